"""Simple kriging of errors on a plane (Cressie, Statistics for Spatial Data, 1993, chapter 3).

Each place is estimated from a few dozen points, near and far, so the cost grows only with the number of places.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import log_ndtr, ndtr, softmax

from ridgecast.calibration.censored import Floats, Observed
from ridgecast.threads import in_parallel

APART_M = 1e8
"""Points this far apart have nothing in common, so that one plane can hold the routes of many sites."""
_NEAREST, _THINNED = 16, 8
_PLACES_A_JOB = 2000
_SHORT_RANGE_M, _MOST_RANGE_RATIO = (30.0, 3000.0), 60.0
_FITTED_NEIGHBOURS, _FITTED_A_LEVEL = 12, 300
_SIGNIFICANT_GAIN = 4.0  # in log-likelihood, over errors that are all independent
_LEAST_NUGGET = 0.03
_ABSENT = 1e9


class Covariance(NamedTuple):
    """Two exponential terms, and a nugget that no two places share. Their shares add up to 1.

    They describe the means of small squares, which keep `kept_share` of the variance of single readings.
    """

    sigma_db: float
    short_range_m: float
    long_range_m: float
    short_share: float
    long_share: float
    kept_share: float = 1.0

    @property
    def nugget_share(self) -> float:
        return 1 - self.short_share - self.long_share

    def shared(self, distance_m: NDArray[np.float32]) -> NDArray[np.float32]:
        """The correlation of two different readings."""
        short, long = (np.exp(np.maximum(distance_m / -each, -30)) for each in self[1:3])
        return self.short_share * short + self.long_share * long


class Estimate(NamedTuple):
    """`sigma_db` is the standard deviation of a new reading about `mean_db`."""

    mean_db: Floats
    sigma_db: Floats


class _Around(NamedTuple):
    """For each place, its neighbours' distances from it and from each other, and their values. Absent ones are 0."""

    to_place_m: NDArray[np.float32]
    between_m: NDArray[np.float32]
    value_db: Floats
    is_absent: NDArray[np.bool_]

    @staticmethod
    def of(places_m: Floats, points_m: Floats, value_db: Floats, neighbours: NDArray[np.intp]) -> "_Around":
        neighbours = np.sort(neighbours, axis=1)
        is_absent = (neighbours >= len(points_m)) | (np.diff(neighbours, prepend=-1) == 0)
        neighbours = np.minimum(neighbours, len(points_m) - 1)
        x, y = ((points_m[neighbours, axis] - places_m[:, axis, None]).astype(np.float32) for axis in (0, 1))
        across, up = x[:, :, None] - x[:, None], y[:, :, None] - y[:, None]
        return _Around(np.hypot(x, y), np.sqrt(across * across + up * up), value_db[neighbours] * ~is_absent, is_absent)

    def estimate(self, covariance: Covariance) -> Estimate:
        among, toward = covariance.shared(self.between_m), covariance.shared(self.to_place_m)
        diagonal = np.arange(among.shape[1])
        among[:, diagonal, diagonal] = np.where(self.is_absent, _ABSENT, 1.0)
        weights = np.linalg.solve(among, toward[..., None])[..., 0]
        explained = np.minimum((weights * toward).sum(axis=1, dtype=float), 1 - covariance.nugget_share)
        unexplained = 1 - covariance.kept_share * explained
        return Estimate((weights * self.value_db).sum(axis=1), covariance.sigma_db * np.sqrt(unexplained))


def merged(points_m: Floats, value_db: Floats, weight: Floats, side_m: float) -> tuple[Floats, Floats]:
    """One point for each square, at its points' mean."""
    cell = _cells(points_m, side_m)[1]
    x, y, mean_db = (np.bincount(cell, weight * each) / np.bincount(cell, weight) for each in (*points_m.T, value_db))
    return np.column_stack([x, y]), mean_db


