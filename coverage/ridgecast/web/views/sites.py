"""The list of sites, and the form of the selected one."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_args

from nicegui import ui

from ridgecast.readers.tables.columns import split_key
from ridgecast.scenario.presets import all_presets
from ridgecast.scenario.site import Site
from ridgecast.web.antennas import number_keys
from ridgecast.web.ground import summit_near
from ridgecast.web.importing import SiteImport
from ridgecast.web.views.columns import correct_columns
from ridgecast.web.views.fields import Fields, Note, box, button, file_button, heading, icon_button, select
from ridgecast.web.workspace import Workspace
from ridgecast.wording import grouped
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

if TYPE_CHECKING:
    from ridgecast.web.page import Page

_POWERS = {"eirp_dbm": "EIRP", "power_dbm": "Transmitter"}
_UNITS = {"deg": "°", "db": "dB"}


class _Rows(ui.element, component="site_rows.js"):
    """Emits `choose` (site) and `switch` (site, on)."""


class SitePanel:
    def __init__(self, workspace: Workspace, page: "Page"):
        self._workspace, self._draft, self._page, self._reveal = workspace, workspace.draft, page, page.reveal
        self._listed: SiteImport | None = None
        with box("bar"):
            heading("Sites")
            button("Add", "add_location_alt").on_click(lambda: page.set_adding(True))
            opener = button("Import", "upload_file")
            button("Table", "table_rows").on_click(page.toggle_table)
        with box("imported") as self._imported:
            self._import_note = Note()
            with box("actions"):
                button("Correct columns").on_click(self._correct)
                button("Dismiss").on_click(lambda: self._imported.set_visibility(False))
        self._imported.set_visibility(False)
        file_button(opener, self._import_note, self._import)
        self._rows = _Rows().classes("sites")
        self._rows.on("choose", lambda event: self.choose(event.args))
        self._rows.on("switch", lambda event: self._edit(self._draft.switch, *event.args))
        self._form = box("form")
        self.fields = Fields(workspace)
        self._layout: object = None

    def choose(self, site_id: int) -> None:
        self._edit(self._draft.select, site_id)
        self._reveal()

    def refresh(self) -> None:
        draft, site_id = self._draft, self._draft.selected
        rows = [self._row(*item) for item in draft.state.sites.items()]
        if rows != self._rows.props.get("rows"):
            self._rows.props["rows"] = rows
        site = None if site_id is None else draft.state.sites[site_id]
        layout = site and (site_id, site.eirp_dbm is None, number_keys(site.antenna), draft.antennas.names)
        if layout != self._layout:
            self._layout, self.fields = layout, Fields(self._workspace)
            with self._form.clear():
                if site_id is not None and site is not None:
                    self._place_fields(site_id)
                    self._radio_fields(site_id, site)
                    self._antenna_fields(site_id, site)
        self.fields.refresh()

    def _row(self, site_id: int, site: Site) -> dict[str, Any]:
        faulty = any(owner == site_id for owner, _ in self._draft.refusals)
        level = f"{site.height_m:.4g} m" if site.altitude_m is None else f"{site.altitude_m:,.0f} m above sea"
        detail = f"{level} · {site.frequency_mhz:.7g} MHz"
        return {
            "id": site_id,
            "name": site.name,
            "detail": "needs correcting" if faulty else detail,
            "faulty": faulty,
            "off": not site.enabled,
            "selected": site_id == self._draft.selected,
        }

    def _place_fields(self, site_id: int) -> None:
        with box("wide beside"):
            self.fields.text(site_id, "name", "Name")
            remove = icon_button("Remove site", "delete_outline")
            remove.on_click(lambda: self._edit(self._draft.remove_site, site_id))
        with box("wide beside"):
            for key, label in (("lat", "Latitude"), ("lon", "Longitude")):
                self.fields.text(site_id, key, label).on("keydown.enter", self._reveal, [])
            snap = icon_button("Snap to summit", "landscape")
        note = Note()
        snap.on_click(lambda: self._snap(site_id, note))

    def _radio_fields(self, site_id: int, site: Site) -> None:
        text, power_key = self.fields.text, "power_dbm" if site.eirp_dbm is None else "eirp_dbm"
        text(site_id, "height_m", "Height above ground", "m")
        text(site_id, "frequency_mhz", "Frequency", "MHz")
        text(site_id, "bandwidth_mhz", "Bandwidth", "MHz")
        text(site_id, "radius_km", "Own radius", "km").props('placeholder="the area\'s"')
        text(site_id, power_key, "Power", "dBm")
        select("Stated as", _POWERS, power_key).on_value_change(
            lambda event: self._edit(self._draft.state_power_as, site_id, event.value)
        )
        if power_key == "power_dbm":
            text(site_id, "gain_dbi", "Peak gain", "dBi").props('placeholder="antenna\'s"')
            text(site_id, "feeder_loss_db", "Feeder loss", "dB")

    def _antenna_fields(self, site_id: int, site: Site) -> None:
        fields = self.fields
        with box("wide beside"):
            fields.choice(site_id, "antenna", "Antenna", {name: name for name in self._draft.antennas.names})
            opener = icon_button("Upload a pattern", "upload_file")
        file_button(opener, Note(), lambda files: self._take_pattern(site_id, files))
        fields.text(site_id, "azimuth_deg", "Azimuth", "°")
        fields.text(site_id, "downtilt_deg", "Downtilt", "°")
        for key in number_keys(site.antenna):
            stem, unit = split_key(key)
            fields.text(site_id, f"antenna.{key}", stem.replace("_", " ").capitalize(), _UNITS.get(unit, unit))
        for key, label in (("polarization", "Polarisation"), ("role", "Role")):
            choices = get_args(Site.model_fields[key].annotation)
            fields.choice(site_id, key, label, {choice: choice for choice in choices})
        button("All settings of this site", "list").classes("wide").on_click(lambda: self._page.show_keys("site"))
        self._preset_menu(site_id)

    def _preset_menu(self, site_id: int) -> None:
        def apply(name: str) -> None:
            try:
                self._edit(self._draft.apply_preset, site_id, name)
            except InputError as error:
                note.tell(f"Preset {name}: {error}", fault=True)

        opener, note = button("Apply a preset to site and receiver", "tune").classes("wide"), Note()
        try:
            presets = all_presets()
        except InputError as error:
            return note.tell(str(error), fault=True)
        with opener, ui.menu():
            for name, preset in presets.items():
                ui.menu_item(preset.title or name, lambda name=name: apply(name)).props("dense")

    async def _snap(self, site_id: int, note: Note) -> None:
        self.fields.commit()
        site = self._draft.state.sites[site_id]
        try:
            summit, outcome = await asyncio.to_thread(
                summit_near, self._workspace.source, site.name, Point(site.lat, site.lon)
            )
        except InputError as error:
            return note.tell(str(error), fault=True)
        if self._draft.state.sites.get(site_id) == site:
            self._edit(self._draft.move, site_id, summit)
            note.tell("")
            ui.notify(outcome)

    def _import(self, files: dict[str, bytes]) -> str:
        self._imported.set_visibility(True)
        if len(files) > 1:
            raise InputError("Import one list at a time.")
        self.fields.commit()
        self._listed = SiteImport(self._draft, *files.popitem())
        return self._added(self._listed.add())

    def _added(self, notes: list[str]) -> str:
        self._import_note.tell(text := "\n".join(grouped(notes)))
        self._page.set_adding(False)
        self._workspace.update()
        self._page.fit_soon()
        return text

    def _correct(self) -> None:
        if self._listed:
            with self._page.root:
                correct_columns(self._listed, self._added)

    def _take_pattern(self, site_id: int, files: dict[str, bytes]) -> str:
        self._edit(self._draft.enter, site_id, "antenna", self._draft.antennas.upload(files))
        return ""

    def _edit(self, change: Callable[..., None], site_id: int, *values: Any) -> None:
        self.fields.commit()
        if site_id in self._draft.state.sites:  # another tab may have removed it
            change(site_id, *values)
        self._workspace.update()
