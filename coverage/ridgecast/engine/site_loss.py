"""Path loss from one site to the pixels of a grid."""

import functools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast
from ridgecast.engine.sampling import fill_radials, rasters_of, sample_radials
from ridgecast.engine.wedges import WEDGE_KERNELS, WIDEST_WEDGE_RAD, Disc, Pixels, pixels_of_wedge
from ridgecast.progress import Progress, no_progress
from ridgecast.threads import in_parallel, thread_count
from ridgepath.compiled.kernels import finish_compiling, start_compiling
from ridgepath.compiled.lanes import PADDING
from ridgepath.constants import EARTH_RADIUS_M
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import SHORTEST_PATH_M, default_step_m
from ridgepath.geometry.fan import Fan, padded, surface_table
from ridgepath.geometry.geodesy import Point, circle_around
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.site_plane import east_north_m, pixels_to_plane, plane_to_pixels
from ridgepath.geometry.terrain import Surface, Terrain
from ridgepath.loss import fan_loss, fan_rays, map_warnings
from ridgepath.mechanisms.reflection import GroundRay
from ridgepath.models.base import Model
from ridgepath.search.rays import line_of_sight

MOST_SAMPLES = 100_000
_SAMPLES_PER_WEDGE = 250_000
_FEWEST_RADIALS = 64
_EVERYWHERE = np.zeros((0, 0), bool)

Extra = Literal[
    "azimuth_deg",
    "bearing_deg",
    "departure_tangent",
    "arrival_tangent",
    "line_of_sight",
    "ground_share",
    "ground_in_phase",
    "ground_power",
    "ground_departure_tangent",
    "ground_arrival_tangent",
]
"""Per-pixel geometry that antennas need: the pixel's azimuth from the site, the site's bearing from the pixel, the
tangents of the rays' elevation at the two ends, 1 or 0 for line of sight, and the fields of `GroundRay`, which are
NaN where there is none."""


@dataclass(frozen=True)
class SiteLoss:
    """Float32 rasters on `window` of the grid asked for, NaN where nothing was computed.

    `no_terrain` marks the pixels that were wanted but have no terrain all the way from the site; None if all have.
    """

    window: tuple[slice, slice]
    loss_db: NDArray[np.float32]
    extras: dict[str, NDArray[np.float32]] = field(default_factory=dict)
    no_terrain: NDArray[np.bool_] | None = None
    warnings: tuple[str, ...] = ()


def site_loss(
    terrain: Terrain,
    grid: Grid,
    mast: Mast,
    *,
    wanted: NDArray[np.bool_] | None = None,
    extras: Collection[Extra] = (),
    progress: Progress = no_progress,
) -> SiteLoss:
    """The loss to every pixel of `grid` within the mast's radius, or to those of them that are `wanted`."""
    window = window_within(grid, mast.position, mast.radius_m)
    rows, columns = window
    part = grid.window(rows.start, columns.start, rows.stop - rows.start, columns.stop - columns.start)
    if not part.height or not part.width:
        empty = np.zeros(part.shape, np.float32)
        return SiteLoss(window, empty, dict.fromkeys(extras, empty))
    run = _Run(terrain, part, mast, _EVERYWHERE if wanted is None else np.ascontiguousarray(wanted[window]), extras)
    finish_compiling(start_compiling_for(mast.model), lambda share: progress("Compiling", share, 1))
    wedges = run.wedges()
    for done, _ in enumerate(in_parallel(run.compute, wedges), 1):
        progress("Path loss", done, len(wedges))
    warnings = map_warnings(mast.model, mast.terminals, terrain, (mast.position, run.disc.reach_m))
    if run.meets_high_ground:
        warnings.append(f"Ground above the receiver's altitude_m of {mast.rx_altitude_m:g} has no value.")
    if mast.calibration:
        warnings += mast.calibration.warnings(mast.model, mast.terminals.frequency_mhz, run.disc.reach_m, terrain)
    no_terrain = run.no_terrain if run.lacks_terrain else None
    return SiteLoss(window, run.rasters.pop("loss_db"), run.rasters, no_terrain, tuple(warnings))


def start_compiling_for(model: Model) -> tuple[Any, ...]:
    """Begin, in the background, on whatever kernels its maps need and the cache lacks. Gives them all."""
    kernels = (*model.kernels, fill_radials, *WEDGE_KERNELS)
    start_compiling(kernels, thread_count())
    return kernels


