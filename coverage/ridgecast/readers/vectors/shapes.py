"""Polygons and lines from GeoJSON, KML, KMZ, GeoPackage and Shapefile, in WGS84 longitude and latitude."""

import contextlib
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pyproj
import shapely
import shapely.geometry
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ridgecast.readers.text import read_bytes, read_text
from ridgecast.readers.vectors.geojson import GEOJSON_SUFFIXES, MALFORMED, parse_geojson
from ridgecast.readers.vectors.kml import KML_SUFFIXES, parse_kml
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import transformer, unwrap_longitude
from ridgepath.geometry.grid import LON_LAT

VECTOR_SUFFIXES = (*GEOJSON_SUFFIXES, *KML_SUFFIXES, ".gpkg", ".shp", ".fgb", ".gpx")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj")
_NAME_KEYS = "name", "nom|nombre|naam|nazwa|navn|gen|label|title", "name.*|.*name|.*nm", "ref|id"
_STRAIGHT_UNITS = 2000.0  # in a projected CRS, sides this short stay straight in degrees


class Feature(NamedTuple):
    geometry: BaseGeometry
    properties: dict[str, Any]


class _Layer(NamedTuple):
    features: list[Feature]
    crs: str | None


def read_polygons(path: Path | str) -> list[Feature]:
    """Valid polygons or multipolygons; crossed rings are mended. Other shapes in the file are passed over."""
    polygons = []
    for geometry, properties in read_features(Path(path)):
        if parts := _parts(geometry, shapely.Polygon):
            polygons.append(Feature(parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts), properties))
    for index in np.flatnonzero(~shapely.is_valid([polygon.geometry for polygon in polygons]))[::-1]:
        mended = shapely.make_valid(polygons[index].geometry, method="structure", keep_collapsed=False)
        polygons[index : index + 1] = [] if mended.is_empty else [polygons[index]._replace(geometry=mended)]
    if not polygons:
        raise InputError(f"{path} holds no polygons. Draw areas, not lines or points.")
    return polygons


def read_lines(path: Path | str) -> list[Feature]:
    """One LineString for each part of each line, in the file's order."""
    features = read_features(Path(path))
    lines = [Feature(part, f.properties) for f in features for part in _parts(f.geometry, shapely.LineString)]
    if not lines:
        raise InputError(f"{path} holds no lines. Draw a path, not areas or points.")
    return lines


def name_among(properties: dict[str, Any]) -> str | None:
    """A feature's name: the attribute called so, or else the first that begins or ends so, like NAME_2 or LAD21NM."""
    given = {key.casefold(): value for key, value in properties.items() if value not in (None, "") and value == value}
    for pattern in _NAME_KEYS:
        for key, value in given.items():
            if re.fullmatch(pattern, key):
                return str(value).strip()
    return None


def is_vector(path: Path) -> bool:
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    return path.suffix.lower() in VECTOR_SUFFIXES


def vector_files(path: Path) -> list[Path]:
    """The file, and those of a Shapefile's companions that bear on its content."""
    if path.suffix.lower() != ".shp":
        return [path]
    companions = (path.with_suffix(s if path.suffix.islower() else s.upper()) for s in _SHAPEFILE_PARTS)
    return [path, *(companion for companion in companions if companion.is_file())]


def _parts(geometry: BaseGeometry, kind: Any) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member, kind)]
    return [geometry] if isinstance(geometry, kind) and not geometry.is_empty else []


def read_features(path: Path) -> list[Feature]:
    if not path.exists():
        raise InputError(f"{path}: there is no such file.")
    readers = dict.fromkeys(GEOJSON_SUFFIXES, _geojson) | dict.fromkeys(KML_SUFFIXES, _kml)
    layers = readers.get(path.suffix.lower(), _with_gdal)(path)
    return [feature for layer in layers if layer.features for feature in _in_degrees(path, layer)]


