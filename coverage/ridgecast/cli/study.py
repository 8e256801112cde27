"""`ridgecast study`: the ranking and the choice of sites."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridgecast.cli import options
from ridgecast.cli.options import flag
from ridgecast.cli.terminal import note, say, say_table, showing_progress, warn
from ridgecast.cli.wording import EXIT_INCOMPLETE, note_lists, say_verdict, say_written
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.study.result import StudyResult

_MOST_LISTED = 20
_CELLS = {"name": "", "lat": ".5f", "lon": ".5f", "height_m": "g", "eirp_dbm": ".1f", "cost": ",.10g"}
_CELLS |= {"gained_demand": ",.1f", "total_percent": ".1f"}
_RUN_WORDS = {"computed": "computed", "reused": "from the store", "repaired": "damaged in the store and computed again"}


def command(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario with a [study] table.")],
    output: options.OutputFolder = options.OUT,
    choose: Annotated[int | None, flag("The most sites to choose.", min=1)] = None,
    target_percent: Annotated[
        float | None, flag("Instead, the cheapest set that covers this share of the demand.")
    ] = None,
    model: options.ModelName = None,
    layers: options.Layers = None,
    formats: options.Formats = None,
    settings: options.Settings = None,
    store: Annotated[Path | None, flag("The folder that keeps path losses. Default: in your cache folder.")] = None,
    no_store: Annotated[bool, flag("Keep nothing, so nothing resumes.", "--no-store")] = False,
    scheduler: options.Scheduler = None,
    threads: options.Threads = None,
) -> None:
    """Rank candidate sites and choose the best set. A second run computes only what is new."""
    flags = options.given(**locals())
    from ridgecast.engine.store import default_store
    from ridgecast.layers import LAYERS
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.study.run import run_study
    from ridgecast.threads import limited_threads
    from ridgecast.writers.study import check_study_folder

    if no_store and store:
        raise InputError("--store and --no-store contradict each other. Keep one.")
    goal = options.given(choose=choose, target_percent=target_percent)
    replaced = {"target_percent": None} if choose else {"choose": None, "budget": None} if goal else {}
    scenario = load_overridden(scenario_file, options.tables_of(flags, study=replaced | goal))
    check_study_folder(output, scenario, scenario.output.layers or LAYERS)
    kept_in = None if no_store else store or default_store()
    with limited_threads(threads), showing_progress() as progress:
        study = run_study(scenario, progress=progress, store=kept_in, scheduler=scheduler)
        progress("Writing", 0, 0)
        files = study.save(output)
    note_lists(study.summary["lists"])
    warn(study.summary["warnings"])
    _say_result(study)
    say_written(output, files)
    if shortfalls := _shortfalls(study):
        for line in shortfalls:
            note(line)
        raise typer.Exit(EXIT_INCOMPLETE)


def _say_result(study: "StudyResult") -> None:
    from ridgecast.writers.verdict import study_verdict

    figures, runs = study.summary["study"], study.propagation_runs
    counts = ", ".join(f"{runs[origin]:,} {words}" for origin, words in _RUN_WORDS.items() if runs.get(origin))
    say(f"Ranked {figures['candidates']:,} candidates at {figures['places']:,} places.")
    say(f"Their path losses: {counts or 'none is within reach of the area'}.")
    rows = [[format(row[key], form) for key, form in _CELLS.items()] for row in study.selection[:_MOST_LISTED]]
    if rows:
        adds = f"Adds {figures['demand_unit']}"
        header = "Chosen", "Lat", "Lon", "Height m", "EIRP dBm", "Cost", adds, "Total %"
        say_table([header, *rows], "lrrrrrrr")
    if len(study.selection) > len(rows):
        say(f"  and {len(study.selection) - len(rows):,} more in selection.csv")
    say_verdict(study_verdict(study.summary))


def _shortfalls(study: "StudyResult") -> list[str]:
    figures = study.summary["study"]
    lines = list(dict.fromkeys(f"Failed: {row['name']}: {row['error']}" for row in study.failures))[:_MOST_LISTED]
    if study.failures:
        lines.append(f"{len(study.failures):,} of the candidates failed and were left out; see failures.csv.")
    if failed := sum(bool(row["error"]) for row in study.backhaul or ()):
        lines.append(f"{failed:,} of the backhaul links could not be computed; see backhaul.csv.")
    if figures["map_error"]:
        lines.append(f"The chosen network could not be mapped: {figures['map_error']}")
    if figures["target_met"] is False:
        lines.append(f"The target is not met. All candidates together cover {figures['reachable_percent']:.1f} %.")
    return lines
