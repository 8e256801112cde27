"""Results with plausible layers, made without the engine."""

from types import SimpleNamespace

import numpy as np
import rasterio

from ridgecast.layers import LAYERS
from ridgecast.result import RESULT_FORMAT, Result
from ridgecast.scenario.output import Output
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain
from support import JACKSBORO

AWKWARD_NAMES = ("<script>", "=1+1", "../x", r"$\frac$", "[bold]")
GRIDS = {
    "geographic": Grid("EPSG:4326", 19.9, 49.3, 1 / 1200, 1 / 1200, 240, 160),
    "utm": Grid("EPSG:32634", 230_000, 6_700_000, 90, 90, 240, 160),  # grid north is 4 degrees off here
    "geographic across 180": Grid("EPSG:4326", 179.9 - 1 / 2400, -16.7, 1 / 1200, 1 / 1200, 240, 160),
    "utm across 180": Grid("EPSG:32760", 810_000, 8_150_000, 90, 90, 240, 160),
}


def hills(grid):
    """The sample's heights, placed on any grid."""
    with rasterio.open(JACKSBORO) as file:
        heights = file.read(1).astype(np.float32)
    heights = np.pad(heights, [(0, size) for size in grid.shape], "symmetric")
    return Terrain(grid, np.ascontiguousarray(heights[: grid.height, : grid.width]))


def made_up_result(grid=GRIDS["geographic"], names=("ridge",), layers=("power_dbm",), eirp_dbm=40.0):
    """Sites at seeded places; in an ellipse, a level that falls with distance and rises with the ground."""
    terrain = hills(grid)
    rows, columns = np.ogrid[: grid.height, : grid.width]
    places = np.random.default_rng(1).uniform(0.15, 0.85, (len(names), 2)) * grid.shape
    power_dbm = np.full(grid.shape, -np.inf, np.float32)
    best, count, sites = np.zeros(grid.shape, np.int32), np.zeros(grid.shape, np.int32), []
    for number, (name, (row, column)) in enumerate(zip(names, places, strict=True), 1):
        reach = np.hypot(rows - row, columns - column) / grid.width + 0.004
        level = eirp_dbm - 160 - 40 * np.log10(reach) + (terrain.elevation_m - 550) / 14
        best[level > power_dbm] = number
        count += level >= -100
        power_dbm = np.maximum(power_dbm, level, dtype=np.float32)
        lat, lon = map(float, grid.lat_lon_of(row, column))
        site = {"number": number, "name": name, "lat": lat, "lon": (lon + 180) % 360 - 180, "height_m": 30.0}
        site |= {"ground_m": 500.0, "frequency_mhz": 900.0, "eirp_dbm": eirp_dbm, "azimuth_deg": None}
        sites.append(site | {"role": "server", "covered_km2": 12.5, "best_server_km2": 10.0})
    outside = np.hypot(2 * (rows + 0.5) / grid.height - 1, 2 * (columns + 0.5) / grid.width - 1) > 1
    covered = (power_dbm >= -100) & ~outside
    made = {
        "power_dbm": power_dbm,
        "loss_db": eirp_dbm - power_dbm,
        "field_dbuvm": power_dbm + 136.3,
        "probability_percent": 50 + 50 * np.tanh((power_dbm + 100) / 10),
        "best_server": best * covered,
        "server_count": count,
        "service": covered * (1 + (count == 1)),
    }
    arrays = {n: np.where(outside, LAYERS[n].nodata, made[n]).astype(LAYERS[n].dtype) for n in layers}
    pixel_km2 = float(np.prod(grid.pixel_size_m(grid.height / 2, grid.width / 2))) / 1e6
    summary = {
        "format": RESULT_FORMAT,
        "version": "1.0.0",
        "covered_km2": covered.sum() * pixel_km2,
        "covered_percent": 100 * covered.sum() / (~outside).sum(),
        "area_km2": (~outside).sum() * pixel_km2,
        "nodata_km2": 0.0,
        "model": "deygout",
        "layers": list(layers),
        "sites": sites,
        "thresholds": {"power_dbm": -100.0, "probability_percent": 90.0},
        "warnings": [f"Site {names[0]} is made up."],
        "credits": ["Terrain: U.S. Geological Survey"],
        "scenario": {"receiver": {"height_m": 2.0}, "sites": [{"name": name} for name in names]},
    }
    scenario = SimpleNamespace(name=names[0], output=Output(formats=("geotiff", "png")))
    return Result(grid, arrays, covered, summary, scenario, terrain)


def marked_summit(grid):
    """A result in which only one pixel, far from the centre, is served; and that pixel's x and y."""
    result, row, column = made_up_result(grid), 21, grid.width - 33
    result.layers["power_dbm"][:] = -150
    result.layers["power_dbm"][row, column] = -40
    return result, grid.left + (column + 0.5) * grid.pixel_width, grid.top - (row + 0.5) * grid.pixel_height
