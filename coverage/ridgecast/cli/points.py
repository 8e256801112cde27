"""`ridgecast points`: service at each place of a list."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridgecast.cli import list_flags, options
from ridgecast.cli.options import flag
from ridgecast.cli.terminal import note, say, showing_progress, warn
from ridgecast.cli.wording import EXIT_INCOMPLETE, note_lists
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.addresses.result import PointsResult

_OUTPUT = options.OUT / "points.csv"
_MOST_ROWS_SHOWN = 20


def command(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")],
    points_file: Annotated[
        Path, typer.Argument(metavar="POINTS", help="A list with lat and lon, and any height_m of each place's own.")
    ],
    output: Annotated[
        Path, flag("The list with its results: .csv, .xlsx, .gpkg or .geojson.", "--output", "-o")
    ] = _OUTPUT,
    rx_height_m: Annotated[float | None, flag("For places that give no height. Default: the scenario's.")] = None,
    model: options.ModelName = None,
    columns: list_flags.Columns = None,
    where: list_flags.Where = None,
    no_header: list_flags.NoHeader = False,
    skip_bad_rows: Annotated[bool, flag("A row that cannot be judged is no error.", "--skip-bad-rows")] = False,
    list_option: list_flags.ListOptions = None,
    settings: options.Settings = None,
    threads: options.Threads = None,
) -> None:
    """Check a list of addresses against all sites: service, best server, clearance and the mast that would work."""
    tables, listing = options.tables_of(locals()), list_flags.list_options_of(locals())
    from ridgecast.addresses.run import run_points
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.writers.points import check_points_file

    scenario = load_overridden(scenario_file, tables)
    check_points_file(output)
    with showing_progress() as progress:
        result = run_points(scenario, points_file, threads=threads, progress=progress, **listing)
    note_lists(result.summary["lists"])
    warn(result.summary["warnings"])
    bad_rows = result.summary["bad_rows"]
    table = result.listed.table
    faults = [f"{table.path}, {table.row_word} {each['row']}: {each['error']}" for each in bad_rows[:_MOST_ROWS_SHOWN]]
    more = f"\n  ... and {len(bad_rows) - len(faults):,} more." * (len(bad_rows) > len(faults))
    if len(bad_rows) == result.summary["points"]:
        raise InputError("No row could be judged.\n  " + "\n  ".join(faults) + more)
    result.save(output)
    _say_result(result)
    say(f"Wrote {output}: {result.summary['points']:,} rows.")
    if bad_rows:
        note(
            f"{'Warning' if skip_bad_rows else 'Error'}: {len(bad_rows):,} of the rows have no result; "
            "see the warning column.\n  " + "\n  ".join(faults) + more
        )
        raise typer.Exit(0 if skip_bad_rows else EXIT_INCOMPLETE)


def _say_result(result: "PointsResult") -> None:
    summary = result.summary
    judged = summary["points"] - len(summary["bad_rows"])
    say(f"Covered: {summary['covered']:,} of {judged:,} places ({summary['covered_percent']:.1f} %)")
    if unserved := [f"{count:,} by {limit}" for limit, count in summary["unserved"].items() if count]:
        say(f"Limited: {', '.join(unserved)}.")
    if raised := [f"{row['points']:,} at {row['height_m']} m" for row in summary["covered_if_raised"] if row["points"]]:
        say(f"A higher antenna would serve more: {', '.join(raised)}.")
