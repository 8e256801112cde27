"""Knowing Copernicus tiles by their names, whoever fetched them, and behind a virtual raster too."""

from ridgecast.readers.rasters.raster import Raster

OCEAN = "open ocean"
"""The format of the level tile that stands in where Copernicus has none."""
COPERNICUS_PREFIX = "Copernicus_DSM_"
TENTHS_OF_ARC_SECOND = {30: 10, 90: 30}


def _names(raster: Raster) -> list[str]:
    return [name for name in (raster.path.name, *raster.sources) if name.startswith(COPERNICUS_PREFIX)]


def is_copernicus(raster: Raster) -> bool:
    """Behind a virtual raster, only if it holds nothing else."""
    tiles = [name for name in raster.sources if name.lower().endswith((".tif", ".tiff", ".dt1", ".dt2"))]
    return raster.format == OCEAN or (
        bool(_names(raster)) and all(name.startswith(COPERNICUS_PREFIX) for name in tiles)
    )


def credit_for(raster: Raster) -> str | None:
    """The licence asks for both sentences."""
    for metres, tenths in TENTHS_OF_ARC_SECOND.items():
        starts = f"{COPERNICUS_PREFIX}COG_{tenths}_", f"{COPERNICUS_PREFIX}{tenths}_"
        if any(name.startswith(starts) for name in _names(raster)):
            return (
                f"produced using Copernicus WorldDEM-{metres} © DLR e.V. 2010-2014 and © Airbus Defence and Space "
                "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
                "The organisations in charge of the Copernicus programme by law or by delegation do not incur any "
                f"liability for any use of the Copernicus WorldDEM-{metres}"
            )
    return None
