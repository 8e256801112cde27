"""The search for the channel plan that serves the most area."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.channels.choices import Plan, Sample
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel

_MOST_PLANS_TIMES_SITES = 200_000  # three channels for nine sites
# Effort is counted in sites x pixels x plans, not in seconds, so that the outcome is the same on any machine.
_EXHAUSTIVE_EFFORT, _POLISHING_EFFORT = 5e9, 3e9
_OVERHEAD_PIXELS = 10_000  # what handling one site's arrays costs, however short they are
_POLISHING_PIXELS = 20_000
_FINALISTS = 32
_RESTARTS, _MOVES_PER_GROUP, _MOST_MOVES = 12, 40, 10_000


def best_plan(sample: Sample, costs_km2: NDArray[np.float32], seed: int, progress: Progress) -> tuple[Plan, str]:
    """The plan, and how it was found: "exhaustive", "exhaustive on a sample" or "heuristic"."""
    choices = sample.choices
    counts, sites = [len(options) for options in choices.options], sum(map(len, choices.members))
    if math.prod(counts) * sites <= _MOST_PLANS_TIMES_SITES:
        plans = list(itertools.product(*map(range, counts)))
        tried_on = sample.thinned(math.ceil(_EXHAUSTIVE_EFFORT / (sites * len(plans))))
        finalists = _ranked(tried_on, plans, progress)[:_FINALISTS]
        method = "exhaustive" if tried_on.is_whole else "exhaustive on a sample"
    else:
        rng, costs = np.random.default_rng(seed), _group_costs(sample, costs_km2)
        starts = [choices.nearest_to_present, *(tuple(rng.integers(counts).tolist()) for _ in range(_RESTARTS))]
        tried_on = sample.thinned(_POLISHING_PIXELS)
        finalists = _ranked(tried_on, [starts[0], *(_tabu(costs, counts, start, rng) for start in starts)], progress)
        trials = int(_POLISHING_EFFORT / (sites * (tried_on.pixels + _OVERHEAD_PIXELS)))
        finalists += _polished(tried_on, finalists, trials, progress)
        method = "heuristic"
    return _ranked(sample, finalists, progress)[0], method


def _ranked(sample: Sample, plans: Sequence[Plan], progress: Progress) -> list[Plan]:
    """Best first; among equals, the one that changes the fewest channels."""
    distinct, present = list(dict.fromkeys(plans)), sample.choices.nearest_to_present
    served_km2 = {}
    for plan, km2 in zip(distinct, in_parallel(sample.served_km2, distinct), strict=True):
        served_km2[plan] = round(km2, 9)
        progress("Trying plans", len(served_km2), len(distinct))
    return sorted(distinct, key=lambda plan: (-served_km2[plan], np.not_equal(plan, present).sum()))


def _group_costs(sample: Sample, costs_km2: NDArray[np.float32]) -> NDArray[np.float32]:
    """[group, channel, other group, its channel]: the harm both ways."""
    options = sample.choices.options
    groups, channels = len(options), max(map(len, options))
    membership = np.zeros((groups * channels, len(costs_km2)), np.float32)
    for group, by_channel in enumerate(options):
        for channel, indices in enumerate(by_channel):
            membership[group * channels + channel, indices] = 1
    costs = (membership @ (costs_km2 + costs_km2.T) @ membership.T).reshape(groups, channels, groups, channels)
    costs[range(groups), :, range(groups)] = 0
    return costs


def _tabu(costs: NDArray[np.float32], counts: list[int], start: Plan, rng: np.random.Generator) -> Plan:
    """Tabu search: always make the best single change, and bar the way back for a few moves."""
    plan, groups = np.array(start), np.arange(len(start))
    load = costs[groups, plan].sum(axis=0, dtype=float)
    barred_until = np.where(np.arange(costs.shape[1]) < np.array(counts)[:, None], 0, np.inf)
    best, cost, least_cost = start, 0.0, 0.0
    for move in range(min(_MOVES_PER_GROUP * len(plan), _MOST_MOVES)):
        change = np.where(barred_until > move, np.inf, load - load[groups, plan][:, None])
        change[groups, plan] = np.inf
        group, channel = np.unravel_index(change.argmin(), change.shape)
        if change[group, channel] == np.inf:
            continue
        cost += change[group, channel]
        barred_until[group, plan[group]] = move + rng.integers(3, 10 + len(plan) // 4)
        load += costs[group, channel].astype(float) - costs[group, plan[group]]
        plan[group] = channel
        if cost < least_cost - 1e-9:
            best, least_cost = tuple(plan.tolist()), cost
    return best


def _polished(sample: Sample, starts: Sequence[Plan], trials: int, progress: Progress) -> list[Plan]:
    """From each start in turn, change one channel at a time while the true served area grows."""
    moves = [
        (group, channel) for group, options in enumerate(sample.choices.options) for channel in range(len(options))
    ]
    polished, tried = [], 0
    for plan in starts:
        served_km2, since_gain = sample.served_km2(plan), 0
        for group, channel in itertools.cycle(moves):
            if tried == trials or since_gain == len(moves):
                break
            since_gain += 1
            if channel != plan[group]:
                tried += 1
                progress("Improving the plan", tried, trials)
                changed = (*plan[:group], channel, *plan[group + 1 :])
                if (changed_km2 := sample.served_km2(changed)) > served_km2:
                    plan, served_km2, since_gain = changed, changed_km2, 0
        polished.append(plan)
    return polished
