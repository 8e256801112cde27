"""The best connected set of options: grown plans first, then the programme with the requirement in it.

The programme gets the requirement twice. Layers of reach from a root say most of it at once, where the network is
shallow. Cuts say the rest, each made from a plan of the solver's that broke it.
"""

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ridgecast.progress import Progress
from ridgecast.study.cells import Cells, Programme
from ridgecast.study.connection import Connection, Cut, Nodes
from ridgecast.study.growth import Grower
from ridgecast.study.problem import TOLERANCE, Goal, Plan, Problem
from ridgecast.study.selection import (
    INFEASIBLE,
    INTEGER_ENTRY_S,
    NODES_PER_S,
    PLANNED_SHARE,
    PROVEN_GAP,
    SOLVE_S,
    Selection,
    is_better,
    is_proven,
    selection_of,
)

_FINALISTS = 12
_MOST_LAYERS = 5


def select_connected(
    problem: Problem, goal: Goal, connection: Connection, start: tuple[Selection, float], progress: Progress
) -> Selection:
    """`start` is the selection without the requirement, whose bound holds with it too, and the time limit."""
    free, time_limit_s = start
    if connection.holds(free.options):
        return free
    search = _Search(problem, goal, connection, free.bound * (-1 if goal.target is None else 1))
    progress("Connecting sites", 0, 0)
    for options in Grower(problem, goal, connection).plans(len(free.options), _FINALISTS):
        search.consider(options)
    timed_out = search.prove(time_limit_s, progress) or free.timed_out
    return selection_of(search.best, goal, search.bound, timed_out)


