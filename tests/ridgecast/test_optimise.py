"""The optimiser, against exhaustive searches that draw a full map of every plan."""

import itertools
import json
import time

import numpy as np
import pytest

from made_up_networks import BOUNDS, NORTH, RIDGE, SOUTH, VALLEY, network
from made_up_studies import rows_of
from ridgecast import InputError, load_result, load_scenario, optimise, run
from ridgecast.optimiser import search
from ridgecast.scenario.dump import scenario_toml

SECTOR = {
    "frequency_mhz": 800,
    "bandwidth_mhz": 10,
    "height_m": 30,
    "power_dbm": 40,
    "antenna": "sector",
    "downtilt_deg": 2,
}
PAIR = [RIDGE | {"azimuth_deg": 70}, VALLEY | {"azimuth_deg": 280}]
MASTS = [
    place | {"name": f"{name} {azimuth_deg}", "azimuth_deg": azimuth_deg}
    for name, place in {"ridge": RIDGE, "valley": VALLEY, "north": NORTH, "south": SOUTH}.items()
    for azimuth_deg in (0, 120, 240)
]


def cells(sites, limits, **tables):
    usual = {"site_defaults": SECTOR, "propagation": {}, "interference": {"protection_db": 3}}
    usual["area"] = {"bounds": BOUNDS, "resolution_m": 500, "radius_km": 9}
    return network(sites, ["service"], optimise=limits, **usual | tables)


def with_changes(scenario, changes):
    sites = (site.model_copy(update=change) for site, change in zip(scenario.sites, changes, strict=True))
    return scenario.model_copy(update={"sites": tuple(sites)})


def tilts(*values):
    return [{"downtilt_deg": value} for value in values]


FEW_TILTS = {"vary": "tilt", "tilt": "mechanical", "min_tilt_deg": 2, "max_tilt_deg": 7}
UPLINK = {"receiver": {"power_dbm": 5}, "site_defaults": SECTOR | {"sensitivity_dbm": -105}}
SMALL_CASES = {
    "tilt": (FEW_TILTS, {}, [tilts(2, 3, 4, 5, 6, 7)] * 2),
    "azimuth": (
        {"vary": "azimuth", "max_turn_deg": 10},
        {},
        [[{"azimuth_deg": a + turn} for turn in range(-10, 11, 5)] for a in (70, 280)],
    ),
    "power, with an uplink": (
        {"vary": "power", "max_power_cut_db": 3, "max_power_rise_db": 2},
        UPLINK,
        [[{"power_dbm": p} for p in range(37, 43)]] * 2,
    ),
    "height": ({"vary": "height", "heights_m": [10, 60]}, {}, [[{"height_m": m} for m in (10, 30, 60)]] * 2),
    "channel": (
        {"vary": "channel"},
        {"interference": {"channels_mhz": [805, 900]}},
        [[{"frequency_mhz": f} for f in (800, 805, 900)]] * 2,
    ),
    "fading": (FEW_TILTS, {"fading": {"location_percent": 85}}, [tilts(2, 3, 4, 5, 6, 7)] * 2),
    "a receiving antenna": (
        FEW_TILTS,
        {"receiver": {"antenna": "sector", "gain_dbi": 5}},
        [tilts(2, 3, 4, 5, 6, 7)] * 2,
    ),
    "other weather for interferers": (
        FEW_TILTS,
        {"propagation": {"interference": {"k_factor": 9}}},
        [tilts(2, 3, 4, 5, 6, 7)] * 2,
    ),
}


@pytest.mark.parametrize("case", SMALL_CASES)
@pytest.mark.parametrize("method", ["exhaustive", "heuristic"])
def test_a_small_case_equals_exhaustive_search(case, method, monkeypatch):
    limits, tables, options = SMALL_CASES[case]
    scenario = cells(PAIR, limits, **tables)
    if method == "heuristic":
        monkeypatch.setattr(search.Search, "_exhaustive_effort", lambda self: np.inf)
    every = [run(with_changes(scenario, plan)).summary["covered_percent"] for plan in itertools.product(*options)]
    found = optimise(scenario).summary["optimise"]
    assert (found["method"], found["after"]) == (method, pytest.approx(max(every), abs=1e-4))
    assert max(every) > min(every) + 0.3


