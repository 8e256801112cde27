"""What is known of one raster from its header, whatever its format."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import Affine

from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point, transformer, unwrap_longitude
from ridgepath.geometry.grid import LON_LAT, Grid

Values = NDArray[Any]


class Window(NamedTuple):
    row: int
    column: int
    height: int
    width: int

    @property
    def cells(self) -> int:
        return self.height * self.width

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)

    def moved(self, rows: int, columns: int) -> "Window":
        return Window(self.row + rows, self.column + columns, self.height, self.width)

    def within(self, outer: "Window") -> "Window":
        """The same cells, counted from the corner of `outer`."""
        return self.moved(-outer.row, -outer.column)

    def padded(self, rows: int, columns: int) -> "Window":
        return Window(self.row - rows, self.column - columns, self.height + 2 * rows, self.width + 2 * columns)

    def overlap(self, other: "Window") -> "Window":
        row, column = max(self.row, other.row), max(self.column, other.column)
        bottom = min(self.row + self.height, other.row + other.height)
        right = min(self.column + self.width, other.column + other.width)
        return Window(row, column, max(bottom - row, 0), max(right - column, 0))

    def joined(self, other: "Window") -> "Window":
        row, column = min(self.row, other.row), min(self.column, other.column)
        bottom = max(self.row + self.height, other.row + other.height)
        right = max(self.column + self.width, other.column + other.width)
        return Window(row, column, bottom - row, right - column)

    def blocks(self, size: int) -> list["Window"]:
        """The squares that it touches, of those that tile the plane from row and column 0."""
        rows, columns = (range(part.start // size * size, part.stop, size) for part in self.slices)
        return [Window(row, column, size, size) for row in rows for column in columns]

    def bands(self, rows: int) -> list["Window"]:
        """Cut at every multiple of `rows`."""
        tops = range(self.row // rows * rows, self.row + self.height, rows)
        return [self.overlap(Window(top, self.column, rows, self.width)) for top in tops]


class Bounds(NamedTuple):
    """Degrees on WGS84. `east` runs on past 180 rather than fall below `west`."""

    west: float
    south: float
    east: float
    north: float

    @staticmethod
    def around(point: Point, degrees: float) -> "Bounds":
        return Bounds(point.lon, point.lat, point.lon, point.lat).padded(degrees)

    def near(self, lon: float) -> "Bounds":
        """The same box, written with the longitudes nearest to `lon`."""
        shift = 360.0 * round((lon - (self.west + self.east) / 2) / 360.0)
        return Bounds(self.west + shift, self.south, self.east + shift, self.north)

    def padded(self, degrees: float) -> "Bounds":
        return Bounds(self.west - degrees, self.south - degrees, self.east + degrees, self.north + degrees)

    @property
    def shape(self) -> shapely.Polygon:
        return shapely.box(*self)

    def __str__(self) -> str:
        def angle(degrees: float, letters: str) -> str:
            return f"{abs(degrees):.4f} {letters[bool(degrees < 0)]}"

        west, east = (lon if abs(lon) <= 180 else (lon + 180) % 360 - 180 for lon in (self.west, self.east))
        latitudes = f"{angle(self.south, 'NS')} to {angle(self.north, 'NS')}"
        return f"{latitudes}, {angle(west, 'EW')} to {angle(east, 'EW')}"


@dataclass(frozen=True, eq=False)
class Raster:
    """`read` gives a window's stored values; it is best called for `band_rows` rows at a time.

    A `sequential` file must be decoded whole to give any window. `files` are all that its values depend on,
    but for the `remote` addresses. `sources` are the names of those behind a virtual raster, `label` is what its
    tags say, and `doubts` what had to be assumed about it.
    """

    path: Path
    format: str
    crs: str
    transform: Affine
    width: int
    height: int
    dtype: str
    read: Callable[[Window], Values]
    files: tuple[Path, ...]
    nodata: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    unit: str | None = None
    band_rows: int = 128
    sequential: bool = False
    doubts: tuple[str, ...] = ()
    remote: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    label: str = ""
    palette: dict[int, tuple[int, ...]] | None = None

    @property
    def window(self) -> Window:
        return Window(0, 0, self.height, self.width)

    @property
    def is_north_up(self) -> bool:
        return self.transform.b == self.transform.d == 0 and self.transform.a > 0 > self.transform.e

    @functools.cached_property
    def grid(self) -> Grid:
        """Its own grid; for a rotated raster, a north-up one around it with pixels as large."""
        a, b, left, d, e, top = self.transform[:6]
        if self.is_north_up:
            return Grid(self.crs, left, top, a, -e, self.width, self.height)
        x, y = self.position(np.array([0, 0, 1, 1]) * self.height, np.array([0, 1, 0, 1]) * self.width)
        across, down = math.hypot(a, b), math.hypot(d, e)
        width, height = (math.ceil(cells - 1e-6) for cells in (np.ptp(x) / across, np.ptp(y) / down))
        return Grid(self.crs, float(x.min()), float(y.max()), across, down, width, height)

    def position(self, rows: Values, columns: Values) -> tuple[Values, Values]:
        """Coordinates in the raster's CRS of places counted in pixels from its corner."""
        a, b, left, d, e, top = self.transform[:6]
        return left + a * columns + b * rows, top + d * columns + e * rows

    def lon_lat(self, rows: Values, columns: Values) -> tuple[Values, Values]:
        x, y = self.position(rows, columns)
        return (x, y) if self.crs == LON_LAT else transformer(self.crs, LON_LAT).transform(x, y)

    @functools.cached_property
    def bounds(self) -> Bounds:
        if self.crs == LON_LAT:
            return Bounds(*self.grid.bounds)
        lon, lat = self.lon_lat(*np.meshgrid(np.linspace(0, self.height, 17), np.linspace(0, self.width, 17)))
        known = np.isfinite(lon) & (np.abs(lat) <= 91)
        if not known[8, 8]:
            raise InputError(
                f"{self.path}: its corner at {self.grid.left:g}, {self.grid.top:g} is nowhere on Earth in "
                f"its CRS. Correct the file's CRS, or `crs` under [terrain]."
            )
        lon, lat = unwrap_longitude(lon[known], lon[8, 8]), lat[known]
        return Bounds(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))

    @functools.cached_property
    def cell_size_m(self) -> float:
        """The side of a square as large as the middle pixel."""
        return cell_size_m(self.grid)


def cell_size_m(grid: Grid) -> float:
    down_m, across_m = grid.pixel_size_m((grid.height - 1) / 2, (grid.width - 1) / 2)
    return math.sqrt(down_m * across_m)


def damaged(path: Path, fault: object) -> InputError:
    return InputError(f"{path} is truncated or damaged ({fault}). Download or copy it again.")
