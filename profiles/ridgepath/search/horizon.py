"""The rays that leave the two antennas: straight to each other, or over their horizons."""

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import Lanes, gather, integers, select, union
from ridgepath.compiled.maths import maximum, unsigned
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
)
from ridgepath.search.walk import END, SAMPLES, first_visit, marks_touching, next_visit, push, reach_of


@formula
def departure_slope(sky: Skyline, receiver: Spot, last: Lanes) -> Lanes:
    """The rise in z per metre of the ray that leaves the transmitter."""
    return maximum(gather(sky.samples[TX_SLOPE], last), receiver.z / receiver.x)


@routine
def arrival_slope(sky: Skyline, receiver: Spot, last: Lanes, at_least: Lanes) -> Lanes:
    """The rise in z per metre, going back from the receiver, of the ray that clears samples 1 to `last`."""
    best = maximum(at_least, -receiver.z / receiver.x)
    reach = reach_of(integers(1), last)
    visit, depth = first_visit(reach), 0
    while visit.level != END:
        if visit.level == SAMPLES:
            for i in range(visit.first, visit.last + 1):
                x, z = sky.samples[X, unsigned(i)], sky.samples[Z, unsigned(i)]
                best = maximum(select(i <= last, (z - receiver.z) / (receiver.x - x), best), best)
        else:
            marks = integers(0)
            for number in range(visit.last, visit.first - 1, -1):
                line = block_line(sky, visit.level, number)
                at_near = line[NEAR_Z] - receiver.z > best * (receiver.x - line[NEAR_X])
                at_far = line[FAR_Z] - receiver.z > best * (receiver.x - line[FAR_X])
                marks += marks + (at_near | at_far)
            depth = push(sky.stack, depth, visit, union(marks & marks_touching(visit, integers(1), last)))
        visit, depth = next_visit(sky.stack, depth, reach)
    return best
