"""Hundreds of settings of one site, scored at the price of a few.

With the rest of the network fixed, a pixel depends on the site's level in two ways only: the site may serve it, or may
spoil the rival that would. One pass over all signals finds those two stakes. Each setting then costs one antenna gain
at each pixel whose fate it could change. A ratio here is a carrier over what it needs: service begins at 1.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals, is_server
from ridgecast.network.patches import PIXELS, Numbers, store_where
from ridgecast.network.shadowing import mast_correlation
from ridgecast.network.sites import INTERFERING, Budgets, Floats, Network
from ridgecast.network.technology import carrying_mhz, throughput_mbps
from ridgecast.optimiser.choices import Setting
from ridgecast.optimiser.sampled import SampledNetwork
from ridgecast.threads import in_parallel
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import PADDING, WIDTH, Lanes, floats, lane_sum, load, select, store
from ridgepath.compiled.maths import any_of, exp10, log10, maximum, minimum
from ridgepath.mechanisms.reflection import TwoRays, weighted_rays_db
from ridgepath.radio.budget import power_ratio
from ridgepath.radio.pattern import Pattern, gain_toward_dbi
from ridgepath.radio.tables import Table, interpolate

_TINY_MW = 1e-30
_LOWEST_DB, _SPAN_DB, _TABLE_SIZE = -20.0, 80.0, 1601
_SOFT_WIDTHS = 3.0
_FAINT_SHARE = 0.03
_PATCHES_FOR_THREADS = 200
_FADING_WEIGHT = 0.6  # rivals take over when a server fades, so less than the whole margin is needed
_NO_TABLE = np.zeros(2, np.float32)
_ISOTROPIC = Pattern(np.zeros(9, np.float32), _NO_TABLE, _NO_TABLE, _NO_TABLE, _NO_TABLE, 0.0, False, False)
_RAY_NAMES = "ground_share", "ground_in_phase", "ground_power", "ground_departure_tangent"


class Worth(NamedTuple):
    """What a ratio is worth: `table` by its decibels, or 1 without one, and nothing below the `gate`.

    It varies between the ratios `low` and `high`. With a gate of 0 it is soft, and near misses count for something.
    """

    table: Table
    gate: float
    low: float
    high: float


class _Stakes(NamedTuple):
    """By pixel: what the site's carrier must exceed; and the rival's carrier, what that must exceed without the site,
    and by how much a level of 1 mW from the site raises that."""

    own_floor_mw: Floats
    rival_mw: Floats
    rival_floor_mw: Floats
    coupling: Floats


class _Mover(NamedTuple):
    """Its `entry` in the pool, its channel, and its activity if it interferes at all.

    By entry, `gain` turns a level into a carrier, and `least_mw` is the level from which both directions work. A rival
    whose ratio is below `low` is none.
    """

    entry: int
    channel: int
    activity: float
    gain: Floats
    least_mw: Floats
    low: float


@routine
def _sum_others(arrivals: Arrivals, budgets: Budgets, patch: int, mover: _Mover, totals_mw: Rows[np.float32]) -> None:
    for channel in range(len(totals_mw)):
        for start in range(0, PIXELS, WIDTH):
            store(totals_mw[channel], start, floats(0.0))
        for source in range(arrivals.first[patch], arrivals.first[patch + 1]):
            site = arrivals.site[source]
            weight = arrivals.harm[channel, arrivals.channel[source]] * budgets.activity[site]
            if (
                weight > 0.0
                and arrivals.roles[source] & INTERFERING
                and budgets.network[site] != budgets.network[mover.entry]
            ):
                for start in range(0, PIXELS, WIDTH):
                    total_mw = load(totals_mw[channel], start) + weight * load(arrivals.power_mw[source], start)
                    store(totals_mw[channel], start, total_mw)


@routine
def _mark_rivals(
    arrivals: Arrivals, budgets: Budgets, at: tuple[int, int], mover: _Mover, work: tuple[Rows[np.float32], _Stakes]
) -> None:
    """At each pixel, the one that can bear most from the site, or else comes nearest to working.

    Until the end, its merit stands in the place of `own_floor_mw`.
    """
    (patch, first), (totals_mw, out) = at, work
    for place in range(first, first + PIXELS, WIDTH):
        store(out.own_floor_mw, place, floats(-2.0))
        store(out.rival_mw, place, floats(0.0))
        store(out.rival_floor_mw, place, floats(1.0))
        store(out.coupling, place, floats(0.0))
    for server in range(arrivals.first[patch], arrivals.first[patch + 1]):
        site, channel = arrivals.site[server], arrivals.channel[server]
        if not is_server(arrivals, budgets, server) or budgets.network[site] == budgets.network[mover.entry]:
            continue
        own_weight = (
            arrivals.harm[channel, channel] * budgets.activity[site] * (arrivals.roles[server] & INTERFERING > 0)
        )
        coupling = budgets.protection * arrivals.harm[channel, mover.channel] * mover.activity
        for start in range(0, PIXELS, WIDTH):
            level_mw, place = load(arrivals.power_mw[server], start), first + start
            others_mw = maximum(load(totals_mw[channel], start) - own_weight * level_mw, 0.0)
            carrier_mw, floor_mw = (
                level_mw * mover.gain[site],
                budgets.protection * others_mw + budgets.noise_allowance_mw[site],
            )
            counts = (level_mw >= mover.least_mw[site]) & (carrier_mw >= mover.low * floor_mw)
            if any_of(counts):
                merit = (carrier_mw - floor_mw) / select(carrier_mw >= floor_mw, floats(max(coupling, 1e-20)), floor_mw)
                wins = counts & (merit > load(out.own_floor_mw, place))
                store_where(wins, out.own_floor_mw, place, merit)
                store_where(wins, out.rival_mw, place, carrier_mw)
                store_where(wins, out.rival_floor_mw, place, floor_mw)
                store_where(wins, out.coupling, place, floats(coupling))


@kernel
def _find_stakes(
    arrivals: Arrivals, budgets: Budgets, asked: tuple[Numbers, _Mover], totals_mw: Rows[np.float32], out: _Stakes
) -> None:
    patches, mover = asked
    for number in range(len(patches)):
        _sum_others(arrivals, budgets, patches[number], mover, totals_mw)
        _mark_rivals(arrivals, budgets, (patches[number], number * PIXELS), mover, (totals_mw, out))
        for start in range(0, PIXELS, WIDTH):
            floor_mw = (
                budgets.protection * load(totals_mw[mover.channel], start) + budgets.noise_allowance_mw[mover.entry]
            )
            store(out.own_floor_mw, number * PIXELS + start, floor_mw)


class _AtStake(NamedTuple):
    """The pixels that a setting could change, padded. The first `reflecting` have a ground ray.

    `level_dbm` is the site's through 0 dBi, and `own_gain` turns its level into a carrier: 0 beyond its radius.
    """

    stakes: _Stakes
    weight: Floats
    level_dbm: Floats
    own_gain: Floats
    azimuth_deg: Floats
    tangent: Floats
    ground_ray: Rows[np.float32]
    reflecting: int


class _Trial(NamedTuple):
    """Every rotation of the pattern, if it `has_pattern`, at every factor on the power.

    The least carriers are those of each direction; the uplink's is at a factor of 1.
    """

    pattern: Pattern
    has_pattern: bool
    rotations: Rows[np.float32]
    factors: Floats
    least_downlink_mw: float
    least_uplink_mw: float


@formula
def _level_mw(pixels: _AtStake, trial: _Trial, rotation: int, start: int) -> Lanes:
    level_dbm, p = load(pixels.level_dbm, start), trial.pattern
    if trial.has_pattern:
        aimed = Pattern(
            trial.rotations[rotation],
            p.front_share,
            p.back_share,
            p.front,
            p.back,
            p.peak_gain_dbi,
            p.round_beam,
            False,
        )
        azimuth_deg = load(pixels.azimuth_deg, start)
        gain_dbi = gain_toward_dbi(aimed, azimuth_deg, load(pixels.tangent, start))
        level_dbm += gain_dbi
        if start < pixels.reflecting:
            ray = pixels.ground_ray
            extra_db = gain_toward_dbi(aimed, azimuth_deg, load(ray[3], start)) - gain_dbi
            level_dbm += load(ray[0], start) * weighted_rays_db(
                TwoRays(load(ray[1], start), load(ray[2], start)), extra_db
            )
    return exp10(0.1 * level_dbm)


@formula
def _worth_of(ratio: Lanes, worth: Worth) -> Lanes:
    value = floats(1.0)
    if len(worth.table):
        value = interpolate(worth.table, (10.0 * log10(maximum(ratio, 1e-9)) - _LOWEST_DB) * (1.0 / _SPAN_DB))
    return select(ratio >= worth.gate, value, 0.0)


@kernel
def _add_up(pixels: _AtStake, trial: _Trial, worth: Worth, sums: Rows[np.float32], totals: NDArray[np.float64]) -> None:
    stakes, leak = pixels.stakes, 0.0 if worth.gate > 0.0 else 1.0
    for start in range(0, len(pixels.weight), WIDTH):
        weight, own_gain = load(pixels.weight, start), load(pixels.own_gain, start)
        per_own_floor, rival_mw = 1.0 / load(stakes.own_floor_mw, start), load(stakes.rival_mw, start)
        floor_mw, coupling = load(stakes.rival_floor_mw, start), load(stakes.coupling, start)
        for rotation in range(len(trial.rotations)):
            level_mw = _level_mw(pixels, trial, rotation, start)
            carrier_mw = level_mw * own_gain
            for step in range(len(trial.factors)):
                factor, row = trial.factors[step], sums[rotation * len(trial.factors) + step]
                reach = carrier_mw * min(factor / trial.least_downlink_mw, 1.0 / trial.least_uplink_mw)
                own = carrier_mw * factor * per_own_floor
                own = select(reach >= 1.0, own, minimum(own, reach) * leak)
                ratio = maximum(own, rival_mw / (floor_mw + coupling * (level_mw * factor)))
                store(row, 0, load(row, 0) + weight * _worth_of(ratio, worth))
    for row_number in range(len(totals)):
        totals[row_number] = lane_sum(load(sums[row_number], 0))


QUICK_KERNELS = _find_stakes, _add_up


def is_plain(network: Network) -> bool:
    """Whether the two stakes are all that a site has in a pixel."""
    scenario = network.scenario
    beyond = (
        network.helps.any() or network.listens.any() or network.is_radar or network.equipment[0].rx.pattern is not None
    )
    return not beyond and scenario.model() == scenario.model(interfering=True)


class QuickScore:
    """For a network that `is_plain`. It `is_exact` unless fading decides, or throughput has rival channels."""

    def __init__(self, sampled: SampledNetwork, by_throughput: bool) -> None:
        self._sampled, network = sampled, sampled.pool.network
        fading, server = network.scenario.fading, network.servers[0]
        fades = network.shares_spectrum and fading.location_percent is not None
        spread_db = fades * _FADING_WEIGHT * network.fade_margin_db * math.sqrt(2 * (1 - mast_correlation(fading)))
        self._protection = network.budgets.protection * power_ratio(spread_db)
        self._ratios_db = np.linspace(_LOWEST_DB, _LOWEST_DB + _SPAN_DB, _TABLE_SIZE)
        self._rates, self.is_exact = np.zeros(0, np.float32), not fades
        if by_throughput:
            system = network.scenario.system
            sinr_db = self._ratios_db + network.protection_db + spread_db
            self._rates = throughput_mbps(system, sinr_db, carrying_mhz(system, server)).astype(np.float32)
            is_sinr = math.isclose(server.noise_allowance_dbm, server.noise_dbm + network.protection_db, abs_tol=1e-6)
            self.is_exact &= is_sinr and len(network.spectrum.equipment) == 1

    def worth(self, softness_db: float = 0.0) -> Worth:
        """The true one, or one whose edge is blurred by so much."""
        rates = self._rates
        top = power_ratio(self._ratios_db[rates.argmax()]) if len(rates) else 1.0
        if not softness_db:
            return Worth(rates, 1.0, 1.0, max(top, 1.0))
        edge, width = 0.5 + 0.5 * np.tanh(self._ratios_db / (2 * softness_db)), power_ratio(_SOFT_WIDTHS * softness_db)
        return Worth((edge * (rates if len(rates) else 1)).astype(np.float32), 0.0, 1 / width, max(top, width))

    def gains(
        self, site: int, settings: Sequence[Setting], worth: Worth, folds: Sequence[int] = ()
    ) -> NDArray[np.float64]:
        """Of each setting over the site's current one, on these folds of the sample or on all."""
        sampled = self._sampled
        rows = np.arange(len(sampled.patches[site]))
        if len(folds):
            rows = rows[np.isin(sampled.layout.fold[sampled.patches[site]], folds)]
        tried = [sampled.plan[site], *settings]
        by_paths: dict[tuple[float, float], list[int]] = {}
        for number, setting in enumerate(tried):
            if setting.on and len(rows):
                by_paths.setdefault(setting[3:5], []).append(number)

        def over_off(part: NDArray[np.intp]) -> NDArray[np.float64]:
            found = np.zeros(len(tried))
            for numbers in by_paths.values():
                alike = [tried[number] for number in numbers]
                found[numbers] = self._over_off(site, alike, self._at_stake(site, alike, part, worth), worth)
            return found

        parts = np.array_split(rows, 2 if len(rows) >= _PATCHES_FOR_THREADS else 1)
        totals = np.sum(list(in_parallel(over_off, parts) if len(parts) > 1 else map(over_off, parts)), axis=0)
        return totals[1:] - totals[0]

    def _at_stake(self, site: int, alike: Sequence[Setting], rows: NDArray[np.intp], worth: Worth) -> _AtStake:
        sampled, pool = self._sampled, self._sampled.pool
        entry, patches = pool.entries[site, alike[0].frequency_mhz], sampled.patches[site][rows]
        budgets, equipment = sampled.budgets._replace(protection=self._protection), pool.network.equipment[entry]
        activity = float(budgets.activity[entry]) * bool(pool.present.roles[site] & INTERFERING)
        stakes = _Stakes(*np.empty((4, len(rows) * PIXELS), np.float32))
        least_mw = power_ratio(-np.minimum(budgets.downlink_db, budgets.uplink_db) - budgets.power_db)
        channel = int(pool.network.spectrum.of_site[entry])
        mover = _Mover(entry, channel, activity, power_ratio(budgets.power_db), least_mw, worth.low)
        _find_stakes(
            sampled.arrivals,
            budgets,
            (patches, mover),
            np.empty((len(sampled.arrivals.harm), PIXELS), np.float32),
            stakes,
        )

        paths = {name: values[rows].ravel() for name, values in sampled.paths(site, alike[0]).items()}
        peak_dbi = equipment.tx.peak_gain_dbi * (equipment.tx.pattern is not None)
        level_dbm = np.float32(equipment.peak_eirp_dbm - peak_dbi) - paths["loss_db"]
        own_gain = sampled.within[site][rows].ravel() * np.float32(power_ratio(budgets.power_db[entry]))
        weight, no_ray = sampled.layout.weight[patches].ravel(), np.zeros(len(level_dbm), np.float32)
        reflects = paths.get("ground_share", no_ray) > 0
        # A beam that weakens the ground ray fills its nulls, by up to some 20 dB.
        most_mw = power_ratio(level_dbm + np.float32(peak_dbi + max(s.power_db for s in alike))) * np.where(
            reflects, np.float32(100 if worth.gate else 1), np.float32(1)
        )
        unharmed, harmed = (stakes.rival_mw / (stakes.rival_floor_mw + stakes.coupling * mw) for mw in (0.0, most_mw))
        may_serve = most_mw * own_gain >= stakes.own_floor_mw * np.maximum(harmed, worth.low)
        may_spoil = (unharmed >= worth.low) & (harmed < unharmed * (1 - _FAINT_SHARE * (not worth.gate)))
        counts = (weight > 0) & (harmed < worth.high) & (may_serve | may_spoil)
        first, rest = np.flatnonzero(counts & reflects), np.flatnonzero(counts & ~reflects)
        chosen = np.concatenate([first, rest, np.zeros(-(len(first) + len(rest)) % PADDING, np.intp)])
        weight = weight[chosen]
        weight[len(first) + len(rest) :] = 0
        angles = (paths.get(name, no_ray)[chosen] for name in ("azimuth_deg", "departure_tangent"))
        ray = np.array([paths.get(name, no_ray)[chosen[: len(first) + PADDING]] for name in _RAY_NAMES])
        own = weight, np.maximum(level_dbm[chosen], np.float32(-400)), own_gain[chosen], *angles
        return _AtStake(_Stakes(*(values[chosen] for values in stakes)), *own, ray, len(first))  # type: ignore[call-arg]

    def _over_off(self, site: int, alike: Sequence[Setting], pixels: _AtStake, worth: Worth) -> list[float]:
        """The worth of each setting, less that with the site switched off."""
        pool = self._sampled.pool
        budgets, entry = pool.network.budgets, pool.entries[site, alike[0].frequency_mhz]
        least_mw = (max(power_ratio(-float(db[entry])), _TINY_MW) for db in (budgets.downlink_db, budgets.uplink_db))
        steps = {power_db: step for step, power_db in enumerate({-math.inf: None} | {s.power_db: None for s in alike})}
        trial = _Trial(
            _ISOTROPIC, False, _ISOTROPIC.rotation[None], power_ratio(np.array(list(steps), np.float32)), *least_mw
        )
        by_tables: dict[int, dict[tuple[Any, ...], Pattern]] = {}
        for aim, setting in {setting[:2]: setting for setting in alike}.items():
            pattern = pool.pattern(site, setting) or _ISOTROPIC
            by_tables.setdefault(id(pattern.front), {})[aim] = pattern
        found: dict[tuple[Any, ...], list[float]] = {}
        for patterns in by_tables.values():
            first, count = next(iter(patterns.values())), len(patterns) * len(steps)
            rotations, totals = np.array([pattern.rotation for pattern in patterns.values()]), np.zeros(count)
            own = trial._replace(pattern=first, has_pattern=first is not _ISOTROPIC, rotations=rotations)
            _add_up(pixels, own, worth, np.zeros((count, PADDING), np.float32), totals)
            by_aim = totals.reshape(len(patterns), -1)
            found |= dict(zip(patterns, (by_aim - by_aim[:, :1]).tolist(), strict=True))
        return [found[setting[:2]][steps[setting.power_db]] for setting in alike]
