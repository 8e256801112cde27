"""What must always hold for a planner, on random networks; and the cases that once misled one."""

import numpy as np
import pytest

from made_up_networks import BOUNDS, NORTH, RIDGE, SOUTH, VALLEY, network
from ridgecast import load_scenario, run, study_link
from ridgecast.figures.colours import paint, pictured
from ridgecast.layers import LAYERS
from ridgecast.scenario.dump import scenario_toml
from ridgecast.scenario.presets import all_presets
from support import JACKSBORO

SEEDS = range(12)
LAYER_NAMES = ["power_dbm", "sinr_db", "best_server", "server_count", "limited_by", "probability_percent"]


def random_network(seed):
    """Sites, and the other tables."""
    rng = np.random.default_rng(seed)
    sites = []
    for mast in range(rng.integers(2, 6)):
        lon, lat = rng.uniform(BOUNDS[:2], BOUNDS[2:]).tolist()
        shared = {
            "lat": lat,
            "lon": lon,
            "frequency_mhz": float(rng.choice([450, 450, 450.1, 460])),
            "eirp_dbm": rng.uniform(30, 55),
            "sensitivity_dbm": rng.uniform(-120, -95),
            "activity_percent": float(rng.choice([5, 100])),
            "radius_km": rng.uniform(4, 20),
        }
        beams = [{"antenna": "sector", "azimuth_deg": a} for a in (0, 120, 240)] if rng.random() < 0.4 else [{}]
        sites += [shared | beam | {"name": f"{mast}-{n}"} for n, beam in enumerate(beams)]
    return sites, {
        "receiver": {"sensitivity_dbm": -102} | ({"antenna": "sector"} if seed % 4 == 3 else {}),
        "interference": {"protection_db": float(rng.choice([-3, 9]))},
        "fading": {"location_percent": 90} if seed % 2 else {},
    }


def covered(sites, tables, **receiver):
    return run(network(sites, ["service"], **tables | {"receiver": tables["receiver"] | receiver})).covered


@pytest.mark.parametrize("seed", SEEDS)
def test_a_site_that_harms_nobody_never_shrinks_coverage(seed):
    sites, tables = random_network(seed)
    before = covered(sites, tables, power_dbm=30)
    loud_but_deaf = {**RIDGE, "eirp_dbm": 65, "sensitivity_dbm": -70}
    for harmless in ({"frequency_mhz": 470}, {"activity_percent": 0}):
        assert before.any() and not (before & ~covered([loud_but_deaf | harmless, *sites], tables, power_dbm=30)).any()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("key", ["noise_figure_db", "antenna_noise_figure_db"])
def test_more_noise_never_grows_coverage(seed, key):
    quiet, *noisier = (covered(*random_network(seed), **{key: noise_db}) for noise_db in (3, 12, 25, 45))
    for more in noisier:
        assert not (more & ~quiet).any()
        quiet, first = more, quiet
    assert quiet.sum() < first.sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_an_uplink_never_grows_coverage(seed):
    one_way, strong, weak = (covered(*random_network(seed), power_dbm=power_dbm) for power_dbm in (None, 30, 0))
    assert not (strong & ~one_way).any() and not (weak & ~strong).any() and weak.sum() < one_way.sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_the_sites_changes_nothing(seed):
    sites, tables = random_network(seed)
    tables["area"] = {"resolution_m": 400} | ({"bounds": BOUNDS} if seed % 3 else {})
    a, b = (run(network(each, LAYER_NAMES, **tables)) for each in (sites, sites[::-1]))
    assert a.grid == b.grid and np.array_equal(a.covered, b.covered)
    b.layers["best_server"][b.layers["best_server"] > 0] -= len(sites) + 1
    b.layers["best_server"][a.layers["best_server"] > 0] *= -1
    for name in LAYER_NAMES:
        np.testing.assert_array_equal(a.layers[name], b.layers[name], name)


def test_the_grid_follows_the_area_and_not_the_sites():
    sites = [{"lat": lat, "lon": -84.2} for lat in (36.72, 36.5)]
    area = {"bounds": (-84.4, 36.45, -84.1, 36.73), "resolution_m": 700}
    off = [sites[0] | {"enabled": False}, sites[1]]
    assert len({run(network(each, area=area)).grid for each in (sites, sites[::-1], sites[:1], off)}) == 1


