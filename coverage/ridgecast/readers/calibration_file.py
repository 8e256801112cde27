"""The file that `ridgecast calibrate` saves and a scenario names."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ridgecast.readers.text import naming, read_text
from ridgecast.scenario.calibration import FORMAT, Calibration, Range
from ridgecast.scenario.messages import shown
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.section import Section
from ridgecast.scenario.terrain import AUTOMATIC_COVER, TerrainSettings
from ridgepath.errors import InputError

KIND = "ridgecast-calibration"


def _ascending(ends: Range) -> Range:
    if ends[0] > ends[1]:
        raise ValueError("must give its lower end first")
    return ends


_Positive = Annotated[float, Field(gt=0)]
_PositiveRange = Annotated[tuple[_Positive, _Positive], AfterValidator(_ascending)]
_Decibels = Annotated[float, Field(ge=-500, le=500)]


class _Stored(Section):
    """`version` and `fit` are for people: who wrote the file, and how well it did."""

    kind: Literal["ridgecast-calibration"]
    format: int = Field(ge=1)
    version: str = ""
    model: str
    settings: dict[str, float | bool | str | None] = Field(default={})
    offset_db: _Decibels
    slope_db_per_decade: _Decibels
    diffraction_weight: float = Field(ge=0, le=10)
    class_loss_db: dict[str, _Decibels] = Field(default={})
    frequency_range_mhz: _PositiveRange
    distance_range_km: _PositiveRange
    diffraction_range_db: Annotated[Range, AfterValidator(_ascending)]
    fit: dict[str, Any] = Field(default={})


def read_calibration(path: Path | str) -> Calibration:
    text = read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a calibration file, which is JSON: {error}.") from None
    if not isinstance(data, dict) or data.get("kind") != KIND:
        raise InputError(f"{path} is not a calibration file. Make one with `ridgecast calibrate`.")
    if isinstance(data.get("format"), int | float) and data["format"] > FORMAT:
        raise InputError(
            f"{path} has format {data['format']}, but this Ridgecast reads up to {FORMAT}. Upgrade Ridgecast."
        )
    with naming(path):
        values = _Stored.checked(data).model_dump(exclude={"kind", "format", "version", "fit"})
    for key in ("settings", "class_loss_db"):
        values[key] = tuple(values[key].items())
    return Calibration(**values)


def with_calibration_in_mind(scenario: Scenario) -> Scenario:
    """Says where a calibration overrules the scenario. One of format 1 was fitted before land cover came unasked."""
    path, terrain, warnings = scenario.propagation.calibration, scenario.terrain, []
    try:
        empirical = read_calibration(path).empirical if path else None
    except InputError:  # that is told where it is used, since `calibrate` is yet to write it
        return scenario
    if path and terrain.land_cover == (AUTOMATIC_COVER,) and json.loads(read_text(path))["format"] == 1:
        scenario = scenario.model_copy(update={"terrain": terrain.model_copy(update={"land_cover": ()})})
        warnings.append(f"No land cover was downloaded, since {path.name} was fitted without it.")
    if empirical is not None and scenario.propagation.settings.get("empirical", empirical) != empirical:
        warnings.append(f"empirical = {str(empirical).lower()} is used: the calibration was fitted so.")
    return scenario.with_warnings(warnings)


def calibration_of(propagation: Propagation, terrain: TerrainSettings | None) -> Calibration | None:
    """The calibration that the settings name, if any. One that cannot apply to them is refused."""
    path = propagation.calibration
    if path is None:
        return None
    calibration = read_calibration(path)
    if calibration.model != propagation.model:
        raise InputError(
            f"{path} corrects the model {shown(calibration.model)}, "
            f"but the model is {shown(propagation.model)}. "
            f"Change the model, or calibrate again with --model {propagation.model}."
        )
    if calibration.class_loss_db and not (terrain and terrain.has_land_cover):
        raise InputError(
            f"{path} has a loss for each land-cover class, but the terrain has no land cover. "
            "Under [terrain], give the land_cover, woodland, buildings or canopy_height that it was fitted with, "
            "or calibrate without them."
        )
    return calibration
