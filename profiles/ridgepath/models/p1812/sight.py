"""The one question that P.1812 asks of terrain, a dozen times a path: which sample stands out most?

Every field that belongs to a path is a number for a single path and lanes for a pack of receivers of a radial.
"""

from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, sqrt

# Numpy integers, because the compiler would specialise its callees for each plain one.
OUTLINES = FLAT, BARE, CLUTTERED, CLUTTERED_ANOMALOUS = tuple(np.arange(4))
"""Ground on a flat Earth; ground on the median Earth; ground and clutter on the median and anomalous ones."""

MEASURES = TX_SLOPE, OBSTRUCTION, ROUGHNESS, RX_SLOPE, FRESNEL = tuple(np.arange(5))
"""How samples are ranked: by slope from an antenna, height above a line (two uses), or nu.

The first three are taken from the transmitter, the others from the receiver.
"""

NOTHING = -1e9
"""The score when there is no sample to rank."""

LEAST_LENGTH_M = 0.01
"""Paths and antenna heights count as at least this, since the formulas divide by them."""


class Ends(NamedTuple):
    """A path's terminals. Samples 1 to `last` lie between them."""

    distance_m: Real
    tx_ground_m: Real
    tx_height_m: Real
    rx_ground_m: Real
    rx_height_m: Real
    last: Real


class Outline(NamedTuple):
    """One of OUTLINES. The ground falls by `curvature` x^2, which is x^2 / (2 R), below a level ray."""

    number: np.int64
    curvature: float


class Sight(NamedTuple):
    """Ranks samples `first` to `last` against a ray that leaves an antenna with slope `tilt`."""

    measure: np.int64
    tilt: Real
    first: Real
    last: Real


class Peak(NamedTuple):
    """The winning sample, `reach_m` from the antenna that it was seen from."""

    score: Real
    sample: Real
    reach_m: Real


@formula
def above_ray_m(rise_m: Real, reach_m: Real, tilt: Real, curvature: float) -> Real:
    """The height above a ray of a point that is `rise_m` higher above sea level than the ray's antenna."""
    return rise_m - reach_m * (tilt + curvature * reach_m)


@formula
def score_of(measure: np.int64, above_m: Real, reach_m: Real, from_tx_m: Real) -> Real:
    """A slope, a height, or for FRESNEL nu / sqrt(2 d / wavelength)."""
    if measure == FRESNEL:
        return above_m / sqrt(reach_m * from_tx_m)
    if (measure == OBSTRUCTION) | (measure == ROUGHNESS):
        return above_m
    return above_m / reach_m
