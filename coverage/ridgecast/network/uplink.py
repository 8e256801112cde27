"""Who hears a place: its servers, and the voting receivers that listen for them."""

import math

import numpy as np

from ridgecast.network.arrivals import Arrivals, own_power
from ridgecast.network.patches import PIXELS
from ridgecast.network.sites import ANY_NETWORK, SERVING, Budgets
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, integers, select, store
from ridgepath.compiled.maths import maximum


@formula
def hears_for(arrivals: Arrivals, budgets: Budgets, voter: int, server: int) -> bool:
    site = arrivals.site[voter]
    if not (budgets.listens[site] and arrivals.roles[voter] & SERVING):
        return False
    return budgets.votes_for[site] == ANY_NETWORK or budgets.votes_for[site] == budgets.network[arrivals.site[server]]


@formula
def _uplink_margin_db(arrivals: Arrivals, budgets: Budgets, arrival: int, start: int) -> Lanes:
    return own_power(arrivals, budgets, arrival, start)[0] + budgets.uplink_db[arrivals.site[arrival]]


@routine
def voted_margin_db(arrivals: Arrivals, budgets: Budgets, place: tuple[int, int, int]) -> Lanes:
    """The best uplink margin among a server's voting receivers. Minus infinity if it has none."""
    patch, server, start = place
    best_db = floats(-math.inf)
    for voter in range(arrivals.first[patch], arrivals.first[patch + 1]):
        if hears_for(arrivals, budgets, voter, server):
            best_db = maximum(_uplink_margin_db(arrivals, budgets, voter, start), best_db)
    return best_db


@kernel
def _count(arrivals: Arrivals, budgets: Budgets, counts: Rows[np.int32]) -> None:
    for patch in range(len(arrivals.first) - 1):
        for start in range(0, PIXELS, WIDTH):
            count = integers(0)
            for arrival in range(arrivals.first[patch], arrivals.first[patch + 1]):
                if arrivals.roles[arrival] & SERVING:
                    count += select(_uplink_margin_db(arrivals, budgets, arrival, start) >= 0.0, 1, 0)
            store(counts[patch], start, count)


UPLINK_KERNELS = (_count,)


def hearing_counts(arrivals: Arrivals, budgets: Budgets) -> Rows[np.int32]:
    """By patch and pixel, the sites whose uplink has its margin, whatever the downlink does."""
    counts = np.empty((len(arrivals.first) - 1, PIXELS), np.int32)
    _count(arrivals, budgets, counts)
    return counts
