"""The work for one mast, on a thread or a cluster: terrain, path loss, and each variant's footprint."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.engine.ground_level import ground_of
from ridgecast.engine.map_area import MapArea, Reach, disc
from ridgecast.engine.mast import Mast
from ridgecast.engine.site_loss import SiteLoss
from ridgecast.engine.store import Origin, Request, Store, StoreError
from ridgecast.equipment import Equipment, equipment_of
from ridgecast.network.signals import extras_for, own_margin_db, signal_of, works_alone
from ridgecast.readers.rasters.raster import Window
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.study.footprint import Footprint
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import elevation_at
from ridgepath.geometry.grid import Grid


class Setting(NamedTuple):
    """What all jobs share. `area.grid` is a window of `lattice`, whose place does not depend on the sites."""

    scenario: Scenario
    lattice: Grid
    area: MapArea
    store: Path | None


class Job(NamedTuple):
    """Sites that differ only in what propagation does not depend on."""

    mast: Mast
    sites: Sequence[Site]


class Covering(NamedTuple):
    """What one variant radiates, and where it gives service by itself."""

    eirp_dbm: float
    footprint: Footprint


class Done(NamedTuple):
    """`mapped` are the pixels that have a loss. `origin` is None if the mast is out of reach of the area."""

    coverings: list[Covering]
    mapped: Footprint
    ground_m: float = math.nan
    nodata_percent: float = 0.0
    origin: Origin | None = None
    warnings: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()


class Failed(NamedTuple):
    reason: str


def covered_by(equipment: Equipment, loss: SiteLoss) -> NDArray[np.bool_]:
    return works_alone(equipment, own_margin_db(equipment, signal_of(equipment, loss.loss_db, loss.extras)))


class Worker:
    """Safe to share between threads."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self._store = setting, Store(setting.store)
        self._source = TerrainSource(setting.scenario.terrain)
        lattice, grid = setting.lattice, setting.area.grid
        row, column = (lattice.top - grid.top) / grid.pixel_height, (grid.left - lattice.left) / grid.pixel_width
        self._extent = Window(round(row), round(column), *grid.shape)

    def do(self, job: Job) -> Done | Failed:
        """Only a fault of the store is raised, since it would strike every other site too."""
        try:
            return self._done(job)
        except StoreError:
            raise
        except (InputError, OSError) as error:
            return Failed(str(error))
        except Exception as error:
            return Failed(f"Ridgecast itself failed here ({type(error).__name__}: {error}).")

    @functools.cached_property
    def _inside(self) -> NDArray[np.bool_]:
        return self._setting.area.inside()

    def _done(self, job: Job) -> Done:
        (scenario, lattice, area, _), mast = self._setting, job.mast
        equipment = [equipment_of(scenario, site) for site in job.sites]
        if mast.radius_m < math.inf:
            region, wanted = disc(Reach(mast.position, mast.radius_m)), None
            row, column = (round(float(place)) for place in area.grid.pixel_of(*mast.position))
            centre = Window(row, column, 1, 1).moved(*self._extent[:2])
            lon, lat = shapely.get_coordinates(region).T
            around = lattice.window(*centre).window_around(lat, lon)
            window = Window(*around).moved(*centre[:2])
        else:
            region, wanted, window = area.terrain_region([mast.position]), self._inside, self._extent
        if not window.overlap(self._extent).cells:
            nothing = Footprint.of(np.zeros((0, 0), bool))
            return Done([Covering(each.peak_eirp_dbm, nothing) for each in equipment], nothing)

        fingerprint = self._source.fingerprint(region)
        terrain = self._source.read(region, [(job.sites[0].name, mast.position)])
        extras = {extra for each in equipment for extra in extras_for(each)}
        loss, origin = self._store.site_loss(
            Request(terrain, fingerprint, lattice.window(*window), mast, extras, wanted)
        )
        rows, columns = loss.window
        window = Window(window.row + rows.start, window.column + columns.start, *loss.loss_db.shape)
        part = window.overlap(self._extent)

        def footprint(mask: NDArray[np.bool_]) -> Footprint:
            return Footprint.of(mask[part.within(window).slices], *part.within(self._extent)[:2])

        mapped = footprint(~np.isnan(loss.loss_db))
        return Done(
            [Covering(each.peak_eirp_dbm, footprint(covered_by(each, loss))) for each in equipment],
            mapped,
            ground_of(job.sites[0], float(elevation_at(terrain, *np.array([mast.position]).T)[0])),
            0.0 if loss.no_terrain is None else self._lacking_percent(footprint(loss.no_terrain), mapped),
            origin,
            (*terrain.warnings, *loss.warnings),
            terrain.credits,
        )

    def _lacking_percent(self, no_terrain: Footprint, mapped: Footprint) -> float:
        """Of the pixels within both the radius and the area."""
        inside = self._inside[mapped.window] if self._setting.area.fixed else True
        lacking, known = (np.count_nonzero(each.mask() & inside) for each in (no_terrain, mapped))
        return 100 * lacking / (lacking + known) if lacking else 0.0
