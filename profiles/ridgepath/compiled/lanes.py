"""Lanes: WIDTH float32, int32 or boolean values that are computed on all at once.

The arithmetic, comparison and bit operators work, and a plain number beside lanes is repeated in each, so a formula
written for floats also runs on a pack of receivers. Lanes exist only inside compiled code: the functions here are
declarations, and `compiler.vectors` holds their instructions.
"""

from typing import Any, TypeAlias

from ridgepath.compiled.jit import primitive
from ridgepath.compiled.targets import TARGETS, lane_count

WIDTH = lane_count()
"""For compiled code only, since a kernel may have been compiled for a safer target than this process's."""
PADDING = max(target.lanes for target in TARGETS.values())
"""The room after an array's last value that lanes of any width may read or write."""
SORTED_BLOCK, DEEPEST_RANK = 256, 32

Lanes: TypeAlias = Any


@primitive
def floats(value: Any) -> Lanes:
    """Repeats a number in every lane, or converts integer lanes."""


@primitive
def integers(value: Any) -> Lanes:
    """Repeats an integer in every lane, or truncates float lanes."""


@primitive
def square_root(value: Lanes) -> Lanes:
    """Correctly rounded."""


@primitive
def round_down(value: Lanes) -> Lanes:
    """To whole floats."""


@primitive
def reinterpret(value: Lanes) -> Lanes:
    """The bits of float lanes as integers, or the reverse."""


@primitive
def lane_numbers() -> Lanes:
    """0, 1, ... WIDTH - 1."""


@primitive
def select(condition: Any, if_true: Any, if_false: Any) -> Lanes:
    """Lane by lane. Of three plain numbers it gives a plain number."""


@primitive
def any_lane(flags: Lanes) -> Any:
    """Whether any is true."""


@primitive
def lowest_bit(bits: int) -> Any:
    """The place of the lowest set bit of a plain integer that is not 0."""


@primitive
def highest_bit(bits: int) -> Any:
    """The place of the highest set bit of a positive plain integer."""


@primitive
def lane(value: Lanes, number: int) -> Any:
    """The value in one lane."""


@primitive
def least(value: Lanes) -> Any:
    """The smallest of integer lanes."""


@primitive
def greatest(value: Lanes) -> Any:
    """The largest of integer lanes."""


@primitive
def union(value: Lanes) -> Any:
    """The bits that are set in any of integer lanes."""


@primitive
def lane_sum(value: Lanes) -> Any:
    """The sum of float lanes."""


@primitive
def load(array: Any, start: int) -> Lanes:
    """array.flat[start : start + WIDTH]. Float64 is rounded to float32, and bytes give integer lanes."""


@primitive
def store(array: Any, start: int, value: Any) -> None:
    """array.flat[start : start + WIDTH] = value, for float32, int32 or uint8."""


@primitive
def gather(array: Any, indices: Lanes) -> Lanes:
    """array.flat[indices]. Bytes and booleans give integer lanes."""


@primitive
def gather_pairs(array: Any, indices: Lanes) -> Any:
    """array.flat[indices] and array.flat[indices + 1] of a float32 array, with half the loads of two gathers."""


@primitive
def strided_pairs(array: Any, position: int, stride: int) -> Any:
    """Both columns of a float32 array, at the rows (position + lane x stride) >> 32."""


@primitive
def compress(value: Lanes, chosen: Lanes) -> Any:
    """The chosen lanes, moved to the front, and how many they are."""


@primitive
def extremes(block: Any, from_bottom: int, from_top: int) -> Any:
    """Of SORTED_BLOCK float32 values, the two of these ranks, which run from 1 to DEEPEST_RANK."""
