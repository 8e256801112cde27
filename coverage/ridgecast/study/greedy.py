"""Choosing one site at a time, on the full footprints."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from ridgecast.study.problem import TOLERANCE, Goal, Plan

# A first server where two are needed is worth something, or nothing would ever be built.
FIRST_OF_TWO = 0.3


def extend(plan: Plan, goal: Goal, among: NDArray[np.intp] | None = None, by_cost: bool = False) -> Plan:
    """Add the option that gains most, or most for its cost, until the goal allows or needs no more.

    With one server needed, gains only shrink, so an old gain is a bound and few are worked out again
    (Minoux, "Accelerated greedy algorithms for maximizing submodular set functions", 1978).
    """
    problem, needed = plan.problem, plan.problem.servers_needed
    worth = np.array([FIRST_OF_TWO, 1.0][-needed:])
    gains = problem.alone[:, :needed].sum(axis=1) if plan.options else problem.alone[:, :needed] @ worth
    stale = np.full(len(gains), bool(plan.options))
    is_open = np.ones(len(gains), bool) if among is None else np.isin(np.arange(len(gains)), among)
    is_open &= ~np.isin(problem.places, problem.places[plan.options])
    costs: list[float] = problem.costs.tolist()

    def entry(option: int) -> tuple[float, float, int]:
        gain = float(gains[option])
        if goal.target is not None and needed == 1:
            gain = min(gain, goal.target - plan.covered)
        return -gain / max(costs[option], 1e-100) if by_cost else -gain, costs[option], option

    queue = [entry(option) for option in np.flatnonzero(is_open).tolist()]
    heapq.heapify(queue)
    left = goal.budget * (1 + TOLERANCE) - plan.cost
    while queue and len(plan.options) < goal.most_sites and not plan.meets(goal.target or math.inf):
        head = heapq.heappop(queue)
        option = head[2]
        if not is_open[option] or costs[option] > left:
            continue
        if stale[option]:
            gains[option], stale[option] = plan.reached(option)[:needed] @ worth, False
        if entry(option) != head:
            heapq.heappush(queue, entry(option))
        elif gains[option] > 0:
            plan.add(option)
            left -= costs[option]
            is_open &= problem.places != problem.places[option]
            changed = problem.neighbours(option) & is_open
            stale |= changed
            if needed > 1:  # a gain may have grown, though never past all that the option reaches
                gains[changed] = problem.alone[changed, :needed].sum(axis=1)
                for other in np.flatnonzero(changed).tolist():
                    heapq.heappush(queue, entry(other))
    return plan


def prune(plan: Plan, goal: Goal) -> Plan:
    """Drop, dearest first, the options that add nothing or that a met target can do without."""
    for option in sorted(plan.options, key=lambda option: plan.problem.costs[option])[::-1]:
        spare = 0.0 if goal.target is None else max(plan.covered - goal.target * (1 - TOLERANCE), 0.0)
        if plan.depending_on(option) <= spare:
            plan.remove(option)
    return plan


def swap(plan: Plan, goal: Goal, among: NDArray[np.intp]) -> None:
    """Once through the plan, put in each option's stead the neighbour that covers most, if that is more."""
    problem, needed = plan.problem, plan.problem.servers_needed
    for option in list(plan.options):
        others = among[problem.neighbours(option)[among] & (among != option)]
        held = plan.depending_on(option)
        plan.remove(option)
        most_cost = goal.budget - plan.cost if goal.target is None else problem.costs[option]
        fits = (problem.costs[others] <= most_cost) & ~np.isin(problem.places[others], problem.places[plan.options])
        gains = {other: plan.reached(other)[needed - 1] for other in others[fits].tolist()}
        gains = {option: held * (1 + TOLERANCE)} | gains
        plan.add(max(gains, key=gains.__getitem__))
