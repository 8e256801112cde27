"""A map cut into patches of 8 x 8 pixels, so that a signal is held only where it was computed."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula
from ridgepath.compiled.lanes import Lanes, load, select, store

SIDE = 8
PIXELS = SIDE * SIDE
_TILE_SIDE = 32
PER_TILE = _TILE_SIDE * _TILE_SIDE

Numbers = NDArray[np.int32]


class Patches(NamedTuple):
    """Those of a map of this size. They are numbered tile by tile, so that a range of numbers is a compact place."""

    height: int
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return -(-self.height // SIDE), -(-self.width // SIDE)

    @property
    def _tiles_across(self) -> int:
        return -(-self.shape[1] // _TILE_SIDE)

    @property
    def tile_count(self) -> int:
        return -(-self.shape[0] // _TILE_SIDE) * self._tiles_across

    def number(self, row: Any, column: Any) -> Numbers:
        """Of the patch in this row and column of patches."""
        tile = row // _TILE_SIDE * self._tiles_across + column // _TILE_SIDE
        return (tile * PER_TILE + row % _TILE_SIDE * _TILE_SIDE + column % _TILE_SIDE).astype(np.int32)

    def place(self, numbers: Numbers) -> tuple[Numbers, Numbers]:
        tile, within = np.divmod(numbers, PER_TILE)
        (top, left), (down, across) = np.divmod(tile, self._tiles_across), np.divmod(within, _TILE_SIDE)
        return top * _TILE_SIDE + down, left * _TILE_SIDE + across

    def of_tile(self, tile: int) -> Numbers:
        numbers = np.arange(tile * PER_TILE, (tile + 1) * PER_TILE, dtype=np.int32)
        row, column = self.place(numbers)
        return numbers[(row < self.shape[0]) & (column < self.shape[1])]

    def pixels(self, numbers: Numbers) -> tuple[Numbers, Numbers, NDArray[np.bool_]]:
        """Their pixels' rows and columns, a patch to a row, and which are on the map. The others repeat its edge."""
        down, across = np.divmod(np.arange(PIXELS, dtype=np.int32), SIDE)
        row, column = self.place(numbers)
        rows, columns = row[:, None] * SIDE + down, column[:, None] * SIDE + across
        on_map = (rows < self.height) & (columns < self.width)
        return np.minimum(rows, self.height - 1), np.minimum(columns, self.width - 1), on_map


class Cutter:
    """Cuts rasters on one window of the map into the patches, `numbers`, that hold any of the `live` pixels."""

    def __init__(self, patches: Patches, window: tuple[slice, slice], live: NDArray[np.bool_]) -> None:
        self._padding = [(part.start % SIDE, -part.stop % SIDE) for part in window]
        rows, columns = np.nonzero(self._as_patches(live, False).any(axis=(2, 3)))
        numbers = patches.number(rows + window[0].start // SIDE, columns + window[1].start // SIDE)
        order = np.argsort(numbers)
        self.numbers, self._places = numbers[order], (rows[order], columns[order])

    def _as_patches(self, raster: NDArray[Any], fill: Any) -> NDArray[Any]:
        (top, bottom), (left, right) = self._padding
        whole = np.full((top + raster.shape[0] + bottom, left + raster.shape[1] + right), fill, raster.dtype)
        whole[top : top + raster.shape[0], left : left + raster.shape[1]] = raster
        return whole.reshape(len(whole) // SIDE, SIDE, -1, SIDE).swapaxes(1, 2)

    def cut(self, raster: NDArray[Any], fill: Any = np.nan) -> NDArray[Any]:
        return self._as_patches(raster, fill)[self._places].reshape(-1, PIXELS)


def by_patch(combine: np.ufunc, values: NDArray[Any], patch: NDArray[np.intp], count: int, empty: Any) -> NDArray[Any]:
    """Rows of pixels, each on one of the rising `patch` places, combined into one row for each of `count` patches."""
    combined = np.full((count, values.shape[1]), empty, values.dtype)
    if len(patch):
        first = np.flatnonzero(np.diff(patch, prepend=-1))
        combined[patch[first]] = combine.reduceat(values, first)
    return combined


@formula
def store_where(chosen: Lanes, row: NDArray[np.generic], start: int, values: Lanes) -> None:
    store(row, start, select(chosen, values, load(row, start)))
