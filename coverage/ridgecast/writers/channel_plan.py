"""The files of a channel plan."""

from pathlib import Path
from typing import Any

from ridgecast.network.channels.assign import ChannelPlan
from ridgecast.scenario.dump import scenario_toml
from ridgecast.version import VERSION
from ridgecast.writers.csv_file import write_csv
from ridgecast.writers.folder import output_folder, superseded_files
from ridgecast.writers.json_file import write_json
from ridgecast.writers.report import Report, proposal_report, write_report
from ridgecast.writers.report_tables import table
from ridgecast.writers.verdict import Verdict, plan_verdict

PLAN_FORMAT = 1
PLAN_FILES = ("plan.csv", "interference-matrix.csv", "scenario.toml", "channels.json")
_REPORT = "report.html"
_METHODS = {
    "exhaustive": "Every plan was tried.",
    "exhaustive on a sample": "Every plan was tried on a sample of the pixels.",
    "heuristic": "There are too many plans to try them all; another --seed may find a better one.",
}
_FIGURES = ("covered_km2", "covered_percent", "area_km2", "nodata_km2", "service_km2")


def save_channel_plan(plan: ChannelPlan, folder: Path) -> list[Path]:
    names = [site["name"] for site in plan.after["sites"]]
    sites = [
        (
            new["name"],
            new["frequency_mhz"],
            old["frequency_mhz"],
            round(new["covered_km2"], 3),
            round(old["covered_km2"], 3),
        )
        for old, new in zip(plan.before["sites"], plan.after["sites"], strict=True)
    ]
    matrix = [[name, *row] for name, row in zip(names, plan.matrix_km2.astype(float).round(3).tolist(), strict=True)]
    figures = {
        "format": PLAN_FORMAT,
        "version": VERSION,
        "method": plan.method,
        "channels_mhz": plan.scenario.interference.channels_mhz,
        "before": {key: plan.before[key] for key in _FIGURES},
        "after": {key: plan.after[key] for key in _FIGURES},
        "warnings": plan.warnings,
        "credits": plan.after["credits"],
    }
    with output_folder(folder) as output:
        plan_file, matrix_file, scenario_file, figures_file = map(output.path, PLAN_FILES)
        write_csv(
            plan_file, ("name", "frequency_mhz", "frequency_before_mhz", "served_km2", "served_before_km2"), sites
        )
        write_csv(matrix_file, ("km2 lost by row to column", *names), matrix)
        scenario_file.write_text(scenario_toml(plan.scenario, folder), encoding="utf-8")
        write_json(figures_file, figures)
    # A run of its own, so that a later map in this folder replaces the report and not the plan.
    with output_folder(folder) as beside:
        is_free = not (folder / _REPORT).exists() or superseded_files(folder, [_REPORT]) == [folder / _REPORT]
        write_report(beside.path(_REPORT if is_free else f"channels-{_REPORT}"), _report(plan))
    return output.written + beside.written


def changed_channels(plan: ChannelPlan) -> list[dict[str, Any]]:
    return [
        new | {"before_mhz": old["frequency_mhz"], "before_km2": old["covered_km2"]}
        for old, new in zip(plan.before["sites"], plan.after["sites"], strict=True)
        if old["frequency_mhz"] != new["frequency_mhz"]
    ]


def channel_verdict(plan: ChannelPlan) -> Verdict:
    count = len(changed_channels(plan))
    changes = f"Sites that change channel: {count}." if count else "The present plan stays."
    return plan_verdict(plan.before, plan.after, f"{_METHODS[plan.method]} {changes}")


def _report(plan: ChannelPlan) -> Report:
    columns = {"name": ("Site", ""), "before_mhz": ("From\nMHz", ".10g"), "frequency_mhz": ("To\nMHz", ".10g")}
    columns |= {"before_km2": ("Served before\nkm²", ",.1f"), "covered_km2": ("Serves\nkm²", ",.1f")}
    changes = table("Changes", columns, changed_channels(plan))
    report = proposal_report(channel_verdict(plan), changes, plan.maps, "Channel plan")[0]
    return report._replace(summary=plan.after | {"warnings": plan.warnings})
