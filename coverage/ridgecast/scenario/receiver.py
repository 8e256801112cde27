"""The receiver that stands on every pixel."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from ridgecast.scenario.antenna import AntennaSpec
from ridgecast.scenario.equipment import Altitude, Equipment, Gain, Height, Loss, Polarization, Power, Sensitivity, Tilt
from ridgecast.scenario.messages import shown
from ridgecast.scenario.section import Section
from ridgepath.errors import InputError


class Stage(Section):
    """One stage of the receiver's chain."""

    input_keys: ClassVar[Mapping[str, str]] = {"loss_db": "Alone, for a passive stage at 290 K."}

    gain_db: float = Field(default=0, ge=-200, le=200, description="The stage's gain.")
    noise_figure_db: Loss = Field(description="The stage's noise figure.")

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        if "loss_db" not in values:
            return values
        loss_db = values["loss_db"]
        if len(values) > 1:
            raise InputError("a stage has loss_db alone, or gain_db and noise_figure_db.")
        if not isinstance(loss_db, int | float) or not loss_db >= 0:
            raise InputError(f"loss_db is {shown(loss_db)}, but must be a number, at least 0.")
        return {"gain_db": -loss_db, "noise_figure_db": loss_db}


class Receiver(Equipment):
    """Of each pair in `rivals`, exactly one is set and the other is None."""

    preset_table = "receiver"
    rivals = (("sensitivity_dbm", "min_field_dbuvm"), ("noise_figure_db", "stages"), ("height_m", "altitude_m"))
    input_keys: ClassVar[Mapping[str, str]] = {"preset": "A preset that fills the keys not given."}

    height_m: Height | None = Field(default=2, description="Of the antenna, above the ground.")
    altitude_m: Altitude | None = Field(
        default=None, description="Above sea level, instead of `height_m`: a flight level, say."
    )
    gain_dbi: Gain | None = Field(default=None, description="Peak gain. Left out, the antenna's own, or 0.")
    antenna: AntennaSpec | None = Field(default=None, description="A pattern, turned to face the server.")
    downtilt_deg: Tilt = Field(default=0, description="Mechanical tilt, positive down.")
    feeder_loss_db: Loss = Field(default=0, description="Between the antenna and the receiver.")
    vswr: float = Field(default=1, ge=1, le=100, description="Standing-wave ratio, for the mismatch loss.")
    polarization: Polarization | None = Field(default=None, description="Left out, that of the server.")
    xpd_db: Loss = Field(default=20, description="Discrimination against the opposite polarisation.")
    sensitivity_dbm: Sensitivity | None = Field(
        default=-100, description="The least power that gives service. Microvolts are across 50 ohm."
    )
    min_field_dbuvm: float | None = Field(
        default=None, ge=-100, le=200, description="The least field strength, instead of `sensitivity_dbm`."
    )
    min_snr_db: float | None = Field(
        default=None, ge=-100, le=100, description="The SNR that service needs. Left out, the co-channel ratio."
    )
    noise_figure_db: Loss | None = Field(default=7, description="Of the receiver.")
    stages: tuple[Stage, ...] | None = Field(
        default=None, min_length=1, description="The chain from its input on, instead of `noise_figure_db`."
    )
    antenna_temperature_k: float = Field(default=290, ge=0, description="Noise that the antenna picks up.")
    power_dbm: Power | None = Field(default=None, description="Its transmitter's output, for the uplink.")
    building_entry_loss_db: Loss = Field(default=0, description="For reception indoors.")
    radar_cross_section_m2: float | None = Field(default=None, gt=0, description="Of a radar target at `height_m`.")

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        values = cls.layered(values, {})
        for usual, instead in cls.rivals:
            if instead in values and values.setdefault(usual, None) is not None:
                raise InputError(f"{usual} and {instead} contradict each other. Keep one.")
        return values
