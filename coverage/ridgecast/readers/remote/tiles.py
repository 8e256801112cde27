"""Sets of public tiles. A tile is absent only if the publisher's index says so: a failure is never sea."""

import contextlib
import re
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from ridgecast.readers.rasters.files import open_file
from ridgecast.readers.rasters.raster import Raster
from ridgecast.readers.remote.download import Bucket, Downloader, NotCached, RemoteFile, failed, offline_error
from ridgepath.errors import InputError

Found = TypeVar("Found")
_LISTED_CORNER = re.compile(rb"([NS]\d\d)(?:_00_)?([EW]\d\d\d)")


class Product(NamedTuple):
    """`key` takes a tile's name, such as N49E019, to its place in the bucket."""

    bucket: Bucket
    key: Callable[[str], str]
    index_key: str


def _listed_tiles(path: Path) -> set[str]:
    names = {(lat + lon).decode() for lat, lon in _LISTED_CORNER.findall(path.read_bytes())}
    if not names:
        raise InputError(f"{path} lists no tiles. Delete it, so that it is fetched again.")
    return names


class TileSet:
    def __init__(self, product: Product, downloader: Downloader) -> None:
        self.product, self._downloader = product, downloader
        self._lock = threading.Lock()
        self._tiles: dict[str, Raster | None] = {}
        self._listed: set[str] | None = None

    def tile(self, name: str) -> Raster | None:
        with self._lock:
            if name not in self._tiles:
                with self.naming_the_index():
                    self._tiles[name] = self._obtain(name)
            return self._tiles[name]

    @contextlib.contextmanager
    def naming_the_index(self) -> Iterator[None]:
        try:
            yield
        except NotCached as error:
            error.index_url = self._downloader.locate(self.product.bucket, self.product.index_key).url
            raise

    def is_settled(self, name: str) -> bool:
        """Whether the cache holds the whole tile, or an index that lacks it."""
        file, index = self._files(name)
        return file.path.is_file() or (index.path.is_file() and not self._lists(index.path, name))

    def _files(self, name: str) -> list[RemoteFile]:
        return [
            self._downloader.locate(self.product.bucket, key)
            for key in (self.product.key(name), self.product.index_key)
        ]

    def _obtain(self, name: str) -> Raster | None:
        file, index = self._files(name)
        if not file.path.is_file() and self.is_settled(name):
            return None
        if self._downloader.fetch(file, open_file):
            return replace(open_file(file.path)[0], unit="m")  # whatever height_unit says of the user's files
        if not self._downloader.fetch(index, _listed_tiles):
            raise failed(file, f"the server has neither it nor the index {index.url}, which tells what is sea")
        if self._lists(index.path, name):
            raise failed(file, "the server does not give it, although its index lists it")
        return None

    def _lists(self, index: Path, name: str) -> bool:
        self._listed = self._listed or _listed_tiles(index)
        return name in self._listed


def gather(corners: Iterable[tuple[int, int]], obtain: Callable[[int, int], Found]) -> list[Found]:
    """Offline, one error names every tile that is lacking."""
    found, lacking, index_url = [], [], None
    for corner in corners:
        try:
            found.append(obtain(*corner))
        except NotCached as error:
            lacking.append(error.file)
            index_url = error.index_url
    if lacking:
        raise offline_error(lacking, index_url)
    return found
