"""A fixed sample of how the signals of several masts may fade at one place.

Each mast's fading follows the `[fading]` law. Masts are tied by one normal deviate that all share (a Gaussian copula).
One mast, the anchor, is left out of the sample and integrated exactly, which makes 128 draws enough.
"""

import functools
import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.equipment import fading_law
from ridgecast.scenario.service import Fading
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, log10
from ridgepath.radio import fading as laws
from ridgepath.radio.budget import power_ratio
from ridgepath.radio.tables import Table, interpolate

DRAWS, SLOTS = 128, 32
ANCHOR, THE_REST = 0, SLOTS
_RAYLEIGH_SIGMA_DB = 5.57
_FARTHEST_DEVIATE = 5.5


class Shadowing(NamedTuple):
    """`factors[slot]` multiply a mast's power, draw by draw. Those of THE_REST are the mean of many masts.

    `deviates` tabulates the normal deviate of a fade from `deepest_db` over `span_db`, and `shared` is the part of it
    that a draw fixes. Both are in units of a mast's own spread. A signal `hopeless` times too weak hardly ever works.
    """

    factors: Rows[np.float32]
    shared: NDArray[np.float32]
    deviates: Table
    deepest_db: float
    span_db: float
    normal: laws.ProbabilityTable
    hopeless: float


@formula
def percent_below(shadowing: Shadowing, factor: Real, shared: Real) -> Real:
    """The chance that the anchor's factor is less than this, in the draws with these `shared` parts."""
    deviate = interpolate(shadowing.deviates, (10.0 * log10(factor) - shadowing.deepest_db) / shadowing.span_db)
    return laws.tabulated_percent(shadowing.normal, deviate - shared)


def mast_correlation(fading: Fading) -> float:
    """Shadows are shared, and multipath is not."""
    if fading.distribution == "rayleigh-log-normal":
        return fading.correlation * fading.sigma_db**2 / (fading.sigma_db**2 + _RAYLEIGH_SIGMA_DB**2)
    return fading.correlation * (fading.distribution == "log-normal")


@functools.cache
def _normal_lattice() -> NDArray[np.float64]:
    """[SLOTS, DRAWS] of a rank-1 lattice, built component by component (Sloan and Reztsov, 2002)."""
    draws, free, product, rows = np.arange(DRAWS), list(range(1, DRAWS // 2, 2)), np.ones(DRAWS), []
    for slot in range(SLOTS):
        fractions = np.outer(free, draws) % DRAWS / DRAWS
        products = product * (1 + 2 * math.pi**2 * (fractions**2 - fractions + 1 / 6) / (2 + slot))
        best = int(products.sum(axis=1).round(9).argmin())
        product = products[best]
        rows.append((free.pop(best) * draws + round(DRAWS * (slot * 0.618034 % 1))) % DRAWS)
    deviates = np.array([NormalDist().inv_cdf((draw + 0.5) / DRAWS) for draw in range(DRAWS)])
    return deviates[np.array(rows)] / deviates.std()


@functools.lru_cache(maxsize=8)
def shadowing_of(fading: Fading) -> Shadowing:
    deviates, correlation = np.linspace(-_FARTHEST_DEVIATE, _FARTHEST_DEVIATE, 111), mast_correlation(fading)
    fades_db = -laws.fade_margin_db(fading_law(fading), [100 * NormalDist().cdf(-each) for each in deviates])
    lattice, own_spread = _normal_lattice(), math.sqrt(1 - correlation)
    shared = math.sqrt(correlation) * lattice[ANCHOR]

    def factors(own: NDArray[np.float64]) -> NDArray[np.float64]:
        return power_ratio(np.interp(shared + own_spread * own, deviates, fades_db))

    table = np.interp(np.linspace(fades_db[0], fades_db[-1], 1024), fades_db, deviates) / own_spread
    return Shadowing(
        np.vstack([factors(lattice), factors(lattice[ANCHOR, :, None]).mean(axis=0)]).astype(np.float32),
        (shared / own_spread).astype(np.float32),
        table.astype(np.float32),
        fades_db[0],
        fades_db[-1] - fades_db[0],
        laws.probability_table(laws.Fading(sigma_db=1.0)),
        power_ratio(np.ptp(np.interp([-1.75, 1.75], deviates, fades_db))),
    )
