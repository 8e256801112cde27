"""Where a run gets its terrain and its path loss."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ridgecast.engine.mast import Mast
from ridgecast.engine.paths import Extra
from ridgecast.engine.picked_loss import PickedPixels, picked_loss
from ridgecast.engine.site_loss import SiteLoss, site_loss
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import Sites, TerrainSource
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain


class LossRequest(NamedTuple):
    """The arguments of `site_loss`, or with `picked` those of `picked_loss`."""

    terrain: Terrain
    grid: Grid
    mast: Mast
    wanted: NDArray[np.bool_] | None
    extras: Collection[Extra]
    picked: PickedPixels | None = None


def share_of(progress: Progress, done: int, count: int) -> Progress:
    """For the next of `count` runs."""
    return lambda task, part, whole: progress(task, done + part / whole, count)


class LossProvider:
    """Reads and computes everything afresh. A subclass may keep what it returns: a run only reads it."""

    folder: Path | None = None
    """The store that keeps its losses."""

    def __init__(self, source: TerrainSource) -> None:
        self.source = source

    def lattice(self, point: Point) -> Grid:
        return self.source.grid_at(point)

    def terrain(self, region: BaseGeometry, sites: Sites, centre: Point) -> Terrain:
        """Called once a run, before any loss. It may cover more than the region."""
        return self.source.read(region, sites, centre)

    def loss(self, request: LossRequest, progress: Progress) -> SiteLoss:
        """Called from several threads at once. It may hold more extras, but only the wanted pixels."""
        terrain, grid, mast, wanted, extras, picked = request
        if picked:
            return picked_loss(terrain, grid, mast, picked, extras, progress)
        return site_loss(terrain, grid, mast, wanted=wanted, extras=extras, progress=progress)