def window_within(grid: Grid, centre: Point, radius_m: float) -> tuple[slice, slice]:
    """The rows and columns of a grid that a circle touches."""
    row, column, height, width = 0, 0, *grid.shape
    if radius_m < math.inf:
        row, column, height, width = grid.window_around(*circle_around(centre, radius_m))
    rows, columns = (np.clip([row, row + height], 0, grid.height), np.clip([column, column + width], 0, grid.width))
    return slice(*rows.tolist()), slice(*columns.tolist())


def rim_spacing_m(pixel_m: float) -> float:
    """Between radials, at a disc's rim. The ground changes less across a small pixel, so there they may be sparser."""
    return min(max(25.0, 0.6 * pixel_m), 0.8 * pixel_m)


def _extent_m(grid: Grid, site: Point) -> tuple[float, float]:
    """How far the grid reaches from the site, and the radius of a disc whose pixels lie as far off on average."""
    edges = np.linspace(0, 1, 11)
    rows, columns = edges * grid.height - 0.5, edges * grid.width - 0.5
    distance_m = np.hypot(*east_north_m(site, *grid.lat_lon_of(rows[:, None], columns)))
    farthest_m, mean_m = float(distance_m.max()), float(distance_m[1::2, 1::2].mean())
    return farthest_m, float(np.clip(1.5 * mean_m, 0.8 * farthest_m, farthest_m))


