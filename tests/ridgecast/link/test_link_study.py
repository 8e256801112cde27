import io
import json
import math
from statistics import NormalDist

import numpy as np
import pytest
import rasterio
import shapely
from PIL import Image
from rasterio.warp import transform

import ridgecast
from made_up_terrain import STEP, degrees, hills, source, write_hgt, write_raster
from ridgecast.engine.mast import mast_of
from ridgecast.engine.site_loss import site_loss
from ridgecast.figures.profile import _spread, profile_png
from ridgecast.link.analysis import study_link, study_profile
from ridgecast.readers.scenario_file import scenario_from_data
from ridgepath.availability import Climate
from ridgepath.geometry.geodesy import WGS84
from ridgepath.geometry.profile import Profile
from support import JACKSBORO, shared

RIDGE = {"name": "ridge", "lat": 36.5858, "lon": -84.2667, "height_m": 30, "frequency_mhz": 900}
CLEAR, BLOCKED = (36.55, -84.2), (36.66, -84.36)
FREE_SPACE = {"model": "free-space"}


def scenario(site=None, more_sites=(), **tables):
    site = RIDGE | (site or {})
    site |= {} if "power_w" in site else {"eirp_dbm": 50}
    usual = {"terrain": {"dem": str(JACKSBORO)}, "area": {"radius_km": 5}}
    return scenario_from_data(usual | tables | {"sites": [site, *more_sites]})


def flat(length_m, points=101):
    return Profile(np.linspace(0, length_m, points), np.full(points, 100.0))


@pytest.fixture(scope="module")
def terrain():
    return source(JACKSBORO).read(shapely.box(-84.4, 36.5, -84.12, 36.7))


def test_the_budget_is_the_sum_made_by_hand():
    site = {"frequency_mhz": 10_000, "power_w": 2, "gain_dbi": 30, "feeder_loss_db": 2, "vswr": 2}
    receiver = {"height_m": 30, "gain_dbi": 20, "feeder_loss_db": 1, "polarization": "H", "xpd_db": 15}
    receiver |= {"power_dbm": 20, "building_entry_loss_db": 4, "sensitivity_dbm": -90}
    plan = scenario(
        site | {"sensitivity_dbm": -95},
        receiver=receiver,
        propagation=FREE_SPACE,
        fading={"location_percent": 90},
    )
    budget = study_profile(plan, "ridge", flat(5000)).budget
    eirp_dbm = 33.01 + 30 - 2 - 0.51
    power_dbm = eirp_dbm - 126.43 - 4 + 20 - 15 - 1
    assert budget.power_dbm == pytest.approx(power_dbm, abs=0.02)
    assert budget.margin_db == pytest.approx(power_dbm + 90 - 10.25, abs=0.02)
    assert budget.field_dbuvm == pytest.approx(74.8 + eirp_dbm - 30 - 20 * math.log10(5), abs=0.05)
    assert budget.flux_dbw_m2 == pytest.approx(eirp_dbm - 30 - 10 * math.log10(4e6 * math.pi * 25), abs=0.02)
    assert budget.snr_db == pytest.approx(power_dbm + 173.98 - 53.01 - 7, abs=0.02)
    uplink_dbm = power_dbm - 13.01
    assert budget.uplink_margin_db == pytest.approx(uplink_dbm + 95 - 10.25, abs=0.02)
    assert budget.limiting_link == "uplink"
    assert budget.probability_percent == pytest.approx(50 * math.erfc(-(uplink_dbm + 95) / 8 / 2**0.5), abs=0.1)
    level, *lines = budget.lines()
    total = level.value
    for line in lines:
        assert not line.level or line.value == pytest.approx(total, abs=0.02)
        total = line.value if line.level else total + line.value


def test_the_radar_echo_follows_the_radar_equation():
    site = {"frequency_mhz": 3000, "power_w": 1000, "gain_dbi": 30, "sensitivity_dbm": -110}
    plan = scenario(site, receiver={"height_m": 30, "radar_cross_section_m2": 2}, propagation=FREE_SPACE)
    echo_w = 1000 * 1000**2 * 0.09993**2 * 2 / ((4 * math.pi) ** 3 * 10_000**4)
    budget = study_profile(plan, "ridge", flat(10_000)).budget
    assert budget.radar_echo_dbm == pytest.approx(10 * math.log10(echo_w) + 30, abs=0.02)
    assert budget.radar_margin_db == pytest.approx(budget.radar_echo_dbm + 110)
    fading = NormalDist(sigma=plan.fading.sigma_db)
    assert budget.probability_percent == pytest.approx(100 * fading.cdf(budget.radar_margin_db), abs=0.01)


