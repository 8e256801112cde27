"""The file that `ridgecast calibrate` saves and a scenario names."""

import functools
import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ridgecast.readers.text import naming, read_text
from ridgecast.scenario.calibration import FORMAT, Calibration, Range
from ridgecast.scenario.local_correction import SAME_MAST_M, LocalCorrection, unpacked
from ridgecast.scenario.messages import listing, shown
from ridgecast.scenario.position import Latitude, Longitude
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.section import Section
from ridgecast.scenario.terrain import AUTOMATIC_COVER, TerrainSettings
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

KIND = "ridgecast-calibration"
_WORTH_KEEPING_BYTES = 20_000


def _ascending(ends: Range) -> Range:
    if ends[0] > ends[1]:
        raise ValueError("must give its lower end first")
    return ends


_Positive = Annotated[float, Field(gt=0)]
_PositiveRange = Annotated[tuple[_Positive, _Positive], AfterValidator(_ascending)]
_Decibels = Annotated[float, Field(ge=-500, le=500)]


_Nodes = Annotated[int, Field(ge=2, le=4096)]


class _StoredLocal(Section):
    site: str
    lat: Latitude
    lon: Longitude
    frequency_mhz: _Positive
    height_range_m: Annotated[Range, AfterValidator(_ascending)]
    rx_height_range_m: _PositiveRange
    west_m: float = Field(ge=-1e8, le=1e8)
    south_m: float = Field(ge=-1e8, le=1e8)
    spacing_m: float = Field(ge=1, le=1e6)
    shape: tuple[_Nodes, _Nodes]
    correction: str
    certainty: str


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
    sigma_db: _Positive | None = None
    local: tuple[_StoredLocal, ...] = ()
    fit: dict[str, Any] = Field(default={})


def read_calibration(path: Path | str) -> Calibration:
    """Equal calls give the same object until the file changes, since every site of a network asks."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return _parsed(path, read_text(path))  # which says what is wrong
    if status.st_size < _WORTH_KEEPING_BYTES:
        return _parsed(path, read_text(path))
    return _kept(Path(path).absolute(), (status.st_mtime_ns, status.st_size, status.st_ino))


@functools.lru_cache(maxsize=4)
def _kept(path: Path, version: object) -> Calibration:
    return _parsed(path, read_text(path))


def _parsed(path: Path | str, text: str) -> Calibration:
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
        values["local"] = tuple(LocalCorrection(**each) for each in values["local"])
        for each in values["local"]:
            unpacked(each.correction, each.shape)
    for key in ("settings", "class_loss_db"):
        values[key] = tuple(values[key].items())
    return Calibration(**values)


def with_calibration_in_mind(scenario: Scenario) -> Scenario:
    """Says where a calibration overrules the scenario. One of format 1 was fitted before land cover came unasked."""
    path, terrain, warnings = scenario.propagation.calibration, scenario.terrain, []
    try:
        calibration = read_calibration(path) if path else None
    except InputError:  # that is told where it is used, since `calibrate` is yet to write it
        return scenario
    empirical, masts = (
        calibration and calibration.empirical,
        {(Point(s.lat, s.lon), s.frequency_mhz) for s in scenario.sites},
    )
    local = calibration.local if calibration else ()
    if unused := [each.site for each in local if not any(each.belongs_to(*mast) for mast in masts)]:
        warnings.append(
            f"The local correction of {listing(unused)} is not used: no site is within {SAME_MAST_M:g} m of where "
            "that stood, in its band."
        )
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
