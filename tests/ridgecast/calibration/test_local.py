"""The local correction, outliers and whole networks. The levels are the model's, with known errors added."""

import json

import numpy as np
import pytest

import ridgecast
from ridgecast.calibration.kriging import Covariance, Kriging, fit_covariance
from ridgecast.scenario.dump import scenario_toml
from support import JACKSBORO, shared

RIDGE = {"name": "ridge", "lat": 36.5858, "lon": -84.2667, "height_m": 30, "frequency_mhz": 900, "eirp_dbm": 50}
TRUTH = Covariance(6, 300, 4000, 0.4, 0.4)


def scenario(sites=(RIDGE,), calibration=None, **tables):
    propagation = {"model": "free-space", "calibration": calibration}
    area = {"bounds": [-84.40, 36.46, -84.09, 36.72], "resolution_m": 200}
    return ridgecast.Scenario(terrain={"dem": JACKSBORO}, area=area, sites=sites, propagation=propagation, **tables)


def correlation(a_m, b_m):
    distance_m = np.linalg.norm(a_m[:, None] - b_m, axis=2)
    return 0.4 * np.exp(-distance_m / 300) + 0.4 * np.exp(-distance_m / 4000) + 0.2 * (distance_m == 0)


def field_db(points_m):
    return 6 * np.linalg.cholesky(correlation(points_m, points_m)) @ np.random.default_rng(1).normal(size=len(points_m))


def test_kriging_from_neighbours_is_nearly_the_exact_one_and_its_band_holds():
    points_m = np.random.default_rng(0).uniform(0, 12_000, (2400, 2))
    error_db, known, wanted = field_db(points_m), slice(1200), slice(1200, None)
    weights = np.linalg.solve(
        correlation(points_m[known], points_m[known]), correlation(points_m[known], points_m[wanted])
    )
    assert (
        np.std(
            Kriging(TRUTH, points_m[known], error_db[known]).at(points_m[wanted]).mean_db - error_db[known] @ weights
        )
        < 0.4
    )
    fitted = fit_covariance(points_m[known], error_db[known], error_db[known].std())
    assert 150 < fitted.short_range_m < 600 and 0.08 < fitted.nugget_share < 0.35
    mean_db, sigma_db = Kriging(fitted, points_m[known], error_db[known]).at(points_m[wanted])
    assert np.mean(np.abs(error_db[wanted] - mean_db) < 1.645 * sigma_db) == pytest.approx(0.9, abs=0.03)
    assert fit_covariance(points_m, np.random.default_rng(2).normal(0, 6, 2400), 6) is None


def free_space_dbm(site, lat, lon):
    east_km, north_km = (lon - site["lon"]) * 89.5, (lat - site["lat"]) * 110.97
    return 50 - 32.45 - 20 * np.log10(900 * np.hypot(east_km, north_km))


def write(path, header, *columns):
    path.write_text(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True)))
    return path


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    """Two roads west of the site, with hollows 1.8 km apart that lose 8 dB."""
    folder, lat = tmp_path_factory.mktemp("driven"), np.tile(np.linspace(36.50, 36.68, 400), 2)
    lon, extra_db = np.repeat([-84.38, -84.35], 400), 8 * np.cos((lat - 36.6) * 2 * np.pi / 0.016)
    noisy_dbm = free_space_dbm(RIDGE, lat, lon) - extra_db + np.random.default_rng(0).normal(0, 1.5, 800)
    result = ridgecast.calibrate(
        write(folder / "test.csv", "lat,lon,rssi", lat, lon, noisy_dbm), scenario(), compare=()
    )
    return result, result.save(folder / "out")[0]


def test_links_follow_the_route_and_return_to_the_model(driven):
    result, file = driven
    near, far = (result.summary["local"][key] for key in ("near", "far"))
    assert near["rmse_db"] < 2.5 < 5 < near["global_rmse_db"] and far["rmse_db"] > 1.5 * near["rmse_db"]

    def local_db(site, place, **tables):
        link = ridgecast.study_link(scenario([site], file, **tables), "ridge", place)
        return link.calibration_db - result.calibration.correction_db(link.profile.length_m, 0.0, 0.0), link.warnings

    assert local_db(RIDGE, (36.6, -84.35))[0] == pytest.approx(8, abs=2)
    assert local_db(RIDGE, (36.608, -84.35))[0] == pytest.approx(-8, abs=2)
    assert local_db(RIDGE, (36.6, -84.12))[0] == pytest.approx(0, abs=0.1)
    for other in ({"lat": 36.59}, {"frequency_mhz": 1800}):
        assert local_db(RIDGE | other, (36.6, -84.35))[0] == pytest.approx(0, abs=1e-6)
    high_db, warnings = local_db(RIDGE, (36.6, -84.35), receiver={"height_m": 20})
    assert high_db == pytest.approx(0, abs=1e-6) and any("only 0 % of it" in each for each in warnings)


