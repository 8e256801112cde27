"""Every layer against sums made here from single paths, with none of the map's budget code."""

import itertools
import json
import math
from typing import NamedTuple

import numpy as np
import pytest
from pyproj import Geod

import ridgepath as rp
from made_up_networks import NEEDING_MORE, NORTH, RIDGE, SOUTH, VALLEY, network
from ridgecast import run
from ridgecast.layers import LAYERS
from ridgecast.readers.antenna import build_antenna
from ridgecast.scenario.dump import scenario_toml
from ridgepath.geometry.extraction import extract_profile
from ridgepath.geometry.geodesy import Point
from ridgepath.radio.antenna import Orientation

GEOD = Geod(ellps="WGS84")
EXACT = {"model": "cascade", "sampling": "exact"}
PANEL = {"type": "sector", "gain_dbi": 15, "vertical_beamwidth_deg": 14}
YAGI = {"type": "sector", "gain_dbi": 9, "horizontal_beamwidth_deg": 60, "vertical_beamwidth_deg": 50}
SITES = [
    {**RIDGE, "name": "r1", "antenna": PANEL, "azimuth_deg": 70, "downtilt_deg": 4},
    {**RIDGE, "name": "r2", "antenna": PANEL, "azimuth_deg": 190, "radius_km": 4},
    {**SOUTH, "name": "off", "enabled": False},
    {**VALLEY, "name": "valley", "frequency_mhz": 450.15, "polarization": "H", "eirp_dbm": 52, "activity_percent": 40},
    {**NORTH, "name": "sfn 1", "network": "sfn", "eirp_dbm": 38},
    {**SOUTH, "name": "sfn 2", "network": "sfn", "eirp_dbm": 35},
    {"lat": 36.70, "lon": -84.35, "name": "far", "role": "interferer", "bandwidth_mhz": 0.8, "eirp_dbm": 60},
    {"lat": 36.63, "lon": -84.28, "name": "apart", "frequency_mhz": 460, "eirp_dbm": 30},
]


class Path(NamedTuple):
    loss_db: float
    eirp_dbm: float
    bearing_deg: float
    arrival_deg: float
    in_sight: bool
    distance_km: float


def mw(level_db):
    return 10 ** (level_db / 10)


def db(ratio):
    return 10 * math.log10(ratio) if ratio else -math.inf


def horizon(distance_m, ground_m, own_m, other_m, k_factor):
    heights_m = np.append(ground_m[1:-1], ground_m[-1] + other_m) - ground_m[0] - own_m
    slopes = heights_m / distance_m[1:] - distance_m[1:] / (2 * 6371e3 * k_factor)
    return math.degrees(math.atan(slopes.max())), slopes.argmax() == len(slopes) - 1


def path(result, site, lat, lon, k_factor):
    profile = extract_profile(result.terrain, Point(site.lat, site.lon), Point(lat, lon))
    model = rp.Cascade(k_factor=k_factor)
    loss_db = rp.path_loss(profile, site.frequency_mhz, 30, 2, site.polarization, model).total_db
    azimuth_deg, bearing_deg, length_m = GEOD.inv(site.lon, site.lat, lon, lat)
    departure_deg, in_sight = horizon(profile.distance_m, profile.elevation_m, 30, 2, k_factor)
    arrival_deg, _ = horizon(profile.distance_m, profile.elevation_m[::-1], 2, 30, k_factor)
    eirp_dbm = site.eirp_dbm
    if site.antenna:
        pointing = Orientation(site.azimuth_deg, site.downtilt_deg)
        eirp_dbm += build_antenna(site.antenna, None).gain_dbi(azimuth_deg, departure_deg, pointing) - 15
    return Path(loss_db, eirp_dbm, bearing_deg, arrival_deg, in_sight, length_m / 1000)


def overlap(server, other):
    low, high = (
        pick(site.frequency_mhz + sign * site.bandwidth_mhz / 2 for site in (server, other))
        for pick, sign in ((max, -1), (min, 1))
    )
    return max(high - low, 0) / other.bandwidth_mhz


