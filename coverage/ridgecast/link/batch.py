"""The losses of many separate paths. Terrain is read once for paths that lie near each other."""

import collections
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ridgecast.engine.ground_level import height_above_m
from ridgecast.progress import Progress, no_progress
from ridgecast.readers.calibration_file import calibration_of
from ridgecast.readers.lists.path_list import ListedPath
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.calibration import Toward, corrected_model, land_class_at
from ridgecast.scenario.propagation import Propagation
from ridgecast.threads import in_parallel
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.extraction import profile_between
from ridgepath.geometry.geodesy import Point, azimuth_and_distance, destinations, unwrap_longitude
from ridgepath.geometry.profile import Profile, with_ends_at
from ridgepath.geometry.terrain import Terrain
from ridgepath.loss import path_loss
from ridgepath.models.base import PathLoss, Terminals

_BLOCK_CELLS = 1500  # paths whose two ends share blocks of this side share one reading
_METRES_A_DEGREE = 111_000.0
_OUTLINE_STEP_M = 2000.0
_PROFILES_A_JOB = 32

Ends = tuple[Point, Point]


class PathOutcome(NamedTuple):
    """`loss` is the model's own. Without one, `notes` holds the reason; with one, its warnings."""

    loss: PathLoss | None
    notes: tuple[str, ...]
    calibration_db: float = 0.0

    @property
    def loss_db(self) -> float | None:
        return None if self.loss is None else self.loss.total_db + self.calibration_db


class Batch(NamedTuple):
    """`outcomes` are in the order of the paths. `warnings` and `credits` are the terrain's."""

    outcomes: list[PathOutcome]
    warnings: tuple[str, ...]
    credits: tuple[str, ...]


def path_losses(
    paths: Sequence[ListedPath],
    source: TerrainSource,
    propagation: Propagation,
    *,
    progress: Progress = no_progress,
) -> Batch:
    """A path that cannot be computed does not stop the others."""
    calibration = calibration_of(propagation, source.settings)
    model = corrected_model(propagation.build_model(), calibration)
    numbers: dict[Ends, list[int]] = collections.defaultdict(list)
    for number, path in enumerate(paths):
        numbers[Point(path.tx_lat, path.tx_lon), Point(path.rx_lat, path.rx_lon)].append(number)

    def outcome(path: ListedPath, terrain: Terrain, profile: Profile) -> PathOutcome:
        rx = Point(path.rx_lat, path.rx_lon)
        if path.tx_ground_m is not None or path.rx_ground_m is not None:
            profile = with_ends_at(profile, path.tx_ground_m, path.rx_ground_m)
        try:
            heights_m = _heights_m(path, profile)
            loss = path_loss(profile, path.frequency_mhz, *heights_m, path.polarization, model)
        except InputError as error:
            return PathOutcome(None, (str(error),))
        if calibration is None:
            return PathOutcome(loss, loss.warnings)
        tx, terminals = (
            Point(path.tx_lat, path.tx_lon),
            Terminals(path.frequency_mhz, *heights_m, path.polarization == "V"),
        )
        own, (azimuth_deg, length_m) = calibration.of_mast(tx, path.frequency_mhz), azimuth_and_distance(tx, rx)
        local_db = float(own.local_db(Toward(tx, np.radians(azimuth_deg), length_m, terminals.rx_height_m)))
        notes = *loss.warnings, *own.warnings(model, terminals, length_m, terrain)
        return PathOutcome(loss, notes, own.path_correction_db(loss, length_m, land_class_at(terrain, rx)) + local_db)

    def between(ends: Ends, terrain: Terrain | InputError) -> dict[int, PathOutcome]:
        if isinstance(terrain, InputError):
            return dict.fromkeys(numbers[ends], PathOutcome(None, (str(terrain),)))
        try:
            profile = profile_between(terrain, *ends, propagation.profile_step_m)
        except InputError as error:
            return between(ends, error)
        return {number: outcome(paths[number], terrain, profile) for number in numbers[ends]}

    def work(job: tuple[list[Ends], Terrain | InputError]) -> dict[int, PathOutcome]:
        return {number: found for ends in job[0] for number, found in between(ends, job[1]).items()}

    outcomes: dict[int, PathOutcome] = {}
    warnings: list[str] = []
    credits: list[str] = []
    for neighbours in _neighbourhoods(list(numbers), source):
        for group, terrain in _readings(neighbours, source):
            if isinstance(terrain, Terrain):
                warnings += terrain.warnings
                credits += terrain.credits
            jobs = ((group[i : i + _PROFILES_A_JOB], terrain) for i in range(0, len(group), _PROFILES_A_JOB))
            for part in in_parallel(work, jobs):
                outcomes |= part
                progress("Path loss", len(outcomes), len(paths))
    ordered = [outcomes[number] for number in range(len(paths))]
    return Batch(ordered, tuple(dict.fromkeys(warnings)), tuple(dict.fromkeys(credits)))


def _heights_m(path: ListedPath, profile: Profile) -> tuple[float, float]:
    def height_m(end: str, ground_m: float) -> float:
        altitude_m = getattr(path, f"{end}_altitude_m")
        return getattr(path, f"{end}_height_m") if altitude_m is None else height_above_m(altitude_m, ground_m, end)

    return height_m("tx", profile.elevation_m[0]), height_m("rx", profile.elevation_m[-1])


def _neighbourhoods(all_ends: list[Ends], source: TerrainSource) -> list[list[Ends]]:
    """A group's terrain is the box around any one of its paths, widened by at most a block."""
    if not all_ends:
        return []
    block_deg = _BLOCK_CELLS * source.grid_at(all_ends[0][0]).nominal_pixel_m / _METRES_A_DEGREE
    block_deg = min(block_deg, 1.0)
    groups = collections.defaultdict(list)
    for ends in sorted(all_ends):
        groups[frozenset((lat // block_deg, lon // block_deg) for lat, lon in ends)].append(ends)
    return list(groups.values())


def _readings(group: list[Ends], source: TerrainSource) -> Iterator[tuple[list[Ends], Terrain | InputError]]:
    """Where terrain is missing the group is halved, until only the paths that lack it are refused."""
    named = list(zip(("transmitter", "receiver"), group[0], strict=True)) if len(group) == 1 else []
    terrain: Terrain | InputError
    try:
        terrain = source.read(_geodesics(group), named)
    except InputError as error:
        terrain = error.with_traceback(None)
    if isinstance(terrain, MissingTerrainError) and len(group) > 1:
        yield from _readings(group[: len(group) // 2], source)
        yield from _readings(group[len(group) // 2 :], source)
    else:
        yield group, terrain


def _geodesics(group: list[Ends]) -> shapely.Geometry:
    """Only the paths, so that a void or an absent tile between them does not matter."""
    lines = []
    for tx, rx in group:
        azimuth_deg, length_m = azimuth_and_distance(tx, rx)
        distance_m = np.linspace(0, max(length_m, 1.0), 2 + int(length_m / _OUTLINE_STEP_M))
        lat, lon = destinations(tx, azimuth_deg, distance_m)
        lines.append(shapely.linestrings(unwrap_longitude(lon, group[0][0].lon), lat))
    return shapely.multilinestrings(lines)
