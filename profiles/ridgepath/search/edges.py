"""The searches for the edge of largest nu between two points, and for edges distinct from others."""

from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, integers, load, lowest_bit, select, store
from ridgepath.compiled.maths import Real, any_of, clip, maximum, minimum, signed, sqrt, unsigned
from ridgepath.mechanisms.knife_edge import CLEAR_NU
from ridgepath.search.skyline import (
    FAR_X,
    FAR_Z,
    NEAR_X,
    NEAR_Z,
    Skyline,
    Spot,
    X,
    Z,
    block_line,
    entry_at,
    pop,
    push,
    push_marked,
    reach_of,
    samples_of,
    start_walk,
)
from ridgepath.search.valleys import Obstacle, distinctness, has_valley, may_be_distinct, obstacle_at

NO_EDGE = 0


class Span(NamedTuple):
    """A ray, and the samples under it to search. A lane with `last` < `first` is idle."""

    start: Spot
    end: Spot
    first: Lanes
    last: Lanes


class Wanted(NamedTuple):
    """An edge counts if its score exceeds `bar` and it is distinct from the first `apart` of `others`.

    No nu counts for more than `enough`. `hint` is a sample worth trying first; it changes only the speed.
    """

    bar: Lanes
    enough: float
    others: tuple[Obstacle, Obstacle]
    apart: int
    hint: int


class Found(NamedTuple):
    """`score` is nu, drawn toward no loss as far as the edge is not distinct. With NO_EDGE it is the bar."""

    score: Lanes
    sample: Lanes


class _Ray(NamedTuple):
    span: Span
    slope: Lanes
    scale: Lanes  # nu = height scale / sqrt(d1 d2)
    per_scale_squared: Lanes
    wavelength_m: float


@formula
def rival_floor(main_nu: Real) -> Real:
    """A distinct obstacle above this nu is a rival of the main edge."""
    return maximum(main_nu - maximum(0.12 * main_nu, 0.3), CLEAR_NU)


@formula
def _ray_of(span: Span, wavelength_m: float) -> _Ray:
    length = span.end.x - span.start.x
    per_length = 1.0 / length
    slope = (span.end.z - span.start.z) * per_length
    return _Ray(span, slope, sqrt(length * (2.0 / wavelength_m)), per_length * (0.5 * wavelength_m), wavelength_m)


@formula
def _nu(sky: Skyline, ray: _Ray, sample: int) -> Lanes:
    """Far below any edge where the sample is not in the lane's span."""
    span, i = ray.span, unsigned(sample)
    x = sky.samples[X, i]
    d1 = x - span.start.x
    nu = (sky.samples[Z, i] - span.start.z - ray.slope * d1) * ray.scale / sqrt(abs(d1 * (span.end.x - x)))
    return select((sample >= span.first) & (sample <= span.last), nu, -1e9)


@formula
def _better(best: Found, score: Lanes, sample: int) -> Found:
    """Among equals the sample nearest the transmitter wins."""
    wins = (score > best.score) | ((score == best.score) & (sample < best.sample))
    return Found(maximum(score, best.score), select(wins, sample, best.sample))


@formula
def _may_reach(sky: Skyline, ray: _Ray, level: int, number: int, nu: Lanes) -> Lanes:
    """Whether a block could hold a sample with this nu."""
    span, line = ray.span, block_line(sky, level, number)
    first, last = samples_of(level, number)
    needed = _needed(ray, nu)
    near, far = line[NEAR_X] - span.start.x, line[FAR_X] - span.start.x
    near_height = line[NEAR_Z] - span.start.z - ray.slope * near
    far_height = line[FAR_Z] - span.start.z - ray.slope * far
    # Above the ray the curves of equal nu are concave, so a line crosses one only if an end of it does.
    # Below the ray they are convex, and are taken at their lowest within the block.
    length = span.end.x - span.start.x
    widest = clip(0.5 * length, near, far)
    near, far = select(nu < 0.0, widest, near), select(nu < 0.0, widest, far)
    high_enough = (near_height * abs(near_height) >= needed * near * (length - near)) | (
        far_height * abs(far_height) >= needed * far * (length - far)
    )
    overlaps = (last >= span.first) & (first <= span.last) & (span.first <= span.last)
    return overlaps & (high_enough | (first < span.first) | (last > span.last))


