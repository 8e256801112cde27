"""The constants and the scratch tables that the steps of the model share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Planes, Rows
from ridgepath.compiled.jit import formula
from ridgepath.compiled.lanes import PADDING, Lanes, gather, store
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.gas_paths import AirColumn
from ridgepath.mechanisms.reflection import GroundRay
from ridgepath.mechanisms.spherical_earth import Wave
from ridgepath.mechanisms.vegetation import Woodland
from ridgepath.models.deygout.fitted import Weights
from ridgepath.search.skyline import Frame, Skyline, Spot, empty_skyline

MOST_RIVALS = 3
LEAST_WATER_PERMITTIVITY = 60.0

# Rows of `Work.sums`, which hold integrals along the radial. The first two are also the columns of `Setup.traits`.
PERMITTIVITY, LOG_CONDUCTIVITY, COVERED = range(3)
# Further rows of `Work.sums`: the integrals of h, x h and h^2, with h the ground above the transmitter's.
SUM_H, SUM_XH, SUM_HH = range(3, 6)

# Rows of `Work.values`, one column a receiver.
RX_X, RX_Z, MAIN_NU, MAIN_SAMPLE, TOTAL_WEIGHT = range(5)
TX_ABOVE_FIT, RX_ABOVE_FIT, PATH_PERMITTIVITY, PATH_LOG_CONDUCTIVITY = range(5, 9)
DIFFRACTION_DB, REFLECTION_DB, OBSTRUCTION_DB = range(9, 12)
FIRST_OF_GROUND_RAY = 12  # and then the other fields of `GroundRay`

# Rows of `Trials`' arrays, and of `Work.report`.
MAIN, RIVAL = range(2)
# Further rows of `Work.report`, which keeps the first pack of each step for the link report.
GROUND_RAY, WHOLE_PATH, PHYSICS = range(2, 5)
_REPORT_FIELDS = 16


class Setup(NamedTuple):
    """`traits` and `is_land` go by the kind of land cover, and have one entry without land cover.

    `frame` lays out the bare ground, and `covered_frame` the tops of what stands on it.
    """

    wave: Wave
    wavelength_m: float
    frame: Frame
    covered_frame: Frame
    traits: Rows[np.float64]
    is_land: NDArray[np.float32]
    woodland: Woodland
    deepest_woodland_m: float
    air: AirColumn
    n0: float
    rounded_obstacles: bool
    empirical: bool
    weights: Weights


class Trials(NamedTuple):
    """A radial's pairs of a receiver and a sample to try as its main edge: the strongest, and its rivals."""

    receiver: Rows[np.int32]
    sample: Rows[np.int32]
    weight: Rows[np.float32]


class LeftEdges(NamedTuple):
    """For each sample that is some main edge, listed in `mains`, the edge on its transmitter's side; else -1."""

    mains: NDArray[np.int32]
    samples: NDArray[np.int32]
    scores: NDArray[np.float32]


class Work(NamedTuple):
    """`tops` is `sky` with its cover, and `through_db` the loss through all that cover up to each sample."""

    sky: Skyline
    tops: Skyline
    through_db: NDArray[np.float32]
    sums: Rows[np.float64]
    values: Rows[np.float32]
    trials: Trials
    left: LeftEdges
    open_paths: NDArray[np.int32]
    fits: Rows[np.float32]
    report: Planes[np.float32]


def empty_work(fan: Fan) -> Work:
    samples, on_radial = fan.radials.ground_m.shape[1], int(np.diff(fan.receivers.first).max()) + 2 * PADDING
    trials = 2, MOST_RIVALS * on_radial
    sky = empty_skyline(fan)
    return Work(
        sky,
        empty_skyline(fan) if len(fan.radials.kind) else sky,
        np.zeros(samples, np.float32),
        np.zeros((6, samples)),
        np.empty((FIRST_OF_GROUND_RAY + len(GroundRay._fields), len(fan.receivers.distance_m)), np.float32),
        Trials(np.empty(trials, np.int32), np.empty(trials, np.int32), np.zeros(trials, np.float32)),
        LeftEdges(np.empty(samples, np.int32), np.full(samples, -1, np.int32), np.empty(samples, np.float32)),
        np.empty(on_radial, np.int32),
        np.zeros((6, PADDING), np.float32),
        np.zeros((5, _REPORT_FIELDS, PADDING), np.float32),
    )


@formula
def receivers_at(work: Work, receivers: Lanes) -> Spot:
    return Spot(gather(work.values[RX_X], receivers), gather(work.values[RX_Z], receivers))


@formula
def keep_for_report(work: Work, row: int, values: tuple[Lanes, ...]) -> None:
    for field in range(len(values)):
        store(work.report[row, field], 0, values[field])
