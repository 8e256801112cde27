"""Tables as spreadsheets save them in any locale: CSV, gzipped CSV and xlsx."""

import functools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import Field

from ridgecast.readers.archives import ZIP_START
from ridgecast.readers.tables.cells import Cell, Row, check_size, csv_rows, header_row, is_blank, workbook_rows
from ridgecast.readers.tables.columns import (
    ABOVE_THE_SEA,
    Column,
    ColumnFinder,
    Quantities,
    split_key,
    squashed,
    unit_named,
)
from ridgecast.readers.tables.numerals import Numeral, parse_numeral
from ridgecast.readers.text import decode, naming, read_bytes
from ridgecast.scenario.messages import one_error, shown
from ridgecast.scenario.section import Section
from ridgecast.scenario.units import converted, other_units
from ridgepath.errors import InputError

T = TypeVar("T")

_NO_VALUE = {"", "-", "–", "—", "--", "n/a", "na", "null", "none", "nan"}
_FLAGS = dict.fromkeys("true yes y on 1 x wahr ja vrai oui verdadero si sí vero sim".split(), True)  # noqa: SIM905
_FLAGS |= dict.fromkeys("false no n off 0 falsch nein faux non falso não".split(), False)  # noqa: SIM905
_TOTAL = re.compile(r"(grand )?(totale?|totaal|sum(a|me|ma)?|somme|gesamt|razem|итого|合[计計]):?", re.IGNORECASE)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060")


class TableOptions(Section):
    """What a table cannot say for itself."""

    columns: dict[str, str | tuple[str, ...]] = Field(
        default_factory=dict, description='The header of each key\'s column, like `{ height_ft = "HT" }`.'
    )
    sheet: str | None = Field(default=None, description="The workbook's sheet, when several hold a list.")
    encoding: str | None = Field(default=None, description='The code page of a CSV file, like "cp1250".')
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")


