"""Who is covered, against counts made from the rasters and against circles in free space."""

import json

import numpy as np
import pytest
import shapely
from rasterio import Affine

from made_up_networks import BOUNDS, NORTH, RIDGE, VALLEY, east, free_space_db, network, on_a_plain
from made_up_studies import rows_of, study_scenario
from made_up_terrain import write_geojson, write_raster
from ridgecast import InputError, run, run_study
from ridgecast.demand.zones import read_zones

FIVE_KM = {"frequency_mhz": 900, "height_m": 30, "eirp_dbm": -100 + free_space_db(5, 900)}


@pytest.fixture
def demand(tmp_path):
    """People on the map's own pixels, homes, a road, and two zones that overlap and leave a strip out."""
    grid, random = run(network([RIDGE])).grid, np.random.default_rng(0)
    people = random.integers(0, 50, grid.shape).astype(np.float32)
    write_raster(tmp_path / "people.tif", people, Affine(*grid.transform))
    homes = random.uniform((36.545, -84.295), (36.655, -84.145), (200, 2))
    (tmp_path / "homes.csv").write_text("lat,lon\n" + "".join(f"{a},{b}\n" for a, b in homes) + "36.7,-84.2\n")
    zones = (
        (shapely.box(-84.31, 36.53, -84.22, 36.67), {"NAME_2": "<west>"}),
        (shapely.box(-84.25, 36.53, -84.18, 36.67), {"NAME_2": "=mid"}),
    )
    files = {"population": tmp_path / "people.tif", "points": tmp_path / "homes.csv"}
    files["routes"] = write_geojson(
        tmp_path / "road.geojson", (shapely.LineString([(-84.29, 36.55), (-84.15, 36.65)]), {})
    )
    return files | {"zones": write_geojson(tmp_path / "zones.geojson", *zones)}, people, homes


@pytest.mark.parametrize("sites", [[RIDGE], [RIDGE, VALLEY, NORTH]])
@pytest.mark.parametrize("radius_km", [None, 5])
def test_people_add_up_by_zone_by_site_and_by_limit(demand, sites, radius_km, tmp_path):
    files, people, homes = demand
    result = run(
        network(sites, ["service"], demand=files, area={"bounds": BOUNDS, "resolution_m": 400, "radius_km": radius_km})
    )
    figures, mapped = result.summary["demand"], result.layers["service"] != 255
    assert (figures["kind"], figures["total"]) == ("population", pytest.approx(people[mapped].sum()))
    assert figures["covered_percent"] == pytest.approx(100 * people[result.covered].sum() / people[mapped].sum())
    for kind in ("population", "points", "routes", "area"):
        each = figures[kind]
        assert 0 < each["covered"] < each["total"]
        assert [zone["name"] for zone in each["by_zone"]] == ["<west>", "=mid", None]
        for key in ("total", "covered"):
            assert sum(zone[key] for zone in each["by_zone"]) == pytest.approx(each[key])
        assert sum(site["covered"] for site in each["by_site"]) == pytest.approx(each["covered"], rel=1e-5)
        assert sum(each["unserved"].values()) + each["covered"] == pytest.approx(each["total"], rel=1e-5)
        assert bool(each["unserved"]["radius"]) == bool(radius_km)
    assert figures["area"]["total"] == pytest.approx(result.summary["area_km2"])
    assert (figures["points"]["outside"], figures["points"]["by_zone"][0]["total"]) == (1, (homes[:, 1] < -84.22).sum())
    warnings = " ".join(result.summary["warnings"])
    assert "zones overlap" in warnings and "1 points lie outside" in warnings
    result.save(tmp_path / "out", ["html"])
    assert rows_of(tmp_path / "out/coverage-by-zone.csv")[1]["name"] == "'=mid"
    assert "&lt;west&gt;" in (tmp_path / "out/report.html").read_text("utf-8")


def test_who_gains_and_loses_by_a_new_site(demand):
    files, people, _ = demand
    before, after = (run(network(sites, demand=files)) for sites in ([RIDGE], [RIDGE, VALLEY | {"new": True}]))
    figures = after.summary["demand"]["population"]
    assert figures["gained"] == pytest.approx(people[after.covered & ~before.covered].sum()) and figures["gained"]
    assert figures["lost"] == pytest.approx(people[before.covered & ~after.covered].sum()) and figures["lost"]
    assert figures["by_site"][0]["protected_before"] == pytest.approx(people[before.covered].sum())


def test_a_road_through_two_circles_has_three_gaps(tmp_path):
    road = shapely.LineString([(east(km)["lon"], 0.0002) for km in (-15, 16)])
    routes = write_geojson(tmp_path / "road.geojson", (road, {"ref": "A1"}))
    sites = [east(-8), east(6) | {"frequency_mhz": 901}]
    result = run(on_a_plain(tmp_path, sites, site_defaults=FIVE_KM, demand={"routes": routes}))
    assert result.summary["demand"]["covered"] == pytest.approx(20, abs=0.3)
    result.save(tmp_path / "out", ["png", "gpkg"])
    gaps = json.loads((tmp_path / "out/route-gaps.geojson").read_text())["features"]
    found = [(gap["properties"]["from_km"], gap["properties"]["length_km"]) for gap in gaps]
    assert np.allclose(found, [(26, 5), (12, 4), (0, 2)], atol=0.2) and gaps[0]["properties"]["route"] == "A1"


def test_without_bounds_every_listed_point_counts_and_missing_terrain_is_told(tmp_path):
    places = [east(km) for km in (19, 21, 24, -100)]
    (tmp_path / "homes.csv").write_text(
        "lat,lon,people\n" + "".join(f"0,{p['lon']},{2**n}\n" for n, p in enumerate(places))
    )
    tables = {"site_defaults": FIVE_KM, "demand": {"points": tmp_path / "homes.csv"}, "area": {"radius_km": 6}}
    summary = run(on_a_plain(tmp_path, [east(20)], **tables)).summary
    points = summary["demand"]["points"]
    assert (points["total"], points["covered"], points["nodata"], points["unserved"]["radius"]) == (15, 3, 4, 8)
    assert any("terrain is missing" in warning for warning in summary["warnings"])


def test_a_study_takes_the_same_table(demand, tmp_path):
    points = {"points": str(demand[0]["points"])}
    shared, own = (
        run_study(study_scenario(tmp_path, **tables)) for tables in ({"demand": points}, {"study": {"demand": points}})
    )
    assert shared.summary["study"]["demand"] == "points" and shared.selection == own.selection
    assert own.summary["demand"]["covered_percent"] == pytest.approx(own.summary["study"]["served_percent"])


def test_faulty_files_are_refused_before_any_computing(demand):
    with pytest.raises(InputError, match=r"no attribute 'Name2'.*NAME_2"):
        run(network([RIDGE], demand=demand[0] | {"zone_name": "Name2"}))
    demand[0]["points"].write_text("lat,lon\n-84.2,36.6\n")
    with pytest.raises(InputError, match="none of the points lies within the area"):
        run(network([RIDGE], demand=demand[0]))


@pytest.mark.parametrize(("encoding", "warns"), [("utf-8", False), ("utf-16", False), ("cp1250", True)])
def test_zone_names_in_a_guessed_code_page_get_a_warning(tmp_path, encoding, warns):
    path = write_geojson(tmp_path / "zones.geojson", (shapely.box(*BOUNDS), {"name": "Łódź"}))
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")), ensure_ascii=False), encoding)
    zones = read_zones(path)
    assert any("encoding was guessed" in warning for warning in zones.warnings) == warns
    assert warns or zones.names == ["Łódź"]
