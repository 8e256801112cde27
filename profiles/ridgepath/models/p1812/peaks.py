"""Terrain questions for a pack of neighbouring receivers at once, without a rescan.

A search starts from the sample that won for the receivers just before, and opens only those blocks of
`search.skyline` whose line could beat the best so far. The skylines are laid out on a flat Earth and bent when
tested, so one serves every Earth radius. Samples are scored from the radial's own, unrounded distances.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, gather, integers, lane, union
from ridgepath.compiled.maths import Real, any_of, clip, maximum, minimum, signed, sqrt, where
from ridgepath.geometry.fan import Fan
from ridgepath.models.p1812.sight import (
    CLUTTERED,
    FRESNEL,
    MEASURES,
    NOTHING,
    OBSTRUCTION,
    OUTLINES,
    ROUGHNESS,
    RX_SLOPE,
    TX_SLOPE,
    Ends,
    Outline,
    Peak,
    Sight,
    above_ray_m,
    score_of,
)
from ridgepath.search.skyline import (
    FAR_X,
    FAR_Z,
    NEAR_X,
    NEAR_Z,
    ROUNDING_MARGIN_M,
    Frame,
    Skyline,
    X,
    Z,
    block_line,
    build_tree,
    empty_skyline,
    lay_out_heights,
)
from ridgepath.search.walk import END, SAMPLES, first_visit, marks_touching, next_visit, push, reach_of

# On a plane all heights tie, and rounding would open every block.
_HEIGHT_SLACK_M = ROUNDING_MARGIN_M + 1e-3


class Outlines(NamedTuple):
    """One radial, bare and with its clutter, and the frames that lay them out.

    `winners` and `searched` say, by outline and measure, which sample last won and how far that search went.
    """

    skylines: tuple[Skyline, Skyline]
    frames: tuple[Frame, Frame]
    winners: Rows[np.int32]
    searched: NDArray[np.int32]


class Group(NamedTuple):
    """Receivers `beyond_m` past `origin_m`: float32 could not hold their distance to a sample otherwise."""

    outlines: Outlines
    distance_m: NDArray[np.float64]
    origin_m: float
    beyond_m: Lanes


def empty_outlines(fan: Fan) -> Outlines:
    bare, cluttered = (Frame(0.0, np.inf, np.full(len(fan.surfaces.zone), solid)) for solid in (False, True))
    winners = np.zeros((len(OUTLINES), len(MEASURES)), np.int32)
    return Outlines((empty_skyline(fan), empty_skyline(fan)), (bare, cluttered), winners, winners[:, 0].copy())


@routine
def lay_out_radial(outlines: Outlines, fan: Fan, radial: int, with_clutter: bool) -> None:
    for layer in range(1 + with_clutter):
        lay_out_heights(outlines.skylines[layer], fan, radial, outlines.frames[layer])
        build_tree(outlines.skylines[layer], fan.radials.samples[radial])
    for outline in range(outlines.winners.shape[0]):
        outlines.searched[outline] = 0
        for measure in range(outlines.winners.shape[1]):
            outlines.winners[outline, measure] = 0


class _Eye(NamedTuple):
    """The antenna looked from. A point x along the radial is `offset_m` + `sense` (x - `origin_m`) away.

    Heights count from the transmitter's ground.
    """

    origin_m: float
    sense: float
    offset_m: Lanes
    height_m: Lanes
    curvature: float


@formula
def _place(eye: _Eye, tilt: Lanes, from_tx_m: Real, height_m: Real) -> tuple[Lanes, Lanes]:
    """A point's distance from the eye, and its height above the ray."""
    reach_m = eye.offset_m + eye.sense * (from_tx_m - eye.origin_m)
    return reach_m, above_ray_m(height_m - eye.height_m, reach_m, tilt, eye.curvature)


@formula
def _may_beat(line: tuple[float, ...], eye: _Eye, sight: Sight, best: Lanes) -> Lanes:
    """Whether a block's line rises anywhere above the curve of points that score `best`."""
    half_m = np.float32(0.5) * (line[FAR_X] - line[NEAR_X])
    if sight.measure == FRESNEL:
        # For any k > 0, sqrt(u x) <= (k u + x / k) / 2. Only clear paths are searched, so best <= 0.
        middle_m = line[NEAR_X] + half_m
        k = sqrt(middle_m / maximum(_place(eye, sight.tilt, middle_m, 0.0)[0], half_m))
        per_reach, per_x, lift_m = 0.5 * best * k, 0.5 * best / k, floats(0.0)
    elif (sight.measure == OBSTRUCTION) | (sight.measure == ROUGHNESS):
        per_reach, per_x, lift_m = floats(0.0), floats(0.0), best + _HEIGHT_SLACK_M
    else:
        per_reach, per_x, lift_m = best, floats(0.0), floats(0.0)
    near_m = _place(eye, sight.tilt + per_reach, line[NEAR_X], line[NEAR_Z])[1] - per_x * line[NEAR_X]
    far_m = _place(eye, sight.tilt + per_reach, line[FAR_X], line[FAR_Z])[1] - per_x * line[FAR_X]
    # Between its ends the line gains no more than the Earth's bulge.
    return maximum(near_m, far_m) + eye.curvature * half_m * half_m > lift_m


