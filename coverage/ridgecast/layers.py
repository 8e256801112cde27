"""The map layers: one table that the engine, the writers, the figures and the docs all read."""

from typing import Literal, NamedTuple

import numpy as np


class Layer(NamedTuple):
    """`kind` says how to draw a layer: on a scale, as named `classes` from 0, as site numbers or as a count.

    A layer that `suggests_service` is greyed in pictures wherever there is none. `levels` fix its legend.
    """

    title: str
    unit: str
    kind: Literal["scale", "class", "site", "count"] = "scale"
    higher_is_better: bool = True
    classes: tuple[str, ...] = ()
    suggests_service: bool = True
    levels: tuple[float, ...] = ()

    @property
    def dtype(self) -> type:
        return {"scale": np.float32, "class": np.uint8, "site": np.int32, "count": np.int32}[self.kind]

    @property
    def nodata(self) -> float:
        """In memory and in files alike. Sites are numbered from 1 in the scenario's order; 0 is no site."""
        return {"scale": np.nan, "class": 255, "site": -1, "count": -1}[self.kind]


LIMITS = ("downlink", "uplink", "noise", "interference", "radius")
"""Why a pixel has no service."""

HEIGHTS_M = (2, 4, 6, 8, 10, 15, 20, 30, 50, 100)
"""The receiver heights that are tried where its own does not work."""

LAYERS = {
    "loss_db": Layer("Basic transmission loss", "dB", higher_is_better=False),
    "power_dbm": Layer("Received power", "dBm"),
    "field_dbuvm": Layer("Field strength", "dBµV/m"),
    "flux_dbw_m2": Layer("Power flux density", "dBW/m²"),
    "margin_db": Layer("Margin over sensitivity", "dB"),
    "line_of_sight": Layer("Line of sight", "", "class", classes=("blocked", "in sight")),
    "snr_db": Layer("Signal to noise", "dB"),
    "cir_db": Layer("Carrier to interference", "dB"),
    "sinr_db": Layer("Signal to interference and noise", "dB"),
    "interference_dbm": Layer("Interference power", "dBm", higher_is_better=False, suggests_service=False),
    "usable_field_dbuvm": Layer("Usable field strength", "dBµV/m", higher_is_better=False, suggests_service=False),
    "best_server": Layer("Best server", "", "site"),
    "second_server": Layer("Second-best server", "", "site"),
    "strongest_interferer": Layer("Strongest interferer", "", "site", suggests_service=False),
    "server_count": Layer("Servers that work", "", "count"),
    "service": Layer("Service", "", "class", classes=("noise-limited", "interference-limited", "served")),
    "limited_by": Layer("What limits service", "", "class", classes=("served", *LIMITS)),
    "probability_percent": Layer("Coverage probability", "%"),
    "uplink_margin_db": Layer("Uplink margin", "dB"),
    "limiting_link": Layer("Limiting direction", "", "class", classes=("downlink", "uplink")),
    "radar_margin_db": Layer("Radar margin", "dB"),
    "rsrp_dbm": Layer("RSRP", "dBm"),
    "rsrq_db": Layer("RSRQ", "dB"),
    "throughput_mbps": Layer("Downlink throughput", "Mbit/s"),
    "spreading_factor": Layer("Lowest spreading factor", "", "count", higher_is_better=False),
    "gateway_count": Layer("Sites that hear the place", "", "count"),
    "two_way": Layer(
        "Two-way service", "", "class", classes=("neither", "talk-out only", "talk-back only", "both ways")
    ),
    "fresnel_clearance_percent": Layer(
        "Fresnel clearance", "%", suggests_service=False, levels=(-100, 0, 20, 40, 60, 80, 100)
    ),
    "uncertainty_db": Layer("Uncertainty after calibration", "dB", higher_is_better=False, suggests_service=False),
    "required_height_m": Layer(
        "Receiver height that works", "m", higher_is_better=False, suggests_service=False, levels=HEIGHTS_M
    ),
}
