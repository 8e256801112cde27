"""Small networks on the sample terrain, and on a plain."""

import numpy as np

from made_up_terrain import degrees, write_raster
from ridgecast import Scenario
from support import JACKSBORO

BOUNDS = (-84.30, 36.54, -84.14, 36.66)
RIDGE = {"lat": 36.5858, "lon": -84.2667}
VALLEY = {"lat": 36.585, "lon": -84.145}
NORTH = {"lat": 36.645, "lon": -84.1758}
SOUTH = {"lat": 36.5567, "lon": -84.2417}
NEEDING_MORE = {
    "uncertainty_db",
    "radar_margin_db",
    "rsrp_dbm",
    "rsrq_db",
    "throughput_mbps",
    "spreading_factor",
    "gateway_count",
    "two_way",
}
"""The layers of one kind of system."""


def network(sites, layers=None, **tables):
    """The cascade model has no two-ray lobes, whose mean a map would show instead of the link's value."""
    usual = {
        "terrain": {"dem": str(JACKSBORO)},
        "area": {"bounds": BOUNDS, "resolution_m": 400},
        "propagation": {"model": "cascade"},
        "site_defaults": {"frequency_mhz": 450, "height_m": 30, "eirp_dbm": 45},
        "output": {"layers": layers},
    }
    return Scenario(sites=sites, **usual | tables)


def on_a_plain(folder, sites, layers=None, **tables):
    """In free space over level ground at 100 m, 44 km a side around 0 N, 10 E, so that values can be worked by hand."""
    dem = folder / "plain.tif"
    if not dem.exists():
        write_raster(dem, np.full((241, 241), 100, np.int16), degrees(9.8, 0.2, 1 / 600))
    usual = {
        "terrain": {"dem": str(dem)},
        "area": {"bounds": (9.85, -0.05, 10.15, 0.05)},
        "propagation": {"model": "free-space"},
        "output": {"layers": layers},
    }
    return Scenario(sites=sites, **usual | tables)


def east(km):
    """Of the middle of that plain."""
    return {"lat": 0.0, "lon": 10 + km / 111.31949}


def at(result, layer, place):
    row, column = (round(float(each)) for each in result.grid.pixel_of(place["lat"], place["lon"]))
    return (result.covered if layer == "covered" else result.layers[layer])[row, column]


def free_space_db(distance_km, frequency_mhz):
    return 32.448 + 20 * np.log10(distance_km * frequency_mhz)
