import itertools
import os

import numpy as np
import pytest
import shapely
from rasterio import Affine

import ridgecast
from made_up_studies import entries_of, study_scenario, write_candidates
from made_up_terrain import hills, write_geojson, write_raster
from ridgecast import InputError, run_study
from ridgepath.geometry.area import area_km2
from ridgepath.geometry.geodesy import WGS84

BOUNDS = [-84.32, 36.53, -84.18, 36.65]
TOWN = {"name": "town", "lat": 36.59, "lon": -84.25}
SECTOR = {"height_m": 20, "frequency_mhz": 900, "eirp_dbm": 40, "antenna": {"type": "sector"}}
LOUD = {"height_m": 20, "frequency_mhz": 900, "eirp_dbm": 140}


def site_of(row):
    keys = ("name", "lat", "lon", "height_m", "frequency_mhz", "eirp_dbm", "azimuth_deg", "downtilt_deg")
    return {key: row[key] for key in keys if row[key] is not None}


def map_of(scenario, site, **options):
    tables = {key: getattr(scenario, key) for key in ("terrain", "area", "receiver", "site_defaults")}
    return ridgecast.run(ridgecast.Scenario(**tables, sites=[site]), **options)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"area": {"radius_km": 4, "resolution_m": 150}},
        {
            "site_defaults": SECTOR | {"azimuth_deg": 70, "sensitivity_dbm": -100},
            "receiver": {"power_dbm": 20},
        },
    ],
    ids=["plain", "resolution", "antenna and uplink"],
)
def test_each_candidate_covers_what_its_own_map_does(tmp_path, tables):
    scenario = study_scenario(tmp_path, 3, {"map": False}, **tables)
    ranking = run_study(scenario).ranking
    # Through an empty store, which rounds losses as a study does: else a pixel at the threshold could tip.
    maps = [map_of(scenario, site_of(row), store=tmp_path / "maps") for row in ranking]
    mapped_km2 = [result.summary["covered_km2"] for result in maps]
    assert [row["covered_km2"] for row in ranking] == pytest.approx(mapped_km2, rel=1e-4)
    assert mapped_km2 == sorted(mapped_km2, reverse=True)


@pytest.mark.parametrize("double", [False, True])
def test_ranking_and_selection_equal_a_search_over_single_maps(tmp_path, double):
    study = {"choose": 3, "double_coverage": double, "map": False}
    scenario = study_scenario(tmp_path, 7, study, area={"bounds": BOUNDS}, sites=[TOWN])
    result, store = run_study(scenario), tmp_path / "store"
    town = map_of(scenario, TOWN, store=store)
    masks = {row["name"]: map_of(scenario, site_of(row), store=store).covered for row in result.ranking}

    def covered_km2(names):
        return area_km2(town.grid, town.covered + sum(masks[name] * 1 for name in names) > double)

    best = max(itertools.combinations(masks, 3), key=covered_km2)
    assert {row["name"] for row in result.selection} == set(best)
    assert result.summary["study"]["covered_demand"] == pytest.approx(covered_km2(best), rel=1e-6)
    assert result.summary["study"]["total_demand"] == pytest.approx(town.summary["area_km2"], rel=1e-6)
    names = [row["name"] for row in result.curve[1:]]
    curve_km2 = [covered_km2(names[:count]) for count in range(len(names) + 1)]
    assert [row["total_demand"] for row in result.curve] == pytest.approx(curve_km2, rel=1e-6)
    added_km2 = [area_km2(town.grid, mask & (double | ~town.covered)) for mask in masks.values()]
    assert [row["added_km2"] for row in result.ranking] == pytest.approx(added_km2, rel=1e-6)
    assert added_km2 == sorted(added_km2, reverse=True)


