"""A study's files."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from ridgecast.readers.result import SUMMARY_FILE
from ridgecast.scenario.dump import scenario_toml
from ridgecast.scenario.scenario import Scenario
from ridgecast.study import result as columns
from ridgecast.study.result import StudyResult
from ridgecast.writers.csv_file import write_rows
from ridgecast.writers.folder import output_folder
from ridgecast.writers.json_file import write_json
from ridgecast.writers.result import check_result_folder, write_result

_FILES = ("ranking.csv", "selection.csv", "curve.csv", "failures.csv", "backhaul.csv", "network.toml", "curve.png")


def check_study_folder(folder: Path, scenario: Scenario, layers: Iterable[str]) -> None:
    """Raise before computing if the study could not be saved."""
    check_result_folder(folder, layers, scenario.output.formats, _FILES)


def save_study(study: StudyResult, folder: Path, formats: Iterable[str] | None = None) -> list[Path]:
    given = study.scenario.output.formats if formats is None else formats
    chosen = [given] if isinstance(given, str) else list(given)
    check_result_folder(folder, study.map.layers if study.map else (), chosen)
    with output_folder(folder) as output:
        write_rows(output.path("ranking.csv"), columns.RANKING_COLUMNS, study.ranking)
        write_rows(output.path("selection.csv"), columns.SELECTION_COLUMNS, study.selection)
        write_rows(output.path("curve.csv"), columns.CURVE_COLUMNS, study.curve)
        if study.failures:
            write_rows(output.path("failures.csv"), columns.FAILURE_COLUMNS, study.failures)
        if study.backhaul is not None:
            write_rows(output.path("backhaul.csv"), columns.BACKHAUL_COLUMNS, study.backhaul)
        if study.network:
            output.path("network.toml").write_text(scenario_toml(study.network, folder), encoding="utf-8")
        if "png" in chosen:
            from ridgecast.figures.curve import plot_curve

            plot_curve(study, output.path("curve.png"))
        if study.map:
            write_result(dataclasses.replace(study.map, summary=study.summary), output, chosen, study)
        else:
            if "html" in chosen:
                from ridgecast.writers.report import study_report, write_report

                write_report(output.path("report.html"), study_report(study))
            write_json(output.path(SUMMARY_FILE), study.summary)
    return output.written
