"""On ideal profiles, away from the blends, the unfitted model gives the value of the one method that applies."""

import numpy as np
import pytest

import ridgepath as rp
from landscapes import flat, knife_edges
from ridgepath.geometry.fan import fan_of_profile
from ridgepath.loss import fan_loss
from ridgepath.mechanisms.ground import Ground
from ridgepath.mechanisms.knife_edge import knife_edge_db
from ridgepath.mechanisms.reflection import SmoothPath
from ridgepath.mechanisms.rounded_obstacle import Crest, rounded_obstacle_db
from ridgepath.mechanisms.spherical_earth import Wave, spherical_earth_db
from ridgepath.mechanisms.two_edges import TwoEdges, dominant_edge_db, epstein_peterson_db
from ridgepath.models.base import Terminals
from support import reference_cases

FLAT_EARTH, UNFITTED = rp.Deygout(k_factor=1e9, empirical=False), rp.Deygout(empirical=False)
WAVELENGTH_M = 299.792458 / 900
EARTH_M = 6371e3 * 4 / 3


def over_pit(length_m, edges, model=FLAT_EARTH, frequency_mhz=900, **options):
    return rp.path_loss(knife_edges(length_m, edges, **options), frequency_mhz, 500, 500, model=model)


@pytest.mark.parametrize("height_m", [-10, 0, 15, 80])
@pytest.mark.parametrize("step_m", [10, 100])
def test_one_edge(height_m, step_m):
    loss = over_pit(10e3, [(4000, height_m)], step_m=step_m)
    nu = height_m * np.sqrt(2 / WAVELENGTH_M * (1 / 4000 + 1 / 6000))
    assert loss.diffraction_db + loss.reflection_db == pytest.approx(knife_edge_db(nu), abs=0.01)
    assert [(edge.distance_m, edge.nu) for edge in loss.edges] == [(4000, pytest.approx(nu, abs=1e-4))]
    assert "knife edge" in loss.methods


def test_two_edges_of_like_clearance():
    loss = over_pit(15e3, [(5000, 100), (10e3, 98)])
    expected_db = epstein_peterson_db(TwoEdges(5000, 5000, 5000, 100, 98), WAVELENGTH_M)
    assert loss.diffraction_db == pytest.approx(expected_db, abs=0.01)
    assert "two edges, Epstein-Peterson" in loss.methods


def test_two_edges_with_one_dominant():
    loss = over_pit(15e3, [(5000, 70), (10e3, 100)])
    expected_db = dominant_edge_db(TwoEdges(5000, 5000, 5000, 70, 100), WAVELENGTH_M)
    assert loss.diffraction_db == pytest.approx(expected_db, abs=0.01)
    assert "two edges, Deygout with Tc" in loss.methods


def test_two_grazing_edges_lose_two_thirds_of_the_field():
    assert over_pit(15e3, [(5000, 0), (10e3, 0)]).diffraction_db == pytest.approx(9.54, abs=0.1)


def test_two_edges_against_the_exact_field():
    for case in reference_cases("two-edges-exact.csv"):
        a, b, c = (case[name] * 1e3 for name in ("a_km", "b_km", "c_km"))
        edges = [(a, case["h1_m"]), (a + b, case["h2_m"])]
        loss = over_pit(a + b + c, edges, frequency_mhz=case["f_ghz"] * 1e3, step_m=1)
        assert loss.diffraction_db == pytest.approx(case["L_exact_db"], abs=2)


@pytest.mark.parametrize("heights_m", [(90, 140, 100), (200, 170, 110)], ids=["middle", "end"])
def test_three_edges(heights_m):
    edges = list(zip((5000, 10e3, 15e3), heights_m, strict=True))
    loss = over_pit(20e3, edges)
    assert loss.diffraction_db == pytest.approx(
        over_pit(20e3, edges, rp.Cascade(k_factor=1e9)).diffraction_db, abs=0.01
    )
    assert "three edges" in loss.methods


