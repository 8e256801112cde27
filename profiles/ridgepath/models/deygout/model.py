"""The settings of the default model."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgepath.constants import LAND_GROUND, SEA_GROUND, STANDARD_K_FACTOR, ZONE_SEA
from ridgepath.errors import InputError
from ridgepath.geometry.fan import Fan, fan_of_profile
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.clutter import height_gain_warnings
from ridgepath.mechanisms.gas_paths import AirColumn, air_column
from ridgepath.mechanisms.slant_gases import Air
from ridgepath.mechanisms.spherical_earth import Wave
from ridgepath.mechanisms.vegetation import WOODLAND_RANGE_MHZ, Woodland, woodland_constants
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, Validity, require_within
from ridgepath.models.deygout.fitted import Physics, Weights, weights_at
from ridgepath.models.deygout.report import path_loss_from, read_notes
from ridgepath.models.deygout.state import (
    FIRST_OF_GROUND_RAY,
    LEAST_WATER_PERMITTIVITY,
    PHYSICS,
    WHOLE_PATH,
    Setup,
    empty_work,
)
from ridgepath.models.deygout.sweep import sweep_fan
from ridgepath.models.deygout.total import PathReport
from ridgepath.search.skyline import Frame

# Woodland loss is within 0.003 dB of its maximum after this many times Am / gamma, so maps stop counting there.
_SATURATED_DEPTHS = 10.0
_SURFACE_WAVE_MHZ = 100.0


@dataclass(frozen=True, kw_only=True)
class Deygout(Model):
    """Median loss over real terrain: distinct knife edges, smooth Earth, ground ray, troposcatter, gases and trees.

    The ground constants apply wherever land cover gives none. `n0`, the sea-level refractivity, sets troposcatter.
    With `empirical`, terms fitted to drive tests correct these physics.
    """

    k_factor: float = STANDARD_K_FACTOR
    permittivity: float = LAND_GROUND[0]
    conductivity_s_m: float = LAND_GROUND[1]
    rounded_obstacles: bool = True
    n0: float = 325.0
    dry_pressure_hpa: float = 1013.25
    temperature_k: float = 288.15
    water_vapour_g_m3: float = 7.5
    empirical: bool = True

    name = "deygout"
    servable_mhz = (20.0, 100_000.0)
    validity = Validity(frequency_mhz=(30.0, 50_000.0), distance_km=(0.0, 1000.0))
    sees_cover = has_gases = has_ground_ray = True

    def __post_init__(self) -> None:
        if not isinstance(self.empirical, bool | np.bool_):
            raise InputError(f"empirical is {self.empirical!r}, but must be true or false.")
        require_within("k_factor", self.k_factor, 0.1, 1e12)
        require_within("permittivity", self.permittivity, 1.5, 100.0)
        require_within("conductivity_s_m", self.conductivity_s_m, 1e-6, 100.0)
        require_within("n0", self.n0, 200.0, 450.0)
        require_within("dry_pressure_hpa", self.dry_pressure_hpa, 100.0, 1100.0)
        require_within("temperature_k", self.temperature_k, 180.0, 340.0)
        require_within("water_vapour_g_m3", self.water_vapour_g_m3, 0.0, 60.0)

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        loss = path_loss_from(profile, self._notes(profile, terminals))
        warnings = self.woodland_warnings(terminals.frequency_mhz) if loss.vegetation_db > 0 else []
        warnings += self.building_warnings(terminals.frequency_mhz) if loss.clutter_db > 0 else []
        warnings += _surface_wave_warnings(terminals) if (profile.zone == ZONE_SEA).mean() > 0.5 else []
        return replace(loss, warnings=tuple(warnings))

    def _notes(self, profile: Profile, terminals: Terminals) -> NDArray[np.float32]:
        fan = fan_of_profile(profile, terminals.rx_height_m)
        work = empty_work(fan)
        sweep_fan(work, self._setup(fan, terminals)._replace(deepest_woodland_m=np.inf), fan, FanLoss.empty(fan))
        return work.report

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (sweep_fan,)

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        work, loss = empty_work(fan), FanLoss.empty(fan)
        sweep_fan(work, self._setup(fan, terminals), fan, loss)
        return loss._replace(ground_ray=work.values[FIRST_OF_GROUND_RAY:])

    def radio_warnings(self, terminals: Terminals, terrain: Terrain, disc: tuple[Point, float]) -> list[str]:
        warnings, cover = _surface_wave_warnings(terminals), terrain.cover
        if warnings and cover and np.array([s.zone == ZONE_SEA for s in cover.surfaces])[cover.kind].any():
            return warnings
        return []

    def building_warnings(self, frequency_mhz: float) -> list[str]:
        return height_gain_warnings(frequency_mhz)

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
        air, woodland, weights = _at_frequency(self, terminals.frequency_mhz)
        bare, covered = (
            Frame(terminals.tx_height_m, self.earth_radius_m, np.full(len(permittivity), solid))
            for solid in (False, True)
        )
        return Setup(
            Wave(terminals.frequency_mhz, terminals.vertical),
            terminals.wavelength_m,
            bare,
            covered,
            np.column_stack([permittivity, np.log(conductivity)]),
            (permittivity < LEAST_WATER_PERMITTIVITY).astype(np.float32),
            woodland,
            _SATURATED_DEPTHS * woodland.maximum_db / woodland.attenuation_db_m,
            air,
            self.n0,
            self.rounded_obstacles,
            self.empirical,
            weights,
        )


def _surface_wave_warnings(terminals: Terminals) -> list[str]:
    """The surface wave rules below a height of wavelength sqrt(60 sigma wavelength) / 2 pi (Bullington, 1947)."""
    wavelength_m = terminals.wavelength_m
    depth_m = wavelength_m * math.sqrt(60.0 * SEA_GROUND[1] * wavelength_m) / (2 * math.pi)
    if not terminals.vertical or terminals.frequency_mhz > _SURFACE_WAVE_MHZ or max(terminals[1:3]) > depth_m:
        return []
    return [
        f"Over the sea at {terminals.frequency_mhz:g} MHz, vertical antennas this low are joined by a surface wave, "
        "and deygout may be 5 dB or more out. Up to 30 MHz, use the ground-wave model."
    ]


def physics_along(profile: Profile, terminals: Terminals) -> tuple[float, float, Physics]:
    """What a new fit needs: the loss in free space and gases, that by troposcatter beyond it, and the rest."""
    notes = Deygout()._notes(profile, terminals)
    path = read_notes(PathReport, notes[WHOLE_PATH])
    return path.free_space_db + path.gas_db, path.scatter, read_notes(Physics, notes[PHYSICS])


@functools.lru_cache(maxsize=256)
def _at_frequency(model: Deygout, frequency_mhz: float) -> tuple[AirColumn, Woodland, Weights]:
    air = Air(model.dry_pressure_hpa, model.temperature_k, model.water_vapour_g_m3)
    woodland = Woodland(*map(float, woodland_constants(frequency_mhz)))
    return air_column(frequency_mhz, air), woodland, Weights(*map(float, weights_at(frequency_mhz)))
