"""The points of a GeoJSON, KML or KMZ file, as a table of their properties."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from ridgecast.readers.tables.cells import Cell, Row, check_size
from ridgecast.readers.tables.columns import Column, ColumnFinder, Quantities
from ridgecast.readers.tables.coordinates import POSITION_KEYS
from ridgecast.readers.tables.table import Table, TableOptions, check_columns, parse_table, warn_of_guessed_names
from ridgecast.readers.text import decode, naming
from ridgecast.readers.vectors.geojson import GEOJSON_SUFFIXES, parse_geojson
from ridgecast.readers.vectors.kml import KML_SUFFIXES, Placemark, parse_kml
from ridgepath.errors import InputError

_DEGREES = re.compile(r"(CRS84|\b4326|\b4258|\b4269)$")  # WGS84, and ETRS89 and NAD83 within 2 m of it


class _Feature(NamedTuple):
    """`points` are (x, y); a line or a polygon has none."""

    points: list[tuple[Cell, Cell]]
    properties: dict[str, Any]


def parse_places(
    path: Path, data: bytes, quantities: Quantities, options: TableOptions, keep_all: bool = False
) -> Table:
    """A list of places, whether it is kept as points or as a table."""
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if suffixes.isdisjoint((*KML_SUFFIXES, *GEOJSON_SUFFIXES)):
        return parse_table(path, data, quantities, options, keep_all)
    crs = guessed = None
    if suffixes.isdisjoint(KML_SUFFIXES):
        text, guessed = decode(data, str(path), options.encoding)
        shapes, crs = parse_geojson(path, text, _geojson_points)
        crs = None if crs is None or _DEGREES.search(crs) else crs
    else:
        shapes = [(_kml_points(mark), mark.properties) for mark in parse_kml(path, data, options.encoding)]
    features = [_Feature(*shape) for shape in shapes]
    with naming(path):
        names = list({name: None for feature in features if feature.points for name in feature.properties})
        count = sum(len(feature.points) for feature in features)
        check_size(count, count * len(names))
        if not count:
            raise InputError("it holds no points.")
        rows = [
            Row(number, [*(_cell(feature.properties.get(name)) for name in names), x, y, crs or ""])
            for number, feature in enumerate(features, start=1)
            for x, y in feature.points or [("", "")] * keep_all
        ]
        finder = ColumnFinder(quantities, options.columns)
        columns = {key: found for key, found in finder.find(names).items() if key not in POSITION_KEYS}
        position = ["easting", "northing", "crs"] if crs else ["lon", "lat", "crs"]
        columns |= {key: [Column(key, (len(names) + i,), key, "")] for i, key in enumerate(position)}
        table = Table(path, names + position, rows, columns, decimal=options.decimal, row_word="feature")
        check_columns(table, finder)
    warn_of_guessed_names(table, guessed)
    if others := sum(not feature.points for feature in features if not keep_all):
        table.warnings.append(f"{path}: features that are not points were left out ({others}).")
    return table


def _cell(value: Any) -> Cell:
    return value if type(value) in (int, float) else "" if value is None else str(value)


def _geojson_points(geometry: dict[str, Any]) -> list[tuple[Cell, Cell]]:
    coordinates = geometry.get("coordinates")
    points: Any = {"Point": [coordinates], "MultiPoint": coordinates}.get(geometry.get("type", "")) or []
    return [(_cell(x), _cell(y)) for x, y, *_ in points]


def _kml_points(mark: Placemark) -> list[tuple[Cell, Cell]]:
    triples = ((point.text or "").split(",") for point in mark.element.iterfind(".//{*}Point/{*}coordinates"))
    # More than three parts would be decimal commas, so such a point is left without a position.
    return [(parts[0], parts[1]) if len(parts) in (2, 3) else ("", "") for parts in triples]
