"""The pixels that a map covers, and the terrain that it needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.readers.rasters.region import in_pixels, runs_inside
from ridgecast.scenario.area import Area
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import WGS84, Point, circle_around, transformer, unwrap_longitude
from ridgepath.geometry.grid import LON_LAT, Grid

MOST_PIXELS = 250_000_000
"""Of the map, and of the terrain under it."""
_OUTLINE_STEP_DEG = 0.02


class Reach(NamedTuple):
    """A site and its service radius, which is infinite where the area's own outline is the only limit."""

    position: Point
    radius_m: float


@dataclass(frozen=True)
class MapArea:
    """`outline` is in longitude and latitude. `fixed` if it was given as bounds or a boundary, not by radii."""

    grid: Grid
    outline: shapely.Geometry
    fixed: bool

    def inside(self) -> NDArray[np.bool_]:
        """The pixels whose centres lie within the outline."""
        return burn(self.outline, self.grid)

    def terrain_region(self, sites: Sequence[Point]) -> shapely.Geometry:
        """All that lies under the paths from these sites to any part of the area."""
        hull = shapely.get_coordinates(self.outline.convex_hull)
        return hull_of_paths(np.vstack([hull, np.reshape([(lon, lat) for lat, lon in sites], (-1, 2))]))


def hull_of_paths(lon_lat: NDArray[np.float64]) -> shapely.Geometry:
    """All that lies under the paths between these points, on the first one's side of longitude 180."""
    ends = np.column_stack([unwrap_longitude(lon_lat[:, 0], lon_lat[0, 0]), lon_lat[:, 1]])
    corners = shapely.get_coordinates(shapely.multipoints(ends).convex_hull)
    # Geodesics bow toward the pole, out of the straight-sided hull.
    sides = [WGS84.npts(a[0], a[1], b[0], b[1], 16) for a, b in pairwise(corners) if abs(a - b).max() > 0.05]
    bows = np.reshape(sides, (-1, 2))
    bows[:, 0] = unwrap_longitude(bows[:, 0], lon_lat[0, 0])
    return shapely.multipoints(np.vstack([corners, bows])).convex_hull


def disc(reach: Reach, near_lon: float | None = None) -> shapely.Polygon:
    """The circle in longitude and latitude, on the same side of longitude 180 as `near_lon`."""
    lat, lon = circle_around(*reach)
    turn = 0.0 if near_lon is None else unwrap_longitude(np.array(reach.position.lon), near_lon) - reach.position.lon
    return shapely.Polygon(np.column_stack([lon + turn, lat]))


def burn(geometry: shapely.Geometry, grid: Grid) -> NDArray[np.bool_]:
    """The pixels whose centres lie within a shape given in longitude and latitude."""
    inside = np.zeros(grid.height * grid.width, bool)
    for _, run in runs_inside([in_pixels(geometry, grid)], grid.shape):
        inside[run] = True
    return inside.reshape(grid.shape)


def centre_of(area: Area, sites: Sequence[Point]) -> Point:
    """The point that decides a map's pixels: the middle of its outline, or of its sites if it has none."""
    lat, lon = np.array(sorted(sites)).T
    outline = fixed_outline(area, float(lon[0]))
    west, south, east, north = (outline or shapely.multipoints(np.c_[unwrap_longitude(lon, lon[0]), lat])).bounds
    return Point((south + north) / 2, math.remainder((west + east) / 2, 360))


def plan_area(area: Area, reaches: Sequence[Reach], lattice: Grid, centre: Point | None = None) -> MapArea:
    """Lay the map on the terrain's own pixels, or on square ones of `area.resolution_m`. Allocates nothing."""
    centre = centre or centre_of(area, [reach.position for reach in reaches])
    outline = fixed_outline(area, centre.lon)
    fixed = outline is not None
    if outline is None:
        outline = shapely.union_all([disc(reach, centre.lon) for reach in sorted(set(reaches))])
    lon, lat = shapely.get_coordinates(shapely.segmentize(outline.convex_hull, _OUTLINE_STEP_DEG)).T
    if not np.isfinite(lattice.pixel_of(lat, lon)).all():
        raise InputError("The area reaches beyond the part of the Earth that the terrain's projection covers.")
    native = lattice.window(*lattice.window_around(lat, lon))
    grid = native
    if area.resolution_m is not None:
        square = with_resolution(lattice, centre, area.resolution_m)
        grid = square.window(*square.window_around(lat, lon))
    _check_size(area, grid, native)
    return MapArea(grid, outline, fixed)


def with_resolution(lattice: Grid, near: Point, resolution_m: float) -> Grid:
    """Square pixels in the same CRS, on round coordinates. Geographic ones are square near this latitude."""
    height = lattice.pixel_height * resolution_m / lattice.nominal_pixel_m
    width = height / math.cos(math.radians(round(near.lat * 2) / 2)) if lattice.is_geographic else height
    x, y = transformer(LON_LAT, lattice.crs).transform(near.lon, near.lat)
    left, top = width * round(x / width), height * round(y / height)
    return replace(lattice, left=left, top=top, pixel_width=width, pixel_height=height, width=1, height=1)


def fixed_outline(area: Area, near_lon: float) -> shapely.Geometry | None:
    if area.bounds is not None:
        west, south, east, north = area.bounds
        shapes = [shapely.box(west, south, east if east > west else east + 360, north)]
    elif isinstance(area.boundary, str):
        shapes = [shapely.from_wkt(area.boundary)]
    elif area.boundary is not None:
        from ridgecast.readers.vectors.shapes import read_polygons

        shapes = [feature.geometry for feature in read_polygons(area.boundary)]
    else:
        return None
    return union_near(shapes, near_lon)


def union_near(shapes: Sequence[shapely.Geometry], near_lon: float) -> shapely.Geometry:
    """One shape, with each part moved by whole turns to the side of longitude 180 that `near_lon` is on."""
    parts = shapely.get_parts(shapes)
    lon = shapely.get_x(shapely.centroid(parts))
    turns = unwrap_longitude(lon, near_lon) - lon
    moved = [
        shapely.transform(part, lambda xy, turn=turn: xy + np.array([turn, 0]))
        for part, turn in zip(parts, turns, strict=True)
    ]
    return shapely.union_all(moved)


def _check_size(area: Area, grid: Grid, native: Grid) -> None:
    pixels, cells = grid.height * grid.width, native.height * native.width
    if max(pixels, cells) <= MOST_PIXELS:
        return
    excess = math.sqrt(max(pixels, cells) / MOST_PIXELS) * 1.02
    if area.bounds is None and area.boundary is None and area.radius_km:
        smaller = f"radius_km = {_rounded(area.radius_km / excess, math.floor):g}"
    else:
        smaller = f"an area {1 / excess:.0%} as wide and as high"
    if cells > MOST_PIXELS:
        what, key, pixel_m = "terrain cells", "[terrain] cell_size_m", native.nominal_pixel_m
    else:
        what, key, pixel_m = "pixels", "resolution_m", grid.nominal_pixel_m
    raise InputError(
        f"The map needs {max(pixels, cells) / 1e6:,.0f} million {what}; the limit is {MOST_PIXELS / 1e6:.0f} million. "
        f"It would fit with {smaller}, or at a resolution of {key} = {_rounded(pixel_m * excess, math.ceil):g}."
    )


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """To two figures."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return direction(value / unit) * unit
