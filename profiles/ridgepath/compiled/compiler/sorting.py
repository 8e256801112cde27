"""The two values of a rank, from the bottom and from the top, by a network of comparisons in vector registers.

It has no branches to mispredict, which makes it several times faster than quickselect. The networks are Batcher's
(1968). Only the 32 values at each extreme are carried to the end.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ridgepath.compiled import lanes
from ridgepath.compiled.compiler.memory import data_of
from ridgepath.compiled.compiler.operation import I32, I64, Operation, aggregate, call_llvm
from ridgepath.compiled.compiler.vectors import implements
from ridgepath.compiled.lanes import DEEPEST_RANK, SORTED_BLOCK, WIDTH

_KEYS = ir.VectorType(I32, WIDTH)


def _merging_pairs(rows: range) -> Iterator[tuple[int, int]]:
    if len(rows) == 2:
        yield rows[0], rows[1]
        return
    yield from _merging_pairs(rows[::2])
    yield from _merging_pairs(rows[1::2])
    yield from zip(rows[1:-1:2], rows[2::2], strict=True)


def _sorting_pairs(rows: range) -> Iterator[tuple[int, int]]:
    """Odd-even merge sort. Depth first, so that what is in registers is finished before more is loaded."""
    if len(rows) > 1:
        yield from _sorting_pairs(rows[: len(rows) // 2])
        yield from _sorting_pairs(rows[len(rows) // 2 :])
        yield from _merging_pairs(rows)


def _bitonic_pairs(rows: range) -> Iterator[tuple[int, int]]:
    """They sort a sequence that rises and then falls."""
    if half := len(rows) // 2:
        yield from zip(rows[:half], rows[half:], strict=True)
        yield from _bitonic_pairs(rows[:half])
        yield from _bitonic_pairs(rows[half:])


def _extreme(builder: Any, which: str, *values: Any) -> Any:
    return call_llvm(builder, f"llvm.s{which}.v{WIDTH}i32", _KEYS, *values)


def _exchange(builder: Any, rows: list[Any], pairs: Iterator[tuple[int, int]]) -> None:
    for low, high in pairs:
        rows[low], rows[high] = (_extreme(builder, which, rows[low], rows[high]) for which in ("min", "max"))


def _ordered(builder: Any, bits: Any) -> Any:
    """Turns floats' bits into integers of the same order, which compare faster; and back again."""
    negative = builder.ashr(bits, bits.type(31))
    return builder.xor(bits, builder.and_(negative, bits.type(0x7FFFFFFF)))


