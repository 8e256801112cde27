"""Okumura-Hata (Hata, 1980) and, above 1500 MHz, its COST-231 extension."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import WIDTH, load, store
from ridgepath.compiled.maths import Real, clip, log10, maximum
from ridgepath.geometry.fan import Fan, distance_row
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.checks import one_of
from ridgepath.mechanisms.free_space import free_space_db, slant_range_m
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals, Validity
from ridgepath.models.surroundings import profiles_around

Environment = Literal["large-city", "urban", "suburban", "quasi-open", "open"]

_COST_231_ABOVE_MHZ = 1500.0
# Okumura averages the terrain from 3 to 15 km. On a shorter path the window shrinks in proportion, as in
# ITU-R P.1546, so that the effective height has no step.
_WINDOW_END_M = 15_000.0
_WINDOW_START_SHARE = 0.2
_BASE_LIMITS_M = (10.0, 1000.0)
_NOTABLE_RELIEF_M = 20.0


class _Law(NamedTuple):
    """All that is the same for every receiver. The mobile's gain is linear h + squared log(scale h)^2."""

    intercept_db: float
    mobile_linear: float
    mobile_squared: float
    mobile_scale: float
    lowest_base_m: float
    wavelength_m: float


class _Scratch(NamedTuple):
    areas: NDArray[np.float64]
    mean_ground_m: NDArray[np.float32]
    tx_altitude_m: NDArray[np.float32]


@dataclass(frozen=True, kw_only=True)
class Hata(Model):
    """Median loss from a base station (the transmitter) to a mobile. It sees no single hill's shadow.

    `environment` stands for all clutter, so land cover and woodland add nothing to this model's loss.
    """

    name: ClassVar[str] = "hata"
    validity: ClassVar[Validity] = Validity((150.0, 2000.0), (1.0, 20.0), (30.0, 200.0), (1.0, 10.0))
    servable_mhz: ClassVar[tuple[float, float]] = (30.0, 6000.0)

    environment: Environment = "urban"

    def __post_init__(self) -> None:
        one_of("environment", self.environment, get_args(Environment))

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        law = _law(self.environment, terminals)
        tx_altitude_m = profile.elevation_m[0] + terminals.tx_height_m
        base_m = float(tx_altitude_m - _mean_ground_m(profile))
        rise_m = profile.elevation_m[-1] + terminals.rx_height_m - tx_altitude_m
        free_db = float(free_space_db(slant_range_m(profile.length_m, rise_m), law.wavelength_m))
        median_db = float(_median_db(profile.length_m, base_m, terminals.rx_height_m, law))
        low_m, high_m = self.validity.tx_height_m
        warnings = [self._clutter_warning] if profile.clutter_height_m.any() else []
        # A mast that is itself out of range has its own warning.
        if not low_m <= round(base_m, 3) <= high_m and low_m <= terminals.tx_height_m <= high_m:
            warnings.append(
                f"The transmitter's height above the mean terrain, {base_m:.0f} m, is outside the range that "
                f"hata is validated for ({low_m:g} to {high_m:g})."
            )
        return PathLoss(
            free_space_db=free_db,
            empirical_db=max(median_db - free_db, 0.0),
            methods=("COST-231 Hata" if terminals.frequency_mhz > _COST_231_ABOVE_MHZ else "Okumura-Hata",),
            details={"effective_height_m": float(_limited_base_m(base_m, law))},
            warnings=tuple(warnings),
        )

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (_sweep_hata,)

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        loss = FanLoss.empty(fan)
        scratch = _Scratch(np.empty(fan.radials.ground_m.shape[1]), *np.zeros((2, len(loss.total_db)), np.float32))
        _sweep_hata(fan, _law(self.environment, terminals), terminals.tx_height_m, scratch, loss.total_db)
        return loss

    def terrain_warnings(self, terrain: Terrain, site: Point) -> list[str]:
        warnings = [self._clutter_warning] if terrain.cover and terrain.cover.height_m.any() else []
        gains_m = [profile.elevation_m[0] - _mean_ground_m(profile) for profile in profiles_around(terrain, site)]
        if max(map(abs, gains_m), default=0.0) > _NOTABLE_RELIEF_M:
            low_m, high_m = self.validity.tx_height_m
            warnings.append(
                f"By direction, the terrain changes a mast's effective height by {min(gains_m):+.0f} to "
                f"{max(gains_m):+.0f} m. hata is validated for effective heights of {low_m:g} to {high_m:g} m, "
                "and no hill casts a shadow."
            )
        return warnings

    @property
    def _clutter_warning(self) -> str:
        return f'hata ignores mapped trees and buildings: environment = "{self.environment}" stands for all clutter.'


def _law(environment: Environment, terminals: Terminals) -> _Law:
    frequency_mhz = terminals.frequency_mhz
    log_f = math.log10(frequency_mhz)
    if frequency_mhz > _COST_231_ABOVE_MHZ:
        urban_db = 46.3 + 33.9 * log_f + (3.0 if environment == "large-city" else 0.0)
    else:
        urban_db = 69.55 + 26.16 * log_f
    openness_db = {
        "suburban": 2.0 * math.log10(frequency_mhz / 28.0) ** 2 + 5.4,
        "quasi-open": 4.78 * log_f**2 - 18.33 * log_f + 35.94,
        "open": 4.78 * log_f**2 - 18.33 * log_f + 40.94,
    }.get(environment, 0.0)
    if environment != "large-city":
        linear, squared, scale, offset_db = 1.1 * log_f - 0.7, 0.0, 1.0, 1.56 * log_f - 0.8
    elif frequency_mhz < 300.0:
        linear, squared, scale, offset_db = 0.0, 8.29, 1.54, 1.1
    else:
        linear, squared, scale, offset_db = 0.0, 3.2, 11.75, 4.97
    lowest_base_m = float(clip(terminals.tx_height_m, 1.0, _BASE_LIMITS_M[0]))
    return _Law(urban_db - openness_db + offset_db, linear, squared, scale, lowest_base_m, terminals.wavelength_m)


