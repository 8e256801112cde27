import numpy as np
import pytest

from ridgepath.mechanisms.free_space import wavelength_of
from ridgepath.mechanisms.ground import Ground
from ridgepath.mechanisms.reflection import (
    SmoothPath,
    least_grazing_rad,
    reflect,
    reflection_coefficient,
    roughness_factor,
    two_ray_db,
    two_rays,
)
from support import reference_cases


def flat_earth_gain_db(frequency_mhz, distance_m, height_m, coefficient):
    ray = reflect(SmoothPath(distance_m, height_m, height_m, 1e15))
    lag_rad = 2 * np.pi * ray.path_difference_m / wavelength_of(frequency_mhz)
    return -two_ray_db(two_rays((coefficient, 0.0), lag_rad, 0.0), 1.0)


def test_worked_values():
    assert flat_earth_gain_db(1875, 10e3, 20, -1.0) == pytest.approx(6.0, abs=0.05)
    assert flat_earth_gain_db(3750, 10e3, 20, -0.8) == pytest.approx(-14.0, abs=0.05)
    assert least_grazing_rad(200) == pytest.approx(3e-3)
    assert roughness_factor(1.0, 0.25, np.pi) == pytest.approx(np.exp(-0.5))


@pytest.mark.parametrize(("frequency_mhz", "distance_m", "height_m"), [(1000, 20e3, 38.73), (30_000, 25e3, 7.9)])
def test_lowest_masts_for_a_constructive_ray(frequency_mhz, distance_m, height_m):
    heights_m = np.arange(1, 1.3 * height_m, 0.005)
    gain_db = flat_earth_gain_db(frequency_mhz, distance_m, heights_m, -1.0)
    assert heights_m[gain_db.argmax()] == pytest.approx(height_m, abs=0.02)


def test_geometry_reference():
    for case in reference_cases("reflection-geometry.csv"):
        ray = reflect(SmoothPath(case["d_km"] * 1e3, case["h1_m"], case["h2_m"], case["k"] * 6370e3))
        assert ray.d1_m == pytest.approx(case["d1_km"] * 1e3, abs=1)
        assert 1e3 * np.arcsin(ray.grazing_sine) == pytest.approx(case["grazing_mrad"], rel=1e-3)
        assert ray.path_difference_m == pytest.approx(case["path_difference_m"], rel=1e-3)
        assert ray.divergence == pytest.approx(case["divergence"], rel=3e-3)


@pytest.mark.parametrize("vertical", [True, False])
def test_coefficient_against_complex_arithmetic(vertical):
    angle, permittivity = np.linspace(0.001, np.pi / 2, 50), 80 - 60j * 5 * 2.0
    root = np.sqrt(permittivity - np.cos(angle) ** 2)
    ray = np.sin(angle) * (permittivity if vertical else 1)
    re, im = reflection_coefficient(np.sin(angle), Ground(80, 5), 2.0, vertical)
    np.testing.assert_allclose(re + 1j * im, (ray - root) / (ray + root), atol=1e-12)


def test_a_vertical_wave_is_not_reflected_at_the_brewster_angle():
    assert reflection_coefficient(0.25, Ground(15, 0.0), 1.0, True) == pytest.approx((0, 0), abs=1e-12)


@pytest.mark.parametrize(("spread_rad", "within_db"), [(0.5, 0.01), (1.5, 0.1), (40 * np.pi, 0.01)])
def test_a_patch_gets_its_mean_power(spread_rad, within_db):
    lags = 6.0 + spread_rad * np.linspace(-0.5, 0.5, 10_001)
    mean_power = np.mean(abs(1 + (-0.8 + 0.1j) * np.exp(-1j * lags)) ** 2)
    assert two_ray_db(two_rays((-0.8, 0.1), 6.0, spread_rad), 1.0) == pytest.approx(
        -10 * np.log10(mean_power), abs=within_db
    )
