"""The files that lie beside a DEM, and would pass for terrain."""

import itertools
import re

import numpy as np
import shapely

from ridgecast.readers.rasters.mosaic import Catalogue, Mosaic
from ridgecast.readers.rasters.raster import Bounds, Raster, Values, Window
from ridgecast.readers.terrain.heights import to_metres
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError
from ridgepath.geometry.grid import LON_LAT, Grid

# Products of a GIS, and the masks, counts and errors that come with ASTER, AW3D30, Copernicus, ArcticDEM and others.
_COMPANION = re.compile(
    r"(?<![a-z])(slope|aspect|hill_?shade|shaded?|curvature|roughness|tpi|tri|twi|flow_?(acc|dir)[a-z]*|mask|msk|count|"
    r"num|stk|mad|qa|edm|flm|hem|wbm|matchtag|datamask|browse|mindate|maxdate|chm|canopy|ndsm)(?![a-z])"
)
_SAMPLES_ACROSS, _SAMPLE_CELLS = 32, 128
_MOST_PAIRS = 40
_DISAGREEMENT_M = 5.0


def without_companions(rasters: list[Raster]) -> tuple[list[Raster], list[str]]:
    """With warnings. If all look like companions, all are kept."""
    warnings = []
    tests = {
        "by name, no heights of the ground": lambda raster: _COMPANION.search(raster.path.stem.lower()),
        "values of one byte suggest land cover or a picture": lambda raster: (
            raster.dtype == "uint8" and raster.scale == 1
        ),
    }
    for reason, test in tests.items():
        if suspects := list(filter(test, rasters)):
            others = [raster for raster in rasters if not test(raster)]
            names = ", ".join(raster.path.name for raster in suspects[:3]) + ", ..." * (len(suspects) > 3)
            warnings.append(f"{names}: {reason}; {'left out' if others else 'read as heights all the same'}.")
            rasters = others or rasters
    return rasters, warnings


def disagreements(catalogue: Catalogue, box: Bounds, settings: TerrainSettings) -> list[str]:
    """Of the files of one folder that cover the same ground near the box. Neighbouring tiles only touch."""
    rasters = catalogue.touching(box)
    boxes = shapely.box(*np.reshape([raster.bounds.near(box.west) for raster in rasters], (-1, 4)).T)
    meeting = sorted(shapely.STRtree(boxes).query(boxes).T.tolist())
    pairs = (
        (rasters[i], rasters[k], shared) for i, k in meeting if i < k and (shared := _shared(rasters[i], rasters[k]))
    )
    for first, second, shared in itertools.islice(pairs, _MOST_PAIRS):
        apart_m = np.abs(_sampled_m(first, shared, settings) - _sampled_m(second, shared, settings))
        allowed_m = _DISAGREEMENT_M + 0.2 * max(first.cell_size_m, second.cell_size_m) * (first.grid != second.grid)
        if not np.isnan(apart_m).all() and (mean_m := np.nanmean(apart_m)) > allowed_m * (
            0.1 if first.grid == second.grid else 1
        ):
            return [
                f"{first.path.name} and {second.path.name} cover the same ground, but differ by {mean_m:.3g} m on "
                "average. The first is used. To choose, name the files under dem, the best first."
            ]
    return []


def _shared(first: Raster, second: Raster) -> Bounds | None:
    """A patch in the middle of their overlap, if that is more than a rim."""
    one, other = first.bounds, second.bounds.near(first.bounds.west)
    west, south, east, north = *map(max, one[:2], other[:2]), *map(min, one[2:], other[2:])
    least_deg = [0.1 * min(box[2 + axis] - box[axis] for box in (one, other)) for axis in (0, 1)]
    if east - west < least_deg[0] or north - south < least_deg[1]:
        return None
    reach_deg = _SAMPLE_CELLS * max(first.cell_size_m, second.cell_size_m) / 111_000
    lon, lat = (west + east) / 2, (south + north) / 2
    return Bounds(
        max(west, lon - reach_deg), max(south, lat - reach_deg), min(east, lon + reach_deg), min(north, lat + reach_deg)
    )


def _sampled_m(raster: Raster, patch: Bounds, settings: TerrainSettings) -> Values:
    def heights(raster: Raster, window: Window) -> Values:
        return to_metres(raster.read(window), raster, settings, set())[0]

    across, down = ((high - low) / _SAMPLES_ACROSS for low, high in (patch[::2], patch[1::2]))
    grid = Grid(LON_LAT, patch.west, patch.north, across, down, _SAMPLES_ACROSS, _SAMPLES_ACROSS)
    try:
        return Mosaic([raster], grid).paint(Window(0, 0, *grid.shape), heights, smooth=True)
    except InputError:  # told where the file is used, if it is
        return np.full(grid.shape, np.nan)
