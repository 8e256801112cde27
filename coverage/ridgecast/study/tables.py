"""The rows of a study's tables."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ridgecast.scenario.site import Site
from ridgecast.study.footprint import Weights
from ridgecast.study.greedy import extend
from ridgecast.study.options import Option
from ridgecast.study.problem import Goal, Plan, Problem
from ridgecast.study.result import SITE_COLUMNS, Row

_FEWEST_BEYOND, _MOST_BEYOND = 5, 25


def site_row(site: Site) -> Row:
    return {key: getattr(site, key) for key in SITE_COLUMNS}


class Tables:
    """`areas_km2` are those of the pixels that count, and `total` is all the demand there is."""

    def __init__(self, problem: Problem, options: Sequence[Option], areas_km2: Weights, total: float) -> None:
        self._problem, self._options, self._total = problem, options, total
        by_area = problem if areas_km2 is problem.demand else dataclasses.replace(problem, demand=areas_km2)
        self._alone_km2 = by_area.alone

    def ranking(self, chosen: Sequence[int]) -> list[Row]:
        """By the demand added to the existing network, then by that covered alone, then cheapest first."""
        problem, taken = self._problem, set(chosen)
        added, added_km2 = problem.alone[:, :-1].sum(axis=1), self._alone_km2[:, :-1].sum(axis=1)
        return [
            self._row(index)
            | {
                "added_km2": float(added_km2[index]),
                "added_demand": float(added[index]),
                "added_percent": float(100 * added[index] / self._total),
                "nodata_percent": self._options[index].nodata_percent,
                "chosen": index in taken,
            }
            for index in np.lexsort((problem.costs, -problem.alone.sum(axis=1), -added)).tolist()
        ]

    def selection(self, chosen: Sequence[int]) -> list[Row]:
        plan, rows = Plan(self._problem), []
        for index in chosen:
            before = plan.covered
            plan.add(index)
            rows.append(self._row(index) | {"gained_demand": plan.covered - before} | self._totals(plan))
        return [row | {"sole_demand": plan.depending_on(i)} for i, row in zip(chosen, rows, strict=True)]

    def curve(self, chosen: Sequence[int]) -> list[Row]:
        """From no new site, through the chosen ones, to some that would be best to add next."""
        most_sites = len(chosen) + min(max(len(chosen), _FEWEST_BEYOND), _MOST_BEYOND)
        plan = Plan(self._problem)
        rows = [{"sites": 0, "name": None, **self._totals(plan), "chosen": True}]
        for sites, index in enumerate(extend(Plan(self._problem, chosen), Goal(most_sites)).options, start=1):
            plan.add(index)
            name = self._options[index].site.name
            rows.append({"sites": sites, "name": name, **self._totals(plan), "chosen": sites <= len(chosen)})
        return rows

    def _row(self, index: int) -> Row:
        option = self._options[index]
        return site_row(option.site) | {
            "eirp_dbm": option.eirp_dbm,
            "cost": option.site.cost,
            "ground_m": option.ground_m,
            "covered_km2": float(self._alone_km2[index].sum()),
            "covered_demand": float(self._problem.alone[index].sum()),
        }

    def _totals(self, plan: Plan) -> Row:
        percent = 100 * plan.covered / self._total
        return {"total_demand": plan.covered, "total_percent": percent, "total_cost": plan.cost}
