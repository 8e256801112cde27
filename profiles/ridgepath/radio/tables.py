"""Evenly spaced tables, read alike by Python and by the lanes of a kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ridgepath.compiled.jit import formula, variants
from ridgepath.compiled.lanes import PADDING, gather, integers
from ridgepath.compiled.maths import Real, clip

Table = NDArray[np.float32]


@formula
def _on_lanes(table: Table, position: Real) -> Real:
    index = integers(clip(position, 0.0, table.size - 2.0))
    low = gather(table, index)
    return low + (gather(table, index + 1) - low) * (position - index)


@variants(_on_lanes, _on_lanes)
def _between_entries(table: Table, position: Real) -> Real:
    return np.interp(position, np.arange(table.size), table)


@formula
def interpolate(table: Table, fraction: Real) -> Real:
    """The value `fraction` of the way along the table. Beyond its ends, the end; for NaN, the first."""
    return _between_entries(table, clip(fraction, 0.0, 1.0) * (table.size - 1.0))


def run_on_lanes(loop: Callable[..., None], constants: Any, *inputs: ArrayLike) -> Table:
    """Calls the kernel `loop(constants, *inputs, out)`, which takes whole lanes, on arrays of any shape."""
    shape = np.broadcast_shapes(*(np.shape(values) for values in inputs))
    shaped = [values if np.shape(values) == shape else np.broadcast_to(values, shape) for values in inputs]
    flat = [np.require(values, np.float32, ["C", "E"]).reshape(-1) for values in shaped]
    size = flat[0].size
    whole = size - size % PADDING
    out = np.empty(whole + PADDING, np.float32)
    loop(constants, *(values[:whole] for values in flat), out[:whole])
    if whole < size:
        loop(constants, *(np.resize(values[whole:], PADDING) for values in flat), out[whole:])
    return out[:size].reshape(shape)
