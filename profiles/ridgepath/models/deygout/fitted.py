"""What drive tests add to the physics. docs/models/deygout.md gives the reasons; benchmarks/fit_default.py the fit."""

import math
from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, clip, log, log10, maximum, minimum, smooth_step, sqrt
from ridgepath.mechanisms.knife_edge import CLEAR_NU

CLUTTER_TOP_M = 10.0
"""Hedges, trees and houses that no map shows reach this high: the representative height of ITU-R P.2108."""
_CAR_ROOF_M = 1.5
_WHOLE_EDGE_DB = 20.0
# The data end here. Beyond, each term keeps its last value or gives way to the physics.
_FARTHEST_M, _BAND_MHZ = 50_000.0, (400.0, 3600.0)
_TALLEST_MAST_M, _AIRBORNE_M = 300.0, 1500.0
_SHADOWS_MEASURED_MHZ, _SHADOWS_UNFITTED_MHZ = 2000.0, 6000.0
# A ray that climbs by these tangents, about 3 and 9 degrees, begins to leave the clutter at once, and does.
_SHALLOW_RAY, _STEEP_RAY = 0.05, 0.15


class Constants(NamedTuple):
    """The first four are fitted on bare terrain, and the last two with land cover. Each holds at 1 GHz."""

    shadow_weight: float
    clutter_db_per_decade: float
    clutter_from_m: float
    clutter_exponent: float
    cover_weight: float
    cover_exponent: float


FITTED = Constants(0.394, 8.52, 245.0, 0.142, 0.238, 1.06)


class Weights(NamedTuple):
    """The constants at one frequency. `trust` falls from 1 to 0 above the frequencies of the measured shadows."""

    trust: Real
    shadow: Real
    clutter_db_per_decade: Real
    clutter_from_m: Real
    cover: Real


def weights_at(frequency_mhz: Real, constants: Constants = FITTED) -> Weights:
    trust = 1.0 - smooth_step(np.log(frequency_mhz), math.log(_SHADOWS_MEASURED_MHZ), math.log(_SHADOWS_UNFITTED_MHZ))
    ghz = np.minimum(frequency_mhz, _BAND_MHZ[1]) / 1000
    beyond = smooth_step(np.log(frequency_mhz), math.log(_BAND_MHZ[1]), math.log(_SHADOWS_UNFITTED_MHZ))
    cover = np.minimum(constants.cover_weight * np.maximum(ghz, _BAND_MHZ[0] / 1000) ** constants.cover_exponent, 1.0)
    return Weights(
        trust,
        1.0 - trust * (1.0 - constants.shadow_weight),
        constants.clutter_db_per_decade * ghz**constants.clutter_exponent,
        constants.clutter_from_m,
        cover + beyond * (1.0 - cover),
    )


class Physics(NamedTuple):
    """What the fitted terms weigh. Losses are beyond free space.

    `main_db` is the main edge's part of `diffraction_db`, `obstruction_db` what trees and buildings add to that edge,
    and `terminal_db` their loss around the antennas. `least_db` is the loss of a smooth Earth. `immersion` is the sum
    of the two antennas' `immersion_of`.
    """

    distance_m: Real
    main_nu: Real
    main_db: Real
    diffraction_db: Real
    reflection_db: Real
    obstruction_db: Real
    terminal_db: Real
    least_db: Real
    immersion: Real


@formula
def immersion_of(height_m: Real, tangent_to_other: Real, other_height_m: Real) -> Real:
    """How deep an antenna on land stands in unmapped clutter: 1 on a car, and 0 above it or facing the sky."""
    depth = log(CLUTTER_TOP_M / clip(height_m, _CAR_ROOF_M, CLUTTER_TOP_M)) * (
        1 / math.log(CLUTTER_TOP_M / _CAR_ROOF_M)
    )
    aloft = smooth_step(other_height_m, _TALLEST_MAST_M, _AIRBORNE_M)
    return depth * (1.0 - smooth_step(tangent_to_other, _SHALLOW_RAY, _STEEP_RAY)) * (1.0 - aloft)


@formula
def _shadow_db(physics: Physics, edge_db: Real, weight: Real) -> Real:
    """Deep shadows fill in from the sides, and real ground is no row of endless screens."""
    whole_db = minimum(edge_db, _WHOLE_EDGE_DB) + minimum(physics.reflection_db, 0.0)
    all_db = physics.diffraction_db + physics.reflection_db + (edge_db - physics.main_db)
    return whole_db + weight * (all_db - whole_db)


@formula
def fitted_terrain_db(physics: Physics, weights: Weights) -> Real:
    bare_db = _shadow_db(physics, physics.main_db, weights.shadow)
    obstruction_db = maximum(physics.obstruction_db - (1.0 - weights.trust) * physics.terminal_db, 0.0)
    mapped_db = _shadow_db(physics, physics.main_db + obstruction_db, weights.shadow) - bare_db

    decades = log10(clip(physics.distance_m, weights.clutter_from_m, _FARTHEST_M) / weights.clutter_from_m)
    # A microwave path with a clear Fresnel zone is in free space, however low its masts.
    grazing = maximum(smooth_step(physics.main_nu, CLEAR_NU, 0.0), weights.trust)
    unmapped_db = weights.clutter_db_per_decade * decades * physics.immersion * grazing
    # Both stand for the same trees and houses, so they do not simply add.
    clutter_db = sqrt(mapped_db * mapped_db + unmapped_db * unmapped_db)
    return maximum(bare_db + clutter_db, physics.least_db)


@formula
def excess_db(terrain_db: Real, scatter_db: Real, terminal_db: Real, cover_weight: Real) -> Real:
    """The whole loss beyond free space and gases. Troposcatter rests on measurements of its own, and is not fitted."""
    return minimum(terrain_db, scatter_db) + cover_weight * terminal_db
