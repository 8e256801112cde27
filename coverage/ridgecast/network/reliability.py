"""Step 4: the chance of service when signals fade, with several servers to choose from.

In each draw of `shadowing`, a server works on an interval of the anchor mast's fading: above some level if it stands
on that mast, and below one if that mast interferes with it. Service fails only in the gap between these intervals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals, aimed_gain, harm_weight, help_weight, is_server
from ridgecast.network.patches import PIXELS
from ridgecast.network.service import INTERFERED, JAMMED, VERDICT, WORKS
from ridgecast.network.shadowing import ANCHOR, DRAWS, SLOTS, THE_REST, Shadowing, percent_below, shadowing_of
from ridgecast.network.sites import Budgets, Floats, Network
from ridgecast.network.uplink import hears_for
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, lane, lane_sum, load, select, store
from ridgepath.compiled.maths import clip, exp10, maximum, minimum, signed
from ridgepath.radio.budget import power_ratio

_MOST_SERVERS = 24
_SMALLEST_SHARE = 0.005  # of the carrier: a mast that weighs less gets no draws of its own
_NEVER, _ALWAYS = 1e20, 1e-20
_CERTAIN_PERCENT = 99.995
# Rows of `Work.weights` and of `Work.gap`.
_CARRIER, _HARM = _WORKS_ABOVE, _WORKS_BELOW = 0, 1
_VOTE = 2


class Terms(NamedTuple):
    """For each site, `budgets.power_db` as a ratio, and the least powers for each direction with no fade margin."""

    budgets: Budgets
    gain: Floats
    least_downlink_mw: Floats
    least_uplink_mw: Floats
    shadowing: Shadowing


class Work(NamedTuple):
    """Scratch space. `masts[slot]` is the mast that has those draws, and `masts[THE_REST]` counts them."""

    masts: NDArray[np.int32]
    servers: NDArray[np.int32]
    weights: Rows[np.float32]
    gap: Rows[np.float32]


@formula
def _slot_of(work: Work, mast: int, may_take: bool) -> int:
    taken = work.masts[THE_REST]
    for slot in range(taken):
        if work.masts[slot] == mast:
            return slot
    if not may_take or taken == SLOTS:
        return THE_REST
    work.masts[taken], work.masts[THE_REST] = mast, taken + 1
    return taken


@formula
def _own_mw(arrivals: Arrivals, terms: Terms, server: int, pixel: int) -> float:
    power_mw = arrivals.power_mw[server, pixel] * terms.gain[arrivals.site[server]]
    if len(arrivals.rx_gain_dbi):
        power_mw *= lane(exp10(floats(0.1 * arrivals.rx_gain_dbi[server, pixel])), 0)
    return power_mw


@formula
def _useful(arrivals: Arrivals, arrival: int, pixel: int) -> float:
    return arrivals.useful[arrival, pixel] if len(arrivals.useful) else 1.0


@routine
def _weigh_masts(arrivals: Arrivals, terms: Terms, work: Work, place: tuple[int, int, int], own_mw: float) -> None:
    """Each slot's part in the server's carrier, and in its interference times the protection ratio."""
    (patch, server, pixel), budgets = place, terms.budgets
    for source in range(arrivals.first[patch], arrivals.first[patch + 1]):
        harm = harm_weight(arrivals, budgets, server, source)
        weight = harm * budgets.protection + help_weight(arrivals, budgets, server, source)
        power_mw = weight * arrivals.power_mw[source, pixel]
        if not power_mw > 0.0:
            continue
        if len(arrivals.bearing_deg):
            offset_deg = floats(arrivals.bearing_deg[source, pixel] - arrivals.bearing_deg[server, pixel])
            tangent, aim = arrivals.arrival_tangent[source, pixel], arrivals.arrival_tangent[server, pixel]
            gain = aimed_gain(arrivals.aerials, arrivals.channel[source], offset_deg, floats(tangent), floats(aim))
            power_mw *= lane(gain, 0)
        slot = _slot_of(work, budgets.mast[arrivals.site[source]], power_mw > _SMALLEST_SHARE * own_mw)
        useful = 0.0 if harm > 0.0 else _useful(arrivals, source, pixel)
        work.weights[_CARRIER, slot] += power_mw * useful
        work.weights[_HARM, slot] += power_mw * (1.0 if harm > 0.0 else (1.0 - useful) * budgets.protection)


@routine
def _weigh_voters(arrivals: Arrivals, terms: Terms, work: Work, place: tuple[int, int, int]) -> bool:
    """For each slot, its best uplink over the least that works; and whether there is any voting receiver."""
    (patch, server, pixel), found = place, False
    for voter in range(arrivals.first[patch], arrivals.first[patch + 1]):
        if hears_for(arrivals, terms.budgets, voter, server) and arrivals.power_mw[voter, pixel] > 0.0:
            site, found = arrivals.site[voter], True
            slot = _slot_of(work, terms.budgets.mast[site], True)
            ratio = _own_mw(arrivals, terms, voter, pixel) / terms.least_uplink_mw[site]
            work.weights[_VOTE, slot] = max(work.weights[_VOTE, slot], ratio)
    return found


@formula
def _narrowed(interval: tuple[Lanes, Lanes], slope: float, value: Lanes) -> tuple[Lanes, Lanes]:
    """To where slope x the anchor's factor + value is at least 0."""
    low, high = interval
    if slope > 0.0:
        return maximum(value / -slope, low), high
    if slope < 0.0:
        return low, minimum(value / -slope, high)
    return low, select(value >= 0.0, high, 0.0)


