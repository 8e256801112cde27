"""ESA WorldCover 2021 v200 (Zanaga et al. 2022, doi:10.5281/zenodo.7254221), CC BY 4.0."""

import contextlib
import threading
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ridgecast.readers.rasters.degree_tiles import tile_name
from ridgecast.readers.rasters.files import open_file
from ridgecast.readers.rasters.raster import Bounds, Raster
from ridgecast.readers.rasters.region import tiles_touching
from ridgecast.readers.remote.download import Bucket, Downloader
from ridgecast.readers.remote.ranges import NoRanges, fetch_pieces
from ridgecast.readers.remote.tiles import Product, TileSet, gather
from ridgepath.errors import InputError

FILE_PREFIX = "ESA_WorldCover_10m_2021_"
WORLDCOVER = Product(
    Bucket("esa-worldcover", "https://esa-worldcover.s3.eu-central-1.amazonaws.com"),
    lambda tile: f"v200/2021/map/{FILE_PREFIX}v200_{tile}_Map.tif",
    "v100/2020/esa_worldcover_2020_grid.geojson",
)
CREDIT = (
    "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed by "
    "ESA WorldCover consortium"
)
_TILE_DEG, _PIECES = 3, 30  # pieces along each side
_MARGIN_DEG = 0.003


class WorldCover:
    """A tile holds about 45 MB, so only the pieces under a region are fetched. A whole tile in the cache serves too.

    Given a list for `notes`, a failure is added to that instead of being raised, and no download is tried again.
    """

    def __init__(self, downloader: Downloader, notes: list[str] | None = None) -> None:
        self._downloader, self._notes = downloader, notes
        self._tiles = TileSet(WORLDCOVER, downloader)
        self._lock = threading.Lock()
        self._pieces: dict[Path, Raster] = {}
        self.has_failed = False

    def rasters(self, region: BaseGeometry) -> list[Raster]:
        """Open ocean and Antarctica have none."""
        near = shapely.buffer(region, _MARGIN_DEG, quad_segs=1)
        shapely.prepare(near)
        with self._lock:
            if self.has_failed:
                return []
            try:
                found = gather(tiles_touching(region, _TILE_DEG, _MARGIN_DEG), lambda *at: self._of_tile(at, near))
            except (InputError, OSError) as error:
                if self._notes is None:
                    raise
                self.has_failed, cause = True, str(error).split(". Run once")[0].split(". Try again")[0]
                self._notes.append(
                    f"No land cover could be had, so all is taken as open country. In woods and towns a low antenna "
                    f'may get 5 to 25 dB less. {cause}. To do without it, set land_cover = "none" under [terrain].'
                )
                return []
        return [raster for rasters in found for raster in rasters]

    def _of_tile(self, corner: tuple[int, int], near: BaseGeometry) -> list[Raster]:
        name = tile_name(*corner)
        if not self._tiles.is_settled(name):
            file = self._downloader.locate(WORLDCOVER.bucket, WORLDCOVER.key(name))
            pieces = _pieces_under(near, corner, file.path)
            with contextlib.suppress(NoRanges), self._tiles.naming_the_index():
                if lacking := {path: box for path, box in pieces.items() if not path.is_file()}:
                    fetch_pieces(self._downloader, file, lacking)
                self._pieces |= {path: open_file(path)[0] for path in pieces.keys() - self._pieces.keys()}
                return [self._pieces[path] for path in pieces]
        return list(filter(None, [self._tiles.tile(name)]))


def _pieces_under(region: BaseGeometry, corner: tuple[int, int], tile: Path) -> dict[Path, Bounds]:
    """The region may lie a turn of longitude away from the tile."""
    rows, columns = np.mgrid[:_PIECES, :_PIECES].reshape(2, -1)
    side_deg, turn_deg = _TILE_DEG / _PIECES, round((region.bounds[0] - corner[1]) / 360) * 360
    south, west = corner[0] + rows * side_deg, corner[1] + columns * side_deg
    boxes = shapely.box(west + turn_deg, south, west + turn_deg + side_deg, south + side_deg)
    west = (west + 180) % 360 - 180
    return {
        tile.with_suffix("") / f"{tile.stem}_{rows[i]:02d}_{columns[i]:02d}.tif": Bounds(
            west[i], south[i], west[i] + side_deg, south[i] + side_deg
        )
        for i in np.flatnonzero(shapely.intersects(region, boxes))
    }
