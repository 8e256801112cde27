"""The last step: gases, troposcatter, the cover at the ends and the fitted terms join the terrain's loss."""

from typing import NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import WIDTH, Lanes, floats, gather, integers, lane_numbers, load, select, store
from ridgepath.compiled.maths import any_of, exp, maximum, minimum
from ridgepath.geometry.fan import Fan
from ridgepath.mechanisms.free_space import free_space_db
from ridgepath.mechanisms.gas_paths import GasPath, path_gas_db
from ridgepath.mechanisms.ground import Ground
from ridgepath.mechanisms.knife_edge import knife_edge_db
from ridgepath.mechanisms.reflection import SmoothPath, plane_earth_db
from ridgepath.mechanisms.spherical_earth import spherical_earth_db
from ridgepath.mechanisms.troposcatter import low_antennas_db, troposcatter_db
from ridgepath.models.base import FanLoss
from ridgepath.models.deygout.fitted import CLUTTER_TOP_M, Physics, excess_db, fitted_terrain_db, immersion_of
from ridgepath.models.deygout.state import (
    DIFFRACTION_DB,
    MAIN_NU,
    MAIN_SAMPLE,
    OBSTRUCTION_DB,
    PATH_LOG_CONDUCTIVITY,
    PATH_PERMITTIVITY,
    PHYSICS,
    REFLECTION_DB,
    RX_ABOVE_FIT,
    TX_ABOVE_FIT,
    WHOLE_PATH,
    Setup,
    Work,
    keep_for_report,
)
from ridgepath.models.deygout.terminal_cover import (
    around_receivers,
    around_transmitter,
    cover_near_receivers,
    cover_near_transmitter,
    in_the_open,
)
from ridgepath.search.horizon import arrival_slope, departure_slope
from ridgepath.search.packs import Pack, pack_at
from ridgepath.search.skyline import slant_range_to, spot_at, tangent_to_transmitter

_LOWEST_M = 0.01
_NO_SCATTER_DB = 1e6


class PathReport(NamedTuple):
    free_space_db: Lanes
    diffraction_db: Lanes
    reflection_db: Lanes
    troposcatter_db: Lanes
    empirical_db: Lanes
    gas_db: Lanes
    vegetation_db: Lanes
    clutter_db: Lanes
    tx_woodland_m: Lanes
    rx_woodland_m: Lanes
    over_cover: Lanes
    scatter: Lanes


class _Paths(NamedTuple):
    """The pack of receivers from `start`. `smooth` has the antennas above the fitted surface, or their ground."""

    start: int
    pack: Pack
    rx_height_m: Lanes
    smooth: SmoothPath


@formula
def _value(work: Work, row: int, start: int, pack: Pack) -> Lanes:
    return select(pack.live, load(work.values[row], start), 0.0)


@formula
def _paths_at(work: Work, setup: Setup, fan: Fan, radial: int, start: int) -> _Paths:
    pack, height_m = pack_at(fan, radial, start, setup.frame), load(fan.receivers.height_m, start)
    h1 = maximum(_value(work, TX_ABOVE_FIT, start, pack), max(setup.frame.tx_height_m, _LOWEST_M))
    h2 = maximum(_value(work, RX_ABOVE_FIT, start, pack), maximum(height_m, _LOWEST_M))
    return _Paths(start, pack, height_m, SmoothPath(pack.antenna.x, h1, h2, setup.frame.earth_radius_m))


@formula
def _scatter_db(setup: Setup, paths: _Paths, angle_rad: Lanes) -> Lanes:
    return troposcatter_db(setup.wave.frequency_mhz, paths.smooth.distance_m, angle_rad, setup.n0, 50.0)


@formula
def _slope_to_main_edge(work: Work, paths: _Paths) -> Lanes:
    """Back from the receiver. Its horizon can be no lower."""
    rx, edge = paths.pack.antenna, spot_at(work.sky, integers(_value(work, MAIN_SAMPLE, paths.start, paths.pack)))
    return maximum((edge.z - rx.z) / (rx.x - edge.x), -rx.z / rx.x)


@formula
def _gas_db(setup: Setup, fan: Fan, radial: int, paths: _Paths, range_m: Lanes) -> Lanes:
    tx_ground_m, rx_ground_m = floats(fan.radials.ground_m[radial, 0]), load(fan.receivers.ground_m, paths.start)
    ends_m = tx_ground_m + setup.frame.tx_height_m, rx_ground_m + paths.rx_height_m
    bulge_m = paths.smooth.distance_m * paths.smooth.distance_m * (0.125 / setup.frame.earth_radius_m)
    return path_gas_db(setup.air, GasPath(range_m, ends_m, bulge_m, minimum(tx_ground_m, rx_ground_m)))


@formula
def _on_land(setup: Setup, fan: Fan, radial: int, paths: _Paths) -> tuple[Lanes, Lanes]:
    """1 or 0 for each end."""
    if not len(fan.radials.kind):
        return floats(setup.is_land[0]), floats(setup.is_land[0])
    kind = select(paths.pack.live, gather(fan.receivers.kind, lane_numbers() + paths.start), 0)
    return floats(setup.is_land[fan.radials.kind[radial, 0]]), gather(setup.is_land, kind)


