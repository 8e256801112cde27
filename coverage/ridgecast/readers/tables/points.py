"""Lists of places: tables, JSON records, and the points of GeoJSON, KML, GPX and GeoPackage files."""

from pathlib import Path
from typing import Any, NamedTuple

from ridgecast.readers.tables.cells import Cell, Row, check_size
from ridgecast.readers.tables.columns import Column, ColumnFinder, Quantities
from ridgecast.readers.tables.coordinates import DEGREE_SYSTEMS, POSITION_KEYS
from ridgecast.readers.tables.doubts import check_columns, warn_of_guessed_names
from ridgecast.readers.tables.options import TableOptions
from ridgecast.readers.tables.reading import Layout, choose_rows, parse_table
from ridgecast.readers.tables.records import JSON_SUFFIXES, parse_records
from ridgecast.readers.tables.table import Table
from ridgecast.readers.text import decode, naming
from ridgecast.readers.vectors.geojson import GEOJSON_SUFFIXES, parse_geojson
from ridgecast.readers.vectors.kml import KML_SUFFIXES, Placemark, parse_kml, parse_xml
from ridgecast.scenario.messages import listing
from ridgepath.errors import InputError

_GEOPACKAGE_START = b"SQLite format 3\0"


class _Feature(NamedTuple):
    """`points` are (x, y); a line or a polygon has none."""

    points: list[tuple[Cell, Cell]]
    properties: dict[str, Any]


def parse_places(
    path: Path, data: bytes, quantities: Quantities, options: TableOptions, keep_all: bool = False
) -> Table:
    """A list of places, whether it is kept as points or as a table."""
    table = unchecked_places(path, data, quantities, options, keep_all)
    check_columns(table)
    return table


def unchecked_places(
    path: Path,
    data: bytes,
    quantities: Quantities,
    options: TableOptions,
    keep_all: bool = False,
    layout: Layout = lambda cells: None,
) -> Table:
    suffixes, crs, guessed = {suffix.lower() for suffix in path.suffixes}, None, None
    records = None
    if data.startswith(_GEOPACKAGE_START):
        features, crs = _geopackage_points(path, data, options)
    elif ".gpx" in suffixes:
        features = _gpx_points(path, data, options)
    elif not suffixes.isdisjoint(KML_SUFFIXES):
        features = [_Feature(_kml_points(mark), mark.properties) for mark in parse_kml(path, data, options.encoding)]
    elif not suffixes.isdisjoint((*GEOJSON_SUFFIXES, *JSON_SUFFIXES)):
        text, guessed = decode(data, str(path), options.encoding)
        if (records := parse_records(path, text)) is None:
            shapes, crs = parse_geojson(path, text, _geojson_points)
            features = [_Feature(*shape) for shape in shapes]
    elif path.suffix.lower() == ".shp":
        raise InputError(f"{path} is a Shapefile, which is not read as a list. Save it as GeoPackage, GeoJSON or CSV.")
    else:
        return parse_table(path, data, quantities, options, keep_all, layout)
    with naming(path):
        finder = ColumnFinder(quantities, options.columns)
        if records is None:
            table = _of_features(
                path, features, None if crs and DEGREE_SYSTEMS.search(crs) else crs, (finder, options), keep_all
            )
        else:
            table = _of_records(path, records, finder, options)
        choose_rows(table)
    warn_of_guessed_names(table, guessed)
    return table


def _of_records(path: Path, records: list[dict[str, Any]], finder: ColumnFinder, options: TableOptions) -> Table:
    names = list({name: None for record in records for name in record})
    check_size(len(records), len(records) * len(names))
    if not names:
        raise InputError("it holds no list of objects, and no points.")
    rows = [Row(number, [_cell(record.get(name)) for name in names]) for number, record in enumerate(records, 1)]
    return Table(path, names, rows, finder.find(names), finder, options, row_word="record")


def _of_features(
    path: Path, features: list[_Feature], crs: str | None, how: tuple[ColumnFinder, TableOptions], keep_all: bool
) -> Table:
    names = list({name: None for feature in features if feature.points for name in feature.properties})
    count = sum(len(feature.points) for feature in features)
    check_size(count, count * len(names))
    if not count:
        raise InputError("it holds no points.")
    position = ["easting", "northing", "crs"] if crs else ["lon", "lat"]
    rows = [
        Row(number, [*(_cell(feature.properties.get(name)) for name in names), x, y, *filter(None, [crs])])
        for number, feature in enumerate(features, start=1)
        for x, y in feature.points or [("", "")] * keep_all
    ]
    columns = {key: found for key, found in how[0].find(names).items() if key not in POSITION_KEYS}
    columns |= {key: [Column(key, (len(names) + i,), key, "")] for i, key in enumerate(position)}
    table = Table(path, names + position, rows, columns, *how, row_word="feature")
    if others := sum(not feature.points for feature in features if not keep_all):
        table.warnings.append(f"{path}: features that are not points were left out ({others}).")
    return table


def _gpx_points(path: Path, data: bytes, options: TableOptions) -> list[_Feature]:
    """The waypoints, or else the points of routes and tracks."""
    root = parse_xml(path, data, options.encoding, "GPX")
    points = root.findall(".//{*}wpt") or root.findall(".//{*}rtept") or root.findall(".//{*}trkpt")
    return [
        _Feature(
            [(point.get("lon", ""), point.get("lat", ""))],
            {each.tag.rpartition("}")[2]: each.text for each in point.iter() if each is not point and not len(each)},
        )
        for point in points
    ]


def _geopackage_points(path: Path, data: bytes, options: TableOptions) -> tuple[list[_Feature], str | None]:
    import shapely

    from ridgecast.readers.vectors.shapes import gdal_layers

    layers = {
        name: layer
        for name, layer in gdal_layers(path, data).items()
        if any("Point" in each.geometry.geom_type for each in layer.features) and options.sheet in (None, name)
    }
    if len(layers) > 1:
        cure = options.to_set("sheet", next(iter(layers)))
        raise InputError(f"{path}: the layers {listing(list(layers))} could each be meant. Choose, as with {cure}.")
    if not layers:
        raise InputError(f"{path} holds no points{' in a layer of that name' * bool(options.sheet)}.")
    (layer,) = layers.values()
    return [
        _Feature([(x, y) for x, y in shapely.get_coordinates(shape).tolist()] * ("Point" in shape.geom_type), values)
        for shape, values in layer.features
    ], layer.crs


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
