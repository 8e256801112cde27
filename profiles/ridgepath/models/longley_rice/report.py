"""What is said of a Longley-Rice result: a path's horizons, methods and intermediate values, and cautions."""

from collections.abc import Iterator

import numpy as np

from ridgepath.geometry.profile import Profile
from ridgepath.mechanisms.free_space import wavelength_of
from ridgepath.mechanisms.knife_edge import diffraction_nu, knife_edge_db
from ridgepath.models.base import Edge
from ridgepath.models.longley_rice.diffraction import horizon_arc
from ridgepath.models.longley_rice.loss import DIFFRACTION_RANGE, NEAR_RANGE, Loss
from ridgepath.models.longley_rice.path import End, Path, smooth_horizon_m
from ridgepath.models.longley_rice.spacing import EvenProfile
from ridgepath.models.longley_rice.terrain_parameters import (
    HIGHEST_REFRACTIVITY,
    LOWEST_REFRACTIVITY,
    Horizons,
    refractivity_at,
)

_SMALL_ANGLE_RAD = 0.2
_NOTABLE_SHARE = 0.01


def horizon_edges(profile: Profile, even: EvenProfile, horizons: Horizons, path: Path) -> tuple[Edge, ...]:
    """Each horizon as a knife edge between its neighbours. It is for the reader, not the loss."""
    end = len(even.distance_m) - 1
    if horizons.tx_steps == end:
        return ()
    points = [0, *sorted({horizons.tx_steps, end - horizons.rx_steps}), end]
    roles = ("common horizon",) if len(points) == 3 else ("transmitter horizon", "receiver horizon")
    x_m = even.distance_m[points]
    z_m = even.elevation_m[points] - x_m**2 / (2.0 * path.radius_m)
    z_m[[0, -1]] += path.tx.height_m, path.rx.height_m
    edges = []
    for k, role in enumerate(roles, 1):
        above_m = z_m[k] - np.interp(x_m[k], x_m[[k - 1, k + 1]], z_m[[k - 1, k + 1]])
        nu = diffraction_nu(above_m, x_m[k] - x_m[k - 1], x_m[k + 1] - x_m[k], wavelength_of(path.frequency_mhz))
        index = int(np.abs(profile.distance_m - x_m[k]).argmin())
        elevation_m = float(even.elevation_m[points[k]])
        edges.append(Edge(role, index, float(x_m[k]), elevation_m, float(nu), float(knife_edge_db(nu))))
    return tuple(edges)


def method_of(loss: Loss, blocked: bool) -> str:
    if loss.regime != NEAR_RANGE:
        return "Longley-Rice diffraction" if loss.regime == DIFFRACTION_RANGE else "Longley-Rice troposcatter"
    if blocked:
        return "Longley-Rice blocked path within the smooth-Earth horizon (the formula's line-of-sight regime)"
    return "Longley-Rice line of sight"


def details_of(path: Path, loss: Loss) -> dict[str, float]:
    details = {
        "mode": loss.regime,
        "reference_attenuation_db": loss.reference_db,
        "terrain_irregularity_m": path.irregularity_m,
        "surface_refractivity": path.refractivity,
        "earth_radius_m": path.radius_m,
    }
    for prefix, end in (("tx", path.tx), ("rx", path.rx)):
        details[f"{prefix}_effective_height_m"] = end.effective_m
        details[f"{prefix}_horizon_distance_m"] = end.horizon_m
        details[f"{prefix}_horizon_angle_rad"] = end.angle_rad
    return {name: float(value) for name, value in details.items()}


def _end_cautions(name: str, end: End, path: Path) -> Iterator[str]:
    if abs(end.angle_rad) > _SMALL_ANGLE_RAD:
        yield (
            f"The {name}'s horizon angle is {end.angle_rad * 1e3:.0f} mrad; Longley-Rice assumes small "
            f"angles, up to {_SMALL_ANGLE_RAD * 1e3:.0f} mrad."
        )
    smooth_m = smooth_horizon_m(end.effective_m, path.radius_m)
    if not 0.1 * smooth_m <= end.horizon_m <= 3.0 * smooth_m:
        comparison = "less than a tenth of" if end.horizon_m < smooth_m else "more than three times"
        yield (
            f"The {name}'s horizon is {comparison} its distance over a smooth Earth ({end.horizon_m:.0f} m "
            f"against {smooth_m:.0f} m), which is outside what Longley-Rice was fitted to."
        )
    if horizon_arc(path, end).length <= 0.0:
        yield (
            f"The {name}'s horizon is too sharp for Longley-Rice's rounded-Earth formula on this ground, "
            "at this frequency and polarisation. The loss may be wrong by tens of decibels."
        )


def cautions(path: Path) -> Iterator[str]:
    """Those that depend on the terrain. Frequency, antenna heights and length are the model's `validity`."""
    yield from _end_cautions("transmitter", path.tx, path)
    yield from _end_cautions("receiver", path.rx, path)
    difference_m = abs(path.tx.effective_m - path.rx.effective_m)
    if difference_m > _SMALL_ANGLE_RAD * path.distance_m:
        yield (
            f"The path is too steep for Longley-Rice: the effective heights differ by {difference_m:.0f} m, "
            "more than a fifth of its length."
        )
    if path.refractivity < LOWEST_REFRACTIVITY:
        yield (
            f"The surface refractivity at this path's altitude is {path.refractivity:.0f} N-units, below the "
            f"{LOWEST_REFRACTIVITY:.0f} that Longley-Rice is validated for."
        )
    if path.refractivity >= HIGHEST_REFRACTIVITY:
        yield f"The surface refractivity is at Longley-Rice's limit of {HIGHEST_REFRACTIVITY:.0f} N-units."


def map_cautions(around: list[Profile], n0: float) -> Iterator[str]:
    """Those of `cautions` that the profiles around a site foretell for its map."""
    if not around:
        return
    slopes = np.concatenate([np.diff(profile.elevation_m) / np.diff(profile.distance_m) for profile in around])
    if np.mean(np.abs(slopes) > _SMALL_ANGLE_RAD) > _NOTABLE_SHARE:
        yield (
            f"Some slopes around a site are steeper than {_SMALL_ANGLE_RAD * 1e3:.0f} mrad, the largest horizon angle "
            "that Longley-Rice is validated for. A link to a place says whether its path is affected."
        )
    if refractivity_at(max(profile.elevation_m.mean() for profile in around), n0) < LOWEST_REFRACTIVITY:
        yield (
            f"The ground around a site is so high that the surface refractivity falls below the "
            f"{LOWEST_REFRACTIVITY:.0f} N-units that Longley-Rice is validated for."
        )
