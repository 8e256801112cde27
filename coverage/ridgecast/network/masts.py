"""The propagation runs that a network needs. Sectors share one, as do wanted and interfering signals if they can."""

import math
from dataclasses import replace
from typing import NamedTuple

from ridgecast.engine.mast import Mast, mast_of
from ridgecast.equipment import Equipment
from ridgecast.network.patches import Numbers
from ridgecast.network.sites import HELPING, INTERFERING, SERVING, Network

_NEAR_M = 10_000.0


class Sector(NamedTuple):
    """One site on a mast: its index in the network, the roles of its signal, and its service radius."""

    site: int
    equipment: Equipment
    roles: int
    radius_m: float


class MastRun(NamedTuple):
    """`mast` has the radius out to which any of the `sectors` matters. With `far_patches`, only those are asked for."""

    mast: Mast
    sectors: tuple[Sector, ...]
    far_patches: Numbers | None = None

    @property
    def near_m(self) -> float:
        """In a large network, the radius within which every pixel is computed."""
        finite_m = [sector.radius_m for sector in self.sectors if sector.radius_m < math.inf]
        return max(finite_m + [_NEAR_M] * (len(finite_m) < len(self.sectors)))


def mast_runs(network: Network) -> list[MastRun]:
    """From south to north, so that no sum or tie depends on the order of the sites."""

    def place(index: int) -> tuple[float | str, ...]:
        site, eirp_dbm = network.sites[index], network.equipment[index].peak_eirp_dbm
        return site.lat, site.lon, site.mast_m, site.frequency_mhz, site.azimuth_deg or 0.0, eirp_dbm, site.name

    by_mast: dict[Mast, dict[int, Sector]] = {}
    for index in sorted(range(len(network.sites)), key=place):
        for roles in (int(network.roles[index]) & part for part in (SERVING | HELPING, INTERFERING)):
            if roles:
                mast = mast_of(network.scenario, network.sites[index], interfering=roles == INTERFERING)
                sectors = by_mast.setdefault(replace(mast, radius_m=math.inf), {})
                earlier = sectors[index].roles if index in sectors else 0
                sectors[index] = Sector(index, network.equipment[index], roles | earlier, mast.radius_m)
    return [
        MastRun(
            replace(mast, radius_m=max(s.radius_m if s.roles == SERVING else math.inf for s in sectors.values())),
            tuple(sectors.values()),
        )
        for mast, sectors in by_mast.items()
    ]
