"""Whole jobs in Chromium, with no terminal. What is saved must give the same from the command line."""

import json
import os
import re
import time

import numpy as np
import pytest

from live_page import CHROMIUM, PATIENCE_MS
from made_up_terrain import degrees
from mirror import WORLDCOVER_TILE, serving_tiles
from ridgecast.figures.text import area_label
from ridgepath.compiled.cache import cache_root
from support import JACKSBORO, ROOT, shared

pytest.importorskip("nicegui")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH, so the live map is not tested")

HOSTILE = "<img src=x onerror=alert(1)>{{1+1}}"


def look(live, name):
    """At 1366 x 680 no labels collide. RIDGECAST_SCREENSHOTS names a folder to keep the pictures in."""
    live.page.wait_for_timeout(600)
    if folder := os.environ.get("RIDGECAST_SCREENSHOTS"):
        live.page.screenshot(path=f"{folder}/{name}.png")
    assert live.collisions() == []


def new_plan(live, place, system, terrain=None):
    live.button("New").click()
    live.field("Place").fill(place)
    live.choose("Kind of system", re.compile(system))
    if terrain:
        live.choose("Terrain", terrain)
    else:
        live.upload_files("Upload terrain", JACKSBORO)
        expect(live.page.locator(".q-dialog")).to_contain_text("jacksboro.tif")
    live.button("Start").click()
    expect(live.page.get_by_text("Click the map where")).to_be_visible()
    expect(live.page.locator(".q-dialog")).to_have_count(0)


def run_tool(live, awaited="Accept"):
    live.button("Run").click()
    live.button(awaited).or_(live.page.locator(".drawer .fault:visible")).wait_for()
    expect(live.page.locator(".drawer .fault:visible")).to_have_text([], timeout=100)


def saved_summary(live, folder, cli):
    """From the command line. It agrees with the page."""
    live.settle()
    live.button("Save").click()
    live.field("File name").fill("job.toml")
    live.button("Save file").click()
    expect(live.page.get_by_text("Saved. To map it again")).to_be_visible()
    assert str(folder) not in (folder / "job.toml").read_text("utf-8")
    assert cli("map", folder / "job.toml", "-o", folder / "out", "--formats=geotiff").code == 0
    summary = json.loads((folder / "out/summary.json").read_text("utf-8"))
    expect(live.page.locator(".covered")).to_have_text(f"{area_label(summary['covered_km2'])} covered")
    return summary


def test_a_connected_mesh_is_chosen_for_a_list_of_homes(open_page, tmp_path, cli):
    live = open_page()
    page = live.page
    new_plan(live, "36.6, -84.25", "Meshtastic LongFast, North America")
    live.tool("Choose sites")
    live.upload_files("Upload: Points", ROOT / "configs/invented-homes.csv")
    expect(live.field("Points")).to_have_value("invented-homes.csv")
    live.enter("Peak spacing", "4")
    live.enter("Sites to choose", "4")
    live.choose("Connected", "yes")
    run_tool(live)
    expect(page.locator(".outcome")).to_contain_text("all sites are joined")
    expect(page.locator(".mast.proposed")).to_have_count(4)
    look(live, "mesh-proposed")
    with live.remapping():
        live.button("Accept").click()
    live.button("Close panel").click()
    page.locator(".site-link").first.dispatch_event("click")
    expect(page.locator(".link .heading")).to_contain_text(re.compile(r"peak \d+ to peak \d+ · "), timeout=PATIENCE_MS)
    look(live, "mesh-link")
    live.button("Close profile").click()

    live.tool("Check addresses")
    live.upload("Address list", "a.csv", f"name,lat,lon\n{HOSTILE},36.47,-84.40\nb,x,1\nc,36.6,-84.2\n".encode())
    expect(page.locator(".drawer")).to_contain_text("a.csv")
    run_tool(live, "Clear")
    expect(page.locator(".outcome")).to_contain_text(re.compile("of 2 places.*Row 3: lat is 'x'"))
    with page.expect_download() as download:
        live.button("Files").click()
    assert "best_server" in download.value.path().read_text("utf-8-sig")
    summary = saved_summary(live, tmp_path, cli)
    assert len(summary["links"]["groups"]) == 1 and summary["demand"]["covered_percent"] > 60
    expect(page.locator(".answers")).to_contain_text(f"({summary['demand']['covered_percent']:.1f} %)")


