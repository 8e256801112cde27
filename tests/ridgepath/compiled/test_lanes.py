from typing import NamedTuple

import numpy as np
import pytest
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import kernel
from ridgepath.compiled.lanes import DEEPEST_RANK, SORTED_BLOCK, WIDTH, compress, extremes, load, store


@kernel
def all_extremes(block: NDArray[np.float32], out: Rows[np.float32]):
    for rank in range(DEEPEST_RANK):
        out[0, rank], out[1, DEEPEST_RANK - 1 - rank] = extremes(block, rank + 1, DEEPEST_RANK - rank)


def test_the_extremes_of_a_block_are_those_that_numpy_sorts_out():
    rng = np.random.default_rng(0)
    out = np.empty((2, DEEPEST_RANK), np.float32)
    for _ in range(50):
        some = rng.choice([-np.inf, -1.5, 0, 1e-30, 2, np.inf], SORTED_BLOCK, p=[0.03, 0.05, 0.8, 0.04, 0.04, 0.04])
        for values in (rng.normal(0, 100, SORTED_BLOCK), some, np.arange(SORTED_BLOCK) % rng.integers(2, 300)):
            all_extremes(values.astype(np.float32), out)
            ordered = np.sort(values.astype(np.float32))
            np.testing.assert_array_equal(out, [ordered[:DEEPEST_RANK], ordered[::-1][:DEEPEST_RANK]])


@kernel
def keep_positive(values: NDArray[np.float32]) -> int:
    packed, count = compress(load(values, 0), load(values, 0) > 0.0)
    store(values, 0, packed)
    return count


def test_compress_keeps_the_chosen_lanes_in_order():
    for chosen in [*range(256), *np.random.default_rng(0).integers(0, 1 << WIDTH, 500), (1 << WIDTH) - 1]:
        values = (np.arange(1, WIDTH + 1) * np.where(chosen >> np.arange(WIDTH) & 1, 1, -1)).astype(np.float32)
        expected = values[values > 0]
        np.testing.assert_array_equal(values[: keep_positive(values)], expected)


class Table(NamedTuple):
    scale: float
    cells: Rows[np.int32]
    flipped: bool


@kernel
def scaled_cell(table: Table, place: tuple[int, int]) -> int:
    return int(table.cells[place[0]][place[1]] * table.scale) * (-1 if table.flipped else 1)


def test_arguments_arrive_as_annotated_and_others_are_refused():
    cells = np.arange(6, dtype=np.int32).reshape(2, 3)
    assert scaled_cell(Table(2, cells, np.True_), (np.int8(1), 2)) == -10
    for wrong in (cells.T, cells.astype(np.int64), cells.ravel()):
        with pytest.raises(TypeError, match="Table holds"):
            scaled_cell(Table(2.0, wrong, False), (0, 0))