def test_gains_are_taken_toward_the_horizon():
    hill = Profile([0, 500, 1000, 1500, 2000], [0, 0, 30 + 1000 * math.tan(math.radians(5)), 0, 0])
    sector = {"type": "sector", "vertical_beamwidth_deg": 10, "gain_dbi": 15}
    plan = scenario({"antenna": sector, "azimuth_deg": 77}, receiver={"height_m": 30})
    study = study_profile(plan, "ridge", hill)
    assert (study.tx.elevation_deg, study.rx.elevation_deg) == pytest.approx((5, 5), abs=0.01)
    assert study.budget.eirp_dbm == pytest.approx(47, abs=0.05)


def test_a_receiving_site_keeps_its_own_height_and_azimuth(terrain):
    sector = {"type": "sector", "vertical_beamwidth_deg": 90, "gain_dbi": 12, "front_to_back_db": 20}
    far = {"name": "far", "lat": CLEAR[0], "lon": CLEAR[1], "height_m": 40, "frequency_mhz": 900}
    far |= {"power_w": 1, "antenna": sector, "sensitivity_dbm": -80}
    facing, away = (
        study_link(scenario(more_sites=[far | {"azimuth_deg": to}]), "ridge", "far", terrain=terrain)
        for to in (303.7, 123.7)
    )
    assert facing.rx.height_m == 40
    assert facing.budget.sensitivity_dbm == -80
    assert facing.budget.rx_gain_dbi == pytest.approx(12, abs=0.1)
    assert away.budget.rx_gain_dbi == pytest.approx(-8, abs=0.1)


@pytest.mark.parametrize("model", ["deygout", "cascade", "p1812", "longley-rice", "hata", "free-space"])
def test_the_summary_is_strict_json_and_adds_up(model, terrain):
    study = ridgecast.study_link(scenario(propagation={"model": model}), "ridge", BLOCKED, terrain=terrain)
    summary = json.loads(json.dumps(study.summary, allow_nan=False))
    assert sum(summary["mechanisms"].values()) == pytest.approx(summary["loss_db"])
    azimuth_deg, back_deg, length_m = WGS84.inv(RIDGE["lon"], RIDGE["lat"], *BLOCKED[::-1])
    assert summary["distance_km"] == pytest.approx(length_m / 1000)
    assert summary["tx"]["azimuth_deg"] == pytest.approx(azimuth_deg % 360)
    assert summary["rx"]["azimuth_deg"] == pytest.approx(back_deg % 360)
    assert not summary["clearance"]["line_of_sight"]
    assert any("blocked" in warning for warning in summary["warnings"]) == (model == "free-space")


def test_swapping_the_ends_keeps_the_loss(terrain):
    random = np.random.default_rng(4)
    for _ in range(40):
        a, b = random.uniform((36.51, -84.39), (36.69, -84.13), (2, 2))
        there, back = (
            scenario({"lat": tx[0], "lon": tx[1], "height_m": high}, receiver={"height_m": 32 - high})
            for tx, high in ((a, 30), (b, 2))
        )
        loss_db = study_link(there, "ridge", b, terrain=terrain).loss_db
        assert study_link(back, "ridge", a, terrain=terrain).loss_db == pytest.approx(loss_db, abs=0.1)


def test_an_exact_map_shows_the_link_or_its_pixel_mean(terrain):
    plan = scenario({"radius_km": 2}, propagation={"sampling": "exact"})
    wanted = (np.indices(terrain.grid.shape) % 5 == 0).all(axis=0)
    mapped = site_loss(terrain, terrain.grid, mast_of(plan, plan.sites[0]), wanted=wanted)
    pixels = np.argwhere(np.isfinite(mapped.loss_db))
    assert len(pixels) > 50
    for row, column in pixels:
        place = terrain.grid.lat_lon_of(row + mapped.window[0].start, column + mapped.window[1].start)
        study = study_link(plan, "ridge", place, terrain=terrain)
        assert (study.pixel_mean_loss_db or study.loss_db) == pytest.approx(mapped.loss_db[row, column], abs=0.05)


def test_the_pixel_mean_smooths_fine_lobes():
    plan = scenario({"frequency_mhz": 5000}, receiver={"height_m": 20}, area={"radius_km": 1, "resolution_m": 300})
    studies = [study_profile(plan, "ridge", flat(length_m)) for length_m in range(900, 960, 4)]
    assert np.ptp([study.loss_db for study in studies]) > 10
    assert np.ptp([study.pixel_mean_loss_db or study.loss_db for study in studies]) < 2


def test_more_rain_lowers_the_availability():
    plan = scenario({"frequency_mhz": 23_000, "eirp_dbm": 50}, receiver={"height_m": 30, "gain_dbi": 10})
    dry, wet = (study_profile(plan, "ridge", flat(8000), climate=Climate(rate)) for rate in (30.0, 90.0))
    assert 90 < wet.availability.availability_percent < dry.availability.availability_percent < 100
    assert json.loads(json.dumps(wet.summary, allow_nan=False))["availability"]["climate"]["rain_rate_mm_h"] == 90
    assert study_profile(plan, "ridge", flat(8000)).availability is None


