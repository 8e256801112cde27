"""The links between the sites of the chosen network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ridgecast.link.analysis import study_link
from ridgecast.network.site_links import SAME_MAST_M
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Fading
from ridgecast.scenario.site import Site
from ridgecast.scenario.study import Backhaul
from ridgecast.study.result import BACKHAUL_COLUMNS
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point, azimuth_and_distance, geocentric_m


def backhaul_scenario(scenario: Scenario, radio: Backhaul) -> Scenario:
    """The same terrain and model, without what was said or measured of the service's receivers."""
    try:
        scenario.propagation.build_model().check_frequency(radio.frequency_mhz)
    except InputError as error:
        raise InputError(f"study.backhaul: {error}") from None
    propagation = scenario.propagation.model_copy(update={"calibration": None})
    plain = {"propagation": propagation, "receiver": Receiver(), "fading": Fading(), "sites": ()}
    return scenario.model_copy(update=plain)


def backhaul_end(site: Site, radio: Backhaul) -> Site:
    place = {key: getattr(site, key) for key in ("name", "lat", "lon", "ground_m")}
    return Site(
        **place, height_m=radio.height_m or site.mast_m, **radio.model_dump(exclude={"height_m", "max_distance_km"})
    )


def backhaul_links(
    scenario: Scenario, radio: Backhaul, sites: Sequence[Site], source: TerrainSource, progress: Progress
) -> list[dict[str, Any]]:
    """One row for each pair of masts within the greatest distance. A link that fails keeps its row."""
    from scipy.spatial import KDTree

    masts = {(site.lat, site.lon): site for site in sorted(sites, key=lambda site: site.mast_m)}  # the highest
    ends = [backhaul_end(site, radio) for site in sites if masts[site.lat, site.lon] is site]
    if not ends:
        return []
    tree = KDTree(geocentric_m(*np.array([(end.lat, end.lon) for end in ends]).T))
    pairs = sorted(tree.query_pairs(radio.max_distance_km * 1000) - tree.query_pairs(SAME_MAST_M))
    rows: list[dict[str, Any]] = []
    for first, second in pairs:
        progress("Backhaul", len(rows), len(pairs))
        rows.append(dict.fromkeys(BACKHAUL_COLUMNS) | _link(scenario, ends[first], ends[second], source))
    return rows


def _link(scenario: Scenario, near: Site, far: Site, source: TerrainSource) -> dict[str, Any]:
    start, end = Point(near.lat, near.lon), Point(far.lat, far.lon)
    azimuth_deg, distance_m = azimuth_and_distance(start, end)
    row = {"from": near.name, "to": far.name, "distance_km": distance_m / 1000, "azimuth_deg": azimuth_deg}
    try:
        terrain = source.read(shapely.LineString([start[::-1], end[::-1]]), [(near.name, start), (far.name, end)])
        link = study_link(scenario, near, far, terrain=terrain)
    except InputError as error:
        return row | {"error": str(error)}
    assert link.budget
    clearance = link.clearance_over_clutter or link.clearance
    return row | {
        "loss_db": link.loss_db,
        "power_dbm": link.budget.power_dbm,
        "margin_db": link.budget.margin_db,
        "line_of_sight": bool(clearance.line_of_sight),
        "fresnel_clearance_percent": 100 * clearance.fresnel_share,
        "clearance_m": clearance.clearance_m,
        "warning": " ".join(each for each in link.warnings if each not in scenario.warnings) or None,
    }
