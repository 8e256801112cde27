"""The searches for the edge of largest nu between two points, and for edges distinct from others."""

from typing import NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, highest_bit, integers, load, lowest_bit, select, store, union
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
    sample_bits,
)
from ridgepath.search.valleys import Obstacle, distinctness, has_valley, may_be_distinct, obstacle_at
from ridgepath.search.walk import (
    END,
    SAMPLES,
    Visit,
    entry_at,
    first_visit,
    marks_between,
    marks_touching,
    next_visit,
    push,
    reach_of,
)

NO_EDGE = 0


class Span(NamedTuple):
    """A ray, and the samples under it to search. It starts no later than the sample before `first`.

    A lane with `last` < `first` is idle.
    """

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
def _marks_in_span(span: Span, blocks: Visit) -> tuple[Lanes, Lanes]:
    """The blocks that each lane's span touches, and those of them in which it ends, so that no bound holds."""
    bits, touched = sample_bits(blocks.level), marks_touching(blocks, span.first, span.last)
    # A bound also holds for a block that begins at the sample before the first.
    whole = marks_between(blocks, ((span.first - 2) >> bits) + 1, ((span.last + 1) >> bits) - 1)
    return touched, touched & ~whole


@formula
def _may_reach(sky: Skyline, ray: _Ray, level: int, number: int, nu: Lanes) -> Lanes:
    """Whether a block that lies wholly within the span could hold a sample with this nu."""
    span, line = ray.span, block_line(sky, level, number)
    needed = _needed(ray, nu)
    near, far = line[NEAR_X] - span.start.x, line[FAR_X] - span.start.x
    near_height = line[NEAR_Z] - span.start.z - ray.slope * near
    far_height = line[FAR_Z] - span.start.z - ray.slope * far
    # Above the ray the curves of equal nu are concave, so a line crosses one only if an end of it does.
    # Below the ray they are convex, and are taken at their lowest within the block.
    length = span.end.x - span.start.x
    widest = clip(0.5 * length, near, far)
    lowest = needed * (widest * (length - widest))
    return (near_height * abs(near_height) >= minimum(needed * (near * (length - near)), lowest)) | (
        far_height * abs(far_height) >= minimum(needed * (far * (length - far)), lowest)
    )


@formula
def _marks_of_parted(sky: Skyline, ray: _Ray, blocks: Visit, nu: Lanes, other: Obstacle) -> int:
    """The blocks that could hold, in any lane, an obstacle of this nu that is distinct from the other."""
    high = parted = integers(0)
    for number in range(blocks.last, blocks.first - 1, -1):
        high += high + _may_reach(sky, ray, blocks.level, number, nu)
    for number in range(blocks.last, blocks.first - 1, -1):
        parted += parted + may_be_distinct(sky, blocks.level, number, other, ray.wavelength_m)
    touched, ends = _marks_in_span(ray.span, blocks)
    return union(((high & touched) | ends) & parted)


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
def _marks_of_reaching(sky: Skyline, ray: _Ray, samples: Visit, nu: Lanes) -> Lanes:
    """The samples of a range that are in each lane's span and reach its nu."""
    span, needed, marks = ray.span, _needed(ray, nu), integers(0)
    # Four at a time, so that no test waits for the one before. Those past the last are masked off.
    for start in range(samples.first + ((samples.last - samples.first) & ~3), samples.first - 1, -4):
        four = integers(0)
        for n in range(4):
            four |= select(_reaches(sky, ray, unsigned(start + n), needed), 1 << n, 0)
        marks = (marks << 4) | four
    return marks & marks_between(samples, span.first, span.last)


@formula
def _shortlist(sky: Skyline, ray: _Ray, samples: Visit, nu: Lanes, listed: int) -> int:
    """Add the samples of a range that reach this nu in any lane. Gives the list's new length."""
    marks = union(_marks_of_reaching(sky, ray, samples, nu))
    while marks:
        sky.shortlist[listed] = samples.first + lowest_bit(marks)
        listed, marks = listed + 1, marks & (marks - 1)
    return listed


