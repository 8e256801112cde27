"""The local correction: the errors that the global fit leaves, kriged for each mast that was measured."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from ridgecast.calibration.censored import Floats, Observed
from ridgecast.calibration.kriging import APART_M, Covariance, Estimate, Kriging, fit_covariance, kriging_of, merged
from ridgecast.calibration.paths import MeasuredPaths
from ridgecast.calibration.positions import SAME_PLACE_M
from ridgecast.progress import Progress
from ridgecast.scenario.local_correction import LocalCorrection, packed
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.site_plane import east_north_m

_SIDE_M = 2 * SAME_PLACE_M
_COARSENESS = 8
_REACH_IN_RANGES, _MOST_REACH_M = 2.5, 20_000.0
_SPACING_M = 20.0, 100.0
_MOST_NODES, _MOST_KRIGED_NODES, _MOST_ACROSS = 4e6, 3e5, 4000


class LocalFit:
    """Each mast and band has a plane of its own, and the planes lie side by side."""

    def __init__(self, paths: MeasuredPaths) -> None:
        self._paths, self._origins = paths, list[LocalCorrection]()
        self._points_m = np.empty((len(paths.group), 2))
        numbers = np.array(
            [self._number_of(end.site.name, end.position, end.frequency_mhz) for end in paths.fixed_ends]
        )
        self._mast = numbers[paths.group]
        for number, origin in enumerate(self._origins):
            own = self._mast == number
            east_m, north_m = east_north_m(Point(origin.lat, origin.lon), paths.places.lat[own], paths.places.lon[own])
            self._points_m[own] = np.column_stack([east_m + number * APART_M, north_m])

    def _number_of(self, name: str, position: Point, frequency_mhz: float) -> int:
        for number, origin in enumerate(self._origins):
            if origin.belongs_to(position, frequency_mhz):
                return number
        self._origins.append(
            LocalCorrection(
                site=name or f"{position.lat:.5f}, {position.lon:.5f}",
                **position._asdict(),
                frequency_mhz=frequency_mhz,
            )
        )
        return len(self._origins) - 1

    def nearest(self) -> NDArray[np.intp]:
        """For each path, the other of its mast that ends nearest."""
        first, second = KDTree(self._points_m).query(self._points_m, 2)[1].T
        return np.where(second == np.arange(len(second)), first, second)

    def covariance(self, errors: Observed, chosen: NDArray[np.bool_], sigma_db: float) -> Covariance | None:
        """Bounds would hide the spread of the errors, so that comes from the global fit."""
        value_db, _, weight = errors.only(values := chosen & ~errors.is_bound)
        points_m, mean_db = merged(self._points_m[values], value_db, weight, _SIDE_M)
        if (covariance := fit_covariance(points_m, mean_db, sigma_db)) is None:
            return None
        squares_db2 = merged(self._points_m[values], value_db**2, weight, _SIDE_M)[1]
        return covariance._replace(kept_share=float((mean_db**2).sum() / squares_db2.sum()))

    def _kriging(self, covariance: Covariance, errors: Observed, chosen: NDArray[np.bool_]) -> Kriging:
        return kriging_of(covariance, self._points_m[chosen], errors.only(chosen), _SIDE_M)

    def estimate(
        self, covariance: Covariance, errors: Observed, known: NDArray[np.bool_], wanted: NDArray[np.bool_]
    ) -> Estimate:
        return self._kriging(covariance, errors, known).at(self._points_m[wanted])

    def corrections(
        self, covariance: Covariance, errors: Observed, chosen: NDArray[np.bool_], progress: Progress
    ) -> Iterator[LocalCorrection]:
        kriging, paths = self._kriging(covariance, errors, chosen), self._paths
        for number, origin in enumerate(self._origins):
            progress("Local correction", number, len(self._origins))
            if (own := chosen & (self._mast == number)).any():
                heights_m = [paths.fixed_ends[group].height_m for group in np.unique(paths.group[own])]
                corner_m, spacing_m, grids_db = _gridded(
                    kriging, covariance, self._points_m[own], own.sum() / chosen.sum()
                )
                yield dataclasses.replace(
                    origin,
                    height_range_m=(min(heights_m), max(heights_m)),
                    rx_height_range_m=(
                        float(paths.places.height_m[own].min()),
                        float(paths.places.height_m[own].max()),
                    ),
                    west_m=float(corner_m[0] - number * APART_M),
                    south_m=float(corner_m[1]),
                    spacing_m=spacing_m,
                    shape=grids_db[0].shape,
                    correction=packed(grids_db[0]),
                    certainty=packed(grids_db[1]),
                )


def _gridded(kriging: Kriging, covariance: Covariance, route_m: Floats, share: float) -> tuple[Floats, float, Floats]:
    """The first node, the spacing, and the two grids. `share` is this mast's, of all the readings.

    Only nodes near the route are kriged one by one. Elsewhere the errors vary slowly, and a coarse grid serves.
    """
    reach_m = min(_REACH_IN_RANGES * covariance.long_range_m, _MOST_REACH_M)
    span_m = np.ptp(route_m, axis=0) + 2 * reach_m
    near_m = min(2 * covariance.short_range_m, reach_m / 2)
    near_m2 = len(merged(route_m, route_m[:, 0], np.ones(len(route_m)), 2 * near_m)[0]) * (2 * near_m) ** 2 * 1.5
    budget = max(share, 0.05)
    spacing_m = float(
        math.ceil(
            max(
                np.clip(covariance.short_range_m / 6, *_SPACING_M),
                math.sqrt(span_m.prod() / (budget * _MOST_NODES)),
                math.sqrt(near_m2 / (budget * _MOST_KRIGED_NODES)),
                span_m.max() / (_MOST_ACROSS - 4 * _COARSENESS),
            )
        )
    )
    coarse_m = _COARSENESS * spacing_m
    corner_m = np.floor(route_m.min(axis=0) - reach_m - coarse_m)
    columns, rows = np.ceil(span_m / coarse_m).astype(int) + 3

    def kriged(places_m: Floats) -> Floats:
        mean_db, sigma_db = kriging.at(places_m)
        return np.array([mean_db, covariance.sigma_db - sigma_db])

    nodes_m = corner_m + coarse_m * np.indices((rows, columns))[::-1].reshape(2, -1).T
    fade = np.clip(3 * (1 - kriging.distance_m(nodes_m, reach_m) / reach_m), 0, 1)
    coarse_db = np.zeros((2, len(nodes_m)))
    coarse_db[:, fade > 0] = kriged(nodes_m[fade > 0]) * fade[fade > 0]
    # Far from the route the choice of neighbours changes abruptly, which would show as seams.
    smooth_db = ndimage.gaussian_filter(coarse_db.reshape(2, rows, columns), (0, 0.8, 0.8))
    smooth_db[:, [0, -1]] = smooth_db[:, :, [0, -1]] = 0
    shape = (rows - 1) * _COARSENESS + 1, (columns - 1) * _COARSENESS + 1
    grids_db = np.array([ndimage.zoom(each, np.divide(shape, each.shape), np.float32, order=1) for each in smooth_db])

    is_off_route = np.ones(shape, bool)
    is_off_route[tuple(np.rint((route_m - corner_m) / spacing_m).astype(int).T[::-1])] = False
    closeness = np.clip(2 * (1 - ndimage.distance_transform_edt(is_off_route) * spacing_m / near_m), 0, 1)
    near = np.nonzero(closeness)
    fine_db = kriged(corner_m + spacing_m * np.column_stack(near[::-1]))
    for grid_db, own_db in zip(grids_db, fine_db, strict=True):
        grid_db[near] += closeness[near] * (own_db - grid_db[near])
    return corner_m, spacing_m, grids_db