@formula
def _may_part(sky: Skyline, ray: _Ray, block: tuple[int, int], nu: Lanes, other: Obstacle) -> bool:
    """Whether, in any lane, a block could hold an obstacle of this nu that is distinct from the other."""
    level, number = block
    return any_of(
        _may_reach(sky, ray, level, number, nu) & may_be_distinct(sky, level, number, other, ray.wavelength_m)
    )


@formula
def _needed(ray: _Ray, nu: Lanes) -> Lanes:
    """A sample reaches this nu if height |height| >= needed d1 d2, which takes no root and no division."""
    return nu * abs(nu) * ray.per_scale_squared


@formula
def _reaches(sky: Skyline, ray: _Ray, sample: int, needed: Lanes) -> Lanes:
    """Whether or not the sample is in the lane's span."""
    span, x = ray.span, sky.samples[X, sample]
    d1 = x - span.start.x
    height = sky.samples[Z, sample] - span.start.z - ray.slope * d1
    return height * abs(height) >= needed * d1 * (span.end.x - x)


@formula
def _marks_of_reaching(sky: Skyline, ray: _Ray, samples: tuple[int, int], nu: Lanes) -> int:
    """Bit n is set if the n-th sample of this range reaches this nu in any lane."""
    span, (first, last), marks = ray.span, samples, 0
    needed = select((span.first <= last) & (span.last >= maximum(span.first, first)), _needed(ray, nu), np.nan)
    if any_of((needed == needed) & ((span.first > first) | (span.last < last))):
        for sample in range(last, first - 1, -1):
            marks += marks + any_of(_reaches(sky, ray, sample, needed) & (sample >= span.first) & (sample <= span.last))
    else:
        for sample in range(last, first - 1, -1):
            marks += marks + any_of(_reaches(sky, ray, sample, needed))
    return marks


@formula
def _shortlist(sky: Skyline, ray: _Ray, samples: tuple[int, int], nu: Lanes, listed: int) -> int:
    """Add the samples of a range that reach this nu in any lane. Gives the list's new length."""
    marks = _marks_of_reaching(sky, ray, samples, nu)
    while marks:
        sky.shortlist[listed] = samples[0] + lowest_bit(marks)
        listed, marks = listed + 1, marks & (marks - 1)
    return listed


@formula
def _push_parted(
    sky: Skyline, ray: _Ray, depth: int, blocks: tuple[int, int, int], wanted: tuple[Lanes, Obstacle]
) -> int:
    """Stack those blocks of a level, from the first to the last, of which `_may_part` holds."""
    (level, first, last), marks = blocks, 0
    for number in range(last, first - 1, -1):
        marks = 2 * marks + _may_part(sky, ray, (level, number), wanted[0], wanted[1])
    return push_marked(sky.stack, depth, level, first, marks)


