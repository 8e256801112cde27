"""The drive tests with terrain, and how a model's error on them is measured."""

import csv
import functools
import itertools
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import optimize, special

from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.geometry.extraction import extract_profile, interval_count
from ridgepath.geometry.geodesy import Point, azimuth_and_distance
from ridgepath.geometry.profile import Profile

STEP_M, SHORTEST_M, _ROWS = 33.0, 250.0, 2500
CENSORED_BELOW_DB = 6.0  # over the noise floor


class DriveTest(NamedTuple):
    """Unless its level is `absolute`, each frequency has an unknown offset."""

    title: str
    folder: str
    absolute: bool
    cover: tuple[tuple[str, str], ...] = ()
    fits_bare: bool = True


_MAPPED = (("land_cover", "landcover.tif"), ("land_cover_classes", "worldcover"))
_ASSUMED = (("land_cover", "landcover-assumed.tif"), ("land_cover_classes", "worldcover"))
OFCOM = (
    DriveTest("Merthyr", "ofcom-merthyr", True, _MAPPED),
    DriveTest("Boston", "ofcom-boston", True, _MAPPED),
    DriveTest("Nottingham", "ofcom-nottingham", False, _MAPPED),
    DriveTest("London", "ofcom-london", False),
    DriveTest("Southampton", "ofcom-southampton", False),
)
HADSUND = DriveTest("Hadsund", "hadsund", True)
BOULDER = DriveTest("Boulder", "ntia-boulder", True, _ASSUMED, fits_bare=False)
DRIVE_TESTS = (*OFCOM, HADSUND, BOULDER)


class Readings(NamedTuple):
    """A `censored` loss is only known to be greater than its figure."""

    profiles: list[Profile]
    frequency_mhz: np.ndarray
    tx_height_m: np.ndarray
    rx_height_m: np.ndarray
    loss_db: np.ndarray
    censored: np.ndarray


def _ends(row: dict[str, str]) -> tuple[Point, Point]:
    return Point(float(row["tx_lat"]), float(row["tx_lon"])), Point(float(row["rx_lat"]), float(row["rx_lon"]))


def _length_m(row: dict[str, str]) -> float:
    return float(row["distance_m"]) if "distance_m" in row else azimuth_and_distance(*_ends(row))[1]


def _loss_db(row: dict[str, str]) -> float:
    if "stated_eirp_dbm" not in row:
        return float(row["measured_loss_db"])
    floor_dbm = float(row["noise_floor_dbm"]) + CENSORED_BELOW_DB
    return float(row["stated_eirp_dbm"]) - (floor_dbm if row["censored"] == "1" else float(row["rx_power_dbm"]))


def _profiles(folder: Path, rows: list[dict[str, str]], cover: dict[str, Any]) -> list[Profile]:
    if (folder / "profile.csv").exists():
        route = np.loadtxt(folder / "profile.csv", delimiter=",", skiprows=1).T
        points = (np.linspace(0, length_m, interval_count(length_m, STEP_M) + 1) for length_m in map(_length_m, rows))
        return [Profile(distance_m, np.interp(distance_m, *route)) for distance_m in points]
    files = {key: folder / value if value.endswith(".tif") else value for key, value in cover.items()}
    region = shapely.multipoints([end[::-1] for row in rows for end in _ends(row)]).convex_hull
    terrain = TerrainSource(TerrainSettings(dem=folder / "dem.tif", **files)).read(region)
    return [extract_profile(terrain, *_ends(row), STEP_M) for row in rows]


@functools.cache
def readings_of(test: DriveTest, data: Path, with_cover: bool) -> Readings:
    """Random rows of 250 m and more: the same ones with land cover and without."""
    folder = data / "measurements" / test.folder
    with (folder / "measurements.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.get("cover_known", "1") == "1"]
    shuffled = (rows[index] for index in np.random.default_rng(0).permutation(len(rows)))
    rows = list(itertools.islice((row for row in shuffled if _length_m(row) >= SHORTEST_M), _ROWS))
    return Readings(
        _profiles(folder, rows, dict(test.cover) if with_cover else {}),
        *(np.array([float(row[key]) for row in rows]) for key in ("frequency_mhz", "tx_height_m", "rx_height_m")),
        np.array([_loss_db(row) for row in rows]),
        np.array([row.get("censored") == "1" for row in rows]),
    )


def misfit(error_db: np.ndarray, scatter_db: float, censored: np.ndarray) -> float:
    """Minus the mean log-likelihood of normal errors, predicted less measured. A censored one is an upper bound."""
    z = error_db / scatter_db
    return float(np.where(censored, -special.log_ndtr(z), 0.5 * z * z + math.log(scatter_db)).mean())


class Errors(NamedTuple):
    """`bias_db` is the mean of the frequencies' offsets, weighted by their rows."""

    bias_db: float
    scatter_db: float
    offsets_db: np.ndarray


def errors_of(predicted_db: np.ndarray, readings: Readings) -> Errors:
    """One offset for each frequency and the scatter about them, by maximum likelihood."""
    _, band = np.unique(readings.frequency_mhz, return_inverse=True)
    error_db = predicted_db - readings.loss_db
    start = [*(error_db[band == each].mean() for each in range(band.max() + 1)), math.log(8.0)]
    *offsets_db, log_scatter = optimize.minimize(
        lambda x: misfit(error_db - x[band], math.exp(x[-1]), readings.censored), start
    ).x
    by_row_db = np.array(offsets_db)[band]
    return Errors(float(by_row_db.mean()), math.exp(log_scatter), by_row_db)
