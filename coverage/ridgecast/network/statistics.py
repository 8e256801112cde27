"""Step 7: counting area and demand. What is served, by whom, what limits the rest, and what new sites change."""

import collections
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.layers import LAYERS
from ridgecast.network.covered import Coverage
from ridgecast.network.layer_values import Mask, Reception
from ridgecast.network.service import JAMMED, VERDICT, WORKS
from ridgecast.network.sites import Network

if TYPE_CHECKING:
    from ridgecast.demand.weights import DemandMap

RATES_MBPS = 1, 2, 5, 10, 20, 50, 100, 200
_CLASSES = LAYERS["limited_by"].classes


class Asked(NamedTuple):
    """The layers to draw, and the demand to count beside the area. That is None without a [demand] table."""

    layers: tuple[str, ...]
    demand: "list[DemandMap] | None" = None


class Propagated(NamedTuple):
    """The model's warnings; the share of far-reaching masts' paths that were left out; and what that does to SINR."""

    warnings: list[str]
    skipped_percent: float = 0.0
    sinr_error_db: float = 0.0


class Areas(collections.defaultdict[str, Any]):
    """Square kilometres, or demand, by name: one number or an array. What was never measured is 0."""

    def __init__(self) -> None:
        super().__init__(float)

    def add(self, others: dict[str, Any]) -> None:
        for name, km2 in others.items():
            self[name] = self[name] + km2

    def of_site(self, name: str, index: int) -> float:
        return float(self[name][index]) if np.ndim(self[name]) else 0.0


class Counts(collections.defaultdict[str, Areas]):
    """By kind of demand, "area" among them."""

    def __init__(self) -> None:
        super().__init__(Areas)

    def add(self, others: dict[str, dict[str, Any]]) -> None:
        for kind, areas in others.items():
            self[kind].add(areas)


def _by_site(network: Network, site: Any, where: Mask, cells_km2: NDArray[Any]) -> NDArray[Any]:
    return np.bincount(np.broadcast_to(site, where.shape)[where], cells_km2[where], len(network.sites))


def service_areas(network: Network, reception: Reception, cells_km2: NDArray[Any]) -> dict[str, Any]:
    """By class of `limited_by`, and by site."""
    known, server = reception.is_known, reception.server
    by_class = np.bincount(reception.limit[known], cells_km2[known], len(_CLASSES))
    return dict(zip(_CLASSES, by_class.tolist(), strict=True)) | {
        "interference_unknown": float(cells_km2[~known & ~np.isnan(reception.signal.level_dbm)].sum()),
        "best_server": _by_site(network, server, known & (reception.server_margin_db >= 0), cells_km2),
        "serves": _by_site(network, server, reception.covered, cells_km2),
        "interference_limited": _by_site(network, server, known & reception.is_strong & ~reception.covered, cells_km2),
    }


def system_areas(
    network: Network, reception: Reception, layers: Collection[str], cells_km2: NDArray[Any]
) -> dict[str, Any]:
    """Each direction apart, and the sums behind the means and shares of these layers."""
    known, areas = reception.is_known, dict[str, Any]()

    def total(values: NDArray[Any], where: Mask = known) -> float:
        return float((values[where] * cells_km2[where]).sum(dtype=float))

    def by_value(values: NDArray[Any], count: int) -> NDArray[Any]:
        return np.bincount(np.minimum(values[known], count - 1), cells_km2[known], count)

    if network.has_uplink:
        areas["talk_out"], areas["gateways"] = total(reception.talk_out), by_value(reception.gateway_count, 4)
    if "probability_percent" in layers:
        areas["probability"] = total(reception.probability_percent)
        areas["covered_probability"] = total(reception.probability_percent, reception.covered)
    if "throughput_mbps" in layers:
        areas["throughput"] = total(reception.throughput_mbps)
        areas["rates"] = by_value(np.searchsorted(RATES_MBPS, reception.throughput_mbps, "right"), len(RATES_MBPS) + 1)
    if "spreading_factor" in layers:
        areas["spreading_factors"] = by_value(reception.spreading_factor, 13)
    return areas


def new_site_areas(
    network: Network, before: Coverage, after: tuple[Coverage, Reception], cells_km2: NDArray[Any]
) -> dict[str, Any]:
    """By existing site. `before` is the coverage without the new ones."""
    (coverage, reception), arrivals = after, before.arrivals
    server = before.best.sites(arrivals)
    held = (before.best.verdict == WORKS) & reception.is_known
    patch = arrivals.patch
    protected = ((before.verdicts & VERDICT) == WORKS) & reception.is_known[patch]
    spoilt = protected & ((coverage.verdicts & VERDICT) == JAMMED)
    return {
        "served_before": _by_site(network, server, held, cells_km2),
        "taken": _by_site(network, server, held & ~(reception.covered & (reception.server == server)), cells_km2),
        "lost": float(cells_km2[held & ~reception.covered].sum()),
        "protected_before": _by_site(network, arrivals.site[:, None], protected, cells_km2[patch]),
        "protected_lost": _by_site(network, arrivals.site[:, None], spoilt, cells_km2[patch]),
    }
