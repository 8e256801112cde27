import json
import pickle
import tomllib

import pytest

from ridgecast.readers.scenario_file import scenario_from_data
from ridgecast.scenario.area import Area
from ridgecast.scenario.dump import scenario_data, scenario_toml
from ridgecast.scenario.propagation import Propagation, build_model
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site, make_site
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError

HERE = {"lat": 36.59, "lon": -84.25}
DEFAULTS = {"height_m": 30, "frequency_mhz": 900, "eirp_dbm": 50}
SITE = HERE | DEFAULTS
BASE = {"terrain": {"dem": "dem.tif"}, "area": {"radius_km": 10}, "sites": [SITE]}


@pytest.mark.parametrize(
    ("given", "key", "expected"),
    [
        ({"height_ft": 100}, "height_m", 30.48),
        ({"frequency_ghz": 2.4}, "frequency_mhz", 2400),
        ({"frequency_khz": 162_550}, "frequency_mhz", 162.55),
        ({"bandwidth_khz": 12.5}, "bandwidth_mhz", 0.0125),
        ({"power_w": 20}, "power_dbm", 43.0103),
        ({"power_kw": 1}, "power_dbm", 60),
        ({"power_mw": 25}, "power_dbm", 13.9794),
        ({"erp_w": 100}, "eirp_dbm", 52.15),
        ({"erp_kw": 10}, "eirp_dbm", 72.15),
        ({"erp_dbm": 40}, "eirp_dbm", 42.15),
        ({"eirp_dbw": 10}, "eirp_dbm", 40),
        ({"eirp_w": 1}, "eirp_dbm", 30),
        ({"gain_dbd": 6}, "gain_dbi", 8.15),
        ({"radius_mi": 10}, "radius_km", 16.09344),
        ({"sensitivity_uv": 1}, "sensitivity_dbm", -106.9897),
        ({"sensitivity_uv": 0.25}, "sensitivity_dbm", -119.0309),
        ({"azimuth_deg": -90}, "azimuth_deg", 270),
    ],
)
def test_other_units_are_converted_and_replace_the_default(given, key, expected):
    site = make_site(HERE | given, DEFAULTS)
    assert getattr(site, key) == pytest.approx(expected, abs=1e-4)
    assert (site.eirp_dbm is None) != (site.power_dbm is None)


def test_dicts_and_classes_build_the_same_scenario():
    built = Scenario(terrain=TerrainSettings(dem="dem.tif"), area=Area(radius_km=10), sites=[Site(**SITE)])
    assert built == Scenario(**BASE) == pickle.loads(pickle.dumps(built))
    assert built.sites[0].name == "site 1"
    assert built != Scenario(**BASE | {"area": {"radius_km": 11}})


def test_defaults_fill_only_what_a_site_object_left_out():
    defaults = {"polarization": "horizontal", "power_w": 5, "height_ft": 10}
    (site,) = Scenario(**BASE | {"site_defaults": defaults, "sites": [Site(**SITE)]}).sites
    assert (site.polarization, site.eirp_dbm, site.power_dbm, site.height_m) == ("H", 50, None, 30)