@functools.cache
def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it reuses smaller ones instead of mapping them afresh for each wedge."""
    np.empty(30_000_000, np.uint8)


class _Run:
    """One site's work. `compute` may run for several wedges at once, since no two write the same pixel."""

    def __init__(self, terrain: Terrain, grid: Grid, mast: Mast, wanted: NDArray[np.bool_], extras: Collection[Extra]):
        _keep_freed_memory()
        site = mast.position
        farthest_m, rim_m = _extent_m(grid, site)
        reach_m = max(float(min(mast.radius_m, farthest_m)), 2 * SHORTEST_PATH_M)
        self.mast, self.pixel_m = mast, grid.nominal_pixel_m
        self.step_m = float(mast.profile_step_m or default_step_m(terrain.grid))
        if reach_m / self.step_m > MOST_SAMPLES:
            raise InputError(
                f"Profiles of {reach_m / 1000:.0f} km in steps of {self.step_m:.2g} m would have more than the "
                f"limit of {MOST_SAMPLES:,} samples. Use profile_step_m = {math.ceil(reach_m / MOST_SAMPLES)} or more."
            )
        radials = max(math.ceil(2 * math.pi * min(reach_m, rim_m) / rim_spacing_m(self.pixel_m)), _FEWEST_RADIALS)
        self.disc = Disc(
            plane_to_pixels(grid, site, reach_m), pixels_to_plane(grid, site), grid.shape, wanted, reach_m, radials
        )
        self.terrain = rasters_of(terrain, plane_to_pixels(terrain.grid, site, reach_m))
        self.cover = terrain.cover
        self.surfaces = surface_table(terrain.cover.surfaces if terrain.cover else (Surface("land"),))
        self.rasters = {name: np.full(grid.shape, np.nan, np.float32) for name in ("loss_db", *extras)}
        self.no_terrain, self.lacks_terrain = np.zeros(grid.shape, bool), False
        self.meets_high_ground = False

    def wedges(self) -> list[tuple[int, int]]:
        radials, samples = self.disc.radials, self.disc.reach_m / min(self.step_m, self.pixel_m)
        if self.mast.sampling == "exact":
            samples *= self.disc.reach_m / self.pixel_m / 50  # a profile for each pixel, and still a prompt Ctrl-C
        size = max(min(int(_SAMPLES_PER_WEDGE / samples), int(radials * WIDEST_WEDGE_RAD / (2 * math.pi))), 1)
        return [(first, min(first + size, radials)) for first in range(0, radials, size)]

    def compute(self, wedge: tuple[int, int]) -> None:
        pixels = pixels_of_wedge(self.disc, wedge)
        if not pixels.first[-1]:
            return
        if self.mast.sampling == "radial":
            self._evaluate(
                pixels, np.arange(*wedge, dtype=np.float64) * (360 / self.disc.radials), np.array([self.step_m])
            )
            return
        for batch in self._one_a_radial(pixels):
            distance_m = batch.distance_m[:-PADDING]
            intervals = np.maximum(np.floor(distance_m / self.step_m + 0.5), 1)
            self._evaluate(batch, np.degrees(batch.azimuth_rad[:-PADDING]), distance_m / intervals)

    def _one_a_radial(self, pixels: Pixels) -> Iterator[Pixels]:
        count = pixels.first[-1]
        size = max(int(_SAMPLES_PER_WEDGE * self.step_m / (self.disc.reach_m + PADDING * self.step_m)), 1)
        for start in range(0, count, size):
            end = min(start + size, count)
            columns = (padded(column[start:end], column.dtype.type) for column in pixels[1:])
            yield Pixels(np.arange(end - start + 1, dtype=np.int32), *columns)

    def _evaluate(self, pixels: Pixels, azimuth_deg: NDArray[np.float64], step_m: NDArray[np.float64]) -> None:
        mast, all_cells = self.mast, pixels.cell[: pixels.first[-1]].astype(np.intp)
        radials, receivers = sample_radials(self.terrain, pixels, azimuth_deg, step_m, mast.terminals.rx_height_m)
        cells = all_cells
        if receivers.first[-1] < len(all_cells):
            cells, self.lacks_terrain = pixels.cell[: receivers.first[-1]].astype(np.intp), True
            self.no_terrain.reshape(-1)[all_cells] = True
            self.no_terrain.reshape(-1)[cells] = False
        if not len(cells):
            return
        if mast.ground_m is not None:
            radials.ground_m[:, 0] = mast.ground_m
        if mast.rx_altitude_m is not None:
            receivers.height_m[:] = np.maximum(mast.rx_altitude_m - receivers.ground_m, 0)
        fan = Fan(radials, receivers, self.surfaces, float(mast.position.lat), self.pixel_m)
        loss = fan_loss(fan, mast.terminals, mast.model)
        if mast.calibration:
            loss.total_db[:] += mast.calibration.fan_correction_db(loss, receivers, self.cover)
        if mast.rx_altitude_m is not None and (buried := receivers.ground_m[: len(cells)] > mast.rx_altitude_m).any():
            loss.total_db[: len(cells)][buried], self.meets_high_ground = np.nan, True
        for name, values in {"loss_db": loss.total_db, **self._extras(fan, pixels)}.items():
            if name in self.rasters:
                self.rasters[name].reshape(-1)[cells] = values[: len(cells)]
        if "ground_share" in self.rasters and len(loss.ground_ray):
            reflecting = np.flatnonzero(loss.ground_ray[0, : len(cells)] > 0)
            for name, values in zip(GroundRay._fields, loss.ground_ray, strict=True):
                if (raster := self.rasters.get(f"ground_{name}")) is not None:
                    raster.reshape(-1)[cells[reflecting]] = values[reflecting]

    def _extras(self, fan: Fan, pixels: Pixels) -> dict[str, NDArray[np.float32]]:
        extras: dict[str, NDArray[np.float32]] = {}
        mast = self.mast
        if self.rasters.keys() & {"departure_tangent", "arrival_tangent"}:
            arrival = "arrival_tangent" in self.rasters
            extras |= fan_rays(fan, mast.terminals.tx_height_m, mast.model, arrival)._asdict()
        if "line_of_sight" in self.rasters:
            extras["line_of_sight"] = line_of_sight(fan, mast.terminals.tx_height_m, mast.model.earth_radius_m)
        if self.rasters.keys() & {"azimuth_deg", "bearing_deg"}:
            azimuth_rad = pixels.azimuth_rad[: fan.receivers.first[-1]].astype(np.float32)
            extras["azimuth_deg"] = azimuth_rad * np.float32(180 / math.pi)
        if "bearing_deg" in self.rasters:
            # The great circle's direction at its far end; the ellipsoid changes it by under 0.01 degrees in 300 km.
            arc_rad = (pixels.distance_m[: len(azimuth_rad)] / EARTH_RADIUS_M).astype(np.float32)
            north = np.cos(arc_rad) * np.cos(azimuth_rad) - math.tan(math.radians(mast.position.lat)) * np.sin(arc_rad)
            extras["bearing_deg"] = np.degrees(np.arctan2(np.sin(azimuth_rad), north)) + 180
        return extras
