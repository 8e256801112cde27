"""The searches that skip blocks must find what a plain look at every sample finds."""

import numpy as np
import pytest
from numpy.typing import NDArray

from ridgepath import Profile
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import kernel
from ridgepath.compiled.lanes import WIDTH, floats, integers, load, store
from ridgepath.geometry.fan import Fan, fan_of_profile
from ridgepath.search import edges, valleys
from ridgepath.search.horizon import arrival_slope, departure_slope
from ridgepath.search.skyline import Frame, Skyline, Spot, X, Z, build_skyline, empty_skyline, transmitter_spot

CLEAR = -0.78


def search(*arguments):
    results = np.empty((10, WIDTH), np.float32)
    search_into(results, *arguments)
    return results


@kernel
def search_into(
    results: Rows[np.float32],
    sky: Skyline,
    fan: Fan,
    frame: Frame,
    receivers: Rows[np.float32],
    last: NDArray[np.int32],
    wavelength_m: float,
    hint: int,
):
    build_skyline(sky, fan, 0, frame)
    rx, tx, last = Spot(load(receivers[0], 0), load(receivers[1], 0)), transmitter_spot(), load(last, 0)
    main, listed = edges.highest_edge(sky, edges.Span(tx, rx, integers(1), last), hint, True, wavelength_m)
    rival = edges.next_rival(sky, main.score, main.sample, listed, wavelength_m)[0]
    top = valleys.obstacle_at(sky, main.sample)
    beyond = edges.Span(Spot(top.x, top.z), rx, main.sample + 1, last)
    side = edges.distinct_edge(sky, beyond, edges.Wanted(floats(CLEAR), np.inf, (top, top), 1, hint), wavelength_m)
    both = top, valleys.obstacle_at(sky, side.sample)
    third = edges.distinct_edge(sky, beyond, edges.Wanted(floats(CLEAR), 1.0, both, 2, hint), wavelength_m)
    for row, found in enumerate((main, rival, side, third)):
        store(results[2 * row], 0, found.score)
        store(results[2 * row + 1], 0, found.sample)
    store(results[8], 0, departure_slope(sky, rx, last))
    store(results[9], 0, arrival_slope(sky, rx, last, floats(-1e9)))


def nu_of(x, z, start, end, wavelength_m):
    d1, d2 = x - start[0], end[0] - x
    return (z - (start[1] * d2 + end[1] * d1) / (d1 + d2)) * np.sqrt(2 * (d1 + d2) / (wavelength_m * d1 * d2))


def distinctness(x, z, samples, other, wavelength_m):
    area = np.concatenate([[0], np.cumsum(np.diff(x) * (z[1:] + z[:-1]) / 2)])
    width = x[samples] - x[other]
    mean_ground = (area[samples] - area[other]) / np.where(width == 0, np.nan, width)
    depth = np.nan_to_num((z[samples] + z[other]) / 2 - mean_ground).clip(0)
    ratio_squared = depth**2 / (abs(width) * wavelength_m / 4 + valleys.TERRAIN_NOISE_M**2)
    low, high = valleys.SHALLOW_VALLEY**2, valleys.DEEP_VALLEY**2
    return ((ratio_squared - low) / (high - low)).clip(0, 1)


def ground(kind, count, rng):
    position = np.arange(count)
    return {
        "hills": lambda: np.cumsum(np.convolve(rng.normal(0, 3, count + 4), np.ones(5), "valid")),
        "plain": lambda: rng.integers(0, 4, count).astype(float),
        "flat": lambda: np.zeros(count),
        "plateaus": lambda: np.repeat(rng.integers(0, 4, count) * 30.0, 17)[:count],
        "ties": lambda: np.where(position % 9 == 4, 40.0, 0.0),
        "coast": lambda: np.maximum(60 * np.sin(position / 11) * np.exp(-position / 70), 0),
    }[kind]()