def test_a_receiver_keeps_one_threshold_and_one_noise_description():
    stages = [{"loss_db": 2.5}, {"gain_db": 10, "noise_figure_db": 3}]
    receiver = Receiver(min_field_dbuvm=54, stages=stages, antenna_noise_figure_db=10)
    assert (receiver.sensitivity_dbm, receiver.noise_figure_db) == (None, None)
    assert (receiver.stages[0].gain_db, receiver.stages[0].noise_figure_db) == (-2.5, 2.5)
    assert receiver.antenna_temperature_k == pytest.approx(2900)
    assert (Receiver().sensitivity_dbm, Receiver().noise_figure_db) == (-100, 7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recever": {}}, "'recever'. Did you mean receiver?"),
        ({"area": {"radius": 3}}, "Name the unit: radius_km, radius_mi"),
        ({"area": {}}, "area needs radius_km, bounds or boundary"),
        ({"area": {"bounds": [-84, 37, -83, 36]}}, "south below north"),
        ({"area": {"bounds": [-83, 36, -84, 37]}}, "half way round"),
        ({"area": {"bounds": [-84, 36, -83, 37], "boundary": "a.geojson"}}, "Keep one"),
        ({"format": 2, "novelty": 1}, "format is 2, but this Ridgecast reads format 1"),
        ({"sites": []}, "no site is given"),
        ({"sites": "sites.csv"}, "must be [[sites]] tables"),
        ({"sites": [SITE | {"role": "interferer"}]}, "no site is enabled and a server"),
        ({"sites": [SITE | {"name": "a"}] * 2}, "sites 1 and 2 are both named 'a'"),
        (
            {"sites": [SITE | {"name": "a", "height_m": -3}]},
            "site 1 ('a'): height_m is -3, but must be at least 0",
        ),
        ({"sites": [SITE | {"height_m": True}]}, "height_m is true, but must be a number"),
        ({"sites": [SITE | {"height_m": float("nan")}]}, "must be a finite number"),
        ({"sites": [SITE | {"height_ft": 3}]}, "height_m and height_ft give the same quantity"),
        ({"sites": [SITE | {"erp_w": 3}]}, "eirp_dbm and erp_w give the same quantity"),
        ({"sites": [SITE | {"power_w": 3}]}, "contradict"),
        ({"sites": [SITE | {"eirp_dbm": None}]}, "the power is missing"),
        ({"sites": [SITE | {"eirp_dbm": None, "power_w": 0}]}, "power_w is 0, but must be above 0"),
        ({"sites": [SITE | {"lat": 151.2, "lon": -33.9}]}, "swapped"),
        ({"sites": [SITE | {"heigth_m": 3}]}, "Did you mean height_m?"),
        ({"sites": [SITE | {"frequency_mhz": 0.5}]}, "site 'site 1': frequency_mhz is 0.5, but the deygout"),
        ({"sites": [SITE | {"antenna": {"type": "dish", "diameter_m": -1}}]}, "antenna.diameter_m is -1"),
        ({"sites": [DEFAULTS | {"easting": 7e5, "northing": 4e6}]}, "need a crs"),
        ({"site_defaults": {"lat": 3}}, "site_defaults: unknown key 'lat'"),
        ({"receiver": {"sensitivity_uv": 1, "min_field_dbuvm": 3}}, "contradict"),
        ({"receiver": {"sensitivity_dbm": 100}}, "receiver.sensitivity_dbm is 100, but must be at most 0"),
        ({"receiver": {"stages": [{"gain_db": 3}]}}, "receiver.stages[1].noise_figure_db is missing"),
        ({"propagation": {"model": "deygot"}}, "Did you mean deygout?"),
        ({"propagation": {"kfactor": 1}}, "Did you mean k_factor?"),
        ({"propagation": {"samplng": "exact"}}, "Did you mean sampling?"),
        ({"propagation": {"climate": "desert"}}, "climate is a setting of longley-rice"),
        ({"propagation": {"k_factor": "4/3"}}, "propagation: k_factor is '4/3', but must be a number"),
        ({"propagation": {"interference": {"kfactor": 2}}}, "interference: unknown key 'kfactor'"),
        ({"interference": {"protection_ratios": [[0, 9], [0, 3]]}}, "an offset twice"),
        ({"fading": {"distribution": "normal"}}, "but must be 'log-normal'"),
        ({"output": {"layers": ["sinr"]}}, "Did you mean sinr_db?"),
    ],
)
def test_each_fault_is_one_clear_error(change, message):
    with pytest.raises(InputError) as error:
        Scenario(**BASE | change)
    assert message in str(error.value)
    assert "\n" not in str(error.value)


def test_what_is_unusual_but_right_is_accepted():
    assert Area(bounds=[179.5, -17, -179.5, -16], radius_km=5).bounds[2] == -179.5
    assert Scenario(**BASE | {"area": {}, "sites": [SITE | {"radius_km": 3}]}).area.radius_km is None
    assert Scenario(**BASE | {"sites": [], "study": {"candidates": "c.csv"}}).sites == ()
    assert len(Scenario(**BASE | {"sites": [SITE, SITE | {"frequency_mhz": 1, "enabled": False}]}).sites) == 2


def test_interfering_signals_have_their_own_settings():
    propagation = Propagation(k_factor="1.2", interference={"k_factor": 3})
    assert propagation.settings == {"k_factor": 1.2}
    assert (propagation.build_model().k_factor, propagation.build_model(interfering=True).k_factor) == (
        1.2,
        3,
    )
    assert build_model("longley-rice", {"time_percent": "10"}).time_percent == 10


def test_a_dump_loads_back_equal(tmp_path):
    data = {
        "name": 'A "title" [sites]',
        "terrain": {"dem": ["../dem/*.hgt", "copernicus-90"], "land_cover": "c.tif", "woodland": "w.kml"},
        "area": {"boundary": "district.geojson", "radius_mi": 5},
        "receiver": {"min_field_dbuvm": 50, "stages": [{"loss_db": 2}, {"noise_figure_db": 3}]},
        "propagation": {"k_factor": 1, "interference": {"k_factor": 3}},
        "interference": {"protection_ratios": [[0.2, -9], [0, 9]], "channels_mhz": [900, 900.2]},
        "site_defaults": DEFAULTS | {"antenna": {"type": "sector"}, "polarization": "H", "crs": 32616},
        "sites": [
            HERE | {"power_w": 20, "antenna": "panel.msi", "polarization": "V"},
            {"easting": 746000, "northing": 4052000, "preset": "fm", "enabled": False},
        ],
        "study": {"candidates": "candidates.csv", "choose": 2},
    }
    scenario = scenario_from_data(data, tmp_path / "a")
    assert scenario_from_data(json.loads(json.dumps(scenario_data(scenario), allow_nan=False))) == scenario
    for folder in (tmp_path / "a", tmp_path / "b" / "c"):
        text = scenario_toml(scenario, folder)
        assert str(tmp_path) not in text
        assert scenario_from_data(tomllib.loads(text), folder) == scenario