def test_throughput_and_demand_are_objectives_too(tmp_path):
    homes = np.random.default_rng(0).uniform((36.55, -84.22, 1), (36.62, -84.15, 9), (80, 3))
    (tmp_path / "homes.csv").write_text("lat,lon,weight\n" + "".join(f"{a},{b},{c}\n" for a, b, c in homes))
    tables = {"demand": {"points": tmp_path / "homes.csv"}, "system": {"technology": "lte"}}
    scenario = cells(PAIR, FEW_TILTS, **tables)
    mapped = scenario.model_copy(update={"output": scenario.output.only("throughput_mbps")})
    every = [run(with_changes(mapped, plan)).summary for plan in itertools.product(tilts(2, 3, 4, 5, 6, 7), repeat=2)]
    for objective, figure in {
        "area": lambda summary: summary["covered_percent"],
        "demand": lambda summary: summary["demand"]["covered_percent"],
        "throughput": lambda summary: summary["demand"]["points"]["mean_throughput_mbps"],
    }.items():
        found = optimise(cells(PAIR, FEW_TILTS | {"objective": objective}, **tables)).summary["optimise"]
        assert found["after"] == pytest.approx(max(map(figure, every)), rel=1e-4)


def test_sites_are_switched_off_and_on():
    sites = [RIDGE, RIDGE | {"lat": 36.587}, VALLEY | {"enabled": False}]
    scenario = cells(sites, {"vary": "on"}, site_defaults={"frequency_mhz": 800, "height_m": 30, "eirp_dbm": 40})
    plans = [[{"enabled": on} for on in plan] for plan in itertools.product((True, False), repeat=3) if any(plan)]
    result = optimise(scenario)
    assert result.summary["optimise"]["after"] == pytest.approx(
        max(run(with_changes(scenario, p)).summary["covered_percent"] for p in plans)
    )
    assert {row["change"] for row in result.changes} == {"switch on", "switch off"}


@pytest.fixture(scope="module")
def free():
    return optimise(cells(MASTS, {}))


def test_the_plan_keeps_to_the_default_limits_and_its_figures_are_a_maps(free):
    for old, new in zip(free.before.scenario.sites, free.scenario.sites, strict=True):
        assert (
            0 <= new.downtilt_deg + new.electrical_tilt_deg <= 10
            and min(new.downtilt_deg, new.electrical_tilt_deg) == 0
        )
        assert abs((new.azimuth_deg - old.azimuth_deg + 180) % 360 - 180) <= 30 and 30 <= new.power_dbm <= 40
    figures = free.summary["optimise"]
    assert (
        figures["after"] == pytest.approx(run(free.scenario).summary["covered_percent"])
        and figures["after"] > figures["before"] + 5
    )
    assert optimise(cells(MASTS, {}), threads=1).scenario == free.scenario


def test_a_crew_can_stop_after_any_change(free):
    scenario, new = free.before.scenario, {site.name: site for site in free.scenario.sites}
    for count in (1, 3, len(free.changes)):
        done = {row["name"] for row in free.changes[:count]}
        part = scenario.model_copy(
            update={"sites": tuple(new[s.name] if s.name in done else s for s in scenario.sites)}
        )
        assert run(part).summary["covered_percent"] == pytest.approx(free.changes[count - 1]["total"], abs=0.2)
    assert free.changes[0]["gain"] > 2 * np.median([row["gain"] for row in free.changes[-4:]])


def test_a_plan_that_the_full_map_does_not_bear_out_is_not_proposed(free, monkeypatch):
    def spoil(self, report, is_large):
        self._sampled.adopt([each.present._replace(power_db=-10.0) for each in self._sampled.choices])
        return "heuristic"

    monkeypatch.setattr(search.Search, "run", spoil)
    monkeypatch.setattr(search.Search, "true_gains", lambda *_: np.ones(1))
    again = optimise(free.scenario)
    assert (again.changes, again.scenario) == ([], free.scenario) and again.after is again.before


def test_limits_by_site_fixed_sites_a_cap_and_separation(free):
    limits = {
        "fixed": "north *",
        "sites": [{"names": ["ridge *"], "vary": "tilt", "max_tilt_deg": 4}],
        "min_separation_deg": 110,
    }
    result = optimise(cells(MASTS, limits))
    assert not [row for row in result.changes if row["name"].startswith("north")]
    for old, new in zip(MASTS[:3], result.scenario.sites, strict=False):
        assert (new.azimuth_deg, new.power_dbm) == (
            old["azimuth_deg"],
            40,
        ) and new.downtilt_deg + new.electrical_tilt_deg <= 4
    azimuths = np.sort(np.reshape([site.azimuth_deg for site in result.scenario.sites], (4, 3)))
    assert np.diff(azimuths, append=azimuths[:, :1] + 360).min() >= 110
    capped = optimise(cells(MASTS, {"max_changes": 3}))
    assert len(capped.changes) == 3 and capped.changes[-1]["total"] >= free.changes[2]["total"] - 0.05


