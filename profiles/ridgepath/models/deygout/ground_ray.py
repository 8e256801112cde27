"""The ray reflected from the ground, for receivers whose direct path is open or nearly so."""

from typing import NamedTuple

import numpy as np

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, gather, integers, lane, load, select
from ridgepath.compiled.maths import any_of, exp, maximum, minimum, smooth_step
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.ground import Ground
from ridgepath.mechanisms.knife_edge import CLEAR_NU, knife_edge_db
from ridgepath.mechanisms.reflection import (
    GroundRay,
    Reflection,
    SmoothPath,
    least_grazing_rad,
    reflect,
    reflection_coefficient,
    reflection_distance_m,
    roughness_factor,
    two_ray_db,
    two_rays,
)
from ridgepath.models.deygout.blends import smooth_edge_db
from ridgepath.models.deygout.state import (
    COVERED,
    DIFFRACTION_DB,
    FIRST_OF_GROUND_RAY,
    GROUND_RAY,
    LOG_CONDUCTIVITY,
    MAIN_NU,
    OBSTRUCTION_DB,
    PERMITTIVITY,
    REFLECTION_DB,
    RX_ABOVE_FIT,
    TX_ABOVE_FIT,
    Setup,
    Work,
    keep_for_report,
    receivers_at,
)
from ridgepath.models.deygout.surface import fit_between, mean_trait, place_on_path, receiver_place
from ridgepath.search.edges import Span, Wanted, distinct_edge
from ridgepath.search.packs import listed, scatter
from ridgepath.search.skyline import Skyline, Spot, sample_before, transmitter_spot
from ridgepath.search.valleys import obstacle_at

HIGHEST_REFLECTING_NU = 0.3
"""A main edge above this loses more than any mirror explains (6 + 2.5 dB, see `_mirror_trust`)."""

# The ground is fitted this far to each side of the reflection point. Less would only see the interpolation
# between two cells of the elevation model, which is smoother than any real ground.
_WINDOW_SHARE_OF_PATH, _LEAST_WINDOW_M = 0.125, 300.0
# Grass, ripples and clods, which no elevation model shows, spoil the mirror for waves of a few centimetres and less.
_FINE_ROUGHNESS_M, _FINE_FROM_MHZ, _FINE_IN_FULL_MHZ = 0.01, 6000.0, 20_000.0
_FAINTEST_RAY = 0.001


class Mirror(NamedTuple):
    """The plane fitted around the reflection point. `covered_share` of it carries trees or buildings."""

    path: SmoothPath
    roughness_m: Lanes
    ground: Ground
    covered_share: Lanes


class GroundRayReport(NamedTuple):
    share: Lanes
    distance_m: Lanes
    grazing_sine: Lanes
    path_difference_m: Lanes
    divergence: Lanes
    roughness_m: Lanes
    roughness_factor: Lanes


@formula
def _fit_mirror(work: Work, setup: Setup, fan: Fan, paths: tuple[int, Lanes], window: tuple[Lanes, Lanes]) -> Mirror:
    radial, receivers = paths
    for n in range(WIDTH):
        receiver = lane(receivers, n)
        rx = receiver_place(fan, radial, receiver)
        near = place_on_path(fan, rx, np.float64(lane(window[0], n)))
        far = place_on_path(fan, rx, min(np.float64(lane(window[1], n)), rx.distance_m))
        fit = fit_between(work, fan, near, far)
        work.fits[0, n] = setup.frame.tx_height_m - fit.height_at_tx_m
        work.fits[1, n] = (
            rx.height_m + fan.receivers.height_m[receiver] - fit.height_at_tx_m - fit.slope * rx.distance_m
        )
        work.fits[2, n] = fit.roughness_m
        for row, trait in ((3, PERMITTIVITY), (4, LOG_CONDUCTIVITY), (5, COVERED)):
            work.fits[row, n] = mean_trait(work, setup, fan, trait, (near, far))
    h1, h2 = maximum(load(work.fits[0], 0), 1e-3), maximum(load(work.fits[1], 0), 1e-3)
    path = SmoothPath(receivers_at(work, receivers).x, h1, h2, setup.frame.earth_radius_m)
    ground = Ground(load(work.fits[3], 0), exp(load(work.fits[4], 0)))
    fine_m = _FINE_ROUGHNESS_M * smooth_step(setup.wave.frequency_mhz, _FINE_FROM_MHZ, _FINE_IN_FULL_MHZ)
    return Mirror(path, maximum(load(work.fits[2], 0), fine_m), ground, load(work.fits[5], 0))


@formula
def _mirror_trust(setup: Setup, mirror: Mirror, ray: Reflection, rx_height_m: Lanes, main_nu: Lanes) -> Lanes:
    """How far two rays over this mirror describe the path, from 0 to 1."""
    least_rad = least_grazing_rad(setup.wave.frequency_mhz)
    steep_enough = smooth_step(ray.grazing_sine, least_rad, 2.0 * least_rad)
    # A plane that passes nearly through an antenna is not the ground under it.
    height_share = minimum(
        mirror.path.h1_m / max(setup.frame.tx_height_m, 0.01), mirror.path.h2_m / maximum(rx_height_m, 0.01)
    )
    # The mirror itself enters the Fresnel zone. Any loss beyond that is a real obstacle's.
    obstacle_db = knife_edge_db(main_nu) - smooth_edge_db(mirror.path, ray.d1_m, setup.wavelength_m)
    unobstructed = 1.0 - smooth_step(obstacle_db, 0.5, 2.5)
    open_ground = 1.0 - smooth_step(mirror.covered_share, 0.0, 0.5)
    return steep_enough * smooth_step(height_share, 0.1, 0.6) * unobstructed * open_ground


