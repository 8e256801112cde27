"""The legend, the covered area and the warnings."""

from nicegui import ui

from ridgecast.figures.colours import Colouring, LegendEntry
from ridgecast.figures.text import area_label, limit_label
from ridgecast.web.mapper import Status
from ridgecast.web.views.fields import box

_MOST_ENTRIES = 14


class Legend:
    def __init__(self) -> None:
        self._card = box("card legend").props("role=group aria-label=Legend")
        self._colouring: Colouring | None = None
        self._opacity: float | None = None

    def refresh(self, status: Status, opacity: float) -> None:
        colouring = status.picture.colouring if status.picture else None
        self._card.set_visibility(colouring is not None)
        if opacity != self._opacity:
            self._opacity = opacity
            self._card.style(f"--strength: {opacity}")
        if colouring is None or colouring == self._colouring:
            return
        self._colouring = colouring
        entries, edges = list(colouring.entries), [None, *colouring.edges]
        with self._card.clear():
            ui.label(colouring.heading).classes("title")
            if not colouring.edges:
                for entry in entries[:_MOST_ENTRIES]:
                    _row(entry)
                if len(entries) > _MOST_ENTRIES:
                    ui.label(f"and {len(entries) - _MOST_ENTRIES:,} more").classes("muted")
                return
            for entry, lower_edge in zip(entries[::-1], edges[::-1], strict=True):
                _row(entry)
                if lower_edge is not None and lower_edge == colouring.threshold:
                    ui.label("threshold").classes("threshold")


def _row(entry: LegendEntry) -> None:
    red, green, blue, alpha = entry.colour
    ui.label(entry.label).classes("entry").style(f"--colour: rgb({red} {green} {blue} / {alpha / 255:.2f})")


class Summary:
    """While a map is being made, the figures of the one on the screen are greyed."""

    def __init__(self) -> None:
        with box("summary") as self._box:
            self._covered = ui.label().classes("covered")
            self._share = ui.label().classes("share")
        self._warnings = ui.expansion(icon="warning_amber").props("dense").classes("warnings")
        self._credits = ui.label().classes("credits")
        self._listed: list[str] = []

    def refresh(self, status: Status) -> None:
        summary = status.picture.result.summary if status.picture else None
        self._box.classes(**{"remove" if status.stage == "done" else "add": "provisional"})
        self._covered.text = f"{area_label(summary['covered_km2'])} covered" if summary else "No map"
        self._share.text = (
            f"{summary['covered_percent']:.1f} % of {area_label(summary['area_km2'])}" if summary else "\xa0"
        )
        if summary and (limited_km2 := summary["service_km2"]["interference-limited"]):
            self._share.text += f" · {area_label(limited_km2)} lost to interference"
        if summary and summary["limited_by"] not in (None, "interference"):
            self._share.text += f" · {limit_label(summary)}"
        self._credits.text = " ".join(summary["credits"]) if summary else ""
        warnings = summary["warnings"] if summary else []
        self._warnings.set_visibility(bool(warnings))
        if warnings != self._listed:
            self._listed = warnings
            self._warnings.text = f"{len(warnings)} warning{'s' * (len(warnings) != 1)}"
            with self._warnings.clear():
                for warning in warnings:
                    ui.label(warning)