def test_an_imported_lte_network_is_optimised(open_page, tmp_path, cli):
    live = open_page()
    page = live.page
    new_plan(live, "jellico, tn", "LTE macro cell, 800")
    live.enter("Radius", "5")
    rows = f"{HOSTILE},36.6658,-84.1433,100\nRidge,36.6633,-84.225,115\nValley,36.585,-84.145,80\n"
    with live.remapping():
        live.upload("Import", "masts.csv", f"Call,Lat,Long,Ant Ht\n{rows}".encode())
    expect(page.locator(".imported")).to_contain_text(re.compile("bandwidth_mhz = 9.*Not used: Ant Ht", re.DOTALL))
    live.button("Correct columns").click()
    live.field("Key of Ant Ht").fill("height_ft")
    page.get_by_role("option", name="height_ft", exact=True).click()
    look(live, "lte-columns")
    with live.remapping():
        live.button("Import so").click()
    expect(live.field("Height above ground")).to_have_value("30.48")
    live.button("Dismiss").click()

    live.button("Table").click()
    table = page.locator(".site-table")
    table.locator("thead .q-checkbox").click()
    live.button("Add sectors").click()
    with live.remapping():
        page.get_by_text("3 sectors").click()
    expect(table).to_contain_text("9 of 9 ticked")
    live.choose("Set", "Downtilt (°)")
    with live.remapping():
        live.enter("To", "+= 1")
    table.get_by_text("Height m").click()
    expect(table.locator("tbody tr:has(.q-checkbox)").first).to_contain_text("Valley")
    expect(table).to_contain_text(f"{HOSTILE}-2")
    look(live, "lte-table")
    live.button("Close table").click()

    before = page.locator(".covered").inner_text()
    live.tool("Optimise")
    live.button("Run").click()
    live.button("Cancel").click()
    run_tool(live)
    after = page.locator(".covered").inner_text()
    expect(page.locator(".outcome .grid")).to_contain_text(HOSTILE)
    live.button("Before").click()
    expect(page.locator(".covered")).to_have_text(before)
    live.button("Change").click()
    expect(page.locator(".answers")).to_contain_text("gained and")
    look(live, "lte-change")
    with live.remapping():
        live.button("Accept").click()
    for keys, text in (("Control+z", before), ("Control+Shift+z", after)):
        with live.remapping():
            page.keyboard.press(keys)
        expect(page.locator(".covered")).to_have_text(text)
    summary = saved_summary(live, tmp_path, cli)
    assert len(summary["sites"]) == 9 and summary["covered_km2"] > float(before.split()[0])


def test_a_new_fm_station_is_set_against_the_existing_ones(open_page, tmp_path, cli):
    live = open_page()
    page, existing = live.page, (ROOT / "configs/fm.toml").read_text("utf-8").replace("new = true", "")
    existing = existing.replace("[area]", "[area]\nresolution_m = 250")
    (given := tmp_path.with_name(f"{tmp_path.name}-given")).mkdir()
    (given / "fm.toml").write_text(existing, "utf-8")
    live.button("Open").click()
    live.upload_files("Upload a scenario, with its files", given / "fm.toml")
    expect(page.locator(".q-dialog .fault")).to_contain_text("it names 'invented-people.tif'. Choose those too")
    with live.remapping():
        live.upload_files(
            "Upload a scenario, with its files", [given / "fm.toml", JACKSBORO, ROOT / "configs/invented-people.tif"]
        )
    expect(page.locator(".q-dialog")).to_have_count(0)
    live.tool("Compare with this map")
    page.locator(".sites").get_by_text("West").click()
    live.button("Add").click()
    x, y = live.centre("Mountain")
    with live.remapping():
        page.mouse.click(x + 150, y + 50)
    for label, text in (("Name", HOSTILE), ("Frequency", "98.2"), ("Power", "160 W")):
        with live.remapping():
            live.enter(label, text)
    live.button("All settings of this site").click()
    with live.remapping():
        live.choose("New", "yes")
    expect(page.locator(".answers")).to_contain_text(re.compile(f"With {re.escape(HOSTILE)}: .* gained and .* lost"))
    live.tool("Plan channels")
    run_tool(live)
    expect(page.locator(".outcome .grid")).to_contain_text("To MHz")
    live.button("Drop").click()
    live.button("Settings").click()
    live.field("Find a setting").fill("location_percent")
    with live.remapping():
        live.enter("Location", "70")
    expect(page.locator(".applied")).to_contain_text("70 % of places")
    look(live, "fm")
    summary = saved_summary(live, tmp_path, cli)
    assert summary["new_sites"]["names"] == [HOSTILE] and summary["new_sites"]["lost_km2"] > 0
    assert summary["sites"][-1]["frequency_mhz"] == 98.2


