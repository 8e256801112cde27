"""One radial, prepared so that searches can skip most of it.

Heights are stored as z = height - x^2 / (2 ae), measured from the transmitting antenna. The Earth's curve is
then part of the profile, the same for every receiver, and rays are straight lines. Over the samples stands a
tree of blocks, each bounded by a line above it; a search opens only the blocks whose line could hold a winner.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import (
    PADDING,
    WIDTH,
    Lanes,
    floats,
    gather,
    greatest,
    integers,
    lane,
    lane_numbers,
    load,
    reinterpret,
    select,
    store,
)
from ridgepath.compiled.maths import Real, any_of, maximum, minimum, unsigned
from ridgepath.geometry.fan import Fan, distance_row
from ridgepath.mechanisms.free_space import slant_range_m

LEAF_BITS, BRANCH_BITS = 4, 3  # 16 samples in a leaf, 8 children in a block
MOST_LEVELS = 16
ROUNDING_MARGIN_M = 0.002

# Rows of `Skyline.samples`. The integral of z is split in two float32s, to keep its differences exact.
X, Z, AREA, AREA_REST, TX_SLOPE = range(5)
# Columns of `Skyline.blocks`: the ends of the line above, and how far below it the ground can lie.
NEAR_X, FAR_X, NEAR_Z, FAR_Z, THICKNESS = range(5)


class Skyline(NamedTuple):
    """Scratch space, filled again for each radial. TX_SLOPE is that of the transmitter's horizon so far.

    `level_start` gives each level's first row of `blocks`, and ends with the number of the radial's last sample.
    """

    samples: Rows[np.float32]
    blocks: Rows[np.float32]
    level_start: NDArray[np.int64]
    stack: NDArray[np.int64]
    put_off: NDArray[np.int64]
    shortlist: NDArray[np.int32]
    shortlist_nu: NDArray[np.float32]


class Frame(NamedTuple):
    """What turns a height above sea level into z. Clutter of the kinds marked `solid` counts as ground."""

    tx_height_m: float
    earth_radius_m: float
    solid: NDArray[np.bool_]


class Spot(NamedTuple):
    x: Lanes
    z: Lanes


def empty_skyline(fan: Fan) -> Skyline:
    size = fan.radials.ground_m.shape[1] + 2 * PADDING
    blocks = 2 * (size >> LEAF_BITS) + 2 * MOST_LEVELS
    return Skyline(
        np.zeros((5, size), np.float32),
        np.zeros((blocks, 5), np.float32),
        np.zeros(MOST_LEVELS, np.int64),
        np.empty(2 * blocks, np.int64),
        np.empty(2 * blocks, np.int64),
        np.empty(size, np.int32),
        np.empty(size * PADDING, np.float32),
    )


@formula
def lay_out_heights(sky: Skyline, fan: Fan, radial: int, frame: Frame) -> None:
    count = fan.radials.samples[radial]
    distances, ground = (fan.radials.distance_m[distance_row(fan.radials, radial)], fan.radials.ground_m[radial])
    x, z = sky.samples[X], sky.samples[Z]
    antenna_m, curvature = ground[0] + frame.tx_height_m, 0.5 / frame.earth_radius_m
    for i in range(count + 1):  # one more, so that even a lone sample has a step
        x[i] = distances[i]
        z[i] = ground[i] - antenna_m - distances[i] * distances[i] * curvature
    if len(fan.radials.kind):
        kind, clutter_m = fan.radials.kind[radial], fan.radials.clutter_m[radial]
        for i in range(count):
            z[i] += clutter_m[i] * frame.solid[kind[i]]


@formula
def lay_out_horizon(sky: Skyline, fan: Fan, radial: int, frame: Frame) -> None:
    """The heights and the transmitter's horizon, which is not enough for a search."""
    lay_out_heights(sky, fan, radial, frame)
    count, slopes, steepest = fan.radials.samples[radial], sky.samples[TX_SLOPE], np.float32(-1e9)
    for start in range(1, count, WIDTH):
        store(slopes, start, load(sky.samples[Z], start) / load(sky.samples[X], start))
    slopes[0] = steepest
    for i in range(1, count):
        slopes[unsigned(i)] = steepest = maximum(steepest, slopes[unsigned(i)])


@formula
def _integrate_heights(sky: Skyline, count: int) -> None:
    area, x_before, z_before = 0.0, np.float64(sky.samples[X, 0]), np.float64(sky.samples[Z, 0])
    for sample in range(1, count):
        i = unsigned(sample)
        x, z = np.float64(sky.samples[X, i]), np.float64(sky.samples[Z, i])
        area += 0.5 * (z_before + z) * (x - x_before)
        rounded, x_before, z_before = np.float32(area), x, z
        sky.samples[AREA, i], sky.samples[AREA_REST, i] = rounded, area - rounded


@routine
def build_skyline(sky: Skyline, fan: Fan, radial: int, frame: Frame) -> None:
    lay_out_horizon(sky, fan, radial, frame)
    _integrate_heights(sky, fan.radials.samples[radial])
    build_tree(sky, fan.radials.samples[radial])


@formula
def build_tree(sky: Skyline, count: int) -> None:
    """Over the heights that have been laid out."""
    sky.level_start[-1] = count - 1
    _bound_leaves(sky, count)
    _bound_blocks(sky, count)


