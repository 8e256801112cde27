"""Shapes in longitude and latitude, on a grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import Affine
from shapely.geometry.base import BaseGeometry

from ridgecast.readers.rasters.gdal import warning_filter_lock
from ridgecast.readers.rasters.raster import Bounds, Values, Window
from ridgepath.geometry.geodesy import unwrap_longitude
from ridgepath.geometry.grid import Grid

_FAR = 1e9  # in pixels, for places that have no coordinates in the CRS
_STRAIGHT_DEG = 0.02  # sides this short stay straight, to a metre or so, in any usual projection


def in_pixels(shapes: Any, grid: Grid) -> Any:
    """One shape or an array of them, in columns and rows from the grid's corner."""

    def convert(points: Values) -> Values:
        rows, columns = grid.pixel_of(points[:, 1], points[:, 0])
        # Sides at round coordinates run through cell centres; nudged, they fall the same way in any window.
        return np.round(np.column_stack([columns, rows]) + 0.5, 4) + 3e-5

    return shapely.transform(shapes if grid.is_geographic else shapely.segmentize(shapes, _STRAIGHT_DEG), convert)


def cells_at(grid: Grid, lat: Values, lon: Values) -> NDArray[np.intp]:
    """The places in the flat raster of the pixels that these points lie in, or -1 off the grid."""
    rows, columns = (np.floor(place + 0.5) for place in grid.pixel_of(lat, lon))
    on = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
    return np.where(on, np.where(on, rows, 0) * grid.width + columns, -1).astype(np.intp)


def values_at(raster: Values, cells: NDArray[np.intp]) -> Values:
    """Of `cells_at`, with 0 off the grid."""
    return raster.reshape(-1)[cells] * (cells >= 0)


def runs_inside(polygons: Any, shape: tuple[int, int]) -> Iterator[tuple[int, slice]]:
    """The cells whose centres lie in each polygon, given in pixels, as its index and slices of the flat raster.

    They come in the polygons' order. GDAL would take twice as long, most of it in copying shapes and rasters.
    """
    height, width = shape
    parts, owner = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    x, y = np.nan_to_num(points, nan=_FAR, posinf=_FAR, neginf=-_FAR).T - 0.5
    next_row = np.clip(np.ceil(y), 0, height).astype(np.intp)
    crossed = np.abs(np.diff(next_row)) * (np.diff(ring) == 0)
    side = np.repeat(np.arange(crossed.size), crossed)
    row = np.minimum(next_row[side], next_row[side + 1]) + np.arange(side.size) - (np.cumsum(crossed) - crossed)[side]
    column = x[side] + (row - y[side]) * np.diff(x)[side] / np.diff(y)[side]
    cell = row * width + np.clip(np.ceil(column), 0, width).astype(np.intp)
    # Along a row, a polygon's sides lead in and out by turns.
    span = height * width + 1
    index, cell = np.divmod(np.sort(owner[part[ring[side]]] * span + cell), span)
    return zip(index[::2].tolist(), map(slice, cell[::2].tolist(), cell[1::2].tolist()), strict=True)


def cells_under(shape: BaseGeometry, window: Window, *, all_touched: bool = False) -> NDArray[np.bool_]:
    """The cells of the window under an area, a line or a point, given in pixels."""
    from rasterio.features import rasterize

    # Turned by half a turn, because GDAL takes a plain shift for a raster with no georeferencing.
    transform = Affine(-1, 0, window.column + window.width, 0, -1, window.row + window.height)
    with warning_filter_lock:
        burnt = rasterize([shape], window[2:], transform=transform, all_touched=all_touched, dtype="uint8")
    return burnt[::-1, ::-1].view(bool)


def window_around(region: BaseGeometry, lattice: Grid, margin: int) -> Window | None:
    """None if the region reaches where the lattice's CRS has no coordinates."""
    west, south, east, north = region.bounds
    outline = region if lattice.is_geographic else shapely.segmentize(region, _STRAIGHT_DEG)
    lon, lat = shapely.get_coordinates(outline).T
    # A grid unwraps longitudes about its own middle, which has to be the region's.
    middle = np.nan_to_num(lattice.pixel_of((south + north) / 2, (west + east) / 2), posinf=0, neginf=0)
    row, column = (int(place) for place in middle)
    cell = lattice.window(row, column, 1, 1)
    if not np.isfinite(cell.pixel_of(lat, lon)).all():
        return None
    return Window(*cell.window_around(lat, lon, margin)).moved(row, column)


def bounds_of(grid: Grid) -> Bounds:
    rows, columns = np.linspace(0, grid.height, 9)[:, None], np.linspace(0, grid.width, 9)
    lat, lon = grid.lat_lon_of(rows - 0.5, columns - 0.5)
    lon = unwrap_longitude(lon, lon[4, 4])
    return Bounds(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))


def tiles_touching(region: BaseGeometry, size_deg: int, margin_deg: float) -> list[tuple[int, int]]:
    """South and west edges of the tiles within the margin of the region, which may be negative."""
    box = Bounds(*region.bounds).padded(max(margin_deg, 0))
    souths = range(max(int(box.south // size_deg) * size_deg, -90), min(int(box.north // 1) + 1, 90), size_deg)
    wests = range(int(box.west // size_deg) * size_deg, int(box.east // 1) + 1, size_deg)
    return [
        (south, west)
        for south in souths
        for west in wests
        if region.intersects(shapely.box(*Bounds(west, south, west + size_deg, south + size_deg).padded(margin_deg)))
    ]
