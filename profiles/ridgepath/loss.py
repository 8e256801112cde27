"""Path loss with any model: checks the input, and adds the clutter that the model leaves to ITU-R P.2108."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ridgepath.compiled.maths import Real
from ridgepath.constants import HIGHEST_ANTENNA_M
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import OVERHEAD_M
from ridgepath.geometry.fan import Fan, fan_of_profile
from ridgepath.geometry.geodesy import Point, circle_around
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.clutter import terminal_clutter_db
from ridgepath.mechanisms.gases import gas_attenuation_db_km
from ridgepath.mechanisms.reflection import GroundRay
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, is_vertical, require_within
from ridgepath.models.registry import model_class

if TYPE_CHECKING:
    from ridgepath.search.rays import Rays

_GASES_FROM_MHZ, _NOTICEABLE_GAS_DB = 10_000.0, 2.0


def checked_terminals(
    model: Model, frequency_mhz: float, tx_height_m: float, rx_height_m: float, polarization: str
) -> Terminals:
    require_within("frequency_mhz", frequency_mhz, 0.0, np.inf)
    model.check_frequency(frequency_mhz)
    require_within("tx_height_m", tx_height_m, 0.0, HIGHEST_ANTENNA_M)
    require_within("rx_height_m", rx_height_m, 0.0, HIGHEST_ANTENNA_M)
    return Terminals(float(frequency_mhz), float(tx_height_m), float(rx_height_m), is_vertical(polarization))


def path_loss(
    profile: Profile,
    frequency_mhz: float,
    tx_height_m: float,
    rx_height_m: float,
    polarization: str = "V",
    model: Model | None = None,
) -> PathLoss:
    """The basic transmission loss between antennas at these heights above the profile's ends.

    The model defaults to `Deygout()`. Outside the range it was validated for, the result carries `warnings`.
    """
    model = model_class("deygout")() if model is None else model
    if not isinstance(model, Model):
        raise InputError(f"model is {model!r}, but must be a model such as ridgepath.Deygout().")
    terminals = checked_terminals(model, frequency_mhz, tx_height_m, rx_height_m, polarization)
    if profile.length_m < 2 * OVERHEAD_M and abs(terminals.tx_height_m - terminals.rx_height_m) < OVERHEAD_M:
        raise InputError("Both antennas are at the same position and height. They must differ.")
    heights_m, clutter_m = (
        np.array(terminals[1:3]),
        profile.clutter_height_m[[0, -1]] * (model.terminal_clutter == "all"),
    )
    heights_m, clutter_db = _out_of_clutter(terminals.frequency_mhz, heights_m, clutter_m)
    loss = model.along(profile, terminals._replace(tx_height_m=float(heights_m[0]), rx_height_m=float(heights_m[1])))
    warnings = [
        *model.range_warnings(terminals, profile.length_m),
        *loss.warnings,
        *_gas_warnings(model, terminals, profile.length_m),
    ]
    if clutter_db.any():
        warnings += model.building_warnings(terminals.frequency_mhz)
        clutter_db = loss.clutter_db + float(clutter_db.sum())
        loss = replace(loss, clutter_db=clutter_db, methods=(*loss.methods, "terminal clutter"))
    return replace(loss, warnings=tuple(dict.fromkeys(warnings)))


def fan_loss(fan: Fan, terminals: Terminals, model: Model) -> FanLoss:
    """`path_loss` for every receiver of a fan."""
    radials, receivers, frequency_mhz = fan.radials, fan.receivers, terminals.frequency_mhz
    if not len(radials.kind) or model.terminal_clutter == "none":
        return model.sweep(fan, terminals)
    tx_height_m, tx_db = _out_of_clutter(frequency_mhz, np.array([terminals.tx_height_m]), radials.clutter_m[0, :1])
    rx_height_m, rx_db = _out_of_clutter(frequency_mhz, receivers.height_m, receivers.clutter_m)
    raised = fan._replace(receivers=receivers._replace(height_m=rx_height_m))
    loss = model.sweep(raised, terminals._replace(tx_height_m=float(tx_height_m[0])))
    return loss._replace(total_db=loss.total_db + (rx_db + float(tx_db[0])))


def ground_ray_along(profile: Profile, terminals: Terminals, model: Model) -> GroundRay | None:
    """The path's reflected ray, if the model finds one."""
    if not model.has_ground_ray:
        return None
    fan = fan_of_profile(profile, terminals.rx_height_m)
    ray = GroundRay(*fan_loss(fan, terminals, model).ground_ray[:, 0].tolist())
    return ray if ray.share > 0 else None


def fan_rays(fan: Fan, tx_height_m: float, model: Model, with_arrival: bool = True) -> "Rays":
    """The directions in which this model's waves leave and reach the antennas."""
    from ridgepath.search.rays import trace_rays

    rays = trace_rays(fan, tx_height_m, model.earth_radius_m, with_arrival)
    if model.follows_ground:
        rays.departure_tangent[:] = rays.arrival_tangent[:] = 0.0
    return rays


def map_warnings(model: Model, terminals: Terminals, terrain: Terrain, disc: tuple[Point, float]) -> list[str]:
    """Where a map of this centre and radius leaves the range that its model was validated for."""
    centre, radius_m = disc
    warnings = model.range_warnings(terminals, radius_m) + model.terrain_warnings(terrain, centre)
    warnings += model.radio_warnings(terminals, terrain, disc)
    warnings += _gas_warnings(model, terminals, radius_m)
    nearest_km = model.validity.distance_km[0]
    if 0 < nearest_km < radius_m / 1000:
        warnings.append(f"{model.name} is not validated within {nearest_km:g} km of a site; it is applied there too.")
    extrapolated = model.woodland_warnings(terminals.frequency_mhz), model.building_warnings(terminals.frequency_mhz)
    if terrain.cover is not None and any(extrapolated):
        woodland = np.array([surface.woodland for surface in terrain.cover.surfaces])
        row, column, height, width = terrain.grid.window_around(*circle_around(centre, radius_m))
        around = slice(max(row, 0), max(row + height, 0)), slice(max(column, 0), max(column + width, 0))
        is_woodland = woodland[terrain.cover.kind[around][terrain.cover.height_m[around] > 0]]
        if is_woodland.any():
            warnings += extrapolated[0]
        if not is_woodland.all():
            warnings += extrapolated[1]
    return warnings


def _gas_warnings(model: Model, terminals: Terminals, distance_m: float) -> list[str]:
    """At a few gigahertz, gases are within the measurements that the other models were fitted to."""
    if model.has_gases or terminals.frequency_mhz < _GASES_FROM_MHZ:
        return []
    gas_db = float(sum(gas_attenuation_db_km(terminals.frequency_mhz))) * distance_m / 1000
    lacking = f"{model.name} leaves out gases, which near sea level take {gas_db:.0f} dB in {distance_m / 1000:.3g} km."
    return [lacking] if gas_db > _NOTICEABLE_GAS_DB else []


def _out_of_clutter(frequency_mhz: float, height_m: Real, clutter_m: Real) -> tuple[Real, Real]:
    """The heights to compute the path from, and the loss between there and the real antennas."""
    inside = np.flatnonzero(clutter_m > height_m)
    raised_m, loss_db = height_m.copy(), np.zeros_like(height_m)
    if inside.size:
        raised_m[inside] = clutter_m[inside]
        loss_db[inside] = terminal_clutter_db(height_m[inside], clutter_m[inside], frequency_mhz)
    return raised_m, loss_db
