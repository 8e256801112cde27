"""All masts' signals, kept until the map is drawn: in memory if they are few, and else in a temporary file."""

import collections
import functools
import tempfile
import threading
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.patches import PER_TILE, Numbers, Patches
from ridgecast.network.signals import Signal
from ridgepath.errors import InputError

_HELD_BYTES = 128 << 20
_MOST_ROWS = 200_000  # of signals in patches, that one thread holds at a time
_STEPS_PER_DB, _LOWEST_DBM = 128, -380.0


class PatchSignals(NamedTuple):
    """Some sectors of one mast, on rising `patches`. The arrays of `signal` run by patch, sector and pixel.

    What the sectors share is there once. A level is minus infinity where there is none, and NaN where it is unknown.
    """

    sites: Numbers
    roles: NDArray[np.uint8]
    patches: Numbers
    signal: Signal


def packed(level_dbm: NDArray[np.float32]) -> NDArray[np.uint16]:
    """To 1/128 dB, in half the room. 0 is no signal, and 1 unknown."""
    steps = np.clip((level_dbm - _LOWEST_DBM) * _STEPS_PER_DB + 0.5, 2, 65_535)
    steps[np.isnan(steps)] = 1
    return steps.astype(np.uint16) * (level_dbm != -np.inf)


def raised_by(levels: NDArray[np.uint16], rise_db: NDArray[np.float32]) -> NDArray[np.uint16]:
    """Packed levels, each row of pixels by its own amount."""
    return levels + np.rint(rise_db * _STEPS_PER_DB).astype(np.uint16)[..., None] * (levels > 1)


@functools.cache
def _levels_dbm() -> NDArray[np.float32]:
    return np.r_[-np.inf, np.nan, _LOWEST_DBM + np.arange(2, 65_536) / _STEPS_PER_DB].astype(np.float32)


def unpacked(levels: NDArray[Any]) -> NDArray[np.float32]:
    return _levels_dbm().take(levels) if levels.dtype == np.uint16 else levels


class _OnDisk(NamedTuple):
    offset: int
    dtype: np.dtype
    shape: tuple[int, ...]


class SignalFile:
    """Written first, then read from any thread. The file has no name, so not even a kill leaves it behind."""

    def __init__(self, patches: Patches) -> None:
        self._patches, self._held_bytes = patches, 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._by_tile: dict[int, list[PatchSignals]] = collections.defaultdict(list)
        self._rows = np.zeros(patches.tile_count, int)
        self.bytes_on_disk = 0

    def close(self) -> None:
        if self._file:
            self._file.close()

    def add(self, part: PatchSignals) -> None:
        kept = part._replace(signal=part.signal.each(self._kept))
        tiles, counts = np.unique(part.patches // PER_TILE, return_counts=True)
        self._rows[tiles] += counts * len(part.sites)
        for tile in tiles.tolist():
            self._by_tile[tile].append(kept)

    def tiles(self) -> Iterator[Numbers]:
        """All patches of the map, in runs whose signals fit in memory."""
        for tile, rows in enumerate(self._rows.tolist()):
            numbers = self._patches.of_tile(tile)
            yield from np.array_split(numbers, min(rows // _MOST_ROWS + 1, len(numbers)))

    def read(self, numbers: Numbers) -> list[PatchSignals]:
        """The signals on one of `tiles`, in the order in which they were added."""
        parts, ends = [], np.array([numbers[0], numbers[-1] + 1], np.int32)
        for part in self._by_tile.get(int(numbers[0]) // PER_TILE, ()):
            start, end = part.patches.searchsorted(ends).tolist()
            if start < end:
                signal = part.signal.each(functools.partial(self._slice, start, end))
                parts.append(PatchSignals(part.sites, part.roles, part.patches[start:end], signal))
        return parts

    def _kept(self, values: NDArray[Any]) -> NDArray[Any] | _OnDisk:
        if self._held_bytes + values.nbytes <= _HELD_BYTES or not values.size:
            self._held_bytes += values.nbytes
            return values
        place, left = _OnDisk(self.bytes_on_disk, values.dtype, values.shape), values.reshape(-1).view(np.uint8).data
        try:
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._file.seek(place.offset)
            while len(left):
                left = left[self._file.write(left) :]
        except OSError as error:
            raise InputError(
                f"Cannot keep the sites' signals in {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space there, or name another folder in the TMPDIR variable."
            ) from None
        self.bytes_on_disk += values.nbytes
        return place

    def _slice(self, start: int, end: int, kept: NDArray[Any] | _OnDisk) -> NDArray[Any]:
        if not isinstance(kept, _OnDisk):
            return kept[start:end]
        values = np.empty((end - start, *kept.shape[1:]), kept.dtype)
        file: Any = self._file
        with self._lock:
            file.seek(kept.offset + start * values[0].nbytes)
            file.readinto(values.reshape(-1).view(np.uint8).data)
        return values
