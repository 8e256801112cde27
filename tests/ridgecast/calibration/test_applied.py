"""A calibration in use."""

import dataclasses
import json

import numpy as np
import pytest
import shapely

from ridgecast.engine.mast import mast_of
from ridgecast.engine.site_loss import site_loss
from ridgecast.link.analysis import study_link
from ridgecast.readers.scenario_file import load_overridden, scenario_from_data
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.calibration import Calibration
from ridgecast.writers.calibration import write_calibration
from ridgepath.errors import InputError
from ridgepath.models.base import Terminals
from ridgepath.models.cascade import Cascade
from support import JACKSBORO, ROOT

CALIBRATION = Calibration(
    model="cascade",
    settings=(("k_factor", 4 / 3),),
    offset_db=4,
    slope_db_per_decade=10,
    diffraction_weight=0.5,
    class_loss_db=(("open", -3), ("woodland", 6)),
    frequency_range_mhz=(868, 900),
    distance_range_km=(1, 10),
    diffraction_range_db=(0, 40),
)


@pytest.fixture
def file(tmp_path):
    write_calibration(tmp_path / "calibration.json", CALIBRATION, {})
    return tmp_path / "calibration.json"


def demo(**propagation):
    return load_overridden(ROOT / "configs" / "demo.toml", {"propagation": {"model": "cascade"} | propagation})


def test_the_formula_by_hand_and_its_ends():
    distance_m, diffraction_db = np.array([1000, 10_000, 10, 1e6]), np.array([0, 20, 0, 200])
    assert CALIBRATION.correction_db(distance_m, diffraction_db, 6) == pytest.approx([10, 10, 10, 0])
    assert CALIBRATION.loss_in_db("never measured") == 0


@pytest.mark.parametrize("model", ["cascade", "deygout", "p1812"])
def test_link_and_map_add_the_same(file, model):
    write_calibration(file, dataclasses.replace(CALIBRATION, model=model), {})
    scenario = demo(model=model, calibration=file, sampling="exact")
    terrain = TerrainSource(scenario.terrain).read(shapely.box(-84.35, 36.5, -84.15, 36.65))
    grid, mast = terrain.grid, mast_of(scenario, scenario.sites[0])
    wanted = np.zeros(grid.shape, bool)
    wanted[5:-5:14, 5:-5:14] = True
    plain, calibrated = (
        site_loss(terrain, grid, dataclasses.replace(mast, calibration=used, radius_m=np.inf), wanted=wanted)
        for used in (None, mast.calibration)
    )
    places = zip(*grid.lat_lon_of(*np.nonzero(wanted)), strict=True)
    links = [study_link(scenario, "ridge", place, terrain=terrain) for place in places]
    assert {bool(link.profile.woodland[-1]) for link in links} == {True, False}
    added_db = (calibrated.loss_db - plain.loss_db)[wanted]
    assert np.ptp(added_db) > 15
    assert added_db == pytest.approx([link.calibration_db for link in links], abs=0.05)
    assert any("paths of 1 to 10 km" in warning for warning in calibrated.warnings)


def test_masts_with_one_calibration_are_equal(file):
    first, second, plain = (mast_of(s, s.sites[0]) for s in (demo(calibration=file), demo(calibration=file), demo()))
    assert first.calibration == CALIBRATION
    assert len({first, second, plain}) == 2


def test_use_beyond_the_fit_warns():
    terrain = TerrainSource(demo().terrain).read(shapely.box(-84.3, 36.55, -84.25, 36.6))
    assert CALIBRATION.warnings(Cascade(), Terminals(915, 30, 2, True), 10_500, terrain) == []
    said = CALIBRATION.warnings(
        Cascade(k_factor=1), Terminals(1800, 30, 2, True), 20_000, dataclasses.replace(terrain, cover=None)
    )
    expected = ("868 to 900 MHz, but is used at 1800", "1 to 10 km", "k_factor", "lacks: open, woodland")
    assert all(words in warning for words, warning in zip(expected, said, strict=True))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 3, "novelty": 1}, "has format 3.*Upgrade"),
        ({"kind": None}, "not a calibration file"),
        ({"model": "hata"}, "corrects the model 'hata', but the model is 'cascade'"),
        ({"offset_db": float("nan")}, "offset_db"),
        ({"ofset_db": 1}, "Did you mean offset_db"),
        ({"distance_range_km": [10, 1]}, "lower end first"),
    ],
)
def test_a_file_that_cannot_apply_is_refused(file, change, words):
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    scenario = demo(calibration=file)
    with pytest.raises(InputError, match=words):
        mast_of(scenario, scenario.sites[0])


def test_classes_need_land_cover(file):
    site = {"lat": 36.58, "lon": -84.26, "height_m": 30, "frequency_mhz": 900, "eirp_dbm": 50, "radius_km": 5}
    propagation = {"model": "cascade", "calibration": file}
    scenario = scenario_from_data({"terrain": {"dem": JACKSBORO}, "propagation": propagation, "sites": [site]})
    with pytest.raises(InputError, match="the terrain has no land cover"):
        mast_of(scenario, scenario.sites[0])
