"""Class rasters, and the surfaces that their codes stand for."""

from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from ridgecast.readers.land_cover import classes
from ridgecast.readers.rasters.files import open_rasters
from ridgecast.readers.rasters.memory import RasterMemory
from ridgecast.readers.rasters.mosaic import Catalogue
from ridgecast.readers.rasters.raster import Bounds, Raster, Values, Window
from ridgecast.readers.remote.download import Downloader
from ridgecast.readers.remote.worldcover import WorldCover
from ridgecast.scenario.terrain import AUTOMATIC_COVER, CLASS_SCHEMES, LAND_COVER_DOWNLOADS, TerrainSettings
from ridgepath.errors import InputError
from ridgepath.geometry.terrain import Surface

OPEN, SEA, WOODLAND, BUILDING = range(4)
BASIC_SURFACES = (Surface("open"), classes.SEA, Surface("woodland", woodland=True), Surface("building"))
MARGIN_DEG = 0.01
_SAMPLE_BANDS = 8
_SAMPLE_SIZE = (64, 16_384)


def _sampled_codes(raster: Raster, memory: RasterMemory) -> set[int]:
    """From bands spread down the raster, which may be far too large to read whole."""
    rows, columns = _SAMPLE_SIZE
    codes: set[float] = set()
    for top in np.linspace(0, max(raster.height - rows, 0), _SAMPLE_BANDS, dtype=int).tolist():
        band = Window(top, (raster.width - columns) // 2, rows, columns).overlap(raster.window)
        codes.update(np.unique(memory.stored(raster, band)).tolist())
    return {int(code) for code in codes if code != raster.nodata and np.isfinite(code)}


class LandUse:
    """`surfaces`, `height_m` and `water` (which may be salt after all) are indexed by kind."""

    def __init__(self, settings: TerrainSettings, memory: RasterMemory, downloader: Downloader) -> None:
        self._memory = memory
        self.notes: list[str] = []
        self._entries = [
            WorldCover(downloader, self.notes if entry == AUTOMATIC_COVER else None)
            if entry in LAND_COVER_DOWNLOADS
            else Catalogue(open_rasters(entry, settings))
            for entry in settings.land_cover
        ]
        self._table, self._unmapped = self._classes(settings)
        meanings = list(dict.fromkeys(self._table[code] for code in sorted(self._table)))
        first = len(BASIC_SURFACES)
        if first + len(meanings) > 256:
            raise InputError(f"land_cover_classes has {len(meanings)} different classes; the limit is {256 - first}.")
        self.surfaces = (*BASIC_SURFACES, *map(classes.surface_of, meanings))
        heights_m = [classes.height_of(meaning, settings.woodland_height_m) for meaning in meanings]
        self.height_m = np.array([0] * first + heights_m, np.float32)
        self.water = np.array([False] * first + [meaning.kind == "fresh-water" for meaning in meanings])
        self._codes = np.array(sorted(self._table), np.float32)
        self._kinds = np.array([first + meanings.index(self._table[c]) for c in sorted(self._table)], np.uint8)

    def _classes(self, settings: TerrainSettings) -> tuple[classes.ClassTable, tuple[int, ...]]:
        choice = settings.land_cover_classes
        if any(isinstance(entry, WorldCover) for entry in self._entries):
            if choice in CLASS_SCHEMES and choice != "worldcover":
                raise InputError(f'land_cover = "worldcover" does not have the codes of {choice}. Use one scheme.')
            choice = choice or "worldcover"
        if choice is None:
            rasters = [r for entry in self._entries if isinstance(entry, Catalogue) for r in entry.rasters][:4]
            codes = set().union(*(_sampled_codes(raster, self._memory) for raster in rasters))
            choice, doubt = classes.recognise_scheme(codes, rasters[0])
            self.notes.append(doubt)
        if isinstance(choice, dict):
            if not choice:
                raise InputError("land_cover_classes is an empty table. Give each code its kind.")
            return choice, ()
        if choice in CLASS_SCHEMES:
            return classes.scheme_table(choice), classes.UNMAPPED_CODES[choice]
        table, warnings = classes.read_class_table(Path(choice))
        self.notes += warnings
        return table, ()

    def rasters(self, region: BaseGeometry) -> list[Raster]:
        box = Bounds(*region.bounds).padded(MARGIN_DEG)
        return [
            raster
            for entry in self._entries
            for raster in (entry.touching(box) if isinstance(entry, Catalogue) else entry.rasters(region))
        ]

    @property
    def has_failed(self) -> bool:
        """Whether a download that was only wished for could not be had."""
        return any(isinstance(entry, WorldCover) and entry.has_failed for entry in self._entries)

    def identity(self) -> list[object]:
        return [[code, self._table[code].model_dump()] for code in sorted(self._table)]

    def codes(self, raster: Raster, window: Window) -> Values:
        """Decodes for `Mosaic.paint`."""
        stored = self._memory.stored(raster, window)
        low, high = float(np.fmin.reduce(stored, None)), float(np.fmax.reduce(stored, None))
        blanks = [code for code in (raster.nodata, *self._unmapped) if code is not None and low <= code <= high]
        return np.where(np.isin(stored, blanks), np.float32(np.nan), stored) if blanks else stored

    def kinds(self, codes: Values) -> tuple[Values, set[float]]:
        """Each cell's kind, and the codes that the table lacks, which are open ground."""
        index = np.searchsorted(self._codes[:-1], codes)
        listed = self._codes[index] == codes
        unlisted = set(np.unique(codes[~listed & ~np.isnan(codes)]).tolist())
        return np.where(listed, self._kinds[index], np.uint8(OPEN)), unlisted
