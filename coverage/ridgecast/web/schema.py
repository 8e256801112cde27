"""The scenario's keys as fields. They come from its schema, so that the forms cannot drift from it."""

import functools
import inspect
import re
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from ridgecast.scenario.propagation import Propagation, setting_types
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgepath.models.registry import MODELS

Kind = Literal["number", "text", "choice", "file", "files", "list", "table"]

TITLES = {
    "receiver": "Receiver and uplink",
    "interference": "Interference",
    "fading": "Fading",
    "area": "Area",
    "demand": "People and places",
    "terrain": "Terrain and land cover",
    "propagation": "Propagation",
    "system": "Kind of system",
    "site_defaults": "Defaults for sites",
    "output": "Figures and files",
    "study": "Site study",
    "optimise": "Optimiser",
}
COMMON = {
    "site": ("bandwidth_mhz", "sensitivity_dbm", "activity_percent", "radius_km", "electrical_tilt_deg", "new"),
    "receiver": ("height_m", "gain_dbi", "sensitivity_dbm", "min_field_dbuvm", "power_dbm", "building_entry_loss_db"),
    "interference": ("protection_db", "channels_mhz"),
    "terrain": ("dem", "land_cover", "missing"),
    "demand": ("points", "population", "zones"),
    "propagation": ("model", "calibration"),
    "site_defaults": ("height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm", "power_dbm", "antenna"),
    "output": ("links", "overlays", "legend", "crs"),
    "study": ("candidates", "peak_spacing_km", "choose", "target_percent", "connected", "sweep.height_m"),
    "optimise": ("vary", "objective", "max_changes", "max_turn_deg"),
}
"""The keys that come first. A table that is not listed has few."""

_UNITS = {"m": "m", "km": "km", "mhz": "MHz", "khz": "kHz", "dbm": "dBm", "db": "dB", "dbi": "dBi", "deg": "°"}
_UNITS |= {
    "dbuvm": "dBµV/m",
    "percent": "%",
    "us": "µs",
    "s": "s",
    "k": "K",
    "hpa": "hPa",
    "m2": "m²",
    "mbps": "Mbit/s",
}
_UNITS |= {"s_m": "S/m", "g_m3": "g/m³", "bps_hz": "bit/s/Hz", "per_m": "per m"}
_CAPITALS = {word.lower(): word for word in ("DEM", "CRS", "SNR", "EIRP", "VSWR", "XPD", "HAAT", "RGB", "URL", "ID")}
_SOURCES: dict[str, Kind] = {"dem": "files", "land_cover": "files", "land_cover_classes": "file", "antenna": "file"}
_LABELS = {("receiver", "power_dbm"): "Uplink power", ("study", "choose"): "Sites to choose"}
_LABELS |= {(table, "sensitivity_dbm"): "Uplink sensitivity" for table in ("site", "site_defaults")}
_FLAGS = ("true", "false")


class Key(NamedTuple):
    """`name` has dots if it lies in a table within the table."""

    name: str
    kind: Kind
    label: str
    unit: str = ""
    meaning: str = ""
    choices: tuple[str, ...] = ()


def _leaves(annotation: Any) -> list[Any]:
    """What may stand in its place, and in its lists."""
    if get_origin(annotation) is Annotated:
        return _leaves(get_args(annotation)[0])
    if get_origin(annotation) in (None, Literal, dict):
        return [] if annotation in (NoneType, ...) else [annotation]
    return [tuple] * (get_origin(annotation) is tuple) + [
        each for part in get_args(annotation) for each in _leaves(part)
    ]


def _is_table(kind: Any) -> bool:
    return inspect.isclass(kind) and issubclass(kind, BaseModel)


def section_of(table: str) -> Any:
    return Site if table == "site" else next(filter(_is_table, _leaves(Scenario.model_fields[table].annotation)))


def _key(table: str, name: str, annotation: Any, meaning: str | None) -> Key:
    leaves, last = _leaves(annotation), name.rpartition(".")[2]
    choices = tuple(str(each) for leaf in leaves if get_origin(leaf) is Literal for each in get_args(leaf))
    choices = tuple(MODELS) if name == "model" else _FLAGS if leaves == [bool] else choices
    kind: Kind = "number" if set(leaves) <= {int, float} and last not in ("lat", "lon") else "text"
    if last in _SOURCES or Path in leaves:
        kind = _SOURCES.get(last, "files" if tuple in leaves else "file")
    elif tuple in leaves or any(get_origin(leaf) is dict for leaf in leaves):
        kind = "list" if tuple in leaves else "table"
    elif choices:
        kind = "choice"
    ending = max((each for each in _UNITS if name.endswith(f"_{each}")), key=len, default="")
    words = name.removesuffix(f"_{ending}").replace(".", ": ").split("_")
    label = _LABELS.get((table, name)) or " ".join(_CAPITALS.get(word, word) for word in words)
    meaning = (meaning or "") + f" Among {', '.join(choices)}." * bool(kind == "list" and choices)
    return Key(name, kind, label[0].upper() + label[1:], _UNITS.get(ending, ""), _plain(meaning), choices)


def _plain(markdown: str) -> str:
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", markdown).replace("`", "")


def _keys_within(table: str, section: Any, prefix: str = "") -> list[Key]:
    keys = []
    for name, field in section.model_fields.items():
        leaves = _leaves(field.annotation)
        if len(leaves) == 1 and _is_table(leaves[0]):
            # A table that needs none of its keys means something by being there.
            keys += [_key(table, prefix + name, bool, field.description)] * (name == "connected")
            keys += _keys_within(table, leaves[0], f"{prefix}{name}.")
        else:
            keys.append(_key(table, prefix + name, field.annotation, field.description))
    return keys


@functools.cache
def keys_of(table: str, model: str | None = None) -> dict[str, Key]:
    """The common ones first. Those of propagation include the settings of `model`."""
    keys = _keys_within(table, section_of(table))
    if section_of(table) is Propagation and model:
        keys += [_key(table, name, kind, f"A setting of {model}.") for name, kind in setting_types(model).items()]
    by_name = {key.name: key for key in keys}
    return {name: by_name[name] for name in COMMON.get(table, ())} | by_name
