"""The profile and the budget of the path from the selected site to a point."""

import asyncio
import base64

from nicegui import background_tasks, ui

from ridgecast.figures.text import one_line
from ridgecast.link.result import LinkStudy
from ridgecast.progress import COMPILING
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.web.mapper import Status
from ridgecast.web.views.fields import box, button, icon_button
from ridgecast.web.workspace import Link, Workspace
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

_Request = tuple[Scenario, Site, Point | Site]


class LinkPanel:
    """Follows the edits once their map is done, which comes first. Until then it is greyed."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._wanted: _Request | None = None
        self._shown: _Request | None = None
        self._busy = False
        self._best_id: int | None = None
        with box("link").props('role=region aria-label="Profile and budget"') as self._panel:
            with box("bar"):
                self._title = ui.label().classes("heading")
                self._best = button("").on_click(self._select_best)
                icon_button("Close profile", "close").on_click(self._close)
            self._body = box("body")

    def refresh(self, status: Status) -> None:
        workspace, draft = self._workspace, self._workspace.draft
        self._wanted = None
        near, far = self._ends()
        if workspace.probe is None or near is None or status.stage == "failed":
            self._shown = None
            self._panel.set_visibility(False)
            return
        if status.picture and status.stage == "done" and not workspace.dragging:
            self._wanted = status.picture.result.scenario, near, far or workspace.probe
        if self._shown is None:
            self._title.text = COMPILING if workspace.link_compiling else "Computing the path…"
            self._body.clear()
        self._panel.set_visibility(True)
        best = status.picture.server_at(workspace.probe) if status.picture and not far else None
        self._best_id = next((key for key, site in draft.state.sites.items() if site.name == best), None)
        self._best.text = f"Best server here: {one_line(best, 24)}"
        self._best.set_visibility(self._best_id not in (None, draft.selected))
        current = self._wanted is not None and self._wanted == self._shown
        self._body.classes(**{"remove" if current else "add": "provisional"})
        if self._wanted and not current and not self._busy:
            self._busy = True
            background_tasks.create(self._study(self._wanted))

    def _ends(self) -> tuple[Site | None, Site | None]:
        """The selected site, or the two of a link."""
        workspace = self._workspace
        if workspace.link_ends:
            by_name = {site.name: site for site in workspace.shown_sites.values()}
            near, far = map(by_name.get, workspace.link_ends)
            return near if far else None, far
        return workspace.shown_sites.get(workspace.draft.selected or 0), None

    async def _study(self, request: _Request) -> None:
        _, site, point = request
        outcome: Link | Exception
        try:
            outcome = await asyncio.to_thread(self._workspace.link, *request)
        except (InputError, OSError) as error:
            outcome = error
        finally:
            self._busy = False
        if self._panel.is_deleted:
            return
        far = point.name if isinstance(point, Site) else f"{point.lat:.5f}, {point.lon:.5f}"
        self._shown, self._title.text = request, f"{site.name} to {far}"
        if isinstance(outcome, Link):
            sight = "in sight" if outcome.study.clearance.line_of_sight else "out of sight"
            self._title.text += f" · {outcome.study.profile.length_m / 1000:,.2f} km, {sight}"
        with self._body.clear():
            if isinstance(outcome, Exception):
                ui.label(str(outcome)).classes("note fault")
            else:
                figure = ui.element("img").props('alt="Terrain profile"')
                figure.props["src"] = f"data:image/png;base64,{base64.b64encode(outcome.profile_png).decode()}"
                _budget(outcome.study)
        self.refresh(self._workspace.status)

    def _select_best(self) -> None:
        if self._best_id is not None:
            self._workspace.draft.select(self._best_id)
            self._workspace.update()

    def _close(self) -> None:
        self._workspace.probe = self._workspace.link_ends = None
        self._workspace.update()


def _budget(study: LinkStudy) -> None:
    with box("budget"):
        for line in study.budget.lines() if study.budget else ():
            _row(line.label, line.value, line.unit, "level" if line.level else "")
            if line.label == "Path loss":
                for name, loss_db in study.acting_db.items():
                    if abs(loss_db) >= 0.05 and name != "calibration":  # that has a line of its own
                        _row(name, -loss_db, "dB", "part")
        if study.budget and study.budget.uplink_margin_db is not None:
            _row("Uplink margin", study.budget.uplink_margin_db, "dB", "level")
        if study.pixel_mean_loss_db is not None:
            text = f"The map shows the mean loss over a pixel: {study.pixel_mean_loss_db:.1f} dB."
            ui.label(text).classes("note")
        for warning in study.warnings:
            ui.label(warning).classes("note")


def _row(label: str, value: float, unit: str, kind: str) -> None:
    with box(f"line {kind}"):
        for text in (label, f"{value:{'' if kind == 'level' else '+'}.1f}".replace("-", "−"), unit):
            ui.label(text)
