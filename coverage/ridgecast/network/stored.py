"""Path loss for a map from the store on disk."""

import math
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from ridgecast.engine.map_area import Reach, disc
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.engine.store import Request, Store
from ridgecast.network.provider import LossProvider, LossRequest
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import Sites, TerrainSource
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.terrain import Terrain


class StoredLosses(LossProvider):
    """With `rounded`, the losses are those of a study, even if there is no folder to keep them in."""

    def __init__(self, source: TerrainSource, folder: str | Path | None, *, rounded: bool = False) -> None:
        super().__init__(source)
        self.store = Store(folder)
        self.folder = self.store.folder
        self._fingerprint, self._rounded = "", rounded

    def terrain(self, region: BaseGeometry, sites: Sites, centre: Point) -> Terrain:
        self._fingerprint = self.source.fingerprint(region)
        return super().terrain(region, sites, centre)

    def loss(self, request: LossRequest, progress: Progress) -> SiteLoss:
        terrain, grid, mast, wanted, extras, picked = request
        fingerprint = self._fingerprint
        if wanted is None and mast.radius_m < math.inf:
            # Only the files under its own circle count, so the entry outlives changes to the other sites.
            fingerprint = self.source.fingerprint(disc(Reach(mast.position, mast.radius_m)))
        stored = Request(terrain, fingerprint, grid, mast, extras, wanted, picked)
        return self.store.site_loss(stored, progress, rounded=self._rounded)[0]
