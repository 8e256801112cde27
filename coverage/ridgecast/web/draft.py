"""The scenario as it is being edited. Nothing here computes a map."""

import contextlib
import functools
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from ridgecast.equipment import build_equipment
from ridgecast.layers import LAYERS
from ridgecast.network.layer_choice import what_is_lacking
from ridgecast.network.run import layer_names
from ridgecast.network.sites import network_of
from ridgecast.scenario.antenna import AntennaFile
from ridgecast.scenario.messages import shown
from ridgecast.scenario.presets import find_preset
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Interference
from ridgecast.scenario.site import Site, make_site
from ridgecast.scenario.starter import GENERAL
from ridgecast.scenario.system import System
from ridgecast.scenario.varying import changed, following
from ridgecast.web.antennas import Antennas
from ridgecast.web.schema import Key, keys_of, section_of
from ridgecast.web.state import State, state_of
from ridgecast.web.typed import typed_number, typed_value, value_text
from ridgecast.web.vetting import vet_candidates
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

Owner = int | str
"""A site's id, which stays with it through every edit, or the name of a table."""

SCENARIO = "scenario"
"""The owner of the title."""
_OWN_KEYS = ("enabled", "cell_id", "ground_m")
_ANTENNA_KEYS = ("antenna", "azimuth_deg", "gain_dbi", "frequency_mhz")
_AIMED_ANTENNAS = ("sector", "dish", "horn")
_MOST_UNDO_STEPS = 200
_DEGREE_DECIMALS = 6  # 0.1 m


class Refusal(NamedTuple):
    """What was typed, kept so that it can be corrected, and what is wrong with it."""

    text: str
    message: str


