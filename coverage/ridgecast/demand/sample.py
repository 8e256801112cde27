"""Some pixels that stand for all the demand, for searches that score thousands of plans."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Sample(NamedTuple):
    """Pixels, neighbours together, and the demand that each stands for. It `is_whole` if none was left out."""

    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    weight: NDArray[np.float32]
    is_whole: bool


def sample_of(weights: NDArray[np.float32], most: int, seed: int = 0) -> Sample:
    """Along a curve that fills the map, one pixel is drawn from each equal part of the demand."""
    cells = np.flatnonzero(weights)
    random, weight = np.random.default_rng(seed), weights.reshape(-1)[cells].astype(float)
    is_whole = len(cells) <= most
    if len(cells) > 32 * most:  # sorting them all would take longer than the search
        cells, weight = _drawn(cells, weight, 16 * most, random)
    rows, columns = np.divmod(cells, weights.shape[1])
    code = np.zeros(len(cells), np.int64)
    for bit in range(max(weights.shape).bit_length()):
        code |= (rows >> bit & 1) << (2 * bit + 1) | (columns >> bit & 1) << (2 * bit)
    order = np.argsort(code)
    cells, weight = (cells[order], weight[order]) if is_whole else _drawn(cells[order], weight[order], most, random)
    rows, columns = np.divmod(cells, weights.shape[1])
    return Sample(rows.astype(np.int32), columns.astype(np.int32), weight.astype(np.float32), is_whole)


def _drawn(
    cells: NDArray[np.intp], weight: NDArray[np.float64], count: int, random: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """In their order. One that is drawn twice weighs double."""
    running = np.cumsum(weight)
    step = running[-1] / count
    drawn = running.searchsorted((np.arange(count) + random.random(count)) * step).clip(max=len(cells) - 1)
    places, times = np.unique(drawn, return_counts=True)
    return cells[places], times * step
