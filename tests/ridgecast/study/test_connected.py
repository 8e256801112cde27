"""Connected selection and selection with interference, against exhaustive search."""

import itertools
import math
import shutil

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from made_up_networks import BOUNDS, east, free_space_db, on_a_plain
from made_up_studies import problem_of, study_scenario
from ridgecast import InputError, run, run_study
from ridgecast.progress import no_progress
from ridgecast.study.connected_selection import select_connected
from ridgecast.study.connection import Connection
from ridgecast.study.problem import Goal
from ridgecast.study.selection import select
from support import shared

OPTIONS = 11


def is_valid(linked, plan, anchors, mutual, most_hops):
    nodes = [*plan, *range(OPTIONS, len(linked))]
    hops = shortest_path(linked[np.ix_(nodes, nodes)], unweighted=True)[: len(plan)]
    to_anchor = hops[:, np.isin(nodes, anchors)].min(axis=1, initial=np.inf) if anchors else 0
    return np.all(to_anchor <= min(most_hops, 99)) and (
        not mutual or np.all(hops[:, : len(plan)] <= min(most_hops, 99))
    )


@pytest.mark.parametrize("most_hops", [math.inf, 2, 3])
@pytest.mark.parametrize(
    ("existing", "anchors", "mutual"), [(0, [], True), (2, [11, 12], True), (2, [11], False), (0, [0, 1], False)]
)
@pytest.mark.parametrize("seed", range(4))
def test_the_connected_selection_equals_exhaustive_search(seed, existing, anchors, mutual, most_hops):
    random, (rows, columns) = np.random.default_rng(seed), np.indices((24, 30))
    centres = random.uniform(0, (24, 30), (OPTIONS + existing, 2))
    radii = random.uniform(3, 8, OPTIONS) * (random.random(OPTIONS) > 0.25)  # some cover nobody
    masks = np.array([np.hypot(rows - y, columns - x) < r for (y, x), r in zip(centres, radii, strict=False)])
    linked = np.linalg.norm(centres[:, None] - centres, axis=2) < 11
    places, costs, demand = (
        np.array([0, 0, *range(1, OPTIONS - 1)]),
        random.integers(1, 5, OPTIONS),
        random.integers(0, 9, rows.shape),
    )
    linked[np.diag_indices_from(linked)] = linked[0, 1] = linked[1, 0] = False
    problem, connection = (
        problem_of(masks, demand, costs, places),
        Connection(linked, OPTIONS, anchors, (mutual, most_hops)),
    )
    subsets = (
        list(s) for size in range(1, OPTIONS) for s in itertools.combinations(range(OPTIONS), size) if s[:2] != (0, 1)
    )
    plans = [
        (len(s), costs[s].sum(), demand[masks[s].any(axis=0)].sum())
        for s in subsets
        if is_valid(linked, s, anchors, mutual, most_hops)
    ]

    def found(goal):
        selection = select_connected(problem, goal, connection, (select(problem, goal, 60), 60), no_progress)
        assert not selection.options or is_valid(linked, selection.options, anchors, mutual, most_hops)
        return selection

    for goal in (Goal(most_sites=4), Goal(budget=9)):
        best = max(
            (covered for size, cost, covered in plans if size <= goal.most_sites and cost <= goal.budget), default=0
        )
        selection = found(goal)
        assert (selection.covered, selection.gap) == (best, 0)
    if target := 0.9 * max((covered for *_, covered in plans), default=0):
        selection = found(Goal(target=target))
        assert (selection.cost, selection.gap) == (min(cost for _, cost, covered in plans if covered >= target), 0)


def two_villages(folder, connected, **study):
    """Sites cover 2 km and link over 11. The villages are 20 km apart, and a hamlet lies near the western one."""
    places = {"west": -10, "east": 10, "hamlet": -15, "between": 0}
    rows = "".join(f"{name},0,{east(km)['lon']}\n" for name, km in places.items())
    (folder / "candidates.csv").write_text("name,lat,lon\n" + rows)
    (folder / "homes.csv").write_text(
        "lat,lon,people\n" + "".join(f"0.005,{east(km)['lon']},{n}\n" for km, n in ((-10, 60), (10, 50), (-15, 5)))
    )
    radio = {"frequency_mhz": 5800, "power_dbm": -80 + free_space_db(11, 5800), "sensitivity_dbm": -80}
    settings = {"candidates": folder / "candidates.csv", "choose": 3, "backhaul": radio, "connected": connected} | study
    defaults = {"frequency_mhz": 900, "height_m": 30, "eirp_dbm": -100 + free_space_db(2, 900), "activity_percent": 0}
    return run_study(
        on_a_plain(folder, [], study=settings, site_defaults=defaults, demand={"points": folder / "homes.csv"})
    )


