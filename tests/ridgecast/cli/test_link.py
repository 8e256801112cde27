import json
import math

import pytest

from support import JACKSBORO, ROOT

DEMO = ROOT / "configs" / "demo.toml"
PATH = {"dem": JACKSBORO, "tx_lat": 36.5858, "tx_lon": -84.2667, "tx_height_m": 30, "frequency_mhz": 900}
PATH |= {"rx_lat": 36.55, "rx_lon": -84.2, "rx_height_m": 2}


def flags(**changes):
    values = {key: value for key, value in (PATH | changes).items() if value is not None}
    return [word for key, value in values.items() for word in (f"--{key.replace('_', '-')}", value)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def link(cli):
    def run(*arguments):
        outcome = cli("link", *arguments, "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


def test_without_power_there_is_no_budget(cli, link, tmp_path):
    summary = link(*flags())
    assert summary["budget"] is None
    assert not list(tmp_path.iterdir())
    code, out, err = cli("link", *flags(gain_dbi=9))
    assert code == 0
    assert f"{summary['loss_db']:.2f}" in out
    assert "Clearance" in out
    assert "dBm" not in out
    assert "no use for gain_dbi" in err
    assert (tmp_path / "out/link.png").read_bytes().startswith(b"\x89PNG")


def test_flags_scenario_and_minutes_and_seconds_agree(link):
    summary = link(*flags(power_w=10, gain_dbi=10, rx_lat="36 33 00 N", rx_lon="84°12'W"))
    assert summary["budget"]["power_dbm"] == pytest.approx(50 - summary["loss_db"])
    from_file = link(DEMO, "--site", "ridge", "--rx-lat", 36.55, "--rx-lon", -84.2)
    assert from_file["budget"]["power_dbm"] == pytest.approx(summary["budget"]["power_dbm"])
    assert link(*flags(set="site_defaults.eirp_dbw=20"))["budget"] == pytest.approx(from_file["budget"])


def test_flags_override_the_scenario(link):
    changes = {"tx_height_m": 70, "rx_height_m": 9, "frequency_mhz": 450, "k_factor": 1, "power_w": 1}
    summary = link(DEMO, *flags(dem=None, tx_lat=None, tx_lon=None, **changes))
    assert summary["loss_db"] == link(*flags(**changes))["loss_db"]
    assert (summary["budget"]["eirp_dbm"], summary["earth_radius_km"]) == (30, 6371)


def test_a_link_between_two_sites(cli, link, tmp_path):
    other = '[[sites]]\nname = "b"\nlat = 36.55\nlon = -84.2\nheight_m = 25\nfrequency_mhz = 900\neirp_dbm = 9\n'
    text = DEMO.read_text().replace('"../', f'"{ROOT.as_posix()}/') + other
    (tmp_path / "two.toml").write_text(text)
    there, back = (link("two.toml", "--site", a, "--to", b) for a, b in (("ridge", "b"), ("b", "ridge")))
    assert there["rx"]["height_m"] == 25
    assert there["loss_db"] == pytest.approx(back["loss_db"], abs=0.1)
    assert "--site" in cli("link", "two.toml", "--to", "b").err
    assert "Did you mean ridge" in cli("link", "two.toml", "--site", "rigde", "--to", "b").err


def test_a_profile_file_with_one_knife_edge(link, tmp_path):
    (tmp_path / "edge.csv").write_text("distance_km,elevation_m\n0,0\n4.99,0\n5,100\n5.01,0\n10,0\n")
    radio = "--tx-height-m", 100, "--rx-height-m", 100, "--frequency-mhz", 1000, "--k-factor", 1e9
    summary = link("--profile", "edge.csv", *radio, "--set", "propagation.rounded_obstacles=false")
    assert summary["mechanisms"]["diffraction_db"] == pytest.approx(6.0, abs=0.1)
    assert summary["edges"][0]["distance_m"] == 5000
    assert summary["tx"]["lat"] is None
    radius_m = math.sqrt(0.29979 * 2500)
    assert summary["clearance"]["for_60_percent"]["tx_height_m"] == pytest.approx(100 + 1.2 * radius_m, abs=0.01)


def test_a_microwave_hop(cli):
    dish = '{type = "dish", diameter_m = 0.6}'
    hop = {"frequency_mhz": 18_000, "rx_height_m": 30, "power_dbm": 0, "antenna": dish, "rx_antenna": dish}
    code, out, _ = cli("link", *flags(**hop, rain_rate_mm_h=60), "-o", "hop.svg")
    assert code == 0
    assert "Rain outage" in out
    assert "Off the peak" not in out
    assert "Off the peak" in cli("link", *flags(**hop, downtilt_deg=0)).out


def test_no_mast_clears_the_path_to_a_receiver_among_trees(cli, tmp_path):
    (tmp_path / "wood.csv").write_text("distance_m,elevation_m,clutter_height_m,woodland\n0,0,0,no\n900,0,15,yes")
    out = cli("link", "--profile", "wood.csv", "--tx-height-m", 30, "--frequency-mhz", 900).out
    assert "no height would do" in out
    assert "15.0 m" in out


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("b.svg", b"<?xml"), ("new/c.PDF", b"%PDF")])
def test_only_our_own_figures_are_replaced(cli, tmp_path, name, start):
    for _ in range(2):
        assert cli("link", *flags(), "-o", name).code == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    (tmp_path / name).write_text("mine")
    assert cli("link", *flags(), "-o", name).code == 2
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tx_lat": 38}, '"transmitter" at lat = 38, lon = -84.2667 is off the DEM'),
        ({"rx_lat": -84.2, "rx_lon": 36.55}, "swapped"),
        ({"rx_lat": -113, "rx_lon": 37}, "swapped"),
        ({"tx_height_m": -5}, "tx_height_m is -5"),
        ({"rx_height_m": "nan"}, "rx_height_m is nan"),
        ({"frequency_mhz": 1}, "serves 20 to 100000 MHz"),
        ({"rx_lat": 36.5858, "rx_lon": -84.2667, "tx_height_m": 5, "rx_height_m": 5}, "same position and height"),
        ({"rx_lon": None}, "--rx-lon"),
        ({"frequency_mhz": None}, "--frequency-mhz"),
        ({"power_w": 1, "eirp_dbm": 40}, "contradict"),
        ({"rain_rate_mm_h": 40}, "needs a power"),
        ({"profile": "p.csv"}, "--dem"),
        ({"site": "ridge"}, "no scenario"),
        ({"output": "link.jpg"}, ".png, .svg or .pdf"),
    ],
)
def test_bad_input_gives_one_message(cli, tmp_path, changes, words):
    code, out, err = cli("link", *flags(**changes))
    assert (code, out) == (2, "")
    assert words in err
    assert len(err.splitlines()) == 1
    assert not list(tmp_path.iterdir())
