"""All that the page shows and changes, with no page in it. It lives as long as the server."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ridgecast.link.analysis import study_link
from ridgecast.link.result import LinkStudy
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.threads import limited_threads
from ridgecast.web.antennas import Antennas
from ridgecast.web.autosave import Autosave
from ridgecast.web.draft import Draft
from ridgecast.web.ground import Backdrop
from ridgecast.web.job import Job
from ridgecast.web.mapper import Mapper, Status
from ridgecast.web.picture import Picture, change_picture
from ridgecast.web.saving import Download, Saver, download
from ridgecast.web.state import State
from ridgecast.web.tools import Order
from ridgecast.web.vetting import vet_candidates
from ridgepath.compiled.kernels import compile_listeners
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

Side = Literal["before", "after", "change"]


class Home(NamedTuple):
    """Where scenarios are saved, the stem of the files' names, and a folder to keep uploads in.

    Unsaved work is kept in `unsaved`, if that is given.
    """

    folder: Path
    stem: str
    uploads: Path
    unsaved: Path | None = None


class Link(NamedTuple):
    study: LinkStudy
    profile_png: bytes


class Workspace:
    """Edit `draft` from one thread, and then call `update`. The `listeners` are called from any thread."""

    def __init__(self, scenario: Scenario, home: Home, threads: int | None = None) -> None:
        self.listeners: list[Callable[[], object]] = []
        self.stem, self._threads = home.stem, threads
        self.draft = Draft(scenario, Antennas(scenario, home.uploads))
        self.saver = Saver(*home[:3])
        self.mapper = Mapper(scenario.terrain, self._tell, threads)
        self.opacity, self.street_map = 0.8, False
        self.probe: Point | None = None
        self.link_ends: tuple[str, str] | None = None
        """The names of two sites, if the profile is of their link."""
        self.dragging = self.link_compiling = False
        self.job: Job | None = None
        self.pinned: Picture | None = None
        self.side: Side = "after"
        self._change_picture = functools.lru_cache(maxsize=1)(change_picture)
        self._ground: tuple[TerrainSource, Backdrop] | None = None
        self._saved_state = self._autosaved = self.draft.state
        self._requested: object = None
        self._autosave = Autosave(home.unsaved) if home.unsaved else None
        if restored := self._autosave and self._autosave.restored():
            self.draft.take(restored)
        self.was_restored = self.unsaved
        self.update()

    @property
    def unsaved(self) -> bool:
        return self.draft.state != self._saved_state

    @property
    def source(self) -> TerrainSource:
        return self._terrain()[0]

    @property
    def backdrop(self) -> Backdrop:
        return self._terrain()[1]

    def _terrain(self) -> tuple[TerrainSource, Backdrop]:
        settings = self.draft.state.terrain
        if self._ground is None or self._ground[0].settings != settings:
            self._ground = TerrainSource(settings), Backdrop(settings)
        return self._ground

    def update(self, dragging: bool = False) -> None:
        """Bring the map in line with the draft."""
        state = self.draft.state
        wanted, self.dragging = (state._replace(study=None, optimise=None), self.draft.layer), dragging
        if wanted != self._requested:
            self._requested = wanted
            try:
                self.mapper.request(self.draft.scenario(), dragging)
            except InputError as error:
                self.mapper.refuse(str(error))
        if self._autosave and state is not self._autosaved:
            self._autosaved = state
            self._autosave.keep(state if self.unsaved else None)
        self._tell()

    def start_afresh(self, state: State, warnings: tuple[str, ...] = ()) -> None:
        """A new plan, or one that was opened. Undo brings back the former."""
        self.drop()
        self.probe = self.link_ends = self.pinned = None
        self.draft.take(state, warnings)
        self.update()

    def start(self, tool: str, file: Path | None = None, options: dict[str, Any] | None = None) -> None:
        self._check_fields()
        vet_candidates(self.draft.state.study if tool == "study" else None, self.draft.antennas)
        self.drop()
        order = Order(self.draft.state, self.draft.uploads.folder, file, options)
        self.job, self.side = Job(tool, order, self.draft.with_layer, self._tell, self._threads), "after"
        self._tell()

    @property
    def proposal(self) -> State | None:
        """The plan that a job proposes, while the draft is still the one that it started from."""
        job = self.job
        return job.outcome.proposal if job and job.outcome and job.order.state == self.draft.state else None

    def accept(self) -> None:
        if proposal := self.proposal:
            self.draft.take(proposal)
            self.job = None
        self.update()

    def drop(self) -> None:
        """Cancel the job, or forget its outcome."""
        if self.job:
            self.job.cancel()
        self.job = None
        self._tell()

    def pin(self, on: bool) -> None:
        """Keep the present map, to compare later ones with."""
        status = self.mapper.status
        self.pinned, self.side = status.picture if on and status.stage == "done" else None, "after"
        self._tell()

    @property
    def compared(self) -> tuple[Picture, Picture] | None:
        """The maps before and after."""
        live = self.mapper.status.picture
        before, after = (live, self.job.picture) if self.job and self.proposal else (self.pinned, live)
        return (before, after) if before and after else None

    @property
    def status(self) -> Status:
        """The mapper's, with the picture that is to be shown."""
        status = self.mapper.status
        if pair := self.compared:
            shown = self._change_picture(*pair) if self.side == "change" else pair[self.side == "after"]
            return status._replace(picture=shown)
        return status._replace(picture=self.job.picture, stage="done") if self.job and self.proposal else status

    @property
    def shown_sites(self) -> Mapping[int, Site]:
        """A proposal's have ids below 0, and cannot be edited."""
        if (proposal := self.proposal) and (self.side != "before" or not self.compared):
            return {-number: site for number, site in proposal.sites.items()}
        return self.draft.state.sites

    def close(self, timeout_s: float | None = None) -> bool:
        """False if a thread is still busy."""
        job = self.job
        self.drop()
        if self._autosave:
            self._autosave.flush()
        if job:
            job.thread.join(timeout_s)
        return self.mapper.close(timeout_s) and not (job and job.thread.is_alive())

    def retry(self) -> None:
        """For a fault that was not in the draft, such as a download that failed."""
        self._requested = None
        self.update()

    def save(self, name: str) -> Path:
        self._check_fields()
        path = self.saver.save(self.draft.scenario(), name)
        self._saved_state, self.was_restored = self.draft.state, False
        if self._autosave:
            self._autosave.keep(None)
        self._tell()
        return path

    def download(self, file_format: str) -> Download:
        """Of the present draft at full resolution, which it waits for."""
        self._check_fields()
        status = self.mapper.wait()
        if status.stage != "done" or status.picture is None:
            raise InputError(f"There is no map to download. {status.message}")
        with limited_threads(self._threads):
            return download(status.picture.result, file_format, self.stem)

    def link(self, scenario: Scenario, site: Site, point: Point | Site) -> Link:
        """The path from a site to a point or another site. `link_compiling` is set while that has to compile."""
        from ridgecast.web.profile_strip import profile_strip_png

        def compiling(kernel: str) -> None:
            self.link_compiling = True
            self._tell()

        compile_listeners.append(compiling)
        try:
            study = study_link(scenario, site, point)
        finally:
            compile_listeners.remove(compiling)
            self.link_compiling = False
        return Link(study, profile_strip_png(study))

    def _check_fields(self) -> None:
        for (owner, key), refusal in list(self.draft.refusals.items()):
            site = self.draft.state.sites.get(owner) if isinstance(owner, int) else None
            where = f"{key} of {site.name if site else f'the {owner}'}"
            raise InputError(f"First correct or undo {where}. {refusal.message}")

    def _tell(self) -> None:
        for listener in self.listeners:
            listener()
