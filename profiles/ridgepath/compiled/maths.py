"""Elementary functions that take a float, a numpy array, or the lanes of a compiled kernel.

Formulas use these instead of `math` and choose with `where` instead of `if`. One text then serves
the float64 library and the vectorised float32 map kernels. On lanes they are good to about 2e-7.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ridgepath.compiled.jit import formula, variants
from ridgepath.compiled.lanes import any_lane, floats, integers, reinterpret, round_down, select, square_root

Real: TypeAlias = Any
"""A float, an array of floats, or float lanes."""

unsigned: Callable[[Any], Any] = np.uint64
"""An index of this type spares compiled code the check for negative ones."""
signed: Callable[[Any], Any] = np.int64

_LN_2 = math.log(2.0)
_LN_10 = math.log(10.0)


@variants(select, select)
def where(condition: Any, if_true: Real, if_false: Real) -> Real:
    chosen: Real = np.where(condition, if_true, if_false)
    return chosen[()]


def _elementary(on_arrays: Any, on_float: Any, on_lanes: Callable[..., Any]) -> Callable[[Real], Real]:
    return variants(on_float, on_lanes)(lambda x: on_arrays(x))


@formula
def maximum(a: Real, b: Real) -> Real:
    return where(a > b, a, b)


@formula
def minimum(a: Real, b: Real) -> Real:
    return where(a < b, a, b)


@formula
def clip(x: Real, low: Real, high: Real) -> Real:
    return minimum(maximum(x, low), high)


@formula
def smooth_step(x: Real, start: Real, end: Real) -> Real:
    """0 before `start`, 1 after `end`, and a cubic without corners between."""
    t = clip((x - start) * (1.0 / (end - start)), 0.0, 1.0)
    return t * t * (3.0 - 2.0 * t)


@formula
def _lanes_log(x: Real) -> Real:
    # x = m 2^e with m within a factor sqrt(2) of 1, and ln m = 2 artanh((m - 1) / (m + 1)).
    bits = reinterpret(x)
    exponent = (bits - 0x3F3504F3) >> 23
    mantissa = reinterpret(bits - (exponent << 23))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    return floats(exponent) * _LN_2 + s * (2.0 + s2 * (2.0 / 3 + s2 * (2.0 / 5 + s2 * (2.0 / 7))))


@formula
def _lanes_exp(x: Real) -> Real:
    # e^x = 2^n e^r with |r| <= ln(2) / 2. The clip keeps products of results clear of slow denormals.
    x = clip(x, -40.0, 80.0)
    n = round_down(x * (1.0 / _LN_2) + 0.5)
    r = x - n * _LN_2
    series = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return series * reinterpret((integers(n) + 127) << 23)


@formula
def _lanes_sin(x: Real) -> Real:
    half_turns = round_down(x * (1.0 / math.pi) + 0.5)
    r = x - half_turns * math.pi
    r2 = r * r
    tail = 1 / 5040 - r2 * (1 / 362880 - r2 * (1 / 39916800))
    series = r * (1.0 - r2 * (1 / 6 - r2 * (1 / 120 - r2 * tail)))
    return select((integers(half_turns) & 1) == 0, series, -series)


@formula
def _lanes_arctan(x: Real) -> Real:
    # Turn by 0, 45 or 90 degrees to within 22.5 degrees of zero, where the Taylor series is short.
    size = abs(x)
    steep, middle = size > 2.41421356, size > 0.41421356
    t = select(steep, -1.0, select(middle, size - 1.0, size)) / select(steep, size, select(middle, size + 1.0, 1.0))
    t2 = t * t
    tail = 1 / 9 - t2 * (1 / 11 - t2 * (1 / 13 - t2 * (1 / 15)))
    angle = t * (1.0 - t2 * (1 / 3 - t2 * (1 / 5 - t2 * (1 / 7 - t2 * tail))))
    angle += select(steep, math.pi / 2, select(middle, math.pi / 4, 0.0))
    return select(x < 0.0, -angle, angle)


sqrt = _elementary(np.sqrt, math.sqrt, square_root)
log = _elementary(np.log, math.log, _lanes_log)
exp = _elementary(np.exp, math.exp, _lanes_exp)
sin = _elementary(np.sin, math.sin, _lanes_sin)
arctan = _elementary(np.arctan, math.atan, _lanes_arctan)
any_of = _elementary(np.any, bool, any_lane)


@formula
def log10(x: Real) -> Real:
    return log(x) * (1.0 / _LN_10)


@formula
def exp10(x: Real) -> Real:
    return exp(x * _LN_10)


@formula
def power(base: Real, exponent: Real) -> Real:
    """For a positive base."""
    return exp(exponent * log(base))


@formula
def cos(x: Real) -> Real:
    return sin(x + math.pi / 2)


@formula
def arcsin(x: Real) -> Real:
    return arctan(x / sqrt(maximum(1.0 - x * x, 1e-30)))
