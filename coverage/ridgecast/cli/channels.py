"""`ridgecast channels`: a channel for each site."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridgecast.cli import options
from ridgecast.cli.options import flag
from ridgecast.cli.terminal import say, say_table, showing_progress, warn
from ridgecast.cli.wording import note_lists, say_verdict, say_written

if TYPE_CHECKING:
    from ridgecast.network.channels.assign import ChannelPlan

_MOST_CHANGES_LISTED = 20


def command(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")],
    output: options.OutputFolder = options.OUT,
    channels_mhz: Annotated[
        list[str] | None, flag("The channels, such as 806,816,826. Default: channels_mhz under [interference].")
    ] = None,
    fixed: Annotated[list[str] | None, flag("A site that keeps its frequency. Repeat it.", metavar="NAME")] = None,
    seed: Annotated[int, flag("For the search, when not every plan can be tried.", min=0)] = 0,
    model: options.ModelName = None,
    settings: options.Settings = None,
    threads: options.Threads = None,
) -> None:
    """Propose the channel for each site that serves the most area."""
    tables = options.tables_of(locals())
    from ridgecast.network.channels.assign import assign_channels
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.threads import limited_threads
    from ridgecast.writers.channel_plan import PLAN_FILES, save_channel_plan
    from ridgecast.writers.folder import check_output_folder

    scenario = load_overridden(scenario_file, tables)
    check_output_folder(output, PLAN_FILES)
    with limited_threads(threads), showing_progress() as progress:
        plan = assign_channels(scenario, fixed=set(fixed or ()), seed=seed, progress=progress)
    written = save_channel_plan(plan, output)
    note_lists(plan.before["lists"])
    warn(plan.warnings)
    _say_plan(plan)
    say_written(output, written)
    say(f"Map it with: ridgecast map {output / 'scenario.toml'}")


def _say_plan(plan: "ChannelPlan") -> None:
    from ridgecast.writers.channel_plan import changed_channels, channel_verdict

    say_verdict(channel_verdict(plan))
    both = plan.before, plan.after
    rows = [
        (f"{name.capitalize()} km²", *(f"{summary['service_km2'][name]:,.1f}" for summary in both))
        for name in plan.after["service_km2"]
    ]
    shares = ("Served %", *(f"{summary['covered_percent']:.1f}" for summary in both))
    say_table([("", "Before", "After"), *rows, shares], "lrr")
    changes = [(s["name"], f"{s['before_mhz']:.10g}", f"{s['frequency_mhz']:.10g}") for s in changed_channels(plan)]
    if 0 < len(changes) <= _MOST_CHANGES_LISTED:
        say_table([("Site", "From MHz", "To MHz"), *changes], "lrr")
