"""Columns that may not be what they seem. Each is refused, or used or left with a warning that names the cure."""

import re

from ridgecast.readers.tables.columns import ABOVE_THE_SEA, Column, squashed
from ridgecast.readers.tables.table import Table, joined, unit_list
from ridgecast.readers.text import guess_warning
from ridgecast.scenario.messages import shown
from ridgepath.errors import InputError

_SURELY_MHZ = 87, 6000  # no band in use has these figures in GHz, and only medium wave in kHz
_OF_THE_STRUCTURE = re.compile("(mast|site)height")


def check_columns(table: Table) -> None:
    _prefer_the_antenna(table)
    _check_levels(table)
    for key, columns in list(table.columns.items()):
        table.columns[key] = list(filter(None, (_with_unit(table, column) for column in columns)))
        if not table.columns[key]:
            del table.columns[key]
        _check_rivals(table, key)
    lacking = [key for key in table.finder.keys if key not in table.columns]
    for index, name in list(table.unused().items())[:200]:
        meant = table.finder.resembled_key(name, lacking, closely=True)
        if meant and any(joined(row, Column("", (index,), "", None)) != "" for row in table.rows):
            table.warnings.append(
                f"{table.path}: column {shown(name)} is ignored. Was it meant as {meant}? "
                f"Then give {table.options.to_map(meant, name)}{_unit_hint(meant)}."
            )


def _unit_hint(key: str) -> str:
    if key.endswith("height_m"):
        return f", or {key[:-1]}ft for feet, or {key.replace('height', 'altitude')} if it is above the sea"
    return ", or the key in another unit" * key.endswith(("_mhz", "_dbm", "_m", "_km"))


def warn_of_guessed_names(table: Table, guessed_encoding: str | None) -> None:
    names = (row.cells[column.indices[0]] for column in table.columns.get("name", ()) for row in table.rows)
    if guessed_encoding and not all(str(name).isascii() for name in names):
        setting = table.options.to_set("encoding", "cp1250")
        advice = f"If names look wrong, save it as UTF-8 or give {setting} or the like."
        table.warnings.append(guess_warning(table.path, guessed_encoding, advice))


def _with_unit(table: Table, column: Column) -> Column | None:
    """A column with no unit in its header nor its cells is one fault, not one in every row."""
    bare = [] if column.unit is not None else [n.value for n in table.numbers_in(column, len(table.rows)) if not n.unit]
    if not bare:
        return column
    title = table.title_of(column)
    cure = table.options.to_map(column.key, title)
    if column.key == "frequency_mhz" and _SURELY_MHZ[0] <= min(bare) <= max(bare) <= _SURELY_MHZ[1]:
        table.warnings.append(
            f"{table.path}: column {shown(title)} names no unit, and is read as MHz. {cure} confirms it."
        )
        return column._replace(unit="mhz")
    if table.finder.is_loose(title):
        return None
    raise InputError(
        f"{table.path}: column {shown(title)} does not say which unit it is in. Add {unit_list(column)} to its "
        f"header, or give {cure}, with the right unit in the key."
    )


def _check_rivals(table: Table, key: str) -> None:
    if len(table.columns.get(key, ())) > 1:
        try:
            for row in table.rows:
                table.text(row, key)
        except InputError as error:
            raise InputError(f"{table.path}: {error}") from None


def _prefer_the_antenna(table: Table) -> None:
    """An antenna may hang anywhere on its tower, and to some registers the height of a site is that of its ground."""
    for key in [key for key in table.columns if key.endswith("height_m")]:
        columns = table.columns[key]
        doubtful = [
            column
            for column in columns
            if _OF_THE_STRUCTURE.search(squashed(title := table.title_of(column))) and not table.finder.is_mapped(title)
        ]
        if doubtful and len(doubtful) < len(columns):
            table.columns[key] = [column for column in columns if column not in doubtful]
        elif doubtful and doubtful[0].unit:
            title = table.title_of(doubtful[0])
            table.warnings.append(
                f"{table.path}: column {shown(title)} is read as the antenna's height above the ground. "
                f"{table.options.to_map(doubtful[0].key_in_unit, title)} confirms it."
            )


def _check_levels(table: Table) -> None:
    """Heights above the sea and above the ground are easily taken for each other."""
    for key in list(table.columns):
        name = table.title(key)
        if reason := table.finder.unclear_level(key, name, table.columns):
            del table.columns[key]
            table.finder.dismiss(name)
            table.warnings.append(
                f"{table.path}: column {shown(name)} is ignored, as {reason}. "
                f"To use it, give {table.options.to_map(key, name)} or the like."
            )
        elif key.endswith("height_m") and ABOVE_THE_SEA.search(squashed(name)):
            table.warnings.append(
                f"{table.path}: column {shown(name)} is read as {key}, which is above the ground. "
                f"Heights above the sea are {key.replace('height', 'altitude')}."
            )
