"""Site markers and labels that never overlap, on axes whose units are the picture's pixels."""

import itertools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

from ridgecast.figures.style import DPI, INK, RED
from ridgecast.figures.text import one_line
from ridgepath.geometry.geodesy import Point, destinations
from ridgepath.geometry.grid import Grid

Site = Mapping[str, Any]
Centres = Callable[..., Iterable[tuple[float, ...]]]
"""The places to try for a label, given half its width and half its height."""

MARKERS = {"server": ("o", "white"), "interferer": ("D", RED), "receiver": ("v", "white")}
_MOST_LABELS = 100
_MOST_TRIES = 300
_LONGEST_LABEL = 24
_PIXELS_PER_POINT = DPI / 72
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))


class Mast(NamedTuple):
    """The sites that stand at one place, and that place in the picture."""

    sites: list[Site]
    x: float
    y: float

    @property
    def role(self) -> str:
        roles = {site.get("role", "server") for site in self.sites}
        return next(role for role in MARKERS if role in roles)

    @property
    def label(self) -> str:
        names = list(dict.fromkeys(str(site["name"]) for site in self.sites))
        if len(names) == 1:
            return one_line(names[0], _LONGEST_LABEL)
        shared = os.path.commonprefix(names).rstrip(" -_/.:#")  # noqa: RUF071 (names, not paths)
        if len(shared) >= 2:
            return f"{one_line(shared, _LONGEST_LABEL)} ×{len(self.sites)}"
        return f"{one_line(names[0], _LONGEST_LABEL)} +{len(self.sites) - 1}"


def masts_in(view: Grid, sites: Sequence[Site]) -> list[Mast]:
    """The masts inside the view. Sites within about a metre share one."""
    groups: dict[tuple[float, float], list[Site]] = {}
    for site in sites:
        groups.setdefault((round(site["lat"], 5), round(site["lon"], 5)), []).append(site)
    if not groups:
        return []
    rows, columns = view.pixel_of(*zip(*groups, strict=True))
    masts = map(Mast, groups.values(), (columns + 0.5).tolist(), (rows + 0.5).tolist())
    return [mast for mast in masts if 0 <= mast.x <= view.width and 0 <= mast.y <= view.height]


def draw_masts(axes: Axes, view: Grid, masts: Sequence[Mast], taken: NDArray[np.bool_]) -> int:
    """Draw markers, sector directions and the labels that fit beside `taken` pixels. Returns how many."""
    size_pt = 7.0 if len(masts) <= 30 else 5.0 if len(masts) <= 200 else 3.0
    radius_px = size_pt * _PIXELS_PER_POINT / 2 + 1
    beams = []
    for mast in masts:
        own = [bearing(view, site, beam_deg) * 2.4 * radius_px for site, beam_deg in _beams(mast)]
        beams += [[(mast.x, mast.y), (mast.x + dx, mast.y + dy)] for dx, dy in own]
        reach_px = radius_px * (1.8 if own else 1)
        taken[_box(mast.x, mast.y, reach_px, reach_px)] = True
    for colour, width_pt in (("white", size_pt / 2.4), (INK, size_pt / 5)):
        axes.add_collection(LineCollection(beams, colors=colour, linewidths=width_pt), autolim=False)
    for role, (marker, colour) in MARKERS.items():
        x, y = ([getattr(mast, axis) for mast in masts if mast.role == role] for axis in "xy")
        axes.plot(x, y, marker, ms=size_pt, mfc=colour, mec=INK, mew=size_pt / 6, zorder=4)
    font = FontProperties(size=8.5 if len(masts) <= 30 else 6.5)
    by_importance = sorted(masts, key=lambda m: -sum(site.get("best_server_km2") or 0 for site in m.sites))
    most = _MOST_LABELS if len(masts) <= _MOST_LABELS else _MOST_LABELS // 3
    labelled = (mast for mast in by_importance[:_MOST_TRIES] if _label(axes, mast, font, radius_px, taken))
    return len(list(itertools.islice(labelled, most)))


def bearing(view: Grid, place: Site, azimuth_deg: float) -> NDArray[np.float64]:
    """The unit vector in the picture of a true azimuth at a place's `lat` and `lon`."""
    start = Point(place["lat"], place["lon"])
    rows, columns = view.pixel_of(*destinations(start, azimuth_deg, np.array([0.0, 100.0])))
    step = np.array([columns[1] - columns[0], rows[1] - rows[0]])
    return step / np.hypot(*step)


def _beams(mast: Mast) -> list[tuple[Site, float]]:
    """Results of format 1 have only the boresight."""
    aims = ((site, site.get("beam_deg", site.get("azimuth_deg"))) for site in mast.sites)
    return [(site, beam_deg) for site, beam_deg in aims if beam_deg is not None]


def _box(x: float, y: float, half_width: float, half_height: float) -> tuple[slice, slice]:
    rows = slice(max(int(y - half_height), 0), int(y + half_height) + 1)
    return rows, slice(max(int(x - half_width), 0), int(x + half_width) + 1)


def _label(axes: Axes, mast: Mast, font: FontProperties, radius_px: float, taken: NDArray[np.bool_]) -> bool:
    gap_px = radius_px * (2.4 if _beams(mast) else 1) + 2
    return label_if_free(axes, (mast.label, font), beside(mast.x, mast.y, gap_px), taken, "site")


def beside(x: float, y: float, gap_px: float) -> Centres:
    return lambda wide, high: [(x + across * (wide + gap_px), y + down * (high + gap_px)) for across, down in _SIDES]


def label_if_free(
    axes: Axes, label: tuple[str, FontProperties], centres: Centres, taken: NDArray[np.bool_], group: str = "label"
) -> bool:
    """At the first of the centres where it covers nothing that is `taken`."""
    (text, font), renderer = label, axes.figure.canvas.get_renderer()  # type: ignore[attr-defined]
    width_px, height_px, _ = renderer.get_text_width_height_descent(text, font, ismath=False)
    half_width = width_px / 2 + 5
    half_height = max(height_px, 1.2 * font.get_size_in_points() * _PIXELS_PER_POINT) / 2 + 3
    for x, y in centres(half_width, half_height):
        inside = half_width < x < taken.shape[1] - half_width and half_height < y < len(taken) - half_height
        box = _box(x, y, half_width, half_height)
        if inside and not taken[box].any():
            taken[box] = True
            plate = {"boxstyle": "round,pad=0.16", "fc": "white", "ec": "none", "alpha": 0.85}
            axes.text(x, y, text, font=font, ha="center", va="center", bbox=plate, zorder=5, gid=group)
            return True
    return False
