"""Step 3: where each server works: on the downlink, on the uplink, and against its own interference."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals, harm_weight, help_weight, is_server, own_power, received_mw
from ridgecast.network.patches import PIXELS
from ridgecast.network.sites import Budgets
from ridgecast.network.uplink import voted_margin_db
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, lane_sum, load, select, store
from ridgepath.compiled.maths import any_of, log10, maximum

ABSENT, WEAK, JAMMED, UNSURE, WORKS = range(5)
"""A server's verdict at a pixel, from worst to best. It is UNSURE where an interferer's terrain is missing."""
VERDICT = 7
"""The bits that hold it. The flags below lie above them."""
STRONG_ALONE, INTERFERED = 8, 16


class Rules(NamedTuple):
    """`lenience` is above 1 where so few locations are asked for that a median which fails may still do."""

    has_helpers: bool
    has_voters: bool
    lenience: float


@routine
def rest_of_network_mw(
    arrivals: Arrivals, budgets: Budgets, place: tuple[int, int, int], own_mw: Lanes
) -> tuple[Lanes, Lanes]:
    """What a single-frequency network adds to one server's carrier, and its echoes that come out of time.

    The first is negative where the server's own signal is such an echo.
    """
    patch, server, start = place
    total_mw = late_mw = floats(0.0)
    if len(arrivals.useful):
        late_mw = own_mw * (1.0 - load(arrivals.useful[server], start))
    for source in range(arrivals.first[patch], arrivals.first[patch + 1]):
        weight = help_weight(arrivals, budgets, server, source)
        if weight > 0.0:
            power_mw = weight * received_mw(arrivals, server, source, start)
            total_mw += power_mw
            if len(arrivals.useful):
                late_mw += power_mw * (1.0 - load(arrivals.useful[source], start))
    return total_mw - late_mw, late_mw


@formula
def network_gain_db(own_mw: Lanes, helped_mw: Lanes) -> Lanes:
    """What the rest of a single-frequency network adds to the carrier. NaN stays NaN."""
    ratio = maximum(1.0 + helped_mw / maximum(own_mw, 1e-36), 1e-7)
    return select(abs(helped_mw) > 0.0, 10.0 * log10(ratio), helped_mw)


@formula
def reaches_both_ways(budgets: Budgets, site: int, own_dbm: Lanes, carrier_dbm: Lanes, voted_db: Lanes) -> Lanes:
    """The fade margin is included. The uplink reaches the one site, or a voting receiver with this margin."""
    is_heard = (own_dbm + budgets.uplink_db[site] >= 0.0) | (voted_db >= 0.0)
    return (carrier_dbm + budgets.downlink_db[site] >= 0.0) & is_heard & (own_dbm > -math.inf)


@formula
def bearable_mw(budgets: Budgets, site: int, carrier_mw: Lanes) -> Lanes:
    """The most interference that this carrier can stand, once noise has had its share."""
    return maximum(carrier_mw - budgets.noise_allowance_mw[site], 0.0) * (1.0 / budgets.protection)


@routine
def _interference_mw(arrivals: Arrivals, budgets: Budgets, place: tuple[int, int, int], most_mw: Lanes) -> Lanes:
    """The sum stops once it is too much at every pixel, which for most servers is after the loudest one or two."""
    patch, server, start = place
    total_mw = floats(0.0)
    for source in range(arrivals.first[patch], arrivals.first[patch + 1]):
        weight = harm_weight(arrivals, budgets, server, source)
        if weight > 0.0:
            total_mw += weight * received_mw(arrivals, server, source, start)
            if not any_of(~(total_mw > most_mw)):
                break
    return total_mw


@formula
def _verdicts(arrivals: Arrivals, budgets: Budgets, rules: Rules, place: tuple[int, int, int]) -> Lanes:
    _, server, start = place
    site = arrivals.site[server]
    own_dbm, carrier_mw = own_power(arrivals, budgets, server, start)
    voted_db, late_mw = floats(-math.inf), floats(0.0)
    if rules.has_voters:
        voted_db = voted_margin_db(arrivals, budgets, place)
    alone = strong = reaches_both_ways(budgets, site, own_dbm, own_dbm, voted_db)
    if rules.has_helpers:
        helped_mw, late_mw = rest_of_network_mw(arrivals, budgets, place, carrier_mw)
        strong = reaches_both_ways(budgets, site, own_dbm, own_dbm + network_gain_db(carrier_mw, helped_mw), voted_db)
        carrier_mw += helped_mw
    verdict = select(own_dbm > -math.inf, WEAK, ABSENT)
    if any_of(strong):
        most_mw = select(strong, bearable_mw(budgets, site, carrier_mw * rules.lenience), -1.0)
        total_mw = late_mw + _interference_mw(arrivals, budgets, place, most_mw)
        judged = select(total_mw <= most_mw, WORKS, select(total_mw > most_mw, JAMMED, UNSURE))
        verdict = select(strong, judged + select(total_mw > 0.0, INTERFERED, 0), verdict)
    return verdict + select(alone, STRONG_ALONE, 0)


@kernel
def _judge(
    arrivals: Arrivals,
    budgets: Budgets,
    rules: Rules,
    cells_km2: Rows[np.float32],
    out: tuple[Rows[np.uint8], NDArray[np.float64]],
) -> None:
    verdicts, alone_km2 = out
    for patch in range(len(arrivals.first) - 1):
        for server in range(arrivals.first[patch], arrivals.first[patch + 1]):
            if is_server(arrivals, budgets, server):
                km2 = floats(0.0)
                for start in range(0, PIXELS, WIDTH):
                    verdict = _verdicts(arrivals, budgets, rules, (patch, server, start))
                    store(verdicts[server], start, verdict)
                    km2 += select((verdict & STRONG_ALONE) > 0, load(cells_km2[patch], start), 0.0)
                alone_km2[arrivals.site[server]] += lane_sum(km2)


SERVICE_KERNELS = (_judge,)


def judge_servers(
    arrivals: Arrivals, budgets: Budgets, rules: Rules, cells_km2: Rows[np.float32]
) -> tuple[Rows[np.uint8], NDArray[np.float64]]:
    """Each arrival's verdict at each of its pixels, on median levels; and the area that each site would serve alone."""
    out = np.zeros(arrivals.level_dbm.shape, np.uint8), np.zeros(len(budgets.activity))
    _judge(arrivals, budgets, rules, cells_km2, out)
    return out