@routine
def _smooth_earth_db(work: Work, setup: Setup, paths: _Paths, on_land: tuple[Lanes, Lanes]) -> Lanes:
    """What no terrain can improve on: the plane Earth, and the Earth's curve as it is felt above the clutter."""
    d, h1, h2, radius_m = paths.smooth
    raised = SmoothPath(d, maximum(h1, CLUTTER_TOP_M * on_land[0]), maximum(h2, CLUTTER_TOP_M * on_land[1]), radius_m)
    permittivity = maximum(_value(work, PATH_PERMITTIVITY, paths.start, paths.pack), 1.5)
    ground = Ground(permittivity, exp(_value(work, PATH_LOG_CONDUCTIVITY, paths.start, paths.pack)))
    return maximum(spherical_earth_db(raised, setup.wave, ground), plane_earth_db(paths.smooth, setup.wavelength_m))


@formula
def _physics(work: Work, setup: Setup, fan: Fan, along: tuple[int, _Paths], terminal_db: Lanes) -> Physics:
    """Its last two fields are worked out only for the fitted terms."""
    radial, paths = along
    start, pack, rx, tx_height_m = paths.start, paths.pack, paths.pack.antenna, floats(setup.frame.tx_height_m)
    edges_db, reflection_db = _value(work, DIFFRACTION_DB, start, pack), _value(work, REFLECTION_DB, start, pack)
    nu, least_db, immersion = _value(work, MAIN_NU, start, pack), floats(0.0), floats(0.0)
    if setup.empirical:
        on_land = _on_land(setup, fan, radial, paths)
        immersion = on_land[0] * immersion_of(tx_height_m, rx.z / rx.x, paths.rx_height_m)
        immersion += on_land[1] * immersion_of(paths.rx_height_m, tangent_to_transmitter(rx, setup.frame), tx_height_m)
        least_db = minimum(
            edges_db + reflection_db, maximum(_smooth_earth_db(work, setup, paths, on_land), reflection_db)
        )
    main_db, obstruction_db = minimum(knife_edge_db(nu), edges_db), _value(work, OBSTRUCTION_DB, start, pack)
    return Physics(rx.x, nu, main_db, edges_db, reflection_db, obstruction_db, terminal_db, least_db, immersion)


@formula
def _scatter_beyond_free_db(
    work: Work, setup: Setup, paths: _Paths, slopes: tuple[Lanes, Lanes], losses_db: tuple[Lanes, Lanes]
) -> Lanes:
    """`losses_db` are free space and the most that could matter. The true horizon is sought only where it might."""
    (departure, arrival), (free_db, most_db), pack = slopes, losses_db, paths.pack
    needed = _scatter_db(setup, paths, departure + arrival) - free_db < most_db
    if not any_of(needed):
        return floats(_NO_SCATTER_DB)
    angle_rad = departure + arrival_slope(work.sky, pack.antenna, select(needed, pack.last, 0), arrival)
    low_db = low_antennas_db((paths.smooth.h1_m, paths.smooth.h2_m), angle_rad, setup.wavelength_m)
    return select(needed, maximum(_scatter_db(setup, paths, angle_rad) + low_db - free_db, 0.0), _NO_SCATTER_DB)


@routine
def add_up(work: Work, setup: Setup, fan: Fan, radial: int, loss: FanLoss) -> None:
    tx_in_cover = cover_near_transmitter(work, fan, radial)
    for start in range(fan.receivers.first[radial], fan.receivers.first[radial + 1], WIDTH):
        paths = _paths_at(work, setup, fan, radial, start)
        pack, range_m = paths.pack, slant_range_to(paths.pack.antenna, setup.frame)
        free_db, gas_db = free_space_db(range_m, setup.wavelength_m), _gas_db(setup, fan, radial, paths, range_m)
        departure, arrival = departure_slope(work.sky, pack.antenna, pack.last), _slope_to_main_edge(work, paths)

        tx = rx = in_the_open()
        if tx_in_cover:
            tx = around_transmitter(work.sky, setup, fan, (radial, pack), departure)
        if len(fan.radials.kind) and cover_near_receivers(work, fan, start, pack):
            arrival = arrival_slope(work.sky, pack.antenna, pack.last, arrival)
            rx = around_receivers(work.sky, setup, fan, (radial, start, pack), arrival)
        vegetation_db, clutter_db = tx.woodland_db + rx.woodland_db, tx.buildings_db + rx.buildings_db
        physics = _physics(work, setup, fan, (radial, paths), vegetation_db + clutter_db)

        # The loss at the ends already allows for the wave that comes over the cover, so the larger counts.
        over_cover_db = maximum(physics.obstruction_db - physics.terminal_db, 0.0)
        diffraction_db = physics.diffraction_db + over_cover_db
        terrain_db = diffraction_db + physics.reflection_db
        fitted_db = fitted_terrain_db(physics, setup.weights) if setup.empirical else terrain_db
        most_db = maximum(terrain_db, fitted_db)
        scatter_db = _scatter_beyond_free_db(work, setup, paths, (departure, arrival), (free_db, most_db))
        all_db = excess_db(fitted_db, scatter_db, physics.terminal_db, setup.weights.cover if setup.empirical else 1.0)

        store(loss.total_db, start, free_db + all_db + gas_db)
        store(loss.diffraction_db, start, diffraction_db)
        if start == 0:
            report = PathReport(
                free_db,
                diffraction_db,
                physics.reflection_db,
                minimum(scatter_db - terrain_db, 0.0),
                all_db - excess_db(terrain_db, scatter_db, physics.terminal_db, 1.0),
                gas_db,
                vegetation_db,
                clutter_db,
                tx.woodland_m,
                rx.woodland_m,
                over_cover_db,
                scatter_db,
            )
            keep_for_report(work, WHOLE_PATH, report)
            keep_for_report(work, PHYSICS, physics)
