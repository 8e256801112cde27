"""Lists of sites."""

import collections
from pathlib import Path
from typing import Any, NamedTuple

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import common_spellings
from ridgecast.readers.tables.coordinates import POSITION_KEYS, read_position, require_position
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.points import parse_places, unchecked_places
from ridgecast.readers.tables.table import Table
from ridgecast.readers.text import read_bytes
from ridgecast.scenario.messages import listing, shown
from ridgecast.scenario.site import Defaults, Site, SiteDefaults, as_defaults, site_over
from ridgepath.errors import InputError

_TEXT_KEYS = ("name", "polarization", "antenna", "role", "network", "preset", "cell_id")
KEYS = tuple(dict.fromkeys(("name", "lat", "lon", "position", *Site.model_fields, *Site.input_keys)))
_QUANTITIES = {
    key: [*names, *(f"{owner} {name}" for owner in ("tx", "site") for name in names if len(name) > 1)]
    for key, names in common_spellings(*KEYS).items()
}
# Any one key of each group will do.
_ESSENTIALS = (("height_m", "altitude_m"), ("frequency_mhz",), ("eirp_dbm", "power_dbm"))


class SiteList(NamedTuple):
    """A site that the file does not name has the name "", until a scenario numbers it."""

    sites: list[Site]
    warnings: list[str]
    understood: dict[str, Any]


def read_site_list(path: Path | str, defaults: Defaults = None, options: TableOptions | None = None) -> SiteList:
    """An empty cell takes the default. Antenna files are relative to the list."""
    return sites_of_table(parse_site_table(Path(path), read_bytes(path), options), defaults)


def parse_site_table(path: Path, data: bytes, options: TableOptions | None = None) -> Table:
    """The cells of a list whose content is at hand. Opens no file."""
    return parse_places(path, data, _QUANTITIES, options or TableOptions().given_in("sites"))


def unchecked_site_table(path: Path, data: bytes, options: TableOptions) -> Table:
    return unchecked_places(path, data, _QUANTITIES, options)


def sites_of_table(table: Table, defaults: Defaults = None) -> SiteList:
    shared = as_defaults(defaults)
    _require_columns(table, shared)
    keys, lower = [key for key in table.columns if key not in POSITION_KEYS], shared.given()
    first_rows: dict[str, Row] = {}
    defaulted: collections.Counter[str] = collections.Counter()

    def site_of(row: Row) -> Site:
        values = {key: _value(table, row, key) for key in keys}
        values["lat"], values["lon"] = read_position(table, row, shared.crs)
        if (name := values.get("name")) in first_rows:
            first = f"{table.row_word} {first_rows[name].number}"
            raise InputError(f"the name {shown(name)} is already that of {first}. Names must differ, or be left out.")
        site = site_over(values, lower, table.path.parent)
        if name:
            first_rows[name] = row
        defaulted.update(key for key in site.given() if values.get(key) is None and key != "name")
        return site

    sites = table.parse_rows(site_of, needed=[key for group in _ESSENTIALS for key in group if key not in lower])
    table.warnings += _dropped_numbers(table, [key for key in defaulted if defaulted[key] == len(sites)])
    table.warnings += _everyday_headers(table, sites)
    return SiteList(sites, table.warnings, table.understood(defaulted))


def _require_columns(table: Table, defaults: SiteDefaults) -> None:
    require_position(table, defaults.crs)
    given = defaults.given().keys() | table.columns.keys()
    if "preset" not in given:
        missing = [group[0] for group in _ESSENTIALS if given.isdisjoint(group)]
        table.require(*missing, otherwise=", or give one value for all under [site_defaults]")


def _dropped_numbers(table: Table, defaulted: list[str]) -> list[str]:
    """Columns of numbers are unused, while all sites take the default for what decides their coverage."""
    essential = [key for group in _ESSENTIALS for key in group if key in defaulted and key not in table.columns]
    unknown = (
        each for each in table.unused().items() if table.finder.is_loose(each[1]) or not table.finder.score(each[1:])
    )
    unused = [name for index, name in unknown if table.numbers_in(index, 50)]
    if not (essential and unused) or table.options.columns:
        return []
    likely = ((table.finder.resembled_key(name, essential), name) for name in unused)
    cure = table.options.to_map(*next(((key, name) for key, name in likely if key), (essential[0], "HEADER")))
    return [
        f"{table.path}: every site takes the default {', '.join(essential)}, and these columns are not used: "
        f"{listing(unused)}. If one is meant, name it, as with {cure}."
    ]


def _everyday_headers(table: Table, sites: list[Site]) -> list[str]:
    """Words that mean something else in most registers. To name the column confirms it."""
    members = collections.Counter(site.network for site in sites if site.network)
    joined = sum(count for count in members.values() if count > 1)
    effects = {
        "network": joined and f"makes {joined:,} sites a single-frequency network, so that they do not interfere",
        "enabled": (off := sum(not site.enabled for site in sites)) and f"switches {off:,} of the sites off",
    }
    return [
        f"{table.path}: column {shown(table.title(key))} {effect}. If that is meant, give "
        f"{table.options.to_map(key, table.title(key))}; if not, {table.options.to_map(key, '')}."
        for key, effect in effects.items()
        if effect and key in table.columns and key not in table.options.columns
        if (key, table.title(key).lower()) != ("enabled", "enabled")
    ]


def _value(table: Table, row: Row, key: str) -> Any:
    if key in ("enabled", "new"):
        return table.flag(row, key)
    return table.text(row, key) if key in _TEXT_KEYS else table.number(row, key)
