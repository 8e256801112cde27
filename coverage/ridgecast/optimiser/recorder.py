"""Path loss at the sample, noted down while a map computes it."""

import collections
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.demand.sample import Sample
from ridgecast.engine.mast import Mast
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.network.patches import PIXELS
from ridgecast.network.provider import LossProvider, LossRequest
from ridgecast.network.signals import PATH_LAYERS
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgepath.compiled.arguments import Rows
from ridgepath.geometry.grid import Grid


class Layout(NamedTuple):
    """The sample as rows of PIXELS, like a map's patches. Each `fold` is an even part of it. Padding weighs nothing."""

    rows: Rows[np.int32]
    columns: Rows[np.int32]
    weight: Rows[np.float32]
    fold: NDArray[np.intp]


def laid_out(sample: Sample, folds: int, seed: int) -> Layout:
    count = len(sample.weight)
    fold = (
        np.random.default_rng(seed).permuted(np.tile(np.arange(folds), (-(-count // folds), 1)), axis=1).ravel()[:count]
    )
    members = [np.flatnonzero(fold == each) for each in range(folds)]
    padded = [np.pad(each, (0, -len(each) % PIXELS), constant_values=-1).reshape(-1, PIXELS) for each in members]
    chosen = np.concatenate(padded)
    of_patch = np.arange(folds).repeat([len(each) for each in padded])
    return Layout(sample.rows[chosen], sample.columns[chosen], sample.weight[chosen] * (chosen >= 0), of_patch)


class _Piece(NamedTuple):
    places: NDArray[np.int32]
    values: dict[str, NDArray[np.float32]]


def endless(mast: Mast) -> Mast:
    return replace(mast, radius_m=math.inf)


class Recorder(LossProvider):
    """A place is a position in the flattened layout. Those without terrain lose their weight there."""

    def __init__(self, source: TerrainSource, grid: Grid, layout: Layout, with_ground_ray: bool) -> None:
        super().__init__(source)
        self._layout, self._with_ground_ray = layout, with_ground_ray
        self._place_of = np.full(grid.shape, -1, np.int32)
        real = layout.weight > 0
        self._place_of[layout.rows[real], layout.columns[real]] = np.flatnonzero(real)
        self.pieces: dict[Mast, list[_Piece]] = collections.defaultdict(list)

    def loss(self, request: LossRequest, progress: Progress) -> SiteLoss:
        loss, picked = super().loss(request, progress), request.picked
        if picked and not picked.beyond_m:  # probes and spot checks are not the map's own values
            return loss
        places = (self._place_of[picked.rows, picked.columns] if picked else self._place_of[loss.window]).ravel()
        if loss.no_terrain is not None:
            self._layout.weight.reshape(-1)[places[(places >= 0) & loss.no_terrain.ravel()]] = 0
        held = np.flatnonzero((places >= 0) & ~np.isnan(loss.loss_db).ravel())
        rasters = {name: values for name, values in loss.extras.items() if self._keeps(name)}
        values = {name: raster.ravel()[held] for name, raster in (rasters | {"loss_db": loss.loss_db}).items()}
        self.pieces[endless(request.mast)].append(_Piece(places[held], values))
        return loss

    def _keeps(self, name: str) -> bool:
        return name not in PATH_LAYERS and (self._with_ground_ray or not name.startswith("ground_"))

    def places_of(self, mast: Mast) -> NDArray[np.int32]:
        return np.concatenate([piece.places for piece in self.pieces[mast]] or [np.zeros(0, np.int32)])

    def take(self, mast: Mast, patches: NDArray[np.int32]) -> dict[str, Rows[np.float32]]:
        """Its loss and angles on these rising patches, once. The loss is infinite where there is none."""
        arrays: dict[str, Rows[np.float32]] = {}
        for places, values in self.pieces.pop(mast):
            cells = patches.searchsorted(places // PIXELS) * PIXELS + places % PIXELS
            for name, own in values.items():
                empty = np.inf if name == "loss_db" else 0.0
                if name not in arrays:
                    arrays[name] = np.full((len(patches), PIXELS), empty, np.float32)
                arrays[name].reshape(-1)[cells] = np.nan_to_num(own)
        return arrays
