"""Lists of paths, for `ridgecast links`."""

from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import field_validator, model_validator

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import common_spellings
from ridgecast.readers.tables.coordinates import read_position
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.reading import read_table
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.equipment import Altitude, Frequency, Height, short_polarization
from ridgecast.scenario.section import Section
from ridgepath.errors import InputError

_REQUIRED = ("tx_lat", "tx_lon", "tx_height_m", "rx_lat", "rx_lon", "rx_height_m", "frequency_mhz")
_LEVELS = [f"{end}_{key}_m" for end in ("tx", "rx") for key in ("height", "altitude", "ground")]
_NUMBERS = (*_LEVELS, "frequency_mhz", "measured_loss_db")


class ListedPath(Section):
    tx_lat: float
    tx_lon: float
    tx_height_m: Height | None = None
    rx_lat: float
    rx_lon: float
    rx_height_m: Height | None = None
    frequency_mhz: Frequency
    polarization: Literal["V", "H"] = "V"
    measured_loss_db: float | None = None
    tx_altitude_m: Altitude | None = None
    rx_altitude_m: Altitude | None = None
    tx_ground_m: Altitude | None = None
    rx_ground_m: Altitude | None = None

    _any_spelling = field_validator("polarization", mode="before")(short_polarization)

    @model_validator(mode="after")
    def _one_height_each(self) -> Self:
        for end in ("tx", "rx"):
            given = [getattr(self, f"{end}_{key}") is not None for key in ("height_m", "altitude_m")]
            if sum(given) != 1:
                fault = f"and {end}_altitude_m contradict each other. Keep one" if all(given) else "is missing"
                raise InputError(f"{end}_height_m {fault}.")
        return self


class PathList(NamedTuple):
    """`paths` are the table's `good_rows`. The table keeps every column, and holds the warnings."""

    paths: list[ListedPath]
    table: Table


def read_path_list(path: Path | str, options: TableOptions | None = None) -> PathList:
    table = read_table(path, common_spellings(*ListedPath.model_fields, "tx_position", "rx_position"), options)
    stand_ins = (("altitude", "height"), ("position", "lat"), ("position", "lon"))
    given = {key.replace(*words) for key in table.columns for words in stand_ins}
    table.require(*(key for key in _REQUIRED if key not in given))

    def listed_path(row: Row) -> ListedPath:
        values: dict[str, object] = {key: table.number(row, key) for key in _NUMBERS}
        values["polarization"] = table.text(row, "polarization")
        for end in ("tx_", "rx_"):
            values[f"{end}lat"], values[f"{end}lon"] = read_position(table, row, prefix=end)
        return ListedPath.checked({key: value for key, value in values.items() if value is not None})

    paths = table.parse_rows(listed_path, needed=_REQUIRED)
    return PathList(paths, table)
