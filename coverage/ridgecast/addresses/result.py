"""What a list of places gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ridgecast.frames import WithTables
from ridgecast.readers.lists.address_list import AddressList


@dataclass(frozen=True, eq=False, repr=False)
class PointsResult(WithTables):
    """`columns` are the added ones, each with a value or None for every row of the list."""

    listed: AddressList
    columns: dict[str, list[Any]]
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<PointsResult: {self.summary['covered']:,} of {self.summary['points']:,} covered>"

    @property
    def header(self) -> list[str]:
        """The list's own names, made distinct from each other and from the added ones, and then those."""
        taken, names = {name.casefold() for name in self.columns}, []
        for number, given in enumerate(self.listed.table.header, 1):
            name = given if given.strip() else f"column_{number}"
            while name.casefold() in taken:
                name += "_given"
            taken.add(name.casefold())
            names.append(name)
        return [*names, *self.columns]

    @property
    def rows(self) -> list[dict[str, Any]]:
        header, added = self.header, zip(*self.columns.values(), strict=True)
        cells = ([*row.cells, *more] for row, more in zip(self.listed.table.rows, added, strict=True))
        return [dict(zip(header, row, strict=True)) for row in cells]

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        points = shapely.points(self.listed.lon, self.listed.lat)
        points[np.isnan(self.listed.lat)] = None
        return {"points": [row | {"geometry": point} for row, point in zip(self.rows, points, strict=True)]}

    def save(self, path: str | Path) -> Path:
        """As CSV, xlsx, GeoPackage or GeoJSON, by the file's suffix."""
        from ridgecast.writers.points import save_points

        return save_points(self, Path(path))
