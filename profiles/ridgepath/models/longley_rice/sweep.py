"""The map kernel: measure the terrain receiver by receiver, then run the formulas on lanes.

A receiver's profile is its radial's samples and its own point, taken as evenly spaced.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import PADDING, WIDTH, load, store
from ridgepath.geometry.fan import Fan, Receivers
from ridgepath.mechanisms.ground import Ground
from ridgepath.models.base import FanLoss
from ridgepath.models.longley_rice.horizons import Eye, Hull, flattened, horizon_vertex, with_point
from ridgepath.models.longley_rice.irregularity import Workspace, interdecile_spread_m
from ridgepath.models.longley_rice.loss import loss_of
from ridgepath.models.longley_rice.path import Radio, path_of
from ridgepath.models.longley_rice.terrain_parameters import (
    LOWEST_ANTENNA_M,
    Heights,
    Horizons,
    Span,
    TerrainParameters,
    antenna_altitudes_m,
    earth_drop_m,
    parameters_of,
    sight_slope,
    surface_refractivity,
    terrain_window,
)
from ridgepath.models.longley_rice.variability import Quantile

_SHORTEST_PATH_M = 1e-3
_PARAMETERS = len(TerrainParameters._fields)


class _Scratch(NamedTuple):
    """`refractivity` and `drop_m` hold a value for each receiver, and `table` a column."""

    heights: Heights
    hull: Rows[np.float64]
    refractivity: NDArray[np.float64]
    drop_m: NDArray[np.float64]
    spread: Workspace
    table: Rows[np.float32]


class _Grounds(NamedTuple):
    permittivity: NDArray[np.float32]
    conductivity_s_m: NDArray[np.float32]


@formula
def _span(receivers: Receivers, receiver: int, tx_height_m: float) -> Span:
    steps = receivers.last[receiver] + 1
    return Span(
        steps,
        max(receivers.distance_m[receiver], _SHORTEST_PATH_M) / steps,
        tx_height_m,
        max(np.float64(receivers.height_m[receiver]), LOWEST_ANTENNA_M),
        np.float64(receivers.ground_m[receiver]),
    )


@formula
def _take_radial(ground_m: NDArray[np.float32], samples: int, scratch: _Scratch) -> None:
    heights, steps_m = scratch.heights, scratch.spread.steps_m
    total = moment = 0.0
    for sample in range(samples):
        heights.ground_m[sample] = steps_m[sample, 0] = ground_m[sample]
        steps_m[sample, 1] = ground_m[sample + 1] - ground_m[sample]
        total += heights.ground_m[sample]
        moment += heights.ground_m[sample] * sample
        heights.sums[sample + 1], heights.moments[sample + 1] = total, moment


@formula
def _horizons(
    hull: Hull, heights: Heights, span: Span, drop_m: float, vertices: tuple[int, int]
) -> tuple[Horizons, tuple[int, int]]:
    """`vertices` are those of the previous receiver's horizons; this one's are returned."""
    clear = Horizons(span.steps, span.steps)
    if hull.size == 0:
        return clear, vertices
    tx_m, rx_m = antenna_altitudes_m(heights, span)
    tx_vertex = horizon_vertex(hull, Eye(0.0, tx_m, 1, drop_m), vertices[0])
    highest = sight_slope(hull.ground_m[tx_vertex] - tx_m, hull.position[tx_vertex], drop_m)
    if highest <= sight_slope(rx_m - tx_m, span.steps, drop_m):
        return clear, (tx_vertex, tx_vertex)
    rx_vertex = horizon_vertex(hull, Eye(float(span.steps), rx_m, -1, drop_m), vertices[1])
    found = Horizons(int(hull.position[tx_vertex]), span.steps - int(hull.position[rx_vertex]))
    return found, (tx_vertex, rx_vertex)


@formula
def _spread_m(span: Span, horizons: Horizons, work: Workspace) -> float:
    """The receiver's own ground stands in for the radial's while the window is read."""
    start, end = terrain_window(span, horizons)
    displaced_m = work.steps_m[span.steps - 1, 1]
    work.steps_m[span.steps - 1, 1] = span.rx_ground_m - work.steps_m[span.steps - 1, 0]
    spread_m = interdecile_spread_m(work, start, end)
    work.steps_m[span.steps - 1, 1] = displaced_m
    return spread_m


@formula
def _greatest(values: NDArray[np.float64], first: int, stop: int) -> float:
    greatest = 0.0
    for index in range(first, stop):
        greatest = max(greatest, values[index])
    return greatest


@routine
def _measure_radial(fan: Fan, radial: int, tx_height_m: float, n0: float, scratch: _Scratch) -> None:
    receivers, heights = fan.receivers, scratch.heights
    first, stop = receivers.first[radial], receivers.first[radial + 1]
    _take_radial(fan.radials.ground_m[radial], fan.radials.samples[radial], scratch)
    for receiver in range(first, stop):
        span = _span(receivers, receiver, tx_height_m)
        scratch.refractivity[receiver] = surface_refractivity(heights, span, n0)
        scratch.drop_m[receiver] = earth_drop_m(span, scratch.refractivity[receiver])

    hull, vertices, reached, flatten_at = Hull(scratch.hull[0], scratch.hull[1], 0, 0.0), (0, 0), 0, 0
    for receiver in range(first, stop):
        span = _span(receivers, receiver, tx_height_m)
        if span.steps > flatten_at:
            # Steps differ most near the site. Once past it, a tighter hull makes the searches shorter.
            hull, flatten_at = flattened(hull, _greatest(scratch.drop_m, receiver, stop)), 3 * span.steps
        while reached < span.steps - 1:
            reached += 1
            hull = with_point(hull, float(reached), heights.ground_m[reached])
        horizons, vertices = _horizons(hull, heights, span, scratch.drop_m[receiver], vertices)
        spread_m = _spread_m(span, horizons, scratch.spread)
        parameters = parameters_of(heights, span, horizons, scratch.refractivity[receiver], spread_m)
        for field in range(_PARAMETERS):
            scratch.table[field, receiver] = parameters[field]


@kernel
def _measure_radials(fan: Fan, tx_height_m: float, n0: float, scratch: _Scratch) -> None:
    for radial in range(len(fan.receivers.first) - 1):
        _measure_radial(fan, radial, tx_height_m, n0, scratch)


@kernel
def _mean_along_paths(fan: Fan, of_kind: NDArray[np.float64], means: NDArray[np.float32]) -> None:
    receivers = fan.receivers
    for radial in range(len(receivers.first) - 1):
        total, counted = 0.0, 0
        for receiver in range(receivers.first[radial], receivers.first[radial + 1]):
            while counted <= receivers.last[receiver]:
                total += of_kind[fan.radials.kind[radial, counted]]
                counted += 1
            means[receiver] = (total + of_kind[receivers.kind[receiver]]) / (counted + 1)


@kernel
def _losses(table: Rows[np.float32], grounds: _Grounds, radio: Radio, quantile: Quantile, out: FanLoss) -> None:
    row = table.shape[1]
    for at in range(0, row - PADDING, WIDTH):
        parameters = TerrainParameters(
            load(table, at),
            load(table, at + row),
            load(table, at + 2 * row),
            load(table, at + 3 * row),
            load(table, at + 4 * row),
            load(table, at + 5 * row),
            load(table, at + 6 * row),
            load(table, at + 7 * row),
            load(table, at + 8 * row),
            load(table, at + 9 * row),
            load(table, at + 10 * row),
            load(table, at + 11 * row),
            load(table, at + 12 * row),
            load(table, at + 13 * row),
        )
        ground = Ground(load(grounds.permittivity, at), load(grounds.conductivity_s_m, at))
        loss = loss_of(path_of(parameters, ground, radio), parameters.rise_m, quantile)
        store(out.total_db, at, loss.free_space_db + loss.quantile_db)
        store(out.diffraction_db, at, loss.terrain_db)


def measure_fan(fan: Fan, tx_height_m: float, n0: float) -> NDArray[np.float32]:
    """One row for each field of `TerrainParameters`, one column for each receiver."""
    samples, receivers = fan.radials.ground_m.shape[1], len(fan.receivers.distance_m)
    scratch = _Scratch(
        Heights(*np.zeros((3, samples))),
        np.zeros((2, samples)),
        np.zeros(receivers),
        np.zeros(receivers),
        Workspace.empty(samples),
        np.ones((_PARAMETERS, receivers), np.float32),
    )
    _measure_radials(fan, tx_height_m, n0, scratch)
    return scratch.table


def mean_grounds(fan: Fan, own: Ground) -> Ground:
    """For each receiver, the mean along its path of the land cover's constants, or else the model's own."""
    grounds = Ground(*(np.full(len(fan.receivers.distance_m), value, np.float32) for value in own))
    if len(fan.radials.kind):
        stated = (fan.surfaces.permittivity, fan.surfaces.conductivity_s_m)
        for of_kind, default, means in zip(stated, own, grounds, strict=True):
            if not np.isnan(of_kind).all():
                _mean_along_paths(fan, np.where(np.isnan(of_kind), default, of_kind), means)
    return grounds


def fan_loss(table: NDArray[np.float32], grounds: Ground, radio: Radio, quantile: Quantile) -> FanLoss:
    out = FanLoss(*np.zeros((2, table.shape[1]), np.float32))
    _losses(table, _Grounds(*grounds), radio, quantile, out)
    return out


KERNELS = _measure_radials, _losses
