"""Results as xarray, pandas and GeoPandas objects. Those libraries are optional, and imported when asked for."""

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.layers import LAYERS
from ridgepath.errors import InputError
from ridgepath.geometry.grid import LON_LAT, Grid

Rows = list[dict[str, Any]]


def _optional(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(f"This needs {name}. Run: pip install {name}") from None


class WithTables:
    """A row's place is its `geometry`, or else its `lat` and `lon`."""

    def tables(self) -> dict[str, Rows]:
        """By name; the first is the usual one."""
        raise NotImplementedError

    def _rows(self, table: str | None) -> Rows:
        tables = self.tables()
        if table not in (None, *tables):
            raise InputError(f"There is no table {table!r}. Choose from: {', '.join(tables)}.")
        return tables[table or next(iter(tables))]

    def to_dataframe(self, table: str | None = None) -> Any:
        return _optional("pandas").DataFrame(self._rows(table)).drop(columns="geometry", errors="ignore")

    def to_geodataframe(self, table: str | None = None) -> Any:
        """In WGS84."""
        geopandas, rows = _optional("geopandas"), self._rows(table)
        if not rows or "geometry" in rows[0]:
            return geopandas.GeoDataFrame(rows or {"geometry": []}, geometry="geometry", crs=LON_LAT)
        if "lat" not in rows[0]:
            raise InputError(f"The table {table!r} has no places. Use to_dataframe.")
        points = geopandas.points_from_xy(*([row[key] for row in rows] for key in ("lon", "lat")))
        return geopandas.GeoDataFrame(rows, geometry=points, crs=LON_LAT)


def dataset_of(grid: Grid, layers: Mapping[str, NDArray[Any]], covered: NDArray[np.bool_], credits: list[str]) -> Any:
    """With the CRS as the CF conventions have it, which rioxarray and GDAL read."""
    import pyproj

    crs = pyproj.CRS(grid.crs)
    across, _, left, _, down, top = grid.transform
    axes = {axis["axis"]: axis for axis in crs.cs_to_cf() if "axis" in axis}
    mapping = crs.to_cf() | {"spatial_ref": crs.to_wkt(), "GeoTransform": f"{left} {across} 0 {top} 0 {down}"}
    coordinates = {
        "x": ("x", left + across * (np.arange(grid.width) + 0.5), axes.get("X", {})),
        "y": ("y", top + down * (np.arange(grid.height) + 0.5), axes.get("Y", {})),
        "spatial_ref": ((), 0, mapping),
    }

    def about(name: str) -> dict[str, Any]:
        layer = LAYERS[name]
        words = {"long_name": layer.title} | ({"units": layer.unit} if layer.unit else {"nodata": layer.nodata})
        meanings = " ".join(each.replace(" ", "_") for each in layer.classes)
        return words | ({"flag_values": list(range(len(layer.classes))), "flag_meanings": meanings} if meanings else {})

    variables = {name: (values, about(name)) for name, values in layers.items()} | {
        "covered": (covered, {"long_name": "Covered"})
    }
    data = {
        name: (("y", "x"), values, words | {"grid_mapping": "spatial_ref"})
        for name, (values, words) in variables.items()
    }
    return _optional("xarray").Dataset(data, coordinates, {"crs": grid.crs, "attribution": "; ".join(credits)})