@routine
def _unblocked_share(sky: Skyline, bounce: Spot, rx: Spot, last: Lanes, wavelength_m: float) -> Lanes:
    """How free both legs of the reflected ray are of obstacles that are distinct from the mirror."""
    before = sample_before(sky, bounce.x, last)
    worst = floats(CLEAR_NU)
    legs = Span(transmitter_spot(), bounce, integers(1), before - 1), Span(bounce, rx, before + 2, last)
    for number in range(2):
        mirror = obstacle_at(sky, minimum(before + number, last))
        wanted = Wanted(worst, 0.5, (mirror, mirror), 1, 0)
        worst = distinct_edge(sky, legs[number], wanted, wavelength_m).score
    return 1.0 - smooth_step(worst, CLEAR_NU, 0.5)


@routine
def add_ground_ray(work: Work, setup: Setup, fan: Fan, along: tuple[int, bool], count: int) -> None:
    """Two rays replace the diffraction loss as far as the ground is a mirror. `along` a radial, with cover or not."""
    radial, sky = along[0], work.tops if along[1] else work.sky
    numbers, radius_m = work.open_paths, setup.frame.earth_radius_m
    for start in range(0, count, WIDTH):
        receivers, live = listed(numbers, count, start)
        rx, rx_height_m = receivers_at(work, receivers), gather(fan.receivers.height_m, receivers)

        # The whole path's surface says where to look; the ground there gives the mirror.
        h1 = maximum(gather(work.values[TX_ABOVE_FIT], receivers), max(setup.frame.tx_height_m, 0.01))
        h2 = maximum(gather(work.values[RX_ABOVE_FIT], receivers), maximum(rx_height_m, 0.01))
        centre_m = reflection_distance_m(SmoothPath(rx.x, h1, h2, radius_m))
        half_width_m = maximum(_WINDOW_SHARE_OF_PATH * rx.x, _LEAST_WINDOW_M)
        window = maximum(centre_m - half_width_m, 0.0), centre_m + half_width_m
        mirror = _fit_mirror(work, setup, fan, (radial, receivers), window)

        ray = reflect(mirror.path)
        coherent = roughness_factor(mirror.roughness_m, ray.grazing_sine, setup.wavelength_m)
        share = _mirror_trust(setup, mirror, ray, rx_height_m, gather(work.values[MAIN_NU], receivers))
        share *= 1.0 - smooth_step(abs(ray.d1_m - centre_m) / half_width_m, 1.0, 2.0)
        share *= 1.0 - smooth_step(gather(work.values[OBSTRUCTION_DB], receivers), 0.5, 2.5)
        acts = share * coherent > _FAINTEST_RAY
        if not any_of(acts):
            continue
        part = ray.d1_m / rx.x
        below_ray_m = (1.0 - part) * mirror.path.h1_m + part * mirror.path.h2_m
        bounce = Spot(ray.d1_m, rx.z * part - below_ray_m + ray.d1_m * (rx.x - ray.d1_m) / (2.0 * radius_m))
        last = select(acts, gather(fan.receivers.last, receivers), 0)
        share = select(acts, share * _unblocked_share(sky, bounce, rx, last, setup.wavelength_m), 0.0)

        re, im = reflection_coefficient(ray.grazing_sine, mirror.ground, setup.wavelength_m, setup.wave.vertical)
        strength = ray.divergence * ray.spreading * coherent
        lag_rad = ray.path_difference_m * (2.0 * np.pi / setup.wavelength_m)
        rays = two_rays((re * strength, im * strength), lag_rad, lag_rad * fan.pixel_m / rx.x)
        arrival = (bounce.z - rx.z) / (rx.x - bounce.x) - rx.x * (1.0 / radius_m)
        for_antennas = GroundRay(share, rays.in_phase, rays.power, bounce.z / bounce.x, arrival)
        for field in range(len(for_antennas)):
            scatter(work.values[FIRST_OF_GROUND_RAY + field], receivers, live, for_antennas[field])
        loss_db = two_ray_db(rays, 1.0)
        scatter(work.values[REFLECTION_DB], receivers, live, select(acts, share * loss_db, 0.0))
        diffraction_db = (1.0 - share * coherent) * gather(work.values[DIFFRACTION_DB], receivers)
        scatter(work.values[DIFFRACTION_DB], receivers, live, diffraction_db)
        if start == 0:
            report = GroundRayReport(
                share, ray.d1_m, ray.grazing_sine, ray.path_difference_m, ray.divergence, mirror.roughness_m, coherent
            )
            keep_for_report(work, GROUND_RAY, report)
