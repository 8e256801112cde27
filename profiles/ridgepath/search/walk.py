"""Walking down a skyline's tree, far end first, into only those blocks that a search marks.

Marks are the bits of an integer: bit n stands for the n-th of a range of blocks or samples. Searches gather them
without a branch, which the processor could not predict.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula
from ridgepath.compiled.lanes import Lanes, greatest, highest_bit, least, select
from ridgepath.compiled.maths import clip, unsigned
from ridgepath.search.skyline import LEAF_BITS, MOST_LEVELS, sample_bits, samples_of

SAMPLES, END = -1, -2
"""The levels of a visit below the leaves, and of none."""
_MARK_BITS = 16


class Visit(NamedTuple):
    """The blocks of a level, or the samples, from `first` to `last`."""

    level: int
    first: int
    last: int


@formula
def reach_of(first: Lanes, last: Lanes) -> tuple[int, int]:
    """The first and last sample that any lane wants."""
    wanted = first <= last
    return least(select(wanted, first, 1 << 30)), greatest(select(wanted, last, -1))


@formula
def first_visit(reach: tuple[int, int]) -> Visit:
    """The smallest blocks of which a few hold this range of samples."""
    low, high = reach
    if high - low < 1 << LEAF_BITS:
        return Visit(SAMPLES if low <= high else END, low, high)
    level = 0
    while (high >> sample_bits(level)) - (low >> sample_bits(level)) >= _MARK_BITS:
        level += 1
    return Visit(level, low >> sample_bits(level), high >> sample_bits(level))


@formula
def marks_between(visit: Visit, first: Lanes, last: Lanes) -> Lanes:
    """Those of a visit's blocks or samples whose numbers lie in each lane's range."""
    count = visit.last - visit.first + 1
    return (-1 << clip(first - visit.first, 0, count)) & ~(-1 << clip(last - (visit.first - 1), 0, count))


@formula
def marks_touching(blocks: Visit, first: Lanes, last: Lanes) -> Lanes:
    """The blocks that hold any of each lane's range of samples."""
    bits = sample_bits(blocks.level)
    return select(first <= last, marks_between(blocks, first >> bits, last >> bits), 0)


@formula
def push(stack: NDArray[np.int64], depth: int, blocks: Visit, marks: int) -> int:
    """Stack the marked ones of these blocks, as one entry. Gives the new depth."""
    stack[unsigned(depth)] = (blocks.first * MOST_LEVELS + blocks.level) << _MARK_BITS | marks
    return depth + (marks != 0)


@formula
def entry_at(stack: NDArray[np.int64], depth: int) -> tuple[Visit, int]:
    """What was pushed, up to the last marked block, and the marks."""
    entry = stack[unsigned(depth)]
    marks, place = entry & ((1 << _MARK_BITS) - 1), entry >> _MARK_BITS
    first = place >> highest_bit(MOST_LEVELS)
    return Visit(place & (MOST_LEVELS - 1), first, first + highest_bit(marks)), marks


@formula
def next_visit(stack: NDArray[np.int64], depth: int, reach: tuple[int, int]) -> tuple[Visit, int]:
    """Take the last stacked block. Gives what it holds within `reach`, and the new depth."""
    if not depth:
        return Visit(END, 0, 0), 0
    blocks, marks = entry_at(stack, depth - 1)
    taken = 1 << (blocks.last - blocks.first)
    stack[unsigned(depth - 1)] -= taken
    first, last = samples_of(blocks.level, blocks.last)
    bits = sample_bits(blocks.level - 1) if blocks.level else 0
    return Visit(blocks.level - 1, max(first, reach[0]) >> bits, min(last, reach[1]) >> bits), depth - (marks == taken)
