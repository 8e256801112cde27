import io
import shutil
import threading
import zipfile

import numpy as np
import pytest
from PIL import Image

import ridgecast
from made_up_terrain import hills, source, write_hgt, write_raster
from ridgecast.network import provider
from ridgecast.scenario.terrain import TerrainSettings
from ridgecast.web import mapper
from ridgecast.web.ground import Backdrop, summit_near, tile_grid
from ridgecast.web.saving import DOWNLOADS
from ridgepath.compiled.kernels import compile_listeners
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point
from support import JACKSBORO, ROOT


@pytest.fixture(autouse=True)
def previews_by_size_alone(monkeypatch):
    """A busy machine would otherwise bring on previews."""
    monkeypatch.setattr(mapper, "_QUICK_S", np.inf)


def mapped(workspace):
    workspace.update()
    status = workspace.mapper.wait()
    assert status.stage == "done", status.message
    return status.picture.result


def assert_same_rasters(result, expected):
    assert (result.grid, list(result.layers)) == (expected.grid, list(expected.layers))
    for name, values in expected.layers.items():
        np.testing.assert_array_equal(result.layers[name], values, name)


@pytest.fixture
def before_loss(monkeypatch):
    """Functions to call with the mast and `progress`, each time the engine is about to run."""
    hooks, real = [], provider.site_loss

    def site_loss(terrain, grid, mast, **options):
        for hook in hooks:
            hook(mast, options["progress"])
        return real(terrain, grid, mast, **options)

    monkeypatch.setattr(provider, "site_loss", site_loss)
    return hooks


def test_only_what_changed_is_computed_and_the_map_is_that_of_a_fresh_run(workspace, before_loss):
    draft, computed = workspace.draft, []
    second = draft.add_site(Point(36.6, -84.22))
    draft.enter(second, "frequency_mhz", "910")
    first = mapped(workspace)
    before_loss.append(lambda mast, progress: computed.append(mast.position))
    draft.enter(1, "eirp_dbm", "40")
    draft.enter("receiver", "sensitivity_dbm", "-90")
    draft.layer = "margin_db"
    assert mapped(workspace).summary["covered_km2"] < first.summary["covered_km2"]
    assert computed == []
    draft.move(second, Point(36.63, -84.3))  # the map's corner moves too
    result = mapped(workspace)
    assert computed == [(36.63, -84.3)]
    assert_same_rasters(result, ridgecast.run(draft.scenario()))


def test_kept_losses_stay_within_their_memory(workspace, before_loss):
    computed = []
    one_map = mapped(workspace).layers["loss_db"].nbytes
    workspace.mapper.provider.most_bytes = 3.5 * one_map  # part of it is for previews
    before_loss.append(lambda mast, progress: computed.append(mast.terminals.tx_height_m))
    for height in ("31", "30", "32", "30", "31"):
        workspace.draft.enter(1, "height_m", height)
        mapped(workspace)
    assert computed == [31, 32, 31]


def test_a_large_map_is_previewed_unless_its_losses_are_kept(make_workspace):
    workspace, shown = make_workspace(area={"radius_km": 4, "resolution_m": 15}), []
    mapped(workspace)
    workspace.listeners.append(lambda: shown.append(workspace.mapper.status))

    def pictures(key, text):
        workspace.draft.enter(1, key, text)
        shown.clear()
        mapped(workspace)
        fresh = (status for status in shown if status.shown_revision == workspace.mapper.status.revision)
        return list(dict.fromkeys((s.is_preview, s.stage, s.picture.result.covered.size) for s in fresh))

    coarse, full = pictures("height_m", "40")
    assert (coarse[:2], full[:2]) == ((True, "working"), (False, "done"))
    assert coarse[2] < full[2] / 3
    assert pictures("eirp_dbm", "45") == [full]


