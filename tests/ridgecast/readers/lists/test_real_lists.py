"""Lists as registers, web services and GPS programs write them. A refusal's own cure must work."""

import contextlib
import json
import re
import shlex
import tomllib

import numpy as np
import pyogrio.raw
import pytest
import shapely

import ridgecast
from ridgecast.readers.lists.site_list import read_site_list
from ridgecast.readers.tables.options import TableOptions
from ridgepath.errors import InputError
from support import JACKSBORO, ROOT, damaged

DEFAULTS = {"height_m": 30, "frequency_mhz": 146, "eirp_dbm": 50}
SHAPES = {
    "masts.gpx": '<gpx xmlns="http://www.topografix.com/GPX/1/1">'
    '<wpt lat="36.5858" lon="-84.2667"><name>Ridge</name></wpt></gpx>',
    "wkt.csv": "NAME,geom\nRidge,POINT (-84.2667 36.5858)\n",
    "ewkt.csv": 'name;WKT\nRidge;"SRID=32616;POINT Z (744540 4052408 980)"\n',
    "uke.csv": "name;lon;lat\nRidge;84W16'00\";36N35'09\"\n",
    "anfr.csv": 'nom,coordonnées\nRidge,"36.5858, -84.2667"\n',
    "locator.csv": "Call,Locator\nRidge,EM76uo70xn\n",
    "units.csv": "name,lat,lon,height\n,deg,deg,m\nRidge,36.5858,-84.2667,30\n",
    "api.json": '{"count": 1, "results": [{"Callsign": "Ridge", "Lat": "36.5858", "Long": "-84.2667"}]}',
    "array.json": '[{"name": "Ridge", "latitude": 36.5858, "longitude": -84.2667, "tags": ["a"]}]',
    "gateways.json": '{"Ridge": {"location": {"latitude": 36.5858, "longitude": -84.2667}, "online": true}}',
    "lines.jsonl": '{"name": "Ridge", "lat": 36.5858, "lon": -84.2667}\n{"name": "B", "lat": 1, "lon": 2}\n',
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="sites.csv", defaults=DEFAULTS, **options):
        (tmp_path / name).write_text(text, "utf-8")
        return read_site_list(tmp_path / name, defaults, TableOptions(**options).given_in("sites"))

    return read_text


def cures_in(message):
    found = re.findall(r'(\w+ = "[^"]*")( under \[sites.columns\])', message)
    return tomllib.loads("\n".join(dict.fromkeys(line for line, _ in found)))


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_gives_the_site(read, name):
    site = read(SHAPES[name], name).sites[0]
    assert (site.name, site.height_m) == ("Ridge", 30)
    assert (site.lat, site.lon) == pytest.approx((36.5858, -84.2667), abs=4e-4)


@pytest.mark.parametrize("name", SHAPES)
def test_a_damaged_shape_gives_sites_or_an_input_error(tmp_path, name):
    for data in damaged(SHAPES[name].encode(), 150):
        (tmp_path / name).write_bytes(data)
        with contextlib.suppress(InputError):
            assert all(abs(site.lat) <= 90 for site in read_site_list(tmp_path / name, DEFAULTS).sites)


def test_a_geopackage_of_points_in_a_folder_with_an_exclamation_mark(tmp_path):
    point = shapely.to_wkb([shapely.Point(-84.2667, 36.5858)])
    pyogrio.raw.write(
        tmp_path / "a.gpkg", point, [np.array([12.0])], ["height_m"], geometry_type="Point", crs="EPSG:4326"
    )
    (tmp_path / "!maps").mkdir()
    (site,) = read_site_list((tmp_path / "a.gpkg").rename(tmp_path / "!maps/a.gpkg"), DEFAULTS).sites
    assert (site.lat, site.height_m) == (36.5858, 12)


def test_the_fcc_query_by_number_without_its_bad_rows(read):
    rows = [
        ("KAAA", "2.  ", "60", "LIC"),
        ("KBBB", "0.", "17", "LIC"),
        ("KCCC", "0.1", "-", "LIC"),
        ("KDDD", "1", "9", "APP"),
    ]
    text = "".join(f"|{c} |88.1  MHz |{s} |{p} kW |{h} |N |36 |35 |08.9 |W |84 |16 |00.1 |\n" for c, p, h, s in rows)
    columns = {"name": 2, "frequency_mhz": 3, "erp_kw": 5, "height_m": 6, "lat": [7, 8, 9, 10], "lon": [11, 12, 13, 14]}
    options = {"columns": columns, "where": {"4": "lic"}, "defaults": {}}
    with pytest.raises(InputError, match="give skip_bad_rows = true beside file"):
        read(text, **options)
    (site,), (warning,), understood = read(text, skip_bad_rows=True, **options)
    assert (site.name, site.frequency_mhz, site.height_m, round(site.eirp_dbm, 2)) == ("KAAA", 88.1, 60, 65.16)
    assert (site.lat, site.lon) == pytest.approx((36.5858, -84.2667), abs=1e-4)
    assert "left out: 2, 3." in warning and [each["row"] for each in understood["skipped"]] == [2, 3]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("CellName,Longitude,Latitude\n" + "AC-1001,-84.2667,36.5858\n" * 3, 3),
        ("site,transmitter.lat,transmitter.lon\nRidge,36.5858,-84.2667\n", 1),
        ("Long Name,Role,Latitude,Longitude\nRidge,ROUTER,36.5858,-84.2667\n", 1),
        ("lat,lon,Height\n36.5858,-84.2667,12\n", 1),
        ("lat,lon,AGL (m),Antenna height (m)\n36.5858,-84.2667,12,15\n", 1),
        ("lat,lon,Preset\n36.5858,-84.2667,LongFast\n", 1),
    ],
)
def test_a_refusal_names_the_key_that_cures_it(read, text, count):
    with pytest.raises(InputError) as refusal:
        read(text)
    sites = read(text, columns=cures_in(str(refusal.value))).sites
    assert [(site.lat, site.lon) for site in sites] == [(36.5858, -84.2667)] * count


