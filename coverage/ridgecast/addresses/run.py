"""From a scenario and a list of places to each one's service, path and remedy."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.addresses.reception import Columns, PlaceJudge
from ridgecast.addresses.result import PointsResult
from ridgecast.engine.ground_level import with_sites_standing
from ridgecast.engine.map_area import fixed_outline, hull_of_paths
from ridgecast.engine.mast import bare_terrain_warnings, mast_of, radius_m_of
from ridgecast.engine.point_loss import Places
from ridgecast.engine.site_loss import start_compiling_for
from ridgecast.layers import HEIGHTS_M, LAYERS, LIMITS
from ridgecast.network.layer_choice import suitable_layers
from ridgecast.network.service_area import named_places
from ridgecast.network.sites import Network, network_of
from ridgecast.network.summary import applied_settings
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.lists.address_list import AddressList, read_address_list
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.threads import limited_threads
from ridgepath.clearance import path_clearance
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.extraction import elevation_at, profile_between
from ridgepath.geometry.geodesy import WGS84, Point
from ridgepath.geometry.profile import with_ends_at
from ridgepath.geometry.terrain import Terrain
from ridgepath.loss import map_warnings

Items = NDArray[np.intp]

_LEAST_REACH_M = 100_000.0
_HEIGHT_STEP_M = 0.5
_MOST_READINGS = 64
_NO_TERRAIN = "there is no terrain all the way from the sites to this place."
_PATH_COLUMNS = "bearing_deg", "distance_km", "line_of_sight", "fresnel_clearance_percent", "clear_height_m"
_NOT_COLUMNS = "best_server", "service", "usable_field_dbuvm", "two_way"


def run_points(
    scenario: Scenario,
    points: str | Path,
    *,
    threads: int | None = None,
    progress: Progress = no_progress,
    **list_options: Any,
) -> PointsResult:
    """Judge every place in the file `points` against all the scenario's sites. A bad row keeps its place."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"run_points takes a Scenario, not {type(scenario).__name__}. Use load_scenario.")
    listed = read_address_list(points, TableOptions.checked(list_options))
    with limited_threads(threads):
        start_compiling_for(scenario.model())
        source = TerrainSource(scenario.terrain, progress)
        check = _Check(network_of(with_sites_standing(scenario, source)), listed, progress)
        for items, terrain in _readings(check.network, source, listed, check.within_reach()):
            check.judge(items, terrain)
    return check.result()


def _readings(
    network: Network, source: TerrainSource, listed: AddressList, items: Items
) -> Iterator[tuple[Items, Terrain | InputError]]:
    """Where terrain is missing the places are halved, so that one stray row does not stop the others."""
    sites = named_places(network)

    def read(part: Items) -> Terrain:
        ends = np.vstack([[point[::-1] for _, point in sites], np.column_stack([listed.lon[part], listed.lat[part]])])
        return source.read(hull_of_paths(ends), sites)

    waiting, failures = [items] * bool(len(items)), 0
    while waiting:
        part = waiting.pop(0)
        try:
            yield part, read(part)
        except MissingTerrainError as error:
            if not failures:
                read(items[:0])  # a fault of the sites' own ground is no row's
            failures += 1
            if len(part) > 1 and failures < _MOST_READINGS:
                waiting += np.array_split(part, 2)
            else:
                yield part, error


