"""Finding each receiver's main edge, its rivals, and the distinct obstacles on either side."""

from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, gather, integers, lane, lane_numbers, select, store
from ridgepath.compiled.maths import maximum, minimum, signed, unsigned
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.knife_edge import CLEAR_NU
from ridgepath.models.deygout.blends import THIRD_EDGE_FULL_NU, rival_weight
from ridgepath.models.deygout.ground_ray import HIGHEST_REFLECTING_NU
from ridgepath.models.deygout.state import (
    DIFFRACTION_DB,
    FIRST_OF_GROUND_RAY,
    MAIN,
    MAIN_NU,
    MAIN_SAMPLE,
    MOST_RIVALS,
    RIVAL,
    RX_X,
    RX_Z,
    TOTAL_WEIGHT,
    Setup,
    Work,
)
from ridgepath.search.edges import NO_EDGE, Found, Span, Wanted, distinct_edge, highest_edge, next_rival
from ridgepath.search.packs import append_chosen, listed, pack_at, scatter
from ridgepath.search.skyline import Skyline, Spot, transmitter_spot
from ridgepath.search.valleys import Obstacle, obstacle_at


class Counts(NamedTuple):
    """The lengths of the two lists of trials, and of the list of open paths."""

    trials: tuple[int, int]
    open_paths: int


@formula
def _add_trials(work: Work, role: int, count: int, receivers: Lanes, edge: Found, weight: Lanes) -> int:
    chosen = edge.sample != NO_EDGE
    append_chosen(work.trials.receiver[role], count, receivers, chosen)
    append_chosen(work.trials.weight[role], count, weight, chosen)
    return append_chosen(work.trials.sample[role], count, edge.sample, chosen)


@routine
def find_main_edges(work: Work, setup: Setup, fan: Fan, radial: int) -> Counts:
    mains = rivals = open_paths = hint = 0
    for start in range(fan.receivers.first[radial], fan.receivers.first[radial + 1], WIDTH):
        pack, receivers = pack_at(fan, radial, start, setup.frame), lane_numbers() + start
        span = Span(transmitter_spot(), pack.antenna, integers(1), pack.last)
        main, shortlisted = highest_edge(work.sky, span, hint, True, setup.wavelength_m)
        hint, total_weight = signed(lane(main.sample, WIDTH - 1)), floats(1.0)
        mains = _add_trials(work, MAIN, mains, receivers, main, total_weight)
        rival = main
        for _ in range(MOST_RIVALS):
            rival, shortlisted = next_rival(work.sky, main.score, rival.sample, shortlisted, setup.wavelength_m)
            if not shortlisted:
                break
            weight = rival_weight(main.score, rival.score)
            rivals, total_weight = (_add_trials(work, RIVAL, rivals, receivers, rival, weight), total_weight + weight)

        store(work.values[RX_X], start, pack.antenna.x)
        store(work.values[RX_Z], start, pack.antenna.z)
        store(work.values[MAIN_NU], start, main.score)
        store(work.values[MAIN_SAMPLE], start, main.sample)
        store(work.values[TOTAL_WEIGHT], start, total_weight)
        for row in range(DIFFRACTION_DB, FIRST_OF_GROUND_RAY + 1):
            store(work.values[row], start, 0.0)
        is_open = pack.live & (main.score < HIGHEST_REFLECTING_NU)
        open_paths = append_chosen(work.open_paths, open_paths, receivers, is_open)
    return Counts((mains, rivals), open_paths)


@formula
def _side_edge(sky: Skyline, span: Span, main: Obstacle, hint: int, wavelength_m: float) -> Found:
    return distinct_edge(sky, span, Wanted(floats(CLEAR_NU), np.inf, (main, main), 1, hint), wavelength_m)


@routine
def find_left_edges(work: Work, setup: Setup, trial_counts: tuple[int, int]) -> int:
    """The transmitter's side depends on the main edge alone, so it is searched once for each. Gives their number."""
    left, count, hint = work.left, 0, 0
    for role in range(2):
        for trial in range(trial_counts[role]):
            sample = unsigned(work.trials.sample[role, unsigned(trial)])
            left.mains[unsigned(count)] = sample
            count += left.samples[sample] < 0
            left.samples[sample] = NO_EDGE
    for start in range(0, count, WIDTH):
        samples, live = listed(left.mains, count, start)
        main = obstacle_at(work.sky, samples)
        span = Span(transmitter_spot(), Spot(main.x, main.z), integers(1), samples - 1)
        side = _side_edge(work.sky, span, main, hint, setup.wavelength_m)
        hint = signed(lane(side.sample, WIDTH - 1))
        scatter(left.scores, samples, live, side.score)
        scatter(left.samples, samples, live, side.sample)
    return count


@formula
def forget_left_edges(work: Work, count: int) -> None:
    for entry in range(count):
        work.left.samples[work.left.mains[entry]] = -1


@formula
def find_sides(work: Work, setup: Setup, main: Obstacle, beyond: Span, hint: int) -> tuple[Found, Found]:
    """The strongest obstacle on each side of the main edges. `beyond` runs from these to their receivers."""
    samples = beyond.first - 1
    left = Found(gather(work.left.scores, samples), gather(work.left.samples, samples))
    return left, _side_edge(work.sky, beyond, main, hint, setup.wavelength_m)


@routine
def third_obstacle_nu(
    sky: Skyline, main: Obstacle, sides: tuple[Found, Found], beyond: Span, wavelength_m: float
) -> Lanes:
    """The second strongest of the side obstacles, which may both stand on one side.

    `beyond` runs from the main edges to their receivers. Lanes with `last` = 0 get only the lesser side edge.
    """
    third_nu = minimum(sides[0].score, sides[1].score)
    spans = Span(transmitter_spot(), beyond.start, integers(1), beyond.first - 2), beyond
    for number in range(2):
        span, side = spans[number], sides[number]
        matters = (beyond.last > 0) & (side.score > third_nu) & (third_nu < THIRD_EDGE_FULL_NU)
        span = Span(span.start, span.end, span.first, select(matters, span.last, 0))
        wanted = Wanted(third_nu, THIRD_EDGE_FULL_NU, (main, obstacle_at(sky, side.sample)), 2, 0)
        third_nu = maximum(minimum(distinct_edge(sky, span, wanted, wavelength_m).score, side.score), third_nu)
    return third_nu
