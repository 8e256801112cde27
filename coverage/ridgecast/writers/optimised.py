"""The files of an optimised network."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from ridgecast.optimiser.result import CHANGE_COLUMNS, OptimiseResult
from ridgecast.result import Result
from ridgecast.scenario.dump import scenario_toml
from ridgecast.writers.csv_file import write_rows
from ridgecast.writers.folder import output_folder
from ridgecast.writers.report_tables import table
from ridgecast.writers.result import check_result_folder, save_result, write_result
from ridgecast.writers.verdict import KINDS, Verdict, plan_verdict

BEFORE = "before"
_FILES = "scenario.toml", "changes.csv", "report.html", "service-before.png", "service-after.png"
_FIRST_FEW = 10


def check_optimised_folder(folder: Path, layers: Iterable[str], formats: Iterable[str]) -> None:
    """Raise before computing if the plan could not be saved."""
    layers, formats = [*layers, "service"], list(formats)
    check_result_folder(folder, layers, formats, _FILES)
    check_result_folder(folder / BEFORE, layers, formats)


def optimised_verdict(result: OptimiseResult) -> Verdict:
    figures, changes = result.summary["optimise"], result.changes
    said = (
        f"Sites to change: {len(changes):,}."
        if changes
        else "No change was found that serves more. The present plan stays."
    )
    if len(changes) > _FIRST_FEW:
        share = changes[_FIRST_FEW - 1]["gain_so_far"] / changes[-1]["gain_so_far"]
        said += f" The first {_FIRST_FEW} bring {100 * share:.0f} % of the gain."
    said += " Every plan was tried." * (figures["method"] == "exhaustive")
    if figures["protected_loss_percent"] is not None:
        said += f" The protected sites lose {figures['protected_loss_percent']:.2f} % of their service."
    return plan_verdict(result.before.summary, result.after.summary, said)


def gain_unit(result: OptimiseResult) -> str:
    figures = result.summary["optimise"]
    return f"% of {KINDS[figures['demand']].lower()}" if figures["unit"] == "%" else figures["unit"]


def save_optimised(result: OptimiseResult, folder: Path, formats: Iterable[str] | None = None) -> list[Path]:
    from ridgecast.writers.report import proposal_report, write_report

    given = result.scenario.output.formats if formats is None else formats
    chosen = [name for name in ([given] if isinstance(given, str) else given) if name != "html"]
    check_optimised_folder(folder, result.after.layers, chosen)
    shown = ["service", *["throughput_mbps"] * (result.summary["optimise"]["objective"] == "throughput")]

    def with_layers(mapped: Result) -> Result:
        return dataclasses.replace(mapped, layers={name: mapped.layers[name] for name in shown})

    unit = gain_unit(result)
    columns = {"order": ("No.", "d"), "name": ("Site", ""), "change": ("Change", ""), "gain": (f"Gain\n{unit}", ".2f")}
    columns |= {"gain_so_far": (f"Gain so far\n{unit}", ".2f"), "total": (f"Total\n{unit}", ".1f")}
    changes = table("Changes, most useful first", columns, result.changes, "Each gain assumes the changes above it.")
    maps = with_layers(result.before), with_layers(result.after)
    report, figures = proposal_report(optimised_verdict(result), changes, maps, "Optimised")
    with output_folder(folder) as output:
        output.path("scenario.toml").write_text(scenario_toml(result.scenario, folder), encoding="utf-8")
        write_rows(output.path("changes.csv"), CHANGE_COLUMNS, result.changes)
        write_report(output.path("report.html"), report._replace(summary=result.summary))
        for name, png in figures.items():
            output.path(f"{name}.png").write_bytes(png)
        write_result(dataclasses.replace(result.after, summary=result.summary), output, chosen)
        earlier = save_result(result.before, folder / BEFORE, chosen)
    return output.written + earlier
