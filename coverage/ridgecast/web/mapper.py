"""Maps the newest scenario on a thread of its own, and gives up work that has gone stale."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ridgecast.network.run import run_with
from ridgecast.network.service_area import map_area_of
from ridgecast.network.sites import network_of
from ridgecast.progress import COMPILING
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.output import Output
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.terrain import TerrainSettings
from ridgecast.threads import limited_threads
from ridgecast.web.kept import KeptLosses, Mode, NotKeptError
from ridgecast.web.picture import Picture, picture_of
from ridgepath.compiled.kernels import compile_listeners
from ridgepath.errors import InputError

PREVIEW_PIXELS = 60_000
_QUICK_S = 0.3  # a preview of a map that comes sooner would only flicker
_QUICK_PIXELS = 4 * PREVIEW_PIXELS
_QUICK_SIGNALS, _PREVIEW_SIGNALS, _FEW_SITES = 2e7, 6e6, 12  # a signal is one site at one pixel
_REPORT_INTERVAL_S = 0.25


class Status(NamedTuple):
    """Until `stage` is "done", `picture` is a preview or an earlier map. A failure has no picture.

    `revision` counts the requests, and `shown_revision` is the one that the picture answers.
    """

    revision: int = 0
    stage: Literal["working", "done", "failed"] = "working"
    message: str = "Computing…"
    picture: Picture | None = None
    shown_revision: int = 0
    is_preview: bool = False
    share: float | None = None


class _Job(NamedTuple):
    revision: int
    scenario: Scenario
    dragging: bool


class _StaleError(Exception):
    """A newer request has come."""


def _without_site_figures(scenario: Scenario) -> Output:
    """Among many sites, links and contours take longer than a preview."""
    is_slow = len(scenario.sites) > _FEW_SITES
    return scenario.output.model_copy(update=dict.fromkeys(("links", "contours", "haat"), False) if is_slow else {})


class Mapper:
    """`on_change` is called, from any thread, after each change of `status`."""

    def __init__(self, terrain: TerrainSettings, on_change: Callable[[], None], threads: int | None) -> None:
        self.status = Status()
        self.provider = KeptLosses(TerrainSource(terrain, self._progress))
        self._on_change, self._threads = on_change, threads
        self._changed = threading.Condition()
        self._waiting: _Job | None = None
        self._running: _Job | None = None
        self._closed = self._compiled = self._slow = False
        self._next_report_s = 0.0
        self._thread = threading.Thread(target=self._serve, name="mapper", daemon=True)
        compile_listeners.append(self._compiling)
        self._thread.start()

    def request(self, scenario: Scenario, dragging: bool = False) -> None:
        """While `dragging`, each run lasts until its first picture, or the map would never follow."""
        with self._changed:
            revision = self.status.revision + 1
            self._waiting = _Job(revision, scenario, dragging)
            message = COMPILING if self.status.message == COMPILING else Status().message
            self._publish(revision=revision, stage="working", message=message, share=None)

    def refuse(self, problem: str) -> None:
        """There is nothing to map. The former map goes, since it would pass for the present one."""
        with self._changed:
            self._waiting = None
            self._publish(revision=self.status.revision + 1, stage="failed", message=problem, picture=None)

    def wait(self, timeout_s: float | None = None) -> Status:
        """Until the newest request is answered."""
        with self._changed:
            self._changed.wait_for(lambda: self.status.stage != "working" or self._closed, timeout_s)
            return self.status

    def close(self, timeout_s: float | None = None) -> bool:
        """False if the thread is still busy, as it is with a step that cannot be interrupted."""
        with self._changed:
            if not self._closed:
                compile_listeners.remove(self._compiling)
            self._closed = True
            self._changed.notify_all()
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _serve(self) -> None:
        while job := self._next_job():
            try:
                with limited_threads(self._threads):
                    self._map(job)
            except _StaleError:
                pass
            except (InputError, OSError) as error:
                self._report(stage="failed", message=str(error), picture=None)
            except Exception as error:  # the edits must outlive a fault of ours
                logging.getLogger(__name__).exception("The map failed")
                message = f"Ridgecast failed with {error!r}. The terminal has the details."
                self._report(stage="failed", message=message, picture=None)

    def _next_job(self) -> _Job | None:
        with self._changed:
            self._running = None
            self._changed.wait_for(lambda: self._waiting or self._closed)
            self._running, self._waiting = None if self._closed else self._waiting, None
            return self._running

    def _map(self, job: _Job) -> None:
        scenario, self._compiled = job.scenario, False
        if scenario.terrain != self.provider.source.settings:
            self.provider = KeptLosses(TerrainSource(scenario.terrain, self._progress))
        self._next_report_s = time.monotonic() + _REPORT_INTERVAL_S
        grid = map_area_of(network_of(scenario), self.provider)[0].grid
        pixels, sites = grid.width * grid.height, len(scenario.sites)
        is_heavy = pixels * sites > _QUICK_SIGNALS and sites > _FEW_SITES  # and so slow even with every loss kept
        if self._slow or is_heavy or pixels > _QUICK_PIXELS:
            with contextlib.suppress(NotKeptError):
                if not is_heavy:
                    return self._draw(job, scenario, "kept only")
            # A whole factor seldom changes, so the other sites' coarse losses are kept too.
            coarser = max(round(math.sqrt(pixels / min(PREVIEW_PIXELS, _PREVIEW_SIGNALS / sites))), 2)
            area = scenario.area.model_copy(update={"resolution_m": round(grid.nominal_pixel_m * coarser, 1)})
            self._preview(job, scenario.model_copy(update={"area": area, "output": _without_site_figures(scenario)}))
        started_s = time.monotonic()
        self._draw(job, scenario)
        self._slow = time.monotonic() - started_s > _QUICK_S and not self._compiled

    def _preview(self, job: _Job, coarse: Scenario) -> None:
        try:
            self._draw(job, coarse, "preview")
        except InputError:
            return  # coarse pixels can miss a narrow area; the full map will tell of any real fault
        self._running = job._replace(dragging=False)
        self._progress("Path loss", 0, 1)

    def _draw(self, job: _Job, scenario: Scenario, mode: Mode = "exact") -> None:
        self.provider.mode = mode
        result = run_with(scenario, self.provider, self._progress)
        picture, is_preview = picture_of(result, next(iter(result.layers))), mode == "preview"
        with self._changed:
            if not self._is_stale():
                done = not is_preview and job.revision == self.status.revision
                self._publish(
                    stage="done" if done else "working",
                    message="" if done else "Coarse preview. Refining…" if is_preview else Status().message,
                    picture=picture,
                    shown_revision=job.revision,
                    is_preview=is_preview,
                )

    def _is_stale(self) -> bool:
        with self._changed:
            job, newer = self._running, self._waiting
            if job is None or self._closed:
                return True
            return job.revision != self.status.revision and not (job.dragging and newer and newer.dragging)

    def _progress(self, task: str, done: float, total: float) -> None:
        if self._is_stale():
            raise _StaleError
        if time.monotonic() > self._next_report_s:
            self._next_report_s = time.monotonic() + _REPORT_INTERVAL_S
            preview = "Coarse preview. " * (self.status.is_preview and self.status.picture is not None)
            self._report(
                message=preview + (f"{task}: {100 * done / total:.0f} %" if total else task),
                share=done / total if total else None,
            )

    def _compiling(self, kernel: str) -> None:
        with self._changed:
            self._compiled = True
            if self.status.stage == "working":
                self._publish(message=COMPILING)

    def _report(self, **changes: Any) -> None:
        """News of the running job, unless it is no longer the newest."""
        with self._changed:
            newest = self._running is not None and self._running.revision == self.status.revision
            if newest and self.status.stage == "working":
                self._publish(**changes)

    def _publish(self, **changes: Any) -> None:
        self.status = self.status._replace(**changes)
        self._changed.notify_all()
        self._on_change()