def test_any_server_that_works_both_ways_covers_and_counts():
    loud = {**RIDGE, "frequency_mhz": 155, "eirp_dbm": 55, "sensitivity_dbm": -90}
    keen = {**VALLEY, "frequency_mhz": 156, "eirp_dbm": 40, "sensitivity_dbm": -116}
    tables = {"receiver": {"sensitivity_dbm": -105, "power_w": 1}, "fading": {"location_percent": 95}}
    a, b, both = (
        run(network(s, ["server_count", "uplink_margin_db"], **tables)) for s in ([loud], [keen], [loud, keen])
    )
    assert np.array_equal(both.covered, a.covered | b.covered)
    mapped = both.layers["server_count"] >= 0
    assert np.array_equal(both.layers["server_count"][mapped], (a.covered.astype(int) + b.covered)[mapped])
    assert (both.layers["uplink_margin_db"][both.covered] >= 0).all()
    assert both.summary["limited_by"] == "uplink"


def with_preset(name, sites, layers=None, **tables):
    return network(sites, layers, **{"receiver": {"preset": name}, "site_defaults": {"preset": name}} | tables)


def test_mesh_nodes_cover_the_union_of_what_each_does():
    places = [RIDGE, VALLEY, NORTH, SOUTH]
    alone = [run(with_preset("lora-915", [place])).covered for place in places]
    assert np.array_equal(run(with_preset("lora-915", places)).covered, np.any(alone, axis=0))


def test_activity_scales_interference():
    full, tenth = (
        run(network([RIDGE, {**VALLEY, "role": "interferer", "activity_percent": p}], ["cir_db"])) for p in (100, 10)
    )
    np.testing.assert_allclose(tenth.layers["cir_db"], full.layers["cir_db"] + 10, atol=1e-3)


@pytest.mark.parametrize(("stated", "snr_db"), [({}, 9), ({"min_snr_db": -4}, -4)])
def test_outside_noise_limits_coverage_in_maps_and_links(stated, snr_db):
    receiver = {"sensitivity_dbm": -116, "antenna_noise_figure_db": 45} | stated
    scenario = network([{**RIDGE, "name": "a", "bandwidth_khz": 12.5}], ["snr_db"], receiver=receiver)
    result, budget = run(scenario), study_link(scenario, "a", (VALLEY["lat"], VALLEY["lon"])).budget
    assert np.array_equal(result.covered, result.layers["snr_db"] >= snr_db)
    assert result.summary["limited_by"] == "noise" and budget.margin_db == pytest.approx(budget.snr_db - snr_db)
    assert any("Noise, not" in text and ("assumed" in text) != bool(stated) for text in result.summary["warnings"])


def test_every_preset_states_what_service_needs_and_meets_it():
    for name, preset in all_presets().items():
        assert "activity_percent" in preset.site and "min_snr_db" in preset.receiver
        scenario = with_preset(name, [{**RIDGE, "name": "a"}])
        assert scenario.interference.is_stated
        assert not any("Noise" in text for text in study_link(scenario, "a", (36.6, -84.2)).warnings), name