@routine
def highest_edge(sky: Skyline, span: Span, hint: int, with_rivals: bool, wavelength_m: float) -> tuple[Found, int]:
    """The sample of largest nu, if that exceeds CLEAR_NU.

    With rivals, it leaves in `sky` a shortlist of all that could be one, and also gives its length.
    """
    ray, listed, put_off = _ray_of(span, wavelength_m), 0, 0
    best = _better(Found(floats(CLEAR_NU), integers(NO_EDGE)), _nu(sky, ray, hint), hint)
    reach = reach_of(span.first, span.last)
    depth = start_walk(sky, reach)
    while depth:
        depth -= 1
        level, first, last = pop(sky.stack, depth, reach)
        floor = rival_floor(best.score)
        if level == 0:
            known, listed = listed, _shortlist(sky, ray, (first, last), floor, listed)
            for entry in range(known, listed):
                sample = signed(sky.shortlist[unsigned(entry)])
                nu = _nu(sky, ray, sample)
                store(sky.shortlist_nu, entry * WIDTH, nu)
                best = _better(best, nu, sample)
            continue
        may_win = may_rival = 0
        for child in range(last, first - 1, -1):
            may_win = 2 * may_win + any_of(_may_reach(sky, ray, level - 1, child, best.score))
            may_rival = 2 * may_rival + any_of(_may_reach(sky, ray, level - 1, child, floor))
        depth = push_marked(sky.stack, depth, level - 1, first, may_win)
        put_off = push_marked(sky.put_off, put_off, level - 1, first, may_rival & ~may_win)
    if not with_rivals or not put_off:
        return best, listed

    # Now that the main edge is known, the blocks that merge with it can be passed over.
    floor, main, known = rival_floor(best.score), obstacle_at(sky, best.sample), listed
    for entry in range(put_off):
        level, number = entry_at(sky.put_off, entry)
        depth = push(sky.stack, depth, level, number, _may_part(sky, ray, (level, number), floor, main))
    while depth:
        depth -= 1
        level, first, last = pop(sky.stack, depth, reach)
        if level == 0:
            listed = _shortlist(sky, ray, (first, last), floor, listed)
            continue
        depth = _push_parted(sky, ray, depth, (level - 1, first, last), (floor, main))
    for entry in range(known, listed):
        store(sky.shortlist_nu, entry * WIDTH, _nu(sky, ray, signed(sky.shortlist[unsigned(entry)])))
    return best, listed


@routine
def next_rival(sky: Skyline, main_nu: Lanes, taken: Lanes, listed: int, wavelength_m: float) -> tuple[Found, int]:
    """The strongest obstacle on the shortlist that is distinct from the sample last `taken`, and from those before.

    Scores on the list sink, as far as they are not distinct, to below the rival floor. Also gives its new length.
    """
    floor, obstacle, kept = rival_floor(main_nu), obstacle_at(sky, taken), 0
    best, bottom = Found(floor, integers(NO_EDGE)), floor - 0.5 * (main_nu - floor)
    for entry in range(listed):
        sample, score = signed(sky.shortlist[entry]), load(sky.shortlist_nu, entry * WIDTH)
        score = bottom + (score - bottom) * distinctness(sky, sample, obstacle, wavelength_m)
        best, sky.shortlist[unsigned(kept)] = _better(best, score, sample), sample
        store(sky.shortlist_nu, kept * WIDTH, score)
        kept += any_of(score > floor)
    return best, kept


@formula
def _score(sky: Skyline, ray: _Ray, wanted: Wanted, sample: int) -> Lanes:
    share = distinctness(sky, sample, wanted.others[0], ray.wavelength_m)
    nu = _nu(sky, ray, sample)
    if wanted.apart == 2:
        share = minimum(share, distinctness(sky, sample, wanted.others[1], ray.wavelength_m))
    return CLEAR_NU + (minimum(nu, wanted.enough) - CLEAR_NU) * share


@routine
def distinct_edge(sky: Skyline, span: Span, wanted: Wanted, wavelength_m: float) -> Found:
    """The sample with the highest score."""
    best, reach = Found(wanted.bar, integers(NO_EDGE)), reach_of(span.first, span.last)
    depth = start_walk(sky, reach)
    if not depth:
        return best
    ray, other = _ray_of(span, wavelength_m), wanted.others[0]
    best = _better(best, _score(sky, ray, wanted, wanted.hint), wanted.hint)
    while depth:
        depth -= 1
        level, first, last = pop(sky.stack, depth, reach)
        to_beat = select(best.score < wanted.enough - 1e-6, best.score, 1e6)
        if level == 0:
            # A cheap look first leaves few samples to weigh in full.
            marks = _marks_of_reaching(sky, ray, (first, last), to_beat)
            if marks:
                near, far, marks, parted = first + lowest_bit(marks), last, marks, 0
                for sample in range(far, near - 1, -1):
                    parted += parted + any_of(has_valley(sky, sample, other))
                marks &= parted << (near - first)
            while marks:
                sample, marks = first + lowest_bit(marks), marks & (marks - 1)
                best = _better(best, _score(sky, ray, wanted, sample), sample)
            continue
        depth = _push_parted(sky, ray, depth, (level - 1, first, last), (to_beat, other))
    return best
