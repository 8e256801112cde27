"""How well the ray to each receiver of a fan clears the ground and what stands on it."""

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, greatest, load, select, store
from ridgepath.compiled.maths import any_of, clip, maximum, minimum
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.free_space import fresnel_radius_m
from ridgepath.search.packs import Pack, pack_at
from ridgepath.search.skyline import (
    FAR_X,
    FAR_Z,
    LEAF_BITS,
    NEAR_X,
    NEAR_Z,
    Frame,
    Skyline,
    Spot,
    X,
    Z,
    block_line,
    build_skyline,
    empty_skyline,
    samples_of,
    spot_at,
)

MOST_RADII = 10.0
_NEAREST_M = 1e-3


@formula
def _share_at(x: Lanes, clearance_m: Lanes, length_m: Lanes, wavelength_m: float) -> Lanes:
    return clearance_m / fresnel_radius_m(maximum(x, _NEAREST_M), maximum(length_m - x, _NEAREST_M), wavelength_m)


@routine
def _least_share(near: Spot, far: Spot, antenna: Spot, wavelength_m: float) -> Lanes:
    """Over one straight stretch of ground. A line's clearance over the zone's radius has one turning point."""
    length_m, run_m = antenna.x, maximum(far.x - near.x, _NEAREST_M)
    near_m, far_m = antenna.z * (near.x / length_m) - near.z, antenna.z * (far.x / length_m) - far.z
    slope = (far_m - near_m) / run_m
    at_tx_m, at_rx_m = near_m - slope * near.x, far_m + slope * (length_m - far.x)
    x = clip(length_m * at_tx_m / maximum(at_tx_m + at_rx_m, _NEAREST_M), near.x, far.x)
    ends = minimum(_share_at(near.x, near_m, length_m, wavelength_m), _share_at(far.x, far_m, length_m, wavelength_m))
    return minimum(ends, _share_at(x, near_m + slope * (x - near.x), length_m, wavelength_m))


@formula
def _over_samples(sky: Skyline, pack: Pack, end: int, wavelength_m: float, least: Lanes) -> Lanes:
    """With the stretch that leads up to sample `end`."""
    near = Spot(floats(sky.samples[X, end - 1]), floats(sky.samples[Z, end - 1]))
    far = Spot(floats(sky.samples[X, end]), floats(sky.samples[Z, end]))
    return select(end <= pack.last, minimum(_least_share(near, far, pack.antenna, wavelength_m), least), least)


@routine
def _least_of_pack(sky: Skyline, pack: Pack, foot: Spot, wavelength_m: float) -> Lanes:
    """From the receiver back, since the worst place is mostly near it, and leaves that cannot beat it are skipped."""
    least = minimum(_least_share(spot_at(sky, pack.last), foot, pack.antenna, wavelength_m), MOST_RADII)
    last = greatest(pack.last)
    for leaf in range(last >> LEAF_BITS, -1, -1):
        line, (low, high) = block_line(sky, 0, leaf), samples_of(0, leaf)
        near, far = Spot(floats(line[NEAR_X]), floats(line[NEAR_Z])), Spot(floats(line[FAR_X]), floats(line[FAR_Z]))
        may_beat = (high > pack.last) | (_least_share(near, far, pack.antenna, wavelength_m) < least)
        for end in range(max(low, 1), (min(high, last) if any_of(may_beat & pack.live) else low) + 1):
            least = _over_samples(sky, pack, end, wavelength_m, least)
    return maximum(least, -MOST_RADII)


@kernel
def _fill_shares(sky: Skyline, fan: Fan, frame: Frame, wavelength_m: float, shares: NDArray[np.float32]) -> None:
    for radial in range(len(fan.radials.samples)):
        first, end = fan.receivers.first[radial], fan.receivers.first[radial + 1]
        if first < end:
            build_skyline(sky, fan, radial, frame)
        for start in range(first, end, WIDTH):
            pack = pack_at(fan, radial, start, frame)
            headroom_m = load(fan.receivers.height_m, start) - load(fan.receivers.clutter_m, start)
            foot = Spot(pack.antenna.x, pack.antenna.z - headroom_m)
            store(shares, start, _least_of_pack(sky, pack, foot, wavelength_m))


def fresnel_shares(fan: Fan, tx_height_m: float, earth_radius_m: float, wavelength_m: float) -> NDArray[np.float32]:
    """`Clearance.fresnel_share` over clutter, within MOST_RADII either way."""
    shares = np.zeros(len(fan.receivers.distance_m), np.float32)
    frame = Frame(tx_height_m, earth_radius_m, np.ones_like(fan.surfaces.woodland))
    _fill_shares(empty_skyline(fan), fan, frame, wavelength_m, shares)
    return shares
