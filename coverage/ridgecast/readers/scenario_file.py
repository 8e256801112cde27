"""Scenario files, with the site lists that they name."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ridgecast.readers.calibration_file import with_calibration_in_mind
from ridgecast.readers.text import decode, naming, read_bytes
from ridgecast.scenario.messages import one_error, shown, suggestion
from ridgecast.scenario.scenario import Scenario, check_format, site_entries, with_preset_tables
from ridgecast.scenario.section import path_in
from ridgecast.scenario.site import Site, SiteDefaults, as_defaults, make_sites
from ridgecast.scenario.units import other_units
from ridgepath.errors import InputError

_BLANKS = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")
_SYNTAX_HINTS = (
    (r"^```", "Delete the Markdown fence."),
    (r"^[^=]*[,;\t][^=]*$", 'If this is a site list, name it in a scenario: [[sites]] file = "sites.csv".'),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r'"[^"]*\\', "Write a Windows path with / or in single quotes."),
    (r"=\s*[-+]?\d+,\d", "The decimal mark is a point."),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-z]+\s*$", "The unit belongs in the key, as in height_ft = 100."),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
    (r"=\s*[^\s\d\"'\[{+-]", "Text needs quotes."),
)
_LEVELS = {"height_m", "altitude_m"}  # either replaces both


def load_scenario(path: Path | str) -> Scenario:
    """Read and check a scenario file, and the site lists that it names."""
    return load_overridden(path, {})


def load_overridden(path: Path | str, tables: Mapping[str, Any]) -> Scenario:
    """`load_scenario`, with the keys of these tables in place of the file's."""
    text, guessed = decode(read_bytes(path), str(path))
    if not text.strip():
        raise InputError(f"{path} is empty. `ridgecast init` writes a scenario to start from.")
    with naming(path):
        scenario = scenario_from_data(_overridden(parse_toml(text), tables), Path(path).parent)
    doubt = f"{path} is not valid UTF-8, so its encoding was guessed ({guessed}). Check the names in it."
    return scenario.with_warnings([doubt]) if guessed else scenario


def _overridden(table: Any, changes: Any) -> Any:
    if not (isinstance(table, Mapping) and isinstance(changes, Mapping)):
        return changes
    replaced = {other for key in changes for other in other_units(key)}
    if changes.keys() & _LEVELS:
        replaced |= {*_LEVELS, *(other for key in _LEVELS for other in other_units(key))}
    kept = {key: value for key, value in table.items() if key not in replaced}
    return kept | {key: _overridden(table.get(key), change) for key, change in changes.items()}


def parse_toml(text: str) -> dict[str, Any]:
    """An error quotes the line, and names the usual slip if it is one."""
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_BLANKS))  # as pasted from a web page
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip()[:200] if number else ""
        hint = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
        quoted = line and f"\n  {line}"
        raise InputError(f"this is not valid TOML: {error}. {hint}".rstrip() + quoted) from None


def scenario_from_data(data: Mapping[str, Any], folder: Path | str = ".") -> Scenario:
    """The scenario for the tables of a file in `folder`."""
    folder = Path(folder)
    if not isinstance(data, Mapping):
        raise InputError(f"a scenario is a table of keys, not {shown(data)}.")
    check_format(data)
    entries = site_entries(data)
    if not any(map(_names_a_file, entries)):
        return with_calibration_in_mind(Scenario.checked(data, folder))
    Scenario.check_keys(data)  # a misspelt [site_defaults] would otherwise show as faults in every row
    defaults = as_defaults(data.get("site_defaults"), folder)
    sites: list[Site] = []
    warnings: list[str] = []
    problems = []
    for number, entry in enumerate(entries, start=1):
        try:
            if _names_a_file(entry):
                listed, doubts = _listed_sites(entry, defaults, folder)
                sites += listed
                warnings += doubts
            else:
                sites += make_sites([(f"[[sites]] table {number}", entry)], defaults, folder)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise one_error(problems)
    tables = with_preset_tables(data) | {"sites": sites}
    return with_calibration_in_mind(Scenario.checked(tables, folder).with_warnings(warnings))


def _names_a_file(entry: Any) -> bool:
    return isinstance(entry, Mapping) and "file" in entry


def _listed_sites(entry: Mapping[str, Any], defaults: SiteDefaults, folder: Path) -> tuple[list[Site], list[str]]:
    from ridgecast.readers.lists.site_list import read_site_list
    from ridgecast.readers.tables.table import TableOptions

    values = dict(entry)
    file = values.pop("file")
    if not isinstance(file, str | Path):
        raise InputError(f"sites: file is {shown(file)}, but must be one file name in quotes.")
    try:
        known = [*TableOptions.model_fields, *SiteDefaults.known_keys()]
        for key in values.keys() - known:
            raise InputError(f"unknown key {shown(key)}. {suggestion(key, known)}")
        options = TableOptions.checked({k: values.pop(k) for k in TableOptions.model_fields if k in values})
        defaults = defaults.overridden(values, folder)
    except InputError as error:
        raise InputError(f"beside file = {shown(str(file))}: {error}") from None
    return read_site_list(path_in(folder, file), defaults, options)
