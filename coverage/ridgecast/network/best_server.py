"""Step 5: the server that a pixel's layers describe, with its carrier and its interference."""

import math
from typing import NamedTuple

import numpy as np

from ridgecast.network.arrivals import Arrivals, harm_weight, help_weight, is_server, own_power, received_mw
from ridgecast.network.patches import PIXELS, store_where
from ridgecast.network.service import STRONG_ALONE, VERDICT, WORKS, network_gain_db, rest_of_network_mw
from ridgecast.network.sites import Budgets
from ridgecast.network.uplink import voted_margin_db
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import kernel, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, greatest, integers, load, select, store
from ridgepath.compiled.maths import maximum

NO_SERVER, NO_TERRAIN = -1, -2


class BestServers(NamedTuple):
    """By patch and pixel. The best server has the best verdict, and among equals the greatest downlink margin.

    `arrival` is its arrival, or NO_SERVER, or NO_TERRAIN where that toward any server in reach is missing.
    `second` and `strongest_interferer` are sites, or -1. `count` is of the servers that work.
    """

    arrival: Rows[np.int32]
    verdict: Rows[np.int32]
    second: Rows[np.int32]
    count: Rows[np.int32]  # type: ignore[assignment]
    strongest_interferer: Rows[np.int32]
    network_gain_db: Rows[np.float32]
    interference_mw: Rows[np.float32]
    voted_margin_db: Rows[np.float32]

    def sites(self, arrivals: Arrivals) -> Rows[np.int32]:
        """The best servers' indices, or -1."""
        return np.append(arrivals.site, np.full(2, -1, np.int32))[self.arrival]


@routine
def _rank(
    arrivals: Arrivals, budgets: Budgets, verdicts: Rows[np.uint8], at: tuple[int, int], out: BestServers
) -> Lanes:
    """A member of a single-frequency network counts as a spare server only if it is strong enough by itself."""
    patch, start = at
    best, best_verdict, best_db = integers(NO_SERVER), integers(0), floats(-math.inf)
    first, first_db, second, second_db = integers(-1), best_db, integers(-1), best_db
    count, unknown = integers(0), best > 0
    for server in range(arrivals.first[patch], arrivals.first[patch + 1]):
        if is_server(arrivals, budgets, server):
            site, flags = arrivals.site[server], load(verdicts[server], start)
            verdict = flags & VERDICT
            margin_db = own_power(arrivals, budgets, server, start)[0] + budgets.downlink_db[site]
            unknown = unknown | (margin_db != margin_db)
            wins = (verdict > best_verdict) | ((verdict == best_verdict) & (margin_db > best_db))
            best, best_db = select(wins, server, best), select(wins, margin_db, best_db)
            best_verdict = maximum(verdict, best_verdict)
            counts = (flags & (VERDICT | STRONG_ALONE)) == (WORKS | STRONG_ALONE)
            leads, follows = counts & (margin_db > first_db), counts & (margin_db > second_db)
            second = select(leads, first, select(follows, site, second))
            second_db = select(leads, first_db, select(follows, margin_db, second_db))
            first, first_db = select(leads, site, first), select(leads, margin_db, first_db)
            count += select(counts, 1, 0)
    best = select(unknown, NO_TERRAIN, best)
    store(out.arrival[patch], start, best)
    store(out.verdict[patch], start, select(unknown, 0, best_verdict))
    store(out.second[patch], start, second)
    store(out.count[patch], start, maximum(count, select(best_verdict == WORKS, 1, 0)))
    return best


@routine
def _describe(
    arrivals: Arrivals, budgets: Budgets, place: tuple[int, int, int], served: Lanes, out: BestServers
) -> None:
    patch, server, start = place
    total_mw, strongest_mw, strongest = floats(0.0), floats(0.0), integers(-1)
    own_mw = own_power(arrivals, budgets, server, start)[1]
    if len(arrivals.useful):
        strongest_mw = own_mw * (1.0 - load(arrivals.useful[server], start))
        strongest = select(strongest_mw > 0.0, arrivals.site[server], strongest)
    for source in range(arrivals.first[patch], arrivals.first[patch + 1]):
        weight = harm_weight(arrivals, budgets, server, source)
        echo_weight = help_weight(arrivals, budgets, server, source) if len(arrivals.useful) else np.float32(0.0)
        if weight + echo_weight > 0.0:
            power_mw = (weight + echo_weight) * received_mw(arrivals, server, source, start)
            if weight > 0.0:
                total_mw += power_mw
            else:
                power_mw *= 1.0 - load(arrivals.useful[source], start)
            strongest = select(power_mw > strongest_mw, arrivals.site[source], strongest)
            strongest_mw = maximum(power_mw, strongest_mw)
    helped_mw, late_mw = rest_of_network_mw(arrivals, budgets, place, own_mw)
    store_where(served, out.interference_mw[patch], start, total_mw + late_mw)
    store_where(served, out.strongest_interferer[patch], start, strongest)
    store_where(served, out.network_gain_db[patch], start, network_gain_db(own_mw, helped_mw))
    store_where(served, out.voted_margin_db[patch], start, voted_margin_db(arrivals, budgets, place))


@kernel
def _choose(arrivals: Arrivals, budgets: Budgets, verdicts: Rows[np.uint8], out: BestServers) -> None:
    for patch in range(len(arrivals.first) - 1):
        for start in range(0, PIXELS, WIDTH):
            left = _rank(arrivals, budgets, verdicts, (patch, start), out)
            while greatest(left) >= 0:
                server = greatest(left)
                _describe(arrivals, budgets, (patch, server, start), left == server, out)
                left = select(left == server, NO_SERVER, left)


BEST_SERVER_KERNELS = (_choose,)


def best_servers(arrivals: Arrivals, budgets: Budgets, verdicts: Rows[np.uint8]) -> BestServers:
    shape = len(arrivals.first) - 1, PIXELS
    out = BestServers(*np.full((5, *shape), -1, np.int32), *np.full((3, *shape), np.nan, np.float32))
    _choose(arrivals, budgets, verdicts, out)
    return out
