"""Heights above the sea, surface models, and the ground ray through antennas: in links and maps alike."""

import json

import numpy as np
import pytest

from made_up_terrain import degrees, write_raster
from ridgecast import InputError, run, study_link
from ridgecast.link.analysis import study_profile
from ridgecast.readers.lists.site_list import read_site_list
from ridgecast.readers.scenario_file import scenario_from_data
from ridgepath import Profile
from support import DATA, JACKSBORO

RIDGE = {"name": "ridge", "lat": 36.5858, "lon": -84.2667, "frequency_mhz": 900, "eirp_dbm": 50}
DISH = {"type": "dish", "diameter_m": 1.2}


def scenario(site, **tables):
    return scenario_from_data({"terrain": {"dem": str(JACKSBORO)}, "area": {"radius_km": 3}, "sites": [site]} | tables)


def some_pixels(result, layer, count=25):
    values = result.layers[layer]
    rows, columns = np.nonzero(np.isfinite(values))
    for i in np.random.default_rng(0).choice(len(rows), count, replace=False):
        yield tuple(map(float, result.grid.lat_lon_of(rows[i], columns[i]))), values[rows[i], columns[i]]


def test_an_altitude_is_the_same_mast_as_its_height_above_the_ground():
    by_height = run(scenario(RIDGE | {"height_m": 47}))
    ground_m = by_height.summary["sites"][0]["ground_m"]
    by_altitude = run(scenario(RIDGE | {"altitude_m": ground_m + 47}))
    np.testing.assert_array_equal(by_altitude.layers["loss_db"], by_height.layers["loss_db"])
    assert by_altitude.summary["scenario"]["sites"][0]["altitude_m"] == ground_m + 47
    with pytest.raises(InputError, match=r"below the ground.*ground_m"):
        run(scenario(RIDGE | {"altitude_m": ground_m - 1}))
    with pytest.raises(InputError, match="contradict"):
        scenario(RIDGE | {"altitude_m": 1000, "height_m": 30})
    assert any(
        "altitude_m" in doubt for doubt in run(scenario(RIDGE | {"height_m": ground_m + 47})).summary["warnings"]
    )


def test_a_surveyed_ground_and_a_flight_level_hold_in_links_and_maps():
    flight = {"receiver": {"altitude_m": 800}, "propagation": {"sampling": "exact"}, "area": {"radius_km": 2}}
    given = scenario(RIDGE | {"ground_m": 1000, "altitude_m": 1020}, **flight)
    result = run(given)
    assert (result.summary["sites"][0]["ground_m"], result.summary["sites"][0]["height_m"]) == (1000, 20)
    assert any("Ground above the receiver" in warning for warning in result.summary["warnings"])
    for place, loss_db in some_pixels(result, "loss_db"):
        link = study_link(given, "ridge", place)
        assert (link.tx.ground_m + link.tx.height_m, link.rx.ground_m + link.rx.height_m) == pytest.approx((1020, 800))
        assert loss_db == pytest.approx(link.pixel_mean_loss_db or link.loss_db, abs=0.05)


@pytest.mark.parametrize(
    ("columns", "cells", "expected", "doubt"),
    [
        ("Height AMSL (m)", "2010", (None, 2010, None), None),
        ("altitude_ft,Ground elevation (m)", "1000,250", (None, 304.8, 250), None),
        ("Altitude (m)", "1963", (15, None, None), "may be the antenna's altitude_m or the ground_m"),
        ("height_m,altitude_m", "30,1963", (30, None, None), "height_m gives the antenna's height"),
        ("Ground elevation", "1963", (15, None, None), "names no unit"),
    ],
)
def test_lists_tell_heights_above_the_sea_from_those_of_masts(tmp_path, columns, cells, expected, doubt):
    (tmp_path / "sites.csv").write_text(f"lat,lon,{columns}\n49.232,19.982,{cells}\n")
    (site,), warnings, _ = read_site_list(
        tmp_path / "sites.csv", {"height_m": 15, "frequency_mhz": 868, "eirp_dbm": 16}
    )
    assert (site.height_m, site.altitude_m, site.ground_m) == expected
    assert [doubt in warning for warning in warnings] == [True] * bool(doubt)


@pytest.mark.parametrize("model", ["deygout", "p1812", "longley-rice", "cascade", "free-space"])
def test_a_drone_straight_overhead_has_a_loss(model):
    given = scenario(RIDGE | {"height_m": 2}, receiver={"height_m": 120}, propagation={"model": model})
    link = study_link(given, "ridge", (RIDGE["lat"], RIDGE["lon"]))
    assert link.loss_db - link.loss.reflection_db == pytest.approx(32.45 + 20 * np.log10(0.9 * 118), abs=0.05)


def test_an_antenna_may_stand_on_the_ground(cli, tmp_path):
    (tmp_path / "plain.csv").write_text("distance_m,elevation_m\n0,100\n10000,100\n")
    flags = "--model", "ground-wave", "--frequency-mhz", 1, "--tx-height-m", 0, "--rx-height-m", 0, "--json"
    assert 52 < json.loads(cli("link", "--profile", tmp_path / "plain.csv", *flags).out)["loss_db"] < 70


