import contextlib

import pytest

from ridgecast.layers import LAYERS
from ridgecast.network.run import layer_names
from ridgecast.scenario.output import Output
from ridgecast.scenario.presets import all_presets
from ridgecast.web.antennas import Antennas
from ridgecast.web.draft import Draft
from ridgecast.web.importing import SiteImport
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point
from support import ROOT

PANEL = ROOT / "configs" / "invented-panel.msi"


def import_sites(draft, name, content):
    return SiteImport(draft, name, content).add()


@pytest.fixture
def make_draft(make_scenario, tmp_path):
    def make(**tables):
        scenario = make_scenario(**tables)
        return Draft(scenario, Antennas(scenario, tmp_path))

    return make


@pytest.fixture
def draft(make_draft):
    return make_draft()


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("height_m", "100 ft", 30.48),
        ("height_m", " 12,5 ", 12.5),
        ("frequency_mhz", "2.4 GHz", 2400),
        ("frequency_mhz", "433.175", 433.175),
        ("eirp_dbm", "10 W", 40),
        ("eirp_dbm", "−3", -3),
        ("lat", "36 30 N", 36.5),
        ("lon", "84°15'W", -84.25),
        ("downtilt_deg", "4°", 4),
    ],
)
def test_a_field_takes_other_units_and_spellings(draft, key, text, value):
    draft.enter(1, key, text)
    assert getattr(draft.scenario().sites[0], key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("owner", "key", "text", "words"),
    [
        (1, "height_m", "tall", "must be a number"),
        (1, "height_m", "-3", "at least 0"),
        (1, "height_m", "", "missing"),
        (1, "height_m", "30 MHz", "cannot be given in"),
        (1, "frequency_mhz", "1,800", "1.8 or 1800"),
        (1, "eirp_dbm", "nan", "must be a number"),
        (1, "lat", "-120", "swapped"),
        (1, "name", " ", "missing"),
        (1, "antenna", str(PANEL), "Upload the pattern first"),
        ("receiver", "sensitivity_dbm", "100", "at most 0"),
        ("receiver", "sensitivity_dbm", "", "missing"),
        ("area", "radius_km", "0", "above 0"),
        ("propagation", "model", "guess", "unknown"),
    ],
)
def test_bad_input_stays_in_its_field_and_changes_nothing(draft, owner, key, text, words):
    before, good = draft.scenario(), draft.text(owner, key)
    draft.enter(owner, key, text)
    assert words in draft.message(owner, key)
    assert draft.text(owner, key) == text
    assert draft.scenario() == before
    draft.enter(owner, key, good)
    assert draft.message(owner, key) is None


def test_a_refused_value_outlives_other_edits_until_it_is_undone(draft):
    draft.enter(1, "height_m", "tall")
    draft.enter(1, "frequency_mhz", "450")
    draft.move(1, Point(36.6, -84.25))
    assert draft.text(1, "height_m") == "tall"
    draft.undo()
    assert [draft.text(1, key) for key in ("height_m", "frequency_mhz", "lat")] == ["30", "450", "36.6"]


def test_a_whole_drag_is_one_step_to_undo(draft):
    draft.move(1, Point(36.55, -84.2))
    for lat in (36.6, 36.61, 36.62):
        draft.move(1, Point(lat, -84.2), dropped=False)
    draft.move(1, Point(36.62, -84.2))
    draft.move(1, Point(36.7, -84.2))
    places = []
    while draft.can_undo:
        draft.undo()
        places.append(draft.state.sites[1].lat)
    assert places == [36.62, 36.55, 36.5858]


def test_a_masts_sectors_move_together_unless_coordinates_are_typed(draft):
    draft.add_site(Point(36.5858, -84.2667))
    draft.add_site(Point(36.5, -84.2))
    draft.move(2, Point(36.6, -84.25))
    assert [site.lat for site in draft.scenario().sites] == [36.6, 36.6, 36.5]
    draft.enter(2, "lat", "36.61")
    assert [site.lat for site in draft.scenario().sites] == [36.6, 36.61, 36.5]


def test_the_layers_on_offer_are_those_that_can_be_made(draft):
    for preset in ("fm", "lora-868"):
        draft.apply_preset(1, preset)
        possible = []
        for name in LAYERS:
            output = Output(layers=name)
            with contextlib.suppress(InputError):
                possible += layer_names(draft.scenario().model_copy(update={"output": output}))
        assert draft.possible_layers() == possible