class _Search:
    def __init__(self, problem: Problem, goal: Goal, connection: Connection, bound: float) -> None:
        self._problem, self._goal, self._connection = problem, goal, connection
        self.best, self.bound = Plan(problem), bound

    def consider(self, options: list[int]) -> None:
        """Without the sites that neither cover nor relay."""
        goal, plan = self._goal, Plan(self._problem, options)
        if len(options) > goal.most_sites or plan.cost > goal.budget * (1 + TOLERANCE):
            return
        for option in sorted(options, key=lambda option: self._problem.costs[option])[::-1]:
            spare = 0.0 if goal.target is None else max(plan.covered - goal.target * (1 - TOLERANCE), 0.0)
            if plan.depending_on(option) <= spare and self._connection.holds([o for o in plan.options if o != option]):
                plan.remove(option)
        if is_better(plan, self.best, goal):
            self.best = plan

    def _hopeful_options(self) -> Nodes:
        """A plan gains no more than one of its sites and the best others within its reach do, one by one."""
        problem, goal, connection = self._problem, self._goal, self._connection
        is_open = connection.within_reach(goal.most_sites)
        gains = problem.alone[:, : problem.servers_needed].sum(axis=1) * is_open
        if goal.target is not None or goal.most_sites >= len(gains):
            return np.flatnonzero(is_open)
        others, near = int(goal.most_sites) - 1, np.ones((len(gains),) * 2, bool)
        if connection.mutual:
            step = near = connection.linked | np.eye(len(connection.linked), dtype=bool)
            for _ in range(int(min(connection.most_hops, others + len(connection.existing), len(step))) - 1):
                if (wider := near.astype(np.float32) @ step.astype(np.float32) > 0).sum() == near.sum():
                    break
                near = wider
        beside = gains * (near[: len(gains), : len(gains)] & (problem.places[:, None] != problem.places))
        most = problem.built_demand + gains + np.sort(beside, axis=1)[:, len(gains) - others :].sum(axis=1)
        self.bound = max(self.bound, -most[is_open].max(initial=problem.built_demand))
        return np.flatnonzero(is_open & (most >= self.best.covered * (1 - TOLERANCE)))

    def prove(self, time_limit_s: float, progress: Progress) -> bool:
        """Whether the clock cut it short."""
        problem, goal, options = self._problem, self._goal, self._hopeful_options()
        if not len(options):
            self.bound = math.inf
            return False
        deadline_s, planned_s, spent_s = time.monotonic() + time_limit_s, PLANNED_SHARE * time_limit_s, 0.0
        cells, cuts, tried = Cells(problem, len(options)), list[Cut](), {frozenset(self.best.options)}
        cells.split_along(self.best)
        while not is_proven(self.best.objective(goal), self.bound):
            progress("Connecting sites", spent_s, planned_s)
            programme, is_whole = self._joined(cells.programme(options, goal), options, cuts)
            spent_s += SOLVE_S + INTEGER_ENTRY_S * programme.limits.A.nnz / 2
            if spent_s > planned_s or time.monotonic() >= deadline_s:
                break
            limits = {
                "node_limit": math.ceil(NODES_PER_S * time_limit_s),
                "time_limit": max(deadline_s - time.monotonic(), 0.01),
            }
            settings = {"mip_rel_gap": PROVEN_GAP / 10, "presolve": False, **limits}
            answer = milp(
                programme.objective,
                integrality=is_whole,
                bounds=Bounds(0, 1),
                constraints=programme.limits,
                options=settings,
            )
            if answer.x is None:
                self.bound = math.inf if answer.status == INFEASIBLE else self.bound
                break
            bound = answer.mip_dual_bound * programme.unit + programme.offset
            self.bound = max(self.bound, bound if goal.target is None else float(problem.next_possible_cost(bound)))
            taken = options[answer.x[: len(options)] > 0.5].tolist()
            if broken := self._connection.cuts(taken):
                cuts += broken
                continue
            self.consider(taken)
            if frozenset(taken) in tried or not cells.split_along(Plan(problem, taken)):
                break
            tried.add(frozenset(taken))
        return (
            bool(time_limit_s)
            and time.monotonic() >= deadline_s
            and not is_proven(self.best.objective(goal), self.bound)
        )

    def _joined(self, programme: Programme, options: Nodes, cuts: list[Cut]) -> tuple[Programme, NDArray[np.bool_]]:
        """With the requirement's rows and variables, and which variables are whole numbers."""
        count, own = len(options), len(programme.objective)
        layers, most, roots = self._layers(options)
        on_options, on_layers = layers[:, :count], layers[:, count:]
        rows = np.array([np.isin(options, cut.these) * 1.0 - np.isin(options, cut.needed) for cut in cuts]).reshape(
            -1, count
        )
        beside = sparse.vstack([on_options, sparse.csr_array(rows)])
        extra = sparse.vstack([on_layers, sparse.csr_array((len(cuts), on_layers.shape[1]))])
        lower = sparse.hstack([beside, sparse.csr_array((beside.shape[0], own - count)), extra])
        upper = sparse.hstack([programme.limits.A, sparse.csr_array((len(programme.limits.ub), on_layers.shape[1]))])
        ceilings = np.concatenate([programme.limits.ub, most, [len(cut.these) - 1 for cut in cuts]])
        objective = np.append(programme.objective, np.zeros(on_layers.shape[1]))
        place = np.arange(len(objective))
        joined = programme._replace(
            objective=objective, limits=LinearConstraint(sparse.vstack([upper, lower], format="csr"), ub=ceilings)
        )
        return joined, (place < count) | ((place >= own) & (place < own + roots))

    def _layers(self, options: Nodes) -> tuple[sparse.csr_array, NDArray[np.float64], int]:
        """Rows over the options and further variables, their upper limits, and how many of those variables are roots.

        Variable (h, node) may be above 0 only if the node is in the plan, and it or a neighbour is so in layer h - 1.
        Layer 0 is the anchors, or else one root that the solver picks: a plan's middle is within half its width of all.
        """
        connection, most_sites = self._connection, self._goal.most_sites
        nodes, count = np.append(options, connection.existing), len(options)
        if has_anchors := bool(len(connection.anchors)):
            depth = min(connection.most_hops, most_sites + len(connection.existing), len(nodes))
        else:
            depth = math.ceil(min(connection.most_hops, most_sites - 1, len(nodes)) / 2)
        if depth > _MOST_LAYERS:
            return sparse.csr_array((0, count)), np.zeros(0), 0
        near = sparse.csr_array(connection.linked[np.ix_(nodes, nodes)] | np.eye(len(nodes), dtype=bool), dtype=float)
        each, chosen = sparse.eye_array(len(nodes), format="csr"), sparse.eye_array(count, len(nodes), format="csr")
        columns = int(depth) + 2

        def row(blocks: dict[int, sparse.csr_array]) -> list[sparse.csr_array | None]:
            return [blocks.get(column) for column in range(columns)]

        own = sparse.eye_array(count, format="csr")
        barred = ~np.isin(nodes, connection.anchors) if has_anchors else np.ones(len(nodes), bool)
        rows = [row({1: sparse.csr_array(barred[None] * 1.0)}), row({0: own, columns - 1: -chosen})]
        rows += [row({0: -own, layer: chosen}) for layer in range(1, columns)]
        rows += [row({layer - 1: -near, layer: each}) for layer in range(2, columns)]
        matrix = sparse.block_array(rows, format="csr")
        return (
            matrix,
            np.append(0.0 if has_anchors else 1.0, np.zeros(matrix.shape[0] - 1)),
            len(nodes) * (not has_anchors),
        )
