"""Before step 3, in a single-frequency network with a guard interval: which signals come in time.

The receiver opens its window on the arrival of one member: the one from which it gathers the most power.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgecast.network.arrivals import Arrivals
from ridgecast.network.patches import PIXELS
from ridgecast.network.sites import HELPING, SERVING, Budgets
from ridgecast.scenario.service import Interference
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, load, select, store
from ridgepath.constants import SPEED_OF_LIGHT_M_S
from ridgepath.radio.ofdm import useful_share

_US_A_METRE = 1e6 / SPEED_OF_LIGHT_M_S


class _Symbol(NamedTuple):
    guard_interval_us: float
    symbol_us: float


@formula
def _is_member(arrivals: Arrivals, budgets: Budgets, arrival: int, network: int) -> bool:
    site = arrivals.site[arrival]
    return (
        arrivals.roles[arrival] & (SERVING | HELPING) > 0
        and budgets.network[site] == network
        and not budgets.listens[site]
    )


@formula
def _time_us(arrivals: Arrivals, budgets: Budgets, arrival: int, start: int) -> Lanes:
    return load(arrivals.distance_m[arrival], start) * _US_A_METRE + budgets.delay_us[arrivals.site[arrival]]


@routine
def _opening_us(arrivals: Arrivals, budgets: Budgets, symbol: _Symbol, place: tuple[int, int, int]) -> Lanes:
    patch, network, start = place
    first, end = arrivals.first[patch], arrivals.first[patch + 1]
    best_us, most_mw = floats(math.nan), floats(0.0)
    for opener in range(first, end):
        if _is_member(arrivals, budgets, opener, network):
            opening_us, total_mw = _time_us(arrivals, budgets, opener, start), floats(0.0)
            for source in range(first, end):
                if _is_member(arrivals, budgets, source, network):
                    late_us = _time_us(arrivals, budgets, source, start) - opening_us
                    power_mw = load(arrivals.power_mw[source], start)
                    share = useful_share(late_us, symbol.guard_interval_us, symbol.symbol_us)
                    total_mw += select(power_mw > 0.0, power_mw * share, 0.0)
            wins = (total_mw > most_mw) & (load(arrivals.power_mw[opener], start) > 0.0)
            best_us, most_mw = select(wins, opening_us, best_us), select(wins, total_mw, most_mw)
    return best_us


@kernel
def _share_out(arrivals: Arrivals, budgets: Budgets, symbol: _Symbol, useful: Rows[np.float32]) -> None:
    for patch in range(len(arrivals.first) - 1):
        first, end = arrivals.first[patch], arrivals.first[patch + 1]
        for leader in range(first, end):
            network = budgets.network[arrivals.site[leader]]
            is_first = arrivals.roles[leader] & HELPING > 0
            for earlier in range(first, leader if is_first else first):
                if arrivals.roles[earlier] & HELPING and budgets.network[arrivals.site[earlier]] == network:
                    is_first = False
            for start in range(0, PIXELS if is_first else 0, WIDTH):
                opening_us = _opening_us(arrivals, budgets, symbol, (patch, network, start))
                for source in range(first, end):
                    if _is_member(arrivals, budgets, source, network):
                        late_us = _time_us(arrivals, budgets, source, start) - opening_us
                        share = useful_share(late_us, symbol.guard_interval_us, symbol.symbol_us)
                        store(useful[source], start, select(late_us == late_us, share, 1.0))


ECHO_KERNELS = (_share_out,)


def with_echoes_timed(arrivals: Arrivals, budgets: Budgets, rules: Interference) -> Arrivals:
    useful = np.ones(arrivals.distance_m.shape, np.float32)
    if len(useful):
        _share_out(arrivals, budgets, _Symbol(rules.guard_interval_us or 0.0, rules.symbol_us or 0.0), useful)
    return arrivals._replace(useful=useful)
