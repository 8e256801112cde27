"""Layer values to colours: one scheme for figures, KMZ, QGIS styles and the browser. Needs no matplotlib."""

import colorsys
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.layers import LAYERS, Layer

Colour = tuple[int, int, int, int]

UNSERVED: Colour = (135, 135, 135, 130)
_OTHERWISE_UNSERVED: Colour = (88, 88, 88, 165)
_NEARLY_SERVED: Colour = (122, 128, 152, 165)
# Worst to best, after viridis (Smith and van der Walt, CC0), which survives grey print and colour blindness.
_RAMP = ("#5c50b4", "#3a78c4", "#239db0", "#22b286", "#6ccd5a", "#c2df23", "#fdea45")
_DIVERGING = ("#a6300f", "#e8853d", "#fbd9b0", "#b5daee", "#4f9fd1", "#17508f")
_SITES = ("#2f7ec7", "#f28e2b", "#43a559", "#dc4b4f", "#9a6bc4", "#edc948", "#3cc3cf", "#f291bd", "#9c6b4f")
_CLASSES = {
    "blocked": UNSERVED,
    "noise-limited": UNSERVED,
    "interference-limited": (226, 98, 43, 255),
    "downlink": UNSERVED,
    "radius": (70, 70, 70, 130),
    "uplink": (154, 107, 196, 255),
    "noise": (237, 201, 72, 255),
    "interference": (226, 98, 43, 255),
    "in sight": (34, 178, 134, 255),
    "served": (34, 178, 134, 255),
    "neither": UNSERVED,
    "talk-out only": (154, 107, 196, 255),
    "talk-back only": (237, 201, 72, 255),
    "both ways": (34, 178, 134, 255),
    "covered by neither": UNSERVED,
    "covered by both": (176, 205, 170, 255),
    "gained": (23, 96, 190, 255),
    "lost": (214, 74, 18, 255),
    "gained beyond A's map": (125, 180, 240, 255),
    "lost beyond B's map": (247, 178, 112, 255),
}
_STEPS = (1, 2, 3, 5, 10, 15, 20, 30, 50, 100)
_MOST_BANDS = 8
# By layer, or else by unit: the width of a band, and the worst level where there is no threshold.
_SCALES = {"dBm": (10, -120), "dBµV/m": (10, 20), "dBW/m²": (10, -130), "dB": (10, -10), "loss_db": (10, 170)}
_SCALES |= {
    "sinr_db": (5, -5),
    "cir_db": (5, -5),
    "rsrp_dbm": (10, -130),
    "rsrq_db": (2, -20),
    "uncertainty_db": (1, 9),
}
_SCALES |= {"interference_dbm": (10, -60), "usable_field_dbuvm": (5, 85)}
_RATES_MBPS = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0)
_MORE_SITES = ("#1b4f72", "#a9cf54", "#a01a6b")
_PERCENT_EDGES = (10.0, 30.0, 50.0, 70.0, 80.0, 90.0, 95.0, 99.0)
_SAMPLE_CELLS = 100_000
UNSERVED_EDGE = 1e30
"""Beyond an edge this large, either way, lies the band of unserved ground."""


class LegendEntry(NamedTuple):
    label: str
    colour: Colour


class Colouring(NamedTuple):
    """How to draw one layer.

    With `edges`, the entries are the bands below, between and above them, in rising order; a value on an edge
    belongs to the better band. Without, entry n is for the value n.
    """

    layer: Layer
    entries: tuple[LegendEntry, ...]
    edges: tuple[float, ...] = ()
    threshold: float | None = None

    @property
    def heading(self) -> str:
        return f"{self.layer.title} ({self.layer.unit})" if self.layer.unit else self.layer.title


def colouring_of(name: str, values: NDArray[Any], summary: Mapping[str, Any]) -> Colouring:
    """The colouring of a result's layer. Of the summary it reads `thresholds`, `sites` and the scenario's legend."""
    layer = LAYERS[name]
    if layer.kind == "scale":
        own = summary.get("scenario", {}).get("output", {}).get("legend", {}).get(name, {})
        return scale_colouring(name, summary.get("thresholds", {}).get(name), own.get("levels"), own.get("colours"))
    if layer.kind == "site":
        names = {site["number"]: site["name"] for site in summary.get("sites", ())}
        numbers = range(1, max(int(values.max()), *names, 0) + 1)
        colours = _server_colours(values, len(numbers))
        entries = [LegendEntry(names.get(n, f"site {n}"), colours[n - 1]) for n in numbers]
        return Colouring(layer, (LegendEntry("none", UNSERVED), *entries))
    if name == "spreading_factor":
        factors = [LegendEntry(f"SF{n}", colour) for n, colour in enumerate(_blend(_RAMP, 6)[::-1], 7)]
        return Colouring(layer, (LegendEntry("none works", UNSERVED), *[LegendEntry("", UNSERVED)] * 6, *factors))
    if layer.kind == "count":
        return _count_colouring(layer, int(values.max()))
    return class_colouring(layer)


