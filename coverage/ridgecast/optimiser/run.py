"""From a scenario to a better one: map it, search on a sample of that map, and map the plan afresh."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ridgecast.demand.sample import sample_of
from ridgecast.demand.weights import demand_map, kinds_in
from ridgecast.engine.ground_level import sites_standing
from ridgecast.engine.picked_loss import PickedPixels
from ridgecast.network.layer_choice import layers_of, what_is_lacking
from ridgecast.network.mast_signals import SignalWorker
from ridgecast.network.propagation import is_large
from ridgecast.network.provider import LossProvider
from ridgecast.network.run import run_with
from ridgecast.network.service_area import map_area_of, named_places, plan_of, read_area
from ridgecast.network.sites import network_of
from ridgecast.optimiser.choices import Plan, Separation, SiteChoices, choices_of, limits_by_name
from ridgecast.optimiser.full_score import FullScore
from ridgecast.optimiser.quick_score import QUICK_KERNELS, QuickScore, is_plain
from ridgecast.optimiser.recorder import Recorder, endless, laid_out
from ridgecast.optimiser.result import CHANGED_KEYS, OptimiseResult
from ridgecast.optimiser.sampled import Pool, SampledNetwork
from ridgecast.optimiser.search import Search, most_useful_first
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.result import Result
from ridgecast.scenario.dump import scenario_data
from ridgecast.scenario.messages import listing
from ridgecast.scenario.optimise import OptimiseSettings
from ridgecast.scenario.output import Output
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import named_by
from ridgecast.threads import in_parallel, limited_threads, thread_count
from ridgepath.compiled.kernels import start_compiling
from ridgepath.errors import InputError

_SAMPLE_BYTES = 1.1e9
_MASTS_HEARD = 90  # at a patch of the sample, in a large network
_MOST_PIXELS, _QUICK_SIGNALS, _QUICK_PIXELS_A_SITE = 150_000, 4.5e6, 400
_FULL_SIGNALS, _FEWEST_PIXELS = 4e7, 8000
_FOLDS, _FOLDED_FROM = 4, 20_000
_SAMPLE_MARGIN = 0.7  # of the loss that protected sites are allowed, where the sample is not the whole
_MOST_RETREATS = 4
_EVERY_PIXEL_M = 1e-3
_UNITS = {"deg": "°", "m": " m", "mhz": " MHz"}


class _TimeIsUp(Exception):
    pass


def optimise(scenario: Scenario, *, threads: int | None = None, progress: Progress = no_progress) -> OptimiseResult:
    """Improve the sites within the limits of the scenario's [optimise] table. The plan is never worse than the present.

    A KeyboardInterrupt during the search ends it with the best plan so far.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"optimise takes a Scenario, not {type(scenario).__name__}. Use load_scenario.")
    with limited_threads(threads):
        return _Run(scenario, progress).result()


