"""Lists of places to be covered, each with a weight."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import ColumnFinder, common_spellings
from ridgecast.readers.tables.coordinates import POSITION_KEYS, read_position, require_position
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.points import parse_places
from ridgecast.readers.text import read_bytes
from ridgepath.errors import InputError

_QUANTITIES = common_spellings(*POSITION_KEYS) | {"weight": ["demand", "population", "people", "households"]}
_ADDRESS_HEADERS = ColumnFinder(common_spellings("name", *POSITION_KEYS, "height_m"), {})


class DemandPoints(NamedTuple):
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    weight: NDArray[np.float64]
    warnings: list[str]
    understood: dict[str, Any]


def read_demand_points(path: Path, options: TableOptions | None = None) -> DemandPoints:
    """With no column of weights, each point weighs 1."""
    table = parse_places(path, read_bytes(path), _QUANTITIES, options or TableOptions())
    require_position(table)

    def point(row: Row) -> tuple[float, float, float]:
        weight = table.number(row, "weight") if "weight" in table.columns else 1.0
        if weight is None or not 0 <= weight <= 1e18:
            found = "missing" if weight is None else f"{weight:g}"
            raise InputError(f"weight is {found}, but must be a number from 0 to 1e18.")
        return *read_position(table, row), weight

    lat, lon, weight = np.array(table.parse_rows(point)).T
    others = [name for name in table.header if not _ADDRESS_HEADERS.score([name])]
    if "weight" not in table.columns and len(others) > ("name" not in map(str.lower, table.header)):
        cure = table.options.to_map("weight", others[-1])
        table.warnings.append(f"{path} has no column named weight, so every point counts as 1. To name one: {cure}.")
    if "height_m" in _ADDRESS_HEADERS.find(table.header):
        table.warnings.append(f"{path}: here every point has the receiver's height. `ridgecast points` uses its own.")
    return DemandPoints(
        lat, lon, weight, table.warnings, table.understood(["weight"] * ("weight" not in table.columns))
    )
