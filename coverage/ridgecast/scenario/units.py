"""Other units that a key may be given in, and their conversion to the project's own."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ridgepath.constants import DIPOLE_GAIN_DBI
from ridgepath.errors import InputError

_RECEIVER_OHM = 50.0


class Conversion(NamedTuple):
    """`key` is the name under which the converted value is stored."""

    key: str
    convert: Callable[[float], float]


def _scaled(factor: float) -> Callable[[float], float]:
    return lambda value: float(f"{value * factor:.15g}")  # so that 0.9 GHz is exactly 900 MHz


def _shifted(offset_db: float) -> Callable[[float], float]:
    return lambda value: round(value + offset_db, 12)


def _decibels(offset_db: float, per_decade: float = 10.0) -> Callable[[float], float]:
    return lambda value: per_decade * math.log10(value) + offset_db


def _powers(offset_db: float) -> dict[str, Callable[[float], float]]:
    return {
        "dbm": _shifted(offset_db),
        "dbw": _shifted(offset_db + 30),
        "mw": _decibels(offset_db),
        "w": _decibels(offset_db + 30),
        "kw": _decibels(offset_db + 60),
    }


# By the stored key's unit.
_BY_UNIT = {
    "m": {"ft": _scaled(0.3048)},
    "km": {"mi": _scaled(1.609344), "m": _scaled(1e-3)},
    "mhz": {"ghz": _scaled(1e3), "khz": _scaled(1e-3), "hz": _scaled(1e-6)},
    "dbi": {"dbd": _shifted(DIPOLE_GAIN_DBI)},
}
# By the stored key.
_BY_KEY = {
    "power_dbm": {f"power_{unit}": convert for unit, convert in _powers(0).items()},
    "eirp_dbm": {f"eirp_{unit}": convert for unit, convert in _powers(0).items()}
    | {f"erp_{unit}": convert for unit, convert in _powers(DIPOLE_GAIN_DBI).items()},
    "sensitivity_dbm": {"sensitivity_uv": _decibels(-90 - 10 * math.log10(_RECEIVER_OHM), 20)},  # P = V²/R
    # The external noise factor of ITU-R P.372 is the antenna's temperature over 290 K.
    "antenna_temperature_k": {"antenna_noise_figure_db": lambda value: 290 * 10 ** (value / 10)},
    "distance_m": {"distance_km": _scaled(1e3), "distance_mi": _scaled(1609.344)},
    "channels_mhz": {},
    "heights_m": {},
    "cost_per_m": {"cost_per_ft": _scaled(1 / 0.3048)},
}


def other_units(key: str) -> dict[str, Conversion]:
    """The keys that give the same quantity as `key` in another unit."""
    stem, _, unit = key.rpartition("_")
    by_unit = {f"{stem}_{other}": convert for other, convert in _BY_UNIT.get(unit, {}).items()}
    others = _BY_KEY.get(key, {} if key.endswith(("_s_m", "_db_km", "_db_m")) else by_unit)
    return {name: Conversion(key, convert) for name, convert in others.items() if name != key}


def converted(key: str, value: Any, conversion: Conversion) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{key} is {value!r}, but must be a number.")
    try:
        return conversion.convert(number)
    except ValueError:
        raise InputError(f"{key} is {value!r}, but must be above 0.") from None
    except OverflowError:
        raise InputError(f"{key} is {value!r}, which is far too large.") from None
