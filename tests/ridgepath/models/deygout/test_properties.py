"""What must hold on any terrain."""

import numpy as np
import pytest

import ridgepath as rp
from landscapes import JACKSBORO_SITE, TATRA_SITE, flat, jacksboro, knife_edges, random_points, tatra
from ridgepath.geometry.extraction import extract_profile

PLACES = {"tatra": (tatra, TATRA_SITE, 50e3), "jacksboro": (jacksboro, JACKSBORO_SITE, 12e3)}


def profiles(place, count, step_m=None):
    terrain, site, radius_m = PLACES[place]
    return [extract_profile(terrain(), site, rx, step_m) for rx in random_points(site, radius_m, count, seed=5)]


def losses_db(paths):
    return np.array([rp.path_loss(profile, 900, 30, 2).total_db for profile in paths])


def test_the_profile_step_hardly_matters():
    at_60_db = losses_db(profiles("tatra", 500, 60))
    for step_m in (54, 30):
        assert np.percentile(abs(losses_db(profiles("tatra", 500, step_m)) - at_60_db), 95) <= 2


@pytest.mark.parametrize("place", PLACES)
def test_swapping_the_ends_changes_nothing(place):
    terrain, site, radius_m = PLACES[place]
    back = [extract_profile(terrain(), rx, site) for rx in random_points(site, radius_m, 500, seed=5)]
    back_db = [rp.path_loss(profile, 900, 2, 30).total_db for profile in back]
    np.testing.assert_allclose(back_db, losses_db(profiles(place, 500)), atol=0.1)


def largest_step_db(losses):
    return abs(np.diff([loss.total_db for loss in losses])).max()


@pytest.mark.parametrize("others", [[(5e3, 60)], [(5e3, 60), (10e3, 70)]], ids=["second", "third"])
def test_no_jump_as_an_obstacle_rises_from_nothing_to_dominance(others):
    paths = (knife_edges(20e3, [*others, (15e3, height_m)], step_m=100) for height_m in np.arange(-40, 140, 0.25))
    assert largest_step_db(rp.path_loss(path, 900, 500, 500) for path in paths) < 0.6


@pytest.mark.parametrize(("frequency_mhz", "tx_m", "rx_m"), [(100, 30, 2), (900, 30, 2), (450, 100, 10)])
def test_no_jump_from_reflection_to_diffraction_to_scatter(frequency_mhz, tx_m, rx_m):
    distances_m = np.geomspace(3000, 150e3, 500)
    assert largest_step_db(rp.path_loss(flat(d, 100), frequency_mhz, tx_m, rx_m) for d in distances_m) < 0.8


def test_raising_the_receiver_over_real_hills_makes_no_large_jump():
    heights_m = np.arange(2, 22, 0.2)
    steps_db = [
        largest_step_db(rp.path_loss(path, 900, 30, h, model=rp.Deygout(empirical=False)) for h in heights_m)
        for path in profiles("jacksboro", 40)
    ]
    assert np.median(steps_db) < 0.3
    assert max(steps_db) < 3


def with_patches(profile, rng):
    """Woods and villages, each about 200 m across."""
    patch = (profile.distance_m // 200).astype(int)
    height_m = rng.choice([0, 0, 10, 15], patch[-1] + 1)[patch]
    return rp.Profile(profile.distance_m, profile.elevation_m, height_m, woodland=height_m == 15)


@pytest.mark.parametrize("covered", [False, True])
@pytest.mark.parametrize("frequency_mhz", [150, 900, 3500])
def test_raising_a_shadowed_antenna_raises_the_loss_by_no_more_than_the_small_steps(frequency_mhz, covered):
    rng, rises_db = np.random.default_rng(1), []
    for path in profiles("jacksboro", 25):
        path = with_patches(path, rng) if covered else path
        losses = [rp.path_loss(path, frequency_mhz, 30, h) for h in np.arange(1, 30, 0.5)]
        if shadowed_db := [loss.total_db for loss in losses if loss.edges and loss.edges[0].nu > 0.3]:
            rises_db.append((shadowed_db - np.minimum.accumulate(shadowed_db)).max())
    assert len(rises_db) > 15 and np.median(rises_db) < 0.05 and max(rises_db) < 3


def test_swapping_the_ends_changes_nothing_among_trees_and_houses():
    rng = np.random.default_rng(2)
    for path in (with_patches(path, rng) for path in profiles("jacksboro", 100)):
        there, back = rp.path_loss(path, 900, 12, 2), rp.path_loss(path.reversed(), 900, 2, 12)
        assert back.total_db == pytest.approx(there.total_db, abs=0.1)


def test_odd_paths_give_finite_losses():
    rng = np.random.default_rng(3)
    for _ in range(400):
        points = rng.choice([2, 3, 4, 10, 100])
        distance_m = np.cumsum(rng.uniform(0.1, 1, points)) * 10 ** rng.uniform(0, 3.7)
        clutter_m = rng.choice([0, 0, 20], points)
        elevation_m = rng.normal(0, 10 ** rng.uniform(-2, 2.5), points)
        profile = rp.Profile(
            distance_m, elevation_m, clutter_m, rng.choice([1, 4], points), woodland=clutter_m * rng.integers(2)
        )
        loss = rp.path_loss(
            profile, 10 ** rng.uniform(1.31, 5), *rng.choice([0, 0.5, 2, 3000], 2), rng.choice(["V", "H"])
        )
        assert loss.free_space_db - 6.03 <= loss.total_db < np.inf


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((5, 30, 2), "deygout model serves 20 to"),
        ((900, -30, 2), "tx_height_m is -30"),
        ((900, 30, float("nan")), "rx_height_m is nan"),
        ((900, 30, 2, "X"), "polarization"),
        ((900, 30, 2, "V", "deygout"), "must be a model"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(rp.InputError, match=words):
        rp.path_loss(flat(1000), *arguments)


def test_beyond_the_validated_range_a_value_comes_with_a_warning():
    assert "frequency_mhz = 25 is outside" in rp.path_loss(flat(1000), 25, 30, 2).warnings[0]
