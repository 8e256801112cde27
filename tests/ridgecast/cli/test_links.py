import csv
import json

import numpy as np
import pytest

from made_up_terrain import degrees, hills, source, write_raster
from ridgecast.link.batch import path_losses
from ridgecast.readers.lists.path_list import ListedPath
from ridgecast.scenario.propagation import Propagation
from support import JACKSBORO, ROOT, shared

HEADER = "tx_lat,tx_lon,tx_height_m,rx_lat,rx_lon,rx_height_m,frequency_mhz"
GOOD = "36.5858,-84.2667,30,36.55,-84.2,2,900"
SAMPLE = ROOT / "configs" / "paths.csv"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def links(cli, tmp_path):
    def run(*lines, more=()):
        (tmp_path / "in.csv").write_text("\n".join(lines), encoding="utf-8")
        return cli("links", "in.csv", "--dem", JACKSBORO, "-o", "out.csv", *more)

    return run


def rows_of(path, delimiter=","):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def test_each_row_is_kept_and_equals_its_link(cli, tmp_path):
    assert cli("links", SAMPLE, "--dem", JACKSBORO, "-o", "out.csv").code == 0
    for given, row in zip(rows_of(SAMPLE), rows_of(tmp_path / "out.csv"), strict=True):
        assert list(row.items())[:-2] == list(given.items())
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in given.items() if key != "name"]
        summary = json.loads(cli("link", "--dem", JACKSBORO, *flags, "--json").out)
        assert float(row["loss_db"]) == pytest.approx(summary["loss_db"], abs=0.001)


def test_its_own_output_gets_new_results_and_no_new_columns(cli, links, tmp_path):
    links(HEADER, "36 35 09,-84 16 00,30,36.55,-84.2,2,900")
    (first,) = rows_of(tmp_path / "out.csv")
    assert cli("links", "out.csv", "--dem", JACKSBORO, "--model", "free-space", "-o", "out.csv").code == 0
    assert (tmp_path / "out.csv").read_text().splitlines()[0] == f"{HEADER},loss_db,warning"
    assert float(rows_of(tmp_path / "out.csv")[0]["loss_db"]) < float(first["loss_db"]) - 1


def test_the_input_is_never_replaced(cli, links, tmp_path):
    links(HEADER, GOOD)
    assert cli("links", "in.csv", "--dem", JACKSBORO, "-o", "in.csv").code == 2
    assert (tmp_path / "in.csv").read_text() == f"{HEADER}\n{GOOD}"


def test_bias_and_rmse(links, tmp_path):
    links(HEADER, GOOD)
    loss_db = float(rows_of(tmp_path / "out.csv")[0]["loss_db"])
    outcome = links(f"{HEADER},measured_loss_db", f"{GOOD},{loss_db - 7}", f"{GOOD},{loss_db + 1}", f"{GOOD},")
    assert "over 2 rows: bias +3.00 dB, RMSE 5.00 dB" in outcome.out


def test_rows_that_fail_keep_their_place_and_say_why(links, tmp_path):
    bad = {
        "36.5858,-84.2667,30,-84.2,36.55,2,900": "swapped",
        "36.5858,-84.2667,30,36.55,-84.2,2,1": "serves 20 to",
        "36.55,-84.2,2,36.55,-84.2,2,900": "same position and height",
        "10,10,30,10.1,10,2,900": "off the DEM",
        "36.5858,-84.2667,30,36.5858,-84.0,2,900": "DEM",
    }
    code, _, err = links(HEADER, *bad, GOOD, GOOD.replace("900", "25"))
    assert code == 1
    assert "5 of 7 paths have no loss" in err
    *failed, good, doubtful = rows_of(tmp_path / "out.csv")
    for row, words in zip(failed, bad.values(), strict=True):
        assert row["loss_db"] == ""
        assert words in row["warning"]
    assert good["loss_db"] and not good["warning"]
    assert doubtful["loss_db"] and "validated" in doubtful["warning"]

    earlier = (tmp_path / "out.csv").read_text()
    assert links(HEADER, *bad).code == 2
    assert (tmp_path / "out.csv").read_text() == earlier


def test_unreadable_rows_are_all_listed_first(links, tmp_path):
    code, _, err = links(HEADER, GOOD.replace("30", "-30"), GOOD, GOOD.replace("900", "high"))
    assert code == 2
    assert "row 2" in err and "row 4" in err and "row 3" not in err
    assert not (tmp_path / "out.csv").exists()


