"""The model, run on one batch of radials after another, and the rasters that it fills."""

import functools
import math
from collections.abc import Collection, Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import Mast
from ridgecast.engine.sampling import rasters_of, sample_radials
from ridgecast.engine.wedges import Pixels
from ridgecast.scenario.calibration import Toward
from ridgepath.compiled.lanes import PADDING
from ridgepath.constants import EARTH_RADIUS_M
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import default_step_m
from ridgepath.geometry.fan import Fan, Receivers, padded, surface_table
from ridgepath.geometry.site_plane import plane_to_pixels
from ridgepath.geometry.terrain import Surface, Terrain
from ridgepath.loss import fan_loss, fan_rays
from ridgepath.mechanisms.reflection import GroundRay
from ridgepath.search.fresnel import fresnel_shares
from ridgepath.search.rays import line_of_sight

MOST_SAMPLES = 100_000
SAMPLES_PER_BATCH = 250_000

Extra = Literal[
    "azimuth_deg",
    "bearing_deg",
    "departure_tangent",
    "arrival_tangent",
    "line_of_sight",
    "fresnel_clearance_percent",
    "distance_m",
    "diffraction_db",
    "uncertainty_db",
    "ground_share",
    "ground_in_phase",
    "ground_power",
    "ground_departure_tangent",
    "ground_arrival_tangent",
]
"""Per-pixel geometry that antennas need: the pixel's azimuth from the site, the site's bearing from the pixel, the
tangents of the rays' elevation at the two ends, 1 or 0 for line of sight, the Fresnel clearance, the path's length,
its diffraction loss, a calibration's standard deviation, and the fields of `GroundRay`, which are NaN where there
is none."""


