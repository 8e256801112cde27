"""Files that come from the page. Nothing in one, and nothing typed, may lead to another file of this machine."""

import gzip
import hashlib
import io
import re
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from ridgecast.readers.archives import UNPACKING_ERRORS, ZIP_START, open_archive
from ridgecast.scenario.dump import table_data
from ridgecast.scenario.messages import shown
from ridgecast.writers.names import safe_file_name
from ridgepath.errors import InputError

FILE_KEYS = {"dem", "woodland", "buildings", "canopy_height", "land_cover", "land_cover_classes", "boundary"}
FILE_KEYS |= {"calibration", "antenna", "file", "candidates", "allowed", "forbidden", "overlays"}
FILE_KEYS |= {"population", "population_density", "points", "routes", "zones"}
# PROJ's longer forms can name files, as +init and +nadgrids do.
CRS_CODE = re.compile(r"(urn:ogc:def:crs:)?([a-z]+:[\d.]*:?)?\d+|utm", re.IGNORECASE)
_OWN_READERS = {".csv", ".tsv", ".txt", ".xlsx", ".json", ".jsonl", ".geojson", ".kml", ".kmz", ".toml", ".hgt", ".sdf"}
_OWN_READERS |= {".msi", ".pln", ".ant", ".az", ".el", ".adf", ".pafx", ".dbf", ".shx", ".prj", ".cpg", ".gpx"}
# GDAL goes by a file's content, and several of its formats only point to other files.
_STARTS = {".tif": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), ".asc": (b"ncols", b"NCOLS"), ".png": (b"\x89PNG",)}
_STARTS |= {".tiff": _STARTS[".tif"], ".gpkg": (b"SQLite format 3\0",), ".shp": (b"\0\0\x27\x0a",)}
_STARTS |= dict.fromkeys((".dt0", ".dt1", ".dt2"), (b"UHL", b"VOL", b"HDR"))
_POINTERS = re.compile(
    rb"VRTDataset|OGRVRT|GDAL_W|WCS_GDAL|GDALTileIndex|MRF_META|gdal_streamed|stac_|<GTI", re.IGNORECASE
)
_LOOKED_AT_BYTES = 65536


def base_name(name: str) -> str:
    """The last part of a file name from any system."""
    return PureWindowsPath(name).name


def kept_name(name: str) -> str:
    stem, _, suffixes = base_name(name).lstrip(".").partition(".")
    return safe_file_name(stem) + (f".{suffixes}" if re.fullmatch(r"[\w.-]{0,40}\w", suffixes) else ".txt")


def _check_kind(name: str, data: bytes, within_archive: bool = False) -> None:
    suffix = PureWindowsPath(name).suffix.lower()
    try:
        if suffix == ".gz":
            return _check_kind(name[:-3], gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LOOKED_AT_BYTES), True)
        if suffix == ".zip" and data.startswith(ZIP_START) and not within_archive:
            archive = open_archive(data)
            for member in (member for member in archive.infolist() if not member.is_dir()):
                _check_kind(member.filename, archive.open(member).read(_LOOKED_AT_BYTES), True)
            return None
    except (*UNPACKING_ERRORS, zlib.error):
        raise InputError(f"{shown(name)} is damaged.") from None
    is_known = suffix in _OWN_READERS or (suffix in _STARTS and data.lstrip().startswith(_STARTS[suffix]))
    if not is_known or _POINTERS.search(data[:_LOOKED_AT_BYTES]):
        raise InputError(
            f"{shown(name)} is not a kind of file that can be uploaded. Use GeoTIFF, .hgt, DTED, ASCII grid, GeoJSON, "
            "KML, GeoPackage, a zipped Shapefile or a table; or name it in a scenario file."
        )
    return None


def paths_in(value: Any, key: str = "") -> Iterator[Path]:
    """All the files that a table, or its plain data, names."""
    data = value if key else table_data(value)
    if isinstance(data, Mapping):
        yield from (path for name, item in data.items() for path in paths_in(item, name))
    elif isinstance(data, list):
        yield from (path for item in data for path in paths_in(item, key or "entry"))
    elif key in FILE_KEYS and isinstance(data, str) and Path(data).is_absolute():
        yield Path(data)


class Uploads:
    """`known` has, by name, the files that the user gave: those uploaded, and those of scenarios that were opened."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.known: dict[str, Path] = {}
        self._all: set[Path] = set()

    def know(self, *tables: Any) -> None:
        for path in (path for table in tables for path in paths_in(table)):
            self.known[path.name] = path
            self._all.add(path)

    def keep(self, files: Mapping[str, bytes], as_patterns: bool = False) -> list[Path]:
        """Together, in a folder that is named after their content. A pattern's file may have any suffix."""
        digest = hashlib.sha256()
        for name, data in sorted(files.items()):
            _check_kind("pattern.txt" if as_patterns else kept_name(name), data)
            digest.update(repr(name).encode() + hashlib.sha256(data).digest())
        folder = self.folder / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / kept_name(name) for name in sorted(files)]
        for path, name in zip(paths, sorted(files), strict=True):
            path.write_bytes(files[name])
        self.known |= {path.name: path for path in paths}
        self._all.update(paths)
        return paths

    def resolved(self, value: Any, key: str) -> Any:
        """With the names of known files replaced by their paths."""
        if isinstance(value, Mapping):
            return {name: self.resolved(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [self.resolved(item, key) for item in value]
        if key == "crs" and not CRS_CODE.fullmatch(str(value or 0)):
            raise InputError(f'crs is {shown(value)}, but must be a code, like "EPSG:32616".')
        if key in FILE_KEYS and isinstance(value, str) and Path(value) not in self._all:
            known = self.known.get(base_name(value)) or self.known.get(kept_name(value))
            return str(known or value)
        return value

    def check(self, *tables: Any) -> None:
        if foreign := {path.name: None for table in tables for path in paths_in(table) if path not in self._all}:
            raise InputError(f"{', '.join(map(shown, foreign))} must be uploaded first: the page reads no paths.")

    def plainly(self, message: str) -> str:
        """Without the folders that uploads are kept in."""
        return re.sub(re.escape(str(self.folder)) + r"[/\\][0-9a-f]{16}[/\\]", "", message)