class _Runs:
    """Sorted runs, side by side in the lanes of some rows.

    The value of rank r of run n stands in row r % len(rows), and in lane n + count * (r // len(rows)).
    """

    def __init__(self, builder: Any, rows: list[Any], count: int) -> None:
        self.builder, self.rows, self.count = builder, rows, count

    @property
    def length(self) -> int:
        return len(self.rows) * WIDTH // self.count

    def _picked(self, places: list[tuple[int, int]]) -> Any:
        """The values of these runs and ranks, which lie in at most two rows."""
        at = [(rank % len(self.rows), run + self.count * (rank // len(self.rows))) for run, rank in places]
        first, second = min(row for row, _ in at), max(row for row, _ in at)
        assert all(row in (first, second) for row, _ in at)
        picks = _KEYS([lane + WIDTH * (row != first) for row, lane in at])
        return self.builder.shuffle_vector(self.rows[first], self.rows[second], picks)

    def _places(self, row: int, row_count: int, count: int) -> list[tuple[int, int]]:
        return [(lane % count, row + row_count * (lane // count)) for lane in range(WIDTH)]

    def _sorted(self, rows: list[Any], count: int) -> "_Runs":
        """From runs that rise and then fall."""
        builder, flip = self.builder, WIDTH // 2
        while flip >= count:
            comes_first = ir.VectorType(ir.IntType(1), WIDTH)([not lane & flip for lane in range(WIDTH)])
            for number, own in enumerate(rows):
                other = builder.shuffle_vector(own, own, _KEYS([lane ^ flip for lane in range(WIDTH)]))
                rows[number] = builder.select(
                    comes_first, *(_extreme(builder, end, own, other) for end in ("min", "max"))
                )
            flip //= 2
        _exchange(builder, rows, _bitonic_pairs(range(len(rows))))
        return _Runs(builder, rows, count)

    def _met(self, row: int, row_count: int, count: int, run_of: Any) -> tuple[Any, Any]:
        """For a row of the result: values of one run upward, and of its partner downward."""
        places, last = self._places(row, row_count, count), self.length - 1
        upward = self._picked([(run_of(run, 0), rank) for run, rank in places])
        return upward, self._picked([(run_of(run, 1), last - rank) for run, rank in places])

    def doubled(self) -> "_Runs":
        """Half as many runs, twice as long."""
        half, rows = self.count // 2, []
        in_first_half = ir.VectorType(ir.IntType(1), WIDTH)([lane < WIDTH // 2 for lane in range(WIDTH)])
        for row in range(len(self.rows)):
            places = self._places(row, len(self.rows), half)
            rising = self._picked([(run, rank % self.length) for run, rank in places])
            falling = self._picked([(run + half, (-1 - rank) % self.length) for run, rank in places])
            rows.append(self.builder.select(in_first_half, rising, falling))
        return self._sorted(rows, half)

    def parted(self) -> "_Runs":
        """Each even run takes the low half of its pair, and each odd run the high half, negated."""
        builder, rows = self.builder, []
        is_low = ir.VectorType(ir.IntType(1), WIDTH)([lane % 2 == 0 for lane in range(WIDTH)])
        for row in range(len(self.rows)):
            values = self._met(row, len(self.rows), self.count, lambda run, side: run ^ side)
            low, high = (_extreme(builder, end, *values) for end in ("min", "max"))
            rows.append(builder.select(is_low, low, builder.not_(high)))
        return self._sorted(rows, self.count)

    def halved(self) -> "_Runs":
        """Half as many runs: the low half of each pair of even ones, and of odd ones."""
        half, row_count = self.count // 2, len(self.rows) // 2
        met = (self._met(row, row_count, half, lambda run, side: run + side * half) for row in range(row_count))
        return self._sorted([_extreme(self.builder, "min", *values) for values in met], half)


@implements(lanes.extremes)
def extremes(block: Any, *rank_types: Any) -> Operation:
    def emit(context: Any, builder: Any, array: Any, *ranks: Any) -> Any:
        data = builder.bitcast(data_of(builder, array), _KEYS.as_pointer())
        rows = [
            _ordered(builder, builder.load(builder.gep(data, [I32(n)]), align=4)) for n in range(SORTED_BLOCK // WIDTH)
        ]
        _exchange(builder, rows, _sorting_pairs(range(len(rows))))
        runs = _Runs(builder, rows, WIDTH)
        while runs.length < DEEPEST_RANK:
            runs = runs.doubled()
        runs = runs.parted()
        while runs.count > 2:
            runs = runs.halved()
        room, row_count = cgutils.alloca_once(builder, _KEYS, size=len(runs.rows)), I64(len(runs.rows))
        for number, row in enumerate(runs.rows):
            builder.store(row, builder.gep(room, [I32(number)]))
        keys = []
        for run, (rank, rank_type) in enumerate(zip(ranks, rank_types, strict=True)):
            before = builder.sub(context.cast(builder, rank, rank_type, types.int64), I64(1))
            row = builder.bitcast(builder.gep(room, [builder.urem(before, row_count)]), I32.as_pointer())
            lane = builder.add(builder.shl(builder.udiv(before, row_count), I64(1)), I64(run))
            keys.append(builder.load(builder.gep(row, [lane])))
        keys[1] = builder.not_(keys[1])
        values = [builder.bitcast(_ordered(builder, key), ir.FloatType()) for key in keys]
        return aggregate(builder, ir.ArrayType(ir.FloatType(), 2), values)

    return Operation(types.UniTuple(types.float32, 2), emit)