def test_sites_are_added_as_copies_with_names_of_their_own_and_can_be_brought_back(draft):
    second = draft.add_site(Point(36.6, -84.2))
    assert (draft.selected, draft.text(second, "name"), draft.text(second, "height_m")) == (2, "site 2", "30")
    draft.enter(second, "name", "ridge")
    assert "Another site" in draft.message(second, "name")
    draft.remove_site(second)
    draft.remove_site(1)
    with pytest.raises(InputError, match="No site serves"):
        draft.scenario()
    draft.add_site(Point(36.6, -84.2))
    assert len(draft.scenario().sites) == 1
    for _ in range(3):
        draft.undo()
    assert [site.name for site in draft.scenario().sites] == ["ridge", "site 2"]


def test_a_model_and_a_frequency_can_be_changed_in_either_order(draft):
    draft.enter(1, "frequency_mhz", "1")
    draft.enter("propagation", "model", "p1812")
    assert "MHz" in draft.message(1, "frequency_mhz")
    with pytest.raises(InputError, match="ridge"):
        draft.scenario()
    draft.enter("propagation", "model", "ground-wave")
    assert draft.message(1, "frequency_mhz") is None
    assert draft.scenario().sites[0].frequency_mhz == 1


def test_the_scenarios_model_settings_are_missed_aloud_and_come_back(make_draft):
    draft = make_draft(propagation={"k_factor": 1})
    draft.enter("propagation", "model", "hata")
    assert draft.unused_settings() == ["k_factor"]
    draft.enter("propagation", "model", "deygout")
    assert (draft.unused_settings(), draft.scenario().propagation.settings) == ([], {"k_factor": 1})


def test_every_antenna_on_offer_can_be_chosen(draft):
    draft.antennas.upload({"panel.msi": PANEL.read_bytes()})
    for name in reversed(draft.antennas.names):
        draft.enter(1, "antenna", name)
        assert (draft.message(1, "antenna"), draft.text(1, "antenna")) == (None, name)
    draft.enter(1, "antenna", "sector")
    draft.enter(1, "antenna.horizontal_beamwidth_deg", "90")
    draft.enter(1, "azimuth_deg", "")
    assert "directional" in draft.message(1, "azimuth_deg")
    assert draft.scenario().sites[0].antenna.horizontal_beamwidth_deg == 90


def test_an_upload_that_is_no_pattern_is_refused_by_its_own_name(draft, tmp_path):
    with pytest.raises(InputError, match=r"^notes\.msi"):
        draft.antennas.upload({"../../notes.msi": b"Dear diary"})
    assert "notes.msi" not in draft.antennas.names
    assert len(list(tmp_path.glob("*/notes.msi"))) == 1


def test_presets_replace_the_equipment_and_keep_the_place(draft):
    for name in all_presets():
        draft.apply_preset(1, name)
        assert draft.scenario().sites[0].lat == 36.5858
    draft.apply_preset(1, "lora-868")
    site, receiver = draft.state.sites[1], draft.state.receiver
    assert (site.frequency_mhz, site.power_dbm, site.eirp_dbm) == (868.1, 14, None)
    assert (receiver.sensitivity_dbm, receiver.feeder_loss_db) == (-137, 0)
    draft.state_power_as(1, "eirp_dbm")
    assert (draft.state.sites[1].power_dbm, draft.state.sites[1].eirp_dbm) == (None, 14)


def test_an_import_says_which_values_it_borrowed(draft):
    content = "Name;Latitude;Longitude;Height (ft)\nridge;36,6;-84,2;100\nCôte;36,5;-84,3;50\n"
    notes = import_sites(draft, "C:\\lists\\masts.csv", content.encode("utf-16"))
    assert notes[0] == "Added 2 sites from masts.csv."
    assert notes[1] == "As ridge, they have frequency_mhz = 900, eirp_dbm = 50."
    sites = [(site.name, site.lat, site.height_m) for site in draft.scenario().sites]
    assert sites == [("ridge", 36.5858, 30), ("ridge 2", 36.6, 30.48), ("Côte", 36.5, 15.24)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("lat,lon\n36.6,-84.2\n96,-84.2", "row 3"),
        (f"lat,lon,antenna,azimuth_deg\n36.6,-84.2,{PANEL},0", "Upload the pattern first"),
        ("easting,northing,crs\n745000,4052000,+init=./grids:1", "must be a code"),
        ("lat,lon\n" + "36.6,-84.2\n" * 1001, "1,001 sites"),
    ],
)
def test_a_bad_list_adds_nothing(draft, content, words):
    with pytest.raises(InputError, match=words):
        import_sites(draft, "list.csv", content.encode())
    assert len(draft.state.sites) == 1


def test_a_list_reaches_only_the_pattern_that_was_uploaded(draft, tmp_path):
    draft.antennas.upload({PANEL.name: PANEL.read_bytes()})
    content = f"easting,northing,crs,antenna,azimuth_deg\n745000,4052000,EPSG:32616,{PANEL},120"
    import_sites(draft, "list.csv", content.encode())
    assert draft.scenario().sites[1].antenna.file.is_relative_to(tmp_path)
