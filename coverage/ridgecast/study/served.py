"""Improving a selection on what is really served, where its sites interfere with each other."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ridgecast.addresses.reception import signals_at
from ridgecast.demand.sample import sample_of
from ridgecast.engine.map_area import hull_of_paths
from ridgecast.engine.point_loss import Places
from ridgecast.equipment import equipment_of
from ridgecast.network.arrivals import tile_of
from ridgecast.network.covered import CoverageRules
from ridgecast.network.masts import mast_runs
from ridgecast.network.patches import PIXELS
from ridgecast.network.signal_file import PatchSignals
from ridgecast.network.sites import Network
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.study.problem import TOLERANCE, Goal, Plan, Problem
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


class _Served:
    """The demand that any plan of a pool of options serves, together with the scenario's own sites."""

    def __init__(self, question: Question, pool: Sequence[int], source: TerrainSource, progress: Progress) -> None:
        scenario, built = question.scenario, [site for site in question.scenario.sites if site.enabled]
        sites = [*built, *(question.sites[option] for option in pool)]
        self.network = Network(scenario, [equipment_of(scenario, site) for site in sites])
        self._built, self._index = len(built), {option: len(built) + place for place, option in enumerate(pool)}
        self._known: dict[Options, float] = {}
        if not self.network.shares_spectrum:
            return
        sample = sample_of(
            question.problem.demand, int(np.clip(_MOST_SIGNALS / len(sites), _FEWEST_PIXELS, _SAMPLE_PIXELS))
        )
        lat, lon = question.grid.lat_lon_of(sample.rows, sample.columns)
        terrain = source.read(hull_of_paths(np.vstack([np.column_stack([lon, lat]), [(s.lon, s.lat) for s in sites]])))
        receiver = scenario.receiver
        height_m = np.full(len(lat), receiver.height_m or 0.0)
        if receiver.altitude_m is not None:
            height_m = np.nan_to_num(receiver.altitude_m - elevation_at(terrain, lat, lon)).clip(0)
        places, runs = Places(lat, lon, height_m, np.full(len(lat), np.nan)), mast_runs(self.network)
        self._parts: list[list[PatchSignals]] = [[] for _ in sites]
        for done, parts in enumerate(in_parallel(lambda run: list(signals_at(terrain, run, places)), runs), 1):
            progress("Interference", done, len(runs))
            for part in parts:
                held = np.flatnonzero((part.signal.level_dbm != -np.inf).any(axis=(1, 2)))
                kept = part._replace(patches=part.patches[held], signal=part.signal.each(lambda v, held=held: v[held]))  # type: ignore[misc]
                self._parts[part.sites[0]].append(kept)
        self._weight = np.pad(sample.weight, (0, -len(lat) % PIXELS)).reshape(-1, PIXELS)
        self._rules, self.spent_s = CoverageRules(self.network), 0.0

    def price_s(self, sites: int) -> float:
        return _PLAN_S + _SIGNAL_S * self._weight.size * (self._built + sites)

    def of(self, plans: Iterable[Options]) -> dict[Options, float]:
        def served(plan: Options) -> float:
            parts = [
                part
                for site in (*range(self._built), *map(self._index.__getitem__, plan))
                for part in self._parts[site]
            ]
            arrivals = tile_of(self.network, np.arange(len(self._weight), dtype=np.int32), parts).arrivals
            return float(self._weight.sum(where=self._rules.covered(arrivals), dtype=float))

        plans = list(plans)
        new = [plan for plan in dict.fromkeys(plans) if plan not in self._known]
        self._known |= zip(new, in_parallel(served, new), strict=True)
        self.spent_s += sum(self.price_s(len(plan)) for plan in new)
        return {plan: self._known[plan] for plan in plans}


def improve_served(
    question: Question, chosen: Sequence[int], source: TerrainSource, time_limit_s: float, progress: Progress
) -> Improved | None:
    """None if interference takes next to nothing from the chosen sites."""
    problem, start = question.problem, tuple(sorted(chosen))
    alone = _Served(question, start, source, progress)
    if not alone.network.shares_spectrum:
        return None
    if alone.of([start])[start] >= Plan(problem, chosen).covered * (1 - _NOTICEABLE_SHARE):
        return None
    pool = _shortlist(problem, chosen)
    served = _Served(question, pool, source, progress)
    search = _Search(question, served, pool, _PLANNED_SHARE * time_limit_s, progress)
    best, before = search.best_from(start), served.of([start])[start]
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
