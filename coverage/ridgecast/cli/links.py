"""`ridgecast links`: the loss of every path in a list."""

import collections
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ridgecast.cli import list_flags, options
from ridgecast.cli.options import flag
from ridgecast.cli.terminal import note, say, showing_progress, warn
from ridgecast.cli.wording import EXIT_INCOMPLETE, note_lists
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.link.batch import PathOutcome
    from ridgecast.readers.lists.path_list import ListedPath, PathList
    from ridgecast.readers.tables.table import Table
    from ridgecast.scenario.propagation import Propagation
    from ridgecast.scenario.terrain import TerrainSettings

_ADDED_COLUMNS = ("loss_db", "calibration_db", "warning")
_MOST_REASONS_SHOWN = 5
_OUTPUT = options.OUT / "links.csv"


def command(
    paths_file: Annotated[
        Path,
        typer.Argument(
            metavar="PATHS.csv",
            help="Columns: tx_lat, tx_lon, tx_height_m, rx_lat, rx_lon, rx_height_m and frequency_mhz.",
        ),
    ],
    output: Annotated[Path, flag("The list again, with loss_db and warning.", "--output", "-o")] = _OUTPUT,
    dem: options.Dem = None,
    woodland: options.Woodland = None,
    buildings: options.Buildings = None,
    land_cover: options.LandCover = None,
    model: options.ModelName = None,
    k_factor: options.KFactor = None,
    polarization: Annotated[str | None, flag("V (default) or H, for rows that give none.")] = None,
    columns: list_flags.Columns = None,
    where: list_flags.Where = None,
    no_header: list_flags.NoHeader = False,
    skip_bad_rows: list_flags.SkipBadRows = False,
    list_option: list_flags.ListOptions = None,
    settings: options.Settings = None,
    threads: options.Threads = None,
) -> None:
    """Compute the loss of each path in a list, and compare it with measured_loss_db if that is there."""
    tables, listing = options.tables_of(locals()), list_flags.list_options_of(locals())
    from ridgecast.link.batch import path_losses
    from ridgecast.readers.lists.path_list import read_path_list
    from ridgecast.readers.tables.options import TableOptions
    from ridgecast.readers.terrain.source import TerrainSource
    from ridgecast.threads import limited_threads
    from ridgecast.writers.folder import check_output_folder

    terrain, propagation = _settings(tables)
    if output.suffix.lower() in (".xlsx", ".xls", ".gz"):
        raise InputError(f"The results are plain CSV, so {output} should end in .csv.")
    listed = read_path_list(paths_file, TableOptions.checked(listing))
    check_output_folder(output.parent.absolute(), [output.name])
    paths = _polarized(listed, polarization)
    with limited_threads(threads), showing_progress() as progress:
        outcomes, warnings, _ = path_losses(paths, TerrainSource(terrain, progress), propagation, progress=progress)
    note_lists([listed.table.understood()])
    warn([*listed.table.warnings, *warnings])
    computed = sum(outcome.loss is not None for outcome in outcomes)
    if computed or not output.exists():  # earlier results are worth more than none
        _write(output, listed.table, outcomes, propagation.calibration is not None)
        say(f"Wrote {output}: {computed:,} of {len(paths):,} paths, by {propagation.model}.")
    _say_errors(paths, outcomes)
    if noted := sum(bool(outcome.notes) for outcome in outcomes if outcome.loss is not None):
        warn([f"{noted:,} of the losses have a note in the warning column."])
    if computed < len(paths):
        failures = _failures(listed.table, outcomes)
        if not computed:
            raise InputError(failures)
        note(f"Error: {failures}")
        raise typer.Exit(EXIT_INCOMPLETE)


def _settings(tables: dict[str, Any]) -> tuple["TerrainSettings", "Propagation"]:
    from ridgecast.scenario.propagation import Propagation
    from ridgecast.scenario.terrain import TerrainSettings

    for name in tables.keys() - {"terrain", "propagation"}:
        raise InputError(f"--set {name}...: path losses depend only on terrain.KEY and propagation.KEY.")
    terrain = TerrainSettings.checked({"dem": "copernicus-30", **tables.get("terrain", {})})
    return terrain, Propagation.checked(tables.get("propagation", {}))


def _polarized(listed: "PathList", polarization: str | None) -> list["ListedPath"]:
    from ridgecast.scenario.equipment import short_polarization

    if polarization is None:
        return listed.paths
    default = {"polarization": short_polarization(polarization)}
    if default["polarization"] not in ("V", "H"):
        raise InputError(f"polarization is {polarization!r}, but must be V or H.")
    return [p if "polarization" in p.model_fields_set else p.model_copy(update=default) for p in listed.paths]


def _write(output: Path, table: "Table", outcomes: list["PathOutcome"], calibrated: bool) -> None:
    """With the list's own delimiter and decimal mark, so that the same spreadsheet opens it."""
    from ridgecast.writers.csv_file import write_csv
    from ridgecast.writers.folder import output_folder

    kept = [i for i, name in enumerate(table.header) if name.strip() not in _ADDED_COLUMNS]
    if replaced := [name for name in table.header if name.strip() in _ADDED_COLUMNS]:
        note(f"These columns of {table.path} give way to the new results: {', '.join(replaced)}.")
    delimiter, commas = table.dialect("tx_lat")

    def added(outcome: "PathOutcome") -> list[str]:
        values_db = [outcome.loss_db, outcome.calibration_db][: 1 + calibrated]
        numbers = ["" if outcome.loss is None else f"{value:.3f}" for value in values_db]
        return [*(n.replace(".", ",") if commas else n for n in numbers), " ".join(outcome.notes)]

    header = [table.header[i] for i in kept] + [c for c in _ADDED_COLUMNS if calibrated or c != "calibration_db"]
    rows = ([row.cells[i] for i in kept] + added(o) for row, o in zip(table.good_rows, outcomes, strict=True))
    with output_folder(output.parent) as folder:
        write_csv(folder.path(output.name), header, rows, delimiter)


def _say_errors(paths: list["ListedPath"], outcomes: list["PathOutcome"]) -> None:
    errors_db = [
        outcome.loss_db - path.measured_loss_db
        for path, outcome in zip(paths, outcomes, strict=True)
        if outcome.loss_db is not None and path.measured_loss_db is not None
    ]
    if count := len(errors_db):
        bias_db, rmse_db = sum(errors_db) / count, math.hypot(*errors_db) / math.sqrt(count)
        say(f"Predicted minus measured, over {count:,} rows: bias {bias_db:+.2f} dB, RMSE {rmse_db:.2f} dB")


def _failures(table: "Table", outcomes: list["PathOutcome"]) -> str:
    rows = collections.defaultdict(list)
    for row, outcome in zip(table.good_rows, outcomes, strict=True):
        if outcome.loss is None:
            rows[outcome.notes[0]].append(row)
    lines = [f"{sum(map(len, rows.values())):,} of {len(outcomes):,} paths have no loss."]
    for reason, (first, *more) in list(rows.items())[:_MOST_REASONS_SHOWN]:
        lines.append(f"{table.where(first)}{f' and {len(more):,} more' if more else ''}: {reason}")
    if len(rows) > _MOST_REASONS_SHOWN:
        lines.append(f"... and {len(rows) - _MOST_REASONS_SHOWN:,} more reasons.")
    return "\n  ".join(lines)
