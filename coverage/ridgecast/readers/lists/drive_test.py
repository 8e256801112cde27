"""Drive tests: levels that were measured at known places."""

import collections
import functools
from pathlib import Path
from typing import Any, NamedTuple

from ridgecast.readers.lists.loggers import (
    FIELD,
    LOSS,
    POWER,
    SITE_NUMBERS,
    Levels,
    cellmapper_header,
    quantities,
    settle_level,
)
from ridgecast.readers.lists.measured_sites import MeasuredSites
from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.coordinates import read_position, require_position
from ridgecast.readers.tables.doubts import check_columns
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.points import unchecked_places
from ridgecast.readers.tables.table import Table
from ridgecast.readers.text import read_bytes
from ridgecast.scenario.messages import shown
from ridgecast.scenario.site import Site, SiteDefaults
from ridgepath.constants import HIGHEST_ANTENNA_M
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

# Beyond these a number has lost its sign, or is in another unit.
_POSSIBLE = {LOSS: (10.0, 400.0), POWER: (-200.0, 30.0), FIELD: (-100.0, 200.0)}
_NO_LEVEL = "rows with no level, or a logger's mark for none, were left out"
_NO_FIX, _RELAYED = "rows with no position fix were left out", "relayed packets were left out"


class Reading(NamedTuple):
    """With `at_floor`, the signal was no stronger than `level`, and its real level is unknown."""

    row_number: int
    site: Site
    rx: Point
    rx_height_m: float
    level: float
    at_floor: bool
    path_id: str | None
    is_rsrp: bool = False


class DriveTest(NamedTuple):
    """`quantity` is LOSS, POWER or FIELD: what every level is. With `is_uplink`, the sites took the levels."""

    path: Path
    quantity: str
    readings: list[Reading]
    warnings: list[str]
    understood: dict[str, Any]
    is_uplink: bool
    level_header: str


class Known(NamedTuple):
    """What the file need not say. A row belongs to the site that it names, or else to `site` or the only one.

    With `site`, the rows of the other sites are passed over.
    """

    sites: tuple[Site, ...] = ()
    site: str | None = None
    site_defaults: SiteDefaults | None = None
    rx_height_m: float | None = None
    is_lora: bool = False


def read_drive_test(path: Path | str, known: Known | None = None, options: TableOptions | None = None) -> DriveTest:
    known, path = known or Known(), Path(path)
    table = unchecked_places(path, read_bytes(path), quantities(), options or TableOptions(), layout=cellmapper_header)
    require_position(table, known.site_defaults.crs if known.site_defaults else None)
    level_key = settle_level(table)
    _drop_unneeded(table, known)
    check_columns(table)
    levels, header = Levels(table, level_key, known.is_lora), table.title(level_key)
    rows = _Rows(table, levels, known)
    readings = list(filter(None, table.parse_rows(rows.reading, needed=[level_key])))
    for reason, numbers in rows.left_out.items():
        advice = " Where nothing was heard, write the noise floor, or the fit will be optimistic." * (
            reason == _NO_LEVEL
        )
        table.warnings.append(f"{path}: {reason}: {shown(numbers)}, {len(numbers):,} in all.{advice}")
    table.warnings += levels.warnings() + (rows.measured.warnings() if rows.measured else [])
    understood = table.understood(key for key in ("rx_height_m", *SITE_NUMBERS) if key not in table.columns)
    is_uplink = bool(rows.measured and (rows.measured.sender_moves or "gateway" in table.columns))
    return DriveTest(path, levels.quantity, readings, table.warnings, understood, is_uplink, header)


def _drop_unneeded(table: Table, known: Known) -> None:
    """Loggers write much that the scenario already says, and seldom with a unit."""
    columns = table.columns
    if not known.sites and "tx_lat" not in columns:
        columns |= {
            f"tx_{axis}": columns.pop(f"sender_{axis}") for axis in ("lat", "lon") if f"sender_{axis}" in columns
        }
    if known.sites and "tx_lat" not in columns:
        for key in [key for key in SITE_NUMBERS if key in columns and columns[key][0].unit is None]:
            if not any(numeral.unit for numeral in table.numbers_in(columns[key][0])):
                del columns[key]
    for name in table.unused().values():
        if table.finder.resembled_key(name, ["rx_height_m"], closely=True) is None or "gateway" in columns:
            table.finder.dismiss(name)