def test_a_relay_that_covers_nobody_is_chosen_and_without_the_requirement_the_split_is_told(tmp_path):
    free, joined = (two_villages(tmp_path, asked).summary for asked in (False, True))
    assert free["study"]["chosen"] == ["west", "east", "hamlet"] and free["study"]["links"]["groups"][1] == ["east"]
    assert any(
        "split" in warning and "'east'" in warning and "connected = true" in warning for warning in free["warnings"]
    )
    assert (joined["study"]["chosen"], joined["study"]["relays"]) == (["west", "east", "between"], ["between"])
    assert joined["study"]["gap_percent"] == 0 and not any("split" in warning for warning in joined["warnings"])


@pytest.mark.parametrize(
    ("connected", "chosen"),
    [
        ({"max_hops": 1}, ["west", "hamlet"]),
        ({"min_margin_db": 3}, ["west", "hamlet"]),
        ({"gateway": "between", "max_hops": 1}, ["west", "east", "between"]),
        ({"gateway": "hamlet"}, ["west", "hamlet"]),
    ],
)
def test_hops_margins_and_a_gateway_limit_the_choice(tmp_path, connected, chosen):
    assert two_villages(tmp_path, connected).summary["study"]["chosen"] == chosen


def test_a_requirement_that_cannot_be_met_names_its_cause(tmp_path):
    with pytest.raises(InputError, match=r"margin of 9 dB\. The best, from 'west' to 'hamlet', has 6\.8 dB"):
        two_villages(tmp_path, {"min_margin_db": 9})
    with pytest.raises(InputError, match="no candidate has a link to 'east'"):
        two_villages(tmp_path, {"gateway": "east", "min_margin_db": 3})
    with pytest.raises(InputError, match="Did you mean west"):
        two_villages(tmp_path, {"gateway": "wets"})
    summary = two_villages(tmp_path, {"max_hops": 1}, choose=None, target_percent=90).summary
    assert summary["study"]["target_met"] is False and any("no connected choice" in w for w in summary["warnings"])


def test_the_mesh_in_the_beskids_is_reported_split_and_can_be_joined(tmp_path, cli):
    folder = shutil.copytree(shared("cases/service/mesh-not-connected"), tmp_path / "case")
    arguments = (
        "study",
        folder / "s.toml",
        "--no-store",
        "--formats=png",
        "--set",
        f"terrain.dem={shared('terrain/tatra')}",
    )
    split, joined = (cli(*arguments, "-o", tmp_path / "out", *more) for more in ((), ("--set", "study.connected=true")))
    assert "network is split" in split.err and "'grid " in split.err and "best choice by signal alone" in split.out
    assert "split" not in joined.err and "all sites are joined" in joined.out


def test_with_interference_the_choice_is_the_one_that_serves_most_and_a_sweep_picks_a_tilt(tmp_path):
    sector = {"height_m": 40, "frequency_mhz": 900, "eirp_dbm": 72, "antenna": "sector", "azimuth_deg": 90}
    tables = {
        "area": {"bounds": BOUNDS, "resolution_m": 400},
        "site_defaults": sector,
        "propagation": {"model": "cascade", "sampling": "exact"},
    }
    study = {"choose": 3, "sweep": {"downtilt_deg": [0, 9]}}
    aware, blind = (
        run_study(study_scenario(tmp_path, 4, study | {"with_interference": on}, **tables)) for on in (True, False)
    )
    model = aware.network.sites[0]
    variants = [
        model.model_copy(update={k: row[k] for k in ("name", "lat", "lon", "downtilt_deg")}) for row in aware.ranking
    ]
    plans = (
        plan
        for size in (1, 2, 3)
        for plan in itertools.combinations(variants, size)
        if len({s.name for s in plan}) == size
    )
    best = max(run(aware.network.model_copy(update={"sites": plan})).summary["covered_percent"] for plan in plans)
    figures = aware.summary["study"]
    assert (
        figures["served_percent"] == pytest.approx(best, abs=0.05)
        and best > blind.summary["study"]["served_percent"] + 2
    )
    assert figures["served_by_signal_percent"] == pytest.approx(blind.summary["study"]["served_percent"], abs=0.05)
    assert figures["bound_percent"] == blind.summary["study"]["bound_percent"] > figures["covered_percent"]
    assert 9 in [row["downtilt_deg"] for row in aware.selection]
    aware.save(tmp_path / "out", ["html"])
    assert "That bound is for signal alone" in (tmp_path / "out/report.html").read_text("utf-8")
