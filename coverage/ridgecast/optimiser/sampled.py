"""The network's signals at the sample, under one plan after another. No path loss is computed here."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast, mast_of
from ridgecast.equipment import Equipment, equipment_of
from ridgecast.network.arrivals import Arrivals, tile_of
from ridgecast.network.masts import MastRun, mast_runs
from ridgecast.network.patches import PIXELS
from ridgecast.network.signal_file import PatchSignals, packed
from ridgecast.network.signals import Signal, signal_of
from ridgecast.network.sites import INTERFERING, SERVING, Budgets, Network
from ridgecast.optimiser.choices import Plan, Setting, SiteChoices
from ridgecast.optimiser.recorder import Layout, Recorder, endless
from ridgecast.scenario.scenario import Scenario
from ridgepath.compiled.arguments import Rows
from ridgepath.geometry.geodesy import Point, geocentric_m
from ridgepath.geometry.grid import Grid
from ridgepath.radio.budget import power_ratio

_BESIDE_THE_LEVEL = "rx_gain_dbi", "bearing_deg", "arrival_tangent", "distance_m"

Paths = dict[str, Rows[np.float32]]


class Pool:
    """`network` holds each site as it is, and then again on each other channel that is open to it.

    `runs` are those of the sites as they are, with the roles that they have on any channel.
    """

    def __init__(self, scenario: Scenario, choices: Sequence[SiteChoices]) -> None:
        self.scenario, self.choices = scenario, choices
        tuned = [(site, each.present.frequency_mhz) for site, each in enumerate(choices)]
        tuned += [
            (site, mhz)
            for site, each in enumerate(choices)
            for mhz in each.values[4]
            if mhz != each.present.frequency_mhz
        ]
        self.entries = {key: entry for entry, key in enumerate(tuned)}
        sites = (choices[site].site_with(choices[site].present._replace(frequency_mhz=mhz)) for site, mhz in tuned)
        self.network = Network(scenario, [equipment_of(scenario, site) for site in sites])
        present = Network(scenario, self.network.equipment[: len(choices)])
        present.roles = np.zeros(len(choices), np.uint8)
        np.bitwise_or.at(present.roles, [site for site, _ in tuned], self.network.roles)
        self.present, self.runs = present, mast_runs(present)
        self._masts: dict[tuple[Any, ...], Mast] = {}
        self._aimed: dict[tuple[Any, ...], Any] = {}
        mountings: dict[tuple[Any, ...], int] = {}
        keys = ((s.antenna, s.gain_dbi, s.azimuth_deg) for s, *_ in choices)
        self._mounting = [mountings.setdefault(key, len(mountings)) for key in keys]

    def mast(self, site: int, setting: Setting, interfering: bool) -> Mast:
        key = site, setting.height_m, setting.frequency_mhz, interfering
        if key not in self._masts:
            self._masts[key] = endless(
                mast_of(self.scenario, self.choices[site].site_with(setting), interfering=interfering)
            )
        return self._masts[key]

    def variants(self) -> Iterator[tuple[MastRun, Mast]]:
        """Each run at every height and frequency that one of its sectors may have, with the mast as it is now."""
        seen = set()
        for run in self.runs:
            for sector in run.sectors:
                present, values = self.choices[sector.site][1:3]
                for setting in (present._replace(height_m=m, frequency_mhz=f) for m in values[3] for f in values[4]):
                    mast = self.mast(sector.site, setting, sector.roles == INTERFERING)
                    if (mast, endless(run.mast)) not in seen:
                        seen.add((mast, endless(run.mast)))
                        yield run._replace(mast=replace(mast, radius_m=run.mast.radius_m)), endless(run.mast)

    def equipment(self, site: int, setting: Setting) -> Equipment:
        """With the setting's channel and aim, but the site's present power."""
        own = self.network.equipment[self.entries[site, setting.frequency_mhz]]
        return replace(own, tx=own.tx._replace(pattern=self.pattern(site, setting)))

    def pattern(self, site: int, setting: Setting) -> Any:
        own = self.choices[site].site
        key = self._mounting[site], setting.frequency_mhz, setting.tilt_deg, setting.turn_deg
        if own.antenna is not None and key not in self._aimed:
            self._aimed[key] = equipment_of(self.scenario, self.choices[site].site_with(setting)).tx.pattern
        return self._aimed.get(key)


class _Part(NamedTuple):
    """A site's `arrivals` of one kind. They are these `rows` of its mast's paths, where `applies` holds."""

    roles: int
    interfering: bool
    rows: NDArray[np.intp]
    applies: Rows[np.bool_] | None
    arrivals: NDArray[np.intp]


class SampledNetwork:
    """`arrivals` and `budgets` follow the `plan`. `patches[site]` are all that a site reaches."""

    def __init__(self, pool: Pool, layout: Layout, grid: Grid, recorder: Recorder) -> None:
        self.pool, self.layout, self.choices = pool, layout, pool.choices
        self._xyz_m = geocentric_m(*(axis.ravel() for axis in grid.lat_lon_of(*layout[:2]))).reshape(-1, PIXELS, 3)
        self._paths, self._patches_at = self._gather(recorder)
        self.patches = [
            self._patches_at.get(Point(each.site.lat, each.site.lon), np.zeros(0, np.int32)) for each in self.choices
        ]
        self.plan = [each.present for each in self.choices]
        self.within: list[Rows[np.bool_]] = [np.zeros((len(each), PIXELS), bool) for each in self.patches]
        self._parts: list[list[_Part]] = [[] for _ in self.choices]
        self.arrivals = self._arrivals()
        self.budgets = pool.network.budgets._replace(uplink_db=pool.network.budgets.uplink_db.copy())
        self.adopt(self.plan, afresh=True)

    def _gather(self, recorder: Recorder) -> tuple[dict[Mast, Paths], dict[Point, NDArray[np.int32]]]:
        masts_at: dict[Point, dict[Mast, None]] = {}
        for run, _ in self.pool.variants():
            masts_at.setdefault(run.mast.position, {})[endless(run.mast)] = None
        paths, patches_at = dict[Mast, Paths](), {}
        for position, masts in masts_at.items():
            patches_at[position] = patches = np.unique(np.concatenate([recorder.places_of(m) // PIXELS for m in masts]))
            paths |= {mast: recorder.take(mast, patches) for mast in masts}
        return paths, patches_at

    def paths(self, site: int, setting: Setting, interfering: bool = False) -> Paths:
        return self._paths[self.pool.mast(site, setting, interfering)]

    def _arrivals(self) -> Arrivals:
        signals = []
        for run in self.pool.runs:
            patches = self._patches_at[run.mast.position]
            offset_m = self._xyz_m[patches] - geocentric_m(*np.array([run.mast.position]).T)
            distance_m = np.sqrt(np.einsum("...i,...i", offset_m, offset_m))
            for site, _, roles, radius_m in run.sectors if len(patches) else ():
                within = distance_m <= (radius_m if roles & SERVING else math.inf)
                if roles & SERVING:
                    self.within[site] = within
                for kind, applies in ((roles, within), (roles & ~SERVING, ~within)):
                    rows = np.flatnonzero(applies.any(axis=1))
                    if kind and len(rows):
                        masked = None if applies[rows].all() else applies[rows]
                        part = _Part(kind, roles == INTERFERING, rows, masked, rows)
                        self._parts[site].append(part)
                        signal = self._signal(site, part, self.plan[site]._replace(on=True)).each(lambda v: v[:, None])
                        signal = signal.keeping(())._replace(level_dbm=packed(signal.level_dbm))
                        signals.append(
                            PatchSignals(np.array([site], np.int32), np.array([kind], np.uint8), patches[rows], signal)
                        )
        numbers = np.arange(len(self.layout.weight), dtype=np.int32)
        arrivals = tile_of(self.pool.network, numbers, signals, all_channels=True).arrivals
        order = np.argsort(kinds := arrivals.site * np.int64(256) + arrivals.roles, kind="stable")
        kinds = kinds[order]
        for site, parts in enumerate(self._parts):
            spans = (slice(*kinds.searchsorted(site * 256 + part.roles + np.arange(2))) for part in parts)
            parts[:] = [part._replace(arrivals=order[span]) for part, span in zip(parts, spans, strict=True)]
        return arrivals

    def _signal(self, site: int, part: _Part, setting: Setting, chosen: Any = slice(None)) -> Signal:
        paths = {
            name: values[part.rows[chosen]] for name, values in self.paths(site, setting, part.interfering).items()
        }
        signal = signal_of(self.pool.equipment(site, setting), paths.pop("loss_db"), paths)
        level_dbm = signal.level_dbm + np.float32(setting.power_db if setting.on else -np.inf)
        if part.applies is not None:
            level_dbm[~part.applies[chosen]] = -np.inf
        return signal._replace(level_dbm=level_dbm)

    def write(
        self, site: int, setting: Setting, into: tuple[Arrivals, Budgets], held: NDArray[np.intp] | None = None
    ) -> None:
        """Put the site's signal into these: all the arrivals, or a copy that `held` the rising places among them."""
        (arrivals, budgets), entry = into, self.pool.entries[site, setting.frequency_mhz]
        budgets.uplink_db[entry] = self.pool.network.budgets.uplink_db[entry] - setting.power_db
        for part in self._parts[site]:
            rows, chosen = part.arrivals, slice(None)
            if held is not None:
                rows = held.searchsorted(part.arrivals).clip(max=len(held) - 1)
                chosen = held[rows] == part.arrivals
                rows = rows[chosen]
            signal = self._signal(site, part, setting, chosen)
            arrivals.level_dbm[rows], arrivals.power_mw[rows] = signal.level_dbm, power_ratio(signal.level_dbm)
            arrivals.site[rows], arrivals.channel[rows] = entry, self.pool.network.spectrum.of_site[entry]
            for name in _BESIDE_THE_LEVEL:
                if len(getattr(arrivals, name)) and getattr(signal, name) is not None:
                    getattr(arrivals, name)[rows] = getattr(signal, name)

    def set(self, site: int, setting: Setting) -> None:
        if setting != self.plan[site]:
            self.plan[site] = setting
            self.write(site, setting, (self.arrivals, self.budgets))

    def adopt(self, plan: Plan, afresh: bool = False) -> None:
        """`afresh` mends signals that an interruption left half written."""
        for site, setting in enumerate(list(plan)):
            if afresh:
                self.write(site, setting, (self.arrivals, self.budgets))
                self.plan[site] = setting
            self.set(site, setting)
