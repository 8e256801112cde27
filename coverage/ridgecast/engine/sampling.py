"""Reading the terrain along a wedge's radials."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.wedges import Pixels, copy_pixel
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import PADDING, WIDTH, gather, gather_pairs, lane_numbers, least, load, select, store
from ridgepath.compiled.maths import any_of, clip, minimum, unsigned, where
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import bilinear, interval_count
from ridgepath.geometry.fan import Radials, Receivers, distance_row
from ridgepath.geometry.site_plane import PlaneMap, evaluate_line, restrict_to_ray
from ridgepath.geometry.terrain import Terrain

_NO_CLUTTER, _NO_KINDS = np.zeros((0, 0), np.float32), np.zeros((0, 0), np.uint8)


class Rasters(NamedTuple):
    """A terrain's arrays, and the map from the site's plane to their pixels."""

    elevation_m: Rows[np.float32]
    clutter_m: Rows[np.float32]
    kind: Rows[np.uint8]
    to_pixels: PlaneMap


class Samples(NamedTuple):
    ground_m: NDArray[np.float32]
    clutter_m: NDArray[np.float32]
    kind: NDArray[np.uint8]


def rasters_of(terrain: Terrain, to_pixels: PlaneMap) -> Rasters:
    cover = terrain.cover
    clutter_m, kind = (cover.height_m, cover.kind) if cover else (_NO_CLUTTER, _NO_KINDS)
    if min(terrain.grid.shape) < 2:
        raise InputError("The terrain under this area is less than two cells wide, which is too little for a map.")
    ground_m, clutter_m = (np.ascontiguousarray(values, np.float32) for values in (terrain.elevation_m, clutter_m))
    return Rasters(ground_m, clutter_m, np.ascontiguousarray(kind, np.uint8), to_pixels)


class Scratch(NamedTuple):
    """Rows and columns; each sample's upper left cell; and how far down and across from it the sample lies."""

    positions: Rows[np.float64]
    cells: NDArray[np.int32]
    offsets: Rows[np.float32]
    line: Rows[np.float64]


@routine
def _locate(shape: tuple[int, int], count: int, scratch: Scratch) -> None:
    """Within half a pixel of the raster's edge the border cells extend; beyond that the offset is NaN."""
    rows, columns, cells = scratch.positions[0], scratch.positions[1], scratch.cells
    down, across = scratch.offsets[0], scratch.offsets[1]
    last_row, last_column = shape[0] - 1.0, shape[1] - 1.0
    for i in range(count):
        row, column = clip(rows[i], 0.0, last_row), clip(columns[i], 0.0, last_column)
        top, left = np.floor(minimum(row, last_row - 1.0)), np.floor(minimum(column, last_column - 1.0))
        inside = (abs(rows[i] - row) <= 0.5) & (abs(columns[i] - column) <= 0.5)
        cells[i] = top * (last_column + 1.0) + left
        down[i], across[i] = where(inside, row - top, np.nan), column - left


@routine
def _sample(
    rasters: Rasters, line: NDArray[np.float64], at: NDArray[np.float64], scratch: Scratch, out: Samples
) -> int:
    """Fill `out` at the distances `at` along a ray. Gives the number before the first that has no terrain."""
    evaluate_line(line, at, scratch.positions)
    z, count = rasters.elevation_m, len(at)
    _locate(z.shape, count, scratch)
    for start in range(0, count, WIDTH):
        cells, width = load(scratch.cells, start), z.shape[1]
        down, across = load(scratch.offsets[0], start), load(scratch.offsets[1], start)
        height_m = bilinear(gather_pairs(z, cells) + gather_pairs(z, cells + width), down, across)
        store(out.ground_m, start, height_m)
        if len(rasters.kind):
            nearest = cells + select(down >= 0.5, width, 0) + (across >= 0.5)
            store(out.clutter_m, start, gather(rasters.clutter_m, nearest))
            store(out.kind, start, gather(rasters.kind, nearest))
        unknown = height_m != height_m
        if any_of(unknown):
            return min(start + least(select(unknown, lane_numbers(), WIDTH)), count)
    return count


