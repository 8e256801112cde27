"""The model's settings, and its answers for one path and for a fan."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ridgepath.constants import EARTH_RADIUS_M
from ridgepath.geometry.fan import Fan
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.deviate import normal_deviate
from ridgepath.mechanisms.spherical_earth import rounded_wavelength_m
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, Validity, require_within
from ridgepath.models.nearest_sample import on_nearest_samples
from ridgepath.models.p1812.loss import Conditions, predict
from ridgepath.models.p1812.profile_analysis import Brief, profile_analyser
from ridgepath.models.p1812.report import LOW_SCATTER_WARNING, path_loss_of
from ridgepath.models.p1812.scan import scan_neighbours, scan_peak, scan_totals
from ridgepath.models.p1812.sight import LEAST_LENGTH_M, Ends
from ridgepath.models.p1812.sweep import Site, sweep_p1812, sweep_radials
from ridgepath.models.surroundings import profiles_around

_DEFAULT_LATITUDE_DEG = 45.0
_NOTICEABLE_DB = 0.1
_PROBED_M = (15e3, 50e3)
_VALIDATED = {"time_percent": (1.0, 50.0), "location_percent": (1.0, 99.0), "latitude_deg": (-80.0, 80.0)}

_analyse = profile_analyser(scan_peak, scan_neighbours)


@dataclass(frozen=True, kw_only=True)
class P1812(Model):
    """ITU-R P.1812: the loss not exceeded for `time_percent` of a year at `location_percent` of locations.

    `delta_n` is the fall of refractivity through the lowest kilometre and `n0` its value at sea level.
    `latitude_deg` is that of the path's centre, and the coast distances run from each end along the path.
    Left out, these three come from the profile or the map.
    """

    name: ClassVar[str] = "p1812"
    validity: ClassVar[Validity] = Validity((30.0, 6000.0), (0.25, 3000.0), (1.0, 3000.0), (1.0, 3000.0))
    servable_mhz: ClassVar[tuple[float, float]] = (20.0, 20_000.0)
    sees_cover: ClassVar[bool] = True

    time_percent: float = 50.0
    location_percent: float = 50.0
    location_sigma_db: float = 5.5
    delta_n: float = 45.0
    n0: float = 325.0
    latitude_deg: float | None = None
    tx_coast_km: float | None = None
    rx_coast_km: float | None = None

    def __post_init__(self) -> None:
        require_within("time_percent", self.time_percent, 0.001, 50.0)
        require_within("location_percent", self.location_percent, 0.001, 99.999)
        require_within("location_sigma_db", self.location_sigma_db, 0.0, 30.0)
        require_within("delta_n", self.delta_n, 0.0, 150.0)
        require_within("n0", self.n0, 200.0, 500.0)
        if self.latitude_deg is not None:
            require_within("latitude_deg", self.latitude_deg, -90.0, 90.0)
        for key in ("tx_coast_km", "rx_coast_km"):
            if getattr(self, key) is not None:
                require_within(key, getattr(self, key), 0.0, 20_000.0)

    @property
    def earth_radius_m(self) -> float:
        return EARTH_RADIUS_M * 157.0 / (157.0 - float(self.delta_n))

    def range_warnings(self, terminals: Terminals, distance_m: float) -> list[str]:
        settings = [warning for key in _VALIDATED for warning in self._outside(key, getattr(self, key))]
        return super().range_warnings(terminals, distance_m) + settings

    def terrain_warnings(self, terrain: Terrain, site: Point) -> list[str]:
        return self._outside("latitude_deg", site.lat) if self.latitude_deg is None else []

    def radio_warnings(self, terminals: Terminals, terrain: Terrain, disc: tuple[Point, float]) -> list[str]:
        """Level ground is the worst case, and is tried first since that is quick."""

        def misleads(profile: Profile) -> bool:
            return LOW_SCATTER_WARNING in self.along(profile, terminals).warnings

        site, radius_m = disc
        lengths_m = {min(radius_m, length_m) for length_m in _PROBED_M}
        suspect_m = [
            each for each in lengths_m if misleads(Profile(np.linspace(0, each, 50), 0.0, latitude_deg=site.lat))
        ]
        found = any(misleads(path) for each in suspect_m for path in profiles_around(terrain, site, each))
        return [LOW_SCATTER_WARNING] if found else []

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        ends = Ends(
            profile.length_m,
            profile.elevation_m[0],
            max(terminals.tx_height_m, LEAST_LENGTH_M),
            profile.elevation_m[-1],
            max(terminals.rx_height_m, LEAST_LENGTH_M),
            len(profile.distance_m) - 2,
        )
        totals, conditions = scan_totals(profile), self._conditions(terminals)
        brief = Brief(rounded_wavelength_m(terminals.frequency_mhz), self.earth_radius_m, True, True)
        analysis = _analyse(profile, ends, totals, brief)

        latitude_deg = profile.latitude_deg if self.latitude_deg is None else self.latitude_deg
        warnings = self._outside("latitude_deg", latitude_deg) if self.latitude_deg is None else []
        if latitude_deg is None:
            latitude_deg = _DEFAULT_LATITUDE_DEG
            spread_db = np.ptp(predict(ends, totals, analysis, conditions, np.arange(0.0, 81.0, 5.0)).total_db)
            if spread_db > _NOTICEABLE_DB:
                warnings.append(
                    f"latitude_deg is not known, so {self.name} took {latitude_deg:g}. "
                    f"This path's loss varies by {spread_db:.1f} dB with latitude."
                )
        prediction = predict(ends, totals, analysis, conditions, latitude_deg)
        return path_loss_of(profile, (ends, totals, analysis), prediction, brief, warnings)

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (sweep_radials,)

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        height_m = max(float(terminals.tx_height_m), LEAST_LENGTH_M)
        if self.latitude_deg is not None:
            site = Site(height_m, float(self.latitude_deg), True)
        elif math.isnan(fan.tx_latitude_deg):
            site = Site(height_m, _DEFAULT_LATITUDE_DEG, True)
        else:
            site = Site(height_m, float(fan.tx_latitude_deg), False)
        conditions = self._conditions(terminals)
        brief = Brief(
            rounded_wavelength_m(conditions.frequency_mhz),
            self.earth_radius_m,
            cluttered=bool(fan.radials.clutter_m.any()),
            anomalous=conditions.time_percent < 50.0,
        )
        loss = FanLoss.empty(fan)
        swept = _evened_in_clutter(fan) if brief.cluttered else fan
        sweep_p1812(swept, site, brief, conditions, loss)
        if brief.cluttered:  # free space stays that of the true distance
            count = fan.receivers.first[-1]
            true_m, swept_m = (np.maximum(f.receivers.distance_m[:count], LEAST_LENGTH_M) for f in (fan, swept))
            loss.total_db[:count] += 20.0 * np.log10((true_m / swept_m).astype(np.float32))
        return loss

    def _conditions(self, terminals: Terminals) -> Conditions:
        return Conditions(
            float(terminals.frequency_mhz),
            bool(terminals.vertical),
            float(self.time_percent),
            float(-normal_deviate(self.location_percent) * self.location_sigma_db),
            float(self.n0),
            math.nan if self.tx_coast_km is None else 1e3 * float(self.tx_coast_km),
            math.nan if self.rx_coast_km is None else 1e3 * float(self.rx_coast_km),
        )

    def _outside(self, key: str, value: float | None) -> list[str]:
        low, high = _VALIDATED[key]
        if value is None or low <= value <= high:
            return []
        return [f"{key} = {value:g} is outside the range that {self.name} is validated for ({low:g} to {high:g})."]


def _evened_in_clutter(fan: Fan) -> Fan:
    """A receiver in clutter has the last sample for its horizon, so the last step's length sets its loss."""
    own, even = fan.receivers, on_nearest_samples(fan)
    inside = own.clutter_m > own.height_m
    distance_m, ground_m = (
        np.where(inside, even.distance_m, own.distance_m),
        np.where(inside, even.ground_m, own.ground_m),
    )
    return fan._replace(receivers=own._replace(distance_m=distance_m, ground_m=ground_m))
