"""Good connected plans, grown a site or a chain of relays at a time: a beam search on a sample of the demand."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.demand.sample import sample_of
from ridgecast.study.connection import Connection, Nodes
from ridgecast.study.greedy import FIRST_OF_TWO
from ridgecast.study.problem import TOLERANCE, Goal, Problem

_SAMPLE_BITS = 8192
_PLANS_GROWN, _WIDEST_BEAM = 1500, 200
_USUAL_OPTIONS = 500
_BRANCHES = 8

Bits = NDArray[np.uint64]


class _Growing(NamedTuple):
    """`once` and `twice` mark the sample's places that have at least one server, and two."""

    worth: float
    options: tuple[int, ...]
    cost: float
    once: Bits
    twice: Bits


def _packed(marks: NDArray[np.bool_]) -> Bits:
    return np.packbits(np.pad(marks, (0, -len(marks) % 64))).view(np.uint64)


class Grower:
    """Each place of the sample stands for the same demand, so a plan's worth is a count of bits."""

    def __init__(self, problem: Problem, goal: Goal, connection: Connection) -> None:
        self._problem, self._goal, self._connection = problem, goal, connection
        sample = sample_of(problem.demand, _SAMPLE_BITS)
        total = float(sample.weight.sum(dtype=float))
        copies = np.diff(np.rint(np.cumsum(sample.weight, dtype=float) * (_SAMPLE_BITS / total)), prepend=0).astype(int)
        rows, columns = sample.rows.repeat(copies), sample.columns.repeat(copies)
        self._bits = np.array([_packed(footprint.holds(rows, columns)) for footprint in problem.footprints])
        self._unit, built = total / _SAMPLE_BITS, problem.built[rows, columns]
        self._start = _Growing(0.0, (), 0.0, _packed(built >= 1), _packed(built >= 2))

    def _worth(self, once: Bits, twice: Bits) -> NDArray[np.float64]:
        first = np.bitwise_count(once).sum(axis=-1, dtype=float)
        if self._problem.servers_needed == 1:
            return first
        return FIRST_OF_TWO * first + (1 - FIRST_OF_TWO) * np.bitwise_count(twice).sum(axis=-1, dtype=float)

    def _with(self, plan: _Growing, added: list[int]) -> _Growing:
        once, twice = plan.once, plan.twice
        for option in added:
            once, twice = once | self._bits[option], twice | (once & self._bits[option])
        cost = plan.cost + float(self._problem.costs[added].sum())
        return _Growing(float(self._worth(once, twice)), (*plan.options, *added), cost, once, twice)

    def _chains(self, plan: _Growing, branches: int) -> Iterator[list[int]]:
        """The most promising sites at each number of hops from the plan, with the relays that lead to them."""
        problem, connection = self._problem, self._connection
        gains = self._worth(plan.once | self._bits, plan.twice | (plan.once & self._bits))
        is_open = ~np.isin(problem.places, problem.places[list(plan.options)])
        is_open &= plan.cost + problem.costs <= self._goal.budget * (1 + TOLERANCE)
        merit = gains - self._worth(plan.once, plan.twice)
        if self._goal.target is not None:
            merit /= np.maximum(problem.costs, 1e-100)
        live = self._joined(plan)
        if not len(live):
            firsts = connection.anchors if len(connection.anchors) else np.arange(connection.options)
            yield from ([option] for option in firsts[is_open[firsts]].tolist())
            return
        nodes, before = live, np.full(len(connection.linked), -1)
        unseen = np.append(is_open, ~np.isin(connection.existing, live))
        merit = np.append(merit, np.full(len(connection.existing), np.inf))
        for hops in range(
            1, int(min(self._goal.most_sites - len(plan.options) + len(connection.existing), len(unseen))) + 1
        ):
            nodes = nodes[np.argsort(-merit[nodes], kind="stable")]
            reached = np.flatnonzero(connection.linked[nodes].any(axis=0) & unseen)
            if not len(reached):
                return
            unseen[reached] = False
            if hops > 1:
                before[reached] = nodes[connection.linked[np.ix_(nodes, reached)].argmax(axis=0)]
            nodes, ends = reached, reached[reached < connection.options]
            for end in ends[np.argsort(-merit[ends], kind="stable")[: max(branches // hops, 1)]].tolist():
                chain = [end]
                while before[chain[-1]] >= 0:
                    chain.append(int(before[chain[-1]]))
                yield [node for node in chain if node < connection.options]

    def _joined(self, plan: _Growing) -> Nodes:
        """The nodes that a new site may link to."""
        connection = self._connection
        if plan.options:
            return (
                np.array(plan.options, np.intp) if connection.mutual else np.union1d(plan.options, self._built_anchors)
            )
        return self._built_anchors

    @property
    def _built_anchors(self) -> Nodes:
        return self._connection.anchors[self._connection.anchors >= self._connection.options]

    def plans(self, expected_sites: int, count: int) -> list[list[int]]:
        """The most promising valid ones, `count` by worth and as many by cost if there is a target."""
        goal, places = self._goal, self._problem.places
        width = _PLANS_GROWN * min(_USUAL_OPTIONS / len(places), 1) / max(expected_sites, 1)
        width = int(min(max(width, 2), _WIDEST_BEAM))
        by_size: dict[int, dict[frozenset[int], _Growing]] = {0: {frozenset(): self._start}}
        kept, enough = list[_Growing](), math.inf if goal.target is None else 1.02 * goal.target / self._unit
        while by_size:
            beam = self._beam(list(by_size.pop(min(by_size)).values()), width)
            kept += beam
            cheapest = min((plan.cost for plan in kept if plan.worth >= enough), default=math.inf)
            for plan in (plan for plan in beam if len(plan.options) < goal.most_sites and plan.cost < cheapest):
                for chain in self._chains(plan, max(_BRANCHES, _WIDEST_BEAM // len(beam))):
                    grown = self._with(plan, chain)
                    size = len(grown.options)
                    fits = size <= goal.most_sites and grown.cost <= goal.budget * (1 + TOLERANCE)
                    if (
                        fits
                        and len(set(places[chain].tolist())) == len(chain)
                        and (grown.worth > plan.worth or size == 1)
                    ):
                        by_size.setdefault(size, {}).setdefault(frozenset(grown.options), grown)
        best = sorted(kept, key=lambda plan: (-plan.worth, plan.cost))[:count]
        near_target = sorted((p for p in kept if p.worth >= 0.96 * enough), key=lambda plan: (plan.cost, -plan.worth))
        by_cost = {plan.cost: plan for plan in near_target[::-1]}
        return [list(plan.options) for plan in (*best, *near_target[:count], *list(by_cost.values())[::-1][:count])]

    def _beam(self, plans: list[_Growing], width: int) -> list[_Growing]:
        """The best valid ones; where cost counts, half of them are those that give most for it."""
        rankings = [sorted(plans, key=lambda plan: -plan.worth)]
        if self._goal.target is not None or self._goal.budget < math.inf:
            rankings.append(sorted(plans, key=lambda plan: -plan.worth / max(plan.cost, 1e-100)))
        beam: dict[tuple[int, ...], _Growing] = {}
        for ranking in rankings:
            valid = (plan for plan in ranking if self._connection.holds(plan.options))
            beam |= {plan.options: plan for plan, _ in zip(valid, range(-(-width // len(rankings))), strict=False)}
        return list(beam.values())