@dataclass
class Table:
    """`header` and `rows` are as in the file, with short rows filled out. `columns` has the keys found."""

    path: Path
    header: list[str]
    rows: list[Row]
    columns: dict[str, list[Column]]
    delimiter: str | None = None
    decimal: str | None = None
    row_word: str = "row"
    warnings: list[str] = field(default_factory=list)
    overlong: dict[int, int] = field(default_factory=dict)
    """By row, the number of its cells where that is more than the header has."""

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.columns]:
            found = ", ".join(shown(name) for name in self.header[:40] if name)
            raise InputError(f"{self.path} has no column for {', '.join(missing)}. Its columns are {found}.")

    def where(self, row: Row) -> str:
        return f"{self.path}, {self.row_word} {row.number}"

    def dialect(self, decimal_key: str) -> tuple[str, bool]:
        """The delimiter, and whether this key's column has decimal commas, for a copy in the same locale."""
        delimiter = self.delimiter if self.delimiter in (";", "\t") else ","
        cells = (row.cells[column.indices[0]] for column in self.columns.get(decimal_key, ()) for row in self.rows)
        return delimiter, delimiter != "," and any("," in str(cell) for cell in cells)

    def check_row(self, row: Row) -> None:
        if row.number in self.overlong:
            raise InputError(
                f"it has {self.overlong[row.number]} cells, but the header has {len(self.header)}. "
                f"Is there a {self.delimiter!r} in a name or a number that is not in quotes?"
            )

    def parse_rows(self, parse: Callable[[Row], T]) -> list[T]:
        """`parse` of every row, or one error that lists all the rows it refused."""
        results, problems = [], []
        for row in self.rows:
            try:
                results.append(parse(row))
            except InputError as error:
                problems.append(f"{self.where(row)}: {error}")
        if problems:
            raise one_error(problems)
        return results

    def text(self, row: Row, key: str) -> str | None:
        """None for an empty cell and for an absent column, as in all these readers."""
        found = self._cell(row, key)
        return _as_text(found[1]) if found else None

    def flag(self, row: Row, key: str) -> bool | None:
        text = self.text(row, key)
        if text is not None and text.lower() not in _FLAGS:
            raise InputError(f"{key} is {shown(text)}, but must be true or false.")
        return None if text is None else _FLAGS[text.lower()]

    def number(self, row: Row, key: str) -> float | None:
        """In the unit of `key`, whichever unit the header or the cell names."""
        found = self._cell(row, key)
        if found is None:
            return None
        column, cell = found
        numeral = parse_numeral(cell) if isinstance(cell, str) else Numeral(cell, "", "")
        if numeral is None or not abs(numeral.value) < 1e300:
            raise InputError(f"{self._title(column)} is {shown(cell)}, but must be a number.")
        value = float(numeral.value) if numeral.grouped_value is None else self._settled(numeral, column, cell)
        unit = unit_named(numeral.unit) if numeral.unit else column.unit
        given_as = f"{column.stem}_{unit}".rstrip("_")
        if given_as == key and column.unit in (None, unit):
            return value
        if given_as in _other_units(key) and column.unit in (None, unit):
            return converted(given_as, value, _other_units(key)[given_as])
        wanted = f"a number{column.unit and ' in ' + column.unit}" if column.unit is not None else None
        raise InputError(f"{self._title(column)} is {shown(cell)}, but must be {wanted or 'in ' + _unit_list(column)}.")

    def _title(self, column: Column) -> str:
        return self.header[column.indices[0]].strip()

    def _cell(self, row: Row, key: str) -> tuple[Column, Cell] | None:
        found = None
        for column in self.columns.get(key, ()):
            cell = _joined(row, column)
            if cell == "" or (key != "name" and isinstance(cell, str) and cell.lower() in _NO_VALUE):
                continue
            if found:
                both = f"columns {shown(self._title(found[0]))} and {shown(self._title(column))}"
                raise InputError(f"{both} both give {key}. Keep one.")
            found = column, cell
        return found

    def _settled(self, numeral: Numeral, column: Column, cell: Cell) -> float:
        """The value of a number like 1,234, by the decimal mark of the table's other numbers."""
        decimal = self.decimal or self._evident_decimal
        if decimal is None or numeral.grouped_value is None:
            raise InputError(
                f"{self._title(column)} is {shown(cell)}, which may be {numeral.value:g} or "
                f"{numeral.grouped_value:g}. Add a decimal place or drop the separator; "
                'in a scenario, set decimal = "," or ".".'
            )
        if numeral.mark == decimal:
            return numeral.value
        doubt = f"{self.path}: {numeral.mark!r} was read as marking thousands in {shown(self._title(column))}."
        if not self.decimal and doubt not in self.warnings:
            self.warnings.append(doubt)
        return numeral.grouped_value

    @functools.cached_property
    def _evident_decimal(self) -> str | None:
        marks = set()
        for key, columns in self.columns.items():
            is_angle = key.endswith(("lat", "lon"))  # never in the thousands
            if is_angle or split_key(key)[1] or key in ("easting", "northing"):
                cells = {row.cells[index] for row in self.rows for c in columns for index in c.indices}
                numerals = filter(None, (parse_numeral(cell) for cell in cells if isinstance(cell, str)))
                marks |= {n.mark for n in numerals if n.mark and (is_angle or n.grouped_value is None)}
        if not marks and self.delimiter == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None

    def check_units(self) -> None:
        """A column with no unit in its header nor its cells is one fault, not one in every row."""
        for column in (c for columns in self.columns.values() for c in columns if c.unit is None):
            numerals = (parse_numeral(str(_joined(row, column))) for row in self.rows)
            if any(numeral and not numeral.unit for numeral in numerals):
                raise InputError(
                    f"column {shown(self._title(column))} does not say which unit it is in. "
                    f"Add {_unit_list(column)} to its header, or name it under columns in the scenario."
                )


_other_units = functools.cache(other_units)


def _unit_list(column: Column) -> str:
    keys = (key.rpartition("_") for key in (column.key, *other_units(column.key)))
    return " or ".join(unit for stem, _, unit in keys if stem == column.stem)


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    return str(int(cell)) if isinstance(cell, float) and math.isfinite(cell) and cell % 1 == 0 else str(cell)


def _joined(row: Row, column: Column) -> Cell:
    if len(column.indices) > 1:
        return " ".join(_as_text(row.cells[index]) for index in column.indices).strip()
    cell = row.cells[column.indices[0]]
    return _as_text(cell) if isinstance(cell, str) else cell


def read_table(path: Path | str, quantities: Quantities, options: TableOptions | None = None) -> Table:
    """The table under the row that names most of `quantities`, for which see `columns.common_spellings`."""
    return parse_table(Path(path), read_bytes(path), quantities, options or TableOptions())


