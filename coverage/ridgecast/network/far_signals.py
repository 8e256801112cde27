"""Which far signals of a large network are worth computing.

The near signals give each patch the noise and interference that three quarters of its pixels exceed. The weakest
probes are left out for as long as they add up to a small share of that, and only so many of the strongest are kept.
The kept ones are then raised to stand for the rest, in the ratio of their probes, so that SINR is not biased upward.
How small, and how many, is decided by the spot check: the least effort is taken that keeps SINR within AIM_DB.
"""

import bisect
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.equipment import Equipment
from ridgecast.network.arrivals import Arrivals, tile_of
from ridgecast.network.masts import MastRun
from ridgecast.network.patches import PER_TILE, SIDE, Numbers, by_patch
from ridgecast.network.probes import REACH, UNKNOWN, ZERO_DBM, Hilltops, patch_of, patch_size_m
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signal_file import PatchSignals, SignalFile, raised_by
from ridgecast.network.sites import HELPING, INTERFERING, SERVING, Floats, Network
from ridgecast.network.spot_check import SpotCheck, spots_of
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel
from ridgepath.radio.budget import decibels, power_ratio
from ridgepath.radio.noise import noise_power_dbm

AIM_DB = {95: 0.2, 99: 1.0}
"""The error in SINR that is allowed at these percentiles of the spots."""
_MOST_BANDS = 16
_NEVER_DB = -1000
_PROBE_DOUBT_DB, _BEST_SERVER_DOUBT_DB = 3, 25
_LEVELS = 384
_MOST_RAISE = 2.0


class Probes(NamedTuple):
    """Those of all masts, end to end: mast m's start at `first[m]`, and it stands in the patch `row`, `column`.

    `harm_db[band, m]` turns a probe into interference in a band of channels. `serving_db[m]` turns it into a margin,
    if the mast serves without a radius. `near[m]` is the radius of its near circle, in rows and columns of patches.
    """

    levels: NDArray[np.uint8]
    first: NDArray[np.int64]
    row: Numbers
    column: Numbers
    harm_db: Rows[np.int32]
    serving_db: Numbers
    near: Rows[np.float64]


class Needs(NamedTuple):
    """By patch: its place, its noise and interference in each band, and the least margin of its near servers.

    `discount_db[patch, size]` is how much weaker a signal may be there than at the top of a block of that size.
    """

    row: Numbers
    column: Numbers
    floor_mw: Rows[np.float64]
    margin_db: Floats
    discount_db: Rows[np.int32]


class Effort(NamedTuple):
    """The share of a patch's noise and interference that the probes left out may have, and the most that are kept.

    `weight` is what those probes count for when the kept signals are raised.
    """

    share: float
    most_masts: int
    weight: float = 2.0


_WEIGHTS = 1.0, 1.5, 2.0, 3.0, 4.5, 7.0
_SHARES = 0.2, 0.14, 0.1, 0.07, 0.05, 0.03, 0.01
_MOST_MASTS = [round(6 * 1.1**step) for step in range(63)] + [1 << 30]


class Choice(NamedTuple):
    """Whether each mast is computed, by patch and mast; and the factor on those that are, by patch and band."""

    wanted: Rows[np.bool_]
    raises: Rows[np.float32]


class _Scratch(NamedTuple):
    levels: Numbers
    likely: Numbers
    counts: Numbers
    level_mw: NDArray[np.float64]


@formula
def _probe_at(probes: Probes, mast: int, row: int, column: int) -> tuple[int, int]:
    """The probe for a patch, and the size of its block."""
    size, down, across = 0, np.int64(row - probes.row[mast]), np.int64(column - probes.column[mast])
    while max(abs(down), abs(across)) >= REACH:
        size += 1
        down, across = (row >> size) - (probes.row[mast] >> size), (column >> size) - (probes.column[mast] >> size)
    return probes.levels[probes.first[mast] + ((2 * REACH * size + down + REACH) * 2 * REACH + across + REACH)], size


