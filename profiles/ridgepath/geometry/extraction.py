"""Cutting profiles from terrain along the WGS84 geodesic."""

import numpy as np

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.fan import surface_table
from ridgepath.geometry.geodesy import Point, azimuth_and_distance, destinations
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain

SHORTEST_PATH_M = 1.0
"""A map gives a pixel under the mast the loss at this distance from it."""
_SAME_PLACE_M = 0.01
OVERHEAD_M = 2 * _SAME_PLACE_M
"""The length of the profile under two antennas at one position."""


def default_step_m(grid: Grid) -> float:
    """Two thirds of a pixel's nominal height: the same everywhere, so that both ends of a path agree on it."""
    return grid.nominal_pixel_m * (2 / 3)


@formula
def interval_count(distance_m: float, step_m: float) -> int:
    """A path is cut into equal intervals as near `step_m` as can be, so it is the same from either end."""
    return max(int(distance_m / step_m + 0.5), 1)


@formula
def bilinear(corners: tuple[Real, Real, Real, Real], down: Real, across: Real) -> Real:
    """Between the upper left, upper right, lower left and lower right values."""
    upper = corners[0] + across * (corners[1] - corners[0])
    lower = corners[2] + across * (corners[3] - corners[2])
    return upper + down * (lower - upper)


def elevation_at(terrain: Terrain, lat: Real, lon: Real) -> Real:
    """Ground heights, interpolated bilinearly. NaN off the terrain."""
    rows, columns = terrain.grid.pixel_of(lat, lon)
    height, width = terrain.grid.shape
    inside = (abs(rows - (height - 1) / 2) <= height / 2) & (abs(columns - (width - 1) / 2) <= width / 2)
    rows, columns = (np.where(inside, rows, 0).clip(0, height - 1), np.where(inside, columns, 0).clip(0, width - 1))
    top, left = rows.astype(int), columns.astype(int)
    bottom, right = np.minimum(top + 1, height - 1), np.minimum(left + 1, width - 1)
    z = terrain.elevation_m
    a, b, c, d = (z[row, column].astype(float) for row in (top, bottom) for column in (left, right))
    return np.where(inside, bilinear((a, b, c, d), rows - top, columns - left), np.nan)[()]


def profile_between(terrain: Terrain, tx: Point, rx: Point, step_m: float | None) -> Profile:
    """As `extract_profile`, but one antenna may stand right above the other."""
    if azimuth_and_distance(tx, rx)[1] < _SAME_PLACE_M:
        rx = Point(*map(float, destinations(tx, np.array(0.0), np.array(OVERHEAD_M))))
    return extract_profile(terrain, tx, rx, step_m)


def extract_profile(terrain: Terrain, tx: Point, rx: Point, step_m: float | None = None) -> Profile:
    """The profile from `tx` to `rx`, sampled about every `step_m`: by default two thirds of a pixel."""
    azimuth_deg, length_m = azimuth_and_distance(tx, rx)
    if length_m < _SAME_PLACE_M:
        raise InputError(f"Both ends of the path are at {tx.lat:.6f}, {tx.lon:.6f}. They must differ.")
    if step_m is None:
        step_m = default_step_m(terrain.grid)
    distance_m = np.linspace(0.0, length_m, interval_count(length_m, step_m) + 1)
    lat, lon = destinations(tx, azimuth_deg, distance_m)
    elevation_m = elevation_at(terrain, lat, lon)
    unknown = np.flatnonzero(np.isnan(elevation_m))
    if unknown.size:
        start, end = (f"{lat[i]:.4f}, {lon[i]:.4f} ({distance_m[i] / 1000:.1f} km)" for i in unknown[[0, -1]])
        raise MissingTerrainError(f"The path has no terrain from {start} to {end}. Add terrain that covers it.")
    latitude_deg = float(np.interp(length_m / 2, distance_m, lat))
    if terrain.cover is None:
        return Profile(distance_m, elevation_m, latitude_deg=latitude_deg)
    rows, columns = terrain.grid.pixel_of(lat, lon)
    cells = tuple(
        np.clip(at + 0.5, 0, size - 1).astype(int) for at, size in zip((rows, columns), terrain.grid.shape, strict=True)
    )
    kind, surfaces = terrain.cover.kind[cells], surface_table(terrain.cover.surfaces)
    return Profile(
        distance_m,
        elevation_m,
        terrain.cover.height_m[cells],
        surfaces.zone[kind],
        woodland=surfaces.woodland[kind],
        permittivity=surfaces.permittivity[kind],
        conductivity_s_m=surfaces.conductivity_s_m[kind],
        latitude_deg=latitude_deg,
    )