class Draft:
    """A refused value stays in its field, while the state keeps the last good one."""

    def __init__(self, scenario: Scenario, antennas: Antennas) -> None:
        self.antennas, self.uploads = antennas, antennas.uploads
        self.state = state_of(scenario)
        self.uploads.know(self.state.tables())
        self.warnings = scenario.warnings
        """Those from reading the scenario's files."""
        self.layer: str | None = None
        self.refusals: dict[tuple[Owner, str], Refusal] = {}
        self._ids = itertools.count(len(scenario.sites) + 1)
        self._selected = next(iter(self.state.sites), None)
        self._history: list[State] = []
        self._undone: list[State] = []
        self._dragged: int | None = None
        self._tuned = scenario.propagation

    def scenario(self) -> Scenario:
        """With the chosen layer as its first. Raises if the parts do not fit together."""
        if not any(site.enabled and site.role == "server" for site in self.state.sites.values()):
            raise InputError("No site serves the area. Add one, or switch one on.")
        return self.with_layer(Scenario.checked(self.state.tables()).with_warnings(self.warnings))

    def with_layer(self, scenario: Scenario) -> Scenario:
        names = layer_names(scenario)
        if self.layer in (None, names[0]):
            return scenario
        output = scenario.output.model_copy(update={"layers": tuple(dict.fromkeys((self.layer, *names)))})
        return scenario.model_copy(update={"output": output})

    def take(self, state: State, warnings: tuple[str, ...] | None = None) -> None:
        """Another plan, as one step to undo. Sites keep their ids by name. New `warnings` make it a fresh start."""
        ids = {site.name: site_id for site_id, site in self.state.sites.items()}
        sites = {ids.get(site.name) or next(self._ids): site for site in state.sites.values()}
        self.antennas.know(state.site_defaults, *sites.values())
        self.uploads.know(state.tables())
        self._change(**state._replace(sites=sites)._asdict())
        self.refusals.clear()
        self._tuned = state.propagation
        if warnings is not None:
            self.warnings, self.layer = warnings, None

    def key(self, owner: Owner, name: str) -> Key:
        if name.startswith("antenna."):
            return Key(name, "number", name)
        if owner == SCENARIO:
            return Key(name, "text", "Title", meaning="For figures and reports.")
        known = keys_of("site") if isinstance(owner, int) else keys_of(owner, self.state.propagation.model)
        return known.get(name) or Key(name, "text", name)

    @property
    def selected(self) -> int | None:
        return self._selected if self._selected in self.state.sites else next(iter(self.state.sites), None)

    def select(self, site_id: int) -> None:
        self._selected = site_id

    def text(self, owner: Owner, key: str) -> str:
        """What the field shows. A key like "antenna.elements" is a parameter of the site's antenna."""
        if refusal := self.refusals.get((owner, key)):
            return refusal.text
        value = self.state.sites[owner] if isinstance(owner, int) else self._table(owner)
        if owner == "propagation" and key not in Propagation.model_fields:
            value = self.state.propagation.build_model()
        for part in key.split("."):
            value = getattr(value, part, None)
        if key == "antenna" and isinstance(owner, int):
            return self.antennas.name_of(value)
        return value_text(self.key(owner, key), value)

    def _table(self, name: str) -> Any:
        """One that the scenario lacks shows its defaults."""
        return self.state if name == SCENARIO else getattr(self.state, name) or section_of(name).model_construct()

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
            network = network_of(Scenario.model_construct(**self.state.tables()))
        except InputError:
            return list(LAYERS)
        return [name for name in LAYERS if not what_is_lacking(network, name) or name == self.layer]

    def unused_settings(self) -> list[str]:
        """The keys of the model that was last tuned that the chosen one goes without."""
        own = self._tuned
        tuned = [*own.settings, *(key for key in ("calibration", "interference") if getattr(own, key))]
        return [] if self.state.propagation.model == own.model else tuned

    def enter(self, owner: Owner, key: str, text: str) -> None:
        """Take what was typed or chosen in a field."""
        if isinstance(owner, int) and owner not in self.state.sites:
            return
        with self._refusing(owner, key, text):
            if isinstance(owner, int):
                self._change(sites={**self.state.sites, owner: self._with_text(owner, key, text)})
            elif owner == SCENARIO:
                self._change(name=text.strip() or None)
            elif key == "model":
                self._change(propagation=self._tuned if text == self._tuned.model else self._with_model(text))
            else:
                self._enter_in_table(owner, key, text)

    def _with_text(self, site_id: int, key: str, text: str) -> Site:
        site = self._edited(site_id, self._site_values(site_id, key, text))
        if key.startswith(_ANTENNA_KEYS):
            build_equipment(site, Receiver())  # for the faults that only the pattern shows
        return site

    def _enter_in_table(self, table: str, key: str, text: str) -> None:
        """Some keys are good only together, so those that wait in their fields are tried with it."""
        if table == "receiver" and key in ("sensitivity_dbm", "height_m") and not text.strip():
            raise InputError(f"{key} is missing.")
        waiting = {name: refusal.text for (owner, name), refusal in self.refusals.items() if owner == table}
        try:
            self._change_table(table, waiting | {key: text})
        except InputError:
            if not waiting:
                raise
            self._change_table(table, {key: text})
        else:
            self._forget_refusals(table)

    def _change_table(self, table: str, texts: dict[str, str]) -> None:
        changes: dict[str, Any] = {}
        for name, text in texts.items():
            *path, last = name.split(".")
            within = functools.reduce(lambda values, part: values.setdefault(part, {}), path, changes)
            within[last] = self.uploads.resolved(typed_value(self.key(table, name), text), last)
        self.set_table(table, changes)

    def set_table(self, table: str, changes: dict[str, Any]) -> None:
        """None takes a key back to its default."""
        former = getattr(self.state, table)
        values = _without_empty(changed(former, changes) if former else changes)
        new: Any = section_of(table).checked(values) if values or table != "demand" else None
        self.uploads.check(new)
        if table == "study" and new.candidates and new.candidates != (former and former.candidates):
            vet_candidates(new, self.antennas)
        sites = self.state.sites
        if table == "site_defaults":
            sites = dict(zip(sites, following(sites.values(), former, new), strict=True))
            self.antennas.know(new)
        self._change(**{table: new}, sites=sites)
        self._tuned = new if table == "propagation" else self._tuned

    def edit_many(self, site_ids: Iterable[int], key: str, text: str) -> None:
        """All of them or none. "+= 3" adds to each one's own value."""
        edited, step = {}, re.fullmatch(r"\s*([-+])=(.*)", text)
        for site_id in filter(self.state.sites.__contains__, site_ids):
            site, own_text = self.state.sites[site_id], text
            try:
                if step:
                    own = getattr(site, key)
                    if (
                        not isinstance(own, int | float)
                        or (change := typed_number(key, step[2].lower().removesuffix("db"))) is None
                    ):
                        raise InputError(f"it has no {key} to add a number to.")
                    total = own + change * (-1 if step[1] == "-" else 1)
                    own_text = repr(total % 360 if key == "azimuth_deg" else total)
                edited[site_id] = self._with_text(site_id, key, own_text)
            except InputError as error:
                raise InputError(f"{site.name}: {error}") from None
        self._change(sites={**self.state.sites, **edited})

    def add_sectors(self, site_ids: Collection[int], count: int) -> None:
        """These sites' masts get so many sectors instead, evenly spaced from the first one's azimuth."""
        sites, done = {}, set()
        taken = {site.name for site_id, site in self.state.sites.items() if site_id not in site_ids}
        for site_id, site in self.state.sites.items():
            if site_id not in site_ids:
                sites[site_id] = site
            elif (carrier := (site.lat, site.lon, site.frequency_mhz)) not in done:
                done.add(carrier)
                aimed = {} if site.azimuth_deg is not None and site.antenna else {"antenna": "sector", "gain_dbi": None}
                for number in range(count):
                    azimuth_deg = round((site.azimuth_deg or 0) + 360 * number / count, 6) % 360
                    taken.add(name := next(n for k in itertools.count(1) if (n := f"{site.name}-{k}") not in taken))
                    own = aimed | {"azimuth_deg": azimuth_deg, "name": name} | ({"cell_id": None} if number else {})
                    sites[next(self._ids) if number else site_id] = self._edited(site_id, own)
        self._change(sites=sites)

    def add_site(self, position: Point) -> int:
        """A copy of the selected site, in another place."""
        values = self.template() | _coordinates(position) | dict.fromkeys(_OWN_KEYS)
        values["name"] = ""
        return self.add_sites([make_site(values, self.state.site_defaults)])[0]

    def add_sites(self, sites: Iterable[Site], instead_of: Collection[int] = ()) -> list[int]:
        """A name that is missing or taken gets a number."""
        kept = {site_id: site for site_id, site in self.state.sites.items() if site_id not in instead_of}
        names, added = {site.name for site in kept.values()}, {}
        for site in sites:
            stem, first = (site.name, 2) if site.name else ("site", len(names) + 1)
            choices = itertools.chain([site.name], (f"{stem} {n}" for n in itertools.count(first)))
            name = next(name for name in choices if name and name not in names)
            names.add(name)
            added[next(self._ids)] = site.model_copy(update={"name": name})
        self._change(sites=kept | added)
        self._selected = next(iter(added), self._selected)
        return list(added)

    def template(self) -> dict[str, Any]:
        """The values that a new site starts from."""
        if self.selected is not None:
            return self.state.sites[self.selected].given()
        return Site.layered(self.state.site_defaults.given(), GENERAL.site)

    def remove_site(self, *site_ids: int) -> None:
        self._change(sites={key: site for key, site in self.state.sites.items() if key not in site_ids})
        for site_id in site_ids:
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
        site = make_site(values, self.state.site_defaults)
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
            self._undone.append(self.state)
            self.state, self._dragged = self._history.pop(), None

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def redo(self) -> None:
        if self._undone:
            self._history.append(self.state)
            self.state, self._dragged = self._undone.pop(), None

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
        return {key: typed_value(self.key(site_id, key), text)}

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
        return make_site(Site.layered(values, kept), self.state.site_defaults)

    def _with_model(self, name: str) -> Propagation:
        """With its default settings: those of the scenario's model, and its calibration, may not suit it."""
        former = self.state.propagation
        return Propagation(model=name, sampling=former.sampling, profile_step_m=former.profile_step_m)

    def _change(self, **parts: Any) -> None:
        state = self.state._replace(**parts)
        if state != self.state:
            self._history = [*self._history[-_MOST_UNDO_STEPS:], self.state]
            self.state, self._dragged, self._undone = state, None, []

    @contextlib.contextmanager
    def _refusing(self, owner: Owner, key: str, text: str) -> Iterator[None]:
        self.refusals.pop((owner, key), None)
        try:
            yield
        except InputError as error:
            self.refusals[owner, key] = Refusal(text, self.uploads.plainly(str(error)))

    def _forget_refusals(self, owner: Owner, keys: Iterable[str] | None = None) -> None:
        for key in [key for _, key in self.refusals] if keys is None else keys:
            self.refusals.pop((owner, key), None)


def _without_empty(values: dict[str, Any]) -> dict[str, Any]:
    inner = {key: _without_empty(value) if isinstance(value, dict) else value for key, value in values.items()}
    return {key: value for key, value in inner.items() if value is not None and (value != {} or key == "connected")}


def _coordinates(position: Point) -> dict[str, float]:
    return {key: round(degrees, _DEGREE_DECIMALS) for key, degrees in position._asdict().items()}
