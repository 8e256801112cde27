"""What LTE and NR report and carry, from a carrier's power and its SINR."""

import math

import numpy as np

from ridgepath.compiled.maths import Real
from ridgepath.radio.budget import decibels, power_ratio

SUBCARRIERS_A_BLOCK = 12

# Resource blocks by channel bandwidth in MHz: TS 36.101 table 5.6-1, and TS 38.101-1 and -2 table 5.3.2-1.
_LTE_BLOCKS = {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}
_NR_BLOCKS = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 70: 189, 80: 217, 90: 245, 100: 273},
    60: {10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 40: 51, 50: 65, 60: 79, 70: 93, 80: 107, 90: 121, 100: 135},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
# The attenuated and truncated Shannon bound for the downlink: TR 36.942, table A.1.
_ATTENUATION, _LEAST_SINR_DB, _MOST_BPS_HZ = 0.6, -10.0, 4.4
_REFERENCE_SHARE = 2 / SUBCARRIERS_A_BLOCK


def resource_blocks(bandwidth_mhz: float, nr_spacing_khz: int | None = None) -> int | None:
    """Of an LTE carrier, or with a subcarrier spacing an NR one. None if no standard carrier has this bandwidth.

    The bandwidth is the channel's, such as 10 MHz, or the occupied one, such as 9.
    """
    table: dict[float, int] = dict(_NR_BLOCKS[nr_spacing_khz].items() if nr_spacing_khz else _LTE_BLOCKS.items())
    occupied = {occupied_mhz(blocks, nr_spacing_khz or 15): blocks for blocks in table.values()}
    known = (blocks for mhz, blocks in (table | occupied).items() if math.isclose(mhz, bandwidth_mhz, rel_tol=0.003))
    return next(known, None)


def occupied_mhz(blocks: Real, spacing_khz: float) -> Real:
    return blocks * SUBCARRIERS_A_BLOCK * spacing_khz / 1000


def rsrp_dbm(power_dbm: Real, blocks: Real) -> Real:
    """The power of one resource element (TS 36.214, 5.1.1), with the carrier's spread evenly and no boost."""
    return power_dbm - decibels(SUBCARRIERS_A_BLOCK * blocks)


def rsrq_db(sinr_db: Real, load: Real) -> Real:
    """Blocks x RSRP / RSSI (TS 36.214, 5.1.3), for one antenna port. `load` is the server's own, from 0 to 1."""
    sent = _REFERENCE_SHARE + (1 - _REFERENCE_SHARE) * load
    return -decibels(SUBCARRIERS_A_BLOCK * (sent + power_ratio(-sinr_db)))


def efficiency_bps_hz(sinr_db: Real) -> Real:
    """Of a downlink with one transmitting and two receiving antennas. NaN stays NaN."""
    return np.minimum(_ATTENUATION * np.log2(1 + power_ratio(sinr_db)), _MOST_BPS_HZ) * (sinr_db >= _LEAST_SINR_DB)
