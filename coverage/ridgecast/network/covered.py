"""Steps 3 to 5 in their order: from the signals on a tile to who is served there, and by whom."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals
from ridgecast.network.best_server import BEST_SERVER_KERNELS, BestServers, best_servers
from ridgecast.network.reliability import RELIABILITY_KERNELS, Reliability
from ridgecast.network.service import SERVICE_KERNELS, Rules, judge_servers
from ridgecast.network.sites import Network
from ridgepath.compiled.arguments import Rows
from ridgepath.radio.budget import power_ratio


class Coverage(NamedTuple):
    """`verdicts` are those of every arrival, and `alone_km2` is by site."""

    best: BestServers
    verdicts: Rows[np.uint8]
    alone_km2: NDArray[np.float64]


class CoverageRules:
    """What counts as covered, for maps and channel plans alike. Safe to share between threads."""

    def __init__(self, network: Network, with_probability: bool = False) -> None:
        self._budgets = network.budgets
        # Two signals fade apart by up to the root of two times as much as one fades.
        self._rules = Rules(bool(network.helps.any()), power_ratio(math.sqrt(2) * max(-network.fade_margin_db, 0.0)))
        self._fading_decides = network.shares_spectrum and network.scenario.fading.location_percent is not None
        # A radar's echo, and a signal that has no rival, follow the law itself.
        has_rivals = np.count_nonzero(network.roles) > 1 and not network.is_radar
        self.reliability = Reliability(network) if self._fading_decides or (with_probability and has_rivals) else None

    @property
    def kernels(self) -> tuple[Any, ...]:
        return *SERVICE_KERNELS, *BEST_SERVER_KERNELS, *(RELIABILITY_KERNELS if self.reliability else ())

    def apply(self, arrivals: Arrivals, cells_km2: Rows[np.float32]) -> Coverage:
        verdicts, alone_km2 = judge_servers(arrivals, self._budgets, self._rules, cells_km2)
        if self.reliability and self._fading_decides:
            self.reliability.strike_out(arrivals, verdicts)
        return Coverage(best_servers(arrivals, self._budgets, verdicts), verdicts, alone_km2)
