"""The best set of options: a greedy start, then rounds of a mixed-integer programme that prove a bound."""

import math
import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.progress import Progress, no_progress
from ridgecast.study.greedy import extend, prune, swap
from ridgecast.study.problem import TOLERANCE, Goal, Plan, Problem
from ridgepath.compiled.maths import Real

if TYPE_CHECKING:
    from ridgecast.study.cells import Programme

PROVEN_GAP = 1e-6
# Work is counted, not timed, so that a study gives the same answer on any machine. These are its rough prices
# in seconds; only a share of the time limit is planned for, so that the clock rarely has to step in.
PLANNED_SHARE = 0.2
_PIXEL_S, _SPLIT_PIXEL_S, _LINEAR_ENTRY_S, INTEGER_ENTRY_S, SOLVE_S = 1e-9, 1e-8, 3e-6, 1e-4, 0.005
NODES_PER_S = 5
INFEASIBLE = 2


class Selection(NamedTuple):
    """`options` come greatest gain first. No plan covers more demand than `bound`; with a target, none that
    meets it costs less, and the bound is infinite if none can. `timed_out` if the clock cut the search short.
    """

    options: list[int]
    covered: float
    cost: float
    bound: float
    gap: float | None
    timed_out: bool


def select(problem: Problem, goal: Goal, time_limit_s: float, progress: Progress = no_progress) -> Selection:
    search = _Search(problem, goal, time_limit_s)
    if time_limit_s and not search.is_proven:
        search.run(progress)
    return selection_of(search.best, goal, float(search.bound), search.timed_out)


def selection_of(best: Plan, goal: Goal, bound: float, timed_out: bool) -> Selection:
    """`bound` is on the plan's objective. Sites that add nothing, such as relays, come last."""
    value = best.objective(goal)
    bound = value if is_proven(value, bound) else bound
    gap = None if value == math.inf else abs(value - bound) / (max(abs(value), abs(bound)) or 1.0)
    ordered = extend(Plan(best.problem), Goal(), among=np.array(best.options, np.intp))
    for option in sorted(set(best.options) - set(ordered.options)):
        ordered.add(option)
    return Selection(ordered.options, ordered.covered, ordered.cost, abs(bound), gap, timed_out)


def is_proven(value: float, bound: float) -> bool:
    return bound >= value or (value < math.inf and value - bound <= PROVEN_GAP * abs(value))


def is_better(plan: Plan, other: Plan, goal: Goal) -> bool:
    value, other_value = plan.objective(goal), other.objective(goal)
    if value == other_value == math.inf:
        return plan.covered > other.covered * (1 + TOLERANCE)
    return value + TOLERANCE * abs(value) < other_value


