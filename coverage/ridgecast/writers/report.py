"""One HTML file with a result's maps, statistics, inputs, warnings and credits. It loads and runs nothing."""

import base64
import importlib.resources
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
import numpy as np
from numpy.typing import NDArray

from ridgecast.figures.colours import Colouring, entry_numbers, pictured
from ridgecast.figures.map import title_of
from ridgecast.figures.text import area_label, limit_label, one_line
from ridgecast.result import Result
from ridgepath.geometry.area import area_factors
from ridgepath.geometry.grid import Grid

if TYPE_CHECKING:
    from ridgecast.study.result import StudyResult

_ROWS_AT_ONCE = 256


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


def write_report(path: Path, result: Result, maps: Mapping[str, bytes], study: "StudyResult | None" = None) -> None:
    """`maps` holds each layer's figure as PNG."""
    sections, grid = [], result.grid
    for name, values in result.layers.items():
        shown, colouring = pictured(name, values, result.covered, result.summary)
        png_base64 = base64.b64encode(maps[name]).decode()
        sections.append(_Section(name, colouring.heading, png_base64, _shares(shown, grid, colouring)))
    pixel_m = [float(size) for size in grid.pixel_size_m(grid.height / 2, grid.width / 2)]
    mapped = {"sections": sections, "grid": grid, "pixel_m": pixel_m, "limit": limit_label(result.summary)}
    _write(path, result.summary, result.summary["scenario"], title=title_of(result), study=study, **mapped)


def write_study_report(path: Path, study: "StudyResult") -> None:
    """For a study that has no map."""
    _write(
        path, study.summary, study.summary["study"]["scenario"], title=study.scenario.name or "Site study", study=study
    )


def _write(path: Path, summary: Mapping[str, Any], scenario: Mapping[str, Any], **parts: Any) -> None:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(area=area_label, number=_number)
    template = importlib.resources.files("ridgecast.writers").joinpath("report.html").read_text("utf-8")
    inputs = dict(_settings({key: value for key, value in scenario.items() if key != "sites"}))
    if "interference.protection_ratios" in inputs:
        inputs.pop("interference.protection_db", None)  # the table replaces it
    site_inputs = [list(_settings(site)) for site in scenario.get("sites", ())]
    page = environment.from_string(template).render(
        summary=summary, inputs=inputs.items(), site_inputs=site_inputs, **parts
    )
    path.write_text(page, encoding="utf-8", errors="replace")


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


def _number(value: Any, form: str) -> str:
    known = isinstance(value, int | float | np.number) and math.isfinite(value)
    return format(value, form).replace("-", "−") if known else "–"
