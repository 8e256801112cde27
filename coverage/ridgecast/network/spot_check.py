"""A few hundred pixels where every signal is computed, to measure what leaving the weak ones out does to SINR."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import tile_of
from ridgecast.network.covered import CoverageRules
from ridgecast.network.patches import PIXELS, Numbers
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signal_file import PatchSignals
from ridgecast.network.sites import Floats, Network
from ridgecast.network.tiles import reception_on

_SHAPE = 8, PIXELS
_TRIES = 200_000


class SpotSignals(NamedTuple):
    """One mast's signals at the spots, laid out as if they were patches: within its near circle, and beyond."""

    near: PatchSignals
    far: PatchSignals | None


def spots_of(area: ServiceArea) -> tuple[Numbers, Numbers]:
    """The rows and columns of pixels drawn at random from the area, the same in every run."""
    rows, columns = np.random.default_rng(0).integers(area.grid.shape, size=(_TRIES, 2), dtype=np.int32).T
    inside = np.arange(_TRIES) if area.inside is None else np.flatnonzero(area.inside[rows, columns])
    chosen = np.resize(inside, _SHAPE)
    return rows[chosen], columns[chosen]


class SpotCheck:
    """`far` has the far part of each probed mast, in their order."""

    def __init__(self, network: Network, near: Sequence[PatchSignals], far: Sequence[PatchSignals]) -> None:
        self._network, self._near, self._far, self._rules = network, near, far, CoverageRules(network)
        self._whole_db = self._sinr_db(far)

    def _sinr_db(self, far: Sequence[PatchSignals]) -> Floats:
        tile = tile_of(self._network, np.arange(_SHAPE[0], dtype=np.int32), [*self._near, *far])
        best = self._rules.apply(tile.arrivals, np.zeros(_SHAPE, np.float32)).best
        return reception_on(self._network, tile, best, ()).sinr_db

    def errors_db(self, wanted: NDArray[np.bool_]) -> Floats:
        """At the spots that have a SINR, if far signals are computed only where `wanted[spot, mast]`."""
        kept = (
            part.signal._replace(level_dbm=part.signal.level_dbm * where.reshape(_SHAPE)[part.patches, None])
            for part, where in zip(self._far, wanted.T, strict=True)
        )
        found_db = self._sinr_db([part._replace(signal=signal) for part, signal in zip(self._far, kept, strict=True)])
        errors_db = np.nan_to_num(abs(found_db - self._whole_db), nan=np.inf)
        return errors_db[~np.isnan(self._whole_db)]