def test_a_preview_computes_only_the_new_pixels_of_co_channel_sites_that_stay(make_workspace, monkeypatch):
    workspace, previews, pixels = make_workspace(area={"radius_km": 4, "resolution_m": 15}), [], []
    draft, real = workspace.draft, provider.site_loss
    second = draft.add_site(Point(36.6, -84.22))
    mapped(workspace)

    def site_loss(terrain, grid, mast, **options):
        if mast.position.lon == -84.2667 and options["wanted"] is not None:
            pixels.append(options["wanted"].mean())
        return real(terrain, grid, mast, **options)

    monkeypatch.setattr(provider, "site_loss", site_loss)
    workspace.listeners.append(lambda: previews.append(workspace.mapper.status))
    draft.move(second, Point(36.603, -84.219))
    final = mapped(workspace)
    assert 0 < pixels[0] < pixels[-1] / 4
    assert_same_rasters(final, ridgecast.run(draft.scenario()))
    preview = [status for status in previews if status.is_preview][-1].picture.result
    difference_db = preview.layers["sinr_db"] - (fresh := ridgecast.run(preview.scenario).layers["sinr_db"])
    np.testing.assert_array_equal(np.isnan(difference_db), np.isnan(fresh))
    assert np.nanmean(np.abs(difference_db)) < 0.5


@pytest.mark.parametrize("dragging", [False, True])
def test_stale_work_is_cancelled_but_a_drag_still_gets_its_pictures(workspace, before_loss, dragging):
    mapped(workspace)
    started, overtaken, finished = threading.Event(), threading.Event(), set()

    def wait_to_be_overtaken(mast, progress):
        started.set()
        overtaken.wait()
        progress("Path loss", 0, 1)
        finished.add(mast.position.lat)

    before_loss.append(wait_to_be_overtaken)
    for lat in (36.6, 36.61, 36.62):
        workspace.draft.move(1, Point(lat, -84.25), dropped=not dragging)
        workspace.update(dragging)
        started.wait()
    overtaken.set()
    assert mapped(workspace).scenario.sites[0].lat == 36.62
    assert finished == ({36.6, 36.62} if dragging else {36.62})


def test_a_compilation_is_announced(workspace, before_loss):
    mapped(workspace)
    messages = []
    workspace.listeners.append(lambda: messages.append(workspace.mapper.status.message))
    before_loss.append(lambda mast, progress: [listener("kernel") for listener in compile_listeners])
    workspace.draft.enter(1, "height_m", "40")
    mapped(workspace)
    assert mapper.COMPILING in messages
    assert messages[-1] == ""


def test_a_site_off_the_terrain_is_explained_and_leaves_no_old_map(workspace):
    before = mapped(workspace)
    workspace.draft.move(1, Point(36.6, -84.6))
    workspace.update()
    status = workspace.mapper.wait()
    assert (status.stage, status.picture) == ("failed", None)
    assert "ridge" in status.message and "DEM" in status.message
    with pytest.raises(InputError, match="no map"):
        workspace.download("kmz")
    workspace.draft.undo()
    assert_same_rasters(mapped(workspace), before)


def test_the_mapper_outlives_a_fault_of_its_own(workspace, before_loss):
    mapped(workspace)
    before_loss.append(lambda mast, progress: 1 / 0)
    workspace.draft.enter(1, "height_m", "40")
    workspace.update()
    assert "ZeroDivisionError" in workspace.mapper.wait().message
    before_loss.clear()
    workspace.retry()
    assert workspace.mapper.wait().stage == "done"


def test_the_saved_scenario_maps_to_the_same_rasters_after_the_uploads_are_gone(workspace, cli, tmp_path):
    draft = workspace.draft
    pattern = draft.antennas.upload({"my panel.msi": (ROOT / "configs/invented-panel.msi").read_bytes()})
    draft.apply_preset(1, "uhf-mobile")
    draft.switch(draft.add_site(Point(36.55, -84.2)), False)
    mapped(workspace)
    third = draft.add_site(Point(36.6, -84.22))
    for key, text in (("name", '"$\\frac$'), ("antenna", pattern), ("azimuth_deg", "200")):
        draft.enter(third, key, text)
    draft.layer = "sinr_db"
    shown = mapped(workspace)
    assert workspace.unsaved
    path = workspace.save(workspace.saver.name)
    assert (path.name, workspace.unsaved) == ("plan-edited.toml", False)
    shutil.rmtree(tmp_path / "uploads")
    assert cli("map", path, "-o", tmp_path / "out", "--formats", "geotiff").code == 0
    written = ridgecast.load_result(tmp_path / "out")
    for name, values in shown.layers.items():
        np.testing.assert_array_equal(written.layers[name], values, name)
    assert written.summary["covered_km2"] == shown.summary["covered_km2"]


