"""Against a server on loopback alone: every source here is given its address."""

import json
import os
import shutil
import socket

import numpy as np
import pytest
import shapely

from made_up_terrain import cell, centres, degrees, disc, warned
from mirror import WORLDCOVER_TILE, serving_tiles
from ridgecast.readers.remote import download
from ridgecast.readers.terrain.source import TerrainSource
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.geodesy import Point

INLAND = disc(45.5, 10.5, 1)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.delenv("RIDGECAST_OFFLINE", raising=False)
    monkeypatch.setenv("RIDGECAST_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY_WAITS_S", (0, 0))
    with serving_tiles(tmp_path) as server:
        yield server


def test_only_what_is_needed_is_fetched_and_only_once(mirror):
    tasks = []
    terrains = TerrainSource(mirror.source().settings, lambda task, *_: tasks.append(task))
    assert terrains.grid_at(Point(45.5, 10.5)).pixel_width == pytest.approx(1 / 1200) and not mirror.requests
    terrain = terrains.read(INLAND, [("a", Point(45.5, 10.5))])
    np.testing.assert_allclose(terrain.elevation_m, 100 + 1000 * (centres(terrain)[1] - 10), atol=1e-3)
    assert "Copernicus WorldDEM-90 © DLR" in terrain.credits[0] and terrain.warnings == ()
    assert tasks[0].startswith("Downloading Copernicus_DSM_COG_30_N45")
    assert np.array_equal(mirror.source(offline=True).read(INLAND).elevation_m, terrain.elevation_m)
    assert len(mirror.requests) == 1


@pytest.mark.parametrize("fault", [503, 429, "cut", "cut unannounced", "silence", "portal"])
def test_a_failure_is_tried_again_and_is_never_sea(mirror, monkeypatch, fault):
    if fault == "silence":
        monkeypatch.setattr(download, "TIMEOUT_S", 0.2)
    mirror.faults = [fault] * 3
    terrains = mirror.source(missing="sea")
    with pytest.raises(MissingTerrainError, match=r"Could not download .*N45_00_E010.*tried 3 times"):
        terrains.read(INLAND)
    assert mirror.cached() == []
    mirror.faults = [503 if fault == "silence" else fault]
    monkeypatch.setattr(download, "TIMEOUT_S", 30)
    assert terrains.read(INLAND).elevation_m.min() > 500


def test_not_found_is_sea_only_if_the_index_agrees(mirror):
    mirror.faults = [404, 404]
    with pytest.raises(MissingTerrainError, match="neither it nor the index"):
        mirror.source().read(INLAND)
    mirror.faults = [404]
    with pytest.raises(MissingTerrainError, match="its index lists it"):
        mirror.source().read(INLAND)
    for offline in (False, True):
        coast = mirror.source(offline=offline).read(disc(45.5, 10, 2))
        west = centres(coast)[1] < 10 - 1e-6
        assert np.array_equal(coast.elevation_m == 0, west) and np.array_equal(coast.cover.kind > 0, west)
        assert coast.warnings == ()


def test_land_that_glo_30_withholds_comes_from_glo_90(mirror):
    terrain = mirror.source("copernicus-30").read(INLAND)
    assert terrain.grid.pixel_height == pytest.approx(1 / 3600) and warned(terrain, "interpolated")
    assert terrain.elevation_m[cell(terrain, 45.5, 10.5)] == pytest.approx(600)
    assert mirror.requests[0].startswith("/copernicus-dem-30m/Copernicus_DSM_COG_10_N45_00_E010_00_DEM/")


def test_tiles_narrow_toward_the_pole_and_still_join(mirror):
    mirror.add_tile("S50_00_W071_00", -50, -71)
    mirror.add_tile("S51_00_W071_00", -51, -71, columns=800)
    assert mirror.source().read(disc(-50.5, -70.5, 1)).warnings == ()
    terrain = mirror.source(height_unit="ft").read(disc(-50, -70.95, 2))
    np.testing.assert_allclose(terrain.elevation_m, 100 + 1000 * (centres(terrain)[1] % 1), atol=2e-3)


def test_offline_names_every_tile_and_its_place(mirror, monkeypatch):
    monkeypatch.setenv("RIDGECAST_OFFLINE", "1")
    with pytest.raises(MissingTerrainError) as refusal:
        mirror.source().read(disc(-16.5, 180, 5))
    for corner in ("S17_00_E179", "S17_00_W180"):
        name = f"Copernicus_DSM_COG_30_{corner}_00_DEM.tif"
        assert str(mirror.folder / "cache" / "downloads" / "copernicus-dem-90m" / name) in str(refusal.value)
    assert not mirror.requests


