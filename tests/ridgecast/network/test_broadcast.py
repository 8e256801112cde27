"""Guard intervals, heights above average terrain and service contours, against values worked by hand."""

import math

import numpy as np
import pytest

from made_up_networks import NORTH, RIDGE, VALLEY, at, east, free_space_db, network, on_a_plain
from made_up_terrain import degrees, write_raster
from ridgecast import run
from ridgecast.engine.map_area import burn

KM = 5.566  # to a pixel's centre
SFN = {"frequency_mhz": 600, "bandwidth_mhz": 8, "height_m": 50, "eirp_dbm": 60, "network": "mux"}
LAYERS = ["power_dbm", "sinr_db", "interference_dbm", "strongest_interferer", "service", "probability_percent"]


@pytest.mark.parametrize(
    ("delay_us", "symbol_us", "useful"),
    [(0, None, 1), (9, None, 1), (10, None, 0), (-46, None, 1), (-47, None, 0), (59.434, 100, 0.25), (200, 100, 0)],
)
def test_two_transmitters_and_a_guard_interval(tmp_path, delay_us, symbol_us, useful):
    """The far one is twice as far: 6 dB weaker, and 18.57 µs later. The guard interval is 28 µs."""
    rules = {"protection_db": 15, "guard_interval_us": 28, "symbol_us": symbol_us}
    sites = [east(-KM), east(2 * KM) | {"delay_us": delay_us}]
    result = run(
        on_a_plain(tmp_path, sites, LAYERS, site_defaults=SFN, interference=rules, receiver={"sensitivity_dbm": -75})
    )
    near_mw, far_mw = (10 ** ((60 - free_space_db(km, 600)) / 10) for km in (KM, 2 * KM))
    noise_mw = 10 ** ((-173.975 + 69.031 + 7) / 10)
    carrier_mw, late_mw = near_mw + useful * far_mw, (1 - useful) * far_mw
    assert at(result, "power_dbm", east(0)) == pytest.approx(10 * math.log10(carrier_mw), abs=0.02)
    assert at(result, "sinr_db", east(0)) == pytest.approx(10 * math.log10(carrier_mw / (late_mw + noise_mw)), abs=0.02)
    assert at(result, "covered", east(0)) == (useful == 1)
    assert at(result, "strongest_interferer", east(0)) == (0 if useful == 1 else 2)
    if useful != 0.25:
        # The two fade apart by 8 dB, and the window stays on the nearer.
        assert at(result, "probability_percent", east(0)) == pytest.approx(100 if useful else 13.1, abs=3)


def test_an_endless_guard_interval_changes_nothing_and_a_short_one_only_takes():
    sites = [RIDGE, VALLEY | {"delay_us": 5}, NORTH | {"new": True}]
    none, long, short = (
        run(network(sites, ["power_dbm"], site_defaults=SFN, interference={"guard_interval_us": us}))
        for us in (None, 1e4, 7)
    )
    assert np.allclose(none.layers["power_dbm"], long.layers["power_dbm"], atol=1e-4, equal_nan=True)
    assert not (short.covered & ~long.covered).any() and short.covered.sum() < 0.95 * long.covered.sum()
    assert [any("delay_us is not used" in w for w in r.summary["warnings"]) for r in (none, long)] == [True, False]
    two = run(network(sites[:2], ["power_dbm"], site_defaults=SFN, interference={"guard_interval_us": 7}))
    assert short.summary["new_sites"]["covered_before_km2"] == pytest.approx(two.summary["covered_km2"])


def test_height_above_average_terrain(tmp_path):
    """The ground falls 10 m a km from a summit, and also rises 4 m a km to the east. The mean is at 9.5 km."""
    north_km, east_km = np.mgrid[120:-121:-1, -120:121] * np.array([110.574, 111.319])[:, None, None] / 600
    ground_m = 1000 - 10 * np.hypot(north_km, east_km) + 4 * east_km
    write_raster(tmp_path / "plain.tif", ground_m.astype(np.float32), degrees(9.8, 0.2, 1 / 600))
    sites = [east(0) | {"height_m": 60}, east(15) | {"name": "edge", "frequency_mhz": 100}]
    summary = run(on_a_plain(tmp_path, sites, receiver={"preset": "fm"}, site_defaults={"preset": "fm"})).summary
    middle, edge = summary["sites"]
    assert middle["haat_m"] == pytest.approx(60 + 95, abs=0.1)
    assert middle["haat_by_radial_m"] == pytest.approx(155 - 38 * np.sin(np.radians(range(0, 360, 45))), abs=0.1)
    assert edge["haat_m"] is None and edge["haat_by_radial_m"][2] is None and edge["haat_by_radial_m"][6]
    assert any("16 km" in warning and "'edge'" in warning for warning in summary["warnings"])


def test_the_contour_in_free_space_is_the_circle_of_the_least_field(tmp_path):
    """E = EIRP + 44.77 - 20 log d, in dBµV/m, dBm and km."""
    (tmp_path / "homes.csv").write_text("lat,lon\n0,10.05\n0.07,10\n0,9.9\n")
    site = east(0) | {"frequency_mhz": 98, "height_m": 60, "eirp_dbm": 54 - 44.77 + 20, "radius_km": 18}
    tables = {
        "area": {"radius_km": 18},
        "receiver": {"min_field_dbuvm": 54},
        "demand": {"points": tmp_path / "homes.csv"},
    }
    result = run(on_a_plain(tmp_path, [site], **tables))
    contour = result.summary["sites"][0]["contour"]
    assert contour["distance_km"] == pytest.approx([10] * 8, abs=0.1)
    assert (contour["area_km2"], contour["points"], contour["cut_percent"]) == (pytest.approx(314, 0.02), 2, 0)
    cut = run(on_a_plain(tmp_path, [site | {"radius_km": 6}], **tables)).summary
    assert cut["sites"][0]["contour"]["cut_percent"] == 100 and any("ends the contour" in w for w in cut["warnings"])


def test_on_real_terrain_each_station_has_one_simple_outline_that_holds_mostly_served_ground():
    result = run(network([RIDGE | {"erp_w": 5}], receiver={"preset": "fm"}, site_defaults={"preset": "fm"}))
    ((outline, _),) = result.features["contours"]
    inside = burn(outline, result.grid)
    assert outline.is_valid and not outline.interiors
    assert result.covered[inside].mean() > 0.7 > 0.3 > result.covered[~inside].mean()
