"""What LTE, NR and LoRa make of a level: each server's terms, and the checks that they make sense."""

import numpy as np

from ridgecast.equipment import Equipment
from ridgecast.scenario.messages import shown
from ridgecast.scenario.system import System
from ridgepath.compiled.maths import Real
from ridgepath.errors import InputError
from ridgepath.radio import cellular, lora


def _nr_spacing_khz(system: System) -> int | None:
    return system.subcarrier_spacing_khz if system.technology == "nr" else None


def resource_blocks(system: System, equipment: Equipment) -> int:
    """Without a technology, a bandwidth that LTE has is taken as LTE's."""
    site, spacing_khz = equipment.site, _nr_spacing_khz(system)
    blocks = cellular.resource_blocks(site.bandwidth_mhz, spacing_khz)
    if blocks and (system.is_cellular or system.technology is None):
        return blocks
    if not system.is_cellular:
        raise InputError(
            'It needs an LTE or NR carrier: name a preset such as lte-800, or give technology = "lte" under [system] '
            "and the sites' bandwidth_mhz."
        )
    kind = f"an NR carrier with subcarrier_spacing_khz = {spacing_khz}" if spacing_khz else "an LTE carrier"
    raise InputError(
        f"site {shown(site.name)} has bandwidth_mhz = {site.bandwidth_mhz:g}, which is not that of {kind}. "
        "Give the channel's, such as 10 or 20."
    )


def carrying_mhz(system: System, equipment: Equipment) -> float:
    """The bandwidth that carries data. With the user's own table, any system has one."""
    if not system.is_cellular and (system.efficiency_bps_hz or system.throughput_mbps):
        return equipment.site.bandwidth_mhz
    try:
        return cellular.occupied_mhz(resource_blocks(system, equipment), _nr_spacing_khz(system) or 15)
    except InputError as error:
        own_table = " Or give your own throughput_mbps there." * (not system.is_cellular)
        raise InputError(f"{error}{own_table}") from None


def throughput_mbps(system: System, sinr_db: Real, bandwidth_mhz: Real) -> Real:
    """Of a user who has the cell alone. A table is linear between its rows, and 0 below them."""
    if table := system.throughput_mbps or system.efficiency_bps_hz:
        levels_db, rates = np.array(table).T
        rate = np.interp(sinr_db, levels_db, rates, left=0.0).astype(np.float32)
    else:
        rate = cellular.efficiency_bps_hz(sinr_db)
    return rate if system.throughput_mbps else rate * (bandwidth_mhz * (system.downlink_percent / 100))


def check_lora(system: System, equipment: Equipment) -> float:
    """Without a technology, a LoRa bandwidth and a sensitivity below the noise will do."""
    spreads = equipment.site.bandwidth_mhz in lora.BANDWIDTHS_MHZ and equipment.sensitivity_dbm < equipment.noise_dbm
    if not (system.is_lora or (spreads and system.technology is None)):
        raise InputError(
            'It needs a LoRa radio: name a preset such as lorawan-eu868, or give technology = "lora" under [system], '
            "and the sites' bandwidth_khz."
        )
    return 0.0


def lora_rises_db(system: System, equipment: Equipment, spreading_factor: int) -> tuple[float, float]:
    """How much more the downlink and the uplink need at this spreading factor than at the slowest."""
    site, factors = equipment.site, (spreading_factor, system.spreading_factor)
    downlink_db = lora.sensitivity_rise_db(*factors, equipment.sensitivity_dbm, equipment.noise_dbm)
    if site.sensitivity_dbm is None:
        return downlink_db, 0.0
    return downlink_db, lora.sensitivity_rise_db(
        *factors, site.sensitivity_dbm, lora.usual_noise_dbm(site.bandwidth_mhz)
    )


def faster_factors(system: System) -> range:
    """From the second slowest to the fastest."""
    return range(system.spreading_factor - 1, lora.SPREADING_FACTORS[0] - 1, -1)
