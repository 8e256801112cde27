"""The rows and cells of CSV text and of xlsx workbooks, with no meaning given to them yet."""

import collections
import csv
import io
import itertools
import math
import re
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ridgecast.readers.archives import open_archive
from ridgecast.scenario.messages import shown, suggestion
from ridgepath.errors import InputError

MAX_ROWS = 2_000_000
MAX_CELLS = 50_000_000
_HEADER_WITHIN_ROWS = 100
_UNCOMPUTED_FORMULA = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>)?</c>")
_MERGED_RANGE = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")

Cell = str | int | float
HeaderScore = Callable[[Sequence[Cell]], int]


class Row(NamedTuple):
    """`number` is the line of a text file, or the row of a sheet, from 1."""

    number: int
    cells: list[Cell]


def header_row(rows: Iterable[Row], score: HeaderScore) -> tuple[int, int]:
    """The best score among the first rows, and the position of the first row that has it."""
    scores = [score(row.cells) for row in itertools.islice(rows, _HEADER_WITHIN_ROWS)] or [0]
    return max(scores), scores.index(max(scores))


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return str(int(cell)) if isinstance(cell, float) and math.isfinite(cell) and cell % 1 == 0 else str(cell)


def is_blank(cells: Iterable[Cell]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def check_size(rows: int, cells: int = 0) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"it is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it.")


def _merit(start: str, delimiter: str, score: HeaderScore) -> tuple[bool, bool, int, float]:
    """A regular table under a known header is best. Blanks are the last resort, since headers hold them too."""
    try:
        rows = list(itertools.islice(_split(start, delimiter, strict=False), 2 * _HEADER_WITHIN_ROWS))
    except InputError:
        rows = []
    known, position = header_row(rows, score)
    widths = [len(row.cells) for row in rows[position + bool(known) :] if not str(row.cells[0]).startswith("#")]
    if known:
        width = len(rows[position].cells)
        fitting = sum(max(width / 2, 2) <= each <= width + 1 for each in widths)
    else:
        width, fitting = max(collections.Counter(widths).items(), key=lambda item: item[1], default=(0, 0))
    regular = fitting / max(len(widths), 1) * (width > 1)
    return known > 1 and regular > 0.5, known > 1 and delimiter != " ", known * (known > 1 or regular > 0.5), regular


def csv_rows(text: str, score: HeaderScore, delimiter: str | None = None) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter. Of equals, the one that is rarer within cells wins."""
    check_size(text.count("\n"))
    delimiter = delimiter or max("\t|;, ", key=lambda mark: _merit(text[:100_000], mark, score))
    check_size(0, text.count(delimiter))
    try:
        return list(_split(text, delimiter, strict=True)), delimiter
    except InputError:
        # A stray quote is harmless unless it has swallowed the lines after it.
        rows = list(_split(text, delimiter, strict=False))
        if any("\n" in str(cell) for row in rows for cell in row.cells):
            raise
        return rows, delimiter


def _split(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield Row(line, list(map(sys.intern, cells)))  # a logger repeats most of its cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f'row {line} has a quote (") that is not closed where its cell ends.') from None


def workbook_rows(data: bytes, score: HeaderScore, sheet_name: str | None) -> list[Row]:
    """The rows, not blank, of the named sheet, or of the only visible one that has known headers."""
    archive = open_archive(data)
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError("it is an archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not need
            return _workbook_rows(data, archive, score, sheet_name)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip, zlib, XML or its own parsing raises
        raise InputError(f"it is a damaged workbook ({type(error).__name__}). Save it again.") from None


def _workbook_rows(data: bytes, archive: zipfile.ZipFile, score: HeaderScore, name: str | None) -> list[Row]:
    from openpyxl import load_workbook

    sheet = _choose(load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets, score, name)
    rows = list(_sheet_rows(sheet))
    xml = archive.read(sheet._worksheet_path)  # read-only sheets tell of neither formulas nor merged cells
    if _UNCOMPUTED_FORMULA.search(xml):
        # A formula that was never computed must not pass for an empty cell, which takes the default.
        formulas = load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        values = dict(rows)
        rows = [
            Row(number, [f if value == "" else value for f, value in _paired(cells, values.get(number, []))])
            for number, cells in _sheet_rows(formulas)
        ]
    _fill_merged(dict(rows), _MERGED_RANGE.findall(xml))
    return rows


def _paired(first: list[Cell], second: list[Cell]) -> Iterable[tuple[Cell, Cell]]:
    return itertools.zip_longest(first, second, fillvalue="")


def _choose(sheets: list[Any], score: HeaderScore, name: str | None) -> Any:
    if name is not None:
        by_name = {sheet.title.casefold(): sheet for sheet in sheets}
        if name.casefold() not in by_name:
            raise InputError(f"it has no sheet {shown(name)}. {suggestion(name, [s.title for s in sheets])}")
        return by_name[name.casefold()]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    likely = [sheet for sheet in visible if header_row(_sheet_rows(sheet), score)[0] >= 2]
    if len(likely) > 1:
        titles = " and ".join(shown(sheet.title) for sheet in likely)
        raise InputError(f'sheets {titles} could each be meant. Keep one, or choose with sheet = "...".')
    return (likely or visible)[0]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    cell_count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cell_count += len(values)
        check_size(number, cell_count)
        cells = [value if type(value) in (int, float) else "" if value is None else str(value) for value in values]
        if not is_blank(cells):
            yield Row(number, cells)


def _fill_merged(rows: dict[int, list[Cell]], ranges: list[bytes]) -> None:
    """A cell merged downward, like one mast's height beside its three sectors, holds for each of its rows."""
    from openpyxl.utils import range_boundaries

    cell_count = 0
    for merged in ranges:
        column, top, _, bottom = range_boundaries(merged.decode())
        cell_count += column * (bottom - top)
        check_size(bottom, cell_count)
        if len(rows.get(top, ())) >= column:
            for cells in filter(None, map(rows.get, range(top + 1, bottom + 1))):
                cells.extend([""] * (column - len(cells)))
                cells[column - 1] = rows[top][column - 1]
