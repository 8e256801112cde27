"""The default model, fitted terms and all, where closed forms and the other models know the answer."""

import numpy as np
import pytest

import ridgepath as rp
from landscapes import flat, knife_edges
from ridgepath.mechanisms.knife_edge import knife_edge_db

UNFITTED = rp.Deygout(empirical=False)


def excess_db(loss):
    return loss.total_db - loss.free_space_db - loss.gas_db


def valley(length_m):
    """Rough ground, far below two hilltops."""
    elevation_m = np.random.default_rng(0).normal(0, 5, 201)
    elevation_m[[0, -1]] = 300
    return rp.Profile(np.linspace(0, length_m, 201), elevation_m)


@pytest.mark.parametrize(("frequency_mhz", "height_m"), [(2400, 10), (5800, 3), (11_000, 2), (38_000, 30)])
def test_a_clear_hop_is_free_space_and_gases(frequency_mhz, height_m):
    assert excess_db(rp.path_loss(valley(15e3), frequency_mhz, height_m, height_m)) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize("frequency_mhz", [100, 900, 10_000])
@pytest.mark.parametrize("nu", [-0.5, 0, 1, 2.2])
def test_one_clean_edge_keeps_its_loss(frequency_mhz, nu):
    height_m = nu / np.sqrt(2 * frequency_mhz / 299.792458 * (1 / 4000 + 1 / 6000))
    loss = rp.path_loss(knife_edges(10e3, [(4000, height_m)]), frequency_mhz, 500, 500, model=rp.Deygout(k_factor=1e9))
    assert excess_db(loss) == pytest.approx(knife_edge_db(nu), abs=0.1)


def test_deep_shadows_fill_in_but_not_for_microwaves():
    ridge = knife_edges(10e3, [(4000, 600)])
    assert rp.path_loss(ridge, 900, 500, 500).empirical_db < -5
    assert rp.path_loss(ridge, 10_000, 500, 500).empirical_db == pytest.approx(0, abs=1e-3)


def test_the_fitted_part_stands_apart():
    ridge = knife_edges(10e3, [(4000, 200)])
    fitted, unfitted = (rp.path_loss(ridge, 900, 30, 2, model=model) for model in (rp.Deygout(), UNFITTED))
    assert unfitted.empirical_db == 0 != fitted.empirical_db
    assert fitted.total_db - fitted.empirical_db == pytest.approx(unfitted.total_db, abs=1e-3)


@pytest.mark.parametrize("frequency_mhz", [146, 446])
@pytest.mark.parametrize("mast_m", [1.5, 10])
def test_handhelds_on_a_plain_follow_the_plane_earth_and_get_nothing_from_scatter(frequency_mhz, mast_m):
    loss = rp.path_loss(flat(15e3, 250), frequency_mhz, mast_m, 1.5)
    plane_earth_db = 40 * np.log10(15e3) - 20 * np.log10(mast_m * 1.5)
    bulge_db = 2  # 15 km is at or past the horizon of these antennas
    assert plane_earth_db - 1 < loss.total_db < plane_earth_db + bulge_db
    assert loss.troposcatter_db == 0


def test_p1812_keeps_its_scatter_between_handhelds_and_says_that_it_misleads():
    path = rp.Profile(np.linspace(0, 15e3, 61), 0.0, latitude_deg=50)
    low, high = (rp.path_loss(path, 146, h, h, model=rp.P1812()) for h in (1.5, 50))
    assert low.troposcatter_db < -15 and "takes no account of antenna height" in low.warnings[0]
    assert not high.warnings


def two_rays_at_sea_db(frequency_mhz, tx_m, rx_m, distance_m):
    """Over a plane, for vertical polarisation."""
    wavelength_m, grazing_rad = 299.792458 / frequency_mhz, (tx_m + rx_m) / distance_m
    tilt = grazing_rad * np.sqrt(80 - 60j * wavelength_m * 5)
    lag_rad = 4 * np.pi * tx_m * rx_m / wavelength_m / distance_m
    return -20 * np.log10(abs(1 + (tilt - 1) / (tilt + 1) * np.exp(-1j * lag_rad)))


