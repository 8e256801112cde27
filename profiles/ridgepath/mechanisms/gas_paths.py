"""Gas loss between two antennas at any heights, in air that thins upward by the equivalent heights of ITU-R P.676."""

import math
from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, exp, maximum, where
from ridgepath.mechanisms.gases import gas_attenuation_db_km
from ridgepath.mechanisms.slant_gases import RANGE_MHZ, Air, integrated_oxygen_height_km, water_height_km

_PIECES = 4  # of a ray, which curves away from the Earth


class Absorber(NamedTuple):
    """Its attenuation is `db_m` exp(-`per_m` x the height above `AirColumn.altitude_m`)."""

    db_m: float
    per_m: float


class AirColumn(NamedTuple):
    oxygen: Absorber
    water: Absorber
    altitude_m: float


class GasPath(NamedTuple):
    """`ends_m` are the antennas' altitudes. The Earth rises `bulge_m` toward the ray, which stays above `lowest_m`."""

    range_m: Real
    ends_m: tuple[Real, Real]
    bulge_m: Real
    lowest_m: Real


def air_column(frequency_mhz: float, air: Air) -> AirColumn:
    """The `air` is found where the standard atmosphere has its pressure: by default, at sea level."""
    oxygen_db_km, water_db_km = map(float, gas_attenuation_db_km(frequency_mhz, *air))
    within_mhz = np.clip(frequency_mhz, *RANGE_MHZ)
    return AirColumn(
        Absorber(oxygen_db_km / 1000, 1e-3 / float(integrated_oxygen_height_km(within_mhz, air))),
        Absorber(water_db_km / 1000, 1e-3 / float(water_height_km(within_mhz))),
        44_331.0 * (1.0 - math.pow(air.dry_pressure_hpa / Air().dry_pressure_hpa, 0.19026)),  # ISO 2533
    )


@formula
def _height_m(path: GasPath, along: float, altitude_m: float) -> Real:
    straight_m = path.ends_m[0] + along * (path.ends_m[1] - path.ends_m[0])
    return maximum(straight_m - path.bulge_m * (4.0 * along * (1.0 - along)), path.lowest_m) - altitude_m


@formula
def _mean_db_m(absorber: Absorber, path: GasPath, altitude_m: float) -> Real:
    before = _height_m(path, 0.0, altitude_m) * absorber.per_m
    thinned, total = exp(-before), 0.0 * before
    for piece in range(1, _PIECES + 1):
        after = _height_m(path, piece / _PIECES, altitude_m) * absorber.per_m
        further = exp(-after)
        level = abs(after - before) < 0.02
        total += where(level, 0.5 * (thinned + further), (thinned - further) / where(level, 1.0, after - before))
        before, thinned = after, further
    return total * (absorber.db_m / _PIECES)


@formula
def path_gas_db(air: AirColumn, path: GasPath) -> Real:
    return path.range_m * (_mean_db_m(air.oxygen, path, air.altitude_m) + _mean_db_m(air.water, path, air.altitude_m))
