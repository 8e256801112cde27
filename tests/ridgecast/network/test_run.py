import gc
import json
import math
import tempfile
import tracemalloc
import weakref

import numpy as np
import pytest
import shapely
from pyproj import Geod

from made_up_networks import BOUNDS, NEEDING_MORE, NORTH, RIDGE, SOUTH, VALLEY, network
from made_up_terrain import degrees, hills, write_geojson, write_raster
from ridgecast import InputError, MissingTerrainError, load_result, load_scenario, run
from ridgecast.layers import LAYERS
from ridgecast.network import rasters, signal_file
from ridgecast.network.provider import LossProvider
from ridgecast.network.run import run_with
from ridgecast.readers.terrain.source import TerrainSource
from ridgepath.geometry.area import area_km2
from support import ROOT

GEOD = Geod(ellps="WGS84")
FREE_SPACE = {"model": "free-space"}
EVERY_LAYER = [name for name in LAYERS if name not in NEEDING_MORE | {"uplink_margin_db", "limiting_link"}]


def sectors(*places):
    return [{**place, "antenna": "sector", "azimuth_deg": a} for place in places for a in (0, 120, 240)]


def from_site(result, place):
    lat, lon = result.grid.lat_lon_of(*np.indices(result.grid.shape))
    azimuth_deg, _, distance_m = GEOD.inv(np.full_like(lon, place["lon"]), np.full_like(lat, place["lat"]), lon, lat)
    return azimuth_deg % 360, distance_m / 1000


def assert_same(a, b, atol=0):
    for name in a.layers:
        np.testing.assert_allclose(a.layers[name], b.layers[name], rtol=0, atol=atol, err_msg=name)


class Counting(LossProvider):
    def __init__(self, scenario):
        super().__init__(TerrainSource(scenario.terrain))
        self.requests = []

    def loss(self, request, progress):
        loss = super().loss(request, progress)
        loss.loss_db.flags.writeable = False
        self.requests.append(request)
        return loss


@pytest.fixture
def plane(tmp_path):
    return {"dem": str(write_raster(tmp_path / "plane.tif", np.full((241, 361), 100, np.int16)))}


@pytest.mark.parametrize(
    ("propagation", "exponent", "protection_db"),
    [(FREE_SPACE, 2, 9), ({"model": "hata"}, 4.49 - 0.655 * math.log10(30), 17)],
)
def test_two_sites_on_a_power_law_plane_give_the_protected_circle(plane, propagation, exponent, protection_db):
    wanted, separation_km = {"lat": 45.9, "lon": 10.12}, 8
    lon, lat, _ = GEOD.fwd(wanted["lon"], wanted["lat"], 90, separation_km * 1000)
    scenario = network(
        [{**wanted, "eirp_dbm": 90}, {"lat": lat, "lon": lon, "role": "interferer", "eirp_dbm": 90}],
        terrain=plane,
        area={"radius_km": 6},
        propagation=propagation,
        interference={"protection_db": protection_db},
    )
    result, rho = run(scenario), 10 ** (protection_db / 10 * 2 / exponent)
    radius_km = math.sqrt(rho) * separation_km / (rho - 1)
    lon, lat, _ = GEOD.fwd(wanted["lon"], wanted["lat"], 270, 1000 * separation_km / (rho - 1))
    _, distance_km = from_site(result, {"lat": lat, "lon": lon})
    clear = abs(distance_km - radius_km) > 0.01
    assert np.array_equal(result.covered[clear], distance_km[clear] < radius_km)
    assert result.summary["covered_km2"] == pytest.approx(math.pi * radius_km**2, rel=0.005)
    limited_km2 = result.summary["service_km2"]["interference-limited"]
    assert limited_km2 == pytest.approx(math.pi * (6**2 - radius_km**2), rel=0.005)


def lopsided_file(path):
    """Loses 1 dB for every 18 degrees clockwise, and 1 dB for every degree above the horizon only."""
    around = [f"{a} {min(a / 18, 2 * (360 - a)):.3f}" for a in range(360)]
    upright = [f"{a} {0 if a <= 90 else min(360 - a, 30)}" for a in range(360)]
    path.write_text("\n".join(["NAME lopsided", "GAIN 10 dBi", "HORIZONTAL 360", *around, "VERTICAL 360", *upright]))
    return str(path)


