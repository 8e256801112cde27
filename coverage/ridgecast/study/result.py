"""What a study gives back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ridgecast.frames import WithTables
from ridgecast.result import Result
from ridgecast.scenario.scenario import Scenario

Row = dict[str, Any]

SITE_COLUMNS = ("name", "lat", "lon", "height_m", "frequency_mhz", "eirp_dbm", "azimuth_deg", "downtilt_deg")
FAILURE_COLUMNS = (*SITE_COLUMNS, "error")
_OPTION_COLUMNS = (*SITE_COLUMNS, "cost", "ground_m", "covered_km2", "covered_demand")
RANKING_COLUMNS = (*_OPTION_COLUMNS, "added_km2", "added_demand", "added_percent", "nodata_percent", "chosen")
SELECTION_COLUMNS = (*_OPTION_COLUMNS, "gained_demand", "sole_demand", "total_demand", "total_percent", "total_cost")
CURVE_COLUMNS = ("sites", "name", "total_demand", "total_percent", "total_cost", "chosen")
BACKHAUL_COLUMNS = (
    *("from", "to", "distance_km", "azimuth_deg", "loss_db", "power_dbm", "margin_db", "line_of_sight"),
    *("fresnel_clearance_percent", "clearance_m", "warning", "error"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyResult(WithTables):
    """The lists hold the rows of the CSV files of the same names, and `summary` the content of summary.json.

    `network` is the scenario of the existing and the chosen sites, None if there are none, and `map` its
    result, if it was made. `propagation_runs` counts the masts that were "computed", "reused" from the store
    or "repaired" in it; it is not saved, so that the files do not depend on the store.
    """

    scenario: Scenario
    ranking: list[Row]
    selection: list[Row]
    curve: list[Row]
    failures: list[Row]
    backhaul: list[Row] | None
    network: Scenario | None
    map: Result | None
    summary: dict[str, Any]
    propagation_runs: Mapping[Any, int]

    def __repr__(self) -> str:
        return f"<StudyResult: {len(self.ranking):,} ranked, {len(self.selection)} chosen, {len(self.failures)} failed>"

    def tables(self) -> dict[str, list[Row]]:
        return {name: getattr(self, name) or [] for name in ("ranking", "selection", "curve", "failures", "backhaul")}

    def save(self, folder: str | Path, formats: Iterable[str] | None = None) -> list[Path]:
        """Write the tables, and the figures in the scenario's formats or these. Returns the files."""
        from ridgecast.writers.study import save_study

        return save_study(self, Path(folder), formats)
