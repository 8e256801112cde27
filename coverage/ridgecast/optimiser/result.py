"""What the optimiser gives back."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ridgecast.frames import WithTables
from ridgecast.result import Result
from ridgecast.scenario.scenario import Scenario

CHANGED_KEYS = (
    "downtilt_deg",
    "electrical_tilt_deg",
    "azimuth_deg",
    "eirp_dbm",
    "power_dbm",
    "height_m",
    "frequency_mhz",
    "enabled",
)
CHANGE_COLUMNS = ("order", "name", "change", "gain", "gain_so_far", "total", *CHANGED_KEYS)


@dataclass(frozen=True, eq=False, repr=False)
class OptimiseResult(WithTables):
    """`scenario` is the proposed one, and `changes` the rows of changes.csv. `before` and `after` are full maps."""

    scenario: Scenario
    changes: list[dict[str, Any]]
    before: Result
    after: Result
    summary: dict[str, Any]

    def __repr__(self) -> str:
        figures = self.summary["optimise"]
        gain = f"from {figures['before']:.1f} to {figures['after']:.1f} {figures['unit']}"
        return f"<OptimiseResult: {len(self.changes):,} changes, {gain}>"

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        places = {site.name: {"lat": site.lat, "lon": site.lon} for site in self.scenario.sites}
        return {"changes": [row | places[row["name"]] for row in self.changes]}

    def save(self, folder: str | Path, formats: Iterable[str] | None = None) -> list[Path]:
        """Write the scenario, the changes, the report and both maps. Returns the files."""
        from ridgecast.writers.optimised import save_optimised

        return save_optimised(self, Path(folder), formats)
