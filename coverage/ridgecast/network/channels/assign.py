"""Channel assignment: the plan that serves the most area, with the figures before and after."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.ground_level import with_sites_standing
from ridgecast.network.channels.choices import Choices, sample_of
from ridgecast.network.channels.search import best_plan
from ridgecast.network.provider import LossProvider
from ridgecast.network.run import run_with
from ridgecast.network.sites import Network, network_of
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.result import Result
from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.output import Output
from ridgecast.scenario.scenario import Scenario
from ridgepath.errors import InputError

_MATRIX_PIXELS = 200_000
_MOST_CHOICES = 5000


class ChannelPlan(NamedTuple):
    """`before` and `after` are the summaries of the full `maps`, and `scenario` has the proposed frequencies.

    `matrix_km2[victim, source]` follows their `sites`: the part of the victim's cell that the source alone
    would spoil, on the worst pair of channels open to the two.
    """

    scenario: Scenario
    before: dict[str, Any]
    after: dict[str, Any]
    matrix_km2: NDArray[np.float32]
    method: str
    warnings: list[str]
    maps: tuple[Result, Result]


def assign_channels(
    scenario: Scenario, *, fixed: Collection[str] = (), seed: int = 0, progress: Progress = no_progress
) -> ChannelPlan:
    """Among `interference.channels_mhz`. Interferers and the sites named in `fixed` stay as they are."""
    channels_mhz = _checked_channels(network_of(scenario), fixed)
    provider = LossProvider(TerrainSource(scenario.terrain, progress))
    present = network_of(with_sites_standing(scenario, provider.source))

    def map_of(mapped: Scenario) -> Result:
        return run_with(mapped.model_copy(update={"output": Output.only("service")}), provider, progress)

    choices = Choices(present, channels_mhz, fixed)
    before = map_of(scenario)
    sample = sample_of(choices, present, provider, progress)
    progress("Interference matrix", 0, 0)
    costs_km2 = sample.thinned(_MATRIX_PIXELS).pair_costs_km2()
    plan, method = best_plan(sample, costs_km2, seed, progress)
    tuned_mhz = {choices.network.sites[i].name: choices.network.sites[i].frequency_mhz for i in choices.indices(plan)}
    sites = (
        site.model_copy(update={"frequency_mhz": tuned_mhz.get(site.name, site.frequency_mhz)})
        for site in scenario.sites
    )
    proposed = scenario.model_copy(update={"sites": tuple(sites)})
    after, warnings = before if proposed == scenario else map_of(proposed), []
    is_on_list = all(choices.network.sites[i] in present.sites for i in choices.indices(choices.nearest_to_present))
    gain_km2 = after.summary["covered_km2"] - before.summary["covered_km2"]
    if gain_km2 < 0 or (gain_km2 == 0 and is_on_list):
        if not is_on_list:
            warnings.append(
                f"The best plan found on these channels serves {after.summary['covered_km2']:,.1f} km², less than "
                "the present frequencies do. They are kept, though some are not on the list."
            )
        proposed, after = scenario, before
    warnings = list(dict.fromkeys([*before.summary["warnings"], *after.summary["warnings"], *warnings]))
    matrix_km2 = _worst_by_site(present, choices, costs_km2)
    return ChannelPlan(proposed, before.summary, after.summary, matrix_km2, method, warnings, (before, after))


def _checked_channels(present: Network, fixed: Collection[str]) -> tuple[float, ...]:
    channels_mhz, names = present.scenario.interference.channels_mhz, [site.name for site in present.sites]
    if not channels_mhz:
        raise InputError("There are no channels to assign. Give --channels-mhz, or channels_mhz under [interference].")
    if present.is_radar:
        raise InputError("Interference between radars is not modelled, so channels make no difference here.")
    for name in fixed:
        if name not in names:
            raise InputError(f"There is no enabled site {shown(name)} to keep fixed. {suggestion(name, names)}")
    model = present.scenario.propagation.build_model()
    for frequency_mhz in channels_mhz:
        try:
            model.check_frequency(frequency_mhz)
        except InputError as error:
            raise InputError(f"channels_mhz: {error}") from None
    if (len(names) - len(fixed)) * len(channels_mhz) > _MOST_CHOICES:
        raise InputError(
            f"{len(names) - len(fixed):,} sites on {len(channels_mhz)} channels are too many: the limit is "
            f"{_MOST_CHOICES:,} sites times channels. Plan one district at a time."
        )
    return channels_mhz


def _worst_by_site(present: Network, choices: Choices, costs_km2: NDArray[np.float32]) -> NDArray[np.float32]:
    matrix_km2 = np.zeros((len(present.sites),) * 2, np.float32)
    np.maximum.at(matrix_km2, (choices.owners[:, None], choices.owners), costs_km2)
    np.fill_diagonal(matrix_km2, 0)
    return matrix_km2
