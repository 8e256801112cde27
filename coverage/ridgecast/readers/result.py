"""A saved result, read back."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import RasterioError

from ridgecast.frames import dataset_of
from ridgecast.layers import LAYERS, Layer
from ridgecast.result import RESULT_FORMAT
from ridgepath.errors import InputError
from ridgepath.geometry.grid import Grid

SUMMARY_FILE = "summary.json"
COVERED_FILE = "covered.tif"
COVERED = Layer("Covered", "", "class", classes=("not covered", "covered"))


class SavedResult(NamedTuple):
    """As `Result`, without scenario or terrain. A layer is read from its file when it is first used."""

    folder: Path
    grid: Grid
    layers: Mapping[str, NDArray[Any]]
    covered: NDArray[np.bool_]
    summary: dict[str, Any]

    def to_xarray(self) -> Any:
        return dataset_of(self.grid, self.layers, self.covered, self.summary.get("credits", []))


def load_result(folder: str | Path) -> SavedResult:
    """Open a folder that was saved with the format "geotiff"."""
    folder = Path(folder)
    if folder.name == SUMMARY_FILE:
        folder = folder.parent
    summary = _read_summary(folder / SUMMARY_FILE)
    names = [name for name in summary["layers"] if name in LAYERS]  # a later version may add layers
    for name in (COVERED_FILE, *(f"{name}.tif" for name in names)):
        if not (folder / name).is_file():
            raise InputError(f'{folder} has no {name}. Run the map again with "geotiff" among its formats.')
    grid, covered = _read_raster(folder / COVERED_FILE)
    return SavedResult(folder, grid, _Layers(folder, names, grid), covered == 1, summary)


class _Layers(Mapping[str, NDArray[Any]]):
    def __init__(self, folder: Path, names: list[str], grid: Grid) -> None:
        self._folder, self._grid = folder, grid
        self._arrays: dict[str, NDArray[Any] | None] = dict.fromkeys(names)

    def __getitem__(self, name: str) -> NDArray[Any]:
        values = self._arrays[name]
        if values is None:
            path = self._folder / f"{name}.tif"
            grid, values = _read_raster(path)
            if grid != self._grid or values.dtype != LAYERS[name].dtype:
                raise InputError(f"{path} does not match {COVERED_FILE} beside it. Run the map again.")
            self._arrays[name] = values
        return values

    def __contains__(self, name: object) -> bool:
        return name in self._arrays

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)


def _read_summary(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path.parent} holds no {SUMMARY_FILE}. Give a folder that `ridgecast map` wrote.")
    try:
        summary = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON ({error}). Run the map again.") from error
    found = summary.get("format") if isinstance(summary, dict) else None
    if isinstance(found, int) and found > RESULT_FORMAT:
        raise InputError(
            f"{path} has format {found}, and this Ridgecast reads up to {RESULT_FORMAT}. Upgrade Ridgecast."
        )
    if found != RESULT_FORMAT or not _lists_layers_and_sites(summary):
        raise InputError(
            f"{path} is not the summary of a map: it needs `format`, the names of `layers`, "
            "and `sites` with `name`, `lat` and `lon`."
        )
    return summary


def _lists_layers_and_sites(summary: dict[str, Any]) -> bool:
    layers, sites = summary.get("layers"), summary.get("sites")
    return (
        isinstance(layers, list)
        and isinstance(sites, list)
        and all(isinstance(name, str) for name in layers)
        and all(isinstance(site, dict) and {"name", "lat", "lon"} <= site.keys() for site in sites)
    )


def _read_raster(path: Path) -> tuple[Grid, NDArray[Any]]:
    try:
        with rasterio.open(path.absolute(), driver="GTiff") as file:
            if file.crs is None:
                raise InputError(f"{path} has no coordinate system. Run the map again.")
            code, to_map = file.crs.to_epsg(confidence_threshold=100), file.transform
            crs = f"EPSG:{code}" if code else file.crs.to_wkt()
            return Grid(crs, to_map.c, to_map.f, to_map.a, -to_map.e, file.width, file.height), file.read(1)
    except RasterioError as error:
        raise InputError(f"{path} is damaged ({error.__cause__ or error}). Run the map again.") from error
