"""The files of `ridgecast calibrate`."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ridgecast.readers.calibration_file import KIND
from ridgecast.scenario.calibration import FORMAT, Calibration
from ridgecast.version import VERSION
from ridgecast.writers.csv_file import write_csv
from ridgecast.writers.folder import output_folder
from ridgecast.writers.json_file import write_json

if TYPE_CHECKING:
    from ridgecast.calibration.result import CalibrationResult

CALIBRATION_FILES = ("calibration.json", "calibration.png", "calibration-paths.csv")


def write_calibration(path: Path, calibration: Calibration, fit: dict[str, Any]) -> None:
    tables = {"settings": dict(calibration.settings), "class_loss_db": dict(calibration.class_loss_db)}
    heading = {"kind": KIND, "format": FORMAT, "version": VERSION}
    values = heading | dataclasses.asdict(calibration) | tables | {"fit": fit}
    values["local"] = values.pop("local")  # the grids are long, so they come last
    write_json(path, values)


def save_calibration(result: "CalibrationResult", folder: str | Path) -> list[Path]:
    from ridgecast.figures.calibration import plot_calibration

    with output_folder(folder) as output:
        coefficients, figure, table = map(output.path, CALIBRATION_FILES)
        write_calibration(coefficients, result.calibration, result.summary)
        plot_calibration(result, figure)
        columns = _path_columns(result)
        write_csv(table, list(columns), zip(*columns.values(), strict=True))
    return output.written


def _path_columns(result: "CalibrationResult") -> dict[str, Any]:
    samples, fit = result.samples, result.fits[0]
    readings, evidence = samples.readings, fit.evidence
    return {
        "row": [reading.row_number for reading in readings],
        "tx_lat": [reading.site.lat for reading in readings],
        "tx_lon": [reading.site.lon for reading in readings],
        "tx_height_m": [reading.site.height_m for reading in readings],
        "rx_lat": [reading.rx.lat for reading in readings],
        "rx_lon": [reading.rx.lon for reading in readings],
        "rx_height_m": [reading.rx_height_m for reading in readings],
        "frequency_mhz": evidence.frequency_mhz,
        "distance_km": (evidence.distance_m / 1000).round(3),
        "land_class": evidence.land_class,
        "repeats": samples.repeats,
        "measured_loss_db": evidence.measured_db.round(2),
        "at_floor": [str(flag).lower() for flag in evidence.is_bound],
        "uncalibrated_loss_db": evidence.predicted_db.round(2),
        "cross_validated_loss_db": fit.held_out.loss_db.round(2),
        "site": [reading.site.name for reading in readings],
        "outlier": [str(flag).lower() for flag in fit.is_outlier],
    }
