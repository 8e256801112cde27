"""What Longley-Rice reads from an evenly spaced profile: horizons, effective heights and irregularity.

Positions here are counted in steps from the transmitter. The model cuts them to whole steps, where a
rounding error can move the loss by decibels, so this part is float64 in links and in maps alike.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, exp

LOWEST_ANTENNA_M = 0.5
LOWEST_REFRACTIVITY, HIGHEST_REFRACTIVITY = 250.0, 400.0

# A position that is whole on paper must not fall into the step before.
_WHOLE_STEP_SLACK = 1e-9


class Heights(NamedTuple):
    """Ground heights, and for each point the sums of height and of position x height before it."""

    ground_m: NDArray[np.float64]
    sums: NDArray[np.float64]
    moments: NDArray[np.float64]


class Span(NamedTuple):
    """A path over `Heights`. Its receiver is `steps` from the transmitter and has its own ground."""

    steps: int
    step_m: float
    tx_height_m: float
    rx_height_m: float
    rx_ground_m: float


class Horizons(NamedTuple):
    """Steps from each antenna to its horizon. Where they see each other, both are the whole path."""

    tx_steps: int
    rx_steps: int


class TerrainParameters(NamedTuple):
    """All that the loss formulas need to know of the terrain.

    `spread_m` is the interdecile range of heights about their trend, over a stretch `window_m` long.
    `exposed` is 1 where the horizons are to be estimated from the effective heights, and 0 elsewhere.
    """

    distance_m: Real
    rise_m: Real
    refractivity: Real
    tx_height_m: Real
    rx_height_m: Real
    tx_effective_m: Real
    rx_effective_m: Real
    tx_horizon_m: Real
    rx_horizon_m: Real
    tx_angle_rad: Real
    rx_angle_rad: Real
    spread_m: Real
    window_m: Real
    exposed: Real


@formula
def earth_curvature(refractivity: Real) -> Real:
    """One over the effective Earth radius in metres (Algorithm, section 1)."""
    return 157e-9 * (1.0 - 0.04665 * exp(refractivity * (1.0 / 179.3)))


@formula
def ground_at(heights: Heights, span: Span, position: int) -> float:
    return span.rx_ground_m if position == span.steps else heights.ground_m[position]


@formula
def refractivity_at(altitude_m: float, n0: float) -> float:
    return min(n0 * math.exp(-altitude_m / 9460.0), HIGHEST_REFRACTIVITY)


@formula
def surface_refractivity(heights: Heights, span: Span, n0: float) -> float:
    """At the mean height of the middle four fifths of the path."""
    first = span.steps // 10
    last = span.steps - first
    total_m = heights.sums[last] - heights.sums[first] + ground_at(heights, span, last)
    return refractivity_at(total_m / (last - first + 1), n0)


@formula
def earth_drop_m(span: Span, refractivity: float) -> float:
    """How far the Earth falls below the horizontal in one step. In k steps it falls k squared times that."""
    return 0.5 * span.step_m * span.step_m * earth_curvature(refractivity)


@formula
def sight_slope(rise_m: Real, steps: Real, drop_m: float) -> Real:
    """The climb in each step of a ray to a point `rise_m` higher and `steps` away."""
    return rise_m / steps - drop_m * steps


@formula
def antenna_altitudes_m(heights: Heights, span: Span) -> tuple[float, float]:
    return heights.ground_m[0] + span.tx_height_m, span.rx_ground_m + span.rx_height_m


@formula
def terrain_window(span: Span, horizons: Horizons) -> tuple[float, float]:
    """The path without each antenna's foreground: 15 heights, or a tenth of the way to its horizon."""
    start = min(15.0 * span.tx_height_m / span.step_m, 0.1 * horizons.tx_steps)
    return start, span.steps - min(15.0 * span.rx_height_m / span.step_m, 0.1 * horizons.rx_steps)


@formula
def decile_sampling(window_steps: float) -> tuple[int, int]:
    """How many points stand for a window, and which of them, from either extreme, is the decile."""
    if window_steps + _WHOLE_STEP_SLACK < 2.0:
        return 0, 0
    decile = min(max(int(0.1 * (window_steps + 8.0) + _WHOLE_STEP_SLACK), 4), 25)
    return 10 * decile - 5, decile


@formula
def trend_slope(moment: Real, steps: Real) -> Real:
    """The least-squares slope, from the first moment about the middle. The two end points weigh half."""
    return 12.0 * moment / ((steps * steps + 2.0) * steps)


