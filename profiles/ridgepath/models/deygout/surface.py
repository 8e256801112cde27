"""Least-squares lines through the ground, and means of its properties, from running integrals.

The integrals are those of the piecewise-linear profile, so a window may end anywhere and slides without a jump.
"""

import math
from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.maths import signed, unsigned
from ridgepath.geometry.fan import Fan, distance_row
from ridgepath.models.deygout.state import (
    COVERED,
    LOG_CONDUCTIVITY,
    PATH_LOG_CONDUCTIVITY,
    PATH_PERMITTIVITY,
    PERMITTIVITY,
    RX_ABOVE_FIT,
    SUM_H,
    SUM_HH,
    SUM_XH,
    TX_ABOVE_FIT,
    Setup,
    Work,
)


class Place(NamedTuple):
    """A point of a radial, `height_m` above the transmitter's ground, at or after sample `sample`."""

    radial: int
    sample: int
    distance_m: float
    height_m: float


class Fit(NamedTuple):
    height_at_tx_m: float
    slope: float
    roughness_m: float


@formula
def _trapezoid(x0: float, h0: float, x1: float, h1: float) -> tuple[float, float, float]:
    """The integrals of h, x h and h^2 along one straight piece."""
    width, both = x1 - x0, h0 + h1
    moment = (both * (x0 + x1) + h0 * x0 + h1 * x1) * (width * (1 / 6))
    return 0.5 * width * both, moment, (both * both - h0 * h1) * (width * (1 / 3))


@formula
def _sample_place(fan: Fan, radial: int, sample: int) -> Place:
    ground, i = fan.radials.ground_m[radial], unsigned(sample)
    return Place(
        radial,
        signed(sample),
        fan.radials.distance_m[distance_row(fan.radials, radial)][i],
        np.float64(ground[i]) - ground[0],
    )


@formula
def receiver_place(fan: Fan, radial: int, receiver: int) -> Place:
    receivers, k = fan.receivers, unsigned(receiver)
    height_m = np.float64(receivers.ground_m[k]) - fan.radials.ground_m[radial, 0]
    return Place(radial, signed(receivers.last[k]), receivers.distance_m[k], height_m)


@formula
def place_on_path(fan: Fan, end: Place, distance_m: float) -> Place:
    """The ground at a distance along the path to the receiver at `end`."""
    distances = fan.radials.distance_m[distance_row(fan.radials, end.radial)]
    sample = min(int(distance_m / distances[1]), end.sample)  # right at once where the spacing is even
    while distances[sample] > distance_m:
        sample -= 1
    while sample < end.sample and distances[sample + 1] <= distance_m:
        sample += 1
    before = _sample_place(fan, end.radial, sample)
    after = end if sample == end.sample else _sample_place(fan, end.radial, sample + 1)
    share = (distance_m - before.distance_m) / (after.distance_m - before.distance_m)
    return Place(end.radial, sample, distance_m, before.height_m + share * (after.height_m - before.height_m))


@formula
def _integrals_to(work: Work, fan: Fan, place: Place) -> tuple[float, float, float]:
    before, i = _sample_place(fan, place.radial, place.sample), unsigned(place.sample)
    h, xh, hh = _trapezoid(before.distance_m, before.height_m, place.distance_m, place.height_m)
    return work.sums[SUM_H, i] + h, work.sums[SUM_XH, i] + xh, work.sums[SUM_HH, i] + hh


@formula
def fit_between(work: Work, fan: Fan, start: Place, end: Place) -> Fit:
    before, up_to_end = _integrals_to(work, fan, start), _integrals_to(work, fan, end)
    integrals = up_to_end[0] - before[0], up_to_end[1] - before[1], up_to_end[2] - before[2]
    return _fit(integrals, start.distance_m, end.distance_m)


@formula
def _fit(integrals: tuple[float, float, float], start_m: float, end_m: float) -> Fit:
    h, xh, hh = integrals
    width, centre = end_m - start_m, 0.5 * (start_m + end_m)
    per_width = 1.0 / width
    mean = h * per_width
    rise = 12.0 * (xh * per_width - centre * mean) * per_width
    variance = hh * per_width - mean * mean - rise * rise * (1 / 12)
    return Fit(mean - rise * per_width * centre, rise * per_width, math.sqrt(max(variance, 0.0)))


