"""Fans to sweep, and the profile that each of their receivers stands for."""

import numpy as np
import pytest
import rasterio
from scipy.ndimage import map_coordinates

import support
from ridgepath.compiled.lanes import PADDING
from ridgepath.constants import ZONE_COAST, ZONE_INLAND, ZONE_SEA
from ridgepath.geometry.fan import Fan, Radials, Receivers, padded, surface_table
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Surface

INLAND, COAST, SEA = range(3)
SURFACES = surface_table(tuple(Surface("", zone=zone) for zone in (ZONE_INLAND, ZONE_COAST, ZONE_SEA)))


def _on_raster(heights, centre, cell_m):
    heights = heights.astype(float)

    def ground(x, azimuth):
        rows = centre[0] - x * np.cos(azimuth) / cell_m[0]
        columns = centre[1] + x * np.sin(azimuth) / cell_m[1]
        return map_coordinates(heights, [rows, columns], order=1, mode="mirror"), INLAND

    return ground


def _islands(x, azimuth):
    height_m = 40 * np.cos(x / 3700 + azimuth) + 9 * np.sin(x / 410 * (1 + azimuth)) - 28
    return np.maximum(height_m, 0), np.select([height_m < 0, height_m < 10], [SEA, COAST], INLAND)


def landscape(name):
    """A function from distance and azimuth to height and kind."""
    if name == "tatra":
        tiles = [support.shared(f"terrain/tatra/N{lat}E0{lon}.hgt") for lat in (50, 49) for lon in (19, 20)]
        nw, ne, sw, se = (np.fromfile(tile, ">i2").reshape(1201, 1201)[:-1, :-1] for tile in tiles)
        return _on_raster(np.block([[nw, ne], [sw, se]]), (1615.7, 1190.0), (92.7, 60.1))
    if name == "jacksboro":
        with rasterio.open(support.JACKSBORO) as dem:
            return _on_raster(dem.read(1), (dem.height / 2, dem.width / 2), (92.5, 74.5))
    return {
        "sea": lambda x, azimuth: (0 * x, SEA),
        "plateau": lambda x, azimuth: (0 * x + 3800, INLAND),
        "ramp": lambda x, azimuth: (900 + 0.01 * x * np.cos(azimuth), INLAND),
        "bowl": lambda x, azimuth: (1e-6 * (x - 15e3) ** 2, INLAND),
        "steps": lambda x, azimuth: (np.round(200 + 3 * np.sin(x / 2900 + azimuth)), INLAND),
        "islands": _islands,
    }[name]


class Fans:
    @staticmethod
    def build(name, distances_m, receivers_m, cluttered=False, rx_height_m=2.0):
        """`distances_m` has one row, or one for each radial as `receivers_m` has."""
        ground, random = landscape(name), np.random.default_rng(1812)
        azimuths = np.linspace(0, 2 * np.pi, len(receivers_m), endpoint=False) + 0.3
        distances_m = np.pad(distances_m, ((0, 0), (0, PADDING)), mode="edge")
        rows = np.broadcast_to(distances_m, (len(azimuths), distances_m.shape[1]))
        heights_m, kinds = np.broadcast_arrays(*ground(rows, azimuths[:, None]))
        stands_m = random.choice([0, 0, 0, 10, 15, 20], rows.shape).repeat(9, axis=1)[:, : rows.shape[1]]
        covered = slice(None if cluttered or (kinds != INLAND).any() else 0)
        radials = Radials(
            distances_m,
            heights_m.astype(np.float32, order="C"),
            (stands_m * (kinds != SEA) * cluttered).astype(np.float32, order="C")[covered],
            kinds.astype(np.uint8, order="C")[covered],
            np.full(len(rows), rows.shape[1] - PADDING, np.int32),
            np.degrees(azimuths),
        )
        counts, d = [len(row) for row in receivers_m], np.concatenate(receivers_m)
        last = [np.searchsorted(x, row - x[1] / 2) - 1 for x, row in zip(rows, receivers_m, strict=True)]
        heights_m, kinds = np.broadcast_arrays(*ground(d, azimuths.repeat(counts)))
        receivers = Receivers(
            np.cumsum([0, *counts]).astype(np.int32),
            padded(np.maximum(np.concatenate(last), 0), np.int32),
            padded(d, np.float64),
            padded(heights_m, np.float32),
            padded(np.broadcast_to(rx_height_m, d.shape), np.float32),
            padded(0 * d, np.float32),
            padded(kinds, np.uint8),
        )
        return Fan(radials, receivers, SURFACES, 49.65, 20.0)

    @staticmethod
    def profile(fan, receiver):
        radials, receivers = fan.radials, fan.receivers
        radial = np.searchsorted(receivers.first, receiver, side="right") - 1

        def column(name):
            rows = getattr(radials, name)
            if not len(rows):
                return np.zeros(receivers.last[receiver] + 2, int)
            row = rows[min(radial, len(rows) - 1), : receivers.last[receiver] + 1]
            return np.append(row, getattr(receivers, name)[receiver])

        arc, azimuth = receivers.distance_m[receiver] / 2 / 6371e3, np.radians(radials.azimuth_deg[radial])
        site = np.radians(fan.tx_latitude_deg)
        centre = np.arcsin(np.sin(site) * np.cos(arc) + np.cos(site) * np.sin(arc) * np.cos(azimuth))
        columns = column("distance_m"), column("ground_m"), column("clutter_m"), SURFACES.zone[column("kind")]
        return Profile(*columns, latitude_deg=np.degrees(centre))


@pytest.fixture
def fans():
    return Fans
