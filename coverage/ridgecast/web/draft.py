"""The scenario as it is being edited. Nothing here computes a map."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ridgecast.equipment import build_equipment
from ridgecast.layers import LAYERS
from ridgecast.network.layer_choice import what_is_lacking
from ridgecast.network.run import layer_names
from ridgecast.network.sites import network_of
from ridgecast.scenario.antenna import AntennaFile
from ridgecast.scenario.area import Area
from ridgecast.scenario.messages import shown
from ridgecast.scenario.presets import find_preset
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Interference
from ridgecast.scenario.site import Site, make_site
from ridgecast.scenario.starter import GENERAL
from ridgecast.scenario.system import System
from ridgecast.web.antennas import Antennas
from ridgecast.web.typed import field_text, typed_number
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

Owner = int | str
"""A site's id, which stays with it through every edit, or the name of a table."""

_TEXT_KEYS = ("name", "lat", "lon", "polarization", "role")
_ANTENNA_KEYS = ("antenna", "azimuth_deg", "gain_dbi", "frequency_mhz")
_AIMED_ANTENNAS = ("sector", "dish", "horn")
_MOST_UNDO_STEPS = 200
_DEGREE_DECIMALS = 6  # 0.1 m


class Refusal(NamedTuple):
    """What was typed, kept so that it can be corrected, and what is wrong with it."""

    text: str
    message: str


class State(NamedTuple):
    """Each part is valid alone. Together they may not be, as when every site is switched off."""

    sites: Mapping[int, Site]
    receiver: Receiver
    area: Area
    propagation: Propagation
    interference: Interference
    system: System


