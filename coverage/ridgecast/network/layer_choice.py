"""Which layers a run makes, and the value of each at which service begins."""

import math
from collections.abc import Callable

from ridgecast.equipment import Equipment
from ridgecast.network.sites import Network
from ridgepath.errors import InputError
from ridgepath.geometry.grid import Grid
from ridgepath.radio.budget import flux_density_dbw_m2

MOST_BYTES = 8e9
_LONE_SITE_RASTERS, _NETWORK_RASTERS, _RASTERS_FOR_ANTENNAS = 2.5, 8, 13


def layers_of(network: Network) -> tuple[str, ...]:
    """Those asked for, or those that suit the scenario. Raises if one lacks its inputs."""
    names = network.scenario.output.layers or _suitable_layers(network)
    checks: dict[str, Callable[[Equipment], float]] = {
        "uplink_margin_db": lambda e: e.uplink_margin_db(0.0),
        "limiting_link": lambda e: e.uplink_margin_db(0.0),
        "radar_margin_db": lambda e: e.radar_margin_db(0.0, 0.0),
    }
    for name in filter(checks.__contains__, names):
        try:
            network.by_server(checks[name])
        except InputError as error:
            raise InputError(f"The layer {name} cannot be made. {error}") from None
    if network.is_radar:
        network.by_server(checks["radar_margin_db"])
    return names


def _suitable_layers(network: Network) -> tuple[str, ...]:
    scenario, shared = network.scenario, network.shares_spectrum
    by_field = scenario.receiver.min_field_dbuvm is not None
    suits = {
        "radar_margin_db": network.is_radar,
        "field_dbuvm": by_field,
        "power_dbm": not network.is_radar,
        "loss_db": True,
        "best_server": len(network.servers) > 1 or shared,
        "sinr_db": shared,
        "usable_field_dbuvm": shared and by_field,
        "service": shared,
        "uplink_margin_db": all(each.has_uplink for each in network.servers) and not network.is_radar,
        "probability_percent": scenario.fading.location_percent is not None,
    }
    return tuple(name for name, suitable in suits.items() if suitable)


def check_memory(network: Network, grid: Grid, layers: tuple[str, ...], *, layers_on_disk: bool) -> None:
    """A rough count of the rasters that a few sites need at once. A large network needs fewer."""
    if layers_on_disk and len(network.sites) > 1:
        return
    rasters = len(layers) * (not layers_on_disk) + (_LONE_SITE_RASTERS if len(network.sites) == 1 else _NETWORK_RASTERS)
    if any(each.tx.pattern is not None or each.rx.pattern is not None for each in network.equipment):
        rasters += _RASTERS_FOR_ANTENNAS
    pixels = grid.width * grid.height
    if (needed := 4 * rasters * pixels) > MOST_BYTES:
        resolution_m = math.ceil(grid.nominal_pixel_m * math.sqrt(needed / MOST_BYTES) * 1.02)
        raise InputError(
            f"{len(layers)} layers of {pixels / 1e6:,.0f} million pixels need about {needed / 1e9:.0f} GB of "
            f"memory; the limit is {MOST_BYTES / 1e9:.0f} GB. Ask for fewer layers or a smaller area, "
            f"or set resolution_m = {resolution_m}." + " With --store, layers wait on disk." * (not layers_on_disk)
        )


def thresholds_of(network: Network, layers: tuple[str, ...]) -> dict[str, float]:
    """A layer has one only if it is the same for every server."""
    # With fading, what a server needs depends on who interferes with it.
    protected_db = math.nan if network.scenario.fading.location_percent else network.protection_db

    def least_level_dbm(e: Equipment) -> float:
        return e.least_power_dbm - e.power_dbm(0.0, 0.0, e.rx.peak_gain_dbi)

    def most_loss_db(e: Equipment) -> float:
        plain = e.tx.pattern is None and e.rx.pattern is None and not network.helps.any()
        return e.peak_eirp_dbm - least_level_dbm(e) if plain else math.nan

    def least_sinr_db(e: Equipment) -> float:
        return protected_db if math.isclose(e.noise_allowance_dbm, e.noise_dbm + protected_db) else math.nan

    rules: dict[str, Callable[[Equipment], float]] = {
        "radar_margin_db": lambda e: 0.0,
        "probability_percent": lambda e: network.scenario.fading.location_percent or 50.0,
    }
    if not network.is_radar:
        rules |= {
            "power_dbm": lambda e: e.least_power_dbm,
            "loss_db": most_loss_db,
            "field_dbuvm": lambda e: e.field_dbuvm(least_level_dbm(e), 0.0),
            "flux_dbw_m2": lambda e: flux_density_dbw_m2(e.field_dbuvm(least_level_dbm(e), 0.0)),
            "snr_db": lambda e: e.least_power_dbm - e.noise_dbm,
            "cir_db": lambda e: protected_db,
            "sinr_db": least_sinr_db,
            "margin_db": lambda e: 0.0,
            "uplink_margin_db": lambda e: 0.0,
        }
    thresholds = {}
    for name in filter(rules.__contains__, layers):
        first, *others = (round(rules[name](each), 3) for each in network.servers)
        if math.isfinite(first) and all(value == first for value in others):
            thresholds[name] = first + 0.0
    return thresholds
