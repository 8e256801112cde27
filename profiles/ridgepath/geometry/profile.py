"""The ground along one path."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ridgepath.constants import ZONE_COAST, ZONE_INLAND, ZONE_SEA
from ridgepath.errors import InputError, MissingTerrainError


@dataclass(frozen=True, init=False, eq=False)
class Profile:
    """Ground heights above sea level from the transmitter to the receiver, both ends included.

    Spacing may be uneven. `clutter_height_m` is the height of trees or buildings, and `woodland` is true where
    it is trees. `zone` is 1 for sea, 3 for coastal land and 4 inland. Ground constants left out, or NaN, are
    those of sea water in zone 1 and the model's own elsewhere. `latitude_deg` is that of the path's centre.
    """

    distance_m: NDArray[np.float64]
    elevation_m: NDArray[np.float64]
    clutter_height_m: NDArray[np.float64]
    zone: NDArray[np.uint8]
    woodland: NDArray[np.bool_]
    permittivity: NDArray[np.float64]
    conductivity_s_m: NDArray[np.float64]
    latitude_deg: float | None

    def __init__(
        self,
        distance_m: ArrayLike,
        elevation_m: ArrayLike,
        clutter_height_m: ArrayLike | None = None,
        zone: ArrayLike | None = None,
        *,
        woodland: ArrayLike | None = None,
        permittivity: ArrayLike | None = None,
        conductivity_s_m: ArrayLike | None = None,
        latitude_deg: float | None = None,
    ) -> None:
        distances = _numbers("distance_m", distance_m)
        if distances.ndim != 1 or distances.size < 2:
            raise InputError("distance_m must list at least two points, the transmitter and the receiver.")
        if not (np.isfinite(distances).all() and (np.diff(distances) > 0).all()):
            raise InputError("distance_m must be finite and grow from each point to the next.")

        def column(name: str, values: ArrayLike | None, default: float) -> NDArray[np.float64]:
            numbers = _numbers(name, default if values is None else values)
            if numbers.ndim and numbers.shape != distances.shape:
                raise InputError(f"{name} has {numbers.size} values, but distance_m has {distances.size}.")
            return np.broadcast_to(numbers, distances.shape).copy()

        elevations = column("elevation_m", elevation_m, np.nan)
        unknown = distances[~np.isfinite(elevations)]
        if unknown.size:
            raise MissingTerrainError(f"elevation_m has no value between {unknown[0]:g} and {unknown[-1]:g} m.")
        clutter = column("clutter_height_m", clutter_height_m, 0.0)
        if not (np.isfinite(clutter).all() and (clutter >= 0).all()):
            raise InputError("clutter_height_m must be finite and not negative.")
        zones = column("zone", zone, ZONE_INLAND)
        if not np.isin(zones, (ZONE_SEA, ZONE_COAST, ZONE_INLAND)).all():
            raise InputError("zone must be 1 (sea), 3 (coastal land) or 4 (inland) at every point.")
        permittivities = column("permittivity", permittivity, np.nan)
        conductivities = column("conductivity_s_m", conductivity_s_m, np.nan)
        if (permittivities < 1).any() or (conductivities <= 0).any():
            raise InputError("permittivity must be at least 1, and conductivity_s_m above 0.")
        vars(self).update(
            distance_m=distances - distances[0],
            elevation_m=elevations,
            clutter_height_m=clutter,
            zone=zones.astype(np.uint8),
            woodland=column("woodland", woodland, 0.0).astype(bool),
            permittivity=permittivities,
            conductivity_s_m=conductivities,
            latitude_deg=latitude_deg,
        )

    @property
    def length_m(self) -> float:
        return float(self.distance_m[-1])

    def reversed(self) -> "Profile":
        """The same path seen from the other end."""
        return Profile(
            -self.distance_m[::-1],
            self.elevation_m[::-1],
            self.clutter_height_m[::-1],
            self.zone[::-1],
            woodland=self.woodland[::-1],
            permittivity=self.permittivity[::-1],
            conductivity_s_m=self.conductivity_s_m[::-1],
            latitude_deg=self.latitude_deg,
        )


def with_ends_at(profile: Profile, tx_ground_m: float | None, rx_ground_m: float | None) -> Profile:
    """With a surveyed ground in place of the first or the last point's."""
    elevation_m, changed = profile.elevation_m.copy(), copy.copy(profile)
    for end, ground_m in ((0, tx_ground_m), (-1, rx_ground_m)):
        elevation_m[end] = elevation_m[end] if ground_m is None else ground_m
    vars(changed)["elevation_m"] = elevation_m
    return changed


def _numbers(name: str, values: Any) -> NDArray[np.float64]:
    try:
        return np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers.") from None
