"""Points and geodesics on the WGS84 ellipsoid."""

import functools
import math
from typing import NamedTuple

import numpy as np
import pyproj
from numpy.typing import NDArray

from ridgepath.errors import InputError

WGS84 = pyproj.Geod(ellps="WGS84")


class Point(NamedTuple):
    """Degrees north and east on WGS84."""

    lat: float
    lon: float


def azimuth_and_distance(start: Point, end: Point) -> tuple[float, float]:
    """The azimuth at `start`, in degrees clockwise from true north, and the geodesic's length in metres."""
    azimuth_deg, _, distance_m = WGS84.inv(start.lon, start.lat, end.lon, end.lat)
    return azimuth_deg % 360.0, distance_m


def destinations(
    start: Point, azimuth_deg: NDArray[np.float64] | float, distance_m: NDArray[np.float64] | float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Latitudes and longitudes reached from `start`. Longitudes run on past 180 instead of wrapping."""
    azimuths, distances = (np.array(a, float) for a in np.broadcast_arrays(azimuth_deg, distance_m))
    lon, lat, _ = WGS84.fwd(np.full(azimuths.shape, start.lon), np.full(azimuths.shape, start.lat), azimuths, distances)
    return np.asarray(lat), unwrap_longitude(np.asarray(lon), start.lon)


@functools.lru_cache(maxsize=64)
def circle_around(centre: Point, radius_m: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Latitudes and longitudes of a polygon that just encloses a circle. The arrays are shared: do not change them."""
    if radius_m >= WGS84.inv(0, abs(centre.lat), 0, 90)[2]:
        raise InputError(
            f"A radius of {radius_m / 1000:g} km around {centre.lat:g}, {centre.lon:g} takes in a pole, which an "
            "area may not. Use a smaller radius_km."
        )
    corners = 180
    azimuths_deg = np.arange(corners, dtype=np.float64) * (360 / corners)
    return destinations(centre, azimuths_deg, radius_m / math.cos(math.pi / corners))


def unwrap_longitude(lon: NDArray[np.float64], near_lon: float) -> NDArray[np.float64]:
    """The same meridians, written within 180 degrees of `near_lon`."""
    return lon - 360.0 * np.round((lon - near_lon) / 360.0)


@functools.lru_cache(maxsize=64)
def transformer(source_crs: str, target_crs: str) -> pyproj.Transformer:
    """Takes and gives x before y (longitude before latitude), whatever the CRS's own axis order."""
    return pyproj.Transformer.from_crs(source_crs, target_crs, always_xy=True)


def geocentric_m(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of x, y and z. A chord between two of them is within 0.01 % of the geodesic up to 300 km."""
    to_xyz = transformer("EPSG:4326", "EPSG:4978").transform
    return np.column_stack(to_xyz(lon, lat, np.zeros(len(lat))))