def test_what_was_understood_and_what_was_not(read):
    text = "Call,Output Freq,Input Freq,Lat,Long,Ant Ht\nRidge,444.975,449.975,36.5858,-84.2667,12\n"
    (site,), warnings, understood = read(text)
    assert (site.name, site.frequency_mhz, site.height_m) == ("Ridge", 444.975, 30)
    assert understood["columns"] == {"name": "Call", "frequency_mhz": "Output Freq", "lat": "Lat", "lon": "Long"}
    assert (understood["unused"], sorted(understood["defaults"])) == (
        ["Input Freq", "Ant Ht"],
        ["eirp_dbm", "height_m"],
    )
    assert "read as MHz" in warnings[0] and "every site takes the default height_m" in warnings[-1]
    (site,), warnings, _ = read(text, columns=cures_in(" ".join(warnings)))
    assert (site.frequency_mhz, site.height_m, warnings) == (444.975, 12, [])


@pytest.mark.parametrize(
    ("headers", "height_m", "words"),
    [
        ("Mast height (m),Antenna height (m)", 25, None),
        ("Site height (m),Antenna height (m)", 25, None),
        ("Tower height (m),notes", 30, "'Tower height (m)' is ignored"),
        ("Mast height (m),notes", 60, "is read as the antenna's height"),
        ("alt,notes", 30, "or altitude_m if it is above the sea"),
        ("HAAT,notes", 30, "'HAAT' is ignored"),
    ],
)
def test_heights_of_the_tower_and_of_the_antenna_are_told_apart(read, headers, height_m, words):
    (site,), warnings, _ = read(f"lat,lon,{headers}\n36.5,-84.2,60,25\n")
    assert site.height_m == height_m and (words in warnings[0] if words else not warnings)


def test_an_operators_name_does_not_make_a_single_frequency_network_in_silence(read):
    text = "Site,Network,lat,lon\nNorth,Acme,36.6,-84.2\nSouth,Acme,36.5,-84.2\n"
    assert "makes 2 sites a single-frequency network" in read(text).warnings[0]
    for column, network in (("", None), ("Network", "Acme")):
        sites, warnings, _ = read(text, columns={"network": column})
        assert (sites[0].network, warnings) == (network, [])


def test_python_takes_a_list_and_the_summary_and_the_terminal_say_how_it_was_read(tmp_path, cli):
    (tmp_path / "sites.csv").write_text("Site,Latitude,Longitude,Owner\nRidge,36.5858,-84.2667,Acme\n")
    entry = {"file": tmp_path / "sites.csv", **DEFAULTS}
    scenario = ridgecast.Scenario(terrain={"dem": JACKSBORO}, area={"radius_km": 1}, sites=[entry])
    result = ridgecast.run(scenario)
    assert result.summary["lists"][0]["unused"] == ["Owner"] and result.summary["sites"][0]["name"] == "Ridge"
    lines = [f"terrain.dem = {json.dumps(str(JACKSBORO))}", "area.radius_km = 1", "[[sites]]", 'file = "sites.csv"']
    (tmp_path / "s.toml").write_text("\n".join([*lines, *(f"{key} = {value}" for key, value in DEFAULTS.items())]))
    err = cli("map", tmp_path / "s.toml", "-o", tmp_path / "out", "--formats=geotiff").err
    assert (
        "Read sites.csv, 1 row: Site as name, Latitude as lat, Longitude as lon.\n  Not used: Owner. Defaults:" in err
    )


def test_links_and_points_take_the_same_flags(tmp_path, cli):
    (tmp_path / "list.txt").write_text(
        "a 36.58 -84.26 36.55 -84.2 10 900\nb 36.58 -84.26 x -84.2 10 900\nc 1 1 1 1 1 1\n"
    )
    keys = {"tx_lat": 2, "tx_lon": 3, "rx_lat": 4, "rx_lon": 5, "tx_height_m": 6, "rx_height_m": 6, "frequency_mhz": 7}
    shared = shlex.split("--no-header --where 1=a --where 1=b --skip-bad-rows")
    flags = [f"--column={key}={number}" for key, number in keys.items()]
    links = cli("links", tmp_path / "list.txt", "--dem", JACKSBORO, *flags, *shared, "-o", tmp_path / "links.csv")
    flags = ["--column=lat=4", "--column=lon=5", "-o", tmp_path / "points.csv"]
    points = cli("points", ROOT / "configs/demo.toml", tmp_path / "list.txt", *flags, *shared)
    assert (links.code, points.code) == (0, 0)
    assert "1 of 1 paths" in links.out and "row 2: rx_lat is 'x'" in links.err and "row 2: lat is 'x'" in points.err
