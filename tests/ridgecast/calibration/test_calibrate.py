"""From a file to a calibration. The synthetic levels come from single links."""

import csv
import json

import numpy as np
import pytest

import ridgecast
from ridgecast.link.analysis import study_link
from ridgecast.readers.calibration_file import read_calibration
from ridgecast.readers.scenario_file import load_overridden
from support import JACKSBORO, ROOT, shared

DEMO, DRIVE_TEST = ROOT / "configs" / "demo.toml", ROOT / "configs" / "invented-drive-test.csv"
SITE = {"tx_lat": 36.5858, "tx_lon": -84.2667, "tx_height_m": 30, "frequency_mhz": 900}
CASCADE = {"propagation": {"model": "cascade"}}
BARE = {"terrain": {"dem": JACKSBORO}, **CASCADE}


def invented_rows():
    with DRIVE_TEST.open(encoding="utf-8") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def loss_rows():
    return [
        SITE
        | {"rx_lat": float(row["lat"]), "rx_lon": float(row["lon"]), "rx_height_m": 2}
        | {"measured_loss_db": 50 - float(row["measured_power_dbm"])}
        for row in invented_rows()
    ]


@pytest.fixture
def saved(tmp_path):
    def save(rows):
        with (tmp_path / "drive.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        return tmp_path / "drive.csv"

    return save


@pytest.mark.parametrize(("level", "floor"), [("power_dbm", "noise_floor_dbm"), ("field_dbuvm", "noise_floor_dbuvm")])
def test_coefficients_are_recovered_through_antennas_classes_and_a_floor(saved, level, floor):
    equipment = {
        "site_defaults": {"antenna": {"type": "sector"}, "azimuth_deg": 70, "downtilt_deg": 4},
        "receiver": {"antenna": {"type": "half-wave-dipole"}, "feeder_loss_db": 2},
    }
    scenario, rows = load_overridden(DEMO, CASCADE | equipment), []
    for row in invented_rows()[::3]:
        link = study_link(scenario, "ridge", (row["lat"], row["lon"]))
        extra_db = 5 + 9 * np.log10(link.profile.length_m / 1000) - 0.25 * link.loss.diffraction_db
        extra_db += 3 if link.profile.woodland[-1] else -3
        rows.append({"lat": row["lat"], "lon": row["lon"], level: getattr(link.budget, level) - extra_db})
    weakest = np.percentile([row[level] for row in rows], 25)
    rows = [row | {level: max(row[level], weakest)} for row in rows]
    result = ridgecast.calibrate(saved(rows), scenario, compare=(), **{floor: weakest})
    found = result.calibration
    assert (found.offset_db, found.slope_db_per_decade) == pytest.approx((5, 9), abs=0.02)
    assert found.diffraction_weight == pytest.approx(0.75, abs=0.001)
    assert dict(found.class_loss_db) == pytest.approx({"open": -3, "woodland": 3}, abs=0.02)
    assert result.summary["readings_at_floor"] == 17


def test_a_parked_receiver_neither_leaks_nor_outweighs(saved):
    rows, random = loss_rows(), np.random.default_rng(1)
    rows[40]["measured_loss_db"] += 30
    alone = ridgecast.calibrate(saved(rows), BARE, compare=(), block_km=0.05)
    wander_deg = random.uniform(-3e-5, 3e-5, 600)
    parked = [
        rows[40] | {"rx_lat": rows[40]["rx_lat"] + step, "rx_height_m": 2 + number % 3 / 100}
        for number, step in enumerate(wander_deg)
    ]
    result = ridgecast.calibrate(saved(rows + parked), BARE, compare=(), block_km=0.05)
    assert result.summary["positions"] == 200
    assert result.calibration.offset_db == pytest.approx(alone.calibration.offset_db, abs=0.05)
    folds = np.array(result.samples.folds)[:, result.samples.repeats > 1]
    assert folds.shape == (9, 3)
    assert not np.ptp(folds, axis=1).any()


def test_a_path_is_held_out_whole():
    samples = ridgecast.calibrate(DRIVE_TEST, load_overridden(DEMO, CASCADE), compare=(), hold_out="path").samples
    pairs = {(reading.path_id, fold) for reading, fold in zip(samples.readings, samples.folds[0], strict=True)}
    assert len(pairs) == len(set(samples.folds[0])) == 8


def test_neither_the_order_of_rows_nor_which_end_transmits_matters(saved):
    tables = {"terrain": {"dem": JACKSBORO}, "propagation": {"model": "hata"}}  # which is not reciprocal
    down = ridgecast.calibrate(saved(loss_rows()), tables, compare=())
    other_end = {"tx_": "rx_", "rx_": "tx_"}
    turned = [{other_end.get(k[:3], k[:3]) + k[3:]: v for k, v in row.items()} for row in loss_rows()[::-1]]
    up = ridgecast.calibrate(saved(turned), tables, compare=())
    assert up.calibration.offset_db == pytest.approx(down.calibration.offset_db, abs=1e-3)
    assert up.fits[0].cross_validated == pytest.approx(down.fits[0].cross_validated, abs=1e-3)


# The aim is 9 dB. The default blocks, of 3.7 km here, miss it by a little: see docs/validation.md.
@pytest.mark.parametrize(("block_km", "most_db"), [(1, 9), (None, 10)])
def test_bekaa_on_unseen_ground(block_km, most_db):
    tables = {"terrain": {"dem": shared("terrain/N33E035.hgt")}}
    fit = ridgecast.calibrate(shared("measurements/bekaa.csv"), tables, compare=(), block_km=block_km).fits[0]
    assert fit.cross_validated.rmse_db < most_db < fit.uncalibrated.rmse_db


def test_the_command_compares_models_and_saves_what_a_scenario_reads(cli, tmp_path):
    flags = "--model cascade --model free-space --noise-floor-dbm -120".split()  # noqa: SIM905
    code, out, _ = cli("calibrate", DRIVE_TEST, "--scenario", DEMO, "--site", "ridge", *flags, "-o", tmp_path)
    assert code == 0
    assert "200 readings at 200 positions" in out
    models = json.loads((tmp_path / "calibration.json").read_text())["fit"]["models"]
    assert list(models) == ["cascade", "free-space"]
    assert models["cascade"]["cross_validated"]["rmse_db"] < models["free-space"]["cross_validated"]["rmse_db"] / 2
    again = ridgecast.calibrate(DRIVE_TEST, load_overridden(DEMO, CASCADE), compare=(), noise_floor_dbm=-120)
    assert read_calibration(tmp_path / "calibration.json") == again.calibration
    assert (tmp_path / "calibration.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "calibration-paths.csv").read_text().splitlines()) == 201


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda rows: rows[:4] * 50, [], "too few positions: 4"),
        (lambda rows: rows, ["--max-loss-db", "60"], "too few positions: 0"),
        (lambda rows: rows, ["--noise-floor-dbm", "-120"], "Give max_loss_db instead"),
        (lambda rows: rows, ["--hold-out", "path"], "needs a path_id"),
        (lambda rows: rows, ["--hold-out", "row"], "must be 'block' or 'path'"),
        (lambda rows: rows[:25], ["--block-km", "100"], "or lower block_km"),
        (lambda rows: rows, ["--site", "ridge"], "Add --scenario"),
        (lambda rows: rows, ["--model", "itm2"], "'itm2' is unknown"),
        (lambda rows: rows, ["--model", "ground-wave"], "serves 0.01 to 30 MHz"),
        (lambda rows: [*rows, rows[0] | {"rx_lat": 36.9}], [], "row 202"),
    ],
)
def test_what_cannot_be_calibrated_is_a_clear_error(cli, saved, tmp_path, change, flags, words):
    file, folder = saved(change(loss_rows())), tmp_path / "out"
    code, _, err = cli("calibrate", file, "--dem", JACKSBORO, "--model", "cascade", *flags, "-o", folder)
    assert (code, folder.exists()) == (2, False)
    assert words in err


def test_doubts_are_told(saved):
    rows = [row | {"measured_loss_db": row["measured_loss_db"] + 60} for row in loss_rows()]
    rows.append(rows[0] | {"rx_lat": SITE["tx_lat"], "rx_lon": SITE["tx_lon"]})
    tables = BARE | {"propagation": {"model": "p1812", "time_percent": 10}}
    said = " ".join(ridgecast.calibrate(saved(rows), tables, compare=()).warnings)
    for words in ("--max-loss-db 230", "left out: [202]", "time_percent is 10", "Check the power"):
        assert words in said
