"""Sites from an uploaded list."""

from pathlib import Path
from typing import Any

from ridgecast.readers.lists.site_list import parse_site_table, sites_of_table, unchecked_site_table
from ridgecast.readers.tables.options import PAGE, TableOptions
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.site import Site, SiteDefaults
from ridgecast.web.draft import Draft
from ridgecast.web.typed import field_text
from ridgecast.web.uploads import base_name
from ridgecast.web.vetting import vetted_pattern
from ridgecast.wording import list_in_words
from ridgepath.errors import InputError

MOST_SITES = 1000
_NOT_EQUIPMENT = {"altitude_m", "ground_m", "role", "network", "delay_us", "new", "enabled", "cost"}


class SiteImport:
    """One list. To read it again with other `options` replaces the sites that it gave."""

    def __init__(self, draft: Draft, file_name: str, content: bytes) -> None:
        self._draft, self.path, self._content = draft, Path(base_name(file_name)), content
        self.options: dict[str, Any] = {}
        self._added: list[int] = []
        shared = SiteDefaults.model_fields.keys() - _NOT_EQUIPMENT
        self._equipment = {key: value for key, value in draft.template().items() if key in shared}
        self._source = "the defaults" if draft.selected is None else draft.state.sites[draft.selected].name

    def _options(self) -> TableOptions:
        return TableOptions.checked(self.options).given_in(PAGE)

    def table(self) -> Table:
        """Before any doubt about its columns is raised."""
        return unchecked_site_table(self.path, self._content, self._options())

    def add(self) -> list[str]:
        """Add all of the list's sites, or raise and add none. Returns what the user should know."""
        draft, table = self._draft, parse_site_table(self.path, self._content, self._options())
        if len(table.rows) > MOST_SITES:
            raise InputError(
                f"{table.path} has {len(table.rows):,} sites, but an upload may have {MOST_SITES:,}. "
                "Name it in a scenario file instead."
            )
        found = table.parse_rows(lambda row: (row, vetted_pattern(table, row, draft.antennas)))
        for row, _ in filter(lambda each: each[1], found):
            for index in (index for column in table.columns["antenna"] for index in column.indices):
                row.cells[index] = "isotropic"  # stands in, so that the reader never sees the path
        equipment, notes, table.rows = dict(self._equipment), [], table.good_rows
        if "antenna" in table.columns:
            equipment.pop("gain_dbi", None)  # it was that of another antenna
        elif "azimuth_deg" in table.columns and "antenna" not in equipment:
            equipment["antenna"] = "sector"
            notes.append("The list has azimuths but no antennas, so its sites have the built-in sector.")
        listed = sites_of_table(table, draft.state.site_defaults.overridden(equipment))
        patterns = {row.number: pattern for row, pattern in found}
        sites = (
            _with_pattern(site, patterns[row.number]) for site, row in zip(listed.sites, table.good_rows, strict=True)
        )
        self._added = draft.add_sites(sites, instead_of=self._added)
        inherited = [key for key in equipment if key in listed.understood["defaults"]]
        values = ", ".join(f"{key} = {self._text(key, equipment[key])}" for key in inherited)
        return [
            f"Added {len(listed.sites)} site{'s' * (len(listed.sites) != 1)} from {table.path}.",
            *[f"As {self._source}, they have {values}."] * bool(values),
            list_in_words(listed.understood | {"defaults": []}),
            *notes,
            *listed.warnings,
        ]

    def _text(self, key: str, value: Any) -> str:
        return self._draft.antennas.name_of(value) if key == "antenna" and value != "sector" else field_text(key, value)


def _with_pattern(site: Site, pattern: Any) -> Site:
    return site if pattern is None else site.model_copy(update={"antenna": pattern})
