"""How drive-test loggers name their columns, and what their levels mean.

Meshtastic's range test, G-NetTrack, CellMapper, TTN Mapper and Network Survey are known by their headers.
"""

import statistics
from collections.abc import Sequence

from ridgecast.readers.tables.cells import Cell, Row
from ridgecast.readers.tables.columns import common_spellings, squashed
from ridgecast.readers.tables.numerals import parse_numeral
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.messages import shown
from ridgepath.errors import InputError

LOSS, POWER, FIELD, RSRP = "measured_loss_db", "measured_power_dbm", "measured_field_dbuvm", "measured_rsrp_dbm"
SITE_NUMBERS = {"tx_height_m": "height_m", "frequency_mhz": "frequency_mhz", "eirp_dbm": "eirp_dbm"}
"""The columns that describe the transmitter, and the site's key for each."""

_ANY_LEVEL = ["measured", "level", "rx level", "measured level", "signal", "signal level", "signal strength"]
_RSSI = ["rssi", "rx rssi", "gw rssi", "gateway rssi", "packet rssi", "rxlev", "dbm"]
_OWN_NAMES = {
    POWER: ["power", "received power", "rx power", *_RSSI, *_ANY_LEVEL],
    RSRP: ["rsrp", "ss rsrp", "lte rsrp", "nr rsrp", "serving rsrp", "serving cell rsrp"],
    FIELD: ["field", "field strength", "measured field strength", *_ANY_LEVEL],
    "snr_db": ["rx snr", "lora snr", "lsnr", "gw snr", "gateway snr"],
    "technology": ["network tech", "tech", "rat", "radio", "network type"],
    "site": ["site name", "cell name", "server"],
    "cell": ["cell id", "cid", "eci", "nci", "ci"],
    "node": ["enb", "enb id", "enodeb", "enodeb id", "gnb id"],
    "pci": ["psc", "physical cell id"],
    "channel": ["arfcn", "earfcn", "uarfcn", "narfcn", "nr arfcn"],
    "gateway": ["gateway id", "gw id", "gwaddr", "gtw id", "gateway eui", "gw eui"],
    "sender": ["from", "sender id"],
    "sender_name": [],
    "sender_lat": ["sender latitude"],
    "sender_lon": ["sender long", "sender longitude"],
    "hop_limit": [],
    "path_id": ["path", "route", "route id", "track"],
    "at_floor": ["censored", "below floor"],
}
_CELLMAPPER = ["lat", "lon", "altitude", "MCC", "MNC", "LAC", "CID", "signal", "technology", "subtype", "ARFCN", "PCI"]
_BY_REFERENCE_SIGNAL = ("4G", "5G", "LTE", "NR")
_BY_PILOT = ("3G", "UMTS", "WCDMA", "HSPA")
# Beyond these a number is a logger's mark for "nothing": -200 is G-NetTrack's, and 2147483647 Android's.
_VALUES = {LOSS: (0.0, 999.0), POWER: (-200.0, 99.0), FIELD: (-200.0, 255.0)}
_THERMAL_FLOOR_DBM = -126.0  # in 62.5 kHz; a channel's whole power cannot be less


def quantities() -> dict[str, list[str]]:
    names = common_spellings("lat", "lon", "position", "tx_lat", "tx_lon", "easting", "northing", "crs", "polarization")
    names |= common_spellings("rx_height_m", *SITE_NUMBERS, LOSS)
    for key in ("lat", "lon"):
        names[key] += [*common_spellings(f"rx_{key}")[f"rx_{key}"], *(f"gps {name}" for name in names[key]), f"r{key}"]
    names[LOSS] += ["path loss"]
    return names | _OWN_NAMES


def cellmapper_header(cells: Sequence[Cell]) -> list[str] | None:
    is_its = len(cells) >= 10 and str(cells[8]).upper() in ("GSM", "UMTS", "CDMA", "LTE", "NR")
    if not is_its or not all(parse_numeral(str(cell)) for cell in cells[:8]):
        return None
    return (_CELLMAPPER + [""] * len(cells))[: max(len(cells), len(_CELLMAPPER))]


