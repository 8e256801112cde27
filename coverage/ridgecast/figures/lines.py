"""Lines over a map: links between sites, gaps in routes, and service contours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

from ridgecast.figures.colours import hex_of, site_colour
from ridgecast.figures.sites import label_if_free
from ridgecast.figures.style import INK, RED
from ridgecast.figures.text import one_line
from ridgecast.result import Features
from ridgepath.geometry.grid import Grid

_MOST_LINKS_A_SITE = 3
_ALL_LINKS_UP_TO = 40
_MOST_LABELS = 60
_LABEL_SHARES = 0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9


class LineStyle(NamedTuple):
    colour: str
    width_pt: float
    dashes: str = "solid"


LINE_STYLES = {
    "boundary": LineStyle("#5a1470", 1.0, "dashdot"),
    "road or line": LineStyle("#6d3b12", 0.9),
    "service contour": LineStyle(INK, 1.6),
    "link that fails": LineStyle(RED, 1.0, "dashed"),
    "link and its margin": LineStyle(INK, 1.0),
    "gap in a route": LineStyle(RED, 2.0),
}


class Line(NamedTuple):
    """`kind` is one of LINE_STYLES. `label` is for the map, and `name` for a list."""

    kind: str
    lon_lat: NDArray[np.float64]
    name: str
    label: str = ""
    own_colour: str | None = None
    ends: tuple[str, ...] = ()


def lines_of(features: Features) -> list[Line]:
    """Of a large mesh, each site's best links. A link that fails is shown only as the best of a site that has none."""
    points = shapely.get_coordinates
    lines = [
        Line(
            "service contour", points(shape), row["name"], one_line(row["name"], 24), hex_of(site_colour(row["number"]))
        )
        for shape, row in features.get("contours", ())
    ]
    links = sorted(
        (
            each
            for each in features.get("links", ())
            if each[1]["margin_db"] is not None and np.isfinite(each[1]["margin_db"])
        ),
        key=lambda each: -each[1]["margin_db"],
    )
    most = len(links) if sum(row["margin_db"] >= 0 for _, row in links) <= _ALL_LINKS_UP_TO else _MOST_LINKS_A_SITE
    drawn: dict[str, int] = {}
    for shape, row in links:
        ends, works, label = (row["from"], row["to"]), row["margin_db"] >= 0, f"{row['margin_db']:z.0f} dB"
        if min(drawn.get(end, 0) for end in ends) < (most if works else 1):
            drawn |= {end: drawn.get(end, 0) + 1 for end in ends}
            kind = "link and its margin" if works else "link that fails"
            lines.append(Line(kind, points(shape), f"{' to '.join(ends)}: {label}", label.replace("-", "−"), ends=ends))
    gaps = features.get("gaps", ())
    return lines + [Line("gap in a route", points(shape), f"{row['length_km']:.2f} km") for shape, row in gaps]


def _in_view(view: Grid, line: Line) -> NDArray[np.float64]:
    rows, columns = view.pixel_of(line.lon_lat[:, 1], line.lon_lat[:, 0])
    return np.column_stack([columns, rows]) + 0.5


def draw_lines(axes: Axes, view: Grid, lines: Sequence[Line]) -> None:
    for kind, (colour, width_pt, dashes) in LINE_STYLES.items():
        if paths := [_in_view(view, line) for line in lines if line.kind == kind]:
            casing = LineCollection(paths, colors="white", linewidths=width_pt + min(width_pt, 1.2), zorder=1.5)
            axes.add_collection(casing, autolim=False)
            colours = [line.own_colour or colour for line in lines if line.kind == kind]
            own = LineCollection(paths, colors=colours, linewidths=width_pt, linestyles=dashes, zorder=1.6)
            axes.add_collection(own, autolim=False)


def label_lines(axes: Axes, view: Grid, lines: Sequence[Line], taken: NDArray[np.bool_]) -> None:
    """Each on its own line, wherever there is room."""
    font = FontProperties(size=7)
    for line in [line for line in lines if line.label][:_MOST_LABELS]:
        path = shapely.linestrings(_in_view(view, line))
        places = shapely.get_coordinates(shapely.line_interpolate_point(path, _LABEL_SHARES, normalized=True))
        label_if_free(axes, (line.label, font), lambda *_, places=places: places, taken)