def test_the_uplink_that_limits_is_named_and_can_be_switched_off(open_page):
    live = open_page(shared("cases/workspace/workspace-dead-threshold/start.toml"))
    page, before = live.page, live.page.locator(".covered").inner_text()
    expect(live.button("The uplink needs more than this threshold")).to_be_visible()
    page.get_by_text("Limited by the uplink").click()
    expect(live.field("Uplink power")).to_be_focused()
    with live.remapping():
        live.enter("Uplink power", "")
    expect(page.locator(".applied")).to_contain_text("Uplink: not checked")
    assert float(page.locator(".covered").inner_text().split()[0]) > float(before.split()[0]) + 20
    page.locator("aside").evaluate("aside => aside.scrollTo(0, 0)")
    expect(page.locator("aside .more")).to_have_css("opacity", "1")


def test_a_calibration_is_accepted_and_outlives_a_killed_server(open_page, tmp_path, cli):
    live = open_page()
    live.tool("Calibrate")
    live.upload_files("Drive test", ROOT / "configs/invented-drive-test.csv")
    expect(live.page.locator(".drawer")).to_contain_text("invented-drive-test.csv")
    live.field("How to read it").fill("noise_floor_dbm = -120")
    run_tool(live)
    look(live, "calibration")
    with live.remapping():
        live.button("Accept").click()
    covered = live.page.locator(".covered").inner_text()
    time.sleep(1)
    live.page.close()
    live.server.kill()
    again = open_page()
    expect(again.page.locator(".unsaved")).to_have_text("restored, not saved")
    expect(again.page.locator(".covered")).to_have_text(covered)
    assert saved_summary(again, tmp_path, cli)["applied"]["is_calibrated"]


def test_from_a_towns_name_to_coverage_on_downloaded_terrain(open_page, tmp_path, monkeypatch):
    (cache := tmp_path / "cache").mkdir()
    for kept in (path for path in cache_root().iterdir() if path.name not in ("downloads", "store")):
        (cache / kept.name).symlink_to(kept)
    monkeypatch.setenv("RIDGECAST_CACHE_DIR", str(cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("RIDGECAST_OFFLINE")
    with serving_tiles(tmp_path) as mirror:
        mirror.add(WORLDCOVER_TILE, np.full((300, 300), 30, np.uint8), degrees(9, 48, 0.01))
        (tmp_path / "start.toml").write_text(
            f'terrain = {{ dem = "{JACKSBORO.as_posix()}", download_url = "http://127.0.0.1:{mirror.server_port}" }}\n'
            "area.radius_km = 2\n[[sites]]\nlat = 36.6\nlon = -84.2\nheight_m = 9\nfrequency_mhz = 900\neirp_dbm = 9\n"
        )
        live = open_page("start.toml")
        new_plan(live, "Desenzano", "Any radio", "Download, 90 m")
        expect(live.page.locator(".town", has_text="Desenzano del Garda")).to_be_attached()
        box = live.page.locator(".stage").bounding_box()
        with live.remapping():
            live.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert float(live.field("Latitude").input_value()) == pytest.approx(45.47, abs=0.02)
        expect(live.page.locator(".credits")).to_contain_text(re.compile("Copernicus.*WorldCover"))
        look(live, "downloaded")
