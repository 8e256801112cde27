"""What measurements add to a calibration around the route that was driven, for the one mast that was measured."""

import base64
import binascii
import functools
import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.maths import Real
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point, azimuth_and_distance

SAME_MAST_M = 50.0
SAME_BAND_RATIO = 1.1
STEP_DB = 0.1
_FULL_HEIGHT_RATIO, _NO_HEIGHT_RATIO = 2.0, 8.0


@dataclass(frozen=True, kw_only=True, repr=False)
class LocalCorrection:
    """Two grids on the azimuthal equidistant plane of the mast, whose first node is at `west_m` and `south_m`.

    Their rows run northward. The first adds to the loss; the second is what that takes off the standard deviation
    of the error. Both fall to 0 at their edges. They are kept as `packed`, so that masts compare and travel cheaply.
    """

    site: str
    lat: float
    lon: float
    frequency_mhz: float
    height_range_m: tuple[float, float] = (0.0, 0.0)
    rx_height_range_m: tuple[float, float] = (0.0, 0.0)
    west_m: float = 0.0
    south_m: float = 0.0
    spacing_m: float = 1.0
    shape: tuple[int, int] = (0, 0)
    correction: str = ""
    certainty: str = ""

    def __repr__(self) -> str:
        return f"<LocalCorrection of {self.site!r} at {self.frequency_mhz:g} MHz>"

    def belongs_to(self, position: Point, frequency_mhz: float) -> bool:
        is_in_band = 1 / SAME_BAND_RATIO <= frequency_mhz / self.frequency_mhz <= SAME_BAND_RATIO
        is_near = abs(position.lat - self.lat) < 0.001 and is_in_band
        return is_near and azimuth_and_distance(position, Point(self.lat, self.lon))[1] <= SAME_MAST_M

    def share_at(self, rx_height_m: Real) -> Real:
        """What stands around a low antenna says little of a high one, so the correction fades with height."""
        ratio = np.maximum(
            rx_height_m / self.rx_height_range_m[1], self.rx_height_range_m[0] / np.maximum(rx_height_m, 0.1)
        )
        fade = np.log(_NO_HEIGHT_RATIO / ratio) / math.log(_NO_HEIGHT_RATIO / _FULL_HEIGHT_RATIO)
        return np.clip(fade, 0, 1)

    def at(self, packed_grid: str, mast: Point, azimuth_rad: Real, distance_m: Real) -> NDArray[np.float32]:
        """Of `correction` or `certainty`, in dB, by bilinear interpolation."""
        values, (rows, columns) = unpacked(packed_grid, self.shape), self.shape
        turn_deg, apart_m = azimuth_and_distance(Point(self.lat, self.lon), mast)
        east_m, north_m = apart_m * math.sin(math.radians(turn_deg)), apart_m * math.cos(math.radians(turn_deg))
        azimuth, steps = np.asarray(azimuth_rad, np.float32), np.asarray(distance_m, np.float32) / self.spacing_m
        x = np.clip(steps * np.sin(azimuth) + (east_m - self.west_m) / self.spacing_m, 0, columns - 1.01)
        y = np.clip(steps * np.cos(azimuth) + (north_m - self.south_m) / self.spacing_m, 0, rows - 1.01)
        column, row = np.floor(x), np.floor(y)
        node, x, y = row.astype(np.intp) * columns + column.astype(np.intp), x - column, y - row
        south_west, south_east, north_west, north_east = (values.take(node + k) for k in (0, 1, columns, columns + 1))
        south, north = south_west + (south_east - south_west) * x, north_west + (north_east - north_west) * x
        return (south + (north - south) * y) * np.float32(STEP_DB)


def packed(values_db: NDArray[np.floating]) -> str:
    """Base64 of zlib of little-endian int16, each the rise from the node before, in steps of STEP_DB."""
    steps = np.rint(values_db / STEP_DB).astype("<i2").ravel()
    return base64.b64encode(zlib.compress(np.diff(steps, prepend=np.int16(0)).tobytes())).decode()


@functools.lru_cache(maxsize=32)
def unpacked(text: str, shape: tuple[int, int]) -> NDArray[np.int16]:
    """Flat, and in steps."""
    size = 2 * math.prod(shape)
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size + 1)
    except (binascii.Error, zlib.error, ValueError):
        data = b""
    if len(data) != size:
        raise InputError("a local correction's grid is damaged. Calibrate again.")
    return np.cumsum(np.frombuffer(data, "<i2"), dtype=np.int16)
