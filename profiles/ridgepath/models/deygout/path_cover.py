"""Trees and buildings along a path, as an obstacle."""

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, gather, greatest, lane, least, load, select, store
from ridgepath.compiled.maths import maximum, minimum, signed
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.knife_edge import diffraction_nu, knife_edge_db
from ridgepath.models.deygout.state import MAIN_NU, OBSTRUCTION_DB, Setup, Work
from ridgepath.search.edges import Span, highest_edge
from ridgepath.search.packs import Pack, pack_at
from ridgepath.search.skyline import Spot, X, Z, build_skyline, sample_before, transmitter_spot

# Right beside an antenna, cover is no knife edge: its loss is that of `terminal_cover`. So within this reach it counts
# only up to a cone that starts from the antenna at this slope, and steepens without bound.
_CONE_REACH_M, _CONE_SLOPE = 300.0, 0.04
_BUILDING_DB_M = 10.0  # opaque, in effect


@formula
def _cone_m(height_m: Lanes, away_m: Lanes) -> Lanes:
    return height_m + _CONE_SLOPE * away_m / maximum(1.0 - away_m * (1.0 / _CONE_REACH_M), 1e-6)


@routine
def _highest_within_cones(work: Work, setup: Setup, rx: tuple[Spot, Lanes], samples: tuple[Lanes, Lanes]) -> Lanes:
    """The largest nu of these samples. `rx` is the receiving antenna and its height above ground."""
    (antenna, height_m), (first, last) = rx, samples
    nu, slope = floats(-1e9), antenna.z / antenna.x
    for sample in range(least(select(first <= last, first, 1 << 30)), greatest(select(first <= last, last, 0)) + 1):
        x, z = work.sky.samples[X, sample], work.sky.samples[Z, sample]
        cover_m = work.tops.samples[Z, sample] - z
        if cover_m > 0.0:
            cone_m = minimum(_cone_m(floats(setup.frame.tx_height_m), floats(x)), _cone_m(height_m, antenna.x - x))
            here = diffraction_nu(z + minimum(cone_m, cover_m) - slope * x, x, antenna.x - x, setup.wavelength_m)
            nu = maximum(select((sample >= first) & (sample <= last), here, nu), nu)
    return nu


@formula
def _sum_losses_through(work: Work, setup: Setup, fan: Fan, radial: int) -> bool:
    """Fills `work.through_db`, and says whether anything stands on the radial."""
    x, total_db = work.sky.samples[X], 0.0
    for sample in range(1, fan.radials.samples[radial]):
        db_m = (
            setup.woodland.attenuation_db_m
            if fan.surfaces.woodland[fan.radials.kind[radial, sample]]
            else _BUILDING_DB_M
        )
        total_db += (fan.radials.clutter_m[radial, sample] > 0) * db_m * 0.5 * (x[sample + 1] - x[sample - 1])
        work.through_db[sample] = total_db
    return total_db > 0.0


@formula
def _highest_top(work: Work, setup: Setup, pack: Pack, height_m: Lanes, hint: int) -> tuple[Lanes, int]:
    """The largest nu of the cover, and a hint for the next pack."""
    near_tx = sample_before(work.sky, floats(_CONE_REACH_M), pack.last)
    before_rx = maximum(sample_before(work.sky, maximum(pack.antenna.x - _CONE_REACH_M, 0.0), pack.last), near_tx)
    span = Span(transmitter_spot(), pack.antenna, near_tx + 1, before_rx)
    found = highest_edge(work.tops, span, hint, False, setup.wavelength_m)[0]
    nu = maximum(_highest_within_cones(work, setup, (pack.antenna, height_m), (0 * near_tx + 1, near_tx)), found.score)
    nu = maximum(_highest_within_cones(work, setup, (pack.antenna, height_m), (before_rx + 1, pack.last)), nu)
    return nu, signed(lane(found.sample, WIDTH - 1))


@routine
def find_obstruction(work: Work, setup: Setup, fan: Fan, radial: int) -> bool:
    """What cover adds to the main edge's loss, but no more than the wave would lose by going through all of it.

    Says whether the radial has any cover, in which case `work.tops` is its skyline.
    """
    if not len(fan.radials.kind) or not _sum_losses_through(work, setup, fan, radial):
        return False
    build_skyline(work.tops, fan, radial, setup.covered_frame)
    hint = 0
    for start in range(fan.receivers.first[radial], fan.receivers.first[radial + 1], WIDTH):
        pack = pack_at(fan, radial, start, setup.frame)
        nu, hint = _highest_top(work, setup, pack, load(fan.receivers.height_m, start), hint)
        added_db = maximum(knife_edge_db(nu) - knife_edge_db(load(work.values[MAIN_NU], start)), 0.0)
        store(work.values[OBSTRUCTION_DB], start, minimum(added_db, gather(work.through_db, pack.last)))
    return True
