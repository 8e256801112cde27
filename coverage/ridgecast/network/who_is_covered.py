"""A map's figures for its [demand]: in all, by site and by zone, and the gaps in routes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.demand.gaps import gaps_in
from ridgecast.demand.weights import DemandMap, demand_map, kinds_in
from ridgecast.demand.zones import read_zones
from ridgecast.engine.map_area import MapArea
from ridgecast.layers import LIMITS
from ridgecast.network.rasters import JUDGED, NO_VALUE, OUTSIDE, Rasters
from ridgecast.network.shares import system_shares
from ridgecast.network.sites import Network
from ridgecast.network.statistics import Areas, Counts
from ridgecast.readers.rasters.region import cells_at, values_at
from ridgecast.result import Features
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.messages import listing
from ridgepath.errors import InputError

_MAPPED_SHARE = 0.9


class WhoIsCovered:
    """Reads the files when it is made, so that a faulty one costs no computing. `maps` are those to be counted."""

    def __init__(self, demand: Demand, area: MapArea) -> None:
        self._area = area
        self.maps = [demand_map(demand, kind, area.grid) for kind in kinds_in(demand)[:-1]]
        self._zones = read_zones(demand.zones, demand.zone_name) if demand.zones else None
        self._zone_of_pixel = self._zones.on_grid(area.grid) if self._zones else None
        self.warnings = [
            *(w for each in self.maps for w in each.warnings),
            *(self._zones.warnings if self._zones else ()),
        ]
        self.features: Features = {}
        for each in self.maps:
            if not each.weights.any() and (area.fixed or not each.off_grid):
                raise InputError(f"demand: none of the {each.kind} lies within the area. Check the file's coordinates.")

    def figures(self, network: Network, rasters: Rasters, counts: Counts) -> dict[str, Any]:
        """Those of the first kind, and under its name those of each. It adds to `warnings` and `features`."""
        maps = [*self.maps, demand_map(None, "area", self._area.grid)]
        kinds = {each.kind: self._of_kind(each, network, rasters, counts[each.kind]) for each in maps}
        first = kinds[maps[0].kind]
        headline = {key: first[key] for key in ("unit", "total", "covered", "covered_percent")}
        return {"kind": maps[0].kind, **headline, **kinds}

    def _of_kind(self, demand: DemandMap, network: Network, rasters: Rasters, areas: Areas) -> dict[str, Any]:
        state, covered, zone = rasters.state, rasters.covered, self._zone_of_pixel
        weight: NDArray[Any] = demand.weights
        assert state is not None
        if demand.listed:
            cells, weight = cells_at(self._area.grid, *demand.listed[:2]), demand.listed.weight
            state, covered = values_at(state, cells), values_at(covered, cells)
            zone = self._zones.of_places(demand.listed) if self._zones else None
        counts = state == JUDGED if demand.kind == "area" else state != OUTSIDE
        counts |= bool(demand.listed) and not self._area.fixed
        total, served = (float(weight.sum(where=mask, dtype=float)) for mask in (counts, covered))
        nodata = float(weight.sum(where=counts & (state == NO_VALUE), dtype=float))
        unserved = {limit: float(areas[limit]) for limit in LIMITS if limit != "radius"}
        rest = total - served - nodata - sum(unserved.values())
        figures = {
            "unit": demand.unit,
            **_share(served, total),
            "unserved": unserved | {"radius": rest if rest > 1e-6 * total else 0.0},
            "nodata": nodata,
            "outside": float(weight.sum(where=~counts)) if demand.listed else 0.0,
            **system_shares(areas, total),
            "by_site": _by_site(network, areas),
        }
        if "served_before" in areas:
            before = float(areas["served_before"].sum())
            gained = max(round(areas["served"] - before + areas["lost"], 6), 0.0)
            figures |= {"covered_before": before, "gained": gained, "lost": areas["lost"]}
        if zone is not None:
            figures["by_zone"] = self._by_zone(demand, *((zone[mask], weight[mask]) for mask in (counts, covered)))
        if demand.routes:
            gaps = self.features["gaps"] = gaps_in(demand.routes, counts & ~covered)
            figures |= {"gaps": len(gaps), "longest_gap_km": gaps[0][1]["length_km"] if gaps else 0.0}
        self._warn(demand, figures)
        return figures

    def _by_zone(self, demand: DemandMap, *parts: tuple[NDArray[np.int32], NDArray[Any]]) -> list[dict[str, Any]]:
        """The last row, without a name, is what lies in no zone."""
        assert self._zones
        names = [*self._zones.names, None]
        totals, covered = (np.bincount(zone, weight, len(names)) for zone, weight in parts)
        if demand.kind == "area":
            cut = np.flatnonzero(totals[:-1] < _MAPPED_SHARE * self._zones.areas_km2() - 4 * demand.weights.max())
            if cut.size:
                self.warnings.append(
                    f"{cut.size:,} of the zones reach beyond the mapped ground, and only their part within it counts: "
                    f"{listing([names[index] for index in cut])}."
                )
        rows = zip(names, covered.tolist(), totals.tolist(), strict=True)
        return [{"name": name, **_share(part, total)} for name, part, total in rows if name is not None or total]

    def _warn(self, demand: DemandMap, figures: dict[str, Any]) -> None:
        if figures["outside"]:
            self.warnings.append(
                f"Of the demand's {demand.kind}, {figures['outside']:,.6g} {demand.unit} lie outside the area, "
                "and are not counted."
            )
        if figures["nodata"]:
            self.warnings.append(
                f"Of the demand's {demand.kind}, {figures['nodata']:,.6g} {demand.unit} lie where terrain is missing, "
                "and count as not covered."
            )


def _share(covered: float, total: float) -> dict[str, float | None]:
    return {"total": total, "covered": covered, "covered_percent": 100 * covered / total if total else None}


def _by_site(network: Network, areas: Areas) -> list[dict[str, Any]]:
    figures = {"covered": "serves"}
    if "served_before" in areas:
        figures |= {name: name for name in ("protected_before", "protected_lost", "served_before", "taken")}
    return [
        {"number": int(network.numbers[index]), "name": network.sites[index].name}
        | {key: areas.of_site(name, index) for key, name in figures.items()}
        for index in np.flatnonzero(network.serves).tolist()
    ]
