"""Millington's method for every receiver of a fan.

Each change of ground adds one term to the walk from the transmitter and one to the walk back. The first is
the same for all receivers beyond the change. The second depends on the receiver's distance, but smoothly
once the change is far behind, so whole blocks of receivers share one cubic for all such changes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.geometry.fan import Fan, distance_row
from ridgepath.models.ground_wave.curves import Curves, place_of, read, read_raised
from ridgepath.models.ground_wave.millington import excess_db, inverse_distance_db
from ridgepath.models.ground_wave.smooth_earth import height_loss_db

_BLOCKS = (512, 128, 32, 8)  # each divides the one before
_OUTER_NODE, _INNER_NODE = math.cos(math.pi / 8), math.cos(3 * math.pi / 8)  # Chebyshev's, for a cubic


class Antennas(NamedTuple):
    wavelength_m: float
    tx_y: float
    height_unit_m: float
    highest_m: float


class _Sections(NamedTuple):
    """The runs of one ground on a radial. `outward_db` sums the outward terms of the changes so far."""

    start_m: NDArray[np.float64]
    ground: NDArray[np.int64]
    outward_db: NDArray[np.float64]


class _Walks(NamedTuple):
    """For each receiver: the section of its last sample, and the sum of the first `changes` terms back."""

    section: NDArray[np.int64]
    changes: NDArray[np.int64]
    back_db: NDArray[np.float64]


@formula
def _change_db(curves: Curves, old: int, new: int, distance_m: float) -> float:
    """What keeps a walk continuous where it passes from one ground's curve to another's."""
    place = place_of(distance_m)
    return read(curves.level_db, old, place) - read(curves.level_db, new, place)


@routine
def _back_db(curves: Curves, sections: _Sections, done: int, wanted: int, distance_m: float) -> float:
    """The terms of changes `done` + 1 to `wanted` in the walk back from `distance_m`."""
    total_db = 0.0
    for n in range(done + 1, wanted + 1):
        behind_m = distance_m - sections.start_m[n]
        total_db += _change_db(curves, sections.ground[n], sections.ground[n - 1], behind_m)
    return total_db


@routine
def _find_sections(fan: Fan, radial: int, curves: Curves, sections: _Sections, walks: _Walks) -> None:
    stations_m = fan.radials.distance_m[distance_row(fan.radials, radial)]
    mixed = len(curves.impedance) > 1
    ground = curves.ground_of_kind[fan.radials.kind[radial, 0]] if mixed else 0
    sections.ground[0] = ground
    section = sample = 0
    for receiver in range(fan.receivers.first[radial], fan.receivers.first[radial + 1]):
        while mixed and sample < fan.receivers.last[receiver]:
            sample += 1
            new = curves.ground_of_kind[fan.radials.kind[radial, sample]]
            if new != ground:
                section += 1
                start_m = 0.5 * (stations_m[sample - 1] + stations_m[sample])
                sections.start_m[section], sections.ground[section] = start_m, new
                change_db = _change_db(curves, ground, new, start_m)
                sections.outward_db[section] = sections.outward_db[section - 1] + change_db
                ground = new
        walks.section[receiver] = section


@routine
def _share_far_changes(
    distances_m: NDArray[np.float64], block: tuple[int, int], curves: Curves, sections: _Sections, walks: _Walks
) -> None:
    """Adds to a block of receivers the changes that lie at least the block's own length behind it."""
    first, stop = block
    half_m = max(0.5 * (distances_m[stop - 1] - distances_m[first]), 1e-3)
    middle_m = distances_m[first] + half_m
    done = far = walks.changes[first]
    while far < walks.section[first] and sections.start_m[far + 1] < middle_m - 3.0 * half_m:
        far += 1
    if far == done:
        return
    a, b = _OUTER_NODE, _INNER_NODE
    after_a = _back_db(curves, sections, done, far, middle_m + a * half_m)
    after_b = _back_db(curves, sections, done, far, middle_m + b * half_m)
    before_a = _back_db(curves, sections, done, far, middle_m - a * half_m)
    before_b = _back_db(curves, sections, done, far, middle_m - b * half_m)
    # The cubic's even part, and its odd part over t, are each a straight line in t^2.
    even_a, even_b = 0.5 * (after_a + before_a), 0.5 * (after_b + before_b)
    odd_a, odd_b = 0.5 * (after_a - before_a) / a, 0.5 * (after_b - before_b) / b
    for receiver in range(first, stop):
        t = (distances_m[receiver] - middle_m) * (1.0 / half_m)
        share = (t * t - b * b) * (1.0 / (a * a - b * b))
        walks.back_db[receiver] += even_b + t * odd_b + share * (even_a - even_b + t * (odd_a - odd_b))
        walks.changes[receiver] = far


def sweep_ground_wave(fan: Fan, curves: Curves, antennas: Antennas, total_db: NDArray[np.float32]) -> None:
    room, count = fan.radials.ground_m.shape[1], len(total_db)
    sections = _Sections(np.zeros(room), np.zeros(room, np.int64), np.zeros(room))
    walks = _Walks(np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count))
    walk_radials(fan, curves, antennas, (sections, walks), total_db)


@kernel
def walk_radials(
    fan: Fan, curves: Curves, antennas: Antennas, scratch: tuple[_Sections, _Walks], total_db: NDArray[np.float32]
) -> None:
    receivers, (sections, walks) = fan.receivers, scratch
    mixed = len(curves.impedance) > 1
    for radial in range(len(fan.radials.samples)):
        first, stop = int(receivers.first[radial]), int(receivers.first[radial + 1])
        _find_sections(fan, radial, curves, sections, walks)
        if mixed and stop - first > 4:
            for size in _BLOCKS:
                for start in range(first, stop, size):
                    block = (start, min(start + size, stop))
                    _share_far_changes(receivers.distance_m, block, curves, sections, walks)

        stations_m = fan.radials.distance_m[distance_row(fan.radials, radial)]
        tx_ground = sections.ground[0]
        tx_db = height_loss_db(antennas.tx_y, curves.impedance[tx_ground])
        for receiver in range(first, stop):
            distance_m, section = receivers.distance_m[receiver], walks.section[receiver]
            both_ways_db = sections.outward_db[section] + walks.back_db[receiver]
            both_ways_db += _back_db(curves, sections, walks.changes[receiver], section, distance_m)
            ground = sections.ground[section]
            rx_ground = curves.ground_of_kind[receivers.kind[receiver]] if mixed else ground
            if rx_ground != ground:
                change_m = 0.5 * (stations_m[receivers.last[receiver]] + distance_m)
                both_ways_db += _change_db(curves, ground, rx_ground, change_m)
                both_ways_db += _change_db(curves, rx_ground, ground, distance_m - change_m)
            place = place_of(distance_m)
            rx_y = min(receivers.height_m[receiver], antennas.highest_m) / antennas.height_unit_m
            for end in (tx_ground, rx_ground):
                both_ways_db += read(curves.level_db, end, place) + read_raised(curves, end, place, rx_y)
            rx_db = height_loss_db(rx_y, curves.impedance[rx_ground])
            spreading_db = inverse_distance_db(distance_m, antennas.wavelength_m)
            total_db[receiver] = spreading_db + excess_db(0.5 * both_ways_db, tx_db, rx_db)
