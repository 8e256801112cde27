"""What people find their way by: towns, and the user's own roads, boundaries and landmarks."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

from ridgecast.figures.lines import Line
from ridgecast.figures.sites import beside, label_if_free
from ridgecast.figures.style import INK
from ridgecast.figures.text import one_line
from ridgecast.readers.vectors.shapes import name_among, read_features
from ridgepath.geometry.grid import Grid

MOST_TRIED = 150
_MOST_NAMED = 32
_CLEARANCE_PX = 26  # between one place's dot and another's, so that a city's districts leave the map readable
_CITY_PEOPLE = 20_000


class Place(NamedTuple):
    name: str
    lat: float
    lon: float
    population: int = 0


def overlays_of(files: Iterable[Path]) -> tuple[list[Line], list[Place]]:
    lines, places = [], []
    for geometry, properties in (feature for file in files for feature in read_features(file)):
        name = name_among(properties) or ""
        for part in shapely.get_parts(shapely.get_parts(geometry)):
            if part.is_empty:
                continue
            if part.geom_type == "Point":
                places.append(Place(name, part.y, part.x))
            elif part.geom_type == "Polygon":
                lines += [Line("boundary", shapely.get_coordinates(ring), name) for ring in shapely.get_rings(part)]
            else:
                lines.append(Line("road or line", shapely.get_coordinates(part), name))
    return lines, places


def draw_places(axes: Axes, view: Grid, places: Sequence[Place], taken: NDArray[np.bool_]) -> None:
    """In their order, each where its name has room."""
    named: list[tuple[float, float]] = []
    for place in places:
        y, x = (float(each) + 0.5 for each in view.pixel_of(place.lat, place.lon))
        if not (0 <= x < view.width and 0 <= y < view.height) or len(named) == _MOST_NAMED:
            continue
        if any(max(abs(x - a) / 2, abs(y - b)) < _CLEARANCE_PX for a, b in named):
            continue
        font = FontProperties(size=7.5 if place.population >= _CITY_PEOPLE else 6.5, style="italic")
        if not place.name or label_if_free(axes, (one_line(place.name, 26), font), beside(x, y, 4), taken, "place"):
            named.append((x, y))
            taken[max(int(y) - 3, 0) : int(y) + 4, max(int(x) - 3, 0) : int(x) + 4] = True
    axes.plot(*np.reshape(named, (-1, 2)).T, "s", ms=3.2, mfc=INK, mec="white", mew=0.6, zorder=3)
