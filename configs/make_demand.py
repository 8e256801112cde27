"""Invents the people, homes, roads and districts of the examples. They keep to the sample terrain's valleys."""

import json
from pathlib import Path

import numpy as np
import rasterio
from scipy import ndimage, sparse

HERE = Path(__file__).parent
WEST, SOUTH, EAST, NORTH = -84.39, 36.47, -84.10, 36.71
COARSE = 4
random = np.random.default_rng(7)

with rasterio.open(HERE.parent / "dem_samples/jacksboro.tif") as dem:
    ground_m, to_map = dem.read(1).astype(float)[::COARSE, ::COARSE], dem.transform * rasterio.Affine.scale(COARSE)
rows, columns = np.indices(ground_m.shape)
lon, lat = to_map * (columns + 0.5, rows + 0.5)
inside = (lon > WEST) & (lon < EAST) & (lat > SOUTH) & (lat < NORTH)
above_valley_m = ground_m - ndimage.minimum_filter(ground_m, 7)
villages = ndimage.gaussian_filter(random.normal(size=ground_m.shape), 3)
appeal = np.exp(-above_valley_m / 25 - (ground_m - 250) / 150 + villages / villages.std()) * inside
people = np.rint(30_000 * appeal / appeal.sum()).astype(np.uint16)
layout = {"width": people.shape[1], "height": people.shape[0], "count": 1, "dtype": "uint16", "compress": "deflate"}
with rasterio.open(HERE / "invented-people.tif", "w", "GTiff", crs="EPSG:4326", transform=to_map, **layout) as file:
    file.write(people, 1)

spread = np.sqrt(people.ravel().astype(float))
cells = random.choice(people.size, 300, p=spread / spread.sum())
places = np.column_stack([lat.flat[cells], lon.flat[cells]]) + random.uniform(-0.0015, 0.0015, (300, 2))
homes = (f"home {n},{y:.5f},{x:.5f},{random.choice(['', '', 6])}\n" for n, (y, x) in enumerate(places, 1))
(HERE / "invented-homes.csv").write_text("name,lat,lon,height_m\n" + "".join(homes), "utf-8")


def road(start: tuple[float, float], end: tuple[float, float]) -> list[list[float]]:
    """The way that keeps lowest."""
    number, cost = np.arange(ground_m.size).reshape(ground_m.shape), 15 + above_valley_m + 1e4 * ~inside
    graph = sparse.lil_array((ground_m.size,) * 2)
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        here, there = number[:-1, 1:-1].ravel(), np.roll(number, (-down, -across), (0, 1))[:-1, 1:-1].ravel()
        graph[here, there] = (cost.flat[here] + cost.flat[there]) * np.hypot(down, across)
    first, cell = (int(np.hypot(lat - y, lon - x).argmin()) for y, x in (start, end))
    before = sparse.csgraph.dijkstra(graph.tocsr(), False, first, return_predecessors=True)[1]
    points = []
    while cell >= 0:
        points.append([round(lon.flat[cell], 4), round(lat.flat[cell], 4)])
        cell = before[cell]
    return points[::-2]


def write_features(name: str, kind: str, shapes: dict[str, list]) -> None:
    features = (
        json.dumps({"type": "Feature", "properties": {"name": label}, "geometry": {"type": kind, "coordinates": shape}})
        for label, shape in shapes.items()
    )
    (HERE / name).write_text('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n", "utf-8")


roads = {"Valley road": road((36.48, -84.23), (36.70, -84.11)), "Mountain road": road((36.57, -84.11), (36.64, -84.38))}
write_features("invented-roads.geojson", "LineString", roads)
corners = {
    "Highlands": [(-84.40, 36.46), (-84.25, 36.46), (-84.22, 36.60), (-84.24, 36.72), (-84.40, 36.72)],
    "North": [(-84.22, 36.60), (-84.09, 36.61), (-84.09, 36.72), (-84.24, 36.72)],
    "Lakeside": [(-84.25, 36.46), (-84.09, 36.46), (-84.09, 36.61), (-84.22, 36.60)],
}
write_features("invented-districts.geojson", "Polygon", {name: [[*ring, ring[0]]] for name, ring in corners.items()})
