"""The settings of the default model."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ridgepath.constants import LAND_GROUND, STANDARD_K_FACTOR
from ridgepath.geometry.fan import Fan, fan_of_profile
from ridgepath.geometry.profile import Profile
from ridgepath.mechanisms.gases import gas_attenuation_db_km
from ridgepath.mechanisms.spherical_earth import Wave
from ridgepath.mechanisms.vegetation import WOODLAND_RANGE_MHZ, Woodland, woodland_constants
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, Validity, require_within
from ridgepath.models.deygout.report import path_loss_from
from ridgepath.models.deygout.state import Setup, empty_work
from ridgepath.models.deygout.sweep import sweep_fan
from ridgepath.search.skyline import Frame

# Woodland loss is within 0.003 dB of its maximum after this many times Am / gamma, so maps stop counting there.
_SATURATED_DEPTHS = 10.0


@dataclass(frozen=True, kw_only=True)
class Deygout(Model):
    """Median loss over real terrain: distinct knife edges, smooth Earth, ground ray, troposcatter, gases and trees.

    The ground constants apply wherever land cover gives none. `n0`, the sea-level refractivity, sets troposcatter.
    """

    k_factor: float = STANDARD_K_FACTOR
    permittivity: float = LAND_GROUND[0]
    conductivity_s_m: float = LAND_GROUND[1]
    rounded_obstacles: bool = True
    n0: float = 325.0
    dry_pressure_hpa: float = 1013.25
    temperature_k: float = 288.15
    water_vapour_g_m3: float = 7.5

    name = "deygout"
    servable_mhz = (20.0, 100_000.0)
    validity = Validity(frequency_mhz=(30.0, 50_000.0), distance_km=(0.0, 1000.0))
    terminal_clutter = "buildings"
    # Buildings are part of this model's skyline. Level with them, an antenna would graze its own roof.
    above_clutter_m = 2.0

    def __post_init__(self) -> None:
        require_within("k_factor", self.k_factor, 0.1, 1e12)
        require_within("permittivity", self.permittivity, 1.5, 100.0)
        require_within("conductivity_s_m", self.conductivity_s_m, 1e-6, 100.0)
        require_within("n0", self.n0, 200.0, 450.0)
        require_within("dry_pressure_hpa", self.dry_pressure_hpa, 100.0, 1100.0)
        require_within("temperature_k", self.temperature_k, 180.0, 340.0)
        require_within("water_vapour_g_m3", self.water_vapour_g_m3, 0.0, 60.0)

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        fan = fan_of_profile(profile, terminals.rx_height_m)
        work = empty_work(fan)
        sweep_fan(work, self._setup(fan, terminals)._replace(deepest_woodland_m=np.inf), fan, FanLoss.empty(fan))
        loss = path_loss_from(profile, work.report)
        if loss.vegetation_db > 0:
            return replace(loss, warnings=tuple(self.woodland_warnings(terminals.frequency_mhz)))
        return loss

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (sweep_fan,)

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        loss = FanLoss.empty(fan)
        sweep_fan(empty_work(fan), self._setup(fan, terminals), fan, loss)
        return loss

    def woodland_warnings(self, frequency_mhz: float) -> list[str]:
        low, high = WOODLAND_RANGE_MHZ
        if low <= frequency_mhz <= high:
            return []
        return [
            f"Woodland loss at {frequency_mhz:g} MHz is extrapolated: it was measured from {low:g} to {high:g} MHz."
        ]

    def _setup(self, fan: Fan, terminals: Terminals) -> Setup:
        surfaces = fan.surfaces
        permittivity = np.where(np.isnan(surfaces.permittivity), self.permittivity, surfaces.permittivity)
        conductivity = np.where(np.isnan(surfaces.conductivity_s_m), self.conductivity_s_m, surfaces.conductivity_s_m)
        gas_db_m, woodland = _absorption(self, terminals.frequency_mhz)
        return Setup(
            Wave(terminals.frequency_mhz, terminals.vertical),
            terminals.wavelength_m,
            Frame(terminals.tx_height_m, float(self.earth_radius_m), ~surfaces.woodland),
            np.column_stack([permittivity, np.log(conductivity), ~surfaces.woodland, surfaces.woodland]),
            woodland,
            _SATURATED_DEPTHS * woodland.maximum_db / woodland.attenuation_db_m,
            gas_db_m,
            float(self.n0),
            bool(self.rounded_obstacles),
        )


@functools.lru_cache(maxsize=256)
def _absorption(model: Deygout, frequency_mhz: float) -> tuple[float, Woodland]:
    air = model.dry_pressure_hpa, model.temperature_k, model.water_vapour_g_m3
    gas_db_m = float(sum(gas_attenuation_db_km(frequency_mhz, *air))) / 1000
    return gas_db_m, Woodland(*map(float, woodland_constants(frequency_mhz)))
