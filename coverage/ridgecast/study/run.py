"""From a scenario to ranked candidates and a chosen network."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ridgecast.cluster import WORKERS_DIED, Cluster, connected
from ridgecast.demand.weights import DemandMap, demand_map, kinds_in
from ridgecast.engine.ground_level import with_sites_standing
from ridgecast.engine.mast import bare_terrain_warnings
from ridgecast.engine.site_loss import start_compiling_for
from ridgecast.engine.store import StoreError
from ridgecast.network.run import run_with
from ridgecast.network.site_links import split_warnings
from ridgecast.network.stored import StoredLosses
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.rasters.region import cells_at, values_at
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.result import RESULT_FORMAT, Result
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.dump import scenario_data
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site, SiteDefaults
from ridgecast.study.backhaul import backhaul_links, backhaul_scenario
from ridgecast.study.candidates import candidates_of
from ridgecast.study.choice import Chooser
from ridgecast.study.jobs import Failed, Worker
from ridgecast.study.mesh import Mesh
from ridgecast.study.options import Footprints
from ridgecast.study.result import StudyResult
from ridgecast.study.tables import site_row
from ridgecast.threads import in_parallel, limited_threads
from ridgecast.version import VERSION
from ridgepath.compiled.kernels import finish_compiling
from ridgepath.errors import InputError
from ridgepath.geometry.grid import Grid

_BAND_ROWS = 32
_MOST_JOBS_A_TASK, _TASKS_A_THREAD, _FEWEST_TASKS_AHEAD = 8, 16, 256


def run_study(
    scenario: Scenario,
    *,
    threads: int | None = None,
    progress: Progress = no_progress,
    store: str | Path | None = None,
    scheduler: str | None = None,
) -> StudyResult:
    """Rank the candidates of the scenario's study, and choose among them.

    With `store`, a folder, path losses are kept for later runs. With `scheduler`, the address of a Dask
    scheduler, its workers compute them. A candidate that fails is listed in `failures`, and the rest go on.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"run_study takes a Scenario, not {type(scenario).__name__}. Use load_scenario.")
    if (study := scenario.study) is None:
        raise InputError('The scenario has no [study] table. Add one, with candidates = "FILE" and choose = N.')
    folder = None if store is None else Path(store).absolute()
    with limited_threads(threads):
        kernels = start_compiling_for(scenario.propagation.build_model()) if scheduler is None else ()
        source = TerrainSource(scenario.terrain, progress)
        given, scenario = scenario, with_sites_standing(scenario, source)
        for_links = study.backhaul and backhaul_scenario(scenario, study.backhaul)
        candidates, warnings, lists = candidates_of(scenario, study, source)
        footprints = Footprints(scenario, candidates, source, folder)
        mesh = Mesh(scenario, study, source, progress)
        if study.connected:
            mesh.check([*footprints.existing, *(candidate.site for candidate in candidates)])
        demand = _demand_inside(demand_of(scenario), footprints)
        finish_compiling(kernels, lambda share: progress("Compiling", share, 1))
        _compute(footprints, scheduler, progress)
        progress("Ranking", 0, 0)
        chooser = Chooser(scenario, footprints, demand, progress)
        if study.connected:
            chooser.connect(mesh)
        chooser.allow_for_interference(source)
        choice = chooser.choice()
        link_figures, link_warnings = _links_of(scenario, mesh, [*footprints.existing, *choice.sites])
        warnings = [*scenario.warnings, *warnings, *demand.warnings, *footprints.warnings, *choice.warnings]
        warnings += link_warnings
        warnings += bare_terrain_warnings(scenario, [candidate.site for candidate in candidates])
        if any(site.enabled and site.role == "receiver" for site in scenario.sites):
            warnings.append("Voting receivers count in the map, but not in the choice of sites.")
        network = _network(scenario, choice.sites) if choice.sites or footprints.existing else None
        coverage = map_error = links = None
        if network and study.map:
            try:
                coverage = run_with(network, StoredLosses(source, folder, rounded=True), progress)
            except StoreError:
                raise
            except InputError as error:  # the ranking is too dear to lose over its map
                map_error = str(error)
        if for_links and study.backhaul:
            links = backhaul_links(for_links, study.backhaul, [*footprints.existing, *choice.sites], source, progress)

    if coverage and links and "links" not in coverage.features:
        ends = {site["name"]: (site["lon"], site["lat"]) for site in coverage.summary["sites"]}
        coverage.features["links"] = [(shapely.LineString([ends[row["from"]], ends[row["to"]]]), row) for row in links]
    served = _served_demand(coverage, demand, footprints.setting.area.grid) if coverage else None
    figures = choice.figures | {
        "served_demand": served,
        "served_percent": None if served is None else 100 * served / choice.figures["total_demand"],
        "map_error": map_error,
        "links": link_figures,
        "scenario": scenario_data(given),
    }
    mapped: dict[str, Any] = coverage.summary if coverage else {"format": RESULT_FORMAT, "version": VERSION}
    summary = mapped | {
        "study": figures,
        "lists": [*scenario.lists, *lists, *demand.lists],
        "warnings": list(
            dict.fromkeys(
                [
                    *warnings,
                    *(w for w in mapped.get("warnings", ()) if not any(own.startswith(w) for own in link_warnings)),
                ]
            )
        ),
        "credits": list(footprints.credits | dict.fromkeys(mapped.get("credits", ()))),
    }
    return StudyResult(
        scenario=given,
        **choice.tables,
        failures=[site_row(site) | {"error": reason} for site, reason in footprints.failures],
        backhaul=links,
        network=network,
        map=coverage,
        summary=summary,
        propagation_runs=footprints.origins,
    )


