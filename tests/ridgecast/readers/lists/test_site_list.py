import gzip
import json
import random
import re
import zipfile

import openpyxl
import pytest

from ridgecast.readers import archives
from ridgecast.readers.lists.site_list import read_site_list
from ridgecast.readers.tables import cells
from ridgecast.readers.tables.options import TableOptions
from ridgepath.errors import InputError

DEFAULTS = {"height_m": 10, "frequency_mhz": 900, "eirp_dbm": 50}
PLAIN = "name,lat,lon,height_m,frequency_mhz\nPeña Alta,36.59,-84.25,30.48,868.125\n"
ROWS = [["name", "lat", "lon", "height_m", "frequency_mhz"], ["Peña Alta", 36.59, -84.25, 30.48, 868.125]]
EXPECTED = ("Peña Alta", 36.59, -84.25, 30.48, 868.125)
KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>
<Placemark><name>Peña Alta</name><ExtendedData><Data name="height_ft"><value>100</value></Data>
<SchemaData><SimpleData name="frequency_khz">868125</SimpleData></SchemaData></ExtendedData>
<Point><coordinates> -84.25,36.59,512 </coordinates></Point></Placemark>
<Placemark><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark></Folder></kml>"""
PROPERTIES = {"Name": "Peña Alta", "Height (ft)": 100, "frequency_mhz": 868.125, "lat": 0}
POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [-84.25, 36.59]}}
GEOJSON = json.dumps({"type": "FeatureCollection", "features": [POINT | {"properties": PROPERTIES}]})


@pytest.fixture
def read(tmp_path):
    def read(content, name="sites.csv", defaults=DEFAULTS, **options):
        path = tmp_path / name
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_site_list(path, defaults, TableOptions(**options))

    return read


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def only(found):
    (site,) = found.sites
    return pytest.approx((site.name, site.lat, site.lon, site.height_m, site.frequency_mhz))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " | "),
        PLAIN.replace("Peña Alta", "\u200bPeña\xa0Alta ").replace("-", "−"),
        "sep=;\nSites, 2024;;\n\n" + PLAIN.replace(",", ";") + ";;;;\n# the end, at last\n",
        PLAIN + PLAIN.split("\n")[0],
        gzip.compress(PLAIN.encode()),
        "ID,Site Name,Lng,LATITUDE,Height (ft),Freq [GHz],Owner\n7,Peña Alta,-84.25,36.59,100,0.868125,x",
        "Name,Lat,Long,Antenna height,Frequency\nPeña Alta,36°35'24\"N,84°15'W,100 ft,868125 kHz",
        'name,lat,lon,height_m,frequency_khz\nPeña Alta,"36,59","-84,25","30,48 m",868 125',
        "name,lat,lon,height_m,height_ft,frequency_mhz,gain_dbi\nPeña Alta,36.59,-84.25,,100,868.125,n/a",
    ],
    ids=lambda content: "",
)
def test_one_site_saved_in_many_ways(read, content):
    found = read(content)
    assert only(found) == EXPECTED
    assert found.warnings == []


def test_a_guessed_code_page_is_told(read):
    found = read(PLAIN.encode("cp1252"))
    assert only(found) == EXPECTED
    assert "guessed (cp1252)" in found.warnings[0]
    chinese = PLAIN.replace("Peña Alta", "北京电视塔").encode("gbk")
    assert read(chinese).warnings
    assert read(chinese, encoding="gbk").sites[0].name == "北京电视塔"


def test_a_separator_before_three_digits_follows_the_other_numbers(read):
    assert read("lat;lon;frequency_mhz\n36,5;8;1,800").sites[0].frequency_mhz == 1.8
    grouped = read("lat;lon;frequency_mhz\n36,5;8;1.800")
    assert grouped.sites[0].frequency_mhz == 1800
    assert "thousands" in grouped.warnings[0]
    with pytest.raises(InputError, match=r"may be 1\.8 or 1800"):
        read("lat;lon;frequency_mhz\n36;8;1.800")
    assert read("lat;lon;frequency_mhz\n36;8;1.800", decimal=".").sites[0].frequency_mhz == 1.8


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("lat,lon\n", "no rows under the header"),
        ("36.5,-84.2\n", "no row has headers"),
        ("name,lat\na,3", "no column for lon"),
        ("lat,lon,Height\n1,2,30", "'Height' does not say which unit it is in. Add m or ft"),
        ("lat,lon,Gain (dB)\n1,2,3", "Add dbi or dbd"),
        ("lat,lon,ERP (MW)\n1,2,1", "does not say which unit"),
        ("lat,lon,height_m\n1,2,100 ft", "row 2: height_m is '100 ft', but must be a number in m"),
        ("lat,lon,height_m\n1,2,#REF!", "must be a number"),
        ("lat,lon,height_m,height_ft\n1,2,3,4", "both give height_m"),
        ("lat,lon,eirp_dbm,power_w\n1,2,3,4", "contradict"),
        ("lat,lon,height_m\n36,5,-84,2,30", "row 2: it has 5 cells, but the header has 3"),
        ('lat,lon,name\n1,2,"a\n3,4,b\n', "row 2 has a quote"),
        ("name,lat,lon\na,1,2\na,3,4", "row 3: the name 'a' is already that of row 2"),
        ("x,y\n746000,4052000", "need a crs"),
        ("lat,lon,enabled\n1,2,perhaps", "true or false"),
        (b"\xd0\xcf\x11\xe0\0\0", "old or password-protected Excel"),
    ],
)
def test_doubtful_lists_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError) as error:
        read(content)
    assert "sites.csv" in str(error.value)
    assert message in str(error.value)


def test_all_bad_rows_are_listed_at_once(read):
    with pytest.raises(InputError, match=r"(?s)2 problems.*row 2: height_m is -3.*row 5: lon is missing"):
        read("lat,lon,height_m\n1,2,-3\n1,2,3\n\n1,,3")


def test_a_column_that_looks_meant_is_not_ignored_silently(read):
    warnings = read("lat,lon,heigth_m,Frequency (THz),Owner\n1,2,3,4,x").warnings
    assert re.findall(r"meant as (\w+)", " ".join(warnings)) == ["height_m", "frequency_mhz"]


def test_a_row_commented_out_is_told_and_a_numbered_name_is_kept(read):
    found = read("name,lat,lon\n#1,1,2\n# old,3,4")
    assert [site.name for site in found.sites] == ["#1"]
    assert "comments: [3]" in found.warnings[0]


def test_a_regulators_export_by_mapping(read):
    content = "REF;D1;M1;S1;NS;D2;M2;S2;EW;HT;F;Power\nPeña Alta;36;35;24,0;N;84;15;0;W;100;868125000;-"
    columns = {"name": "ref", "lat": ["D1", "M1", "S1", "NS"], "lon": ["D2", "M2", "S2", "EW"]}
    columns |= {"height_ft": "HT", "frequency_hz": "F", "power_dbm": ""}
    assert only(read(content, columns=columns)) == EXPECTED
    with pytest.raises(InputError, match="no column 'HTT'"):
        read(content, columns=columns | {"height_ft": "HTT"})


def test_eastings_and_northings(read):
    (site,) = read("Easting,Northing\n500000,0", defaults=DEFAULTS | {"crs": 32616}).sites
    assert (site.lat, site.lon) == pytest.approx((0, -87), abs=1e-9)
    assert read("X;Y;EPSG\n500.000,0;0;32631").sites[0].lon == pytest.approx(3)


def test_antenna_files_are_beside_the_list(read, tmp_path):
    assert read("lat,lon,antenna\n1,2,panel.msi").sites[0].antenna.file == tmp_path / "panel.msi"


def test_the_sheet_is_found_or_asked_for(read):
    book = workbook([["Our sites"], [], *ROWS])
    book.create_sheet("Notes", 0).append(["nothing here"])
    assert only(read(book, "a.xlsx")) == EXPECTED
    book.create_sheet("Planned").append(ROWS[0])
    with pytest.raises(InputError, match="'Sheet' and 'Planned' could each be meant"):
        read(book, "a.xlsx")
    assert only(read(book, "a.xlsx", sheet="sheet")) == EXPECTED


def test_merged_cells_and_uncomputed_formulas_do_not_take_the_default(read):
    book = workbook([*ROWS, [7, 1, 2]])
    book.active.merge_cells("D2:D3")
    assert [(s.name, s.height_m) for s in read(book, "a.xlsx").sites] == [("Peña Alta", 30.48), ("7", 30.48)]
    with pytest.raises(InputError, match=r"row 2: height_m is '=10\*3'"):
        read(workbook([ROWS[0], ["a", 1, 2, "=10*3", 900]]), "a.xlsx")


def test_points(read, tmp_path):
    assert only(read(GEOJSON, "a.geojson")) == EXPECTED
    found = read(KML, "a.kml")
    assert only(found) == EXPECTED
    assert "not points" in found.warnings[0]
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    assert only(read_site_list(tmp_path / "a.kmz", DEFAULTS)) == EXPECTED
    grid = {"type": "Point", "coordinates": [500000, 0], "crs": {"properties": {"name": "EPSG:32616"}}}
    assert read(json.dumps(grid), "a.json").sites[0].lon == pytest.approx(-87)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 3)
    for content in (PLAIN * 2, workbook(ROWS * 2)):
        with pytest.raises(InputError, match="limit of 3 rows"):
            read(content)
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(workbook(ROWS))


@pytest.mark.parametrize("name", ["a.csv", "a.kml", "a.geojson", "a.xlsx"])
def test_a_damaged_list_gives_sites_or_an_input_error(read, tmp_path, name):
    workbook(ROWS).save(tmp_path / "whole.xlsx")
    texts = {"a.csv": PLAIN, "a.kml": KML, "a.geojson": GEOJSON}
    whole = texts[name].encode() if name in texts else (tmp_path / "whole.xlsx").read_bytes()
    pieces = [b"", b'"', b",", b";", b"\n", b"\0", b"\xff", b"-", b"e999", b"9" * 400, b"[]", b".", b" "]
    chance, refused = random.Random(1), 0
    for _ in range(150):
        at = chance.randrange(len(whole))
        damaged = whole[:at] + chance.choice(pieces) + whole[at + chance.choice([0, 1, 5, 10**6]) :]
        try:
            assert all(abs(site.lat) <= 90 and site.height_m > 0 for site in read(damaged, name).sites)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused > 20


def test_a_guessed_encoding_of_geojson_is_reported(tmp_path):
    path = tmp_path / "a.geojson"
    path.write_text('{"geometry": {"type": "Point", "coordinates": [8, 47]}, "properties": {"name": "Höhe"}}', "cp1252")
    [site], [warning], _ = read_site_list(path, {"height_m": 30, "frequency_mhz": 900, "eirp_dbm": 50})
    assert site.name == "Höhe" and "guessed (cp1252)" in warning
