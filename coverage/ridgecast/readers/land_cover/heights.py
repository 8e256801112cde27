"""Woodland and buildings from polygons, masks or rasters of heights, put on the cover. `plant` returns warnings."""

import math
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ridgecast.readers.land_cover.land_use import BUILDING, OPEN, SEA, WOODLAND
from ridgecast.readers.rasters.files import open_rasters
from ridgecast.readers.rasters.memory import RasterMemory
from ridgecast.readers.rasters.mosaic import Catalogue, Mosaic, degrees_apart
from ridgecast.readers.rasters.raster import Bounds, Raster, Values, Window
from ridgecast.readers.rasters.region import bounds_of, in_pixels, runs_inside
from ridgecast.readers.terrain.ground import Ground
from ridgecast.readers.terrain.heights import METRES_PER_UNIT, stated_unit
from ridgecast.readers.terrain.missing import extent_of
from ridgecast.readers.vectors.shapes import read_polygons, vector_files
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError
from ridgepath.geometry.terrain import Cover

LOWEST_TREE_M = 2.0
TALLEST_TREE_M, _TALLEST_BUILDING_M = 150.0, 1000.0
_TALLEST_CANOPY_CODE = 100  # one-byte canopy maps use the values above it for water, ice and no data
_LOWEST_TELLING_M, _FEWEST_TELLING, _SURFACE_ERROR_M, _TALL_M = 3.0, 30, 3.0, 45.0
_HEIGHT_KEYS = {"height_m": 1.0, "height_ft": METRES_PER_UNIT["ft"]}


class Standing(NamedTuple):
    """What a file holds, and how high it is where the file does not say."""

    word: str
    kind: int
    default_m: float
    tallest_m: float


def woodland_of(settings: TerrainSettings) -> Standing:
    return Standing("woodland", WOODLAND, settings.woodland_height_m, TALLEST_TREE_M)


def buildings_of(settings: TerrainSettings) -> Standing:
    return Standing("building", BUILDING, settings.building_height_m, _TALLEST_BUILDING_M)


def _height_m(properties: dict[str, Any], tallest_m: float, where: str) -> float | None:
    for key, value in properties.items():
        if (factor := _HEIGHT_KEYS.get(key.strip().lower())) and value not in (None, ""):
            try:
                height_m = float(str(value).replace(",", ".")) * factor
            except ValueError:
                height_m = -1.0
            if math.isnan(height_m):  # an empty number field
                continue
            if not 0 <= height_m <= tallest_m:
                raise InputError(f"{where}: {key} is {value!r}, but must be from 0 to {tallest_m:g} m.")
            return height_m
    return None


class Polygons:
    """A cell is covered if its centre is. Where polygons overlap, the taller stands."""

    def __init__(self, path: Path, standing: Standing, memory: RasterMemory) -> None:
        self.path, self.standing, self._memory = path, standing, memory
        features = read_polygons(path)
        stated = [
            _height_m(f.properties, standing.tallest_m, f"{path}, polygon {number}")
            for number, f in enumerate(features, 1)
        ]
        heights_m = np.array([standing.default_m if height is None else height for height in stated])
        order = np.argsort(heights_m, kind="stable")
        self._heights_m, self._shapes = heights_m[order], np.array([f.geometry for f in features])[order]
        self._boxes = shapely.bounds(self._shapes)
        self.extent = Bounds(*shapely.total_bounds(self._shapes).tolist())
        self._doubts = []
        if any(h is None and "height" in map(str.lower, f.properties) for h, f in zip(stated, features, strict=True)):
            self._doubts.append(f"{path.name}: `height` names no unit and was not used. Call it height_m.")

    def _touching(self, box: Bounds) -> Values:
        return np.flatnonzero(degrees_apart(self._boxes, box) <= 0)

    def touches(self, box: Bounds) -> bool:
        return bool(self._touching(box).size)

    def identity(self, box: Bounds) -> list[object]:
        return [self._memory.digest(file) for file in vector_files(self.path)]

    def plant(self, cover: Cover, ground: Ground) -> list[str]:
        grid = ground.lattice.window(*ground.window)
        chosen = self._touching(bounds_of(grid).padded(0.001))
        shapes, heights_m = in_pixels(self._shapes[chosen], grid), self._heights_m[chosen].tolist()
        height_m, kind = cover.height_m.reshape(-1), cover.kind.reshape(-1)
        for index, run in runs_inside(shapes, grid.shape):
            if heights_m[index]:
                height_m[run], kind[run] = heights_m[index], self.standing.kind
        warnings = list(self._doubts)
        areas = shapely.area(shapes)
        if areas[areas < 1].sum() > 0.1 * areas.sum():
            warnings.append(
                f"{self.path.name}: {np.count_nonzero(areas < 1):,} of {areas.size:,} {self.standing.word} polygons "
                "here are smaller than a cell of the DEM, and count only where they hold a cell's centre."
            )
        return warnings