def test_only_height_and_frequency_need_more_propagation(tmp_path):
    sweep = {"height_ft": [50, 100], "power_w": [1, 10], "azimuth_deg": [0, 180], "downtilt_deg": [0, 5]}
    study = {"sweep": sweep, "choose": 3, "cost_per_ft": 2, "map": False}
    result = run_study(study_scenario(tmp_path, 2, study, site_defaults=SECTOR))
    assert result.propagation_runs == {"computed": 4}
    assert len({row["covered_km2"] for row in result.ranking}) > 28
    assert {(row["height_m"], row["cost"]) for row in result.ranking} == {(15.24, 101), (30.48, 201)}
    assert sorted(row["name"] for row in result.selection) == ["c1", "c2"]
    assert [site.power_dbm for site in result.network.sites] == [40, 40]


def test_a_second_run_computes_only_what_changed(tmp_path):
    def runs(study=(), **tables):
        scenario = study_scenario(tmp_path, 4, {"map": False, **dict(study)}, **tables)
        return run_study(scenario, store=tmp_path / "store").propagation_runs

    (tmp_path / "points.csv").write_text("lat,lon\n36.59,-84.25\n")
    assert runs() == {"computed": 4}
    changed = {"choose": 3, "sweep": {"eirp_dbm": [20, 30]}, "demand": {"points": "points.csv"}}
    assert runs(changed, receiver={"sensitivity_dbm": -80}) == {"reused": 4}
    assert runs(area={"radius_km": 4, "bounds": BOUNDS}) == {"reused": 4}
    listed = tmp_path / "candidates.csv"
    listed.write_text(listed.read_text().replace("lon\n", "lon\nfar,36.49,-84.36\n"))
    assert runs() == {"reused": 4, "computed": 1}
    assert runs({"sweep": {"height_m": [20, 25]}}) == {"reused": 5, "computed": 5}


def test_a_map_uses_what_a_study_stored(tmp_path):
    scenario, store = study_scenario(tmp_path, 3, {"map": False}), tmp_path / "store"
    site = site_of(run_study(scenario, store=store).ranking[1])
    stored, plain = map_of(scenario, site, store=store), map_of(scenario, site)
    assert len(entries_of(store)) == 3
    np.testing.assert_allclose(stored.layers["power_dbm"], plain.layers["power_dbm"], atol=0.008, rtol=0)


def test_a_map_with_interference_uses_the_stored_circles_and_is_itself_kept(tmp_path):
    scenario, store = study_scenario(tmp_path, 3, {"choose": 3}), tmp_path / "store"
    study = run_study(scenario, store=store)
    stamps = {path: path.stat().st_mtime_ns for path in entries_of(store)}
    assert len(stamps) == 3 + 3  # each circle, and the rest of the map
    run_study(scenario, store=store)
    ridgecast.run(study.network, store=store)
    assert stamps == {path: path.stat().st_mtime_ns for path in entries_of(store)}
    alone_km2 = [site["alone_km2"] for site in study.summary["sites"]]
    assert alone_km2 == pytest.approx([row["covered_km2"] for row in study.selection], rel=5e-4)


