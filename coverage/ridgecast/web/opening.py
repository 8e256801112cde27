"""Scenarios that are opened from the page: those beside the present one, and uploaded ones."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ridgecast.readers.lists.site_list import parse_site_table
from ridgecast.readers.scenario_file import load_scenario, parse_toml, scenario_from_data
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.text import naming, read_bytes, read_text
from ridgecast.scenario.antenna import ANTENNA_TYPES
from ridgecast.scenario.messages import listing
from ridgecast.scenario.scenario import Scenario, site_entries
from ridgecast.scenario.terrain import CLASS_SCHEMES, DEM_DOWNLOADS, LAND_COVER_DOWNLOADS
from ridgecast.web.antennas import Antennas
from ridgecast.web.uploads import FILE_KEYS, base_name
from ridgecast.web.vetting import vet_candidates, vetted_pattern
from ridgepath.errors import InputError

_WORDS = {*DEM_DOWNLOADS, *LAND_COVER_DOWNLOADS, *CLASS_SCHEMES, *ANTENNA_TYPES, "none"}
_MOST_LISTED = 200


def scenarios_in(folder: Path) -> list[str]:
    names = (path.name for path in folder.glob("[!.]*.toml") if path.is_file() and path.name != "pyproject.toml")
    return sorted(names)[:_MOST_LISTED]


def open_beside(folder: Path, name: str) -> Scenario:
    if name not in scenarios_in(folder):
        raise InputError(f"{folder} no longer holds that scenario.")
    return load_scenario(folder / name)


def open_uploaded(files: Mapping[str, bytes], antennas: Antennas) -> Scenario:
    """The files that it names must have come with it, or earlier. Their folders do not matter."""
    uploads = antennas.uploads
    paths = [path for path in uploads.keep(files) if path.suffix == ".toml"]
    if len(paths) != 1:
        raise InputError("Choose one scenario (.toml), together with the files that it names.")
    with naming(paths[0]):
        data = uploads.resolved(parse_toml(read_text(paths[0])), "")
        known = set(map(str, uploads.known.values()))
        if lacking := list(dict.fromkeys(base_name(name) for name in _file_names(data, "") if name not in known)):
            raise InputError(f"it names {listing(lacking)}. Choose those too.")
        for entry in (entry for entry in site_entries(data) if isinstance(entry, Mapping) and "file" in entry):
            _vet_list(entry, antennas)
        scenario = scenario_from_data(data, paths[0].parent)
        uploads.check(scenario)
        vet_candidates(scenario.study, antennas)
    return scenario


def _file_names(value: Any, key: str) -> list[str]:
    if isinstance(value, Mapping):
        return [name for inner, item in value.items() if inner != "columns" for name in _file_names(item, inner)]
    if isinstance(value, list):
        return [name for item in value for name in _file_names(item, key)]
    is_shape = key == "boundary" and "POLYGON" in str(value)[:20].upper() and "(" in value
    return (
        [value] if key in FILE_KEYS and isinstance(value, str) and value.lower() not in _WORDS and not is_shape else []
    )


def _vet_list(entry: Mapping[str, Any], antennas: Antennas) -> None:
    options = TableOptions.checked({key: value for key, value in entry.items() if key in TableOptions.model_fields})
    table = parse_site_table(path := Path(str(entry["file"])), read_bytes(path), options)
    for row in table.rows:
        if table.text(row, "antenna") not in antennas.uploads.known or table.text(row, "crs"):
            vetted_pattern(table, row, antennas)
