"""Service at places anywhere, by the very rules of a map. The places are laid out as if they were its patches."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.point_loss import Places, point_loss
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.network.arrivals import tile_of
from ridgecast.network.best_server import NO_SERVER
from ridgecast.network.covered import CoverageRules
from ridgecast.network.masts import MastRun, Sector, mast_runs
from ridgecast.network.patches import PIXELS
from ridgecast.network.signal_file import PatchSignals
from ridgecast.network.signals import Signal, extras_for, signal_of
from ridgecast.network.sites import SERVING, Network
from ridgecast.network.tiles import reception_on
from ridgecast.threads import in_parallel
from ridgepath.geometry.terrain import Terrain

_MOST_SIGNALS = 1 << 21  # of sites at places, held at once

Columns = dict[str, NDArray[Any]]


class PlaceJudge:
    """With `endless`, no site's radius limits its service."""

    def __init__(self, network: Network, terrain: Terrain, *, endless: bool = False) -> None:
        self._network, self._terrain, self._runs = network, terrain, mast_runs(network)
        if endless:
            self._runs = [
                MastRun(replace(mast, radius_m=math.inf), tuple(s._replace(radius_m=math.inf) for s in sectors))
                for mast, sectors, _ in self._runs
            ]

    def at(self, places: Places, layers: Sequence[str] = ()) -> Columns:
        """These layers, and `covered`, `is_known`, `is_unreached` and the index of the best `server`."""
        rules, size = CoverageRules(self._network, layers), max(_MOST_SIGNALS // len(self._network.sites), PIXELS)
        parts = [self._chunk(places.at(slice(i, i + size)), rules, layers) for i in range(0, len(places.lat), size)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _chunk(self, places: Places, rules: CoverageRules, layers: Sequence[str]) -> Columns:
        count = len(places.lat)
        numbers = np.arange(-(-count // PIXELS), dtype=np.int32)

        def signals(run: MastRun) -> list[PatchSignals]:
            distance_m = places.seen_from(run.mast.position)[2]
            return list(signals_from(loss_at(self._terrain, run, places), run, distance_m, layers))

        by_mast = in_parallel(signals, self._runs)
        tile = tile_of(self._network, numbers, [part for parts in by_mast for part in parts])
        coverage = rules.apply(tile.arrivals, np.zeros((len(numbers), PIXELS), np.float32))
        reception = reception_on(
            self._network, tile, coverage.best, layers, rules.all_servers(coverage) if layers else None
        )
        columns = {name: reception.layer(name, None) for name in layers}
        columns |= {name: getattr(reception, name) for name in ("covered", "is_known", "server")}
        columns["is_unreached"] = coverage.best.arrival == NO_SERVER
        return {name: values.reshape(-1)[:count] for name, values in columns.items()}


def loss_at(terrain: Terrain, run: MastRun, places: Places) -> SiteLoss:
    """With the geometry that the mast's antennas need."""
    extras = {extra for sector in run.sectors for extra in extras_for(sector.equipment)}
    return point_loss(terrain, run.mast, places, sorted(extras))


def signals_from(
    loss: SiteLoss, run: MastRun, distance_m: NDArray[np.float64], layers: Sequence[str] = ()
) -> Iterator[PatchSignals]:
    """Those of a mast's sectors at places this far from it, on as many patches as the places fill."""
    numbers = np.arange(-(-len(distance_m) // PIXELS), dtype=np.int32)

    def as_patches(values: NDArray[Any], fill: float = np.nan) -> NDArray[np.float32]:
        whole = np.full(len(numbers) * PIXELS, fill, np.float32)
        whole[: len(distance_m)] = values.ravel()
        return whole.reshape(-1, 1, PIXELS)

    def part(sector: Sector, signal: Signal, roles: int, where: NDArray[np.bool_]) -> PatchSignals:
        level_dbm = as_patches(np.where(where, signal.level_dbm, -np.inf), -np.inf)
        laid_out = signal.keeping(layers).each(as_patches)._replace(level_dbm=level_dbm)
        return PatchSignals(np.array([sector.site], np.int32), np.array([roles], np.uint8), numbers, laid_out)

    for sector in run.sectors:
        signal = signal_of(sector.equipment, loss.loss_db, loss.extras)
        is_within = distance_m <= (sector.radius_m if sector.roles & SERVING else math.inf)
        yield part(sector, signal, sector.roles, is_within)
        if sector.roles & ~SERVING and not is_within.all():
            yield part(sector, signal, sector.roles & ~SERVING, ~is_within)