def demand_of(scenario: Scenario) -> Demand | None:
    """The study's own, if it names a file, or else the scenario's."""
    own = scenario.study.demand if scenario.study else Demand()
    return own if len(kinds_in(own)) > 1 or own.zones else scenario.demand


def _demand_inside(files: Demand | None, footprints: Footprints) -> DemandMap:
    """Read before any computing, so that a faulty file costs no time."""
    area = footprints.setting.area
    kind, others = kinds_in(files)[0], kinds_in(files)[1:-1]
    demand = demand_map(files, kind, area.grid)
    if others:
        doubt = f"Sites are chosen for the {kind} alone, not for the {' or the '.join(others)}."
        demand = demand._replace(warnings=(*demand.warnings, doubt))
    if area.fixed:
        np.multiply(demand.weights, area.inside(), out=demand.weights)
        demand = demand._replace(off_grid=0.0)
    if not demand.weights.any():
        raise InputError(f"demand: none of the {demand.kind} lies within the area. Check the file's coordinates.")
    return demand


def _compute(footprints: Footprints, scheduler: str | None, progress: Progress) -> None:
    if scheduler is not None:
        with connected(scheduler) as client:
            jobs = footprints.jobs
            cluster = Cluster(client, jobs[0].mast.model, functools.partial(Worker, footprints.setting))
            tasks = _TASKS_A_THREAD * cluster.threads
            size = min(max(len(jobs) // tasks, 1), _MOST_JOBS_A_TASK)
            batches = (jobs[start : start + size] for start in range(0, len(jobs), size))
            outcomes = cluster.outcomes(batches, max(_FEWEST_TASKS_AHEAD, tasks), progress, Failed(WORKERS_DIED))
            footprints.collect(outcomes, progress)
    else:
        footprints.collect(in_parallel(Worker(footprints.setting).do, footprints.jobs), progress)


def _links_of(scenario: Scenario, mesh: Mesh, sites: Sequence[Site]) -> tuple[dict[str, Any] | None, list[str]]:
    """Where the sites are meant to link up: how they do, and a warning if the network is split."""
    assert scenario.study
    usual = scenario.system.technology == "lora" if scenario.output.links is None else scenario.output.links
    if len(sites) < 2 or not (scenario.study.backhaul or scenario.study.connected or usual):
        return None, []
    try:
        figures = mesh.figures(sites)
    except InputError as error:
        return None, [f"Whether the sites are joined is not known: {error}"]
    advice = " To require it, set connected = true under [study]." * (not scenario.study.connected)
    return figures, [warning + advice for warning in split_warnings(figures["groups"])]


def _network(scenario: Scenario, chosen: Sequence[Site]) -> Scenario:
    """Sites hold all their values by now. Defaults would only come back where a sweep replaced them."""
    is_extension = any(site.enabled and site.role == "server" for site in scenario.sites)
    sites = [
        *(site.model_copy(update={"new": False}) if site.new else site for site in scenario.sites),
        *(site.model_copy(update={"new": True}) if is_extension else site for site in chosen),
    ]
    tables: dict[str, Any] = {
        "site_defaults": SiteDefaults(),
        "study": None,
        "demand": scenario.demand or demand_of(scenario),
    }
    if scenario.study and scenario.output.links is None and (scenario.study.connected or scenario.study.backhaul):
        tables["output"] = scenario.output.model_copy(update={"links": not scenario.study.backhaul})
    return scenario.model_copy(update={"sites": tuple(sites), **tables})


def _served_demand(coverage: Result, demand: DemandMap, grid: Grid) -> float:
    """The demand on the pixels that the map calls covered. The map's own pixels may be other ones."""

    def served_in(first: int) -> float:
        weights = demand.weights[first : first + _BAND_ROWS]
        places = grid.lat_lon_of(first + np.arange(len(weights))[:, None], np.arange(grid.width))
        served = values_at(coverage.covered, cells_at(coverage.grid, *places))
        return float(weights[served].sum(dtype=float))

    return sum(in_parallel(served_in, range(0, grid.height, _BAND_ROWS)))