def test_nothing_is_fetched_for_an_oversized_area(mirror):
    with pytest.raises(InputError, match="limit"):
        mirror.source("copernicus-30").read(disc(45, 10, 900))
    assert not mirror.requests


def test_cancelling_leaves_no_part_behind(mirror):
    def cancel(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        TerrainSource(mirror.source().settings, cancel).read(INLAND)
    assert mirror.cached() == []


@pytest.mark.parametrize("gives_ranges", [True, False])
def test_land_cover_comes_with_downloaded_terrain_and_stands_on_the_ground(mirror, gives_ranges):
    mirror.gives_ranges = gives_ranges
    mirror.add(WORLDCOVER_TILE, np.full((300, 300), 10, np.uint8), degrees(9.005, 47.995, 0.01))
    terrain = mirror.source(land_cover=None).read(INLAND)
    assert (terrain.cover.height_m == 15).all() and "ESA WorldCover" in terrain.credits[1] and not terrain.warnings
    np.testing.assert_allclose(mirror.source().read(INLAND).elevation_m - terrain.elevation_m, 5.2, atol=1e-3)
    mirror.files["/esa-worldcover/v100/2020/esa_worldcover_2020_grid.geojson"] = b'{"ll_tile": "N45E009"}'
    ocean = mirror.source(land_cover="worldcover").read(disc(40.5, -30.5, 1))
    assert {ocean.cover.surfaces[kind].name for kind in ocean.cover.kind.flat} == {"sea"}


def test_a_small_map_fetches_a_small_part_of_the_land_cover_once(mirror, tmp_path):
    codes = np.random.default_rng(0).choice(np.uint8([10, 30, 50]), (7200, 7200))
    step = 3 / 7200
    mirror.add(WORLDCOVER_TILE, codes, degrees(9 + step / 2, 48 - step / 2, step), tiled=True)
    region = disc(45.5, 10.5, 10)
    mirror.source().read(region)
    mirror.faults += [None, 503, "cut"]
    terrain = mirror.source(land_cover="worldcover").read(region)
    assert mirror.bytes_in_ranges < 0.1 * len(mirror.files[WORLDCOVER_TILE])
    whole = mirror.source(land_cover=shutil.copy(tmp_path / "served.tif", tmp_path / "whole.tif")).read(region)
    inside = shapely.contains_xy(region, *centres(terrain)[::-1])
    np.testing.assert_array_equal(terrain.cover.kind[inside], whole.cover.kind[inside])
    asked = len(mirror.requests)
    again = mirror.source(land_cover="worldcover").read(region)
    assert len(mirror.requests) == asked and np.array_equal(again.cover.kind, terrain.cover.kind)


@pytest.mark.parametrize("trouble", [[500] * 3, [None, 500, 500, 500], "offline"])
def test_land_cover_that_was_only_wished_for_may_fail_but_not_one_that_was_asked_for(mirror, trouble):
    codes = np.random.default_rng(0).choice(np.uint8([10, 30]), (1500, 1500))
    mirror.add(WORLDCOVER_TILE, codes, degrees(9.001, 47.999, 0.002), tiled=True)
    bare, offline = mirror.source().read(INLAND), trouble == "offline"
    mirror.faults += [] if offline else trouble * 2
    terrain = mirror.source(land_cover=None, offline=offline).read(INLAND)
    (warning,) = terrain.warnings
    assert warning.startswith("No land cover could be had") and ("Downloads are off" if offline else "500") in warning
    np.testing.assert_array_equal(terrain.elevation_m, bare.elevation_m)
    with pytest.raises(MissingTerrainError):
        mirror.source(land_cover="worldcover", offline=offline).read(INLAND)


def test_a_position_alone_gives_a_map_with_its_credit(mirror, cli, tmp_path):
    mirror.add_tile("N45_00_E010_00", 45, 10, metres=30)
    address = f"terrain.download_url=http://127.0.0.1:{mirror.server_port}"
    flags = "--lat", 45.5, "--lon", 10.5, "--radius-km", 2, "--formats", "geotiff", "--set", address
    assert cli("map", *flags, "-o", tmp_path / "out").code == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    assert summary["sites"][0]["ground_m"] == pytest.approx(600, abs=0.1) and summary["nodata_km2"] == 0
    assert "Copernicus WorldDEM-30" in summary["credits"][0]
    assert [warning[:26] for warning in summary["warnings"] if "land cover" in warning] == [
        "No land cover could be had"
    ]


@pytest.mark.parametrize("scheme", ["socks5", "socks"])
def test_a_proxy_that_does_not_answer_is_a_clear_error(mirror, monkeypatch, scheme):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{unheard.getsockname()[1]}")
        with pytest.raises(MissingTerrainError, match="Could not download"):
            mirror.source().read(INLAND)
