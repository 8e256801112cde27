"""The budget of one link, term by term. The arithmetic is that of the maps."""

from dataclasses import dataclass
from typing import NamedTuple

from ridgecast.equipment import Equipment, fading_law, uplink_limits
from ridgecast.scenario.service import Fading
from ridgepath.radio.budget import flux_density_dbw_m2
from ridgepath.radio.fading import probability_percent


class Gains(NamedTuple):
    """Of the two antennas, along the rays that leave them; and what each changes by weighing the ground ray."""

    tx_dbi: float
    rx_dbi: float
    tx_ground_ray_db: float = 0.0
    rx_ground_ray_db: float = 0.0


class Line(NamedTuple):
    """One line of a printed budget. A `level` is the sum of the lines above it, back to the last level."""

    label: str
    value: float
    unit: str
    level: bool = False


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Powers are at a receiver's input, and the EIRP is toward it. Margins are over `fade_margin_db`.

    `probability_percent` is the share of nearby places where fading leaves the link working, both ways if
    it has an uplink; for a radar, the echo. The uplink and radar terms are None unless the scenario describes them.
    The path loss is between isotropic antennas; `ground_ray_gain_db` is what the patterns make of its reflection.
    """

    transmitter_dbm: float
    tx_feeder_loss_db: float
    tx_mismatch_loss_db: float
    tx_peak_gain_dbi: float
    tx_gain_dbi: float
    eirp_dbm: float
    path_loss_db: float
    calibration_db: float
    building_entry_loss_db: float
    rx_gain_dbi: float
    polarization_loss_db: float
    rx_mismatch_loss_db: float
    rx_feeder_loss_db: float
    power_dbm: float
    sensitivity_dbm: float
    fade_margin_db: float
    margin_db: float
    field_dbuvm: float
    flux_dbw_m2: float
    noise_dbm: float
    snr_db: float
    probability_percent: float
    uplink_power_dbm: float | None
    uplink_margin_db: float | None
    limiting_link: str | None
    radar_echo_dbm: float | None
    radar_margin_db: float | None
    ground_ray_gain_db: float = 0.0

    @property
    def unfaded_margin_db(self) -> float:
        """How far the signal may fall before either direction stops."""
        uplink_db = self.margin_db if self.uplink_margin_db is None else self.uplink_margin_db
        return min(self.margin_db, uplink_db) + self.fade_margin_db

    def lines(self) -> list[Line]:
        """From the transmitter to the margin, signed so that they add up. Terms of nothing are left out."""
        lines = [
            Line("Transmitter power", self.transmitter_dbm, "dBm", level=True),
            Line("Feeder", -self.tx_feeder_loss_db, "dB"),
            Line("Mismatch", -self.tx_mismatch_loss_db, "dB"),
            Line("Antenna gain, peak", self.tx_peak_gain_dbi, "dBi"),
            Line("Off the peak", self.tx_gain_dbi - self.tx_peak_gain_dbi, "dB"),
            Line("EIRP toward the receiver", self.eirp_dbm, "dBm", level=True),
            Line("Path loss", -self.path_loss_db, "dB"),
            Line("Calibration", -self.calibration_db, "dB"),
            Line("Ground ray, as the antennas weigh it", self.ground_ray_gain_db, "dB"),
            Line("Building entry", -self.building_entry_loss_db, "dB"),
            Line("Receiving antenna gain", self.rx_gain_dbi, "dBi"),
            Line("Polarisation mismatch", -self.polarization_loss_db, "dB"),
            Line("Receiver mismatch", -self.rx_mismatch_loss_db, "dB"),
            Line("Receiver feeder", -self.rx_feeder_loss_db, "dB"),
            Line("Received power", self.power_dbm, "dBm", level=True),
            Line(f"Less the sensitivity, {self.sensitivity_dbm:.1f} dBm", -self.sensitivity_dbm, "dB"),
            Line("Fade margin", -self.fade_margin_db, "dB"),
            Line("Margin", self.margin_db, "dB", level=True),
        ]
        lines = [line for line in lines if line.level or abs(line.value) >= 0.005]
        return lines[1:] if lines[1].level else lines


def link_budget(
    equipment: Equipment, fading: Fading, gains: Gains, path_loss_db: float, calibration_db: float
) -> Budget:
    loss_db = path_loss_db + calibration_db - gains.tx_ground_ray_db
    eirp_dbm = equipment.peak_eirp_dbm - equipment.tx.peak_gain_dbi + gains.tx_dbi
    power_dbm = equipment.power_dbm(eirp_dbm, loss_db, gains.rx_dbi + gains.rx_ground_ray_db)
    field_dbuvm = equipment.field_dbuvm(eirp_dbm, loss_db)
    margin_db = equipment.margin_db(power_dbm)
    uplink, radar = equipment.has_uplink, equipment.has_radar
    uplink_margin_db = equipment.uplink_margin_db(power_dbm) if uplink else None
    radar_margin_db = equipment.radar_margin_db(eirp_dbm, loss_db) if radar else None
    service_margin_db = power_dbm - equipment.least_power_dbm if radar_margin_db is None else radar_margin_db
    return Budget(
        transmitter_dbm=equipment.transmitter_dbm,
        tx_feeder_loss_db=equipment.tx.feeder_loss_db,
        tx_mismatch_loss_db=equipment.tx.mismatch_loss_db,
        tx_peak_gain_dbi=equipment.tx.peak_gain_dbi,
        tx_gain_dbi=gains.tx_dbi,
        eirp_dbm=eirp_dbm,
        path_loss_db=path_loss_db,
        calibration_db=calibration_db,
        building_entry_loss_db=equipment.receiver.building_entry_loss_db,
        rx_gain_dbi=gains.rx_dbi,
        polarization_loss_db=equipment.polarization_loss_db,
        rx_mismatch_loss_db=equipment.rx.mismatch_loss_db,
        rx_feeder_loss_db=equipment.rx.feeder_loss_db,
        power_dbm=power_dbm,
        sensitivity_dbm=equipment.sensitivity_dbm,
        fade_margin_db=equipment.fade_margin_db,
        margin_db=margin_db,
        field_dbuvm=field_dbuvm,
        flux_dbw_m2=flux_density_dbw_m2(field_dbuvm),
        noise_dbm=equipment.noise_dbm,
        snr_db=power_dbm - equipment.noise_dbm,
        probability_percent=probability_percent(fading_law(fading), service_margin_db + equipment.fade_margin_db),
        uplink_power_dbm=equipment.uplink_power_dbm(power_dbm) if uplink else None,
        uplink_margin_db=uplink_margin_db,
        limiting_link=("uplink" if uplink_limits(margin_db, uplink_margin_db) else "downlink") if uplink else None,
        radar_echo_dbm=equipment.radar_echo_dbm(eirp_dbm, loss_db) if radar else None,
        radar_margin_db=radar_margin_db,
        ground_ray_gain_db=gains.tx_ground_ray_db + gains.rx_ground_ray_db,
    )
