"""The legend of a map: a stepped colour scale or a list of swatches, drawn downwards in pixels."""

import io
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ridgecast.figures.colours import UNSERVED_EDGE, Colour, Colouring, LegendEntry, number_label
from ridgecast.figures.sites import MARKERS
from ridgecast.figures.style import DPI, INK, MUTED, RULE, save_png, styled_figure
from ridgecast.figures.text import one_line

WIDTH_PX = 310
_ROW_PX = 28
_BAND_PX = 38
_SWATCH_PX = 32
_MOST_ENTRIES = 18


def pixel_axes(figure: Figure) -> Axes:
    """Invisible axes over the whole figure, in pixels from its top left corner."""
    width_px, height_px = figure.bbox.size
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width_px), ylim=(height_px, 0), xticks=[], yticks=[])
    axes.set_axis_off()
    return axes


def listed_entries(colouring: Colouring, cells: Sequence[int]) -> tuple[list[LegendEntry], int]:
    """The entries worth listing, given each one's number of cells, and how many more are on the map."""
    if colouring.layer.kind != "site":
        return [entry for entry in colouring.entries if entry.label], 0
    present = [number for number in range(len(colouring.entries)) if cells[number]]
    if len({colouring.entries[number].colour for number in present}) < len(present):
        return [colouring.entries[0]], len(present) - (0 in present)  # colours only tell neighbours apart
    largest = sorted(present, key=lambda number: (number > 0, -cells[number]))[:_MOST_ENTRIES]
    return [colouring.entries[number] for number in sorted(largest)], len(present) - len(largest)


class Legend:
    """Each method draws below what was drawn before; `y` is where the next item starts."""

    def __init__(self, axes: Axes, x: float, y: float) -> None:
        self._axes, self._x, self.y = axes, x, y

    def colours(self, colouring: Colouring, cells: Sequence[int]) -> None:
        for line in textwrap.wrap(colouring.heading, 24):
            self._axes.text(self._x, self.y, line, va="top", weight="bold")
            self.y += 24
        self.y += 14
        if colouring.edges:
            self._scale(colouring)
        else:
            entries, more = listed_entries(colouring, cells)
            for entry in entries:
                self._swatch(entry.colour, _ROW_PX - 6)
                self._row(one_line(entry.label, 24))
            if more:
                self._row(f"and {more:,} more" if len(entries) > 1 else f"{more:,} servers", MUTED)
        self.y += 20

    def nodata(self) -> None:
        corner = self._x, self.y
        self._axes.add_patch(Rectangle(corner, _SWATCH_PX, _ROW_PX - 6, fc="white", ec=RULE, hatch="//////"))
        self._row("no data")

    def line(self, label: str, colour: str, width_pt: float, dashes: str = "solid") -> None:
        middle = self.y + _ROW_PX / 2 - 3
        self._axes.plot((self._x, self._x + _SWATCH_PX), (middle, middle), color=colour, lw=width_pt, ls=dashes)
        self._row(label)

    def marker(self, role: str) -> None:
        marker, colour = MARKERS[role]
        centre = self._x + _SWATCH_PX / 2, self.y + _ROW_PX / 2 - 3
        self._axes.plot(*centre, marker, ms=6.5, mfc=colour, mec=INK, mew=1.1)
        self._row({"server": "site", "receiver": "voting receiver"}.get(role, role))

    def _scale(self, colouring: Colouring) -> None:
        entries, edges, unserved = list(colouring.entries), list(colouring.edges), None
        for end in (0, -1):
            if abs(edges[end]) == UNSERVED_EDGE:
                unserved, _ = entries.pop(end), edges.pop(end)
        for entry, edge in zip(entries[::-1], [*edges[::-1], None], strict=True):
            self._swatch(entry.colour, _BAND_PX)
            self.y += _BAND_PX
            if edge is None:
                continue
            label, marked = number_label(edge), edge == colouring.threshold
            ends = self._x + (0 if marked else _SWATCH_PX), self._x + _SWATCH_PX + 6
            self._axes.plot(ends, (self.y, self.y), color=INK, lw=2 if marked else 0.6, solid_capstyle="butt")
            label, weight = (f"{label}  threshold", "bold") if marked else (label, "normal")
            self._axes.text(ends[1] + 6, self.y, label, va="center_baseline", size=8.5, weight=weight)
        if unserved:
            self.y += _BAND_PX - _ROW_PX
            self._swatch(unserved.colour, _ROW_PX - 6)
            self._row(unserved.label)

    def _swatch(self, colour: Colour, height_px: float) -> None:
        fill = tuple(np.divide(colour, 255))
        self._axes.add_patch(Rectangle((self._x, self.y), _SWATCH_PX, height_px, fc=fill, lw=0))

    def _row(self, label: str, colour: str = INK) -> None:
        x, y = self._x + _SWATCH_PX + 12, self.y + _ROW_PX / 2 - 3
        self._axes.text(x, y, label, va="center_baseline", size=8.5, color=colour)
        self.y += _ROW_PX


def legend_height_px(colouring: Colouring, cells: Sequence[int]) -> int:
    """The height that `Legend.colours` takes."""
    entries, more = listed_entries(colouring, cells)
    body_px = len(entries) * _BAND_PX if colouring.edges else (len(entries) + bool(more)) * _ROW_PX
    return 24 * len(textwrap.wrap(colouring.heading, 24)) + 34 + body_px


def legend_png(colouring: Colouring, cells: Sequence[int]) -> bytes:
    """The colours' legend alone."""
    with styled_figure((WIDTH_PX + 16) / DPI, (legend_height_px(colouring, cells) + 16) / DPI) as figure:
        Legend(pixel_axes(figure), 16, 16).colours(colouring, cells)
        save_png(figure, file := io.BytesIO())
    return file.getvalue()
