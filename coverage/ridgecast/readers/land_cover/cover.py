"""One height and one kind for each cell of the terrain.

Sources replace one another and never add up: land cover, then the sea, then woodland, buildings and measured canopy.
"""

import threading
from pathlib import Path
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ridgecast.progress import Progress
from ridgecast.readers.land_cover.heights import (
    BuildingHeights,
    CanopyHeights,
    CoverRasters,
    Polygons,
    Standing,
    WoodlandMask,
    buildings_of,
    woodland_of,
)
from ridgecast.readers.land_cover.land_use import BASIC_SURFACES, MARGIN_DEG, SEA, LandUse
from ridgecast.readers.rasters.memory import RasterMemory
from ridgecast.readers.rasters.mosaic import Mosaic
from ridgecast.readers.rasters.raster import Bounds
from ridgecast.readers.rasters.region import cells_under, in_pixels
from ridgecast.readers.remote.download import Downloader
from ridgecast.readers.remote.worldcover import CREDIT, FILE_PREFIX
from ridgecast.readers.terrain.ground import Ground
from ridgecast.readers.vectors.shapes import is_vector
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.geometry.terrain import Cover

_TIDE_M = 0.5  # mapped water this near to 0 m is the sea
# How far Copernicus lies above the ground, on average, in forest and in towns (Hawker and others, 2022, FABDEM).
_COPERNICUS_FOREST_M, _COPERNICUS_TOWN_M = 5.2, 1.6
_BESIDE_A_LINK_DEG = 0.5  # a path may well miss every wood; only woodland far from it is suspect


class CoverReading(NamedTuple):
    cover: Cover
    warnings: list[str]
    credits: list[str]


class _Inputs(NamedTuple):
    land_use: LandUse | None
    standing: list[Polygons | CoverRasters]


class CoverSource:
    def __init__(self, settings: TerrainSettings, memory: RasterMemory, progress: Progress) -> None:
        self._settings, self._memory, self._progress = settings, memory, progress
        self._lock = threading.Lock()
        self._opened: _Inputs | None = None

    @property
    def _inputs(self) -> _Inputs:
        with self._lock:
            self._opened = self._opened or self._open()
            return self._opened

    def _open(self) -> _Inputs:
        settings, memory = self._settings, self._memory
        files: tuple[tuple[Path | None, Standing, type[CoverRasters]], ...] = (
            (settings.woodland, woodland_of(settings), WoodlandMask),
            (settings.buildings, buildings_of(settings), BuildingHeights),
            (settings.canopy_height, woodland_of(settings), CanopyHeights),
        )
        return _Inputs(
            LandUse(settings, memory, Downloader(settings, self._progress)) if settings.land_cover else None,
            [
                Polygons(path, standing, memory) if is_vector(path) else rasters(path, standing, memory, settings)
                for path, standing, rasters in files
                if path
            ],
        )

    def identity(self, region: BaseGeometry) -> list[object]:
        land_use, standing = self._inputs
        box = Bounds(*region.bounds).padded(MARGIN_DEG)
        parts: list[object] = [[type(source).__name__, source.standing, source.identity(box)] for source in standing]
        if land_use:
            parts += [land_use.identity(), *map(self._memory.identity, land_use.rasters(region))]
        return parts

    def read(self, region: BaseGeometry, ground: Ground) -> CoverReading:
        """Where the DEM is a surface model, its heights are lowered, in place, to the ground under the cover."""
        inputs = self._inputs
        shape = ground.elevation_m.shape
        surfaces = inputs.land_use.surfaces if inputs.land_use else BASIC_SURFACES
        cover = Cover(np.zeros(shape, np.float32), np.zeros(shape, np.uint8), surfaces)
        warnings, credits = [], []
        if inputs.land_use:
            mosaic = Mosaic(inputs.land_use.rasters(region), ground.lattice)
            warnings += _lay_land_use(cover, inputs.land_use, mosaic, ground, region)
            if any(raster.path.name.startswith(FILE_PREFIX) for raster in mosaic.rasters):
                credits.append(CREDIT)
        elif ground.sea:
            for band, cells in ground.bands():
                cover.kind[cells][ground.sea(band)] = SEA
        box = Bounds(*region.bounds).padded(0 if region.area else _BESIDE_A_LINK_DEG)
        for source in inputs.standing:
            if not source.touches(box):
                warnings.append(
                    f"{source.path.name} has no {source.standing.word} in this area; it spans {source.extent}."
                )
            warnings += source.plant(cover, ground)
        if any(inputs) and ground.bare is not True:
            _lower_to_the_ground(ground, cover, by_radar=self._settings.surface_model is None)
        return CoverReading(cover, warnings, credits)


def _lower_to_the_ground(ground: Ground, cover: Cover, by_radar: bool) -> None:
    """So that antennas stand under the cover, and the skyline holds it once.

    Radar sees partly through trees and between houses, so Copernicus holds less than a land-cover class's height.
    """
    held_m = np.array([_COPERNICUS_FOREST_M if s.woodland else _COPERNICUS_TOWN_M for s in cover.surfaces], np.float32)
    held_m[: len(BASIC_SURFACES) if by_radar else None] = np.inf
    for band, cells in ground.bands():
        lowering_m = np.minimum(cover.height_m[cells], held_m[cover.kind[cells]])
        ground.elevation_m[cells] -= lowering_m * ~ground.bare(band) if callable(ground.bare) else lowering_m


def _lay_land_use(cover: Cover, land_use: LandUse, mosaic: Mosaic, ground: Ground, region: BaseGeometry) -> list[str]:
    unlisted: set[float] = set()
    unmapped = 0
    outline = in_pixels(region, ground.lattice.window(*ground.window))
    for band, cells in ground.bands():
        codes, elevation_m = mosaic.paint(band, land_use.codes, smooth=False), ground.elevation_m[cells]
        kind, strange = land_use.kinds(codes)
        unlisted |= strange
        blank = np.isnan(codes)
        sea = land_use.water[kind] & (np.abs(elevation_m) <= _TIDE_M)
        if ground.sea:
            sea |= blank & ground.sea(band)
        kind[sea] = SEA
        cover.kind[cells], cover.height_m[cells] = kind, land_use.height_m[kind]
        blank &= ~sea & ~np.isnan(elevation_m)
        if blank.any():
            unmapped += int(cells_under(outline, band.within(ground.window))[blank].sum())
    warnings = [*land_use.notes, *(doubt for raster in mosaic.rasters for doubt in raster.doubts)]
    if unlisted:
        listed = ", ".join(f"{code:g}" for code in sorted(unlisted)[:12]) + ", ..." * (len(unlisted) > 12)
        warnings.append(f"Land-cover codes that land_cover_classes lacks were taken as open ground: {listed}.")
    if unmapped and not land_use.has_failed:
        warnings.append(f"The land cover has no class for {unmapped:,} cells here, which were taken as open ground.")
    return warnings
