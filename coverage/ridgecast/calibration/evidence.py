"""Each sample's measured loss, beside what a model predicts for it."""

import functools
from typing import NamedTuple

import numpy as np

from ridgecast.calibration.censored import Floats
from ridgecast.calibration.fit import Evidence
from ridgecast.calibration.options import Setting
from ridgecast.calibration.samples import Samples, tx_of
from ridgecast.engine.ground_level import sites_standing
from ridgecast.equipment import Equipment, build_equipment
from ridgecast.link.batch import Batch, PathOutcome, path_losses
from ridgecast.progress import Progress
from ridgecast.readers.lists.drive_test import FIELD, LOSS, DriveTest, Reading
from ridgecast.readers.lists.path_list import ListedPath
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.messages import one_error
from ridgecast.scenario.propagation import Propagation
from ridgepath.geometry.fan import fan_of_profile
from ridgepath.geometry.geodesy import azimuth_and_distance
from ridgepath.geometry.profile import Profile
from ridgepath.loss import fan_rays, ground_ray_along
from ridgepath.models.base import Model, Terminals


class Prediction(NamedTuple):
    """`doubts` holds the first warning of each path that drew any."""

    evidence: Evidence
    doubts: list[str]


class Survey:
    """A drive test's paths over their terrain. `warnings` and `credits` gather as models are run."""

    def __init__(self, test: DriveTest, samples: Samples, setting: Setting, progress: Progress) -> None:
        self._test, self._samples, self._setting, self._progress = test, samples, setting, progress
        self._source = TerrainSource(setting.terrain, progress)
        sites = list(dict.fromkeys(reading.site for reading in samples.readings))
        self._standing = dict(zip(sites, sites_standing(sites, self._source), strict=True))
        self._paths = [self._listed(reading) for reading in samples.readings]
        self._measured_db: Floats | None = None
        equipment_of = functools.cache(lambda site: build_equipment(site, setting.receiver))
        self._equipment = [] if test.quantity == LOSS else [equipment_of(r.site) for r in samples.readings]
        self.warnings = [warning for equipment in self._equipment for warning in equipment.warnings]
        self.credits: list[str] = []

    def predict(self, propagation: Propagation) -> Prediction:
        """The first model's Earth radius also sets the angles at which the antennas' patterns are read."""
        needs_rays = self._measured_db is None and any(map(_has_pattern, self._equipment))
        batch = path_losses(self._paths, self._source, propagation, keep_profiles=needs_rays, progress=self._progress)
        self._require_all(batch)
        self.warnings += batch.warnings
        self.credits += batch.credits
        if self._measured_db is None:
            self._measured_db = self._losses_db(batch.outcomes, propagation.build_model())
        readings, losses = self._samples.readings, [outcome.loss for outcome in batch.outcomes if outcome.loss]
        # A DEM with sea brings classes of its own, which are no land cover to fit.
        by_class = self._setting.terrain.has_land_cover
        evidence = Evidence(
            measured_db=self._measured_db,
            is_bound=np.array([reading.at_floor for reading in readings]),
            weight=self._samples.weight,
            frequency_mhz=np.array([reading.site.frequency_mhz for reading in readings]),
            distance_m=np.array([azimuth_and_distance(tx_of(r), r.rx)[1] for r in readings]),
            land_class=np.array([(by_class and outcome.land_class) or "" for outcome in batch.outcomes]),
            predicted_db=np.array([loss.total_db for loss in losses]),
            diffraction_db=np.array([loss.diffraction_db for loss in losses]),
        )
        return Prediction(evidence, [outcome.notes[0] for outcome in batch.outcomes if outcome.notes])

    def _listed(self, reading: Reading) -> ListedPath:
        """From the end that stood still, as on a map."""
        site = self._standing[reading.site]
        ends = [(site.lat, site.lon, site.height_m), (*reading.rx, reading.rx_height_m)]
        fixed, moving = ends[::-1] if self._samples.transmitter_moves else ends
        keys = [f"{end}_{key}" for end in ("tx", "rx") for key in ("lat", "lon", "height_m")]
        radio: dict[str, object] = {
            "frequency_mhz": site.frequency_mhz,
            "polarization": "H" if site.polarization == "H" else "V",
        }
        radio["rx_ground_m" if self._samples.transmitter_moves else "tx_ground_m"] = site.ground_m
        return ListedPath.checked(dict(zip(keys, (*fixed, *moving), strict=True)) | radio)

    def _require_all(self, batch: Batch) -> None:
        failed = [
            f"{self._test.path}, row {reading.row_number}: {outcome.notes[0]}"
            for reading, outcome in zip(self._samples.readings, batch.outcomes, strict=True)
            if outcome.loss is None
        ]
        if failed:
            # When every path fails, the cause is one: the transmitter, the DEM or the frequency.
            raise one_error(failed[:1] if len(failed) == len(batch.outcomes) else failed)

    def _losses_db(self, outcomes: list[PathOutcome], model: Model) -> Floats:
        readings = self._samples.readings
        levels = np.array([reading.level for reading in readings])
        if self._test.quantity == LOSS:
            return levels
        paths = zip(readings, self._equipment, outcomes, strict=True)
        return np.array([self._lossless_level(r, e, o.profile, model) for r, e, o in paths]) - levels

    def _lossless_level(self, reading: Reading, equipment: Equipment, profile: Profile | None, model: Model) -> float:
        """What would have been read over a path with no loss at all."""
        departure = arrival = tx_db = rx_db = 0.0
        site, azimuth_deg = self._standing[reading.site], azimuth_and_distance(tx_of(reading), reading.rx)[0]
        if profile and _has_pattern(equipment):
            profile = profile.reversed() if self._samples.transmitter_moves else profile
            rays = fan_rays(fan_of_profile(profile, reading.rx_height_m), site.mast_m, model)
            departure, arrival = float(rays.departure_tangent[0]), float(rays.arrival_tangent[0])
            terminals = Terminals(site.frequency_mhz, site.mast_m, reading.rx_height_m, site.polarization != "H")
            if ray := ground_ray_along(profile, terminals, model):
                tx_db, rx_db = equipment.ground_ray_db(ray, azimuth_deg, departure, arrival)
        eirp_dbm = equipment.eirp_dbm(azimuth_deg, departure) + tx_db
        if self._test.quantity == FIELD:
            return equipment.field_dbuvm(eirp_dbm, 0.0)
        return equipment.power_dbm(eirp_dbm, 0.0, equipment.rx_gain_dbi(arrival) + rx_db)


def _has_pattern(equipment: Equipment) -> bool:
    return equipment.tx.pattern is not None or equipment.rx.pattern is not None
