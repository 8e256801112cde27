"""A few hundred pixels where every signal is computed, to measure what leaving the weak ones out does to SINR."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals, tile_of
from ridgecast.network.covered import CoverageRules
from ridgecast.network.patches import PIXELS, Numbers
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signal_file import PatchSignals
from ridgecast.network.sites import SERVING, Floats, Network
from ridgecast.network.tiles import reception_on
from ridgepath.radio.budget import power_ratio

_SHAPE = 8, PIXELS
_TRIES = 200_000
_FAR = 8  # a bit beside the roles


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
        self._network, self._rules = network, CoverageRules(network)
        marked = [part._replace(roles=part.roles | np.uint8(_FAR)) for part in far]
        self._tile = tile_of(network, np.arange(_SHAPE[0], dtype=np.int32), [*near, *marked])
        arrivals, masts = self._tile.arrivals, np.zeros((len(network.sites), 2 * _FAR), np.intp)
        for mast, part in enumerate(marked):
            masts[part.sites, part.roles] = mast
        self._mast, self._is_near = masts[arrivals.site, arrivals.roles], arrivals.roles[:, None] < _FAR
        self._patch = arrivals.patch
        self._whole_db = self._sinr_db(arrivals)

    def _sinr_db(self, arrivals: Arrivals) -> Floats:
        best = self._rules.apply(arrivals, np.zeros(_SHAPE, np.float32)).best
        return reception_on(self._network, self._tile._replace(arrivals=arrivals), best, ()).sinr_db

    def errors_db(self, wanted: NDArray[np.bool_], rise_db: Floats, band: NDArray[np.intp]) -> Floats:
        """At the spots that have a SINR, if far signals are computed only where `wanted[spot, mast]`.

        Those that do not serve are raised by `rise_db[spot, band[channel]]`.
        """
        kept, arrivals = self._is_near | wanted.reshape(*_SHAPE, -1)[self._patch, :, self._mast], self._tile.arrivals
        rise_db = rise_db.reshape(*_SHAPE, -1)[self._patch, :, band[self._network.spectrum.of_site[arrivals.site]]]
        rise_db *= arrivals.roles[:, None] & (_FAR | SERVING) == _FAR
        level_dbm = np.where(kept, arrivals.level_dbm + rise_db, np.float32(-np.inf))
        found_db = self._sinr_db(arrivals._replace(level_dbm=level_dbm, power_mw=power_ratio(level_dbm)))
        errors_db = np.nan_to_num(found_db - self._whole_db, nan=np.inf)
        return errors_db[~np.isnan(self._whole_db)]
