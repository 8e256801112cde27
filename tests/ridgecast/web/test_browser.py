"""The page, in Chromium."""

import io
import math
import re
import zipfile

import numpy as np
import pyproj
import pytest
from PIL import Image
from rasterio import Affine
from rasterio.transform import xy

import ridgecast
from live_page import CHROMIUM, PATIENCE_MS
from made_up_terrain import degrees, write_raster
from ridgecast.figures.text import area_label
from ridgecast.samples import sample_path
from ridgecast.web.picture import picture_of

pytest.importorskip("nicegui")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH, so the live map is not tested")

AWKWARD_NAMES = [
    "<script>",
    "=1+1",
    "../x",
    r"$\frac$",
    "[bold]",
    "<img src=x onerror=alert(1)>",
    "`${a}{{b}}",
]


def test_planning_from_the_demo_to_a_saved_scenario(open_page, tmp_path):
    live = open_page()
    page, covered = live.page, live.page.locator(".covered")
    demo = ridgecast.run(ridgecast.load_scenario(sample_path("configs/demo.toml")))
    alone = f"{area_label(demo.summary['covered_km2'])} covered"
    expect(covered).to_have_text(alone)
    expect(page.locator(".legend")).to_contain_text("Received power (dBm)")

    x, y = live.centre("ridge")
    with live.remapping():
        live.button("Add").click()
        expect(page.get_by_text("Click the map where")).to_be_visible()
        page.mouse.click(x + 120, y - 120)
    assert live.centre("site 2") == pytest.approx((x + 120, y - 120), abs=2)
    with live.remapping():
        live.enter("Frequency", "0.91 GHz")
    expect(live.field("Frequency")).to_have_value("910")

    lat, picture = live.field("Latitude").input_value(), page.locator("img.coverage").get_attribute("src")
    live.drag("site 2", -20, 220)
    expect(live.field("Latitude")).not_to_have_value(lat)
    expect(page.locator("img.coverage")).not_to_have_attribute("src", picture)

    live.field("site 2 is on").uncheck()
    expect(covered).to_have_text(alone)
    live.field("site 2 is on").check()
    expect(covered).not_to_have_text(alone)

    with live.remapping():
        live.choose("Layer", "Margin over sensitivity")
    expect(page.locator(".legend")).to_contain_text("Margin over sensitivity (dB)")
    page.mouse.move(x + 60, y - 40)
    expect(page.locator(".readout")).to_contain_text(re.compile(r"\d dB · ground [\d,]+ m"))

    page.mouse.click(x + 60, y - 40)
    expect(page.get_by_alt_text("Terrain profile")).to_be_visible(timeout=PATIENCE_MS)
    expect(page.locator(".link .heading")).to_contain_text("site 2 to 36.")
    expect(page.locator(".budget")).to_contain_text("Received power")

    with page.expect_download() as download:
        live.button("Download").click()
        page.get_by_text("Google Earth").click()
    assert "doc.kml" in zipfile.ZipFile(download.value.path()).namelist()
    live.button("Save").click()
    live.button("Save file").click()
    expect(page.get_by_text("Saved. To map it again")).to_be_visible()
    assert [path.name for path in tmp_path.iterdir()] == ["demo-edited.toml"]
    saved = ridgecast.run(ridgecast.load_scenario(tmp_path / "demo-edited.toml"))
    expect(covered).to_have_text(f"{area_label(saved.summary['covered_km2'])} covered")
    overlay = page.request.get(page.locator("img.coverage").evaluate("image => image.src"))
    assert overlay.body() == picture_of(saved, "margin_db").png


def test_mistakes_are_explained_and_no_edit_is_lost(open_page):
    live = open_page()
    page = live.page
    live.enter("Height above ground", "tall")
    beside = page.locator(".q-field", has=live.field("Height above ground"))
    expect(beside).to_contain_text("must be a number")
    live.enter("Threshold", "-90")
    expect(page.locator(".sites")).to_contain_text("needs correcting")
    expect(page.locator(".legend")).to_contain_text("threshold−100 to −90")
    live.field("Frequency").fill("450")  # and not yet entered
    page.reload()
    live.settle()
    for label, text in (("Height above ground", "tall"), ("Frequency", "450"), ("Threshold", "-90")):
        expect(live.field(label)).to_have_value(text)
    expect(beside).to_contain_text("must be a number")
    with live.remapping():
        live.enter("Height above ground", "25")
    expect(beside).not_to_contain_text("must be a number")

    live.drag("ridge", -400, 100)
    expect(page.locator(".problem")).to_contain_text(re.compile("ridge.*DEM"))
    expect(page.locator("img.coverage")).to_have_count(0)
    with live.remapping():
        live.button("Undo the last change").click()
    expect(page.locator(".problem")).to_be_hidden()
    expect(live.field("Latitude")).to_have_value("36.5858")

    with live.remapping():
        live.enter("Latitude", "36 36 N")
    with live.remapping():
        live.button("Snap to summit").click()
    expect(page.get_by_text("the highest ground within")).to_be_visible()
    live.button("Apply a preset to site and receiver").click()
    page.get_by_text("FM broadcast").click()
    expect(page.locator(".legend")).to_contain_text("Field strength")
    expect(live.field("Threshold")).to_have_value("54")
    live.upload("Upload a pattern", "panel.msi", sample_path("configs/invented-panel.msi").read_bytes())
    expect(page.locator(".q-select", has=live.field("Antenna"))).to_contain_text("panel.msi")