@formula
def _traits_at(setup: Setup, fan: Fan, radial: int, sample: int) -> tuple[float, float, float]:
    traits = setup.traits[fan.radials.kind[radial, sample]]
    return traits[PERMITTIVITY], traits[LOG_CONDUCTIVITY], 1.0 * (fan.radials.clutter_m[radial, sample] > 0)


@formula
def _trait_integral(work: Work, setup: Setup, fan: Fan, trait: int, place: Place) -> float:
    beyond_m = place.distance_m - fan.radials.distance_m[distance_row(fan.radials, place.radial)][place.sample]
    return work.sums[trait, place.sample] + beyond_m * _traits_at(setup, fan, place.radial, place.sample)[trait]


@formula
def mean_trait(work: Work, setup: Setup, fan: Fan, trait: int, stretch: tuple[Place, Place]) -> float:
    if not len(fan.radials.kind):
        return 0.0 if trait == COVERED else setup.traits[0, trait]
    start, end = stretch
    total = _trait_integral(work, setup, fan, trait, end) - _trait_integral(work, setup, fan, trait, start)
    return total / (end.distance_m - start.distance_m)


@routine
def fit_whole_paths(work: Work, setup: Setup, fan: Fan, radial: int) -> None:
    """Integrate along the radial, then give each receiver its path's smooth surface and mean ground."""
    _integrate(work, setup, fan, radial)
    start = Place(radial, 0, 0.0, 0.0)
    for receiver in range(fan.receivers.first[radial], fan.receivers.first[radial + 1]):
        end, k = receiver_place(fan, radial, receiver), unsigned(receiver)
        fit = _fit(_integrals_to(work, fan, end), 0.0, end.distance_m)
        fit_at_rx_m = fit.height_at_tx_m + fit.slope * end.distance_m
        work.values[TX_ABOVE_FIT, k] = setup.frame.tx_height_m - fit.height_at_tx_m
        work.values[RX_ABOVE_FIT, k] = end.height_m + fan.receivers.height_m[k] - fit_at_rx_m
        work.values[PATH_PERMITTIVITY, k] = mean_trait(work, setup, fan, PERMITTIVITY, (start, end))
        work.values[PATH_LOG_CONDUCTIVITY, k] = mean_trait(work, setup, fan, LOG_CONDUCTIVITY, (start, end))


@formula
def _integrate(work: Work, setup: Setup, fan: Fan, radial: int) -> None:
    count, distances = fan.radials.samples[radial], fan.radials.distance_m[distance_row(fan.radials, radial)]
    ground, h, xh, hh = fan.radials.ground_m[radial], work.sums[SUM_H], work.sums[SUM_XH], work.sums[SUM_HH]
    datum_m = np.float64(ground[0])
    for sample in range(1, count):  # the pieces apart from their sums, so that they vectorise
        before, i = unsigned(sample - 1), unsigned(sample)
        h[i], xh[i], hh[i] = _trapezoid(distances[before], ground[before] - datum_m, distances[i], ground[i] - datum_m)
    totals = 0.0, 0.0, 0.0
    for sample in range(1, count):
        i = unsigned(sample)
        h[i], xh[i], hh[i] = totals = totals[0] + h[i], totals[1] + xh[i], totals[2] + hh[i]
    if not len(fan.radials.kind):
        return
    totals, previous = (0.0, 0.0, 0.0), _traits_at(setup, fan, radial, 0)
    for sample in range(1, count):
        i, traits = unsigned(sample), _traits_at(setup, fan, radial, sample)
        half_m = 0.5 * (distances[i] - distances[unsigned(sample - 1)])
        totals = (
            totals[0] + half_m * (previous[0] + traits[0]),
            totals[1] + half_m * (previous[1] + traits[1]),
            totals[2] + half_m * (previous[2] + traits[2]),
        )
        work.sums[0, i], work.sums[1, i], work.sums[2, i] = totals
        previous = traits