@formula
def _keep_reached(pixels: Pixels, receivers: Receivers, radial: int, known: tuple[int, int], step_m: float) -> None:
    """Keep the receivers that have terrain under them and all the way to them. `known` counts those and the samples."""
    source, target = pixels.first[radial], receivers.first[radial]
    kept = 0
    while kept < known[0]:
        last = interval_count(pixels.distance_m[unsigned(source + kept)], step_m) - 1
        if last >= known[1]:
            break
        receivers.last[unsigned(target + kept)] = last
        if source != target:
            copy_pixel(pixels, source + kept, pixels, target + kept)
        kept += 1
    receivers.first[radial + 1] = target + kept


@kernel
def fill_radials(rasters: Rasters, pixels: Pixels, radials: Radials, receivers: Receivers, scratch: Scratch) -> None:
    line = scratch.line
    for radial in range(len(radials.samples)):
        first, end, target = pixels.first[radial], pixels.first[radial + 1], receivers.first[radial]
        distances = radials.distance_m[distance_row(radials, radial)]
        restrict_to_ray(rasters.to_pixels, np.radians(radials.azimuth_deg[radial]), line)
        count = interval_count(pixels.distance_m[end - 1], distances[1]) + 1 if end > first else 1
        if len(radials.kind):
            along = Samples(radials.ground_m[radial], radials.clutter_m[radial], radials.kind[radial])
        else:
            along = Samples(radials.ground_m[radial], receivers.clutter_m[:0], receivers.kind[:0])
        count = _sample(rasters, line, distances[:count], scratch, along)
        radials.samples[radial] = count
        for i in range(count, count + PADDING):
            along.ground_m[i] = along.ground_m[max(count - 1, 0)]
        under = Samples(receivers.ground_m[target:], receivers.clutter_m[target:], receivers.kind[target:])
        reached = _sample(rasters, line, pixels.distance_m[first:end], scratch, under)
        _keep_reached(pixels, receivers, radial, (reached, count), distances[1])


def sample_radials(
    rasters: Rasters, pixels: Pixels, azimuth_deg: NDArray[np.float64], step_m: NDArray[np.float64], rx_height_m: float
) -> tuple[Radials, Receivers]:
    """`step_m` holds one step for all radials, or one for each.

    Pixels that the terrain does not reach are dropped, in place: afterwards `receivers.first` describes `pixels`.
    """
    radial_count, size = len(azimuth_deg), len(pixels.distance_m)
    farthest_m = pixels.distance_m[np.maximum(pixels.first[1:] - 1, 0)]
    shape = radial_count, int((farthest_m / step_m).max()) + 3 + PADDING
    cover = (np.zeros(shape, np.float32), np.zeros(shape, np.uint8)) if len(rasters.kind) else (_NO_CLUTTER, _NO_KINDS)
    distance_m = step_m[:, None] * np.arange(shape[1])
    radials = Radials(distance_m, np.empty(shape, np.float32), *cover, np.empty(radial_count, np.int32), azimuth_deg)
    receivers = Receivers(
        np.zeros(radial_count + 1, np.int32),
        np.zeros(size, np.int32),
        pixels.distance_m,
        np.zeros(size, np.float32),
        np.full(size, rx_height_m, np.float32),
        np.zeros(size, np.float32),
        np.zeros(size, np.uint8),
    )
    most = max(shape[1], int(np.diff(pixels.first).max())) + PADDING
    line = np.empty((2, rasters.to_pixels.coefficients.shape[1]))
    scratch = Scratch(np.empty((2, most)), np.zeros(most, np.int32), np.zeros((2, most), np.float32), line)
    fill_radials(rasters, pixels, radials, receivers, scratch)
    receivers.ground_m[receivers.first[-1] :] = 0  # the padding may hold NaN
    return radials, receivers