def test_awkward_names_stay_plain_text(open_page):
    live = open_page()
    page = live.page
    live.upload("Import", "<b>.csv", b"name,lat,lon\n<i>,north,-84.2")
    expect(page.locator(".note.fault")).to_contain_text("<b>.csv, row 2")
    rows = (f"{name},{36.5 + n / 40},-84.2,{901 + n}" for n, name in enumerate(AWKWARD_NAMES))
    with live.remapping():
        live.upload("Import", "names.csv", "\n".join(["name,lat,lon,frequency_mhz", *rows]).encode())
    with live.remapping():
        live.choose("Layer", "Best server")
    x, y = live.centre("ridge")
    page.mouse.click(x, y + 60)
    for reloaded in (False, True):  # a first page and an update reach the browser by different ways
        if reloaded:
            page.reload()
        expect(page.locator(".link .heading")).to_contain_text("<script> to", timeout=PATIENCE_MS)
        expect(page.locator(".sites .name")).to_have_text(["ridge", *AWKWARD_NAMES])
        expect(page.locator(".leaflet-tooltip")).to_have_text(["ridge", *AWKWARD_NAMES])
        expect(page.locator(".legend .entry")).to_have_text(["none", "ridge", *AWKWARD_NAMES])
        expect(live.field("Name")).to_have_value("<script>")
    live.settle()
    live.enter("Longitude", "-85")
    expect(page.locator(".problem")).to_contain_text("<script>")


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", degrees(10, 62, 1 / 400)),
        ("EPSG:32632", Affine(200, 0, 690_000, 0, -200, 6_880_000)),  # grid north is 3 degrees off here
    ],
)
def test_a_summit_lies_within_a_pixel_of_its_place(open_page, tmp_path, crs, transform):
    """Beyond a wall only the summit is in sight. Leaflet itself puts a marker on its coordinates."""
    heights, summit, site = np.full((161, 161), 100, np.int16), (50, 105), (80, 80)
    heights[70:91, 70:91] = 200
    heights[75:86, 75:86] = 100
    heights[summit] = 3000
    write_raster(tmp_path / "dem.tif", heights, transform, crs)
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform

    def table(name, cell, enabled):
        lon, lat = to_degrees(*xy(transform, *cell))
        return f'[[sites]]\nname = "{name}"\nlat = {lat}\nlon = {lon}\nenabled = {enabled}\n'

    (tmp_path / "plan.toml").write_text(
        'terrain.dem = "dem.tif"\narea.radius_km = 10\noutput.layers = ["line_of_sight"]\n'
        "site_defaults = { height_m = 10, frequency_mhz = 900, eirp_dbm = 50 }\n"
        + table("mast", site, "true")
        + table("summit", summit, "false")
    )
    live = open_page("plan.toml")
    marked, mast = np.array(live.centre("summit")), np.array(live.centre("mast"))
    hidden = "* { visibility: hidden !important } img.coverage { visibility: visible !important }"
    screen = np.asarray(Image.open(io.BytesIO(live.page.screenshot(style=hidden))).convert("RGB"), int)
    down, across = np.nonzero(screen[..., 1] - screen[..., 0] > 60)  # green, for "in sight"
    places = np.column_stack([across, down]) + 0.5
    span = np.linalg.norm(marked - mast)
    beyond_wall = places[np.linalg.norm(places - mast, axis=1) > span / 2]
    cell_px = span / math.dist(summit, site)
    assert 0 < len(beyond_wall) < 4 * cell_px**2
    assert np.linalg.norm(beyond_wall.mean(axis=0) - marked) < 0.5 * cell_px
