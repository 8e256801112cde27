"""The ground of a run: its pixels, and the terrain under every path to them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ridgecast.engine.map_area import MapArea, Reach, centre_of, plan_area
from ridgecast.engine.mast import Mast, radius_m_of
from ridgecast.equipment import Equipment
from ridgecast.network.patches import Patches
from ridgecast.network.provider import LossProvider, LossRequest
from ridgecast.network.signals import extras_for
from ridgecast.network.sites import SERVING, Network
from ridgecast.readers.terrain.source import Sites
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain


class AreaPlan(NamedTuple):
    """All that is needed to read a `ServiceArea`, here or on another machine.

    `has_mask` is false where each site's own radius is the only limit.
    """

    area: MapArea
    centre: Point
    terrain_region: BaseGeometry
    has_mask: bool


@dataclass(frozen=True)
class ServiceArea:
    """`inside` marks the pixels to map, if the plan has a mask."""

    plan: AreaPlan
    terrain: Terrain
    inside: NDArray[np.bool_] | None
    provider: LossProvider

    @property
    def grid(self) -> Grid:
        return self.plan.area.grid

    @property
    def patches(self) -> Patches:
        return Patches(*self.grid.shape)

    @property
    def is_fixed(self) -> bool:
        """Whether it was given as bounds or a boundary, and not by radii."""
        return self.plan.area.fixed

    def request(self, mast: Mast, users: Iterable[Equipment], layers: Collection[str]) -> LossRequest:
        """For the loss from this mast, with the angles that these sites' antennas and these layers need."""
        extras = sorted({extra for equipment in users for extra in extras_for(equipment, layers)})
        return LossRequest(self.terrain, self.grid, mast, self.inside, extras)


def map_area_of(network: Network, provider: LossProvider) -> tuple[MapArea, Point]:
    """The map's pixels and its centre, from the terrain's headers. Switching a site off moves no pixel."""
    scenario = network.scenario
    centre = centre_of(scenario.area, [Point(site.lat, site.lon) for site in scenario.sites if site.role == "server"])
    reaches = [Reach(Point(e.site.lat, e.site.lon), radius_m_of(scenario, e.site)) for e in network.servers]
    return plan_area(scenario.area, reaches, provider.lattice(centre), centre), centre


def named_places(network: Network) -> Sites:
    """Those of the sites that play any part, servers first."""
    names: dict[Point, str] = {}
    for index in sorted(np.flatnonzero(network.roles).tolist(), key=lambda index: not network.serves[index]):
        site = network.sites[index]
        names.setdefault(Point(site.lat, site.lon), site.name)
    return [(name, point) for point, name in names.items()]


def plan_of(network: Network, area: MapArea, centre: Point) -> AreaPlan:
    """Circles that each hold their own paths need no terrain between them."""
    has_mask = area.fixed or bool((network.roles > SERVING).any() or network.listens.any())
    region = area.terrain_region(sorted(point for _, point in named_places(network))) if has_mask else area.outline
    return AreaPlan(area, centre, region, has_mask)


def read_area(plan: AreaPlan, provider: LossProvider, sites: Sites = ()) -> ServiceArea:
    terrain = provider.terrain(plan.terrain_region, sites, plan.centre)
    return ServiceArea(plan, terrain, plan.area.inside() if plan.has_mask else None, provider)