@pytest.mark.parametrize("sites", [[RIDGE], [RIDGE, RIDGE | {"name": "faint", "lon": -84.1, "eirp_dbm": -20}]])
def test_the_map_equals_the_link_and_shows_what_is_uncertain(driven, sites, tmp_path):
    calibrated = scenario(sites, driven[1])
    result = ridgecast.run(calibrated, store=tmp_path)
    on_road, away = (tuple(round(float(v)) for v in result.grid.pixel_of(36.6, lon)) for lon in (-84.35, -84.15))
    link = ridgecast.study_link(calibrated, "ridge", tuple(map(float, result.grid.lat_lon_of(*on_road))))
    assert result.layers["loss_db"][on_road] == pytest.approx(link.loss_db, abs=0.1)
    sigma_db = driven[0].calibration.sigma_db
    assert result.layers["uncertainty_db"][on_road] < 0.6 * sigma_db
    assert result.layers["uncertainty_db"][away] == pytest.approx(sigma_db, abs=0.15)


def test_a_damaged_grid_and_a_moved_site_are_told(driven, tmp_path):
    data = json.loads(driven[1].read_text())
    data["local"][0]["correction"] = data["local"][0]["correction"][:-400]
    (tmp_path / "cut.json").write_text(json.dumps(data))
    with pytest.raises(ridgecast.InputError, match="grid is damaged"):
        ridgecast.run(scenario(calibration=tmp_path / "cut.json"))
    (tmp_path / "s.toml").write_text(scenario_toml(scenario([RIDGE | {"lat": 36.59}], driven[1])))
    assert "correction of 'ridge' is not used" in ridgecast.load_scenario(tmp_path / "s.toml").warnings[0]


def scattered(count):
    random = np.random.default_rng(3)
    return random.uniform(36.48, 36.70, count), random.uniform(-84.38, -84.11, count), random.normal(0, 3, count)


def test_outliers_are_named_and_do_not_steer(tmp_path):
    lat, lon, noise_db = scattered(60)
    level_dbm = free_space_dbm(RIDGE, lat, lon) - 7 + noise_db
    level_dbm[[3, 20, 41]] -= 45, 70, 33
    result = ridgecast.calibrate(write(tmp_path / "t.csv", "lat,lon,rssi", lat, lon, level_dbm), scenario(), compare=())
    assert result.calibration.correction_db(10_000.0, 0.0, 0.0) == pytest.approx(7, abs=1)
    assert any("3 in all: rows 5, 22, 43" in each for each in result.warnings) and result.summary["outliers"] == 3


def test_a_whole_network_is_fitted_from_rsrp_or_from_its_gateways(tmp_path):
    sites = [
        RIDGE | {"cell_id": 11, "bandwidth_mhz": 10},
        RIDGE | {"name": "town", "lon": -84.15, "cell_id": 52, "bandwidth_mhz": 10},
    ]
    (lat, lon, _), ids = scattered(80), np.resize([11, 52, 11, 99], 80)
    level_dbm = np.where(ids == 11, *(free_space_dbm(site, lat, lon) for site in sites)) - 5 + 40 * (ids == 99)
    for header, levels in (("cid,rsrp", level_dbm - 10 * np.log10(600)), ("gateway_id,rssi", level_dbm - 50 + 14)):
        test = write(tmp_path / "t.csv", f"lat,lon,{header}", lat, lon, ids, levels)
        result = ridgecast.calibrate(test, scenario(sites, receiver={"power_dbm": 14}), compare=(), local=False)
        assert result.calibration.correction_db(10_000.0, 0.0, 0.0) == pytest.approx(5, abs=0.1)
        assert "20 rows are of no site here, and were left out: '99'" in result.warnings[0]


@pytest.mark.parametrize(
    ("case", "log"), [("meshtastic-rangetest", "rangetest.csv"), ("drive-test-no-column-mapping", "log.txt")]
)
def test_the_loggers_cases_give_what_a_plain_table_does(tmp_path, case, log):
    folder = shared(f"cases/input/{case}")
    own = ridgecast.load_scenario(folder / "scenario.toml")
    found = ridgecast.calibrate(folder / log, own, compare=())
    rows = [
        line.split("\t")
        for line in shared("cases/input/drive-test-no-column-mapping/log.txt").read_text().splitlines()[1:]
    ]
    plain = write(tmp_path / "plain.csv", "lon,lat,rssi_dbm", *zip(*((r[1], r[2], r[6]) for r in rows), strict=True))
    assert (
        found.summary["readings"] == 40 and found.calibration == ridgecast.calibrate(plain, own, compare=()).calibration
    )


def test_ofcoms_readings_near_and_far():
    folder = shared("measurements/ofcom-nottingham")
    tables = {"terrain": {"dem": folder / "dem.tif"}, "site_defaults": {"eirp_dbm": 40}}
    options = {"where": {"frequency_mhz": 449.425}, "block_km": 5, "compare": ()}
    local = ridgecast.calibrate(folder / "measurements.csv", tables, **options).summary["local"]
    assert local["near"]["rmse_db"] < 5 and local["far"]["rmse_db"] <= local["far"]["global_rmse_db"]
    assert [local[key]["within_90_percent"] for key in ("near", "far")] == pytest.approx([90, 90], abs=4)