class _Run:
    def __init__(self, given: Scenario, progress: Progress) -> None:
        self._given, self._progress, self._started_s = given, progress, time.monotonic()
        self._settings = settings = given.optimise or OptimiseSettings()
        self._source, limits = TerrainSource(given.terrain, progress), limits_by_name(given, settings)
        present = network_of(given)
        self._by_throughput = settings.objective == "throughput"
        if self._by_throughput and (lacking := what_is_lacking(present, "throughput_mbps")):
            raise InputError(f'optimise: the objective "throughput" cannot be had. {lacking}')
        layers = (*layers_of(present), "service", *["throughput_mbps"] * self._by_throughput)
        self._output = given.output.model_copy(update={"layers": tuple(dict.fromkeys(layers))})
        self._kind = "area" if settings.objective == "area" else kinds_in(given.demand)[0]
        self._protected = named_by(settings.protect, given.sites, "optimise.protect")
        all_on = (s.model_copy(update={"enabled": s.enabled or "on" in limits[s.name].vary}) for s in given.sites)
        placed = zip(sites_standing(all_on, self._source), given.sites, strict=True)
        standing = given.model_copy(
            update={"sites": tuple(s.model_copy(update={"enabled": g.enabled}) for s, g in placed)}
        )
        self._choices, self._warnings = choices_of(standing, limits)
        self._separation = Separation(self._choices, settings.min_separation_deg)
        self._pool = Pool(standing, self._choices)
        self._present = [each.present for each in self._choices]

    def _scenario(self, plan: Plan) -> Scenario:
        """A site that was given above sea level stays so, unless its height changes."""
        sites = {site.name: site for site in self._given.sites}
        for choices, setting in zip(self._choices, plan, strict=True):
            given, site = sites[choices.site.name], choices.site_with(setting)
            if setting != choices.present:
                as_given = given.altitude_m is not None and setting.height_m == choices.present.height_m
                level = {"height_m": None, "altitude_m": given.altitude_m} if as_given else {}
                sites[site.name] = site.model_copy(update=level)
        return self._given.model_copy(update={"sites": tuple(sites.values())})

    def _map(self, plan: Plan, provider: LossProvider | None = None) -> Result:
        scenario = self._scenario(plan).model_copy(update={"output": self._output})
        return run_with(scenario, provider or LossProvider(self._source), self._progress)

    def _figure(self, result: Result) -> tuple[float, float]:
        """The objective in the sample's unit, and the whole demand."""
        summary = result.summary
        own = {"covered": summary["covered_km2"], "total": summary["area_km2"]}
        figures = summary["demand"][self._kind] if "demand" in summary else summary | own
        worth = figures["mean_throughput_mbps"] * figures["total"] if self._by_throughput else figures["covered"]
        return worth, figures["total"]

    def _sample_size(self, large: bool, quick: bool) -> int:
        pool, sites = self._pool, len(self._choices)
        masts, variants = len(pool.runs), sum(1 for _ in pool.variants())
        heard = min(masts, _MASTS_HEARD) if large else masts
        fitting = _SAMPLE_BYTES / (heard / masts * (variants * (12 if large else 28) + sites * 9))
        fades = pool.network.shares_spectrum and pool.scenario.fading.location_percent is not None
        if quick and not fades and not self._protected:
            return int(min(fitting, max(min(_QUICK_SIGNALS / sites, _MOST_PIXELS), _QUICK_PIXELS_A_SITE * sites)))
        affordable = _FULL_SIGNALS / (sites * min(sites, 3 * heard) * (1 + 9 * fades))
        return int(min(fitting, max(min(affordable, _MOST_PIXELS), _FEWEST_PIXELS, 50 * sites)))

    def _sampled(self) -> tuple[SampledNetwork, Result, bool, bool]:
        """With the present map, whether the network is large, and whether the sample is the whole."""
        pool, settings = self._pool, self._settings
        map_area, centre = map_area_of(pool.present, LossProvider(self._source))
        large, grid = is_large(pool.present, pool.runs, map_area.grid), map_area.grid
        weights = demand_map(self._given.demand, self._kind, grid).weights * map_area.inside()
        if not weights.any():
            raise InputError(f"demand: none of the {self._kind} lies within the area. Check the file's coordinates.")
        sample = sample_of(weights, self._sample_size(large, is_plain(pool.network)), settings.seed)
        layout = laid_out(sample, 1 if large or len(sample.weight) < _FOLDED_FROM else _FOLDS, settings.seed)
        recorder = Recorder(self._source, grid, layout, with_ground_ray=not large)

        # The present map computes all the paths that are needed, unless sites may come on or share other channels.
        widest = [each.present._replace(on=True, frequency_mhz=each.values[4][0]) for each in self._choices]
        is_enough = all(each.present.on and len(each.values[4]) == 1 for each in self._choices)
        before = self._map(self._present, recorder if is_enough else None)
        if large and not is_enough:
            self._map(widest, recorder)
        recorded = {mast.position: mast for mast in recorder.pieces}
        lacking = [run for run, _ in pool.variants() if endless(run.mast) not in recorder.pieces]
        if lacking := list({endless(run.mast): run for run in lacking}.values()):
            area = read_area(plan_of(pool.present, map_area, centre), recorder, named_places(pool.present))
            worker = SignalWorker(area, (), large=False)

            def compute(run: Any) -> None:
                if not large:
                    worker.do(run)
                    return
                places = (
                    recorder.places_of(recorded[run.mast.position])
                    if run.mast.position in recorded
                    else np.zeros(0, int)
                )
                picked = PickedPixels(layout.rows.ravel()[places], layout.columns.ravel()[places], _EVERY_PIXEL_M)
                request = area.request(run.mast, [sector.equipment for sector in run.sectors], ())
                recorder.loss(request._replace(wanted=None, picked=picked), no_progress)

            for done, _ in enumerate(in_parallel(compute, lacking), 1):
                self._progress("Path loss of other heights, channels and sites", done, len(lacking))
        self._progress("Preparing the search", 0, 0)
        return SampledNetwork(pool, layout, grid, recorder), before, large, sample.is_whole

    def _searched(self) -> tuple[Result, Plan, list[tuple[int, float]], dict[str, Any]]:
        """The present map; the plan; its changes in order, with their gains; and how it was found."""
        settings, network = self._settings, self._pool.network
        if plain := is_plain(network):
            start_compiling(QUICK_KERNELS, thread_count())
        sampled, before, large, is_whole = self._sampled()
        protected = np.array([site.name in self._protected for site in network.sites])
        loss_share = settings.max_protected_loss_percent / 100 * (1 if is_whole else _SAMPLE_MARGIN)
        scores = (
            QuickScore(sampled, self._by_throughput) if plain else None,
            FullScore(sampled, self._by_throughput, protected, loss_share),
        )
        search = Search(sampled, scores, (self._separation, settings.max_changes), settings.seed)

        def report(share: float) -> None:
            self._progress("Optimising", share, 1)
            if time.monotonic() - self._started_s > (settings.time_limit_s or math.inf):
                raise _TimeIsUp

        how: dict[str, Any] = {"method": "heuristic", "stopped_by": None, "sample_is_whole": is_whole}
        try:
            how["method"] = search.run(report, large)
        except (_TimeIsUp, KeyboardInterrupt) as stop:
            how["stopped_by"] = "time_limit_s" if isinstance(stop, _TimeIsUp) else "interrupt"
            cause = "time_limit_s" if isinstance(stop, _TimeIsUp) else "An interruption"
            self._warnings.append(f"{cause} ended the search early. This is the best plan found by then.")
        plan = list(search.best or sampled.plan)
        order = most_useful_first(
            sampled, plan, search.true_gains, lambda done: self._progress("Ranking the changes", done, 1)
        )
        return before, plan, order, how

    def _part_of(self, plan: Plan, order: Sequence[tuple[int, float]]) -> Plan:
        taken = {site for site, _ in order}
        return [plan[site] if site in taken else setting for site, setting in enumerate(self._present)]

    def _protected_loss_percent(self) -> Callable[[Plan], float]:
        """From full maps in which only the protected sites serve."""

        def served(plan: Plan) -> Result:
            scenario = self._scenario(plan)
            others = {"role": "interferer"}
            sites = (
                s if s.name in self._protected or s.role != "server" else s.model_copy(update=others)
                for s in scenario.sites
            )
            alone = scenario.model_copy(
                update={"sites": tuple(sites), "output": Output.only("service"), "demand": None}
            )
            return run_with(alone, LossProvider(self._source), self._progress)

        before = served(self._present)
        held = demand_map(self._given.demand, self._kind, before.grid).weights * before.covered
        return lambda plan: (
            100 * float(held.sum(where=~served(plan).covered, dtype=float) / (held.sum(dtype=float) or 1))
        )

    def result(self) -> OptimiseResult:
        before, plan, order, how = self._searched()
        is_served = any(
            c.present.on and c.site.name in self._protected and c.site.role == "server" for c in self._choices
        )
        loss_percent = self._protected_loss_percent() if is_served else None
        after, lost_percent, (worth_before, total) = before, 0.0, self._figure(before)
        for _ in range(_MOST_RETREATS):
            # The changes that follow the greatest gain add nothing.
            running = np.cumsum([0.0, *(gain for _, gain in order)])
            lengths = (
                sorted(range(len(running)), key=lambda length: -running[length]) if not is_served else [len(order), 0]
            )
            order = order[: next(n for n in lengths if self._separation.holds(self._part_of(plan, order[:n])))]
            if not order:
                break
            proposed = self._part_of(plan, order)
            mapped, lost = self._map(proposed), loss_percent(proposed) if loss_percent else 0.0
            if self._figure(mapped)[0] > worth_before and lost <= self._settings.max_protected_loss_percent + 1e-9:
                after, lost_percent = mapped, lost
                break
            order = order[: len(order) // 2]
        order = [] if after is before else order
        plan = self._part_of(plan, order)
        if close := [self._choices[site].site.name for site in self._separation.still_too_close(plan)]:
            self._warnings.append(f"These were closer than min_separation_deg, and still are: {listing(close)}.")
        scale = (1 if self._by_throughput else 100) / total
        figures = how | {
            "objective": self._settings.objective,
            "demand": self._kind,
            "unit": "Mbit/s" if self._by_throughput else "%",
            "before": worth_before * scale,
            "after": self._figure(after)[0] * scale,
            "changes": len(order),
            "protected_loss_percent": lost_percent if is_served else None,
            "seed": self._settings.seed,
        }
        scenario = self._scenario(plan)
        warnings = list(dict.fromkeys([*after.summary["warnings"], *self._warnings]))
        summary = after.summary | {"optimise": figures, "warnings": warnings, "scenario": scenario_data(scenario)}
        return OptimiseResult(scenario, _change_rows(self._choices, plan, order, figures), before, after, summary)


def _change_rows(
    choices: Sequence[SiteChoices], plan: Plan, order: Sequence[tuple[int, float]], figures: dict[str, Any]
) -> list[dict[str, Any]]:
    """The sample's gains are scaled so that they add up to that of the full maps."""
    scale = (figures["after"] - figures["before"]) / (sum(gain for _, gain in order) or 1.0)
    rows, so_far = [], 0.0
    for number, (site, gain) in enumerate(order, 1):
        old, new, so_far = choices[site].site, choices[site].site_with(plan[site]), so_far + gain * scale
        values = {key: getattr(new, key) for key in CHANGED_KEYS if getattr(new, key) != getattr(old, key)}
        words = [_in_words(key, getattr(old, key), value) for key, value in values.items()]
        gains = {"gain": gain * scale, "gain_so_far": so_far, "total": figures["before"] + so_far}
        rows.append(
            {
                "order": number,
                "name": new.name,
                "change": ", ".join(words),
                **gains,
                **dict.fromkeys(CHANGED_KEYS),
                **values,
            }
        )
    return rows


def _in_words(key: str, old: Any, new: Any) -> str:
    if key == "enabled":
        return f"switch {'on' if new else 'off'}"
    if key.endswith("_dbm"):
        return f"power {new - old:+.3g} dB"
    name, _, unit = key.rpartition("_")
    return f"{name.replace('_', ' ')} {old or 0:.10g} to {new:.10g}{_UNITS[unit]}"
