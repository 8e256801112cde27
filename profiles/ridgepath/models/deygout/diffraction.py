"""The diffraction loss of obstructed receivers."""

from typing import NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, gather, lane, load, select
from ridgepath.compiled.maths import any_of, exp, maximum, minimum, signed, smooth_step, unsigned
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.ground import Ground
from ridgepath.mechanisms.knife_edge import diffraction_nu, knife_edge_db
from ridgepath.mechanisms.reflection import SmoothPath
from ridgepath.mechanisms.three_edges import three_edge_db
from ridgepath.mechanisms.two_edges import TwoEdges
from ridgepath.models.deygout.blends import (
    SecondEdge,
    second_edge,
    side_edge_share,
    smooth_earth_extra_db,
    three_edge_share,
)
from ridgepath.models.deygout.crest import Rounding, crest_rounding
from ridgepath.models.deygout.obstacles import find_sides, third_obstacle_nu
from ridgepath.models.deygout.state import (
    DIFFRACTION_DB,
    LEAST_WATER_PERMITTIVITY,
    PATH_LOG_CONDUCTIVITY,
    PATH_PERMITTIVITY,
    RX_ABOVE_FIT,
    TOTAL_WEIGHT,
    TX_ABOVE_FIT,
    Setup,
    Work,
    keep_for_report,
    receivers_at,
)
from ridgepath.search.edges import NO_EDGE, Found, Span
from ridgepath.search.packs import listed
from ridgepath.search.skyline import Skyline, Spot, spot_at
from ridgepath.search.valleys import Obstacle, obstacle_at

_TWO_GRAZING_EDGES_DB = 2.0 * float(knife_edge_db(0.0))


class MainEdge(NamedTuple):
    """A main edge on the path to `rx`, whose last sample is `last`; `height_m` above the direct ray."""

    sample: Lanes
    top: Obstacle
    rx: Spot
    last: Lanes
    height_m: Lanes
    nu: Lanes
    loss_db: Lanes


class Joined(NamedTuple):
    """What side edges and a rounded crest add to the main edge's loss, and which methods gave it."""

    extra_db: Lanes
    epstein_peterson_share: Lanes
    three_edge_share: Lanes
    rounding_db: Lanes


class EdgeReport(NamedTuple):
    """What one choice of main edge gave."""

    share: Lanes
    main_sample: Lanes
    main_nu: Lanes
    left_nu: Lanes
    left_sample: Lanes
    right_nu: Lanes
    right_sample: Lanes
    extra_db: Lanes
    epstein_peterson_share: Lanes
    three_edge_share: Lanes
    rounding_db: Lanes
    smooth_earth_db: Lanes
    crest_radius_m: Lanes


@routine
def _with_second_edge(sky: Skyline, main: MainEdge, side: Found, wanted: Lanes, wavelength_m: float) -> SecondEdge:
    exists = side.sample != NO_EDGE
    if not any_of(exists & wanted):
        return SecondEdge(floats(0.0), floats(0.0))
    top, rx = spot_at(sky, side.sample), main.rx
    x = select(exists, top.x, 0.5 * main.top.x)
    on_left = x < main.top.x
    a, c = select(on_left, rx.x - main.top.x, main.top.x), select(on_left, x, rx.x - x)
    edges = TwoEdges(a, abs(x - main.top.x), c, main.height_m, top.z - rx.z / rx.x * x)
    return second_edge(edges, side.score, main.loss_db, wavelength_m)


@formula
def _beyond_main_db(main: MainEdge, sides_db: Lanes) -> Lanes:
    return three_edge_db(main.loss_db, sides_db, main.rx.x) - main.loss_db


@formula
def _join(work: Work, main: MainEdge, sides: tuple[Found, Found], crest: Rounding, wavelength_m: float) -> Joined:
    """A third obstacle leads from the two-edge methods to the three-edge formula, and so does a rounded crest.

    T(m, n) is that of a polished cylinder and runs far too high on real hills. It is held to what the
    three-edge formula gives one broad hill, whose own flanks it takes for two grazing edges.
    """
    left, right = sides
    most_db = maximum(_beyond_main_db(main, floats(_TWO_GRAZING_EDGES_DB)), 1e-3)
    rounding_db = crest.trust * most_db * (1.0 - exp(-crest.loss_db / most_db))
    round_share = minimum(rounding_db / maximum(_beyond_main_db(main, floats(0.0)), 1e-3), 1.0)
    three_share = three_edge_share(minimum(left.score, right.score))
    sharp = (crest.trust < 1.0) & (round_share < 1.0)
    if any_of(sharp):
        # Sharp obstacles have no rounding to lead them there, so a third on the same side is sought too.
        beyond = Span(Spot(main.top.x, main.top.z), main.rx, main.sample + 1, select(sharp, main.last, 0))
        third_share = three_edge_share(third_obstacle_nu(work.sky, main.top, sides, beyond, wavelength_m))
        three_share += (1.0 - crest.trust) * (third_share - three_share)

    two_share = (1.0 - three_share) * (1.0 - round_share)
    on_left = _with_second_edge(work.sky, main, left, two_share > 0.0, wavelength_m)
    on_right = _with_second_edge(work.sky, main, right, two_share > 0.0, wavelength_m)
    three_db = _beyond_main_db(main, knife_edge_db(left.score) + knife_edge_db(right.score))
    extra_db = two_share * (on_left.extra_db + on_right.extra_db) + (1.0 - two_share) * three_db
    alike = maximum(on_left.epstein_peterson_share, on_right.epstein_peterson_share)
    fade = side_edge_share(main.nu)
    return Joined(fade * maximum(extra_db, rounding_db), alike, 1.0 - two_share, fade * rounding_db)


