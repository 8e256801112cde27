"""The average terrain around a station, by the method of 47 CFR 73.313 and 1.959."""

import numpy as np
from numpy.typing import NDArray

from ridgepath.geometry.extraction import elevation_at
from ridgepath.geometry.geodesy import Point, destinations
from ridgepath.geometry.terrain import Terrain

AZIMUTHS_DEG = np.arange(0.0, 360.0, 45.0)
NEAREST_M, FARTHEST_M = 3000.0, 16_000.0
_POINTS = 131  # the rule asks for at least 50


def average_terrain_m(terrain: Terrain, site: Point) -> NDArray[np.float64]:
    """Above sea level, along each of the eight radials. NaN for one that leaves the terrain."""
    distance_m = np.linspace(NEAREST_M, FARTHEST_M, _POINTS)
    return elevation_at(terrain, *destinations(site, AZIMUTHS_DEG[:, None], distance_m)).mean(axis=1)
