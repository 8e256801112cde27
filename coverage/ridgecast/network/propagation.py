"""Step 1 for a whole network: every mast's signals, computed on this machine's threads or on a cluster."""

import functools
import math
import threading
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from ridgecast.network.far_signals import FarSignals
from ridgecast.network.mast_signals import MastSignals, SignalWorker
from ridgecast.network.masts import MastRun
from ridgecast.network.provider import share_of
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signal_file import SignalFile
from ridgecast.network.sites import Network
from ridgecast.network.spot_check import SpotCheck
from ridgecast.network.statistics import Propagated
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel, thread_count
from ridgepath.geometry.grid import Grid

# With fewer masts, or fewer paths from them to all pixels, probing would cost more than it saves.
_LARGE_MASTS, _LARGE_PATHS = 32, 20_000_000
# Up to this size each core takes a mast of its own. Beyond it they share one, which holds fewer rasters.
_MOST_PIXELS_SIDE_BY_SIDE = 3_000_000

Compute = Callable[[Sequence[MastRun], Progress], Iterator[MastSignals]]
"""Gives the signals of each run, in their order."""


def is_large(network: Network, runs: Sequence[MastRun], grid: Grid) -> bool:
    masts = len({run.mast.position for run in runs if run.mast.radius_m == math.inf})
    return masts >= _LARGE_MASTS and masts * grid.height * grid.width >= _LARGE_PATHS and not network.is_radar


def on_threads(area: ServiceArea, layers: Collection[str], large: bool) -> Compute:
    worker = SignalWorker(area, layers, large)

    def compute(runs: Sequence[MastRun], progress: Progress) -> Iterator[MastSignals]:
        small = large or area.grid.width * area.grid.height <= _MOST_PIXELS_SIDE_BY_SIDE
        if not small or len(runs) < 2 * thread_count():
            for done, run in enumerate(runs):
                yield worker.do(run, share_of(progress, done, len(runs)))
            return
        ended = threading.Event()

        def stop_if_ended(task: str, done: float, total: float) -> None:
            if ended.is_set():
                raise InterruptedError

        try:
            for done, signals in enumerate(in_parallel(functools.partial(worker.do, progress=stop_if_ended), runs), 1):
                progress("Path loss", done, len(runs))
                yield signals
        finally:
            ended.set()

    return compute


def propagate(
    network: Network, area: ServiceArea, runs: Sequence[MastRun], compute: Compute, into: SignalFile, progress: Progress
) -> Propagated:
    """A large network takes two rounds: the near circles with probes beyond, then the far patches that matter."""
    warnings, probed, probes, near_patches = dict[str, None](), [], [], 0
    near_spots, far_spots = [], []
    for run, signals in zip(runs, compute(runs, progress), strict=True):
        warnings |= dict.fromkeys(signals.warnings)
        for part in signals.parts:
            into.add(part)
        if signals.spots:
            near_spots.append(signals.spots.near)
        if signals.probes is not None and signals.spots and signals.spots.far:
            far_spots.append(signals.spots.far)
            probed.append(run)
            probes.append(signals.probes)
            near_patches += max((len(part.patches) for part in signals.parts), default=0)
    if not probed:
        return Propagated(list(warnings))
    inside = area.inside
    assert inside is not None
    everywhere = np.concatenate([tile[inside[area.patches.pixels(tile)[:2]].any(axis=1)] for tile in into.tiles()])
    chooser = FarSignals(network, area, probed, probes) if network.scenario.interference.skip_weak_signals else None
    if chooser:
        far, error_db = chooser.choose(into, SpotCheck(network, near_spots, far_spots), progress)
    else:
        far, error_db = [run._replace(far_patches=everywhere) for run in probed], 0.0
    probes.clear()
    far_patches = 0
    for signals in compute(
        far, lambda task, done, total: progress(task.replace("Path loss", "Far signals"), done, total)
    ):
        for part in signals.parts:
            into.add(chooser.raised(part) if chooser else part)
            far_patches += len(part.patches)
    computed = (near_patches + far_patches) / max(len(probed) * len(everywhere), 1)
    return Propagated(list(warnings), max(100 * (1 - computed), 0.0) if chooser else 0.0, error_db)
