"""Sites from an uploaded list. A list may come from anyone, so no cell of it may lead to a file."""

import re
from pathlib import Path

from ridgecast.readers.lists.site_list import parse_site_table, sites_of_table
from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.antenna import AntennaFile
from ridgecast.scenario.messages import shown
from ridgecast.scenario.site import Site
from ridgecast.web.antennas import Antennas, base_name
from ridgecast.web.draft import Draft
from ridgecast.web.typed import field_text
from ridgepath.errors import InputError

MOST_SITES = 1000
# PROJ's longer forms can name files, as +init and +nadgrids do.
_CRS_CODE = re.compile(r"(urn:ogc:def:crs:)?([a-z]+:[\d.]*:?)?\d+", re.IGNORECASE)
_ESSENTIALS = (("height_m", "altitude_m"), ("frequency_mhz",), ("eirp_dbm", "power_dbm"))


def import_sites(draft: Draft, file_name: str, content: bytes) -> list[str]:
    """Add all of the list's sites, or raise and add none. Returns what the user should know."""
    table = parse_site_table(Path(base_name(file_name)), content)
    if len(table.rows) > MOST_SITES:
        raise InputError(
            f"{table.path} has {len(table.rows):,} sites, but an upload may have {MOST_SITES:,}. "
            "Name it in a scenario file instead."
        )
    patterns = table.parse_rows(lambda row: _vetted(table, row, draft.antennas))
    defaults, template = draft.original.site_defaults, draft.template()
    stated = defaults.given().keys() | table.columns.keys()
    lacking = [key for keys in _ESSENTIALS if stated.isdisjoint({*keys, "preset"}) for key in keys]
    borrowed = {key: template[key] for key in lacking if key in template}
    listed = sites_of_table(table, defaults.overridden(borrowed))
    draft.add_sites(map(_with_pattern, listed.sites, patterns))
    notes = [f"Added {len(listed.sites)} site{'s' * (len(listed.sites) != 1)} from {table.path}."]
    if borrowed:
        values = ", ".join(f"{key} = {field_text(key, value)}" for key, value in borrowed.items())
        notes.append(f"The list has no column for these, so its sites have {values}.")
    return notes + listed.warnings


def _vetted(table: Table, row: Row, antennas: Antennas) -> AntennaFile | None:
    """The row's pattern among those that the user gave, if it names one."""
    crs, name = table.text(row, "crs"), table.text(row, "antenna")
    if crs and not _CRS_CODE.fullmatch(crs):
        raise InputError(f'crs is {shown(crs)}, but must be a code, like "EPSG:32616".')
    antenna = antennas.pattern(name) if name else None
    if antenna is None:
        return None
    for column in table.columns["antenna"]:
        for index in column.indices:
            row.cells[index] = "isotropic"  # stands in, so that the reader never sees the path
    return antenna


def _with_pattern(site: Site, pattern: AntennaFile | None) -> Site:
    return site if pattern is None else site.model_copy(update={"antenna": pattern})
