"""The Longley-Rice model's settings, and its two entry points."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgepath.errors import InputError
from ridgepath.geometry.fan import Fan
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.ground import Ground
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, Validity, require_within
from ridgepath.models.longley_rice.loss import SHORTEST_VALID_M, loss_of
from ridgepath.models.longley_rice.path import Radio, path_of
from ridgepath.models.longley_rice.report import cautions, details_of, horizon_edges, map_cautions, method_of
from ridgepath.models.longley_rice.settings import climate_of, mode_of
from ridgepath.models.longley_rice.spacing import evenly_spaced, mean_ground
from ridgepath.models.longley_rice.sweep import KERNELS, fan_loss, mean_grounds, measure_fan
from ridgepath.models.longley_rice.terrain_parameters import (
    HIGHEST_REFRACTIVITY,
    LOWEST_ANTENNA_M,
    LOWEST_REFRACTIVITY,
    Span,
    earth_curvature,
    parameters_along,
)
from ridgepath.models.longley_rice.variability import (
    BROADCAST,
    SINGLE_MESSAGE,
    Deviates,
    Quantile,
    deviates_of,
    quantile_of,
)
from ridgepath.models.nearest_sample import on_nearest_samples
from ridgepath.models.surroundings import profiles_around

_LARGEST_VALID_DEVIATE = 3.1


@dataclass(frozen=True, kw_only=True)
class LongleyRice(Model):
    """The Irregular Terrain Model 1.2.2, point to point, over bare ground.

    `climate` and `variability_mode` take a name or NTIA's number. `n0` is the refractivity at sea level, in
    N-units. The loss is that not exceeded for the given percentages of time, locations and situations.
    """

    climate: str | int = "continental-temperate"
    n0: float = 301.0
    permittivity: float = 15.0
    conductivity_s_m: float = 0.005
    variability_mode: str | int = "broadcast"
    time_percent: float = 50.0
    location_percent: float = 50.0
    situation_percent: float = 50.0

    name = "longley-rice"
    validity = Validity((40.0, 10_000.0), (SHORTEST_VALID_M / 1000, 1000.0), (1.0, 1000.0), (1.0, 1000.0))
    servable_mhz = (20.0, 20_000.0)
    terminal_clutter = "all"

    def __post_init__(self) -> None:
        climate_of(self.climate)
        mode_of(self.variability_mode)
        require_within("n0", self.n0, LOWEST_REFRACTIVITY, HIGHEST_REFRACTIVITY)
        require_within("permittivity", self.permittivity, 1.0, 1000.0)
        require_within("conductivity_s_m", self.conductivity_s_m, 1e-9, 1000.0)
        for key in ("time_percent", "location_percent", "situation_percent"):
            percent = getattr(self, key)
            if not (isinstance(percent, int | float | np.number) and 0 < percent < 100):
                raise InputError(f"{key} is {percent!r}, but must be a number above 0 and below 100.")

    @property
    def earth_radius_m(self) -> float:
        """At sea level. A path's own radius is somewhat less at altitude, and is among its `details`."""
        return float(1.0 / earth_curvature(self.n0))

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        even = evenly_spaced(profile)
        steps = len(even.distance_m) - 1
        tx_m, rx_m = (max(h, LOWEST_ANTENNA_M) for h in (terminals.tx_height_m, terminals.rx_height_m))
        span = Span(steps, profile.length_m / steps, tx_m, rx_m, even.elevation_m[-1])
        parameters, horizons = parameters_along(even.elevation_m, span, self.n0)
        # The formulas compute both sides of every choice, and the unused side may have no value.
        with np.errstate(all="ignore"):
            path = path_of(parameters, mean_ground(profile, even, self._ground), _radio(terminals))
            loss = loss_of(path, parameters.rise_m, self._quantile(terminals))
        edges = horizon_edges(profile, even, horizons, path)
        return PathLoss(
            free_space_db=float(loss.free_space_db),
            diffraction_db=float(loss.terrain_db),
            troposcatter_db=float(loss.reference_db - loss.terrain_db),
            variability_db=float(loss.quantile_db - loss.reference_db),
            edges=edges,
            methods=(method_of(loss, blocked=bool(edges)),),
            details=details_of(path, loss),
            warnings=(*even.warnings, *cautions(path)),
        )

    @property
    def kernels(self) -> tuple[Any, ...]:
        return KERNELS

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        # The model spreads the samples evenly, which on a slope would put a step under the receiver's own ground.
        even = fan._replace(receivers=fan.receivers._replace(ground_m=on_nearest_samples(fan).ground_m))
        table = measure_fan(even, float(max(terminals.tx_height_m, LOWEST_ANTENNA_M)), float(self.n0))
        return fan_loss(table, mean_grounds(fan, self._ground), _radio(terminals), self._quantile(terminals))

    def range_warnings(self, terminals: Terminals, distance_m: float) -> list[str]:
        """Also those about the settings, which hold for a map as for a link."""
        warnings = super().range_warnings(terminals, distance_m)
        if min(terminals.tx_height_m, terminals.rx_height_m) < LOWEST_ANTENNA_M:
            warnings.append(f"Longley-Rice takes an antenna below {LOWEST_ANTENNA_M} m to be at that height.")
        if max(map(abs, self._deviates)) > _LARGEST_VALID_DEVIATE:
            warnings.append("A percentage below 0.1 or above 99.9 is beyond Longley-Rice's statistics.")
        mode = mode_of(self.variability_mode)
        acts = {
            "time_percent": mode.service != SINGLE_MESSAGE,
            "location_percent": mode.service == BROADCAST and mode.locations,
        }
        return warnings + [
            f"{key} = {getattr(self, key):g} has no effect with variability_mode = {self.variability_mode}."
            for key in acts
            if not acts[key] and getattr(self, key) != 50
        ]

    def terrain_warnings(self, terrain: Terrain, site: Point) -> list[str]:
        return list(map_cautions(profiles_around(terrain, site), self.n0))

    @property
    def _ground(self) -> Ground:
        return Ground(float(self.permittivity), float(self.conductivity_s_m))

    @property
    def _deviates(self) -> Deviates:
        percents = (self.time_percent, self.location_percent, self.situation_percent)
        return deviates_of(mode_of(self.variability_mode), *map(float, percents))

    def _quantile(self, terminals: Terminals) -> Quantile:
        mode = mode_of(self.variability_mode)
        return quantile_of(climate_of(self.climate), mode, self._deviates, float(terminals.frequency_mhz))


def _radio(terminals: Terminals) -> Radio:
    return Radio(float(terminals.frequency_mhz), bool(terminals.vertical))
