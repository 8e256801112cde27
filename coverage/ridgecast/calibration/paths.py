"""A drive test's paths as a map sees them: from the end that stood still, to the places of the one that moved."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridgecast.calibration.positions import Numbers, numbered
from ridgecast.calibration.samples import Samples
from ridgecast.engine.ground_level import sites_standing
from ridgecast.engine.map_area import hull_of_paths
from ridgecast.engine.point_loss import Places
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.site import Site
from ridgepath.errors import MissingTerrainError
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.terrain import Terrain

_MOST_READINGS = 200  # of the terrain, for one position, in search of the paths that lack it


class FixedEnd(NamedTuple):
    """`site` is that of its first path. Where the transmitter moved, the other fields are the receiver's."""

    site: Site
    position: Point
    height_m: float
    ground_m: float | None
    frequency_mhz: float
    polarization: str


class MeasuredPaths(NamedTuple):
    """Path i runs from `fixed_ends[group[i]]` to place i, and was sent by `sites[site[i]]`."""

    fixed_ends: list[FixedEnd]
    group: Numbers
    places: Places
    sites: list[Site]
    site: Numbers

    def over_terrain(self, source: TerrainSource) -> Iterator[tuple[Numbers, Terrain | MissingTerrainError]]:
        """The paths from one position at a time. Where terrain is missing they are halved, to find which lack it."""
        at_position = numbered(end.position for end in self.fixed_ends)[self.group]
        for paths in in_groups(at_position):
            end = self.fixed_ends[self.group[paths[0]]]
            named = [(end.site.name or "transmitter", end.position)]
            waiting, readings = [paths[np.argsort(self.places.at(paths).seen_from(end.position)[0])]], 0
            while waiting:
                part, readings = waiting.pop(), readings + 1
                ends = np.vstack([end.position[::-1], np.column_stack([self.places.lon[part], self.places.lat[part]])])
                try:
                    yield part, source.read(hull_of_paths(ends), named)
                except MissingTerrainError as error:
                    if readings == 1:
                        source.read(hull_of_paths(ends[:1]), named)  # a fault of its own ground is no row's
                    if len(part) > 1 and readings < _MOST_READINGS:
                        waiting += np.array_split(part, 2)
                    else:
                        yield part, error


def in_groups(numbers: Numbers) -> list[Numbers]:
    """The indices of equal numbers."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def paths_of(samples: Samples, source: TerrainSource) -> MeasuredPaths:
    readings = samples.readings
    site = numbered(id(reading.site) for reading in readings)
    sites = sites_standing([readings[first].site for first in np.unique(site, return_index=True)[1]], source)
    senders = np.array([(s.lat, s.lon, s.mast_m, np.nan if s.ground_m is None else s.ground_m) for s in sites])[site]
    takers = np.array([(*reading.rx, reading.rx_height_m, np.nan) for reading in readings])
    fixed, moving = (takers, senders) if samples.transmitter_moves else (senders, takers)
    radio = numbered((each.frequency_mhz, each.polarization == "H") for each in sites)[site]
    _, firsts, group = np.unique(
        np.column_stack([np.nan_to_num(fixed, nan=-1e9), radio]), axis=0, return_index=True, return_inverse=True
    )

    def fixed_end(path: int) -> FixedEnd:
        own, (lat, lon, height_m, ground_m) = sites[site[path]], fixed[path].tolist()
        polarization = "H" if own.polarization == "H" else "V"
        return FixedEnd(
            own, Point(lat, lon), height_m, None if np.isnan(ground_m) else ground_m, own.frequency_mhz, polarization
        )

    return MeasuredPaths(list(map(fixed_end, firsts)), group.ravel(), Places(*moving.T.copy()), sites, site)
