"""Path loss from one site to places anywhere, each on the very profile that a link to it has."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast
from ridgecast.engine.paths import Extra, Paths
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.engine.wedges import Pixels
from ridgepath.geometry.extraction import SHORTEST_PATH_M
from ridgepath.geometry.fan import Receivers, padded
from ridgepath.geometry.geodesy import WGS84, Point
from ridgepath.geometry.terrain import Terrain

Floats = NDArray[np.float64]


class Places(NamedTuple):
    """Receivers at these heights above the ground. `ground_m` replaces the terrain's where it is not NaN."""

    lat: Floats
    lon: Floats
    height_m: Floats
    ground_m: Floats

    def at(self, chosen: NDArray[np.intp] | slice) -> "Places":
        return Places(*(values[chosen] for values in self))

    def seen_from(self, site: Point) -> tuple[Floats, Floats, Floats]:
        """Their azimuths from the site, its bearing from each, and their distances in metres."""
        origin = np.full(len(self.lat), site.lon), np.full(len(self.lat), site.lat)
        azimuth_deg, bearing_deg, distance_m = WGS84.inv(*origin, self.lon, self.lat)
        return azimuth_deg % 360, bearing_deg % 360, distance_m


class _PathsToPlaces(Paths):
    places: Places

    def place_receivers(self, receivers: Receivers, cells: NDArray[np.intp]) -> None:
        ground_m = self.places.ground_m[cells]
        np.copyto(receivers.ground_m[: len(cells)], ground_m, "same_kind", where=~np.isnan(ground_m))
        receivers.height_m[: len(cells)] = self.places.height_m[cells]


def point_loss(terrain: Terrain, mast: Mast, places: Places, extras: Collection[Extra] = ()) -> SiteLoss:
    """As rasters of one row. Places beyond the mast's radius get no value."""
    azimuth_deg, _, distance_m = places.seen_from(mast.position)
    distance_m, count = np.maximum(distance_m, SHORTEST_PATH_M), len(distance_m)
    cells = np.flatnonzero(distance_m <= mast.radius_m)
    cells = cells[np.argsort(distance_m[cells])]
    reach_m = float(distance_m[cells].max(initial=2 * SHORTEST_PATH_M))
    paths = _PathsToPlaces(terrain, replace(mast, rx_altitude_m=None), reach_m, (1, count), extras)
    paths.places = places
    if len(cells):
        columns = (
            padded(cells, np.int32),
            padded(distance_m[cells], float),
            padded(np.radians(azimuth_deg[cells]), float),
        )
        paths.one_by_one(Pixels(np.array([0, len(cells)], np.int32), *columns), 0.0)
    no_terrain = paths.no_terrain if paths.lacks_terrain else None
    return SiteLoss((slice(0, 1), slice(0, count)), paths.rasters.pop("loss_db"), paths.rasters, no_terrain)
