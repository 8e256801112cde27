"""One HTML file with a verdict, then its tables, maps, inputs and credits. It loads and runs nothing."""

import base64
import importlib.resources
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
import numpy as np
from numpy.typing import NDArray

from ridgecast.figures.colours import Colouring, entry_numbers, pictured
from ridgecast.figures.map import map_png, sheet_of, title_of
from ridgecast.figures.text import one_line
from ridgecast.result import Result
from ridgecast.writers.report_tables import Table, answer_tables, links_table, number, selection_table, sites_table
from ridgecast.writers.verdict import Verdict, applied_rows, map_verdict, study_verdict
from ridgepath.geometry.area import area_factors
from ridgepath.geometry.grid import Grid

if TYPE_CHECKING:
    from ridgecast.study.result import StudyResult

_ROWS_AT_ONCE = 256
_LEADING_LAYERS = "two_way", "throughput_mbps", "rsrp_dbm", "spreading_factor", "gateway_count", "service"


class _Share(NamedTuple):
    label: str
    colour: str
    area_km2: float
    percent: float


class _Section(NamedTuple):
    name: str
    heading: str
    png_base64: str
    shares: list[_Share]


class Report(NamedTuple):
    """`summary` gives the settings that applied, the warnings and the credits, and `scenario` all the inputs."""

    title: str
    verdict: Verdict
    summary: Mapping[str, Any]
    scenario: Mapping[str, Any]
    tables: Sequence[Table] = ()
    maps: Sequence[_Section] = ()
    closing_tables: Sequence[Table] = ()
    grid: Grid | None = None


def map_section(result: Result, layer: str, png: bytes, when: str = "") -> _Section:
    """A layer's figure, with the area of each of its colours."""
    shown, colouring = pictured(layer, result.layers[layer], result.covered, result.summary)
    heading = colouring.heading + f", {when}" * bool(when)
    return _Section(layer + when, heading, base64.b64encode(png).decode(), _shares(shown, result.grid, colouring))


def map_report(result: Result, maps: Mapping[str, bytes], study: "StudyResult | None" = None) -> Report:
    """`maps` holds each layer's figure as PNG. Those that answer a planner's own question come first."""
    summary = result.summary
    order = sorted(result.layers, key=lambda name: (*_LEADING_LAYERS, name).index(name))
    report = Report(title_of(result), map_verdict(summary), summary, summary["scenario"])
    if study:
        report = study_report(study)._replace(scenario=summary["scenario"])
    return report._replace(
        tables=[*report.tables, *answer_tables(summary, {} if study else result.features)],
        maps=[map_section(result, name, maps[name]) for name in order],
        closing_tables=[sites_table(summary)],
        grid=result.grid,
    )


def study_report(study: "StudyResult") -> Report:
    summary, figures = study.summary, study.summary["study"]
    tables = [
        selection_table(study.selection, figures["demand_unit"]),
        links_table(study.backhaul or (), "backhaul.csv"),
    ]
    return Report(study.scenario.name or "Site study", study_verdict(summary), summary, figures["scenario"], tables)


def proposal_report(
    verdict: Verdict, changes: Table, results: tuple[Result, Result], kind: str
) -> tuple[Report, dict[str, bytes]]:
    """Of a plan, from its maps before and after; and their figures, by names like "service-before"."""
    sheets = {when: sheet_of(result) for when, result in zip(("before", "after"), results, strict=True)}
    after, figures, sections = results[1], {}, []
    for layer in after.layers:
        for (when, sheet), result in zip(sheets.items(), results, strict=True):
            picture = pictured(layer, result.layers[layer], result.covered, result.summary)
            figures[f"{layer}-{when}"] = png = map_png(
                sheet._replace(title=f"{when.capitalize()}: {sheet.title}"), *picture
            )
            sections.append(map_section(result, layer, png, when))
    title, summary = f"{kind}: {title_of(after)}", after.summary
    tables = [changes, *answer_tables(summary, after.features)]
    return Report(
        title, verdict, summary, summary["scenario"], tables, sections, [sites_table(summary)], after.grid
    ), figures


def write_report(path: Path, report: Report) -> None:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(number=number)
    template = importlib.resources.files("ridgecast.writers").joinpath("report.html").read_text("utf-8")
    inputs = dict(_settings({key: value for key, value in report.scenario.items() if key != "sites"}))
    if "interference.protection_ratios" in inputs:
        inputs.pop("interference.protection_db", None)  # the table replaces it
    grid = report.grid
    parts = report._asdict() | {
        "tables": [each for each in report.tables if each.rows],
        "pixel_m": grid and [float(size) for size in grid.pixel_size_m(grid.height / 2, grid.width / 2)],
        "applied": applied_rows(report.summary),
        "inputs": inputs.items(),
        "site_inputs": [list(_settings(site)) for site in report.scenario.get("sites", ())],
    }
    path.write_text(environment.from_string(template).render(parts), encoding="utf-8", errors="replace")


def _shares(values: NDArray[Any], grid: Grid, colouring: Colouring) -> list[_Share]:
    """The true area of each legend entry that occurs, in the legend's order."""
    by_row, by_column = area_factors(grid)
    areas_km2 = np.zeros(len(colouring.entries) + 1)
    for top in range(0, grid.height, _ROWS_AT_ONCE):
        strip = slice(top, top + _ROWS_AT_ONCE)
        numbers, cells_km2 = entry_numbers(values[strip], colouring), np.outer(by_row[strip], by_column)
        areas_km2 += np.bincount(numbers.ravel(), cells_km2.ravel(), len(areas_km2))
    total_km2 = areas_km2[:-1].sum()
    shares = [
        _Share(entry.label, "#" + bytes(entry.colour).hex(), area_km2, 100 * area_km2 / total_km2)
        for entry, area_km2 in zip(colouring.entries, areas_km2[:-1], strict=True)
        if area_km2
    ]
    return shares[::-1] if colouring.edges else shares


def _settings(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as dotted keys, as TOML would take them."""
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            yield from _settings({str(n): item for n, item in enumerate(value, 1)}, f"{prefix}{key}.")
        elif value not in (None, [], ()):
            items = value if isinstance(value, list | tuple) else [value]
            texts = (f"{item:.10g}" if isinstance(item, float) else str(item) for item in items)
            yield prefix + key, one_line(", ".join(texts), 400)
