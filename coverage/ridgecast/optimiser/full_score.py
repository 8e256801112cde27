"""A plan's worth at the sample, by the very rules of a map."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals, Tile
from ridgecast.network.covered import CoverageRules
from ridgecast.network.sites import Budgets
from ridgecast.network.tiles import reception_on
from ridgecast.optimiser.choices import Setting
from ridgecast.optimiser.sampled import SampledNetwork
from ridgecast.threads import in_parallel, thread_count
from ridgepath.compiled.arguments import Rows

_PATCHES_AT_ONCE, _PATCHES_FOR_THREADS = 512, 64


class FullScore:
    """The worth is served demand, or with `by_throughput` demand times Mbit/s.

    The `protected` sites may lose `loss_share` of the demand that they serve when this is made.
    """

    def __init__(
        self, sampled: SampledNetwork, by_throughput: bool, protected: NDArray[np.bool_], loss_share: float
    ) -> None:
        self._sampled, self._by_throughput, self._protected = sampled, by_throughput, protected
        self._protected_weight: Rows[np.float32] | None = None
        self._allowance = np.inf
        if protected.any():
            self._protected_weight = sampled.layout.weight * self._rules(sampled.budgets).covered(
                sampled.arrivals, protected
            )
            self._allowance = loss_share * float(self._protected_weight.sum(dtype=float))

    @property
    def protects(self) -> bool:
        return self._protected_weight is not None

    def _rules(self, budgets: Budgets) -> CoverageRules:
        return CoverageRules(self._sampled.pool.network, (), budgets)

    def _worth_and_loss(self, arrivals: Arrivals, budgets: Budgets, patches: NDArray[np.intp]) -> tuple[float, float]:
        rules, weight, lost = self._rules(budgets), self._sampled.layout.weight[patches], 0.0
        if self._by_throughput:
            best = rules.apply(arrivals, weight).best
            worth = np.nan_to_num(
                reception_on(self._sampled.pool.network, Tile(arrivals, {}), best, ()).throughput_mbps
            )
        else:
            worth = rules.covered(arrivals)
        if self._protected_weight is not None:
            lost = float(
                self._protected_weight[patches].sum(where=~rules.covered(arrivals, self._protected), dtype=float)
            )
        return float((worth * weight).sum(dtype=float)), lost

    def _whole(self) -> tuple[float, float]:
        sampled = self._sampled
        count = len(sampled.layout.weight)
        if count <= _PATCHES_AT_ONCE:
            return self._worth_and_loss(sampled.arrivals, sampled.budgets, np.arange(count))
        runs = np.array_split(np.arange(count), count // _PATCHES_AT_ONCE + 1)
        parts = in_parallel(
            lambda run: self._worth_and_loss(sampled.arrivals.on_patches(run)[0], sampled.budgets, run), runs
        )
        worth, lost = np.sum(list(parts), axis=0).tolist()
        return worth, lost

    def total(self) -> float:
        """Minus infinity if the protected sites lose too much."""
        worth, lost = self._whole()
        return worth if lost <= self._allowance else -np.inf

    def gains(self, site: int, settings: Sequence[Setting], heeding_protection: bool = True) -> NDArray[np.float64]:
        """Of each setting over the site's current one, on the patches that it reaches."""
        sampled = self._sampled
        patches = sampled.patches[site].astype(np.intp)
        if not len(patches):
            return np.zeros(len(settings))

        def scored(part: Sequence[Setting]) -> list[tuple[float, float]]:
            arrivals, held = sampled.arrivals.on_patches(patches)
            budgets, found = sampled.budgets._replace(uplink_db=sampled.budgets.uplink_db.copy()), []
            for setting in part:
                sampled.write(site, setting, (arrivals, budgets), held)
                found.append(self._worth_and_loss(arrivals, budgets, patches))
            return found

        tried = [sampled.plan[site], *settings]
        size = -(-len(tried) // thread_count()) if len(patches) >= _PATCHES_FOR_THREADS else len(tried)
        parts = [tried[start : start + size] for start in range(0, len(tried), size)]
        worth, lost = np.concatenate(list(in_parallel(scored, parts) if len(parts) > 1 else map(scored, parts))).T
        if self.protects and heeding_protection:
            spare = self._allowance - self._whole()[1]
            worth[1:][lost[1:] - lost[0] > max(spare, 0.0)] = -np.inf
        return worth[1:] - worth[0]
