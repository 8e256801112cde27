"""Contours, outlines and sites in WGS84, as GeoJSON and GeoPackage."""

import errno
import json
import math
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import contourpy
import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray

from ridgecast.figures.colours import Colouring
from ridgecast.figures.warp import limited, lon_lat_bounds, resample, sides_of_180
from ridgecast.readers.vectors.shapes import plainly_named
from ridgecast.result import Features, Result
from ridgecast.writers.json_file import plain_data
from ridgepath.geometry.geodesy import transformer, unwrap_longitude
from ridgepath.geometry.grid import LON_LAT, Grid

_LONGEST_OUTLINED_SIDE = 6000
_LONGEST_CONTOURED_SIDE = 1000
_CONTOUR_TOLERANCE_PIXELS = 0.1
_LONGEST_EDGE_PIXELS = 32  # a straight edge of a projected grid is a curve in degrees
_DECIMALS = 7  # a centimetre


class Table(NamedTuple):
    """Features of one geometry type. `columns` maps each attribute to one value per geometry."""

    geometry_type: str
    geometries: Sequence[Any]
    columns: dict[str, NDArray[Any]]


def tables_of(result: Result, colourings: Mapping[str, Colouring]) -> dict[str, Table]:
    """The covered area, the sites, and for each layer its contours, or the outlines of its classes."""
    covered = _outlines(result.covered.view(np.uint8), result.grid, skipped=0)
    area_km2 = np.array([result.summary["covered_km2"]] * len(covered), float)
    tables = {
        "covered": Table("MultiPolygon", list(covered.values()), {"covered_km2": area_km2}),
        "sites": _sites(result.summary["sites"]),
    }
    for name, colouring in colourings.items():
        trace = _contours if colouring.edges else _classes
        tables[name] = trace(result.layers[name], result.grid, colouring)
    return tables | feature_tables(result.features)


def feature_tables(features: Features) -> dict[str, Table]:
    return {name: table_of("Polygon" if name == "contours" else "LineString", rows) for name, rows in features.items()}


def table_of(geometry_type: str, features: Sequence[tuple[Any, Mapping[str, Any]]]) -> Table:
    """A column is of truth values, numbers or text, by its cells. A missing truth value is masked."""
    columns: dict[str, NDArray[Any]] = {}
    for name in features[0][1] if features else ():
        cells = [row[name] for _, row in features]
        given = [cell for cell in cells if cell is not None]
        if given and all(isinstance(cell, bool) for cell in given):
            columns[name] = np.ma.array([bool(cell) for cell in cells], mask=[cell is None for cell in cells])
        elif given and all(isinstance(cell, int | float) for cell in given):
            columns[name] = np.array(cells, float)
        else:
            columns[name] = np.array([cell if cell is None else str(cell) for cell in cells], object)
    return Table(geometry_type, [geometry for geometry, _ in features], columns)


def write_geojson(path: Path, table: Table, credits: Sequence[str]) -> None:
    """RFC 7946, one feature a line."""
    features, columns = [], {key: plain_data(column) for key, column in table.columns.items()}
    for number, geometry in enumerate(table.geometries):
        properties = json.dumps({key: column[number] for key, column in columns.items()})
        shape = shapely.to_geojson(geometry) or "null"
        features.append(f'{{"type":"Feature","properties":{properties},"geometry":{shape}}}')
    head = f'{{"type":"FeatureCollection","attribution":{json.dumps("; ".join(credits))},"features":[\n'
    path.write_text(head + ",\n".join(features) + "\n]}\n", encoding="utf-8")


def write_geopackage(path: Path, tables: Mapping[str, Table], credits: Sequence[str], crs: str = LON_LAT) -> None:
    with plainly_named(path) as plain:
        _write_layers(plain, tables, credits, crs)
        if plain != path.absolute():
            shutil.move(plain, path)


def _write_layers(path: Path, tables: Mapping[str, Table], credits: Sequence[str], crs: str) -> None:
    import pyogrio.errors
    import pyogrio.raw

    try:
        for name, table in tables.items():
            shapes = np.array(table.geometries, object)
            if crs != LON_LAT:
                shapes = shapely.transform(shapes, transformer(LON_LAT, crs).transform, interleaved=False)
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes),
                list(map(np.ma.getdata, table.columns.values())),
                list(table.columns),
                field_mask=[np.ma.getmaskarray(c) if np.ma.isMaskedArray(c) else None for c in table.columns.values()],
                layer=name,
                driver="GPKG",
                geometry_type=table.geometry_type,
                crs=crs,
                layer_metadata={"DESCRIPTION": "; ".join(credits)},
                dataset_options={"VERSION": "1.2"},  # older GDAL warns about later versions
            )
        for name, table in tables.items():
            # GDAL writes the spatial index on closing, when it can no longer raise.
            info = pyogrio.read_info(path, layer=name)
            if info["features"] != len(table.geometries) or not info["capabilities"]["fast_spatial_filter"]:
                raise OSError(errno.EIO, f"{path.name} was cut short; is the disk full?")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(errno.EIO, f"{path.name} failed ({str(error)[-200:]}); is the disk full?") from error


