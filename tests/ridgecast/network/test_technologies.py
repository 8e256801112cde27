"""LTE, NR, LoRa and two-way figures, against values worked by hand."""

import math

import numpy as np
import pytest

from made_up_networks import NORTH, RIDGE, SOUTH, VALLEY, at, east, free_space_db, network, on_a_plain
from ridgecast import InputError, run, study_link
from ridgecast.scenario.presets import all_presets

SIX_KM = 6 * 0.185532 * 5  # a pixel's centre, 5.566 km east


def with_preset(name, **defaults):
    return {"receiver": {"preset": name}, "site_defaults": {"preset": name, **defaults}}


@pytest.mark.parametrize(
    ("preset", "bandwidth_mhz", "blocks", "carrying_mhz"),
    [("lte-800", 9, 50, 9), ("lte-800", 10, 50, 9), ("lte-1800", 20, 100, 18), ("nr-3500", 100, 273, 98.28 * 0.74)],
)
def test_rsrp_rsrq_and_throughput_between_two_cells(tmp_path, preset, bandwidth_mhz, blocks, carrying_mhz):
    tables = with_preset(preset, bandwidth_mhz=bandwidth_mhz, eirp_dbm=55, frequency_mhz=1000, radius_km=50)
    result = run(on_a_plain(tmp_path, [east(0), east(3 * SIX_KM)], **tables))
    place = east(SIX_KM)
    wanted_dbm, other_dbm = (55 - free_space_db(km, 1000) - 3 for km in (SIX_KM, 2 * SIX_KM))
    noise_dbm = -173.975 + 10 * math.log10(bandwidth_mhz * 1e6) + 9
    wanted, rest = 10 ** (wanted_dbm / 10), 0.5 * 10 ** (other_dbm / 10) + 10 ** (noise_dbm / 10)
    assert at(result, "rsrp_dbm", place) == pytest.approx(wanted_dbm - 10 * math.log10(12 * blocks), abs=0.02)
    # Of a block's 12 elements, 2 are reference signals, and half of the other 10 carry data.
    assert at(result, "rsrq_db", place) == pytest.approx(10 * math.log10(wanted / (7 * wanted + 12 * rest)), abs=0.02)
    assert at(result, "throughput_mbps", place) == pytest.approx(
        0.6 * math.log2(1 + wanted / rest) * carrying_mhz, 0.003
    )
    assert at(result, "throughput_mbps", east(0.2)) == pytest.approx(4.4 * carrying_mhz)


def test_a_table_of_rates_replaces_the_standard_one_and_no_service_carries_nothing():
    table = {"throughput_mbps": [[20, 50], [0, 10]]}
    result = run(network([RIDGE, VALLEY], system=table, **with_preset("lte-800")))
    sinr_db, rate = result.layers["sinr_db"], result.layers["throughput_mbps"]
    expected = np.where(result.covered & (sinr_db >= 0), np.minimum(10 + 2 * sinr_db, 50), 0)
    known = ~np.isnan(sinr_db)
    assert np.allclose(rate[known], expected[known], atol=1e-3) and (known & ~result.covered).any()
    assert result.summary["mean_throughput_mbps"] == pytest.approx(np.nanmean(rate), rel=0.002)
    assert result.summary["rates"][4] == {"mbps": 20, "percent": pytest.approx(100 * (rate[known] >= 20).mean(), 0.002)}
    with pytest.raises(InputError, match=r"Each row is \[sinr_db, rate\]"):
        network([RIDGE], system={"throughput_mbps": [[10, 20], [50, 0]]})


@pytest.mark.parametrize("others", [[], [east(-20) | {"eirp_dbm": -90}]])
@pytest.mark.parametrize(
    ("level_dbm", "factor"), [(-124, 7), (-125, 8), (-129, 9), (-131, 10), (-136.9, 12), (-137.2, 0)]
)
def test_the_lowest_spreading_factor(tmp_path, others, level_dbm, factor):
    """The noise is -117.0 dBm, and the factors need -7.5 dB down to -20 dB."""
    site = east(0) | {"eirp_dbm": level_dbm + free_space_db(SIX_KM, 868.1)}
    result = run(on_a_plain(tmp_path, [site, *others], **with_preset("lorawan-eu868")))
    assert at(result, "spreading_factor", east(SIX_KM)) == factor


