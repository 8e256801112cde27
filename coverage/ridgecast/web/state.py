"""What the workspace edits: a scenario in parts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ridgecast.scenario.area import Area
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.dump import table_data
from ridgecast.scenario.optimise import OptimiseSettings
from ridgecast.scenario.output import Output
from ridgecast.scenario.presets import find_preset
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Fading, Interference
from ridgecast.scenario.site import Site, SiteDefaults
from ridgecast.scenario.starter import GENERAL
from ridgecast.scenario.study import StudySettings
from ridgecast.scenario.system import System
from ridgecast.scenario.terrain import TerrainSettings
from ridgecast.web.schema import TITLES, section_of


class State(NamedTuple):
    """Each part is valid alone. Together they may not be, as when every site is switched off."""

    sites: Mapping[int, Site]
    name: str | None
    terrain: TerrainSettings
    area: Area
    receiver: Receiver
    propagation: Propagation
    fading: Fading
    interference: Interference
    system: System
    site_defaults: SiteDefaults
    output: Output
    demand: Demand | None
    study: StudySettings | None
    optimise: OptimiseSettings | None

    def tables(self) -> dict[str, Any]:
        """As a Scenario takes them."""
        return self._asdict() | {"sites": tuple(self.sites.values())}

    def data(self) -> dict[str, Any]:
        """Fit for JSON, and for `state_from`."""
        return table_data(self.tables())


def state_of(scenario: Scenario) -> State:
    parts: dict[str, Any] = {name: getattr(scenario, name) for name in State._fields}
    parts["sites"] = dict(enumerate(scenario.sites, 1))
    return State(**parts)


def state_from(data: Mapping[str, Any]) -> State:
    """Unlike a scenario, it may have no site."""
    optional = ("demand", "study", "optimise")
    tables: dict[str, Any] = {
        name: None if name in optional and name not in data else section_of(name).checked(data.get(name, {}))
        for name in TITLES
    }
    return State(dict(enumerate(map(Site.checked, data.get("sites", ())), 1)), data.get("name"), **tables)


def new_state(name: str, preset_name: str | None, terrain: Any) -> State:
    """With no site yet. Those that are added take the preset's equipment."""
    preset = find_preset(preset_name) if preset_name else GENERAL
    needed = {key: GENERAL.site[key] for key in ("height_m", "frequency_mhz", "eirp_dbm")}
    tables = {"site_defaults": Site.layered(preset.site, needed), "receiver": preset.receiver, "terrain": terrain}
    tables |= {"interference": preset.interference, "system": preset.system, "area": {"radius_km": preset.radius_km}}
    return state_from(tables | {"name": name or preset.title})
