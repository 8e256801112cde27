"""The legend, the covered area and the warnings."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from nicegui import ui

from ridgecast.figures.colours import Colouring, LegendEntry
from ridgecast.figures.text import area_label, limit_label
from ridgecast.web.mapper import Status
from ridgecast.web.views.fields import box, button
from ridgecast.wording import grouped
from ridgecast.writers.verdict import applied_rows, map_verdict

_MOST_ENTRIES = 13
_WORDY = re.compile(r"the | level, with no margin| above ground|(?<=dB) of| with(?= land)")
_LEFT_TO_THE_REPORT = re.compile(r"Covered: .* km² \(|SF7|Two or more|Reliability")
_LIMITING = {
    "downlink": "receiver.sensitivity_dbm",
    "uplink": "receiver.power_dbm",
    "noise": "receiver.min_snr_db",
    "interference": "interference.protection_db",
    "radius": "area.radius_km",
}
_SETTINGS = {
    "Receiver": "receiver.height_m",
    "Needs": "receiver.sensitivity_dbm",
    "Fading": "fading.location_percent",
    "Uplink": "receiver.power_dbm",
    "Interference": "interference.protection_db",
    "Model": "propagation.model",
}


class Legend:
    def __init__(self) -> None:
        self._card = box("card legend").props("role=group aria-label=Legend")
        self._colouring: Colouring | None = None
        self._opacity: float | None = None
        self._dots: Sequence[tuple[str, str]] = ()

    def refresh(self, status: Status, opacity: float, dots: Sequence[tuple[str, str]]) -> None:
        """`dots` are the labels and colours of the places that are marked."""
        colouring = status.picture.colouring if status.picture else None
        self._card.set_visibility(colouring is not None)
        if opacity != self._opacity:
            self._opacity = opacity
            self._card.style(f"--strength: {opacity}")
        if colouring is None or (colouring, dots) == (self._colouring, self._dots):
            return
        self._colouring, self._dots = colouring, dots
        with self._card.clear():
            ui.label(colouring.heading).classes("title")
            _bands(colouring) if colouring.edges else _swatches(colouring)
            for label, colour in dots:
                ui.label(label).classes("dot").style(f"--colour: {colour}")


def _bands(colouring: Colouring) -> None:
    for entry, lower_edge in zip(colouring.entries[::-1], [*colouring.edges[::-1], None], strict=True):
        _row(entry)
        if lower_edge is not None and lower_edge == colouring.threshold:
            ui.label("threshold").classes("threshold")


def _swatches(colouring: Colouring) -> None:
    entries = [entry for entry in colouring.entries if entry.label]
    for entry in entries if len(entries) <= _MOST_ENTRIES else entries[:1]:
        _row(entry)
    if len(entries) > _MOST_ENTRIES:
        ui.label(f"{len(entries) - 1:,} servers; point at one for its name").classes("muted")


def _row(entry: LegendEntry) -> None:
    red, green, blue, alpha = entry.colour
    ui.label(entry.label).classes("entry").style(f"--colour: rgb({red} {green} {blue} / {alpha / 255:.2f})")


class Summary:
    """While a map is being made, the figures of the one on the screen are greyed. `show` opens a setting."""

    def __init__(self, show: Callable[[str], None], plainly: Callable[[str], str]) -> None:
        self._plainly, self._limiting = plainly, ""
        with box("summary") as self._box:
            self._covered = ui.label().classes("covered")
            self._share = ui.label().classes("share")
            self._answers = ui.label().classes("answers")
            self._limit = button("").props("icon-right=chevron_right").classes("limit")
            self._limit.on_click(lambda: show(self._limiting))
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
        self._answers.text = "\n".join(_answers(summary)) if summary else ""
        self._limit.set_visibility(bool(summary and summary["limited_by"]))
        if summary and (limit := summary["limited_by"]):
            self._limit.text = f"{limit_label(summary).capitalize()}: {area_label(summary['unserved_km2'][limit])}"
            by_field = "min_field_dbuvm" in summary["applied"]
            self._limiting = "receiver.min_field_dbuvm" if by_field and limit == "downlink" else _LIMITING[limit]
        self._credits.text = " ".join(summary["credits"]) if summary else ""
        warnings = grouped(map(self._plainly, summary["warnings"])) if summary else []
        self._warnings.set_visibility(bool(warnings))
        if warnings != self._listed:
            self._listed = warnings
            self._warnings.text = f"{len(warnings)} warning{'s' * (len(warnings) != 1)}"
            with self._warnings.clear():
                for warning in warnings:
                    ui.label(warning)


def _answers(summary: Mapping[str, Any]) -> list[str]:
    """Those that the area's figure does not give."""
    if change := summary.get("change"):
        return [f"{area_label(change['gained_km2'])} gained and {area_label(change['lost_km2'])} lost."]
    lines = (line for line in map_verdict(summary).answers if not _LEFT_TO_THE_REPORT.match(line))
    return [line.partition(", and")[0] + "." if line.startswith("Throughput") else line for line in lines]


class Applied:
    """The settings that decide the map, each of which opens its own."""

    def __init__(self, show: Callable[[str], None]) -> None:
        with box("applied").props('role=group aria-label="What decides the map"'):
            self._buttons = {name: button("").on_click(lambda key=key: show(key)) for name, key in _SETTINGS.items()}

    def refresh(self, status: Status) -> None:
        if status.picture:
            for name, words in applied_rows(status.picture.result.summary):
                if (each := self._buttons[name]).text != (text := f"{name}: {_WORDY.sub('', words.partition(':')[0])}"):
                    each.text = text
        for each in self._buttons.values():
            each.set_visibility(status.picture is not None)
