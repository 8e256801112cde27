import numpy as np
import pytest

from ridgecast.calibration.censored import Observed, errors_of, median_of
from ridgecast.calibration.fit import Evidence, fit_calibration
from ridgecast.calibration.judging import held_out
from ridgepath.models.free_space import FreeSpace

CLASS_LOSS_DB = {"open": -5.0, "suburban": 1.0, "woodland": 4.0}


def invented(count, scatter_db, floor_db=np.inf):
    """Measured with an offset of 7 dB, a slope of 12 dB a decade and a diffraction weight of 0.7."""
    random = np.random.default_rng(3)
    distance_km = 10 ** random.uniform(-0.5, 1.4, count)
    diffraction_db = np.maximum(random.normal(10, 18, count), 0)
    names = random.choice(list(CLASS_LOSS_DB), count, p=[0.6, 0.25, 0.15])
    free_db = 91.5 + 20 * np.log10(distance_km)
    true_db = free_db + 7 + 12 * np.log10(distance_km) + 0.7 * diffraction_db
    true_db += [CLASS_LOSS_DB[name] for name in names] + random.normal(0, scatter_db, count)
    return Evidence(
        measured_db=np.minimum(true_db, floor_db),
        is_bound=true_db >= floor_db,
        weight=np.ones(count),
        frequency_mhz=np.full(count, 900.0),
        distance_m=1000 * distance_km,
        land_class=names,
        predicted_db=free_db + diffraction_db,
        diffraction_db=diffraction_db,
    )


def assert_recovered(calibration, tolerance_db):
    assert calibration.offset_db == pytest.approx(7, abs=tolerance_db)
    assert calibration.slope_db_per_decade == pytest.approx(12, abs=tolerance_db)
    assert calibration.diffraction_weight == pytest.approx(0.7, abs=tolerance_db / 25)
    assert dict(calibration.class_loss_db) == pytest.approx(CLASS_LOSS_DB, abs=tolerance_db)


@pytest.mark.parametrize(("count", "scatter_db", "tolerance_db"), [(60, 0, 0.01), (4000, 6, 0.6)])
def test_known_coefficients_are_recovered(count, scatter_db, tolerance_db):
    assert_recovered(fit_calibration(FreeSpace(), invented(count, scatter_db)), tolerance_db)


def test_they_are_recovered_from_under_a_noise_floor_only_if_it_is_taken_as_a_bound():
    evidence = invented(6000, 6, floor_db=125)
    assert evidence.is_bound.mean() > 0.4
    assert_recovered(fit_calibration(FreeSpace(), evidence), 0.6)
    as_values = evidence._replace(is_bound=np.zeros(6000, bool))
    for naive in (as_values, evidence.only(~evidence.is_bound)):
        assert fit_calibration(FreeSpace(), naive).slope_db_per_decade < 9


def held_out_db(model, evidence, fold):
    return held_out(model, evidence, np.ones(len(fold), bool), [fold]).loss_db


def test_the_error_under_a_floor_is_still_the_true_scatter():
    evidence = invented(3000, 6, floor_db=125)
    loss_db = held_out_db(FreeSpace(), evidence, np.arange(3000) % 5)
    assert errors_of(loss_db, evidence.measured) == pytest.approx((0, 6), abs=0.3)


def test_without_bounds_errors_are_the_weighted_mean_and_rms():
    measured = Observed(np.array([100.0, 110, 120]), np.zeros(3, bool), np.array([1, 0.5, 0.5]))
    assert errors_of(np.array([103.0, 106, 128]), measured) == pytest.approx((2.5, 24.5**0.5))


def test_a_fold_is_predicted_without_its_own_measurements():
    evidence, fold = invented(100, 3), np.arange(100) % 4
    spoilt = evidence._replace(measured_db=evidence.measured_db + 40 * (fold == 2))
    change_db = held_out_db(FreeSpace(), spoilt, fold) - held_out_db(FreeSpace(), evidence, fold)
    assert not change_db[fold == 2].any()
    assert change_db[fold != 2].mean() > 5


def test_what_the_data_cannot_tell_stays_uncorrected():
    evidence = invented(40, 6)._replace(diffraction_db=np.zeros(40), land_class=np.full(40, "open"))
    calibration = fit_calibration(FreeSpace(), evidence._replace(distance_m=np.linspace(5000, 5050, 40)))
    assert abs(calibration.slope_db_per_decade) < 0.5
    assert (calibration.diffraction_weight, calibration.class_loss_db) == (1, ())


def test_a_hill_never_becomes_a_gain():
    evidence = invented(500, 1)
    evidence = evidence._replace(measured_db=evidence.measured_db - evidence.diffraction_db)
    assert fit_calibration(FreeSpace(), evidence).diffraction_weight == 0


@pytest.mark.parametrize(
    ("values_db", "bounds", "expected"),
    [
        ([120, 124, 130], "001", (124, False)),
        ([120, 130, 130], "011", (130, True)),
        ([120, 130], "01", (125, True)),
    ],
)
def test_a_median_is_a_bound_when_the_bounds_could_move_it(values_db, bounds, expected):
    assert median_of(np.array(values_db, float), np.array([flag == "1" for flag in bounds])) == expected
