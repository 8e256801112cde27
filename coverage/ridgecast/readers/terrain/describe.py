"""What a set of elevation files holds, for people."""

from typing import NamedTuple

import numpy as np
import pyproj

from ridgecast.progress import Progress, no_progress
from ridgecast.readers.rasters.memory import RasterMemory
from ridgecast.readers.rasters.raster import Bounds, Raster
from ridgecast.readers.terrain.dem import Dem
from ridgecast.readers.terrain.ground import GroundReading, SeaFinder, is_surface_model
from ridgecast.readers.terrain.heights import height_unit
from ridgecast.readers.terrain.missing import absent_tiles, extent_of
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError


class FileReport(NamedTuple):
    """Heights are those that maps use, with the sea levelled; NaN if the file has none."""

    raster: Raster
    crs_name: str
    pixel_m: tuple[float, float]
    unit: str
    surface_model: bool
    lowest_m: float
    highest_m: float
    void_cells: int
    sea_cells: int


class DemReport(NamedTuple):
    """`files` are in order of priority."""

    files: list[FileReport]
    extent: Bounds
    doubts: list[str]


def _file_report(raster: Raster, reading: GroundReading, settings: TerrainSettings) -> FileReport:
    lowest_m = highest_m = np.nan
    voids = sea_cells = 0
    for band in raster.window.bands(raster.band_rows):
        heights, sea = reading.decode(raster, band)
        lowest_m = np.fmin(lowest_m, np.fmin.reduce(heights, None))
        highest_m = np.fmax(highest_m, np.fmax.reduce(heights, None))
        voids += int(np.count_nonzero(np.isnan(heights)))
        sea_cells += 0 if sea is None else int(np.count_nonzero(sea))
    down_m, across_m = raster.grid.pixel_size_m(raster.grid.height / 2 - 0.5, raster.grid.width / 2)
    name = pyproj.CRS(raster.crs).name
    return FileReport(
        raster,
        f"{name} ({raster.crs})" if raster.crs.startswith("EPSG:") else name,
        (float(across_m), float(down_m)),
        height_unit(raster, settings),
        is_surface_model(raster, settings),
        float(lowest_m),
        float(highest_m),
        voids,
        sea_cells,
    )


def describe(settings: TerrainSettings, progress: Progress = no_progress) -> DemReport:
    """Reads every cell of every file, so it also finds a damaged one."""
    dem, memory = Dem(settings, progress), RasterMemory()
    if dem.downloads:
        from ridgepath.compiled.cache import cache_root

        raise InputError(
            "Copernicus tiles are downloaded when a map or a link needs them. To describe those fetched so "
            f"far, name their folder in {cache_root() / 'downloads'}."
        )
    reading = GroundReading(settings, memory, SeaFinder(settings, memory))
    rasters, files = dem.files.rasters, []
    for number, raster in enumerate(rasters):
        progress("Reading terrain", number, len(rasters))
        files.append(_file_report(raster, reading, settings))
    extent = extent_of(rasters)
    doubts = [*dem.doubts, *dem.disagreements(extent), *sorted(reading.notes)]
    if absent := [name for name, _ in absent_tiles(dem.files, extent.shape)]:
        doubts.append(f"Tiles absent from the mosaic: {', '.join(absent[:20])}{', ...' * (len(absent) > 20)}.")
    return DemReport(files, extent, doubts)
