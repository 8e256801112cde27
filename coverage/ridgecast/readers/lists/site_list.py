"""Lists of sites: CSV, xlsx, GeoJSON and KML."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import common_spellings
from ridgecast.readers.tables.coordinates import POSITION_KEYS, read_position, require_position
from ridgecast.readers.tables.points import parse_places
from ridgecast.readers.tables.table import Table, TableOptions
from ridgecast.readers.text import read_bytes
from ridgecast.scenario.messages import shown
from ridgecast.scenario.site import Defaults, Site, SiteDefaults, as_defaults, make_sites
from ridgepath.errors import InputError

_TEXT_KEYS = ("name", "polarization", "antenna", "role", "network", "preset")
_KEYS = tuple(dict.fromkeys(("name", "lat", "lon", *Site.model_fields, *Site.input_keys)))
_QUANTITIES = {
    key: [*names, *(f"{owner} {name}" for owner in ("tx", "site") for name in names if len(name) > 1)]
    for key, names in common_spellings(*_KEYS).items()
}


class SiteList(NamedTuple):
    """A site that the file does not name has the name "", until a scenario numbers it."""

    sites: list[Site]
    warnings: list[str]


def read_site_list(path: Path | str, defaults: Defaults = None, options: TableOptions | None = None) -> SiteList:
    """An empty cell takes the default. Antenna files are relative to the list."""
    return sites_of_table(parse_site_table(Path(path), read_bytes(path), options), defaults)


def parse_site_table(path: Path, data: bytes, options: TableOptions | None = None) -> Table:
    """The cells of a list whose content is at hand. Opens no file."""
    return parse_places(path, data, _QUANTITIES, options or TableOptions())


def sites_of_table(table: Table, defaults: Defaults = None) -> SiteList:
    shared = as_defaults(defaults)
    _require_columns(table, shared)
    return SiteList(make_sites(_located_rows(table, shared.crs), shared, table.path.parent), table.warnings)


def _require_columns(table: Table, defaults: SiteDefaults) -> None:
    require_position(table, defaults.crs)
    given = defaults.given().keys() | table.columns.keys()
    given |= {"height_m"} if "altitude_m" in given else set()
    missing = [key for key in ("height_m", "frequency_mhz") if key not in given]
    missing += [] if given & {"eirp_dbm", "power_dbm"} else ["eirp_dbm"]
    if "preset" not in given:
        try:
            table.require(*missing)
        except InputError as error:
            raise InputError(f"{error} Add the column, or one value for all under [site_defaults].") from None


def _located_rows(table: Table, crs: str | None) -> Iterator[tuple[str, dict[str, Any] | InputError]]:
    keys = [key for key in table.columns if key not in POSITION_KEYS]
    first_rows: dict[str, int] = {}
    for index, row in enumerate(table.rows):
        try:
            values = {key: _value(table, row, key) for key in keys}
            values["lat"], values["lon"] = read_position(table, row, crs)
            name = values.get("name")
            if name and first_rows.setdefault(name, index) != index:
                first = f"{table.row_word} {table.rows[first_rows[name]].number}"
                raise InputError(f"the name {shown(name)} is already that of {first}. Names must differ.")
        except InputError as error:
            yield table.where(row), error
        else:
            yield table.where(row), values


def _value(table: Table, row: Row, key: str) -> Any:
    if key in ("enabled", "new"):
        return table.flag(row, key)
    return table.text(row, key) if key in _TEXT_KEYS else table.number(row, key)
