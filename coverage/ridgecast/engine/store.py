"""Path loss kept on disk, under a key made of everything that it depends on.

There is no index and no lock. An entry appears whole, by a rename, and two writers of one key write the same.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from ridgecast.engine.mast import Mast
from ridgecast.engine.paths import Extra
from ridgecast.engine.picked_loss import PickedPixels, picked_loss
from ridgecast.engine.site_loss import SiteLoss, site_loss, window_within
from ridgecast.engine.store_entry import STORE_FORMAT, decode, encode, round_as_stored
from ridgecast.progress import Progress, no_progress
from ridgecast.version import VERSION
from ridgepath.compiled.cache import cache_root, source_digest
from ridgepath.errors import InputError
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain
from ridgepath.models.base import Model

_CODE = (__name__, "ridgecast.readers.terrain.source", "ridgepath.search.rays")
_OUR_FILE = re.compile(r"([0-9a-f]{2})/\1[0-9a-f]{62}\.loss(\.[0-9a-f]{12}\.part)?")

Origin = Literal["computed", "reused", "repaired"]


class StoreError(InputError):
    """The store cannot be written, which is no one site's fault."""


class Request(NamedTuple):
    """The arguments of `site_loss` or `picked_loss`, and the `TerrainSource.fingerprint` of the terrain."""

    terrain: Terrain
    fingerprint: str
    grid: Grid
    mast: Mast
    extras: Collection[Extra] = ()
    wanted: NDArray[np.bool_] | None = None
    picked: PickedPixels | None = None


class Usage(NamedTuple):
    entries: int
    size_bytes: int


def default_store() -> Path:
    return cache_root() / "store"


def code_version(model: Model) -> list[str]:
    """Changes with any code that turns files into this model's loss."""
    return [VERSION, *map(source_digest, (*_CODE, type(model).__module__))]


class Store:
    """Safe to share between threads and processes. With no folder it keeps nothing, but rounds alike."""

    def __init__(self, folder: Path | str | None) -> None:
        self.folder = None if folder is None else Path(folder)

    def site_loss(
        self, request: Request, progress: Progress = no_progress, *, rounded: bool = True
    ) -> tuple[SiteLoss, Origin]:
        """As `site_loss`. If `rounded`, the loss is rounded to 1/64 dB whether or not it was kept before.

        Otherwise it is kept exactly, which takes twice the room; but a rounded entry that is there will serve.
        """
        terrain, _, grid, mast, extras, wanted, picked = request
        window = window_within(grid, mast.position, mast.radius_m)
        origin: Origin = "computed"
        for key in [_key(request, window, each) for each in dict.fromkeys((True, rounded))]:
            path = self.folder and self.folder / key[:2] / f"{key}.loss"
            if (data := _content(path)) is not None:
                if kept := decode(key, data, picked.window if picked else window):
                    return kept, "reused"
                origin = "repaired"
        if picked:
            loss = picked_loss(terrain, grid, mast, picked, sorted(extras), progress)
        else:
            loss = site_loss(terrain, grid, mast, wanted=wanted, extras=sorted(extras), progress=progress)
        if rounded:
            round_as_stored(loss)
        if path:
            self._write(path, encode(key, loss, rounded))
        return loss, origin

    def usage(self) -> Usage:
        return _usage(dict(self._files()))

    def clear(self) -> Usage:
        """Delete the entries and any that were left half written, and nothing else. Returns what went."""
        files = dict(self._files())
        for path in files:
            path.unlink(missing_ok=True)
        for folder in {path.parent for path in files}:
            with contextlib.suppress(OSError):
                folder.rmdir()
        return _usage(files)

    def _files(self) -> Iterator[tuple[Path, int]]:
        if self.folder and self.folder.exists() and not self.folder.is_dir():
            raise StoreError(f"The store {self.folder} is a file, but must be a folder.")
        for path in self.folder.glob("??/*.loss*") if self.folder else ():
            with contextlib.suppress(FileNotFoundError):  # another run has just renamed it
                if _OUR_FILE.fullmatch(f"{path.parent.name}/{path.name}") and path.is_file():
                    yield path, path.stat().st_size

    def _write(self, path: Path, data: bytes) -> None:
        """Not synced to the disk: the checksum finds whatever a power cut tears."""
        part = path.with_name(f"{path.name}.{os.urandom(6).hex()}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            part.write_bytes(data)
            part.replace(path)
        except OSError as error:
            # Not found: the store is being cleared. Denied, on Windows: another run has the entry open.
            cleared = isinstance(error, FileNotFoundError) and path.parents[1].is_dir()
            if not cleared and not (isinstance(error, PermissionError) and _content(path) == data):
                raise StoreError(
                    f"Cannot write to the store {self.folder}: {error.strerror or error}. What is stored is "
                    "kept, so the same command will resume. Make room (`ridgecast store` shows its size), "
                    "or give another folder with --store."
                ) from None
        finally:
            with contextlib.suppress(OSError):
                part.unlink()


def _usage(files: dict[Path, int]) -> Usage:
    return Usage(sum(path.suffix == ".loss" for path in files), sum(files.values()))


def _content(path: Path | None) -> bytes | None:
    try:
        return path.read_bytes() if path else None
    except OSError:
        return None


def _key(request: Request, window: tuple[slice, slice], rounded: bool) -> str:
    """Names the pixels by where they lie, so it does not depend on the extent of the grid asked for."""
    rows, columns = window
    crs, size, corner = _place(request.terrain.grid, 0, 0)
    parts = [
        STORE_FORMAT,
        code_version(request.mast.model),
        request.fingerprint,
        request.mast,
        # The same files are resampled differently for a map whose first site stands on another DEM.
        [crs, size, [round(place % 1, 3) % 1 for place in corner]],
        _place(request.grid, rows.start, columns.start),
        [rows.stop - rows.start, columns.stop - columns.start],
        sorted(request.extras),
        None if request.wanted is None else np.packbits(request.wanted[window]),
        request.picked,
        rounded,
    ]
    return hashlib.sha256(json.dumps(parts, default=_spelt_out).encode()).hexdigest()


def _place(grid: Grid, row: int, column: int) -> tuple[str, list[str], list[float]]:
    """The CRS, the size of a pixel, and one pixel's corner counted in pixels from the origin."""
    corner = grid.left / grid.pixel_width + column, grid.top / grid.pixel_height - row
    size = [f"{side:.9g}" for side in (grid.pixel_width, grid.pixel_height)]
    return grid.crs, size, [round(float(place), 3) + 0.0 for place in corner]


def _spelt_out(value: Any) -> Any:
    """Every field of whatever JSON does not know. An unknown kind is an error, so nothing is left out."""
    if dataclasses.is_dataclass(value):
        return [type(value).__name__, {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}]
    if isinstance(value, BaseModel | Mapping):
        return dict(value)
    if isinstance(value, np.ndarray | np.generic):
        return hashlib.sha256(value.tobytes()).hexdigest() if value.ndim else value.item()
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{type(value).__name__} cannot be part of a store key")
