"""`ridgecast optimise`: better tilts, azimuths and powers."""

from pathlib import Path
from typing import Annotated

import typer

from ridgecast.cli import options
from ridgecast.cli.options import flag
from ridgecast.cli.terminal import say, say_table, showing_progress, warn
from ridgecast.cli.wording import note_lists, say_verdict, say_written

_MOST_CHANGES_LISTED = 10


def command(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")],
    output: options.OutputFolder = options.OUT,
    vary: Annotated[
        list[str] | None, flag("Among tilt,azimuth,power,height,channel,on. Default: the first three.")
    ] = None,
    objective: Annotated[str | None, flag("demand (default), area or throughput.")] = None,
    max_changes: Annotated[int | None, flag("The most sites to change.", min=1)] = None,
    fixed: Annotated[list[str] | None, flag("A site that stays as it is. Repeat it.", metavar="NAME")] = None,
    protect: Annotated[list[str] | None, flag("A site whose service must stay. Repeat it.", metavar="NAME")] = None,
    channels_mhz: Annotated[list[str] | None, flag("The channels to vary among, such as 806,816,826.")] = None,
    time_limit_s: Annotated[float | None, flag("End the search then, with the best plan so far.")] = None,
    seed: Annotated[int | None, flag("The same seed gives the same plan. Default 0.", min=0)] = None,
    model: options.ModelName = None,
    layers: options.Layers = None,
    formats: options.Formats = None,
    settings: options.Settings = None,
    threads: options.Threads = None,
) -> None:
    """Propose the tilts, azimuths and powers that serve most. Ctrl-C ends the search, and keeps the best plan."""
    flags = options.given(**locals())
    from ridgecast.network.run import layer_names
    from ridgecast.optimiser.run import optimise
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.threads import limited_threads
    from ridgecast.writers.optimised import BEFORE, check_optimised_folder, gain_unit, optimised_verdict

    asked = options.given(vary=vary and options.listed(vary), objective=objective, max_changes=max_changes, seed=seed)
    asked |= options.given(fixed=fixed or None, protect=protect or None, time_limit_s=time_limit_s)
    scenario = load_overridden(scenario_file, options.tables_of(flags, optimise=asked))
    check_optimised_folder(output, layer_names(scenario), scenario.output.formats)
    with limited_threads(threads), showing_progress() as progress:
        result = optimise(scenario, progress=progress)
        progress("Writing", 0, 0)
        files = result.save(output)
    note_lists(result.summary["lists"])
    warn(result.summary["warnings"])
    say_verdict(optimised_verdict(result))
    if rows := [(r["name"], r["change"], f"{r['gain_so_far']:+.2f}") for r in result.changes[:_MOST_CHANGES_LISTED]]:
        say_table([("Site", "Change", f"Gain so far, {gain_unit(result)}"), *rows], "llr")
    if len(result.changes) > len(rows):
        say(f"  and {len(result.changes) - len(rows):,} more in changes.csv")
    say_written(output, [file for file in files if file.parent == output])
    say(f"The present network's map is in {output / BEFORE}.")
