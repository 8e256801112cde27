"""The kernel's notes on one path, turned into a `PathLoss`."""

import collections
import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ridgepath.geometry.profile import Profile
from ridgepath.mechanisms.knife_edge import knife_edge_db
from ridgepath.models.base import Edge, PathLoss
from ridgepath.models.deygout.diffraction import EdgeReport
from ridgepath.models.deygout.fitted import Physics
from ridgepath.models.deygout.ground_ray import GroundRayReport
from ridgepath.models.deygout.state import GROUND_RAY, MAIN, MOST_RIVALS, RIVAL, WHOLE_PATH
from ridgepath.models.deygout.total import PathReport
from ridgepath.search.edges import NO_EDGE

Report = TypeVar("Report", EdgeReport, GroundRayReport, PathReport, Physics)

_NOTICEABLE = 0.01


def read_notes(kind: type[Report], row: NDArray[np.float32], lane: int = 0) -> Report:
    return kind(*row[: len(kind._fields), lane].tolist())


def _edges(profile: Profile, main: EdgeReport, rivals: list[EdgeReport]) -> tuple[Edge, ...]:
    candidates = (
        ("main", main.main_sample, main.main_nu),
        ("transmitter side", main.left_sample, main.left_nu),
        ("receiver side", main.right_sample, main.right_nu),
        *(("rival main", rival.main_sample, rival.main_nu) for rival in rivals if rival.share > _NOTICEABLE),
    )
    edges: dict[int, Edge] = {}
    for role, sample, nu in candidates:
        index = int(sample)
        if index != NO_EDGE and index not in edges:
            place = float(profile.distance_m[index]), float(profile.elevation_m[index])
            edges[index] = Edge(role, index, *place, nu, float(knife_edge_db(nu)))
    return tuple(edges.values())


def _edge_methods(trials: list[EdgeReport]) -> list[str]:
    shares: dict[str, float] = collections.defaultdict(float)
    for trial in trials:
        if trial.left_sample == NO_EDGE and trial.right_sample == NO_EDGE:
            shares["knife edge"] += trial.share
            continue
        two = trial.share * (1.0 - trial.three_edge_share)
        shares["two edges, Deygout with Tc"] += two * (1.0 - trial.epstein_peterson_share)
        shares["two edges, Epstein-Peterson"] += two * trial.epstein_peterson_share
        shares["three edges"] += trial.share - two
    acting = {name: share for name, share in shares.items() if share > _NOTICEABLE}
    return [f"{name} ({share:.0%})" for name, share in acting.items()] if len(acting) > 1 else list(acting)


def path_loss_from(profile: Profile, notes: NDArray[np.float32]) -> PathLoss:
    main = read_notes(EdgeReport, notes[MAIN])
    rivals = [read_notes(EdgeReport, notes[RIVAL], lane) for lane in range(MOST_RIVALS)]
    ray, path = read_notes(GroundRayReport, notes[GROUND_RAY]), read_notes(PathReport, notes[WHOLE_PATH])
    trials = [main, *rivals] if path.diffraction_db - path.over_cover > _NOTICEABLE else []
    smooth_db = sum(trial.share * trial.smooth_earth_db for trial in trials)
    acted = {
        "rounded obstacle": sum(trial.share * trial.rounding_db for trial in trials),
        "spherical Earth": smooth_db,
        "two rays": ray.share * ray.roughness_factor,
        "troposcatter": -path.troposcatter_db,
        "gases": path.gas_db,
        "edge of trees or buildings": path.over_cover,
        "woodland": path.vegetation_db,
        "terminal clutter": path.clutter_db,
        "fitted terms": abs(path.empirical_db),
    }
    methods = ("free space", *_edge_methods(trials), *(name for name, size in acted.items() if size > _NOTICEABLE))

    details = {"tx_woodland_m": path.tx_woodland_m, "rx_woodland_m": path.rx_woodland_m}
    if "spherical Earth" in methods:
        details["smooth_earth_db"] = smooth_db
    if "edge of trees or buildings" in methods:
        details["over_cover_db"] = path.over_cover
    if "rounded obstacle" in methods:
        details["crest_radius_m"] = main.crest_radius_m
    if "two rays" in methods:
        details |= {
            "reflection_distance_m": ray.distance_m,
            "grazing_mrad": 1e3 * math.asin(ray.grazing_sine),
            "path_difference_m": ray.path_difference_m,
            "divergence": ray.divergence,
            "roughness_m": ray.roughness_m,
            "roughness_factor": ray.roughness_factor,
        }
    losses: dict[str, Any] = {name: value for name, value in path._asdict().items() if name.endswith("_db")}
    return PathLoss(**losses, edges=_edges(profile, main, rivals), methods=methods, details=details)
