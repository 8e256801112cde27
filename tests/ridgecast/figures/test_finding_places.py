"""Towns, overlays, legends, captions and the files' CRS."""

import subprocess
import sys

import numpy as np
import pyogrio
import pytest
import rasterio
import rasterio.warp

import ridgecast
from ridgecast.figures.colours import colouring_of, hex_of
from ridgecast.figures.map import sheet_of
from ridgecast.readers.towns import find_towns, towns_within
from support import ROOT

CELLULAR = ridgecast.load_scenario(ROOT / "configs/cellular.toml").varied(area={"resolution_m": 300})


def mapped(**output):
    return ridgecast.run(CELLULAR.varied(output=output))


@pytest.mark.parametrize(
    ("typed", "lat", "lon"), [("lodz", 51.77, 19.47), ("Warszawa", 52.23, 21.01), ("paris, tx", 33.66, -95.56)]
)
def test_a_town_is_found_as_people_type_it(typed, lat, lon):
    assert find_towns(typed)[0][2:4] == pytest.approx((lat, lon), abs=0.06)


def test_towns_on_both_sides_of_longitude_180():
    longitudes = [town.lon for town in towns_within((177, -22, 186, -13), 200)]
    assert min(longitudes) < -170 and max(longitudes) > 177


def test_a_map_without_figures_does_not_load_the_towns(tmp_path):
    code = "import sys, ridgecast as r; r.run(r.load_scenario(sys.argv[1])).save(sys.argv[2], ['geotiff']); "
    code += "sys.exit('ridgecast.readers.towns' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, ROOT / "configs/demo.toml", tmp_path], check=True)


def test_the_sheet_names_towns_with_credit_counts_masts_and_says_what_decides():
    result = mapped(overlays=ROOT / "configs/invented-districts.geojson")
    sheet = sheet_of(result)
    assert [place.name for place in sheet.places] == ["Jellico"] and "GeoNames" in sheet.credits[-1]
    assert "4 masts, 12 transmitters" in sheet.subtitle and {line.kind for line in sheet.lines} == {"boundary"}
    for words in (
        "Receiver 1.5 m above ground",
        "50 % of places, 50 % of the time",
        "the uplink, which needs −115 dBm",
    ):
        assert words in sheet.caption
    bare = mapped(towns=False)
    assert not sheet_of(bare).places and np.any(np.asarray(bare.picture())[:900] != np.asarray(result.picture())[:900])


@pytest.mark.parametrize("name", ["power_dbm", "loss_db", "sinr_db", "rsrq_db", "throughput_mbps", "field_dbuvm"])
@pytest.mark.parametrize("threshold", [None, -13.7])
def test_default_levels_are_round_and_do_not_follow_the_map(name, threshold):
    summary = {"thresholds": {name: threshold}}
    weak, strong = (colouring_of(name, np.full((3, 3), value, np.float32), summary) for value in (-150, 90))
    assert weak == strong and all(edge == threshold or edge % 1 == 0 for edge in weak.edges)


def test_the_users_levels_and_colours():
    legends = {
        "rsrp_dbm": {"levels": [-80, -100, -110], "colours": ["red", "orange", "#FFFF00", "green"]},
        "sinr_db": {"levels": [10, 20]},
    }
    result = mapped(legend=legends)
    rsrp, sinr = (colouring_of(name, result.layers[name], result.summary) for name in legends)
    assert rsrp.edges == (-110, -100, -80) and set(sinr.edges) - {sinr.threshold} == {10, 20}
    assert [hex_of(entry.colour) for entry in rsrp.entries] == ["#ff0000", "#ffa500", "#ffff00", "#008000"]
    for legend, words in (({"service": {}}, "has classes"), ({"sinr_db": {"colours": ["grene"]}}, "is no colour")):
        with pytest.raises(ridgecast.InputError, match=words):
            mapped(legend=legend)


@pytest.mark.parametrize("count", [13, 900])
def test_neighbouring_servers_differ_in_colour(count):
    centres = np.random.default_rng(count).uniform(0, 120, (count, 2))
    cells = np.linalg.norm(np.indices((120, 120)).transpose(1, 2, 0)[:, :, None] - centres, axis=3).argmin(axis=2) + 1
    cells[:15, :15] = np.random.default_rng(1).integers(1, 14, (15, 15))  # where all meet all
    colours = np.array([entry.colour for entry in colouring_of("best_server", cells, {}).entries])[cells]
    for axis in (0, 1):
        assert np.array_equal(np.diff(cells, axis=axis) != 0, np.diff(colours, axis=axis).any(axis=2))


@pytest.mark.parametrize(("crs", "code"), [("utm", 32616), (2274, 2274), ("EPSG:3857", 3857)])
def test_files_in_another_crs_hold_the_same_values_at_the_same_places(tmp_path, crs, code):
    result = mapped(crs=crs, layers="loss_db")
    result.save(tmp_path, ["geotiff", "gpkg"])
    with rasterio.open(tmp_path / "loss_db.tif") as file:
        values = file.read(1)
        rows, columns = (each[::37] for each in np.nonzero(~np.isnan(values)))
        lon, lat = rasterio.warp.transform(file.crs, 4326, *file.xy(rows, columns))
        assert file.crs.to_epsg() == code
    own = tuple(np.rint(result.grid.pixel_of(np.array(lat), np.array(lon))).astype(int))
    assert np.mean(result.layers["loss_db"][own] == values[rows, columns]) > 0.98
    assert pyogrio.read_info(tmp_path / "coverage.gpkg", layer="sites")["crs"] == f"EPSG:{code}"
    assert ridgecast.load_result(tmp_path).grid.crs == f"EPSG:{code}"


def test_a_crs_of_another_country_is_refused_before_the_map():
    with pytest.raises(ridgecast.InputError, match="not meant for this part of the Earth"):
        mapped(crs=2180)
