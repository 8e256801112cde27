"""From footprints to the chosen sites: by signal, then connected, then on what interference leaves."""

import math
from typing import Any, NamedTuple

import numpy as np

from ridgecast.demand.weights import DemandMap, pixel_areas_km2
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.study.mesh import Mesh
from ridgecast.study.options import Footprints
from ridgecast.study.problem import Goal, Plan, Problem
from ridgecast.study.result import Row
from ridgecast.study.selection import select, selection_of
from ridgecast.study.served import Question, improve_served
from ridgecast.study.tables import Tables
from ridgepath.errors import InputError


class Choice(NamedTuple):
    """`figures` go into the summary."""

    sites: list[Site]
    tables: dict[str, list[Row]]
    figures: dict[str, Any]
    warnings: list[str]


class Chooser:
    def __init__(self, scenario: Scenario, footprints: Footprints, demand: DemandMap, progress: Progress) -> None:
        assert scenario.study
        self._scenario, self._study, self._footprints, self._progress = scenario, scenario.study, footprints, progress
        study, area, options = scenario.study, footprints.setting.area, footprints.options
        if not area.fixed and not demand.listed:
            np.multiply(demand.weights, footprints.mapped, out=demand.weights)
        self._demand, self._areas_km2 = demand, demand.weights
        if demand.kind != "area":
            self._areas_km2 = pixel_areas_km2(area.grid)
            self._areas_km2 *= area.inside() if area.fixed else footprints.mapped
        self._total = float(demand.weights.sum(dtype=float)) + demand.off_grid
        if not self._total:
            raise InputError(f"demand: none of the {demand.kind} lies within the radius of any site.")
        needed = 1 + study.double_coverage
        self._problem = Problem(
            [option.footprint for option in options],
            np.array([option.site.cost for option in options], float),
            np.array([option.place for option in options], np.intp),
            demand.weights,
            np.minimum(footprints.built, needed, out=footprints.built),
            needed,
        )
        self._goal = Goal(study.choose or (math.inf if study.budget else 1), study.budget or math.inf)
        if study.target_percent:
            self._goal = Goal(target=self._total * study.target_percent / 100)
        self._sites, self._warnings = [option.site for option in options], list[str]()
        self._selection = select(self._problem, self._goal, study.time_limit_s, progress)
        self._allows: Any = lambda plan: True
        self._figures: dict[str, Any] = {"unconnected_percent": None, "relays": [], "served_by_signal_percent": None}

    def connect(self, mesh: Mesh) -> None:
        from ridgecast.study.connected_selection import select_connected

        problem, goal, free = self._problem, self._goal, self._selection
        connection, self._warnings = mesh.connection(self._sites, problem.places.tolist(), self._footprints.existing)
        self._selection = select_connected(problem, goal, connection, (free, self._study.time_limit_s), self._progress)
        self._allows, self._figures["unconnected_percent"] = connection.holds, 100 * free.covered / self._total
        if self._selection.gap is None and free.gap is not None:
            self._warnings.append(
                "The target can be met, but no connected choice was found that meets it. "
                "Lower min_margin_db, allow more hops, or add candidates that can relay."
            )

    def allow_for_interference(self, source: TerrainSource) -> None:
        study, problem, goal, selection = self._study, self._problem, self._goal, self._selection
        if not (study.with_interference and study.time_limit_s and selection.options) or study.double_coverage:
            return
        question = Question(
            self._scenario, self._sites, self._footprints.setting.area.grid, problem, goal, self._allows
        )
        try:
            improved = improve_served(question, selection.options, source, study.time_limit_s, self._progress)
        except InputError as error:
            self._warnings.append(f"Sites were chosen by signal alone, as their interference is not known: {error}")
            return
        if improved is None:
            return
        self._figures["served_by_signal_percent"] = 100 * improved.served_by_signal / self._total
        plan = Plan(problem, improved.options)
        if set(plan.options) != set(selection.options) and (goal.target is None or plan.meets(goal.target)):
            bound = selection.bound * (-1 if goal.target is None else 1)
            self._selection = selection_of(plan, goal, bound, selection.timed_out)
        if goal.target is not None and improved.served < goal.target and selection.gap is not None:
            self._warnings.append(
                "The target is met by signal alone. With interference, no choice was found that meets it."
            )

    def choice(self) -> Choice:
        study, problem, goal, selection, total = self._study, self._problem, self._goal, self._selection, self._total
        chosen, tables = selection.options, Tables(problem, self._footprints.options, self._areas_km2, total)
        rows = {"ranking": tables.ranking(chosen), "selection": tables.selection(chosen), "curve": tables.curve(chosen)}
        if study.connected:
            self._figures["relays"] = [row["name"] for row in rows["selection"] if not row["sole_demand"]]
        figures = {
            "candidates": len(self._sites),
            "places": len(set(problem.places.tolist())),
            "failed": len(self._footprints.failures),
            "demand": self._demand.kind,
            "demand_unit": self._demand.unit,
            "total_demand": total,
            "existing_percent": 100 * problem.built_demand / total,
            "reachable_percent": 100 * problem.reachable_demand / total,
            "chosen": [self._sites[index].name for index in chosen],
            "cost": selection.cost,
            "covered_demand": selection.covered,
            "covered_percent": 100 * selection.covered / total,
            "target_met": None if goal.target is None else selection.gap is not None,
            "bound_percent": 100 * selection.bound / total if goal.target is None else None,
            "bound_cost": selection.bound if goal.target and selection.bound < math.inf else None,
            "gap_percent": None if selection.gap is None else 100 * selection.gap,
            "timed_out": selection.timed_out,
        }
        warnings = list(self._warnings)
        if selection.timed_out:
            warnings.append("time_limit_s cut the search short, so another run may choose other sites.")
        if study.choose and not study.budget and len(chosen) < study.choose:
            other = "other that can be connected" if study.connected else "other"
            harm = " but interference" * (self._figures["served_by_signal_percent"] is not None)
            warnings.append(f"{len(chosen)} sites were chosen, not {study.choose}: no {other} adds anything{harm}.")
        return Choice([self._sites[index] for index in chosen], rows, figures | self._figures, warnings)
