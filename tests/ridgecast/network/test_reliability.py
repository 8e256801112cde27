"""The chance of service, against a plain Monte Carlo run on the levels of each site alone."""

import numpy as np
import pytest

from made_up_networks import BOUNDS, NORTH, RIDGE, SOUTH, VALLEY, network
from ridgecast import run

DRAWS = 20_000
AREA = {"bounds": BOUNDS, "resolution_m": 1500}
SPREAD = [{"lat": lat, "lon": lon} for lat in (36.56, 36.6, 36.64) for lon in (-84.28, -84.22, -84.16)]
NOISE_MW = 1.380649e-20 * 290 * 200e3 * 10**0.7
CASES = {
    "one interferer": ([RIDGE, {**VALLEY, "role": "interferer"}], 9, {}),
    "cellular": ([{**p, "antenna": "sector", "azimuth_deg": a} for p in SPREAD for a in (0, 120, 240)], -3, {}),
    "co-channel": (SPREAD, 6, {"correlation": 0.2}),
    "taking turns": ([{**p, "eirp_dbm": 12, "activity_percent": 0} for p in SPREAD], 6, {"sigma_db": 10}),
    "two channels": ([{**p, "frequency_mhz": 450 + n % 2} for n, p in enumerate(SPREAD)], 12, {"correlation": 0.8}),
    "single frequency": ([{**p, "network": "n", "eirp_dbm": 25} for p in (RIDGE, NORTH, SOUTH)] + [VALLEY], 9, {}),
    "multipath": (SPREAD[:5], 3, {"distribution": "rayleigh"}),
}


def monte_carlo_percent(sites, protection_db, fading, rng):
    alone = [{k: v for k, v in site.items() if k != "role"} for site in sites]
    power_mw = np.array([10 ** (run(network([s], area=AREA)).layers["power_dbm"].ravel() / 10) for s in alone], float)
    _, mast = np.unique([(site["lat"], site["lon"]) for site in sites], axis=0, return_inverse=True)
    rho, own = fading.get("correlation", 0.5), rng.normal(size=(mast.max() + 1, DRAWS))
    fades = 10 ** (fading.get("sigma_db", 8) / 10 * (rho**0.5 * rng.normal(size=DRAWS) + (1 - rho) ** 0.5 * own))
    if "distribution" in fading:
        fades = rng.exponential(1 / np.log(2), own.shape)
    groups = np.array([site.get("network", str(n)) for n, site in enumerate(sites)])
    mhz, activity = (
        np.array([s.get(k, v) for s in sites]) for k, v in (("frequency_mhz", 450), ("activity_percent", 100))
    )
    adds = (groups[:, None] == groups).astype(float)
    harms = (1 - adds) * (mhz[:, None] == mhz) * activity / 100
    serves, percent = np.array(["role" not in site for site in sites]), []
    for pixel_mw in power_mw.T:
        faded_mw = pixel_mw[:, None] * fades[mast.ravel()]
        carrier_mw = adds @ faded_mw
        works = (carrier_mw >= 1e-10) & (carrier_mw >= 10 ** (protection_db / 10) * (harms @ faded_mw + NOISE_MW))
        percent.append(100 * works[serves].any(axis=0).mean())
    return np.array(percent)


@pytest.mark.parametrize("case", CASES)
def test_the_probability_agrees_with_monte_carlo(case):
    sites, protection_db, fading = CASES[case]
    tables = {"interference": {"protection_db": protection_db}, "fading": fading | {"location_percent": 80}}
    result = run(network(sites, ["probability_percent"], area=AREA, **tables))
    found = result.layers["probability_percent"].ravel()
    expected, mapped = monte_carlo_percent(sites, protection_db, fading, np.random.default_rng(0)), ~np.isnan(found)
    assert np.ptp(expected[mapped]) > 10
    assert abs(found - expected)[mapped].max() < 3
    assert expected[result.covered.ravel()].min() > 77