def test_other_peoples_service_is_protected():
    sites = [RIDGE | {"azimuth_deg": 40, "power_dbm": 30}, VALLEY | {"name": "theirs", "azimuth_deg": 280}]

    def lost_percent(scenario):
        before, after = (
            run(with_changes(s, [{"role": "interferer"}, {}])).covered for s in (cells(sites, {}), scenario)
        )
        return 100 * (before & ~after).sum() / before.sum()

    careless = optimise(cells(sites, {"fixed": "theirs", "max_power_rise_db": 10}))
    careful = optimise(cells(sites, {"protect": "theirs", "max_power_rise_db": 10, "max_protected_loss_percent": 2}))
    assert lost_percent(careless.scenario) > 4 and careful.changes
    assert lost_percent(careful.scenario) == pytest.approx(
        careful.summary["optimise"]["protected_loss_percent"], abs=0.05
    )
    assert careful.summary["optimise"]["protected_loss_percent"] <= 2


@pytest.mark.parametrize("stopped_by", ["interrupt", "time_limit_s"])
def test_a_search_that_is_stopped_keeps_its_best_plan(stopped_by, monkeypatch):
    def progress(task, done, total):
        if task == "Optimising" and done > 0.3:
            if stopped_by == "interrupt":
                raise KeyboardInterrupt
            monkeypatch.setattr(time, "monotonic", lambda: 1e12)

    result = optimise(cells(MASTS, {"time_limit_s": 1e6}), progress=progress)
    figures = result.summary["optimise"]
    assert figures["stopped_by"] == stopped_by and figures["after"] > figures["before"] + 3
    assert any("ended the search early" in warning for warning in result.summary["warnings"])


def test_a_large_network_is_optimised_on_the_paths_that_its_map_computed(monkeypatch):
    monkeypatch.setattr("ridgecast.network.propagation._LARGE_MASTS", 2)
    monkeypatch.setattr("ridgecast.network.propagation._LARGE_PATHS", 1)
    sites = [*MASTS[:-1], MASTS[-1] | {"enabled": False}]
    for vary in (["tilt", "azimuth"], ["tilt", "azimuth", "height", "on"]):
        figures = optimise(
            cells(sites, {"vary": vary}, area={"bounds": BOUNDS, "resolution_m": 400, "radius_km": 6})
        ).summary["optimise"]
        assert figures["after"] > figures["before"] + 5


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"min_tilt_deg": 6, "max_tilt_deg": 3}, "min_tilt_deg is 6, which is above"),
        ({"sites": [{"names": "ridge 0", "min_tilt_deg": 12}]}, "'ridge 0', min_tilt_deg is 12"),
        ({"min_separation_deg": 150, "max_turn_deg": 10}, "can be at most 140° apart"),
        ({"min_separation_deg": 150}, "3 sectors on the mast"),
        ({"fixed": "*"}, "Nothing can change"),
        ({"fixed": "rige 0"}, "Did you mean ridge 0"),
        ({"vary": "channel"}, "channels_mhz"),
        ({"vary": "colour"}, "must be 'tilt'"),
    ],
)
def test_limits_that_cannot_hold_are_refused_with_the_cause(limits, cause):
    with pytest.raises(InputError, match=cause):
        optimise(cells(MASTS, limits))


def test_the_command_writes_the_scenario_the_changes_both_maps_and_a_report(cli, tmp_path):
    sites = [PAIR[0] | {"name": "=<b>", "altitude_m": 1100}, PAIR[1]]
    (tmp_path / "s.toml").write_text(scenario_toml(cells(sites, None)))
    outcome = cli("optimize", tmp_path / "s.toml", "--vary", "tilt,power", "-o", tmp_path / "out")
    summary, proposed = (
        json.loads((tmp_path / "out/summary.json").read_text()),
        load_scenario(tmp_path / "out/scenario.toml"),
    )
    assert outcome.code == 0 and f"Covered: {summary['covered_percent']:.1f} %" in outcome.out
    assert run(proposed).summary["covered_km2"] == pytest.approx(summary["covered_km2"])
    assert (proposed.sites[0].altitude_m, proposed.sites[0].azimuth_deg) == (1100, 70)
    assert load_result(tmp_path / "out/before").covered.sum() < load_result(tmp_path / "out").covered.sum()
    assert "'=<b>" in [row["name"] for row in rows_of(tmp_path / "out/changes.csv")]
    assert "=&lt;b&gt;" in (tmp_path / "out/report.html").read_text("utf-8")
