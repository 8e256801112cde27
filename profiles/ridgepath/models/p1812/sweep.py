"""The map kernel: a scalar pass along each radial for the running sums, then a pack of receivers at a time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import formula, kernel, routine
from ridgepath.compiled.lanes import PADDING, WIDTH, Lanes, floats, integers, load, store
from ridgepath.compiled.maths import arcsin, cos, maximum, sin, unsigned
from ridgepath.constants import EARTH_RADIUS_M
from ridgepath.geometry.fan import Fan, distance_row
from ridgepath.models.base import FanLoss
from ridgepath.models.p1812.loss import Conditions, predict
from ridgepath.models.p1812.peaks import Group, Outlines, empty_outlines, lay_out_radial, tree_neighbours, tree_peak
from ridgepath.models.p1812.profile_analysis import Brief, profile_analyser
from ridgepath.models.p1812.sight import LEAST_LENGTH_M, Ends
from ridgepath.models.p1812.tallies import Totals, cross_boundary, no_stretches, segment_moments, totals_of

_analyse = profile_analyser(tree_peak, tree_neighbours)

_TOTALS = len(Totals._fields)
_DISTANCE, _BEYOND, _GROUND, _HEIGHT, _LAST, _COLUMNS = range(_TOTALS, _TOTALS + 6)


class Site(NamedTuple):
    """With `at_centre` the latitude is that of every path's centre, and otherwise the transmitter's."""

    height_m: float
    latitude_deg: float
    at_centre: bool


@routine
def _tally(fan: Fan, radial: int, x: NDArray[np.float64], columns: NDArray[np.float32]) -> None:
    """Writes WIDTH values of each field of Totals, then of _DISTANCE to _LAST, group after group.

    The last receiver is repeated to complete its group.
    """
    radials, receivers, zones = fan.radials, fan.receivers, fan.surfaces.zone
    ground_m = radials.ground_m[radial]
    covered = len(radials.kind) > 0
    so_far = no_stretches(zones[radials.kind[radial, 0] if covered else 0])
    first, count = receivers.first[radial], receivers.first[radial + 1] - receivers.first[radial]
    sample, at_m, height_m, area, moment = unsigned(0), 0.0, np.float64(ground_m[0]), 0.0, 0.0
    for place in range((count + WIDTH - 1) // WIDTH * WIDTH):
        receiver = unsigned(first + min(place, count - 1))
        while sample < unsigned(receivers.last[receiver]):
            sample += unsigned(1)
            next_m, next_height_m = x[sample], np.float64(ground_m[sample])
            piece = segment_moments(at_m, height_m, next_m, next_height_m)
            if covered and zones[radials.kind[radial, sample]] != so_far.zone:
                zone = zones[radials.kind[radial, sample]]
                so_far = cross_boundary(so_far, 0.5 * (at_m + next_m), zone)
            at_m, height_m, area, moment = next_m, next_height_m, area + piece[0], moment + piece[1]

        d = maximum(receivers.distance_m[receiver], LEAST_LENGTH_M)
        rx_ground_m, stretches = np.float64(receivers.ground_m[receiver]), so_far
        if covered and zones[receivers.kind[receiver]] != so_far.zone:
            stretches = cross_boundary(so_far, 0.5 * (at_m + d), zones[receivers.kind[receiver]])
        piece = segment_moments(at_m, height_m, d, rx_ground_m)
        moments = (area + piece[0], moment + piece[1])
        totals = totals_of(d, moments, (np.float64(ground_m[0]), rx_ground_m), stretches)
        beyond_m = d - receivers.distance_m[unsigned(first + place // WIDTH * WIDTH)]
        own = (d, beyond_m, rx_ground_m, np.float64(receivers.height_m[receiver]), np.float64(sample))
        cell = place // WIDTH * WIDTH * _COLUMNS + place % WIDTH
        for column in range(_TOTALS):
            columns[unsigned(cell + column * WIDTH)] = totals[column]
        for column in range(_COLUMNS - _TOTALS):
            columns[unsigned(cell + (_TOTALS + column) * WIDTH)] = own[column]


@formula
def _column(columns: NDArray[np.float32], place: int, column: int) -> Lanes:
    return load(columns, place * _COLUMNS + column * WIDTH)


@formula
def _totals_at(columns: NDArray[np.float32], place: int) -> Totals:
    return Totals(
        _column(columns, place, 0),
        _column(columns, place, 1),
        _column(columns, place, 2),
        _column(columns, place, 3),
        _column(columns, place, 4),
        _column(columns, place, 5),
        _column(columns, place, 6),
        _column(columns, place, 7),
    )


class _Scratch(NamedTuple):
    outlines: Outlines
    columns: NDArray[np.float32]


def sweep_p1812(fan: Fan, site: Site, brief: Brief, conditions: Conditions, loss: FanLoss) -> None:
    columns = np.empty((np.diff(fan.receivers.first).max() + PADDING) * _COLUMNS, np.float32)
    sweep_radials(fan, (site, brief, conditions), _Scratch(empty_outlines(fan), columns), loss)


@kernel
def sweep_radials(fan: Fan, given: tuple[Site, Brief, Conditions], scratch: _Scratch, loss: FanLoss) -> None:
    first, outlines, columns, (site, brief, conditions) = fan.receivers.first, scratch.outlines, scratch.columns, given
    # As lanes, the logarithms of these two cost a fraction of the library's.
    frequency_mhz, vertical, time_percent, location_db, n0, tx_coast_m, rx_coast_m = conditions
    on_lanes = Conditions(
        floats(frequency_mhz), vertical, floats(time_percent), location_db, n0, tx_coast_m, rx_coast_m
    )
    latitude_rad = math.radians(site.latitude_deg)
    sine, cosine = math.sin(latitude_rad), math.cos(latitude_rad)
    for radial in range(len(first) - 1):
        if first[radial] == first[radial + 1]:
            continue
        x = fan.radials.distance_m[distance_row(fan.radials, radial)]
        lay_out_radial(outlines, fan, radial, brief.cluttered or brief.anomalous)
        _tally(fan, radial, x, columns)
        northward = cosine * math.cos(math.radians(fan.radials.azimuth_deg[radial]))
        for place in range(0, first[radial + 1] - first[radial], WIDTH):
            receiver = first[radial] + place
            ends = Ends(
                _column(columns, place, _DISTANCE),
                floats(fan.radials.ground_m[radial, 0]),
                floats(site.height_m),
                _column(columns, place, _GROUND),
                maximum(_column(columns, place, _HEIGHT), LEAST_LENGTH_M),
                integers(_column(columns, place, _LAST)),
            )
            group = Group(outlines, x, fan.receivers.distance_m[receiver], _column(columns, place, _BEYOND))
            totals = _totals_at(columns, place)
            arc_rad = ends.distance_m * (0.0 if site.at_centre else 0.5 / EARTH_RADIUS_M)
            latitude_deg = arcsin(sine * cos(arc_rad) + northward * sin(arc_rad)) * (180.0 / math.pi)
            prediction = predict(ends, totals, _analyse(group, ends, totals, brief), on_lanes, latitude_deg)
            # Spare lanes spill into the next radial's receivers, which are written later, or the padding.
            store(loss.total_db, receiver, prediction.total_db)
            store(loss.diffraction_db, receiver, prediction.median.diffraction_db)