def pictured(
    name: str, values: NDArray[Any], covered: NDArray[np.bool_], summary: Mapping[str, Any]
) -> tuple[NDArray[Any], Colouring]:
    """A layer's values and colouring for a picture, in which unserved ground is grey however good its value."""
    layer, colouring = LAYERS[name], colouring_of(name, values, summary)
    if not layer.suggests_service or not summary.get("limited_by"):
        return values, colouring
    if layer.kind == "site":
        return np.where(covered | (values < 0), values, 0), colouring
    if layer.kind != "scale":
        return values, colouring
    sign, threshold = 1 if layer.higher_is_better else -1, colouring.threshold
    passes = np.greater_equal if layer.higher_is_better else np.less_equal
    misleading = passes(values, -sign * math.inf if threshold is None else threshold) & ~covered
    if not misleading.any():
        return values, colouring
    shown = np.where(misleading, np.float32(-sign * math.inf), values)
    grey = (
        LegendEntry("not served", UNSERVED)
        if threshold is None
        else LegendEntry("passes, but not served", _OTHERWISE_UNSERVED)
    )
    entries, edges = (grey, *colouring.entries[::sign]), (-sign * UNSERVED_EDGE, *colouring.edges[::sign])
    return shown, colouring._replace(entries=entries[::sign], edges=edges[::sign])


def class_colouring(layer: Layer) -> Colouring:
    classes = enumerate(layer.classes, 1)
    return Colouring(layer, tuple(LegendEntry(c, _CLASSES.get(c) or site_colour(n)) for n, c in classes))


def scale_colouring(
    name: str, threshold: float | None = None, levels: Sequence[float] | None = None, codes: Sequence[str] | None = None
) -> Colouring:
    """Bands between round levels, or the user's, which no value of the map moves. What fails the threshold is grey.

    `codes` are the user's colours, from the lowest band up: one for each band, or else stops to blend.
    """
    layer = LAYERS[name]
    # Working in "goodness", the value times its sign, lets one rule serve losses and levels.
    sign = 1 if layer.higher_is_better else -1
    start = None if threshold is None or not math.isfinite(threshold) or layer.levels else sign * float(threshold)
    edges = sorted(sign * float(level) for level in levels or layer.levels) or _usual_edges(name, sign, start)
    if levels and codes and len(codes) == len(levels) + 1:
        return _banded(
            layer, sorted(map(float, levels)), list(map(_parse, codes)), threshold if threshold in levels else None
        )
    if start is not None:
        edges = sorted({*edges, start})
    failing = edges.index(start) + 1 if start is not None else 0
    if layer.levels and not levels:
        failing = sum(level <= 0 for level in layer.levels) or 1
    greys = [UNSERVED] * (failing - 1) + [_NEARLY_SERVED if failing > 1 else UNSERVED] * bool(failing)
    colours = greys + _blend(codes[::sign] if codes else _RAMP, len(edges) + 1 - failing)
    rising = [sign * edge + 0.0 for edge in edges][::sign]
    return _banded(layer, rising, colours[::sign], None if start is None else threshold)


def _usual_edges(name: str, sign: int, start: float | None) -> list[float]:
    unit = LAYERS[name].unit
    if unit in ("%", "Mbit/s"):
        return _percent_edges(start) if unit == "%" else list(_RATES_MBPS)
    step, worst = _SCALES.get(name) or _SCALES[unit]
    if start is None:
        return [float(sign * worst + step * n) for n in range(_MOST_BANDS)]
    # No band beside the threshold is a mere sliver.
    below, above = math.floor(start / step - 0.3), math.ceil(start / step + 0.3)
    return [float(step * n) for n in (below, *range(above, above + _MOST_BANDS - 2))]


def _server_colours(values: NDArray[Any], count: int) -> list[Colour]:
    """While there are more servers than clear colours, each takes the least used one that no neighbour has."""
    palette = list(map(_parse, (*_SITES, *_MORE_SITES)))
    if count <= len(palette):
        return palette[:count]
    neighbours: list[set[int]] = [set() for _ in range(count + 1)]
    for one, other in ((values[1:], values[:-1]), (values[:, 1:], values[:, :-1])):
        meet = (one != other) & (one > 0) & (other > 0)
        for pair in np.unique(one[meet].astype(np.int64) * (count + 1) + other[meet]).tolist():
            first, second = divmod(pair, count + 1)
            neighbours[first].add(second)
            neighbours[second].add(first)
    chosen: dict[int, int] = {}
    uses = [0] * len(palette)
    for number in sorted(range(1, count + 1), key=lambda number: -len(neighbours[number])):
        barred = {chosen.get(each) for each in neighbours[number]}
        free = [index for index in range(len(uses)) if index not in barred]
        if not free:
            free, uses = [len(uses)], [*uses, count]  # further hues are the last resort
        chosen[number] = min(free, key=uses.__getitem__)
        uses[chosen[number]] += 1
    return [palette[i] if (i := chosen[n]) < len(palette) else site_colour(i + 1) for n in range(1, count + 1)]


