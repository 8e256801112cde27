"""Turning what is wrong with a scenario into sentences."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import ValidationError

from ridgepath.errors import InputError

_MOST_PROBLEMS_SHOWN = 25
_MOST_ROWS_NAMED = 1000
_ROW = re.compile(r"\b(?:row|feature) \d+")
_TYPE_LABELS = {"str", "float", "int", "bool", "path"}  # that pydantic puts in the location of a union's error
_WANTED = {
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "finite_number": "a finite number",
    "float_": "a number",
    "int_": "a whole number",
    "bool_": "true or false",
    "string_type": "text in quotes",
    "path_": "a file name in quotes",
    "tuple_": "a list in square brackets",
    "list_": "a list in square brackets",
    "model_": "a table of keys",
    "dict_": "a table of keys",
}
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80

_OTHER_NAMES = {"itm": "longley-rice", "fspl": "free-space", "cost231": "hata", "cost-231": "hata"}


def shown(value: Any) -> str:
    """A user's value as a message quotes it, cut short if it is long."""
    return _BRIEF.repr(value)


def listing(names: Sequence[object], most: int = 10) -> str:
    """Users' names as a message lists them."""
    return ", ".join(map(shown, names[:most])) + f" and {len(names) - most:,} more" * (len(names) > most)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The sentence that offers the nearest known word, or all of them when none is near."""
    known = list(known)
    typed = str(word)[:100].strip().lower()
    if _OTHER_NAMES.get(typed) in known:
        return f"Did you mean {_OTHER_NAMES[typed]}?"
    with_unit = [name for name in known if name.rpartition("_")[0] == typed]
    if len(with_unit) > 1:
        return f"Name the unit: {', '.join(with_unit)}."
    nearest = with_unit or difflib.get_close_matches(typed, known, n=1)
    nearest = nearest or [name for name in known if len(name) > 2 and typed.startswith(name)]
    return f"Did you mean {nearest[0]}?" if nearest else f"Known: {', '.join(known) or 'none'}."


def one_error(problems: Sequence[str]) -> InputError:
    if len(problems) == 1:
        return InputError(problems[0])
    lines = [f"{len(problems)} problems:", *problems[:_MOST_PROBLEMS_SHOWN]]
    if others := problems[_MOST_PROBLEMS_SHOWN:]:
        rows = [found[0] for problem in others if (found := _ROW.search(problem))]
        listed = f" They are in {', '.join(rows)}." if 0 < len(rows) <= _MOST_ROWS_NAMED else ""
        lines.append(f"... and {len(others)} more.{listed}")
    return InputError("\n".join(lines).replace("\n", "\n  "))


def sentences(error: ValidationError, within: tuple[str, ...] = ()) -> list[str]:
    """One sentence for each faulty key. Of a union's several complaints, one that we worded wins."""
    by_key: dict[str, str] = {}
    for problem in sorted(error.errors(), key=lambda problem: problem["type"] != "value_error"):
        key = _dotted((*within, *problem["loc"]))
        # A list is not too short just because its items were refused.
        if not any(faulty.startswith(f"{key}[") for faulty in by_key):
            by_key.setdefault(key, _sentence(key, problem))
    return list(by_key.values())


def _dotted(location: tuple[str | int, ...]) -> str:
    parts = [
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in location
        if isinstance(part, int) or (re.fullmatch(r"[a-z][a-z0-9_]*", part) and part not in _TYPE_LABELS)
    ]
    return "".join(parts).lstrip(".")


def _sentence(key: str, problem: Any) -> str:
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "missing":
        return f"{key} is missing."
    if kind == "value_error":
        text = str(context["error"])
        table, _, last = key.rpartition(".")
        if not key or text.startswith(f"{last} "):
            return f"{table}.{text}" if table else text
        return f"{key}: {text}"
    found = f"{key or 'The value'} is {shown(problem['input'])}"
    wanted = _WANTED.get(kind) or _WANTED.get(kind.partition("_")[0] + "_")
    return f"{found}, but must be {wanted.format(**context)}." if wanted else f"{found}: {problem['msg']}."