@routine
def highest_edge(sky: Skyline, span: Span, hint: int, with_rivals: bool, wavelength_m: float) -> tuple[Found, int]:
    """The sample of largest nu, if that exceeds CLEAR_NU.

    With rivals, it leaves in `sky` a shortlist of all that could be one, and also gives its length.
    """
    ray, listed, put_off = _ray_of(span, wavelength_m), 0, 0
    best = _better(Found(floats(CLEAR_NU), integers(NO_EDGE)), _nu(sky, ray, hint), hint)
    reach = reach_of(span.first, span.last)
    visit, depth = first_visit(reach), 0
    while visit.level != END:
        floor = rival_floor(best.score)
        if visit.level == SAMPLES:
            known, listed = listed, _shortlist(sky, ray, visit, floor, listed)
            for entry in range(known, listed):
                sample = signed(sky.shortlist[unsigned(entry)])
                nu = _nu(sky, ray, sample)
                store(sky.shortlist_nu, entry * WIDTH, nu)
                best = _better(best, nu, sample)
        else:
            wins = rivals = integers(0)
            for number in range(visit.last, visit.first - 1, -1):
                wins += wins + _may_reach(sky, ray, visit.level, number, best.score)
                rivals += rivals + _may_reach(sky, ray, visit.level, number, floor)
            touched, ends = _marks_in_span(span, visit)
            may_win, may_rival = union((wins & touched) | ends), union(rivals & touched)
            depth = push(sky.stack, depth, visit, may_win)
            put_off = push(sky.put_off, put_off, visit, may_rival & ~may_win)
        visit, depth = next_visit(sky.stack, depth, reach)
    if not with_rivals or not put_off:
        return best, listed

    # Now that the main edge is known, the blocks that merge with it can be passed over.
    floor, main, known = rival_floor(best.score), obstacle_at(sky, best.sample), listed
    for entry in range(put_off):
        blocks, marks = entry_at(sky.put_off, entry)
        skipped = lowest_bit(marks)
        blocks = Visit(blocks.level, blocks.first + skipped, blocks.last)
        depth = push(sky.stack, depth, blocks, (marks >> skipped) & _marks_of_parted(sky, ray, blocks, floor, main))
    visit, depth = next_visit(sky.stack, depth, reach)
    while visit.level != END:
        if visit.level == SAMPLES:
            listed = _shortlist(sky, ray, visit, floor, listed)
        else:
            depth = push(sky.stack, depth, visit, _marks_of_parted(sky, ray, visit, floor, main))
        visit, depth = next_visit(sky.stack, depth, reach)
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


@formula
def _marks_worth_scoring(sky: Skyline, ray: _Ray, samples: Visit, nu: Lanes, other: Obstacle) -> int:
    """Those that reach this nu, and have a valley toward the other obstacle, in the same lane."""
    high = _marks_of_reaching(sky, ray, samples, nu)
    marks = union(high)
    if not marks:
        return marks
    skipped, parted = lowest_bit(marks), integers(0)
    for sample in range(samples.first + highest_bit(marks), samples.first + skipped - 1, -1):
        parted += parted + has_valley(sky, sample, other)
    return union(high & (parted << skipped))


@routine
def distinct_edge(sky: Skyline, span: Span, wanted: Wanted, wavelength_m: float) -> Found:
    """The sample with the highest score."""
    best, reach = Found(wanted.bar, integers(NO_EDGE)), reach_of(span.first, span.last)
    visit, depth = first_visit(reach), 0
    if visit.level == END:
        return best
    ray, other = _ray_of(span, wavelength_m), wanted.others[0]
    best = _better(best, _score(sky, ray, wanted, wanted.hint), wanted.hint)
    while visit.level != END:
        to_beat = select(best.score < wanted.enough - 1e-6, best.score, 1e6)
        if visit.level == SAMPLES:
            marks = _marks_worth_scoring(sky, ray, visit, to_beat, other)
            while marks:
                sample, marks = visit.first + lowest_bit(marks), marks & (marks - 1)
                best = _better(best, _score(sky, ray, wanted, sample), sample)
        else:
            depth = push(sky.stack, depth, visit, _marks_of_parted(sky, ray, visit, to_beat, other))
        visit, depth = next_visit(sky.stack, depth, reach)
    return best
