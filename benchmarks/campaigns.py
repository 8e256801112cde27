"""Each model's error on the measured campaigns, none of which any model was fitted to."""

import csv
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.propagation import build_model, setting_types
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.geometry.extraction import extract_profile, interval_count
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.loss import path_loss

_SHORTEST_M = 250.0
_STEP_M, _LONG_STEP_M = 70.0, 200.0
_LAPSE_RATE = 40.0
_LONG_LINK_AIR = {"delta_n": _LAPSE_RATE, "k_factor": 157 / (157 - _LAPSE_RATE), "n0": 315.0}


class Campaign(NamedTuple):
    """Without `terrain`, each row names its own profile."""

    title: str
    file: str
    polarization: str
    terrain: dict[str, str] | None = None

    def terrain_table(self, data: Path) -> dict[str, Any]:
        assert self.terrain
        return self.terrain | {"dem": data / "terrain" / self.terrain["dem"]}


class Entrant(NamedTuple):
    title: str
    model: str
    settings: tuple[tuple[str, Any], ...] = ()
    lowest_antenna_m: float = 0.0
    highest_mhz: float = np.inf
    clutter_m: float = 0.0
    wooded: bool = False


class MeasuredPath(NamedTuple):
    profile: Profile
    frequency_mhz: float
    heights_m: tuple[float, float]
    loss_db: float


COLORADO = Campaign("Colorado", "colorado.csv", "H", {"dem": "front-range.asc", "crs": "EPSG:4326"})
BEKAA = Campaign("Bekaa", "bekaa.csv", "V", {"dem": "N33E035.hgt"})
CAMPAIGNS = (COLORADO, BEKAA, Campaign("Trans-horizon", "trans-horizon.csv", "H"))

DEFAULT = Entrant("`deygout` (default)", "deygout")
UNFITTED = Entrant("`deygout`, `empirical = false`", "deygout", (("empirical", False),))
ITM = Entrant("`longley-rice`", "longley-rice")
P1812 = Entrant("`p1812`", "p1812", lowest_antenna_m=1.0, highest_mhz=6000.0)
ENTRANTS = (
    DEFAULT,
    UNFITTED,
    DEFAULT._replace(title="`deygout`, 15 m of woodland everywhere", clutter_m=15.0, wooded=True),
    ITM,
    P1812,
    P1812._replace(title="`p1812`, 10 m of clutter everywhere", clutter_m=10.0),
    Entrant("`cascade`", "cascade"),
    Entrant("`hata`, urban", "hata", lowest_antenna_m=1.0, highest_mhz=6000.0),
    Entrant("`free-space`", "free-space"),
)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _ends(row: dict[str, str]) -> tuple[Point, Point]:
    return Point(float(row["tx_lat"]), float(row["tx_lon"])), Point(float(row["rx_lat"]), float(row["rx_lon"]))


def _profiler(campaign: Campaign, data: Path, rows: list[dict[str, str]]) -> Callable[[dict[str, str]], Profile]:
    if campaign.terrain:
        region = shapely.multipoints([end[::-1] for row in rows for end in _ends(row)]).convex_hull
        terrain = TerrainSource(TerrainSettings(**campaign.terrain_table(data))).read(region)
        return lambda row: extract_profile(terrain, *_ends(row), _STEP_M)

    def listed(row: dict[str, str]) -> Profile:
        distance_km, height_m = np.loadtxt(data / "measurements" / row["profile"], delimiter=",", skiprows=1).T
        even_km = np.linspace(0, distance_km[-1], interval_count(distance_km[-1] * 1e3, _LONG_STEP_M) + 1)
        latitude_deg = statistics.mean(end.lat for end in _ends(row))
        return Profile(even_km * 1e3, np.interp(even_km, distance_km, height_m), latitude_deg=latitude_deg)

    return listed


def measured_paths(campaign: Campaign, data: Path) -> list[MeasuredPath]:
    """Rows that differ only in their loss are repeated packets, and give their median."""
    rows = _rows(data / "measurements" / campaign.file)
    profile_of = _profiler(campaign, data, rows)
    repeats: dict[tuple[str, ...], tuple[dict[str, str], list[float]]] = {}
    for row in rows:
        loss_db = float(row.pop("measured_loss_db"))
        repeats.setdefault(tuple(row.values()), (row, []))[1].append(loss_db)
    paths = [
        MeasuredPath(
            profile_of(row),
            float(row["frequency_mhz"]),
            (float(row["tx_height_m"]), float(row["rx_height_m"])),
            statistics.median(losses_db),
        )
        for row, losses_db in repeats.values()
    ]
    return [path for path in paths if path.profile.length_m >= _SHORTEST_M]


def bias_and_rmse_db(entrant: Entrant, campaign: Campaign, paths: list[MeasuredPath]) -> tuple[float, float]:
    """Of predicted minus measured."""
    settings = dict(entrant.settings)
    if not campaign.terrain and entrant is not ITM:  # whose n0 also sets the Earth's radius, and stays 301
        settings |= {key: value for key, value in _LONG_LINK_AIR.items() if key in setting_types(entrant.model)}
    model = build_model(entrant.model, settings)

    def error_db(path: MeasuredPath) -> float:
        profile, (tx_m, rx_m) = path.profile, np.maximum(path.heights_m, entrant.lowest_antenna_m).tolist()
        if entrant.clutter_m:
            points = profile.distance_m, profile.elevation_m
            profile = Profile(*points, entrant.clutter_m, woodland=entrant.wooded, latitude_deg=profile.latitude_deg)
        if entrant.model == "hata" and rx_m > tx_m:  # it takes the transmitter for the base station
            profile, tx_m, rx_m = profile.reversed(), rx_m, tx_m
        frequency_mhz = min(path.frequency_mhz, entrant.highest_mhz)
        loss_db = path_loss(profile, frequency_mhz, tx_m, rx_m, campaign.polarization, model).total_db
        return loss_db + 20 * np.log10(path.frequency_mhz / frequency_mhz) - path.loss_db

    errors_db = np.array([error_db(path) for path in paths])
    return float(errors_db.mean()), float(np.sqrt(np.mean(errors_db**2)))
