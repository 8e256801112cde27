"""Loss from the clutter around a terminal (ITU-R P.2108-1)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, arctan, maximum, sqrt, where
from ridgepath.mechanisms.checks import one_of, percentage, positive, within
from ridgepath.mechanisms.knife_edge import knife_edge_db

HEIGHT_GAIN_RANGE_MHZ = (30.0, 3000.0)

CLUTTER_HEIGHTS_M = {
    "water_sea": 10.0,
    "open_rural": 10.0,
    "suburban": 10.0,
    "urban": 15.0,
    "trees_forest": 15.0,
    "dense_urban": 20.0,
}
"""The clutter types, with the height to assume where none is known."""
_UNOBSTRUCTED = ("water_sea", "open_rural")

# The Recommendation rounds this to 6.03, which would leave a step at the top of the clutter.
_GRAZING_DB = float(knife_edge_db(0.0))


@formula
def terminal_clutter_db(
    height_m: Real, clutter_height_m: Real, frequency_mhz: Real, street_width_m: Real = 27.0
) -> Real:
    """What an antenna loses by standing below the top of trees or buildings (section 3.1); 0 above them."""
    depth_m = maximum(clutter_height_m - height_m, 0.0)
    angle_deg = arctan(depth_m / street_width_m) * (180.0 / math.pi)
    nu = 0.342 * sqrt(frequency_mhz * 1e-3 * depth_m * angle_deg)
    return where(depth_m > 0.0, maximum(knife_edge_db(nu) - _GRAZING_DB, 0.0), 0.0)


def height_gain_warnings(frequency_mhz: float) -> list[str]:
    low, high = HEIGHT_GAIN_RANGE_MHZ
    if low <= frequency_mhz <= high:
        return []
    return [f"Terminal clutter loss at {frequency_mhz:g} MHz is extrapolated: it holds from {low:g} to {high:g} MHz."]


def height_gain_clutter_db(
    frequency_mhz: ArrayLike,
    height_m: ArrayLike,
    clutter: str,
    clutter_height_m: ArrayLike | None = None,
    street_width_m: ArrayLike = 27.0,
) -> Real:
    """What to add to a loss computed to the top of the clutter, for any of its types (section 3.1)."""
    one_of("clutter", clutter, CLUTTER_HEIGHTS_M)
    frequencies = within("frequency_mhz", frequency_mhz, *HEIGHT_GAIN_RANGE_MHZ)
    heights = positive("height_m", height_m)
    tops = CLUTTER_HEIGHTS_M[clutter] if clutter_height_m is None else clutter_height_m
    tops = within("clutter_height_m", tops, 0.0)
    widths = positive("street_width_m", street_width_m)
    if clutter in _UNOBSTRUCTED:
        return (21.8 + 6.2 * np.log10(frequencies * 1e-3)) * np.log10(np.maximum(tops / heights, 1.0))
    return terminal_clutter_db(heights, tops, frequencies, widths)


def terrestrial_clutter_db(
    frequency_mhz: ArrayLike, distance_km: ArrayLike, location_percent: ArrayLike = 50.0
) -> Real:
    """Urban or suburban loss at one end, not exceeded at `location_percent` of places (section 3.2)."""
    from scipy.special import ndtri

    log_f = np.log10(within("frequency_mhz", frequency_mhz, 500.0, 67_000.0) * 1e-3)
    deviate = ndtri(percentage("location_percent", location_percent) / 100.0)
    long_path_db = -2.0 * np.log10(10.0 ** (-5.0 * log_f - 12.5) + 10.0**-16.5)

    def loss_db(d_km: Real) -> Real:
        short_path_db = 32.98 + 23.9 * np.log10(d_km) + 3.0 * log_f
        long, short = 10.0 ** (-0.2 * long_path_db), 10.0 ** (-0.2 * short_path_db)
        sigma_db = np.sqrt((4.0**2 * long + 6.0**2 * short) / (long + short))
        return -5.0 * np.log10(long + short) + sigma_db * deviate

    return np.minimum(loss_db(within("distance_km", distance_km, 0.25)), loss_db(2.0))


def earth_space_clutter_db(
    frequency_mhz: ArrayLike, elevation_deg: ArrayLike, location_percent: ArrayLike = 50.0
) -> Real:
    """Urban or suburban loss towards an aircraft or a satellite (section 3.3)."""
    from scipy.special import ndtri

    f_ghz = within("frequency_mhz", frequency_mhz, 10_000.0, 100_000.0) * 1e-3
    elevation = within("elevation_deg", elevation_deg, 0.0, 90.0)
    share = percentage("location_percent", location_percent) / 100.0
    lowness = 1.0 - elevation / 90.0
    blockage = -93.0 * f_ghz**0.175 * np.log1p(-share) / np.tan(0.05 * lowness + np.radians(elevation))
    return blockage ** (0.5 * lowness) - 1.0 + 0.6 * ndtri(share)
