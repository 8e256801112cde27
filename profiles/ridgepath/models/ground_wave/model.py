"""The `ground-wave` model."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ridgepath.constants import LAND_GROUND, STANDARD_K_FACTOR, ZONE_SEA
from ridgepath.geometry.fan import Fan, Surfaces
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.ground import Ground, filled_ground
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, Validity, require_within
from ridgepath.models.ground_wave.curves import tabulate
from ridgepath.models.ground_wave.millington import inverse_distance_db, mixed_path_db
from ridgepath.models.ground_wave.smooth_earth import Sphere
from ridgepath.models.ground_wave.sweep import Antennas, sweep_ground_wave, walk_radials

_SEA_LEVEL_M = 0.5


@dataclass(frozen=True, kw_only=True)
class GroundWave(Model):
    """The surface wave over a smooth Earth of land and sea. Hills, trees and the sky wave play no part.

    The ground constants here apply on land that has none of its own. The loss is that of free space on a flat
    perfect conductor, so the ground's image belongs in the antenna's gain: 4.77 dBi for a short monopole.
    """

    name: ClassVar[str] = "ground-wave"
    follows_ground = True
    validity: ClassVar[Validity] = Validity((0.01, 30.0), (0.0, 10_000.0), (0.0, 50.0), (0.0, 50.0))
    servable_mhz: ClassVar[tuple[float, float]] = (0.01, 30.0)

    permittivity: float = LAND_GROUND[0]
    conductivity_s_m: float = LAND_GROUND[1]
    k_factor: float = STANDARD_K_FACTOR

    def __post_init__(self) -> None:
        require_within("permittivity", self.permittivity, 1.0, 100.0)
        require_within("conductivity_s_m", self.conductivity_s_m, 1e-6, 100.0)
        require_within("k_factor", self.k_factor, 0.5, 10.0)

    def range_warnings(self, terminals: Terminals, distance_m: float) -> list[str]:
        warnings = super().range_warnings(terminals, distance_m)
        highest_m = self._sphere(terminals).highest_antenna_m
        if max(terminals.tx_height_m, terminals.rx_height_m) > highest_m:
            warnings.append(
                f"At this frequency ground-wave takes any antenna above {highest_m:.0f} m to be at that height."
            )
        return warnings

    def terrain_warnings(self, terrain: Terrain, site: Point) -> list[str]:
        """Ground at sea level, with no sea marked anywhere, may be water that nothing has recognised."""
        if not (terrain.elevation_m <= _SEA_LEVEL_M).any():
            return []
        if terrain.cover and any(
            surface.zone == ZONE_SEA and (terrain.cover.kind == kind).any()
            for kind, surface in enumerate(terrain.cover.surfaces)
        ):
            return []
        return [
            "Some ground lies at sea level, but none is marked as sea, so ground-wave takes it all as land. "
            'If it is sea, the range over it is far too short: give land cover, or set sea_floor = "flatten".'
        ]

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        sphere = self._sphere(terminals)
        grounds = self._grounds(profile)
        changes = np.flatnonzero((grounds[1:] != grounds[:-1]).any(axis=1))
        # The ground changes halfway between two points.
        changes_m = 0.5 * (profile.distance_m[changes] + profile.distance_m[changes + 1])
        edges_x = np.concatenate([[0.0], changes_m, [profile.length_m]]) / sphere.distance_unit_m
        q = np.array([sphere.impedance(Ground(*ground)) for ground in grounds[np.append(changes, -1)]])
        heights_y = (_height_y(sphere, terminals.tx_height_m), _height_y(sphere, terminals.rx_height_m))
        method = "flat-Earth ground wave" if profile.length_m < sphere.flat_range_m else "residue series"
        return PathLoss(
            free_space_db=float(inverse_distance_db(profile.length_m, sphere.wavelength_m)),
            ground_wave_db=mixed_path_db(edges_x, q, *heights_y),
            methods=(method, "Millington") if changes.size else (method,),
            details={"ground_sections": float(len(q))},
            warnings=_near_field_warnings(sphere, profile.length_m),
        )

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (walk_radials,)

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        loss = FanLoss.empty(fan)
        heights_m = fan.receivers.height_m[: fan.receivers.first[-1]]
        if heights_m.size:
            sphere = self._sphere(terminals)
            has_cover = len(fan.radials.kind) > 0
            grounds = self._grounds(fan.surfaces) if has_cover else [self._land]
            tx_y = _height_y(sphere, terminals.tx_height_m)
            rx_y = (_height_y(sphere, heights_m.min()), _height_y(sphere, heights_m.max()))
            curves = tabulate(sphere, [sphere.impedance(Ground(*ground)) for ground in grounds], tx_y, rx_y)
            antennas = Antennas(sphere.wavelength_m, tx_y, sphere.height_unit_m, sphere.highest_antenna_m)
            sweep_ground_wave(fan, curves, antennas, loss.total_db)
        return loss

    @property
    def _land(self) -> Ground:
        return Ground(self.permittivity, self.conductivity_s_m)

    def _sphere(self, terminals: Terminals) -> Sphere:
        return Sphere(terminals.wavelength_m, terminals.vertical, self.earth_radius_m)

    def _grounds(self, places: Profile | Surfaces) -> NDArray[np.float64]:
        """A row of permittivity and conductivity for each point or kind."""
        stated = Ground(places.permittivity, places.conductivity_s_m)
        return np.column_stack(filled_ground(stated, places.zone, self._land))


def _height_y(sphere: Sphere, height_m: float) -> float:
    return min(float(height_m), sphere.highest_antenna_m) / sphere.height_unit_m


def _near_field_warnings(sphere: Sphere, distance_m: float) -> tuple[str, ...]:
    if distance_m >= sphere.wavelength_m:
        return ()
    return (
        f"The receiver is within a wavelength ({sphere.wavelength_m:.0f} m) of the transmitter, "
        "and ground-wave leaves out the near field.",
    )
