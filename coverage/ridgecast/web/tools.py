"""The longer jobs that the page can start. Each gives an outcome to look at, and most a plan to accept or drop."""

import functools
import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ridgecast.progress import Progress
from ridgecast.readers.lists.demand_points import read_demand_points
from ridgecast.readers.tables.options import list_options
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.scenario import Scenario
from ridgecast.web.state import State, state_of
from ridgecast.wording import list_in_words
from ridgepath.errors import InputError

_AROUND_THE_POINTS_DEG = 0.02
_NEAR_DB = 6.0


class Dots(NamedTuple):
    """Places on the map. `kind[i]` indexes `legend`, whose entries are a label and a colour."""

    lat: Sequence[float]
    lon: Sequence[float]
    kind: Sequence[int]
    legend: tuple[tuple[str, str], ...]


COVERED_OR_NOT = (("covered", "#ffffff"), ("not covered", "#d62718"), ("not judged", "#8a94a3"))


class Outcome(NamedTuple):
    """`rows` are a table under its header. `save` writes the job's files into a folder."""

    lines: list[str]
    warnings: Sequence[str]
    save: Callable[[Path], object]
    rows: Sequence[Sequence[str]] = ()
    proposal: State | None = None
    dots: Dots | None = None


class Order(NamedTuple):
    """What a tool works on. `file` is the list that was chosen for it, and `options` say how to read that."""

    state: State
    uploads: Path
    file: Path | None = None
    options: dict[str, Any] | None = None

    def scenario(self, **tables: Any) -> Scenario:
        return Scenario.checked(self.state.tables() | tables)


def demand_points(demand: Demand | None) -> tuple[Any, Any] | None:
    """Their latitudes and longitudes, if they can be read. The map says why if not."""
    if demand is None or demand.points is None:
        return None
    try:
        return _points(demand.points, demand.points.stat().st_mtime_ns, json.dumps(demand.list_options))
    except (InputError, OSError, TypeError):
        return None


@functools.lru_cache(maxsize=4)
def _points(path: Path, version: int, options: str) -> tuple[Any, Any]:
    return read_demand_points(path, list_options(json.loads(options), "demand"))[:2]


def _said(verdict: tuple[list[str], str]) -> list[str]:
    return list(filter(None, [*verdict[0], verdict[1]]))


def study(order: Order, progress: Progress) -> Outcome:
    from ridgecast.engine.store import default_store
    from ridgecast.study.run import run_study
    from ridgecast.writers.verdict import study_verdict

    state, area = order.state, order.state.area
    if state.study is None:
        raise InputError("Give a list of candidates, or a spacing of the summits to try.")
    searches = (state.study.peak_spacing_km or state.study.grid_spacing_km) and not state.study.allowed
    if searches and not (area.bounds or area.boundary) and (points := demand_points(state.demand)):
        (lat, lon), more = points, _AROUND_THE_POINTS_DEG
        bounds = np.round([lon.min() - more, lat.min() - more, lon.max() + more, lat.max() + more], 3).tolist()
        area = type(area).checked({key: getattr(area, key) for key in area.model_fields_set} | {"bounds": bounds})
    found = run_study(order.scenario(area=area), progress=progress, store=default_store())
    unit = found.summary["study"]["demand_unit"]
    rows = [(row["name"], f"{row['gained_demand']:,.0f}", f"{row['total_percent']:.1f}") for row in found.selection]
    proposal = None
    if found.network and found.selection:
        proposal = state_of(found.network)._replace(study=state.study, site_defaults=state.site_defaults)
    table = [("Site", f"Adds {unit}", "Total %"), *rows]
    return Outcome(_said(study_verdict(found.summary)), found.summary["warnings"], found.save, table, proposal)


def optimise(order: Order, progress: Progress) -> Outcome:
    from ridgecast.optimiser.run import optimise
    from ridgecast.writers.optimised import optimised_verdict

    plan = optimise(order.scenario(), progress=progress)
    rows = [(row["name"], row["change"], f"{row['gain_so_far']:+.1f}") for row in plan.changes]
    table = [("Site", "Change", f"Gain so far, {plan.summary['optimise']['unit']}"), *rows]
    proposal = state_of(plan.scenario) if rows else None
    return Outcome(_said(optimised_verdict(plan)), plan.summary["warnings"], plan.save, table, proposal)


