"""Gas loss through the whole atmosphere, by equivalent heights (ITU-R P.676-13, Annex 2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ridgepath.compiled.maths import Real
from ridgepath.mechanisms.checks import positive, within
from ridgepath.mechanisms.gases import gas_attenuation_db_km

RANGE_MHZ = (1e3, 350e3)
# Table 4: line centre in GHz, a in km GHz^2, b in GHz^2.
_WATER_PEAKS = ((22.235080, 2.6846, 2.7649), (183.310087, 5.8905, 4.9219), (325.152888, 2.9810, 3.0748))
_HYDROSTATIC_K_KM = 34.1632  # g M / R of dry air


class Air(NamedTuple):
    """The air at the ground station."""

    dry_pressure_hpa: Real = 1013.25
    temperature_k: Real = 288.15
    water_vapour_g_m3: Real = 7.5


_STANDARD_AIR = Air()


def water_height_km(frequency_mhz: ArrayLike) -> Real:
    f_ghz = within("frequency_mhz", frequency_mhz, *RANGE_MHZ) * 1e-3
    return 1.8348 + 5.6585e-5 * f_ghz + sum(a / ((f_ghz - line) ** 2 + b) for line, a, b in _WATER_PEAKS)


def integrated_oxygen_height_km(frequency_mhz: Real, air: Air) -> Real:
    """Zenith loss over surface attenuation, in dry air that cools by 6.5 K/km to the standard tropopause.

    This stands in for the Recommendation's own height, which needs a data file that may not be shipped.
    """
    heights_km = np.linspace(0.0, 9.0, 61) ** 2
    frequency, surface_hpa, surface_k = (np.expand_dims(value, -1) for value in (frequency_mhz, *air[:2]))
    kelvin = np.maximum(surface_k - 6.5 * heights_km, np.minimum(surface_k, 216.65))
    decay = _HYDROSTATIC_K_KM * np.diff(heights_km, prepend=0.0) / (0.5 * (kelvin + _level_below(kelvin)))
    oxygen, _ = gas_attenuation_db_km(frequency, surface_hpa * np.exp(-np.cumsum(decay, -1)), kelvin, 0.0)
    return np.trapezoid(oxygen / oxygen[..., :1], heights_km)


def _level_below(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[..., :1], values[..., :-1]], -1)


def slant_gas_db(
    frequency_mhz: ArrayLike,
    elevation_deg: ArrayLike,
    air: Air = _STANDARD_AIR,
    oxygen_height_km: ArrayLike | None = None,
) -> Real:
    """Loss from the ground to space, from 1 to 350 GHz and at elevations of 5 to 90 degrees."""
    frequencies = within("frequency_mhz", frequency_mhz, *RANGE_MHZ)
    sine = np.sin(np.radians(within("elevation_deg", elevation_deg, 5.0, 90.0)))
    oxygen_db_km, water_db_km = gas_attenuation_db_km(frequencies, *air)
    if oxygen_height_km is None:
        oxygen_height_km = integrated_oxygen_height_km(frequencies, air)
    oxygen_db = oxygen_db_km * positive("oxygen_height_km", oxygen_height_km)
    return (oxygen_db + water_db_km * water_height_km(frequencies)) / sine
