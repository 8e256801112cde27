"""The links between sites, with their own radios, and the groups that they join."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.engine.map_area import hull_of_paths
from ridgecast.engine.mast import mast_of
from ridgecast.engine.paths import Extra
from ridgecast.engine.point_loss import Places, point_loss
from ridgecast.equipment import Equipment, equipment_of, site_as_receiver
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.messages import listing, shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.threads import in_parallel
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.reflection import GroundRay
from ridgepath.radio.budget import polarization_loss_db

SAME_MAST_M, LONGEST_LINK_M = 5.0, 100_000.0
_RAYS: tuple[Extra, ...] = "azimuth_deg", "bearing_deg", "departure_tangent", "arrival_tangent"

Floats = NDArray[np.float64]


class Links(NamedTuple):
    """Between the sites of index `first` and `second`. `margin_db` is the worse direction's; NaN without terrain."""

    first: NDArray[np.intp]
    second: NDArray[np.intp]
    distance_m: Floats
    azimuth_deg: Floats
    loss_db: Floats
    margin_db: Floats
    fresnel_clearance_percent: Floats


def terrain_between(sites: Sequence[Site], source: TerrainSource) -> Terrain:
    return source.read(hull_of_paths(np.array([(site.lon, site.lat) for site in sites])))


def links_between(
    scenario: Scenario,
    sites: Sequence[Site],
    terrain: Terrain,
    limits: tuple[float, bool],
    progress: Progress,
) -> Links:
    """Of every two sites on one channel. `limits` are the greatest distance, and whether to give the clearance."""
    most_m, with_clearance = limits
    ends = [
        equipment_of(scenario.model_copy(update={"receiver": site_as_receiver(s, scenario.receiver)}), s) for s in sites
    ]
    places = Places(*np.array([(s.lat, s.lon, s.mast_m, s.ground_m) for s in sites], float).T)
    frequency_mhz, gain_dbi, sent_dbm, needed_dbm = np.array(
        [
            (e.site.frequency_mhz, e.tx.peak_gain_dbi - e.tx.line_loss_db, e.transmitter_dbm, -e.margin_db(0.0))
            for e in ends
        ]
    ).T
    polarizations, polarization = np.unique([site.polarization for site in sites], return_inverse=True)
    has_patterns = any(end.tx.pattern is not None for end in ends)
    extras: list[Any] = [*_RAYS, *(f"ground_{name}" for name in GroundRay._fields)] * has_patterns
    extras += ["fresnel_clearance_percent"] * with_clearance

    def from_site(first: int) -> Links:
        site = sites[first]
        azimuth_deg, _, distance_m = places.at(slice(first + 1, None)).seen_from(Point(site.lat, site.lon))
        is_tuned = abs(frequency_mhz[first + 1 :] - site.frequency_mhz) < site.bandwidth_mhz / 2
        tried = np.flatnonzero(is_tuned & (distance_m <= most_m))
        second = first + 1 + tried
        loss = point_loss(terrain, replace(mast_of(scenario, site), radius_m=np.inf), places.at(second), extras)
        found = {name: values[0].astype(float) for name, values in loss.extras.items()}
        crossed_db = [polarization_loss_db(site.polarization, p, scenario.receiver.xpd_db) for p in polarizations]
        path_db = gain_dbi[first] + gain_dbi[second] - loss.loss_db[0] - np.array(crossed_db)[polarization[second]]
        if has_patterns:
            path_db += [_off_peak_db(ends[first], ends[far], found, at) for at, far in enumerate(second)]
        spare_db = np.minimum(sent_dbm[first] - needed_dbm[second], sent_dbm[second] - needed_dbm[first])
        margin_db = np.where(distance_m[tried] < SAME_MAST_M, np.inf, path_db + spare_db)
        clearance = found.get("fresnel_clearance_percent", np.full(len(second), np.nan))
        path = distance_m[tried], azimuth_deg[tried], loss.loss_db[0].astype(float)
        return Links(np.full(len(second), first), second, *path, margin_db, clearance)

    parts = []
    for part in in_parallel(from_site, range(len(sites))):
        parts.append(part)
        progress("Links", len(parts), len(sites))
    return Links(*map(np.concatenate, zip(*parts, strict=True)))


def _off_peak_db(near: Equipment, far: Equipment, rays: dict[str, Floats], at: int) -> float:
    """What both patterns take from a link, the ground ray included."""

    def both_dbi(prefix: str) -> float:
        near_dbi = near.tx_gain_dbi(rays["azimuth_deg"][at], rays[f"{prefix}departure_tangent"][at])
        return near_dbi + far.tx_gain_dbi(rays["bearing_deg"][at], rays[f"{prefix}arrival_tangent"][at])

    direct_dbi, ray = both_dbi(""), GroundRay(*(rays[f"ground_{name}"][at] for name in GroundRay._fields))
    ground_db = float(ray.change_db(both_dbi("ground_") - direct_dbi)) if ray.share > 0 else 0.0
    return direct_dbi + ground_db - near.tx.peak_gain_dbi - far.tx.peak_gain_dbi


def groups_of(names: Sequence[str], joined: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The sites that reach each other over these links, by any number of hops. The largest group comes first."""
    group_of = {name: [name] for name in names}
    for one, other in joined:
        smaller, larger = sorted((group_of[one], group_of[other]), key=len)
        if smaller is not larger:
            larger += smaller
            group_of |= dict.fromkeys(smaller, larger)
    order = {name: place for place, name in enumerate(names)}
    groups = {id(group): sorted(group, key=order.__getitem__) for group in group_of.values()}
    return sorted(groups.values(), key=len, reverse=True)


def split_warnings(groups: Sequence[Sequence[str]]) -> list[str]:
    if len(groups) < 2:
        return []
    cut_off = [name for group in groups[1:] for name in group]
    return [
        f"The network is split into {len(groups)} parts. No chain of links joins {shown(groups[0][0])} to "
        f"{listing(cut_off, 20)}."
    ]


def link_features(sites: Sequence[Site], links: Links) -> list[tuple[shapely.LineString, dict[str, Any]]]:
    """Without those within one mast."""
    features = []
    for first, second, distance_m, azimuth_deg, loss_db, margin_db, clearance in zip(
        *map(np.ndarray.tolist, links), strict=True
    ):
        near, far = sites[first], sites[second]
        row = {"from": near.name, "to": far.name, "distance_km": distance_m / 1000, "azimuth_deg": azimuth_deg}
        row |= {"loss_db": loss_db, "margin_db": margin_db, "fresnel_clearance_percent": clearance}
        if distance_m >= SAME_MAST_M:
            features.append((shapely.LineString([(near.lon, near.lat), (far.lon, far.lat)]), row))
    return features