def difference_colouring(layer: Layer, values: NDArray[Any]) -> Colouring:
    """Blue for better and orange for worse, about a neutral band."""
    (span,) = _quantiles(np.abs(_finite_sample(values)), 0.98)
    step = _round_step(span, 4)
    above = [0.5, *(float(step * n) for n in range(1, 5))]
    colours = [*_blend(_DIVERGING[:3], 5), (222, 222, 222, 255), *_blend(_DIVERGING[3:], 5)]
    edges = [-edge for edge in reversed(above)] + above
    return _banded(layer, edges, colours if layer.higher_is_better else colours[::-1], None)


def entry_numbers(values: NDArray[Any], colouring: Colouring) -> NDArray[Any]:
    """Each cell's place in `colouring.entries`; one past the last for nodata."""
    count = len(colouring.entries)
    if not colouring.edges:
        numbers = np.minimum(values, count - 1).astype(np.int32)
    else:
        numbers = np.zeros(values.shape, np.uint8)
        passes = np.greater_equal if colouring.layer.higher_is_better else np.greater
        for edge in colouring.edges:
            numbers += passes(values, edge)
    numbers[~has_value(values, colouring.layer)] = count
    return numbers


def entry_cells(values: NDArray[Any], colouring: Colouring) -> list[int]:
    """The number of cells of each entry, and last of nodata."""
    return np.bincount(entry_numbers(values, colouring).ravel(), minlength=len(colouring.entries) + 1).tolist()


def paint(values: NDArray[Any], colouring: Colouring) -> NDArray[np.uint8]:
    """An RGBA image of the values. Nodata is transparent, and what is unserved is a translucent grey."""
    palette = np.array([*(entry.colour for entry in colouring.entries), (0, 0, 0, 0)], np.uint8)
    packed = palette.view(np.uint32)[:, 0].take(entry_numbers(values, colouring))
    return packed.view(np.uint8).reshape(*values.shape, 4)


def has_value(values: NDArray[Any], layer: Layer) -> NDArray[np.bool_]:
    return ~np.isnan(values) if layer.kind == "scale" else values != layer.nodata


def site_colour(number: int) -> Colour:
    """Steps of the golden angle keep the hues of sites with near numbers apart."""
    if number <= len(_SITES):
        return _parse(_SITES[number - 1])
    rgb = colorsys.hls_to_rgb(number * 0.381966 % 1, (0.42, 0.56, 0.7)[number % 3], 0.62)
    return round(255 * rgb[0]), round(255 * rgb[1]), round(255 * rgb[2]), 255


def hex_of(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def number_label(value: float) -> str:
    return f"{round(value, 1) + 0.0:g}".replace("-", "−")


def _finite_sample(values: NDArray[Any]) -> NDArray[Any]:
    """An even sample of a raster's finite values, enough for choosing a scale."""
    step = max(1, math.isqrt(values.size // _SAMPLE_CELLS))
    sample = values[::step, ::step]
    return sample[np.isfinite(sample)]


def _quantiles(sample: NDArray[Any], *shares: float) -> list[float]:
    """Zeros for an empty sample. `np.quantile` would spend longer on its imports than this on sorting."""
    rising = np.sort(sample)
    return [float(rising[int(share * rising.size)]) if rising.size else 0.0 for share in shares]


def _round_step(span: float, bands: int) -> int:
    return next((step for step in _STEPS if step * bands >= span), _STEPS[-1])


def _percent_edges(start: float | None) -> list[float]:
    if start is None:
        return list(_PERCENT_EDGES)
    below = [edge for edge in _PERCENT_EDGES if edge < start and edge <= 50]
    return [*below[-1:], start, *(edge for edge in _PERCENT_EDGES if edge > start)]


def _banded(layer: Layer, edges: list[float], colours: list[Colour], threshold: float | None) -> Colouring:
    marks = [number_label(edge) for edge in edges]
    below, above = ("<", "≥") if layer.higher_is_better else ("≤", ">")
    between = (f"{low} to {high}" for low, high in itertools.pairwise(marks))
    labels = [f"{below} {marks[0]}", *between, f"{above} {marks[-1]}"]
    return Colouring(layer, tuple(map(LegendEntry, labels, colours)), tuple(edges), threshold)


def _count_colouring(layer: Layer, highest: int) -> Colouring:
    shown = min(max(highest, 1), _MOST_BANDS)
    labels = [f"{n} or more" if n == shown < highest else str(n) for n in range(shown + 1)]
    return Colouring(layer, tuple(map(LegendEntry, labels, [UNSERVED, *_blend(_RAMP[1:], shown)])))


def _parse(code: str) -> Colour:
    red, green, blue = bytes.fromhex(code[1:])
    return red, green, blue, 255


def _blend(codes: Sequence[str], count: int) -> list[Colour]:
    stops = np.array([_parse(code) for code in codes])
    places = np.linspace(0, len(codes) - 1, count)
    red, green, blue = (np.interp(places, range(len(codes)), stops[:, n]).round() for n in range(3))
    return [(int(r), int(g), int(b), 255) for r, g, b in zip(red, green, blue, strict=True)]