def test_a_rounded_crest_has_its_radius_fitted_and_loses_more_than_a_knife_edge():
    x = np.linspace(0, 20e3, 1001)
    profile = rp.Profile(x, np.maximum(10 - (x - 10e3) ** 2 / (2 * 2000), -500))
    loss = rp.path_loss(profile, 900, 500, 500, model=FLAT_EARTH)
    knife = rp.path_loss(profile, 900, 500, 500, model=rp.Deygout(k_factor=1e9, rounded_obstacles=False))
    assert loss.details["crest_radius_m"] == pytest.approx(2000, rel=0.01)
    assert knife.diffraction_db == pytest.approx(knife_edge_db(10 * np.sqrt(4 / WAVELENGTH_M / 10e3)), abs=0.01)
    assert loss.diffraction_db == pytest.approx(rounded_obstacle_db(Crest(10, 10e3, 10e3, 2000), WAVELENGTH_M), abs=0.1)


@pytest.mark.parametrize(("frequency_mhz", "tx_m", "rx_m"), [(100, 100, 10), (900, 30, 2), (6000, 50, 50)])
@pytest.mark.parametrize(("zone", "ground"), [(4, Ground(22, 0.003)), (1, Ground(80, 5))])
def test_flat_ground_past_the_horizon_is_a_sphere_until_troposcatter_wins(frequency_mhz, tx_m, rx_m, zone, ground):
    horizon_m, scattered = np.sqrt(2 * EARTH_M) * (np.sqrt(tx_m) + np.sqrt(rx_m)), []
    for distance_m in np.linspace(horizon_m, 4 * horizon_m, 25):
        loss = rp.path_loss(flat(distance_m, zone=zone), frequency_mhz, tx_m, rx_m, model=UNFITTED)
        sphere_db = spherical_earth_db(SmoothPath(distance_m, tx_m, rx_m, EARTH_M), Wave(frequency_mhz, True), ground)
        assert loss.diffraction_db + loss.reflection_db == pytest.approx(sphere_db, abs=0.1)
        scattered.append("troposcatter" in loss.methods)
    assert scattered == sorted(scattered) and scattered[-1] and not scattered[0]
    f_ghz, angle_mrad = frequency_mhz / 1e3, 1e3 * (distance_m - horizon_m) / EARTH_M
    frequency_db = 25 * np.log10(f_ghz) - 2.5 * np.log10(f_ghz / 2) ** 2
    scatter_db = 190.1 + frequency_db + 20 * np.log10(distance_m / 1e3) + 0.573 * angle_mrad - 0.15 * 325
    r1, r2 = (4 * np.pi * angle_mrad / 1e3 * h_m * frequency_mhz / 299.792458 for h_m in (tx_m, rx_m))
    h0_db = 10 * np.log10((1 + 2**0.5 / r1) ** 2 * (1 + 2**0.5 / r2) ** 2 * (r1 + r2) / (r1 + r2 + 2**1.5))
    assert loss.total_db - loss.gas_db == pytest.approx(scatter_db + h0_db, abs=0.05)


@pytest.mark.parametrize("polarization", ["V", "H"])
@pytest.mark.parametrize("slope", [0.0, 0.02])
def test_two_rays_over_a_plane(polarization, slope):
    permittivity = 22 - 60j * 0.003 * WAVELENGTH_M
    for distance_m in (400, 900, 2500):
        x = np.linspace(0, distance_m, 21)
        loss = rp.path_loss(rp.Profile(x, slope * x), 900, 30, 10, polarization, FLAT_EARTH)
        angle = np.arctan(40 / distance_m)
        root = np.sqrt(permittivity - np.cos(angle) ** 2)
        ray = np.sin(angle) * (permittivity if polarization == "V" else 1)
        lag = 2 * np.pi / WAVELENGTH_M * (np.hypot(distance_m, 40) - np.hypot(distance_m, 20))
        spreading = np.hypot(distance_m, 20) / np.hypot(distance_m, 40)
        field = 1 + spreading * (ray - root) / (ray + root) * np.exp(-1j * lag)
        assert loss.reflection_db == pytest.approx(-20 * np.log10(abs(field)), abs=0.05)


def lake(wall_m=0.0):
    """Water between two 100 m cliffs, and perhaps a wall that cuts only the reflected ray."""
    x = np.linspace(0, 10e3, 501)
    return rp.Profile(x, np.where(abs(x - 5000) > 4950, 100.0, 0.0) + np.where(x == 2500, wall_m, 0), zone=1)


