"""The page: one view of the workspace for each browser tab. It keeps nothing that a reload would lose."""

from collections.abc import Callable
from pathlib import Path

from nicegui import events, ui

from ridgecast.web.mapper import Status
from ridgecast.web.tools import TOOLS
from ridgecast.web.views.fields import box, button, icon_button, more_sign
from ridgecast.web.views.files import FileButtons
from ridgecast.web.views.keys import KeysPanel
from ridgecast.web.views.legend import Applied, Legend, Summary
from ridgecast.web.views.link import LinkPanel
from ridgecast.web.views.map_view import MapView
from ridgecast.web.views.settings import SettingsPanel
from ridgecast.web.views.site_table import SiteTable
from ridgecast.web.views.sites import SitePanel
from ridgecast.web.views.start import PlaceSearch, new_plan, open_plan
from ridgecast.web.views.tools import ToolPanel
from ridgecast.web.workspace import Workspace
from ridgepath.geometry.geodesy import Point

_STYLE, _SCRIPT = (Path(__file__).with_name(name) for name in ("page.css", "page.js"))
_HINT = "Drag a site, or click for a profile"
_SIDES = {"before": "Before", "after": "After", "change": "Change"}
_USUAL_RADIUS_KM = 10


class Page:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._draft = workspace, workspace.draft
        self._pointer: Point | None = None
        self._view: list[float] | None = None
        self._panel: KeysPanel | ToolPanel | None = None
        self._fits_after: int | None = None
        ui.add_css(_STYLE)
        ui.add_body_html(f"<script>{_SCRIPT.read_text('utf-8')}</script>")
        ui.colors(primary="#17508f", negative="#b3261e")
        with box("workspace") as self.root:
            self._header()
            with ui.element("aside"):
                self._summary = Summary(self.show_keys, self._draft.uploads.plainly)
                self._settings = SettingsPanel(workspace, self.show_keys)
                self._sites = SitePanel(workspace, self)
                more_sign()
            with ui.element("section"):
                self._applied = Applied(self.show_keys)
                self._stage()
                self._link = LinkPanel(workspace)
                self._table = SiteTable(workspace, self._sites.choose)
            self._drawer = box("drawer").props("role=complementary")
        self._drawer.set_visibility(False)
        ui.keyboard(lambda event: self.set_adding(False) if event.key.escape else None, ignore=[])
        ui.on("undo", self._undo)
        ui.on("redo", self._redo)
        ui.context.client.on_disconnect(self._commit)
        if workspace.job:
            self._show_tool(workspace.job.tool)
        self.refresh()

    def refresh(self) -> None:
        workspace, live, status = self._workspace, self._workspace.mapper.status, self._workspace.status
        self._map.refresh(status)
        self._legend.refresh(status, workspace.opacity, self._map.dot_legend)
        for panel in (self._summary, self._applied, self._link):
            panel.refresh(status)
        self._settings.refresh(live)
        for part in (self._sites, self._table, self._panel):
            if part:
                part.refresh()
        self._read_out()
        self._refresh_header()
        self._refresh_notices(status)
        if self._fits_after is not None and live.picture and live.shown_revision > self._fits_after:
            self._fits_after = None
            self._map.run_method("fit")
        marks = {"data-stage": live.stage, "data-revision": live.revision}
        if not marks.items() <= self.root.props.items():
            self.root.props.update(marks)

    def _refresh_header(self) -> None:
        workspace = self._workspace
        self._name.text = self._draft.state.name or workspace.stem
        self._unsaved.set_visibility(workspace.unsaved)
        self._unsaved.text = "restored, not saved" if workspace.was_restored else "not saved"
        for undo in self._undo_buttons:
            undo.set_enabled(self._draft.can_undo)
        self._redo_button.set_enabled(self._draft.can_redo)
        self._pin.text = "Stop comparing" if workspace.pinned else "Compare with this map"

    def _refresh_notices(self, status: Status) -> None:
        workspace, is_empty = self._workspace, not self._draft.state.sites
        self._prompt.set_visibility(self._map.adding)
        self._progress.set_visibility(status.stage == "working")
        self._bar.set_visibility(status.share is not None)
        self._bar.value = status.share or 0
        self._problem.set_visibility(status.stage == "failed" and not (self._map.adding or is_empty))
        self._empty.set_visibility(is_empty and not (self._map.adding or workspace.job))
        self._progress_text.text = self._problem_text.text = self._draft.uploads.plainly(status.message)
        self._comparison.set_visibility(workspace.compared is not None)
        self._side.value = workspace.side

    def _header(self) -> None:
        with ui.element("header"):
            ui.label("Ridgecast").classes("brand")
            self._name, self._unsaved = ui.label().classes("scenario"), ui.label().classes("unsaved")
            ui.space()
            button("New", "add").on_click(lambda: self._in_dialog(new_plan, self._begun))
            button("Open", "folder_open").on_click(lambda: self._in_dialog(open_plan, self.fit_soon))
            button("Settings", "tune").on_click(lambda: self.show_keys(""))
            with button("Tools", "auto_awesome"), ui.menu().props("auto-close"):
                for name, tool in TOOLS.items():
                    ui.menu_item(tool.title, lambda name=name: self._show_tool(name)).props("dense")
                with ui.menu_item(on_click=lambda: self._workspace.pin(not self._workspace.pinned)).props("dense"):
                    self._pin = ui.item_section()
            self._undo_buttons = [icon_button("Undo", "undo").on_click(self._undo)]
            self._redo_button = icon_button("Redo", "redo").on_click(self._redo)
            FileButtons(self._workspace, self._commit)

    def _stage(self) -> None:
        with box("stage"):
            self._map = MapView(self._workspace)
            self._map.on("pick", self._pick).on("move", self._move).on("hover", self._hover, throttle=0.08)
            self._map.on("choose", lambda event: self._sites.choose(event.args)).on("link", self._show_link)
            self._map.on("view", lambda event: setattr(self, "_view", event.args))
            fit = icon_button("Show the whole area", "fit_screen").classes("card whole")
            fit.on_click(lambda: self._map.run_method("fit"))
            self._legend = Legend()
            with box("card readout"):
                self._reading, self._position = ui.label().classes("value"), ui.label().classes("muted")
            with box("notices"):
                with box("top"):
                    with box("card search"):
                        self._search = PlaceSearch("Find a place", lambda _, point: self._go_to(point))
                    with box("card") as self._comparison:
                        self._side = ui.toggle(_SIDES, value="after", on_change=self._turn).props(
                            "dense no-caps unelevated"
                        )
                self._notices()

    def _notices(self) -> None:
        with box("card notice") as self._prompt:
            ui.label("Click the map where the new site stands.")
            button("Cancel").on_click(lambda: self.set_adding(False))
        with box("card notice") as self._empty:
            ui.label("No site yet. Add or import some, or let a study choose them.")
        with box("card notice progress").props("role=status") as self._progress:
            ui.spinner(size="16px")
            self._progress_text = ui.label()
            self._bar = ui.linear_progress(show_value=False).props("instant-feedback")
        with box("card problem").props("role=alert") as self._problem:
            self._problem_text = ui.label()
            with box("actions"):
                button("Try again").on_click(self._workspace.retry)
                self._undo_buttons.append(button("Undo the last change").on_click(self._undo))

    def _in_drawer(self, make: Callable[[], KeysPanel | ToolPanel] | None) -> None:
        self._commit()
        self._panel = None
        self._drawer.set_visibility(make is not None)
        with self._drawer.clear():
            if make:
                with box("bar"):
                    title = ui.label().classes("heading").props("role=heading aria-level=2")
                    icon_button("Close panel", "close").on_click(lambda: self._in_drawer(None))
                self._panel = make()
                title.text = self._panel.title
                more_sign()

    def show_keys(self, sought: str) -> None:
        """`sought` is a table, or one of its keys after a dot."""
        self._in_drawer(lambda: KeysPanel(self._workspace, sought, lambda: self._view))

    def _show_tool(self, name: str) -> None:
        self._map.adding = False
        self._in_drawer(lambda: ToolPanel(self._workspace, name))
        self.refresh()

    def toggle_table(self) -> None:
        self._table.toggle()

    def _in_dialog(self, opens: Callable[..., None], then: Callable[..., None]) -> None:
        self._commit()
        with self.root:
            opens(self._workspace, then)

    def _begun(self, point: Point) -> None:
        self._go_to(point)
        self.set_adding(True)
        self.fit_soon()

    def _go_to(self, point: Point) -> None:
        self._map.run_method("goTo", *point, 1000 * (self._draft.state.area.radius_km or _USUAL_RADIUS_KM))

    def fit_soon(self) -> None:
        """Show the whole of the next map."""
        self._fits_after = self._workspace.mapper.status.revision - 1

    def _turn(self, event: events.ValueChangeEventArguments) -> None:
        if event.value != self._workspace.side:
            self._workspace.side = event.value
            self._workspace.update()

    def _commit(self) -> None:
        for part in (self._sites, self._settings, self._panel):
            if part:
                part.fields.commit()

    def _undo(self) -> None:
        self._step(self._draft.undo)

    def _redo(self) -> None:
        self._step(self._draft.redo)

    def _step(self, step: Callable[[], None]) -> None:
        self._commit()
        step()
        self._workspace.update()
        self.reveal()

    def set_adding(self, adding: bool) -> None:
        self._map.adding = adding
        self.refresh()

    def _pick(self, event: events.GenericEventArguments) -> None:
        self._commit()
        self._search.clear()
        if self._map.adding:
            self._map.adding = False
            self._draft.add_site(_point(*event.args))
        else:
            self._workspace.probe, self._workspace.link_ends = _point(*event.args), None
        self._workspace.update()

    def _show_link(self, event: events.GenericEventArguments) -> None:
        near, far, lat, lon = event.args
        self._workspace.probe, self._workspace.link_ends = _point(lat, lon), (near, far)
        self._workspace.update()

    def _move(self, event: events.GenericEventArguments) -> None:
        site_id, lat, lon, dropped = event.args
        self._commit()
        if site_id in self._draft.state.sites:
            self._draft.move(site_id, _point(lat, lon), dropped)
        self._workspace.update(dragging=not dropped)

    def _hover(self, event: events.GenericEventArguments) -> None:
        self._pointer = _point(*event.args)
        self._read_out()

    def _read_out(self) -> None:
        picture, point = self._workspace.status.picture, self._pointer
        self._reading.text = picture.reading(point) if picture and point else ""
        self._position.text = f"{point.lat:.5f}, {point.lon:.5f}" if point else _HINT

    def reveal(self) -> None:
        if self._draft.selected is not None:
            site = self._draft.state.sites[self._draft.selected]
            self._map.run_method("reveal", site.lat, site.lon)


def _point(lat: float, lon: float) -> Point:
    """A map that was panned across longitude 180 gives longitudes beyond it."""
    return Point(lat, (lon + 180) % 360 - 180)