class _Search:
    """No plan is better than both `best` and `bound`, nor better than `best` if it leaves `_options`."""

    def __init__(self, problem: Problem, goal: Goal, time_limit_s: float) -> None:
        self._problem, self._goal, self._time_limit_s = problem, goal, time_limit_s
        self._options = np.flatnonzero(problem.alone[:, : problem.servers_needed].any(axis=1))
        self._planned_s, self._spent_s, self._deadline_s = PLANNED_SHARE * time_limit_s, 0.0, math.inf
        self.timed_out = False
        self.best = self._completed([])
        if goal.target is None:
            self.bound = -problem.reachable_demand
            if goal.most_sites < len(self._options):
                self._bound_without_overlap(int(goal.most_sites))
        else:
            self.bound = 0.0 if problem.reachable_demand >= goal.target * (1 - TOLERANCE) else math.inf

    def _bound_without_overlap(self, most_sites: int) -> None:
        """No plan gains more than its options reach one by one. With few sites that rules out most options."""
        problem = self._problem
        reached = problem.alone[self._options, : problem.servers_needed].sum(axis=1)
        greatest = np.sort(reached)[-most_sites:]
        self.bound = max(self.bound, -problem.built_demand - greatest.sum())
        with_each = problem.built_demand + greatest[1:].sum() + reached
        self._options = self._options[with_each >= self.best.covered * (1 - TOLERANCE)]

    @property
    def is_proven(self) -> bool:
        return is_proven(self.best.objective(self._goal), self.bound)

    def run(self, progress: Progress) -> None:
        """Each round makes the cells exact for one more plan that the programme had overrated."""
        from ridgecast.study.cells import Cells

        problem, self._deadline_s = self._problem, time.monotonic() + self._time_limit_s
        cells, tried = Cells(problem, len(self._options)), set()
        pixels = np.array([8 * footprint.bits.size for footprint in problem.footprints])
        proposal: list[int] | None = self.best.options
        while proposal is not None and self._spent_s < self._planned_s and not self.is_proven:
            progress("Choosing sites", self._spent_s, self._planned_s)
            if time.monotonic() >= self._deadline_s or not cells.split_along(Plan(problem, proposal)):
                break
            tried.add(frozenset(proposal))
            options = self._options
            self._spent_s += _SPLIT_PIXEL_S * problem.demand.size + _PIXEL_S * pixels[options].sum()
            programme = cells.programme(options, self._goal)
            # Rounding the linear programme is far cheaper, so the integer one waits for a repeat.
            proposal = self._solve_linear(programme)
            if proposal is not None and frozenset(proposal) in tried and not self.is_proven:
                proposal = self._solve_integer(programme, options)
            if proposal is not None and frozenset(proposal) in tried:
                break
        self.timed_out = time.monotonic() >= self._deadline_s and not self.is_proven

    def _attainable(self, bound: Real) -> Real:
        return bound if self._goal.target is None else self._problem.next_possible_cost(bound)

    def _clock(self) -> dict[str, float]:
        return {"time_limit": max(self._deadline_s - time.monotonic(), 0.01)}

    def _solve_linear(self, programme: "Programme") -> list[int] | None:
        """scipy's MILP takes no starting plan, so the best one acts here: it rules options out."""
        from scipy.optimize import linprog

        (objective, limits, unit, offset), options = programme, self._options
        self._spent_s += SOLVE_S + _LINEAR_ENTRY_S * limits.A.nnz
        answer = linprog(objective, limits.A, limits.ub, bounds=(0, 1), options=self._clock())
        if not answer.success:
            self.bound = math.inf if answer.status == INFEASIBLE else self.bound
            return None
        value, shares = answer.fun * unit + offset, answer.x[: len(options)]
        self.bound = max(self.bound, self._attainable(value))
        liked = options[np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > 1e-6)]]
        rounded = self._within_limits(liked[: math.ceil(shares.sum() - 1e-6)].tolist())
        self._consider(rounded, liked)
        with_each = self._attainable(value + answer.lower.marginals[: len(options)] * unit)
        self._options = options[with_each < self.best.objective(self._goal)]
        if not len(self._options):
            self.bound = math.inf
        return rounded

    def _solve_integer(self, programme: "Programme", columns: NDArray[np.intp]) -> list[int] | None:
        from scipy.optimize import Bounds, milp

        objective, limits, unit, offset = programme
        is_open = np.append(np.isin(columns, self._options), np.ones(len(objective) - len(columns), bool))
        self._spent_s += SOLVE_S + INTEGER_ENTRY_S * is_open[limits.A.indices].sum()
        if self._spent_s > self._planned_s:
            return None
        nodes = math.ceil(NODES_PER_S * self._time_limit_s)
        answer = milp(
            objective,
            integrality=np.arange(len(objective)) < len(columns),
            bounds=Bounds(0, is_open * 1.0),
            constraints=limits,
            # Undoing its presolve can make HiGHS print to standard output.
            options={"node_limit": nodes, "mip_rel_gap": PROVEN_GAP / 10, "presolve": False, **self._clock()},
        )
        if answer.x is None:
            self.bound = math.inf if answer.status == INFEASIBLE else self.bound
            return None
        self.bound = max(self.bound, self._attainable(answer.mip_dual_bound * unit + offset))
        taken = self._within_limits(columns[answer.x[: len(columns)] > 0.5].tolist())
        self._consider(taken, np.array(taken, np.intp))
        return taken

    def _within_limits(self, options: list[int]) -> list[int]:
        """Those that fit, in this order. Even the solver's own plan may not: its tolerance is looser."""
        problem, goal = self._problem, self._goal
        by_place: dict[int, int] = {}
        left = goal.budget * (1 + TOLERANCE)
        for option in options:
            place, cost = problem.places[option], problem.costs[option]
            if place not in by_place and cost <= left and len(by_place) < goal.most_sites:
                by_place[place], left = option, left - cost
        return list(by_place.values())

    def _consider(self, start: list[int], liked: NDArray[np.intp]) -> None:
        """Make a whole plan of these options, try swaps with those liked, and keep it if it is the best."""
        plan = self._completed(start)
        swap(plan, self._goal, np.union1d(liked, np.array(self.best.options, np.intp)))
        self._spent_s += _PIXEL_S * plan.pixels_read
        if is_better(prune(plan, self._goal), self.best, self._goal):
            self.best = plan

    def _completed(self, start: list[int]) -> Plan:
        """Under a budget, going by gain and going by gain for cost each fail where the other does well."""
        problem, goal = self._problem, self._goal
        plan = prune(extend(Plan(problem, start), goal, by_cost=goal.target is not None), goal)
        if goal.budget < math.inf:
            thrifty = prune(extend(Plan(problem, start), goal, by_cost=True), goal)
            return thrifty if is_better(thrifty, plan, goal) else plan
        return plan
