"""The rasters that `dem` names, and the lattice that they are delivered on."""

import functools
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from shapely.geometry.base import BaseGeometry

from ridgecast.progress import Progress
from ridgecast.readers.rasters.files import open_rasters
from ridgecast.readers.rasters.mosaic import Catalogue, places_on
from ridgecast.readers.rasters.raster import Bounds, Raster, cell_size_m
from ridgecast.readers.terrain.companions import disagreements, without_companions
from ridgecast.readers.terrain.heights import height_unit
from ridgecast.readers.terrain.missing import NEARBY_DEG
from ridgecast.scenario.terrain import DEM_DOWNLOADS, TerrainSettings
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.grid import Grid

if TYPE_CHECKING:
    from ridgecast.readers.remote.copernicus import Copernicus

_AS_FINE = 1.15  # the same pixels, a few degrees nearer the pole, are no finer


def _finest_first(rasters: list[Raster]) -> list[Raster]:
    """Rasters of one CRS and pixel size stay together, in the order of their names."""
    groups: dict[tuple[str, str], list[Raster]] = {}
    for raster in rasters:
        pixel = f"{raster.grid.pixel_width:.5g} {raster.grid.pixel_height:.5g}"
        groups.setdefault((raster.crs, pixel), []).append(raster)
    ordered = sorted(groups.values(), key=lambda group: group[0].cell_size_m if len(groups) > 1 else 0)
    return [raster for group in ordered for raster in group]


class Dem:
    """Reads every header, and downloads nothing until `rasters` is called."""

    def __init__(self, settings: TerrainSettings, progress: Progress) -> None:
        self._settings = settings
        self.doubts: list[str] = []
        self._disagreements: dict[Bounds, list[str]] = {}
        self._entries = [
            self._download(entry, progress) if entry in DEM_DOWNLOADS else self._open(entry) for entry in settings.dem
        ]
        own = [entry for entry in self._entries if isinstance(entry, Catalogue)]
        self.files = Catalogue([raster for entry in own for raster in entry.rasters])
        self.downloads = [entry for entry in self._entries if not isinstance(entry, Catalogue)]

    def _download(self, name: str, progress: Progress) -> "Copernicus":
        from ridgecast.readers.remote.copernicus import Copernicus
        from ridgecast.readers.remote.download import Downloader

        return Copernicus(name, Downloader(self._settings, progress))

    def _open(self, entry: str) -> Catalogue:
        rasters, doubts = without_companions(open_rasters(entry, self._settings, of_heights=True))
        self.doubts += doubts
        units = {height_unit(raster, self._settings) for raster in rasters}
        if len(self._settings.dem) == 1 and self._settings.height_unit not in (None, *units):
            self.doubts.append(f"height_unit was not used: the DEM states its own, {', '.join(sorted(units))}.")
        return Catalogue(_finest_first(rasters))

    def disagreements(self, box: Bounds) -> list[str]:
        """Where `dem` lists several entries, the user has chosen among those."""
        near = Bounds(*map(math.floor, box[:2]), *map(math.ceil, box[2:]))
        if near not in self._disagreements:
            own = (entry for entry in self._entries if isinstance(entry, Catalogue))
            self._disagreements[near] = [doubt for entry in own for doubt in disagreements(entry, near, self._settings)]
        return self._disagreements[near]

    def rasters(self, region: BaseGeometry, margin_deg: float) -> list[Raster]:
        """By priority: files within the margin of the region's box, and downloads that it touches."""
        box = Bounds(*region.bounds).padded(margin_deg)
        return [
            raster
            for entry in self._entries
            for raster in (entry.touching(box) if isinstance(entry, Catalogue) else entry.rasters(region))
        ]

    def nearby(self, point: Point) -> list[Raster]:
        """The files within a few degrees of the point; with none and no download, those nearest to it."""
        degrees = self.files.degrees_from(Bounds.around(point, 0))
        reach = NEARBY_DEG if self.downloads else max(NEARBY_DEG, degrees.min())
        return [raster for raster, away in zip(self.files.rasters, degrees, strict=True) if away <= reach]

    @functools.cached_property
    def _common_lattice(self) -> Grid | None:
        rasters = self.files.rasters
        if not self.downloads and all(places_on(rasters[0].grid, raster) for raster in rasters[1:]):
            return rasters[0].grid
        return None

    def lattice(self, point: Point) -> Grid:
        """The finest near the point, in longitudes near the point's own."""
        lattice = self._common_lattice or self._finest(point)
        if lattice.is_geographic:
            turns = round((point.lon - sum(lattice.bounds[::2]) / 2) / 360)
            lattice = replace(lattice, left=lattice.left + 360 * turns)
        if self._settings.cell_size_m:
            lattice = _thinned(lattice, self._settings.cell_size_m)
        return lattice

    def _finest(self, point: Point) -> Grid:
        choices = [(raster.cell_size_m, raster.grid) for raster in self.nearby(point)]
        for download in self.downloads:
            grid = download.lattice(point.lat)
            row = int(grid.pixel_of(*point)[0])
            choices.append((cell_size_m(grid.window(row, 0, 1, 1)), grid))
        finest_m = min(size_m for size_m, _ in choices)
        return next(grid for size_m, grid in choices if size_m <= _AS_FINE * finest_m)


def _thinned(grid: Grid, size_m: float) -> Grid:
    """Every n-th pixel centre of `grid`, so that each cell keeps a measured height."""
    step = max(round(size_m / cell_size_m(grid)), 1)
    across, down = grid.pixel_width, grid.pixel_height
    shift = (step - 1) // 2 + 0.5 - step / 2
    width, height = math.ceil(grid.width / step), math.ceil(grid.height / step)
    left, top = grid.left + shift * across, grid.top - shift * down
    return Grid(grid.crs, left, top, across * step, down * step, width, height)
