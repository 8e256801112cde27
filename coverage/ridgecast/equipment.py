"""A site and the receiver as terms of a budget. Links, maps and studies all take them from here."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ridgecast.scenario.messages import shown
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Fading, Interference
from ridgecast.scenario.site import Site
from ridgepath.compiled.maths import Real
from ridgepath.errors import InputError
from ridgepath.mechanisms.reflection import GroundRay
from ridgepath.radio import budget, noise

if TYPE_CHECKING:
    from ridgepath.radio.antenna import Antenna
    from ridgepath.radio.fading import Fading as FadingLaw
    from ridgepath.radio.pattern import Pattern

_BALANCED_DB = 1e-3  # or rounding would speckle the map of a balanced link
_USUAL_NOISE_FIGURE_DB, _POOR_NOISE_FIGURE_DB = 7.0, 10.0


def uplink_limits(margin_db: Real, uplink_margin_db: Real) -> Real:
    return uplink_margin_db < margin_db - _BALANCED_DB


class End(NamedTuple):
    """One end's antenna and feed. Without a `pattern`, the peak gain holds in every direction."""

    peak_gain_dbi: float
    feeder_loss_db: float
    mismatch_loss_db: float
    pattern: "Pattern | None" = None
    warnings: tuple[str, ...] = ()
    beam_deg: float | None = None
    """Where a site's antenna points, which a pattern file may put off its boresight."""

    @property
    def line_loss_db(self) -> float:
        return self.feeder_loss_db + self.mismatch_loss_db


