"""Fits, with their errors on ground that they have not seen."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.calibration.censored import Errors, Floats, Observed, errors_of
from ridgecast.calibration.fit import Evidence, calibrated_db, fit_calibration
from ridgecast.calibration.kriging import Covariance
from ridgecast.calibration.local import LocalFit
from ridgecast.calibration.positions import Numbers
from ridgecast.calibration.samples import Samples
from ridgecast.progress import Progress
from ridgecast.scenario.calibration import Calibration
from ridgepath.models.base import Model

_BAND_SIGMAS = 1.645  # holds 90 % of normal errors


class HeldOut(NamedTuple):
    """By the global fit alone, and with any local correction. `loss_db` is each path's mean over the rounds."""

    global_fit: Errors
    whole: Errors
    within_band_percent: float
    loss_db: Floats


class ModelFit(NamedTuple):
    """One model's errors: as it is, and calibrated without the ground that it is judged on.

    `blocks` holds the same for the local correction near the route and far from it, with the blocks' side in metres.
    """

    calibration: Calibration
    evidence: Evidence
    is_outlier: NDArray[np.bool_]
    uncalibrated: Errors
    held_out: HeldOut
    covariance: Covariance | None = None
    blocks: tuple[tuple[str, float, HeldOut], ...] = ()

    @property
    def cross_validated(self) -> Errors:
        return self.held_out.whole


def global_fit(model: Model, evidence: Evidence, is_outlier: NDArray[np.bool_], samples: Samples) -> ModelFit:
    sound = evidence.only(~is_outlier)
    judged = held_out(model, evidence, ~is_outlier, samples.folds)
    return ModelFit(
        fit_calibration(model, sound), evidence, is_outlier, errors_of(sound.predicted_db, sound.measured), judged
    )


def with_local_fit(fit: ModelFit, model: Model, local: LocalFit, samples: Samples, progress: Progress) -> ModelFit:
    """Unchanged if neighbouring errors are not alike."""
    is_sound, errors = ~fit.is_outlier, _errors(fit.calibration, fit.evidence)
    if (covariance := local.covariance(errors, is_sound, fit.calibration.sigma_db or 0.0)) is None:
        return fit
    named = [(name, *blocks) for name, blocks in (("near", samples.near), ("far", samples.far)) if blocks]
    all_folds = {id(each): each for each in (samples.folds, *(folds for _, folds, _ in named))}
    judged: dict[int, HeldOut] = {}
    for key, folds in all_folds.items():
        progress("Judging the local correction", len(judged), len(all_folds))
        judged[key] = held_out(model, fit.evidence, is_sound, folds, (local, covariance))
    corrections = tuple(local.corrections(covariance, errors, is_sound, progress))
    return fit._replace(
        calibration=dataclasses.replace(fit.calibration, local=corrections),
        held_out=judged[id(samples.folds)],
        covariance=covariance,
        blocks=tuple((name, side_m, judged[id(folds)]) for name, folds, side_m in named),
    )


def _errors(calibration: Calibration, evidence: Evidence) -> Observed:
    return evidence.measured._replace(value_db=evidence.measured_db - calibrated_db(calibration, evidence))


def held_out(
    model: Model,
    evidence: Evidence,
    is_sound: NDArray[np.bool_],
    rounds: list[Numbers],
    local: tuple[LocalFit, Covariance] | None = None,
) -> HeldOut:
    """Each path is predicted by a calibration that was fitted without the path's fold."""
    global_db, local_db, sigma_db = np.zeros((3, len(rounds), len(is_sound)))
    for turn, fold in enumerate(rounds):
        for number in np.unique(fold):
            known, wanted = is_sound & (fold != number), fold == number
            calibration = fit_calibration(model, evidence.only(known))
            global_db[turn, wanted] = calibrated_db(calibration, evidence.only(wanted))
            sigma_db[turn, wanted] = calibration.sigma_db
            if local:
                covariance = local[1]._replace(sigma_db=calibration.sigma_db or 0.0)
                estimate = local[0].estimate(covariance, _errors(calibration, evidence), known, wanted)
                local_db[turn, wanted], sigma_db[turn, wanted] = estimate
    # Errors are pooled, not taken of the mean prediction, which would be better than any one fit.
    measured = evidence.measured.only(np.tile(np.flatnonzero(is_sound), len(rounds)))
    alone_db, whole_db, sigma_db = (each[:, is_sound].ravel() for each in (global_db, global_db + local_db, sigma_db))
    is_within = np.abs(measured.value_db - whole_db) <= _BAND_SIGMAS * sigma_db
    within_percent = 100 * float(np.average(is_within, weights=measured.weight * ~measured.is_bound))
    alone = errors_of(alone_db, measured)
    return HeldOut(
        alone, errors_of(whole_db, measured) if local else alone, within_percent, (global_db + local_db).mean(axis=0)
    )
