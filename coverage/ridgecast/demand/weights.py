"""Demand as a weight on every pixel."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.readers.lists.demand_points import read_demand_points
from ridgecast.readers.rasters.population import add_at, read_population
from ridgecast.readers.tables.options import list_options
from ridgecast.readers.vectors.shapes import name_among, read_lines
from ridgecast.scenario.demand import Demand
from ridgepath.geometry.area import area_factors
from ridgepath.geometry.geodesy import WGS84
from ridgepath.geometry.grid import Grid

_STEPS_PER_PIXEL = 4

Floats = NDArray[np.float64]


class Listed(NamedTuple):
    """Points, or the middles of short steps along routes, with their weights."""

    lat: Floats
    lon: Floats
    weight: Floats


class Route(NamedTuple):
    """`lon_lat` are the ends of its steps."""

    name: str | None
    lon_lat: Floats


class DemandMap(NamedTuple):
    """`kind` is area, population, points or routes. `off_grid` is the weight that lies beyond `weights`.

    What is `listed` was named part by part, so it counts even where no site comes near.
    """

    kind: str
    unit: str
    weights: NDArray[np.float32]
    off_grid: float = 0.0
    warnings: tuple[str, ...] = ()
    listed: Listed | None = None
    routes: tuple[Route, ...] = ()
    lists: tuple[dict[str, Any], ...] = ()


def pixel_areas_km2(grid: Grid) -> NDArray[np.float32]:
    by_row, by_column = area_factors(grid)
    return np.outer(by_row.astype(np.float32), by_column.astype(np.float32))


def kinds_in(demand: Demand | None) -> list[str]:
    """The first is the one that headline figures, studies and the optimiser go by."""
    demand = demand or Demand()
    files = {"population": demand.population or demand.population_density, "points": demand.points}
    return [kind for kind, file in (files | {"routes": demand.routes}).items() if file] + ["area"]


def demand_map(demand: Demand | None, kind: str, grid: Grid) -> DemandMap:
    if demand is None or kind == "area":
        return DemandMap(kind, "km²", pixel_areas_km2(grid))
    if kind == "population":
        raster = demand.population or demand.population_density
        assert raster
        people, warnings = read_population(raster, grid, per_km2=demand.population is None)
        return DemandMap(kind, "people", people, warnings=tuple(warnings))
    routes, warnings, lists = list[Route](), list[str](), []
    if kind == "routes":
        assert demand.routes
        routes, unit = list(_routes(demand.routes, grid)), "km"
        listed = Listed(*map(np.concatenate, zip(*map(steps_of, routes), strict=True)))
    else:
        assert demand.points
        lat, lon, weight, warnings, understood = read_demand_points(
            demand.points, list_options(demand.list_options, "demand")
        )
        lists.append(understood)
        listed, unit = Listed(lat, lon, weight), "points" if (weight == 1).all() else "weighted points"
    weights = np.zeros(grid.shape, np.float32)
    off_grid = add_at(weights, grid, listed[:2], listed.weight)
    return DemandMap(kind, unit, weights, off_grid, tuple(warnings), listed, tuple(routes), tuple(lists))


def steps_of(route: Route) -> Listed:
    """Weighted by their lengths in km."""
    lon, lat = route.lon_lat.T
    return Listed((lat[1:] + lat[:-1]) / 2, (lon[1:] + lon[:-1]) / 2, WGS84.line_lengths(lon, lat) / 1000)


def _routes(path: Path, grid: Grid) -> Iterator[Route]:
    step_deg = np.degrees(grid.nominal_pixel_m / _STEPS_PER_PIXEL / WGS84.a)
    for line, properties in read_lines(path):
        stepped = shapely.segmentize(line, step_deg) if line.length else line
        yield Route(name_among(properties), shapely.get_coordinates(stepped))