@dataclass(frozen=True, eq=False)
class Equipment:
    """The budget between one site and the receiver. Levels are floats, or arrays, which stay float32.

    `tx` is the site's end and `rx` the receiver's, on the uplink too. Powers are at the receiver's input,
    behind its feeder. Fields are outdoors. An `eirp_dbm` argument is the one toward the receiver.
    """

    site: Site
    receiver: Receiver
    tx: End
    rx: End
    fade_margin_db: float
    protection_db: float
    times_echoes: bool = False

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.tx.warnings, *self.rx.warnings)

    @property
    def noise_warnings(self) -> tuple[str, ...]:
        if not self.is_noise_limited:
            return ()
        assumed = " That SNR is assumed: state it as min_snr_db under [receiver]." * (self.receiver.min_snr_db is None)
        return (
            f"Noise, not the receiver's threshold of {self.rated_sensitivity_dbm:.1f} dBm, limits service: an SNR of "
            f"{self.min_snr_db:.1f} dB in {self.site.bandwidth_mhz:g} MHz needs {self.sensitivity_dbm:.1f} dBm."
            + assumed,
        )

    @property
    def transmitter_dbm(self) -> float:
        """The transmitter's output, as given or as the EIRP implies."""
        return self.peak_eirp_dbm - self.tx.peak_gain_dbi + self.tx.line_loss_db

    @functools.cached_property
    def peak_eirp_dbm(self) -> float:
        site = self.site
        if site.eirp_dbm is not None:
            return site.eirp_dbm
        power_dbm = site.power_dbm or 0.0  # a voting receiver has none; the uplink does not depend on it
        return budget.radiated_eirp_dbm(power_dbm, self.tx.peak_gain_dbi, site.feeder_loss_db, site.vswr)

    def tx_gain_dbi(self, azimuth_deg: Real, departure_tangent: Real) -> Real:
        """Along the ray that leaves the site. The angles are not read if there is no pattern."""
        if self.tx.pattern is None:
            return self.tx.peak_gain_dbi
        from ridgepath.radio.pattern import gain_map_dbi, gain_toward_dbi

        if np.ndim(azimuth_deg) or np.ndim(departure_tangent):
            return gain_map_dbi(self.tx.pattern, azimuth_deg, departure_tangent)
        return float(gain_toward_dbi(self.tx.pattern, np.float64(azimuth_deg), np.float64(departure_tangent)))

    def eirp_dbm(self, azimuth_deg: Real, departure_tangent: Real) -> Real:
        peak_dbi = self.tx.peak_gain_dbi
        return self.tx_gain_dbi(azimuth_deg, departure_tangent) + (self.peak_eirp_dbm - peak_dbi)

    def rx_gain_dbi(self, arrival_tangent: Real, offset_deg: Real = 0.0, server_tangent: Real = None) -> Real:
        """Of a receiver aimed at this site, or at a server from which it lies `offset_deg` clockwise."""
        if self.rx.pattern is None:
            return self.rx.peak_gain_dbi
        from ridgepath.radio.pattern import aimed_gain_dbi, aimed_gain_map_dbi

        angles = offset_deg, arrival_tangent, arrival_tangent if server_tangent is None else server_tangent
        if any(map(np.ndim, angles)):
            return aimed_gain_map_dbi(self.rx.pattern, *angles)
        return float(aimed_gain_dbi(self.rx.pattern, *map(np.float64, angles)))

    def ground_ray_db(
        self, ray: GroundRay, azimuth_deg: Real, departure_tangent: Real, arrival_tangent: Real
    ) -> tuple[Real, Real]:
        """The signal's rise because the reflected ray has other gains than the direct one, whose angles these are.

        The first is by the site's antenna alone, and the second is what the receiver's adds.
        """
        tx_db = self.tx_gain_dbi(azimuth_deg, ray.departure_tangent) - self.tx_gain_dbi(azimuth_deg, departure_tangent)
        rx_db = self.rx_gain_dbi(ray.arrival_tangent, 0.0, arrival_tangent) - self.rx_gain_dbi(arrival_tangent)
        return ray.change_db(tx_db), ray.change_db(tx_db + rx_db) - ray.change_db(tx_db)

    @functools.cached_property
    def polarization_loss_db(self) -> float:
        """Of the wanted signal. A receiver with no polarisation of its own takes the server's."""
        return self.polarization_loss_from_db(self.site)

    def polarization_loss_from_db(self, source: Site) -> float:
        """Of another site's signal, at a receiver that this site serves."""
        received = self.receiver.polarization or self.site.polarization
        return budget.polarization_loss_db(source.polarization, received, self.receiver.xpd_db)

    @property
    def rx_loss_db(self) -> float:
        """Building entry, polarisation, mismatch and feeder together."""
        return self.receiver.building_entry_loss_db + self.polarization_loss_db + self.rx.line_loss_db

    def power_dbm(self, eirp_dbm: Real, loss_db: Real, rx_gain_dbi: Real) -> Real:
        return budget.received_power_dbm(eirp_dbm, loss_db, rx_gain_dbi, self.rx_loss_db)

    def field_dbuvm(self, eirp_dbm: Real, loss_db: Real) -> Real:
        return budget.field_strength_dbuvm(eirp_dbm, loss_db, self.site.frequency_mhz)

    @functools.cached_property
    def rated_sensitivity_dbm(self) -> float:
        """For a least field, the power that it gives on the antenna's peak, in the right polarisation."""
        receiver = self.receiver
        if receiver.sensitivity_dbm is not None:
            return receiver.sensitivity_dbm
        frequency_mhz, gain_dbi = self.site.frequency_mhz, self.rx.peak_gain_dbi
        return budget.field_to_power_dbm(receiver.min_field_dbuvm, frequency_mhz, gain_dbi) - self.rx.line_loss_db

    @functools.cached_property
    def min_snr_db(self) -> float:
        """As stated, or else the co-channel ratio.

        A sensitivity that no usual receiver could reach at that ratio shows that less will do. What is then assumed
        does not depend on this receiver's noise, so more noise always costs coverage.
        """
        if self.receiver.min_snr_db is not None:
            return self.receiver.min_snr_db
        above_thermal_db = self.rated_sensitivity_dbm - noise.noise_power_dbm(self.site.bandwidth_mhz, 290.0)
        if above_thermal_db >= _USUAL_NOISE_FIGURE_DB + self.protection_db:
            return self.protection_db
        return above_thermal_db - _POOR_NOISE_FIGURE_DB

    @property
    def is_noise_limited(self) -> bool:
        return not self.is_radar and self.noise_dbm + self.min_snr_db > self.rated_sensitivity_dbm + _BALANCED_DB

    @functools.cached_property
    def sensitivity_dbm(self) -> float:
        """The least power that gives service in this receiver's noise."""
        return self.noise_dbm + self.min_snr_db if self.is_noise_limited else self.rated_sensitivity_dbm

    @property
    def noise_allowance_dbm(self) -> float:
        """What the carrier must spare for noise, beside interference. A least field counts whole."""
        return self.sensitivity_dbm if self.receiver.sensitivity_dbm is None else self.noise_dbm + self.min_snr_db

    def margin_db(self, power_dbm: Real) -> Real:
        """Over the sensitivity and the fade margin: the downlink works from 0."""
        return power_dbm - (self.sensitivity_dbm + self.fade_margin_db)

    @functools.cached_property
    def noise_dbm(self) -> float:
        """In the site's bandwidth, at the receiver's input. The feed is a passive stage at 290 K."""
        receiver, line_db = self.receiver, self.rx.line_loss_db
        chain = [noise.Stage(stage.noise_figure_db, stage.gain_db) for stage in receiver.stages or ()]
        stages = [noise.passive_stage(line_db), *(chain or [noise.Stage(receiver.noise_figure_db or 0.0)])]
        temperature_k = noise.system_temperature_k(stages, receiver.antenna_temperature_k)
        if not temperature_k:
            raise InputError("receiver: antenna_temperature_k and the noise figure are both 0. Raise one.")
        return noise.noise_power_dbm(self.site.bandwidth_mhz, temperature_k) - line_db

    @property
    def has_uplink(self) -> bool:
        return self.receiver.power_dbm is not None and self.site.sensitivity_dbm is not None

    def uplink_power_dbm(self, power_dbm: Real) -> Real:
        """At the site's receiver, from the downlink's power: both ways share every gain and loss."""
        if self.receiver.power_dbm is None:
            raise InputError("The uplink needs the receiver's own transmitter: give power_dbm under [receiver].")
        return power_dbm + (self.receiver.power_dbm - self.transmitter_dbm)

    def uplink_margin_db(self, power_dbm: Real) -> Real:
        """Over the site's sensitivity and the fade margin, from the downlink's power."""
        return self.uplink_power_dbm(power_dbm) - (self._site_sensitivity_dbm("uplink") + self.fade_margin_db)

    @functools.cached_property
    def least_power_dbm(self) -> float:
        """The downlink power from which both directions work, fade margin included and interference aside."""
        return -min(self.margin_db(0.0), self.uplink_margin_db(0.0) if self.has_uplink else np.inf)

    @property
    def is_radar(self) -> bool:
        return self.receiver.radar_cross_section_m2 is not None

    @property
    def has_radar(self) -> bool:
        return self.is_radar and self.site.sensitivity_dbm is not None

    def radar_echo_dbm(self, eirp_dbm: Real, loss_db: Real) -> Real:
        """At the site's receiver, through the antenna and feed that sent the pulse."""
        cross_section_m2 = self.receiver.radar_cross_section_m2
        if cross_section_m2 is None:
            raise InputError("A radar budget needs a target: give radar_cross_section_m2 under [receiver].")
        net_gain_dbi = eirp_dbm - self.transmitter_dbm
        return budget.radar_echo_dbm(eirp_dbm, loss_db, self.site.frequency_mhz, cross_section_m2, net_gain_dbi)

    def radar_margin_db(self, eirp_dbm: Real, loss_db: Real) -> Real:
        least_dbm = self._site_sensitivity_dbm("radar budget") + self.fade_margin_db
        return self.radar_echo_dbm(eirp_dbm, loss_db) - least_dbm

    def _site_sensitivity_dbm(self, use: str) -> float:
        if self.site.sensitivity_dbm is None:
            raise InputError(f"site {shown(self.site.name)}: the {use} needs the site's own sensitivity_dbm.")
        return self.site.sensitivity_dbm


