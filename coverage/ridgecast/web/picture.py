"""One layer of a result, as the browser shows it."""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ridgecast.compare import BOTH, CHANGE, GAINED, GAINED_BEYOND, compare_results
from ridgecast.figures.colours import Colouring, class_colouring, has_value, number_label, paint, pictured
from ridgecast.figures.warp import warp_image
from ridgecast.readers.result import SavedResult
from ridgecast.result import Result
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.grid import Grid


@dataclass(frozen=True, eq=False)
class Picture:
    """`png` is in Web Mercator and spans `bounds`: west, south, east and north in degrees."""

    result: Result
    layer: str
    colouring: Colouring
    png: bytes
    bounds: tuple[float, float, float, float]

    def reading(self, point: Point) -> str:
        """The layer's value and the ground's height at a point, as far as they are known."""
        parts, layer = [], self.colouring.layer
        value = _cell_at(self.result.layers[self.layer], self.result.grid, point)
        if value is not None and has_value(value, layer):
            if layer.kind == "scale":
                parts.append(f"{number_label(float(value))} {layer.unit}")
            elif layer.kind == "count" and layer.higher_is_better:
                parts.append(f"{value} server{'s' * int(value != 1)}")
            else:
                parts.append(self.colouring.entries[value].label)
        ground_m = _cell_at(self.result.terrain.elevation_m, self.result.terrain.grid, point)
        if ground_m is not None and not np.isnan(ground_m):
            parts.append(f"ground {ground_m:,.0f} m")
        return " · ".join(parts)

    def server_at(self, point: Point) -> str | None:
        """The name of the best server, if the result has that layer."""
        servers = self.result.layers.get("best_server")
        number = None if servers is None else _cell_at(servers, self.result.grid, point)
        return next((site["name"] for site in self.result.summary["sites"] if site["number"] == number), None)


def picture_of(result: Result, layer: str) -> Picture:
    values, colouring = pictured(layer, result.layers[layer], result.covered, result.summary)
    image, bounds = warp_image(paint(values, colouring), result.grid)
    return Picture(result, layer, colouring, png_of(image), bounds)


def png_of(image: NDArray[np.uint8]) -> bytes:
    """Lightly packed, since it travels no further than this machine."""
    Image.fromarray(image).save(file := io.BytesIO(), "PNG", compress_level=1)
    return file.getvalue()


def _cell_at(values: NDArray[Any], grid: Grid, point: Point) -> Any:
    row, column = np.floor(np.add(grid.pixel_of(*point), 0.5))
    return values[int(row), int(column)] if 0 <= row < grid.height and 0 <= column < grid.width else None


def change_picture(before: Picture, after: Picture) -> Picture:
    """Where service is gained and lost. Its result has that as its one layer, and the figures under `change`."""
    old, new = (SavedResult(Path(), r.grid, r.layers, r.covered, r.summary) for r in (before.result, after.result))
    found, colouring = compare_results(old, new), class_colouring(CHANGE._replace(title="Change"))
    labels = "never covered", "still covered", "gained", "lost", "gained, new ground", "lost, off the map"
    shown = zip(colouring.entries, labels, strict=True)
    colouring = colouring._replace(entries=tuple(entry._replace(label=label) for entry, label in shown))
    summary = after.result.summary | {"change": found.summary}
    result = replace(
        after.result,
        grid=found.grid,
        layers={"change": found.change},
        covered=np.isin(found.change, (BOTH, GAINED, GAINED_BEYOND)),
        summary=summary,
    )
    image, bounds = warp_image(paint(found.change, colouring), found.grid)
    return Picture(result, "change", colouring, png_of(image), bounds)
