"""Antennas that are given above sea level, put on their ground."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import shapely

from ridgecast.scenario.messages import one_error, shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import elevation_at
from ridgepath.geometry.geodesy import Point

if TYPE_CHECKING:
    from ridgecast.readers.terrain.source import TerrainSource

_TALL_MAST_M = 350.0  # few are taller
_SURVEY_DOUBT_M = 100.0


def height_above_m(altitude_m: float, ground_m: float, owner: str) -> float:
    if altitude_m < ground_m:
        raise InputError(f"{owner}: altitude_m is {altitude_m:g}, which is below the ground, at {ground_m:.1f} m.")
    return altitude_m - ground_m


def standing_on(site: Site, dem_m: float) -> Site:
    """With `height_m` in place of `altitude_m`. A surveyed ground goes before the DEM's."""
    if site.altitude_m is None:
        return site
    try:
        height_m = height_above_m(site.altitude_m, ground_of(site, dem_m), f"site {shown(site.name)}")
    except InputError as error:
        advice = " If the DEM is too high there, give the site's ground_m." * (site.ground_m is None)
        raise InputError(f"{error}{advice}") from None
    return site.model_copy(update={"height_m": round(height_m, 3), "altitude_m": None})


def ground_of(site: Site, dem_m: float) -> float:
    return dem_m if site.ground_m is None else site.ground_m


def sites_standing(sites: Iterable[Site], source: "TerrainSource") -> list[Site]:
    """Reads the ground under those that need it. All faults are told at once."""
    placed, problems = [], []
    for site in sites:
        dem_m, point = 0.0, Point(site.lat, site.lon)
        try:
            if site.enabled and site.altitude_m is not None and site.ground_m is None:
                dem_m = float(elevation_at(source.read(shapely.Point(point[::-1]), [(site.name, point)]), *point))
            placed.append(standing_on(site, dem_m) if site.enabled else site)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise one_error(problems)
    return placed


def with_sites_standing(scenario: Scenario, source: "TerrainSource") -> Scenario:
    if all(site.altitude_m is None for site in scenario.sites):
        return scenario
    return scenario.model_copy(update={"sites": tuple(sites_standing(scenario.sites, source))})


def height_doubts(site: Site, dem_m: float) -> list[str]:
    """Where the figures look like a slip: a height above the sea taken for a mast's, or feet for metres."""
    name, doubts = f"site {shown(site.name)}", []
    if site.mast_m > _TALL_MAST_M and 0 <= site.mast_m - dem_m <= _TALL_MAST_M < 2 * dem_m:
        doubts.append(
            f"{name} is {site.mast_m:,.0f} m above ground that lies at {dem_m:,.0f} m. "
            "If that height is above sea level, give it as altitude_m."
        )
    if abs(ground_of(site, dem_m) - dem_m) > _SURVEY_DOUBT_M:
        doubts.append(f"{name} has ground_m = {site.ground_m:g}, but the DEM has {dem_m:,.0f} m there.")
    return doubts
