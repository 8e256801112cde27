"""Steps 3 to 5 in their order: from the signals on a tile to who is served there, and by whom."""

import functools
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals
from ridgecast.network.best_server import BEST_SERVER_KERNELS, BestServers, best_servers
from ridgecast.network.echoes import ECHO_KERNELS, with_echoes_timed
from ridgecast.network.patches import PIXELS, by_patch
from ridgecast.network.reliability import RELIABILITY_KERNELS, Reliability
from ridgecast.network.service import SERVICE_KERNELS, VERDICT, WORKS, Rules, judge_servers
from ridgecast.network.sites import Budgets, Floats, Network
from ridgecast.network.technology import faster_factors, lora_rises_db
from ridgecast.network.uplink import UPLINK_KERNELS, hearing_counts
from ridgepath.compiled.arguments import Rows
from ridgepath.radio.budget import power_ratio


class Coverage(NamedTuple):
    """`verdicts` are those of all the `arrivals`, whose echoes have been timed. `alone_km2` is by site."""

    best: BestServers
    verdicts: Rows[np.uint8]
    alone_km2: NDArray[np.float64]
    arrivals: Arrivals


class AllServers(NamedTuple):
    """What depends on every site at a pixel, and not on the best server alone. What is not needed is None."""

    probability_percent: Floats | None = None
    talk_out: NDArray[np.bool_] | None = None
    gateway_count: NDArray[np.int32] | None = None
    spreading_factor: NDArray[np.int32] | None = None


class CoverageRules:
    """What counts as covered, for maps, addresses and plans alike. Safe to share between threads.

    `budgets` stand in for the network's, to ask for another grade of service.
    """

    def __init__(self, network: Network, layers: Collection[str] = (), budgets: Budgets | None = None) -> None:
        self._network, self._layers, self._budgets = network, layers, budgets or network.budgets
        # Two signals fade apart by up to the root of two times as much as one fades.
        lenience = power_ratio(math.sqrt(2) * max(-network.fade_margin_db, 0.0))
        self._rules = Rules(bool(network.helps.any()), bool(network.listens.any()), lenience)
        self._fading_decides = network.shares_spectrum and network.scenario.fading.location_percent is not None
        # A radar's echo, and a signal that has no rival, follow the law itself.
        has_rivals = np.count_nonzero(network.roles) > 1 and not network.is_radar
        needs_draws = self._fading_decides or ("probability_percent" in layers and has_rivals)
        self._reliability = Reliability(network, self._budgets) if needs_draws else None

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (
            *SERVICE_KERNELS,
            *BEST_SERVER_KERNELS,
            *(RELIABILITY_KERNELS if self._reliability else ()),
            *(ECHO_KERNELS if self._network.has_echoes else ()),
            *(UPLINK_KERNELS if self._network.has_uplink else ()),
        )

    def apply(self, arrivals: Arrivals, cells_km2: Rows[np.float32]) -> Coverage:
        arrivals = self._timed(arrivals)
        verdicts, alone_km2 = self._judged(arrivals, cells_km2)
        return Coverage(best_servers(arrivals, self._budgets, verdicts), verdicts, alone_km2, arrivals)

    def all_servers(self, coverage: Coverage) -> AllServers:
        """What the layers and the shares of talk-out and talk-back need."""
        arrivals, covered, found = coverage.arrivals, coverage.best.verdict == WORKS, AllServers()
        if self._reliability and "probability_percent" in self._layers:
            chance = self._reliability.probability_percent(arrivals, coverage.best.arrival)
            found = found._replace(probability_percent=chance)
        if self._network.has_uplink:
            talk_out = covered | self._one_way.covered(arrivals) if self._one_way else covered
            found = found._replace(talk_out=talk_out, gateway_count=hearing_counts(arrivals, self._budgets))
        if "spreading_factor" in self._layers:
            lowest = covered * np.int32(self._network.scenario.system.spreading_factor)
            for factor, rules in self._faster.items():
                lowest[covered & rules.covered(arrivals)] = factor
            found = found._replace(spreading_factor=lowest)
        return found

    def covered(self, arrivals: Arrivals, among: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
        """By patch and pixel, whether any server works, or any of the sites `among`. Missing terrain is not told."""
        arrivals, patches = self._timed(arrivals), len(arrivals.first) - 1
        works = self._judged(arrivals, np.zeros((patches, PIXELS), np.float32))[0] & VERDICT == WORKS
        if among is not None:
            works &= among[arrivals.site, None]
        return by_patch(np.logical_or, works, arrivals.patch, patches, False)

    def _timed(self, arrivals: Arrivals) -> Arrivals:
        if not self._network.has_echoes or len(arrivals.useful):
            return arrivals
        return with_echoes_timed(arrivals, self._budgets, self._network.scenario.interference)

    def _judged(self, arrivals: Arrivals, cells_km2: Rows[np.float32]) -> tuple[Rows[np.uint8], NDArray[np.float64]]:
        verdicts, alone_km2 = judge_servers(arrivals, self._budgets, self._rules, cells_km2)
        if self._reliability and self._fading_decides:
            self._reliability.strike_out(arrivals, verdicts)
        return verdicts, alone_km2

    @functools.cached_property
    def _one_way(self) -> "CoverageRules | None":
        """The rules without the uplink. None if it never limits."""
        budgets = self._budgets
        if not self._rules.has_helpers and not (budgets.uplink_db < budgets.downlink_db)[self._network.serves].any():
            return None
        return CoverageRules(self._network, (), budgets._replace(uplink_db=np.full_like(budgets.uplink_db, np.inf)))

    @functools.cached_property
    def _faster(self) -> dict[int, "CoverageRules"]:
        network, budgets, rules = self._network, self._budgets, {}
        for factor in faster_factors(system := network.scenario.system):
            down_db, up_db = np.array([lora_rises_db(system, each, factor) for each in network.equipment], np.float32).T
            stricter = budgets._replace(
                downlink_db=budgets.downlink_db - down_db,
                uplink_db=budgets.uplink_db - up_db,
                noise_allowance_mw=budgets.noise_allowance_mw * power_ratio(down_db),
            )
            rules[factor] = CoverageRules(network, (), stricter)
        return rules
