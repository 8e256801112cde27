"""Changing some keys of a checked scenario, and keeping the rest."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from ridgecast.scenario.equipment import Equipment
from ridgecast.scenario.propagation import Propagation, setting_types
from ridgecast.scenario.scenario import Scenario, with_preset_tables
from ridgecast.scenario.site import Site, SiteDefaults, make_site, named_by
from ridgecast.scenario.terrain import AUTOMATIC_COVER, TerrainSettings
from ridgecast.scenario.units import other_units
from ridgepath.models.registry import MODELS


def changed(table: Any, changes: Any) -> Any:
    """The keys that were stated, with these over them, as plain data that is yet to be checked."""
    if not (isinstance(table, BaseModel) and isinstance(changes, Mapping)):
        return changes
    if isinstance(table, Equipment):
        kept = {key: value for key, value in table.given().items() if key not in changes}
        own = {
            key: changed(getattr(table, key, None), value) if _is_partial(value) else value
            for key, value in changes.items()
        }
        return table.layered(own, kept)
    stated = {key: getattr(table, key) for key in (*table.model_fields_set, *(table.model_extra or ()))}
    if isinstance(table, Propagation) and changes.get("model", table.model) in MODELS:
        known = {*Propagation.model_fields, *setting_types(changes.get("model", table.model))}
        stated = {key: value for key, value in stated.items() if key in known}
    if isinstance(table, TerrainSettings) and "dem" in changes and table.land_cover == (AUTOMATIC_COVER,):
        del stated["land_cover"]  # it came with the download
    kept = {
        key: value
        for key, value in stated.items()
        if key not in changes and changes.keys().isdisjoint(other_units(key))
    }
    return kept | {key: changed(stated.get(key), value) for key, value in changes.items() if value is not None}


def _is_partial(antenna: Any) -> bool:
    return isinstance(antenna, Mapping) and antenna.keys().isdisjoint(("type", "file"))


def following(sites: Iterable[Site], before: SiteDefaults, after: SiteDefaults) -> list[Site]:
    """Sites hold their defaults by now, so a value that equals the former default is taken to be that."""
    old, new = before.given(), after.given()
    moved = {key for key in old.keys() | new.keys() if old.get(key) != new.get(key)}
    kept = ({k: v for k, v in site.given().items() if k not in moved or v != old.get(k)} for site in sites)
    return [make_site(values, after) for values in kept]


def varied(scenario: Scenario, tables: Mapping[str, Any]) -> Scenario:
    Scenario.check_keys(tables)
    own = {name: changed(getattr(scenario, name), each) for name, each in tables.items() if name != "sites"}
    defaults = SiteDefaults.checked(own.get("site_defaults", scenario.site_defaults) or {})
    sites: Any = following(scenario.sites, scenario.site_defaults, defaults)
    if isinstance(by_name := tables.get("sites", {}), Mapping):
        for pattern, changes in by_name.items():
            names = named_by([pattern], sites, "sites")
            sites = [make_site(changed(site, changes), defaults) if site.name in names else site for site in sites]
    else:
        sites = by_name
    presets = with_preset_tables({key: tables[key] for key in ("receiver", "site_defaults") if tables.get(key)})
    own = {key: presets[key] for key in ("interference", "system") if key in presets} | own
    values = {key: value for key, value in (dict(scenario) | own).items() if value is not None}
    result = Scenario.checked(values | {"sites": sites})
    return result if result.lists else result.with_warnings(scenario.warnings)
