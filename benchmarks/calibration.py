"""Calibrate on Ofcom's drive tests, judge it on readings that it never saw, and time it.

python benchmarks/calibration.py --data ../shared
"""

import argparse
import csv
import dataclasses
import math
import tempfile
from pathlib import Path

import numpy as np

import ridgecast
from drive_tests import CENSORED_BELOW_DB, OFCOM
from measure import RIDGECAST, alternate, measure
from ridgecast.calibration.censored import Observed, errors_of
from ridgecast.engine.map_area import hull_of_paths
from ridgecast.engine.mast import mast_of
from ridgecast.engine.point_loss import Places, point_loss
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.dump import scenario_toml

_FOLDS = 5


def _rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "measurements.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if float(row["frequency_mhz"]) < 500]


def _scenario(folder: Path, row: dict[str, str], **propagation: object) -> ridgecast.Scenario:
    site = {key: float(row[f"tx_{key}"]) for key in ("lat", "lon", "height_m")}
    site |= {"frequency_mhz": float(row["frequency_mhz"]), "eirp_dbm": float(row["stated_eirp_dbm"])}
    tables = {"terrain": {"dem": folder / "dem.tif"}, "receiver": {"height_m": 1.5}, "area": {"radius_km": 20}}
    return ridgecast.Scenario(**tables, sites=[site], propagation=propagation)


def _write(path: Path, lat: np.ndarray, lon: np.ndarray, level_dbm: np.ndarray) -> Path:
    np.savetxt(path, np.column_stack([lat, lon, level_dbm]), "%.6f", ",", header="lat,lon,rssi_dbm", comments="")
    return path


def _columns(rows: list[dict[str, str]]) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    lat, lon, level_dbm = (np.array([float(row[key]) for row in rows]) for key in ("rx_lat", "rx_lon", "rx_power_dbm"))
    return lat, lon, level_dbm, float(rows[0]["noise_floor_dbm"]) + CENSORED_BELOW_DB


def held_out(folder: Path, block_m: float, scratch: Path) -> list[float]:
    """Each fold is predicted through a saved calibration of the others, whose ranges too are their own.

    Gives the RMSE without and with the local correction; the latter on values alone; and the share in the 90 % band.
    """
    rows = _rows(folder)
    lat, lon, level_dbm, floor_dbm = _columns(rows)
    squares = np.floor(np.column_stack([lat, lon * math.cos(math.radians(lat[0]))]) * 111_200 / block_m)
    block = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    fold, found = np.random.default_rng(0).permutation(block.max() + 1)[block] % _FOLDS, np.empty((3, len(rows)))
    plain = _scenario(folder, rows[0])
    site = plain.sites[0]
    terrain = TerrainSource(plain.terrain).read(hull_of_paths(np.column_stack([[site.lon, *lon], [site.lat, *lat]])))
    for number in range(_FOLDS):
        known, wanted = fold != number, fold == number
        test = _write(scratch / "test.csv", lat[known], lon[known], level_dbm[known])
        file = ridgecast.calibrate(test, plain, compare=[], noise_floor_dbm=floor_dbm).save(scratch / "out")[0]
        mast = dataclasses.replace(mast_of(_scenario(folder, rows[0], calibration=file), site), radius_m=math.inf)
        places = Places(lat[wanted], lon[wanted], np.full(wanted.sum(), 1.5), np.full(wanted.sum(), np.nan))
        whole = point_loss(terrain, mast, places, ["uncertainty_db"])
        alone = point_loss(
            terrain, dataclasses.replace(mast, calibration=dataclasses.replace(mast.calibration, local=())), places
        )
        found[:, wanted] = alone.loss_db[0], whole.loss_db[0], whole.extras["uncertainty_db"][0]
    is_value = level_dbm > floor_dbm
    measured = Observed(site.eirp_dbm - np.maximum(level_dbm, floor_dbm), ~is_value, np.ones(len(rows)))
    error_db = (found[1] - measured.value_db)[is_value]
    within = 100 * np.mean(np.abs(error_db) <= 1.645 * found[2][is_value])
    return [*(errors_of(each, measured).rmse_db for each in found[:2]), math.sqrt(np.mean(error_db**2)), within]


def accuracy(data: Path, scratch: Path) -> None:
    print("| 449 MHz, RMSE in dB | 250 m: global | with local | values alone | in the 90 % band ", end="")
    print("| 5 km: global | with local | in the 90 % band |\n" + "|---" * 8 + "|")
    table = {}
    for test in OFCOM:
        near, far = (held_out(data / "measurements" / test.folder, block_m, scratch) for block_m in (250, 5000))
        table[test.title] = [*near, *far[:2], far[3]]
    for title, row in (table | {"Mean": np.mean(list(table.values()), axis=0)}).items():
        print(
            f"| {title} | " + " | ".join(f"{v:.0f} %" if i in (3, 6) else f"{v:.2f}" for i, v in enumerate(row)) + " |"
        )


def cost(data: Path, scratch: Path) -> None:
    """The long test is Boston's driven ten times, each some tens of metres aside."""
    folder, random = data / "measurements" / "ofcom-boston", np.random.default_rng(0)
    rows = _rows(folder)
    lat, lon, level_dbm, floor_dbm = _columns(rows)
    (scenario := scratch / "s.toml").write_text(scenario_toml(_scenario(folder, rows[0])), "utf-8")
    costs = []
    for times in (10, 1):
        noisy = (
            np.tile(v, times) + random.normal(0, s, times * len(v))
            for v, s in ((lat, 3e-4), (lon, 5e-4), (level_dbm, 2))
        )
        test = _write(scratch / "long.csv", *noisy)
        flags = ["--scenario", scenario, f"--noise-floor-dbm={floor_dbm}", "--skip-bad-rows", "-o", scratch / "out"]
        costs.append(measure([*RIDGECAST, "calibrate", test, *flags]))
        print(f"{times * len(rows):,} rows: {costs[-1].wall_s:.0f} s, {costs[-1].peak_mb:.0f} MB")
    print(f"That is {costs[0].wall_s / costs[1].wall_s:.1f} times as long.")
    command = [*RIDGECAST, "map", scenario, "-o", scratch / "map", "--formats=geotiff", "--layers=power_dbm"]
    calibrated = [*command, "--set", f"propagation.calibration={scratch / 'out/calibration.json'}"]
    maps = alternate({"plain": lambda: measure(command), "calibrated": lambda: measure(calibrated)}, 5)
    print(
        f"A calibrated map takes {maps['calibrated'].wall_s / maps['plain'].wall_s:.2f} times as long as a plain one."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="The folder that holds measurements/.")
    parser.add_argument("--only", choices=["accuracy", "cost"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for part in (accuracy, cost):
            if arguments.only in (None, part.__name__):
                part(arguments.data, Path(temporary))