@formula
def _smooth_earth_db(work: Work, setup: Setup, fan: Fan, receivers: Lanes, main: MainEdge) -> Lanes:
    # As in ITU-R P.1812, the fitted surface sinks by the obstacle's own height and never tops a terminal's ground.
    d, d1, radius_m = main.rx.x, main.top.x, setup.frame.earth_radius_m
    sink = maximum(main.height_m - d1 * (d - d1) / (2.0 * radius_m), 0.0) / d
    h1 = maximum(gather(work.values[TX_ABOVE_FIT], receivers) + sink * (d - d1), setup.frame.tx_height_m)
    h2 = maximum(gather(work.values[RX_ABOVE_FIT], receivers) + sink * d1, gather(fan.receivers.height_m, receivers))
    conductivity = exp(gather(work.values[PATH_LOG_CONDUCTIVITY], receivers))
    ground = Ground(gather(work.values[PATH_PERMITTIVITY], receivers), conductivity)
    path = SmoothPath(d, maximum(h1, 0.01), maximum(h2, 0.01), radius_m)
    return smooth_earth_extra_db(path, setup.wave, ground, main.loss_db)


@routine
def add_diffraction(work: Work, setup: Setup, fan: Fan, role: int, count: int) -> None:
    """Add the loss of each MAIN or RIVAL trial to its receiver's, in that trial's share."""
    hint = 0
    for start in range(0, count, WIDTH):
        receivers, live = listed(work.trials.receiver[role], count, start)
        samples, last = (listed(work.trials.sample[role], count, start)[0], gather(fan.receivers.last, receivers))
        top, rx = obstacle_at(work.sky, samples), receivers_at(work, receivers)
        height_m = top.z - rx.z / rx.x * top.x
        nu = diffraction_nu(height_m, top.x, rx.x - top.x, setup.wavelength_m)
        main = MainEdge(samples, top, rx, last, height_m, nu, knife_edge_db(nu))

        left, right = find_sides(work, setup, top, Span(Spot(top.x, top.z), rx, samples + 1, last), hint)
        hint = signed(lane(right.sample, WIDTH - 1))
        crest = Rounding(floats(0.0), floats(0.0), floats(0.0), floats(0.0))
        if setup.rounded_obstacles:
            foot = Spot(rx.x, rx.z - gather(fan.receivers.height_m, receivers))
            crest = crest_rounding(work.sky, (samples, top), (last, foot), height_m, setup.wavelength_m)
            # The bulge of open water is the sphere itself, and no hill upon it.
            water = smooth_step(gather(work.values[PATH_PERMITTIVITY], receivers), LEAST_WATER_PERMITTIVITY, 75.0)
            crest = Rounding(
                crest.loss_db * (1.0 - water * crest.levelness), crest.trust, crest.radius_m, crest.levelness
            )
        joined = _join(work, main, (left, right), crest, setup.wavelength_m)
        # Side edges, rounding and the smooth-Earth term all stand for what one knife edge misses: the larger counts.
        smooth_db = maximum(_smooth_earth_db(work, setup, fan, receivers, main) - joined.extra_db, 0.0)

        share = select(live, load(work.trials.weight[role], start), 0.0) / gather(work.values[TOTAL_WEIGHT], receivers)
        loss_db = share * (main.loss_db + joined.extra_db + smooth_db)
        for n in range(WIDTH):  # one at a time, since a receiver may have several rivals in the pack
            work.values[DIFFRACTION_DB, unsigned(lane(receivers, n))] += lane(loss_db, n)
        if start == 0:
            report = EdgeReport(
                share,
                floats(samples),
                nu,
                left.score,
                floats(left.sample),
                right.score,
                floats(right.sample),
                joined.extra_db,
                joined.epstein_peterson_share,
                joined.three_edge_share,
                joined.rounding_db,
                smooth_db,
                crest.radius_m,
            )
            keep_for_report(work, role, report)
