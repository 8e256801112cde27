"""Fit the default model's constants to the drive tests, and judge them with whole sites left out.

python benchmarks/fit_default.py [DATA]

It prints the constants for profiles/ridgepath/models/deygout/fitted.py, and the first table of docs/validation.md.
"""

import argparse
import functools
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize

from drive_tests import DRIVE_TESTS, OFCOM, DriveTest, Errors, Readings, errors_of, misfit, readings_of
from ridgepath import P1812, Deygout, path_loss
from ridgepath.models.base import Model, Terminals
from ridgepath.models.deygout.fitted import Constants, Physics, excess_db, fitted_terrain_db, weights_at
from ridgepath.models.deygout.model import physics_along

_START = Constants(0.5, 8.0, 300.0, 0.0, 0.5, 0.5)
_BARE, _COVERED = slice(0, 4), slice(4, 6)
# How far a whole site's level, at one frequency, may lie from that of ground like it.
_SITE_SPREAD_DB = 3.0
# Neighbouring rows share their errors, so a site counts as this many independent ones.
_INDEPENDENT_ROWS = 30


class Site(NamedTuple):
    test: DriveTest
    readings: Readings
    free_space_and_gas_db: np.ndarray
    scatter_db: np.ndarray
    physics: Physics

    def predicted_db(self, constants: Constants) -> np.ndarray:
        weights = weights_at(self.readings.frequency_mhz, constants)
        terrain_db = fitted_terrain_db(self.physics, weights)
        return self.free_space_and_gas_db + excess_db(
            terrain_db, self.scatter_db, self.physics.terminal_db, weights.cover
        )


@functools.cache
def site_of(test: DriveTest, data: Path, with_cover: bool) -> Site:
    readings = readings_of(test, data, with_cover)
    paths = zip(*readings[:4], strict=True)
    base_db, scatter_db, physics = zip(
        *(physics_along(profile, Terminals(*radio, True)) for profile, *radio in paths), strict=True
    )
    return Site(test, readings, np.array(base_db), np.array(scatter_db), Physics(*np.array(physics).T))


def _refitted(constants: Constants, free: slice, sites: list[Site]) -> Constants:
    """By maximum likelihood. Each site has a scatter of its own, and each of its frequencies an offset."""
    bands = [np.unique(site.readings.frequency_mhz, return_inverse=True)[1] for site in sites]
    scale = np.array(constants[free]).clip(1)
    starts = [errors_of(site.predicted_db(constants), site.readings) for site in sites]
    nuisance = [
        [*np.bincount(b, e.offsets_db) / np.bincount(b), e.scatter_db] for b, e in zip(bands, starts, strict=True)
    ]
    ends = np.cumsum([len(scale), *map(len, nuisance)])

    def with_values(values: np.ndarray) -> Constants:
        return constants._replace(**dict(zip(constants._fields[free], (values * scale).tolist(), strict=True)))

    @functools.lru_cache(maxsize=4)
    def errors_db(values: tuple[float, ...]) -> list[np.ndarray]:
        return [site.predicted_db(with_values(np.array(values))) - site.readings.loss_db for site in sites]

    def cost(x: np.ndarray) -> float:
        values, *own = np.split(x, ends[:-1])
        total = 0.0
        for site, band, error_db, each in zip(sites, bands, errors_db(tuple(values)), own, strict=True):
            offsets_db, scatter_db = each[:-1] * 10, each[-1] * 10
            total += _INDEPENDENT_ROWS * misfit(error_db - offsets_db[band], scatter_db, site.readings.censored)
            total += 0.5 * float(np.sum((offsets_db / _SITE_SPREAD_DB) ** 2)) * site.test.absolute
        return total

    start = np.concatenate([constants[free] / scale, *(np.array(each) / 10 for each in nuisance)])
    lowest = np.full(len(start), -np.inf)
    lowest[[0, *ends[1:] - 1]] = 0.01
    return with_values(optimize.minimize(cost, start, bounds=optimize.Bounds(lowest, np.inf)).x[: len(scale)])


def fit(tests: Iterable[DriveTest], data: Path) -> Constants:
    """Boulder's loss is all in its houses, so it says nothing of bare terrain."""
    tests = list(tests)
    bare = _refitted(_START, _BARE, [site_of(test, data, False) for test in tests if test.fits_bare])
    return _refitted(bare, _COVERED, [site_of(test, data, True) for test in tests if test.cover])


def left_out_db(test: DriveTest, data: Path, with_cover: bool) -> np.ndarray:
    """The site's losses by constants that were fitted without it."""
    return site_of(test, data, with_cover).predicted_db(_fit_without(test, data))


@functools.cache
def _fit_without(test: DriveTest, data: Path) -> Constants:
    return fit((other for other in DRIVE_TESTS if other != test), data)


def model_db(model: Model, readings: Readings) -> np.ndarray:
    return np.array([path_loss(*path, model=model).total_db for path in zip(*readings[:4], strict=True)])


def errors_by_model(data: Path) -> dict[str, dict[DriveTest, Errors]]:
    table: dict[str, dict[DriveTest, Errors]] = {}
    for with_cover, ground in ((False, "Bare"), (True, "With cover")):
        for test in (test for test in DRIVE_TESTS if test.cover or not with_cover):
            readings = readings_of(test, data, with_cover)
            predictions = {
                "`deygout`, the site left out of the fit": left_out_db(test, data, with_cover),
                "`deygout`, as released": model_db(Deygout(), readings),
                "`deygout`, `empirical = false`": model_db(Deygout(empirical=False), readings),
                "`p1812`": model_db(P1812(), readings),
            }
            for title, predicted_db in predictions.items():
                table.setdefault(f"{ground}: {title}", {})[test] = errors_of(predicted_db, readings)
    return table


def drive_test_table(data: Path) -> str:
    def cell(test: DriveTest, errors: Errors | None) -> str:
        bias = f" ({round(errors.bias_db, 1) + 0.0:+.1f})" if errors and test.absolute else ""
        return f"{errors.scatter_db:.1f}{bias}" if errors else ""

    others = DRIVE_TESTS[len(OFCOM) :]
    rows = [["Scatter (bias), dB", *(test.title for test in OFCOM), "Mean", *(test.title for test in others)]]
    rows.append(["---", *["---:"] * (len(rows[0]) - 1)])
    for title, errors in errors_by_model(data).items():
        cells = [cell(test, errors.get(test)) for test in DRIVE_TESTS]
        mean = f"**{np.mean([errors[test].scatter_db for test in OFCOM]):.2f}**" if OFCOM[-1] in errors else ""
        rows.append([title, *cells[: len(OFCOM)], mean, *cells[len(OFCOM) :]])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    data = parser.parse_args().data.resolve()
    if not (data / "measurements").is_dir():
        parser.error(f"{data} has no folder measurements. docs/validation.md describes the data.")
    print(f"FITTED = Constants({', '.join(f'{value:.3g}' for value in fit(DRIVE_TESTS, data))})\n")
    print(drive_test_table(data))


if __name__ == "__main__":
    main()
