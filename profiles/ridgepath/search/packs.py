"""Taking a radial's receivers a pack at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula
from ridgepath.compiled.lanes import Lanes, compress, greatest, lane, lane_numbers, load, select, store
from ridgepath.compiled.maths import unsigned
from ridgepath.geometry.fan import Fan
from ridgepath.search.skyline import Frame, Spot, receiver_spot


class Pack(NamedTuple):
    """Lanes past the radial's last receiver have no samples to search, and harmless coordinates."""

    antenna: Spot
    last: Lanes
    live: Lanes


@formula
def pack_at(fan: Fan, radial: int, start: int, frame: Frame) -> Pack:
    live = lane_numbers() < fan.receivers.first[radial + 1] - start
    distance_m = select(live, load(fan.receivers.distance_m, start), 1000.0)
    antenna = receiver_spot(fan, radial, start, distance_m, frame)
    return Pack(antenna, select(live, load(fan.receivers.last, start), 0), live)


@formula
def append_chosen(entries: NDArray[np.generic], count: int, values: Lanes, chosen: Lanes) -> int:
    """Add the chosen lanes' values to a list, so that a later step works on full packs. Gives its new length."""
    packed, added = compress(values, chosen)
    store(entries, count, packed)
    return count + added


@formula
def listed(numbers: NDArray[np.int32], count: int, start: int) -> tuple[Lanes, Lanes]:
    """A pack of entries of such a list, and which of them exist. The others repeat the first."""
    live = lane_numbers() < count - start
    return select(live, load(numbers, start), numbers[start]), live


@formula
def scatter(array: NDArray[np.generic], indices: Lanes, live: Lanes, values: Lanes) -> None:
    """array[indices] = values, for live lanes, which come first."""
    for number in range(greatest(select(live, lane_numbers() + 1, 0))):
        array[unsigned(lane(indices, number))] = lane(values, number)
