"""Users' text, made fit for a figure or an XML file."""

from collections.abc import Mapping
from typing import Any


def one_line(text: object, longest: int | None = None) -> str:
    """Without line breaks or control characters, and cut to `longest` characters with an ellipsis."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if longest is None or len(line) <= longest else line[: longest - 1] + "…"


def area_label(area_km2: float) -> str:
    return f"{area_km2:,.{0 if area_km2 >= 1000 else 1 if area_km2 >= 10 else 2}f} km²"


def limit_label(summary: Mapping[str, Any]) -> str:
    """What takes the most area from a result, such as "limited by the uplink". Empty if nothing does."""
    limit = summary.get("limited_by")
    return f"limited by {'the ' * (limit not in ('noise', 'interference'))}{limit}" if limit else ""
