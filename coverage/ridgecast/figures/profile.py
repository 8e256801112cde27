"""A link's profile: the ground over the Earth's bulge, the rays, the Fresnel zone and the edges."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import shapely

from ridgecast.figures.style import BLUE, EARTH, GREEN, INK, MUTED, ORANGE, RED, save_png, styled_figure
from ridgecast.figures.text import one_line
from ridgepath.clearance import CLEAR_SHARE, Floats, dense_distances_m, earth_bulge_m
from ridgepath.constants import EARTH_RADIUS_M, ZONE_SEA
from ridgepath.mechanisms.free_space import fresnel_radius_m

if TYPE_CHECKING:
    from ridgecast.link.result import LinkEnd, LinkStudy

_SOIL = "#8a7354"
_WATER = "#a9cbe6"
_BUILT = "#8d959e"
_LABEL_WIDTH = 0.16  # of the axes
_LABEL_LEVEL = 0.895


class ProfileDrawing:
    """Heights are over the chord of sea level, where rays are straight and the ground bulges."""

    def __init__(self, axes: Any, study: "LinkStudy") -> None:
        self.axes, self.study, self.profile = axes, study, study.profile
        self.length_m = length_m = study.profile.length_m
        self.unit, self.unit_m = ("km", 1000.0) if length_m >= 2000 else ("m", 1.0)
        self.distance_m = distance_m = dense_distances_m(study.profile)
        self.x = distance_m / self.unit_m
        self.ground_m = self.ground_at(distance_m)
        self.antennas_m = np.array([end.ground_m + end.height_m for end in (study.tx, study.rx)])
        self.ray_m = np.interp(distance_m, [0, length_m], self.antennas_m)
        self.zone_m = fresnel_radius_m(distance_m, length_m - distance_m, study.terminals.wavelength_m)
        middles_m = (study.profile.distance_m[1:] + study.profile.distance_m[:-1]) / 2
        self.nearest = np.searchsorted(middles_m, distance_m)
        self.top_m = self.ground_m + study.profile.clutter_height_m[self.nearest]
        self.low_m, self.high_m = self._limits()

    def bulge_at(self, distance_m: Any) -> Floats:
        return earth_bulge_m(distance_m, self.length_m, self.study.model.earth_radius_m)

    def ground_at(self, distance_m: Any) -> Floats:
        ground_m = np.interp(distance_m, self.profile.distance_m, self.profile.elevation_m)
        return ground_m + self.bulge_at(distance_m)

    def _limits(self) -> tuple[float, float]:
        low_m, high_m = self.ground_m.min(), max(self.top_m.max(), self.antennas_m.max())
        relief_m = max(high_m - low_m, 1.0)
        # A long wave's zone is kilometres wide, and would flatten the ground if it were all shown.
        high_m = min(max(high_m, (self.ray_m + self.zone_m).max()), high_m + relief_m)
        low_m = max(min(low_m, (self.ray_m - self.zone_m).min()), low_m - relief_m / 4)
        span_m = max(high_m - low_m, 1.0)
        return low_m - 0.08 * span_m, low_m + span_m * (1.24 if self.study.loss.edges else 1.08)

    def ground(self) -> None:
        axes, x, ground_m = self.axes, self.x, self.ground_m
        axes.fill_between(x, self.low_m, ground_m, color=EARTH, linewidth=0, zorder=2, label="Ground")
        axes.plot(x, ground_m, color=_SOIL, linewidth=0.8, zorder=3)
        woodland, cluttered = self.profile.woodland[self.nearest], self.top_m > ground_m
        for label, colour, where, other_m in (
            ("Sea", _WATER, self.profile.zone[self.nearest] == ZONE_SEA, self.low_m),
            ("Woodland", GREEN, cluttered & woodland, self.top_m),
            ("Buildings", _BUILT, cluttered & ~woodland, self.top_m),
        ):
            if where.any():
                axes.fill_between(x, ground_m, other_m, where, color=colour, linewidth=0.8, zorder=2, label=label)
        bulge_m = self.bulge_at(self.distance_m)
        if bulge_m.max() > 0.01 * (self.high_m - self.low_m):
            level_m = self.profile.elevation_m.min()
            label = f"Earth bulge, {bulge_m.max():,.{int(bulge_m.max() < 10)}f} m"
            axes.plot(x, bulge_m + level_m, color=_SOIL, linewidth=0.8, linestyle="-.", zorder=3, label=label)

    def rays(self) -> None:
        axes, x, ray_m, zone_m = self.axes, self.x, self.ray_m, self.zone_m
        clear = self.study.line_of_sight
        style = {"color": BLUE, "linestyle": "-"} if clear else {"color": RED, "linestyle": "--"}
        label = "Direct ray" if clear else "Direct ray, blocked"
        axes.plot(x[[0, -1]], self.antennas_m, linewidth=1.3, zorder=5, label=label, **style)
        if not clear:
            axes.plot(*self._taut_string(), color=ORANGE, linewidth=1.4, zorder=5, label="Diffracted path")
        zone = {"color": BLUE, "alpha": 0.13, "linewidth": 0, "zorder": 4}
        axes.fill_between(x, ray_m - zone_m, ray_m + zone_m, label="First Fresnel zone", **zone)
        for side, label in ((-CLEAR_SHARE, "60 % of it"), (CLEAR_SHARE, "")):
            axes.plot(x, ray_m + side * zone_m, color=BLUE, linewidth=0.7, linestyle=":", zorder=4, label=label)
        if (reflection_m := self.study.loss.details.get("reflection_distance_m")) is not None:
            places = np.array([0, reflection_m, self.length_m]) / self.unit_m
            heights_m = self.antennas_m[0], self.ground_at(reflection_m), self.antennas_m[1]
            dot = {"marker": "o", "markersize": 4, "markevery": [1]}
            axes.plot(places, heights_m, color="#7b4fa3", linewidth=0.8, zorder=5, label="Reflection", **dot)
        for end in (0, -1):
            mast = {"marker": "o", "markersize": 5, "markevery": [1], "solid_capstyle": "butt"}
            span_m = self.ground_m[end], self.antennas_m[end]
            axes.plot(x[[end, end]], span_m, color=INK, linewidth=2, zorder=6, **mast)

    def _taut_string(self) -> tuple[Floats, Floats]:
        """The shortest way over the ground."""
        above = self.ground_m > self.ray_m
        above[[0, -1]] = True
        points = np.column_stack([self.x, np.maximum(self.ground_m, self.ray_m)])[above]
        corners = np.unique(shapely.get_coordinates(shapely.linestrings(points).convex_hull), axis=0)
        return corners[:, 0], corners[:, 1]

    def edges(self) -> None:
        """Labels stand in one row above everything else, pushed apart, with a leader to each edge."""
        edges = sorted(self.study.loss.edges, key=lambda edge: edge.distance_m)
        places = _spread(np.array([edge.distance_m for edge in edges]) / self.length_m, _LABEL_WIDTH)
        for edge, place in zip(edges, places, strict=True):
            x, height_m = edge.distance_m / self.unit_m, self.ground_at(edge.distance_m)
            self.axes.plot(x, height_m, "^", color=RED, markeredgecolor="white", markersize=7, zorder=7)
            self.axes.annotate(
                f"{edge.role}\n{edge.loss_db:.1f} dB alone, ν {edge.nu:.2f}".replace("-", "−"),
                (x, height_m),
                (place, _LABEL_LEVEL),
                textcoords="axes fraction",
                ha="center",
                va="bottom",
                fontsize=8,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
                arrowprops={"arrowstyle": "-", "color": MUTED, "linewidth": 0.6, "relpos": (0.5, 0), "patchA": None},
            )

    def frame(self) -> None:
        k_factor = self.study.model.earth_radius_m / EARTH_RADIUS_M
        self.axes.set(xlim=(-0.015 * self.x[-1], 1.015 * self.x[-1]), ylim=(self.low_m, self.high_m))
        self.axes.set_xlabel(f"Distance ({self.unit})")
        self.axes.set_ylabel(f"Elevation plus Earth bulge (m), k = {k_factor:.3g}")
        self.axes.grid(zorder=0)
        self.axes.set_axisbelow(True)


def _spread(places: Floats, width: float) -> Floats:
    """Sorted places between 0 and 1, moved until labels of this width fit there side by side."""
    taken = width * (np.arange(len(places)) + 0.5)
    # Less the room that the labels before it take, no place may lie left of the one before.
    free = places - taken
    free = (np.maximum.accumulate(free) + np.minimum.accumulate(free[::-1])[::-1]) / 2
    return np.clip(free, 0, 1 - width * len(places)) + taken


def _end_caption(end: "LinkEnd") -> str:
    place = "" if end.lat is None else f"{end.lat:.5f}, {end.lon:.5f}  ·  "
    return f"{place}antenna {end.height_m:g} m over ground at {round(end.ground_m):,} m"


def _loss_line(study: "LinkStudy") -> str:
    terms = [f"{value:+.1f} {name}" for name, value in study.acting_db.items() if abs(value) >= 0.05]
    total = " ".join(terms).removeprefix("+").replace("+", "+ ").replace("-", "− ")
    return f"Loss {study.loss_db:.1f} dB = {total}"


def _budget_line(study: "LinkStudy") -> str:
    share = (study.clearance_over_clutter or study.clearance).fresnel_share
    blocked = "No line of sight" + ": blocked by trees or buildings" * study.clearance.line_of_sight
    parts = [f"Line of sight, clearance {100 * share:.0f} % of the Fresnel radius" if share >= 0 else blocked]
    if budget := study.budget:
        parts += [f"EIRP {budget.eirp_dbm:.1f} dBm", f"received {budget.power_dbm:.1f} dBm"]
        parts.append(f"margin {budget.margin_db:.1f} dB")
        if budget.uplink_margin_db is not None:
            parts.append(f"uplink margin {budget.uplink_margin_db:.1f} dB")
    return "  ·  ".join(parts).replace("-", "−")


def plot_profile(study: "LinkStudy", target: Path | BinaryIO, file_format: str = "png") -> None:
    with styled_figure(11.0, 5.6) as figure:
        left, right = 0.075, 0.98
        drawing = ProfileDrawing(figure.add_axes((left, 0.245, right - left, 0.6)), study)
        drawing.ground()
        drawing.rays()
        drawing.edges()
        drawing.frame()
        title = f"{one_line(study.tx.name, 36)} to {one_line(study.rx.name, 36)}"
        figure.text(left, 0.945, title, fontsize=12, fontweight="bold")
        figure.text(left, 0.905, study.headline)
        figure.text(left, 0.857, _end_caption(study.tx), color=MUTED, fontsize=8)
        figure.text(right, 0.857, _end_caption(study.rx), color=MUTED, fontsize=8, ha="right")
        figure.legend(
            loc="center left", bbox_to_anchor=(left - 0.008, 0.135), ncols=10, handlelength=1.5, columnspacing=1
        )
        figure.text(left, 0.078, _loss_line(study), fontweight="bold")
        figure.text(left, 0.042, _budget_line(study))
        figure.text(left, 0.012, one_line("  ".join(study.credits), 250), color=MUTED, fontsize=5)
        if file_format == "png":
            save_png(figure, target)
        else:
            figure.savefig(target, format=file_format)


def profile_png(study: "LinkStudy") -> bytes:
    buffer = io.BytesIO()
    plot_profile(study, buffer)
    return buffer.getvalue()
