"""Tropospheric scatter (ITU-R P.1812, section 4.4)."""

import math

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, log10, maximum, power

_ROOT_2 = math.sqrt(2.0)


@formula
def troposcatter_db(
    frequency_mhz: Real, distance_m: Real, angular_distance_rad: Real, n0: Real, time_percent: Real
) -> Real:
    """The basic transmission loss, free space included, not exceeded for `time_percent` (50 at most).

    `angular_distance_rad` is the angle between the two horizon rays, and `n0` the sea-level refractivity.
    """
    f_ghz = frequency_mhz * 1e-3
    above_2_ghz = log10(0.5 * f_ghz)
    frequency_db = 25.0 * log10(f_ghz) - 2.5 * above_2_ghz * above_2_ghz
    enhancement_db = 10.125 * power(maximum(log10(50.0 / time_percent), 1e-30), 0.7)
    climate_db = 190.1 + frequency_db - 0.15 * n0 - enhancement_db
    return climate_db + 20.0 * log10(distance_m * 1e-3) + 573.0 * angular_distance_rad


@formula
def frequency_gain_db(tx_r: Real, rx_r: Real) -> Real:
    """H0 in uniform air, from r = 4 pi angle height / wavelength (Rice and others, NBS Technical Note 101)."""
    product = (1.0 + _ROOT_2 / tx_r) * (1.0 + _ROOT_2 / rx_r)
    return 10.0 * log10(product * product * (tx_r + rx_r) / (tx_r + rx_r + 2.0 * _ROOT_2))


@formula
def low_antennas_db(heights_m: tuple[Real, Real], angular_distance_rad: Real, wavelength_m: float) -> Real:
    """What `troposcatter_db` leaves out: the ground's reflection turns a low antenna's beam up, off the horizon."""
    per_m = maximum(angular_distance_rad, 1e-5) * (4.0 * math.pi / wavelength_m)
    return frequency_gain_db(per_m * heights_m[0], per_m * heights_m[1])
