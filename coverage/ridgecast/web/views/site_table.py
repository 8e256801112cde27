"""All sites in a table, to sort them and to change many at once."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from ridgecast.web.schema import keys_of
from ridgecast.web.views.fields import LOOK, Note, box, button, icon_button, main_button, select
from ridgecast.web.workspace import Workspace
from ridgepath.errors import InputError

_COLUMNS = {"name": "Name", "lat": "Lat", "lon": "Lon", "height_m": "Height m", "frequency_mhz": "MHz"}
_COLUMNS |= {"power": "Power dBm", "antenna": "Antenna", "azimuth_deg": "Azimuth °", "downtilt_deg": "Tilt °"}
_COLUMNS |= {
    "electrical_tilt_deg": "El. tilt °",
    "bandwidth_mhz": "Width MHz",
    "state": "State",
    "serves": "Serves km²",
}
_SECTORS = (2, 3, 4, 6)


class SiteTable:
    def __init__(self, workspace: Workspace, choose: Callable[[int], None]) -> None:
        self._workspace, self._draft = workspace, workspace.draft
        self._panel = box("site-table").props('role=region aria-label="Site table"')
        self._choose = choose
        self._table: ui.table | None = None
        self._shown: object = None
        self._panel.set_visibility(False)

    def toggle(self) -> None:
        self._panel.set_visibility(self._table is None)
        with self._panel.clear():
            self._table, self._shown = self._built() if self._table is None else None, None
        self.refresh()

    def _built(self) -> ui.table:
        keys = {
            name: key.label + f" ({key.unit})" * bool(key.unit)
            for name, key in keys_of("site").items()
            if name != "name"
        }
        with box("bar"):
            search = ui.input("Filter").props(f"{LOOK} debounce=200")
            self._key = select("Set", dict(sorted(keys.items(), key=lambda item: item[1])), "height_m")
            self._value = ui.input("To", placeholder="30, or += 5").props(LOOK).on("keydown.enter", self._apply, [])
            self._buttons = [main_button("Apply").on_click(self._apply), button("Add sectors", "cell_tower")]
            with self._buttons[-1], ui.menu():
                for count in _SECTORS:
                    ui.menu_item(f"{count} sectors", lambda n=count: self._edit(self._draft.add_sectors, n)).props(
                        "dense"
                    )
            remove = icon_button("Remove these sites", "delete_outline")
            self._buttons.append(remove.on_click(lambda: self._edit(lambda ids: self._draft.remove_site(*ids))))
            self._count = ui.label().classes("muted count")
            icon_button("Close table", "close").on_click(self.toggle)
        self._note = Note()
        columns = [
            {
                "name": key,
                "field": key,
                "label": label,
                "sortable": True,
                "align": "left" if key in ("name", "antenna", "state") else "right",
            }
            for key, label in _COLUMNS.items()
        ]
        table = ui.table(columns=columns, rows=[], selection="multiple", pagination=0, on_select=self._counted)
        table.props("dense flat virtual-scroll hide-bottom hide-pagination").on(
            "row-click", lambda e: self._choose(e.args[1]["id"]), [[], ["id"]]
        )
        search.on_value_change(lambda event: table.set_filter(event.value))
        return table

    def _ids(self) -> list[int]:
        return [
            row["id"] for row in (self._table.selected if self._table else ()) if row["id"] in self._draft.state.sites
        ]

    def _counted(self) -> None:
        count = len(self._ids())
        self._count.text = f"{count:,} of {len(self._draft.state.sites):,} ticked"
        for each in self._buttons:
            each.set_enabled(count > 0)

    def _apply(self) -> None:
        self._edit(self._draft.edit_many, self._key.value, self._value.value or "")

    def _edit(self, change: Callable[..., None], *values: Any) -> None:
        ticked, before = self._ids(), self._draft.state.sites
        try:
            change(ticked, *values)
        except InputError as error:
            return self._note.tell(str(error), fault=True)
        self._note.tell("")
        if self._table:
            self._table.selected = [
                {"id": key} for key in self._draft.state.sites if key in ticked or key not in before
            ]
        self._workspace.update()

    def refresh(self) -> None:
        status, sites = self._workspace.mapper.status, self._draft.state.sites
        picture = status.picture if status.stage == "done" else None
        if self._table is None or (sites, picture) == self._shown:
            return
        self._shown = sites, picture
        served = (
            {each["name"]: round(each["covered_km2"], 1) for each in picture.result.summary["sites"]} if picture else {}
        )

        def row(site_id: int) -> dict[str, Any]:
            site = sites[site_id]
            values = {key: getattr(site, key, None) for key in _COLUMNS} | {
                "power": site.eirp_dbm if site.power_dbm is None else site.power_dbm
            }
            rounded = {
                key: round(v, 5 if key in ("lat", "lon", "frequency_mhz", "bandwidth_mhz") else 1)
                if isinstance(v, float)
                else v
                for key, v in values.items()
            }
            state = "off" if not site.enabled else site.role + ", new" * site.new
            return rounded | {
                "id": site_id,
                "antenna": self._draft.antennas.name_of(site.antenna),
                "state": state,
                "serves": served.get(site.name),
            }

        self._table.update_rows(list(map(row, sites)), clear_selection=False)
        self._counted()