def assert_best(score, sample, samples, scores, floor):
    """The score is the greatest, and belongs to the sample that is named."""
    expected = scores.max(initial=floor)
    assert score == pytest.approx(expected, abs=3e-3, rel=1e-3)
    own = floor if sample == edges.NO_EDGE else scores[samples == sample].item()
    assert own == pytest.approx(expected, abs=3e-3, rel=1e-3)


@pytest.mark.parametrize("kind", ["hills", "plain", "flat", "plateaus", "ties", "coast"])
@pytest.mark.parametrize("count", [2, 3, 8, 9, 18, 33, 258, 500, 3000, 20_000])
def test_edges_and_horizons(kind, count):
    rng = np.random.default_rng([count, len(kind)])
    for trial in range(12):
        steps = rng.uniform(10, 90, count) if trial % 3 == 0 else np.full(count, 40.0)
        fan = fan_of_profile(Profile(np.cumsum(steps), ground(kind, count, rng)), 2.0)
        radius_m, wavelength_m = (1e15 if kind == "ties" else 8.5e6), rng.choice([0.03, 0.33, 3.0])
        frame, sky = Frame(rng.choice([2.0, 30.0, 200.0]), radius_m, np.zeros(1, bool)), empty_skyline(fan)
        low = rng.integers(count - 1)
        last = np.sort(rng.integers(low, min(low + 60, count - 1) if trial % 2 else count - 1, WIDTH)).astype(np.int32)
        distance_m = fan.radials.distance_m[0, last + 1]
        rise_m = fan.radials.ground_m[0, last + 1] - fan.radials.ground_m[0, 0] - frame.tx_height_m
        receivers = np.array([distance_m, rise_m + rng.choice([2, 20]) - distance_m**2 / 2 / radius_m], np.float32)
        results = search(sky, fan, frame, receivers, last, wavelength_m, rng.integers(count))
        x, z = sky.samples[[X, Z], :count].astype(float)
        for rx, end, found in zip(receivers.T.astype(float), last, results.T.astype(float), strict=True):
            check_lane(x, z, rx, np.arange(1, end + 1), found, wavelength_m)


def check_lane(x, z, rx, samples, found, wavelength_m):
    main, side = int(found[1]), int(found[5])
    nu = nu_of(x[samples], z[samples], (0, 0), rx, wavelength_m)
    assert_best(found[0], main, samples, nu, CLEAR)
    assert found[8] == pytest.approx((z[samples] / x[samples]).max(initial=rx[1] / rx[0]), abs=1e-6)
    back = ((z[samples] - rx[1]) / (rx[0] - x[samples])).max(initial=-rx[1] / rx[0])
    assert found[9] == pytest.approx(back, abs=1e-6, rel=1e-5)
    if main == edges.NO_EDGE:
        return
    floor = edges.rival_floor(found[0])
    bottom = floor - (found[0] - floor) / 2
    assert_best(*found[2:4], samples, bottom + (nu - bottom) * distinctness(x, z, samples, main, wavelength_m), floor)
    samples = samples[samples > main]
    nu = nu_of(x[samples], z[samples], (x[main], z[main]), rx, wavelength_m)
    share = distinctness(x, z, samples, main, wavelength_m)
    assert_best(*found[4:6], samples, CLEAR + (nu - CLEAR) * share, CLEAR)
    share = np.minimum(share, distinctness(x, z, samples, side, wavelength_m))
    assert_best(*found[6:8], samples, CLEAR + (nu.clip(max=1) - CLEAR) * share, CLEAR)


def test_the_first_of_two_equal_edges_wins():
    heights = np.where(np.isin(np.arange(65), (16, 48)), 32.0, 0.0)
    fan = fan_of_profile(Profile(np.arange(65) * 64.0, heights), 0.0)
    receivers, last = np.tile(np.float32([[4096], [0]]), WIDTH), np.full(WIDTH, 63, np.int32)
    found = search(empty_skyline(fan), fan, Frame(0.0, 1e30, np.zeros(1, bool)), receivers, last, 0.25, 48)
    assert (found[1, 0], found[3, 0]) == (16, 48)
