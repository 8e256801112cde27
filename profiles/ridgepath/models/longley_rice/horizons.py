"""Exact horizons along a radial, without looking at every sample.

A horizon lies on the upper convex hull of the curved profile. Here each receiver has a curvature of
its own, as its step and refractivity differ a little from its neighbour's. But a hull only gains
vertices as curvature grows, so the hull for the greatest curvature holds every receiver's horizons.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula, routine
from ridgepath.models.longley_rice.terrain_parameters import sight_slope


class Hull(NamedTuple):
    """The first `size` positions are the vertices, on an Earth that falls `drop_m` in the first step."""

    position: NDArray[np.float64]
    ground_m: NDArray[np.float64]
    size: int
    drop_m: float


class Eye(NamedTuple):
    """An antenna that looks up the radial (`direction` 1) or back down it (-1)."""

    position: float
    altitude_m: float
    direction: int
    drop_m: float


@formula
def with_point(hull: Hull, position: float, ground_m: float) -> Hull:
    size = hull.size
    while size >= 2:
        behind, ahead = hull.position[size - 1] - hull.position[size - 2], position - hull.position[size - 1]
        top_m = hull.ground_m[size - 1]
        sag = (hull.ground_m[size - 2] - top_m) * ahead + (ground_m - top_m) * behind
        if sag < hull.drop_m * behind * ahead * (behind + ahead):
            break
        size -= 1
    hull.position[size], hull.ground_m[size] = position, ground_m
    return Hull(hull.position, hull.ground_m, size + 1, hull.drop_m)


@formula
def flattened(hull: Hull, drop_m: float) -> Hull:
    """The hull of the same samples for a lesser curvature, made in place."""
    flatter = Hull(hull.position, hull.ground_m, 0, drop_m)
    for vertex in range(hull.size):
        flatter = with_point(flatter, hull.position[vertex], hull.ground_m[vertex])
    return flatter


@formula
def _sighting(hull: Hull, eye: Eye, vertex: int) -> tuple[float, float]:
    """The steps to a vertex, and the slope to it at the hull's curvature."""
    steps = abs(hull.position[vertex] - eye.position)
    return steps, sight_slope(hull.ground_m[vertex] - eye.altitude_m, steps, hull.drop_m)


@routine
def horizon_vertex(hull: Hull, eye: Eye, guess: int) -> int:
    """The vertex that stands highest in the antenna's view. The nearer `guess` is, the shorter the search."""
    nearest, farthest = (0, hull.size - 1) if eye.direction > 0 else (hull.size - 1, 0)
    vertex = min(guess, hull.size - 1)
    steps, slope = _sighting(hull, eye, vertex)
    # Less curvature can only move the horizon away, so start no farther than the hull's own tangent.
    while vertex != nearest:
        nearer_steps, nearer_slope = _sighting(hull, eye, vertex - eye.direction)
        if nearer_slope < slope:
            break
        vertex, steps, slope = vertex - eye.direction, nearer_steps, nearer_slope

    slack_m = hull.drop_m - eye.drop_m
    reach = abs(hull.position[farthest] - eye.position)
    best, best_slope = vertex, slope + slack_m * steps
    while vertex != farthest:
        vertex += eye.direction
        next_steps, next_slope = _sighting(hull, eye, vertex)
        if next_slope + slack_m * next_steps > best_slope:
            best, best_slope = vertex, next_slope + slack_m * next_steps
        # All that follows lies under this edge's line, and only the line's far end could look higher.
        edge_slope = (next_slope * next_steps - slope * steps) / (next_steps - steps)
        if slope * steps + edge_slope * (reach - steps) <= (best_slope - slack_m * reach) * reach:
            break
        steps, slope = next_steps, next_slope
    return best
