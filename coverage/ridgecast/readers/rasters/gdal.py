"""Rasters in the formats that GDAL reads."""

import contextlib
import functools
import math
import re
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from rasterio import Affine
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from ridgecast.readers.rasters.raster import Raster, Values, Window, damaged
from ridgecast.readers.rasters.rgb_tiles import ENCODING_ADVICE, WEB_MERCATOR, heights_of, tile_transform
from ridgecast.readers.rasters.vrt import remote_sources, vrt_sources
from ridgepath.errors import InputError
from ridgepath.geometry.grid import LON_LAT

_TEXT_DRIVERS = ("AAIGrid", "GRASSASCIIGrid", "XYZ", "GSAG", "USGSDEM")
_RAW_DRIVERS = ("EHdr", "ENVI")
_DERIVED_SUFFIXES = (".xml", ".ovr")  # a GIS leaves statistics and overviews beside a file it has only viewed
_COARSEST_DEG = 0.17
_PACKED_SOURCE = re.compile(r"^(?:/vsi(?:zip|gzip|tar|7z)/)+\{?")
_CELLS_PER_READ = 2**22
_EPSG_CODE = re.compile(r'^(?:GEOGCS|PROJCS)\[.*AUTHORITY\["EPSG","(\d+)"\]\]$', re.DOTALL)
warning_filter_lock = threading.Lock()  # the filter is global, and rasterio changes it too


@contextlib.contextmanager
def _dataset(path: Path, address: str) -> Iterator[Any]:
    try:
        with rasterio.open(address) as dataset:
            yield dataset
    except RasterioError as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        if "not recognized as" in str(cause):
            raise InputError(
                f"{path} is not a raster, or its beginning is damaged. "
                "Use GeoTIFF, .hgt, DTED, ASCII grid, VRT or another format that GDAL reads."
            ) from None
        raise damaged(path, str(cause).strip().rstrip(".")) from None


@contextlib.contextmanager
def _unplaced_allowed() -> Iterator[None]:
    with warning_filter_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


@functools.lru_cache(maxsize=64)
def horizontal_crs(text: str) -> tuple[str, str | None]:
    """The CRS as `Grid` names it, and the unit of its heights if it has any."""
    if code := _EPSG_CODE.match(text):
        return f"EPSG:{code[1]}", None
    crs = pyproj.CRS(text)
    unit = crs.axis_info[2].unit_name if len(crs.axis_info) > 2 else None
    crs = crs.to_2d()
    if crs.equals(LON_LAT, ignore_axis_order=True):
        return LON_LAT, unit
    if not (crs.is_geographic or crs.is_projected):
        return "", unit
    number = crs.to_epsg(min_confidence=90)
    return f"EPSG:{number}" if number else crs.to_wkt(), unit


def _assumed_crs(path: Path, dataset: Any) -> str:
    """A local grid in metres may lie near 0, 0 too, but its pixels are not small fractions."""
    left, bottom, right, top = dataset.bounds
    in_degrees = min(left, right) >= -181 and max(left, right) <= 361 and max(abs(bottom), abs(top)) <= 91
    if not (in_degrees and (max(dataset.res) <= _COARSEST_DEG or _says_degrees(dataset))):
        raise InputError(
            f"{path} states no CRS, and its corner at {left:.10g}, {top:.10g} with pixels of "
            f"{dataset.res[0]:g} does not look like degrees. Name its CRS under [terrain], in the form "
            f'crs = "{"EPSG:4326" if in_degrees else "EPSG:32633"}".'
        )
    return LON_LAT


def _says_degrees(dataset: Any) -> bool:
    """As the axes of a netCDF file do."""
    return any(key.endswith("#units") and value.startswith("degree") for key, value in dataset.tags().items())


def _check_complete(path: Path, dataset: Any) -> None:
    """GDAL notices a short file only on reading its end, and in raw formats not even then."""
    size, needed = path.stat().st_size, 0
    if dataset.driver in _RAW_DRIVERS:
        needed = dataset.width * dataset.height * np.dtype(dataset.dtypes[0]).itemsize
    elif dataset.driver == "DTED":
        needed = dataset.width * (2 * dataset.height + 12) + 3428
    elif dataset.driver == "GTiff":
        rows, columns = dataset.block_shapes[0]
        last = f"{(dataset.width - 1) // columns}_{(dataset.height - 1) // rows}"
        items = (dataset.get_tag_item(f"BLOCK_{item}_{last}", "TIFF", 1) for item in ("OFFSET", "SIZE"))
        needed = sum(int(item or 0) for item in items)
    if size < needed:
        raise damaged(path, f"it has {size:,} bytes of at least {needed:,}")


def _check_ascii_grid(path: Path, cells: int) -> None:
    """GDAL takes missing numbers, and words, as zeros."""
    count = 0
    with path.open("rb") as lines:
        for line in lines:
            words = line.split()
            if count or not (len(words) == 2 and re.fullmatch(rb"[a-zA-Z_]{2,}", words[0])):
                count += len(words)
                if line.lower().translate(None, b"0123456789+-.,e \t\r\n\x1a").replace(b"nan", b""):
                    raise damaged(path, f"there is text among its numbers, near value {count:,}")
    if count < cells:
        raise damaged(path, f"it holds {count:,} values, not {cells:,}")


