"""Lists of records in JSON, as web services give them."""

import json
from pathlib import Path
from typing import Any

from ridgepath.errors import InputError

JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_DEEPEST = 6


def parse_records(path: Path, text: str) -> list[dict[str, Any]] | None:
    """The longest list of objects, with nested keys joined by dots. None if the document is GeoJSON."""
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if isinstance(document, dict) and ("features" in document or "geometry" in document or "coordinates" in document):
        return None
    records = _longest_list(document, _DEEPEST) or [document] * isinstance(document, dict)
    return [_flat(record, "", _DEEPEST) for record in records]


def _longest_list(value: Any, depth: int) -> list[dict[str, Any]]:
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    if not (isinstance(value, dict) and depth):
        return []
    inner = max((_longest_list(item, depth - 1) for item in value.values()), key=len, default=[])
    if len(inner) <= len(value) and value and all(isinstance(item, dict) for item in value.values()):
        keyed = [{"id": key} | item for key, item in value.items()]
        is_a_wrapper = (
            len(value) == 1 and inner and all(isinstance(v, dict | list) for v in next(iter(value.values())).values())
        )
        return inner if is_a_wrapper else keyed
    return inner


def _flat(record: dict[str, Any], prefix: str, depth: int) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            flat |= _flat(value, f"{prefix}{key}.", depth - 1)
        elif not isinstance(value, dict | list):
            flat[f"{prefix}{key}"] = value
    return flat