@pytest.fixture
def forest(tmp_path):
    """A plain at 40 m, with 20 m trees east of 10.04 degrees."""
    trees_m = np.where(np.arange(121) > 48, np.float32(20), np.float32(0)) * np.ones((121, 1), np.float32)
    heights = {"trees": trees_m, "bare": 40 + 0 * trees_m, "surface": 40 + trees_m}
    files = {name: str(write_raster(tmp_path / f"{name}.tif", values)) for name, values in heights.items()}

    def described(dem, **tables):
        terrain = {"dem": files[dem], "canopy_height": files["trees"], "surface_model": dem == "surface"}
        return scenario(RIDGE | {"lat": 45.95, "lon": 10.025, "height_m": 30}, terrain=terrain, **tables)

    return described


@pytest.mark.parametrize("model", ["deygout", "p1812", "longley-rice"])
def test_one_forest_on_bare_earth_and_in_a_surface_model(forest, model):
    bare, surface = (run(forest(dem, propagation={"model": model})) for dem in ("bare", "surface"))
    np.testing.assert_allclose(surface.layers["loss_db"], bare.layers["loss_db"], atol=0.01)
    given = forest("surface", propagation={"model": model})
    inside, outside = (study_link(given, "ridge", (45.95, lon)) for lon in (10.05, 10.0001))
    assert inside.rx.ground_m == 40 and inside.loss_db > outside.loss_db + 10


def test_trees_block_the_line_of_sight_in_layers_and_links(forest):
    given = forest("bare", output={"layers": ["line_of_sight"]})
    result = run(given)
    for lon, visible in ((10.035, True), (10.05, False)):
        row, column = np.rint(result.grid.pixel_of(45.95, lon)).astype(int)
        assert (
            result.layers["line_of_sight"][row, column]
            == study_link(given, "ridge", (45.95, lon)).line_of_sight
            == visible
        )


@pytest.mark.parametrize("rx_height_m", [60.25, 60.6])
def test_dishes_over_water_hardly_see_the_ground_ray(rx_height_m):
    site = RIDGE | {"frequency_mhz": 11_000, "polarization": "H", "height_m": 60, "antenna": DISH}
    given = scenario(site, receiver={"height_m": rx_height_m, "antenna": DISH})
    link = study_profile(given, "ridge", Profile(np.arange(61) * 50.0, 0.0, zone=1))
    assert abs(link.loss.reflection_db) > 5
    # The sea ray is 13.6 dB down at each end, so its amplitude is 0.04.
    assert link.budget.ground_ray_gain_db - link.loss.reflection_db == pytest.approx(0, abs=20 * np.log10(1 / 0.955))
    lines = link.budget.lines()
    assert lines[0].value + sum(line.value for line in lines[1:] if not line.level) == pytest.approx(
        lines[-1].value, abs=0.02
    )


@pytest.mark.parametrize("stored", [False, True])
def test_a_map_weighs_the_ground_ray_as_a_link_does(tmp_path, stored):
    dem = write_raster(tmp_path / "plain.tif", np.full((200, 200), 40, np.float32), degrees(10, 46, 1e-4))
    site = RIDGE | {"lat": 45.99, "lon": 10.01, "height_m": 30, "frequency_mhz": 150, "polarization": "H"}
    given = scenario(
        site | {"antenna": "sector", "azimuth_deg": 90},
        terrain={"dem": str(dem)},
        area={"radius_km": 0.7},
        receiver={"height_m": 10, "antenna": {"type": "dish", "diameter_m": 8}},
        propagation={"sampling": "exact"},
    )
    result, changes_db = run(given, store=tmp_path / "store" if stored else None), []
    for place, power_dbm in some_pixels(result, "power_dbm"):
        link = study_link(given, "ridge", place)
        if link.profile.length_m > 250 and link.loss.reflection_db < 6:  # away from where a pixel blurs the lobes
            assert power_dbm == pytest.approx(link.budget.power_dbm, abs=0.1)
            changes_db.append(abs(link.budget.ground_ray_gain_db))
    assert len(changes_db) > 10 and max(changes_db) > 1


def test_a_map_of_low_antennas_says_what_the_lack_of_land_cover_may_cost():
    for height_m, warned in ((2, True), (10, False)):
        warnings = run(scenario(RIDGE | {"height_m": 30}, receiver={"height_m": height_m})).summary["warnings"]
        assert any("no land cover" in warning for warning in warnings) == warned


def test_a_calibration_of_format_1_keeps_the_model_and_the_terrain_that_it_was_fitted_with(tmp_path):
    stored = json.loads((DATA / "format-1" / "calibration.json").read_text()) | {"class_loss_db": {}}
    (tmp_path / "old.json").write_text(json.dumps(stored))
    propagation = {"calibration": str(tmp_path / "old.json"), "empirical": True}
    given = scenario(RIDGE | {"height_m": 30}, terrain={"dem": "copernicus-30"}, propagation=propagation)
    assert given.terrain.land_cover == () and len(given.warnings) == 2
    assert not study_profile(given, "ridge", Profile([0, 5000], 0.0)).model.empirical