def _sites(sites: Sequence[Mapping[str, Any]]) -> Table:
    points = [shapely.Point(math.remainder(site["lon"], 360), site["lat"]) for site in sites]
    columns = {"number": np.array([site["number"] for site in sites], np.int32)}
    for key in ("name", "role"):
        columns[key] = np.array([site[key] for site in sites], object)
    for key in ("height_m", "frequency_mhz", "eirp_dbm", "azimuth_deg", "covered_km2", "alone_km2", "best_server_km2"):
        columns[key] = np.array([site.get(key) for site in sites], float)
    return Table("Point", points, columns)


def _classes(values: NDArray[Any], grid: Grid, colouring: Colouring) -> Table:
    layer = colouring.layer
    outlines = _outlines(values, grid, layer.nodata)
    labels = [str(n) if layer.kind == "count" else colouring.entries[n].label for n in outlines]
    columns = {"value": np.array(list(outlines), np.int32), "label": np.array(labels, object)}
    return Table("MultiPolygon", list(outlines.values()), columns)


def _outlines(values: NDArray[Any], grid: Grid, skipped: float) -> dict[int, Any]:
    """For each value, the multipolygon along its pixels' edges."""
    coarse = limited(grid, _LONGEST_OUTLINED_SIDE)
    values = resample(values, grid, coarse)
    shapes = list(rasterio.features.shapes(values, values != skipped, connectivity=4))
    if not shapes:
        return {}
    # One flat array builds many polygons far faster than a constructor call for each.
    rings = [ring for shape, _ in shapes for ring in shape["coordinates"]]
    ring_starts = np.cumsum([0, *map(len, rings)])
    polygon_starts = np.cumsum([0, *(len(shape["coordinates"]) for shape, _ in shapes)])
    centred = np.array([corner for ring in rings for corner in ring]) - 0.5
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, centred, (ring_starts, polygon_starts))
    owners = np.array([value for _, value in shapes], int)
    return {
        value: shapely.multipolygons(shapely.orient_polygons(_in_degrees(polygons[owners == value], coarse)))
        for value in np.unique(owners).tolist()
    }


def _contours(values: NDArray[Any], grid: Grid, colouring: Colouring) -> Table:
    """Lines at the edges of the legend's bands."""
    means, coarse = _block_means(values, grid, colouring)
    lines = {}
    if min(means.shape) > 1:
        tracer = contourpy.contour_generator(z=means, line_type="ChunkCombinedOffset")
        for level in colouring.edges:
            (points,), (starts,) = tracer.lines(level)  # type: ignore[misc]
            if points is not None:
                traced = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, points, (starts,))
                smooth = shapely.simplify(traced, _CONTOUR_TOLERANCE_PIXELS, preserve_topology=False)
                if len(parts := _in_degrees(smooth[shapely.length(smooth) > 0], coarse)):
                    lines[level] = shapely.multilinestrings(parts)
    columns: dict[str, NDArray[Any]] = {
        "level": np.array(list(lines), float),
        "unit": np.array([colouring.layer.unit] * len(lines), object),
        "is_threshold": np.array([level == colouring.threshold for level in lines], bool),
    }
    return Table("MultiLineString", list(lines.values()), columns)


def _block_means(values: NDArray[Any], grid: Grid, colouring: Colouring) -> tuple[NDArray[Any], Grid]:
    """Contours of every pixel of a large map would be millions of specks."""
    step = math.ceil(max(grid.shape) / _LONGEST_CONTOURED_SIDE)
    height, width = grid.height // step, grid.width // step
    # An infinite value must stay beyond every contour, not become a hole.
    low, high = colouring.edges[0] - 100, colouring.edges[-1] + 100
    means = np.empty((height, width))
    for row in range(height):
        strip = values[row * step : (row + 1) * step, : width * step].clip(low, high)
        means[row] = strip.reshape(step, width, step).mean(axis=(0, 2))
    coarse = replace(grid, pixel_width=grid.pixel_width * step, pixel_height=grid.pixel_height * step)
    return means, coarse.window(0, 0, height, width)


def _in_degrees(geometries: NDArray[Any], grid: Grid) -> NDArray[Any]:
    """From columns and rows to valid simple parts in WGS84, cut at the antimeridian."""
    west, _, east, _ = lon_lat_bounds(grid)

    def lon_lat(pixels: NDArray[np.float64]) -> NDArray[np.float64]:
        lat, lon = grid.lat_lon_of(pixels[:, 1], pixels[:, 0])
        return np.column_stack([unwrap_longitude(lon, (west + east) / 2), lat]).round(_DECIMALS)

    dimension = shapely.get_dimensions(geometries).max(initial=0)
    if not grid.is_geographic:
        geometries = shapely.segmentize(geometries, _LONGEST_EDGE_PIXELS)
    geometries = shapely.transform(geometries, lon_lat)
    invalid = ~shapely.is_valid(geometries)
    geometries[invalid] = shapely.make_valid(geometries[invalid], method="structure", keep_collapsed=False)
    if west < -180 or east > 180:
        geometries = np.concatenate([_side(geometries, *side) for side in sides_of_180(west - 1, east + 1)])
    parts = shapely.get_parts(geometries)
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def _side(geometries: NDArray[Any], west: float, east: float, turn: float) -> NDArray[Any]:
    inside = shapely.intersection(geometries, shapely.box(west, -91, east, 91))
    return shapely.transform(inside, lambda points: points + np.array([turn, 0]))
