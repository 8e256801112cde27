"""Cutting pieces from a remote GeoTIFF, fetching only the bytes that they lie in."""

import io
import math
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from ridgecast.readers.rasters.raster import Bounds
from ridgecast.readers.remote.download import Downloader, RemoteFile, failed

_CHUNK_BYTES = 1 << 16
_NAME = "remote.tif"


class NoRanges(Exception):
    """The server lacks the file, or gives it only whole."""


class _RemoteBytes:
    """GDAL swallows whatever is raised while it reads, so `fault` keeps it."""

    def __init__(self, downloader: Downloader, file: RemoteFile, client: Any) -> None:
        self._fetch = lambda start, end: downloader.fetch_range(file, start, end, client)
        self._chunks: dict[int, bytes] = {}
        self.size = 0
        self.fault: BaseException | None = None
        self._load(0, 0)

    def _load(self, first: int, last: int) -> None:
        answer = self._fetch(first * _CHUNK_BYTES, (last + 1) * _CHUNK_BYTES)
        if answer is None:
            raise NoRanges
        data, self.size = answer
        self._chunks |= {first + n: data[n * _CHUNK_BYTES :][:_CHUNK_BYTES] for n in range(last - first + 1)}

    def between(self, start: int, end: int) -> bytes:
        numbers = range(start // _CHUNK_BYTES, math.ceil(min(end, self.size) / _CHUNK_BYTES))
        if lacking := [number for number in numbers if number not in self._chunks]:
            if self.fault:
                return b""
            try:
                self._load(lacking[0], lacking[-1])
            except BaseException as fault:
                self.fault = fault
                return b""
        return b"".join(self._chunks[number] for number in numbers)[start % _CHUNK_BYTES :][: end - start]

    def open(self, name: str, mode: str = "rb") -> "_Reader":
        if Path(name).name != _NAME:
            raise FileNotFoundError(name)
        return _Reader(self)


class _Reader(io.RawIOBase):
    def __init__(self, remote: _RemoteBytes) -> None:
        self._remote, self._place = remote, 0

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = offset + (0, self._place, self._remote.size)[whence]
        return self._place

    def read(self, size: int = -1) -> bytes:
        data = self._remote.between(self._place, self._place + size if size >= 0 else self._remote.size)
        self._place += len(data)
        return data


def _save_piece(source: Any, box: Bounds, path: Path) -> None:
    """Every pixel that the box touches. The file appears whole or not at all."""
    (left, top), (right, bottom) = (
        ~source.transform * corner for corner in ((box.west, box.north), (box.east, box.south))
    )
    rows = max(math.floor(top + 1e-6), 0), min(math.ceil(bottom - 1e-6), source.height)
    columns = max(math.floor(left + 1e-6), 0), min(math.ceil(right - 1e-6), source.width)
    window = Window.from_slices(rows, columns)
    values = source.read(1, window=window)
    place = {"crs": source.crs, "transform": source.window_transform(window), "nodata": source.nodata}
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with rasterio.open(
            partial, "w", "GTiff", *values.shape[::-1], 1, dtype=values.dtype, compress="zstd", tiled=True, **place
        ) as piece:
            piece.write(values, 1)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def fetch_pieces(downloader: Downloader, file: RemoteFile, pieces: Mapping[Path, Bounds]) -> None:
    """Save each box of a raster in longitude and latitude as a file of its own."""
    with downloader.connected(file) as client, rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        remote = _RemoteBytes(downloader, file, client)
        try:
            with rasterio.open(_NAME, opener=remote.open) as source:
                for done, (path, box) in enumerate(pieces.items()):
                    downloader.progress(f"Downloading from {file.path.name}", done, len(pieces))
                    _save_piece(source, box, path)
        except RasterioError:
            raise remote.fault or failed(file, "what arrived is not the expected kind of file") from None
