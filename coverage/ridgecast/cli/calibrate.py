"""`ridgecast calibrate`: the models against a drive test."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ridgecast.cli import list_flags, options
from ridgecast.cli.options import flag
from ridgecast.cli.terminal import say, say_table, showing_progress, warn
from ridgecast.cli.wording import note_lists, say_written
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.calibration.result import CalibrationResult

_WORTH_A_CHANGE_DB = 1.0
_MODEL_HELP = (
    "The model to calibrate. Repeat it to name those to compare it with. "
    "Default: the scenario's, or deygout, compared with all that serve the frequency."
)


def command(
    drive_test: Annotated[
        Path, typer.Argument(metavar="DRIVE_TEST", help="Positions and levels, as a table or a log.")
    ],
    output: options.OutputFolder = options.OUT,
    dem: options.Dem = None,
    woodland: options.Woodland = None,
    buildings: options.Buildings = None,
    land_cover: options.LandCover = None,
    scenario: Annotated[Path | None, flag("Supplies the terrain, the site, its antenna and the receiver.")] = None,
    site: Annotated[str | None, flag("The scenario's site that was measured.")] = None,
    model: Annotated[list[str] | None, flag(_MODEL_HELP)] = None,
    k_factor: options.KFactor = None,
    noise_floor_dbm: Annotated[float | None, flag("A power at or below this is only a bound.")] = None,
    noise_floor_dbuvm: Annotated[float | None, flag("A field at or below this is only a bound.")] = None,
    max_loss_db: Annotated[float | None, flag("A loss at or above this is only a bound.")] = None,
    hold_out: Annotated[str, flag("Cross-validate by square block, or by path (a path_id column).")] = "block",
    block_km: Annotated[float | None, flag("A block's side. Default: a fifth of the test's span.")] = None,
    no_local: Annotated[bool, flag("Fit no local correction around the route.", "--no-local")] = False,
    uplink: Annotated[bool, flag("The sites took the levels. A gateway column implies it.", "--uplink")] = False,
    columns: list_flags.Columns = None,
    where: list_flags.Where = None,
    no_header: list_flags.NoHeader = False,
    skip_bad_rows: list_flags.SkipBadRows = False,
    list_option: list_flags.ListOptions = None,
    settings: options.Settings = None,
    threads: options.Threads = None,
) -> None:
    """Compare the models with a drive test, and fit a correction that a scenario can use."""
    flags = options.given(**locals())
    from ridgecast.calibration.run import calibrate
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.threads import limited_threads
    from ridgecast.writers.calibration import CALIBRATION_FILES
    from ridgecast.writers.folder import check_output_folder

    if not dem and scenario is None:
        raise InputError("Give the terrain with --dem, such as --dem copernicus-30, or a scenario with --scenario.")
    check_output_folder(output, CALIBRATION_FILES)
    models = options.listed(model or []) or None
    tables = options.tables_of(flags | {"model": models and models[0]})
    with limited_threads(threads), showing_progress() as progress:
        result = calibrate(
            drive_test,
            tables if scenario is None else load_overridden(scenario, tables),
            progress=progress,
            site=site,
            compare=models and models[1:],
            noise_floor_dbm=noise_floor_dbm,
            noise_floor_dbuvm=noise_floor_dbuvm,
            max_loss_db=max_loss_db,
            hold_out=hold_out,
            block_km=block_km,
            local=not no_local,
            uplink=uplink or None,
            **list_flags.list_options_of(flags),
        )
        written = result.save(output)
    note_lists(result.summary["lists"])
    warn(result.warnings)
    _say_errors(result)
    _say_correction(result)
    if not no_local:
        _say_local(result.summary["local"])
    say()
    say_written(output, written)
    say(f'To use it, set under [propagation]: model = "{result.calibration.model}" and')
    say(f'calibration = "{written[0].as_posix()}", as seen from the scenario\'s folder.')


def _signed(value: float) -> str:
    return f"{round(value, 1) + 0.0:+.1f}"


def _say_errors(result: "CalibrationResult") -> None:
    summary = result.summary
    at_floor = f", {summary['readings_at_floor']:,} at the noise floor" if summary["readings_at_floor"] else ""
    say(f"{summary['readings']:,} readings at {summary['positions']:,} positions{at_floor}.")
    say(f"Predicted minus measured loss in dB, cross-validated over {summary['held_out']}:")
    rows = [("Model", "Bias", "RMSE", "Calibrated bias", "Calibrated RMSE")]
    for fit in result.fits:
        (bias_db, rmse_db), (later_bias_db, later_rmse_db) = fit.uncalibrated, fit.held_out.global_fit
        numbers = _signed(bias_db), f"{rmse_db:.1f}", _signed(later_bias_db), f"{later_rmse_db:.1f}"
        rows.append((fit.calibration.model, *numbers))
    say_table(rows, "lrrrr")
    best = min(result.fits, key=lambda fit: fit.held_out.global_fit.rmse_db)
    if best.held_out.global_fit.rmse_db < result.fits[0].held_out.global_fit.rmse_db - _WORTH_A_CHANGE_DB:
        name = best.calibration.model
        say(f"Calibrated, {name} fits this ground better. To save its correction, add --model {name}.")


def _say_correction(result: "CalibrationResult") -> None:
    calibration, positions = result.calibration, result.summary["positions_by_class"]
    say(f"\nCorrection to the loss of {calibration.model}:")
    rows = [
        ("Offset at 1 km", _signed(calibration.offset_db), "dB"),
        ("Distance slope", _signed(calibration.slope_db_per_decade), "dB a decade"),
        ("Diffraction weight", f"{calibration.diffraction_weight:.2f}", ""),
    ]
    for name, loss_db in calibration.class_loss_db:
        rows.append((f"Class {name}", _signed(loss_db), f"dB, from {positions[name]:,} positions"))
    say_table(rows, "lrl")


def _say_local(local: dict[str, Any] | None) -> None:
    if local is None:
        say("\nNo local correction: the errors of neighbouring places are not evidently alike.")
        return
    short_km, long_km = local["ranges_km"]
    say(f"\nLocal correction, with ranges of {short_km:g} and {long_km:g} km. RMSE in dB:")
    rows = [("", "Left out", "Without it", "With it", "Within the 90 % band")]
    for name, label in (("near", "Near the route"), ("far", "Far from it")):
        if each := local.get(name):
            errors = (f"{each[key]:.1f}" for key in ("global_rmse_db", "rmse_db"))
            rows.append((label, f"blocks of {each['block_km']:g} km", *errors, f"{each['within_90_percent']:.0f} %"))  # type: ignore[arg-type]
    say_table(rows, "llrrr")
