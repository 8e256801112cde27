"""Terrain and path loss that stay in memory between runs, so that only what changed is computed again."""

import hashlib
import math
import pickle
import threading
from collections.abc import Hashable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ridgecast.engine.site_loss import SiteLoss, window_within
from ridgecast.figures.warp import resample
from ridgecast.network.provider import LossProvider, LossRequest
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import Sites, TerrainSource
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain

MOST_BYTES = 1 << 30
_PREVIEW_SHARE = 0.3

Mode = Literal["exact", "kept only", "preview"]


class _Kept(NamedTuple):
    grid: Grid
    loss: SiteLoss


class _Shelf:
    def __init__(self) -> None:
        self.losses: dict[Hashable, _Kept] = {}  # least recently used first
        self._bytes = 0

    def put(self, key: Hashable, kept: _Kept, most_bytes: float) -> None:
        former = self.losses.pop(key, None)
        self.losses[key] = kept
        self._bytes += _bytes_of(kept) - (_bytes_of(former) if former else 0)
        while self._bytes > most_bytes:
            self._bytes -= _bytes_of(self.losses.pop(next(iter(self.losses))))


class NotKeptError(Exception):
    """A loss would have to be computed."""


class KeptLosses(LossProvider):
    """Serves one run at a time. In the mode "kept only" it raises instead of computing."""

    def __init__(self, source: TerrainSource) -> None:
        super().__init__(source)
        self.mode: Mode = "exact"
        self.most_bytes = MOST_BYTES
        self._terrain: tuple[Hashable, Terrain] | None = None
        self._shelves = _Shelf(), _Shelf()  # a large network's full map must not push out its preview
        self._lock = threading.Lock()

    def terrain(self, region: BaseGeometry, sites: Sites, centre: Point) -> Terrain:
        key = region.wkb, tuple(sites), centre
        if self._terrain is None or self._terrain[0] != key:
            self._terrain = key, super().terrain(region, sites, centre)
        return self._terrain[1]

    def loss(self, request: LossRequest, progress: Progress) -> SiteLoss:
        if self.mode == "preview" and request.wanted is not None and request.mast.radius_m == math.inf:
            return self._extended(request, request.wanted, progress)
        window = window_within(request.grid, request.mast.position, request.mast.radius_m)
        key = _identity(request, window)
        kept = self._find(key, request)
        if kept is None and self.mode == "kept only":
            raise NotKeptError
        loss = kept.loss if kept else super().loss(request, progress)
        self._keep(key, _Kept(request.grid, loss))
        window = request.picked.window if request.picked else window
        return replace(loss, window=window, extras={name: loss.extras[name] for name in request.extras})

    def _extended(self, request: LossRequest, wanted: NDArray[np.bool_], progress: Progress) -> SiteLoss:
        """A mast's last preview, with the pixels that the area has gained since.

        Sites that share spectrum need the whole area, whose outline follows a dragged site. The radials depend on
        the outline too, so the result is near that of a fresh run, but not equal: it must never be the final map.
        """
        grid = request.grid
        key = request.mast, grid.crs, grid.pixel_width, grid.pixel_height
        kept = self._find(key, request)
        if kept and kept.grid == grid and not (wanted & np.isnan(kept.loss.loss_db)).any():
            loss = replace(kept.loss, loss_db=np.where(wanted, kept.loss.loss_db, np.float32(np.nan)))
            self._keep(key, kept)
            return loss
        if kept:
            former_db = resample(kept.loss.loss_db, kept.grid, grid, math.nan)
            known = wanted & ~np.isnan(former_db)
            loss = super().loss(request._replace(wanted=wanted & ~known), progress)
            np.copyto(loss.loss_db, former_db, where=known)
            for name, values in loss.extras.items():
                np.copyto(values, resample(kept.loss.extras[name], kept.grid, grid), where=known)
        else:
            loss = super().loss(request, progress)
        self._keep(key, _Kept(grid, loss))
        return loss

    def _find(self, key: Hashable, request: LossRequest) -> _Kept | None:
        with self._lock:
            kept = self._shelves[self.mode == "preview"].losses.get(key)
        return kept if kept and kept.loss.extras.keys() >= set(request.extras) else None

    def _keep(self, key: Hashable, kept: _Kept) -> None:
        is_preview = self.mode == "preview"
        with self._lock:
            self._shelves[is_preview].put(
                key, kept, self.most_bytes * (_PREVIEW_SHARE if is_preview else 1 - _PREVIEW_SHARE)
            )


def _identity(request: LossRequest, window: tuple[slice, slice]) -> Hashable:
    """The mast and its pixels on the ground, which stay the same as the map changes around them."""
    grid, (rows, columns) = request.grid, window
    left, top = grid.left / grid.pixel_width + columns.start, grid.top / grid.pixel_height - rows.start
    pixels = grid.crs, grid.pixel_width, grid.pixel_height, round(left, 3), round(top, 3)
    wanted = None if request.wanted is None else hashlib.sha1(request.wanted[window].tobytes()).digest()
    if request.picked:
        wanted = hashlib.sha1(pickle.dumps(tuple(request.picked))).digest()
    return request.mast, pixels, rows.stop - rows.start, columns.stop - columns.start, wanted


def _bytes_of(kept: _Kept) -> int:
    return kept.loss.loss_db.nbytes * (1 + len(kept.loss.extras))
