"""`ridgecast points`, against single links and against the map."""

import json

import numpy as np
import openpyxl
import pyogrio.raw
import pytest

from made_up_networks import BOUNDS, NORTH, RIDGE, VALLEY, network
from made_up_studies import rows_of
from ridgecast import run, run_points, study_link
from ridgecast.scenario.dump import scenario_toml
from ridgepath.geometry.geodesy import Point, azimuth_and_distance
from support import JACKSBORO

WOODED = {"dem": str(JACKSBORO), "woodland": str(JACKSBORO.with_name("invented-woodland.geojson"))}


def write_places(folder, places, header="lat,lon,height_m"):
    path = folder / "places.csv"
    path.write_text(header + "\n" + "".join(",".join(map(str, place)) + "\n" for place in places), "utf-8")
    return path


def random_places(count):
    return np.random.default_rng(3).uniform((36.54, -84.30, 1), (36.66, -84.14, 25), (count, 3)).round(5).tolist()


def at_height(scenario, height_m):
    return scenario.model_copy(update={"receiver": scenario.receiver.model_copy(update={"height_m": height_m})})


@pytest.mark.parametrize("model", ["deygout", "p1812", "longley-rice", "hata", "cascade", "free-space"])
def test_every_place_agrees_with_its_link(tmp_path, model):
    sites = [
        RIDGE | {"antenna": "sector", "azimuth_deg": 60, "downtilt_deg": 3},
        VALLEY | {"frequency_mhz": 460, "ground_m": 400},
    ]
    scenario = network(sites, terrain=WOODED, propagation={"model": model}, receiver={"antenna": "half-wave-dipole"})
    places, terrain = random_places(60), run(scenario).terrain
    for (lat, lon, height_m), row in zip(
        places, run_points(scenario, write_places(tmp_path, places)).rows, strict=True
    ):
        links = {
            s.name: study_link(at_height(scenario, height_m), s.name, (lat, lon), terrain=terrain)
            for s in scenario.sites
        }
        best = links[row["best_server"]]
        assert best.budget.margin_db > max(link.budget.margin_db for link in links.values()) - 0.05
        assert (row["loss_db"], row["power_dbm"]) == pytest.approx((best.loss_db, best.budget.power_dbm), abs=0.05)
        assert (row["margin_db"], row["sinr_db"]) == pytest.approx(
            (best.budget.margin_db, best.budget.snr_db), abs=0.05
        )
        assert (row["bearing_deg"], row["distance_km"]) == pytest.approx(
            (best.rx.azimuth_deg, best.profile.length_m / 1000)
        )
        assert (row["covered"], row["line_of_sight"]) == (best.budget.margin_db >= 0, best.line_of_sight)
        assert (row["second_server"] is not None) == all(link.budget.margin_db >= 0 for link in links.values())


def test_points_at_pixel_centres_equal_an_exact_map_with_interference(tmp_path):
    layers = ["sinr_db", "best_server", "fresnel_clearance_percent", "required_height_m", "limited_by"]
    tables = {
        "propagation": {"model": "cascade", "sampling": "exact"},
        "terrain": WOODED,
        "receiver": {"sensitivity_dbm": -85},
    }
    scenario = network([RIDGE, VALLEY, NORTH], layers, area={"bounds": BOUNDS, "resolution_m": 800}, **tables)
    result = run(scenario)
    known = ~np.isnan(result.layers["sinr_db"])
    places = np.column_stack([axis[known] for axis in result.lat_lon()])
    found = run_points(scenario, write_places(tmp_path, places, "lat,lon")).columns
    assert found["covered"] == result.covered[known].tolist() and 0.2 < np.mean(found["covered"]) < 0.8
    assert np.allclose(found["sinr_db"], result.layers["sinr_db"][known], atol=0.05)
    clearance = np.nan_to_num(np.array(found["fresnel_clearance_percent"], float), nan=-1000).clip(-1000, 1000)
    assert np.allclose(clearance, result.layers["fresnel_clearance_percent"][known], atol=1, rtol=0.01)
    exact_m, rung_m = (
        np.nan_to_num(np.array(found["required_height_m"], float), nan=np.inf),
        result.layers["required_height_m"][known],
    )
    assert (exact_m <= rung_m).all() and (exact_m >= rung_m / 2).all() and len(np.unique(rung_m)) > 5


