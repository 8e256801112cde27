"""Terrain for any region, from the files and downloads that a scenario names."""

import functools
import hashlib
import json
import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ridgecast.progress import Progress, no_progress
from ridgecast.readers.rasters.memory import RasterMemory
from ridgecast.readers.rasters.mosaic import Mosaic
from ridgecast.readers.rasters.raster import Bounds, Raster, Values, Window, cell_size_m
from ridgecast.readers.rasters.region import window_around
from ridgecast.readers.terrain import missing
from ridgecast.readers.terrain.dem import Dem
from ridgecast.readers.terrain.ground import GroundReading, SeaFinder, is_surface_model
from ridgecast.readers.terrain.provenance import credit_for
from ridgecast.readers.terrain.voids import VoidFiller
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.geodesy import Point, azimuth_and_distance, destinations
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain

if TYPE_CHECKING:
    from ridgecast.readers.land_cover.cover import CoverSource

MAX_CELLS = 300_000_000
_MARGIN_CELLS = 2
_VOID_REACH_DEG = 0.15  # files this near can hold the far rim of a void
_GEODESIC_STEP_M = 2000.0
_SETTINGS_OF_PLACE = {
    "dem",
    "woodland",
    "buildings",
    "canopy_height",
    "land_cover",
    "land_cover_classes",
    "download_url",
    "offline",
}

Sites = Sequence[tuple[str, Point]]


def _along_geodesic(region: BaseGeometry) -> BaseGeometry:
    """A line of two points is a link, which bows toward the pole."""
    if region.geom_type != "LineString" or len(region.coords) != 2:
        return region
    start, end = (Point(lat, lon) for lon, lat, *_ in region.coords)
    azimuth_deg, length_m = azimuth_and_distance(start, end)
    if not length_m:
        return shapely.Point(start.lon, start.lat)
    lat, lon = destinations(start, azimuth_deg, np.linspace(0, length_m, 2 + int(length_m / _GEODESIC_STEP_M)))
    return shapely.linestrings(lon, lat)


def _middle(region: BaseGeometry) -> Point:
    west, south, east, north = region.bounds
    return Point((south + north) / 2, (west + east) / 2)


def _check_size(window: Window, lattice: Grid) -> None:
    if window.cells > MAX_CELLS:
        size_m = cell_size_m(lattice.window(*window))
        fitting_m = math.ceil(size_m * math.ceil(math.sqrt(window.cells / MAX_CELLS)))
        raise InputError(
            f"This needs {window.width:,} x {window.height:,} terrain cells of {size_m:.3g} m, and the "
            f"limit is {MAX_CELLS:,} cells. Choose a smaller area or a shorter path, or set "
            f"cell_size_m = {fitting_m} under [terrain]."
        )


