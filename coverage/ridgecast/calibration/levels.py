"""From measured levels to losses, through the budget that maps use."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from ridgecast.calibration.censored import Floats
from ridgecast.calibration.options import Setting
from ridgecast.calibration.paths import MeasuredPaths, in_groups
from ridgecast.calibration.positions import Numbers
from ridgecast.calibration.samples import Samples
from ridgecast.engine.paths import Extra
from ridgecast.equipment import Equipment, build_equipment
from ridgecast.network.signals import extras_for, signal_of
from ridgecast.network.technology import resource_blocks
from ridgecast.readers.lists.drive_test import DriveTest
from ridgecast.readers.lists.loggers import FIELD, LOSS, POWER, RSRP
from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.messages import shown
from ridgepath.compiled.maths import Real
from ridgepath.errors import InputError
from ridgepath.radio.cellular import rsrp_dbm

# What a map calls each angle, where the site is at the far end.
_PAIRS = (
    ("azimuth_deg", "bearing_deg"),
    ("departure_tangent", "arrival_tangent"),
    ("ground_departure_tangent", "ground_arrival_tangent"),
)
_FROM_THE_OTHER_END = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}


class LevelsToLosses:
    """`extras` are what `losses_db` needs to know of the paths."""

    def __init__(
        self, test: DriveTest, measured: tuple[Samples, MeasuredPaths], setting: Setting, uplink: bool | None
    ) -> None:
        samples, paths = measured
        self._quantity, self._site, self._system = test.quantity, paths.site, setting.system
        self._levels = np.array([reading.level for reading in samples.readings])
        self._is_rsrp = np.array([reading.is_rsrp for reading in samples.readings])
        self._equipment = [build_equipment(site, setting.receiver) for site in paths.sites if test.quantity != LOSS]
        self._names = _FROM_THE_OTHER_END if samples.transmitter_moves else {}
        self.extras = cast(
            list[Extra], sorted({self._names.get(n, n) for each in self._equipment for n in extras_for(each)})
        )
        self.warnings = [warning for each in self._equipment for warning in each.warnings]
        self._is_uplink = test.quantity == POWER and (test.is_uplink if uplink is None else uplink)
        if self._is_uplink and setting.receiver.power_dbm is None and uplink is None:
            self._is_uplink = False
            self.warnings.append(
                f"The levels of {test.path.name} were taken at the site, but the power of what it heard is not known, "
                "so the site's own is assumed. Give --set receiver.power_dbm=..."
            )
        of_rsrp = set(self._site[self._is_rsrp].tolist())
        self._rsrp_db = {number: self._rsrp_below_db(self._equipment[number]) for number in sorted(of_rsrp)}
        if setting.system.is_cellular and test.quantity == POWER and not of_rsrp and not self._is_uplink:
            self.warnings.append(
                f"{shown(test.level_header)} is taken as the power of the site's whole carrier. An RSSI also holds "
                "other cells and varies with load. If it is RSRP, "
                f"give {TableOptions().to_map(RSRP, test.level_header)}."
            )

    def _rsrp_below_db(self, equipment: Equipment) -> float:
        try:
            return -float(rsrp_dbm(0.0, resource_blocks(self._system, equipment)))
        except InputError:
            self.warnings.append(
                f"The levels are RSRP, but {shown(equipment.site.name)} is no LTE or NR carrier, so its power is "
                "taken as that of the reference signal. If it is the carrier's, name a preset such as "
                "lte-800, or give its bandwidth_mhz."
            )
            return 0.0

    def losses_db(self, paths: Numbers, extras: Mapping[str, Real]) -> Floats:
        if self._quantity == LOSS:
            return self._levels[paths]
        lossless = np.empty(len(paths))
        for own in in_groups(self._site[paths]):
            number = int(self._site[paths[own[0]]])
            angles = {self._names.get(name, name): values[own] for name, values in extras.items()}
            lossless[own] = self._lossless_level(self._equipment[number], len(own), angles)
            lossless[own] -= self._is_rsrp[paths[own]] * self._rsrp_db.get(number, 0.0)
        return lossless - self._levels[paths]

    def _lossless_level(self, equipment: Equipment, count: int, extras: Mapping[str, Real]) -> Real:
        """What would have been read over a path with no loss at all."""
        signal = signal_of(equipment, np.zeros(count, np.float32), extras)
        if self._quantity == FIELD:
            return equipment.field_dbuvm(signal.level_dbm, 0.0)
        gain_dbi = equipment.rx.peak_gain_dbi if signal.rx_gain_dbi is None else signal.rx_gain_dbi
        power_dbm = equipment.power_dbm(signal.level_dbm, 0.0, gain_dbi)
        return equipment.uplink_power_dbm(power_dbm) if self._is_uplink else power_dbm
