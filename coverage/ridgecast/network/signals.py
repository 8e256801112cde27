"""From path loss to one site's signal: its power and both antennas."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from ridgecast.engine.paths import Extra
from ridgecast.equipment import Equipment
from ridgepath.compiled.maths import Real
from ridgepath.mechanisms.reflection import GroundRay

PATH_LAYERS = "loss_db", "line_of_sight", "fresnel_clearance_percent", "uncertainty_db"
"""The layers that describe the best server's path."""

_GROUND_RAY: tuple[Extra, ...] = "ground_share", "ground_in_phase", "ground_power"


class Signal(NamedTuple):
    """Float32 arrays of one shape, NaN where unknown. What a run does not need is None.

    `level_dbm` is the power that an isotropic antenna takes, and `rx_gain_dbi` the gain of a receiver with a
    pattern that is aimed at this site. `distance_m` tells when an echo comes.
    """

    level_dbm: Real
    loss_db: Real = None
    line_of_sight: Real = None
    rx_gain_dbi: Real = None
    bearing_deg: Real = None
    arrival_tangent: Real = None
    fresnel_clearance_percent: Real = None
    distance_m: Real = None
    uncertainty_db: Real = None

    def each(self, change: Callable[[Any], Any]) -> "Signal":
        return Signal(*(None if values is None else change(values) for values in self))

    def keeping(self, layers: Collection[str]) -> "Signal":
        """Without the rasters that serve only as layers, except for these."""
        return self._replace(**{name: None for name in PATH_LAYERS if name not in layers})


def extras_for(equipment: Equipment, layers: Collection[str] = ()) -> set[Extra]:
    extras: set[Extra] = {extra for extra in get_args(Extra) if extra in layers}
    if equipment.times_echoes:
        extras.add("distance_m")
    if equipment.tx.pattern is not None:
        extras |= {"azimuth_deg", "departure_tangent", "ground_departure_tangent", *_GROUND_RAY}
    if equipment.rx.pattern is not None:
        extras |= {"bearing_deg", "arrival_tangent", "ground_arrival_tangent", *_GROUND_RAY}
    return extras


def signal_of(equipment: Equipment, loss_db: Real, extras: Mapping[str, Real]) -> Signal:
    level_dbm = equipment.eirp_dbm(extras.get("azimuth_deg"), extras.get("departure_tangent")) - loss_db
    path = {name: extras.get(name) for name in (*PATH_LAYERS[1:], "distance_m")}
    signal = Signal(level_dbm, loss_db, **path)
    if equipment.rx.pattern is not None:
        tangent = extras["arrival_tangent"]
        signal = signal._replace(
            rx_gain_dbi=equipment.rx_gain_dbi(tangent), bearing_deg=extras["bearing_deg"], arrival_tangent=tangent
        )
    if "ground_share" in extras and (reflecting := np.nonzero(extras["ground_share"] > 0))[0].size:
        there = {name: values[reflecting] for name, values in extras.items()}
        ray = GroundRay(*(there.get(f"ground_{name}") for name in GroundRay._fields))
        direct = there.get("azimuth_deg"), there.get("departure_tangent"), there.get("arrival_tangent")
        tx_db, rx_db = equipment.ground_ray_db(ray, *direct)
        signal.level_dbm[reflecting] += tx_db
        if signal.rx_gain_dbi is not None:
            signal.rx_gain_dbi[reflecting] += rx_db
    return signal


def own_margin_db(equipment: Equipment, signal: Signal) -> Real:
    """What servers are ranked by: the downlink's margin, or for a radar the echo's."""
    if equipment.is_radar:
        return equipment.radar_margin_db(signal.level_dbm, 0.0)
    gain_dbi = equipment.rx.peak_gain_dbi if signal.rx_gain_dbi is None else signal.rx_gain_dbi
    return signal.level_dbm + equipment.margin_db(equipment.power_dbm(0.0, 0.0, gain_dbi))


def works_alone(equipment: Equipment, margin_db: Real) -> Real:
    """Where `own_margin_db` gives service when nothing interferes, on the uplink too."""
    return margin_db >= (0.0 if equipment.is_radar else equipment.margin_db(equipment.least_power_dbm))