def _cells(points_m: Floats, side_m: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each square's first point, and each point's square."""
    column, row = np.floor(points_m / side_m).astype(np.int64).T
    return np.unique((column << 24) + row, return_index=True, return_inverse=True)[1:]


class Kriging:
    """Errors that average 0, known at some points."""

    def __init__(self, covariance: Covariance, points_m: Floats, value_db: Floats) -> None:
        self._covariance, self._points_m, self._value_db = covariance, points_m, value_db
        # The nearest points lie along one road and tell much the same, so sparser sets supply the wider view.
        sides_m = covariance.short_range_m / 1.5, max(covariance.long_range_m / 4, 2 * covariance.short_range_m)
        sets = [np.arange(len(points_m)), *(_cells(points_m, side_m)[0] for side_m in sides_m)]
        self._sets = [(KDTree(points_m[chosen]), np.append(chosen, len(points_m))) for chosen in sets]

    def distance_m(self, places_m: Floats, most_m: float = math.inf) -> Floats:
        """To the nearest point."""
        return self._sets[0][0].query(places_m, distance_upper_bound=most_m)[0]

    def at(self, places_m: Floats) -> Estimate:
        def some(start: int) -> tuple[int, Estimate]:
            part = places_m[start : start + _PLACES_A_JOB]
            neighbours = [
                numbers[tree.query(part, count, distance_upper_bound=APART_M / 2)[1]]
                for (tree, numbers), count in zip(self._sets, (_NEAREST, _THINNED, _THINNED), strict=True)
            ]
            return start, _Around.of(part, self._points_m, self._value_db, np.hstack(neighbours)).estimate(
                self._covariance
            )

        found = np.empty((2, len(places_m)))
        starts = range(0, len(places_m), _PLACES_A_JOB)
        for start, estimate in in_parallel(some, starts) if len(starts) > 1 else map(some, starts):
            found[:, start : start + _PLACES_A_JOB] = estimate
        return Estimate(*found)


def kriging_of(covariance: Covariance, points_m: Floats, errors: Observed, side_m: float) -> Kriging:
    """A bound that the values around it would break counts as the mean of what it allows. Others tell little."""
    value_db, is_bound, weight = errors
    is_used, value_db = ~is_bound, value_db.copy()
    kriging = Kriging(covariance, *merged(points_m[is_used], value_db[is_used], weight[is_used], side_m))
    if not is_bound.any():
        return kriging
    bounds_m, least_db = merged(points_m[is_bound], value_db[is_bound], weight[is_bound], 3 * side_m)
    mean_db, sigma_db = kriging.at(bounds_m)
    z = (least_db - mean_db) / sigma_db
    likely_db = mean_db + sigma_db * np.exp(-z * z / 2 - log_ndtr(-z)) / math.sqrt(2 * math.pi)
    tells = ndtr(z) > 0.3
    parts = (
        (points_m[is_used], bounds_m[tells]),
        (value_db[is_used], likely_db[tells]),
        (weight[is_used], np.ones(tells.sum())),
    )
    points_m, value_db, weight = map(np.concatenate, parts)
    return Kriging(covariance, *merged(points_m, value_db, weight, side_m))


def fit_covariance(points_m: Floats, value_db: Floats, sigma_db: float) -> Covariance | None:
    """By Vecchia's likelihood (1988) on ever sparser samples. None if neighbouring errors are not evidently alike."""
    order = np.random.default_rng(0).permutation(len(points_m))
    points_m, value_db, parts, known = points_m[order], value_db[order], [], len(order)
    judged_db = []
    while known > 3:
        end, known = known, max(known // 2, known - _FITTED_A_LEVEL if known < 8 * _FITTED_A_LEVEL else 0)
        judged = slice(known, min(end, known + _FITTED_A_LEVEL))
        neighbours = KDTree(points_m[:known]).query(
            points_m[judged], _FITTED_NEIGHBOURS, distance_upper_bound=APART_M / 2
        )[1]
        parts.append(_Around.of(points_m[judged], points_m[:known], value_db[:known], neighbours))
        judged_db.append(value_db[judged])
    if not parts or sigma_db < 0.1:
        return None
    around, true_db = _Around(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(judged_db)

    def covariance(unknowns: Floats) -> Covariance:
        short_m, ratio = np.exp(unknowns[:2]).tolist()
        shares = softmax([*unknowns[2:], 0.0]) * (1 - _LEAST_NUGGET)
        return Covariance(1.0, short_m, short_m * ratio, *shares[:2].tolist())

    def surprise(unknowns: Floats) -> float:
        """With the likeliest scale, which is left out."""
        mean_db, spread = around.estimate(covariance(unknowns))
        return np.log(spread).sum() + len(true_db) / 2 * math.log(np.mean(((true_db - mean_db) / spread) ** 2) + 1e-12)

    limits = [np.log(_SHORT_RANGE_M), np.log((2, _MOST_RANGE_RATIO)), (-6, 4), (-6, 4)]
    best = minimize(
        surprise, [math.log(400), 2.3, 0.3, 0], method="L-BFGS-B", bounds=limits, options={"eps": 0.01, "ftol": 1e-5}
    )
    gain = len(true_db) / 2 * math.log(np.mean(true_db**2) + 1e-12) - best.fun
    return covariance(best.x)._replace(sigma_db=sigma_db) if gain > _SIGNIFICANT_GAIN else None
