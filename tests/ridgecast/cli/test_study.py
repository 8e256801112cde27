import errno
import json
import re
import sys
from pathlib import Path

import pytest

from made_up_studies import entries_of, files_of, rows_of, write_study
from ridgecast.study import jobs
from support import ROOT


@pytest.fixture
def study(cli, tmp_path):
    return lambda scenario, *flags: cli(
        "study", scenario, "-o", tmp_path / "out", "--store", tmp_path / "store", *flags
    )


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_example_gives_every_file_and_a_scenario_that_map_runs(study, cli, tmp_path):
    out, outcome = tmp_path / "out", study(ROOT / "configs" / "study.toml", "--set", "area.resolution_m=250")
    assert outcome.code == 0 and "bound is for signal alone" in outcome.out
    assert files_of(out).keys() >= {"curve.csv", "curve.png", "power_dbm.tif", "best_server.png"}
    ranking, selection = rows_of(out / "ranking.csv"), rows_of(out / "selection.csv")
    assert (len(ranking), len(selection), len(rows_of(out / "backhaul.csv"))) == (48, 5, 15)
    assert {row["name"] for row in ranking if row["chosen"] == "true"} == {row["name"] for row in selection}
    kept = entries_of(tmp_path / "store")
    again = cli(
        "map",
        out / "network.toml",
        "-o",
        tmp_path / "map",
        "--formats",
        "geotiff",
        "--store",
        kept[0].parents[1],
    )
    assert again.code == 0 and entries_of(tmp_path / "store") == kept
    assert files_of(tmp_path / "map")["power_dbm.tif"] == files_of(out)["power_dbm.tif"]


def test_the_files_do_not_depend_on_the_store_or_the_threads(study, cli, tmp_path):
    scenario = write_study(tmp_path)
    assert cli("study", scenario, "-o", tmp_path / "plain", "--no-store", "--threads", 1).code == 0
    assert "6 computed" in study(scenario).out
    assert files_of(tmp_path / "out") == files_of(tmp_path / "plain")
    for entry in entries_of(tmp_path / "store")[::2]:
        entry.write_bytes(entry.read_bytes()[:-1])
    assert re.search(r"\d from the store, \d damaged", study(scenario).out)
    assert files_of(tmp_path / "out") == files_of(tmp_path / "plain")
    assert not list((tmp_path / "out").glob("*.png"))


def test_every_unreadable_row_is_listed_before_any_computing(study, tmp_path):
    faults = ["north,-84.25,20", "36.6,-84.25,-5", "36.6,,20"] * 12
    (tmp_path / "candidates.csv").write_text("\n".join(["lat,lon,height_m", "36.6,-84.25,20", *faults]))
    outcome = study(write_study(tmp_path))
    assert outcome.code == 2
    assert {int(row) for row in re.findall(r"row (\d+)", outcome.err)} == set(range(3, 39))
    assert not (tmp_path / "store").exists() and not (tmp_path / "out").exists()


def test_a_site_that_fails_is_reported_and_the_others_are_kept(study, tmp_path, monkeypatch):
    scenario, listed, covered_by = write_study(tmp_path, 4), tmp_path / "candidates.csv", jobs.covered_by
    sound = listed.read_text()
    listed.write_text(sound + "slip,36.6,84.25\n")
    monkeypatch.setattr(jobs, "covered_by", lambda e, loss: 1 / 0 if e.site.name == "c2" else covered_by(e, loss))
    outcome = study(scenario)
    assert outcome.code == 1 and "2 of the candidates failed" in outcome.err
    failures = {row["name"]: row["error"] for row in rows_of(tmp_path / "out" / "failures.csv")}
    assert "wrong sign" in failures["slip"] and "ZeroDivisionError" in failures["c2"]
    assert {row["name"] for row in rows_of(tmp_path / "out" / "ranking.csv")} == {"c1", "c3", "c4"}
    monkeypatch.undo()
    listed.write_text(sound)
    assert study(scenario).code == 0 and not (tmp_path / "out" / "failures.csv").exists()


def test_a_full_disk_stops_the_study_and_leaves_earlier_results(study, tmp_path, monkeypatch):
    scenario = write_study(tmp_path)
    study(scenario)
    before = files_of(tmp_path / "out")

    def full(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    outcome = study(scenario, "--set", "site_defaults.height_m=33")
    assert outcome.code == 2 and "No space left on device" in outcome.err and "resume" in outcome.err
    assert files_of(tmp_path / "out") == before


def test_a_target_replaces_the_files_number_and_a_missed_one_shows_in_the_status(study, tmp_path):
    scenario = write_study(tmp_path)
    assert study(scenario, "--target-percent", 30).code == 0
    figures = summary_in(tmp_path / "out")["study"]
    assert figures["target_met"] and figures["covered_percent"] >= 30 and figures["bound_cost"] == figures["cost"]
    missed = study(scenario, "--target-percent", 100)
    assert missed.code == 1 and "target is not met" in missed.err


def test_a_study_that_can_choose_nothing_still_ranks(study, tmp_path):
    scenario = write_study(tmp_path, 2, {"budget": 0.5}, output={"formats": ["png"]})
    assert study(scenario).code == 0
    assert len(rows_of(tmp_path / "out" / "ranking.csv")) == 2
    assert summary_in(tmp_path / "out")["study"]["chosen"] == []


def test_names_stay_text(study, tmp_path):
    (tmp_path / "candidates.csv").write_text("name,lat,lon\n=1+1,36.6,-84.25\n$\\frac$\x1b[2J,36.55,-84.2\n")
    outcome = study(write_study(tmp_path, study={"map": False}, output={"formats": ["png"]}))
    assert outcome.code == 0 and "\x1b" not in outcome.out
    assert "'=1+1" in {row["name"] for row in rows_of(tmp_path / "out" / "selection.csv")}


def test_a_users_own_ranking_is_not_overwritten(study, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "ranking.csv").write_text("mine")
    assert study(write_study(tmp_path)).code == 2
    assert files_of(tmp_path / "out") == {"ranking.csv": b"mine"} and not (tmp_path / "store").exists()


def test_without_dask_the_command_that_installs_it_is_given(study, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = study(write_study(tmp_path), "--scheduler", "never-contacted")
    assert outcome.code == 2 and 'pip install ".[cluster]"' in outcome.err


@pytest.mark.parametrize("with_map", [True, False])
def test_the_report_gives_the_studys_answer(study, tmp_path, with_map):
    flags = "--formats", "html", "--set", "area.resolution_m=400", "--set", f"study.map={str(with_map).lower()}"
    assert study(ROOT / "configs" / "study.toml", *flags).code == 0
    report, figures = (tmp_path / "out" / "report.html").read_text(), summary_in(tmp_path / "out")["study"]
    assert f"({figures['covered_percent']:.1f} %, up from" in report and "Links between sites" in report
    assert all(f'<td class="text">{name}</td>' in report for name in figures["chosen"])
    assert ("<img" in report) == with_map
