"""How a scenario names an antenna: a pattern file, a built-in name, or a table of parameters."""

import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, ValidationInfo

from ridgecast.scenario.equipment import Gain
from ridgecast.scenario.section import ScenarioPath, Section

_Tilt = Annotated[float, Field(ge=-60, le=60)]
_Turn = Annotated[float, Field(ge=-360, le=360)]
_Efficiency = Annotated[float, Field(ge=0.1, le=1)]
_Size = Annotated[float, Field(gt=0, le=500)]

PatternValues = Literal["field", "power", "relative-db", "loss-db", "dbi", "dbd"]


class AntennaFile(Section):
    """A vendor's pattern. The other keys supply what the file lacks, or settle what it leaves in doubt."""

    file: ScenarioPath
    pattern: str | None = None  # by name, where the file holds several
    gain_dbi: Gain | None = None
    values: PatternValues | None = None
    horizontal_turn_deg: _Turn | None = None  # clockwise
    vertical_turn_deg: _Turn | None = None  # the front goes down


class PlainAntenna(Section):
    type: Literal["isotropic", "short-dipole", "half-wave-dipole", "short-monopole", "quarter-wave-monopole"]


class WireAntenna(Section):
    type: Literal["dipole", "monopole"]
    length_wavelengths: float = Field(ge=0.001, le=10)


class SectorAntenna(Section):
    type: Literal["sector"]
    horizontal_beamwidth_deg: float = Field(65.0, ge=1, le=360)
    vertical_beamwidth_deg: float = Field(10.0, ge=1, le=180)
    front_to_back_db: float = Field(25.0, ge=3, le=80)
    side_lobe_db: float = Field(20.0, gt=3, le=80)
    electrical_tilt_deg: _Tilt = 0.0
    gain_dbi: Gain | None = None  # default: the pattern's directivity


class ArrayAntenna(Section):
    type: Literal["array"]
    elements: int = Field(ge=1, le=64)
    spacing_wavelengths: float = Field(0.8, ge=0.05, le=2)
    taper: Literal["uniform", "triangular", "cosine", "binomial"] = "uniform"
    element: Literal["isotropic", "short-dipole", "half-wave-dipole"] = "half-wave-dipole"
    electrical_tilt_deg: _Tilt = 0.0


class DishAntenna(Section):
    type: Literal["dish"]
    diameter_m: _Size
    efficiency: _Efficiency = 0.55


class HornAntenna(Section):
    type: Literal["horn"]
    width_m: _Size
    height_m: _Size
    efficiency: _Efficiency = 0.5


BuiltInAntenna = PlainAntenna | WireAntenna | SectorAntenna | ArrayAntenna | DishAntenna | HornAntenna

ANTENNA_TYPES: dict[str, type[Section]] = {
    name: section for section in get_args(BuiltInAntenna) for name in get_args(section.model_fields["type"].annotation)
}


def _choices(word: object, known: Iterable[str]) -> str:
    names = list(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    return (f"did you mean {nearest[0]!r}? " if nearest else "") + f"Known: {', '.join(names)}"


def _as_table(value: str | Path, folder: Path) -> dict[str, Any]:
    if isinstance(value, str):
        value = value.strip()
        if value.lower() in ANTENNA_TYPES:
            return {"type": value.lower()}
        if not Path(value).suffix and not (folder / value).is_file():
            raise ValueError(f"{value!r} is no pattern file or built-in antenna; {_choices(value, ANTENNA_TYPES)}")
    return {"file": value}


def _section_for(table: Mapping[str, Any]) -> type[Section]:
    if ("file" in table) == ("type" in table):
        raise ValueError('an antenna needs one of type and file: {type = "sector"} or {file = "panel.msi"}')
    if "file" in table:
        return AntennaFile
    name = table["type"]
    if not isinstance(name, str) or name not in ANTENNA_TYPES:
        raise ValueError(f"unknown antenna type {name!r}; {_choices(name, ANTENNA_TYPES)}")
    return ANTENNA_TYPES[name]


def _parse(value: Any, info: ValidationInfo) -> Any:
    """Chooses the table's class first, so that an error speaks of that class and not of all seven."""
    if isinstance(value, AntennaFile | BuiltInAntenna):
        return value
    if isinstance(value, str | Path):
        value = _as_table(value, (info.context or {}).get("folder", Path()))
    if not isinstance(value, Mapping):
        raise ValueError(f"an antenna is a file name, a built-in name or a table, not {value!r}")
    section = _section_for(value)
    fields = section.model_fields
    kind = value.get("type", "file")
    for key in value:
        if key not in fields:
            raise ValueError(f"an antenna of kind {kind!r} has no key {key!r}; {_choices(key, fields)}")
    if missing := [key for key, field in fields.items() if field.is_required() and key not in value]:
        example = ", ".join(f"{key} = ..." for key in missing)
        raise ValueError(f'this antenna needs {" and ".join(missing)}: {{type = "{kind}", {example}}}')
    return section.model_validate(value, context=info.context)


AntennaSpec = Annotated[AntennaFile | BuiltInAntenna, BeforeValidator(_parse)]
