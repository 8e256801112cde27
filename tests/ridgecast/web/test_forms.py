"""Every key through its field, and the guards on what the page may read."""

import io
import zipfile

import pytest

import ridgecast
from ridgecast.scenario.scenario import Scenario
from ridgecast.web.antennas import Antennas
from ridgecast.web.draft import Draft
from ridgecast.web.importing import SiteImport
from ridgecast.web.opening import open_uploaded
from ridgecast.web.schema import TITLES, keys_of, section_of
from ridgecast.web.state import State, state_from
from ridgecast.wording import grouped
from ridgepath.errors import InputError
from support import JACKSBORO, ROOT, shared

VRT = f"<VRTDataset><SourceFilename>{JACKSBORO}</SourceFilename></VRTDataset>".encode()


def draft_of(path, folder):
    scenario = ridgecast.load_scenario(path)
    return Draft(scenario, Antennas(scenario, folder))


@pytest.fixture
def draft(tmp_path):
    return draft_of(ROOT / "configs/demo.toml", tmp_path)


def test_every_key_of_the_schema_has_a_field():
    assert set(State._fields) == Scenario.model_fields.keys() - {"format"} == {*TITLES, "name", "sites"}
    for table in (*TITLES, "site"):
        assert {name.partition(".")[0] for name in keys_of(table)} == section_of(table).model_fields.keys()


@pytest.mark.parametrize("name", ["cellular", "fm", "mesh", "study", "two-way", "dab"])
def test_what_a_field_shows_can_be_entered_again_and_a_draft_can_be_kept(name, tmp_path):
    draft = draft_of(ROOT / f"configs/{name}.toml", tmp_path)
    before = draft.scenario()
    assert Scenario.checked(state_from(draft.state.data()).tables()) == before
    for table in (table for table in TITLES if getattr(draft.state, table)):
        for key in keys_of(table, before.propagation.model):
            shown = draft.text(table, key)
            if shown and not key.startswith("demand."):
                draft.enter(table, key, shown)
                assert (draft.message(table, key), draft.text(table, key)) == (None, shown), (table, key)


@pytest.mark.parametrize(
    ("table", "key", "text", "value"),
    [
        ("interference", "channels_mhz", "796, 806", (796, 806)),
        ("area", "bounds", "[-84.4, 36.5, -84.1, 36.7]", (-84.4, 36.5, -84.1, 36.7)),
        ("system", "throughput_mbps", "[-3, 2], [10, 25]", ((-3, 2), (10, 25))),
        ("optimise", "vary", "tilt, height", ("tilt", "height")),
        ("output", "towns", "false", False),
        ("propagation", "k_factor", "1", 1),
        ("fading", "location_percent", "95", 95),
        ("terrain", "land_cover", "worldcover", ("worldcover",)),
    ],
)
def test_lists_flags_and_settings_are_typed_plainly(draft, table, key, text, value):
    draft.enter(table, key, text)
    assert draft.message(table, key) is None and getattr(getattr(draft.scenario(), table), key) == value


def test_keys_that_need_each_other_are_taken_once_all_are_there(draft):
    draft.enter("study", "peak_spacing_km", "3")
    for key, text in (("frequency_mhz", "5.8 GHz"), ("power_dbm", "20"), ("sensitivity_dbm", "-80")):
        draft.enter("study", f"backhaul.{key}", text)
    assert not draft.refusals and draft.state.study.backhaul.frequency_mhz == 5800


def test_a_default_reaches_the_sites_that_had_none_of_their_own(tmp_path):
    draft = draft_of(ROOT / "configs/fm.toml", tmp_path)
    draft.enter(1, "height_m", "55")
    draft.enter("site_defaults", "height_m", "20")
    assert [site.height_m for site in draft.scenario().sites] == [55, 20, 20, 20, 20]


def test_many_rows_change_together_or_not_at_all(tmp_path):
    draft = draft_of(ROOT / "configs/cellular.toml", tmp_path)
    before = draft.state
    draft.edit_many([1, 2, 3], "azimuth_deg", "+= 70")
    assert [draft.state.sites[n].azimuth_deg for n in (1, 2, 3)] == [130, 250, 10]
    draft.undo()
    with pytest.raises(InputError, match="North 1: height_m is -5"):
        draft.edit_many([1, 2], "height_m", "-= 40")
    assert draft.state == before and draft.can_redo


def test_an_import_inherits_the_whole_equipment(tmp_path):
    folder = shared("cases/workspace/workspace-import")
    draft = draft_of(folder / "start.toml", tmp_path)
    SiteImport(draft, "list.csv", (folder / "list.csv").read_bytes()).add()
    model, *added = draft.scenario().sites
    for key in ("power_dbm", "gain_dbi", "feeder_loss_db", "bandwidth_mhz", "sensitivity_dbm"):
        assert {getattr(site, key) for site in added} == {getattr(model, key)}
    assert [(site.azimuth_deg, site.antenna.type) for site in added[:2]] == [(0, "sector"), (120, "sector")]


def test_like_warnings_are_told_once():
    warnings = [f"site 'M{n}' stands {n} m off." for n in range(6)]
    assert grouped([*warnings, "Other."]) == [f"{warnings[0]} And 5 more like it.", "Other."]


@pytest.mark.parametrize(
    ("table", "key", "text"),
    [
        ("demand", "points", str(ROOT / "configs/invented-homes.csv")),
        ("demand", "zones", "../configs/invented-districts.geojson"),
        ("terrain", "dem", f"copernicus-30, {ROOT}/*.tif"),
        ("terrain", "crs", "+init=./grids:1"),
        ("receiver", "antenna", f'file = "{(ROOT / "configs/invented-panel.msi").as_posix()}"'),
        ("study", "candidates", str(ROOT / "configs/invented-homes.csv")),
        ("output", "overlays", str(ROOT / "configs/invented-districts.geojson")),
    ],
)
def test_no_field_leads_to_a_file_that_was_not_given(draft, table, key, text):
    before = draft.state
    draft.enter(table, key, text)
    assert draft.state == before and any(words in draft.message(table, key) for words in ("uploaded first", "a code"))


def test_no_upload_leads_to_another_file(draft):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("dem.tif", VRT)
    for name, content in (("dem.vrt", VRT), ("dem.tif", VRT), ("dem.txt", VRT), ("dem.zip", packed.getvalue())):
        with pytest.raises(InputError, match="not a kind of file that can be uploaded"):
            draft.uploads.keep({name: content})
    rows = f"lat,lon,antenna,azimuth_deg\n36.6,-84.2,{ROOT / 'configs/invented-panel.msi'},0\n".encode()
    draft.uploads.keep({"list.csv": rows})
    draft.enter("study", "candidates", "list.csv")
    assert "Upload the pattern first" in draft.message("study", "candidates")
    for file, words in (
        ("list.csv", "Upload the pattern first"),
        (ROOT / "configs/candidates.csv", "Choose those too"),
    ):
        text = f"terrain.dem = 'copernicus-30'\n[[sites]]\nfile = '{file}'\n"
        with pytest.raises(InputError, match=words):
            open_uploaded({"s.toml": text.encode()}, draft.antennas)
