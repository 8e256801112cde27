"""Heights that are packed into the colours of web map tiles."""

import re
from pathlib import Path

import numpy as np
from rasterio import Affine

from ridgecast.readers.rasters.raster import Values

TILE_SUFFIXES = (".png", ".webp")
WEB_MERCATOR = "EPSG:3857"
ENCODING_ADVICE = 'If its colours hold heights, set rgb_encoding = "terrarium" or "terrain-rgb" under [terrain].'
# Metres for one step of the 24-bit number, and at 0: Mapzen's Terrarium, and Mapbox's Terrain-RGB.
SCALE_AND_OFFSET_M = {"terrarium": (1 / 256, -32768.0), "terrain-rgb": (0.1, -10000.0)}
_HALF_WORLD_M = 20037508.342789244
_ZOOM_COLUMN_ROW = re.compile(r"(?<![\d.])(\d{1,2})[/_-](\d{1,8})[/_-](\d{1,8})(?:@\dx)?$")


def tile_transform(path: Path, width: int, height: int) -> Affine | None:
    """Of a tile that is named zoom/column/row, with rows counted from the north."""
    if not (named := _ZOOM_COLUMN_ROW.search(path.absolute().with_suffix("").as_posix())):
        return None
    zoom, column, row = map(int, named.groups())
    if zoom > 24 or max(column, row) >= 2**zoom:
        return None
    side_m = 2 * _HALF_WORLD_M / 2**zoom
    return Affine(side_m / width, 0, column * side_m - _HALF_WORLD_M, 0, -side_m / height, _HALF_WORLD_M - row * side_m)


def heights_of(colours: Values, encoding: str) -> Values:
    """In metres, from bands of red, green and blue."""
    (red, green, blue), (scale_m, offset_m) = colours.astype(np.int32), SCALE_AND_OFFSET_M[encoding]
    return ((red << 16 | green << 8 | blue) * scale_m + offset_m).astype(np.float32)