def channels(order: Order, progress: Progress) -> Outcome:
    from ridgecast.network.channels.assign import assign_channels
    from ridgecast.writers.channel_plan import channel_verdict, save_channel_plan

    plan = assign_channels(scenario := order.scenario(), progress=progress)
    pairs = zip(scenario.sites, plan.scenario.sites, strict=True)
    rows = [(old.name, f"{old.frequency_mhz:g}", f"{new.frequency_mhz:g}") for old, new in pairs if old != new]
    table, proposal = [("Site", "From MHz", "To MHz"), *rows], state_of(plan.scenario) if rows else None
    return Outcome(
        _said(channel_verdict(plan)), plan.warnings, functools.partial(save_channel_plan, plan), table, proposal
    )


def addresses(order: Order, progress: Progress) -> Outcome:
    from ridgecast.addresses.run import run_points

    if order.file is None:
        raise InputError("Choose the list first.")
    found = run_points(order.scenario(), order.file, progress=progress, **order.options or {})
    summary, listed, columns = found.summary, found.listed, found.columns
    judged = summary["points"] - len(summary["bad_rows"])
    lines = [f"Covered: {summary['covered']:,} of {judged:,} places.", list_in_words(summary["lists"][-1])]
    faults = [f"Row {each['row']}: {each['error']}" for each in summary["bad_rows"]]
    names = (listed.table.text(row, "name") or f"row {row.number}" for row in listed.table.rows)
    rows = [
        (name, f"{height_m:g}" if height_m else "none")
        for name, covered, height_m in zip(names, columns["covered"], columns["required_height_m"], strict=True)
        if covered is False
    ]
    placed = np.flatnonzero(np.isfinite(listed.lat))
    kinds = [{True: 0, False: 1, None: 2}[columns["covered"][item]] for item in placed]
    dots = Dots(listed.lat[placed].tolist(), listed.lon[placed].tolist(), kinds, COVERED_OR_NOT)
    table = [("Not covered", "Height that works, m"), *rows]
    return Outcome(
        lines, summary["warnings"] + faults, lambda folder: found.save(folder / "points.csv"), table, dots=dots
    )


def calibrate(order: Order, progress: Progress) -> Outcome:
    from ridgecast.calibration.run import calibrate
    from ridgecast.writers.calibration import write_calibration

    if order.file is None:
        raise InputError("Choose the drive test first.")
    found = calibrate(order.file, order.scenario(), progress=progress, **{"compare": ()} | (order.options or {}))
    fit, summary = found.fits[0], found.summary
    lines = [
        f"RMSE: {fit.cross_validated.rmse_db:.1f} dB on unseen ground, from {fit.uncalibrated.rmse_db:.1f}.",
        f"{summary['readings']:,} readings at {summary['positions']:,} positions, in {summary['held_out']}.",
        *(
            f"{name.capitalize()} the route: {judged.whole.rmse_db:.1f} dB."
            for name, _, judged in fit.blocks
            if name == "near"
        ),
        list_in_words(summary["lists"][0]),
    ]
    folder = order.uploads / hashlib.sha256(repr((found.calibration, summary)).encode()).hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    write_calibration(path := folder / "calibration.json", found.calibration, summary)
    proposal = order.state._replace(propagation=order.state.propagation.model_copy(update={"calibration": path}))
    excess_db, (lat, lon) = (
        fit.evidence.measured_db - fit.evidence.predicted_db,
        zip(*(r.rx for r in found.samples.readings), strict=True),
    )
    legend = (("stronger than the model", "#1760be"), (f"within {_NEAR_DB:g} dB", "#ffffff"), ("weaker", "#d62718"))
    dots = Dots(lat, lon, np.digitize(excess_db, (-_NEAR_DB, _NEAR_DB)).tolist(), legend)
    return Outcome(lines, found.warnings, found.save, proposal=proposal, dots=dots)


class Tool(NamedTuple):
    """`keys` are its settings by table; an empty list stands for the whole table. `file` names a list that it reads."""

    title: str
    purpose: str
    run: Callable[[Order, Progress], Outcome]
    keys: dict[str, tuple[str, ...]]
    file: str = ""


TOOLS = {
    "study": Tool(
        "Choose sites",
        "Picks those of a list, or of the summits in the area, that cover most. Present sites count as built.",
        study,
        {"demand": ("points",), "site_defaults": ("height_m",), "study": ()},
    ),
    "optimise": Tool("Optimise", "Finds the tilts, azimuths and powers that serve most.", optimise, {"optimise": ()}),
    "channels": Tool(
        "Plan channels", "Gives each site one of these channels.", channels, {"interference": ("channels_mhz",)}
    ),
    "addresses": Tool(
        "Check addresses", "Judges each place of a list against all sites.", addresses, {}, "Address list"
    ),
    "calibrate": Tool("Calibrate", "Fits the model to measured levels.", calibrate, {}, "Drive test"),
}
