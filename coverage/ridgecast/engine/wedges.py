"""Which pixels each radial serves.

The disc around a site is cut into wedges of neighbouring radials. A wedge is the unit of work: it fits in a
core's cache, and shares nothing with the others.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel
from ridgepath.compiled.lanes import PADDING
from ridgepath.compiled.maths import maximum, signed, unsigned, where
from ridgepath.geometry.extraction import SHORTEST_PATH_M
from ridgepath.geometry.site_plane import PlaneMap, evaluate_line, restrict_to_ray, restrict_to_row

WIDEST_WEDGE_RAD = math.pi / 4  # keeps the arctangent's series short
_OUTLINE_POINTS = 48
_OUTLINE_MARGIN_PIXELS = 0.5


class Disc(NamedTuple):
    """The pixels within `reach_m` of a site. `wanted` is a mask of the grid's `shape`, or empty for all of it."""

    to_pixels: PlaneMap
    to_plane: PlaneMap
    shape: tuple[int, int]
    wanted: Rows[np.bool_]
    reach_m: float
    radials: int


class Pixels(NamedTuple):
    """Those of a wedge's radial r are first[r] : first[r + 1], nearest first. `cell` indexes the flattened grid."""

    first: NDArray[np.int32]
    cell: NDArray[np.int32]
    distance_m: NDArray[np.float64]
    azimuth_rad: NDArray[np.float64]


class _Scratch(NamedTuple):
    """Polynomials along a ray and along a row, where to evaluate them, and their values."""

    ray: Rows[np.float64]
    row: Rows[np.float64]
    at: NDArray[np.float64]
    outputs: Rows[np.float64]


@formula
def _border_rad(disc: Disc, radial: int) -> float:
    """Halfway to the radial before. Neighbouring wedges get the very same number, so no pixel falls between."""
    return (radial % disc.radials - 0.5) * (2.0 * math.pi / disc.radials)


@formula
def _mark_segment(columns: Rows[np.int32], start: tuple[float, float], end: tuple[float, float]) -> None:
    """Widen each row's range of columns to take in a line between two (row, column) points."""
    if start[0] > end[0]:
        start, end = end, start
    margin, slope = _OUTLINE_MARGIN_PIXELS, (end[1] - start[1]) / max(end[0] - start[0], 1e-9)
    for row in range(max(math.ceil(start[0] - margin), 0), min(math.floor(end[0] + margin) + 1, columns.shape[1])):
        a = start[1] + slope * max(row - margin - start[0], 0.0)
        b = end[1] - slope * max(end[0] - row - margin, 0.0)
        columns[0, row] = min(columns[0, row], math.ceil(min(a, b) - margin))
        columns[1, row] = max(columns[1, row], math.floor(max(a, b) + margin))


@kernel
def _mark_outline(disc: Disc, wedge: tuple[int, int], columns: Rows[np.int32], scratch: _Scratch) -> int:
    """Find each row's range of columns that the wedge may touch. Gives the number of these pixels."""
    (height, width), line, at, outline = disc.shape, scratch.ray, scratch.at, scratch.outputs
    for row in range(height):
        columns[0, row], columns[1, row] = width, -1
    low_rad = _border_rad(disc, wedge[0])
    width_rad = (wedge[1] - wedge[0]) * (2.0 * math.pi / disc.radials)
    previous = disc.to_pixels.coefficients[0, 0, 0], disc.to_pixels.coefficients[1, 0, 0]
    for number in range(3 * _OUTLINE_POINTS):  # out along one border, along the arc, and back
        leg, along = number // _OUTLINE_POINTS, (number % _OUTLINE_POINTS + 1) / _OUTLINE_POINTS
        restrict_to_ray(disc.to_pixels, low_rad + width_rad * (0.0, along, 1.0)[leg], line)
        at[0] = disc.reach_m * (along, 1.0, 1.0 - along)[leg]
        evaluate_line(line, at[:1], outline)
        point = outline[0, 0], outline[1, 0]
        _mark_segment(columns, previous, point)
        previous = point
    count = 0
    for row in range(height):
        columns[0, row], columns[1, row] = max(columns[0, row], 0), min(columns[1, row], width - 1)
        count += max(columns[1, row] - columns[0, row] + 1, 0)
    return count


