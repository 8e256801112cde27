"""The grid of files that are asked for in another CRS than the map's."""

import math

import numpy as np
import pyproj

from ridgecast.figures.warp import lon_lat_bounds
from ridgecast.readers.rasters.gdal import horizontal_crs
from ridgecast.result import Result
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import transformer
from ridgepath.geometry.grid import LON_LAT, Grid


def output_grid(result: Result) -> Grid:
    """Square pixels on round coordinates, of the scenario's resolution or else no coarser than the map's."""
    grid, asked = result.grid, result.scenario.output.crs
    if asked is None:
        return grid
    west, south, east, north = lon_lat_bounds(grid)
    lat, lon = (south + north) / 2, math.remainder((west + east) / 2, 360)
    system = pyproj.CRS(
        f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}" if asked == "utm" else asked
    )
    if (crs := horizontal_crs(system.to_wkt())[0]) == grid.crs:
        return grid
    rim = (np.linspace(-0.5, size - 0.5, 33) for size in grid.shape)
    x, y = transformer(LON_LAT, crs).transform(*grid.lat_lon_of(*np.meshgrid(*rim))[::-1])
    if not np.isfinite(x + y).all():
        raise InputError(
            f'output.crs is {asked}, which is not meant for this part of the Earth. "utm" serves anywhere.'
        )
    pixel_m = result.scenario.area.resolution_m or float(min(grid.pixel_size_m(grid.height / 2, grid.width / 2)))
    size = pixel_m / system.axis_info[0].unit_conversion_factor / (6_371_000 if system.is_geographic else 1)
    if system.is_geographic or not result.scenario.area.resolution_m:
        unit = 10.0 ** (math.floor(math.log10(size)) - 1) * 5
        size = math.floor(size / unit) * unit
    left, top = math.floor(x.min() / size) * size, math.ceil(y.max() / size) * size
    return Grid(crs, left, top, size, size, math.ceil((x.max() - left) / size), math.ceil((top - y.min()) / size))
