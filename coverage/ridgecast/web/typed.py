"""Values as people type them into a field, and as a field shows them."""

import contextlib
import re
import tomllib
from pathlib import Path
from typing import Any

from ridgecast.readers.tables.columns import unit_named
from ridgecast.readers.tables.numerals import parse_numeral
from ridgecast.scenario.dump import table_data
from ridgecast.scenario.messages import shown
from ridgecast.scenario.starter import inline_toml
from ridgecast.scenario.units import converted, other_units
from ridgecast.web.schema import Key
from ridgepath.errors import InputError


def typed_number(key: str, text: str) -> float | None:
    """In the unit of `key`, though the text may name another, as in "100 ft". None for an empty field."""
    if not text.strip():
        return None
    numeral = parse_numeral(text)
    if numeral is None:
        raise InputError(f"{key} is {shown(text)}, but must be a number.")
    if numeral.grouped_value is not None and numeral.mark == ",":
        raise InputError(f"{shown(text)} may be {numeral.value:g} or {numeral.grouped_value:g}. Write one.")
    given_as = f"{key.rpartition('_')[0]}_{unit_named(numeral.unit)}" if numeral.unit else key
    if given_as == key:
        return numeral.value
    others = other_units(key)
    if given_as not in others:
        raise InputError(f"{key} cannot be given in {shown(numeral.unit)}.")
    return converted(given_as, numeral.value, others[given_as])


def field_text(key: str, value: Any) -> str:
    if isinstance(value, float) and key.endswith(("_db", "_dbm", "_dbi")):
        value = round(value, 2)  # 40 W is 46.0205999... dBm
    return "" if value is None else f"{value:.9g}" if isinstance(value, float) else str(value)


def typed_value(key: Key, text: str) -> Any:
    """None for an empty field. Lists and tables are written as in TOML, but need no brackets, nor quotes for words."""
    if key.kind == "number" or not text.strip():
        return typed_number(key.name.rpartition(".")[2], text)
    text = text.strip()
    if key.kind == "choice":
        return int(text) if text.isdecimal() else {"true": True, "false": False}.get(text, text)
    if key.kind == "text":
        return text
    opening, closing = "{}" if key.kind == "table" else "[]"
    for written in (f"{opening}{text}{closing}", f"{{{text}}}", text):
        with contextlib.suppress(tomllib.TOMLDecodeError):
            value = tomllib.loads(f"value = {written}")["value"]
            if key.kind == "list" and isinstance(value, list):
                has_own_brackets = len(value) == 1 and isinstance(value[0], list)
                return value[0] if has_own_brackets else value
            if isinstance(value, dict):
                return value
    if key.kind == "table":
        raise InputError(f"{key.name} is {shown(text)}, but must be keys with values, as in TOML: a = 1, b = [2, 3].")
    return text if key.kind == "file" else [part.strip() for part in text.split(",") if part.strip()]


def value_text(key: Key, value: Any) -> str:
    """What `typed_value` reads back. A file is shown by its name alone."""
    data = table_data(value)
    if key.kind == "choice":
        return "" if value is None else str(bool(value)).lower() if key.choices == ("true", "false") else str(value)
    if key.kind in ("file", "files") and not (isinstance(data, dict) and data.keys() != {"file"}):
        entries = data if isinstance(data, list) else [data["file"] if isinstance(data, dict) else data or ""]
        return ", ".join(Path(each).name if Path(each).is_absolute() else each for each in entries)
    if isinstance(data, list) and all(isinstance(each, str) and "," not in each for each in data):
        return ", ".join(data)
    if isinstance(data, list | dict):
        return re.sub(r"(?<=\d)\.0(?=[,\] }])", "", inline_toml(data))[1:-1].strip()
    return field_text(key.name, value)
