import numpy as np
import pytest
import shapely

from ridgecast.readers.rasters.region import runs_inside


@pytest.mark.parametrize("seed", range(5))
def test_runs_hold_the_centres_that_each_polygon_contains(seed):
    """Polygons with holes and several parts, which overlap one another and the raster's edges."""
    random = np.random.default_rng(seed)
    centres, radii = shapely.points(random.uniform(-15, 65, (12, 3, 2))), random.uniform(0.2, 14, (12, 1))
    discs = shapely.buffer(centres.ravel(), radii.repeat(3)).reshape(12, 3)
    polygons = shapely.difference(shapely.union_all(discs, axis=1), shapely.buffer(shapely.centroid(discs[:, 0]), 3))
    polygons = polygons[~shapely.is_empty(polygons)]
    found = np.zeros((len(polygons), 40 * 50), int)
    for index, run in runs_inside(polygons, (40, 50)):
        found[index, run] += 1
    y, x = np.indices((40, 50)).reshape(2, -1) + 0.5
    assert found.any() and np.array_equal(found, shapely.contains_xy(polygons[:, None], x, y))


def test_no_polygons_and_far_ones_have_no_runs():
    assert not list(runs_inside([], (4, 4))) and not list(runs_inside([shapely.box(0, 9, 3, 12)], (4, 4)))