@formula
def _trend_at(heights: Heights, span: Span, window: tuple[float, float], position: int) -> float:
    """The line fitted to the whole steps that hold `window`, carried on to `position`."""
    first = int(window[0] + _WHOLE_STEP_SLACK)
    last = max(span.steps - int(span.steps - window[1] + _WHOLE_STEP_SLACK), first + 1)
    first_m, last_m = heights.ground_m[first], ground_at(heights, span, last)
    total = heights.sums[last] - heights.sums[first] + 0.5 * (last_m - first_m)
    moment = heights.moments[last] - heights.moments[first] + 0.5 * (last * last_m - first * first_m)
    middle, steps = 0.5 * (first + last), float(last - first)
    return total / steps + trend_slope(moment - middle * total, steps) * (position - middle)


@formula
def parameters_of(
    heights: Heights, span: Span, horizons: Horizons, refractivity: float, spread_m: float
) -> TerrainParameters:
    steps, step_m = span.steps, span.step_m
    tx_steps, rx_steps = horizons
    start, end = terrain_window(span, horizons)

    # An antenna gains what its ground stands above the trend: of the whole path, or up to its own horizon.
    exposed = 2 * (tx_steps + rx_steps) > 3 * steps
    tx_trend_m = _trend_at(heights, span, (start, end if exposed else 0.9 * tx_steps), 0)
    rx_trend_m = _trend_at(heights, span, (start if exposed else steps - 0.9 * rx_steps, end), steps)

    tx_m, rx_m = antenna_altitudes_m(heights, span)
    tx_sees_m = rx_m if tx_steps == steps else heights.ground_m[tx_steps]
    rx_sees_m = tx_m if rx_steps == steps else heights.ground_m[steps - rx_steps]
    drop_m = earth_drop_m(span, refractivity)
    return TerrainParameters(
        distance_m=steps * step_m,
        rise_m=rx_m - tx_m,
        refractivity=refractivity,
        tx_height_m=span.tx_height_m,
        rx_height_m=span.rx_height_m,
        tx_effective_m=span.tx_height_m + max(heights.ground_m[0] - tx_trend_m, 0.0),
        rx_effective_m=span.rx_height_m + max(span.rx_ground_m - rx_trend_m, 0.0),
        tx_horizon_m=tx_steps * step_m,
        rx_horizon_m=rx_steps * step_m,
        tx_angle_rad=sight_slope(tx_sees_m - tx_m, tx_steps, drop_m) / step_m,
        rx_angle_rad=sight_slope(rx_sees_m - rx_m, rx_steps, drop_m) / step_m,
        spread_m=spread_m,
        window_m=(end - start) * step_m,
        exposed=1.0 if exposed else 0.0,
    )


def parameters_along(ground_m: NDArray[np.float64], span: Span, n0: float) -> tuple[TerrainParameters, Horizons]:
    """One path, by looking at every point."""
    sums, moments = (np.cumsum(np.append(0.0, v)) for v in (ground_m, ground_m * np.arange(len(ground_m))))
    heights = Heights(ground_m, sums, moments)
    refractivity = surface_refractivity(heights, span, n0)
    horizons = _scan_for_horizons(heights, span, earth_drop_m(span, refractivity))
    spread_m = _interdecile_spread_m(ground_m, *terrain_window(span, horizons))
    return TerrainParameters(*np.array(parameters_of(heights, span, horizons, refractivity, spread_m))), horizons


def _scan_for_horizons(heights: Heights, span: Span, drop_m: float) -> Horizons:
    tx_m, rx_m = antenna_altitudes_m(heights, span)
    between_m, steps = heights.ground_m[1:-1], np.arange(1, span.steps)
    from_tx = sight_slope(between_m - tx_m, steps, drop_m)
    if not (from_tx > sight_slope(rx_m - tx_m, span.steps, drop_m)).any():
        return Horizons(span.steps, span.steps)
    from_rx = sight_slope(between_m[::-1] - rx_m, steps, drop_m)
    return Horizons(int(steps[from_tx.argmax()]), int(steps[from_rx.argmax()]))


def _interdecile_spread_m(ground_m: NDArray[np.float64], start: float, end: float) -> float:
    count, decile = decile_sampling(end - start)
    if count == 0:
        return 0.0
    points_m = np.interp(np.linspace(start, end, count), np.arange(len(ground_m)), ground_m)
    points_m -= points_m[0]
    offsets = np.arange(count) - 0.5 * (count - 1)
    residuals_m = np.sort(points_m - offsets * trend_slope(np.trapezoid(points_m * offsets), count - 1))
    return float(residuals_m[-decile] - residuals_m[decile - 1])
