"""Sentences that the terminal, the reports and the workspace share."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

_MOST_NAMED = 8


def list_in_words(understood: Mapping[str, Any]) -> str:
    """What a summary holds under `lists` for one table, in a line or two."""

    def named(words: list[str]) -> str:
        more = f" and {len(words) - _MOST_NAMED:,} more" * (len(words) > _MOST_NAMED)
        return ", ".join(word[:40] for word in words[:_MOST_NAMED]) + more

    columns = ", ".join(
        key if key == title else f"{title[:40]} as {key}" for key, title in understood["columns"].items()
    )
    rest = [
        f"{label}: {named(understood[key])}."
        for label, key in (("Not used", "unused"), ("Defaults", "defaults"))
        if understood[key]
    ]
    rows = f"{understood['rows']:,} row{'s' * (understood['rows'] != 1)}"
    return f"Read {understood['file']}, {rows}: {columns}." + f"\n  {' '.join(rest)}" * bool(rest)


def grouped(warnings: Iterable[str]) -> list[str]:
    """Warnings that differ only in names and numbers are told once."""
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        alike.setdefault(re.sub(r"""'[^']*'|"[^"]*"|[-+\d.,]+""", "", warning), []).append(warning)
    return [first + f" And {len(others):,} more like it." * bool(others) for first, *others in alike.values()]
