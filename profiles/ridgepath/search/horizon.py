"""The rays that leave the two antennas: straight to each other, or over their horizons."""

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import Lanes, gather, integers, select
from ridgepath.compiled.maths import any_of, maximum, unsigned
from ridgepath.search.skyline import (
    FAR_X,
    FAR_Z,
    NEAR_X,
    NEAR_Z,
    TX_SLOPE,
    Skyline,
    Spot,
    X,
    Z,
    block_line,
    pop,
    push_marked,
    reach_of,
    samples_of,
    start_walk,
)


@formula
def departure_slope(sky: Skyline, receiver: Spot, last: Lanes) -> Lanes:
    """The rise in z per metre of the ray that leaves the transmitter."""
    return maximum(gather(sky.samples[TX_SLOPE], last), receiver.z / receiver.x)


@routine
def arrival_slope(sky: Skyline, receiver: Spot, last: Lanes, at_least: Lanes) -> Lanes:
    """The rise in z per metre, going back from the receiver, of the ray that clears samples 1 to `last`."""
    best = maximum(at_least, -receiver.z / receiver.x)
    reach = reach_of(integers(1), last)
    depth = start_walk(sky, reach)
    while depth:
        depth -= 1
        level, low, high = pop(sky.stack, depth, reach)
        if level == 0:
            for i in range(low, high + 1):
                x, z = sky.samples[X, unsigned(i)], sky.samples[Z, unsigned(i)]
                best = maximum(select(i <= last, (z - receiver.z) / (receiver.x - x), best), best)
            continue
        marks = 0
        for child in range(high, low - 1, -1):
            line = block_line(sky, level - 1, child)
            at_near = line[NEAR_Z] - receiver.z > best * (receiver.x - line[NEAR_X])
            at_far = line[FAR_Z] - receiver.z > best * (receiver.x - line[FAR_X])
            begun = samples_of(level - 1, child)[0] <= last
            marks = 2 * marks + any_of((at_near | at_far) & begun)
        depth = push_marked(sky.stack, depth, level - 1, low, marks)
    return best
