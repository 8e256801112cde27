"""From an analysed path to its basic transmission loss (ITU-R P.1812, sections 4.2 to 4.9)."""

import math
from typing import NamedTuple

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, exp, log, log10, maximum, minimum, where
from ridgepath.mechanisms.deviate import normal_deviate
from ridgepath.mechanisms.ducting import DuctEnd, DuctPath, anomaly_percent, ducting_db, inland_factor
from ridgepath.mechanisms.free_space import free_space_db, slant_range_m
from ridgepath.mechanisms.spherical_earth import Wave
from ridgepath.mechanisms.troposcatter import troposcatter_db
from ridgepath.models.p1812.diffraction import Diffraction, delta_bullington
from ridgepath.models.p1812.profile_analysis import ProfileAnalysis, climb_m, elevation_rad
from ridgepath.models.p1812.sight import Ends
from ridgepath.models.p1812.tallies import Totals

# Wavelength times frequency in MHz that gives the Recommendation's 92.4 dB at 1 km and 1 GHz.
_FREE_SPACE_M_MHZ = 4e6 * math.pi / 10.0 ** (92.4 / 20.0)


class Conditions(NamedTuple):
    """`location_db` is the shift from the median on land. A NaN coast distance comes from the zones."""

    frequency_mhz: Real
    vertical: bool
    time_percent: Real
    location_db: float
    n0: float
    tx_coast_m: float
    rx_coast_m: float


class Steps(NamedTuple):
    """The Recommendation's intermediate values, with its symbols."""

    anomaly_percent: Real  # beta 0
    angular_distance_rad: Real  # theta
    free_space_db: Real  # Lbfs
    line_of_sight_db: Real  # Lb0p
    anomalous_line_of_sight_db: Real  # Lb0b
    time_blend: Real  # Fi
    diffraction_for_time_db: Real  # Ldp
    diffracted_db: Real  # Lbd
    ducted_db: Real  # Lba
    scattered_db: Real  # Lbs
    least_line_of_sight_db: Real  # Lminb0p
    least_enhanced_db: Real  # Lminbap
    distance_blend: Real  # Fk
    diffracted_or_ducted_db: Real  # Lbda
    angle_blend: Real  # Fj
    unscattered_db: Real  # Lbam
    combined_db: Real  # Lbc
    location_db: Real  # Lloc


class Prediction(NamedTuple):
    total_db: Real
    median: Diffraction
    anomalous: Diffraction
    steps: Steps


@formula
def _fade_out(x: Real) -> Real:
    """(1 - tanh x) / 2."""
    return 1.0 / (1.0 + exp(minimum(2.0 * x, 40.0)))


@formula
def _rounding_db(a_db: Real, b_db: Real, width_db: float) -> Real:
    """How far width ln(exp(a / width) + exp(b / width)) lies above the larger of the two."""
    return width_db * log(1.0 + exp(abs(a_db - b_db) * (-1.0 / width_db)))


@formula
def _duct_ends(
    ends: Ends, totals: Totals, analysis: ProfileAnalysis, conditions: Conditions
) -> tuple[DuctEnd, DuctEnd]:
    tx, rx = analysis.ground.tx, analysis.ground.rx
    tx_coast_m = where(math.isnan(conditions.tx_coast_m), totals.tx_coast_m, conditions.tx_coast_m)
    rx_coast_m = where(math.isnan(conditions.rx_coast_m), totals.rx_coast_m, conditions.rx_coast_m)
    tx_altitude_m, rx_altitude_m = ends.tx_ground_m + ends.tx_height_m, ends.rx_ground_m + ends.rx_height_m
    return (
        DuctEnd(tx.distance_m, elevation_rad(tx), analysis.tx_duct_height_m, tx_altitude_m, tx_coast_m),
        DuctEnd(rx.distance_m, elevation_rad(rx), analysis.rx_duct_height_m, rx_altitude_m, rx_coast_m),
    )


@formula
def predict(
    ends: Ends, totals: Totals, analysis: ProfileAnalysis, conditions: Conditions, latitude_deg: Real
) -> Prediction:
    d, radius_m, sea = ends.distance_m, analysis.median.smooth.earth_radius_m, totals.sea_fraction
    frequency_mhz, percent = conditions.frequency_mhz, conditions.time_percent
    inland = inland_factor(totals.longest_inland_m)
    anomaly = anomaly_percent(latitude_deg, totals.longest_land_m, inland)
    tx, rx = _duct_ends(ends, totals, analysis, conditions)
    angle_rad = d / radius_m + tx.horizon_rad + rx.horizon_rad

    free_db = free_space_db(slant_range_m(d, climb_m(ends)), _FREE_SPACE_M_MHZ / frequency_mhz)
    focusing_db = 2.6 * (1.0 - exp(-1e-4 * (tx.horizon_m + rx.horizon_m)))
    sight_db = free_db + focusing_db * log10(percent / 50.0)
    anomalous_sight_db = free_db + focusing_db * log10(anomaly / 50.0)

    wave = Wave(frequency_mhz, conditions.vertical)
    median = anomalous = delta_bullington(analysis.median, wave, sea)
    if analysis.anomalous.smooth.earth_radius_m != radius_m:  # else the analysis left it out
        anomalous = delta_bullington(analysis.anomalous, wave, sea)
    time_blend = where(percent > anomaly, normal_deviate(percent) / normal_deviate(anomaly), 1.0)
    diffraction_db = median.diffraction_db + time_blend * (anomalous.diffraction_db - median.diffraction_db)
    diffracted_db, median_db = sight_db + diffraction_db, free_db + median.diffraction_db

    duct = DuctPath(d, radius_m, analysis.roughness_m, sea, inland, anomaly)
    ducted_db = ducting_db(frequency_mhz, duct, tx, rx, percent)
    scattered_db = troposcatter_db(frequency_mhz, d, angle_rad, conditions.n0, percent)

    overland_db = (1.0 - sea) * diffraction_db
    least_sight_db = where(
        percent < anomaly,
        sight_db + overland_db,
        median_db + time_blend * (anomalous_sight_db + overland_db - median_db),
    )
    enhanced_db = maximum(ducted_db, sight_db) + _rounding_db(ducted_db, sight_db, 2.5)
    distance_blend = _fade_out(1.5 * (d / 20e3 - 1.0))
    either_db = diffracted_db + (1.0 - distance_blend) * minimum(enhanced_db - diffracted_db, 0.0)
    angle_blend = _fade_out(2.4 * (angle_rad / 0.3e-3 - 1.0))
    unscattered_db = either_db + angle_blend * (least_sight_db - either_db)
    combined_db = minimum(scattered_db, unscattered_db)
    combined_db -= _rounding_db(scattered_db, unscattered_db, 5.0 / math.log(10.0))
    location_db = conditions.location_db * totals.rx_on_land

    steps = Steps(
        anomaly,
        angle_rad,
        free_db,
        sight_db,
        anomalous_sight_db,
        time_blend,
        diffraction_db,
        diffracted_db,
        ducted_db,
        scattered_db,
        least_sight_db,
        enhanced_db,
        distance_blend,
        either_db,
        angle_blend,
        unscattered_db,
        combined_db,
        location_db,
    )
    return Prediction(maximum(sight_db, combined_db + location_db), median, anomalous, steps)