@formula
def _set_block(sky: Skyline, block: int, near: Spot, far: Spot, extent: tuple[Real, Real]) -> None:
    """`extent` is how far the ground strays above and below the chord from `near` to `far`."""
    above, below = extent
    lift = above + np.float32(ROUNDING_MARGIN_M)
    sky.blocks[block, NEAR_X], sky.blocks[block, NEAR_Z] = near.x, near.z + lift
    sky.blocks[block, FAR_X], sky.blocks[block, FAR_Z] = far.x, far.z + lift
    sky.blocks[block, THICKNESS] = lift - below


@formula
def _chord(sky: Skyline, level: int, number: int, count: int) -> tuple[Spot, Spot, float]:
    first, last = samples_of(level, number)
    last = min(last, count - 1)
    near = Spot(sky.samples[X, first], sky.samples[Z, first])
    far = Spot(sky.samples[X, last], sky.samples[Z, last])
    return near, far, (far.z - near.z) / max(far.x - near.x, np.float32(1e-6))


@formula
def _bound_leaves(sky: Skyline, count: int) -> None:
    for leaf in range(((count - 1) >> LEAF_BITS) + 1):
        near, far, slope = _chord(sky, 0, leaf, count)
        above = below = floats(0.0)
        for start in range(leaf << LEAF_BITS, (leaf + 1) << LEAF_BITS, WIDTH):
            offset = load(sky.samples[Z], start) - near.z - slope * (load(sky.samples[X], start) - near.x)
            offset = select(lane_numbers() < count - start, offset, 0.0)
            above, below = maximum(above, offset), maximum(below, -offset)
        _set_block(sky, leaf, near, far, (_highest(above), -_highest(below)))


@formula
def _highest(values: Lanes) -> float:
    """Floats that are not negative sort as their bits do."""
    return lane(reinterpret(integers(greatest(reinterpret(values)))), 0)


@formula
def _bound_blocks(sky: Skyline, count: int) -> None:
    level, children = 0, ((count - 1) >> LEAF_BITS) + 1
    while children > 1:
        child_start = sky.level_start[level]
        level += 1
        sky.level_start[level] = child_start + children
        parents = ((children - 1) >> BRANCH_BITS) + 1
        for parent in range(parents):
            near, far, slope = _chord(sky, level, parent, count)
            above = below = np.float32(0.0)
            for child in range(parent << BRANCH_BITS, min((parent + 1) << BRANCH_BITS, children)):
                line = sky.blocks[child_start + child]
                at_near = line[NEAR_Z] - near.z - slope * (line[NEAR_X] - near.x)
                at_far = line[FAR_Z] - near.z - slope * (line[FAR_X] - near.x)
                above = max(above, at_near, at_far)
                below = min(below, min(at_near, at_far) - line[THICKNESS])
            _set_block(sky, child_start + children + parent, near, far, (above, below))
        children = parents


@formula
def sample_bits(level: int) -> int:
    """A block of this level holds two to this power of samples."""
    return LEAF_BITS + BRANCH_BITS * level


@formula
def samples_of(level: int, number: int) -> tuple[int, int]:
    """The first and last sample of a block."""
    bits = sample_bits(level)
    return number << bits, ((number + 1) << bits) - 1


@formula
def block_line(sky: Skyline, level: int, number: int) -> tuple[float, float, float, float, float]:
    """A row of `Skyline.blocks`."""
    line = sky.blocks[unsigned(sky.level_start[unsigned(level)] + number)]
    return line[NEAR_X], line[FAR_X], line[NEAR_Z], line[FAR_Z], line[THICKNESS]


@formula
def spot_at(sky: Skyline, index: Lanes) -> Spot:
    return Spot(gather(sky.samples[X], index), gather(sky.samples[Z], index))


@formula
def transmitter_spot() -> Spot:
    return Spot(floats(0.0), floats(0.0))


@formula
def receiver_spot(fan: Fan, radial: int, start: int, distance_m: Lanes, frame: Frame) -> Spot:
    """The antennas of the pack of receivers from `start`."""
    rise_m = load(fan.receivers.ground_m, start) - fan.radials.ground_m[radial, 0]
    above_tx_m = rise_m + (load(fan.receivers.height_m, start) - frame.tx_height_m)
    return Spot(distance_m, above_tx_m - distance_m * distance_m * (0.5 / frame.earth_radius_m))


@formula
def tangent_to_transmitter(antenna: Spot, frame: Frame) -> Lanes:
    """Of the straight line's elevation, against the receiver's own horizontal."""
    return -antenna.z / antenna.x - antenna.x * (1.0 / frame.earth_radius_m)


@formula
def slant_range_to(antenna: Spot, frame: Frame) -> Lanes:
    return slant_range_m(antenna.x, antenna.z + antenna.x * antenna.x * (0.5 / frame.earth_radius_m))


@routine
def sample_before(sky: Skyline, distance_m: Lanes, last: Lanes) -> Lanes:
    """The last sample at or before a distance. The first guess is right where the spacing is even."""
    sample = minimum(integers(distance_m / sky.samples[X, 1]), last)
    while True:
        too_far = gather(sky.samples[X], sample) > distance_m
        too_near = (sample < last) & (gather(sky.samples[X], sample + 1) <= distance_m)
        if not any_of(too_far | too_near):
            return sample
        sample = sample + too_near - too_far
