"""Fitting a calibration to one model's predictions, and testing it on ground that it has not seen."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.calibration.censored import Floats, Observed, Term, regress
from ridgecast.scenario.calibration import Calibration, Range, settings_of
from ridgepath.models.base import Model

# How far each coefficient may plausibly lie from "no correction". They matter only where data are few.
_SLOPE_SPREAD_DB = 10.0
_WEIGHT_SPREAD = 0.3
_CLASS_SPREAD_DB = 5.0
# An outlier is at least this far off. If its neighbour errs alike, a real shadow is likelier, so it must be farther.
_OUTLIER_SIGMAS, _OUTLIER_DB, _OUTLIER_IN_COMPANY_DB = 4.0, 25.0, 40.0
_SIGMAS_A_MEDIAN = 1.4826  # of normal errors, over their median absolute deviation


class Evidence(NamedTuple):
    """One value for each path: what was measured, and what a model says. No land cover is the class ""."""

    measured_db: Floats
    is_bound: NDArray[np.bool_]
    weight: Floats
    frequency_mhz: Floats
    distance_m: Floats
    land_class: NDArray[np.str_]
    predicted_db: Floats
    diffraction_db: Floats

    @property
    def measured(self) -> Observed:
        return Observed(self.measured_db, self.is_bound, self.weight)

    def only(self, chosen: NDArray[Any]) -> "Evidence":
        return Evidence(*(column[chosen] for column in self))


def fit_calibration(model: Model, evidence: Evidence) -> Calibration:
    """The class losses add up to 0, so that a class that was never measured gets their mean."""
    classes = np.unique(evidence.land_class).tolist()
    classes = classes if len(classes) > 1 else []
    terms = [
        Term(np.log10(evidence.distance_m / 1000), _SLOPE_SPREAD_DB),
        Term(evidence.diffraction_db, _WEIGHT_SPREAD, limit=1.0),  # a hill may not become a gain
        *(Term((evidence.land_class == name).astype(float), _CLASS_SPREAD_DB) for name in classes),
    ]
    shortfall = evidence.measured._replace(value_db=evidence.measured_db - evidence.predicted_db)
    offset_db, (slope_db, extra_weight, *class_loss_db), sigma_db = regress(shortfall, terms)
    return Calibration(
        model=model.name,
        settings=settings_of(model),
        offset_db=_rounded(offset_db),
        slope_db_per_decade=_rounded(slope_db),
        diffraction_weight=_rounded(1 + extra_weight),
        class_loss_db=tuple(zip(classes, map(_rounded, class_loss_db), strict=True)),
        frequency_range_mhz=_range(evidence.frequency_mhz),
        distance_range_km=_range(evidence.distance_m / 1000),
        diffraction_range_db=_range(evidence.diffraction_db),
        sigma_db=_rounded(sigma_db),
    )


def calibrated_db(calibration: Calibration, evidence: Evidence) -> Floats:
    class_loss_db = sum((evidence.land_class == name) * loss_db for name, loss_db in calibration.class_loss_db)
    correction_db = calibration.correction_db(evidence.distance_m, evidence.diffraction_db, class_loss_db)
    return evidence.predicted_db + correction_db


def outliers_of(model: Model, evidence: Evidence, nearest: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Readings far off a fit that they had no part in. `nearest` is each one's neighbour.

    The search starts from medians, which a few wild readings cannot move.
    """
    error_db, is_value = evidence.measured_db - evidence.predicted_db, ~evidence.is_bound
    is_outlier = np.zeros(len(error_db), bool)
    for refitted in range(4):
        if refitted:
            error_db = evidence.measured_db - calibrated_db(
                fit_calibration(model, evidence.only(~is_outlier)), evidence
            )
        off_db = error_db - np.median(error_db[is_value])
        least_db = np.where(off_db[nearest] * off_db > off_db**2 / 2, _OUTLIER_IN_COMPANY_DB, _OUTLIER_DB)
        limit_db = np.maximum(_OUTLIER_SIGMAS * _SIGMAS_A_MEDIAN * np.median(np.abs(off_db[is_value])), least_db)
        before, is_outlier = is_outlier, np.where(is_value, np.abs(off_db), off_db) > limit_db
        if refitted and (before == is_outlier).all():
            break
    return is_outlier


def _rounded(value: float) -> float:
    return round(float(value), 4) + 0.0


def _range(values: Floats) -> Range:
    return _rounded(values.min()), _rounded(values.max())
