"""All that is known of one link."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from ridgecast.link.budget import Budget
from ridgecast.version import VERSION
from ridgecast.writers.json_file import plain_data
from ridgepath.availability import Availability
from ridgepath.clearance import Clearance
from ridgepath.geometry.geodesy import Point, destinations
from ridgepath.geometry.profile import Profile
from ridgepath.models.base import Model, PathLoss, Terminals

FORMAT = 1


class LinkEnd(NamedTuple):
    """`elevation_deg` is that of the ray: toward the other antenna, or toward the horizon that hides it.

    `azimuth_deg` points to the other end. A bare profile has no position and no azimuth.
    """

    name: str
    lat: float | None
    lon: float | None
    azimuth_deg: float | None
    ground_m: float
    height_m: float
    elevation_deg: float


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class LinkStudy:
    """`loss` is the model's, and `loss_db` adds the calibration to it.

    `pixel_mean_loss_db` is what a map with pixels of `pixel_m` shows here, where the two-ray lobes make that
    differ from `loss_db`. `clearance` is over the bare ground; `clearance_over_clutter` is there when trees
    or buildings stand on the path. `budget` is None when no power was given.
    """

    tx: LinkEnd
    rx: LinkEnd
    profile: Profile
    terminals: Terminals
    polarization: str
    model: Model
    loss: PathLoss
    calibration_db: float
    pixel_m: float | None
    pixel_mean_loss_db: float | None
    clearance: Clearance
    clearance_over_clutter: Clearance | None
    budget: Budget | None
    availability: Availability | None
    warnings: tuple[str, ...]
    credits: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<LinkStudy: {self.profile.length_m / 1000:.2f} km, {self.loss_db:.1f} dB by {self.model.name}>"

    @property
    def loss_db(self) -> float:
        return self.loss.total_db + self.calibration_db

    @property
    def mechanisms_db(self) -> dict[str, float]:
        """They add up to `loss_db`."""
        return self.loss.mechanisms_db | {"calibration_db": self.calibration_db}

    @property
    def acting_db(self) -> dict[str, float]:
        """The mechanisms that change the loss noticeably, by their names in words."""
        words = {"gas_db": "gases", "vegetation_db": "woodland"}
        if self.model.name == "deygout":
            words["empirical_db"] = "fitted terms"
        return {
            words.get(key, key.removesuffix("_db").replace("_", " ")): value
            for key, value in self.mechanisms_db.items()
            if abs(value) >= 0.005
        }

    @property
    def line_of_sight(self) -> bool:
        """Past the ground and all that stands on it."""
        return (self.clearance_over_clutter or self.clearance).line_of_sight

    @property
    def headline(self) -> str:
        length_m, frequency_mhz = self.profile.length_m, self.terminals.frequency_mhz
        length = f"{length_m / 1000:,.2f} km" if length_m >= 1000 else f"{length_m:.4g} m"
        polarization = {"V": "vertical", "H": "horizontal"}.get(self.polarization, self.polarization)
        return f"{length} at {frequency_mhz:g} MHz, {polarization} polarisation, {self.model.name} model"

    @property
    def woodland_depth_m(self) -> float | None:
        """How far the rays run below the canopy. None with a model that does not trace them there."""
        details = self.loss.details
        return details["tx_woodland_m"] + details["rx_woodland_m"] if "tx_woodland_m" in details else None

    @property
    def wooded_ground_m(self) -> float:
        """How much of the ground under the path is woodland."""
        return float(np.trapezoid(self.profile.woodland.astype(float), self.profile.distance_m))

    def position_at(self, distance_m: float) -> dict[str, float | None]:
        """`lat` and `lon` of the place so far along the path. A bare profile has none."""
        if self.tx.lat is None or self.tx.lon is None or self.tx.azimuth_deg is None:
            return {"lat": None, "lon": None}
        lat, lon = destinations(Point(self.tx.lat, self.tx.lon), self.tx.azimuth_deg, distance_m)
        return {"lat": float(lat), "lon": math.remainder(float(lon), 360)}

    def _clearance(self, clearance: Clearance) -> dict[str, Any]:
        figures = {k: v._asdict() if hasattr(v, "_asdict") else v for k, v in clearance._asdict().items()}
        return figures | self.position_at(clearance.distance_m)

    @property
    def summary(self) -> dict[str, Any]:
        """Plain data that is strict JSON: what `ridgecast link --json` prints."""
        availability = self.availability and {
            **{key: value for key, value in vars(self.availability).items() if key != "warnings"},
            "outage_minutes_a_year": self.availability.outage_minutes_a_year,
            "climate": self.availability.climate._asdict(),
        }
        summary = {
            "format": FORMAT,
            "version": VERSION,
            "loss_db": self.loss_db,
            "distance_km": self.profile.length_m / 1000,
            "frequency_mhz": self.terminals.frequency_mhz,
            "polarization": self.polarization,
            "model": self.model.name,
            "model_settings": dataclasses.asdict(self.model),
            "earth_radius_km": self.model.earth_radius_m / 1000,
            "tx": self.tx._asdict(),
            "rx": self.rx._asdict(),
            "mechanisms": self.mechanisms_db,
            "methods": self.loss.methods,
            "edges": [
                {k: v for k, v in vars(edge).items() if k != "index"} | self.position_at(edge.distance_m)
                for edge in self.loss.edges
            ],
            "details": self.loss.details,
            "woodland_depth_m": self.woodland_depth_m,
            "wooded_ground_m": self.wooded_ground_m,
            "pixel_m": self.pixel_m,
            "pixel_mean_loss_db": self.pixel_mean_loss_db,
            "line_of_sight": self.line_of_sight,
            "clearance": self._clearance(self.clearance),
            "clearance_over_clutter": self.clearance_over_clutter and self._clearance(self.clearance_over_clutter),
            "budget": self.budget and vars(self.budget),
            "availability": availability,
            "warnings": self.warnings,
            "credits": self.credits,
        }
        return plain_data(summary)
