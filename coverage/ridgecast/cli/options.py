"""Flags that several commands share, and their translation into scenario tables."""

import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from ridgepath.errors import InputError

Table = dict[str, Any]

OUT = Path("out")
_RESULT_SUFFIXES = (".png", ".tif", ".tiff", ".kmz", ".html", ".csv", ".json", ".geojson", ".gpkg")
_FILE_KEYS = {
    *("dem", "woodland", "buildings", "canopy_height", "land_cover", "land_cover_classes"),
    *("boundary", "calibration", "antenna", "candidates", "overlays", "allowed", "forbidden"),
    *("population", "population_density", "points", "routes", "zones"),
}
# A flag has the name of its scenario key, after rx_ if the transmitter has that key too.
_FLAGS_BY_TABLE = {
    "terrain": ("dem", "woodland", "buildings", "land_cover"),
    "area": ("radius_km", "resolution_m"),
    "receiver": ("rx_height_m", "rx_altitude_m", "rx_gain_dbi", "rx_antenna", "sensitivity_dbm"),
    "propagation": ("model", "k_factor"),
    "interference": ("channels_mhz",),
    "output": ("layers", "formats", "crs", "overlays"),
}


def flag(help_text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, **more)


def _a_folder(path: Path) -> Path:
    if path.suffix.lower() in _RESULT_SUFFIXES and not path.is_dir():
        raise InputError(f"-o {path} names a file, but the results are several. Give a folder, such as -o {OUT}.")
    return path


ScenarioOrFlags = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO]", help="A scenario file. Without one, use the flags.")
]
OutputFolder = Annotated[Path, flag("The folder for the results.", "--output", "-o", callback=_a_folder)]
Dem = Annotated[
    list[str] | None,
    flag('Terrain: a file, folder, glob, "copernicus-30" or "copernicus-90". Repeat it; the first wins.'),
]
Woodland = Annotated[str | None, flag("Woodland, as polygons or a raster.")]
LandCover = Annotated[list[str] | None, flag('Land-cover classes: a file, folder, glob, "worldcover" or "none".')]
Buildings = Annotated[str | None, flag("Building footprints, as polygons with height_m or a raster of heights.")]
ModelName = Annotated[
    str | None, flag("deygout (default), cascade, p1812, longley-rice, hata, free-space or ground-wave.")
]
KFactor = Annotated[float | None, flag("The Earth's effective radius factor. Default 4/3.")]
RxHeight = Annotated[float | None, flag("The receiver's height above ground. Default 2.")]
RxAltitude = Annotated[float | None, flag("Or its height above sea level.")]
RxGain = Annotated[float | None, flag("The receiving antenna's peak gain. Default 0.")]
RxAntenna = Annotated[str | None, flag("Like --antenna. It points at the transmitter.")]
Sensitivity = Annotated[float | None, flag("The least power that gives service. Default -100.")]
Layers = Annotated[str | None, flag("The layers to write, such as power_dbm,loss_db.")]
Formats = Annotated[str | None, flag("Among geotiff,png,kmz,geojson,gpkg,html.")]
Settings = Annotated[
    list[str] | None,
    flag("Any other scenario key, such as terrain.missing=sea. Repeat it.", "--set", metavar="TABLE.KEY=VALUE"),
]
Scheduler = Annotated[str | None, flag("Compute on this Dask cluster: tcp://HOST:8786.", metavar="ADDRESS")]
Threads = Annotated[int | None, flag("Use at most this many cores.", min=1)]


def given(**flags: Any) -> Table:
    return {key: value for key, value in flags.items() if value is not None}


def spelt(keys: Iterable[str]) -> str:
    return ", ".join(f"--{key.replace('_', '-')}" for key in keys)


def tables_of(flags: Table, **more: Table) -> Table:
    """The scenario tables that a command's flags describe, with those of its --set and `more`."""
    tables = {
        table: {name.removeprefix("rx_"): value_of(name, flags[name]) for name in names if flags.get(name) is not None}
        for table, names in _FLAGS_BY_TABLE.items()
    }
    data = {name: dict(table) for name, table in (tables | more).items() if table}
    for setting in flags.get("settings") or ():
        _set(data, setting)
    return _with_absolute_paths(data)


def value_of(name: str, value: Any) -> Any:
    """A flag's value as a scenario holds it."""
    if name in ("layers", "formats", "channels_mhz"):
        return listed(value)
    if name in ("antenna", "rx_antenna") and value.startswith("{"):
        if not isinstance(table := _value(value), dict):
            raise InputError(f'{value} is not a table like {{type = "dish", diameter_m = 0.6}}.')
        return table
    return value


def _set(data: Table, setting: str) -> None:
    name, equals, text = setting.partition("=")
    *path, key = name.strip().split(".")
    if not equals or not path or not key:
        raise InputError(f"--set {setting} should read TABLE.KEY=VALUE, such as propagation.k_factor=1.")
    for part in path:
        data = data.setdefault(part, {})
        if not isinstance(data, dict):
            raise InputError(f"--set {setting}: {part} is a value, not a table.")
    if key in data:
        raise InputError(f"{name} is given twice. Keep one.")
    data[key] = _value(text.strip())


def _with_absolute_paths(value: Any, key: str = "") -> Any:
    """A file named on the command line is relative to the working folder, not to the scenario."""
    if isinstance(value, dict):
        return {name: _with_absolute_paths(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_absolute_paths(item, key) for item in value]
    if key in _FILE_KEYS and isinstance(value, str) and (os.path.lexists(value) or "*" in value):
        return str(Path(value).expanduser().absolute())
    return value


def _value(text: str) -> Any:
    """As TOML reads it, or else as text, which spares the quotes that a shell would eat."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def listed(texts: str | list[str]) -> list[str]:
    """The values of a flag that may be repeated, or hold several between commas."""
    return (texts if isinstance(texts, str) else " ".join(texts)).replace(",", " ").split()
