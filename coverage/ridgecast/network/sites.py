"""The sites of a run: which serve, which help a single-frequency network, which interfere, and on what terms."""

import collections
import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.equipment import Equipment, equipment_of
from ridgecast.network.spectrum import Spectrum
from ridgecast.scenario.messages import one_error, shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Interference
from ridgecast.scenario.site import Site
from ridgepath.errors import InputError
from ridgepath.radio.budget import power_ratio

Floats = NDArray[np.float32]

SERVING, HELPING, INTERFERING = 1, 2, 4
"""The roles of a signal, as bits. It serves within its site's radius, and helps or interferes over the whole area."""


class Budgets(NamedTuple):
    """What kernels need of each site, by its index.

    `power_db` turns a level into the power at the receiver; a receiving pattern's gain comes on top. `downlink_db` and
    `uplink_db` turn that power into margins. Sites that never interfere with each other share a `network` number, and
    those that fade together a `mast`. `protection` is the co-channel ratio. For a radar, whose echo falls twice as
    fast, `level_factor` is 2.
    """

    power_db: Floats
    downlink_db: Floats
    uplink_db: Floats
    noise_allowance_mw: Floats
    activity: Floats
    network: NDArray[np.int32]
    mast: NDArray[np.int32]
    protection: float
    level_factor: float


def _numbered(keys: Iterable[Hashable]) -> NDArray[np.int32]:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)


class Network:
    """A site's index is its place in `equipment`. Nothing here grows with the square of their number."""

    def __init__(self, scenario: Scenario, equipment: Sequence[Equipment]) -> None:
        self.scenario, self.equipment = scenario, equipment
        self.sites = [each.site for each in equipment]
        self.serves = np.array([site.role == "server" for site in self.sites])
        self.servers = [each for each in equipment if each.site.role == "server"]
        self.protection_db, self.fade_margin_db = equipment[0].protection_db, equipment[0].fade_margin_db
        self.is_radar = equipment[0].is_radar
        self.has_uplink = not self.is_radar and any(each.has_uplink for each in self.servers)
        self._by_server: dict[Callable[[Equipment], float], Floats] = {}

    @functools.cached_property
    def numbers(self) -> NDArray[np.int32]:
        """Places in the scenario from 1, and then 0, so that index -1 is no site."""
        places = {site.name: number for number, site in enumerate(self.scenario.sites, 1)}
        return np.array([*(places[site.name] for site in self.sites), 0], np.int32)

    def by_server(self, term: Callable[[Equipment], float]) -> Floats:
        """NaN for a site that serves nobody. The values of one function are worked out once."""
        if term not in self._by_server:
            values = [term(each) if each.site.role == "server" else np.nan for each in self.equipment]
            self._by_server[term] = np.array(values, np.float32)
        return self._by_server[term]

    @functools.cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.equipment, self.scenario.interference)

    @functools.cached_property
    def budgets(self) -> Budgets:
        radar = self.is_radar
        return Budgets(
            self.by_server(lambda e: 0.0 if radar else e.power_dbm(0.0, 0.0, e.rx.peak_gain_dbi * (not e.rx.pattern))),
            self.by_server(lambda e: e.radar_margin_db(0.0, 0.0) if radar else e.margin_db(0.0)),
            self.by_server(lambda e: e.uplink_margin_db(0.0) if e.has_uplink and not radar else np.inf),
            self.by_server(lambda e: 0.0 if radar else power_ratio(e.noise_allowance_dbm)),
            np.array([site.activity_percent / 100 for site in self.sites], np.float32),
            self._networks,
            _numbered((site.lat, site.lon) for site in self.sites),
            power_ratio(self.protection_db),
            1.0 + radar,
        )

    @functools.cached_property
    def _networks(self) -> NDArray[np.int32]:
        return _numbered(site.network or (site.name,) for site in self.sites)

    @functools.cached_property
    def interferes(self) -> NDArray[np.bool_]:
        """Whether a site harms any server outside its own single-frequency network."""
        channel, networks = self.spectrum.of_site, self._networks
        channels = np.arange(len(self.spectrum.equipment))
        lowest, highest = np.full(len(channels), len(networks)), np.full(len(channels), -1)
        np.minimum.at(lowest, channel[self.serves], networks[self.serves])
        np.maximum.at(highest, channel[self.serves], networks[self.serves])
        victims = (self.spectrum.harm(channels, source) > 0 for source in channels)
        spans = [(lowest[v].min(initial=len(networks)), highest[v].max(initial=-1)) for v in victims]
        low, high = np.array(spans)[channel].T
        active = np.array([site.activity_percent > 0 and not self.is_radar for site in self.sites])
        return active & ((low < networks) | (high > networks))

    @functools.cached_property
    def helps(self) -> NDArray[np.bool_]:
        """Whether a site adds to the carrier of another server."""
        servers = collections.Counter(each.site.network for each in self.servers if each.site.network)
        return np.array([servers[s.network or ""] > (s.role == "server") and not self.is_radar for s in self.sites])

    @functools.cached_property
    def roles(self) -> NDArray[np.uint8]:
        return (SERVING * self.serves + HELPING * self.helps + INTERFERING * self.interferes).astype(np.uint8)

    @functools.cached_property
    def shares_spectrum(self) -> bool:
        return bool(self.interferes.any())

    def warnings(self) -> list[str]:
        rules = self.scenario.interference
        warnings = [warning for each in self.equipment for warning in each.warnings]
        warnings += [warning for each in self.servers for warning in each.noise_warnings]
        warnings += self.scenario.percentage_warnings()
        if rules.protection_db not in (self.protection_db, Interference().protection_db):
            warnings.append(
                f"protection_db = {rules.protection_db:g} is not used: "
                f"protection_ratios gives {self.protection_db:g} dB at no offset."
            )
        idle = [self.sites[i].name for i in np.flatnonzero(self.roles == 0)]
        if idle:
            warnings.append(f"These interferers harm no server: {', '.join(map(shown, idle))}.")
        lacking = [each.site.name for each in self.servers if not each.has_uplink]
        if lacking and self.scenario.receiver.power_dbm is not None and not self.is_radar:
            others = f" and {len(lacking) - 1} more" * (len(lacking) > 1)
            warnings.append(f"The uplink is not checked for {shown(lacking[0])}{others}: no sensitivity_dbm.")
        return warnings


def network_of(scenario: Scenario) -> Network:
    """The enabled sites. All faults of their equipment are told at once."""
    equipment, problems = [], []
    first_of_network: dict[str | None, Site] = {}
    for site in (site for site in scenario.sites if site.enabled):
        try:
            equipment.append(equipment_of(scenario, site))
        except InputError as error:
            problems.append(str(error))
        first = first_of_network.setdefault(site.network, site)
        if site.network and first.frequency_mhz != site.frequency_mhz:
            problems.append(
                f"sites {shown(first.name)} and {shown(site.name)} are in the single-frequency network "
                f"{shown(site.network)}, but on {first.frequency_mhz:g} and {site.frequency_mhz:g} MHz."
            )
    if problems:
        raise one_error(list(dict.fromkeys(problems)))
    if not any(each.site.role == "server" for each in equipment):
        raise InputError("A map needs a site that is enabled and a server. Add a [[sites]] table.")
    return Network(scenario, equipment)