def _in_degrees(path: Path, layer: _Layer) -> list[Feature]:
    shapes = shapely.force_2d([feature.geometry for feature in layer.features])
    try:
        crs = pyproj.CRS(layer.crs) if layer.crs else None
        if crs and not crs.equals(LON_LAT, ignore_axis_order=True):
            shapes = shapely.segmentize(shapes, _STRAIGHT_UNITS) if crs.is_projected else shapes
            shapes = shapely.transform(shapes, transformer(layer.crs, LON_LAT).transform, interleaved=False)
    except (pyproj.exceptions.ProjError, shapely.errors.ShapelyError):
        raise InputError(f"{path}: its CRS cannot be used. Save it again in WGS84 (EPSG:4326).") from None
    points = shapely.get_coordinates(shapes)
    stray = ~((np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90))
    if stray.any():
        x, y = points[stray][0]
        raise InputError(
            f"{path} has a point at {x:.10g}, {y:.10g}, which is not a longitude and a latitude, in that "
            "order. Save it with its CRS (for a Shapefile, the .prj file), or in WGS84."
        )
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero((east - west > 180) & (east - west < 360)):
        shapes[index] = shapely.transform(shapes[index], _across_the_date_line)
    return [Feature(shape, feature.properties) for shape, feature in zip(shapes, layer.features, strict=True)]


def _across_the_date_line(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Longitudes that run on past 180, if the shape is narrower so."""
    lon = unwrap_longitude(points[:, 0], 180.0)
    return np.column_stack([lon, points[:, 1]]) if np.ptp(lon) < 180 else points


def _shape(geometry: dict[str, Any]) -> BaseGeometry | None:
    """As shapely's `shape`, which is ten times slower on polygons."""
    try:
        if geometry.get("type") not in ("Polygon", "MultiPolygon") or not geometry["coordinates"]:
            return shapely.geometry.shape(geometry) if geometry else None
        polygons = []
        for rings in [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]:
            shell, *holes = (shapely.linearrings(np.array(ring, float)[:, :2]) for ring in rings)
            polygons.append(shapely.polygons(shell, holes or None))
        return polygons[0] if len(polygons) == 1 else shapely.multipolygons(polygons)
    except shapely.errors.ShapelyError as error:
        raise ValueError(error) from None


def _geojson(path: Path) -> list[_Layer]:
    shapes, crs = parse_geojson(path, read_text(path), _shape)
    return [_Layer([Feature(shape, properties) for shape, properties in shapes if shape is not None], crs)]


def _kml_points(element: ElementTree.Element) -> list[list[float]]:
    text = re.sub(r",\s+", ",", element.findtext(".//{*}coordinates") or "")
    return [[float(number) for number in point.split(",")[:2]] for point in text.split()]


def _kml(path: Path) -> list[_Layer]:
    features = []
    for number, (mark, properties) in enumerate(parse_kml(path, read_bytes(path)), 1):
        try:
            shapes = [shapely.LineString(_kml_points(line)) for line in mark.iterfind(".//{*}LineString")]
            for polygon in mark.iterfind(".//{*}Polygon"):
                shell = _kml_points(polygon.findall("{*}outerBoundaryIs")[0])
                holes = [_kml_points(ring) for ring in polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing")]
                shapes.append(shapely.Polygon(shell, holes))
        except (*MALFORMED, shapely.errors.ShapelyError) as error:
            raise InputError(f"{path}, placemark {number} is not valid KML ({error}).") from None
        features.append(Feature(shapely.GeometryCollection(shapes), properties))
    return [_Layer(features, None)]


def _with_gdal(path: Path) -> list[_Layer]:
    with plainly_named(path, vector_files(path)) as plain:
        return list(gdal_layers(path, plain).values())


@contextlib.contextmanager
def plainly_named(path: Path, files: Sequence[Path] = ()) -> Iterator[Path]:
    """pyogrio takes a "!" in a path for the end of an archive's name, so such `files` are copied to a plain one."""
    if "!" not in str(path.absolute()):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            shutil.copyfile(file, Path(folder, file.name.replace("!", "_")))
        yield Path(folder, path.name.replace("!", "_"))


def gdal_layers(path: Path, source: Path | bytes) -> dict[str, _Layer]:
    """By name. `path` is for messages."""
    import pyogrio
    from pyogrio import errors, raw

    layers = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of dropped measures and unclosed rings, which do not matter here
            for name in [name for name, kind in pyogrio.list_layers(source) if kind]:
                about, _, encoded, columns = raw.read(source, layer=name, force_2d=True)
                rows = (
                    zip(*(column.tolist() for column in columns), strict=True) if len(columns) else [()] * len(encoded)
                )
                features = [
                    Feature(shape, dict(zip(about["fields"], row, strict=True)))
                    for shape, row in zip(shapely.from_wkb(encoded, on_invalid="fix"), rows, strict=True)
                    if shape is not None
                ]
                layers[name] = _Layer(features, about["crs"])
    except (errors.DataSourceError, errors.DataLayerError, ValueError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise InputError(f"{path} cannot be read as GeoJSON, KML, GeoPackage or Shapefile ({cause}).") from None
    return layers
