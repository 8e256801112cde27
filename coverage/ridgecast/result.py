"""What a run gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.frames import Rows, WithTables, dataset_of
from ridgepath.geometry.grid import Grid
from ridgepath.geometry.terrain import Terrain

if TYPE_CHECKING:
    from PIL import Image

    from ridgecast.scenario.scenario import Scenario

RESULT_FORMAT = 1

Features = dict[str, list[tuple[Any, dict[str, Any]]]]
"""By table, shapely geometries in WGS84 with their attributes."""


class _Layers(dict[str, NDArray[Any]]):
    def __missing__(self, name: str) -> NDArray[Any]:
        raise KeyError(f"{name} is not among the layers: {', '.join(self)}. The scenario's output.layers chooses them.")


@dataclass(frozen=True, eq=False, repr=False)
class Result(WithTables):
    """Map layers on one grid, and their summary.

    `layers` maps names to arrays, north up; the first is the one shown first. `covered` is
    true where the service works. `summary` is the content of summary.json. `terrain` has a grid of its own.
    """

    grid: Grid
    layers: dict[str, NDArray[Any]]
    covered: NDArray[np.bool_]
    summary: dict[str, Any]
    scenario: "Scenario"
    terrain: Terrain
    features: Features = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", _Layers(self.layers))

    def __repr__(self) -> str:
        covered = f"{self.summary['covered_km2']:,.1f} km² covered ({self.summary['covered_percent']:.1f} %)"
        warned = f"; warnings: {len(self.summary['warnings'])}" * bool(self.summary["warnings"])
        return f"<Result: {covered}; {self.grid.height} x {self.grid.width} pixels of {', '.join(self.layers)}{warned}>"

    def lat_lon(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The WGS84 position of each pixel's centre, as two arrays of a layer's shape."""
        return self.grid.lat_lon_of(*np.indices(self.grid.shape, sparse=True))

    def to_xarray(self) -> Any:
        """The layers and `covered` as an xarray Dataset, with its CRS."""
        return dataset_of(self.grid, self.layers, self.covered, self.summary["credits"])

    def tables(self) -> dict[str, Rows]:
        features = {name: [row | {"geometry": shape} for shape, row in rows] for name, rows in self.features.items()}
        kinds = {
            k: each
            for k, each in self.summary.get("demand", {}).items()
            if isinstance(each, dict) and "by_zone" in each
        }
        zones = [{"kind": kind, "unit": each["unit"], **row} for kind, each in kinds.items() for row in each["by_zone"]]
        return {"sites": self.summary["sites"]} | features | ({"zones": zones} if zones else {})

    def picture(self, layer: str | None = None) -> "Image.Image":
        """The figure of this layer, or of the first, as a Pillow image. A notebook shows it."""
        from ridgecast.writers.result import figure_of

        return figure_of(self, layer or next(iter(self.layers)))

    def save(self, folder: str | Path, formats: Iterable[str] | None = None) -> list[Path]:
        """Write the result in the scenario's formats, or in these, and return the files written."""
        from ridgecast.writers.result import save_result

        return save_result(self, Path(folder), formats)