@routine
def _add_server(arrivals: Arrivals, terms: Terms, work: Work, place: tuple[int, int, int]) -> None:
    """Narrow the gap in which nothing works."""
    site, own_mw = arrivals.site[place[1]], _own_mw(arrivals, terms, place[1], place[2])
    own_slot = _slot_of(work, terms.budgets.mast[site], True)
    if own_slot == THE_REST:
        return
    carriers, harms, votes = work.weights[_CARRIER], work.weights[_HARM], work.weights[_VOTE]
    factors = terms.shadowing.factors
    for slot in range(SLOTS + 1):
        carriers[slot] = harms[slot] = votes[slot] = 0.0
    carriers[own_slot] = own_mw * _useful(arrivals, place[1], place[2])
    harms[own_slot] = own_mw * (1.0 - _useful(arrivals, place[1], place[2])) * terms.budgets.protection
    _weigh_masts(arrivals, terms, work, place, own_mw)
    has_voters, least_uplink_mw = _weigh_voters(arrivals, terms, work, place), terms.least_uplink_mw[site]
    if votes[own_slot] > 0.0:
        least_uplink_mw = min(least_uplink_mw, own_mw / votes[own_slot])
    on_anchor_mw = own_mw if own_slot == ANCHOR else 0.0
    for draw in range(0, DRAWS, WIDTH):
        carrier_mw, harm_mw = (
            carriers[THE_REST] * load(factors[THE_REST], draw),
            harms[THE_REST] * load(factors[THE_REST], draw),
        )
        for slot in range(1, work.masts[THE_REST]):
            factor = load(factors[slot], draw)
            carrier_mw, harm_mw = carrier_mw + carriers[slot] * factor, harm_mw + harms[slot] * factor
        uplink_mw = (own_mw - on_anchor_mw) * load(factors[own_slot], draw) - least_uplink_mw
        for slot in range(1, work.masts[THE_REST] if has_voters else 0):
            uplink_mw = select(votes[slot] * load(factors[slot], draw) >= 1.0, 0.0, uplink_mw)
        spare_mw = carrier_mw - harm_mw - terms.budgets.noise_allowance_mw[site]
        interval = _narrowed((floats(_ALWAYS), floats(_NEVER)), on_anchor_mw, uplink_mw)
        interval = _narrowed(interval, carriers[ANCHOR], carrier_mw - terms.least_downlink_mw[site])
        low, high = _narrowed(interval, carriers[ANCHOR] - harms[ANCHOR], spare_mw)
        above, below = load(work.gap[_WORKS_ABOVE], draw), load(work.gap[_WORKS_BELOW], draw)
        store(work.gap[_WORKS_ABOVE], draw, select(high >= _NEVER, minimum(low, above), above))
        store(work.gap[_WORKS_BELOW], draw, select((high < _NEVER) & (high > low), maximum(high, below), below))


@routine
def _served_percent(shadowing: Shadowing, work: Work) -> float:
    failing = floats(0.0)
    for draw in range(0, DRAWS, WIDTH):
        shared = load(shadowing.shared, draw)
        top = percent_below(shadowing, clip(load(work.gap[_WORKS_ABOVE], draw), _ALWAYS, _NEVER), shared)
        failing += maximum(top - percent_below(shadowing, load(work.gap[_WORKS_BELOW], draw), shared), 0.0)
    return 100.0 - lane_sum(failing) / DRAWS


@formula
def _is_outdone(arrivals: Arrivals, terms: Terms, work: Work, place: tuple[int, int], count: int) -> bool:
    """By a server that is counted already: a stronger sector on its mast and channel, or one that drowns it."""
    (server, pixel), budgets = place, terms.budgets
    power_mw = arrivals.power_mw[server, pixel]
    for other in work.servers[:count]:
        other_mw = arrivals.power_mw[other, pixel]
        if arrivals.channel[other] == arrivals.channel[server] and harm_weight(arrivals, budgets, server, other) > 0.0:
            beside = budgets.mast[arrivals.site[other]] == budgets.mast[arrivals.site[server]]
            if other_mw >= power_mw * (1.0 if beside else terms.shadowing.hopeless):
                return True
    return False


