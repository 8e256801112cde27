"""From a scenario to its layers and summary. docs/architecture.md follows one pixel through the steps."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ridgecast.engine.ground_level import with_sites_standing
from ridgecast.engine.site_loss import start_compiling_for
from ridgecast.network.layer_choice import check_memory, layers_of
from ridgecast.network.lone_site import map_lone_site
from ridgecast.network.provider import LossProvider
from ridgecast.network.service_area import map_area_of, named_places, plan_of, read_area
from ridgecast.network.sites import network_of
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
    if client is None:
        start_compiling_for(scenario.model())
    map_area, centre = map_area_of(network, provider)
    check_memory(network, map_area.grid, layers, layers_on_disk=client is not None or provider.folder is not None)
    plan = plan_of(network, map_area, centre)
    if len(network.sites) == 1 and client is None:
        area = read_area(plan, provider, named_places(network))
        rasters, areas, propagated = map_lone_site(network, area, layers, progress)
    else:
        from ridgecast.network.many_sites import map_many_sites

        area, rasters, areas, propagated = map_many_sites(network, plan, provider, layers, progress, client)
    summary = summarise(scenario, network, area, (areas, propagated), layers)
    return Result(area.grid, rasters.layers, rasters.covered, summary, scenario, area.terrain)


def layer_names(scenario: Scenario) -> tuple[str, ...]:
    """The layers that `run` will make, known before any terrain is read."""
    return layers_of(network_of(scenario))
