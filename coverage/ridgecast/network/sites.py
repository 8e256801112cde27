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
from ridgecast.scenario.system import System
from ridgepath.errors import InputError
from ridgepath.radio.budget import power_ratio

Floats = NDArray[np.float32]

SERVING, HELPING, INTERFERING = 1, 2, 4
"""The roles of a signal, as bits. It serves, or listens, within its site's radius, and helps or interferes over the
whole area."""

ANY_NETWORK = -1
_MOST_DUPLEX_SHARE = 0.1


class Budgets(NamedTuple):
    """What kernels need of each site, by its index.

    `power_db` turns a level into the power at the receiver; a receiving pattern's gain comes on top. `downlink_db` and
    `uplink_db` turn that power into margins. Sites that never interfere with each other share a `network` number, and
    those that fade together a `mast`. `protection` is the co-channel ratio. For a radar, whose echo falls twice as
    fast, `level_factor` is 2. A voting receiver `listens` for the servers of the network that it `votes_for`, or with
    ANY_NETWORK for all.
    """

    power_db: Floats
    downlink_db: Floats
    uplink_db: Floats
    noise_allowance_mw: Floats
    activity: Floats
    network: NDArray[np.int32]
    mast: NDArray[np.int32]
    listens: NDArray[np.bool_]
    votes_for: NDArray[np.int32]
    delay_us: Floats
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
        self.listens = np.array([site.role == "receiver" for site in self.sites])
        self.servers = [each for each in equipment if each.site.role == "server"]
        self.protection_db, self.fade_margin_db = equipment[0].protection_db, equipment[0].fade_margin_db
        self.is_radar = equipment[0].is_radar
        self.has_uplink = not self.is_radar and any(each.has_uplink for each in self.servers)
        self._by_server: dict[Callable[..., float], Floats] = {}

    @functools.cached_property
    def numbers(self) -> NDArray[np.int32]:
        """Places in the scenario from 1, and then 0, so that index -1 is no site."""
        places = {site.name: number for number, site in enumerate(self.scenario.sites, 1)}
        return np.array([*(places[site.name] for site in self.sites), 0], np.int32)

    def by_server(self, term: Callable[[Equipment], float]) -> Floats:
        """NaN for an interferer. The values of one function are worked out once."""
        if term not in self._by_server:
            values = [np.nan if each.site.role == "interferer" else term(each) for each in self.equipment]
            self._by_server[term] = np.array(values, np.float32)
        return self._by_server[term]

    def by_system(self, term: Callable[[System, Equipment], float]) -> Floats:
        """`by_server`, for a term that also depends on the kind of system."""
        if term not in self._by_server:
            self._by_server[term] = self.by_server(functools.partial(term, self.scenario.system))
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
            self.listens,
            np.where([bool(site.network) for site in self.sites], self._networks, np.int32(ANY_NETWORK)),
            np.array([site.delay_us for site in self.sites], np.float32),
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
        return active & ~self.listens & ((low < networks) | (high > networks))

    @functools.cached_property
    def helps(self) -> NDArray[np.bool_]:
        """Whether a site adds to the carrier of another server."""
        servers = collections.Counter(each.site.network for each in self.servers if each.site.network)
        others = np.array([servers[site.network or ""] for site in self.sites]) - self.serves
        return (others > 0) & ~self.listens & (not self.is_radar)

    @functools.cached_property
    def has_echoes(self) -> bool:
        """Whether members of a single-frequency network can come too late for each other."""
        return self.scenario.interference.guard_interval_us is not None and bool(self.helps.any())

    @functools.cached_property
    def roles(self) -> NDArray[np.uint8]:
        serving = self.serves | self.listens
        return (SERVING * serving + HELPING * self.helps + INTERFERING * self.interferes).astype(np.uint8)

    @functools.cached_property
    def shares_spectrum(self) -> bool:
        return bool(self.interferes.any()) or self.has_echoes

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
        if not self.has_echoes and any(site.delay_us for site in self.sites):
            warnings.append(
                "delay_us is not used: it needs sites in one `network`, and guard_interval_us under [interference]."
            )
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
        if site.role == "receiver":
            problems += _voting_faults(scenario, site)
            continue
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


def _voting_faults(scenario: Scenario, voter: Site) -> list[str]:
    name, servers = shown(voter.name), [site for site in scenario.sites if site.enabled and site.role == "server"]
    heard_for = [site for site in servers if voter.network in (None, site.network)]
    if scenario.receiver.power_dbm is None:
        return [f"the voting receiver {name} has nothing to hear. Give power_dbm under [receiver]."]
    if servers and not heard_for:
        return [f"the voting receiver {name} is in the network {shown(voter.network)}, which has no server."]
    return [
        f"the voting receiver {name}, on {voter.frequency_mhz:g} MHz, cannot hear for {shown(site.name)} on "
        f"{site.frequency_mhz:g} MHz. Give it and its own servers one `network`."
        for site in heard_for
        if abs(site.frequency_mhz / voter.frequency_mhz - 1) > _MOST_DUPLEX_SHARE
    ][:1]
