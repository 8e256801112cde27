"""From a scenario to its layers and summary. docs/architecture.md follows one pixel through the steps."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.ground_level import with_sites_standing
from ridgecast.engine.site_loss import start_compiling_for
from ridgecast.layers import HEIGHTS_M
from ridgecast.network.layer_choice import check_memory, layers_of
from ridgecast.network.lone_site import map_lone_site
from ridgecast.network.provider import LossProvider
from ridgecast.network.rasters import Rasters
from ridgecast.network.service_area import AreaPlan, ServiceArea, map_area_of, named_places, plan_of, read_area
from ridgecast.network.sites import Network, network_of
from ridgecast.network.statistics import Asked, Counts, Propagated
from ridgecast.network.summary import summarise
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.result import Result
from ridgecast.scenario.scenario import Scenario
from ridgecast.threads import limited_threads
from ridgepath.errors import InputError


def run(
    scenario: Scenario,
    *,
    threads: int | None = None,
    progress: Progress = no_progress,
    store: str | Path | None = None,
    scheduler: str | None = None,
) -> Result:
    """Map a scenario on at most `threads` cores, or on the Dask cluster whose address is `scheduler`.

    A `store` folder keeps path losses, so that a run resumes where it stopped. With either of the two, layers
    may be larger than memory.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"run takes a Scenario, not {type(scenario).__name__}. Read a file with load_scenario.")
    with limited_threads(threads), ExitStack() as stack:
        source = TerrainSource(scenario.terrain, progress)
        provider, client = LossProvider(source), None
        if store is not None:
            from ridgecast.network.stored import StoredLosses

            # One site is what a study computes, so the two share entries both ways.
            is_lone = sum(site.enabled for site in scenario.sites) == 1
            provider = StoredLosses(source, Path(store).absolute(), rounded=is_lone)
        if scheduler is not None:
            from ridgecast.cluster import connected

            client = stack.enter_context(connected(scheduler))
        return run_with(scenario, provider, progress, client)


def run_with(
    scenario: Scenario, provider: LossProvider, progress: Progress = no_progress, client: Any = None
) -> Result:
    """`run`, with terrain and path loss from this provider. With a Dask `client`, its workers compute the losses."""
    network = network_of(with_sites_standing(scenario, provider.source))
    layers = layers_of(network)
    for file in scenario.output.overlays:
        if not file.exists():  # to be told before the work, not after it
            raise InputError(f"output.overlays: there is no file {file}.")
    if client is None:
        start_compiling_for(scenario.model())
    map_area, centre = map_area_of(network, provider)
    check_memory(network, map_area.grid, layers, layers_on_disk=client is not None or provider.folder is not None)
    plan, who = plan_of(network, map_area, centre), None
    if scenario.demand is not None:
        from ridgecast.network.who_is_covered import WhoIsCovered

        who = WhoIsCovered(scenario.demand, map_area)
    # The margin shows where there is a value, and gives way to the heights.
    drawn = dict.fromkeys("margin_db" if name == "required_height_m" else name for name in layers)
    asked = Asked(tuple(drawn), who.maps if who else None)
    area, rasters, counts, propagated = _map(network, plan, provider, asked, progress, client)
    summary = summarise(scenario, network, area, (counts["area"], propagated), layers)
    if "required_height_m" in layers:
        heights_m = _required_heights_m(
            network, rasters, lambda n: _map(n, plan, provider, Asked(()), progress, client)[1]
        )
        rasters.layers["required_height_m"] = heights_m
    result = Result(
        area.grid, {name: rasters.layers[name] for name in layers}, rasters.covered, summary, scenario, area.terrain
    )
    if who:
        summary["demand"] = who.figures(network, rasters, counts)
        summary["warnings"] += who.warnings
        summary["lists"] += [each for demand in who.maps for each in demand.lists]
        result.features.update(who.features)
    summary["warnings"] += _add_site_figures(result, network, provider.source, asked, progress)
    return result


def _map(
    network: Network, plan: AreaPlan, provider: LossProvider, asked: Asked, progress: Progress, client: Any
) -> tuple[ServiceArea, Rasters, Counts, Propagated]:
    if len(network.sites) == 1 and client is None:
        area = read_area(plan, provider, named_places(network))
        return area, *map_lone_site(network, area, asked, progress)
    from ridgecast.network.many_sites import map_many_sites

    return map_many_sites(network, plan, provider, asked, progress, client)


def _required_heights_m(network: Network, own: Rasters, mapped: Callable[[Network], Rasters]) -> NDArray[np.float32]:
    """The first of HEIGHTS_M at which a pixel is covered, from the receiver's own up. Infinite if there is none."""
    scenario, own_m = network.scenario, network.scenario.receiver.height_m or 0.0
    heights_m = np.where(own.covered, np.float32(own_m), np.float32(np.inf) + own.layers["margin_db"].clip(0, 0))
    for height_m in (each for each in HEIGHTS_M if each > own_m):
        if not (lacking := heights_m == np.inf).any():
            break
        raised = scenario.model_copy(update={"receiver": scenario.receiver.model_copy(update={"height_m": height_m})})
        heights_m[lacking & mapped(network_of(raised)).covered] = height_m
    return heights_m


def _add_site_figures(
    result: Result, network: Network, source: TerrainSource, asked: Asked, progress: Progress
) -> list[str]:
    scenario = network.scenario
    output, technology = scenario.output, scenario.system.technology
    is_broadcast = technology == "broadcast" or (technology is None and scenario.receiver.min_field_dbuvm is not None)
    links, contours, haat = (
        usual if stated is None else stated
        for stated, usual in (
            (output.links, technology == "lora"),
            (output.contours, is_broadcast),
            (output.haat, is_broadcast),
        )
    )
    if not (links or contours or haat):
        return []
    from ridgecast.network.site_figures import add_contours, add_haat, add_links

    warnings = add_links(result, network, source, progress) if links and len(network.servers) > 1 else []
    warnings += add_contours(result, network, asked.demand or (), progress) if contours else []
    return warnings + (add_haat(result, network, source) if haat else [])


def layer_names(scenario: Scenario) -> tuple[str, ...]:
    """The layers that `run` will make, known before any terrain is read."""
    return layers_of(network_of(scenario))