def test_the_required_height_works_and_half_a_metre_less_does_not(tmp_path):
    scenario = network([RIDGE], receiver={"sensitivity_dbm": -75})
    places = [(lat, lon, 2) for lat, lon, _ in random_places(150)]
    raised = [
        row
        for row in run_points(scenario, write_places(tmp_path, places)).rows
        if row["required_height_m"] and not row["covered"]
    ]
    assert len(raised) > 10
    for row in raised[:15]:
        place = float(row["lat"]), float(row["lon"])
        works, fails = (
            study_link(at_height(scenario, row["required_height_m"] - less), "site 1", place) for less in (0, 0.5)
        )
        assert works.budget.margin_db > -0.05 and fails.budget.margin_db < 0.05
        assert row["clear_height_m"] == pytest.approx(works.clearance.for_60_percent.rx_height_m, abs=0.01)


AWKWARD = [
    ("=1+1", 36.59, -84.26, "", "007"),
    ("# 12 Main St", 36.58, -84.25, 8, "x"),
    ("no position", "", "", 2, ""),
    ("swapped", -84.25, 36.58, 2, ""),
    ("off the DEM", 36.80, -84.25, 2, ""),
    ("negative", 36.58, -84.25, -3, ""),
    ("a, b", 36.58, -84.25, 2, "last"),
    ("beyond the radius", 36.60, -84.16, 30, ""),
]


@pytest.fixture
def files(tmp_path):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(scenario_toml(network([RIDGE | {"name": "@ridge"}], area={"radius_km": 5})))
    return scenario, write_places(tmp_path, AWKWARD, "name,lat,lon,height_m,covered")


def test_a_bad_row_is_named_and_no_row_is_lost(files, cli, tmp_path):
    outcome = cli("points", *files, "-o", tmp_path / "out.csv")
    rows = rows_of(tmp_path / "out.csv")
    assert outcome.code == 1 and all(f"row {number}: " in outcome.err for number in range(4, 9))
    assert [row["name"] for row in rows] == ["'=1+1", "# 12 Main St", *(row[0].split(",")[0] for row in AWKWARD[2:])]
    assert [row["covered"] for row in rows] == ["true", "true", "", "", "", "", "", "false"]
    assert all(row["warning"] for row in rows[2:7]) and rows[0]["covered_given"] == "007"
    assert rows[-1]["limited_by"] == "radius" and float(rows[-1]["margin_db"]) > 0
    assert "1 of the places would have service, but lie beyond" in outcome.err and "2 of 3 places" in outcome.out


def test_the_other_formats_hold_the_same_and_text_stays_text(files, cli, tmp_path):
    for suffix in ("xlsx", "gpkg", "geojson"):
        assert cli("points", *files, "-o", tmp_path / f"out.{suffix}").code == 1
    header, first, *others = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    cells = {name.value: cell for name, cell in zip(header, first, strict=True)}
    assert (cells["name"].value, cells["name"].data_type, cells["covered_given"].value) == ("=1+1", "s", "007")
    assert (cells["lat"].value, cells["covered"].value, len(others)) == (36.59, True, 7)
    about, _, geometry, columns = pyogrio.raw.read(tmp_path / "out.gpkg")
    columns = dict(zip(about["fields"], columns, strict=True))
    assert len(geometry) == 8 and geometry[2] is None and columns["best_server"][0] == "@ridge"
    assert columns["power_dbm"][0] == cells["power_dbm"].value
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert [each["properties"]["covered"] for each in features[1:3]] == [True, None]


def test_the_list_itself_is_never_overwritten_and_its_locale_is_kept(files, cli, tmp_path):
    assert cli("points", *files, "-o", files[1]).code == cli("points", *files, "-o", tmp_path / "out.txt").code == 2
    files[1].write_text("lat;lon\n36,59;-84,26\n")
    assert cli("points", *files, "-o", tmp_path / "out.csv").code == 0
    cells = (tmp_path / "out.csv").read_text().splitlines()[1].split(";")
    assert cells[:3] == ["36,59", "-84,26", "true"] and "." not in "".join(cells)


def test_a_link_gives_each_obstacles_position():
    link = study_link(network([RIDGE], propagation={}), "site 1", (36.70, -84.33)).summary
    assert link["edges"]
    for place in (*link["edges"], link["clearance"]):
        there = Point(place["lat"], place["lon"])
        assert azimuth_and_distance(Point(**RIDGE), there) == pytest.approx(
            (link["tx"]["azimuth_deg"], place["distance_m"])
        )
