"""A result's files. Each format imports its libraries only when it is asked for."""

import functools
import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.figures.colours import Colouring, LegendEntry, colouring_of, pictured, site_colour
from ridgecast.figures.warp import resample
from ridgecast.layers import LAYERS
from ridgecast.readers.result import COVERED, COVERED_FILE, SUMMARY_FILE
from ridgecast.result import Result
from ridgecast.writers.csv_file import write_rows
from ridgecast.writers.folder import OutputFolder, check_output_folder, output_folder
from ridgecast.writers.geotiff import write_geotiff
from ridgecast.writers.json_file import write_json
from ridgecast.writers.qgis_style import write_qgis_style
from ridgepath.errors import InputError
from ridgepath.geometry.grid import LON_LAT, Grid

if TYPE_CHECKING:
    from PIL import Image

    from ridgecast.study.result import StudyResult
    from ridgecast.writers.vectors import Table


FEATURE_FILES = {"links": "site-links", "gaps": "route-gaps", "contours": "service-contours"}


def save_result(result: Result, folder: str | Path, formats: Iterable[str] | None = None) -> list[Path]:
    """Write summary.json and the scenario's formats, or these, and return the files written."""
    chosen = _known(result.scenario.output.formats if formats is None else formats)
    check_result_folder(folder, result.layers, chosen)
    with output_folder(folder) as output:
        write_result(result, output, chosen)
    return output.written


def write_result(
    result: Result, output: OutputFolder, formats: Iterable[str] | None = None, study: "StudyResult | None" = None
) -> None:
    """As `save_result`, into a folder that the caller has opened to add files of its own, such as a `study`'s."""
    export = _Export(result, output, study)
    for name in _known(result.scenario.output.formats if formats is None else formats):
        _FORMATS[name].write(export)
    export.features()
    write_json(output.path(SUMMARY_FILE), result.summary)


def figure_of(result: Result, layer: str) -> "Image.Image":
    from PIL import Image

    from ridgecast.figures.map import map_png, sheet_of

    picture = pictured(layer, result.layers[layer], result.covered, result.summary)
    return Image.open(io.BytesIO(map_png(sheet_of(result), *picture)))


def check_result_folder(
    folder: str | Path, layers: Iterable[str], formats: Iterable[str], extra_files: Iterable[str] = ()
) -> None:
    """Raise before computing if these layers, in these formats, could not be saved."""
    patterns = [pattern for name in _known(formats) for pattern in _FORMATS[name].files]
    names = [pattern for pattern in patterns if "{}" not in pattern]
    names += [pattern.format(layer) for layer in layers for pattern in patterns]
    check_output_folder(folder, dict.fromkeys([SUMMARY_FILE, *names, *extra_files]))


class _Export:
    """Writes the formats of one result, making only once what several of them share."""

    def __init__(self, result: Result, output: OutputFolder, study: "StudyResult | None") -> None:
        self._result, self._output, self._study = result, output, study

    @functools.cached_property
    def _colourings(self) -> dict[str, Colouring]:
        summary = self._result.summary
        return {name: colouring_of(name, values, summary) for name, values in self._result.layers.items()}

    @functools.cached_property
    def _grid(self) -> Grid:
        if self._result.scenario.output.crs is None:
            return self._result.grid
        from ridgecast.writers.output_crs import output_grid

        return output_grid(self._result)

    def _pictured(self, name: str) -> tuple[NDArray[Any], Colouring]:
        return pictured(name, self._result.layers[name], self._result.covered, self._result.summary)

    @functools.cached_property
    def _maps(self) -> dict[str, bytes]:
        from ridgecast.figures.map import map_png, sheet_of

        sheet = sheet_of(self._result)
        return {name: map_png(sheet, *self._pictured(name)) for name in self._result.layers}

    @functools.cached_property
    def _tables(self) -> dict[str, "Table"]:
        from ridgecast.writers.vectors import tables_of

        return tables_of(self._result, self._colourings)

    def geotiff(self) -> None:
        result, path = self._result, self._output.path
        credits, grid = result.summary["credits"], self._grid
        for name, values in result.layers.items():
            moved = resample(values, result.grid, grid, LAYERS[name].nodata)
            write_geotiff(path(f"{name}.tif"), moved, grid, LAYERS[name], credits)
            write_qgis_style(path(f"{name}.qml"), self._colourings[name])
        write_geotiff(
            path(COVERED_FILE), resample(result.covered.view(np.uint8), result.grid, grid), grid, COVERED, credits
        )
        entries = tuple(map(LegendEntry, COVERED.classes, ((0, 0, 0, 0), site_colour(1))))
        write_qgis_style(path("covered.qml"), Colouring(COVERED, entries))

    def features(self) -> None:
        """Links, gaps, service contours and zones are small, and are written in every format."""
        result, path = self._result, self._output.path
        if result.features:
            from ridgecast.writers.vectors import feature_tables, write_geojson

            for name, table in feature_tables(result.features).items():
                write_geojson(path(f"{FEATURE_FILES[name]}.geojson"), table, result.summary["credits"])
        for name in ("links", "gaps"):
            if rows := [row for _, row in result.features.get(name, ())]:
                write_rows(path(f"{FEATURE_FILES[name]}.csv"), list(rows[0]), rows)
        if rows := result.tables().get("zones", []):
            write_rows(
                path("coverage-by-zone.csv"), ("kind", "name", "unit", "total", "covered", "covered_percent"), rows
            )

    def png(self) -> None:
        for name, png in self._maps.items():
            self._output.path(f"{name}.png").write_bytes(png)

    def kmz(self) -> None:
        from ridgecast.writers.kmz import write_kmz

        write_kmz(self._output.path("coverage.kmz"), self._result)

    def geojson(self) -> None:
        from ridgecast.writers.vectors import write_geojson

        for name, table in self._tables.items():
            if name not in FEATURE_FILES:
                write_geojson(self._output.path(f"{name}.geojson"), table, self._result.summary["credits"])

    def gpkg(self) -> None:
        from ridgecast.writers.vectors import write_geopackage

        crs = self._grid.crs if self._result.scenario.output.crs else LON_LAT
        write_geopackage(self._output.path("coverage.gpkg"), self._tables, self._result.summary["credits"], crs)

    def html(self) -> None:
        from ridgecast.writers.report import map_report, write_report

        write_report(self._output.path("report.html"), map_report(self._result, self._maps, self._study))


class _Format(NamedTuple):
    write: Callable[[_Export], None]
    files: tuple[str, ...]  # {} stands for each layer's name


_FORMATS = {
    "geotiff": _Format(_Export.geotiff, ("{}.tif", "{}.qml", COVERED_FILE, "covered.qml")),
    "png": _Format(_Export.png, ("{}.png",)),
    "kmz": _Format(_Export.kmz, ("coverage.kmz",)),
    "geojson": _Format(_Export.geojson, ("{}.geojson", "covered.geojson", "sites.geojson")),
    "gpkg": _Format(_Export.gpkg, ("coverage.gpkg",)),
    "html": _Format(_Export.html, ("report.html",)),
}


def _known(formats: Iterable[str]) -> list[str]:
    names = [formats] if isinstance(formats, str) else list(dict.fromkeys(formats))
    for name in names:
        if name not in _FORMATS:
            raise InputError(f"There is no output format {name!r}. Choose from: {', '.join(_FORMATS)}.")
    return names
