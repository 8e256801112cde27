"""A quick look at the ground around a site, from which a model can warn about a whole map."""

import numpy as np

from ridgepath.geometry.extraction import elevation_at
from ridgepath.geometry.geodesy import Point, destinations
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain

_AZIMUTHS_DEG = np.arange(0.0, 360.0, 15.0)


def profiles_around(terrain: Terrain, site: Point, reach_m: float = 15_000.0) -> list[Profile]:
    """Coarse bare profiles in all directions, out to `reach_m` or to where the terrain ends."""
    along_m = np.linspace(0.0, reach_m, 101)
    azimuths_deg, distances_m = np.meshgrid(_AZIMUTHS_DEG, along_m, indexing="ij")
    ground_m = elevation_at(terrain, *destinations(site, azimuths_deg.ravel(), distances_m.ravel()))
    ground_m = ground_m.reshape(distances_m.shape)
    known = np.logical_and.accumulate(np.isfinite(ground_m), axis=1).sum(axis=1)
    return [Profile(along_m[:n], row_m[:n]) for row_m, n in zip(ground_m, known, strict=True) if n > 1]
