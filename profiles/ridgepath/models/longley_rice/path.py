"""The parameters from which Longley-Rice computes a loss (Algorithm, sections 1 to 3)."""

from typing import NamedTuple

from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.maths import Real, exp, maximum, sqrt, where
from ridgepath.mechanisms.ground import Ground
from ridgepath.models.longley_rice.terrain_parameters import TerrainParameters, earth_curvature

MHZ_PER_WAVE_NUMBER = 47.7


class Radio(NamedTuple):
    frequency_mhz: float
    vertical: bool


class End(NamedTuple):
    """An antenna: its height above ground, its effective height, and its horizon's distance and elevation."""

    height_m: Real
    effective_m: Real
    horizon_m: Real
    angle_rad: Real


class Path(NamedTuple):
    """`horizons_m` adds the two horizon distances, and `smooth_horizons_m` those over a smooth Earth.

    `bend_rad` is the angle between the two horizon rays, were the path just `horizons_m` long.
    The ground's transfer impedance is `resistance` + i `reactance`.
    """

    distance_m: Real
    tx: End
    rx: End
    irregularity_m: Real
    refractivity: Real
    radius_m: Real
    horizons_m: Real
    smooth_horizons_m: Real
    bend_rad: Real
    resistance: Real
    reactance: Real
    frequency_mhz: float
    wave_number: float


@formula
def irregularity_share(distance_m: Real) -> Real:
    """The part of the terrain's irregularity that shows within a distance."""
    return 1.0 - 0.8 * exp(distance_m * (-1.0 / 50e3))


@formula
def roughness_m(path: Path, distance_m: Real) -> Real:
    """The r.m.s. height of the terrain within the first Fresnel zone."""
    spread_m = path.irregularity_m * irregularity_share(distance_m)
    return 0.78 * spread_m * exp(-0.5 * sqrt(sqrt(spread_m)))


@formula
def smooth_horizon_m(height_m: Real, radius_m: Real) -> Real:
    return sqrt(2.0 * height_m * radius_m)


@formula
def angular_distance_rad(path: Path, beyond_m: Real) -> Real:
    """The angle between the horizon rays, with the horizons `beyond_m` apart."""
    return path.bend_rad + beyond_m / path.radius_m


@routine
def _typical_end(height_m: Real, effective_m: Real, irregularity_m: Real, radius_m: Real) -> End:
    """The median horizon of an antenna among terrain of this irregularity."""
    smooth_m = smooth_horizon_m(effective_m, radius_m)
    shortening = exp(0.07 * sqrt(irregularity_m / maximum(effective_m, 5.0)))
    angle_rad = (0.65 * irregularity_m * (shortening - 1.0) - 2.0 * effective_m) / smooth_m
    return End(height_m, effective_m, smooth_m / shortening, angle_rad)


@formula
def _either_end(condition: Real, if_true: End, if_false: End) -> End:
    return End(
        if_true.height_m,
        where(condition, if_true.effective_m, if_false.effective_m),
        where(condition, if_true.horizon_m, if_false.horizon_m),
        where(condition, if_true.angle_rad, if_false.angle_rad),
    )


@formula
def _ends(parameters: TerrainParameters, irregularity_m: Real, radius_m: Real) -> tuple[End, End]:
    """An exposed path shows no horizons, so it gets typical ones, from antennas raised until these meet."""
    tx = End(parameters.tx_height_m, parameters.tx_effective_m, parameters.tx_horizon_m, parameters.tx_angle_rad)
    rx = End(parameters.rx_height_m, parameters.rx_effective_m, parameters.rx_horizon_m, parameters.rx_angle_rad)
    reach_m = _typical_end(tx.height_m, tx.effective_m, irregularity_m, radius_m).horizon_m
    reach_m += _typical_end(rx.height_m, rx.effective_m, irregularity_m, radius_m).horizon_m
    shortfall = maximum(parameters.distance_m / reach_m, 1.0)
    lift = shortfall * shortfall
    exposed = parameters.exposed > 0.0
    return (
        _either_end(exposed, _typical_end(tx.height_m, lift * tx.effective_m, irregularity_m, radius_m), tx),
        _either_end(exposed, _typical_end(rx.height_m, lift * rx.effective_m, irregularity_m, radius_m), rx),
    )


@formula
def _transfer_impedance(ground: Ground, radio: Radio) -> tuple[Real, Real]:
    """sqrt(e - 1) for a complex permittivity e, and that over e for vertical polarisation."""
    real, imaginary = ground.permittivity, ground.conductivity_s_m * (18000.0 / radio.frequency_mhz)
    excess = real - 1.0
    resistance = sqrt(0.5 * (sqrt(excess * excess + imaginary * imaginary) + excess))
    reactance = 0.5 * imaginary / resistance
    if not radio.vertical:
        return resistance, reactance
    size = real * real + imaginary * imaginary
    return ((resistance * real + reactance * imaginary) / size, (reactance * real - resistance * imaginary) / size)


@formula
def path_of(parameters: TerrainParameters, ground: Ground, radio: Radio) -> Path:
    radius_m = 1.0 / earth_curvature(parameters.refractivity)
    irregularity_m = parameters.spread_m / irregularity_share(parameters.window_m)
    tx, rx = _ends(parameters, irregularity_m, radius_m)
    horizons_m = tx.horizon_m + rx.horizon_m
    resistance, reactance = _transfer_impedance(ground, radio)
    return Path(
        distance_m=parameters.distance_m,
        tx=tx,
        rx=rx,
        irregularity_m=irregularity_m,
        refractivity=parameters.refractivity,
        radius_m=radius_m,
        horizons_m=horizons_m,
        smooth_horizons_m=smooth_horizon_m(tx.effective_m, radius_m) + smooth_horizon_m(rx.effective_m, radius_m),
        bend_rad=maximum(tx.angle_rad + rx.angle_rad + horizons_m / radius_m, 0.0),
        resistance=resistance,
        reactance=reactance,
        frequency_mhz=radio.frequency_mhz,
        wave_number=radio.frequency_mhz / MHZ_PER_WAVE_NUMBER,
    )
