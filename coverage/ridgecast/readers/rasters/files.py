"""From a file, folder or glob to the rasters in it."""

import zipfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path, PurePath

from ridgecast.readers.archives import UNPACKING_ERRORS
from ridgecast.readers.rasters.degree_tiles import open_hgt, open_sdf
from ridgecast.readers.rasters.gdal import open_with_gdal
from ridgecast.readers.rasters.raster import Raster, damaged
from ridgecast.readers.rasters.rgb_tiles import ENCODING_ADVICE, TILE_SUFFIXES
from ridgecast.readers.rasters.vrt import remote_sources, vrt_sources
from ridgecast.scenario.messages import shown
from ridgecast.scenario.terrain import TerrainSettings, is_offline
from ridgepath.errors import InputError

MAX_SEQUENTIAL_CELLS = 400_000_000
_SUFFIXES = {".tif", ".tiff", ".hgt", ".sdf", ".asc", ".vrt", ".dt0", ".dt1", ".dt2", ".bil", ".flt", ".img", ".dem"}
_RARER_SUFFIXES = {".jp2", ".nc", ".nc4", ".xyz", ".grd", ".sdat", ".rst", ".bt"}
"""These may hold other things, so in a folder one that is no raster is passed over."""


def _format_suffix(path: PurePath) -> str:
    packed = path.suffix.lower() in (".gz", ".bz2")
    return (path.with_suffix("") if packed else path).suffix.lower()


def _is_raster(path: PurePath, suffixes: Collection[str] = _SUFFIXES) -> bool:
    return not path.name.startswith(".") and _format_suffix(path) in suffixes


def _rasters_among(paths: list[Path], with_tiles: bool) -> list[Path]:
    suffixes = {*_SUFFIXES, *_RARER_SUFFIXES, *(TILE_SUFFIXES if with_tiles else ())}
    return [path for path in paths if (_is_raster(path, suffixes) or path.suffix.lower() == ".zip") and path.is_file()]


def find_files(entry: str, with_tiles: bool = False) -> list[Path]:
    """A folder's sub-folders are searched only if it holds no raster itself."""
    path = Path(entry)
    if path.is_file():
        return [path]
    if path.is_dir():
        for files in (path.iterdir(), path.rglob("*")):
            if found := _rasters_among(sorted(files), with_tiles):
                return found
        hint = f" {ENCODING_ADVICE}" * bool(_rasters_among(list(path.rglob("*")), True))
        raise InputError(
            f"{path} holds no raster ({', '.join(sorted(_SUFFIXES | _RARER_SUFFIXES))} or .zip). "
            f'For another format, name the files, as in "{path}/*.adf".{hint}'
        )
    # The folders that exist are taken literally, whatever brackets their names hold.
    folder = next(parent for parent in path.absolute().parents if parent.is_dir())
    pattern = str(path.absolute().relative_to(folder))
    if not set(pattern) & set("*?["):
        raise InputError(f"{path}: there is no such file or folder.")
    try:
        matches = sorted(match for match in folder.glob(pattern) if match.is_file())
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    if not matches:
        raise InputError(f"{path}: no file matches this pattern.")
    return _rasters_among(matches, with_tiles) or matches


def _open_archive(path: Path, default_crs: str | None) -> list[Raster]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_raster(PurePath(member.filename))]
    except UNPACKING_ERRORS as error:
        raise damaged(path, error) from None
    return [
        open_hgt(path, member)
        if member.filename.lower().endswith(".hgt")
        else open_with_gdal(path, f"/vsizip/{path}/{member.filename}", default_crs)
        for member in members
    ]


def open_file(path: Path, default_crs: str | None = None, rgb_encoding: str | None = None) -> list[Raster]:
    """Headers only. An archive may hold several rasters, or none."""
    if path.suffix.lower() == ".zip":
        return _open_archive(path, default_crs)
    if _format_suffix(path) == ".hgt":
        return [open_hgt(path)]
    if _format_suffix(path) == ".sdf":
        return [open_sdf(path)]
    address = f"/vsigzip/{path}" if path.suffix.lower() == ".gz" else str(path)
    return [open_with_gdal(path, address, default_crs, rgb_encoding)]


def _check_is_local(path: Path) -> None:
    if path.suffix.lower() == ".vrt" and (remote := remote_sources(vrt_sources(path))):
        raise InputError(
            f"{path} draws on {shown(remote[0])}, but downloads are off (`offline` under [terrain], or "
            "RIDGECAST_OFFLINE). Save that raster, and name it instead."
        )


def open_rasters(entry: str, settings: TerrainSettings | None = None, *, of_heights: bool = False) -> list[Raster]:
    rasters, faults = list[Raster](), list[InputError]()
    rgb_encoding = settings.rgb_encoding if settings and of_heights else None
    for path in find_files(entry, rgb_encoding is not None):
        if is_offline(settings):
            _check_is_local(path)
        try:
            rasters += open_file(path, settings.crs if settings else None, rgb_encoding)
        except InputError as error:
            if not _is_raster(path, _RARER_SUFFIXES):
                raise
            faults.append(error)
    if faults and not rasters:
        raise faults[0]
    if faults:
        doubt = f"{len(faults):,} of the files in {entry} were left out. {faults[0]}"
        rasters = [replace(raster, doubts=(*raster.doubts, doubt)) for raster in rasters]
    if not rasters:
        raise InputError(f"{entry} holds no raster.")
    for raster in rasters:
        if raster.sequential and raster.window.cells > MAX_SEQUENTIAL_CELLS:
            raise InputError(
                f"{raster.path} has {raster.window.cells:,} cells; the limit for a packed or text raster is "
                f"{MAX_SEQUENTIAL_CELLS:,}. Unpack it, or convert it to GeoTIFF."
            )
    return rasters
