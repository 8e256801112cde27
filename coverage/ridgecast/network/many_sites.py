"""The map of a network: first all signals, mast by mast; then service, tile by tile."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from ridgecast.engine.picked_loss import PICKING_KERNELS
from ridgecast.network.covered import CoverageRules
from ridgecast.network.far_signals import FAR_KERNELS
from ridgecast.network.mast_signals import MastSignals, remote_worker
from ridgecast.network.masts import MastRun, mast_runs
from ridgecast.network.propagation import Compute, is_large, on_threads, propagate
from ridgecast.network.provider import LossProvider
from ridgecast.network.rasters import Rasters
from ridgecast.network.service_area import AreaPlan, ServiceArea, named_places, read_area
from ridgecast.network.signal_file import SignalFile
from ridgecast.network.sites import Network
from ridgecast.network.statistics import Asked, Counts, Propagated
from ridgecast.network.tiles import map_tiles
from ridgecast.progress import Progress
from ridgecast.threads import thread_count
from ridgepath.compiled.kernels import finish_compiling, start_compiling

_TASKS_AHEAD_A_THREAD = 4


def map_many_sites(
    network: Network, plan: AreaPlan, provider: LossProvider, asked: Asked, progress: Progress, client: Any
) -> tuple[ServiceArea, Rasters, Counts, Propagated]:
    layers = asked.layers
    runs, rules = mast_runs(network), CoverageRules(network, layers)
    large = is_large(network, runs, plan.area.grid)
    kernels = (*rules.kernels, *((*PICKING_KERNELS, *FAR_KERNELS) if large else ()))
    start_compiling(kernels, thread_count())
    remote = None
    if client is not None:
        worker = functools.partial(remote_worker, network.scenario.terrain, provider.folder, plan, layers, large)
        remote = _on_cluster(client, runs[0], worker)
    area = read_area(plan, provider, named_places(network))
    with closing(SignalFile(area.patches)) as signals:
        propagated = propagate(network, area, runs, remote or on_threads(area, layers, large), signals, progress)
        finish_compiling(kernels, lambda share: progress("Compiling", share, 1))
        return area, *map_tiles(network, area, signals, (rules, asked), progress), propagated


def _on_cluster(client: Any, first: MastRun, worker: functools.partial[Any]) -> Compute:
    from ridgecast.cluster import Cluster

    cluster = Cluster(client, first.mast.model, worker)

    def compute(runs: Sequence[MastRun], progress: Progress) -> Iterator[MastSignals]:
        ahead = _TASKS_AHEAD_A_THREAD * max(cluster.threads, 4)
        for done, signals in enumerate(cluster.outcomes(([run] for run in runs), ahead, progress), 1):
            progress("Path loss", done, len(runs))
            yield signals

    return compute
