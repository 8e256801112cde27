"""Networks whose weak signals are left out, and their runs in real processes."""

import numpy as np
import pytest

from made_up_networks import RIDGE, VALLEY, network
from made_up_studies import entries_of, files_of, study_scenario
from processes import cluster_at, wait_until
from ridgecast import InputError, run, run_study
from ridgecast.network import layer_choice, propagation
from ridgecast.scenario.dump import scenario_toml

WHOLE_SAMPLE = (-84.40, 36.46, -84.09, 36.72)
LAYERS = ["sinr_db", "best_server", "server_count"]


def large(radius_km=3, resolution_m=150, change=lambda n: {}, **tables):
    places = np.random.default_rng(0).uniform(WHOLE_SAMPLE[:2], WHOLE_SAMPLE[2:], (36, 2)).tolist()
    sites = [{"lat": lat, "lon": lon, "antenna": "sector", "azimuth_deg": a} for lon, lat in places for a in (0, 180)]
    usual = {
        "area": {"bounds": WHOLE_SAMPLE, "radius_km": radius_km, "resolution_m": resolution_m},
        "interference": {"protection_db": 0},
        "output": {"layers": LAYERS, "formats": ["geotiff"]},
    }
    return network([site | {"eirp_dbm": 35} | change(n) for n, site in enumerate(sites)], **usual | tables)


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(propagation, "_LARGE_PATHS", 0)


def with_everything(scenario):
    return scenario.model_copy(
        update={"interference": scenario.interference.model_copy(update={"skip_weak_signals": False})}
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"propagation": {"model": "deygout"}},
        {"propagation": {"model": "free-space"}},
        {"propagation": {"model": "p1812", "interference": {"time_percent": 10}}},
        {"radius_km": None, "change": lambda n: {"eirp_dbm": 5}},
        {"change": lambda n: {"frequency_mhz": 450 + n % 20 / 10, "new": n > 60}},
        {"change": lambda n: {"network": f"n{n % 2}"}, "receiver": {"antenna": "sector"}},
    ],
    ids=["deygout", "free-space", "two models", "no radius", "many channels", "two networks"],
)
def test_leaving_out_weak_signals_keeps_the_answer(any_size, settings):
    scenario = large(**settings)
    quick, whole = run(scenario), run(with_everything(scenario))
    assert whole.summary["skipped_percent"] == 0 < quick.summary["skipped_percent"]
    assert np.array_equal(*(np.isnan(each.layers["sinr_db"]) for each in (quick, whole)))
    assert np.nanpercentile(abs(quick.layers["sinr_db"] - whole.layers["sinr_db"]), 95) <= 0.3
    assert quick.summary["covered_percent"] == pytest.approx(whole.summary["covered_percent"], abs=1)
    for a, b in zip(quick.summary["sites"], whole.summary["sites"], strict=True):
        assert a["alone_km2"] == pytest.approx(b["alone_km2"], rel=0.02, abs=0.2)


def test_a_large_network_is_computed_as_a_small_one_is(monkeypatch):
    scenario = with_everything(large(resolution_m=900, propagation={"model": "cascade", "sampling": "exact"}))
    small = run(scenario)
    monkeypatch.setattr(propagation, "_LARGE_PATHS", 0)
    differences_db = abs(run(scenario).layers["sinr_db"] - small.layers["sinr_db"])
    assert np.nanpercentile(differences_db, 99) < 0.05


def test_order_threads_and_the_store_change_nothing(any_size, tmp_path):
    scenario = large(resolution_m=300)
    plain = run(scenario, threads=1).layers["sinr_db"]
    backward = scenario.model_copy(update={"sites": scenario.sites[::-1]})
    for other in (run(backward), run(scenario, store=tmp_path), run(scenario, store=tmp_path)):
        np.testing.assert_array_equal(other.layers["sinr_db"], plain)


def test_layers_beyond_memory_need_a_store(monkeypatch, tmp_path):
    monkeypatch.setattr(layer_choice, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="--store"):
        run(network([RIDGE, VALLEY]))
    assert run(network([RIDGE, VALLEY]), store=tmp_path).covered.any()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """Large enough for both rounds."""
    folder, scenario = tmp_path_factory.mktemp("unbroken"), large(resolution_m=37)
    (folder / "s.toml").write_text(scenario_toml(scenario))
    result = run(scenario)
    result.save(folder / "out")
    assert result.summary["skipped_percent"] > 0
    return scenario, folder / "s.toml", files_of(folder / "out")


def test_a_killed_map_resumes_to_the_same_files(unbroken, start, cli, tmp_path):
    (_, file, expected), store, out = unbroken, tmp_path / "store", tmp_path / "out"
    command = "map", file, "-o", out, "--store", store
    process = start("ridgecast", *command, "--threads", 1)
    wait_until(lambda: len(entries_of(store)) >= 80)
    process.kill()
    process.wait()
    stamps = {path: path.stat().st_mtime_ns for path in entries_of(store)}
    assert not out.exists() and cli(*command).code == 0
    assert files_of(out) == expected and len(entries_of(store)) > len(stamps)
    assert stamps == {path: path.stat().st_mtime_ns for path in stamps}


def test_a_cluster_gives_the_same_files_even_after_losing_a_worker(unbroken, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    (scenario, _, expected), (address, workers) = unbroken, cluster_at(start, tmp_path, 2)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

        def kill_midway(task, done, total):
            if task == "Far signals" and done == 8:
                assert all(client.processing().values()), "both workers have work in hand"
                workers[0].kill()

        run(scenario, progress=kill_midway, scheduler=address).save(tmp_path / "out")
        assert len(client.nthreads()) == 1
    assert files_of(tmp_path / "out") == expected
    lone = network([RIDGE])
    np.testing.assert_array_equal(run(lone, scheduler=address).layers["power_dbm"], run(lone).layers["power_dbm"])


@pytest.mark.parametrize("lacking", ["worker", "scheduler"])
def test_a_machine_without_ridgecast_is_named_before_any_work(lacking, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare" / "sitecustomize.py").write_text("import sys\nsys.modules['ridgecast'] = None\n")
    address, _ = cluster_at(start, tmp_path, 1, **{f"{lacking}_path": tmp_path / "bare"})
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
    for job, scenario in ((run, network([RIDGE, VALLEY])), (run_study, study_scenario(tmp_path))):
        with pytest.raises(InputError, match=f"Dask {lacking}.* cannot import Ridgecast"):
            job(scenario, scheduler=address)
