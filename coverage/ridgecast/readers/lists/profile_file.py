"""A terrain profile from a table."""

import itertools
from pathlib import Path

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import common_spellings
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.reading import read_table
from ridgecast.readers.text import naming
from ridgepath.constants import ZONE_INLAND
from ridgepath.errors import InputError
from ridgepath.geometry.profile import Profile

_KEYS = ("distance_m", "elevation_m", "clutter_height_m", "zone", "woodland")
_GROUND_RANGE_M = (-500, 9000)  # from the Dead Sea to Everest; beyond it a value marks a void


def read_profile(path: Path | str, options: TableOptions | None = None) -> Profile:
    """One row a point, from the transmitter to the receiver."""
    table = read_table(path, common_spellings(*_KEYS), options)
    table.require("distance_m", "elevation_m")

    def point(row: Row) -> tuple[float, float, float, float, bool]:
        distance_m, elevation_m, clutter_height_m, zone = (table.number(row, key) for key in _KEYS[:4])
        if distance_m is None or elevation_m is None:
            raise InputError(f"the {'distance' if distance_m is None else 'elevation'} is missing.")
        if not _GROUND_RANGE_M[0] <= elevation_m <= _GROUND_RANGE_M[1]:
            raise InputError(f"the elevation is {elevation_m:g} m, which no land has. Is it a void?")
        zone = ZONE_INLAND if zone is None else zone
        return distance_m, elevation_m, clutter_height_m or 0.0, zone, bool(table.flag(row, "woodland"))

    distance_m, elevation_m, clutter_height_m, zone, woodland = zip(*table.parse_rows(point), strict=True)
    for row, (before_m, here_m) in zip(table.rows[1:], itertools.pairwise(distance_m), strict=True):
        if here_m <= before_m:
            raise InputError(f"{table.where(row)}: distance must grow, but {here_m:g} m follows {before_m:g} m.")
    with naming(table.path):
        return Profile(distance_m, elevation_m, clutter_height_m, zone, woodland=woodland)
