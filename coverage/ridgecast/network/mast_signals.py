"""Step 1: one mast's path loss, turned into its sectors' signals. This is the work that threads or a cluster share."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.map_area import Reach, burn, disc
from ridgecast.engine.picked_loss import PickedPixels
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.network.masts import MastRun, Sector
from ridgecast.network.patches import Cutter, Numbers
from ridgecast.network.probes import Hilltops, probe
from ridgecast.network.provider import LossProvider, LossRequest, share_of
from ridgecast.network.service_area import AreaPlan, ServiceArea, read_area
from ridgecast.network.signal_file import PatchSignals, packed
from ridgecast.network.signals import Signal, signal_of
from ridgecast.network.sites import SERVING
from ridgecast.network.spot_check import SpotSignals, spots_of
from ridgecast.network.stored import StoredLosses
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.geometry.site_plane import east_north_m

Mask = NDArray[np.bool_]
Cut = Callable[..., NDArray[Any]]


class MastSignals(NamedTuple):
    """`probes` and `spots` come with a large network's first round."""

    parts: list[PatchSignals]
    warnings: tuple[str, ...]
    probes: NDArray[np.uint8] | None = None
    spots: SpotSignals | None = None


class SignalWorker:
    """In a small network a run covers the whole area. In a `large` one it covers the mast's near circle and probes the
    rest, and a second run covers the far patches that turn out to matter. Safe to share between threads."""

    def __init__(self, area: ServiceArea, layers: Collection[str], large: bool) -> None:
        self._area, self._layers = area, layers
        self._hilltops = Hilltops(area) if large else None
        self._spots = spots_of(area) if large else None

    def do(self, run: MastRun, progress: Progress = no_progress) -> MastSignals:
        area, serving = self._area, [sector for sector in run.sectors if sector.roles & SERVING]
        request = area.request(run.mast, [each.equipment for each in run.sectors], self._layers if serving else ())
        if run.far_patches is not None:
            return self._far(run, run.far_patches, request, progress)
        if self._hilltops:
            near = self._circle(request, run.near_m, progress)
            parts = list(self._on_window(near, run, run.sectors, run.near_m))
            spots = self._at_spots(run, request, progress)
            if run.mast.radius_m < math.inf:
                return MastSignals(parts, near.warnings, None, spots)
            probes, warnings = probe(area, self._hilltops, run, progress)
            return MastSignals(parts, near.warnings + warnings, probes, spots)
        radius_m = max((sector.radius_m for sector in serving), default=math.inf)
        if area.inside is None or radius_m == math.inf:
            loss = area.provider.loss(request, progress)
            return MastSignals(list(self._on_window(loss, run, run.sectors, run.mast.radius_m)), loss.warnings)
        return self._circle_and_rest(run, request, radius_m, progress)

    def _circle(self, request: LossRequest, radius_m: float, progress: Progress) -> SiteLoss:
        """Asked for as if the site stood alone, so that other sites change no value and a study's entry serves."""
        wanted = request.wanted if self._area.is_fixed else None
        circle = request._replace(mast=replace(request.mast, radius_m=radius_m), wanted=wanted)
        return self._area.provider.loss(circle, progress)

    def _circle_and_rest(self, run: MastRun, request: LossRequest, radius_m: float, progress: Progress) -> MastSignals:
        near = self._circle(request, radius_m, share_of(progress, 0, 2))
        parts = list(self._on_window(near, run, run.sectors, radius_m))
        if radius_m == run.mast.radius_m:
            return MastSignals(parts, near.warnings)
        assert request.wanted is not None
        rest = request.wanted.copy()
        rest[near.window] &= ~_reached(near)
        if not rest.any():
            return MastSignals(parts, near.warnings)
        far = self._area.provider.loss(request._replace(wanted=rest), share_of(progress, 1, 2))
        return MastSignals(
            [*parts, *self._on_window(far, run, _beyond_radius(run.sectors), math.inf)], near.warnings + far.warnings
        )

    def _far(self, run: MastRun, numbers: Numbers, request: LossRequest, progress: Progress) -> MastSignals:
        rows, columns, wanted = self._area.patches.pixels(numbers)
        if request.wanted is not None:
            wanted &= request.wanted[rows, columns]
        sectors = _beyond_radius(run.sectors)
        signals, reached = self._at_pixels(sectors, request, PickedPixels(rows, columns, run.near_m), wanted, progress)
        return MastSignals([self._part(sectors, signals, numbers, reached)], ())

    def _at_spots(self, run: MastRun, request: LossRequest, progress: Progress) -> SpotSignals:
        assert self._spots
        rows, columns = self._spots
        distance_m = np.hypot(*east_north_m(run.mast.position, *self._area.grid.lat_lon_of(rows, columns)))
        wanted, is_near = distance_m <= run.mast.radius_m, distance_m <= run.near_m
        numbers = np.arange(len(rows), dtype=np.int32)
        signals, reached = self._at_pixels(run.sectors, request, PickedPixels(rows, columns), wanted, progress)
        near, beyond = self._part(run.sectors, signals, numbers, reached & is_near), _beyond_radius(run.sectors)
        return SpotSignals(near, self._part(beyond, signals, numbers, reached & ~is_near) if beyond else None)

    def _at_pixels(
        self, sectors: Sequence[Sector], request: LossRequest, among: PickedPixels, wanted: Mask, progress: Progress
    ) -> tuple[dict[int, Signal], Mask]:
        """The signals at those that are `wanted`, and where they were computed. All arrays have one shape."""
        picked = PickedPixels(among.rows[wanted], among.columns[wanted], among.beyond_m)
        loss = self._area.provider.loss(request._replace(wanted=None, picked=picked), progress)

        def spread(values: NDArray[Any], fill: Any = np.nan) -> NDArray[Any]:
            whole = np.full(wanted.shape, fill, values.dtype)
            whole[wanted] = values[0]
            return whole

        return self._signals(sectors, loss, spread), spread(_reached(loss), False)

    def _on_window(
        self, loss: SiteLoss, run: MastRun, sectors: Sequence[Sector], computed_m: float
    ) -> Iterator[PatchSignals]:
        """A sector whose radius is less than what was computed gives two parts: it serves in only one."""
        area, (rows, columns) = self._area, loss.window
        live = _reached(loss) if area.inside is None else _reached(loss) & area.inside[loss.window]
        if not live.any():
            return
        cutter = Cutter(area.patches, loss.window, live)
        reached, by_radius = cutter.cut(live, False), dict[float, list[Sector]]()
        for sector in sectors:
            limited = sector.roles & SERVING and sector.radius_m < computed_m
            by_radius.setdefault(sector.radius_m if limited else math.inf, []).append(sector)
        for radius_m, alike in by_radius.items():
            signals = self._signals(alike, loss, cutter.cut)
            if radius_m == math.inf:
                yield self._part(alike, signals, cutter.numbers, reached)
                continue
            circle = disc(Reach(run.mast.position, radius_m), area.plan.centre.lon)
            within = cutter.cut(burn(circle, area.grid.window(rows.start, columns.start, *live.shape)), False)
            yield self._part(alike, signals, cutter.numbers, reached & within)
            if others := _beyond_radius(alike):
                yield self._part(others, signals, cutter.numbers, reached & ~within)

    def _signals(self, sectors: Sequence[Sector], loss: SiteLoss, cut: Cut) -> dict[int, Signal]:
        loss_db, extras = cut(loss.loss_db), {name: cut(values) for name, values in loss.extras.items()}
        return {sector.site: signal_of(sector.equipment, loss_db, extras) for sector in sectors}

    def _part(
        self, sectors: Sequence[Sector], signals: dict[int, Signal], numbers: Numbers, where: NDArray[np.bool_]
    ) -> PatchSignals:
        held = np.flatnonzero(where.any(axis=1))
        own = [signals[sector.site] for sector in sectors]
        level_dbm = np.stack([signal.level_dbm[held] for signal in own], axis=1)
        np.copyto(level_dbm, -np.inf, where=~where[held, None])
        serves = any(sector.roles & SERVING for sector in sectors)
        shared = own[0].keeping(self._layers if serves else ())._replace(level_dbm=None, rx_gain_dbi=None)
        signal = shared.each(lambda values: values[held, None])
        if serves and own[0].rx_gain_dbi is not None:
            signal = signal._replace(rx_gain_dbi=np.stack([each.rx_gain_dbi[held] for each in own], axis=1))
        return PatchSignals(
            np.array([sector.site for sector in sectors], np.int32),
            np.array([sector.roles for sector in sectors], np.uint8),
            numbers[held],
            signal._replace(level_dbm=packed(level_dbm) if self._hilltops else level_dbm),
        )


def _reached(loss: SiteLoss) -> NDArray[np.bool_]:
    """The pixels that were asked for, whether their loss is known or not."""
    known = ~np.isnan(loss.loss_db)
    return known if loss.no_terrain is None else known | loss.no_terrain


def _beyond_radius(sectors: Sequence[Sector]) -> list[Sector]:
    """Those that still play a part there."""
    beyond = (s if s.radius_m == math.inf else s._replace(roles=s.roles & ~SERVING) for s in sectors)
    return [sector for sector in beyond if sector.roles]


def remote_worker(
    terrain: TerrainSettings, store: Path | None, plan: AreaPlan, layers: Collection[str], large: bool
) -> SignalWorker:
    """It reads the same terrain as a local run, and so gives the very same values."""
    source = TerrainSource(terrain)
    return SignalWorker(read_area(plan, StoredLosses(source, store) if store else LossProvider(source)), layers, large)
