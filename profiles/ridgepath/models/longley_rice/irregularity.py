"""The interdecile spread of the terrain, on lanes: the costliest step of a Longley-Rice map."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import routine
from ridgepath.compiled.lanes import (
    DEEPEST_RANK,
    SORTED_BLOCK,
    WIDTH,
    extremes,
    floats,
    lane_numbers,
    lane_sum,
    load,
    select,
    store,
    strided_pairs,
)
from ridgepath.models.longley_rice.terrain_parameters import decile_sampling, trend_slope

# Positions are fixed-point numbers, since float32 would misplace the points of a long path.
_ONE_STEP = float(1 << 32)


class Workspace(NamedTuple):
    """Row i of `steps_m` holds the height at sample i and the rise to the next. `points_m` are resampled heights."""

    steps_m: Rows[np.float32]
    points_m: NDArray[np.float32]

    @classmethod
    def empty(cls, samples: int) -> "Workspace":
        # A last pack of points overshoots its window by less than half.
        return cls(np.zeros((2 * samples, 2), np.float32), np.zeros(SORTED_BLOCK, np.float32))


@routine
def _ranked(work: Workspace, count: int, sunk: int, ranks: tuple[int, int]) -> tuple[float, float]:
    """From the bottom and from the top. Of the places past `count`, `sunk` rank below all points and the rest above."""
    for row in range(count // WIDTH * WIDTH, SORTED_BLOCK, WIDTH):
        point = lane_numbers() + row
        spare_m = select(point < count + sunk, -np.inf, np.inf)
        store(work.points_m, row, select(point < count, load(work.points_m, row), spare_m))
    return extremes(work.points_m, ranks[0], ranks[1])


@routine
def interdecile_spread_m(work: Workspace, start: float, end: float) -> float:
    count, decile = decile_sampling(end - start)
    if count == 0:
        return 0.0
    first, stride = int(start * _ONE_STEP), int((end - start) / (count - 1) * _ONE_STEP)

    # Heights count from one in the window, so that level ground gives exactly nothing.
    datum_m, middle = work.steps_m[(first >> 32) + 1, 0], np.float32(0.5 * (count - 1))
    # 32-bit lanes overflow, which leaves just the fraction of a step.
    phase, offset, moments = lane_numbers() * stride + first, floats(lane_numbers()) - middle, floats(0.0)
    for row in range(0, count, WIDTH):
        before_m, rise_m = strided_pairs(work.steps_m, first + row * stride, stride)
        points_m = (before_m - datum_m) + (rise_m * 2.0**-24) * floats((phase >> 8) & 0xFFFFFF)
        store(work.points_m, row, points_m)
        moments += points_m * select(offset <= middle, offset, 0.0)
        phase, offset = phase + stride * WIDTH, offset + WIDTH
    end_halves = np.float32(0.5) * middle * (work.points_m[count - 1] - work.points_m[0])
    slope, offset = trend_slope(lane_sum(moments) - end_halves, count - 1.0), floats(lane_numbers()) - middle
    for row in range(0, count, WIDTH):
        store(work.points_m, row, load(work.points_m, row) - offset * slope)
        offset += WIDTH

    spare = SORTED_BLOCK - count
    if decile + spare - spare // 2 <= DEEPEST_RANK:
        low_m, high_m = _ranked(work, count, spare // 2, (decile + spare // 2, decile + spare - spare // 2))
    else:
        low_m, high_m = _ranked(work, count, 0, (decile, 1))[0], _ranked(work, count, spare, (1, decile))[1]
    return float(high_m - low_m)