def test_a_weak_uplink_needs_a_slower_factor_and_gateways_are_counted_by_it(tmp_path):
    """The nearer gateway gets -129 dBm, where it needs -127.5 at SF7. The farther gets -135, and the third -141."""
    sensor = {"preset": "lorawan-eu868", "power_dbm": -129 + free_space_db(SIX_KM / 2, 868.1) - 2}
    sites = [east(SIX_KM / 2), east(-SIX_KM) | {"power_dbm": -80}, east(-2 * SIX_KM)]
    result = run(on_a_plain(tmp_path, sites, **with_preset("lorawan-eu868") | {"receiver": sensor}))
    assert (at(result, "spreading_factor", east(0)), at(result, "gateway_count", east(0))) == (8, 2)


def test_links_between_sites_agree_with_link_and_a_split_is_named(tmp_path):
    yagi = {"antenna": "sector", "azimuth_deg": 200, "ground_m": 900}
    hidden = {"name": "pit", "lat": 36.6, "lon": -84.29, "power_dbm": -60}
    scenario = network(
        [RIDGE, VALLEY | {"height_m": 20}, NORTH | yagi, hidden], propagation={}, **with_preset("meshtastic-eu868")
    )
    result = run(scenario)
    for _, row in result.features["links"]:
        link = study_link(scenario, row["from"], row["to"])
        assert row["margin_db"] == pytest.approx(min(link.budget.margin_db, link.budget.uplink_margin_db), abs=0.05)
    assert result.summary["links"] == {"tried": 6, "working": 3, "groups": [["site 1", "site 2", "site 3"], ["pit"]]}
    assert any("split" in warning and "'pit'" in warning for warning in result.summary["warnings"])
    written = {path.name for path in result.save(tmp_path, ["png", "kmz", "gpkg", "html", "geojson"])}
    assert {"site-links.csv", "site-links.geojson"} <= written


@pytest.mark.parametrize("fading", [{}, {"location_percent": 90}])
def test_voting_receivers_add_talk_back_and_nothing_else(fading):
    tables = with_preset("uhf-mobile", power_w=2) | {"fading": fading}
    tables["receiver"] |= {"power_w": 0.05}
    layers = ["two_way", "margin_db", "uplink_margin_db", "probability_percent", "best_server"]
    alone, other = (run(network([site], layers, **tables)) for site in (RIDGE, VALLEY))
    voted = run(network([RIDGE, VALLEY | {"role": "receiver"}], layers, **tables))
    known = ~np.isnan(voted.layers["margin_db"])
    talk_out = alone.layers["margin_db"] >= 0
    talk_back = (alone.layers["uplink_margin_db"] >= 0) | (other.layers["uplink_margin_db"] >= 0)
    assert np.array_equal(voted.layers["two_way"][known], (talk_out + 2 * talk_back)[known])
    assert voted.summary["covered_percent"] > alone.summary["covered_percent"] + 5
    for key, where in (("talk_out", talk_out), ("talk_back", talk_back), ("covered", talk_out & talk_back)):
        assert voted.summary[f"{key}_percent"] == pytest.approx(100 * where[known].mean(), abs=0.05)
    assert alone.summary["talk_out_percent"] == pytest.approx(voted.summary["talk_out_percent"])
    assert voted.layers["best_server"].max() == 1 and voted.summary["sites"][1]["eirp_dbm"] is None
    assert voted.summary["reliability_percent"] == pytest.approx(
        np.nanmean(voted.layers["probability_percent"]), abs=0.05
    )

    # Against draws of two correlated fades.
    shared, *own = np.random.default_rng(0).normal(0, 8 * 0.5**0.5, (3, 4000, 1))
    margins_db = [
        r.layers[n][known][::9] + r.summary["fade_margin_db"]
        for r, n in ((alone, "margin_db"), (alone, "uplink_margin_db"), (other, "uplink_margin_db"))
    ]
    down, up, vote = (
        margin_db + shared + fade >= 0 for margin_db, fade in zip(margins_db, (own[0], *own), strict=True)
    )
    assert np.abs(100 * (down & (up | vote)).mean(axis=0) - voted.layers["probability_percent"][known][::9]).max() < 4