@pytest.mark.parametrize("owner", ["receiver", "site_defaults", "site", "list"])
def test_a_preset_brings_its_ratios_unless_the_scenario_has_its_own(owner, tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon\n36.6,-84.2\n")
    radio = "height_m = 30\nfrequency_mhz = 98\nerp_w = 9\n"
    site = 'file = "a.csv"\n' if owner == "list" else "lat = 36.6\nlon = -84.2\n"
    table = "" if owner in ("site", "list") else f"[{owner}]\n"
    text = f'[terrain]\ndem = "{JACKSBORO.as_posix()}"\n[area]\nradius_km = 1\n'
    text += f'[[sites]]\n{site}{radio}{table}preset = "fm"\n'
    for extra, ratio_db in (
        ("", 45),
        ("[interference]\nchannels_mhz = [98]", 45),
        ("[interference]\nprotection_db = 3", 3),
    ):
        (tmp_path / "s.toml").write_text(text + extra)
        scenario = load_scenario(tmp_path / "s.toml")
        (tmp_path / "again.toml").write_text(scenario_toml(scenario))
        assert scenario.interference.co_channel_db == ratio_db and load_scenario(tmp_path / "again.toml") == scenario


def test_the_default_ratio_is_warned_of_only_when_it_decides():
    def warned(sites, **tables):
        return any("default protection_db" in text for text in run(network(sites, **tables)).summary["warnings"])

    assert warned([RIDGE, VALLEY])
    assert not warned([RIDGE, VALLEY], interference={"protection_db": 9})
    assert not warned([RIDGE, {**VALLEY, "frequency_mhz": 460}])


def test_the_sectors_of_a_mast_fade_together():
    beam = {"type": "sector", "vertical_beamwidth_deg": 60}
    sites = [{**RIDGE, "antenna": beam, "azimuth_deg": a} for a in (0, 120, 240)]
    tables = {"area": {"radius_km": 1}, "propagation": {"model": "free-space"}, "fading": {"location_percent": 95}}
    assert run(with_preset("lte-800", sites, **tables)).summary["covered_percent"] == 100


def test_faint_interference_costs_nothing_under_fading():
    sites, tables = [RIDGE, {**VALLEY, "role": "interferer", "eirp_dbm": -90}], {"fading": {"location_percent": 95}}
    alone, shared = (run(network(sites[:n], **tables)) for n in (1, 2))
    assert (alone.covered != shared.covered).sum() <= 1


@pytest.mark.parametrize(
    "settings",
    [
        {"model": "p1812", "location_percent": 95},
        {"model": "longley-rice", "time_percent": 90, "location_percent": 90, "situation_percent": 90},
    ],
)
def test_the_wanted_signals_percentages_leave_interferers_at_their_median(settings):
    sites, layers = [RIDGE, {**VALLEY, "role": "interferer"}], ["interference_dbm", "power_dbm"]
    median, cautious = (run(network(sites, layers, propagation=p)) for p in ({"model": settings["model"]}, settings))
    np.testing.assert_array_equal(cautious.layers["interference_dbm"], median.layers["interference_dbm"])
    assert np.nanmean(median.layers["power_dbm"] - cautious.layers["power_dbm"]) > 5


def test_locations_are_allowed_for_once():
    tables = {"fading": {"location_percent": 95}}
    once, twice = (
        run(network([RIDGE], propagation={"model": "p1812", **s}, **tables)) for s in ({}, {"location_percent": 95})
    )
    assert np.array_equal(once.covered, twice.covered)
    assert any("is not used" in text for text in twice.summary["warnings"])


def test_what_limits_adds_up_and_unserved_ground_is_grey():
    sites = [{**RIDGE, "sensitivity_dbm": -90, "radius_km": 6}, {**VALLEY, "eirp_dbm": 25, "sensitivity_dbm": -116}]
    layers = ["limited_by", "power_dbm", "loss_db", "sinr_db", "margin_db", "best_server"]
    area = {"bounds": BOUNDS, "radius_km": 7, "resolution_m": 300}
    result = run(network(sites, layers, receiver={"power_dbm": 25}, area=area))
    summary, classes = result.summary, LAYERS["limited_by"].classes
    pixel_km2 = summary["area_km2"] / (result.layers["limited_by"] < 255).sum()
    for name, km2 in summary["unserved_km2"].items():
        assert km2 == pytest.approx((result.layers["limited_by"] == classes.index(name)).sum() * pixel_km2, rel=0.01)
        assert (km2 > 0) == (name != "noise")
    for name in layers[1:]:
        image = paint(*pictured(name, result.layers[name], result.covered, summary))
        assert np.array_equal(image[..., 3] == 255, result.covered), name


def test_terminal_and_report_give_the_protected_area_lost(cli, tmp_path):
    sites = [{**RIDGE, "name": "old"}, {**VALLEY, "name": "new", "new": True, "frequency_mhz": 98.1}]
    scenario = with_preset("fm", sites)
    (tmp_path / "s.toml").write_text(scenario_toml(scenario))
    outcome = cli("map", tmp_path / "s.toml", "-o", tmp_path / "out", "--formats", "html", "--layers", "service")
    lost = f"{run(scenario).summary['new_sites']['existing'][0]['protected_lost_km2']:,.1f}"
    report = (tmp_path / "out" / "report.html").read_text()
    assert float(lost) > 1 and lost in outcome.out and f"<td>{lost}</td>" in report
    assert "45 dB of protection" in report and "interference.protection_db" not in report
