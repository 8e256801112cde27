"""Step 6: the layers' values at some pixels, for a receiver that is tuned to the best server at each."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.equipment import Equipment, fading_law, uplink_limits
from ridgecast.layers import LAYERS
from ridgecast.network.best_server import BestServers
from ridgecast.network.covered import AllServers
from ridgecast.network.service import JAMMED, WORKS
from ridgecast.network.signals import Signal
from ridgecast.network.sites import Floats, Network
from ridgecast.network.technology import carrying_mhz, faster_factors, lora_rises_db, resource_blocks, throughput_mbps
from ridgecast.scenario.system import System
from ridgepath.compiled.maths import Real
from ridgepath.radio import cellular
from ridgepath.radio.budget import decibels, flux_density_dbw_m2, power_ratio

Mask = NDArray[np.bool_]

_LIMIT = {name: np.uint8(number) for number, name in enumerate(LAYERS["limited_by"].classes)}
_BEYOND_RADIUS = {"limited_by": _LIMIT["radius"]} | dict.fromkeys(
    ("best_server", "second_server", "server_count", "service", "spreading_factor", "gateway_count", "two_way"), 0
)
# Each server's budget for a level of 0 dBm. Every quantity follows the level decibel for decibel.
_TERMS: dict[str, Callable[[Equipment], float]] = {
    "rx_loss": lambda e: e.rx_loss_db,
    "power": lambda e: e.power_dbm(0.0, 0.0, e.rx.peak_gain_dbi),
    "field": lambda e: e.field_dbuvm(0.0, 0.0),
    "sensitivity": lambda e: e.sensitivity_dbm,
    "margin": lambda e: e.margin_db(0.0),
    "uplink": lambda e: e.uplink_margin_db(0.0) if e.has_uplink else np.inf,
    "radar": lambda e: e.radar_margin_db(0.0, 0.0),
    "noise": lambda e: e.noise_dbm,
    "noise_mw": lambda e: power_ratio(e.noise_dbm),
    "load": lambda e: e.site.activity_percent / 100,
    "is_noisy": lambda e: e.is_noise_limited,
}


class _once:
    """As functools.cached_property, whose lock in Python 3.11 would let only one thread compute at a time."""

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type) -> Any:
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


class Reception:
    """`signal` is the best server's, NaN where there is none. Without `best`, the network is one site alone.

    Quantities are computed when first read. An attribute named as a layer is that layer.
    """

    def __init__(
        self,
        network: Network,
        signal: Signal,
        server: Any = 0,
        best: BestServers | None = None,
        all_servers: AllServers | None = None,
    ) -> None:
        self._network, self.signal, self._best, self._all = network, signal, best, all_servers or AllServers()
        self.server = np.asarray(server, np.intp)

    def _term(self, name: str) -> Real:
        return self._network.by_server(_TERMS[name]).take(self.server, mode="wrap")

    def _system_term(self, term: Callable[[System, Equipment], float]) -> Real:
        return self._network.by_system(term).take(self.server, mode="wrap")

    def layer(self, name: str, beyond_radius: Mask | None) -> NDArray[Any]:
        if LAYERS[name].kind == "scale":
            return getattr(self, name)
        values, witness = self._whole_numbers(name)
        values = np.where(np.isnan(witness), LAYERS[name].nodata, values).astype(LAYERS[name].dtype)
        if beyond_radius is not None and name in _BEYOND_RADIUS:
            values[beyond_radius] = _BEYOND_RADIUS[name]
        return values

    def _whole_numbers(self, name: str) -> tuple[Any, Real]:
        """A layer's values, and a quantity that is NaN where they are unknown."""
        numbers, best, margin_db = self._network.numbers, self._best, self.server_margin_db
        match name:
            case "line_of_sight":
                return self.signal.line_of_sight > 0, self.signal.level_dbm
            case "best_server":
                return np.where(margin_db >= 0, numbers[self.server], 0), margin_db
            case "second_server":
                return numbers[best.second] if best else 0, self._witness
            case "server_count":
                return best.count if best else self.covered, self._witness
            case "strongest_interferer":
                return numbers[best.strongest_interferer] if best else 0, self._interference_mw
            case "limiting_link":
                return uplink_limits(self.margin_db, self.uplink_margin_db), self.margin_db
            case "spreading_factor" | "gateway_count":
                return getattr(self, name), self._witness
            case "two_way":
                one_way = np.where(self.talk_out, 1, 2 * (self.gateway_count > 0))
                return np.where(self.covered, 3, one_way), self._witness
            case "limited_by":
                return self.limit, self._witness
        return self.is_strong.view(np.uint8) + self.covered, self._witness

    @_once
    def is_strong(self) -> Mask:
        """Where both directions have their margins."""
        return self._best.verdict >= JAMMED if self._best else self._quiet_margin_db >= 0

    @_once
    def covered(self) -> Mask:
        return self._best.verdict == WORKS if self._best else self.is_strong

    @_once
    def _witness(self) -> Real:
        return self.server_margin_db + 0 * self._interference_mw if self._best else self.signal.level_dbm

    @_once
    def is_known(self) -> Mask:
        """Where there is a server, and terrain from it and from all that interfere with it."""
        return self._witness == self._witness

    @_once
    def limit(self) -> NDArray[np.uint8]:
        """The class of `limited_by`. Where both directions fail, it is the one that fails by more."""
        weak = np.where(self._term("is_noisy") > 0, _LIMIT["noise"], _LIMIT["downlink"])
        if self._network.has_uplink:
            weak = np.where(uplink_limits(self.margin_db, self.uplink_margin_db), _LIMIT["uplink"], weak)
        return np.where(self.is_strong, _LIMIT["interference"], weak) * ~self.covered

    @_once
    def _server_dbm(self) -> Real:
        if self.signal.rx_gain_dbi is None:
            return self.signal.level_dbm + self._term("power")
        return self.signal.level_dbm + (self.signal.rx_gain_dbi - self._term("rx_loss"))

    def _with_network(self, level_db: Real) -> Real:
        return level_db + self._best.network_gain_db if self._best else level_db

    @_once
    def _interference_mw(self) -> Floats:
        return self._best.interference_mw if self._best else self.signal.level_dbm * 0

    @property
    def loss_db(self) -> Real:
        return self.signal.loss_db

    @property
    def fresnel_clearance_percent(self) -> Real:
        return self.signal.fresnel_clearance_percent

    @property
    def uncertainty_db(self) -> Real:
        return self.signal.uncertainty_db

    @_once
    def power_dbm(self) -> Real:
        return self._with_network(self._server_dbm)

    @_once
    def field_dbuvm(self) -> Real:
        return self._with_network(self.signal.level_dbm + self._term("field"))

    @property
    def flux_dbw_m2(self) -> Real:
        return flux_density_dbw_m2(self.field_dbuvm)

    @_once
    def margin_db(self) -> Real:
        return self.power_dbm + self._term("margin")

    @_once
    def uplink_margin_db(self) -> Real:
        own_db = self._server_dbm + self._term("uplink")
        return np.maximum(own_db, self._best.voted_margin_db) if self._best else own_db

    @_once
    def radar_margin_db(self) -> Real:
        return 2 * self.signal.level_dbm + self._term("radar")

    @property
    def server_margin_db(self) -> Real:
        """What servers are ranked by."""
        return self.radar_margin_db if self._network.is_radar else self.margin_db

    @_once
    def _quiet_margin_db(self) -> Real:
        """The margin of service if there were no interference."""
        return np.minimum(self.margin_db, self.uplink_margin_db) if self._network.has_uplink else self.server_margin_db

    @property
    def snr_db(self) -> Real:
        return self.power_dbm - self._term("noise")

    @_once
    def interference_dbm(self) -> Real:
        return decibels(self._interference_mw)

    @property
    def cir_db(self) -> Real:
        return self.power_dbm - self.interference_dbm

    @property
    def sinr_db(self) -> Real:
        return self.power_dbm - decibels(self._interference_mw + self._term("noise_mw"))

    @property
    def usable_field_dbuvm(self) -> Real:
        nuisance_mw = self._interference_mw * power_ratio(self._network.protection_db)
        usable_dbm = decibels(nuisance_mw + power_ratio(self._term("sensitivity")))
        return usable_dbm + (self.field_dbuvm - self.power_dbm)

    @property
    def rsrp_dbm(self) -> Real:
        return cellular.rsrp_dbm(self.power_dbm, self._system_term(resource_blocks))

    @property
    def rsrq_db(self) -> Real:
        return cellular.rsrq_db(self.sinr_db, self._term("load"))

    @_once
    def throughput_mbps(self) -> Real:
        system = self._network.scenario.system
        return throughput_mbps(system, self.sinr_db, self._system_term(carrying_mhz)) * self.covered + 0 * self._witness

    @_once
    def spreading_factor(self) -> NDArray[np.int32]:
        """0 where none works."""
        if self._all.spreading_factor is not None:
            return self._all.spreading_factor
        system, (equipment,) = self._network.scenario.system, self._network.equipment
        lowest = self.covered * np.int32(system.spreading_factor)
        for factor in faster_factors(system):
            downlink_db, uplink_db = lora_rises_db(system, equipment, factor)
            lowest[(self.margin_db >= downlink_db) & (self.uplink_margin_db >= uplink_db)] = factor
        return lowest

    @_once
    def talk_out(self) -> Mask:
        """Where a server works, the uplink aside."""
        return self.margin_db >= 0 if self._all.talk_out is None else self._all.talk_out

    @_once
    def gateway_count(self) -> NDArray[Any]:
        return self.uplink_margin_db >= 0 if self._all.gateway_count is None else self._all.gateway_count

    @_once
    def probability_percent(self) -> Real:
        if self._all.probability_percent is not None:
            return np.where(self.is_known, self._all.probability_percent, np.float32(np.nan))
        from ridgepath.radio.fading import probability_map_percent

        law = fading_law(self._network.scenario.fading)
        return probability_map_percent(law, self._quiet_margin_db + self._network.fade_margin_db)
