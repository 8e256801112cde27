"""Handing the work on: the scenario as a file, and the result as a download."""

import filecmp
import functools
import io
import itertools
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from ridgecast.result import Result
from ridgecast.scenario.antenna import AntennaFile
from ridgecast.scenario.dump import scenario_toml
from ridgecast.scenario.messages import shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.web.uploads import FILE_KEYS
from ridgecast.writers.atomic import atomic_path, cannot_write
from ridgecast.writers.names import safe_file_name
from ridgecast.writers.new_file import write_new_file
from ridgepath.errors import InputError

DOWNLOADS = {
    "html": "Report (HTML)",
    "kmz": "Google Earth (KMZ)",
    "geotiff": "Rasters (GeoTIFF, zipped)",
    "png": "Map pictures (PNG, zipped)",
    "gpkg": "Contours (GeoPackage)",
    "geojson": "Contours (GeoJSON, zipped)",
}
_SINGLE_FILES = ("html", "kmz", "gpkg")


class Download(NamedTuple):
    name: str
    content: bytes


class Saver:
    """Writes into one folder. It replaces only a file that it wrote, and that is unchanged since."""

    def __init__(self, folder: Path, stem: str, uploads: Path) -> None:
        self.folder, self._uploads = folder.absolute(), uploads
        self._written: dict[Path, bytes] = {}
        self.suggest(stem)

    def suggest(self, stem: str) -> str:
        """Make `name` a free one like this. Gives the stem as a file may have it."""
        stem = safe_file_name(stem)
        names = (f"{stem}-edited{f'-{n}' * (n > 1)}.toml" for n in itertools.count(1))
        self.name = next(name for name in names if not os.path.lexists(self.folder / name))
        return stem

    def save(self, scenario: Scenario, name: str) -> Path:
        stem = name.strip().removesuffix(".toml")
        if stem != safe_file_name(stem):
            raise InputError(
                f"{shown(name)} is not a plain file name. Use letters, digits, - and _, "
                f"like {safe_file_name(stem)}.toml."
            )
        path = self.folder / f"{stem}.toml"
        try:
            ours = path.is_file() and path.read_bytes() == self._written.get(path)
            if os.path.lexists(path) and not ours:
                raise InputError(f"{path.name} already exists, and is left as it is. Give another name.")
            text = scenario_toml(_with_files_moved(scenario, functools.cache(self._lasting)), self.folder)
            if ours:
                with atomic_path(path) as temporary:
                    write_new_file(temporary, text)
            else:
                write_new_file(path, text)
            self._written[path], self.name = path.read_bytes(), path.name
        except OSError as error:
            raise cannot_write(path, error) from None
        return path

    def _lasting(self, path: Path, is_pattern: bool) -> Path:
        """An upload is copied beside the scenario, with those that came with it."""
        if not path.is_relative_to(self._uploads):
            return path
        source_folder = path if path.is_dir() else path.parent
        folder = self.folder / ("antennas" if is_pattern else "uploads") / source_folder.name
        for source in source_folder.iterdir():
            if not (copy := folder / source.name).exists():
                with atomic_path(copy) as temporary:
                    shutil.copyfile(source, temporary)
            elif not filecmp.cmp(source, copy, shallow=False):
                raise InputError(f"{copy} differs from the file that was uploaded. Move it away.")
        return folder / path.relative_to(source_folder)


def _with_files_moved(value: Any, moved: Callable[[Path, bool], Path], is_pattern: bool = False) -> Any:
    if isinstance(value, BaseModel):
        is_pattern = isinstance(value, AntennaFile)
        inner = {
            key: _with_files_moved(item, moved, is_pattern)
            for key, item in value
            if key in FILE_KEYS or isinstance(item, BaseModel) or key == "sites"
        }
        return value.model_copy(update={key: item for key, item in inner.items() if item != getattr(value, key)})
    if isinstance(value, tuple):
        return tuple(_with_files_moved(item, moved) for item in value)
    if isinstance(value, Path) or (isinstance(value, str) and Path(value).is_absolute()):
        return type(value)(moved(Path(value), is_pattern))
    return value


def zipped(name: str, write: Callable[[Path], object]) -> Download:
    """What `write` puts into a folder: the file itself if it is one."""
    with tempfile.TemporaryDirectory(prefix="ridgecast-") as folder:
        write(Path(folder))
        paths = [path for path in sorted(Path(folder).rglob("[!.]*")) if path.is_file()]
        if len(paths) == 1:
            return Download(paths[0].name, paths[0].read_bytes())
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in paths:
                archive.write(path, path.relative_to(folder))
    return Download(f"{safe_file_name(name)}.zip", packed.getvalue())


def download(result: Result, file_format: str, stem: str) -> Download:
    """What `ridgecast map` writes in this format: the file itself if it is one, and otherwise a zip."""
    if file_format not in _SINGLE_FILES:
        return zipped(f"{stem}-{file_format}", lambda folder: result.save(folder, [file_format]))
    with tempfile.TemporaryDirectory(prefix="ridgecast-") as folder:
        path = next(path for path in result.save(folder, [file_format]) if path.suffix == f".{file_format}")
        return Download(safe_file_name(stem) + path.suffix, path.read_bytes())