def by_hand(result, lat, lon):
    scenario = result.scenario
    sites = {number: site for number, site in enumerate(scenario.sites, 1) if site.enabled}
    wanted = {n: path(result, site, lat, lon, 4 / 3) for n, site in sites.items()}
    unwanted = {n: path(result, site, lat, lon, 3) for n, site in sites.items()}

    def power_dbm(number, paths, server):
        way, aim, gain_dbi = paths[number], wanted[server], 0
        if scenario.receiver.antenna:
            pointing = Orientation(aim.bearing_deg, -aim.arrival_deg)
            gain_dbi = build_antenna(scenario.receiver.antenna, None).gain_dbi(
                way.bearing_deg, way.arrival_deg, pointing
            )
        crossed_db = 17 * (sites[number].polarization != sites[server].polarization)
        return way.eirp_dbm - way.loss_db + gain_dbi - crossed_db - 1.5 - 4

    noise_mw = 1.380649e-20 * 290 * 200e3 * mw(6)

    def tuned_to(number):
        server, own_dbm = sites[number], power_dbm(number, wanted, number)
        mates = [n for n, site in sites.items() if n == number or (site.network and site.network == server.network)]
        carrier_dbm = db(sum(mw(power_dbm(n, wanted, number)) for n in mates))
        harm_mw = {
            n: mw(power_dbm(n, unwanted, number)) * overlap(server, site) * site.activity_percent / 100
            for n, site in sites.items()
            if n not in mates
        }
        interference_mw = sum(harm_mw.values())
        field_dbuvm = wanted[number].eirp_dbm - wanted[number].loss_db + 77.22 + 20 * math.log10(server.frequency_mhz)
        field_dbuvm += carrier_dbm - own_dbm
        sinr_db, downlink_db = carrier_dbm - db(interference_mw + noise_mw), carrier_dbm + 88
        uplink_db = own_dbm + 22 - (server.eirp_dbm - 15 * bool(server.antenna)) + 105
        service = 0 if min(downlink_db, uplink_db) < 0 else 1 if sinr_db < 12 else 2
        return {
            "own_dbm": own_dbm,
            "loss_db": wanted[number].loss_db,
            "power_dbm": carrier_dbm,
            "field_dbuvm": field_dbuvm,
            "flux_dbw_m2": field_dbuvm - 145.76,
            "margin_db": downlink_db,
            "line_of_sight": wanted[number].in_sight,
            "snr_db": carrier_dbm - db(noise_mw),
            "cir_db": carrier_dbm - db(interference_mw),
            "sinr_db": sinr_db,
            "interference_dbm": db(interference_mw),
            "usable_field_dbuvm": db(interference_mw * mw(12) + mw(-88)) + field_dbuvm - carrier_dbm,
            "best_server": number * (downlink_db >= 0),
            "strongest_interferer": max(harm_mw, key=harm_mw.get) * (interference_mw > 0),
            "service": service,
            "limited_by": [2 if uplink_db < downlink_db else 1, 4, 0][service],
            "uplink_margin_db": uplink_db,
            "limiting_link": uplink_db < downlink_db,
        }

    reaching = [n for n, s in sites.items() if s.role == "server" and wanted[n].distance_km <= (s.radius_km or 99)]
    tuned = {n: tuned_to(n) for n in reaching}
    ranked = sorted(tuned, key=lambda n: (tuned[n]["service"], tuned[n]["own_dbm"]), reverse=True)
    working = [n for n in ranked if tuned[n]["service"] == 2 and (tuned[n]["own_dbm"] >= -88 or n == ranked[0])]
    return tuned[ranked[0]] | {"second_server": [*working, 0, 0][1], "server_count": len(working)}


def sample_pixels(result, count, among=True):
    rows, columns = np.nonzero(among & ~np.isnan(result.layers["power_dbm"]))
    for i in np.random.default_rng(4).choice(len(rows), count, replace=False):
        yield (rows[i], columns[i]), *map(float, result.grid.lat_lon_of(rows[i], columns[i]))


@pytest.mark.parametrize("antenna", [None, YAGI], ids=["isotropic", "directional"])
def test_every_layer_equals_a_sum_by_hand(antenna):
    receiver = {
        "antenna": antenna,
        "sensitivity_dbm": -88,
        "noise_figure_db": 6,
        "power_dbm": 22,
        "xpd_db": 17,
    }
    scenario = network(
        [{**site, "sensitivity_dbm": -105} for site in SITES],
        [
            name
            for name in LAYERS
            if name not in NEEDING_MORE | {"probability_percent", "fresnel_clearance_percent", "required_height_m"}
        ],
        propagation={**EXACT, "interference": {"k_factor": 3}},
        receiver={**receiver, "feeder_loss_db": 1.5, "building_entry_loss_db": 4},
        interference={"protection_db": 12},
    )
    result, seen = run(scenario), []
    cells = [sample_pixels(result, 9, result.layers["best_server"] == n) for n in (0, 1, 2, 4, 5, 6, 8)]
    for pixel, lat, lon in itertools.chain(*cells):
        expected = by_hand(result, lat, lon)
        for name, values in result.layers.items():
            assert values[pixel] == pytest.approx(float(expected[name]), abs=0.05), (name, pixel)
        assert result.covered[pixel] == (expected["service"] == 2)
        seen.append(expected)
    for name, kinds in {"service": 3, "line_of_sight": 2, "limiting_link": 2, "best_server": 7}.items():
        assert len({expected[name] for expected in seen}) >= kinds, name