def test_saving_replaces_only_its_own_untouched_file(workspace):
    folder = workspace.saver.folder
    (folder / "plan.toml").write_text("# mine")
    for name, words in (("plan.toml", "already exists"), ("../x", "plain file name"), ("", "plain")):
        with pytest.raises(InputError, match=words):
            workspace.save(name)
    path = workspace.save("new")
    workspace.draft.enter(1, "height_m", "44")
    assert ridgecast.load_scenario(workspace.save("new")).sites[0].height_m == 44
    path.write_text(commented := path.read_text() + "# my comment")
    with pytest.raises(InputError, match="already exists"):
        workspace.save("new")
    workspace.draft.enter(1, "height_m", "tall")
    with pytest.raises(InputError, match="height_m of ridge"):
        workspace.save("other")
    assert {file.name: file.read_text() for file in folder.iterdir()} == {
        "plan.toml": "# mine",
        "new.toml": commented,
    }


def test_every_download_is_of_its_kind(workspace):
    files = {name: workspace.download(name) for name in DOWNLOADS}
    assert files["html"].name == "plan.html" and b"<html" in files["html"].content
    assert files["gpkg"].content.startswith(b"SQLite format 3")
    inside = {"kmz": "doc.kml", "geotiff": "power_dbm.tif", "png": "loss_db.png", "geojson": "sites.geojson"}
    for name, member in inside.items():
        assert member in zipfile.ZipFile(io.BytesIO(files[name].content)).namelist()


def test_the_reading_is_the_pixels_value_with_its_unit(workspace):
    result = mapped(workspace)
    picture = workspace.mapper.status.picture
    reading = picture.reading(Point(*result.grid.lat_lon_of(20.4, 49.6)))
    value, unit, *_ = reading.replace("−", "-").split()
    assert (float(value), unit) == (pytest.approx(result.layers["power_dbm"][20, 50], abs=0.051), "dBm")
    assert picture.reading(Point(0, 0)) == ""


def test_snapping_finds_the_highest_cell_nearby_and_stays_put_on_level_ground(tmp_path):
    heights = np.full((61, 61), 300, np.int16)
    heights[32, 33], heights[30, 45] = 340, 900  # 270 m and 970 m from the start
    terrain, start = (
        source(write_raster(tmp_path / "dem.tif", heights)),
        Point(46 - 30 / 1200, 10 + 30 / 1200),
    )
    summit, words = summit_near(terrain, "mast", start)
    assert summit == pytest.approx((46 - 32 / 1200, 10 + 33 / 1200), abs=1e-9)
    assert "340 m above sea level" in words
    level = Point(46 - 10 / 1200, 10 + 10 / 1200)
    assert summit_near(terrain, "mast", level)[0] == pytest.approx(level, abs=1e-9)


def test_shade_tiles_join_without_a_seam_and_are_clear_off_the_terrain():
    backdrop = Backdrop(TerrainSettings(dem=JACKSBORO))

    def tile(x):
        return np.asarray(Image.open(io.BytesIO(backdrop.tile(tile_grid(13, x, 3200)))), float)

    pair = np.hstack([tile(2178), tile(2179)])
    assert pair[..., 1].all()
    steps = abs(np.diff(pair[..., 0], axis=1)).mean(axis=0)
    assert 0 < steps[255] < 2 * np.median(steps)
    assert not tile(2100)[..., 1].any()


def test_shade_goes_around_a_missing_file(tmp_path):
    for name in ("N45E010", "N45E011", "N46E010"):
        write_hgt(tmp_path / f"{name}.hgt", hills(1201, 1201))
    grid = tile_grid(9, 271, 182)  # holds the corner at 46 N, 11 E
    known = np.asarray(Image.open(io.BytesIO(Backdrop(TerrainSettings(dem=tmp_path)).tile(grid))))[..., 1] > 0
    lat, lon = grid.lat_lon_of(*np.indices(grid.shape))
    gap = (lat > 46) & (lon > 11)
    assert gap.mean() > 0.02
    assert (known == gap).mean() < 0.01
