"""Improving a selection on what is really served, where its sites interfere with each other."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ridgecast.demand.sample import sample_of
from ridgecast.engine.map_area import hull_of_paths
from ridgecast.engine.point_loss import Places
from ridgecast.equipment import equipment_of
from ridgecast.network.arrivals import tile_of
from ridgecast.network.covered import CoverageRules
from ridgecast.network.patches import PIXELS
from ridgecast.network.sites import Network
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.study.problem import TOLERANCE, Goal, Plan, Problem
from ridgecast.study.sampled_signals import SampledSignals
from ridgecast.threads import in_parallel
from ridgepath.geometry.extraction import elevation_at
from ridgepath.geometry.grid import Grid

_SAMPLE_PIXELS, _FEWEST_PIXELS = 12_000, 2000
_MOST_SIGNALS = 3e6  # of options at pixels
_OTHER_PLACES = 32
_NOTICEABLE_SHARE = 0.003
# Work is counted, as in `selection`: rough prices in seconds.
_PLAN_S, _SIGNAL_S, _PLANNED_SHARE = 4e-4, 1e-8, 0.5

Options = tuple[int, ...]


class Question(NamedTuple):
    """`sites[i]` is option i, and `grid` that of the problem's demand. `allows` says whether a plan may be built."""

    scenario: Scenario
    sites: Sequence[Site]
    grid: Grid
    problem: Problem
    goal: Goal
    allows: Callable[[Sequence[int]], bool]


class Improved(NamedTuple):
    """The served demand is estimated on a sample: with these `options`, and with those chosen by signal alone."""

    options: list[int]
    served: float
    served_by_signal: float


def _network_with(question: Question, options: Sequence[int]) -> Network:
    """The scenario's own sites, and then these."""
    built = [site for site in question.scenario.sites if site.enabled]
    sites = [*built, *(question.sites[option] for option in options)]
    return Network(question.scenario, [equipment_of(question.scenario, site) for site in sites])


class _Served:
    """The demand that any plan of a pool of options serves, together with the scenario's own sites."""

    def __init__(self, question: Question, pool: Sequence[int], source: TerrainSource, progress: Progress) -> None:
        scenario, self._progress = question.scenario, progress
        self._network = _network_with(question, pool)
        sites = self._network.sites
        self._built = len(sites) - len(pool)
        self._index = {option: self._built + place for place, option in enumerate(pool)}
        self._known: dict[Options, float] = {}
        sample = sample_of(
            question.problem.demand, int(np.clip(_MOST_SIGNALS / len(sites), _FEWEST_PIXELS, _SAMPLE_PIXELS))
        )
        lat, lon = question.grid.lat_lon_of(sample.rows, sample.columns)
        terrain = source.read(hull_of_paths(np.vstack([np.column_stack([lon, lat]), [(s.lon, s.lat) for s in sites]])))
        receiver = scenario.receiver
        height_m = np.full(len(lat), receiver.height_m or 0.0)
        if receiver.altitude_m is not None:
            height_m = np.nan_to_num(receiver.altitude_m - elevation_at(terrain, lat, lon)).clip(0)
        places = Places(lat, lon, height_m, np.full(len(lat), np.nan))
        self._signals = SampledSignals(self._network, self._built, terrain, places)
        self._weight = np.pad(sample.weight, (0, -len(lat) % PIXELS)).reshape(-1, PIXELS)
        self._rules, self.spent_s = CoverageRules(self._network), 0.0

    def price_s(self, sites: int) -> float:
        return _PLAN_S + _SIGNAL_S * self._weight.size * (self._built + sites)

    def of(self, plans: Iterable[Options]) -> dict[Options, float]:
        def served(sites: list[int]) -> float:
            if not (parts := self._signals.of(sites)):
                return 0.0
            arrivals = tile_of(self._network, np.arange(len(self._weight), dtype=np.int32), parts).arrivals
            return float(self._weight.sum(where=self._rules.covered(arrivals), dtype=float))

        plans = list(plans)
        new = {plan: [self._index[option] for option in plan] for plan in plans if plan not in self._known}
        if new:
            self._signals.compute_for(new.values(), self._progress)
            self._known |= zip(new, in_parallel(served, new.values()), strict=True)
        self.spent_s += sum(self.price_s(len(plan)) for plan in new)
        return {plan: self._known[plan] for plan in plans}


