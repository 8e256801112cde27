"""What a map says of the sites themselves: their links, service contours and heights above average terrain."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ridgecast.engine.map_area import Reach, burn, disc
from ridgecast.engine.mast import mast_of
from ridgecast.network.contours import service_contour
from ridgecast.network.site_links import (
    LONGEST_LINK_M,
    groups_of,
    link_features,
    links_between,
    split_warnings,
    terrain_between,
)
from ridgecast.network.sites import Network
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.result import Result
from ridgecast.scenario.messages import listing
from ridgecast.threads import in_parallel
from ridgepath.errors import InputError
from ridgepath.geometry.average_terrain import AZIMUTHS_DEG, FARTHEST_M, average_terrain_m
from ridgepath.geometry.geodesy import WGS84, Point

if TYPE_CHECKING:
    from ridgecast.demand.weights import DemandMap

_NOTICEABLE_CUT_PERCENT = 5.0


def add_links(result: Result, network: Network, source: TerrainSource, progress: Progress) -> list[str]:
    """Each of these functions adds to the result's summary and features, and gives its warnings."""
    sites = [each.site for each in network.servers]
    try:
        terrain = terrain_between(sites, source)
    except InputError as error:
        return [f"The links between the sites are not known: {error}"]
    links = links_between(network.scenario, sites, terrain, (LONGEST_LINK_M, True), progress)
    working = np.column_stack(links[:2])[links.margin_db >= 0].tolist()
    groups = groups_of([site.name for site in sites], ((sites[a].name, sites[b].name) for a, b in working))
    result.features["links"] = features = link_features(sites, links)
    margins_db = np.array([row["margin_db"] for _, row in features])
    result.summary["links"] = {"tried": len(features), "working": int((margins_db >= 0).sum()), "groups": groups}
    unknown = int(np.isnan(margins_db).sum())
    lacking = f"{unknown:,} of the links between sites have no terrain all the way, and count as not working."
    return split_warnings(groups) + [lacking] * bool(unknown)


def add_contours(result: Result, network: Network, demand: Sequence["DemandMap"], progress: Progress) -> list[str]:
    def contour_of(index: int) -> Any:
        equipment = network.equipment[index]
        return service_contour(result.terrain, result.grid, mast_of(network.scenario, equipment.site), equipment)

    servers, cut = np.flatnonzero(network.serves).tolist(), []
    result.features["contours"] = []
    for done, (index, contour) in enumerate(zip(servers, in_parallel(contour_of, servers), strict=True), 1):
        progress("Service contours", done, len(servers))
        if contour is None:
            continue
        site = result.summary["sites"][index]
        row = {"area_km2": WGS84.geometry_area_perimeter(contour.outline)[0] / 1e6, "cut_percent": contour.cut_percent}
        inside = burn(contour.outline, result.grid) if demand else None
        row |= {each.kind: float(each.weights.sum(where=inside, dtype=float)) for each in demand if inside is not None}
        site["contour"] = row | {"distance_km": (contour.distance_m[AZIMUTHS_DEG.astype(int)] / 1000).tolist()}
        result.features["contours"].append((contour.outline, {"number": site["number"], "name": site["name"], **row}))
        cut += [site["name"]] * (contour.cut_percent > _NOTICEABLE_CUT_PERCENT)
    return [f"Service goes on where the radius or the map ends the contour of {listing(cut)}."] * bool(cut)


def add_haat(result: Result, network: Network, source: TerrainSource) -> list[str]:
    lacking = []
    for index in np.flatnonzero(network.serves).tolist():
        site = result.summary["sites"][index]
        point = Point(site["lat"], site["lon"])
        try:
            average_m = average_terrain_m(source.read(disc(Reach(point, FARTHEST_M)), centre=point), point)
        except InputError:
            average_m = average_terrain_m(result.terrain, point)
        by_radial_m = (site["ground_m"] if site["ground_m"] is not None else np.nan) + site["height_m"] - average_m
        is_whole = not np.isnan(by_radial_m).any()
        site["haat_m"] = float(by_radial_m.mean()) if is_whole else None
        site["haat_by_radial_m"] = [None if np.isnan(each) else each for each in by_radial_m.tolist()]
        lacking += [site["name"]] * (not is_whole)
    needs = "A height above average terrain needs terrain for 16 km all round, which is lacking for"
    return [f"{needs} {listing(lacking)}."] * bool(lacking)