@kernel
def _collect(disc: Disc, wedge: tuple[int, int], columns: Rows[np.int32], found: Pixels, scratch: _Scratch) -> int:
    """List the wedge's pixels outward from the site, with their radial in `found.first`. Gives their number."""
    line, at, plane = scratch.row, scratch.at, scratch.outputs
    height, width = disc.shape
    low_rad, high_rad = _border_rad(disc, wedge[0]), _border_rad(disc, wedge[1])
    per_rad = disc.radials / (2.0 * math.pi)
    middle_rad = low_rad + 0.5 * (wedge[1] - wedge[0]) / per_rad
    low, high = (math.sin(low_rad), math.cos(low_rad)), (math.sin(high_rad), math.cos(high_rad))
    middle = math.sin(middle_rad), math.cos(middle_rad)
    to_pixels = disc.to_pixels.coefficients
    downward = to_pixels[0, 1, 0] * middle[0] + to_pixels[0, 0, 1] * middle[1] > 0.0
    rightward = to_pixels[1, 1, 0] * middle[0] + to_pixels[1, 0, 1] * middle[1] > 0.0
    count, step, per_column = 0, 1 if rightward else -1, 1.0 / disc.to_plane.scale[1]
    for number in range(height):
        row = number if downward else height - 1 - number
        left, right = columns[0, row], columns[1, row]
        if left > right:
            continue
        start, size = left if rightward else right, right - left + 1
        for i in range(size):
            at[i] = (start + step * i - disc.to_plane.centre[1]) * per_column
        restrict_to_row(disc.to_plane, row, line)
        evaluate_line(line, at[:size], plane)
        distances, azimuths = plane[0], plane[1]
        for i in range(size):  # no branch, so that it vectorises. A pixel of another wedge gets an infinite distance.
            east, north = distances[i], azimuths[i]
            distance_m = math.sqrt(east * east + north * north)
            east, north = where(distance_m < 1e-3, 0.0, east), where(distance_m < 1e-3, 1.0, north)
            inside = (east * low[1] - north * low[0] >= 0.0) & (east * high[1] - north * high[0] < 0.0)
            t = (east * middle[1] - north * middle[0]) / (east * middle[0] + north * middle[1])
            t2 = t * t
            tail = 1 / 7 - t2 * (1 / 9 - t2 * (1 / 11 - t2 * (1 / 13)))
            azimuths[i] = middle_rad + t * (1.0 - t2 * (1 / 3 - t2 * (1 / 5 - t2 * tail)))
            distances[i] = where(inside, maximum(distance_m, SHORTEST_PATH_M), np.inf)
        for i in range(size):
            column, k = start + step * i, unsigned(count)
            if distances[i] <= disc.reach_m and (not len(disc.wanted) or disc.wanted[row, column]):
                found.first[k] = min(max(int((azimuths[i] - low_rad) * per_rad), 0), wedge[1] - wedge[0] - 1)
                found.cell[k] = row * width + column
                found.distance_m[k], found.azimuth_rad[k] = distances[i], azimuths[i]
                count += 1
    return count


@formula
def copy_pixel(source: Pixels, origin: int, target: Pixels, place: int) -> None:
    i, k = unsigned(origin), unsigned(place)
    target.cell[k], target.distance_m[k] = source.cell[i], source.distance_m[i]
    target.azimuth_rad[k] = source.azimuth_rad[i]


@kernel
def _sort_by_radial(found: Pixels, count: int, pixels: Pixels, filled: NDArray[np.int32]) -> None:
    for i in range(count):
        pixels.first[unsigned(found.first[i] + 1)] += 1
    for radial in range(len(filled)):
        pixels.first[radial + 1] += pixels.first[radial]
        filled[radial] = pixels.first[radial]
    for i in range(count):
        radial = unsigned(found.first[i])
        place = signed(filled[radial])
        filled[radial] += 1
        # The list runs outward already, but for a few pixels.
        while place > pixels.first[radial] and pixels.distance_m[unsigned(place - 1)] > found.distance_m[i]:
            copy_pixel(pixels, place - 1, pixels, place)
            place -= 1
        copy_pixel(found, i, pixels, place)


def _empty_pixels(first: NDArray[np.int32], size: int) -> Pixels:
    return Pixels(first, np.empty(size, np.int32), np.empty(size), np.empty(size))


def pixels_of_wedge(disc: Disc, wedge: tuple[int, int]) -> Pixels:
    """Each pixel of radials wedge[0] to wedge[1] - 1, given to the nearest. Arrays are padded by PADDING."""
    height, width = disc.shape
    ray, row = (np.empty((2, plane.coefficients.shape[1])) for plane in (disc.to_pixels, disc.to_plane))
    columns, scratch = np.empty((2, height), np.int32), _Scratch(ray, row, np.empty(width), np.empty((2, width)))
    most = _mark_outline(disc, wedge, columns, scratch)
    found = _empty_pixels(np.empty(most, np.int32), most)
    count, radials = _collect(disc, wedge, columns, found, scratch), wedge[1] - wedge[0]
    pixels = _empty_pixels(np.zeros(radials + 1, np.int32), count + PADDING)
    _sort_by_radial(found, count, pixels, np.empty(radials, np.int32))
    pixels.distance_m[count:] = disc.reach_m
    return pixels


WEDGE_KERNELS = _mark_outline, _collect, _sort_by_radial
