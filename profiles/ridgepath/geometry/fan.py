"""Many paths from one transmitter, in the form that the map kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula
from ridgepath.compiled.lanes import PADDING
from ridgepath.constants import SEA_GROUND, ZONE_SEA
from ridgepath.errors import InputError
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Surface


class Radials(NamedTuple):
    """Ground sampled outward from the transmitter, one row a radial; column 0 is the transmitter.

    Row r holds `samples[r]` values, none NaN, and at least PADDING columns of padding. In a map the samples are
    evenly spaced. `distance_m` has one row when all radials share it: see `distance_row`.
    Without land cover `clutter_m` and `kind` have no rows.
    """

    distance_m: Rows[np.float64]
    ground_m: Rows[np.float32]
    clutter_m: Rows[np.float32]
    kind: Rows[np.uint8]
    samples: NDArray[np.int32]
    azimuth_deg: NDArray[np.float64]


class Receivers(NamedTuple):
    """Those of radial r are first[r] : first[r + 1], nearest first. Arrays are padded by PADDING.

    A receiver's profile is its radial's samples 0 to `last` (which may be 0), then the receiver's own
    point, which in a map lies between a half and one and a half steps further on. `height_m` is above ground.
    """

    first: NDArray[np.int32]
    last: NDArray[np.int32]
    distance_m: NDArray[np.float64]
    ground_m: NDArray[np.float32]
    height_m: NDArray[np.float32]
    clutter_m: NDArray[np.float32]
    kind: NDArray[np.uint8]


class Surfaces(NamedTuple):
    """What each `kind` means. Ground constants are NaN where the model's own apply."""

    woodland: NDArray[np.bool_]
    zone: NDArray[np.uint8]
    permittivity: NDArray[np.float64]
    conductivity_s_m: NDArray[np.float64]


class Fan(NamedTuple):
    """`pixel_m` is the size of the patch that each receiver stands for; 0 for a point."""

    radials: Radials
    receivers: Receivers
    surfaces: Surfaces
    tx_latitude_deg: float
    pixel_m: float


@formula
def distance_row(radials: Radials, radial: int) -> int:
    return min(radial, len(radials.distance_m) - 1)


def surface_table(surfaces: tuple[Surface, ...]) -> Surfaces:
    zone = np.array([surface.zone for surface in surfaces], np.uint8)
    constants = np.array([(s.permittivity, s.conductivity_s_m) for s in surfaces], float)
    constants = np.where(np.isnan(constants) & (zone == ZONE_SEA)[:, None], SEA_GROUND, constants)
    woodland = np.array([surface.woodland for surface in surfaces], bool)
    return Surfaces(woodland, zone, constants[:, 0].copy(), constants[:, 1].copy())


def padded(values: NDArray[np.generic] | list[float], dtype: type) -> np.ndarray:
    """A copy that lanes may read past the end of."""
    copy: np.ndarray = np.empty(len(values) + PADDING, dtype)
    copy[:-PADDING], copy[-PADDING:] = values, values[-1]
    return copy


def fan_of_profile(profile: Profile, rx_height_m: float, pixel_m: float = 0.0) -> Fan:
    """One radial with one receiver at its end."""
    traits = np.column_stack([profile.woodland, profile.zone, profile.permittivity, profile.conductivity_s_m])
    traits[np.isnan(traits)] = -1.0
    changes = np.append(True, (traits[1:] != traits[:-1]).any(axis=1))
    runs = list(map(tuple, traits[changes].tolist()))
    distinct = {each: number for number, each in enumerate(dict.fromkeys(runs))}
    kind = np.array([distinct[run] for run in runs])[np.cumsum(changes) - 1]
    if len(distinct) > 256:
        raise InputError(f"The profile has {len(distinct)} different kinds of ground; round them to 256 or fewer.")
    surfaces = tuple(
        Surface("", bool(woodland), int(zone), *(value if value > 0 else None for value in constants))
        for woodland, zone, *constants in distinct
    )
    points = len(kind)
    radials = Radials(
        padded(profile.distance_m, np.float64)[None],
        padded(profile.elevation_m, np.float32)[None],
        padded(profile.clutter_height_m, np.float32)[None],
        padded(kind, np.uint8)[None],
        np.array([points], np.int32),
        np.array([90.0]),
    )
    receivers = Receivers(
        np.array([0, 1], np.int32),
        padded([points - 2], np.int32),
        padded([profile.length_m], np.float64),
        padded(profile.elevation_m[-1:], np.float32),
        padded([rx_height_m], np.float32),
        padded(profile.clutter_height_m[-1:], np.float32),
        padded(kind[-1:], np.uint8),
    )
    latitude_deg = np.nan if profile.latitude_deg is None else float(profile.latitude_deg)
    return Fan(radials, receivers, surface_table(surfaces), latitude_deg, float(pixel_m))
