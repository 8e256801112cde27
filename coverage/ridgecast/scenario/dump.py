"""A scenario as plain data and as TOML. Both load back equal."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site, SiteDefaults
from ridgecast.scenario.terrain import TerrainSettings

_SITE_KEYS_FIRST = ("name", "lat", "lon")
_TERRAIN_SOURCES = ("dem", "land_cover", "land_cover_classes")


def scenario_data(scenario: Scenario, relative_to: Path | None = None) -> dict[str, Any]:
    """Every value, defaults included, fit for JSON. File names are absolute, or relative to that folder."""
    return _plain(scenario, relative_to, brief=False)


def table_data(value: Any) -> Any:
    """What was stated of one table or value, fit for JSON."""
    return _plain(value, None, brief=True)


def scenario_toml(scenario: Scenario, relative_to: Path | None = None) -> str:
    """A scenario file for that folder, without the values that are at their defaults."""
    import tomli_w

    data = {"format": scenario.format} | _plain(scenario, relative_to, brief=True)
    shared = data.get("site_defaults", {})
    head = tomli_w.dumps(
        {key: value for key, value in data.items() if key != "sites" and (value != {} or key == "demand")}
    )
    # tomli_w would squeeze short sites into one inline array, so each is written as a table and renamed.
    tables = (
        tomli_w.dumps({"sites": {key: value for key, value in site.items() if shared.get(key) != value}})
        for site in data.get("sites", ())
    )
    return "\n".join([head, *(table.replace("[sites]", "[[sites]]", 1) for table in tables)])


def _plain(value: Any, folder: Path | None, brief: bool) -> Any:
    if isinstance(value, BaseModel):
        value = _table(value, brief)
    if isinstance(value, Mapping):
        return {str(key): _plain(item, folder, brief) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item, folder, brief) for item in value]
    if isinstance(value, Path):
        return file_name(value, folder)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value.item() if hasattr(value, "item") else value  # a NumPy scalar among the model's settings


def _table(section: BaseModel, brief: bool) -> dict[str, Any]:
    if isinstance(section, SiteDefaults):
        return section.given()
    values = dict(section)
    if isinstance(section, Site):
        values = {key: values[key] for key in _SITE_KEYS_FIRST} | values
    if isinstance(section, TerrainSettings):
        values |= {key: _sources_as_paths(values[key]) for key in _TERRAIN_SOURCES if values[key]}
    fields = type(section).model_fields
    return {
        key: value
        for key, value in values.items()
        if not brief or key in section.model_fields_set or key not in fields or value != fields[key].default
    }


def _sources_as_paths(value: Any) -> Any:
    """Terrain keeps its sources as text, since each is either an absolute path or a name."""
    if isinstance(value, tuple):
        return [_sources_as_paths(item) for item in value]
    return Path(value) if isinstance(value, str) and Path(value).is_absolute() else value


def file_name(path: Path, folder: Path | None) -> str:
    if folder is None:
        return str(path)
    folder = Path(folder).absolute()
    try:
        if os.path.commonpath([path, folder]) == path.anchor:  # unrelated places do not move together
            return str(path)
        inside = path.is_relative_to(folder)
        name = Path(os.path.relpath(path, folder if inside else folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path)
    return f"./{name}" if name.startswith("~") else name
