"""The ground that a map covers."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ridgecast.scenario.equipment import Radius
from ridgecast.scenario.messages import shown
from ridgecast.scenario.position import Latitude, Longitude
from ridgecast.scenario.section import Section, resolve_path
from ridgepath.errors import InputError


def _file_or_shape(value: Any, info: ValidationInfo) -> Path | str | None:
    """A shape is kept as WKT, so that the scenario can be saved. It may come from shapely or GeoPandas."""
    if value is None:
        return None
    if isinstance(value, os.PathLike) or (
        isinstance(value, str) and not re.match(r"(?i)\s*(MULTI)?POLYGON\s*Z?\s*\(", value)
    ):
        return resolve_path(Path(value), info)
    import shapely

    if hasattr(value, "to_crs"):
        value = shapely.union_all((value.to_crs(4326) if value.crs else value).geometry.make_valid())
    shape = shapely.from_wkt(value, on_invalid="ignore") if isinstance(value, str) else value
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon) or not shape.area > 0:
        raise InputError(f"boundary is {shown(value)}, but must be a file name or a polygon.")
    west, south, east, north = shape.bounds
    if not (max(-west, east) <= 360 and max(-south, north) <= 90):
        raise InputError(f"boundary reaches {east:g}, {north:g}, but must be in degrees of longitude and latitude.")
    mended = shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return shapely.to_wkt(mended, rounding_precision=-1, output_dimension=2)


class Area(Section):
    radius_km: Radius | None = Field(
        default=None, description="Around each site. Beside `bounds` or `boundary`, each site's service radius."
    )
    bounds: tuple[Longitude, Latitude, Longitude, Latitude] | None = Field(
        default=None, description="[west, south, east, north] in degrees. West above east crosses 180."
    )
    boundary: Annotated[Path | str | None, PlainValidator(_file_or_shape)] = Field(
        default=None, description="A file of polygons, or a polygon as WKT in degrees, instead of `bounds`."
    )
    resolution_m: float | None = Field(
        default=None, ge=0.1, le=100_000, description="Pixel size. Left out, the DEM's own grid and CRS."
    )

    @model_validator(mode="after")
    def _one_outline(self) -> Self:
        if self.bounds is None:
            return self
        if self.boundary is not None:
            raise InputError("bounds and boundary both outline the area. Keep one.")
        west, south, east, north = self.bounds
        found = f"bounds is {list(self.bounds)}, but the order is [west, south, east, north]"
        if south >= north or west == east:
            raise InputError(f"{found}, with south below north and west apart from east.")
        if west > east and not 180 <= west - east < 360:
            raise InputError(f"{found}: this would go more than half way round the Earth, or nowhere.")
        return self