def equipment_of(scenario: Scenario, site: Site, aim_deg: float | None = None) -> Equipment:
    """`site` need not be one of the scenario's."""
    return build_equipment(site, scenario.receiver, scenario.fading, aim_deg, scenario.interference)


def build_equipment(
    site: Site,
    receiver: Receiver,
    fading: Fading | None = None,
    aim_deg: float | None = None,
    interference: Interference | None = None,
) -> Equipment:
    """A directional antenna needs an azimuth, or `aim_deg`, to which its peak turns with a warning."""
    try:
        tx = _site_end(site, aim_deg)
    except InputError as error:
        raise InputError(f"site {shown(site.name)}: {error}") from None
    try:
        rx = _receiver_end(receiver, site.frequency_mhz)
    except InputError as error:
        raise InputError(f"receiver: {error}") from None
    percent = fading and fading.location_percent
    rules, fade_margin_db = interference or Interference(), _fade_margin_db(fading) if percent else 0.0
    times_echoes = bool(site.network and rules.guard_interval_us)
    return Equipment(site, receiver, tx, rx, fade_margin_db, rules.co_channel_db, times_echoes)


def site_as_receiver(site: Site, receiver: Receiver) -> Receiver:
    """A site's own feed, outdoors. The scenario's receiver gives the noise, and any missing sensitivity."""
    own = {key: getattr(site, key) for key in ("feeder_loss_db", "vswr", "polarization")}
    if site.sensitivity_dbm is not None:
        own |= {"sensitivity_dbm": site.sensitivity_dbm, "min_field_dbuvm": None}
    unused = {"antenna": None, "building_entry_loss_db": 0.0, "radar_cross_section_m2": None}
    return receiver.model_copy(update=own | unused)


