"""From a drive test to a calibration."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ridgecast.calibration.evidence import Predictions, predict
from ridgecast.calibration.fit import outliers_of
from ridgecast.calibration.judging import ModelFit, global_fit, with_local_fit
from ridgecast.calibration.levels import LevelsToLosses
from ridgecast.calibration.local import LocalFit
from ridgecast.calibration.options import CalibrationOptions, Setting, setting_of
from ridgecast.calibration.paths import MeasuredPaths, paths_of
from ridgecast.calibration.result import CalibrationResult
from ridgecast.calibration.samples import Samples, samples_of
from ridgecast.link.analysis import find_site
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.lists.drive_test import DriveTest, Known, read_drive_test
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.messages import listing, one_error
from ridgecast.scenario.propagation import Propagation, setting_types
from ridgecast.scenario.scenario import Scenario
from ridgepath.errors import InputError
from ridgepath.models.registry import MODELS, model_class

_SUSPECT_BIAS_DB = 30.0  # as much as mistaking dBW for dBm


def calibrate(
    drive_test: Path | str, scenario: Scenario | Mapping[str, Any], *, progress: Progress = no_progress, **options: Any
) -> CalibrationResult:
    """Fit a correction to the scenario's model, and compare the other models.

    If the drive test places its transmitters, some of a scenario's tables do: `{"terrain": {"dem": ...}}`.
    The options are `site`, `compare` (other models' names; by default all that serve the frequencies),
    `noise_floor_dbm`, `noise_floor_dbuvm` or `max_loss_db`, `hold_out` ("block" or "path"), `block_km`,
    `local` and `uplink`; and those of a list, such as `columns` and `where`.
    """
    listing_options = TableOptions.checked({k: options.pop(k) for k in TableOptions.model_fields if k in options})
    chosen, setting = CalibrationOptions.checked(options), setting_of(scenario)
    progress("Reading the drive test", 0, 0)
    test = read_drive_test(drive_test, _known(scenario, setting, chosen.site), listing_options)
    source = TerrainSource(setting.terrain, progress)
    while True:
        samples = samples_of(test, chosen)
        paths, models = paths_of(samples, source), _contenders(setting, chosen.compare, samples)
        levels = LevelsToLosses(test, (samples, paths), setting, chosen.uplink)
        found = predict((samples, paths, levels), models, source, progress)
        if not found.faults:
            break
        test = _without_rows(test, found.faults, len(samples.readings), listing_options)
    fits = _fits(models, found, (samples, paths), chosen.local, progress)
    warnings = [*setting.warnings, *test.warnings, *samples.warnings, *levels.warnings, *found.warnings]
    told, credits = (tuple(dict.fromkeys(each)) for each in (warnings + _fit_doubts(fits[0], samples), found.credits))
    return CalibrationResult(test.path, samples, tuple(fits), told, credits, test.understood)


def _without_rows(test: DriveTest, faults: dict[int, str], of: int, options: TableOptions) -> DriveTest:
    problems = [f"{test.path}, row {row}: {fault}" for row, fault in faults.items()]
    if len(faults) == of:  # then the cause is one: the transmitter, or the DEM
        raise one_error(problems[:1])
    if not options.skip_bad_rows:
        raise InputError(
            f"{one_error(problems)}\n  To leave such rows out, give {options.to_set('skip_bad_rows', True)}."
        )
    test.warnings.append(f"{test.path}: rows without terrain were left out: {listing(list(faults), 30)}.")
    test.understood["skipped"] += [{"row": row, "error": fault} for row, fault in faults.items()]
    return test._replace(readings=[reading for reading in test.readings if reading.row_number not in faults])


def _fits(
    models: list[Propagation],
    found: Predictions,
    measured: tuple[Samples, MeasuredPaths],
    local: bool,
    progress: Progress,
) -> list[ModelFit]:
    """All models are judged without the first one's outliers, and so on the same readings."""
    (samples, paths), built = measured, [each.build_model() for each in models]
    around = LocalFit(paths)
    is_outlier, fits = outliers_of(built[0], found.evidence[0], around.nearest()), list[ModelFit]()
    for model, evidence in zip(built, found.evidence, strict=True):
        progress("Fitting", len(fits), len(built))
        fits.append(global_fit(model, evidence, is_outlier, samples))
    if local:
        fits[0] = with_local_fit(fits[0], built[0], around, samples, progress)
    return fits


def _known(scenario: Scenario | Mapping[str, Any], setting: Setting, site: str | None) -> Known:
    if not isinstance(scenario, Scenario):
        if site is not None:
            raise InputError("A site is named, but there is no scenario that holds it. Add --scenario.")
        return Known((), None, setting.site_defaults, setting.rx_height_m, setting.system.is_lora)
    if site is not None:
        find_site(scenario, site)
    return Known(scenario.sites, site, setting.site_defaults, setting.rx_height_m, setting.system.is_lora)


def _contenders(setting: Setting, compare: tuple[str, ...] | None, samples: Samples) -> list[Propagation]:
    """The model to calibrate, and then its rivals, which take those of its settings that they know."""
    own = setting.propagation.model_copy(update={"calibration": None})
    frequencies_mhz = {reading.site.frequency_mhz for reading in samples.readings}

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


def _fit_doubts(fit: ModelFit, samples: Samples) -> list[str]:
    doubts = [
        f"{key} is {value:g}, but a calibration fits the median, and so cancels that margin. "
        "Calibrate at 50, and set the percentage afterwards."
        for key, value in fit.calibration.settings
        if key.endswith("_percent") and value != 50
    ]
    if rows := [samples.readings[path].row_number for path in np.flatnonzero(fit.is_outlier)]:
        doubts.append(
            f"Gross outliers were left out of the fit and its errors, {len(rows):,} in all: rows {listing(rows, 20)}."
        )
    if abs(fit.uncalibrated.bias_db) >= _SUSPECT_BIAS_DB:
        doubts.append(
            f"The model is off by {abs(fit.uncalibrated.bias_db):.0f} dB on average. "
            "Check the power, the gains and the units before trusting the correction."
        )
    if fit.cross_validated.rmse_db >= fit.uncalibrated.rmse_db:
        doubts.append("On ground that it has not seen, the calibration does no better than the model alone.")
    return doubts
