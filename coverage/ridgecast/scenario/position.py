"""Positions as people write them: decimal degrees, degrees with minutes and seconds, or a map grid."""

import functools
import math
import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from ridgecast.scenario.messages import shown
from ridgepath.errors import InputError

Axis = Literal["lat", "lon"]

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])? ?(?P<sign>[-+])? ?{_NUMBER}"
    rf"(?:(?: ?[°:] ?|[ -]){_NUMBER}(?:(?: ?[':] ?|[ -]){_NUMBER}(?: ?\")?| ?')?| ?°)? ?(?P<after>[NSEWO])?"
)
_MARKS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")
_GRID_SLACK_DEG = 5.0  # national grids are often used a little beyond their official area


def parse_degrees(value: Any, axis: Axis, key: str | None = None) -> float:
    """A latitude or longitude, north and east positive. `key` is what to call it in a message."""
    try:
        degrees = math.nan if isinstance(value, bool) else float(_no_exponent(value))
    except ValueError:
        degrees = _from_text(str(value), axis, key or axis)
    except (TypeError, OverflowError):
        degrees = math.nan
    if abs(degrees) <= (90 if axis == "lat" else 180):
        return degrees
    found = f"{key or axis} is {shown(value)}"
    if not math.isfinite(degrees):
        raise InputError(f"{found}, but must be an angle in degrees.")
    if axis == "lat":
        hint = " Are latitude and longitude swapped?" if abs(degrees) <= 180 else ""
        raise InputError(f"{found}, but must be from -90 to 90 degrees.{hint}")
    raise InputError(f"{found}, but must be from -180 to 180 degrees, positive east.")


def _no_exponent(value: Any) -> Any:
    """To a register, 21E01 is 21° 1' east."""
    if isinstance(value, str) and "E" in value and re.fullmatch(r"\d{1,3}E\d\d?", value.strip()):
        raise ValueError
    return value


def _from_text(text: str, axis: Axis, key: str) -> float:
    found = f"{key} is {shown(text)}"
    text = unicodedata.normalize("NFKC", text.translate(_MARKS))
    text = " ".join(text.replace("''", '"').upper().split())
    # After d and m, an s is seconds, not south.
    text = re.sub(r"(?<=\d) ?D ?([\d.,]{1,20}) ?M(?: ?([\d.,]{1,20}) ?S)?", r"°\1'\2", text)
    # Some registers put the hemisphere in the place of the degree sign.
    text = re.sub(r"^(\d{1,3}) ?([NSEW]) ?(\d.*)", r"\2\1°\3", text)
    match = _ANGLE.fullmatch(text)
    if not match:
        raise InputError(f"{found}, but must be degrees, like -84.25 or 84°15'00\"W.")
    before, sign, *written, after = match.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise InputError(f"{found}, but minutes and seconds stay below 60, and only the last has decimals.")
    letter = before or after
    if letter == "O":
        raise InputError(f"{found}, but O is east in some languages and west in others. Use E or W.")
    if letter and (sign or (before and after)):
        raise InputError(f"{found}, which gives the hemisphere twice. Keep the sign or one letter.")
    if letter and letter not in ("NS" if axis == "lat" else "EW"):
        raise InputError(f"{found}, but {letter} belongs to the other axis. Are the two swapped?")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or letter in ("S", "W") else degrees


@functools.lru_cache(maxsize=256)
def _grid(crs: str) -> tuple[Any, Any]:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        if system.is_projected:
            return pyproj.Transformer.from_crs(system, 4326, always_xy=True), system.area_of_use
    except (pyproj.exceptions.ProjError, ValueError):
        pass
    raise InputError(f'crs is {shown(crs)}, but must name a projected system, like "EPSG:32616".')


def is_meant_for(area_of_use: Any, lat: float, lon: float) -> bool:
    """Whether a place lies in or near the area of a pyproj CRS."""
    if area_of_use is None:
        return True
    west, south, east, north = area_of_use.bounds
    is_between = (lon - west + _GRID_SLACK_DEG) % 360 <= ((east - west) % 360 or 360) + 2 * _GRID_SLACK_DEG
    return is_between and south - _GRID_SLACK_DEG <= lat <= north + _GRID_SLACK_DEG


def from_grid(easting: Any, northing: Any, crs: Any) -> tuple[float, float]:
    """Latitude and longitude of a point that is given in the units of a projected system."""
    if crs is None:
        raise InputError('easting and northing need a crs, like crs = "EPSG:32616".')
    transformer, area = _grid(str(crs))
    found = f"easting and northing are {shown(easting)} and {shown(northing)}"
    try:
        lon, lat = transformer.transform(float(easting), float(northing))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{found}, but must both be numbers.") from None
    if not (math.isfinite(lat + lon) and is_meant_for(area, lat, lon)):
        raise InputError(f"{found}, far outside the area of {crs}. Are they swapped, or is the crs wrong?")
    return lat, lon


Latitude = Annotated[float, BeforeValidator(lambda value: parse_degrees(value, "lat"))]
Longitude = Annotated[float, BeforeValidator(lambda value: parse_degrees(value, "lon"))]
