"""From a drive test to a calibration."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ridgecast.calibration.censored import errors_of
from ridgecast.calibration.evidence import Prediction, Survey
from ridgecast.calibration.fit import Evidence, fit_calibration, held_out_db
from ridgecast.calibration.options import CalibrationOptions, Setting, setting_of
from ridgecast.calibration.result import CalibrationResult, ModelFit
from ridgecast.calibration.samples import Samples, samples_of
from ridgecast.link.analysis import find_site
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.lists.drive_test import Known, read_drive_test
from ridgecast.scenario.propagation import Propagation, setting_types
from ridgecast.scenario.scenario import Scenario
from ridgepath.errors import InputError
from ridgepath.models.base import Model
from ridgepath.models.registry import MODELS, model_class

_SUSPECT_BIAS_DB = 30.0  # as much as mistaking dBW for dBm


def calibrate(
    drive_test: Path | str, scenario: Scenario | Mapping[str, Any], *, progress: Progress = no_progress, **options: Any
) -> CalibrationResult:
    """Fit a correction to the scenario's model, and compare the other models.

    If the drive test places its transmitters, some of a scenario's tables do: `{"terrain": {"dem": ...}}`.
    The options are `site`, `compare` (other models' names; by default all that serve the frequencies),
    `noise_floor_dbm`, `noise_floor_dbuvm` or `max_loss_db`, `hold_out` ("block" or "path") and `block_km`.
    """
    chosen, setting = CalibrationOptions.checked(options), setting_of(scenario)
    test = read_drive_test(drive_test, _known(scenario, setting, chosen.site))
    samples = samples_of(test, chosen)
    survey = Survey(test, samples, setting, progress)
    fits, doubts = [], []
    for propagation in _contenders(setting, chosen.compare, samples):
        prediction = survey.predict(propagation)
        fits.append(_judged(propagation.build_model(), prediction.evidence, samples))
        doubts += _range_doubts(propagation.model, prediction)
    warnings = [*setting.warnings, *test.warnings, *samples.warnings, *survey.warnings]
    warnings += [*doubts, *_fit_doubts(fits[0])]
    distinct = (tuple(dict.fromkeys(lines)) for lines in (warnings, survey.credits))
    return CalibrationResult(test.path, samples, tuple(fits), *distinct)


def _known(scenario: Scenario | Mapping[str, Any], setting: Setting, site: str | None) -> Known:
    if not isinstance(scenario, Scenario):
        if site is not None:
            raise InputError("A site is named, but there is no scenario that holds it. Add --scenario.")
        return Known((), None, setting.site_defaults, setting.rx_height_m)
    if site is not None:
        find_site(scenario, site)
    return Known(scenario.sites, site, setting.site_defaults, setting.rx_height_m)


def _contenders(setting: Setting, compare: tuple[str, ...] | None, samples: Samples) -> list[Propagation]:
    """The model to calibrate, and then its rivals, which take those of its settings that they know."""
    own = setting.propagation.model_copy(update={"calibration": None})
    frequencies_mhz = [reading.site.frequency_mhz for reading in samples.readings]

    def serves(name: str) -> bool:
        low_mhz, high_mhz = model_class(name).servable_mhz
        return low_mhz <= min(frequencies_mhz) and max(frequencies_mhz) <= high_mhz

    contenders = [own]
    for name in dict.fromkeys(filter(serves, MODELS) if compare is None else compare):
        if name != own.model:
            shared = {k: v for k, v in own.settings.items() if name in MODELS and k in setting_types(name)}
            try:
                contenders.append(Propagation.checked({"model": name, "profile_step_m": own.profile_step_m} | shared))
            except InputError as error:
                raise InputError(f"Cannot compare with {name}: {error} Choose the models with --model.") from None
    return contenders


def _judged(model: Model, evidence: Evidence, samples: Samples) -> ModelFit:
    rounds_db = np.array([held_out_db(model, evidence, fold) for fold in samples.folds])
    # Errors are pooled, not taken of the mean prediction, which would be better than any one fit.
    every_round = evidence.only(np.tile(np.arange(len(samples.weight)), len(rounds_db)))
    return ModelFit(
        fit_calibration(model, evidence),
        evidence,
        rounds_db.mean(axis=0),
        errors_of(evidence.predicted_db, evidence.measured),
        errors_of(rounds_db.ravel(), every_round.measured),
    )


def _range_doubts(model: str, prediction: Prediction) -> list[str]:
    doubts, paths = prediction.doubts, len(prediction.evidence.weight)
    return [f"{model} warns of {len(doubts):,} of {paths:,} paths, such as: {doubts[0]}"] if doubts else []


def _fit_doubts(fit: ModelFit) -> list[str]:
    doubts = [
        f"{key} is {value:g}, but a calibration fits the median, and so cancels that margin. "
        "Calibrate at 50, and set the percentage afterwards."
        for key, value in fit.calibration.settings
        if key.endswith("_percent") and value != 50
    ]
    if abs(fit.uncalibrated.bias_db) >= _SUSPECT_BIAS_DB:
        doubts.append(
            f"The model is off by {abs(fit.uncalibrated.bias_db):.0f} dB on average. "
            "Check the power, the gains and the units before trusting the correction."
        )
    if fit.cross_validated.rmse_db >= fit.uncalibrated.rmse_db:
        doubts.append("On ground that it has not seen, the calibration does no better than the model alone.")
    return doubts
