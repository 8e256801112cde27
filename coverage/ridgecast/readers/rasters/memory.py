"""What is worth keeping of files between reads."""

import hashlib
import math
import threading
from collections import Counter
from pathlib import Path

import numpy as np

from ridgecast.readers.rasters.raster import Raster, Values, Window

_BUDGET_BYTES = 192 * 2**20
_SMALL_CELLS = 2**21
_LARGEST_KEPT_CELLS = 2**24


class RasterMemory:
    """Stored values and content hashes. Safe to share between threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._whole: dict[Raster, Values] = {}
        self._cells_read: Counter[Raster] = Counter()
        self._digests: dict[Path, str] = {}

    def stored(self, raster: Raster, window: Window, *, needed_again: bool = False) -> Values:
        """Not to be written to."""
        with self._lock:
            whole = self._whole.pop(raster, None)
            if whole is None and self._worth_keeping(raster, window, needed_again):
                whole = raster.read(raster.window)
                whole.flags.writeable = False
                self._make_room(whole.nbytes)
            if whole is not None:
                self._whole[raster] = whole
                return whole[window.slices]
        return raster.read(window)

    def _worth_keeping(self, raster: Raster, window: Window, needed_again: bool) -> bool:
        """Yes, once reading it by windows has cost twice as much as reading it whole."""
        cells = raster.window.cells
        self._cells_read[raster] += window.cells
        often = (needed_again or self._cells_read[raster] > 2 * cells) and cells <= _LARGEST_KEPT_CELLS
        return raster.sequential or often or (cells <= _SMALL_CELLS and self._cells_read[raster] > window.cells)

    def _make_room(self, size: int) -> None:
        while self._whole and size + sum(kept.nbytes for kept in self._whole.values()) > _BUDGET_BYTES:
            oldest = next(iter(self._whole))
            del self._whole[oldest], self._cells_read[oldest]

    def thinned(self, raster: Raster, window: Window, max_cells: int) -> tuple[Values, int]:
        """Every n-th row and column of the window, and n."""
        step = math.ceil(math.sqrt(window.cells / max_cells))
        parts = [
            self.stored(raster, band, needed_again=True)[(window.row - band.row) % step :: step, ::step].copy()
            for band in window.bands(raster.band_rows)
        ]
        return np.concatenate(parts), step

    def digest(self, path: Path) -> str:
        if path not in self._digests:
            with path.open("rb") as file:
                self._digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._digests[path]

    def identity(self, raster: Raster) -> list[object]:
        """All that a raster's values depend on, with no word of where it is kept."""
        header = [raster.crs, *raster.transform[:6], raster.nodata, raster.scale, raster.offset, raster.unit]
        return [*header, *(self.digest(path) for path in raster.files), *raster.remote]
