"""The analysis of a path's profile (ITU-R P.1812, Attachment 1 to Annex 1, and section 4.3).

It is written once, over two questions that a single path answers by `scan` and a map by `peaks`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.maths import Real, any_of, arctan, maximum, minimum, sqrt, where
from ridgepath.constants import EARTH_RADIUS_M
from ridgepath.mechanisms.bullington import crossing_nu
from ridgepath.mechanisms.knife_edge import CLEAR_NU
from ridgepath.mechanisms.reflection import SmoothPath, reflection_distance_m
from ridgepath.models.p1812.sight import (
    BARE,
    CLUTTERED,
    CLUTTERED_ANOMALOUS,
    FLAT,
    FRESNEL,
    NOTHING,
    OBSTRUCTION,
    ROUGHNESS,
    RX_SLOPE,
    TX_SLOPE,
    Ends,
    Outline,
    Peak,
    Sight,
    above_ray_m,
    score_of,
)
from ridgepath.models.p1812.tallies import Totals

ANOMALOUS_RADIUS_M = 3.0 * EARTH_RADIUS_M
"""The effective radius exceeded for beta 0 per cent of the time."""


class Brief(NamedTuple):
    """Without `cluttered` or `anomalous`, the analysis spares the searches that only they call for."""

    wavelength_m: float
    earth_radius_m: float
    cluttered: bool
    anomalous: bool


class Horizon(NamedTuple):
    """On a line-of-sight path: the sample of largest nu, and the elevation of the other antenna."""

    sample: Real
    distance_m: Real
    slope: Real


class View(NamedTuple):
    """How the antennas see each other over one outline. `nu` is that of Bullington's edge."""

    blocked: Real
    tx: Horizon
    rx: Horizon
    nu: Real


class Obstacles(NamedTuple):
    """Bullington's nu for the real profile and for the smooth path that stands in for it."""

    nu: Real
    smooth_nu: Real
    smooth: SmoothPath


class ProfileAnalysis(NamedTuple):
    """`tx_duct_height_m` and `rx_duct_height_m` are the effective heights for ducting."""

    ground: View
    median: Obstacles
    anomalous: Obstacles
    tx_duct_height_m: Real
    rx_duct_height_m: Real
    roughness_m: Real


@formula
def climb_m(ends: Ends) -> Real:
    """How much higher the receiving antenna is than the transmitting one."""
    return (ends.rx_ground_m - ends.tx_ground_m) + (ends.rx_height_m - ends.tx_height_m)


@formula
def elevation_rad(horizon: Horizon) -> Real:
    return arctan(horizon.slope)


@formula
def _direct_slopes(d: Real, rise_m: Real, curvature: Real) -> tuple[Real, Real]:
    """The direct ray's slope at the transmitter and at the receiver."""
    slope = rise_m / d
    return slope - curvature * d, -slope - curvature * d


