"""From a scenario to its layers and summary."""

from contextlib import closing
from pathlib import Path

from ridgecast.engine.ground_level import with_sites_standing
from ridgecast.engine.site_loss import start_compiling_for
from ridgecast.network.layer_choice import check_memory, layers_of
from ridgecast.network.network import network_of
from ridgecast.network.painting import Painting
from ridgecast.network.provider import LossProvider
from ridgecast.network.scene import area_of, scene_of, uses_of
from ridgecast.network.summary import summarise
from ridgecast.network.survey import Survey
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.result import Result
from ridgecast.scenario.scenario import Scenario
from ridgecast.threads import limited_threads
from ridgepath.errors import InputError


def run(
    scenario: Scenario, *, threads: int | None = None, progress: Progress = no_progress, store: str | Path | None = None
) -> Result:
    """Map a scenario on at most `threads` cores. A `store` folder keeps path losses for later runs."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"run takes a Scenario, not {type(scenario).__name__}. Read a file with load_scenario.")
    with limited_threads(threads):
        source = TerrainSource(scenario.terrain, progress)
        if store is None:
            return run_with(scenario, LossProvider(source), progress)
        from ridgecast.network.stored import StoredLosses

        return run_with(scenario, StoredLosses(source, store), progress)


def run_with(scenario: Scenario, provider: LossProvider, progress: Progress = no_progress) -> Result:
    """`run`, with terrain and path loss from this provider."""
    network = network_of(with_sites_standing(scenario, provider.source))
    layers = layers_of(network)
    start_compiling_for(scenario.propagation.build_model())
    area = area_of(network, provider)
    check_memory(network, area.grid, layers)
    scene = scene_of(scenario, area, uses_of(network), provider)
    with closing(Survey(network, scene, layers, progress)) as survey:
        painting = Painting(survey, layers, reuse_loss=type(provider) is LossProvider, progress=progress)
    return Result(area.grid, painting.layers, painting.covered, summarise(survey, painting), scenario, scene.terrain)


def layer_names(scenario: Scenario) -> tuple[str, ...]:
    """The layers that `run` will make, known before any terrain is read."""
    return layers_of(network_of(scenario))