def test_sinr_equals_a_sum_of_link_results(cli, tmp_path):
    scenario = network([SITES[0], {**VALLEY, "name": "v"}, {**NORTH, "name": "n"}], propagation=EXACT)
    (tmp_path / "s.toml").write_text(scenario_toml(scenario))
    result = run(scenario)
    for pixel, lat, lon in sample_pixels(result, 6):
        place = f"--rx-lat={lat}", f"--rx-lon={lon}"
        outcomes = [cli("link", tmp_path / "s.toml", "--site", site.name, *place, "--json") for site in scenario.sites]
        budgets = [json.loads(outcome.out)["budget"] for outcome in outcomes]
        *others, carrier = sorted(budget["power_dbm"] for budget in budgets)
        expected_db = carrier - db(sum(map(mw, [*others, budgets[0]["noise_dbm"]])))
        assert result.layers["sinr_db"][pixel] == pytest.approx(expected_db, abs=0.05)


def test_gain_is_taken_toward_the_horizon_on_a_blocked_path():
    beam = {"type": "sector", "gain_dbi": 15, "horizontal_beamwidth_deg": 360, "vertical_beamwidth_deg": 4}
    scenario = network([{**VALLEY, "antenna": beam, "azimuth_deg": 0}], ["power_dbm", "loss_db"], propagation=EXACT)
    result, differing = run(scenario), 0
    for pixel, lat, lon in sample_pixels(result, 40):
        gain_db = result.layers["power_dbm"][pixel] + result.layers["loss_db"][pixel] - 45
        assert gain_db == pytest.approx(path(result, scenario.sites[0], lat, lon, 4 / 3).eirp_dbm - 45, abs=0.05)
        profile = extract_profile(result.terrain, Point(**VALLEY), Point(lat, lon))
        direct_deg, _ = horizon(profile.distance_m[[0, -1]], profile.elevation_m[[0, -1]], 30, 2, 4 / 3)
        differing += abs(gain_db + min(12 * (direct_deg / 4) ** 2, 20)) > 2
    assert differing >= 3


def test_usable_field_is_the_power_sum_of_nuisance_fields():
    ratios_db = {98.0: 45, 98.15: 20, 97.8: 7}
    others = [
        {**place, "frequency_mhz": mhz, "role": "interferer", "eirp_dbm": 30}
        for place, mhz in zip([VALLEY, NORTH, SOUTH, SOUTH], [*ratios_db, 98.5], strict=True)
    ]
    scenario = network(
        [{**RIDGE, "frequency_mhz": 98, "eirp_dbm": 62}, *others],
        propagation=EXACT,
        receiver={"min_field_dbuvm": 54, "gain_dbi": 5, "feeder_loss_db": 3},
        interference={"protection_ratios": [[0, 45], [0.1, 33], [0.2, 7]]},
    )
    result, covered = run(scenario), set()
    for pixel, lat, lon in sample_pixels(result, 30):
        paths = [path(result, site, lat, lon, 4 / 3) for site in scenario.sites[:4]]
        wanted, *fields = (way.eirp_dbm - way.loss_db + 77.22 + 20 * math.log10(98) for way in paths)
        usable = db(mw(54) + sum(mw(f + ratio) for f, ratio in zip(fields, ratios_db.values(), strict=True)))
        assert result.layers["usable_field_dbuvm"][pixel] == pytest.approx(usable, abs=0.05)
        assert result.covered[pixel] == (wanted >= usable)
        covered.add(wanted >= usable)
    assert covered == {True, False}
    assert next(iter(result.layers)) == "field_dbuvm"
    assert result.summary["thresholds"]["field_dbuvm"] == 54
    assert any("harm no server: 'site 5'" in warning for warning in result.summary["warnings"])


def test_radar_margin_follows_the_radar_equation():
    radar = {
        "power_dbm": 70,
        "gain_dbi": 30,
        "feeder_loss_db": 2,
        "sensitivity_dbm": -75,
        "frequency_mhz": 3000,
    }
    scenario = network(
        [{**RIDGE, **radar}],
        propagation={"model": "free-space"},
        receiver={"height_m": 30, "radar_cross_section_m2": 2},
    )
    result = run(scenario)
    rows, columns = np.nonzero(~np.isnan(result.layers["radar_margin_db"]))
    for pixel in zip(rows[::97], columns[::97], strict=True):
        lat, lon = map(float, result.grid.lat_lon_of(*pixel))
        profile = extract_profile(result.terrain, Point(**RIDGE), Point(lat, lon))
        range_m = math.hypot(profile.length_m, profile.elevation_m[-1] - profile.elevation_m[0])
        echo_dbm = 70 + 2 * 28 + db(0.09993**2 * 2 / ((4 * math.pi) ** 3 * range_m**4))
        assert result.layers["radar_margin_db"][pixel] == pytest.approx(echo_dbm + 75, abs=0.05)
    assert np.array_equal(result.covered, result.layers["radar_margin_db"] >= 0)
    assert 5 < result.summary["covered_percent"] < 95
