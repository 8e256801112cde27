"""Studies in real processes: killed, side by side, and on a cluster."""

import socket

import pytest

from made_up_studies import entries_of, files_of, scenario_with_everything, study_scenario, write_study
from processes import cluster_at, wait_until
from ridgecast import InputError, cluster, load_scenario, run_study

COUNT = 48


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    scenario = write_study(folder, COUNT, {"time_limit_s": 0}, area={"radius_km": 7})
    run_study(load_scenario(scenario)).save(folder / "out")
    return scenario, files_of(folder / "out")


def assert_same_files(folder, expected):
    found = files_of(folder)
    assert found.keys() == expected.keys()
    assert [name for name in found if found[name] != expected[name]] == []


def test_a_killed_study_resumes_to_the_same_files(unbroken, start, cli, tmp_path):
    (scenario, expected), store, out = unbroken, tmp_path / "store", tmp_path / "out"
    command = "study", scenario, "-o", out, "--store", store
    process = start("ridgecast", *command, "--threads", 1)
    wait_until(lambda: len(entries_of(store)) >= 10)
    process.kill()
    process.wait()
    kept = len(entries_of(store))
    assert kept < COUNT and not out.exists()
    assert f"{COUNT - kept} computed, {kept} from the store." in cli(*command).out
    assert_same_files(out, expected)


def test_two_runs_share_a_store(unbroken, start, tmp_path):
    (scenario, expected), store = unbroken, tmp_path / "store"
    runs = {name: start("ridgecast", "study", scenario, "-o", tmp_path / name, "--store", store) for name in "ab"}
    for name, process in runs.items():
        assert process.wait(120) == 0
        assert_same_files(tmp_path / name, expected)
    assert sorted(store.glob("*/*")) == entries_of(store)
    assert run_study(load_scenario(scenario), store=store).propagation_runs == {"reused": COUNT}


def test_a_cluster_gives_the_same_results_even_after_losing_a_worker(unbroken, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    (scenario, expected), (address, workers) = unbroken, cluster_at(start, tmp_path, 2)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        stored_at_the_kill = []

        def kill_midway(task, done, total):
            if task == "Sites" and done >= 8 and not stored_at_the_kill:
                assert all(client.processing().values()), "both workers have work in hand"
                workers[0].kill()
                stored_at_the_kill.append(len(entries_of(tmp_path / "store")))

        study = run_study(load_scenario(scenario), progress=kill_midway, store=tmp_path / "store", scheduler=address)
        assert 0 < stored_at_the_kill[0] < COUNT and len(client.nthreads()) == 1
    study.save(tmp_path / "out")
    assert_same_files(tmp_path / "out", expected)

    everything = scenario_with_everything(tmp_path, "deygout")
    remote, local = run_study(everything, store=tmp_path / "store", scheduler=address), run_study(everything)
    assert (remote.ranking, remote.summary) == (local.ranking, local.summary)


def test_an_address_where_no_scheduler_listens(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as held, pytest.raises(InputError, match="No Dask scheduler answers"):
        held.bind(("127.0.0.1", 0))
        run_study(study_scenario(tmp_path), scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")