@formula
def _better(group: Group, sky: Skyline, eye: _Eye, sight: Sight, sample: int, best: Peak) -> Peak:
    reach_m, above_m = _place(eye, sight.tilt, group.distance_m[sample], sky.samples[Z, sample])
    score = score_of(sight.measure, above_m, reach_m, sky.samples[X, sample])
    wins = (sight.first <= sample) & (sight.last >= sample) & (score > best.score)
    return Peak(where(wins, score, best.score), where(wins, sample, best.sample), where(wins, reach_m, best.reach_m))


@formula
def _best_of(group: Group, sky: Skyline, view: tuple[_Eye, Sight], samples: tuple[int, int], best: Peak) -> Peak:
    """Of the best so far and this range of samples. The measure is fixed in each loop, which halves its length."""
    eye, (measure, tilt, first, last) = view
    if measure == FRESNEL:
        for sample in range(samples[0], samples[1] + 1):
            best = _better(group, sky, eye, Sight(FRESNEL, tilt, first, last), sample, best)
    elif (measure == OBSTRUCTION) | (measure == ROUGHNESS):
        for sample in range(samples[0], samples[1] + 1):
            best = _better(group, sky, eye, Sight(OBSTRUCTION, tilt, first, last), sample, best)
    else:
        for sample in range(samples[0], samples[1] + 1):
            best = _better(group, sky, eye, Sight(RX_SLOPE, tilt, first, last), sample, best)
    return best


@routine
def tree_peak(group: Group, ends: Ends, outline: Outline, sight: Sight) -> Peak:
    """Groups of a radial must come nearest first."""
    outlines, measure = group.outlines, sight.measure
    sky = outlines.skylines[int(outline.number >= CLUTTERED)]
    if measure >= RX_SLOPE:
        height_m = (ends.rx_ground_m - ends.tx_ground_m) + ends.rx_height_m
        eye = _Eye(group.origin_m, -1.0, group.beyond_m, height_m, outline.curvature)
    else:
        eye = _Eye(0.0, 1.0, floats(0.0), ends.tx_height_m, outline.curvature)
    first = sight.first
    if measure == TX_SLOPE:  # the same for every receiver: only the samples that are new can change it
        first = integers(outlines.searched[outline.number] + 1)
        outlines.searched[outline.number] = lane(ends.last, WIDTH - 1)

    hint = signed(outlines.winners[outline.number, measure])
    best = _better(group, sky, eye, sight, hint, Peak(floats(NOTHING), integers(0), 0.5 * ends.distance_m))
    reach = reach_of(first, sight.last)
    visit, depth = first_visit(reach), 0
    while visit.level != END:
        if visit.level == SAMPLES:
            best = _best_of(group, sky, (eye, sight), (visit.first, visit.last), best)
        else:
            marks = integers(0)
            for number in range(visit.last, visit.first - 1, -1):
                marks += marks + _may_beat(block_line(sky, visit.level, number), eye, sight, best.score)
            depth = push(sky.stack, depth, visit, union(marks & marks_touching(visit, first, sight.last)))
        visit, depth = next_visit(sky.stack, depth, reach)

    if lane(best.sample, WIDTH - 1):
        outlines.winners[outline.number, measure] = lane(best.sample, WIDTH - 1)
    return best


@routine
def tree_neighbours(group: Group, ends: Ends, from_tx_m: Lanes) -> tuple[Lanes, Lanes]:
    """The distances of the interior samples on either side of a point. Even spacing needs no second look."""
    x = group.outlines.skylines[0].samples[X]
    last = maximum(ends.last, 1)
    before = integers(clip(from_tx_m * (1.0 / x[1]), 1.0, floats(last)))
    while True:
        before_m, after_m = gather(x, before), gather(x, minimum(before + 1, last))
        onward, back = (after_m < from_tx_m) & (before < last), (before_m > from_tx_m) & (before > 1)
        if not any_of(onward | back):
            return before_m, after_m
        before = before + integers(onward) - integers(back)
