"""Scenario files, with the site lists that they name."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ridgecast.readers.calibration_file import with_calibration_in_mind
from ridgecast.readers.text import decode, guess_warning, naming, read_bytes
from ridgecast.scenario.messages import shown
from ridgecast.scenario.scenario import Scenario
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
    return scenario.with_warnings([guess_warning(path, guessed, "Check the names in it.")]) if guessed else scenario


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
    return with_calibration_in_mind(Scenario.checked(data, folder))