@functools.cache
def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it reuses smaller ones instead of mapping them afresh for each batch."""
    np.empty(30_000_000, np.uint8)


class Paths:
    """One mast's paths out to `reach_m`. A pixel's `cell` is its place in the flattened `rasters`.

    Batches may run on several threads at once, as long as no two hold the same pixel.
    """

    def __init__(
        self, terrain: Terrain, mast: Mast, reach_m: float, shape: tuple[int, int], extras: Collection[Extra]
    ) -> None:
        _keep_freed_memory()
        self.mast, self.reach_m = mast, reach_m
        self.step_m = float(mast.profile_step_m or default_step_m(terrain.grid))
        if reach_m / self.step_m > MOST_SAMPLES:
            raise InputError(
                f"Profiles of {reach_m / 1000:.0f} km in steps of {self.step_m:.2g} m would have more than the "
                f"limit of {MOST_SAMPLES:,} samples. Use profile_step_m = {math.ceil(reach_m / MOST_SAMPLES)} or more."
            )
        self.terrain = rasters_of(terrain, plane_to_pixels(terrain.grid, mast.position, reach_m))
        self.cover = terrain.cover
        self.surfaces = surface_table(terrain.cover.surfaces if terrain.cover else (Surface("land"),))
        self.rasters = {name: np.full(shape, np.nan, np.float32) for name in ("loss_db", *extras)}
        self.no_terrain, self.lacks_terrain = np.zeros(shape, bool), False
        self.meets_high_ground = False

    def along_radials(self, pixels: Pixels, azimuth_deg: NDArray[np.float64], pixel_m: float) -> None:
        """The pixels of a radial share its profile."""
        self._evaluate(pixels, azimuth_deg, np.array([self.step_m]), pixel_m)

    def one_by_one(self, pixels: Pixels, pixel_m: float) -> None:
        """Each pixel gets the profile that a link to it would have."""
        for batch in self._one_a_radial(pixels):
            distance_m = batch.distance_m[:-PADDING]
            intervals = np.maximum(np.floor(distance_m / self.step_m + 0.5), 1)
            self._evaluate(batch, np.degrees(batch.azimuth_rad[:-PADDING]), distance_m / intervals, pixel_m)

    def place_receivers(self, receivers: Receivers, cells: NDArray[np.intp]) -> None:
        """A subclass may move them before the model runs."""
        if self.mast.rx_altitude_m is not None:
            receivers.height_m[:] = np.maximum(self.mast.rx_altitude_m - receivers.ground_m, 0)

    def _one_a_radial(self, pixels: Pixels) -> Iterator[Pixels]:
        count = pixels.first[-1]
        size = max(int(SAMPLES_PER_BATCH * self.step_m / (self.reach_m + PADDING * self.step_m)), 1)
        for start in range(0, count, size):
            end = min(start + size, count)
            columns = (padded(column[start:end], column.dtype.type) for column in pixels[1:])
            yield Pixels(np.arange(end - start + 1, dtype=np.int32), *columns)

    def _evaluate(
        self, pixels: Pixels, azimuth_deg: NDArray[np.float64], step_m: NDArray[np.float64], pixel_m: float
    ) -> None:
        mast, all_cells = self.mast, pixels.cell[: pixels.first[-1]].astype(np.intp)
        radials, receivers = sample_radials(self.terrain, pixels, azimuth_deg, step_m, mast.terminals.rx_height_m)
        cells = all_cells
        if receivers.first[-1] < len(all_cells):
            cells, self.lacks_terrain = pixels.cell[: receivers.first[-1]].astype(np.intp), True
            self.no_terrain.reshape(-1)[all_cells] = True
            self.no_terrain.reshape(-1)[cells] = False
        if not len(cells):
            return
        if mast.ground_m is not None:
            radials.ground_m[:, 0] = mast.ground_m
        self.place_receivers(receivers, cells)
        fan = Fan(radials, receivers, self.surfaces, float(mast.position.lat), pixel_m)
        loss = fan_loss(fan, mast.terminals, mast.model)
        found = {"loss_db": loss.total_db, "diffraction_db": loss.diffraction_db}
        if calibration := mast.calibration:
            loss.total_db[:] += calibration.fan_correction_db(loss, receivers, self.cover)
            polar = pixels.azimuth_rad, receivers.distance_m, receivers.height_m
            toward = Toward(mast.position, *(values[: len(cells)] for values in polar))
            if calibration.local:
                loss.total_db[: len(cells)] += calibration.local_db(toward)
            if "uncertainty_db" in self.rasters:
                found["uncertainty_db"] = calibration.uncertainty_db(toward)
        if mast.rx_altitude_m is not None and (buried := receivers.ground_m[: len(cells)] > mast.rx_altitude_m).any():
            loss.total_db[: len(cells)][buried], self.meets_high_ground = np.nan, True
        for name, values in (found | self._extras(fan, pixels)).items():
            if name in self.rasters:
                self.rasters[name].reshape(-1)[cells] = values[: len(cells)]
        if "ground_share" in self.rasters and len(loss.ground_ray):
            reflecting = np.flatnonzero(loss.ground_ray[0, : len(cells)] > 0)
            for name, values in zip(GroundRay._fields, loss.ground_ray, strict=True):
                if (raster := self.rasters.get(f"ground_{name}")) is not None:
                    raster.reshape(-1)[cells[reflecting]] = values[reflecting]

    def _extras(self, fan: Fan, pixels: Pixels) -> dict[str, NDArray[np.float32]]:
        extras: dict[str, NDArray[np.float32]] = {}
        mast = self.mast
        if self.rasters.keys() & {"departure_tangent", "arrival_tangent"}:
            arrival = "arrival_tangent" in self.rasters
            extras |= fan_rays(fan, mast.terminals.tx_height_m, mast.model, arrival)._asdict()
        if "line_of_sight" in self.rasters:
            extras["line_of_sight"] = line_of_sight(fan, mast.terminals.tx_height_m, mast.model.earth_radius_m)
        if "fresnel_clearance_percent" in self.rasters:
            path = mast.terminals.tx_height_m, mast.model.earth_radius_m, mast.terminals.wavelength_m
            extras["fresnel_clearance_percent"] = 100 * fresnel_shares(fan, *path)
        if "distance_m" in self.rasters:
            extras["distance_m"] = fan.receivers.distance_m.astype(np.float32)
        if self.rasters.keys() & {"azimuth_deg", "bearing_deg"}:
            azimuth_rad = pixels.azimuth_rad[: fan.receivers.first[-1]].astype(np.float32)
            extras["azimuth_deg"] = azimuth_rad * np.float32(180 / math.pi)
        if "bearing_deg" in self.rasters:
            # The great circle's direction at its far end; the ellipsoid changes it by under 0.01 degrees in 300 km.
            arc_rad = (pixels.distance_m[: len(azimuth_rad)] / EARTH_RADIUS_M).astype(np.float32)
            north = np.cos(arc_rad) * np.cos(azimuth_rad) - math.tan(math.radians(mast.position.lat)) * np.sin(arc_rad)
            extras["bearing_deg"] = np.degrees(np.arctan2(np.sin(azimuth_rad), north)) + 180
        return extras
