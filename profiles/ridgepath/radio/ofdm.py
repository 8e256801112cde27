"""Echoes in an OFDM receiver: the part of each that adds to the signal. The rest interferes."""

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, maximum, where

_SAME_TIME_US = 1e-3


@formula
def useful_share(late_us: Real, guard_interval_us: float, symbol_us: float) -> Real:
    """Of an echo that comes this long after the receiver's window opens; negative if before.

    It is 1 within the guard interval. Outside, it falls with the square of the part of the useful symbol that is
    still in the window, as in Report ITU-R BT.2254. A `symbol_us` of 0 makes it fall at once.
    """
    outside_us = maximum(-late_us, late_us - guard_interval_us)
    overlap = maximum(1.0 - outside_us * (1.0 / maximum(symbol_us, _SAME_TIME_US)), 0.0)
    return where(outside_us > _SAME_TIME_US, overlap * overlap, 1.0)
