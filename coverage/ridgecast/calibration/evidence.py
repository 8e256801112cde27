"""Each sample's measured loss, beside what each model predicts for it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ridgecast.calibration.censored import Floats
from ridgecast.calibration.fit import Evidence
from ridgecast.calibration.levels import LevelsToLosses
from ridgecast.calibration.paths import MeasuredPaths, in_groups
from ridgecast.calibration.positions import Numbers
from ridgecast.calibration.samples import Samples
from ridgecast.engine.mast import Mast
from ridgecast.engine.point_loss import point_loss
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.calibration import land_classes_at
from ridgecast.scenario.propagation import Propagation
from ridgecast.threads import in_parallel
from ridgepath.geometry.terrain import Terrain
from ridgepath.loss import checked_terminals

_PATHS_A_JOB = 5000


class Predictions(NamedTuple):
    """`faults` say, by the number of a row, why it has no prediction."""

    evidence: list[Evidence]
    faults: dict[int, str]
    warnings: list[str]
    credits: list[str]


def predict(
    measured: tuple[Samples, MeasuredPaths, LevelsToLosses],
    models: Sequence[Propagation],
    source: TerrainSource,
    progress: Progress,
) -> Predictions:
    """The first model's Earth radius also sets the angles at which the antennas' patterns are read."""
    (samples, paths, levels), built = measured, [each.build_model() for each in models]
    count, warnings, credits, reasons = len(paths.group), list[str](), list[str](), dict[int, str]()
    measured_db, distance_m, land_class = np.empty(count), np.empty(count), np.full(count, "", object)
    found_db = np.full((len(models), 2, count), np.nan)
    doubts = [set[str]() for _ in models]

    def compute(job: tuple[Terrain, Numbers]) -> tuple[int, list[list[str]]]:
        (terrain, part), end = job, paths.fixed_ends[paths.group[job[1][0]]]
        places, told = paths.places.at(part), []
        distance_m[part] = places.seen_from(end.position)[2]
        for number, model in enumerate(built):
            heights_m = end.height_m, float(np.median(places.height_m))
            terminals = checked_terminals(model, end.frequency_mhz, *heights_m, end.polarization)
            mast = Mast(end.position, terminals, model, profile_step_m=models[0].profile_step_m, ground_m=end.ground_m)
            loss = point_loss(terrain, mast, places, ["diffraction_db", *levels.extras * (number == 0)])
            found_db[number][:, part] = loss.loss_db[0], loss.extras.pop("diffraction_db")[0]
            if number == 0:
                measured_db[part] = levels.losses_db(part, {name: row[0] for name, row in loss.extras.items()})
            told.append([w for each in (min, max) for w in model.range_warnings(terminals, each(distance_m[part]))])
        # A DEM with sea brings classes of its own, which are no land cover to fit.
        if source.settings.has_land_cover and terrain.cover:
            land_class[part] = land_classes_at(terrain, places.lat, places.lon)
        return len(part), told

    done = 0
    for some, terrain in paths.over_terrain(source):
        if not isinstance(terrain, Terrain):
            reasons |= dict.fromkeys(some.tolist(), str(terrain))
            continue
        warnings += terrain.warnings
        credits += terrain.credits
        parts = (some[group] for group in in_groups(paths.group[some]))
        jobs = [(terrain, each) for part in parts for each in np.array_split(part, -(-len(part) // _PATHS_A_JOB))]
        for size, told in in_parallel(compute, jobs):
            progress("Path loss", done := done + size, count)
            for own, sentences in zip(doubts, told, strict=True):
                own.update(sentences)
    warnings += [f"For some paths, {min(own)}" for own in doubts if own]
    faults = {
        samples.readings[path].row_number: reasons.get(path, "the terrain does not reach all the way to this place.")
        for path in np.flatnonzero(np.isnan(found_db[0, 0])).tolist()
    }
    frequency_mhz: Floats = np.array([end.frequency_mhz for end in paths.fixed_ends])[paths.group]
    is_bound = np.array([reading.at_floor for reading in samples.readings])
    shared = measured_db, is_bound, samples.weight, frequency_mhz, distance_m, land_class.astype(str)
    return Predictions([Evidence(*shared, *each) for each in found_db], faults, warnings, credits)