def test_the_mirror_is_the_real_surface_and_terrain_can_block_its_ray():
    details = rp.path_loss(lake(), 6000, 20, 20, "H", FLAT_EARTH).details
    assert details["reflection_distance_m"] == pytest.approx(5000, abs=1)
    assert details["path_difference_m"] == pytest.approx(np.hypot(10e3, 240) - 10e3, rel=1e-3)
    blocked = rp.path_loss(lake(wall_m=85), 6000, 20, 20, "H", FLAT_EARTH)
    assert (blocked.reflection_db, blocked.diffraction_db) == (0, 0)


def test_a_clear_path_over_rough_ground_is_free_space():
    rng = np.random.default_rng(1)
    loss = rp.path_loss(rp.Profile(np.arange(101) * 50.0, rng.normal(0, 5, 101)), 2000, 100, 100)
    assert loss.total_db - loss.gas_db == pytest.approx(32.45 + 20 * np.log10(2000 * 5), abs=0.02)


def test_lobes_finer_than_a_pixel_are_averaged():
    terminals, distances_m = Terminals(6000.0, 50.0, 50.0, False), np.linspace(1950, 2050, 101)
    points_db = np.array([rp.path_loss(flat(d), 6000, 50, 50, "H").total_db for d in distances_m])
    pixel_db = fan_loss(fan_of_profile(flat(2000), 50, pixel_m=100), terminals, rp.Deygout()).total_db[0]
    assert np.ptp(points_db) > 15
    assert pixel_db == pytest.approx(-10 * np.log10(np.mean(10 ** (-points_db / 10))), abs=0.5)


def test_gases_act_over_the_whole_length():
    loss = rp.path_loss(flat(2000), 38_000, 0.1, 0.1)
    assert loss.gas_db == pytest.approx(2 * sum(rp.gas_attenuation_db_km(38_000)), rel=1e-4)


@pytest.mark.parametrize(
    ("wood_m", "tx_m", "depth_m"),
    [((1895, 2000), 30, 105), ((1705, 1805), 30, 100), ((0, 2000), 202, 130), ((900, 1100), 10, 0)],
    ids=["at the receiver", "beyond a clearing", "until the ray tops the canopy", "mid-path"],
)
def test_woodland_counts_the_depth_that_the_ray_crosses(wood_m, tx_m, depth_m):
    x = np.linspace(0, 2000, 201)
    trees = (x >= wood_m[0]) & (x <= wood_m[1])
    profile = rp.Profile(x, np.zeros(201), np.where(trees, 15, 0), woodland=trees)
    loss = rp.path_loss(profile, 949, tx_m, 2, model=FLAT_EARTH)
    assert loss.details["rx_woodland_m"] == pytest.approx(depth_m, abs=0.1)
    assert loss.vegetation_db == pytest.approx(26.5 * (1 - np.exp(-depth_m * 0.17 / 26.5)), abs=0.02)
    assert loss.total_db >= rp.path_loss(flat(2000, 10), 949, tx_m, 2, model=FLAT_EARTH).total_db
    swapped = rp.path_loss(profile.reversed(), 949, 2, tx_m, model=FLAT_EARTH)
    assert swapped.total_db == pytest.approx(loss.total_db, abs=0.02)


def test_buildings_obstruct_the_path_and_bury_a_terminal():
    x, ground = np.linspace(0, 4000, 81), np.zeros(81)
    block = rp.path_loss(rp.Profile(x, ground, np.where(x == 2000, 80, 0)), 900, 60, 60, model=FLAT_EARTH)
    assert block.diffraction_db == pytest.approx(knife_edge_db(20 * np.sqrt(2 / WAVELENGTH_M / 1000)), abs=0.01)
    street = rp.path_loss(rp.Profile(x, ground, np.where(x > 3600, 15, 0)), 900, 1.5, 1.5, model=FLAT_EARTH)
    nu = 0.342 * np.sqrt(0.9 * 13.5 * np.degrees(np.arctan(13.5 / 27)))
    assert street.clutter_db == pytest.approx(knife_edge_db(nu) - 6.03, abs=0.01)
    one_cell = rp.path_loss(rp.Profile(x, ground, np.where(x == 4000, 15, 0)), 900, 1.5, 1.5, model=FLAT_EARTH)
    assert one_cell.clutter_db == pytest.approx(street.clutter_db * (1 - (1 - 25 / 300) ** 2), abs=0.01)