def test_the_depth_of_woodland_is_where_the_ray_is_below_the_canopy():
    distance_m = np.linspace(0, 2000, 401)
    trees = distance_m >= 1000
    wood = Profile(distance_m, 0 * distance_m, 12.0 * trees, woodland=trees)
    study = study_profile(scenario({"height_m": 102}), "ridge", wood)
    assert study.woodland_depth_m == pytest.approx(200, abs=5)
    assert study.wooded_ground_m == pytest.approx(1000, abs=5)
    assert study.clearance.line_of_sight
    assert not study.clearance_over_clutter.line_of_sight


def test_zion_land_cover_gives_the_depth_of_woodland_crossed():
    zion = shared("terrain/zion")
    settings = {"dem": str(zion / "srtm.tif"), "land_cover": str(zion / "nlcd2011.tif")}
    plan = scenario({"lat": 37.3, "lon": -113.1, "height_m": 60}, terrain=settings)
    terrain = source(**settings).read(shapely.box(-113.15, 37.25, -113.0, 37.4))
    places = np.random.default_rng(1).uniform((37.26, -113.14), (37.39, -113.01), (80, 2))
    with rasterio.open(zion / "nlcd2011.tif") as land:
        rows, columns = rasterio.transform.rowcol(land.transform, *transform(4326, land.crs, *places.T[::-1]))
        forest = np.isin(land.read(1), (41, 42, 43, 90))
    deep = [p for p, r, c in zip(places, rows, columns, strict=True) if forest[r - 3 : r + 4, c - 3 : c + 4].all()]
    assert len(deep) > 5
    for place in deep:
        study = study_link(plan, "ridge", place, terrain=terrain)
        assert 0 < study.woodland_depth_m <= study.wooded_ground_m + 60
        assert study.loss.vegetation_db > 0


def loss_over(dem, west, north, south_up=False, **settings):
    sign = -1 if south_up else 1
    tx, rx = (
        (sign * (north - down), (west + across + 180) % 360 - 180) for down, across in ((0.011, 0.012), (0.087, 0.091))
    )
    plan = scenario({"lat": tx[0], "lon": tx[1]}, terrain={"dem": str(dem), **settings})
    return study_link(plan, "ridge", rx).loss_db


def test_the_same_hills_give_the_same_loss_anywhere(tmp_path):
    loss_db = loss_over(write_raster(tmp_path / "here.tif", hills()), 10, 46)
    assert loss_db > 130
    across = write_raster(tmp_path / "across.tif", hills(), degrees(179.95, 46))
    assert loss_over(across, 179.95, 46) == pytest.approx(loss_db, abs=0.01)
    south = write_raster(tmp_path / "south.tif", hills()[::-1], degrees(-70, -46 + 120 * STEP))
    assert loss_over(south, -70, 46, south_up=True) == pytest.approx(loss_db, abs=0.01)


def test_the_same_hills_give_the_same_loss_in_any_format(tmp_path):
    loss_db = loss_over(write_raster(tmp_path / "metres.tif", hills()), 10, 46)
    tile = write_hgt(tmp_path / "N45E010.hgt", np.pad(hills(), (0, 1080), mode="edge"))
    text = write_raster(tmp_path / "text.asc", hills(), driver="AAIGrid")
    feet = write_raster(tmp_path / "feet.tif", (hills() / 0.3048).astype(np.float32))
    losses_db = loss_over(tile, 10, 46), loss_over(text, 10, 46), loss_over(feet, 10, 46, height_unit="ft")
    assert losses_db == pytest.approx([loss_db] * 3, abs=0.01)


def test_the_figure_shows_woodland_only_where_there_is_some():
    distance_m = np.linspace(0, 3000, 61)

    def green_pixels(trees):
        profile = Profile(distance_m, 40 * np.sin(distance_m / 500), 15.0 * trees, woodland=trees)
        study = study_profile(scenario({"name": r"$\frac$"}), r"$\frac$", profile)
        return (np.asarray(Image.open(io.BytesIO(profile_png(study)))) == (0x3F, 0x8F, 0x4F)).all(axis=2).sum()

    assert green_pixels(distance_m < 0) == 0
    assert green_pixels(distance_m > 2000) > 5000


def test_edge_labels_neither_overlap_nor_leave_the_figure():
    random = np.random.default_rng(0)
    for count in [1, 2, 3, 4] * 25:
        places = _spread(np.sort(random.beta(0.3, 0.3, count)), 0.2)
        assert np.diff([-0.1, *places, 1.1]).min() > 0.2 - 1e-9
    assert _spread(np.array([0.3, 0.7]), 0.2) == pytest.approx([0.3, 0.7])
