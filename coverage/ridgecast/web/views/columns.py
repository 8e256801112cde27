"""How an imported list's columns were read, to be corrected."""

from collections.abc import Callable

from nicegui import ui

from ridgecast.readers.lists.site_list import KEYS
from ridgecast.readers.tables.cells import as_text
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.units import other_units
from ridgecast.web.importing import SiteImport
from ridgecast.web.views.fields import LOOK, Note, box, button, heading, main_button, select
from ridgepath.errors import InputError

_UNUSED = "(not used)"
_KEYS = [_UNUSED, *(name for key in KEYS for name in (key, *other_units(key)))]
_MOST_COLUMNS = 80


def correct_columns(listed: SiteImport, on_added: Callable[[list[str]], object]) -> None:
    """Opens a dialog."""
    choices: dict[int, ui.select] = {}
    found: set[str] = set()

    def lay_out() -> None:
        options = {
            key: value
            for key, value in listed.options.items()
            if key != "columns" or no_header.value == (listed.options.get("header") is False)
        }
        listed.options = options | {"header": False if no_header.value else None}
        choices.clear()
        with rows.clear():
            try:
                _rows(listed.table(), choices, found)
            except InputError as error:
                Note().tell(str(error), fault=True)
        where.set_options(
            {"": "(all rows)"} | {str(index + 1): field.props["title"] for index, field in choices.items()}, value=""
        )

    def add() -> None:
        columns: dict[str, list[int]] = {}
        for index, field in choices.items():
            if field.value != _UNUSED:
                columns.setdefault(field.value, []).append(index + 1)
        given = {key for key in KEYS if not columns.keys().isdisjoint((key, *other_units(key)))}
        listed.options |= {"columns": dict.fromkeys(found - given, "") | columns, "skip_bad_rows": skip.value}
        listed.options["where"] = (
            {where.value: [each.strip() for each in value.value.split(",")]} if where.value else {}
        )
        try:
            on_added(listed.add())
        except InputError as error:
            return note.tell(str(error), fault=True)
        dialog.close()

    with ui.dialog() as dialog, ui.card().classes("columns"):
        heading(f"The columns of {listed.path}")
        ui.label("Each key names its unit. Columns with the same key are joined, as degrees and minutes are.").classes(
            "muted"
        )
        rows = box("mapping")
        with box("beside"):
            where = select("Only rows whose", {"": "(all rows)"}, "")
            value = ui.input("is one of").props(LOOK)
        with box("beside"):
            no_header = ui.checkbox("No header row", value=listed.options.get("header") is False).props("dense")
            skip = ui.checkbox("Leave out bad rows", value=bool(listed.options.get("skip_bad_rows"))).props("dense")
        note = Note()
        with box("actions"):
            button("Cancel").on_click(dialog.close)
            main_button("Import so").on_click(add)
    no_header.on_value_change(lay_out)
    lay_out()
    dialog.on("hide", dialog.delete).open()


def _rows(table: Table, choices: dict[int, ui.select], found: set[str]) -> None:
    keys = {index: column for columns in table.columns.values() for column in columns for index in column.indices}
    found.update(table.columns)
    for index, name in enumerate(table.header[:_MOST_COLUMNS]):
        column = keys.get(index)
        ui.label(name).classes("head")
        ui.label(", ".join(as_text(row.cells[index]) for row in table.rows[:3])).classes("muted")
        # A column of unknown unit is the user's to settle.
        key = column.key_in_unit if column and column.unit is not None else _UNUSED
        choices[index] = field = ui.select(_KEYS, value=key if key in _KEYS else _UNUSED, with_input=True).props(
            f"{LOOK} options-dense"
        )
        field.props.update({"aria-label": f"Key of {name}", "title": name})
