"""Sites' signals at a sample of places, computed only where a plan that holds the site could serve."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ridgecast.addresses.reception import loss_at, signals_from
from ridgecast.engine.point_loss import Places
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.network.masts import mast_runs
from ridgecast.network.signal_file import PatchSignals
from ridgecast.network.sites import SERVING, Network
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel
from ridgepath.geometry.terrain import Terrain


class SampledSignals:
    """The network's first `built` sites are in every plan. A plan lists the indices of its other sites."""

    def __init__(self, network: Network, built: int, terrain: Terrain, places: Places) -> None:
        self._built, self._terrain, self._places, self._runs = built, terrain, places, mast_runs(network)
        self._distance_m = list(in_parallel(lambda run: places.seen_from(run.mast.position)[2], self._runs))
        self._within_radius = np.zeros((len(network.sites), len(places.lat)), bool)
        self._runs_of_site: list[list[int]] = [[] for _ in network.sites]
        for number, run in enumerate(self._runs):
            for sector in run.sectors:
                self._runs_of_site[sector.site].append(number)
                if sector.roles & SERVING:
                    self._within_radius[sector.site] = self._distance_m[number] <= sector.radius_m
        self._computed = np.zeros((len(self._runs), len(places.lat)), bool)
        self._rasters: list[dict[str, NDArray[np.float32]]] = [{} for _ in self._runs]
        self._parts: list[list[PatchSignals]] = [[] for _ in self._runs]

    def compute_for(self, plans: Iterable[Sequence[int]], progress: Progress) -> None:
        """Whatever these plans need and earlier ones did not."""
        needed, near_built = np.zeros_like(self._within_radius), self._within_radius[: self._built].any(axis=0)
        for plan in map(list, plans):
            needed[plan] |= self._within_radius[plan].any(axis=0) | near_built
        needed[: self._built] = needed.any(axis=0) | near_built
        lacking = [
            (number, np.flatnonzero(needed[[sector.site for sector in run.sectors]].any(axis=0) & ~computed))
            for number, (run, computed) in enumerate(zip(self._runs, self._computed, strict=True))
        ]
        lacking = [(number, chosen) for number, chosen in lacking if len(chosen)]
        for done, _ in enumerate(in_parallel(lambda job: self._extend(*job), lacking), 1):
            progress("Interference", done, len(lacking))

    def of(self, plan: Sequence[int]) -> list[PatchSignals]:
        """After `compute_for` this plan. Where none of its sites could serve, they may be NaN."""
        return [
            part
            for site in (*range(self._built), *plan)
            for number in self._runs_of_site[site]
            for part in self._parts[number]
            if part.sites[0] == site
        ]

    def _extend(self, number: int, chosen: NDArray[np.intp]) -> None:
        run, rasters, distance_m = self._runs[number], self._rasters[number], self._distance_m[number]
        loss = loss_at(self._terrain, run, self._places.at(chosen))
        for name, values in {"loss_db": loss.loss_db, **loss.extras}.items():
            rasters.setdefault(name, np.full((1, len(distance_m)), np.nan, np.float32))[:, chosen] = values
        self._computed[number, chosen] = True
        extras = {name: rasters[name] for name in loss.extras}
        whole = SiteLoss((slice(0, 1), slice(0, len(distance_m))), rasters["loss_db"], extras)
        self._parts[number] = list(map(_without_empty_patches, signals_from(whole, run, distance_m)))


def _without_empty_patches(part: PatchSignals) -> PatchSignals:
    held = np.flatnonzero((part.signal.level_dbm != -np.inf).any(axis=(1, 2)))
    return part._replace(patches=part.patches[held], signal=part.signal.each(lambda values: values[held]))