def parse_table(
    path: Path, data: bytes, quantities: Quantities, options: TableOptions, keep_all: bool = False
) -> Table:
    """`keep_all` leaves out no row that has data, and refuses none: `Table.check_row` does that."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    text, guessed = (None, None) if data.startswith(ZIP_START) else decode(data, str(path), options.encoding)
    with naming(path):
        finder = ColumnFinder(quantities, options.columns)
        if text is None:
            rows, delimiter = workbook_rows(data, finder.score, options.sheet), None
        else:
            rows, delimiter = csv_rows(text, finder.score)
        score, position = header_row(rows, finder.score)
        if not rows:
            raise InputError("it is empty.")
        if not score:
            raise InputError(f"no row has headers such as {', '.join(list(quantities)[:7])}.")
        header = [str(cell) for cell in rows[position].cells]
        skips = (lambda row: _is_comment(row) and is_blank(row.cells[1:])) if keep_all else _is_comment
        body, overlong = _body(header, [row for row in rows[position + 1 :] if not skips(row)], delimiter)
        table = Table(path, header, body, finder.find(header), delimiter, options.decimal, overlong=overlong)
        if overlong and not keep_all:
            cause = f"Is there a {delimiter!r} in a name or a number that is not in quotes?"
            problems = [
                f"row {n} has {cells} cells, but the header has {len(header)}." for n, cells in overlong.items()
            ]
            raise one_error([f"{problems[0]} {cause}", *problems[1:]])
        if not keep_all and _ends_with_totals(body):
            table.warnings.append(f"{table.where(body.pop())} holds the columns' totals, and was skipped.")
        check_columns(table, finder)
    commented = (row for row in rows[position + 1 :] if skips(row))
    if skipped := [row.number for row in commented if any(parse_numeral(str(cell)) for cell in row.cells)]:
        table.warnings.append(f"{path}: rows that begin with # were skipped as comments: {shown(skipped)}.")
    warn_of_guessed_names(table, guessed)
    return table


def warn_of_guessed_names(table: Table, guessed_encoding: str | None) -> None:
    names = (row.cells[column.indices[0]] for column in table.columns.get("name", ()) for row in table.rows)
    if guessed_encoding and not all(str(name).isascii() for name in names):
        table.warnings.append(
            f"{table.path} is not valid UTF-8, so its encoding was guessed ({guessed_encoding}). "
            'If names look wrong, save it as UTF-8 or set encoding = "...".'
        )


def check_columns(table: Table, finder: ColumnFinder) -> None:
    """Refuses a column of unknown unit, and warns of one that is ignored although it looks meant."""
    _check_levels(table, finder)
    table.check_units()
    for name in table.header[:200]:
        key = finder.resembled_key(name)
        if key and key not in table.columns:
            table.warnings.append(f"{table.path}: column {shown(name)} is ignored. Was it meant as {key}?")


def _check_levels(table: Table, finder: ColumnFinder) -> None:
    """Heights above the sea and above the ground are easily taken for each other."""
    for key, (column, *_) in list(table.columns.items()):
        name = table.header[column.indices[0]]
        if reason := finder.unclear_level(key, name, table.columns):
            del table.columns[key]
            table.warnings.append(f"{table.path}: column {shown(name)} is ignored, as {reason}. `columns` can name it.")
        elif key.endswith("height_m") and ABOVE_THE_SEA.search(squashed(name)):
            table.warnings.append(
                f"{table.path}: column {shown(name)} is read as {key}, which is above the ground. "
                f"Heights above the sea are {key.replace('height', 'altitude')}."
            )


def _body(header: list[str], rows: list[Row], delimiter: str | None) -> tuple[list[Row], dict[int, int]]:
    """Without repeated headers, and as wide as the header, which a sheet's notes may widen; and `Table.overlong`.

    The last cell of an overlong row takes in the others.
    """
    rows, overlong = [row for row in rows if [_as_text(c) for c in row.cells[:3]] != header[:3]], {}
    if not rows:
        raise InputError("there are no rows under the header.")
    if delimiter is None:
        header += [""] * (max(len(row.cells) for row in rows) - len(header))
    check_size(len(rows), len(rows) * len(header))
    for number, cells in rows:
        if delimiter and not is_blank(cells[len(header) :]):
            overlong[number] = len(cells)
            cells[len(header) - 1 :] = [delimiter.join(map(str, cells[len(header) - 1 :]))]
        cells[len(header) :] = [""] * (len(header) - len(cells))
    return rows, overlong


def _ends_with_totals(rows: list[Row]) -> bool:
    """A site may be called Total, so some number must also be the sum of its column."""
    if len(rows) < 3 or not any(_TOTAL.fullmatch(_as_text(cell)) for cell in rows[-1].cells):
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


def list_options(values: dict[str, object], table: str) -> TableOptions:
    """From the `list_options` key of a scenario's table."""
    try:
        return TableOptions.checked(values)
    except InputError as error:
        raise InputError(f"{table}.list_options: {error}") from None
