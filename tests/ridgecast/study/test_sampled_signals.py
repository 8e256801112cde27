"""Signals computed only where a plan needs them, against all of them computed."""

import numpy as np
import pytest
import shapely

from made_up_networks import BOUNDS, NORTH, RIDGE, VALLEY, network
from ridgecast.addresses.reception import PlaceJudge
from ridgecast.engine.point_loss import Places
from ridgecast.equipment import equipment_of
from ridgecast.network.arrivals import tile_of
from ridgecast.network.covered import CoverageRules
from ridgecast.network.patches import PIXELS
from ridgecast.network.sites import Network
from ridgecast.progress import no_progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.study.sampled_signals import SampledSignals

PATCHES = 8


@pytest.mark.parametrize("built", [0, 1])
def test_each_plan_covers_what_it_would_with_every_signal_computed(built):
    sectors = [VALLEY | {"name": f"to {deg}", "antenna": "sector", "azimuth_deg": deg} for deg in (0, 180)]
    scenario = network([RIDGE, NORTH, *sectors], area={"bounds": BOUNDS, "radius_km": 6})
    terrain = TerrainSource(scenario.terrain).read(shapely.box(*BOUNDS).buffer(0.01))
    lon, lat = np.random.default_rng(0).uniform(BOUNDS[:2], BOUNDS[2:], (PATCHES * PIXELS, 2)).T
    places = Places(lat, lon, np.full(len(lat), 2.0), np.full(len(lat), np.nan))

    def network_of(sites):
        return Network(scenario, [equipment_of(scenario, scenario.sites[site]) for site in sites])

    whole = network_of(range(4))
    signals = SampledSignals(whole, built, terrain, places)
    for plan in ([2], [1, 2], [1, 3], [*range(built, 4)]):
        signals.compute_for([plan], no_progress)
        arrivals = tile_of(whole, np.arange(PATCHES, dtype=np.int32), signals.of(plan)).arrivals
        expected = PlaceJudge(network_of([*range(built), *plan]), terrain).at(places)["covered"]
        assert 10 < expected.sum() < len(expected)
        np.testing.assert_array_equal(CoverageRules(whole).covered(arrivals).ravel(), expected)
