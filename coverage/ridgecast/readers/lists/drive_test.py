"""Drive tests: levels that were measured at known places."""

import functools
from pathlib import Path
from typing import Any, NamedTuple

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import common_spellings
from ridgecast.readers.tables.coordinates import read_position, require_position
from ridgecast.readers.tables.table import Table, TableOptions, read_table
from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.site import Site, SiteDefaults
from ridgepath.constants import HIGHEST_ANTENNA_M
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

LOSS, POWER, FIELD = "measured_loss_db", "measured_power_dbm", "measured_field_dbuvm"
# Beyond these a number is a logger's mark for "nothing", or has lost its sign.
_POSSIBLE = {LOSS: (10.0, 400.0), POWER: (-200.0, 30.0), FIELD: (-100.0, 200.0)}
_LEVEL_NAMES = ["measured", "level", "rx level", "measured level", "signal", "signal level", "signal strength"]
# The columns that describe the transmitter, and the site's key for each.
_SITE_NUMBERS = {"tx_height_m": "height_m", "frequency_mhz": "frequency_mhz", "eirp_dbm": "eirp_dbm"}


class Reading(NamedTuple):
    """With `at_floor`, the signal was no stronger than `level`, and its real level is unknown."""

    row_number: int
    site: Site
    rx: Point
    rx_height_m: float
    level: float
    at_floor: bool
    path_id: str | None


class DriveTest(NamedTuple):
    """`quantity` is LOSS, POWER or FIELD: what every level is."""

    path: Path
    quantity: str
    readings: list[Reading]
    warnings: list[str]


class Known(NamedTuple):
    """What the file need not say. A row belongs to the site that it names, or else to `site` or the only one.

    With `site`, the rows of the other sites are passed over.
    """

    sites: tuple[Site, ...] = ()
    site: str | None = None
    site_defaults: SiteDefaults | None = None
    rx_height_m: float | None = None


def _quantities() -> dict[str, list[str]]:
    names = common_spellings("tx_lat", "tx_lon", "lat", "lon", "easting", "northing", "crs", "polarization")
    names |= common_spellings("rx_height_m", *_SITE_NUMBERS, LOSS)
    for key in ("lat", "lon"):
        names[key] += common_spellings(f"rx_{key}")[f"rx_{key}"] + [f"gps {name}" for name in names[key]]
    names[LOSS] += ["path loss"]
    return names | {
        POWER: ["power", "received power", "rx power", "rssi", "rxlev", *_LEVEL_NAMES],
        FIELD: ["field", "field strength", "measured field strength", *_LEVEL_NAMES],
        "site": ["site name", "cell name", "server"],
        "path_id": ["path", "route", "route id", "track"],
        "at_floor": ["censored", "below floor"],
    }


def read_drive_test(path: Path | str, known: Known | None = None, options: TableOptions | None = None) -> DriveTest:
    known = known or Known()
    table = read_table(path, _quantities(), options)
    require_position(table, known.site_defaults.crs if known.site_defaults else None)
    levels = [key for key in _POSSIBLE if key in table.columns]
    if not levels:
        table.require(f"{LOSS}, {POWER} or {FIELD}")
    if len(levels) > 1:
        table.warnings.append(f"{path} has both {' and '.join(levels)}. Only {levels[0]} is used.")
    rows = _Rows(table, levels[0], known)
    rows.check_columns()
    readings = table.parse_rows(rows.reading)
    if blank := rows.blank:
        table.warnings.append(
            f"{path}: rows with no level were left out: {shown(blank)}, {len(blank):,} in all. "
            "Where nothing was heard, write the noise floor, or the fit will be optimistic."
        )
    return DriveTest(table.path, levels[0], list(filter(None, readings)), table.warnings)


