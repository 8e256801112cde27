"""From a drive test's readings to the paths that are fitted: one for each set of repeats."""

import collections
import contextlib
import functools
from typing import NamedTuple

import numpy as np

from ridgecast.calibration.censored import Floats, median_of
from ridgecast.calibration.options import CalibrationOptions
from ridgecast.calibration.positions import Numbers, blocks_of, folds_of, numbered, places_of
from ridgecast.readers.lists.drive_test import DriveTest, Reading
from ridgecast.readers.lists.loggers import FIELD, LOSS, POWER
from ridgecast.scenario.messages import shown
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point, azimuth_and_distance

FEWEST_POSITIONS = 10
_SHORTEST_M = 50.0  # nearer, a GPS error or the antenna's near pattern decides the level
_NEAR_BLOCK_M = 250.0
_FLOOR_KEYS = {LOSS: "max_loss_db", POWER: "noise_floor_dbm", FIELD: "noise_floor_dbuvm"}
_PILED_SHARE, _PILED_POSITIONS = 0.1, 5


class Samples(NamedTuple):
    """Each reading holds the median of its `repeats`. The weights at one pair of positions add up to 1.

    With `transmitter_moves`, the receiver stood still, as a gateway does, and takes the site's part.
    `folds` gives each reading's fold in each round of cross-validation. `near` and `far` are the same for small
    blocks and for wide ones, with the side of those; None if the readings lie in too few.
    """

    readings: list[Reading]
    repeats: Numbers
    readings_at_floor: int
    weight: Floats
    folds: list[Numbers]
    transmitter_moves: bool
    held_out: str
    warnings: list[str]
    near: tuple[list[Numbers], float] | None
    far: tuple[list[Numbers], float] | None

    @property
    def positions(self) -> int:
        return round(self.weight.sum())


def tx_of(reading: Reading) -> Point:
    return Point(reading.site.lat, reading.site.lon)


def samples_of(test: DriveTest, options: CalibrationOptions) -> Samples:
    readings, warnings = _usable(test, options)
    _require_enough(test, len(readings))
    transmitters, receivers = list(map(tx_of, readings)), [reading.rx for reading in readings]
    tx_place, rx_place = places_of(transmitters), places_of(receivers)
    transmitter_moves = len(set(tx_place)) > len(set(rx_place))
    points, place = (transmitters, tx_place) if transmitter_moves else (receivers, rx_place)
    position = numbered(zip(tx_place.tolist(), rx_place.tolist(), strict=True))

    groups = collections.defaultdict(list)
    for index, (number, reading) in enumerate(zip(position.tolist(), readings, strict=True)):
        site = reading.site
        radio = site.name, site.height_m, site.altitude_m, site.frequency_mhz, site.polarization, site.eirp_dbm
        groups[number, reading.rx_height_m, radio, reading.is_rsrp].append(index)
    medians = [_median([readings[index] for index in group], test.quantity) for group in groups.values()]
    first = np.array([group[0] for group in groups.values()])
    weight = 1 / np.bincount(position[first])[position[first]]
    is_value = np.array([not reading.at_floor for reading in medians])
    _require_enough(test, len(set(position[first][is_value])))

    # A place's one representative decides its group, so no place can be on both sides of a test.
    leaders = place[first].tolist()

    @functools.cache
    def by_blocks(side_m: float | None) -> tuple[list[Numbers], float]:
        groupings, side_m = blocks_of([points[leader] for leader in leaders], side_m)
        return [folds_of(grouping, weight * is_value, "block") for grouping in groupings], side_m

    def if_enough(side_m: float | None) -> tuple[list[Numbers], float] | None:
        with contextlib.suppress(InputError):
            return by_blocks(side_m) if options.local else None
        return None

    asked_m = options.block_km and options.block_km * 1000
    if options.hold_out == "path":
        paths = _paths([readings[leader] for leader in leaders], test)
        folds, held_out = [folds_of(paths, weight * is_value, "path")], f"{len(set(paths))} paths"
    else:
        folds, held_out = by_blocks(asked_m)[0], f"blocks of {by_blocks(asked_m)[1] / 1000:g} km"
    near, far = if_enough(_NEAR_BLOCK_M), if_enough(asked_m if asked_m and asked_m > _NEAR_BLOCK_M else None)
    repeats = np.array([len(group) for group in groups.values()])
    warnings += _undeclared_floor(medians, position[first], test.quantity)
    at_floor = sum(reading.at_floor for reading in readings)
    return Samples(medians, repeats, at_floor, weight, folds, transmitter_moves, held_out, warnings, near, far)


def _sign(quantity: str) -> float:
    """Turns a level into a number that grows with the loss."""
    return 1.0 if quantity == LOSS else -1.0


def _usable(test: DriveTest, options: CalibrationOptions) -> tuple[list[Reading], list[str]]:
    own_key, sign = _FLOOR_KEYS[test.quantity], _sign(test.quantity)
    for key in _FLOOR_KEYS.values():
        if key != own_key and getattr(options, key) is not None:
            raise InputError(f"{key} is given, but {test.path} holds {test.quantity}. Give {own_key} instead.")
    floor = getattr(options, own_key)
    readings, near = [], []
    for reading in test.readings:
        if azimuth_and_distance(tx_of(reading), reading.rx)[1] < _SHORTEST_M:
            near.append(reading.row_number)
        elif floor is not None and sign * reading.level >= sign * floor:
            readings.append(reading._replace(level=floor, at_floor=True))
        else:
            readings.append(reading)
    warning = f"{test.path}: rows within {_SHORTEST_M:g} m of the transmitter were left out: {shown(near)}."
    return readings, [warning] * bool(near)


def _require_enough(test: DriveTest, positions: int) -> None:
    if positions < FEWEST_POSITIONS:
        raise InputError(
            f"{test.path} has levels above the noise floor at too few positions: {positions}. "
            f"A calibration needs {FEWEST_POSITIONS} or more, and does well with a hundred. "
            "Repeats at one position count once."
        )


def _median(repeats: list[Reading], quantity: str) -> Reading:
    if len(repeats) == 1:
        return repeats[0]
    sign = _sign(quantity)
    levels, at_floor = np.array([r.level for r in repeats]), np.array([r.at_floor for r in repeats])
    median, is_bound = median_of(sign * levels, at_floor)
    middle = sorted(repeats, key=lambda reading: (reading.rx, tx_of(reading)))[len(repeats) // 2]
    return middle._replace(level=sign * median, at_floor=is_bound)


def _paths(readings: list[Reading], test: DriveTest) -> Numbers:
    if unnamed := [reading.row_number for reading in readings if reading.path_id is None]:
        raise InputError(
            f"Holding out by path needs a path_id in every row, but {test.path} has none in rows {shown(unnamed)}."
        )
    return numbered(reading.path_id for reading in readings)


def _undeclared_floor(readings: list[Reading], position: Numbers, quantity: str) -> list[str]:
    """Many positions with the very same, weakest level are the mark of a receiver at its limit."""
    weakest = max(readings, key=lambda reading: _sign(quantity) * reading.level).level
    piled = {n for n, r in zip(position.tolist(), readings, strict=True) if r.level == weakest and not r.at_floor}
    if len(piled) < max(_PILED_POSITIONS, _PILED_SHARE * len(set(position))):
        return []
    flag = _FLOOR_KEYS[quantity].replace("_", "-")
    return [
        f"{len(piled)} positions share the weakest level, {weakest:g}. If that is the receiver's limit, "
        f"say so with --{flag} {weakest:g}, or the fit will be optimistic."
    ]
