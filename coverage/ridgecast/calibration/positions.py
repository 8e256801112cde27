"""Which readings were taken at one place, and which places are held out together."""

import itertools
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ridgecast.calibration.censored import Floats
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.site_plane import east_north_m

SAME_PLACE_M = 15.0  # a parked receiver's GPS position wanders this far
_MOST_FOLDS = 10
_FEWEST_GROUPS = 3
_BLOCKS_ACROSS = 5
_FEW_POINTS = 3000
_GRID_SHIFTS = (0, 1 / 3, 2 / 3)

Numbers = NDArray[np.intp]


def numbered(keys: Iterable[Hashable]) -> Numbers:
    """Equal keys get equal numbers, from 0 in order of appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)


def on_plane_m(points: Sequence[Point]) -> Floats:
    """East and north of the first point, one row a point."""
    return np.column_stack(east_north_m(points[0], *np.array(points).T))


def places_of(points: Sequence[Point]) -> Numbers:
    """For each point, the index of the one that stands for its place. A grid's lines would split places."""
    plane_m = on_plane_m(points)
    tree, place = KDTree(plane_m), np.full(len(points), -1, np.intp)
    for index in np.lexsort(np.array(points).T):  # the order of the rows must not matter
        if place[index] < 0:
            near = np.array(tree.query_ball_point(plane_m[index], SAME_PLACE_M))
            place[near[place[near] < 0]] = index
    return place


def blocks_of(points: Sequence[Point], side_m: float | None) -> tuple[list[Numbers], float]:
    """Each point's square in each placing of the grid, and the squares' side.

    On a small test the error moves by a decibel with where the lines happen to fall, so several are tried.
    """
    plane_m = on_plane_m([min(points), *points])[1:]
    span_m = np.ptp(np.percentile(plane_m, [5, 95], axis=0), axis=0).max()
    side_m = side_m or float(f"{max(span_m / _BLOCKS_ACROSS, 4 * SAME_PLACE_M):.2g}")
    in_sides = (plane_m - plane_m.min(axis=0)) / side_m
    shifts = list(itertools.product(_GRID_SHIFTS, repeat=2))[: 1 if len(points) > _FEW_POINTS else None]
    squares = (np.floor(in_sides + shift).astype(np.int64) for shift in shifts)
    return [np.unique((square[:, 0] << 32) + square[:, 1], return_inverse=True)[1] for square in squares], side_m


def folds_of(group: Numbers, weight: Floats, kind: str) -> Numbers:
    """Whole groups, dealt from the largest down to whichever fold has the least."""
    sizes = np.bincount(group, weight)
    present = np.flatnonzero(sizes)
    if len(present) < _FEWEST_GROUPS:
        raise InputError(
            f"Cross-validation needs measured levels in {_FEWEST_GROUPS} or more {kind}s, but they lie in "
            f"{len(present)}. Measure more widely{', or lower block_km' * (kind == 'block')}."
        )
    totals, fold = np.zeros(min(len(present), _MOST_FOLDS)), np.zeros(len(sizes), np.intp)
    for number in np.argsort(-sizes.round(6), kind="stable"):
        fold[number] = totals.round(6).argmin()
        # A group of bounds alone still counts for something, so that they do not all gather in one fold.
        totals[fold[number]] += max(sizes[number], 0.5)
    return fold[group]
