"""A population raster, brought onto a map's pixels without gaining or losing people."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ridgecast.readers.rasters.files import open_rasters
from ridgecast.readers.rasters.mosaic import Catalogue
from ridgecast.readers.rasters.raster import Raster, Window
from ridgecast.readers.rasters.region import bounds_of, cells_at
from ridgecast.readers.rasters.resample import source_pixels, source_window
from ridgepath.errors import InputError
from ridgepath.geometry.area import area_factors
from ridgepath.geometry.grid import Grid

_POINTS_AT_ONCE = 2**20


def read_population(path: Path, grid: Grid, per_km2: bool = False) -> tuple[NDArray[np.float32], list[str]]:
    """The people in each pixel, and warnings. A cell's people are spread evenly over it; nodata is nobody."""
    rasters = Catalogue(open_rasters(str(path))).touching(bounds_of(grid))
    if not rasters:
        raise InputError(f"{path} lies outside the area, {bounds_of(grid)}.")
    people = np.zeros(grid.shape, np.float32)
    for raster in rasters:
        _spread(raster, grid, per_km2, people)
    return people, [doubt for raster in rasters for doubt in raster.doubts]


def _spread(raster: Raster, grid: Grid, per_km2: bool, people: NDArray[np.float32]) -> None:
    """Cuts each cell into parts no larger than a pixel, and gives each to the pixel under its centre."""
    outline = np.linspace(-0.5, grid.height, 17)[:, None], np.linspace(-0.5, grid.width, 17)
    window = source_window(*source_pixels(grid, *outline, raster)).padded(1, 1).overlap(raster.window)
    cell_m = raster.grid.pixel_size_m(window.row + window.height / 2, window.column + window.width / 2)
    pixel_m = grid.pixel_size_m(grid.height / 2, grid.width / 2)
    down, across = (max(math.ceil(cell / pixel - 0.01), 1) for cell, pixel in zip(cell_m, pixel_m, strict=True))
    part_rows, part_columns = ((np.arange(count) + 0.5) / count for count in (down, across))
    for band in window.bands(raster.band_rows) if window.cells else ():
        counts = _counts(raster, band, per_km2)
        lived_in = np.argwhere(counts)
        step = max(_POINTS_AT_ONCE // (down * across), 1)
        for start in range(0, len(lived_in), step):
            rows, columns = lived_in[start : start + step].T[..., None, None]
            places = np.broadcast_arrays(band.row + rows + part_rows[:, None], band.column + columns + part_columns)
            lon, lat = raster.lon_lat(*places)
            add_at(people, grid, (lat, lon), counts[rows, columns] / (down * across))


def add_at(
    totals: NDArray[np.float32],
    grid: Grid,
    lat_lon: tuple[NDArray[np.float64], NDArray[np.float64]],
    weight: NDArray[np.float64],
) -> float:
    """Add weights to the pixels that these places lie in. Returns the weight that falls off the grid."""
    cells = cells_at(grid, *lat_lon)
    on, weight = cells >= 0, np.broadcast_to(weight, cells.shape)
    np.add.at(totals.reshape(-1), cells[on], weight[on].astype(np.float32))
    return float(weight[~on].sum())


def _counts(raster: Raster, window: Window, per_km2: bool) -> NDArray[np.float64]:
    stored = raster.read(window)
    unknown = np.isnan(stored) if raster.nodata is None else np.isnan(stored) | (stored == raster.nodata)
    counts = np.where(unknown, 0.0, stored.astype(float) * raster.scale + raster.offset)
    if (wrong := counts[(counts < 0) | (counts > 1e12)]).size:
        raise InputError(
            f"{raster.path} holds {wrong[0]:g}, which is no number of people. If it stands for no data, "
            "declare it as the file's nodata value."
        )
    if per_km2:
        counts *= np.outer(*area_factors(raster.grid.window(*window)))
    return counts