class CoverRasters(ABC):
    def __init__(self, path: Path, standing: Standing, memory: RasterMemory, settings: TerrainSettings) -> None:
        self.path, self.standing, self._memory = path, standing, memory
        self._catalogue = Catalogue(open_rasters(str(path), settings))
        self.extent = extent_of(self._catalogue.rasters)

    def touches(self, box: Bounds) -> bool:
        return bool(self._catalogue.touching(box))

    def identity(self, box: Bounds) -> list[object]:
        return [self._memory.identity(raster) for raster in self._catalogue.touching(box)]

    def plant(self, cover: Cover, ground: Ground) -> list[str]:
        mosaic = Mosaic(self._catalogue.touching(bounds_of(ground.lattice.window(*ground.window))), ground.lattice)
        doubts = [doubt for raster in mosaic.rasters for doubt in raster.doubts]
        for band, cells in ground.bands():
            part = Cover(cover.height_m[cells], cover.kind[cells], cover.surfaces)
            values = mosaic.paint(band, self._decode, smooth=False)
            doubts += self._doubts(values, ground.elevation_m[cells])
            self._lay(values, part)
        return list(dict.fromkeys(doubts))

    def _doubts(self, heights_m: Values, elevation_m: Values) -> list[str]:
        """A surface model in the place of heights above the ground is nowhere below the DEM, and never far above."""
        is_known = (heights_m > 0) & (elevation_m > _LOWEST_TELLING_M)
        if np.count_nonzero(is_known) < max(
            _FEWEST_TELLING, 0.9 * np.count_nonzero(~np.isnan(heights_m) & (elevation_m > _LOWEST_TELLING_M))
        ):
            return []
        heights_m, elevation_m = heights_m[is_known], elevation_m[is_known]
        if np.percentile(heights_m - elevation_m, 2) < -_SURFACE_ERROR_M:
            tall = f"{self.path.name}: half of it is over {_TALL_M:g} m high. Is that in metres above the ground?"
            return [tall] * bool(np.median(heights_m) > _TALL_M and self.standing.kind == WOODLAND)
        doubt = (
            f"{self.path.name} is nowhere lower than the DEM's own height, so it seems to give heights above the sea. "
            "It must give metres above the ground, not above the sea. Subtract the DEM from it."
        )
        if (
            np.percentile(heights_m - elevation_m, 20) < _SURFACE_ERROR_M
            and np.median(elevation_m) > 25
            and np.ptp(elevation_m) > 10
        ):
            raise InputError(doubt)
        return [doubt]

    def _decode(self, raster: Raster, window: Window) -> Values:
        stored = self._memory.stored(raster, window)
        return np.where(stored == raster.nodata, np.float32(np.nan), stored)

    @abstractmethod
    def _lay(self, values: Values, cover: Cover) -> None: ...


class WoodlandMask(CoverRasters):
    """Anything above 0 is woodland of the default height."""

    def _doubts(self, heights_m: Values, elevation_m: Values) -> list[str]:
        return []

    def _lay(self, values: Values, cover: Cover) -> None:
        wooded = values > 0
        cover.height_m[wooded], cover.kind[wooded] = self.standing.default_m, WOODLAND


class BuildingHeights(CoverRasters):
    """Heights above the ground. A mask's 1 stands for the default height."""

    def _decode(self, raster: Raster, window: Window) -> Values:
        values = super()._decode(raster, window)
        heights_m = (values * raster.scale + raster.offset) * METRES_PER_UNIT[stated_unit(raster) or "m"]
        if (heights_m > self.standing.tallest_m).any():
            raise InputError(f"{raster.path} holds a building of {np.nanmax(heights_m):g} m. Declare its nodata value.")
        return np.where(values == 1, np.float32(self.standing.default_m), heights_m)

    def _lay(self, values: Values, cover: Cover) -> None:
        built = values > 0
        cover.height_m[built], cover.kind[built] = values[built], BUILDING


class CanopyHeights(CoverRasters):
    """A measured height replaces an assumed wood, even with 0, but only buildings lower than itself."""

    def _decode(self, raster: Raster, window: Window) -> Values:
        values, unit = super()._decode(raster, window), stated_unit(raster) or "m"
        if raster.dtype == "uint8" and raster.scale == 1 and unit == "m":
            values[values > _TALLEST_CANOPY_CODE] = np.nan
        heights_m = (values * raster.scale + raster.offset) * METRES_PER_UNIT[unit]
        if (heights_m > TALLEST_TREE_M).any():
            raise InputError(
                f"{raster.path} holds a canopy height of {np.nanmax(heights_m):g} m. It must give metres "
                "above the ground, not above the sea, and declare its nodata value."
            )
        return np.where(heights_m < LOWEST_TREE_M, np.float32(0), heights_m)

    def _lay(self, values: Values, cover: Cover) -> None:
        is_woodland = np.array([surface.woodland for surface in cover.surfaces])
        replaced = np.where(is_woodland[cover.kind], values >= 0, values > cover.height_m) & (cover.kind != SEA)
        cover.height_m[replaced] = values[replaced]
        cover.kind[replaced] = np.where(values[replaced] > 0, WOODLAND, OPEN)