class _Rows:
    def __init__(self, table: Table, quantity: str, known: Known) -> None:
        self.table, self.quantity, self.known = table, quantity, known
        self.sites = {site.name: site for site in known.sites}
        self.defaults = known.site_defaults.given() if known.site_defaults else {}
        self.crs = self.defaults.pop("crs", None)
        self.places_transmitters = bool(table.columns.keys() & {"tx_lat", "tx_lon"})
        self.usual_site = known.site or (known.sites[0].name if len(known.sites) == 1 else "")
        self.blank: list[int] = []
        self.site_of = functools.cache(self._site_of)

    def check_columns(self) -> None:
        """A missing column is one fault, not one in every row."""
        table, has = self.table, self.table.columns.keys()
        if self.places_transmitters:
            table.require("tx_lat", "tx_lon")
            if self.known.site:
                raise InputError(f"A site is named, but {table.path} has its own tx_lat and tx_lon. Keep one.")
            if self.sites:
                table.warnings.append(
                    f"{table.path} has its own tx_lat and tx_lon, so the scenario's sites are not used."
                )
            given = {*self.defaults, *("eirp_dbm",) * (self.quantity == LOSS or "power_dbm" in self.defaults)}
            for column, key in _SITE_NUMBERS.items():
                if column not in has and key not in given:
                    raise InputError(_no_column(table, column, f"site_defaults.{key}"))
        elif not self.sites:
            raise InputError(
                f"{table.path} does not say where the transmitter was. Add the columns tx_lat and tx_lon, "
                "or give a scenario that holds the site with --scenario."
            )
        elif not self.usual_site and "site" not in has:
            raise InputError(
                f"The scenario has {len(self.sites)} sites. Say which was measured with --site, "
                f"or in a column of {table.path} headed site."
            )
        if "rx_height_m" not in has and self.known.rx_height_m is None:
            raise InputError(_no_column(table, "rx_height_m", "receiver.height_m"))

    def reading(self, row: Row) -> Reading | None:
        table, (low, high) = self.table, _POSSIBLE[self.quantity]
        level = table.number(row, self.quantity)
        name = table.text(row, "site") or self.usual_site
        if self.known.site and name != self.known.site:
            return None
        if level is None:
            self.blank.append(row.number)
            return None
        if not low <= level <= high:
            raise InputError(f"{self.quantity} is {level:g}, but must be from {low:g} to {high:g}.")
        rx = Point(*read_position(table, row, self.crs))
        if rx == (0, 0):
            raise InputError("the position is 0, 0, as loggers write it when they have no fix. Delete the row.")
        height_m = table.number(row, "rx_height_m")
        height_m = self.known.rx_height_m if height_m is None else height_m
        if height_m is None or not 0 < height_m <= HIGHEST_ANTENNA_M:
            found = "missing" if height_m is None else f"{height_m:g}"
            raise InputError(f"rx_height_m is {found}, but must be a height above the ground.")
        at_floor = bool(table.flag(row, "at_floor"))
        return Reading(row.number, self._site(row, name), rx, height_m, level, at_floor, table.text(row, "path_id"))

    def _site(self, row: Row, name: str) -> Site:
        table = self.table
        own: dict[str, Any] = {key: table.number(row, column) for column, key in _SITE_NUMBERS.items()}
        own["polarization"] = table.text(row, "polarization")
        if self.places_transmitters:
            own["lat"], own["lon"] = read_position(table, row, prefix="tx_")
            return self.site_of(None, tuple(own.items()))
        if name not in self.sites:
            raise InputError(f"site is {shown(name)}, which is not a site here. {suggestion(name, self.sites)}")
        return self.site_of(name, tuple(own.items()))

    def _site_of(self, name: str | None, own: tuple[tuple[str, Any], ...]) -> Site:
        values = Site.layered(dict(own), self.defaults if name is None else self.sites[name].given())
        if self.quantity == LOSS and "power_dbm" not in values:
            values.setdefault("eirp_dbm", 0.0)  # a site must have a power, though a loss needs none
        return Site.checked(values)


def _no_column(table: Table, column: str, key: str) -> str:
    return f"{table.path} has no column for {column}. Add one, or give all rows a value with --set {key}=..."
