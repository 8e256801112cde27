"""Cloud-optimised GeoTIFFs, compressed once, on all cores, straight from the array's own memory."""

import errno
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from ridgecast.layers import Layer
from ridgecast.threads import thread_count
from ridgecast.version import VERSION
from ridgepath.geometry.grid import Grid

_TILE = 512
_CACHE_BYTES = 32 << 20
_GDAL_TYPES = {"float32": "Float32", "uint8": "Byte", "int32": "Int32"}


def write_geotiff(path: Path, values: NDArray[Any], grid: Grid, layer: Layer, credits: Sequence[str] = ()) -> None:
    """Write without loss. Raises OSError if the file is not whole afterwards."""
    if values.shape != grid.shape:
        raise ValueError(f"{layer.title} has the shape {values.shape}, its grid {grid.shape}")
    cells: NDArray[Any] = np.ascontiguousarray(values, layer.dtype)
    # GDAL's in-memory driver reads the array where it lies; writing it to a dataset would copy it.
    address = (
        f"MEM:::DATAPOINTER={cells.ctypes.data:#x},PIXELS={grid.width},LINES={grid.height},"
        f"DATATYPE={_GDAL_TYPES[cells.dtype.name]}"
    )
    factors = [2**n for n in range(1, 16) if max(grid.shape) > _TILE * 2 ** (n - 1)]
    with rasterio.Env(GDAL_MEM_ENABLE_OPEN="YES", GDAL_CACHEMAX=_CACHE_BYTES), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(address, "r+", driver="MEM") as source:
            source.crs, source.transform = grid.crs, rasterio.Affine(*grid.transform)
            source.nodata, source.units, source.descriptions = layer.nodata, [layer.unit], [layer.title]
            source.update_tags(TIFFTAG_SOFTWARE=f"Ridgecast {VERSION}", TIFFTAG_IMAGEDESCRIPTION=layer.title)
            if credits:
                source.update_tags(TIFFTAG_COPYRIGHT="; ".join(credits))
            if layer.classes:
                source.update_tags(1, CLASSES="; ".join(f"{n} {c}" for n, c in enumerate(layer.classes)))
            if factors:
                source.build_overviews(factors, Resampling.nearest)
            try:
                _compress(source, path)
                whole = _is_whole(path, len(factors))
            except (CPLE_BaseError, RasterioError) as error:
                raise OSError(errno.EIO, f"{path.name} failed ({error}); is the disk full?") from error
    if not whole:
        raise OSError(errno.EIO, f"{path.name} was cut short; is the disk full?")


def _compress(source: Any, path: Path) -> None:
    rasterio.shutil.copy(
        source,
        path.absolute(),
        driver="GTiff",
        copy_src_overviews=True,  # with tiles, this gives the cloud-optimised layout
        tiled=True,
        blockxsize=_TILE,
        blockysize=_TILE,
        compress="zstd",
        zstd_level=1,  # no predictor: the floating-point one saves a quarter of the size in over three times the time
        num_threads=thread_count(),
        bigtiff="if_safer",
    )


def _is_whole(path: Path, overview_count: int) -> bool:
    """GDAL may only log a failed write, so check that every tile lies within the file."""
    size = path.stat().st_size
    with rasterio.open(path.absolute()) as file:
        for (row, column), _ in file.block_windows(1):
            start, length = (
                int(file.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not start or not length or start + length > size:
                return False
        return len(file.overviews(1)) == overview_count
