"""The requirement that chosen sites reach each other, or a gateway, and what it says of any plan."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Nodes = NDArray[np.intp]


class Cut(NamedTuple):
    """No valid plan holds all of `these` without one of `needed`."""

    these: tuple[int, ...]
    needed: Nodes


class Connection:
    """Nodes are the options, and after them the existing sites, which relay for nothing.

    Each chosen site must reach one of the `anchors`, if there are any, and with `mutual` every other chosen one.
    An option counts as an anchor only when it is chosen.
    """

    def __init__(
        self, linked: NDArray[np.bool_], options: int, anchors: Sequence[int], rules: tuple[bool, float]
    ) -> None:
        self.linked, self.options, self.anchors = linked, options, np.array(anchors, np.intp)
        self.mutual, self.most_hops = rules
        self.existing = np.arange(options, len(linked))
        self.hops_to_anchor = hops_from(linked, self.anchors)

    def _faults(self, plan: Sequence[int]) -> Iterator[tuple[int, int | None, Nodes, NDArray[np.float64]]]:
        """A site, the one that it misses or None for the anchors, the plan's nodes, and their hops from the site."""
        nodes = np.append(np.array(plan, np.intp), self.existing)
        among, is_anchor = self.linked[np.ix_(nodes, nodes)], np.isin(nodes, self.anchors)
        limit = min(self.most_hops, len(nodes))
        for place, site in enumerate(plan):
            hops = hops_from(among, np.array([place]))
            if len(self.anchors) and not (hops[is_anchor] <= limit).any():
                yield site, None, nodes, hops
            for other in np.flatnonzero(hops[: len(plan)] > limit).tolist() if self.mutual else ():
                yield site, plan[other], nodes, hops

    def holds(self, plan: Sequence[int]) -> bool:
        if self.most_hops < math.inf or not len(plan):
            return next(self._faults(plan), None) is None
        nodes = np.append(np.array(plan, np.intp), self.existing)
        among, is_anchor = self.linked[np.ix_(nodes, nodes)], np.isin(nodes, self.anchors)
        starts = [np.zeros(1, np.intp)] * self.mutual + [np.flatnonzero(is_anchor)] * bool(len(self.anchors))
        return all(np.isfinite(hops_from(among, start)[: len(plan)]).all() for start in starts)

    def cuts(self, plan: Sequence[int]) -> list[Cut]:
        """A path that is short enough has to leave the plan somewhere, for a node that can still make it in time."""
        found, limit = [], min(self.most_hops, len(self.linked))
        for site, other, nodes, hops in self._faults(plan):
            onward = self.hops_to_anchor if other is None else hops_from(self.linked, np.array([other]))
            entering = np.where(self.linked[nodes], hops[:, None] + 1, np.inf).min(axis=0)
            needed = np.setdiff1d(np.flatnonzero(entering + onward <= limit), nodes)
            found.append(Cut((site,) if other is None else (site, other), needed))
        return found

    def within_reach(self, most_sites: float) -> NDArray[np.bool_]:
        """The options that any valid plan could hold."""
        if not len(self.anchors):
            return np.ones(self.options, bool)
        limit = min(self.most_hops, most_sites + len(self.existing), len(self.linked))
        return self.hops_to_anchor[: self.options] <= limit


def hops_from(linked: NDArray[np.bool_], starts: Nodes) -> NDArray[np.float64]:
    """Of each node, from the nearest of these. Infinite where no chain of links leads."""
    hops, reached, count = np.full(len(linked), np.inf), starts, 0
    while len(reached):
        hops[reached], count = count, count + 1
        reached = np.flatnonzero(linked[reached].any(axis=0) & (hops == np.inf))
    return hops