class _Check:
    """Fills the columns, some rows at a time."""

    def __init__(self, network: Network, listed: AddressList, progress: Progress) -> None:
        self.network, self._listed, self._progress = network, listed, progress
        usual = [name for name in suitable_layers(network) if name not in _NOT_COLUMNS]
        levels = ["radar_margin_db"] if network.is_radar else ["power_dbm", "margin_db", "sinr_db"]
        self._layers = list(dict.fromkeys(["second_server", "limited_by", *levels, *usual]))
        names = "covered", "best_server", *self._layers, *_PATH_COLUMNS, "required_height_m"
        self._columns = {name: np.full(len(listed.lat), None, object) for name in names}
        self._faults = dict(listed.faults)
        self._warnings = [*network.scenario.warnings, *listed.table.warnings, *network.warnings()]
        self._warnings += bare_terrain_warnings(network.scenario, network.sites)
        self._credits, self._lost_to_radius = dict[str, None](), 0

    def within_reach(self) -> Items:
        """Nearest first. The others are so far from every server that a slip is likely, and get no terrain."""
        listed, scenario = self._listed, self.network.scenario
        items = np.flatnonzero(~np.isnan(listed.lat))
        places = Places(listed.lat, listed.lon, listed.height_m, listed.ground_m).at(items)
        nearest_m = np.full(len(items), np.inf)
        for position in {Point(each.site.lat, each.site.lon) for each in self.network.servers}:
            nearest_m = np.minimum(nearest_m, places.seen_from(position)[2])
        reach_m = max(radius_m_of(scenario, each.site) for each in self.network.servers)
        if reach_m == math.inf and (outline := fixed_outline(scenario.area, self.network.sites[0].lon)):
            reach_m = WGS84.inv(*outline.bounds)[2]
        is_near = nearest_m <= max(1.5 * reach_m, _LEAST_REACH_M)
        for item, distance_m in zip(items[~is_near].tolist(), nearest_m[~is_near], strict=True):
            self._faults[item] = f"it lies {distance_m / 1000:,.0f} km from the nearest site. Is its position right?"
        return items[is_near][np.argsort(nearest_m[is_near], kind="stable")]

    def judge(self, items: Items, terrain: Terrain | InputError) -> None:
        if isinstance(terrain, InputError):
            self._faults |= dict.fromkeys(items.tolist(), str(terrain))
            return
        self._warnings += terrain.warnings
        self._credits |= dict.fromkeys(terrain.credits)
        items, places = self._standing(items, terrain)
        if not len(items):
            return
        self._progress("Addresses", 0, 0)
        judge = PlaceJudge(self.network, terrain)
        found = judge.at(places, self._layers)
        if (beyond := np.flatnonzero(found["is_unreached"])).size:
            self._describe_beyond_radius(
                found, beyond, PlaceJudge(self.network, terrain, endless=True).at(places.at(beyond), self._layers)
            )
        known = np.flatnonzero(found["is_known"])
        self._faults |= dict.fromkeys(np.delete(items, known).tolist(), _NO_TERRAIN)
        items, places, found = items[known], places.at(known), {name: v[known] for name, v in found.items()}
        self._keep(items, found)
        heights_m = _required_heights_m(judge, places, found, self._progress)
        self._columns["required_height_m"][items] = [m if m < math.inf else None for m in heights_m.tolist()]
        self._describe_paths(items, places, found["server"], terrain)

    def _standing(self, items: Items, terrain: Terrain) -> tuple[Items, Places]:
        """With each one's height above its ground: its own, or else the receiver's."""
        listed, receiver = self._listed, self.network.scenario.receiver
        lat, lon, height_m, altitude_m, surveyed_m = (values[items] for values in listed[1:6])
        ground_m = np.where(np.isnan(surveyed_m), elevation_at(terrain, lat, lon), surveyed_m)
        height_m = np.where(np.isnan(height_m), altitude_m - ground_m, height_m)
        usual_m = (receiver.altitude_m or 0.0) - ground_m if receiver.height_m is None else receiver.height_m
        height_m = np.where(np.isnan(height_m), usual_m, height_m)
        for place in np.flatnonzero(is_bad := np.isnan(ground_m) | (height_m < 0)).tolist():
            buried = f"altitude_m is below the ground, at {ground_m[place]:.1f} m."
            self._faults[int(items[place])] = "it lies off the terrain." if np.isnan(ground_m[place]) else buried
        return items[~is_bad], Places(lat, lon, height_m, surveyed_m).at(np.flatnonzero(~is_bad))

    def _describe_beyond_radius(self, found: Columns, beyond: Items, endless: Columns) -> None:
        """They are not covered, but their levels show by how much that is the radius's doing."""
        self._lost_to_radius += int(endless["covered"].sum())
        for name in endless.keys() - {"covered", "is_unreached"}:
            found[name][beyond] = endless[name]
        found["limited_by"][beyond] = LAYERS["limited_by"].classes.index("radius")
        for name in found.keys() & {
            "second_server",
            "throughput_mbps",
            "spreading_factor",
            "gateway_count",
            "probability_percent",
        }:
            found[name][beyond] = 0

    def _keep(self, items: Items, found: Columns) -> None:
        names = np.array([None, *(site.name for site in self.network.scenario.sites)], object)
        words = {
            "covered": found["covered"],
            "best_server": names[self.network.numbers[found["server"]]],
            "second_server": names[found["second_server"]],
            "limited_by": np.array([None, *LIMITS], object)[found["limited_by"]],
        }
        for name, values in ({name: found[name] for name in self._layers} | words).items():
            self._columns[name][items] = values.tolist()

    def _describe_paths(self, items: Items, places: Places, servers: Items, terrain: Terrain) -> None:
        """To the best server, as a link gives them."""
        scenario, done = self.network.scenario, 0
        for server in np.unique(servers).tolist():
            mast, own = mast_of(scenario, self.network.sites[server]), np.flatnonzero(servers == server)
            _, bearing_deg, distance_m = places.at(own).seen_from(mast.position)
            self._columns["bearing_deg"][items[own]] = bearing_deg.tolist()
            self._columns["distance_km"][items[own]] = (distance_m / 1000).tolist()
            highest = mast.terminals._replace(rx_height_m=float(places.height_m[own].max()))
            self._warnings += map_warnings(mast.model, highest, terrain, (mast.position, max(distance_m.max(), 2.0)))
            for item, lat, lon, height_m, ground_m in zip(items[own].tolist(), *places.at(own), strict=True):
                profile = profile_between(terrain, mast.position, Point(lat, lon), mast.profile_step_m)
                if mast.ground_m is not None or ground_m == ground_m:
                    profile = with_ends_at(profile, mast.ground_m, ground_m if ground_m == ground_m else None)
                terminals = mast.terminals._replace(rx_height_m=height_m)
                clear = path_clearance(profile, terminals, mast.model.earth_radius_m, over_clutter=True)
                values = clear.line_of_sight, 100 * clear.fresnel_share, clear.for_60_percent.rx_height_m
                for name, value in zip(_PATH_COLUMNS[2:], values, strict=True):
                    self._columns[name][item] = value if math.isfinite(value) else None
                self._progress("Clearance", done := done + 1, len(items))

    def result(self) -> PointsResult:
        table, columns = self._listed.table, {name: values.tolist() for name, values in self._columns.items()}
        columns["warning"] = [self._faults.get(item) for item in range(len(table.rows))]
        if self._lost_to_radius:
            self._warnings.append(
                f"{self._lost_to_radius:,} of the places would have service, but lie beyond every site's radius_km."
            )
        covered, judged = columns["covered"].count(True), len(table.rows) - len(self._faults)
        raised_m = [m for m, c in zip(columns["required_height_m"], columns["covered"], strict=True) if m and not c]
        summary = {
            "points": len(table.rows),
            "covered": covered,
            "covered_percent": 100 * covered / judged if judged else None,
            "unserved": {limit: columns["limited_by"].count(limit) for limit in LIMITS},
            "covered_if_raised": [{"height_m": top, "points": sum(m <= top for m in raised_m)} for top in (10, 20, 50)],
            "bad_rows": [{"row": table.rows[i].number, "error": error} for i, error in sorted(self._faults.items())],
            "applied": applied_settings(self.network),
            "lists": [*self.network.scenario.lists, self._listed.table.understood()],
            "warnings": list(dict.fromkeys(self._warnings)),
            "credits": list(self._credits),
        }
        return PointsResult(self._listed, columns, summary)


def _required_heights_m(judge: PlaceJudge, places: Places, found: Columns, progress: Progress) -> NDArray[np.float64]:
    """From each place's own height up: the first of HEIGHTS_M that works, then narrowed down by halving."""
    works_m, fails_m = np.where(found["covered"], places.height_m, np.inf), places.height_m.copy()

    def try_at(chosen: NDArray[np.bool_], height_m: NDArray[np.float64]) -> None:
        if (tried := np.flatnonzero(chosen)).size:
            works = judge.at(places._replace(height_m=height_m).at(tried))["covered"]
            works_m[tried[works]], fails_m[tried[~works]] = height_m[tried[works]], height_m[tried[~works]]

    for done, height_m in enumerate(HEIGHTS_M):
        progress("Mast heights", done, len(HEIGHTS_M))
        try_at(
            (works_m == np.inf) & (fails_m < height_m) & ~found["is_unreached"], np.full(len(works_m), float(height_m))
        )
    while True:
        middle_m = np.ceil((works_m + fails_m) / 2 / _HEIGHT_STEP_M) * _HEIGHT_STEP_M
        if not (is_open := middle_m < works_m).any():
            return works_m
        try_at(is_open, middle_m)
