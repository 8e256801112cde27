"""The districts that demand is counted by. Every place is in one at most, so that they add up."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ridgecast.demand.weights import Listed
from ridgecast.readers.rasters.region import in_pixels, runs_inside
from ridgecast.readers.text import decode, guess_warning, read_bytes
from ridgecast.readers.vectors.geojson import GEOJSON_SUFFIXES
from ridgecast.readers.vectors.shapes import name_among, read_polygons
from ridgecast.scenario.messages import shown, suggestion
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import WGS84, unwrap_longitude
from ridgepath.geometry.grid import Grid

_SLIVER_SHARE = 0.01


class Zones(NamedTuple):
    """Shape i belongs to the zone `names[owners[i]]`. The number of names stands for no zone."""

    names: list[str]
    shapes: NDArray[np.object_]
    owners: NDArray[np.int32]
    warnings: list[str]

    def on_grid(self, grid: Grid) -> NDArray[np.int32]:
        """By the pixels' centres."""
        zone = np.full(grid.height * grid.width, len(self.names), np.int32)
        for index, run in runs_inside(in_pixels(self.shapes[::-1], grid), grid.shape):
            zone[run] = self.owners[-1 - index]
        return zone.reshape(grid.shape)

    def of_places(self, places: Listed) -> NDArray[np.int32]:
        """By their very positions."""
        lon = unwrap_longitude(places.lon, shapely.get_coordinates(self.shapes[0])[0, 0])
        shape, place = shapely.STRtree(shapely.points(lon, places.lat)).query(self.shapes, "intersects")
        first = np.full(len(lon), len(self.shapes))
        np.minimum.at(first, place, shape)
        return np.append(self.owners, np.int32(len(self.names)))[first]

    def areas_km2(self) -> NDArray[np.float64]:
        m2 = [WGS84.geometry_area_perimeter(shape)[0] for shape in shapely.orient_polygons(self.shapes)]
        return np.bincount(self.owners, m2) / 1e6


def read_zones(path: Path, name_key: str | None = None) -> Zones:
    """Polygons of one name are one zone. Where two overlap, the first in the file has the ground."""
    features, warnings = read_polygons(path), []
    keys = list({key: None for feature in features for key in feature.properties})
    if name_key is not None and name_key not in keys:
        raise InputError(f"demand.zone_name: {path} has no attribute {shown(name_key)}. {suggestion(name_key, keys)}")
    given = [name_among({"name": f.properties.get(name_key)} if name_key else f.properties) for f in features]
    if keys and not any(given):
        warnings.append(f"{path}: zones are numbered, as no attribute looks like a name. Set zone_name: {shown(keys)}.")
    labels = [name or f"zone {number}" for number, name in enumerate(given, 1)]
    may_be_garbled = path.suffix.lower() in GEOJSON_SUFFIXES and not all(label.isascii() for label in labels)
    if may_be_garbled and (guessed := decode(read_bytes(path), str(path)).guessed_encoding):
        warnings.append(guess_warning(path, guessed, "Check the zones' names."))
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labels))}
    owners = np.array([numbers[name] for name in labels], np.int32)
    shapes = np.array([feature.geometry for feature in features], object)
    if overlap := _first_overlap(shapes, owners):
        first, second = (shown(labels[index]) for index in overlap)
        warnings.append(f"{path}: zones overlap, such as {first} and {second}. Shared ground counts for the first.")
    return Zones(list(numbers), shapes, owners, warnings)


def _first_overlap(shapes: NDArray[np.object_], owners: NDArray[np.int32]) -> tuple[int, int] | None:
    for first, second in sorted(shapely.STRtree(shapes).query(shapes, "intersects").T.tolist()):
        if first < second and owners[first] != owners[second]:
            one, other = shapes[first], shapes[second]
            if one.intersection(other).area > _SLIVER_SHARE * min(one.area, other.area):
                return first, second
    return None
