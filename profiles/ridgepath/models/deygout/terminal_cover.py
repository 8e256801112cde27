"""The trees and buildings that the rays from the two terminals pass through."""

from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import Lanes, floats, gather, greatest, lane, lane_numbers, load, select
from ridgepath.compiled.maths import any_of, clip, maximum, minimum, signed, unsigned
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.clutter import terminal_clutter_db
from ridgepath.mechanisms.vegetation import woodland_db
from ridgepath.models.deygout.state import COVERED, Setup, Work
from ridgepath.search.packs import Pack
from ridgepath.search.skyline import Skyline, X, Z, tangent_to_transmitter

# Trees belong to a terminal until its ray has crossed this much open ground, fading over the second half.
# Further off the wave passes over them: see `path_cover`.
OPEN_REACH_M = 500.0
# Buildings count for less and less out to here, which puts their mean distance at 100 m.
_BUILDINGS_REACH_M = 300.0
_STREET_WIDTH_M = 27.0  # the default of ITU-R P.2108


class Surroundings(NamedTuple):
    """`woodland_m` is how far the ray runs below the canopy."""

    woodland_m: Lanes
    woodland_db: Lanes
    buildings_db: Lanes


class _Cell(NamedTuple):
    """What stands on one sample: `height_m` of trees, or else of buildings."""

    height_m: Lanes
    is_woodland: Lanes


class _Crossing(NamedTuple):
    """A ray's progress from its terminal: how far it has come, and how high it is there above the ground.

    `built_share` is the weight of the built stretches, and `roofs_m` that times the roofs' height over `street_m`,
    which is the direct ray's across the street.
    """

    reached_m: Lanes
    above_ground_m: Lanes
    open_m: Lanes
    woodland_m: Lanes
    built_share: Lanes
    roofs_m: Lanes
    street_m: Lanes


@formula
def in_the_open() -> Surroundings:
    return Surroundings(floats(0.0), floats(0.0), floats(0.0))


@formula
def _setting_out(height_m: Lanes, tangent_to_other: Lanes) -> _Crossing:
    none = floats(0.0)
    return _Crossing(
        none, height_m, none, none, none, none, height_m + maximum(tangent_to_other, 0.0) * _STREET_WIDTH_M
    )


@formula
def _weight_beyond(distance_m: Lanes) -> Lanes:
    left = maximum(1.0 - distance_m * (1.0 / _BUILDINGS_REACH_M), 0.0)
    return left * left


@formula
def _cross_cell(before: _Crossing, far_m: Lanes, above_ground_m: Lanes, cell: _Cell, limit_m: Lanes) -> _Crossing:
    """Carry the ray through one sample's cell, which ends `far_m` from the terminal. Idle where that is behind it."""
    low, high = minimum(before.above_ground_m, above_ground_m), maximum(before.above_ground_m, above_ground_m)
    below = select(cell.height_m > 0.0, clip((cell.height_m - low) / maximum(high - low, 1e-4), 0.0, 1.0), 0.0)
    below_canopy = select(cell.is_woodland, below, 0.0)
    length_m = maximum(minimum(far_m, limit_m) - before.reached_m, 0.0)
    belonging = clip(2.0 - before.open_m * (2.0 / OPEN_REACH_M), 0.0, 1.0)
    weight = _weight_beyond(before.reached_m) - _weight_beyond(before.reached_m + length_m)
    built = select((cell.height_m > 0.0) & ~cell.is_woodland, weight, 0.0)
    moved = far_m > before.reached_m
    return _Crossing(
        select(moved, far_m, before.reached_m),
        select(moved, above_ground_m, before.above_ground_m),
        before.open_m + length_m * (1.0 - below_canopy),
        before.woodland_m + length_m * below_canopy * belonging,
        before.built_share + built,
        before.roofs_m + built * maximum(cell.height_m - before.street_m, 0.0),
        before.street_m,
    )


@formula
def _under_way(crossing: _Crossing, limit_m: Lanes, setup: Setup) -> Lanes:
    among_trees = (crossing.open_m < OPEN_REACH_M) & (crossing.woodland_m < setup.deepest_woodland_m)
    return (among_trees | (crossing.reached_m < _BUILDINGS_REACH_M)) & (crossing.reached_m < limit_m)


