"""Smooth maps between a raster's pixels and the plane around a site.

In the azimuthal equidistant plane of a site, every geodesic from it is a straight line of true length. A polynomial
fitted to a few hundred points from PROJ then places millions of samples within a centimetre, in any CRS.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Planes
from ridgepath.compiled.jit import formula
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import WGS84, Point, destinations
from ridgepath.geometry.grid import Grid

_DEGREES = (3, 4, 6, 9, 13)
_AIM_M = 0.005
_WORST_PIXELS = 0.1

Pair = tuple[NDArray[np.float64], NDArray[np.float64]]


class PlaneMap(NamedTuple):
    """Output k is the sum of coefficients[k, i, j] u^i v^j, with u = (first input - centre[0]) / scale[0], and so v."""

    coefficients: Planes[np.float64]
    centre: tuple[float, float]
    scale: tuple[float, float]


@functools.cache
def _fitting_points(degree: int, round_domain: bool) -> tuple[np.ndarray, ...]:
    """Chebyshev points on the unit square or disc, the powers used, their values there, and their solver."""
    nodes = np.cos(np.linspace(0, np.pi, degree + 4))
    u, v = (axis.ravel() for axis in np.meshgrid(nodes, nodes))
    if round_domain:
        u, v = u * np.sqrt(1 - v * v / 2), v * np.sqrt(1 - u * u / 2)
    i, j = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
    basis = u[:, None] ** i * v[:, None] ** j
    return u, v, i, j, basis, np.linalg.pinv(basis)


def _fit(exact: Callable[..., Pair], round_domain: bool, aim: float, worst: float) -> NDArray[np.float64]:
    """The polynomial of lowest degree that comes within `aim` of a function, or else the best one."""
    fits = []
    for degree in _DEGREES:
        u, v, i, j, basis, solver = _fitting_points(degree, round_domain)
        values = np.column_stack(exact(u, v))
        if not np.isfinite(values).all():
            break
        middle = values.mean(axis=0)
        solution = solver @ (values - middle)
        coefficients = np.zeros((2, degree + 1, degree + 1))
        coefficients[:, i, j] = solution.T
        coefficients[:, 0, 0] += middle
        fits.append((float(abs(basis @ solution + middle - values).max()), degree, coefficients))
        if fits[-1][0] <= aim:
            break
    if not fits or min(fits)[0] > worst:
        raise InputError(
            "The terrain's coordinate system is too distorted over this area, as happens next to a pole. "
            "Use a smaller radius, or terrain in a projection made for the place."
        )
    return min(fits)[2]


def plane_to_pixels(grid: Grid, site: Point, reach_m: float) -> PlaneMap:
    """From metres east and north of the site, within `reach_m` of it, to rows and columns."""

    def exact(east: NDArray[np.float64], north: NDArray[np.float64]) -> Pair:
        return grid.pixel_of(*destinations(site, np.degrees(np.arctan2(east, north)), reach_m * np.hypot(east, north)))

    coefficients = _fit(exact, True, _AIM_M / grid.nominal_pixel_m, _WORST_PIXELS)
    return PlaneMap(coefficients, (0.0, 0.0), (reach_m, reach_m))


def pixels_to_plane(grid: Grid, site: Point) -> PlaneMap:
    """From the grid's rows and columns to metres east and north of the site."""
    centre, scale = ((grid.height - 1) / 2, (grid.width - 1) / 2), (grid.height / 2, grid.width / 2)

    def exact(u: NDArray[np.float64], v: NDArray[np.float64]) -> Pair:
        return east_north_m(site, *grid.lat_lon_of(centre[0] + scale[0] * u, centre[1] + scale[1] * v))

    return PlaneMap(_fit(exact, False, _AIM_M, _WORST_PIXELS * grid.nominal_pixel_m), centre, scale)


def east_north_m(site: Point, lat: NDArray[np.float64], lon: NDArray[np.float64]) -> Pair:
    azimuth_deg, _, distance_m = WGS84.inv(np.full(lat.shape, site.lon), np.full(lat.shape, site.lat), lon, lat)
    return distance_m * np.sin(np.radians(azimuth_deg)), distance_m * np.cos(np.radians(azimuth_deg))


@formula
def restrict_to_ray(plane: PlaneMap, azimuth_rad: float, line: NDArray[np.float64]) -> None:
    """Fill `line` with the two outputs as polynomials of the distance along a ray from the site."""
    size = plane.coefficients.shape[1]
    east, north = np.sin(azimuth_rad) / plane.scale[0], np.cos(azimuth_rad) / plane.scale[1]
    for power in range(size):
        line[0, power] = line[1, power] = 0.0
    east_power = 1.0
    for i in range(size):
        term = east_power
        for j in range(size - i):
            line[0, i + j] += plane.coefficients[0, i, j] * term
            line[1, i + j] += plane.coefficients[1, i, j] * term
            term *= north
        east_power *= east


@formula
def restrict_to_row(plane: PlaneMap, row: float, line: NDArray[np.float64]) -> None:
    """Fill `line` with the two outputs as polynomials of v, along one row."""
    size, u = plane.coefficients.shape[1], (row - plane.centre[0]) / plane.scale[0]
    for j in range(size):
        first = second = 0.0
        for i in range(size - 1 - j, -1, -1):
            first, second = first * u + plane.coefficients[0, i, j], second * u + plane.coefficients[1, i, j]
        line[0, j], line[1, j] = first, second


@formula
def evaluate_line(line: NDArray[np.float64], at: NDArray[np.float64], outputs: NDArray[np.float64]) -> None:
    """Both polynomials at every value of `at`, by Horner's rule with the loops turned so that they vectorise."""
    for k in range(2):
        # Two powers to a pass, which halves the loads and stores.
        output, paired = outputs[k], (line.shape[1] - 1) & ~1
        highest, next_highest = line[k, paired + 1] if paired + 1 < line.shape[1] else 0.0, line[k, paired]
        for i in range(len(at)):
            output[i] = highest * at[i] + next_highest
        for power in range(paired - 2, -1, -2):
            odd, even = line[k, power + 1], line[k, power]
            for i in range(len(at)):
                output[i] = (output[i] * at[i] + odd) * at[i] + even
