"""What a faster spreading factor costs a LoRa receiver."""

from ridgepath.radio.noise import noise_power_dbm

SPREADING_FACTORS = range(7, 13)
BANDWIDTHS_MHZ = (0.0625, 0.125, 0.25, 0.5)

# The demodulator needs -7.5 dB at SF7, down to -20 dB at SF12: Semtech's SX1276 data sheet.
_SNR_AT_SF7_DB, _STEP_DB = -7.5, 2.5
_NOISE_FIGURE_DB = 6.0


def needed_snr_db(spreading_factor: int) -> float:
    return _SNR_AT_SF7_DB - _STEP_DB * (spreading_factor - SPREADING_FACTORS[0])


def usual_noise_dbm(bandwidth_mhz: float) -> float:
    return noise_power_dbm(bandwidth_mhz, 290.0) + _NOISE_FIGURE_DB


def sensitivity_rise_db(spreading_factor: int, slowest: int, sensitivity_dbm: float, noise_dbm: float) -> float:
    """Over the sensitivity at the `slowest` factor. One that is stated with room to spare rises less."""
    lacking_db = noise_dbm + needed_snr_db(spreading_factor) - sensitivity_dbm
    return min(max(lacking_db, 0.0), _STEP_DB * (slowest - spreading_factor))