def test_an_asymmetric_pattern_is_not_mirrored(plane, tmp_path):
    place = {"lat": 45.9, "lon": 10.15}
    site = {**place, "antenna": lopsided_file(tmp_path / "a.msi"), "azimuth_deg": 40, "height_m": 300}
    result = run(network([site], terrain=plane, area={"radius_km": 5}, propagation=FREE_SPACE))
    azimuth_deg, distance_km = from_site(result, place)
    gain_db = result.layers["power_dbm"] + result.layers["loss_db"] - 45
    for clockwise_deg, expected_db in ((45, -2.5), (315, -17.5)):
        along = (abs(azimuth_deg - (40 + clockwise_deg) % 360) < 1) & (distance_km > 2) & (distance_km < 4.9)
        assert gain_db[along].mean() == pytest.approx(expected_db, abs=0.1)


def test_sectors_share_a_run_unless_frequency_or_model_differ():
    def runs(sites, **tables):
        provider = Counting(scenario := network(sites, **tables))
        run_with(scenario, provider)
        return len(provider.requests)

    assert runs(sectors(RIDGE, VALLEY)) == 2
    assert runs([{**RIDGE, "radius_km": 3}, {**RIDGE, "radius_km": 5}]) == 2  # the larger circle, and the rest
    assert runs([RIDGE, {**RIDGE, "frequency_mhz": 460}]) == 2
    assert runs(sectors(RIDGE), propagation={"model": "cascade", "interference": {"k_factor": 2}}) == 2


@pytest.mark.parametrize("layers", [["loss_db"], ["power_dbm"], ["service", "margin_db", "loss_db"]])
def test_a_plain_site_asks_for_no_more_than_loss_and_leaves_a_providers_loss_alone(layers):
    provider = Counting(scenario := network([RIDGE], layers, area={"radius_km": 5}))
    assert_same(run_with(scenario, provider), run(scenario))
    assert [(request.wanted, request.extras) for request in provider.requests] == [(None, [])]


def test_one_site_is_mapped_as_it_would_be_in_a_network():
    site, tables = sectors(RIDGE)[1], {"receiver": {"antenna": "half-wave-dipole", "sensitivity_dbm": -85}}
    alone = run(network([site], EVERY_LAYER, **tables))
    harmless = run(network([site, {**VALLEY, "role": "interferer", "frequency_mhz": 470}], EVERY_LAYER, **tables))
    assert_same(alone, harmless, atol=1e-4)
    assert alone.summary["sites"][0] == pytest.approx(harmless.summary["sites"][0])


def test_threads_tiles_and_the_disk_change_nothing(monkeypatch):
    sites = [
        *sectors(RIDGE, VALLEY, NORTH),
        {**SOUTH, "new": True},
        {**SOUTH, "frequency_mhz": 460, "radius_km": 2},
    ]
    scenario = network(sites, EVERY_LAYER, receiver={"antenna": "sector"})
    one, two = run(scenario, threads=1), run(scenario, threads=2)
    assert_same(one, two)
    assert one.summary == two.summary
    monkeypatch.setattr(signal_file, "_MOST_ROWS", 100)
    monkeypatch.setattr(signal_file, "_HELD_BYTES", 1000)
    monkeypatch.setattr(rasters, "_HELD_BYTES", 1000)
    banded = run(scenario, threads=3)
    assert_same(one, banded)
    assert banded.summary["new_sites"]["existing"][0] == pytest.approx(one.summary["new_sites"]["existing"][0])


