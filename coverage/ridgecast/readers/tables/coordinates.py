"""The position in a row of a table."""

import re

import numpy as np

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.messages import shown
from ridgecast.scenario.position import from_grid, parse_degrees
from ridgepath.errors import InputError

POSITION_KEYS = ("lat", "lon", "position", "easting", "northing", "crs")
DEGREE_SYSTEMS = re.compile(r"(CRS84|\b4326|\b4258|\b4269)$")  # WGS84, and ETRS89 and NAD83 within 2 m of it

_WKT = re.compile(r"(?:SRID=(\d{1,6});)?\s*((?:MULTI)?POINT\b.*|(?:MULTI)?POINT[ZM].*)", re.IGNORECASE)
_LOCATOR = re.compile(r"[A-R]{2}\d\d(?:[A-X]{2}(?:\d\d(?:[A-X]{2})?)?)?", re.IGNORECASE)
_LOCATOR_ERROR_M = {4: 120_000, 6: 5000, 8: 500}
_SEPARATORS = (";", ", ", ",", r"(?<=[NS])\s+(?=[\dEW])", r"\s+(?=[EW] ?\d)", r"\s+")


def require_position(table: Table, crs: str | None = None) -> None:
    """Refuses a table that has neither lat and lon, nor a position, nor easting and northing with a CRS."""
    found = table.columns.keys()
    if found >= {"lat", "lon"} or "position" in found:
        return
    if not found >= {"easting", "northing"}:
        table.require("lat", "lon")
    elif crs is None and "crs" not in found:
        raise InputError(
            f'{table.path} has eastings and northings, which need a crs, like crs = "EPSG:32616". If they are degrees, '
            f"give {table.options.to_map('lon', table.title('easting'))}, and likewise lat."
        )


def read_position(table: Table, row: Row, crs: str | None = None, prefix: str = "") -> tuple[float, float]:
    """Latitude and longitude, from the degrees if the row has them. `prefix` is like "tx_"."""
    lat, lon = table.text(row, f"{prefix}lat"), table.text(row, f"{prefix}lon")
    if lat is not None and lon is not None:
        return parse_degrees(lat, "lat", f"{prefix}lat"), parse_degrees(lon, "lon", f"{prefix}lon")
    if text := table.text(row, f"{prefix}position"):
        return _in_one_cell(table, text, table.text(row, "crs") or crs)
    easting, northing = table.number(row, f"{prefix}easting"), table.number(row, f"{prefix}northing")
    if easting is None or northing is None:
        raise InputError(f"{prefix}{'lat' if lat is None else 'lon'} is missing.")
    return from_grid(easting, northing, table.text(row, "crs") or crs)


def _in_one_cell(table: Table, text: str, crs: str | None) -> tuple[float, float]:
    if wkt := _WKT.fullmatch(text):
        return _from_wkt(wkt[2], f"EPSG:{wkt[1]}" if wkt[1] else crs)
    if _LOCATOR.fullmatch(text):
        import maidenhead

        if error_m := _LOCATOR_ERROR_M.get(len(text)):
            _warn_once(table, f"a locator is taken at its square's centre, which may be {error_m / 1000:g} km off.")
        return maidenhead.to_location(text, center=True)
    for separator in _SEPARATORS:
        if len(parts := re.split(separator, text.strip("()[] "))) == 2:
            if not re.search("[NSEW]", text):
                _warn_once(table, "positions in one cell are read as latitude, then longitude.")
            return parse_degrees(parts[0].strip(), "lat"), parse_degrees(parts[1].strip(), "lon")
    raise InputError(f'position is {shown(text)}, but must be "lat, lon", a WKT point or a Maidenhead locator.')


def _from_wkt(text: str, crs: str | None) -> tuple[float, float]:
    import shapely

    with np.errstate(all="ignore"):
        points = shapely.get_coordinates(shapely.from_wkt(text, on_invalid="ignore")).tolist()
    if len(points) != 1:
        raise InputError(f"position is {shown(text)}, but must be one point, like POINT (-84.25 36.5).")
    (x, y), is_in_degrees = points[0], crs is None or DEGREE_SYSTEMS.search(crs)
    if crs is None and max(abs(x), abs(y)) > 360:
        raise InputError(f'position is {shown(text)}, which needs a crs, like crs = "EPSG:32616".')
    return (parse_degrees(y, "lat"), parse_degrees(x, "lon")) if is_in_degrees else from_grid(x, y, crs)


def _warn_once(table: Table, doubt: str) -> None:
    if (warning := f"{table.path}: {doubt}") not in table.warnings:
        table.warnings.append(warning)
