"""The ground-reflected ray, on a flat or curved Earth (ITU-R P.526 and P.530; Report 1008)."""

import math
from typing import NamedTuple

from ridgepath.compiled.jit import formula
from ridgepath.compiled.maths import Real, arcsin, clip, cos, exp, exp10, log10, maximum, power, sin, sqrt, where
from ridgepath.mechanisms.ground import Ground

_DEEPEST_NULL = 1e-6  # of the power; float32 resolves no more, and no real ground gives as much


class SmoothPath(NamedTuple):
    """Two antennas `h1_m` and `h2_m` above a sphere. A huge radius makes the Earth flat."""

    distance_m: Real
    h1_m: Real
    h2_m: Real
    earth_radius_m: Real


class Reflection(NamedTuple):
    """`spreading` is the share of its amplitude that the ray keeps on its longer way."""

    d1_m: Real
    grazing_sine: Real
    path_difference_m: Real
    divergence: Real
    spreading: Real


@formula
def reflection_distance_m(path: SmoothPath) -> Real:
    """From antenna 1 to the point of equal angles, which is also where the sphere's nu is largest."""
    d, h1, h2, radius_m = path
    p = sqrt((radius_m * (h1 + h2) + 0.25 * d * d) * (4.0 / 3.0))
    # The usual cos((pi + arccos u) / 3), in a form that keeps its precision on short paths.
    u = 2.0 * (radius_m / p) * ((h1 - h2) / p) * (d / p)
    return clip(0.5 * d + p * sin(arcsin(u) * (1.0 / 3.0)), 1e-6 * d, (1.0 - 1e-6) * d)


@formula
def reflect(path: SmoothPath) -> Reflection:
    """The reflected ray's geometry. Past the horizon the grazing angle and the path difference are 0."""
    d, h1, h2, radius_m = path
    d1 = reflection_distance_m(path)
    d2 = d - d1
    above1_m = maximum(h1 - d1 * d1 / (2.0 * radius_m), 0.0)
    above2_m = maximum(h2 - d2 * d2 / (2.0 * radius_m), 0.0)
    both_m, rise_m = above1_m + above2_m, above1_m - above2_m
    reflected_m = sqrt(d * d + both_m * both_m)
    direct_m = sqrt(d * d + rise_m * rise_m)
    difference_m = 4.0 * above1_m * above2_m / (reflected_m + direct_m)
    # D = (1 + 2 d1^2 d2 / (ae d h1'))^(-1/2), with h1' / d1 = (h1' + h2') / d.
    divergence = sqrt(both_m / (both_m + 2.0 * d1 * d2 / radius_m))
    return Reflection(d1, both_m / reflected_m, difference_m, divergence, direct_m / reflected_m)


@formula
def least_grazing_rad(frequency_mhz: Real) -> Real:
    """Below this angle ray optics fails and spherical-Earth diffraction takes over."""
    return 1e-3 * power(5400.0 / frequency_mhz, 1.0 / 3.0)


@formula
def reflection_coefficient(
    grazing_sine: Real, ground: Ground, wavelength_m: float, vertical: bool
) -> tuple[Real, Real]:
    """Real and imaginary parts of the Fresnel coefficient, for a permittivity of eps - j 60 sigma lambda."""
    loss_term = 60.0 * wavelength_m * ground.conductivity_s_m
    under_root = ground.permittivity - 1.0 + grazing_sine * grazing_sine
    root_re = sqrt(0.5 * (sqrt(under_root * under_root + loss_term * loss_term) + under_root))
    root_im = -0.5 * loss_term / root_re
    ray_re = grazing_sine * where(vertical, ground.permittivity, 1.0)
    ray_im = grazing_sine * where(vertical, -loss_term, 0.0)
    sum_re, sum_im = ray_re + root_re, ray_im + root_im
    norm = 1.0 / (sum_re * sum_re + sum_im * sum_im)
    gap_re, gap_im = ray_re - root_re, ray_im - root_im
    return (gap_re * sum_re + gap_im * sum_im) * norm, (gap_im * sum_re - gap_re * sum_im) * norm


@formula
def roughness_factor(roughness_m: Real, grazing_sine: Real, wavelength_m: float) -> Real:
    """The share of the amplitude that ground with this standard deviation of height reflects coherently."""
    g = roughness_m * grazing_sine * (4.0 * math.pi / wavelength_m)
    return exp(-0.5 * g * g)


class TwoRays(NamedTuple):
    """With the direct ray as 1, the two have the power 1 + 2 `in_phase` + `power`."""

    in_phase: Real
    power: Real


class GroundRay(NamedTuple):
    """What antennas need to weigh a path's reflected ray: its `TwoRays`, and its direction at each end.

    `share` is how far the two rays describe the path. Where it is 0 the rest means nothing.
    """

    share: Real
    in_phase: Real
    power: Real
    departure_tangent: Real
    arrival_tangent: Real

    def change_db(self, gain_db: Real) -> Real:
        """The signal's rise where the antennas have so much more gain along this ray than along the direct one."""
        return self.share * weighted_rays_db(TwoRays(self.in_phase, self.power), gain_db)


@formula
def weighted_rays_db(rays: TwoRays, gain_db: Real) -> Real:
    """`GroundRay.change_db`, where the two rays describe the whole path."""
    return two_ray_db(rays, 1.0) - two_ray_db(rays, exp10(gain_db * 0.05))


@formula
def two_rays(coefficient: tuple[Real, Real], lag_rad: Real, lag_spread_rad: Real) -> TwoRays:
    """For a reflected ray of R exp(-j lag).

    Where the lag varies by `lag_spread_rad` across a patch, this is the patch's mean. The window is a Gaussian as
    wide as the patch, since a box would leak lobes through its own side lobes.
    """
    re, im = coefficient
    contrast = exp(lag_spread_rad * lag_spread_rad * (-1.0 / 24.0))
    return TwoRays(contrast * (re * cos(lag_rad) + im * sin(lag_rad)), re * re + im * im)


@formula
def two_ray_db(rays: TwoRays, amplitude: Real) -> Real:
    """Loss beyond free space, where the antennas give the reflected ray this `amplitude` against the direct one."""
    in_phase = amplitude * rays.in_phase
    out_of_phase = maximum(amplitude * amplitude * rays.power - in_phase * in_phase, 0.0)
    return -10.0 * log10(maximum((1.0 + in_phase) * (1.0 + in_phase) + out_of_phase, _DEEPEST_NULL))


@formula
def plane_earth_db(path: SmoothPath, wavelength_m: Real) -> Real:
    """Beyond free space: toward 40 log d - 20 log(h1 h2) past the last lobe, and nothing among the lobes."""
    breakpoints = path.distance_m * (wavelength_m * (0.25 / math.pi)) / (path.h1_m * path.h2_m)
    return 10.0 * log10(1.0 + breakpoints * breakpoints)
