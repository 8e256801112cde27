"""Each ground's curves as tables, for the map kernel."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Planes, Rows
from ridgepath.compiled.jit import formula
from ridgepath.models.ground_wave.millington import raised_db
from ridgepath.models.ground_wave.smooth_earth import Sphere, attenuation_db

# Nodes are evenly spaced in the fourth root of distance, which follows both the knee within metres of a
# coast and the steady decay far away. The last lies beyond the antipode.
_NODES = 2048
_NODES_PER_ROOT = 30.0
_NODES_M = (np.arange(_NODES) / _NODES_PER_ROOT) ** 4
_RUNG_Y = 0.02


class Curves(NamedTuple):
    """`level_db` is indexed [ground, node] and `raised_db` [rung, ground, node].

    Rungs are receiver heights, _RUNG_Y apart from `lowest_y` up. A fan's kinds may share a ground.
    """

    ground_of_kind: NDArray[np.int64]
    impedance: NDArray[np.complex128]
    level_db: Rows[np.float64]
    raised_db: Planes[np.float64]
    lowest_y: float


def tabulate(sphere: Sphere, q_of_kind: list[complex], tx_y: float, rx_y: tuple[float, float]) -> Curves:
    """For receivers between the two heights of `rx_y`."""
    impedance, ground_of_kind = np.unique(q_of_kind, return_inverse=True)
    lowest_y, highest_y = rx_y
    if lowest_y == highest_y:
        rungs_y = [lowest_y]
    else:  # whole rungs, so that every fan of a map finds its tables in the cache
        rungs_y = [n * _RUNG_Y for n in range(int(lowest_y / _RUNG_Y), int(highest_y / _RUNG_Y) + 2)]
    unit_m = sphere.distance_unit_m
    return Curves(
        ground_of_kind.astype(np.int64),
        impedance,
        np.array([_level_table(unit_m, q) for q in impedance]),
        np.array([[_raised_table(unit_m, q, tx_y, y) for q in impedance] for y in rungs_y]),
        rungs_y[0],
    )


@functools.lru_cache(maxsize=512)
def _level_table(unit_m: float, q: complex) -> NDArray[np.float64]:
    return attenuation_db(_NODES_M / unit_m, q)


@functools.lru_cache(maxsize=1024)
def _raised_table(unit_m: float, q: complex, tx_y: float, rx_y: float) -> NDArray[np.float64]:
    return raised_db(_NODES_M / unit_m, q, tx_y, rx_y)


@formula
def place_of(distance_m: float) -> tuple[int, float]:
    """The node before a distance, and how far on it lies towards the next."""
    position = math.sqrt(math.sqrt(max(distance_m, 0.0))) * _NODES_PER_ROOT
    node = min(int(position), _NODES - 2)
    return node, position - node


@formula
def read(table: NDArray[np.float64], ground: int, place: tuple[int, float]) -> float:
    node, share = place
    return table[ground, node] + share * (table[ground, node + 1] - table[ground, node])


@formula
def read_raised(curves: Curves, ground: int, place: tuple[int, float], rx_y: float) -> float:
    top = len(curves.raised_db) - 1
    if top == 0:
        return read(curves.raised_db[0], ground, place)
    position = (rx_y - curves.lowest_y) / _RUNG_Y
    rung = min(int(position), top - 1)
    below_db = read(curves.raised_db[rung], ground, place)
    return below_db + (position - rung) * (read(curves.raised_db[rung + 1], ground, place) - below_db)
