"""Lists of places to be checked one by one. A bad row keeps its place."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import common_spellings
from ridgecast.readers.tables.coordinates import POSITION_KEYS, read_position, require_position
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.points import parse_places
from ridgecast.readers.tables.table import Table
from ridgecast.readers.text import read_bytes
from ridgepath.constants import HIGHEST_ANTENNA_M
from ridgepath.errors import InputError

_LOWEST_M = {"height_m": 0.0, "altitude_m": -500.0, "ground_m": -500.0}
_QUANTITIES = {
    key: [*names, *(f"{owner} {name}" for owner in ("rx", "receiver") for name in names if len(name) > 1)]
    for key, names in common_spellings("name", *POSITION_KEYS, *_LOWEST_M).items()
}

Floats = NDArray[np.float64]


class AddressList(NamedTuple):
    """Item i is `table.rows[i]`. What a row does not give is NaN, and `faults` say by item why a row is of no use."""

    table: Table
    lat: Floats
    lon: Floats
    height_m: Floats
    altitude_m: Floats
    ground_m: Floats
    faults: dict[int, str]


def read_address_list(path: Path | str, options: TableOptions | None = None) -> AddressList:
    options = options or TableOptions()
    table = parse_places(Path(path), read_bytes(path), _QUANTITIES, options, keep_all=True)
    require_position(table)
    values, faults = np.full((len(table.rows), 5), np.nan), {}
    for index, row in enumerate(table.rows):
        try:
            table.check_row(row)
            values[index] = *read_position(table, row), *_levels_m(table, row)
        except InputError as error:
            faults[index] = str(error)
    return AddressList(table, *values.T.copy(), faults)  # type: ignore[call-arg]


def _levels_m(table: Table, row: Row) -> list[float]:
    levels_m = {key: table.number(row, key) for key in _LOWEST_M}
    for key, value in levels_m.items():
        if value is not None and not _LOWEST_M[key] <= value <= HIGHEST_ANTENNA_M:
            raise InputError(f"{key} is {value:g}, but must be from {_LOWEST_M[key]:g} to {HIGHEST_ANTENNA_M:g}.")
    return [math.nan if value is None else value for value in levels_m.values()]
