"""Path loss from one site to the pixels of a grid."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast
from ridgecast.engine.paths import SAMPLES_PER_BATCH, Extra, Paths
from ridgecast.engine.sampling import fill_radials
from ridgecast.engine.wedges import WEDGE_KERNELS, WIDEST_WEDGE_RAD, Disc, pixels_of_wedge
from ridgecast.progress import Progress, no_progress
from ridgecast.threads import in_parallel, thread_count
from ridgepath.compiled.kernels import finish_compiling, start_compiling
from ridgepath.geometry.extraction import SHORTEST_PATH_M
from ridgepath.geometry.geodesy import Point, circle_around
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.site_plane import east_north_m, pixels_to_plane, plane_to_pixels
from ridgepath.geometry.terrain import Terrain
from ridgepath.loss import map_warnings
from ridgepath.models.base import Model

_FEWEST_RADIALS = 64
_EVERYWHERE = np.zeros((0, 0), bool)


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
        warnings += mast.calibration.warnings(mast.model, mast.terminals, run.disc.reach_m, terrain)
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


def extent_m(grid: Grid, site: Point) -> tuple[float, float]:
    """How far the grid reaches from the site, and the radius of a disc whose pixels lie as far off on average."""
    edges = np.linspace(0, 1, 11)
    rows, columns = edges * grid.height - 0.5, edges * grid.width - 0.5
    distance_m = np.hypot(*east_north_m(site, *grid.lat_lon_of(rows[:, None], columns)))
    farthest_m, mean_m = float(distance_m.max()), float(distance_m[1::2, 1::2].mean())
    return farthest_m, float(np.clip(1.5 * mean_m, 0.8 * farthest_m, farthest_m))


class _Run(Paths):
    """One site's work, wedge by wedge."""

    def __init__(self, terrain: Terrain, grid: Grid, mast: Mast, wanted: NDArray[np.bool_], extras: Collection[Extra]):
        site, self.pixel_m = mast.position, grid.nominal_pixel_m
        farthest_m, rim_m = extent_m(grid, site)
        reach_m = max(float(min(mast.radius_m, farthest_m)), 2 * SHORTEST_PATH_M)
        super().__init__(terrain, mast, reach_m, grid.shape, extras)
        radials = max(math.ceil(2 * math.pi * min(reach_m, rim_m) / rim_spacing_m(self.pixel_m)), _FEWEST_RADIALS)
        self.disc = Disc(
            plane_to_pixels(grid, site, reach_m), pixels_to_plane(grid, site), grid.shape, wanted, reach_m, radials
        )

    def wedges(self) -> list[tuple[int, int]]:
        radials, samples = self.disc.radials, self.disc.reach_m / min(self.step_m, self.pixel_m)
        if self.mast.sampling == "exact":
            samples *= self.disc.reach_m / self.pixel_m / 50  # a profile for each pixel, and still a prompt Ctrl-C
        size = max(min(int(SAMPLES_PER_BATCH / samples), int(radials * WIDEST_WEDGE_RAD / (2 * math.pi))), 1)
        return [(first, min(first + size, radials)) for first in range(0, radials, size)]

    def compute(self, wedge: tuple[int, int]) -> None:
        pixels = pixels_of_wedge(self.disc, wedge)
        if not pixels.first[-1]:
            return
        if self.mast.sampling == "radial":
            self.along_radials(pixels, np.arange(*wedge, dtype=np.float64) * (360 / self.disc.radials), self.pixel_m)
        else:
            self.one_by_one(pixels, self.pixel_m)
