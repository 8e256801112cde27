"""What a table cannot say for itself, and the words that tell a user how to say it."""

import json
import shlex
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr

from ridgecast.scenario.section import Section
from ridgepath.errors import InputError

FLAGS, PAGE = "flags", "page"
"""Where options are given, if not in a table of the scenario."""


def _as_texts(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(str(each) if type(each) in (int, float, bool) else each for each in values)


_Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class TableOptions(Section):
    """What a table cannot say for itself."""

    columns: dict[str, str | int | tuple[str | int, ...]] = Field(
        default_factory=dict, description='Each key\'s column, by header or number, like `{ height_ft = "HT" }`.'
    )
    header: bool | None = Field(default=None, description="False if no row holds the columns' names.")
    where: dict[str, _Texts] = Field(
        default_factory=dict, description='Only rows with these values, like `{ Status = ["LIC", "CP"] }`.'
    )
    skip_bad_rows: bool = Field(default=False, description="Leave out rows that cannot be read, and list them.")
    no_value: _Texts = Field(default=(), description="What else marks an empty cell, like `-1`.")
    sheet: str | None = Field(default=None, description="The sheet or layer, when several hold a list.")
    encoding: str | None = Field(default=None, description='The code page of a CSV file, like "cp1250".')
    delimiter: str | None = Field(default=None, pattern=r'^[^"\r\n]$', description="What separates its cells.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")

    _home: str = PrivateAttr(default=FLAGS)

    def given_in(self, home: str) -> Self:
        """`home` is FLAGS, PAGE, "sites" or a table like "study.list_options"."""
        copy = self.model_copy()
        copy._home = home
        return copy

    def to_map(self, key: str, column: str | int) -> str:
        """What to type so that `key` is read from this column, or with "" from none."""
        if self._home == FLAGS:
            return f"--column {shlex.quote(f'{key}={column}')}"
        if self._home == PAGE:
            return f"that column the key {key}" if column else f"no column the key {key}"
        return f"{key} = {_toml(column)} under [{self._home}.columns]"

    def to_choose(self, header: str, value: str) -> str:
        if self._home == FLAGS:
            return f"--where {shlex.quote(f'{header}={value}')}"
        return self.to_set("where", f"{{ {_toml(header)} = {_toml(value)} }}", as_typed=True)

    def to_set(self, key: str, value: Any, *, as_typed: bool = False) -> str:
        if self._home == FLAGS:
            own_flags = {"skip_bad_rows": "--skip-bad-rows", "header": "--no-header"}
            return own_flags.get(key) or f"--list-option {shlex.quote(f'{key}={value}')}"
        place = {"sites": " beside file", PAGE: ""}.get(self._home, f" under [{self._home}]")
        return f"{key} = {value if as_typed else _toml(value)}{place}"


def _toml(value: Any) -> str:
    return json.dumps(value[:80] if isinstance(value, str) else value, ensure_ascii=False)


def list_options(values: dict[str, object], table: str) -> TableOptions:
    """From the `list_options` key of a scenario's table."""
    try:
        return TableOptions.checked(values).given_in(f"{table}.list_options")
    except InputError as error:
        raise InputError(f"{table}.list_options: {error}") from None
