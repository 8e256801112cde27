"""Regression on values of which some are only lower bounds (the censored normal model of Tobin, 1958)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_ndtr

Floats = NDArray[np.float64]

_SIGMA_RANGE_DB = (0.01, 1000.0)


class Observed(NamedTuple):
    """Where `is_bound`, the truth is `value_db` or more."""

    value_db: Floats
    is_bound: NDArray[np.bool_]
    weight: Floats

    def only(self, chosen: NDArray[Any]) -> "Observed":
        return Observed(self.value_db[chosen], self.is_bound[chosen], self.weight[chosen])


class Term(NamedTuple):
    """One column. Before any data, its coefficient is believed to be 0 give or take `spread`."""

    values: Floats
    spread: float
    limit: float = math.inf


class Regression(NamedTuple):
    offset_db: float
    coefficients: list[float]
    sigma_db: float


class Errors(NamedTuple):
    """Of predicted minus measured."""

    bias_db: float
    rmse_db: float


def regress(observed: Observed, terms: list[Term]) -> Regression:
    """The likeliest offset, coefficients and scatter. Without bounds, this is ridge regression."""
    value_db, is_bound, weight = observed
    means = np.array([np.average(term.values, weights=weight) for term in terms])
    spreads = np.array([term.spread for term in terms])
    mean_db = np.average(value_db, weights=weight)
    scale_db = max(math.sqrt(np.average((value_db - mean_db) ** 2, weights=weight)), 1.0)
    # Centred, and in units of each spread, the unknowns are of like size and nearly independent.
    columns = [(term.values - mean) * term.spread for term, mean in zip(terms, means, strict=True)]
    design = np.column_stack([np.full(len(value_db), scale_db), *columns])

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        scaled, log_sigma = unknowns[:-1], unknowns[-1]
        sigma_db = math.exp(log_sigma)
        z = (value_db - mean_db - design @ scaled) / sigma_db
        surprise, pull = z * z / 2 + log_sigma, z.copy()
        surprise[is_bound] = -log_ndtr(-z[is_bound])
        pull[is_bound] = np.exp(surprise[is_bound] - z[is_bound] ** 2 / 2) / math.sqrt(2 * math.pi)
        gradient = np.append(-(weight * pull) @ design / sigma_db, weight @ (~is_bound - pull * z))
        gradient[1:-1] += scaled[1:]
        return weight @ surprise + scaled[1:] @ scaled[1:] / 2, gradient

    limits = [(-term.limit / term.spread, term.limit / term.spread) for term in terms]
    best = minimize(
        cost,
        np.append(np.zeros(design.shape[1]), math.log(scale_db)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-math.inf, math.inf), *limits, np.log(_SIGMA_RANGE_DB)],
        options={"ftol": 1e-14, "gtol": 1e-8},
    ).x
    coefficients = best[1:-1] * spreads
    offset_db = mean_db + best[0] * scale_db - coefficients @ means
    return Regression(float(offset_db), coefficients.tolist(), math.exp(best[-1]))


def errors_of(predicted_db: Floats, measured: Observed) -> Errors:
    """The usual weighted mean and root mean square; with bounds, those of the likeliest normal errors."""
    shortfall = regress(measured._replace(value_db=measured.value_db - predicted_db), [])
    return Errors(-shortfall.offset_db, math.hypot(shortfall.offset_db, shortfall.sigma_db))


def median_of(value_db: Floats, is_bound: NDArray[np.bool_]) -> tuple[float, bool]:
    """The median, and whether it too is only a bound: so it is if raising the bounds could move it."""
    least_db = float(np.median(value_db))
    return least_db, bool(is_bound.any() and np.median(np.where(is_bound, np.inf, value_db)) > least_db)
