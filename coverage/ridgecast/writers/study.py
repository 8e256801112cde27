"""A study's files."""

import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path

from ridgecast.readers.result import SUMMARY_FILE
from ridgecast.scenario.dump import scenario_toml
from ridgecast.scenario.scenario import Scenario
from ridgecast.study import result as columns
from ridgecast.study.result import Row, StudyResult
from ridgecast.writers.csv_file import write_csv
from ridgecast.writers.folder import output_folder
from ridgecast.writers.json_file import write_json
from ridgecast.writers.result import check_result_folder, write_result

_FILES = ("ranking.csv", "selection.csv", "curve.csv", "failures.csv", "backhaul.csv", "network.toml", "curve.png")
_DECIMALS = {"km2": 4, "demand": 4, "percent": 3, "db": 2, "dbm": 2, "km": 3, "m": 2, "deg": 2, "cost": 9}


def check_study_folder(folder: Path, scenario: Scenario, layers: Iterable[str]) -> None:
    """Raise before computing if the study could not be saved."""
    check_result_folder(folder, layers, scenario.output.formats, _FILES)


def save_study(study: StudyResult, folder: Path, formats: Iterable[str] | None = None) -> list[Path]:
    given = study.scenario.output.formats if formats is None else formats
    chosen = [given] if isinstance(given, str) else list(given)
    check_result_folder(folder, study.map.layers if study.map else (), chosen)
    with output_folder(folder) as output:
        _write_rows(output.path("ranking.csv"), columns.RANKING_COLUMNS, study.ranking)
        _write_rows(output.path("selection.csv"), columns.SELECTION_COLUMNS, study.selection)
        _write_rows(output.path("curve.csv"), columns.CURVE_COLUMNS, study.curve)
        if study.failures:
            _write_rows(output.path("failures.csv"), columns.FAILURE_COLUMNS, study.failures)
        if study.backhaul is not None:
            _write_rows(output.path("backhaul.csv"), columns.BACKHAUL_COLUMNS, study.backhaul)
        if study.network:
            output.path("network.toml").write_text(scenario_toml(study.network, folder), encoding="utf-8")
        if "png" in chosen:
            from ridgecast.figures.curve import plot_curve

            plot_curve(study, output.path("curve.png"))
        if study.map:
            write_result(dataclasses.replace(study.map, summary=study.summary), output, chosen, study)
        else:
            if "html" in chosen:
                from ridgecast.writers.report import write_study_report

                write_study_report(output.path("report.html"), study)
            write_json(output.path(SUMMARY_FILE), study.summary)
    return output.written


def _write_rows(path: Path, header: Sequence[str], rows: Iterable[Row]) -> None:
    decimals = [_DECIMALS.get(name.rpartition("_")[2]) for name in header]

    def cell(value: object, places: int | None) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        return round(value, places) + 0.0 if places and isinstance(value, float) else value

    write_csv(path, header, (map(cell, map(row.get, header), decimals) for row in rows))
