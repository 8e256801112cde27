import json
import os
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import rasterio.vrt
import typer.core

from ridgecast import load_scenario
from ridgecast.cli.app import main
from ridgecast.scenario.dump import scenario_toml
from ridgecast.writers.folder import output_folder
from support import JACKSBORO, ROOT, heed_ctrl_c, shared

SITE = {"dem": JACKSBORO, "lat": 36.5858, "lon": -84.2667, "height-m": 30, "frequency-mhz": 900, "eirp-dbm": 50}


def flags(**changes):
    values = SITE | {"radius-km": 3, "formats": "geotiff"} | {k.replace("_", "-"): v for k, v in changes.items()}
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_demo_draws_its_map(cli, tmp_path):
    assert cli("demo", "-o", tmp_path).code == 0
    assert (tmp_path / "power_dbm.png").stat().st_size > 100_000
    with rasterio.open(tmp_path / "power_dbm.tif") as power, rasterio.open(tmp_path / "loss_db.tif") as loss:
        np.testing.assert_allclose(power.read(1), 50 - loss.read(1), atol=1e-4)
        served = np.mean(power.read(1)[np.isfinite(power.read(1))] >= -100)
    assert summary_of(tmp_path)["covered_percent"] == pytest.approx(100 * served, abs=0.1)


def test_the_map_lies_on_the_grid_of_the_dem_and_has_the_area_of_its_circle(cli, tmp_path):
    assert cli("map", *flags(), "-o", tmp_path).code == 0
    with rasterio.open(tmp_path / "loss_db.tif") as loss, rasterio.open(JACKSBORO) as dem:
        offset = (loss.bounds.left - dem.bounds.left) / dem.res[0], (loss.bounds.top - dem.bounds.top) / dem.res[1]
        assert loss.res == pytest.approx(dem.res) and offset == pytest.approx(np.round(offset), abs=1e-6)
    assert summary_of(tmp_path)["area_km2"] == pytest.approx(np.pi * 9, rel=0.005)


def test_flags_override_the_scenario(cli, tmp_path):
    changes = "--radius-km", 2, "--resolution-m", 200, "--set", "propagation.k_factor=1", "--formats", "geotiff"
    assert cli("map", ROOT / "configs/demo.toml", *changes, "-o", tmp_path).code == 0
    assert summary_of(tmp_path)["scenario"]["propagation"]["k_factor"] == 1
    with rasterio.open(tmp_path / "loss_db.tif") as loss:
        assert 20 <= loss.width <= 22 and 20 <= loss.height <= 22


def test_what_was_assumed_is_said(cli, tmp_path):
    assert "assumed: --eirp-dbm 50" in cli("map", *flags(eirp_dbm=None), "-o", tmp_path).err


def test_map_and_link_take_the_same_flags_and_agree(cli, tmp_path):
    radio = {"eirp_dbm": None, "power_w": 5, "feeder_loss_db": 2, "antenna": "sector", "azimuth_deg": 100}
    radio |= {"downtilt_deg": 3, "rx_gain_dbi": 4, "rx_height_m": 10, "k_factor": 1, "polarization": "H"}
    radio |= {"woodland": ROOT / "dem_samples/invented-woodland.geojson"}
    outcome = cli("map", *flags(**radio, radius_km=1), "--set=propagation.sampling=exact", "-o", tmp_path)
    assert outcome.code == 0 and "assumed" not in outcome.err
    with rasterio.open(tmp_path / "power_dbm.tif") as power:
        row, column = power.index(-84.26, 36.582)
        (lon, lat), mapped_dbm = power.xy(row, column), power.read(1)[row, column]
    end = f"--rx-lat={lat}", f"--rx-lon={lon}"
    link = json.loads(cli("link", *flags(**radio, radius_km=None, formats=None), *end, "--json").out)
    lobes_db = link["loss_db"] - (link["pixel_mean_loss_db"] or link["loss_db"])
    assert mapped_dbm == pytest.approx(link["budget"]["power_dbm"] + lobes_db, abs=0.1)


def test_service_classes_and_what_a_new_site_takes_are_printed(cli, tmp_path):
    site = "[[sites]]\nname = '{}'\nlat = 36.59\nlon = {}\nheight_m = 30\nfrequency_mhz = 900\npower_w = 5\n"
    text = (
        f"terrain.dem = '{JACKSBORO}'\narea.radius_km = 3\n{site.format('old', -84.25)}{site.format('young', -84.22)}"
    )
    (tmp_path / "two.toml").write_text(text + "new = true")
    out = " ".join(cli("map", tmp_path / "two.toml", "--formats=geotiff", "-o", tmp_path).out.split())
    summary = summary_of(tmp_path)
    new, (old,) = summary["new_sites"], summary["new_sites"]["existing"]
    assert f"Interference-limited {summary['service_km2']['interference-limited']:.1f} km²" in out
    assert f"With young: {new['gained_km2']:.1f} km² gained and {new['lost_km2']:.1f} km² lost" in out
    assert f"Taken km² old {old['served_before_km2']:.1f} {old['taken_km2']:.1f}" in out