def fading_law(fading: Fading) -> "FadingLaw":
    from ridgepath.radio.fading import Fading as FadingLaw

    return FadingLaw(fading.distribution, fading.sigma_db, fading.rice_k_db)


@functools.lru_cache(maxsize=16)
def _fade_margin_db(fading: Fading) -> float:
    from ridgepath.radio.fading import fade_margin_db

    return fade_margin_db(fading_law(fading), fading.location_percent or 50.0)


def _end(owner: Site | Receiver, antenna: "Antenna | None" = None, pattern: "Pattern | None" = None) -> End:
    gain_dbi = antenna.peak_gain_dbi if antenna else owner.gain_dbi or 0.0
    mismatch_db = budget.mismatch_loss_db(owner.vswr)
    return End(float(gain_dbi), owner.feeder_loss_db, mismatch_db, pattern, antenna.warnings if antenna else ())


def _site_end(site: Site, aim_deg: float | None) -> End:
    if site.antenna is None:
        tilted = site.downtilt_deg or site.electrical_tilt_deg
        idle = f"site {shown(site.name)} has an azimuth or a tilt but no antenna, so they do nothing."
        return _end(site)._replace(warnings=(idle,) if tilted or site.azimuth_deg is not None else ())
    from ridgecast.readers.antenna.build import build_antenna
    from ridgepath.radio.antenna import Orientation

    antenna = build_antenna(site.antenna, site.frequency_mhz, site.gain_dbi, site.electrical_tilt_deg)
    if site.eirp_dbm is None and not antenna.has_peak_gain:
        raise InputError(
            f"{antenna.name} holds no peak gain, so a transmitter power gives no EIRP. "
            "Add gain_dbi, or give eirp_dbm or erp_w instead."
        )
    azimuth_deg, warnings = site.azimuth_deg, antenna.warnings
    if azimuth_deg is None and antenna.is_directional:
        if aim_deg is None:
            raise InputError(
                f"its antenna ({antenna.name}) is directional, but azimuth_deg is missing. "
                "Give the boresight, clockwise from true north; 0 keeps the pattern as it is."
            )
        azimuth_deg = aim_deg - antenna.peak.azimuth_deg
        warnings += (f"site {shown(site.name)} has no azimuth_deg, so its beam is turned to {aim_deg % 360:.1f}°.",)
    pattern = antenna.mounted(Orientation(azimuth_deg or 0.0, site.downtilt_deg))
    beam_deg = round((azimuth_deg or 0.0) + antenna.peak.azimuth_deg, 1) % 360 if antenna.is_directional else None
    return _end(site, antenna, pattern)._replace(warnings=warnings, beam_deg=beam_deg)


@functools.lru_cache(maxsize=256)
def _aimed(antenna: "Antenna", downtilt_deg: float) -> "Pattern":
    return antenna.aimed(downtilt_deg)


def _receiver_end(receiver: Receiver, frequency_mhz: float) -> End:
    if receiver.antenna is None:
        return _end(receiver)
    from ridgecast.readers.antenna.build import build_antenna

    antenna = build_antenna(receiver.antenna, frequency_mhz, receiver.gain_dbi)
    if receiver.min_field_dbuvm is None and not antenna.has_peak_gain:
        raise InputError(f"{antenna.name} holds no peak gain, so the received power is unknown. Add gain_dbi.")
    return _end(receiver, antenna, _aimed(antenna, receiver.downtilt_deg))
