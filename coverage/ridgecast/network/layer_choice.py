"""Which layers a run makes, and the value of each at which service begins."""

import math
from collections.abc import Callable

from ridgecast.equipment import Equipment
from ridgecast.network.sites import Network
from ridgecast.network.technology import carrying_mhz, check_lora, resource_blocks
from ridgecast.readers.calibration_file import calibration_of
from ridgecast.scenario.calibration import Calibration
from ridgecast.scenario.system import System
from ridgepath.errors import InputError
from ridgepath.geometry.grid import Grid
from ridgepath.radio.budget import flux_density_dbw_m2
from ridgepath.radio.cellular import rsrp_dbm

MOST_BYTES = 8e9
_LONE_SITE_RASTERS, _NETWORK_RASTERS, _RASTERS_FOR_ANTENNAS = 2.5, 8, 13


def _check_height(system: System, equipment: Equipment) -> float:
    if equipment.receiver.height_m is None:
        raise InputError("It needs a receiver above the ground: give height_m under [receiver], not altitude_m.")
    return 0.0


_NEEDS: dict[str, Callable[[System, Equipment], float]] = {
    **dict.fromkeys(
        ("uplink_margin_db", "limiting_link", "gateway_count", "two_way"), lambda _, e: e.uplink_margin_db(0.0)
    ),
    "radar_margin_db": lambda _, e: e.radar_margin_db(0.0, 0.0),
    "rsrp_dbm": resource_blocks,
    "rsrq_db": resource_blocks,
    "throughput_mbps": carrying_mhz,
    "spreading_factor": check_lora,
    "required_height_m": _check_height,
}
"""Terms that raise, with the cure, for a server that the layer makes no sense for."""

_NOT_FOR_RADAR = "gateway_count", "two_way", "rsrp_dbm", "rsrq_db", "throughput_mbps", "spreading_factor"


def layers_of(network: Network) -> tuple[str, ...]:
    """Those asked for, or those that suit the scenario. Raises if one lacks its inputs."""
    names = network.scenario.output.layers or suitable_layers(network)
    for name in names:
        if lacking := what_is_lacking(network, name):
            raise InputError(f"The layer {name} cannot be made. {lacking}")
    if network.is_radar:
        network.by_system(_NEEDS["radar_margin_db"])
    return names


def what_is_lacking(network: Network, layer: str) -> str | None:
    if network.is_radar and layer in _NOT_FOR_RADAR:
        return "A radar has no such figure. Remove radar_cross_section_m2 under [receiver]."
    if layer == "uncertainty_db" and not ((calibration := _calibration(network)) and calibration.sigma_db):
        return "It needs a calibration under [propagation], from this release's `ridgecast calibrate`."
    try:
        if layer in _NEEDS:
            network.by_system(_NEEDS[layer])
    except InputError as error:
        return str(error)
    return None


def _calibration(network: Network) -> Calibration | None:
    return calibration_of(network.scenario.propagation, network.scenario.terrain)


def suitable_layers(network: Network) -> tuple[str, ...]:
    scenario, system, shared = network.scenario, network.scenario.system, network.shares_spectrum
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
        "probability_percent": scenario.fading.location_percent is not None or system.technology == "two-way",
        "uncertainty_db": bool((calibration := _calibration(network)) and calibration.local),
    }
    of_system = {
        "rsrp_dbm": system.is_cellular,
        "rsrq_db": system.is_cellular,
        "sinr_db": system.is_cellular,
        "throughput_mbps": system.is_cellular or bool(system.efficiency_bps_hz or system.throughput_mbps),
        "spreading_factor": system.is_lora,
        "gateway_count": system.is_lora and len(network.sites) > 1,
        "two_way": system.technology == "two-way",
    }
    possible = (name for name, suitable in of_system.items() if suitable and not what_is_lacking(network, name))
    return tuple(dict.fromkeys([*(name for name, suitable in suits.items() if suitable), *possible]))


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

    def least_power_dbm(e: Equipment) -> float:
        return -e.margin_db(0.0) if network.listens.any() else e.least_power_dbm

    def least_level_dbm(e: Equipment) -> float:
        return least_power_dbm(e) - e.power_dbm(0.0, 0.0, e.rx.peak_gain_dbi)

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
            "power_dbm": least_power_dbm,
            "rsrp_dbm": lambda e: rsrp_dbm(least_power_dbm(e), resource_blocks(network.scenario.system, e)),
            "loss_db": most_loss_db,
            "field_dbuvm": lambda e: e.field_dbuvm(least_level_dbm(e), 0.0),
            "flux_dbw_m2": lambda e: flux_density_dbw_m2(e.field_dbuvm(least_level_dbm(e), 0.0)),
            "snr_db": lambda e: least_power_dbm(e) - e.noise_dbm,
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
