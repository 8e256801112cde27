"""The sites that a study tries: each place, in every variant of the sweep."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ridgecast.engine.ground_level import sites_standing
from ridgecast.readers.lists.site_list import read_site_list
from ridgecast.readers.tables.options import list_options
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.messages import one_error, shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site, SiteDefaults, make_site
from ridgecast.scenario.study import StudySettings
from ridgecast.study.places import Land, grid_places, land_of, peak_places, searched
from ridgepath.errors import InputError

_MOST_VARIANTS = 1_000_000
_RIVAL_POWER = {"eirp_dbm": "power_dbm", "power_dbm": "eirp_dbm"}


class Candidate(NamedTuple):
    """One variant. `place` numbers its row, summit or grid point; `site.cost` includes the mast's."""

    place: int
    site: Site


def candidates_of(
    scenario: Scenario, study: StudySettings, source: TerrainSource
) -> tuple[list[Candidate], list[str], list[dict[str, Any]]]:
    """With warnings, and what was understood of their list. A place's variants follow each other."""
    swept = {key: values for key, values in study.sweep if values}
    defaults = scenario.site_defaults.overridden({key: values[0] for key, values in swept.items()})
    land = land_of(study)
    sites, warnings, lists = _listed(study, defaults, land)
    if study.peak_spacing_km or study.grid_spacing_km:
        sites += _found(study, defaults, searched(land, scenario.area), source)
    if not sites:
        raise InputError("study: no candidate is left that is enabled, on allowed ground and off forbidden ground.")
    _check_names_and_roles(sites, scenario)
    sites = sites_standing(sites, source)
    count = len(sites) * math.prod(map(len, swept.values()))
    if count > _MOST_VARIANTS:
        raise InputError(
            f"study: {len(sites):,} places and the sweep make {count:,} candidates; the limit is "
            f"{_MOST_VARIANTS:,}. Sweep fewer values."
        )
    unset = {_RIVAL_POWER[key]: None for key in swept if key in _RIVAL_POWER}
    changes = [unset | dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
    variants = (
        Candidate(place, _varied(site, change, study.cost_per_m))
        for place, site in enumerate(sites)
        for change in changes
    )
    return list(variants), warnings, lists


def _varied(site: Site, change: dict[str, Any], cost_per_m: float) -> Site:
    if cost_per_m:
        change = change | {"cost": round(site.cost + cost_per_m * change.get("height_m", site.mast_m), 9)}
    return site.model_copy(update=change) if change else site


def _listed(
    study: StudySettings, defaults: SiteDefaults, land: Land
) -> tuple[list[Site], list[str], list[dict[str, Any]]]:
    if study.candidates is None:
        return [], [], []
    rows, warnings, understood = read_site_list(study.candidates, defaults, list_options(study.list_options, "study"))
    sites = [
        site if site.name else site.model_copy(update={"name": f"candidate {number}"})
        for number, site in enumerate(rows, start=1)
        if site.enabled
    ]
    permitted = land.permits(np.array([site.lat for site in sites]), np.array([site.lon for site in sites]))
    if barred := [site.name for site in itertools.compress(sites, ~permitted)]:
        warnings.append(
            f"Left out, as on forbidden ground or off allowed ground: {len(barred):,} of the listed "
            f"candidates, {shown(barred)}."
        )
    return list(itertools.compress(sites, permitted)), warnings, [understood]


def _found(study: StudySettings, defaults: SiteDefaults, land: Land, source: TerrainSource) -> list[Site]:
    try:
        model = make_site({"lat": 0, "lon": 0}, defaults)
    except InputError as error:
        raise InputError(f"study: summits and grid places take their values from [site_defaults]: {error}") from None
    places = {
        "peak": peak_places(land, study.peak_spacing_km * 1000, source) if study.peak_spacing_km else [],
        "grid": grid_places(land, study.grid_spacing_km * 1000) if study.grid_spacing_km else [],
    }
    return [
        model.model_copy(update={"name": f"{kind} {number}", **point._asdict()})
        for kind, points in places.items()
        for number, point in enumerate(points, start=1)
    ]


def _check_names_and_roles(sites: list[Site], scenario: Scenario) -> None:
    names, problems = {site.name for site in scenario.sites}, []
    for site in sites:
        if site.name in names:
            problems.append(f"candidate {shown(site.name)} has the name of another site. Rename one.")
        if site.role != "server":
            problems.append(f"candidate {shown(site.name)} is no server. List it under [[sites]].")
        names.add(site.name)
    if problems:
        raise one_error(problems)
