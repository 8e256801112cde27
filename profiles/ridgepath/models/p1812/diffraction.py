"""The delta-Bullington diffraction loss (ITU-R P.1812, sections 4.3.2 to 4.3.4)."""

from typing import NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.maths import Real, any_of, maximum
from ridgepath.constants import LAND_GROUND, SEA_GROUND
from ridgepath.mechanisms.bullington import bullington_db
from ridgepath.mechanisms.ground import Ground
from ridgepath.mechanisms.reflection import SmoothPath
from ridgepath.mechanisms.spherical_earth import Wave, first_term_db, shadow_db, shadow_of
from ridgepath.models.p1812.profile_analysis import Obstacles

_GROUNDS = (Ground(*LAND_GROUND), Ground(*SEA_GROUND))


class Diffraction(NamedTuple):
    diffraction_db: Real
    bullington_db: Real
    smooth_bullington_db: Real
    spherical_db: Real


@formula
def _mixed_spherical_db(path: SmoothPath, wave: Wave, sea_fraction: Real) -> Real:
    """Unlike `spherical_earth_db`, mixes land and sea before a gain inside the horizon is cut to 0."""
    shadow = shadow_of(path, wave)
    term_db, weight = 0.0 * path.distance_m, 1.0 - sea_fraction
    for ground in _GROUNDS:
        if any_of(shadow.share * weight > 0.0):
            term_db += weight * first_term_db(shadow.sphere, wave, ground)
        weight = sea_fraction
    return shadow_db(shadow, term_db)


@routine
def delta_bullington(obstacles: Obstacles, wave: Wave, sea_fraction: Real) -> Diffraction:
    """Bullington's loss, plus whatever his method misses of a smooth Earth's."""
    d = obstacles.smooth.distance_m
    real_db, smooth_db = bullington_db(obstacles.nu, d), bullington_db(obstacles.smooth_nu, d)
    spherical_db = _mixed_spherical_db(obstacles.smooth, wave, sea_fraction)
    return Diffraction(real_db + maximum(spherical_db - smooth_db, 0.0), real_db, smooth_db, spherical_db)