def test_a_map_does_not_sweep_away_the_study_that_wrote_its_scenario(cli, tmp_path):
    with output_folder(tmp_path) as study:
        study.path("summary.json").write_text("{}")
        study.path("network.toml").write_text(scenario_toml(load_scenario(ROOT / "configs/demo.toml"), tmp_path))
    outcome = cli("map", tmp_path / "network.toml", "-o", tmp_path)
    assert outcome.code == 2 and "another folder" in outcome.err
    assert (tmp_path / "network.toml").exists()


def test_a_pictures_name_is_not_taken_for_a_folder(cli, tmp_path):
    outcome = cli("map", *flags(), "-o", tmp_path / "map.png")
    assert outcome.code == 2 and "Give a folder" in outcome.err
    assert not list(tmp_path.iterdir())


def test_where_the_dem_ends_pixels_are_nodata_with_a_warning(cli, tmp_path):
    outcome = cli("map", *flags(lat=36.72), "-o", tmp_path)
    summary = summary_of(tmp_path)
    assert outcome.code == 0 and "Warning" in outcome.err
    assert summary["nodata_km2"] > 5
    assert summary["area_km2"] + summary["nodata_km2"] == pytest.approx(np.pi * 9, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lat": 40}, "36.7"),
        ({"lat": -84.2667, "lon": 36.5858}, "swapped"),
        ({"height_m": -5}, "height_m"),
        ({"set": "receiver.hieght_m=2"}, "height_m"),
        ({"set": "propagation.kfactor=2"}, "k_factor"),
        ({"frequency_mhz": 3}, "deygout"),
        ({"dem": "cut.tif"}, "cut.tif"),
        ({"radius_km": 1000}, "radius_km = "),
        ({"resolution_m": 0.2}, "resolution_m = "),
        ({"lat": None}, "--lat"),
    ],
)
def test_bad_input_gives_one_message_and_leaves_earlier_results(cli, tmp_path, monkeypatch, changes, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cut.tif").write_bytes(JACKSBORO.read_bytes()[:40_000])
    assert cli("map", *flags()).code == 0
    before = {file: file.read_bytes() for file in (tmp_path / "out").iterdir()}
    outcome = cli("map", *flags(**changes))
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("Error: ") and outcome.err.count("Error") == 1 and words in outcome.err
    assert {file: file.read_bytes() for file in (tmp_path / "out").iterdir()} == before


def test_a_foreign_file_is_never_overwritten(cli, tmp_path):
    (tmp_path / "power_dbm.tif").write_text("mine")
    assert cli("map", *flags(), "-o", tmp_path).code == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_zion_land_cover_changes_the_map_where_the_forest_is(cli, tmp_path):
    site = {"dem": shared("terrain/zion/srtm.tif"), "lat": 37.33, "lon": -113.05, "radius_km": 8}
    cover = f"--set=terrain.land_cover={shared('terrain/zion/nlcd2011.tif')}", "--set=terrain.land_cover_classes=nlcd"
    physics = *flags(**site), "--set=propagation.empirical=false"
    assert cli("map", *physics, "-o", tmp_path / "bare").code == 0
    assert cli("map", *physics, *cover, "-o", tmp_path / "covered").code == 0
    with (
        rasterio.open(tmp_path / "bare/loss_db.tif") as bare,
        rasterio.open(tmp_path / "covered/loss_db.tif") as covered,
    ):
        extra_db = covered.read(1) - bare.read(1)
        with rasterio.open(shared("terrain/zion/nlcd2011.tif")) as classes:
            on_grid = {"crs": bare.crs, "transform": bare.transform, "width": bare.width, "height": bare.height}
            forest = np.isin(rasterio.vrt.WarpedVRT(classes, **on_grid).read(1), (41, 42, 43))
    assert np.nanmedian(extra_db[forest]) > 5 > np.nanmedian(extra_db[~forest])


def test_help_loads_no_numerical_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ridgecast", "--help"], capture_output=True, text=True
    )
    assert "demo" in run.stdout and "numpy" not in run.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_map_and_leaves_no_files(tmp_path):
    slow = *flags(radius_km=12, resolution_m=5), "--set=propagation.sampling=exact"
    command = [sys.executable, "-m", "ridgecast", "map", *slow, "-o", tmp_path / "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as run:
        assert any(line.startswith("Path loss") for line in run.stderr)
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 130
    assert not list(tmp_path.rglob("*.*"))


def test_a_glob_reaches_us_whole_on_windows(monkeypatch, tmp_path, capsys):
    """Typer asks `os.name` whether to expand the arguments."""
    for name in ("a.tif", "b.tif"):
        shutil.copy(JACKSBORO, tmp_path / name)
    flags = [
        "--lat",
        "36.58",
        "--lon",
        "-84.26",
        "--radius-km",
        "1",
        "--formats",
        "geotiff",
        "-o",
        str(tmp_path / "out"),
    ]
    monkeypatch.setattr(sys, "argv", ["ridgecast", "map", "--dem", str(tmp_path / "*.tif"), *flags])
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit) as stop:
        main()
    assert not stop.value.code, capsys.readouterr().err
