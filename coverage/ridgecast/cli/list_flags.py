"""The flags that say how to read a table, for every command that is given one."""

from collections.abc import Mapping
from typing import Annotated, Any

from ridgecast.cli.options import flag
from ridgepath.errors import InputError

Columns = Annotated[
    list[str] | None,
    flag(
        "A key's column, by header or number; none with KEY=. A key given twice joins cells.",
        "--column",
        metavar="KEY=COLUMN",
    ),
]
Where = Annotated[
    list[str] | None,
    flag("Read only rows with this value, such as CellID=11. Repeat it.", "--where", metavar="COLUMN=VALUE"),
]
NoHeader = Annotated[bool, flag("No row holds the columns' names.", "--no-header")]
SkipBadRows = Annotated[bool, flag("Leave out rows that cannot be read, and list them.", "--skip-bad-rows")]
ListOptions = Annotated[
    list[str] | None,
    flag("sheet, encoding, delimiter, decimal or no_value, as for a site list.", "--list-option", metavar="KEY=VALUE"),
]


def list_options_of(flags: Mapping[str, Any]) -> dict[str, Any]:
    """From a command's `columns`, `where`, `no_header`, `skip_bad_rows` and `list_option`."""
    others = _pairs(flags.get("list_option"), "--list-option", "encoding=cp1250")
    options: dict[str, Any] = {key: values if key == "no_value" else values[-1] for key, values in others.items()}
    named = {
        "columns": _pairs(flags.get("columns"), "--column", "lat=Latitude"),
        "where": _pairs(flags.get("where"), "--where", "CellID=11"),
        "skip_bad_rows": flags.get("skip_bad_rows"),
    }
    return (
        options
        | {key: value for key, value in named.items() if value}
        | ({"header": False} if flags.get("no_header") else {})
    )


def _pairs(texts: list[str] | None, name: str, example: str) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"{name} {text} should read like {name} {example}.")
        pairs.setdefault(key.strip(), []).append(value.strip() or value)
    return pairs
