"""The forward-scatter range (Algorithm, section 4.3, with the functions of section 6)."""

import math

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.maths import Real, clip, exp, log10, maximum, minimum, where
from ridgepath.mechanisms.troposcatter import frequency_gain_db
from ridgepath.models.longley_rice.diffraction import Line, diffraction_scale_m, line_db
from ridgepath.models.longley_rice.path import Path, angular_distance_rad

_NEAR_M, _FAR_M = 200e3, 400e3
_NEVER_M = 10e6

# H0 = 10 log(1 + a / r^4 + b / r^2) for scattering efficiencies of 1 to 5.
_GAIN_CURVES = ((25.0, 24.0), (80.0, 45.0), (177.0, 68.0), (395.0, 80.0), (705.0, 105.0))


@formula
def _ray_angle_rad(path: Path, beyond_m: Real) -> Real:
    """Unlike the angular distance, this is not kept above that of a smooth Earth."""
    return path.tx.angle_rad + path.rx.angle_rad + (path.horizons_m + beyond_m) / path.radius_m


@formula
def _electrical_heights(path: Path, beyond_m: Real) -> tuple[Real, Real]:
    scale = 2.0 * path.wave_number * _ray_angle_rad(path, beyond_m)
    return scale * path.tx.effective_m, scale * path.rx.effective_m


@formula
def _efficiency(refractivity: Real, crossing_m: Real) -> Real:
    """Of scattering at the height where the horizon rays cross."""
    lapse = 0.031 - 2.32e-3 * refractivity + 5.67e-6 * refractivity * refractivity
    height = minimum(crossing_m * (1.0 / 8e3), 1.7)
    cube = height * height * height
    return crossing_m * (1.0 / 1755.6) * (1.0 + lapse * exp(-cube * cube))


@formula
def _mean_gain_db(tx_r: Real, rx_r: Real, efficiency: Real) -> Real:
    """The mean of the two antennas' frequency gains, interpolated between the tabulated curves."""
    u, v = 1.0 / (tx_r * tx_r), 1.0 / (rx_r * rx_r)
    mean_db = 0.0 * u
    for number, (a, b) in enumerate(_GAIN_CURVES):
        weight = maximum(1.0 - abs(clip(efficiency, 1.0, 5.0) - (number + 1.0)), 0.0)
        mean_db += weight * 5.0 * log10((1.0 + u * (b + a * u)) * (1.0 + v * (b + a * v)))
    return mean_db


@routine
def _frequency_gain_db(path: Path, beyond_m: Real) -> Real:
    """H0: the loss from the ground's reflection, for antennas that are low in wavelengths."""
    tx, rx, distance_m = path.tx, path.rx, path.horizons_m + beyond_m
    tx_r, rx_r = _electrical_heights(path, beyond_m)
    offset_m = abs(tx.horizon_m - rx.horizon_m)
    short_m, long_m = distance_m - offset_m, distance_m + offset_m
    crossing_m = 0.25 * short_m * long_m * _ray_angle_rad(path, beyond_m) / distance_m
    efficiency = _efficiency(path.refractivity, crossing_m)

    symmetry = short_m / long_m
    balance = where(tx.horizon_m < rx.horizon_m, tx_r / rx_r, rx_r / tx_r) / symmetry
    skew_db = 6.0 * (0.6 - log10(maximum(efficiency, 1.0)))
    skew_db *= log10(maximum(symmetry, 0.1)) * log10(clip(balance, 0.1, 10.0))
    mean_db = _mean_gain_db(tx_r, rx_r, efficiency)
    gain_db = mean_db + clip(skew_db, -mean_db, mean_db)

    uniform_air_db = frequency_gain_db(tx_r, rx_r)
    return gain_db + maximum(1.0 - efficiency, 0.0) * (uniform_air_db - gain_db)


@routine
def _scatter_db(path: Path, beyond_m: Real) -> Real:
    """Without the frequency gain."""
    angle_rad = angular_distance_rad(path, beyond_m)
    arc_m = angle_rad * (path.horizons_m + beyond_m)
    decades = log10(arc_m)
    attenuation_db = where(
        arc_m <= 10e3,
        133.4 + 0.332e-3 * arc_m - 10.0 * decades,
        where(arc_m <= 70e3, 104.6 + 0.212e-3 * arc_m - 2.5 * decades, 71.8 + 0.157e-3 * arc_m + 5.0 * decades),
    )
    air_db = 0.1 * (path.refractivity - 301.0) * exp(arc_m * (-1.0 / 40e3))
    return attenuation_db + 10.0 * math.log10(path.frequency_mhz) + 40.0 * log10(angle_rad) - air_db


@formula
def earliest_scatter_m(path: Path) -> Real:
    shadow_m = 1.088 * math.log(path.frequency_mhz) * diffraction_scale_m(path)
    return maximum(path.smooth_horizons_m, path.horizons_m + shadow_m)


@routine
def scatter_onset(path: Path, diffraction: Line) -> tuple[Real, Real]:
    """The distance at which scatter takes over from the diffraction line, and its slope from there."""
    near_gain_db, far_gain_db = _frequency_gain_db(path, _NEAR_M), _frequency_gain_db(path, _FAR_M)
    # A gain above 15 dB is not trusted to change with distance.
    near_gain_db = where(maximum(near_gain_db, far_gain_db) > 15.0, far_gain_db, near_gain_db)
    near_db = _scatter_db(path, _NEAR_M) + near_gain_db
    slope_db_m = (_scatter_db(path, _FAR_M) + far_gain_db - near_db) * (1.0 / (_FAR_M - _NEAR_M))

    near_m = path.horizons_m + _NEAR_M
    crossing_m = near_m + (near_db - line_db(diffraction, near_m)) / (diffraction.slope_db_m - slope_db_m)
    # Scatter is not defined when both antennas are very low in wavelengths.
    tx_r, rx_r = _electrical_heights(path, where(far_gain_db > 15.0, _FAR_M, _NEAR_M))
    defined = (maximum(tx_r, rx_r) >= 0.2) & (near_db < 1000.0)
    return where(defined, maximum(crossing_m, earliest_scatter_m(path)), _NEVER_M), slope_db_m