def improve_served(
    question: Question, chosen: Sequence[int], source: TerrainSource, time_limit_s: float, progress: Progress
) -> Improved | None:
    """None if interference takes next to nothing from the chosen sites."""
    problem, start = question.problem, tuple(sorted(chosen))
    if not _network_with(question, start).shares_spectrum:
        return None
    pool = _shortlist(problem, chosen)
    served = _Served(question, pool, source, progress)
    before = served.of([start])[start]
    if before >= Plan(problem, chosen).covered * (1 - _NOTICEABLE_SHARE):
        return None
    search = _Search(question, served, pool, _PLANNED_SHARE * time_limit_s, progress)
    best = search.best_from(start)
    if search.rank(best) <= search.rank(start):
        best = start
    return Improved(list(best), served.of([best])[best], before)


def _shortlist(problem: Problem, chosen: Sequence[int]) -> list[int]:
    """All variants of the chosen places, and of those that reach most, or add most to the chosen."""
    plan = Plan(problem, chosen)
    reached = np.argsort(-problem.alone[:, 0], kind="stable")
    considered = reached[: 50 * _OTHER_PLACES]
    adding = considered[np.argsort([-plan.reached(option)[0] for option in considered.tolist()], kind="stable")]
    in_turn = np.column_stack([considered, adding]).ravel()
    places = list(dict.fromkeys(problem.places[np.append(np.array(chosen, np.intp), in_turn)].tolist()))
    variants = len(problem.places) / len(set(problem.places.tolist()))
    others = min(max(_OTHER_PLACES, len(chosen)), int(_MOST_SIGNALS / _FEWEST_PIXELS / variants))
    return np.flatnonzero(np.isin(problem.places, places[: len(chosen) + others])).tolist()


class _Search:
    """Tries every plan if there are few. Else it swaps, drops and adds one site at a time."""

    def __init__(
        self, question: Question, served: _Served, pool: list[int], planned_s: float, progress: Progress
    ) -> None:
        self._question, self._served, self._pool = question, served, pool
        self._planned_s, self._progress = planned_s, progress

    def _fits(self, plan: Options) -> bool:
        problem, goal = self._question.problem, self._question.goal
        is_within = len(plan) <= goal.most_sites and problem.costs[list(plan)].sum() <= goal.budget * (1 + TOLERANCE)
        return bool(
            plan
            and is_within
            and len(set(problem.places[list(plan)].tolist())) == len(plan)
            and self._question.allows(plan)
        )

    def rank(self, plan: Options) -> tuple[float, ...]:
        """Greater is better: the demand served, or once a target is met, the saving."""
        served, cost = self._served.of([plan])[plan], float(self._question.problem.costs[list(plan)].sum())
        target = self._question.goal.target
        return (math.inf, -cost, served) if target is not None and served >= target else (served, -cost)

    def _best_of(self, plans: Iterable[Options]) -> Options:
        return max(self._served.of(plans), key=self.rank)

    def best_from(self, start: Options) -> Options:
        goal, most = self._question.goal, int(min(self._question.goal.most_sites, len(self._pool)))
        count = sum(math.comb(len(self._pool), size) for size in range(1, min(most, 30) + 1))
        if count * self._served.price_s(most) <= self._planned_s:
            every = itertools.chain.from_iterable(
                itertools.combinations(self._pool, size) for size in range(1, most + 1)
            )
            best = self._best_of([start, *filter(self._fits, every)])
        else:
            best = self._climb(start)
        if goal.target is not None and self.rank(best)[0] < math.inf:
            # No plan serves the target, so more money is not spent, and the target stays met by signal.
            costs = self._question.problem.costs
            return self._climb(
                start, lambda plan: costs[list(plan)].sum() <= costs[list(start)].sum(), keeps_signal=True
            )
        return best

    def _climb(self, plan: Options, may: Callable[[Options], bool] = bool, keeps_signal: bool = False) -> Options:
        problem, target = self._question.problem, self._question.goal.target
        self._served.spent_s, before = 0.0, None
        while plan != before:
            before = plan
            for leaving in (*before, None):
                if self._served.spent_s > self._planned_s:
                    return plan
                rest = tuple(option for option in plan if option != leaving)
                moves = (tuple(sorted({*rest, option})) for option in self._pool)
                found = self._served.of([plan, *(each for each in (*moves, rest) if self._fits(each) and may(each))])
                self._progress(
                    "Choosing with interference", min(self._served.spent_s, self._planned_s), self._planned_s
                )
                ranked = sorted(found, key=self.rank, reverse=True)
                plan = next(p for p in ranked if p == plan or not keeps_signal or Plan(problem, p).meets(target or 0.0))
        return plan