class TerrainSource:
    """Cheap to build, and safe to share between threads. It pickles as its settings alone."""

    def __init__(self, settings: TerrainSettings, progress: Progress = no_progress) -> None:
        self.settings, self._progress = settings, progress
        self._lock = threading.Lock()
        self._memory = RasterMemory()
        self._seas = SeaFinder(settings, self._memory)
        self._opened_dem: Dem | None = None
        self._opened_cover: CoverSource | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return TerrainSource, (self.settings,)

    @property
    def _dem(self) -> Dem:
        with self._lock:
            self._opened_dem = self._opened_dem or Dem(self.settings, self._progress)
            return self._opened_dem

    @property
    def _cover(self) -> "CoverSource":
        from ridgecast.readers.land_cover.cover import CoverSource

        with self._lock:
            self._opened_cover = self._opened_cover or CoverSource(self.settings, self._memory, self._progress)
            return self._opened_cover

    def grid_at(self, point: Point) -> Grid:
        """The pixels that terrain around the point is delivered on, over the files near it. Headers only."""
        lattice, nearby = self._dem.lattice(point), self._dem.nearby(point)
        if lattice.is_geographic and lattice.width * lattice.pixel_width > 180:
            # Centred on the point, since a grid takes longitudes to lie within 180 degrees of its middle.
            columns = round(180 / lattice.pixel_width)
            return lattice.window(0, int(lattice.pixel_of(*point)[1]) - columns // 2, lattice.height, columns)
        boxes = shapely.multipolygons([raster.bounds.near(point.lon).shape for raster in nearby])
        window = window_around(boxes, lattice, 1) if len(nearby) > 1 else None
        return lattice.window(*Mosaic(nearby, lattice).extent(window)) if window else lattice

    def read(self, region: BaseGeometry, sites: Sites = (), centre: Point | None = None) -> Terrain:
        """Terrain over a shape in longitude and latitude. The named `sites` must stand on it.

        Where the files differ, it comes on the pixels of the finest near `centre`, or else near the first site.
        """
        region = _along_geodesic(region)
        warnings = [*self._dem.doubts, *self._dem.disagreements(Bounds(*region.bounds)), *self.check_sites(sites)]
        mosaic, window = self._plan(region, centre or (sites[0][1] if sites else _middle(region)))
        grid = mosaic.lattice.window(*window)
        reading = GroundReading(self.settings, self._memory, self._seas)
        paint = functools.partial(mosaic.paint, decode=reading.heights, smooth=True)
        done = 0

        def heights_with_progress(raster: Raster, part: Window) -> Values:
            nonlocal done
            self._progress("Reading terrain", min(done, window.cells), window.cells)
            done += part.cells
            return reading.heights(raster, part)

        elevation_m = mosaic.paint(window, heights_with_progress, smooth=True)
        filler = VoidFiller(mosaic, paint, self.settings.max_void_width_m)
        if filler.fill(elevation_m, window):
            if self.settings.missing == "sea":
                reading.met_sea = True
                warnings += missing.flood(elevation_m)
            else:
                warnings += missing.check_voids(elevation_m, window, mosaic.lattice, region, paint)
                _check_sites_have_heights(sites, grid, elevation_m)
        warnings += [*filler.warnings(), *sorted(reading.notes), *self._resampling_notes(mosaic, window)]
        cover, credits = None, list(filter(None, map(credit_for, mosaic.rasters)))
        if reading.met_sea or self.settings.has_land_cover:
            cover, doubts, cover_credits = self._cover.read(region, reading.ground(mosaic, window, elevation_m))
            warnings, credits = warnings + doubts, credits + cover_credits
        return Terrain(grid, elevation_m, cover, tuple(warnings), tuple(dict.fromkeys(credits)))

    def fingerprint(self, region: BaseGeometry) -> str:
        """A hash of the settings and of the content of the files for the region, wherever they are kept."""
        region = _along_geodesic(region)
        lattice = self._dem.lattice(_middle(region))
        rasters = self._dem.rasters(region, _VOID_REACH_DEG)
        parts = [
            self.settings.model_dump(mode="json", exclude=_SETTINGS_OF_PLACE),
            [lattice.crs, *(f"{size:.9g}" for size in (lattice.pixel_width, lattice.pixel_height))],
            [
                round(lattice.left / lattice.pixel_width % 1, 2) % 1,
                round(lattice.top / lattice.pixel_height % 1, 2) % 1,
            ],
            [[*self._memory.identity(raster), is_surface_model(raster, self.settings)] for raster in rasters],
            self._cover.identity(region),
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def check_sites(self, sites: Sites) -> list[str]:
        """Raises if one is off the DEM, by the headers alone. Returns warnings."""
        files, warnings = self._dem.files, []
        for name, point in () if self._dem.downloads else sites:
            if not missing.covers(files, point):
                far = not files.touching(Bounds.around(point, missing.NEARBY_DEG))
                if self.settings.missing != "sea" or far:
                    raise missing.off_the_dem(files, name, point)
                slip = missing.likely_slip(files, point)
                warnings.append(f"{missing.site_label(name, point)} is off the DEM, so it stands at sea.{slip}")
        return warnings

    def _plan(self, region: BaseGeometry, anchor: Point) -> tuple[Mosaic, Window]:
        dem, box = self._dem, Bounds(*region.bounds)
        lattice = dem.lattice(anchor)
        endless = bool(dem.downloads) or self.settings.missing == "sea"
        reach_deg = missing.NEARBY_DEG if endless else 0.0
        if not dem.downloads and not dem.files.touching(box.padded(reach_deg)):
            raise _nowhere(box, dem)
        window = window_around(region, lattice, _MARGIN_CELLS)
        if window is None:
            raise InputError(f"The area {box} reaches beyond where the DEM's CRS is defined. Choose a smaller one.")
        if endless:
            _check_size(window, lattice)
            return Mosaic(dem.rasters(region, _VOID_REACH_DEG), lattice), window
        missing.check_tiles(dem.files, region)
        mosaic = Mosaic(dem.rasters(region, _VOID_REACH_DEG), lattice)
        window = mosaic.extent(window)
        if not window.cells:
            raise _nowhere(box, dem)
        _check_size(window, lattice)
        return mosaic, window

    def _resampling_notes(self, mosaic: Mosaic, window: Window) -> list[str]:
        resampled = [r for r in mosaic.resampled if r.files and Mosaic([r], mosaic.lattice).extent(window).cells]
        if not resampled or self.settings.cell_size_m:
            return []
        others = f" and {len(resampled) - 1} more" if len(resampled) > 1 else ""
        size_m = cell_size_m(mosaic.lattice.window(*window))
        return [f"{resampled[0].path.name}{others}: interpolated onto north-up cells of {size_m:.3g} m."]


def _nowhere(box: Bounds, dem: Dem) -> MissingTerrainError:
    slip = missing.likely_slip(dem.files, Point((box.south + box.north) / 2, (box.west + box.east) / 2))
    extent = missing.extent_of(dem.files.rasters)
    return MissingTerrainError(f"The area {box} is off the DEM, which spans {extent}.{slip}")


def _check_sites_have_heights(sites: Sites, grid: Grid, elevation_m: Values) -> None:
    for name, point in sites:
        row, column = (round(float(place)) for place in grid.pixel_of(*point))
        if 0 <= row < grid.height and 0 <= column < grid.width and np.isnan(elevation_m[row, column]):
            raise MissingTerrainError(
                f"{missing.site_label(name, point)} stands where the DEM has no height. "
                f"Move it, or add terrain there. {missing.SEA_ADVICE}"
            )
