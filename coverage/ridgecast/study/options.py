"""The footprints of all candidates and existing servers, on one grid."""

import collections
import dataclasses
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import shapely

from ridgecast.engine.map_area import Reach, centre_of, plan_area, with_resolution
from ridgecast.engine.mast import Mast, mast_of
from ridgecast.engine.store import Origin
from ridgecast.equipment import equipment_of
from ridgecast.network.signals import Signal, own_margin_db
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.messages import one_error, shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.study.candidates import Candidate
from ridgecast.study.footprint import Footprint
from ridgecast.study.jobs import Done, Failed, Job, Setting
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.geodesy import Point, unwrap_longitude

_MOST_WARNINGS = 20


@dataclasses.dataclass(frozen=True, slots=True)
class Option:
    """A candidate whose footprint is known."""

    place: int
    site: Site
    eirp_dbm: float
    ground_m: float
    nodata_percent: float
    footprint: Footprint


class Footprints:
    """Checks all that can be checked without computing, lists the `jobs`, and `collect`s what comes of them.

    `built` counts the existing servers that cover each pixel, and `mapped` marks those that any site has a
    loss for. `failures` pairs a candidate with the reason.
    """

    def __init__(
        self, scenario: Scenario, candidates: Sequence[Candidate], source: TerrainSource, store: Path | None
    ) -> None:
        self.existing = [site for site in scenario.sites if site.enabled and site.role == "server"]
        self.options: list[Option] = []
        self.failures: list[tuple[Site, str]] = []
        self.origins: collections.Counter[Origin] = collections.Counter()
        self.credits: dict[str, None] = {}
        self._warnings = dict.fromkeys(_check_sites(scenario, [*self.existing, *(c.site for c in candidates)]))
        # An existing site has place -1.
        groups: dict[tuple[int, Mast], list[Site]] = {}
        for place, site in (*((-1, site) for site in self.existing), *candidates):
            groups.setdefault((place, mast_of(scenario, site)), []).append(site)
        source.check_sites([(site.name, Point(site.lat, site.lon)) for site in scenario.sites if site.enabled])
        self.jobs: list[Job] = []
        self._places: list[int] = []
        for (place, mast), sites in groups.items():
            try:  # now, since a mistyped position would stretch the grid across the world
                source.check_sites([(sites[0].name, mast.position)])
            except MissingTerrainError as error:
                self.failures += [(site, str(error)) for site in sites]
            else:
                self.jobs.append(Job(mast, sites))
                self._places.append(place)
        if len(self.failures) == len(candidates):
            raise self._all_failed()
        self.setting = _setting(scenario, [job.mast for job in self.jobs], source, store)
        self.built = np.zeros(self.setting.area.grid.shape, np.uint16)
        self.mapped = np.zeros(self.built.shape, bool)

    @property
    def warnings(self) -> list[str]:
        """Of those that differ only in their numbers, the first stands for all."""
        alike: dict[str, list[str]] = {}
        for warning in self._warnings:
            alike.setdefault(re.sub(r"\d[\d.,]*|s\b", "", warning), []).append(warning)
        found = [first + f" ({len(rest):,} more like this.)" * bool(rest) for first, *rest in alike.values()]
        if len(found) > _MOST_WARNINGS:
            found[_MOST_WARNINGS:] = [f"{len(found) - _MOST_WARNINGS:,} more warnings about single sites."]
        if cut := len({option.place for option in self.options if option.nodata_percent}):
            found.append(
                f"The DEM ends within the radius of {cut:,} of the places, which get no credit for the "
                "ground beyond it. See nodata_percent in ranking.csv."
            )
        return found

    def collect(self, outcomes: Iterable[Done | Failed], progress: Progress) -> None:
        progress("Sites", 0, len(self.jobs))
        for done, (place, job, outcome) in enumerate(zip(self._places, self.jobs, outcomes, strict=True), 1):
            if isinstance(outcome, Done):
                self._take(place, job, outcome)
            elif place < 0:  # without it, every candidate's worth would be wrong
                raise InputError(f"existing site {shown(job.sites[0].name)}: {outcome.reason}")
            else:
                self.failures += [(site, outcome.reason) for site in job.sites]
            progress("Sites", done, len(self.jobs))
        if not self.options:
            raise self._all_failed()

    def _take(self, place: int, job: Job, done: Done) -> None:
        self.mapped[done.mapped.window] |= done.mapped.mask()
        self.origins.update(filter(None, [done.origin]))
        self._warnings |= dict.fromkeys(done.warnings)
        self.credits |= dict.fromkeys(done.credits)
        if place < 0:  # the sectors of one mast fail together, so they are one server
            served = np.any([covering.footprint.mask() for covering in done.coverings], axis=0)
            self.built[done.mapped.window] += served
            return
        for site, (eirp_dbm, footprint) in zip(job.sites, done.coverings, strict=True):
            self.options.append(Option(place, site, eirp_dbm, done.ground_m, done.nodata_percent, footprint))

    def _all_failed(self) -> InputError:
        return InputError(f"No candidate could be computed. The first: {self.failures[0][1]}")


def _check_sites(scenario: Scenario, sites: Sequence[Site]) -> list[str]:
    """Raises with every fault of a mast or of equipment. Equal equipment is built, and warned of, once."""
    warnings: list[str] = []
    problems, sound = [], set()
    for site in sites:
        unset = (value is None for value in (site.azimuth_deg, site.eirp_dbm, site.sensitivity_dbm))
        kind = (
            site.antenna,
            site.frequency_mhz,
            site.gain_dbi,
            site.electrical_tilt_deg,
            not site.downtilt_deg,
            *unset,
        )
        try:
            mast_of(scenario, site)
        except InputError as error:
            problems.append(f"site {shown(site.name)}: {error}")
        try:
            if kind not in sound:
                equipment = equipment_of(scenario, site)
                own_margin_db(equipment, Signal(0.0))
                warnings += [*equipment.warnings, *equipment.noise_warnings]
                sound.add(kind)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise one_error(list(dict.fromkeys(problems)))
    return warnings


def _setting(scenario: Scenario, masts: Sequence[Mast], source: TerrainSource, store: Path | None) -> Setting:
    """Plans only the outermost circles: the union of thousands takes long, and only its box counts."""
    first = masts[0].position
    lat, lon = np.array([mast.position for mast in masts]).T
    places = np.column_stack([unwrap_longitude(lon, first.lon), lat])
    radii_m, outermost = np.array([mast.radius_m for mast in masts]), [0]
    for radius_m in np.unique(radii_m):
        alike = np.flatnonzero(radii_m == radius_m)
        corners = set(map(tuple, shapely.get_coordinates(shapely.multipoints(places[alike]).convex_hull)))
        outermost += [index for index in alike.tolist() if tuple(places[index]) in corners]
    centre = centre_of(scenario.area, [mast.position for mast in masts])
    lattice = source.grid_at(centre)
    area = plan_area(scenario.area, [Reach(masts[i].position, masts[i].radius_m) for i in outermost], lattice, centre)
    if scenario.area.resolution_m is not None:
        lattice = with_resolution(lattice, centre, scenario.area.resolution_m)
    return Setting(scenario.model_copy(update={"sites": ()}), lattice, area, store)