def test_a_voting_receiver_hears_only_for_its_own_network():
    tables = with_preset("uhf-mobile")
    tables["receiver"] |= {"power_w": 0.01}
    sites = [RIDGE | {"network": "fire"}, SOUTH | {"network": "police", "frequency_mhz": 465, "power_dbm": -60}]
    covered = [
        run(network(sites + voters, ["two_way"], **tables)).summary["covered_km2"]
        for voters in ([], *([VALLEY | {"role": "receiver", "network": name}] for name in ("police", "fire")))
    ]
    assert covered[0] == pytest.approx(covered[1]) and covered[2] > 1.2 * covered[0]
    for voter, words in (({"network": "ambulance"}, "has no server"), ({"frequency_mhz": 160}, "cannot hear for")):
        with pytest.raises(InputError, match=words):
            run(network([*sites, VALLEY | {"role": "receiver"} | voter], **tables))


def test_talk_out_counts_interference_but_not_the_uplink():
    tables = with_preset("uhf-mobile")
    one_way = run(
        network(
            [RIDGE, VALLEY],
            receiver={"sensitivity_dbm": -116, "height_m": 1.5, "gain_dbi": -4, "min_snr_db": 7},
            site_defaults=tables["site_defaults"],
        )
    )
    tables["receiver"] |= {"power_w": 0.01}
    both = run(network([RIDGE, VALLEY], **tables)).summary
    assert both["talk_out_percent"] == pytest.approx(one_way.summary["covered_percent"])
    assert both["talk_out_percent"] > both["covered_percent"] + 5 and one_way.summary["unserved_km2"]["interference"]


@pytest.mark.parametrize(
    ("preset", "layer", "cure"),
    [
        ("fm", "rsrp_dbm", "lte-800"),
        ("lora-868", "rsrq_db", "technology"),
        ("dvb-t", "throughput_mbps", "your own throughput_mbps"),
        ("lte-800", "spreading_factor", "lorawan-eu868"),
        ("fm", "two_way", "power_dbm under"),
        ("microwave", "gateway_count", "power_dbm under"),
    ],
)
def test_a_layer_that_makes_no_sense_is_refused_with_what_it_needs(preset, layer, cure):
    with pytest.raises(InputError, match=f"{layer} cannot be made.*{cure}"):
        run(network([RIDGE], [layer], **with_preset(preset)))


def test_an_odd_bandwidth_is_refused_if_rsrp_is_asked_for_and_else_warned_of():
    tables = with_preset("lte-800", bandwidth_mhz=7)
    with pytest.raises(InputError, match="not that of an LTE carrier"):
        run(network([RIDGE], ["rsrp_dbm"], **tables))
    assert any("no RSRP" in warning for warning in run(network([RIDGE], **tables)).summary["warnings"])


@pytest.mark.parametrize("preset", [name for name, preset in all_presets().items() if preset.system])
def test_every_preset_gives_its_own_layers_and_is_not_limited_by_a_noise_it_forgot(preset):
    result = run(network([RIDGE], **with_preset(preset)))
    wanted = {"lte": "throughput_mbps", "nr": "rsrp_dbm", "two-way": "two_way", "broadcast": "power_dbm"}
    assert wanted.get(result.scenario.system.technology, "spreading_factor") in result.layers
    assert not [warning for warning in result.summary["warnings"] if warning.startswith(("Noise", "There is no RSRP"))]