class Draft:
    """A refused value stays in its field, while the state keeps the last good one."""

    def __init__(self, scenario: Scenario, antennas: Antennas) -> None:
        self.original, self.antennas = scenario, antennas
        self._ids = itertools.count(1)
        sites = {next(self._ids): site for site in scenario.sites}
        self.state = State(
            sites, scenario.receiver, scenario.area, scenario.propagation, scenario.interference, scenario.system
        )
        self.layer: str | None = None
        self.refusals: dict[tuple[Owner, str], Refusal] = {}
        self._selected = next(iter(sites), None)
        self._history: list[State] = []
        self._dragged: int | None = None

    def scenario(self) -> Scenario:
        """With the chosen layer as its first. Raises if the parts do not fit together."""
        sites = tuple(self.state.sites.values())
        if not any(site.enabled and site.role == "server" for site in sites):
            raise InputError("No site serves the area. Add one, or switch one on.")
        tables = dict(self.original) | self.state._asdict() | {"sites": sites}
        scenario = Scenario.checked(tables).with_warnings(self.original.warnings)
        names = layer_names(scenario)
        if self.layer in (None, names[0]):
            return scenario
        output = scenario.output.model_copy(update={"layers": tuple(dict.fromkeys((self.layer, *names)))})
        return scenario.model_copy(update={"output": output})

    @property
    def selected(self) -> int | None:
        return self._selected if self._selected in self.state.sites else next(iter(self.state.sites), None)

    def select(self, site_id: int) -> None:
        self._selected = site_id

    def text(self, owner: Owner, key: str) -> str:
        """What the field shows. A key like "antenna.elements" is a parameter of the site's antenna."""
        if refusal := self.refusals.get((owner, key)):
            return refusal.text
        value = self.state.sites[owner] if isinstance(owner, int) else getattr(self.state, owner)
        for part in key.split("."):
            value = getattr(value, part)
        return self.antennas.name_of(value) if key == "antenna" else field_text(key, value)

    def message(self, owner: Owner, key: str) -> str | None:
        """What stands beside the field."""
        if refusal := self.refusals.get((owner, key)):
            return refusal.message
        if key == "frequency_mhz" and isinstance(owner, int):
            try:
                self.state.propagation.build_model().check_frequency(self.state.sites[owner].frequency_mhz)
            except InputError as error:
                return str(error)
        return None

    def possible_layers(self) -> list[str]:
        """Those that have their inputs, and the one that is chosen."""
        try:
            network = network_of(
                self.original.model_copy(update=self.state._asdict() | {"sites": tuple(self.state.sites.values())})
            )
        except InputError:
            return list(LAYERS)
        return [name for name in LAYERS if not what_is_lacking(network, name) or name == self.layer]

    def unused_settings(self) -> list[str]:
        """The keys of the scenario's own model that the chosen one goes without."""
        own = self.original.propagation
        tuned = [*own.settings, *(key for key in ("calibration", "interference") if getattr(own, key))]
        return [] if self.state.propagation == own else tuned

    def enter(self, owner: Owner, key: str, text: str) -> None:
        """Take what was typed or chosen in a field."""
        if isinstance(owner, int) and owner not in self.state.sites:
            return
        with self._refusing(owner, key, text):
            if isinstance(owner, int):
                site = self._edited(owner, self._site_values(owner, key, text))
                if key.startswith(_ANTENNA_KEYS):
                    build_equipment(site, Receiver())  # for the faults that only the pattern shows
                self._change(sites={**self.state.sites, owner: site})
            elif key == "model":
                same = text == self.original.propagation.model
                self._change(propagation=self.original.propagation if same else self._with_model(text))
            else:
                table, number = getattr(self.state, owner), typed_number(key, text)
                if number is None and owner == "receiver":
                    raise InputError(f"{key} is missing.")
                values = {name: getattr(table, name) for name in table.model_fields_set} | {key: number}
                self._change(**{owner: type(table).checked(values)})

    def add_site(self, position: Point) -> int:
        """A copy of the selected site, in another place."""
        values = self.template() | _coordinates(position) | {"name": "", "enabled": None}
        return self.add_sites([make_site(values, self.original.site_defaults)])[0]

    def add_sites(self, sites: Iterable[Site]) -> list[int]:
        """A name that is missing or taken gets a number."""
        names, added = {site.name for site in self.state.sites.values()}, {}
        for site in sites:
            stem, first = (site.name, 2) if site.name else ("site", len(names) + 1)
            choices = itertools.chain([site.name], (f"{stem} {n}" for n in itertools.count(first)))
            name = next(name for name in choices if name and name not in names)
            names.add(name)
            added[next(self._ids)] = site.model_copy(update={"name": name})
        self._change(sites={**self.state.sites, **added})
        self._selected = next(iter(added), self._selected)
        return list(added)

    def template(self) -> dict[str, Any]:
        """The values that a new site starts from."""
        if self.selected is not None:
            return self.state.sites[self.selected].given()
        return Site.layered(self.original.site_defaults.given(), GENERAL.site)

    def remove_site(self, site_id: int) -> None:
        self._change(sites={key: site for key, site in self.state.sites.items() if key != site_id})
        self._forget_refusals(site_id)

    def switch(self, site_id: int, enabled: bool) -> None:
        self._edit_site(site_id, {"enabled": enabled})

    def move(self, site_id: int, position: Point, dropped: bool = True) -> None:
        """The sectors of a mast move together. All the moves of one drag are one step to undo."""
        before, continued = self.state, self._dragged == site_id
        place = before.sites[site_id].lat, before.sites[site_id].lon
        sectors = [key for key, site in before.sites.items() if (site.lat, site.lon) == place]
        moved = {key: self._edited(key, _coordinates(position)) for key in sectors}
        self._change(sites={**before.sites, **moved})
        if self.state != before:
            if continued:
                self._history.pop()
            self._dragged = site_id
        if dropped:
            self._dragged = None
        self._selected = site_id
        self._forget_refusals(site_id, ("lat", "lon"))

    def state_power_as(self, site_id: int, key: str) -> None:
        """Keep the number, but let it mean `eirp_dbm` or `power_dbm`."""
        site = self.state.sites[site_id]
        self._edit_site(site_id, {key: site.power_dbm if site.eirp_dbm is None else site.eirp_dbm})
        self._forget_refusals(site_id, ("eirp_dbm", "power_dbm"))

    def apply_preset(self, site_id: int, name: str) -> None:
        """New equipment for the site and the receiver, and its ratios. The site keeps its name, place and part."""
        preset, given = find_preset(name), self.state.sites[site_id].given()
        kept = ("name", "lat", "lon", "enabled", "role", "network", "cost", "radius_km", "azimuth_deg")
        needed = ("height_m", "frequency_mhz", "eirp_dbm", "power_dbm")
        own = {key: given[key] for key in kept if key in given} | {"preset": name}
        values = Site.layered(own, {key: given[key] for key in needed if key in given})
        site = make_site(values, self.original.site_defaults)
        receiver = Receiver.checked({"preset": name}) if preset.receiver else self.state.receiver
        if isinstance(site.antenna, AntennaFile):
            self.antennas.add(site.antenna)
        rules = self.state.interference
        if preset.interference:
            others = {
                key: getattr(rules, key)
                for key in rules.model_fields_set
                if key in ("skip_weak_signals", "channels_mhz")
            }
            rules = Interference.checked(others | preset.interference)
        system = System.checked(preset.system)
        self._change(sites={**self.state.sites, site_id: site}, receiver=receiver, interference=rules, system=system)
        self._forget_refusals(site_id)
        self._forget_refusals("receiver")

    @property
    def can_undo(self) -> bool:
        return bool(self._history or self.refusals)

    def undo(self) -> None:
        """Give up what was refused, or else the last change."""
        if self.refusals:
            self.refusals.popitem()
        elif self._history:
            self.state, self._dragged = self._history.pop(), None

    def _site_values(self, site_id: int, key: str, text: str) -> dict[str, Any]:
        site = self.state.sites[site_id]
        if key == "antenna":
            return {} if text == self.antennas.name_of(site.antenna) else self._other_antenna(site_id, text)
        if key.startswith("antenna."):
            name = key.removeprefix("antenna.")
            values = dict(site.antenna or ()) | {name: typed_number(name, text)}
            return {"antenna": {name: value for name, value in values.items() if value is not None}}
        if key == "name":
            if not text.strip():
                raise InputError("name is missing.")
            if text.strip() != site.name and text.strip() in {other.name for other in self.state.sites.values()}:
                raise InputError(f"Another site is named {shown(text.strip())}. Names must differ.")
        return {key: text if key in _TEXT_KEYS else typed_number(key, text)}

    def _other_antenna(self, site_id: int, name: str) -> dict[str, Any]:
        """A stated gain goes, since it was that of the former antenna."""
        site = self.state.sites[site_id]
        antenna = self.antennas.named(name, site.frequency_mhz)
        parameters = [key for _, key in self.refusals if key.startswith("antenna.")]
        self._forget_refusals(site_id, ["gain_dbi", "azimuth_deg", *parameters])
        aimed = isinstance(antenna, AntennaFile) or name in _AIMED_ANTENNAS
        return {"antenna": antenna, "gain_dbi": None, "azimuth_deg": (site.azimuth_deg or 0) if aimed else None}

    def _edit_site(self, site_id: int, values: dict[str, Any]) -> None:
        self._change(sites={**self.state.sites, site_id: self._edited(site_id, values)})

    def _edited(self, site_id: int, values: dict[str, Any]) -> Site:
        """None clears a key."""
        kept = {key: value for key, value in self.state.sites[site_id].given().items() if key not in values}
        return make_site(Site.layered(values, kept), self.original.site_defaults)

    def _with_model(self, name: str) -> Propagation:
        """With its default settings: those of the scenario's model, and its calibration, may not suit it."""
        former = self.original.propagation
        return Propagation(model=name, sampling=former.sampling, profile_step_m=former.profile_step_m)

    def _change(self, **parts: Any) -> None:
        state = self.state._replace(**parts)
        if state != self.state:
            self._history = [*self._history[-_MOST_UNDO_STEPS:], self.state]
            self.state, self._dragged = state, None

    @contextlib.contextmanager
    def _refusing(self, owner: Owner, key: str, text: str) -> Iterator[None]:
        self.refusals.pop((owner, key), None)
        try:
            yield
        except InputError as error:
            self.refusals[owner, key] = Refusal(text, str(error))

    def _forget_refusals(self, owner: Owner, keys: Iterable[str] | None = None) -> None:
        for key in [key for _, key in self.refusals] if keys is None else keys:
            self.refusals.pop((owner, key), None)


def _coordinates(position: Point) -> dict[str, float]:
    return {key: round(degrees, _DEGREE_DECIMALS) for key, degrees in position._asdict().items()}