def test_a_changed_dem_of_the_same_size_and_date_is_not_served_from_the_store(tmp_path):
    dem, store = write_raster(tmp_path / "dem.tif", hills()), tmp_path / "store"
    (tmp_path / "candidates.csv").write_text("lat,lon\n45.95,10.05\n")
    scenario = study_scenario(tmp_path, terrain={"dem": str(dem)}, area={"radius_km": 3})
    before, stamp = run_study(scenario, store=store), dem.stat()
    write_raster(dem, hills()[::-1])
    os.utime(dem, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert dem.stat().st_size == stamp.st_size
    after = run_study(scenario, store=store)
    assert after.propagation_runs == {"computed": 1}
    assert before.ranking != after.ranking == run_study(scenario).ranking


def test_interference_is_scored_by_the_map_of_the_chosen_network(tmp_path):
    shared = run_study(study_scenario(tmp_path, study={"choose": 4}))
    figures = shared.summary["study"]
    assert figures["served_demand"] == pytest.approx(shared.map.summary["covered_km2"], rel=2e-3)
    assert figures["served_demand"] < 0.99 * figures["covered_demand"]
    alone = run_study(study_scenario(tmp_path, study={"choose": 1})).summary["study"]
    assert alone["served_demand"] == pytest.approx(alone["covered_demand"], rel=1e-9)


def figures_for(folder, demand, **tables):
    """One site that covers all within 4 km of the town."""
    (folder / "candidates.csv").write_text("lat,lon\n36.59,-84.25\n")
    scenario = study_scenario(folder, study={"demand": demand, "choose": 1}, site_defaults=LOUD, **tables)
    return run_study(scenario).summary["study"]


def test_points_count_by_weight_even_beyond_reach(tmp_path):
    (tmp_path / "p.csv").write_text("Latitude;Longitude;People\n36,6;-84,25;30\n36,62;-84,21;50\n40;-80;20\n")
    figures = figures_for(tmp_path, {"points": "p.csv"})
    assert (figures["covered_demand"], figures["total_demand"], figures["served_percent"]) == (30, 100, 30)
    assert figures_for(tmp_path, {"points": "p.csv"}, area={"radius_km": 4, "bounds": BOUNDS})["total_demand"] == 80
    (tmp_path / "p.csv").write_text("lat,lon,weight\n36.6,-84.25,-1\n36.6,-84.25,\n")
    with pytest.raises(InputError, match=r"(?s)row 2: weight is -1.*row 3: weight is missing"):
        figures_for(tmp_path, {"points": "p.csv"})


def test_routes_count_by_length(tmp_path):
    write_geojson(tmp_path / "r.geojson", (shapely.LineString([(-84.35, 36.55), (-84.15, 36.63)]), {}))
    figures = figures_for(tmp_path, {"routes": "r.geojson"})
    assert figures["total_demand"] == pytest.approx(WGS84.inv(-84.35, 36.55, -84.15, 36.63)[2] / 1000, rel=1e-4)
    assert figures["covered_demand"] == pytest.approx(8, abs=0.15)


@pytest.mark.parametrize("cell_m", [30, 1000])
@pytest.mark.parametrize("key", ["population", "population_density"])
def test_population_is_kept_on_finer_and_coarser_pixels(tmp_path, cell_m, key):
    """100 people a km² on a UTM grid, whose scale here is 1.0003."""
    value = 100 * (cell_m / 1000) ** 2 if key == "population" else 100
    people = np.full((12_000 // cell_m,) * 2, value, np.float32)
    people[0, 0] = -99
    corner = Affine(cell_m, 0, 740_000, 0, -cell_m, 4_059_000)
    write_raster(tmp_path / "people.tif", people, corner, "EPSG:32616", nodata=-99)
    assert figures_for(tmp_path, {key: "people.tif"})["covered_demand"] == pytest.approx(1600 * np.pi, rel=5e-3)
    write_raster(tmp_path / "people.tif", -np.abs(people), corner, "EPSG:32616")
    with pytest.raises(InputError, match="nodata"):
        figures_for(tmp_path, {key: "people.tif"})


def test_summits_come_highest_first_and_keep_their_distance(tmp_path):
    rows, columns = np.indices((121, 121))
    cones = [(30, 30, 900), (34, 36, 880), (90, 40, 700), (60, 95, 800), (100, 100, 950)]
    heights = np.max([top - 9 * np.hypot(rows - r, columns - c) for r, c, top in cones], axis=0)
    dem = write_raster(tmp_path / "cones.tif", heights.astype(np.float32))
    write_geojson(tmp_path / "park.geojson", (shapely.box(10.07, 45.9, 10.1, 45.93), {}))
    study = {"candidates": None, "peak_spacing_km": 1, "forbidden": "park.geojson", "map": False}
    area = {"bounds": [10, 45.9, 10.1, 46], "radius_km": 1}
    ranking = run_study(study_scenario(tmp_path, study=study, terrain={"dem": str(dem)}, area=area)).ranking
    found = {row["name"]: row["ground_m"] for row in ranking}
    assert found == pytest.approx({"peak 1": 900, "peak 2": 800, "peak 3": 700}, abs=0.05)


def test_grid_and_listed_candidates_keep_to_allowed_ground(tmp_path):
    allowed, forbidden = shapely.box(-84.3, 36.55, -84.2, 36.63), shapely.box(-84.25, 36.5, -84.1, 36.59)
    write_geojson(tmp_path / "yes.geojson", (allowed, {}))
    write_geojson(tmp_path / "no.geojson", (forbidden, {}))
    (tmp_path / "candidates.csv").write_text("name,lat,lon\nin,36.6,-84.22\nbarred,36.57,-84.22\nout,36.7,-84.22\n")
    study = {"grid_spacing_km": 2, "allowed": "yes.geojson", "forbidden": "no.geojson", "map": False}
    result = run_study(study_scenario(tmp_path, study=study, area={"radius_km": 1}))
    assert all((allowed - forbidden).covers(shapely.Point(row["lon"], row["lat"])) for row in result.ranking)
    grid = [(row["lon"], row["lat"]) for row in result.ranking if row["name"] != "in"]
    assert 11 <= len(grid) == len(result.ranking) - 1 <= 19  # 60 km²
    nearest_m = [min(WGS84.inv(*a, *b)[2] for b in grid if b != a) for a in grid]
    assert nearest_m == pytest.approx([2000] * len(grid), rel=0.01)
    assert "['barred', 'out']" in " ".join(result.summary["warnings"])


def test_backhaul_in_free_space_follows_friis(tmp_path):
    radio = {
        "frequency_ghz": 5.8,
        "power_dbm": 20,
        "gain_dbi": 25,
        "feeder_loss_db": 1,
        "sensitivity_dbm": -80,
    }
    (tmp_path / "candidates.csv").write_text("name,lat,lon\nnear,36.6,-84.22\nfar,36.49,-84.36\n")
    study = {"backhaul": radio | {"max_distance_km": 16, "height_m": 400}, "map": False, "with_interference": False}
    sites = [TOWN, TOWN | {"name": "its second sector", "height_m": 10}]
    scenario = study_scenario(tmp_path, study=study, sites=sites, propagation={"model": "free-space"})
    links = run_study(scenario).backhaul
    assert sorted((link["from"], link["to"]) for link in links) == [("town", "far"), ("town", "near")]
    for link in links:
        loss_db = 32.448 + 20 * np.log10(5800 * link["distance_km"])
        assert link["margin_db"] == pytest.approx(20 + 2 * 24 - loss_db + 80, abs=0.2)
        assert link["line_of_sight"] == (link["fresnel_clearance_percent"] > 0)


@pytest.mark.parametrize(
    ("study", "tables", "words"),
    [
        ({"candidates": None}, {}, "there are no candidates"),
        ({"target_percent": 50}, {}, "choose and target_percent exclude"),
        ({"grid_spacing_km": 1}, {}, "need ground to search"),
        ({"sweep": {"frequency_mhz": [900, 0.1]}}, {}, "frequency_mhz is 0.1"),
        ({"sweep": {"height_m": [10, -1]}}, {}, r"height_m\[2\]"),
        ({"sweep": {"eirp_dbm": 1, "power_w": 1}}, {}, "contradict"),
        ({"sweep": {"hight_m": [10]}}, {}, "Did you mean height_m"),
        ({"list_options": {"shet": "a"}}, {}, "list_options.*sheet"),
        ({"demand": {"points": "absent.csv"}}, {}, "absent.csv"),
        ({"backhaul": {"frequency_mhz": 0.1, "power_dbm": 1, "sensitivity_dbm": -1}}, {}, "study.backhaul"),
        ({}, {"site_defaults": SECTOR}, "azimuth_deg is missing"),
        ({}, {"sites": [TOWN | {"name": "c2"}]}, "name of another site"),
        ({}, {"sites": [TOWN | {"lon": 84.25}]}, "off the DEM"),
        ({}, {"sites": [TOWN | {"lon": 84.25, "role": "interferer"}]}, "off the DEM"),
    ],
)
def test_bad_input_stops_the_study_before_any_computing(tmp_path, study, tables, words):
    write_candidates(tmp_path / "candidates.csv", 3)
    with pytest.raises(InputError, match=words):
        run_study(study_scenario(tmp_path, study=study, **tables), store=tmp_path / "store")
    assert not (tmp_path / "store").exists()
