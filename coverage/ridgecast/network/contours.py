"""One clean outline of a station's own service, as a filing shows it.

On each radial it lies where the served ground inside most outweighs the unserved. So about half of the places near
the line have service, and holes and islands are left out.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast
from ridgecast.engine.paths import Paths
from ridgecast.engine.site_loss import extent_m
from ridgecast.engine.wedges import Pixels
from ridgecast.equipment import Equipment
from ridgecast.network.signals import extras_for, own_margin_db, signal_of, works_alone
from ridgecast.readers.rasters.region import cells_at
from ridgepath.geometry.fan import padded
from ridgepath.geometry.geodesy import Point, destinations
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain

_RADIALS, _RINGS = 360, 200
_SMOOTHING_DEG = 10  # either side
_AZIMUTHS_DEG = np.linspace(0.0, 360.0, _RADIALS, endpoint=False)


class Contour(NamedTuple):
    """`distance_m` is by whole degree of azimuth. `cut_percent` of it lies at the radius or the map's edge."""

    outline: shapely.Polygon
    distance_m: NDArray[np.float64]
    cut_percent: float


def service_contour(terrain: Terrain, grid: Grid, mast: Mast, equipment: Equipment) -> Contour | None:
    """Without interference, within the grid. None if there is no ground where service prevails."""
    reach_m = min(mast.radius_m, extent_m(grid, mast.position)[0])
    distance_m = (np.arange(_RINGS) + 0.5) * (reach_m / _RINGS)
    is_served, is_known = _served(terrain, mast, equipment, distance_m)
    on_map = cells_at(grid, *destinations(mast.position, _AZIMUTHS_DEG[:, None], distance_m)) >= 0
    rings = (is_known * np.arange(1, _RINGS + 1) * on_map).max(axis=1)
    votes = _smoothed((2.0 * is_served - 1) * (is_known & on_map)) * distance_m
    votes[np.arange(_RINGS) >= rings[:, None]] = -1.0
    best = np.cumsum(np.pad(votes, [(0, 0), (1, 0)]), axis=1).argmax(axis=1)
    if not best.any():
        return None
    radius_m = np.maximum(np.minimum(_smoothed(best.astype(float)), rings), 0.5) * (reach_m / _RINGS)
    lat, lon = destinations(Point(*mast.position), _AZIMUTHS_DEG[::-1], radius_m[::-1])
    return Contour(shapely.polygons(np.column_stack([lon, lat])), radius_m, 100 * float(np.mean(best >= rings)))


def _smoothed(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Around the compass, with triangular weights."""
    offsets = range(-_SMOOTHING_DEG, _SMOOTHING_DEG + 1)
    weights = [_SMOOTHING_DEG + 1 - abs(offset) for offset in offsets]
    return np.average([np.roll(values, offset, axis=0) for offset in offsets], axis=0, weights=weights)


def _served(
    terrain: Terrain, mast: Mast, equipment: Equipment, distance_m: NDArray[np.float64]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """By radial and ring: where the station works alone, and where there is terrain to tell."""
    spacing_m = float(distance_m[1] - distance_m[0])
    reach_m, shape = distance_m[-1] + spacing_m, (_RADIALS, _RINGS)
    paths = Paths(terrain, replace(mast, radius_m=math.inf), reach_m, shape, extras_for(equipment))
    pixels = Pixels(
        np.arange(0, _RADIALS * _RINGS + 1, _RINGS, dtype=np.int32),
        padded(np.arange(_RADIALS * _RINGS), np.int32),
        padded(np.tile(distance_m, _RADIALS), float),
        padded(np.radians(_AZIMUTHS_DEG).repeat(_RINGS), float),
    )
    paths.along_radials(pixels, _AZIMUTHS_DEG, spacing_m)
    loss_db = paths.rasters.pop("loss_db")
    return works_alone(equipment, own_margin_db(equipment, signal_of(equipment, loss_db, paths.rasters))), ~np.isnan(
        loss_db
    )