@formula
def _mark_interferers(
    harm_db: Numbers, limits: tuple[float, int], scratch: _Scratch, wanted: NDArray[np.bool_]
) -> float:
    """Gives the power of the probes that are left out, over that of those that are kept."""
    levels, counts, (spare_mw, most_masts) = scratch.likely, scratch.counts, limits
    for level in range(_LEVELS):
        counts[level] = 0
    for mast in range(len(levels)):
        counts[min(max(levels[mast] + harm_db[mast], 0), _LEVELS - 1) if levels[mast] else 0] += 1
    weakest, total_mw, kept = 0, 0.0, len(levels)
    while (total_mw <= spare_mw or kept > most_masts) and weakest < _LEVELS - 1:
        kept -= counts[weakest]
        weakest += 1
        total_mw += counts[weakest] * scratch.level_mw[weakest]
    for mast in range(len(levels)):
        if levels[mast] and (
            levels[mast] + harm_db[mast] >= weakest or (levels[mast] == UNKNOWN and harm_db[mast] > _NEVER_DB)
        ):
            wanted[mast] = True
    kept_mw = 0.0
    for level in range(weakest, _LEVELS):
        kept_mw += counts[level] * scratch.level_mw[level]
    left_out_mw = max(total_mw - counts[weakest] * scratch.level_mw[weakest], 0.0)
    return left_out_mw / max(kept_mw, 1e-30)


@formula
def _mark_servers(serving_db: Numbers, near_db: float, levels: Numbers, wanted: NDArray[np.bool_]) -> None:
    """Those that could work, or be the best of those that do not."""
    best_db = _NEVER_DB
    for mast in range(len(levels)):
        if 0 < levels[mast] < UNKNOWN:
            best_db = max(best_db, levels[mast] + serving_db[mast])
    least_db = min(0.0, max(near_db, best_db - _BEST_SERVER_DOUBT_DB))
    for mast in range(len(levels)):
        if levels[mast] and serving_db[mast] > _NEVER_DB and levels[mast] + serving_db[mast] >= least_db:
            wanted[mast] = True


@kernel
def _mark(probes: Probes, needs: Needs, effort: Effort, scratch: _Scratch, out: Choice) -> None:
    wanted, raises = out.wanted, out.raises
    for patch in range(len(needs.row)):
        for mast in range(len(probes.first)):
            level, size = _probe_at(probes, mast, needs.row[patch], needs.column[patch])
            scratch.levels[mast] = level
            scratch.likely[mast] = max(level - needs.discount_db[patch, size], 1) if 0 < level < UNKNOWN else level
            down, across = needs.row[patch] - probes.row[mast], needs.column[patch] - probes.column[mast]
            if (down / probes.near[mast, 0]) ** 2 + (across / probes.near[mast, 1]) ** 2 < 1.0:
                scratch.likely[mast], wanted[patch, mast] = 0, level > 0  # the near circle has most of this patch
        for band in range(len(probes.harm_db)):
            if needs.floor_mw[patch, band] < math.inf:
                limits = effort.share * needs.floor_mw[patch, band], effort.most_masts
                left_out = _mark_interferers(probes.harm_db[band], limits, scratch, wanted[patch])
                raises[patch, band] = min(1.0 + effort.weight * left_out, _MOST_RAISE)
        if needs.margin_db[patch] < math.inf:
            _mark_servers(probes.serving_db, needs.margin_db[patch], scratch.levels, wanted[patch])


FAR_KERNELS = (_mark,)


