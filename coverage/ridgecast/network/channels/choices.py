"""Every site on every channel open to it, and the area that any plan made of them serves."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ridgecast.equipment import Equipment, equipment_of
from ridgecast.network.arrivals import Arrivals, tile_of
from ridgecast.network.best_server import BestServers
from ridgecast.network.channels.matrix import Cells, pair_costs_km2
from ridgecast.network.covered import CoverageRules
from ridgecast.network.masts import mast_runs
from ridgecast.network.patches import PIXELS, SIDE
from ridgecast.network.propagation import on_threads
from ridgecast.network.provider import LossProvider
from ridgecast.network.service import WORKS
from ridgecast.network.service_area import map_area_of, named_places, plan_of, read_area
from ridgecast.network.shadowing import mast_correlation
from ridgecast.network.signal_file import PatchSignals
from ridgecast.network.sites import Network
from ridgecast.progress import Progress
from ridgepath.compiled.arguments import Rows
from ridgepath.geometry.area import area_factors
from ridgepath.radio.budget import power_ratio

Plan = tuple[int, ...]
"""For each group of sites, the place of its channel among those open to it."""

_MOST_VALUES_HELD = 200_000_000
_SEED = 0


class Choices:
    """A group is one site, or a single-frequency network, which moves as a whole.

    `network` holds each site once for each of its channels; `options[group][channel]` are their indices.
    `members[group]` are the sites' indices in the present network, and `owners` gives that index for each choice.
    """

    def __init__(self, present: Network, channels_mhz: Sequence[float], fixed: Collection[str]) -> None:
        groups: dict[object, list[int]] = {}
        for index, site in enumerate(present.sites):
            groups.setdefault(site.network if site.network and site.role != "receiver" else index, []).append(index)
        self.members = list(groups.values())
        self.channels_mhz: list[Sequence[float]] = []
        self.options: list[list[list[int]]] = []
        equipment: list[Equipment] = []
        nearest = []
        for members in self.members:
            sites = [present.sites[index] for index in members]
            stays = any(site.role != "server" or site.name in fixed for site in sites)
            open_mhz = [sites[0].frequency_mhz] if stays else channels_mhz
            self.channels_mhz.append(open_mhz)
            nearest.append(int(np.abs(np.subtract(open_mhz, sites[0].frequency_mhz)).argmin()))
            indices = len(equipment) + np.arange(len(open_mhz) * len(sites))
            self.options.append(indices.reshape(-1, len(sites)).tolist())
            equipment += [
                equipment_of(present.scenario, site.model_copy(update={"frequency_mhz": frequency_mhz}))
                for frequency_mhz in open_mhz
                for site in sites
            ]
        self.nearest_to_present: Plan = tuple(nearest)
        self.network = Network(present.scenario, equipment)
        self.rules = CoverageRules(self.network)
        places = {site.name: index for index, site in enumerate(present.sites)}
        self.owners = np.array([places[site.name] for site in self.network.sites], np.int32)

    def indices(self, plan: Plan) -> list[int]:
        return [index for options, channel in zip(self.options, plan, strict=True) for index in options[channel]]


@dataclass(frozen=True)
class Sample:
    """All the choices' signals on some pixels, in a random order, as if they were patches of a map.

    `cells_km2` is the area that each pixel stands for.
    """

    choices: Choices
    arrivals: Arrivals
    cells_km2: Rows[np.float32]
    is_whole: bool

    @property
    def pixels(self) -> int:
        return self.cells_km2.size

    def thinned(self, pixels: int) -> "Sample":
        patches = math.ceil(pixels / PIXELS)
        if patches >= len(self.cells_km2):
            return self
        end, per_arrival = self.arrivals.first[patches], ("site", "roles", "level_dbm", "distance_m")
        kept = {name: getattr(self.arrivals, name)[:end] for name in per_arrival}
        arrivals = self.arrivals._replace(first=self.arrivals.first[: patches + 1], **kept)
        return Sample(self.choices, arrivals, self.cells_km2[:patches] * (len(self.cells_km2) / patches), False)

    def served_km2(self, plan: Plan) -> float:
        """By the very rules of a map."""
        return float(self.cells_km2[self._best_servers(plan).verdict == WORKS].sum(dtype=float))

    def pair_costs_km2(self) -> NDArray[np.float32]:
        """[victim, source]: the part of the victim's cell that the source alone spoils, by choice of each.

        A cell is where a site is the best server now. Interferers add up, so this only guides a search.
        """
        choices, network = self.choices, self.choices.network
        best = self._best_servers(choices.nearest_to_present).sites(self.arrivals)
        cells = np.where(best < 0, best, choices.owners[best])
        spread = math.sqrt(2 * (1 - mast_correlation(network.scenario.fading)))
        asked = Cells(cells, self.cells_km2, choices.owners, power_ratio(-spread * network.fade_margin_db))
        return pair_costs_km2(self.arrivals, network.budgets, asked)

    def _best_servers(self, plan: Plan) -> BestServers:
        on_air = np.zeros(len(self.choices.owners), bool)
        on_air[self.choices.indices(plan)] = True
        return self.choices.rules.apply(self.arrivals.only(on_air), self.cells_km2).best


def sample_of(choices: Choices, present: Network, provider: LossProvider, progress: Progress) -> Sample:
    """Path loss is computed on each channel. All pixels are kept if they fit, or else a seeded sample."""
    network, runs = choices.network, mast_runs(choices.network)
    area = read_area(plan_of(network, *map_area_of(present, provider)), provider, named_places(network))
    inside = np.flatnonzero(area.plan.area.inside() if area.inside is None else area.inside)
    rasters = sum(4 if each.equipment.rx.pattern is None else 10 for run in runs for each in run.sectors)
    count = min(len(inside), math.ceil(_MOST_VALUES_HELD / rasters))
    chosen = np.random.default_rng(_SEED).choice(inside, count, replace=False)
    rows, columns = np.divmod(np.resize(chosen, (math.ceil(count / PIXELS), PIXELS)), area.grid.width)
    by_row, by_column = area_factors(area.grid)
    cells_km2 = (by_row[rows] * by_column[columns] * (len(inside) / max(count, 1))).astype(np.float32)
    cells_km2.reshape(-1)[count:] = 0
    wanted = np.zeros(area.grid.shape, bool)
    wanted[rows, columns] = True
    patch, pixel = area.patches.number(rows // SIDE, columns // SIDE), rows % SIDE * SIDE + columns % SIDE

    def sampled(part: PatchSignals) -> PatchSignals:
        place = part.patches.searchsorted(patch).clip(max=len(part.patches) - 1)
        signal = part.signal.each(lambda values: values[place, :, pixel].swapaxes(1, 2))
        is_held = (part.patches[place] == patch)[:, None]
        level_dbm, numbers = (
            np.where(is_held, signal.level_dbm, np.float32(-np.inf)),
            np.flatnonzero(is_held.any(axis=(1, 2))),
        )
        signal = signal._replace(level_dbm=level_dbm).each(lambda values: values[numbers])
        return part._replace(patches=numbers.astype(np.int32), signal=signal)

    computed = on_threads(replace(area, inside=wanted), (), large=False)(runs, progress)
    parts = [sampled(part) for signals in computed for part in signals.parts if len(part.patches)]
    arrivals = tile_of(network, np.arange(len(rows), dtype=np.int32), parts).arrivals
    return Sample(choices, arrivals, cells_km2, count == len(inside))