class _Rows:
    """`left_out` gathers the numbers of rows that are no fault, by reason."""

    def __init__(self, table: Table, levels: Levels, known: Known) -> None:
        self.table, self.levels, self.quantity, self.known = table, levels, levels.quantity, known
        self.sites = {site.name: site for site in known.sites}
        self.defaults = known.site_defaults.given() if known.site_defaults else {}
        self.crs = self.defaults.pop("crs", None)
        self.places_transmitters = bool(table.columns.keys() & {"tx_lat", "tx_lon"})
        self._check_columns()
        self.measured = None if self.places_transmitters else MeasuredSites(table, known.sites, known.site)
        self.left_out: dict[str, list[int]] = collections.defaultdict(list)
        self.site_of = functools.cache(self._site_of)
        self._own_columns = {column: key for column, key in SITE_NUMBERS.items() if column in table.columns}
        # A relay lowers a packet's hop limit, and the level is then the relay's.
        self._unrelayed: dict[str | None, str] = collections.defaultdict(str)
        for row in table.rows if "hop_limit" in table.columns else ():
            sender, hops = table.text(row, "sender"), table.text(row, "hop_limit") or ""
            self._unrelayed[sender] = max(self._unrelayed[sender], hops * hops.isdecimal())

    def _check_columns(self) -> None:
        """A missing column is one fault, not one in every row."""
        table = self.table
        if self.places_transmitters:
            table.require("tx_lat", "tx_lon")
            if self.known.site:
                raise InputError(f"A site is named, but {table.path} has its own tx_lat and tx_lon. Keep one.")
            if self.sites:
                table.warnings.append(
                    f"{table.path} has its own tx_lat and tx_lon, so the scenario's sites are not used."
                )
            given = {*self.defaults, *("eirp_dbm",) * (self.quantity == LOSS or "power_dbm" in self.defaults)}
            for column, key in SITE_NUMBERS.items():
                if key not in given:
                    table.require(column, otherwise=f", or give all rows a value with --set site_defaults.{key}=...")
        elif not self.sites:
            raise InputError(
                f"{table.path} does not say where the transmitter was. Add the columns tx_lat and tx_lon, "
                "or give a scenario that holds the site with --scenario."
            )
        if self.known.rx_height_m is None:
            table.require("rx_height_m", otherwise=", or give all rows a value with --set receiver.height_m=...")

    def reading(self, row: Row) -> Reading | None:
        table, (low, high) = self.table, _POSSIBLE[self.quantity]
        name = self.measured.of(row) if self.measured else None
        if self.measured and name is None:
            return None
        level, is_rsrp = self.levels.of(row)
        rx = self._position(row, "sender_" if self.measured and self.measured.sender_moves else "")
        is_relayed = "" < (table.text(row, "hop_limit") or "") < self._unrelayed[table.text(row, "sender")]
        if level is None or rx is None or is_relayed:
            self.left_out[_NO_LEVEL if level is None else _RELAYED if rx else _NO_FIX].append(row.number)
            return None
        if not low <= level <= high:
            raise InputError(f"{self.quantity} is {level:g}, but must be from {low:g} to {high:g}.")
        height_m = table.number(row, "rx_height_m")
        height_m = self.known.rx_height_m if height_m is None else height_m
        if height_m is None or not 0 < height_m <= HIGHEST_ANTENNA_M:
            found = "missing" if height_m is None else f"{height_m:g}"
            raise InputError(f"rx_height_m is {found}, but must be a height above the ground.")
        at_floor, path_id = bool(table.flag(row, "at_floor")), table.text(row, "path_id")
        return Reading(row.number, self._site(row, name), rx, height_m, level, at_floor, path_id, is_rsrp)

    def _position(self, row: Row, prefix: str) -> Point | None:
        """Without a fix, a logger writes nothing, or 0, 0."""
        if not any(self.table.text(row, prefix + key) for key in ("lat", "lon", "position", "easting")):
            return None
        point = Point(*read_position(self.table, row, self.crs, prefix))
        return None if point == (0, 0) else point

    def _site(self, row: Row, name: str | None) -> Site:
        table = self.table
        own: dict[str, Any] = {key: table.number(row, column) for column, key in self._own_columns.items()}
        own["polarization"] = table.text(row, "polarization")
        if self.places_transmitters:
            own["lat"], own["lon"] = read_position(table, row, prefix="tx_")
        return self.site_of(name, tuple(own.items()))

    def _site_of(self, name: str | None, own: tuple[tuple[str, Any], ...]) -> Site:
        values = Site.layered(dict(own), self.defaults if name is None else self.sites[name].given())
        if self.quantity == LOSS and "power_dbm" not in values:
            values.setdefault("eirp_dbm", 0.0)  # a site must have a power, though a loss needs none
        return Site.checked(values)
