"""A list of places with its results, as CSV, xlsx, GeoPackage or GeoJSON."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ridgecast.writers.csv_file import rounded_row, write_csv
from ridgecast.writers.folder import check_output_folder, output_folder
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.addresses.result import PointsResult
    from ridgecast.writers.vectors import Table

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d+)?")  # a postcode like 01234 stays text, as does a long serial
_NOT_IN_XML = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")
_MOST_SHEET_ROWS = 1_048_575


def check_points_file(path: Path) -> None:
    """Raise before computing if the results could not be saved there."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path} should end in {', '.join(_WRITERS)}, which says how to write it.")
    check_output_folder(path.parent.absolute(), [path.name])


def save_points(result: "PointsResult", path: Path) -> Path:
    check_points_file(path)
    with output_folder(path.parent) as folder:
        _WRITERS[path.suffix.lower()](folder.path(path.name), result)
    return path


def _rows(result: "PointsResult") -> list[tuple[list[Any], list[Any]]]:
    """Each one's own cells, and the added values."""
    added = (rounded_row(list(result.columns), values) for values in zip(*result.columns.values(), strict=True))
    return [(row.cells, more) for row, more in zip(result.listed.table.rows, added, strict=True)]


def _csv(path: Path, result: "PointsResult") -> None:
    delimiter, commas = result.listed.table.dialect("lat")
    rows = (
        [*own, *(str(v).replace(".", ",") if commas and type(v) is float else v for v in more)]
        for own, more in _rows(result)
    )
    write_csv(path, result.header, rows, delimiter)


def _typed(cell: Any) -> Any:
    return float(cell) if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell) else None if cell == "" else cell


def _xlsx(path: Path, result: "PointsResult") -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if result.summary["points"] > _MOST_SHEET_ROWS:
        raise InputError(f"A sheet holds {_MOST_SHEET_ROWS:,} rows at most. Write CSV or GeoPackage instead.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("points")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        text.data_type = "s"  # never a formula
        return text

    sheet.append(list(map(cell, result.header)))
    for own, more in _rows(result):
        sheet.append([*(cell(_typed(value)) for value in own), *map(cell, more)])
    book.save(path)


def _table(result: "PointsResult") -> "Table":
    import shapely

    from ridgecast.writers.vectors import table_of

    listed, header = (
        result.listed,
        [f"{name}_given" if name.lower() in ("fid", "geom") else name for name in result.header],
    )
    points = np.where(np.isnan(listed.lat), np.array(None), shapely.points(listed.lon, listed.lat))
    own, added = (list(zip(*part, strict=True)) for part in zip(*_rows(result), strict=True))
    # A column is of numbers only if all its cells are, so that no text is rewritten.
    own = [
        cells if any(isinstance(_typed(cell), str) for cell in cells) else tuple(map(_typed, cells)) for cells in own
    ]
    rows = (dict(zip(header, row, strict=True)) for row in zip(*own, *added, strict=True))
    return table_of("Point", list(zip(points, rows, strict=True)))


def _geopackage(path: Path, result: "PointsResult") -> None:
    from ridgecast.writers.vectors import write_geopackage

    write_geopackage(path, {"points": _table(result)}, result.summary["credits"])


def _geojson(path: Path, result: "PointsResult") -> None:
    from ridgecast.writers.vectors import write_geojson

    write_geojson(path, _table(result), result.summary["credits"])


_WRITERS: dict[str, Callable[[Path, "PointsResult"], None]] = {
    ".csv": _csv,
    ".xlsx": _xlsx,
    ".gpkg": _geopackage,
    ".geojson": _geojson,
}
