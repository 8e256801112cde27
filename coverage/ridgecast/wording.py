"""Sentences that the terminal, the reports and the workspace share."""

from collections.abc import Mapping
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
