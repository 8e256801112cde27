"""All that the page shows and changes, with no page in it. It lives as long as the server."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ridgecast.link.analysis import study_link
from ridgecast.link.result import LinkStudy
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.threads import limited_threads
from ridgecast.web.antennas import Antennas
from ridgecast.web.draft import Draft
from ridgecast.web.ground import Backdrop
from ridgecast.web.mapper import Mapper
from ridgecast.web.saving import Download, Saver, download
from ridgepath.compiled.kernels import compile_listeners
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point


class Home(NamedTuple):
    """Where scenarios are saved, the stem of the files' names, and a folder to keep uploads in."""

    folder: Path
    stem: str
    uploads: Path


class Link(NamedTuple):
    study: LinkStudy
    profile_png: bytes


class Workspace:
    """Edit `draft` from one thread, and then call `update`. The `listeners` are called from any thread."""

    def __init__(self, scenario: Scenario, home: Home, threads: int | None = None) -> None:
        self.listeners: list[Callable[[], object]] = []
        self.stem, self._threads = home.stem, threads
        self.draft = Draft(scenario, Antennas(scenario, home.uploads))
        self.saver = Saver(*home)
        self.source = TerrainSource(scenario.terrain)
        self.backdrop = Backdrop(scenario.terrain)
        self.mapper = Mapper(scenario.terrain, self._tell, threads)
        self.opacity, self.street_map = 0.8, False
        self.probe: Point | None = None
        self.dragging = self.link_compiling = False
        self._saved_state = self.draft.state
        self._requested: object = None
        self.update()

    @property
    def unsaved(self) -> bool:
        return self.draft.state != self._saved_state

    def update(self, dragging: bool = False) -> None:
        """Bring the map in line with the draft."""
        wanted, self.dragging = (self.draft.state, self.draft.layer), dragging
        if wanted != self._requested:
            self._requested = wanted
            try:
                self.mapper.request(self.draft.scenario(), dragging)
            except InputError as error:
                self.mapper.refuse(str(error))
        self._tell()

    def retry(self) -> None:
        """For a fault that was not in the draft, such as a download that failed."""
        self._requested = None
        self.update()

    def save(self, name: str) -> Path:
        self._check_fields()
        path = self.saver.save(self.draft.scenario(), name)
        self._saved_state = self.draft.state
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

    def link(self, scenario: Scenario, site: Site, point: Point) -> Link:
        """The path from a site to a point. `link_compiling` is set while that has to compile."""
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