def _source_names(path: Path, dataset: Any) -> list[str]:
    """GDAL's names for all else that the values come from."""
    if dataset.driver == "VRT" and Path(dataset.name).is_file():
        return vrt_sources(path)
    return [name for name in dataset.files[1:] if Path(name).suffix.lower() not in _DERIVED_SUFFIXES]


def _file_of(name: str) -> Path | None:
    """For a member of an archive, the archive."""
    plain = Path(_PACKED_SOURCE.sub("", name).replace("}", "") if name.startswith("/vsi") else name)
    return next((each for each in (plain, *plain.parents) if each.is_file()), None)


def open_with_gdal(path: Path, address: str, default_crs: str | None, rgb_encoding: str | None = None) -> Raster:
    """`address` is GDAL's name for the raster, which differs from `path` inside an archive."""
    with _unplaced_allowed(), _dataset(path, address) as dataset:
        return _described(path, address, dataset, (default_crs, rgb_encoding))


def _described(path: Path, address: str, dataset: Any, told: tuple[str | None, str | None]) -> Raster:
    packed, (default_crs, rgb_encoding) = address != str(path), told
    if not dataset.count:
        raise InputError(f"{path} holds no single raster. Export the one you want as GeoTIFF.")
    if not packed:
        _check_complete(path, dataset)
    names = _source_names(path, dataset)
    remote = remote_sources(names)
    files = [path, *filter(None, (_file_of(name) for name in names if name not in remote))]
    in_colour, transform, doubts = dataset.count >= 3 and dataset.dtypes[0] == "uint8", dataset.transform, []
    crs, unit = horizontal_crs(dataset.crs.to_wkt()) if dataset.crs else ("", None)
    if in_colour and transform.is_identity and (named := tile_transform(path, dataset.width, dataset.height)):
        transform, crs = named, WEB_MERCATOR
    if transform.is_identity or not transform.determinant:
        tiles = " A map tile must be named by its zoom, column and row, like 12/1089/1600.png." * in_colour
        raise InputError(f"{path} does not say where it lies. Use a georeferenced raster, such as a GeoTIFF.{tiles}")
    if in_colour and not rgb_encoding:
        raise InputError(
            f"{path} is a colour picture. Use a raster with one band of heights or class codes. {ENCODING_ADVICE}"
        )
    encoding = rgb_encoding if in_colour else None
    if not crs and default_crs:
        crs, unit = horizontal_crs(default_crs)
    if not crs:
        crs = _assumed_crs(path, dataset)
        if not _says_degrees(dataset):
            doubts.append(f"{path.name} states no CRS and was read as WGS84 degrees. Set `crs` under [terrain].")
    if dataset.driver == "VRT" and dataset.nodata is None:
        doubts.append(f"{path.name} declares no nodata value, so any gap between its sources reads as 0.")
    masked = MaskFlags.per_dataset in dataset.mask_flag_enums[0]
    if dataset.count > 1 + masked and not encoding:
        doubts.append(f"{path.name} has {dataset.count} bands; the first was used.")

    height, width, driver = dataset.height, dataset.width, dataset.driver
    south_up = transform.b == transform.d == 0 and transform.e > 0
    if south_up:
        transform = Affine(*transform[:4], -transform.e, transform.f + height * transform.e)

    def read(window: Window) -> Values:
        if driver == "AAIGrid" and not packed:
            _check_ascii_grid(path, height * width)
        top = height - window.row - window.height if south_up else window.row
        part = (top, top + window.height), (window.column, window.column + window.width)
        # Opened afresh: handles cannot be shared by threads, and closing one frees GDAL's copy of the blocks.
        with _unplaced_allowed() if encoding else contextlib.nullcontext(), _dataset(path, address) as source:
            stored = (
                heights_of(source.read([1, 2, 3], window=part), encoding) if encoding else source.read(1, window=part)
            )
            if masked:
                stored = np.where(source.read_masks(1, window=part), stored, np.float32(np.nan))
        return stored[::-1] if south_up else stored

    block_rows = dataset.block_shapes[0][0]
    return Raster(
        path,
        driver,
        crs,
        transform,
        width,
        height,
        "float32" if encoding else dataset.dtypes[0],
        read,
        files=tuple(files),
        remote=tuple(remote),
        palette=dataset.colormap(1) if dataset.colorinterp[0] == ColorInterp.palette else None,
        sources=tuple(Path(name).name for name in names),
        label=" ".join([*filter(None, dataset.descriptions), *dataset.tags().values()])[:2000],
        nodata=None if encoding else dataset.nodata,
        scale=dataset.scales[0],
        offset=dataset.offsets[0],
        unit="m" if encoding else dataset.units[0] or unit,
        band_rows=block_rows * math.ceil(max(_CELLS_PER_READ / width, 256) / block_rows),
        sequential=packed or driver in _TEXT_DRIVERS,
        doubts=tuple(doubts),
    )
