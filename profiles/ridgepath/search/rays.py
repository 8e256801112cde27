"""The directions in which a fan's paths leave and reach their antennas, over the bare ground; and who sees whom."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import kernel
from ridgepath.compiled.lanes import WIDTH, floats, store
from ridgepath.geometry.fan import Fan
from ridgepath.search.horizon import arrival_slope, departure_slope
from ridgepath.search.packs import pack_at
from ridgepath.search.skyline import Frame, Skyline, build_tree, empty_skyline, lay_out_horizon


class Rays(NamedTuple):
    """Tangents of elevation angles, positive up: toward the other antenna, or toward the horizon that hides it."""

    departure_tangent: NDArray[np.float32]
    arrival_tangent: NDArray[np.float32]


@kernel
def _trace(sky: Skyline, fan: Fan, frame: Frame, with_arrival: bool, rays: Rays) -> None:
    for radial in range(len(fan.radials.samples)):
        first, end = fan.receivers.first[radial], fan.receivers.first[radial + 1]
        if first == end:
            continue
        lay_out_horizon(sky, fan, radial, frame)
        if with_arrival:
            build_tree(sky, fan.radials.samples[radial])
        for start in range(first, end, WIDTH):
            pack = pack_at(fan, radial, start, frame)
            rx = pack.antenna
            store(rays.departure_tangent, start, departure_slope(sky, rx, pack.last))
            if with_arrival:
                arrival = arrival_slope(sky, rx, pack.last, floats(-1e9))
                store(rays.arrival_tangent, start, arrival - rx.x * (1.0 / frame.earth_radius_m))


def trace_rays(fan: Fan, tx_height_m: float, earth_radius_m: float, with_arrival: bool = True) -> Rays:
    """The arrival costs a search, and is NaN if not asked for."""
    rays = Rays(*np.full((2, len(fan.receivers.distance_m)), np.nan, np.float32))
    frame = Frame(float(tx_height_m), float(earth_radius_m), np.zeros_like(fan.surfaces.woodland))
    _trace(empty_skyline(fan), fan, frame, with_arrival, rays)
    return rays


@kernel
def _mark_visible(sky: Skyline, fan: Fan, frame: Frame, visible: NDArray[np.float32]) -> None:
    for radial in range(len(fan.radials.samples)):
        lay_out_horizon(sky, fan, radial, frame)
        for start in range(fan.receivers.first[radial], fan.receivers.first[radial + 1], WIDTH):
            pack = pack_at(fan, radial, start, frame)
            store(visible, start, departure_slope(sky, pack.antenna, pack.last) <= pack.antenna.z / pack.antenna.x)


def line_of_sight(fan: Fan, tx_height_m: float, earth_radius_m: float) -> NDArray[np.float32]:
    """1 where neither the ground nor what stands on it hides the receiver, and else 0."""
    receivers, visible = fan.receivers, np.zeros(len(fan.receivers.distance_m), np.float32)
    if not len(fan.radials.kind) or fan.radials.clutter_m[0, 0] <= tx_height_m:
        frame = Frame(tx_height_m, earth_radius_m, np.ones_like(fan.surfaces.woodland))
        _mark_visible(empty_skyline(fan), fan, frame, visible)
    return visible * (receivers.clutter_m <= receivers.height_m)
