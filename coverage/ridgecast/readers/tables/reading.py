"""Tables as spreadsheets and loggers save them in any locale: CSV, gzipped CSV and xlsx."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ridgecast.readers.archives import ZIP_START
from ridgecast.readers.tables.cells import Cell, Row, as_text, check_size, csv_rows, header_row, is_blank, workbook_rows
from ridgecast.readers.tables.columns import ColumnFinder, Quantities, is_unit, squashed, unit_named
from ridgecast.readers.tables.doubts import check_columns, warn_of_guessed_names
from ridgecast.readers.tables.numerals import parse_numeral
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.table import Table
from ridgecast.readers.text import decode, naming, read_bytes
from ridgecast.scenario.messages import listing, shown
from ridgepath.errors import InputError

Layout = Callable[[Sequence[Cell]], list[str] | None]
"""The header that a logger leaves out, if a first row is evidently that logger's."""

_TOTAL = re.compile(r"(grand )?(totale?|totaal|sum(a|me|ma)?|somme|gesamt|razem|итого|合[计計]):?", re.IGNORECASE)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(
    path: Path | str,
    quantities: Quantities,
    options: TableOptions | None = None,
    assumed_units: Mapping[str, str] | None = None,
) -> Table:
    """The table under the row that names most of `quantities`, for which see `columns.common_spellings`.

    `assumed_units` are those that the format fixes, by key.
    """
    table = parse_table(Path(path), read_bytes(path), quantities, options or TableOptions())
    for key, unit in (assumed_units or {}).items():
        if key in table.columns:
            table.columns[key] = [column._replace(unit=column.unit or unit) for column in table.columns[key]]
    check_columns(table)
    return table


def parse_table(
    path: Path,
    data: bytes,
    quantities: Quantities,
    options: TableOptions,
    keep_all: bool = False,
    layout: Layout = lambda cells: None,
) -> Table:
    """Its columns are yet to be checked. `keep_all` leaves out no row that has data."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    text, guessed = (None, None) if data.startswith(ZIP_START) else decode(data, str(path), options.encoding)

    def skips(row: Row) -> bool:
        return _is_comment(row) and (not keep_all or is_blank(row.cells[1:]))

    with naming(path):
        finder = ColumnFinder(quantities, options.columns)
        if text is None:
            rows, delimiter = workbook_rows(data, finder.score, options.sheet), None
        else:
            score = finder.score if options.header is not False else lambda cells: 0
            rows, delimiter = csv_rows(text, score, options.delimiter)
        header, below = _header(rows, finder, options, layout)
        body, overlong = _body(header, [row for row in below if not skips(row)], delimiter)
        if len(body) > 1 and _holds_units(body[0]):
            header = _with_units(header, body.pop(0), finder)
        table = Table(path, header, body, finder.find(header), finder, options, delimiter, overlong=overlong)
        if not keep_all and _ends_with_totals(body):
            table.warnings.append(f"{table.where(body.pop())} holds the columns' totals, and was skipped.")
        choose_rows(table)
    commented = (row for row in below if skips(row))
    if skipped := [row.number for row in commented if any(parse_numeral(str(cell)) for cell in row.cells)]:
        table.warnings.append(f"{path}: rows that begin with # were skipped as comments: {shown(skipped)}.")
    warn_of_guessed_names(table, guessed)
    return table


def _header(
    rows: list[Row], finder: ColumnFinder, options: TableOptions, layout: Layout
) -> tuple[list[str], list[Row]]:
    """With the rows below it. A table without one gets its columns' numbers."""
    first = next((row for row in rows if not _is_comment(row)), None)
    if first is None:
        raise InputError("it is empty.")
    if not options.header and (names := layout(first.cells)):
        return names, rows
    (score, position), cells = header_row(rows, finder.score), first.cells
    has_numbers = any(parse_numeral(str(cell)) for cell in cells)
    if options.header is False or (options.header is None and finder.maps_by_number and score < 2 and has_numbers):
        return [str(number + 1) for number in range(max(len(row.cells) for row in rows[:1000]))], rows
    if score:
        return [str(cell) for cell in rows[position].cells], rows[position + 1 :]
    if options.header or finder.maps_by_number or (len(cells) > 1 and not has_numbers):
        return [str(cell) for cell in cells], rows[rows.index(first) + 1 :]
    numbered = ", ".join(f"{number}: {shown(cell)}" for number, cell in enumerate(cells[:40], 1))
    key = next((key for key in finder.keys if key.endswith("lat")), finder.keys[0])
    raise InputError(
        f"no row has headers such as {', '.join(finder.keys[:7])}. If it has no header, name the columns by "
        f"number, as with {options.to_map(key, 1)}. Its first row is {numbered}."
    )