@pytest.mark.parametrize("step_mhz", [0, 0.01])
def test_memory_does_not_grow_with_the_sites(monkeypatch, step_mhz):
    monkeypatch.setattr(signal_file, "_HELD_BYTES", 1000)
    monkeypatch.setattr(signal_file, "_MOST_ROWS", 1000)

    def peak_bytes(count):
        sites = [{**RIDGE, "lat": 36.55 + i / 500, "frequency_mhz": 450 + i * step_mhz} for i in range(count)]
        tables = {"area": {"bounds": BOUNDS}, "receiver": {"antenna": "sector"}, "propagation": FREE_SPACE}
        scenario = network(sites, **tables)
        tracemalloc.start()
        result = run(scenario, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak, result.layers["power_dbm"].nbytes

    peak_bytes(2)
    (few, raster), (many, _) = peak_bytes(4), peak_bytes(28)
    assert many - few < 8 * raster  # keeping their signals would take 72


def test_a_result_is_freed_without_the_garbage_collector():
    scenario = network([RIDGE, VALLEY])
    run(scenario)
    gc.disable()
    try:
        layer = weakref.ref(run(scenario, threads=1).layers["power_dbm"])
        assert layer() is None
    finally:
        gc.enable()


def test_no_room_for_the_signals_is_a_clear_error(monkeypatch, tmp_path):
    monkeypatch.setattr(signal_file, "_HELD_BYTES", 1000)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(InputError, match="TMPDIR"):
        run(network([RIDGE, VALLEY]))


def test_a_balanced_link_is_not_speckled():
    site = {**RIDGE, "eirp_dbm": 43.3, "sensitivity_dbm": -113.3}
    result = run(network([site], ["limiting_link"], receiver={"power_dbm": 30}))
    assert set(np.unique(result.layers["limiting_link"])) == {0, 255}


def test_an_interferer_counts_beyond_its_radius():
    result = run(network([RIDGE, VALLEY], ["interference_dbm", "best_server"], area={"radius_km": 2}))
    alone = run(network([VALLEY], area={"bounds": np.add(result.grid.bounds, [1e-5, 1e-5, -1e-5, -1e-5]).tolist()}))
    near_ridge = from_site(result, RIDGE)[1] < 1.9
    differences = (result.layers["interference_dbm"] - alone.layers["power_dbm"])[near_ridge]
    assert np.median(abs(differences)) < 0.3
    assert set(np.unique(result.layers["best_server"][near_ridge])) <= {0, 1}
    assert result.summary["area_km2"] == pytest.approx(2 * math.pi * 4, rel=0.01)


def test_a_receiver_that_works_below_the_noise_loses_nothing_to_a_faint_interferer():
    sites = [{**RIDGE, "eirp_dbm": 14}, {**VALLEY, "eirp_dbm": -100, "role": "interferer"}]
    alone, shared = (run(network(sites[:n], ["snr_db"], receiver={"sensitivity_dbm": -137})) for n in (1, 2))
    assert (alone.covered & (alone.layers["snr_db"] < 0)).any()
    assert shared.summary["covered_km2"] == pytest.approx(alone.summary["covered_km2"], rel=0.002)


def test_a_new_site_takes_what_separate_runs_show():
    sites = [RIDGE, NORTH, {**SOUTH, "frequency_mhz": 460}, {**VALLEY, "new": True}]
    layers = ["best_server"]
    before, after = run(network(sites[:3], layers)), run(network(sites, layers))
    report, grid = after.summary["new_sites"], after.grid
    assert report["covered_before_km2"] == pytest.approx(before.summary["covered_km2"])
    assert report["lost_km2"] == pytest.approx(area_km2(grid, before.covered & ~after.covered))
    assert report["gained_km2"] == pytest.approx(area_km2(grid, after.covered & ~before.covered))
    for number, figures in enumerate(report["existing"], 1):
        was, now = (result.covered & (result.layers["best_server"] == number) for result in (before, after))
        assert figures["taken_km2"] == pytest.approx(area_km2(grid, was & ~now))
        only = [{**site, "role": "server" if n == number else "interferer"} for n, site in enumerate(sites, 1)]
        was, now = (run(network(only[:count], layers)).covered for count in (3, 4))
        assert figures["protected_before_km2"] == pytest.approx(area_km2(grid, was))
        assert figures["protected_lost_km2"] == pytest.approx(area_km2(grid, was & ~now))
    assert [figures["protected_lost_km2"] > 1 for figures in report["existing"]] == [True, True, False]


def test_statistics_are_of_the_whole_boundary_and_add_up(tmp_path):
    triangle = shapely.Polygon([(-84.32, 36.52), (-84.12, 36.54), (-84.2, 36.68)])
    area = {"boundary": write_geojson(tmp_path / "b.geojson", (triangle, {})), "radius_km": 6}
    result = run(network([RIDGE, {**SOUTH, "enabled": False}, VALLEY], area=area))
    summary, service = json.loads(json.dumps(result.summary, allow_nan=False)), result.layers["service"]
    assert summary["area_km2"] == pytest.approx(abs(GEOD.geometry_area_perimeter(triangle)[0]) / 1e6, rel=0.003)
    beyond = (np.minimum(from_site(result, RIDGE)[1], from_site(result, VALLEY)[1]) > 6) & (service != 255)
    assert summary["beyond_radius_km2"] == pytest.approx(area_km2(result.grid, beyond), rel=0.003)
    for value, name in enumerate(LAYERS["service"].classes):
        assert summary["service_km2"][name] == pytest.approx(area_km2(result.grid, service == value))
    assert [site["number"] for site in summary["sites"]] == [1, 3]
    assert sum(site["covered_km2"] for site in summary["sites"]) == pytest.approx(summary["covered_km2"])
    for site, place in zip(summary["sites"], (RIDGE, VALLEY), strict=True):
        cell = result.layers["best_server"] == site["number"]
        assert site["best_server_km2"] == pytest.approx(area_km2(result.grid, cell))
        assert site["covered_km2"] == pytest.approx(area_km2(result.grid, cell & result.covered))
        assert site["alone_km2"] == pytest.approx(run(network([place], area=area)).summary["covered_km2"], rel=0.02)


def test_where_the_dem_ends_there_is_no_value(plane):
    site = {"lat": 45.9, "lon": 10.3 + 1 / 2400 - 1e-6}
    result = run(network([site], terrain=plane, area={"radius_km": 4}, propagation=FREE_SPACE))
    assert result.summary["nodata_km2"] == pytest.approx(8 * math.pi, rel=0.02)
    assert result.summary["area_km2"] == pytest.approx(8 * math.pi, rel=0.02)
    assert f"{result.summary['nodata_km2']:.3g} km² have no value" in result.summary["warnings"][-1]
    with pytest.raises(MissingTerrainError, match="No pixel"):
        run(network([site], terrain=plane, area={"bounds": (10.32, 45.85, 10.35, 45.9)}, propagation=FREE_SPACE))


def test_interference_without_terrain_is_unknown_not_zero(tmp_path):
    heights = hills(241, 241)
    heights[:100, 100:140] = -9999  # a bay open to the north, between the sites
    terrain = {"dem": str(write_raster(tmp_path / "bay.tif", heights, degrees(10, 46), nodata=-9999))}
    sites = [{"lat": 45.9, "lon": 10.04}, {"lat": 45.9, "lon": 10.18, "role": "interferer"}]
    result = run(network(sites, terrain=terrain, area={"bounds": (10.01, 45.85, 10.07, 45.99)}))
    unknown = np.isnan(result.layers["sinr_db"]) & ~np.isnan(result.layers["power_dbm"])
    assert 0.1 < unknown.mean() < 0.9
    assert (result.layers["service"][unknown] == 255).all()
    assert not result.covered[unknown].any()
    assert result.summary["nodata_km2"] == pytest.approx(area_km2(result.grid, unknown))
    assert "Service is unknown" in result.summary["warnings"][-1]


def test_a_server_that_does_not_reach_the_area_serves_nothing():
    away = {
        "lat": 36.72,
        "lon": -84.40,
        "radius_km": 1,
        "frequency_mhz": 460,
        "antenna": "sector",
        "azimuth_deg": 0,
    }
    assert run(network([RIDGE, away])).summary["sites"][1]["alone_km2"] == 0
    with pytest.raises(InputError, match="within a site's radius"):
        run(network([away]))


def test_the_store_is_reused(tmp_path):
    scenario = network(sectors(RIDGE, VALLEY), ["power_dbm", "sinr_db"])
    first = run(scenario, store=tmp_path)
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.loss")}
    assert_same(first, run(scenario, store=tmp_path))
    assert_same(first, run(scenario))
    assert len(stamps) == 2
    assert stamps == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.loss")}


@pytest.mark.parametrize(
    ("sites", "tables", "layers"),
    [
        ([RIDGE], {}, "power_dbm loss_db"),
        ([RIDGE, {**VALLEY, "frequency_mhz": 460}], {}, "power_dbm loss_db best_server"),
        ([RIDGE, VALLEY], {}, "power_dbm loss_db best_server sinr_db service"),
        ([RIDGE], {"fading": {"location_percent": 90}}, "power_dbm loss_db probability_percent"),
        (
            [{**RIDGE, "sensitivity_dbm": -110}],
            {"receiver": {"power_dbm": 30}},
            "power_dbm loss_db uplink_margin_db",
        ),
    ],
)
def test_default_layers_suit_the_scenario_and_thresholds_bound_the_coverage(sites, tables, layers):
    result = run(network(sites, **tables))
    assert list(result.layers) == layers.split()
    passes = [
        result.layers[name] >= value if LAYERS[name].higher_is_better else result.layers[name] <= value
        for name, value in result.summary["thresholds"].items()
    ]
    assert np.array_equal(np.all(passes, axis=0), result.covered)


@pytest.mark.parametrize(
    ("sites", "tables", "message"),
    [
        ([{**RIDGE, "name": "a"}, {**VALLEY, "name": "a"}], {}, "both named 'a'"),
        ([{**RIDGE, "power_w": 5, "erp_w": 10}], {}, "contradict"),
        ([{**RIDGE, "antenna": "sector"}], {}, "azimuth_deg is missing"),
        (
            [{**RIDGE, "network": "n"}, {**VALLEY, "network": "n", "frequency_mhz": 451}],
            {},
            "450 and 451 MHz",
        ),
        ([RIDGE], {"layers": ["uplink_margin_db"]}, r"uplink_margin_db.*power_dbm under \[receiver\]"),
        ([RIDGE], {"layers": ["limiting_link"], "receiver": {"power_dbm": 30}}, "own sensitivity_dbm"),
        ([{**RIDGE, "sensitivity_dbm": -99}], {"layers": ["radar_margin_db"]}, "radar_cross_section_m2"),
        ([RIDGE], {"interference": {"protection_ratios": [[-0.2, 7], [-0.1, 33]]}}, "offset of 0"),
        ([RIDGE], {"area": {"radius_km": 14, "resolution_m": 1}}, "the limit is 250 million"),
        ([RIDGE], {"layers": EVERY_LAYER, "area": {"radius_km": 14, "resolution_m": 2}}, "resolution_m = 4"),
        ([RIDGE, {"lat": 37.5, "lon": -84.2, "role": "interferer"}], {}, "off the DEM"),
    ],
)
def test_bad_input_is_a_clear_error(sites, tables, message):
    with pytest.raises(InputError, match=message):
        run(network(sites, **tables))


def test_infinite_ratios_are_written_in_every_format(tmp_path):
    sites = [RIDGE, NORTH, {**VALLEY, "frequency_mhz": 460}]
    result = run(network(sites, ["cir_db", "interference_dbm"]))
    assert np.isposinf(result.layers["cir_db"]).any()
    result.save(tmp_path, ["geotiff", "kmz", "geojson", "html"])
    assert_same(result, load_result(tmp_path))
    assert json.loads((tmp_path / "cir_db.geojson").read_text(), parse_constant=pytest.fail)["features"]


@pytest.mark.parametrize("name", ["cellular", "fm"])
def test_the_examples_show_every_class_of_service(name):
    summary = run(load_scenario(ROOT / "configs" / f"{name}.toml")).summary
    assert min(summary["service_km2"].values()) > 5
    # The sample terrain is too small for a station's whole contour, and for its average terrain.
    assert all("contour" in warning or "16 km" in warning for warning in summary["warnings"])