@routine
def _surroundings(crossing: _Crossing, setup: Setup) -> Surroundings:
    """The loss among buildings is that of ITU-R P.2108, by the share of the ground that they stand on."""
    woodland_m = minimum(crossing.woodland_m, setup.deepest_woodland_m)
    depth_m = crossing.roofs_m / maximum(crossing.built_share, 1e-6)
    buildings_db = terminal_clutter_db(0.0, depth_m, setup.wave.frequency_mhz, _STREET_WIDTH_M)
    return Surroundings(woodland_m, woodland_db(woodland_m, setup.woodland), crossing.built_share * buildings_db)


@formula
def _cell_at(fan: Fan, radial: int, sample: int) -> _Cell:
    is_woodland = fan.surfaces.woodland[fan.radials.kind[radial, sample]]
    return _Cell(floats(fan.radials.clutter_m[radial, sample]), floats(is_woodland) > 0.0)


@formula
def _cell_border(sky: Skyline, sample: int) -> tuple[float, float]:
    """x and z halfway from a sample to the next."""
    i, j, half = unsigned(sample), unsigned(sample + 1), np.float32(0.5)
    return half * (sky.samples[X, i] + sky.samples[X, j]), half * (sky.samples[Z, i] + sky.samples[Z, j])


@formula
def cover_near_transmitter(work: Work, fan: Fan, radial: int) -> bool:
    sample, last = 0, int(fan.radials.samples[radial]) - 1
    while sample < last and work.sky.samples[X, max(sample - 1, 0)] < OPEN_REACH_M:
        sample += 1
    return work.sums[COVERED, sample] > 0.0


@formula
def cover_near_receivers(work: Work, fan: Fan, start: int, pack: Pack) -> bool:
    """Whether any of these receivers could have trees or buildings of its own."""
    x, nearest = work.sky.samples[X], signed(lane(pack.last, 0))
    first = max(nearest - int(OPEN_REACH_M / x[1]) - 2, 0)
    while first > 0 and x[first + 1] > x[nearest] - OPEN_REACH_M:
        first -= 1
    on_radial = work.sums[COVERED, greatest(pack.last)] > work.sums[COVERED, first]
    return on_radial or any_of(pack.live & (load(fan.receivers.clutter_m, start) > 0.0))


@routine
def around_transmitter(sky: Skyline, setup: Setup, fan: Fan, paths: tuple[int, Pack], slope: Lanes) -> Surroundings:
    """Each terminal answers for its own half of the path."""
    radial, pack = paths
    limit_m, height_m = select(pack.live, 0.5 * pack.antenna.x, 0.0), floats(setup.frame.tx_height_m)
    crossing = _setting_out(height_m, pack.antenna.z / pack.antenna.x)
    for sample in range(fan.radials.samples[radial] - 1):
        if not any_of(_under_way(crossing, limit_m, setup)):
            break
        x, z = _cell_border(sky, sample)
        crossing = _cross_cell(crossing, floats(x), slope * x - z, _cell_at(fan, radial, sample), limit_m)
    return _surroundings(crossing, setup)


@routine
def around_receivers(sky: Skyline, setup: Setup, fan: Fan, paths: tuple[int, int, Pack], slope: Lanes) -> Surroundings:
    radial, start, pack = paths
    rx = pack.antenna
    limit_m, height_m = select(pack.live, 0.5 * rx.x, 0.0), load(fan.receivers.height_m, start)

    own_m = 0.5 * (rx.x - gather(sky.samples[X], pack.last))
    border_z = 0.5 * (rx.z - height_m + gather(sky.samples[Z], pack.last))
    kind = select(pack.live, gather(fan.receivers.kind, lane_numbers() + start), 0)
    own = _Cell(load(fan.receivers.clutter_m, start), gather(fan.surfaces.woodland, kind) > 0)
    crossing = _setting_out(height_m, tangent_to_transmitter(rx, setup.frame))
    crossing = _cross_cell(crossing, own_m, rx.z + slope * own_m - border_z, own, limit_m)

    for sample in range(greatest(pack.last), 0, -1):
        if not any_of(_under_way(crossing, limit_m, setup)):
            break
        x, z = _cell_border(sky, sample - 1)
        far_m = select(sample <= pack.last, rx.x - x, 0.0)
        crossing = _cross_cell(crossing, far_m, rx.z + slope * far_m - z, _cell_at(fan, radial, sample), limit_m)
    return _surroundings(crossing, setup)
