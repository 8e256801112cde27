"""Named sets of site and receiver values: ours, and the user's own."""

import functools
import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import Field

from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.section import Section
from ridgepath.errors import InputError


class Preset(Section):
    """The tables hold scenario keys, which are checked where the preset is used."""

    title: str = ""
    radius_km: float = Field(default=10, gt=0)
    site: dict[str, Any] = Field(default_factory=dict)
    receiver: dict[str, Any] = Field(default_factory=dict)
    interference: dict[str, Any] = Field(default_factory=dict)
    system: dict[str, Any] = Field(default_factory=dict)


def user_presets_path() -> Path:
    from platformdirs import user_config_dir

    folder = os.environ.get("RIDGECAST_CONFIG_DIR") or user_config_dir("ridgecast", appauthor=False)
    return Path(folder) / "presets.toml"


def all_presets() -> dict[str, Preset]:
    """By name. The user's replace ours of the same name."""
    files = Path(__file__).with_name("presets.toml"), user_presets_path()
    return {
        name: preset for path in files if path.is_file() for name, preset in _parsed(path, path.read_bytes()).items()
    }


def find_preset(name: object) -> Preset:
    presets = all_presets()
    preset = presets.get(str(name).strip().lower())
    if preset is None:
        raise InputError(f"preset {shown(name)} is unknown. {suggestion(name, presets)}")
    return preset


@functools.lru_cache(maxsize=4)
def _parsed(path: Path, content: bytes) -> dict[str, Preset]:
    try:
        tables = tomllib.loads(content.decode("utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    presets = {}
    for name, table in tables.items():
        try:
            presets[name.lower()] = Preset.checked(table)
        except InputError as error:
            raise InputError(f"{path}, [{name}]: {error}") from None
    return presets