class FarSignals:
    """`runs` are those that reach beyond their near circle, and `levels` their probes."""

    def __init__(
        self, network: Network, area: ServiceArea, runs: Sequence[MastRun], levels: Sequence[NDArray[np.uint8]]
    ) -> None:
        self._network, self._area, self._runs = network, area, runs
        self._hilltops, spectrum = Hilltops(area), network.spectrum
        channels = np.arange(len(spectrum.equipment))
        self._band = channels * min(len(channels), _MOST_BANDS) // len(channels)
        self._raises = np.ones((area.patches.tile_count * PER_TILE, self._band[-1] + 1), np.float32)
        self._least_gain = np.array([_least_rx_gain(each) for each in spectrum.equipment])
        self._thermal_mw = np.array([_thermal_mw(each) for each in spectrum.equipment])
        self._margin_db = network.by_server(_hopeful_margin_db)
        self._is_existing = np.array([not site.new for site in network.sites])
        endless = [[s.site for s in run.sectors if s.roles & SERVING and s.radius_m == math.inf] for run in runs]
        self._endless = set(spectrum.of_site[[site for sites in endless for site in sites]].tolist())
        serving_db = [
            self._margin_db[sites].max() + ZERO_DBM + _PROBE_DOUBT_DB if sites else _NEVER_DB for sites in endless
        ]
        rows, columns = np.array([patch_of(area.grid, run.mast.position) for run in runs], np.int32).T.copy()
        self._probes = Probes(
            np.concatenate(levels, axis=None),
            np.cumsum([0, *(each.size for each in levels[:-1])], dtype=np.int64),
            rows,
            columns,
            np.column_stack([self._harm_db(run) for run in runs]),
            np.ceil(serving_db).astype(np.int32),
            np.array([[run.near_m] for run in runs]) / patch_size_m(area.grid),
        )

    def _harm_db(self, run: MastRun) -> Numbers:
        """In each band, at the worst of its channels."""
        network, spectrum, worst = self._network, self._network.spectrum, np.zeros(self._band[-1] + 1)
        for sector in run.sectors:
            own, rx = spectrum.of_site[sector.site], sector.equipment.rx
            weight = spectrum.harm(np.arange(len(self._band)), own) * network.budgets.activity[sector.site]
            weight *= bool(sector.roles & INTERFERING)
            weight[own] += spectrum.reception(own, own) * bool(sector.roles & HELPING)
            np.maximum.at(worst, self._band, weight * power_ratio(rx.peak_gain_dbi * (rx.pattern is not None)))
        return np.ceil(np.maximum(decibels(worst) - 1e-6, _NEVER_DB)).astype(np.int32)

    def choose(self, near: SignalFile, check: SpotCheck, progress: Progress) -> tuple[list[MastRun], float]:
        """The runs that matter anywhere, each with its far patches; and the spots' error at the 95th percentile."""
        tiles, needs = list(near.tiles()), []
        for of_tile in in_parallel(lambda numbers: self._needs(numbers, near), tiles):
            needs.append(of_tile)
            progress("Choosing far signals", len(needs), len(tiles))
        rows, columns = spots_of(self._area)
        places = np.concatenate(tiles).searchsorted(self._area.patches.number(rows // SIDE, columns // SIDE).ravel())
        at_spots = Needs(*(np.concatenate(values)[places] for values in zip(*needs, strict=True)))
        effort = self._least_effort(at_spots, check)
        chosen = [list[Numbers]() for _ in self._runs]
        for numbers, (wanted, raises) in zip(
            tiles, in_parallel(lambda each: self._choice(each, effort), needs), strict=True
        ):
            self._raises[numbers] = raises
            for mast in np.flatnonzero(wanted.any(axis=0)).tolist():
                chosen[mast].append(numbers[wanted[:, mast]])
        pairs = zip(self._runs, chosen, strict=True)
        error_db = float(_percentiles(self._errors_db(at_spots, check, effort))[0])
        return [run._replace(far_patches=np.concatenate(each)) for run, each in pairs if each], error_db

    def _errors_db(self, at_spots: Needs, check: SpotCheck, effort: Effort) -> Floats:
        choice = self._choice(at_spots, effort)
        return np.append(check.errors_db(choice.wanted, decibels(choice.raises), self._band), np.float32(0))

    def _least_effort(self, at_spots: Needs, check: SpotCheck) -> Effort:
        """Of those that meet the aim, the one that computes the fewest signals; with the weight of least bias."""

        def meets_aim(effort: Effort) -> bool:
            return bool((_percentiles(self._errors_db(at_spots, check, effort)) <= list(AIM_DB.values())).all())

        efforts = [Effort(0.0, _MOST_MASTS[-1])]
        for share in _SHARES:
            rising = [Effort(share, most_masts) for most_masts in _MOST_MASTS]
            step = bisect.bisect_left(rising, True, key=meets_aim)
            efforts += rising[step : step + 1]
        least = min(efforts, key=lambda effort: self._choice(at_spots, effort).wanted.sum())
        weighted = [least, *filter(meets_aim, (least._replace(weight=weight) for weight in _WEIGHTS))]
        return min(weighted, key=lambda effort: abs(self._errors_db(at_spots, check, effort).clip(-1, 1).mean()))

    def _choice(self, needs: Needs, effort: Effort) -> Choice:
        choice = Choice(np.zeros((len(needs.row), len(self._runs)), bool), np.ones(needs.floor_mw.shape, np.float32))
        level_mw = power_ratio(np.arange(_LEVELS) + ZERO_DBM - 0.5)  # probes are rounded up
        levels, likely = np.empty((2, len(self._runs)), np.int32)
        scratch = _Scratch(levels, likely, np.empty(_LEVELS, np.int32), level_mw)
        _mark(self._probes, needs, effort, scratch, choice)
        return choice

    def raised(self, part: PatchSignals) -> PatchSignals:
        """A far signal, standing also for those left out. That of a server stays as it is."""
        factors = self._raises[part.patches][:, self._band[self._network.spectrum.of_site[part.sites]]]
        level_dbm = raised_by(part.signal.level_dbm, decibels(factors) * (part.roles & SERVING == 0))
        return part._replace(signal=part.signal._replace(level_dbm=level_dbm))

    def _needs(self, numbers: Numbers, near: SignalFile) -> Needs:
        network, area = self._network, self._area
        arrivals = tile_of(network, numbers, near.read(numbers)).arrivals
        rows, columns, inside = area.patches.pixels(numbers)
        if area.inside is not None:
            inside &= area.inside[rows, columns]
        patch = arrivals.patch
        channel, least_mw = network.spectrum.of_site[arrivals.site], np.full((len(numbers), self._band[-1] + 1), np.inf)
        for tuned in sorted(self._endless | set(np.unique(channel).tolist())):
            on_channel = np.flatnonzero(channel == tuned)
            floor_mw, has_server = self._floor_mw(arrivals, on_channel, patch[on_channel], tuned)
            counts = inside & (has_server | (tuned in self._endless))
            band = least_mw[:, self._band[tuned]]
            rising_mw = np.sort(np.where(counts, floor_mw, np.inf), axis=1)
            np.minimum(band, rising_mw[np.arange(len(numbers)), counts.sum(axis=1) // 4], out=band)
        margin_db = np.full(len(numbers), np.inf, np.float32)
        if self._endless:
            serving = np.flatnonzero(arrivals.roles & SERVING * (self._is_existing & network.serves)[arrivals.site])
            near_db = arrivals.level_dbm[serving] + self._margin_db[arrivals.site[serving], None]
            best_db = by_patch(np.fmax, near_db, patch[serving], len(numbers), -np.inf)
            margin_db = np.where(inside, np.nan_to_num(best_db, nan=-np.inf), np.float32(np.inf)).min(axis=1)
        row, column = area.patches.place(numbers)
        return Needs(row, column, least_mw, margin_db, self._hilltops.discount_db(row, column))

    def _floor_mw(
        self, arrivals: Arrivals, own: NDArray[np.intp], patch: NDArray[np.intp], tuned: int
    ) -> tuple[Any, Any]:
        """The least noise and interference that any server on a channel can have at each pixel; and where there is one.

        It is that of all the channel's near sites but the loudest. New sites do not count, since the map is also drawn
        without them, nor do single-frequency networks.
        """
        network, site, count = self._network, arrivals.site[own], len(arrivals.first) - 1
        power_mw = np.fmax(arrivals.power_mw[own], 0)
        has_server = by_patch(
            np.logical_or, (power_mw > 0) & (arrivals.roles[own, None] & SERVING > 0), patch, count, False
        )
        counts = (arrivals.roles[own] & INTERFERING > 0) & self._is_existing[site] & ~network.helps[site]
        power_mw *= (network.budgets.activity[site] * counts)[:, None]
        total_mw, loudest_mw = (by_patch(each, power_mw, patch, count, 0.0) for each in (np.add, np.maximum))
        coupling = network.spectrum.harm(np.array(tuned), np.array(tuned)) * self._least_gain[tuned]
        return (total_mw - loudest_mw).clip(0) * coupling + self._thermal_mw[tuned], has_server


def _percentiles(errors_db: Floats) -> NDArray[Any]:
    return np.percentile(abs(errors_db), list(AIM_DB), method="higher")


def _thermal_mw(equipment: Equipment) -> float:
    return power_ratio(min(noise_power_dbm(equipment.site.bandwidth_mhz, 290.0), equipment.noise_dbm))


def _hopeful_margin_db(equipment: Equipment) -> float:
    """For a level of 0 dBm."""
    power_dbm = equipment.power_dbm(0.0, 0.0, equipment.rx.peak_gain_dbi)
    if equipment.site.role == "receiver":
        return equipment.uplink_margin_db(power_dbm)
    return power_dbm - equipment.rated_sensitivity_dbm - min(equipment.fade_margin_db, 0.0)


def _least_rx_gain(equipment: Equipment) -> float:
    """Of a receiving pattern, toward any mast near the horizon."""
    if equipment.rx.pattern is None:
        return 1.0
    tangent, offset_deg = np.meshgrid(np.linspace(-0.2, 0.2, 9), np.arange(0.0, 360.0, 2.0))
    return power_ratio(float(equipment.rx_gain_dbi(tangent, offset_deg, 0 * tangent).min()))
