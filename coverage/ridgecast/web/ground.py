"""The terrain as a backdrop: tiles of hill shade, and the summit near a point."""

import contextlib
import functools
import math
from dataclasses import replace

import numpy as np
import shapely

from ridgecast.engine.map_area import Reach, burn, disc
from ridgecast.figures.relief import drape, hill_shade
from ridgecast.figures.warp import WEB_MERCATOR, lon_lat_bounds
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.terrain import TerrainSettings
from ridgecast.web.picture import png_of
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import WGS84, Point, azimuth_and_distance
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain

SHADE_ZOOMS = range(8, 17)
SUMMIT_RADIUS_M = 500.0
_TILE_PIXELS = 256
_HALF_EQUATOR_M = math.pi * WGS84.a
_MARGIN_M = 300.0  # slopes at a tile's edge need the cells beyond it
_NO_COVER = {"woodland": None, "buildings": None, "canopy_height": None, "land_cover": (), "land_cover_classes": None}


def tile_grid(zoom: int, x: int, y: int) -> Grid:
    """A tile of the usual slippy-map scheme."""
    side_m = 2 * _HALF_EQUATOR_M / 2**zoom
    left, top, pixel_m = x * side_m - _HALF_EQUATOR_M, _HALF_EQUATOR_M - y * side_m, side_m / _TILE_PIXELS
    return Grid(WEB_MERCATOR, left, top, pixel_m, pixel_m, _TILE_PIXELS, _TILE_PIXELS)


class Backdrop:
    """Reads files and earlier downloads only: looking around never starts a download."""

    def __init__(self, settings: TerrainSettings) -> None:
        self._settings = settings.model_copy(update={"offline": True, **_NO_COVER})
        self._source = functools.cache(self._thinned_source)

    def tile(self, grid: Grid, mapped: Terrain | None = None) -> bytes:
        """A PNG, transparent without terrain. `mapped` serves where part of the tile was never downloaded."""
        west, south, east, north = lon_lat_bounds(grid)
        pixel_m = float(grid.pixel_size_m(0, 0)[0])
        margin_deg = (_MARGIN_M + 3 * pixel_m) / 111e3 / math.cos(math.radians(max(north, -south)))
        region = shapely.box(west - margin_deg, south - margin_deg, east + margin_deg, north + margin_deg)
        terrain = self._terrain(region, 2 ** math.floor(math.log2(pixel_m / 2))) or mapped
        shade = np.zeros(grid.shape, np.uint8) if terrain is None else hill_shade(terrain, grid)
        grey = drape(np.zeros((*grid.shape, 4), np.uint8), shade)[..., 0]
        return png_of(np.dstack([grey, np.where(shade, 255, 0).astype(np.uint8)]))

    def extent(self) -> list[float]:
        """West, south, east and north of some of the terrain, for a scenario that has no site to start at."""
        try:
            return list(lon_lat_bounds(TerrainSource(self._settings).grid_at(Point(0, 0))))
        except InputError:
            return [-180, -60, 180, 70]

    def _terrain(self, region: shapely.Polygon, cell_size_m: float) -> Terrain | None:
        with contextlib.suppress(InputError):
            return self._source(cell_size_m, self._settings.missing).read(region)
        with contextlib.suppress(InputError):
            # A gap among the files stops a map. Here it is read as sea, and then left blank.
            terrain = self._source(cell_size_m, "sea").read(region)
            return replace(terrain, elevation_m=np.where(terrain.elevation_m, terrain.elevation_m, np.nan))
        return None

    def _thinned_source(self, cell_size_m: float, missing: str) -> TerrainSource:
        cell_size_m = max(cell_size_m, self._settings.cell_size_m or 0)
        return TerrainSource(self._settings.model_copy(update={"cell_size_m": cell_size_m, "missing": missing}))


def summit_near(source: TerrainSource, name: str, position: Point) -> tuple[Point, str]:
    """The centre of the highest cell within `SUMMIT_RADIUS_M`, and a sentence on the move."""
    circle = disc(Reach(position, SUMMIT_RADIUS_M))
    terrain = source.read(circle, [(name, position)])
    grid, elevation_m = terrain.grid, terrain.elevation_m
    own = tuple(np.clip(np.rint(grid.pixel_of(*position)).astype(int), 0, np.subtract(grid.shape, 1)))
    heights_m = np.where(burn(circle, grid) & ~np.isnan(elevation_m), elevation_m, -np.inf)
    best = np.unravel_index(heights_m.argmax(), grid.shape) if heights_m.max() > elevation_m[own] else own
    summit = Point(*map(float, grid.lat_lon_of(*best)))
    where = f"the highest ground within {SUMMIT_RADIUS_M:g} m, {elevation_m[best]:,.0f} m above sea level"
    return summit, f"Moved {azimuth_and_distance(position, summit)[1]:,.0f} m to {where}."
