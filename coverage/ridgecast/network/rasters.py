"""The arrays of a result: in memory, or in temporary files if they would not fit."""

import contextlib
import math
import mmap
import os
import tempfile
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.layers import LAYERS
from ridgepath.errors import InputError

OUTSIDE, NO_VALUE, JUDGED = range(3)
_HELD_BYTES = 1 << 30


class Rasters:
    """No array is filled. A file has no name, and goes when its array does.

    `with_state` adds a raster of OUTSIDE, NO_VALUE and JUDGED, for counting demand.
    """

    def __init__(self, shape: tuple[int, int], names: Iterable[str], with_state: bool = False) -> None:
        dtypes = {name: np.dtype(LAYERS[name].dtype) for name in names}
        self._on_disk = math.prod(shape) * sum(dtype.itemsize for dtype in dtypes.values()) > _HELD_BYTES
        self._maps: list[mmap.mmap] = []
        self.layers = {name: self._array(shape, dtype) for name, dtype in dtypes.items()}
        self.covered: NDArray[np.bool_] = self._array(shape, np.dtype(bool))
        self.state = self._array(shape, np.dtype(np.uint8)) if with_state else None

    def _array(self, shape: tuple[int, int], dtype: np.dtype) -> NDArray[Any]:
        if not self._on_disk:
            return np.empty(shape, dtype)
        size = math.prod(shape) * dtype.itemsize
        try:
            with tempfile.TemporaryFile() as file:
                file.truncate(size)
                if hasattr(os, "posix_fallocate"):  # or a full disk would kill the process at some later write
                    os.posix_fallocate(file.fileno(), 0, size)
                self._maps.append(mmap.mmap(file.fileno(), size))
        except OSError as error:
            raise InputError(
                f"Cannot keep a layer of {size / 1e9:.1f} GB in {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space there, or name another folder in the TMPDIR variable."
            ) from None
        return np.frombuffer(self._maps[-1], dtype).reshape(shape)

    def release(self) -> None:
        """Leave what has been written to the files, so that the process stays small."""
        for each in self._maps:
            with contextlib.suppress(AttributeError):  # not on Windows
                each.madvise(mmap.MADV_DONTNEED)