def test_semicolons_and_decimal_commas_are_kept(links, tmp_path):
    links(HEADER, GOOD)
    loss_db = rows_of(tmp_path / "out.csv")[0]["loss_db"]
    links(HEADER.replace(",", ";"), GOOD.replace(",", ";").replace(".", ","))
    assert rows_of(tmp_path / "out.csv", ";")[0]["loss_db"] == loss_db.replace(".", ",")


def test_the_polarization_flag_fills_only_what_rows_leave_open(links, tmp_path):
    path = "36.55,-84.2,30,36.5502,-84.2,2,100"
    links(f"{HEADER},polarization", f"{path},V", f"{path},H", f"{path},", more=("--polarization", "h"))
    vertical, horizontal, left_open = (row["loss_db"] for row in rows_of(tmp_path / "out.csv"))
    assert vertical != horizontal == left_open


def test_a_calibration_of_format_1_is_a_term_on_top_of_the_unfitted_model(cli, links, tmp_path):
    fitted = {"kind": "ridgecast-calibration", "format": 1, "model": "deygout", "offset_db": 4.5}
    fitted |= {"slope_db_per_decade": 0, "diffraction_weight": 1, "diffraction_range_db": [0, 50]}
    fitted |= {"frequency_range_mhz": [400, 500], "distance_range_km": [1, 20]}
    (tmp_path / "fit.json").write_text(json.dumps(fitted))
    setting = "--set", "propagation.calibration=fit.json"
    links(HEADER, GOOD, more=("--set", "propagation.empirical=false"))
    plain_db = float(rows_of(tmp_path / "out.csv")[0]["loss_db"])
    links(HEADER, GOOD, more=setting)
    (row,) = rows_of(tmp_path / "out.csv")
    assert (float(row["loss_db"]), float(row["calibration_db"])) == pytest.approx((plain_db + 4.5, 4.5))
    assert "fitted at 400 to 500 MHz" in row["warning"]
    demo = ROOT / "configs" / "demo.toml"
    summary = json.loads(cli("link", demo, "--rx-lat", 36.55, "--rx-lon", -84.2, *setting, "--json").out)
    assert summary["model_settings"]["empirical"] is False
    assert summary["budget"]["calibration_db"] == 4.5
    assert summary["budget"]["power_dbm"] == pytest.approx(50 - plain_db - 4.5, abs=0.001)


def path(tx, rx):
    ends = {"tx_lat": tx[0], "tx_lon": tx[1], "rx_lat": rx[0], "rx_lon": rx[1]}
    return ListedPath(**ends, tx_height_m=30, rx_height_m=2, frequency_mhz=900)


def test_terrain_is_read_once_for_each_cluster_of_paths(tmp_path, monkeypatch):
    for west in (10, 179.95):
        write_raster(tmp_path / f"{west}.tif", hills(), degrees(west, 45.9))
    terrain, shapes = source(tmp_path), []
    read = terrain.read
    monkeypatch.setattr(terrain, "read", lambda *a: shapes.append((t := read(*a)).grid.shape) or t)
    lats = [45.81, 45.83, 45.85, 45.81]
    paths = [path((45.89, a), (lat, b)) for lat in lats for a, b in ((10.01, 10.09), (179.96, -179.96))]
    outcomes = path_losses(paths, terrain, Propagation()).outcomes
    assert len(shapes) == 2
    assert np.max(shapes) < 130
    losses_db = [outcome.loss_db for outcome in outcomes]
    assert losses_db[::2] == pytest.approx(losses_db[1::2], abs=0.01)


def test_a_void_stops_only_the_paths_that_cross_it(tmp_path):
    heights = hills()
    heights[40:80, 40:80] = -32768
    terrain = source(write_raster(tmp_path / "void.tif", heights, nodata=-32768), max_void_width_m=100)
    paths = [path((45.99, 10.01), rx) for rx in ((45.99, 10.09), (45.91, 10.09), (45.91, 10.01))]
    outcomes = path_losses(paths, terrain, Propagation()).outcomes
    assert [outcome.loss is None for outcome in outcomes] == [False, True, False]
    assert "void" in outcomes[1].notes[0]


def test_a_real_campaign_is_computed_whole_on_any_number_of_threads(cli, tmp_path):
    arguments = "links", shared("measurements/bekaa.csv"), "--dem", shared("terrain/N33E035.hgt")
    for threads in (1, 2):
        code, out, _ = cli(*arguments, "--threads", threads, "-o", f"{threads}.csv")
        assert code == 0
        assert "2,275 of 2,275" in out
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "2.csv").read_bytes()
