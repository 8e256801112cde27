import numpy as np
import pytest

from ridgecast import InputError
from ridgecast.equipment import build_equipment
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.site import Site


def equipment(site, receiver=None, **options):
    site = Site(name="a", lat=0, lon=0, height_m=30, frequency_mhz=900, **site)
    return build_equipment(site, Receiver(**receiver or {}), **options)


@pytest.fixture
def shape_only(tmp_path):
    path = tmp_path / "omni.ant"
    path.write_text("0\n" * 360)
    return str(path)


def test_power_becomes_eirp_through_the_feed_and_the_gain():
    built = equipment({"power_w": 10, "gain_dbi": 8, "feeder_loss_db": 2, "vswr": 3})
    assert built.peak_eirp_dbm == pytest.approx(40 + 8 - 2 + 10 * np.log10(0.75))
    assert built.transmitter_dbm == pytest.approx(40)


def test_with_eirp_the_pattern_is_relative_to_its_peak_on_floats_and_arrays():
    built = equipment({"eirp_dbm": 50, "antenna": "sector", "azimuth_deg": 90, "feeder_loss_db": 3})
    assert built.eirp_dbm(90.0, 0.0) == pytest.approx(50, abs=0.01)
    levels = built.eirp_dbm(np.float32([90, 122.5, 270]), np.zeros(3, np.float32))
    assert levels.dtype == np.float32
    assert levels == pytest.approx([50, 47, 25], abs=0.03)


def test_a_file_without_gain_needs_eirp_or_a_gain(shape_only):
    with pytest.raises(InputError, match=r"site 'a'.*no peak gain"):
        equipment({"power_dbm": 30, "antenna": shape_only})
    with pytest.raises(InputError, match=r"receiver.*no peak gain"):
        equipment({"power_dbm": 30}, {"antenna": shape_only})
    assert equipment({"power_dbm": 30, "antenna": shape_only, "gain_dbi": 6}).peak_eirp_dbm == 36
    assert equipment({"eirp_dbm": 30, "antenna": shape_only}).eirp_dbm(10.0, 0.0) == pytest.approx(30)


def test_an_azimuth_is_never_guessed_or_ignored_silently():
    aimed = equipment({"eirp_dbm": 50, "antenna": "sector"}, aim_deg=200)
    assert aimed.eirp_dbm(200.0, 0.0) == pytest.approx(50, abs=0.01)
    assert "200.0°" in aimed.warnings[0]
    assert "no antenna" in equipment({"eirp_dbm": 50, "azimuth_deg": 10}).warnings[0]


def test_noise_and_power_share_a_reference_point():
    stages = [{"gain_db": 10, "noise_figure_db": 3}, {"loss_db": 10}, {"noise_figure_db": 6}]
    built = equipment({"eirp_dbm": 0}, {"stages": stages, "feeder_loss_db": 2.5, "antenna_temperature_k": 2900})
    thermal_dbm = -173.98 + 10 * np.log10(200e3)
    assert built.power_dbm(0, 100, 0) - built.noise_dbm == pytest.approx(-100 - thermal_dbm - 12.9, abs=0.05)


def test_a_least_field_is_met_outdoors_whatever_the_receivers_gain():
    receiver = {"min_field_dbuvm": 54, "gain_dbi": 9, "feeder_loss_db": 3, "building_entry_loss_db": 10}
    built = equipment({"eirp_dbm": 50}, receiver)
    assert built.margin_db(built.power_dbm(50, 110, 9)) == pytest.approx(built.field_dbuvm(50, 110) - 54 - 10)


def test_the_weaker_direction_sets_the_least_power():
    site = {"power_dbm": 43, "gain_dbi": 16, "feeder_loss_db": 2, "sensitivity_dbm": -105}
    built = equipment(site, {"power_dbm": 30, "sensitivity_dbm": -100})
    assert built.uplink_margin_db(built.power_dbm(57, 140, 0)) == pytest.approx(30 - 140 + 16 - 2 + 105)
    assert built.least_power_dbm == pytest.approx(-92)