@pytest.mark.parametrize(("frequency_mhz", "tx_m", "rx_m"), [(156, 30, 5), (156, 2, 2), (900, 30, 2)])
@pytest.mark.parametrize("distance_m", [5e3, 20e3, 40e3])
def test_nothing_is_fitted_at_sea(frequency_mhz, tx_m, rx_m, distance_m):
    sea = flat(distance_m, 100, zone=1)
    loss, official = (rp.path_loss(sea, frequency_mhz, tx_m, rx_m, model=model) for model in (rp.Deygout(), rp.P1812()))
    assert loss.empirical_db == pytest.approx(0, abs=0.3)
    # P.1812 only interpolates well within the horizon, where two rays are exact.
    in_sight = (frequency_mhz, distance_m) == (900, 5e3)
    expected_db = two_rays_at_sea_db(frequency_mhz, tx_m, rx_m, distance_m) if in_sight else official.diffraction_db
    assert excess_db(loss) == pytest.approx(expected_db, abs=1.5)


def test_the_surface_wave_at_sea_is_warned_of():
    assert "surface wave" in rp.path_loss(flat(5000, zone=1), 40, 2, 2).warnings[0]


@pytest.mark.parametrize(("length_m", "altitude_m"), [(200e3, 35_000), (100e3, 10_000), (500, 120)])
def test_aircraft_and_balloons_see_a_low_antenna_in_free_space(length_m, altitude_m):
    loss = rp.path_loss(flat(length_m, length_m / 200), 915, altitude_m, 2)
    assert loss.empirical_db == pytest.approx(0, abs=1e-3) and loss.diffraction_db == 0
    assert loss.free_space_db == pytest.approx(32.45 + 20 * np.log10(0.915 * np.hypot(length_m, altitude_m)), abs=0.02)


@pytest.mark.parametrize("frequency_mhz", [10_000, 24_000, 38_000, 80_000])
def test_gases_thin_with_height(frequency_mhz):
    slant = rp.path_loss(flat(60e3, 500), frequency_mhz, 0, 60e3 * np.tan(np.radians(40)))
    assert slant.gas_db == pytest.approx(rp.slant_gas_db(frequency_mhz, 40), rel=0.02)
    low, high = (rp.path_loss(rp.Profile([0, 5000], ground_m), frequency_mhz, 30, 30).gas_db for ground_m in (0, 3000))
    assert high < 0.65 * low


def test_air_that_is_stated_for_a_mountain_is_not_thinned_again():
    air = 701.1, 268.7, 2.0  # the standard atmosphere at 3,000 m
    model = rp.Deygout(dry_pressure_hpa=air[0], temperature_k=air[1], water_vapour_g_m3=air[2])
    loss = rp.path_loss(rp.Profile([0, 5000], 3000), 38_000, 5, 5, model=model)
    assert loss.gas_db == pytest.approx(5 * sum(rp.gas_attenuation_db_km(38_000, *air)), rel=0.01)


def test_models_without_gases_say_so_where_that_matters():
    assert "leaves out gases" in rp.path_loss(flat(2000), 60_000, 30, 30, model=rp.FreeSpace()).warnings[0]


def test_the_ground_ray_of_a_short_path_is_weakened_by_its_long_way():
    assert all(abs(rp.path_loss(flat(2, 0.5), 2400, h, h).reflection_db) < 0.25 for h in np.linspace(30, 30.1, 20))


def test_millimetre_waves_find_no_mirror_at_a_steep_angle():
    assert rp.path_loss(flat(100, 5), 60_000, 20, 10, "H").reflection_db == pytest.approx(0, abs=0.01)


def across_a_wood(width_m):
    x = np.linspace(0, 3000, 601)
    trees = abs(x - 1500) <= width_m / 2
    return rp.Profile(x, 100.0, 25.0 * trees, woodland=trees)


@pytest.mark.parametrize("model", [rp.Deygout(k_factor=1e9), rp.Deygout(k_factor=1e9, empirical=False)])
def test_a_wood_across_the_ray_is_an_obstacle_and_reflects_nothing(model):
    loss = rp.path_loss(across_a_wood(1000), 5800, 10, 10, model=model)
    nu = 15 * np.sqrt(2 * 5800 / 299.792458 * (1 / 1000 + 1 / 2000))
    assert excess_db(loss) == pytest.approx(knife_edge_db(nu), abs=0.1) and loss.reflection_db == 0
    assert rp.path_loss(across_a_wood(1000), 5800, 60, 60, model=model).reflection_db == 0


def test_a_row_of_trees_costs_no_more_than_going_through_it():
    loss = rp.path_loss(across_a_wood(10), 466.475, 10, 10, model=UNFITTED)
    assert loss.details["over_cover_db"] == pytest.approx(15 * 0.12, abs=0.01)  # ITU-R P.833, table 1