def _body(header: list[str], rows: list[Row], delimiter: str | None) -> tuple[list[Row], dict[int, int]]:
    """Without repeated headers, and as wide as the header, which a sheet's notes may widen; and `Table.overlong`.

    The last cell of an overlong row takes in the others.
    """
    start = [name.strip() for name in header[:3]]
    if start != ["1", "2", "3"][: len(start)]:
        rows = [row for row in rows if as_text(row.cells[0]) != start[0] or [*map(as_text, row.cells[:3])] != start]
    if not rows:
        raise InputError("there are no rows under the header.")
    if delimiter is None:
        header += [""] * (max(len(row.cells) for row in rows) - len(header))
    check_size(len(rows), len(rows) * len(header))
    overlong = {}
    for number, cells in rows:
        if delimiter and len(cells) > len(header) and not is_blank(cells[len(header) :]):
            overlong[number] = len(cells)
            cells[len(header) - 1 :] = [delimiter.join(map(str, cells[len(header) - 1 :]))]
        cells[len(header) :] = [""] * (len(header) - len(cells))
    return rows, overlong


def _holds_units(row: Row) -> bool:
    cells = [as_text(cell) for cell in row.cells]
    return any(map(is_unit, cells)) and not any(re.search(r"\d", cell) for cell in cells if squashed(cell) != "wgs84")


def _with_units(header: list[str], units: Row, finder: ColumnFinder) -> list[str]:
    def merged(name: str, cell: str) -> str:
        unit = cell.strip("()[] ")
        is_said = unit_named(re.split(r"[ _(\[]", name.strip(")] "))[-1]) == unit_named(unit)
        return f"{name.strip()} ({unit})" if is_unit(unit) and not is_said and not finder.is_mapped(name) else name

    return [merged(name, as_text(cell)) for name, cell in zip(header, units.cells, strict=True)]


def choose_rows(table: Table) -> None:
    """By the option `where`. Case does not matter, nor how a number is written."""

    def plain(cell: Cell) -> Cell:
        numeral = parse_numeral(text := as_text(cell))
        return numeral.value if numeral and not numeral.unit and len(text) < 16 else text.casefold()

    for name, values in table.options.where.items():
        index, wanted = table.finder.index_of(name, table.header), set(map(plain, values))
        cells = dict.fromkeys(row.cells[index] for row in table.rows)
        if not (chosen := {cell for cell in cells if plain(cell) in wanted}):
            raise InputError(
                f"no row has {' or '.join(map(shown, values))} under {shown(name)}. It holds {listing(list(cells))}."
            )
        table.rows = [row for row in table.rows if row.cells[index] in chosen]


def _ends_with_totals(rows: list[Row]) -> bool:
    """A site may be called Total, so some number must also be the sum of its column."""
    if len(rows) < 3 or not any(_TOTAL.fullmatch(as_text(cell)) for cell in rows[-1].cells):
        return False
    for cells in zip(*(row.cells for row in rows), strict=True):
        *parts, total = (numeral.value if (numeral := parse_numeral(str(cell))) else 0.0 for cell in cells)
        if sum(map(bool, parts)) > 1 and math.isclose(sum(parts), total, rel_tol=1e-4):
            return True
    return False


def _is_comment(row: Row) -> bool:
    """A name like "#1" is no comment."""
    first = str(row.cells[0])
    return first.startswith("#") and (first.startswith("# ") or is_blank(row.cells[1:]))