@formula
def _limited_base_m(base_m: Real, law: _Law) -> Real:
    return clip(base_m, law.lowest_base_m, _BASE_LIMITS_M[1])


@formula
def _median_db(distance_m: Real, base_m: Real, mobile_m: Real, law: _Law) -> Real:
    fitted_m = clip(mobile_m, 1.0, 10.0)
    log_mobile = log10(law.mobile_scale * fitted_m)
    mobile_db = law.mobile_linear * fitted_m + law.mobile_squared * log_mobile * log_mobile
    # Hata's straight line in height would run away above 10 m; a plane Earth gives 20 dB a decade.
    mobile_db += 20.0 * log10(maximum(mobile_m * 0.1, 1.0))
    log_base = log10(_limited_base_m(base_m, law))
    spreading_db = (44.9 - 6.55 * log_base) * log10(maximum(distance_m, 1.0) * 1e-3)
    return law.intercept_db - 13.82 * log_base - mobile_db + spreading_db


def _mean_ground_m(profile: Profile) -> float:
    end_m = min(profile.length_m, _WINDOW_END_M)
    start_m = _WINDOW_START_SHARE * end_m
    stations_m = np.clip(profile.distance_m, start_m, end_m)
    ground_m = np.interp(stations_m, profile.distance_m, profile.elevation_m)
    return float(np.trapezoid(ground_m, stations_m) / (end_m - start_m))


@formula
def _area_to(fan: Fan, radial: int, receiver: int, sample: int, distance_m: float) -> float:
    """The area under a receiver's profile from `sample` to `distance_m`, which is before the next point."""
    stations_m = fan.radials.distance_m[distance_row(fan.radials, radial)]
    ground_m = fan.radials.ground_m[radial]
    if sample < fan.receivers.last[receiver]:
        next_m, next_ground_m = stations_m[sample + 1], ground_m[sample + 1]
    else:
        next_m, next_ground_m = fan.receivers.distance_m[receiver], fan.receivers.ground_m[receiver]
    run_m = distance_m - stations_m[sample]
    slope = (next_ground_m - ground_m[sample]) / max(next_m - stations_m[sample], 1e-9)
    return run_m * (ground_m[sample] + 0.5 * slope * run_m)


@routine
def _mean_ground_of_radial(fan: Fan, radial: int, areas: NDArray[np.float64], mean_m: NDArray[np.float32]) -> None:
    """`areas` is room for the area under the radial up to each sample."""
    stations_m = fan.radials.distance_m[distance_row(fan.radials, radial)]
    ground_m = fan.radials.ground_m[radial]
    start = end = 0  # the samples just before the window's two ends, which only move outward
    areas[0] = 0.0
    for receiver in range(fan.receivers.first[radial], fan.receivers.first[radial + 1]):
        last = fan.receivers.last[receiver]
        end_m = min(max(fan.receivers.distance_m[receiver], 1e-3), _WINDOW_END_M)
        start_m = _WINDOW_START_SHARE * end_m
        while end < last and stations_m[end + 1] < end_m:
            step_m = stations_m[end + 1] - stations_m[end]
            areas[end + 1] = areas[end] + 0.5 * step_m * (ground_m[end] + ground_m[end + 1])
            end += 1
        while start < end and stations_m[start + 1] < start_m:
            start += 1
        outer = areas[end] + _area_to(fan, radial, receiver, end, end_m)
        inner = areas[start] + _area_to(fan, radial, receiver, start, start_m)
        mean_m[receiver] = (outer - inner) / (end_m - start_m)


@kernel
def _sweep_hata(fan: Fan, law: _Law, tx_height_m: float, scratch: _Scratch, total_db: NDArray[np.float32]) -> None:
    receivers, areas, mean_m, tx_altitudes_m = (
        fan.receivers,
        scratch.areas,
        scratch.mean_ground_m,
        scratch.tx_altitude_m,
    )
    for radial in range(len(fan.radials.samples)):
        _mean_ground_of_radial(fan, radial, areas, mean_m)
        for receiver in range(receivers.first[radial], receivers.first[radial + 1]):
            tx_altitudes_m[receiver] = fan.radials.ground_m[radial, 0] + tx_height_m
    for start in range(0, receivers.first[-1], WIDTH):
        distance_m, height_m = load(receivers.distance_m, start), load(receivers.height_m, start)
        tx_altitude_m = load(tx_altitudes_m, start)
        rise_m = load(receivers.ground_m, start) + height_m - tx_altitude_m
        free_db = free_space_db(slant_range_m(distance_m, rise_m), law.wavelength_m)
        median_db = _median_db(distance_m, tx_altitude_m - load(mean_m, start), height_m, law)
        store(total_db, start, maximum(median_db, free_db))