def settle_level(table: Table) -> str:
    """The key of the one column of levels that is used. A unit that the header leaves out is settled if it can be."""
    given = [key for key in (LOSS, RSRP, POWER, FIELD) if key in table.columns]
    filled = [key for key in given if any(map(table.numbers_in, table.columns[key]))] or given
    if not filled:
        lacking = table.lacking([POWER]).replace(f"for {POWER}", f"for {LOSS}, {POWER} or {FIELD}", 1)
        raise InputError(lacking + " An SNR alone does not give a level." * ("snr_db" in table.columns))
    key = next((key for key in filled if key in table.options.columns), filled[0])
    if len(filled) > 1 and key not in table.options.columns:
        other, title = filled[1], table.title(filled[1])
        table.warnings.append(
            f"{table.path} has both {shown(table.title(key))} and {shown(title)}. Only the first is used, as {key}. "
            f"For the other, give {table.options.to_map(other, title)}."
        )
    for other in set(given) - {key}:
        table.finder.dismiss(table.title(other))
        del table.columns[other]
    for place, column in enumerate(table.columns[key]):
        bare = [numeral.value for numeral in table.numbers_in(column) if not numeral.unit]
        if key in (POWER, RSRP) and column.unit is None and bare and statistics.median(bare) < -10:
            table.columns[key][place], title = column._replace(unit="dbm"), table.title_of(column)
            if key == POWER and squashed(title) not in map(squashed, _RSSI) and "technology" not in table.columns:
                table.warnings.append(
                    f"{table.path}: column {shown(title)} names no unit, and is read as dBm. "
                    f"{table.options.to_map(key, title)} confirms it."
                )
    return key


class Levels:
    """A table's levels. `quantity` is LOSS, POWER or FIELD; an RSRP is a POWER."""

    def __init__(self, table: Table, key: str, is_lora: bool) -> None:
        self._table, self._key, self.quantity = table, key, POWER if key == RSRP else key
        typical = [numeral.value for numeral in table.numbers_in(table.columns[key][0])] or [0]
        self._zero_is_a_mark = self.quantity == POWER and statistics.median(typical) < -30
        self._is_by_technology = squashed(table.title(key)).removesuffix("dbm") in map(squashed, _ANY_LEVEL)
        self._is_by_technology &= key == POWER and key not in table.options.columns
        is_lora = (
            is_lora or "snr_db" in table.options.columns or not table.columns.keys().isdisjoint(("gateway", "sender"))
        )
        self._adds_snr = is_lora and key == POWER and "snr_db" in table.columns
        if self._adds_snr and self._hold_the_snr():
            self._adds_snr = False
            table.warnings.append(
                f"{table.path}: levels under the noise already allow for the SNR, so it is not added."
            )
        if not self._adds_snr:
            table.columns.pop("snr_db", None)
        self.under_the_noise = self.of_pilots = 0

    def _hold_the_snr(self) -> bool:
        """Some radios' drivers add it themselves."""
        levels = []
        for row in self._table.rows[:: len(self._table.rows) // 2000 + 1]:
            try:
                if (self._table.number(row, "snr_db") or 0) < 0 and (level := self._logged(row)):
                    levels.append(level)
            except InputError:
                continue  # told when the row is read
        return sum(level < _THERMAL_FLOOR_DBM for level in levels) > 0.2 * len(levels)

    def _logged(self, row: Row) -> float | None:
        level, (low, high) = self._table.number(row, self._key), _VALUES[self.quantity]
        return None if level is None or not low < level < high or (level == 0 and self._zero_is_a_mark) else level

    def of(self, row: Row) -> tuple[float | None, bool]:
        """The level, if the row has one, and whether it is an RSRP."""
        level = self._logged(row)
        if level is not None and self._adds_snr and -40 < (snr_db := self._table.number(row, "snr_db") or 0) < 0:
            # Under the noise, a LoRa radio's RSSI is that of the noise (Semtech, SX1276 data sheet, 5.5.5).
            level, self.under_the_noise = level + snr_db, self.under_the_noise + 1
        technology = (self._is_by_technology and self._table.text(row, "technology")) or ""
        self.of_pilots += technology.upper().startswith(_BY_PILOT)
        return level, self._key == RSRP or technology.upper().startswith(_BY_REFERENCE_SIGNAL)

    def warnings(self) -> list[str]:
        path, options = self._table.path, self._table.options
        told = {
            f"{path}: {self.under_the_noise:,} levels are under the noise, so their negative SNR was added. If the "
            f"logger has done that, give {options.to_map('snr_db', '')}.": self.under_the_noise,
            f"{path}: {self.of_pilots:,} levels are of a 3G pilot, whose power the site's must be.": self.of_pilots,
        }
        return [words for words, count in told.items() if count]
