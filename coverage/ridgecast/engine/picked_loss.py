"""Path loss from one site to scattered pixels, at a cost that follows their number and not the map's size."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast
from ridgecast.engine.paths import SAMPLES_PER_BATCH, Extra, Paths
from ridgecast.engine.site_loss import SiteLoss, extent_m, rim_spacing_m
from ridgecast.engine.wedges import Pixels
from ridgecast.progress import Progress, no_progress
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import kernel
from ridgepath.geometry.extraction import SHORTEST_PATH_M
from ridgepath.geometry.fan import Receivers, padded
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.site_plane import PlaneMap, pixels_to_plane, restrict_to_row
from ridgepath.geometry.terrain import Terrain

_FIRST_RING_M = 1000.0
_PROBE_RADIALS = 512


class PickedPixels(NamedTuple):
    """Pixels of a grid. Those within `beyond_m` of the site get no value.

    With `tops_m` they are probes: each receiver stands in the open at that level, on one of a few hundred radials.
    """

    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    beyond_m: float = 0.0
    tops_m: NDArray[np.float32] | None = None

    @property
    def window(self) -> tuple[slice, slice]:
        """Their values come as a raster of one row."""
        return slice(0, 1), slice(0, len(self.rows))


class _Probes(Paths):
    tops_m: NDArray[np.float32]

    def place_receivers(self, receivers: Receivers, cells: NDArray[np.intp]) -> None:
        if self.mast.rx_altitude_m is None:
            ground_m = receivers.ground_m[: len(cells)]
            np.maximum(ground_m, self.tops_m[cells], out=ground_m)
            receivers.clutter_m[:] = 0
        else:
            np.minimum(receivers.ground_m, self.mast.rx_altitude_m, out=receivers.ground_m)
        super().place_receivers(receivers, cells)


@kernel
def _east_and_north(
    plane: PlaneMap, pixels: tuple[NDArray[np.int32], NDArray[np.int32]], line: Rows[np.float64], out: Rows[np.float64]
) -> None:
    rows, columns = pixels
    for i in range(len(rows)):
        if i == 0 or rows[i] != rows[i - 1]:
            restrict_to_row(plane, rows[i], line)
        v = (columns[i] - plane.centre[1]) / plane.scale[1]
        east = north = 0.0
        for power in range(line.shape[1] - 1, -1, -1):
            east, north = east * v + line[0, power], north * v + line[1, power]
        out[0, i], out[1, i] = east, north


PICKING_KERNELS = (_east_and_north,)


def picked_loss(
    terrain: Terrain,
    grid: Grid,
    mast: Mast,
    picked: PickedPixels,
    extras: Collection[Extra] = (),
    progress: Progress = no_progress,
) -> SiteLoss:
    """A pixel's radial depends on its own place alone, so its loss is the same whichever others are picked."""
    plane, place_m = pixels_to_plane(grid, mast.position), np.empty((2, len(picked.rows)))
    _east_and_north(plane, (picked.rows, picked.columns), np.empty((2, plane.coefficients.shape[1])), place_m)
    east_m, north_m = place_m.astype(np.float32)
    distance_m = np.maximum(np.sqrt(east_m * east_m + north_m * north_m), np.float32(SHORTEST_PATH_M))
    cells = np.flatnonzero(distance_m > picked.beyond_m)
    distance_m, azimuth_rad = distance_m[cells], np.arctan2(east_m[cells], north_m[cells])
    azimuth_rad += np.float32(2 * math.pi) * (azimuth_rad < 0)

    reach_m, pixel_m = extent_m(grid, mast.position)[0], grid.nominal_pixel_m
    paths = (Paths if picked.tops_m is None else _Probes)(terrain, mast, reach_m, (1, len(picked.rows)), extras)
    if picked.tops_m is None:
        # Each doubling of the distance has radials of its own, twice as many as the one before.
        innermost = math.ceil(0.65 * 2 * math.pi * _FIRST_RING_M / rim_spacing_m(pixel_m))
        radials = innermost << np.maximum(np.frexp(distance_m / np.float32(_FIRST_RING_M))[1], 0).astype(np.int64)
    else:
        assert isinstance(paths, _Probes)
        paths.tops_m, pixel_m = picked.tops_m, 16 * pixel_m  # a wide pixel has no two-ray null
        radials = np.full(len(cells), _PROBE_RADIALS)
    exact = mast.sampling == "exact" and picked.tops_m is None
    for pixels, azimuth_deg in _batches(cells, (distance_m, azimuth_rad), radials, paths.step_m):
        progress("Path loss", 0, 1)
        if exact:
            paths.one_by_one(pixels, pixel_m)
        else:
            paths.along_radials(pixels, azimuth_deg, pixel_m)
    warnings = mast.model.range_warnings(mast.terminals, reach_m) if picked.tops_m is not None else []
    no_terrain = paths.no_terrain if paths.lacks_terrain else None
    return SiteLoss(picked.window, paths.rasters.pop("loss_db"), paths.rasters, no_terrain, tuple(warnings))


def _batches(
    cells: NDArray[np.intp],
    polar: tuple[NDArray[np.float32], NDArray[np.float32]],
    radials: NDArray[np.int64],
    step_m: float,
) -> Iterator[tuple[Pixels, NDArray[np.float64]]]:
    """The pixels by radial, nearest first, and the radials' azimuths. `radials` is the number in each pixel's ring."""
    if not len(cells):
        return
    distance_m, azimuth_rad = polar
    number = (azimuth_rad * (radials / (2 * math.pi)) + 0.5).astype(np.int64)
    number[number >= radials] = 0
    order = np.argsort((radials + number) << 32 | distance_m.view(np.int32))  # positive floats sort as their bits do
    radial, distance_m, azimuth_rad, cells = (
        (radials + number)[order],
        distance_m[order],
        azimuth_rad[order],
        cells[order],
    )
    first = np.flatnonzero(np.diff(radial, prepend=-1, append=-1))
    leaders = order[first[:-1]]
    azimuth_deg = 360.0 * number[leaders] / radials[leaders]
    samples = np.maximum.accumulate(distance_m[first[1:] - 1]) / step_m
    batch = np.cumsum(samples + np.diff(first), dtype=float) // (2 * SAMPLES_PER_BATCH)
    for start, end in pairwise(np.flatnonzero(np.diff(batch, prepend=-1, append=-1))):
        part = slice(first[start], first[end])
        columns = padded(cells[part], np.int32), padded(distance_m[part], float), padded(azimuth_rad[part], float)
        yield Pixels((first[start : end + 1] - first[start]).astype(np.int32), *columns), azimuth_deg[start:end]
