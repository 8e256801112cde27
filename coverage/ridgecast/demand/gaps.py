"""The stretches of routes that have no service."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.demand.weights import Route, steps_of


def gaps_in(routes: Iterable[Route], is_gap: NDArray[np.bool_]) -> list[tuple[shapely.LineString, dict[str, Any]]]:
    """Longest first. `is_gap` marks the steps of all routes, end to end. `from_km` is measured along a route."""
    gaps, done = [], 0
    for route in routes:
        along_km = np.append(0.0, np.cumsum(steps_of(route).weight))
        own, done = is_gap[done : done + len(along_km) - 1], done + len(along_km) - 1
        for start, end in np.flatnonzero(np.diff(own, prepend=False, append=False)).reshape(-1, 2).tolist():
            line = shapely.simplify(shapely.linestrings(route.lon_lat[start : end + 1]), 1e-7)
            if length_km := float(along_km[end] - along_km[start]):
                lon, lat = route.lon_lat[(start + end) // 2].tolist()
                place = {"from_km": float(along_km[start]), "lat": lat, "lon": lon}
                gaps.append((line, {"route": route.name, "length_km": length_km, **place}))
    return sorted(gaps, key=lambda gap: -gap[1]["length_km"])
