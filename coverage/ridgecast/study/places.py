"""Where candidates may stand, and places found there: summits, and a grid."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.engine.map_area import fixed_outline, union_near
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.readers.vectors.shapes import read_polygons
from ridgecast.scenario.area import Area
from ridgecast.scenario.study import StudySettings
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import WGS84, Point, geocentric_m, unwrap_longitude

_MOST_GRID_POINTS = 1_000_000
_DECIMALS = 6
Degrees = NDArray[np.float64]


class Land(NamedTuple):
    """Shapes in longitude and latitude. None sets no limit."""

    allowed: shapely.Geometry | None
    forbidden: shapely.Geometry | None

    def permits(self, lat: Degrees, lon: Degrees) -> NDArray[np.bool_]:
        permitted = np.ones(len(lat), bool)
        for shape, wanted in ((self.allowed, True), (self.forbidden, False)):
            if shape is not None:
                shapely.prepare(shape)
                permitted &= shapely.intersects_xy(shape, unwrap_longitude(lon, shape.centroid.x), lat) == wanted
        return permitted


def land_of(study: StudySettings) -> Land:
    def shape(path: Path | None) -> shapely.Geometry | None:
        shapes = [feature.geometry for feature in read_polygons(path)] if path else None
        return union_near(shapes, shapely.get_coordinates(shapes[0])[0, 0]) if shapes else None

    return Land(shape(study.allowed), shape(study.forbidden))


def searched(land: Land, area: Area) -> Land:
    """The same, with the area's own outline allowed if nothing else is."""
    outline = land.allowed if land.allowed is not None else fixed_outline(area, 0.0)
    if outline is None:
        raise InputError(
            "study: peak_spacing_km and grid_spacing_km need ground to search. Give `allowed` under [study], "
            "or bounds or boundary under [area]."
        )
    return land._replace(allowed=outline)


def grid_places(land: Land, spacing_m: float) -> list[Point]:
    """Counted from the equator and from longitude 0, so that a larger area keeps the places of a smaller."""
    assert land.allowed is not None
    west, south, east, north = land.allowed.bounds
    middle_lat = round((south + north) / 2)
    lat_step = spacing_m / WGS84.inv(0, min(abs(middle_lat), 89) - 0.5, 0, min(abs(middle_lat), 89) + 0.5)[2]
    lon_step = spacing_m / WGS84.inv(0, min(abs(middle_lat), 89), 1, min(abs(middle_lat), 89))[2]
    count = (north - south) / lat_step * (east - west) / lon_step
    if count > _MOST_GRID_POINTS:
        raise InputError(
            f"study: grid_spacing_km = {spacing_m / 1000:g} gives {count:,.0f} places; the limit is "
            f"{_MOST_GRID_POINTS:,}. Widen the spacing, or allow less ground."
        )
    lats = np.arange(math.floor(north / lat_step), math.ceil(south / lat_step) - 1, -1) * lat_step
    lons = np.arange(math.ceil(west / lon_step), math.floor(east / lon_step) + 1) * lon_step
    lat, lon = (axis.ravel() for axis in np.meshgrid(lats, lons, indexing="ij"))
    permitted = land.permits(lat, lon)
    return _points(lat[permitted], lon[permitted])


def peak_places(land: Land, spacing_m: float, source: TerrainSource) -> list[Point]:
    """Summits, highest first, without any that lies within the spacing of one already taken.

    A summit is a cell that none of its eight neighbours overtops, and that overtops one of them.
    """
    from scipy import ndimage, spatial

    assert land.allowed is not None
    terrain = source.read(land.allowed)
    heights_m = terrain.elevation_m
    # A slope that runs off the DEM is no summit, so what is unknown counts as higher.
    around_m = np.nan_to_num(heights_m, nan=np.inf)
    is_summit = heights_m == ndimage.maximum_filter(around_m, 3, mode="constant", cval=np.inf)
    is_summit &= heights_m > ndimage.minimum_filter(around_m, 3)
    rows, columns = np.nonzero(is_summit)
    order = np.argsort(-heights_m[rows, columns], kind="stable")
    lat, lon = terrain.grid.lat_lon_of(rows[order], columns[order])
    permitted = land.permits(lat, lon)
    lat, lon = lat[permitted], lon[permitted]
    xyz_m = geocentric_m(lat, lon)
    tree, is_free, taken = spatial.KDTree(xyz_m), np.ones(len(lat), bool), []
    for index in range(len(lat)):
        if is_free[index]:
            taken.append(index)
            is_free[tree.query_ball_point(xyz_m[index], spacing_m)] = False
    return _points(lat[taken], lon[taken])


def _points(lat: Degrees, lon: Degrees) -> list[Point]:
    return list(map(Point, lat.round(_DECIMALS).tolist(), unwrap_longitude(lon, 0.0).round(_DECIMALS).tolist()))
