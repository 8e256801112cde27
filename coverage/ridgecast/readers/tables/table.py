"""A table whose columns have been found: the values of its cells, and what was understood of it."""

import functools
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ridgecast.readers.tables.cells import Cell, Row, as_text
from ridgecast.readers.tables.columns import Column, ColumnFinder, split_key, unit_named
from ridgecast.readers.tables.numerals import Numeral, parse_numeral
from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.messages import listing, one_error, shown
from ridgecast.scenario.units import converted, other_units
from ridgepath.errors import InputError

T = TypeVar("T")

_NO_VALUE = {"", "-", "–", "—", "--", "n/a", "na", "null", "none", "nan"}
_FLAGS = dict.fromkeys("true yes y on 1 x wahr ja vrai oui verdadero si sí vero sim".split(), True)  # noqa: SIM905
_FLAGS |= dict.fromkeys("false no n off 0 falsch nein faux non falso não".split(), False)  # noqa: SIM905
_MOST_REASONS_SHOWN = 5
_PLACING_KEYS = ("lat", "lon", "easting", "northing", "position")


@dataclass
class Table:
    """`header` and `rows` are as in the file, with short rows filled out. `columns` has the keys found."""

    path: Path
    header: list[str]
    rows: list[Row]
    columns: dict[str, list[Column]]
    finder: ColumnFinder
    options: TableOptions
    delimiter: str | None = None
    row_word: str = "row"
    warnings: list[str] = field(default_factory=list)
    overlong: dict[int, int] = field(default_factory=dict)
    """By row, the number of its cells where that is more than the header has."""
    skipped: dict[int, str] = field(default_factory=dict)
    """By row, why it was left out as bad."""

    @property
    def good_rows(self) -> list[Row]:
        return [row for row in self.rows if row.number not in self.skipped]

    def title(self, key: str) -> str:
        return self.title_of(self.columns[key][0])

    def title_of(self, column: Column) -> str:
        return " + ".join(self.header[index].strip() for index in column.indices)

    def unused(self) -> dict[int, str]:
        """The headers of the columns that give no key and choose no rows, by index."""
        used = {index for columns in self.columns.values() for column in columns for index in column.indices}
        headers = ((index, name.strip()) for index, name in enumerate(self.header) if index not in used)
        return {index: name for index, name in headers if name and name not in self.options.where}

    def numbers_in(self, column: Column | int, most: int = 2000) -> list[Numeral]:
        """Those among cells from all over the table."""
        column = Column("", (column,), "", None) if isinstance(column, int) else column
        cells = (joined(row, column) for row in self.rows[:: len(self.rows) // most + 1])
        return list(filter(None, (parse_numeral(str(cell)) for cell in cells)))

    def understood(self, defaults: Iterable[str] = ()) -> dict[str, Any]:
        """As summaries hold it. `defaults` are the keys that some row took from elsewhere."""
        found = ((column, self.title_of(column)) for columns in self.columns.values() for column in columns)
        return {
            "file": self.path.name,
            "rows": len(self.rows) - len(self.skipped),
            "columns": {column.key_in_unit: title for column, title in found if title},
            "unused": list(self.unused().values()),
            "defaults": list(defaults),
            "skipped": [{"row": number, "error": reason} for number, reason in self.skipped.items()],
        }

    def require(self, *keys: str, otherwise: str = "") -> None:
        if missing := [key for key in keys if key not in self.columns]:
            raise InputError(self.lacking(missing, otherwise))

    def lacking(self, keys: list[str], otherwise: str = "") -> str:
        """The message for keys that have no column, with the likeliest cure."""
        found, unused = ", ".join(shown(name) for name in self.header[:40] if name), self.unused().values()
        likely = {key: name for key in keys for name in unused if self.finder.resembled_key(name, keys) == key}
        cures = [self.options.to_map(key, name) for key, name in likely.items()]
        cure = f"Try {', and '.join(cures)}" if cures else f"Name one with {self.options.to_map(keys[0], 'HEADER')}"
        if sum(bool(parse_numeral(name)) for name in self.header) > 1 and self.options.header is not False:
            cure += f". If no row is a header, give {self.options.to_set('header', False)} and the columns' numbers"
        return f"{self.path} has no column for {', '.join(keys)}. Its columns are {found}. {cure}{otherwise}."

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

    def parse_rows(self, parse: Callable[[Row], T], *, needed: Collection[str] = ()) -> list[T]:
        """`parse` of every row. One error lists all the rows it refused, unless bad rows may be skipped.

        The error offers to ignore a column that is at fault, unless its key is `needed`.
        """
        results, faults = [], {}
        for row in self.rows:
            try:
                self.check_row(row)
                results.append(parse(row))
            except InputError as error:
                faults[row.number] = str(error)
        self.refuse_or_skip(faults, bool(results), needed)
        return results

    def refuse_or_skip(self, faults: dict[int, str], others_remain: bool, needed: Collection[str] = ()) -> None:
        """`faults` are by the number of the row."""
        if not faults:
            return
        problems = [f"{self.path}, {self.row_word} {number}: {fault}" for number, fault in faults.items()]
        if self.options.skip_bad_rows and others_remain:
            self.skipped |= faults
            first = (f"\n  {self.row_word} {n}: {faults[n]}" for n in list(faults)[:_MOST_REASONS_SHOWN])
            told = f"{self.path}: bad {self.row_word}s were left out: {listing(list(faults), 30)}."
            self.warnings.append(told + "".join(first))
            return
        words = set(re.findall(r"\w+", " ".join(fault[:200] for fault in list(faults.values())[:50])))
        optional = (key for key in self.columns if key not in needed and not key.endswith(_PLACING_KEYS))
        cures = [
            f"To ignore the column {shown(self.title(key))}, give {self.options.to_map(key, '')}."
            for key in optional
            if key in words
        ]
        if others_remain:
            cures.append(f"To leave such rows out, give {self.options.to_set('skip_bad_rows', True)}.")
        raise InputError("\n  ".join([str(one_error(problems)), *cures]))

    def text(self, row: Row, key: str) -> str | None:
        """None for an empty cell and for an absent column, as in all these readers."""
        found = self._cell(row, key)
        return as_text(found[1]) if found else None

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
            raise InputError(f"{self.title_of(column)} is {shown(cell)}, but must be a number.")
        value = float(numeral.value) if numeral.grouped_value is None else self._settled(numeral, column, cell)
        unit = unit_named(numeral.unit) if numeral.unit else column.unit
        given_as = f"{column.stem}_{unit}".rstrip("_")
        if given_as == key and column.unit in (None, unit):
            return value
        if given_as in _other_units(key) and column.unit in (None, unit):
            return converted(given_as, value, _other_units(key)[given_as])
        wanted = f"a number{column.unit and ' in ' + column.unit}" if column.unit is not None else None
        raise InputError(
            f"{self.title_of(column)} is {shown(cell)}, but must be {wanted or 'in ' + unit_list(column)}."
        )

    @functools.cached_property
    def _no_value(self) -> tuple[set[str], set[float]]:
        marks = self.options.no_value
        numbers = {numeral.value for numeral in map(parse_numeral, marks) if numeral}
        return _NO_VALUE | {mark.lower() for mark in marks}, numbers

    def _cell(self, row: Row, key: str) -> tuple[Column, Cell] | None:
        found, (words, numbers) = None, self._no_value
        for column in self.columns.get(key, ()):
            cell = joined(row, column)
            if cell == "" or (key != "name" and isinstance(cell, str) and cell.lower() in words):
                continue
            if numbers and key != "name" and (numeral := parse_numeral(str(cell))) and numeral.value in numbers:
                continue
            if found and (cell, column.unit) != (found[1], found[0].unit):
                raise InputError(self.two_columns(found[0], column))
            found = column, cell
        return found

    def two_columns(self, first: Column, second: Column) -> str:
        both = f"columns {shown(self.title_of(first))} and {shown(self.title_of(second))} both give {first.key}"
        return f"{both}. Choose one, as with {self.options.to_map(first.key_in_unit, self.title_of(first))}."

    def _settled(self, numeral: Numeral, column: Column, cell: Cell) -> float:
        """The value of a number like 1,234, by the decimal mark of the table's other numbers."""
        decimal = self.options.decimal or self._evident_decimal
        if decimal is None or numeral.grouped_value is None:
            raise InputError(
                f"{self.title_of(column)} is {shown(cell)}, which may be {numeral.value:g} or "
                f"{numeral.grouped_value:g}. Name the decimal mark, as with {self.options.to_set('decimal', '.')}."
            )
        if numeral.mark == decimal:
            return numeral.value
        doubt = f"{self.path}: {numeral.mark!r} was read as marking thousands in {shown(self.title_of(column))}."
        if not self.options.decimal and doubt not in self.warnings:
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


_other_units = functools.cache(other_units)


def unit_list(column: Column) -> str:
    keys = (key.rpartition("_") for key in (column.key, *other_units(column.key)))
    return " or ".join(unit for stem, _, unit in keys if stem == column.stem)


def joined(row: Row, column: Column) -> Cell:
    if len(column.indices) > 1:
        return " ".join(as_text(row.cells[index]) for index in column.indices).strip()
    cell = row.cells[column.indices[0]]
    return as_text(cell) if isinstance(cell, str) else cell
