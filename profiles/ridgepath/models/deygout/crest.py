"""What a rounded crest loses beyond a knife edge."""

from typing import NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import Lanes, select
from ridgepath.compiled.maths import any_of, maximum, minimum, smooth_step
from ridgepath.mechanisms.rounded_obstacle import Crest, curvature_db, curvature_parameters
from ridgepath.search.skyline import Skyline, Spot, sample_before, spot_at
from ridgepath.search.valleys import Obstacle, obstacle_at

_HALF_WIDTH_M = 250.0  # a few cells of a global elevation model
# A crest that drops this far within the window is a corner, whose radius the window cannot measure.
_ROUND_DROP_M, _KNIFE_DROP_M = 40.0, 70.0
_HIGHEST_M = 10.0  # T(m, n) is a polynomial fit, which turns down for larger m


class Rounding(NamedTuple):
    """T(m, n), and how far the fit can be believed, from 0 to 1. `levelness` is 1 where the crest does not drop."""

    loss_db: Lanes
    trust: Lanes
    radius_m: Lanes
    levelness: Lanes


@formula
def _spot_or_foot(sky: Skyline, sample: Lanes, last: Lanes, foot: Spot) -> Spot:
    spot = spot_at(sky, sample)
    return Spot(select(sample <= last, spot.x, foot.x), select(sample <= last, spot.z, foot.z))


@routine
def _area_to(sky: Skyline, top: Obstacle, distance_m: Lanes, last: Lanes, foot: Spot) -> Lanes:
    """The integral of z from the crest to a distance."""
    sample = sample_before(sky, distance_m, last)
    before, after = obstacle_at(sky, sample), _spot_or_foot(sky, sample + 1, last, foot)
    beyond_m = distance_m - before.x
    mean_z = before.z + 0.5 * beyond_m * (after.z - before.z) / (after.x - before.x)
    return (before.area - top.area) + (before.area_rest - top.area_rest) + mean_z * beyond_m


@routine
def _above_chord_m(sky: Skyline, edge: tuple[Lanes, Obstacle], path: tuple[Lanes, Spot], apart: int) -> Lanes:
    """How far the crest stands above the line between the samples `apart` to each side of it."""
    (sample, top), (last, foot) = edge, path
    before, after = spot_at(sky, maximum(sample - apart, 0)), _spot_or_foot(sky, sample + apart, last, foot)
    return top.z - before.z - (after.z - before.z) * (top.x - before.x) / (after.x - before.x)


@formula
def _spikiness(sky: Skyline, edge: tuple[Lanes, Obstacle], path: tuple[Lanes, Spot]) -> Lanes:
    """1 for a wall: a sample well above its neighbours, beyond which the ground falls no further."""
    near_m = _above_chord_m(sky, edge, path, 1)
    prominence = smooth_step(near_m, 5.0, 10.0)
    if not any_of(prominence > 0.0):
        return prominence
    return prominence * (1.0 - smooth_step(_above_chord_m(sky, edge, path, 2) / maximum(near_m, 1.0), 1.2, 1.6))


@routine
def crest_rounding(
    sky: Skyline, edge: tuple[Lanes, Obstacle], path: tuple[Lanes, Spot], height_m: Lanes, wavelength_m: float
) -> Rounding:
    """For an edge `height_m` above the direct ray. `path` is its last sample and the ground at its receiver.

    The radius is that of the parabola which drops as far, on average, to both sides. A tilt cancels in that mean.
    """
    top, (last, foot) = edge[1], path
    half_width_m = minimum(minimum(top.x, foot.x - top.x), _HALF_WIDTH_M)
    area_m2 = _area_to(sky, top, top.x + half_width_m, last, foot) - _area_to(
        sky, top, top.x - half_width_m, last, foot
    )
    drop_m = maximum(top.z - area_m2 / (2.0 * half_width_m), 1e-3)
    radius_m = half_width_m * half_width_m / (6.0 * drop_m)
    m, n = curvature_parameters(Crest(maximum(height_m, 0.0), top.x, foot.x - top.x, radius_m), wavelength_m)
    trust = 1.0 - maximum(smooth_step(drop_m, _ROUND_DROP_M, _KNIFE_DROP_M), _spikiness(sky, edge, path))
    return Rounding(
        maximum(curvature_db(minimum(m, _HIGHEST_M), n), 0.0), trust, radius_m, 1.0 - smooth_step(drop_m, 0.01, 0.05)
    )
