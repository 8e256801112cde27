"""A quick look at a mast's signal far away: the full model, run to the highest point of each block of the map.

Blocks are single patches near the mast, and double in size with each doubling of the distance. So a mast has about
as many probes in a country as in a county.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.picked_loss import PickedPixels
from ridgecast.network.masts import MastRun
from ridgecast.network.patches import SIDE, Numbers
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signals import signal_of
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel
from ridgepath.compiled.arguments import Rows
from ridgepath.geometry.extraction import elevation_at
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.grid import Grid
from ridgepath.radio.budget import decibels, power_ratio

REACH = 40
"""Blocks of one size reach this many from the mast's own, each way."""
ZERO_DBM, UNKNOWN = -220, 255
"""A probe is a byte: its level in whole decibels above ZERO_DBM, rounded up. 0 is no signal."""
_NO_TERRAIN_M = -1e4
_MOST_SIZES = 16


class Tops(NamedTuple):
    """For each block, the level of its highest ground or cover, and that pixel. Minus infinity outside the area."""

    level_m: NDArray[np.float32]
    row: Numbers
    column: Numbers


class Hilltops:
    """`by_size[k]` are the tops of the blocks of 2**k patches a side."""

    def __init__(self, area: ServiceArea) -> None:
        patches = area.patches
        tops = Tops(np.empty(patches.shape, np.float32), *np.empty((2, *patches.shape), np.int32))

        def fill(tile: int) -> None:
            numbers = patches.of_tile(tile)
            rows, columns, _ = patches.pixels(numbers)
            level_m = _skyline_m(area, rows, columns)
            highest = np.arange(len(numbers)), level_m.argmax(axis=1)
            place = patches.place(numbers)
            tops.level_m[place], tops.row[place], tops.column[place] = level_m[highest], rows[highest], columns[highest]

        list(in_parallel(fill, range(patches.tile_count)))
        self.by_size = [tops]
        while self.by_size[-1].level_m.size > 1:
            self.by_size.append(_doubled(self.by_size[-1]))

    def discount_db(self, row: Numbers, column: Numbers) -> Rows[np.int32]:
        """[patch, size]: what to take off a probe, since the patch lies below its block's top.

        It is a rule of thumb that only ranks the masts, and leans toward the near ones, which cost less to compute.
        """
        sizes, own_m = np.arange(_MOST_SIZES), self.by_size[0].level_m[row, column].clip(_NO_TERRAIN_M)
        blocks = (self.by_size[min(size, len(self.by_size) - 1)] for size in range(_MOST_SIZES))
        tops_m = np.column_stack([tops.level_m[row >> size, column >> size] for size, tops in enumerate(blocks)])
        return np.rint(decibels(1 + (tops_m - own_m[:, None]).clip(0) / 20) + 2 * sizes).astype(np.int32)


def _skyline_m(area: ServiceArea, rows: Numbers, columns: Numbers) -> NDArray[np.float64]:
    terrain, (lat, lon) = area.terrain, area.grid.lat_lon_of(rows, columns)
    level_m = np.nan_to_num(elevation_at(terrain, lat, lon), nan=_NO_TERRAIN_M)
    if terrain.cover:
        cells = zip(terrain.grid.pixel_of(lat, lon), terrain.grid.shape, strict=True)
        level_m += terrain.cover.height_m[tuple(np.rint(at).clip(0, size - 1).astype(int) for at, size in cells)]
    return level_m if area.inside is None else np.where(area.inside[rows, columns], level_m, -np.inf)


def _doubled(tops: Tops) -> Tops:
    even = [np.pad(values, [(0, size % 2) for size in values.shape], mode="edge") for values in tops]
    fours = [np.stack([values[r::2, c::2] for r in (0, 1) for c in (0, 1)]) for values in even]
    highest = fours[0].argmax(axis=0)[None]
    return Tops(*(np.take_along_axis(values, highest, axis=0)[0] for values in fours))


def patch_of(grid: Grid, position: Point) -> tuple[int, int]:
    """Its row and column of patches, which may lie off the map."""
    row, column = (math.floor((place + 0.5) / SIDE) for place in grid.pixel_of(*position))
    return row, column


def patch_size_m(grid: Grid) -> NDArray[np.float64]:
    """Height and width, in the middle of the map."""
    return SIDE * np.array(grid.pixel_size_m(grid.height / 2, grid.width / 2), float)


def probe(
    area: ServiceArea, hilltops: Hilltops, run: MastRun, progress: Progress
) -> tuple[NDArray[np.uint8], tuple[str, ...]]:
    """The power sum of the mast's sectors, by size of block and by row and column around the mast; and warnings."""
    row, column = patch_of(area.grid, run.mast.position)
    farthest = max(row, column, area.patches.shape[0] - row, area.patches.shape[1] - column)
    steps = np.arange(-REACH, REACH)
    # What lies well within the near circle, or within the blocks of half the size, needs no probe.
    patch_m = patch_size_m(area.grid)
    far_corner_m = np.hypot((abs(steps)[:, None] + 1) * patch_m[0], (abs(steps) + 1) * patch_m[1])
    is_outer = np.maximum(abs(steps)[:, None], abs(steps)) >= REACH // 2 - 1
    needed, found = [], []
    for size in range((farthest // (REACH - 1)).bit_length() + 1):
        tops = hilltops.by_size[min(size, len(hilltops.by_size) - 1)]
        rows, columns = np.broadcast_arrays((row >> size) + steps[:, None], (column >> size) + steps)
        here = (rows >= 0) & (rows < tops.row.shape[0]) & (columns >= 0) & (columns < tops.row.shape[1])
        here &= (far_corner_m * 2**size > 0.8 * run.near_m) & (is_outer | (size == 0))
        here[here] = tops.level_m[rows[here], columns[here]] > -np.inf
        needed.append(here)
        found.append([values[rows[here], columns[here]] for values in tops])
    level_m, rows, columns = map(np.concatenate, zip(*found, strict=True))
    request = area.request(run.mast, [sector.equipment for sector in run.sectors], ())
    # Without the ground ray's angles, antennas take it as they do the direct one, which is near enough here.
    extras = [extra for extra in request.extras if not extra.startswith("ground_")]
    picked = PickedPixels(rows, columns, tops_m=level_m)
    loss = area.provider.loss(request._replace(wanted=None, extras=extras, picked=picked), progress)
    signals = (signal_of(sector.equipment, loss.loss_db, loss.extras) for sector in run.sectors)
    level_dbm = decibels(sum(power_ratio(signal.level_dbm[0]) for signal in signals))
    probes = np.zeros((len(needed), 2 * REACH, 2 * REACH), np.uint8)
    probes[np.array(needed)] = np.nan_to_num(np.ceil(level_dbm - ZERO_DBM).clip(1, UNKNOWN - 1), nan=UNKNOWN)
    return probes, loss.warnings
