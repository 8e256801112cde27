"""Tables that a spreadsheet opens without running anything."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ridgecast.writers.atomic import atomic_path

_DECIMALS = {
    "km2": 4,
    "demand": 4,
    "percent": 3,
    "km": 3,
    "cost": 9,
    "total": 3,
    "gain": 3,
    "far": 3,
    "covered": 3,
    "lat": 7,
    "lon": 7,
}
_DECIMALS |= dict.fromkeys(("db", "dbm", "dbuvm", "mbps", "m", "deg"), 2)
_FORMULA_STARTS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"\s*[+-][.,]?\d[\d.,°'′\"″ ]*([eE][+-]?\d+)?\s*")  # or an angle, like -84°15'


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Iterable[object]], delimiter: str = ",") -> None:
    """Write UTF-8, atomically. None and NaN become empty cells; text like `=1+1` gets an apostrophe."""
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def rounded_row(header: Sequence[str], values: Iterable[object]) -> list[object]:
    """To the decimals that suit the unit in each column's name. What is not finite becomes None."""

    def rounded(name: str, value: object) -> object:
        if not isinstance(value, float):
            return value
        places = _DECIMALS.get(name.rpartition("_")[2])
        return None if not math.isfinite(value) else round(float(value), places) + 0.0 if places else value

    return list(map(rounded, header, values))


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    write_csv(path, header, (rounded_row(header, map(row.get, header)) for row in rows))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return ""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return str(value)