def profile_analyser(peak: Callable[..., Peak], neighbours: Callable[..., Any]) -> Callable[..., ProfileAnalysis]:
    """The analysis of whatever `terrain` these two functions can search."""

    @formula
    def wanted_peak(terrain: Any, ends: Ends, outline: Outline, sight: Sight, wanted: Real) -> Peak:
        """The best sample for the receivers that want one."""
        if not any_of(wanted):
            return Peak(0.0 * sight.tilt + NOTHING, 0 * ends.last, 0.5 * ends.distance_m)
        measure, tilt, first, last = sight
        return peak(terrain, ends, outline, Sight(measure, tilt, first, where(wanted, last, 0)))

    @routine
    def view(terrain: Any, ends: Ends, outline: Outline, wavelength_m: float) -> View:
        d, last = ends.distance_m, ends.last
        level, first = 0.0 * d, 0 * last + 1
        tx_direct, rx_direct = _direct_slopes(d, climb_m(ends), outline.curvature)
        tx = peak(terrain, ends, outline, Sight(TX_SLOPE, level, first, last))
        blocked = tx.score > tx_direct
        rx = wanted_peak(terrain, ends, outline, Sight(RX_SLOPE, level, first, last), blocked)
        # Ducting asks where the closest approach to the bare ground is, however wide the clearance.
        clear = (tx.score <= tx_direct) & (outline.number != FLAT)
        closest = wanted_peak(terrain, ends, outline, Sight(FRESNEL, rx_direct, first, last), clear)
        return View(
            blocked,
            Horizon(
                where(blocked, tx.sample, closest.sample),
                where(blocked, tx.reach_m, d - closest.reach_m),
                maximum(tx.score, tx_direct),
            ),
            Horizon(
                where(blocked, rx.sample, closest.sample),
                where(blocked, rx.reach_m, closest.reach_m),
                maximum(rx.score, rx_direct),
            ),
            where(
                blocked,
                crossing_nu(tx.score - tx_direct, rx.score - rx_direct, d, wavelength_m),
                closest.score * sqrt(d * (2.0 / wavelength_m)),
            ),
        )

    @formula
    def diffraction_heights_m(terrain: Any, ends: Ends, totals: Totals) -> tuple[Real, Real]:
        """The antennas above the least-squares surface, once that is lowered by the highest obstruction."""
        outline = Outline(FLAT, 0.0)
        flat = view(terrain, ends, outline, 1.0)
        direct = climb_m(ends) / ends.distance_m
        sight = Sight(OBSTRUCTION, direct, 0 * ends.last + 1, ends.last)
        obstruction_m = maximum(wanted_peak(terrain, ends, outline, sight, flat.blocked).score, 0.0)
        tx_excess, rx_excess = flat.tx.slope - direct, flat.rx.slope + direct
        lowering_m = obstruction_m / maximum(tx_excess + rx_excess, 1e-20)
        return (
            ends.tx_height_m + maximum(lowering_m * tx_excess - totals.tx_surface_m, 0.0),
            ends.rx_height_m + maximum(lowering_m * rx_excess - totals.rx_surface_m, 0.0),
        )

    @routine
    def smooth_nu(terrain: Any, ends: Ends, path: SmoothPath, wavelength_m: float) -> Real:
        """Bullington's nu with every sample at height 0. Each winner adjoins the sphere's tangent point."""
        d, tx_m, rx_m, radius_m = path
        curvature = 0.5 / radius_m
        tx_direct, rx_direct = _direct_slopes(d, rx_m - tx_m, curvature)
        a, b = neighbours(terrain, ends, sqrt(2.0 * radius_m * tx_m))
        tx_excess = maximum(-tx_m / a - curvature * a, -tx_m / b - curvature * b) - tx_direct
        blocked, nu = (tx_excess > 0.0) & (ends.last > 0), 0.0 * d + CLEAR_NU
        if any_of(blocked):
            a, b = neighbours(terrain, ends, d - sqrt(2.0 * radius_m * rx_m))
            a, b = d - a, d - b
            rx_excess = maximum(-rx_m / a - curvature * a, -rx_m / b - curvature * b) - rx_direct
            nu = where(blocked, crossing_nu(tx_excess, rx_excess, d, wavelength_m), nu)
        clear = (tx_excess <= 0.0) & (ends.last > 0)
        if any_of(clear):
            a, b = neighbours(terrain, ends, reflection_distance_m(path))
            closest = maximum(
                score_of(FRESNEL, above_ray_m(-rx_m, d - a, rx_direct, curvature), d - a, a),
                score_of(FRESNEL, above_ray_m(-rx_m, d - b, rx_direct, curvature), d - b, b),
            )
            nu = where(clear, closest * sqrt(d * (2.0 / wavelength_m)), nu)
        return nu

    @formula
    def analysis(terrain: Any, ends: Ends, totals: Totals, brief: Brief) -> ProfileAnalysis:
        d, wavelength_m, curvature = ends.distance_m, brief.wavelength_m, 0.5 / brief.earth_radius_m
        ground = view(terrain, ends, Outline(BARE, curvature), wavelength_m)
        tx_m, rx_m = diffraction_heights_m(terrain, ends, totals)

        nu = ground.nu
        if brief.cluttered:
            nu = view(terrain, ends, Outline(CLUTTERED, curvature), wavelength_m).nu
        smooth = SmoothPath(d, tx_m, rx_m, brief.earth_radius_m)
        median = anomalous = Obstacles(nu, smooth_nu(terrain, ends, smooth, wavelength_m), smooth)
        if brief.anomalous:
            nu = view(terrain, ends, Outline(CLUTTERED_ANOMALOUS, 0.5 / ANOMALOUS_RADIUS_M), wavelength_m).nu
            smooth = SmoothPath(d, tx_m, rx_m, ANOMALOUS_RADIUS_M)
            anomalous = Obstacles(nu, smooth_nu(terrain, ends, smooth, wavelength_m), smooth)

        tx_duct_m = ends.tx_height_m + maximum(-totals.tx_surface_m, 0.0)
        rx_duct_m = ends.rx_height_m + maximum(-totals.rx_surface_m, 0.0)
        # The search measures from a parallel to the surface through the transmitting antenna.
        tilt = (climb_m(ends) + tx_duct_m - rx_duct_m) / d
        first = maximum(minimum(ground.tx.sample, ground.rx.sample), 1)
        sight = Sight(ROUGHNESS, tilt, first, maximum(ground.tx.sample, ground.rx.sample))
        highest = peak(terrain, ends, Outline(FLAT, 0.0), sight)
        roughness_m = where(ends.last > 0, highest.score + tx_duct_m, 0.0)
        return ProfileAnalysis(ground, median, anomalous, tx_duct_m, rx_duct_m, roughness_m)

    return analysis