@routine
def _chance_percent(
    arrivals: Arrivals, terms: Terms, work: Work, place: tuple[int, int, int], goal: tuple[float, bool]
) -> float:
    """That this server or another works. With the second of `goal`, the others are only those that interfere with it.

    If it reaches the first of `goal` by itself, the others are not tried.
    """
    (patch, anchor, pixel), (enough_percent, rivals_only) = place, goal
    for draw in range(DRAWS):
        work.gap[_WORKS_ABOVE, draw], work.gap[_WORKS_BELOW, draw] = _NEVER, _ALWAYS
    work.masts[THE_REST], work.servers[0], count = 0, anchor, 1
    _add_server(arrivals, terms, work, place)
    percent = _served_percent(terms.shadowing, work)
    if percent >= enough_percent:
        return percent
    for server in range(arrivals.first[patch], arrivals.first[patch + 1]):
        if (
            server == anchor
            or not is_server(arrivals, terms.budgets, server)
            or not arrivals.power_mw[server, pixel] > 0.0
        ):
            continue
        if rivals_only:
            is_worth_trying = _share_a_channel(arrivals, terms.budgets, anchor, server)
        else:
            least_mw = terms.least_downlink_mw[arrivals.site[server]]
            is_worth_trying = _own_mw(arrivals, terms, server, pixel) * terms.shadowing.hopeless > least_mw
        if is_worth_trying and count < _MOST_SERVERS and not _is_outdone(arrivals, terms, work, (server, pixel), count):
            work.servers[count] = server
            count += 1
            _add_server(arrivals, terms, work, (patch, server, pixel))
    return _served_percent(terms.shadowing, work) if count > 1 else percent


@formula
def _share_a_channel(arrivals: Arrivals, budgets: Budgets, server: int, other: int) -> bool:
    """Whether the other site interferes with the server, whichever of its arrivals says so."""
    site = arrivals.site[other]
    apart = budgets.network[site] != budgets.network[arrivals.site[server]]
    return apart and arrivals.harm[arrivals.channel[server], arrivals.channel[other]] * budgets.activity[site] > 0.0


@kernel
def _apply(
    arrivals: Arrivals,
    terms: Terms,
    work: Work,
    verdicts: tuple[Rows[np.uint8], float],
    layer: tuple[Rows[np.int32], Rows[np.float32]],
) -> None:
    """Either strikes out the `verdicts` that miss their percentage, or fills the `layer`; the other has no rows."""
    (flags, needed_percent), (best, percents) = verdicts, layer
    for patch in range(len(arrivals.first) - 1):
        for server in range(arrivals.first[patch], arrivals.first[patch + 1] if len(flags) else 0):
            for pixel in range(PIXELS if is_server(arrivals, terms.budgets, server) else 0):
                if flags[server, pixel] & (VERDICT | INTERFERED) == WORKS | INTERFERED:
                    chance = _chance_percent(arrivals, terms, work, (patch, server, pixel), (needed_percent, True))
                    flags[server, pixel] -= (WORKS - JAMMED) * (chance < needed_percent)
        for pixel in range(PIXELS if len(best) else 0):
            if best[patch, pixel] >= 0:
                place = patch, signed(best[patch, pixel]), pixel
                percents[patch, pixel] = _chance_percent(arrivals, terms, work, place, (_CERTAIN_PERCENT, False))


RELIABILITY_KERNELS = (_apply,)


class Reliability:
    """Safe to share between threads."""

    def __init__(self, network: Network, budgets: Budgets) -> None:
        fade_db, shadowing = network.fade_margin_db, shadowing_of(network.scenario.fading)
        least_mw = (power_ratio(-margin_db - fade_db) for margin_db in (budgets.downlink_db, budgets.uplink_db))
        self._terms = Terms(budgets, power_ratio(budgets.power_db), *least_mw, shadowing)  # type: ignore[call-arg]
        # What the draws give a lone signal with just the fade margin, so that faint interference costs nothing.
        self._needed_percent = 100 - float(percent_below(shadowing, power_ratio(-fade_db), shadowing.shared).mean())

    def _work(self) -> Work:
        integers = np.zeros(SLOTS + 1, np.int32), np.zeros(_MOST_SERVERS, np.int32)
        return Work(*integers, np.zeros((3, SLOTS + 1), np.float32), np.zeros((2, DRAWS), np.float32))

    def strike_out(self, arrivals: Arrivals, verdicts: Rows[np.uint8]) -> None:
        """A server under interference is JAMMED unless it, or one that interferes with it, works often enough."""
        no_layer = np.zeros((0, 0), np.int32), np.zeros((0, 0), np.float32)
        _apply(arrivals, self._terms, self._work(), (verdicts, self._needed_percent), no_layer)

    def probability_percent(self, arrivals: Arrivals, best: Rows[np.int32]) -> Rows[np.float32]:
        """The chance that any server works. `best` is each pixel's best arrival, and negative for none."""
        percents = np.full(best.shape, np.nan, np.float32)
        _apply(arrivals, self._terms, self._work(), (np.zeros((0, 0), np.uint8), 0.0), (best, percents))
        return percents
