"""What all tables of a scenario have in common."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from ridgecast.scenario.messages import one_error, sentences, shown, suggestion
from ridgecast.scenario.units import Conversion, converted, other_units
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RaisesInputError(ModelMetaclass):
    """Not done in __init__, which pydantic would then call for nested tables too, without the context."""

    def __call__(cls, *arguments: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*arguments, **keys)
        except ValidationError as error:
            raise one_error(sentences(error)) from None


class Section(BaseModel, metaclass=_RaisesInputError):
    """One table of the scenario: immutable, in the project's units, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    input_keys: ClassVar[Mapping[str, str]] = {}
    """Keys that are accepted but not stored, with their descriptions. `prepared` takes them out."""

    @classmethod
    def checked(cls, data: Any, folder: Path | None = None) -> Self:
        """The table for plain data, whose file names are relative to `folder`."""
        try:
            return cls.model_validate(data, context={"folder": folder or Path()})
        except ValidationError as error:
            raise one_error(sentences(error)) from None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *cls.input_keys, *_conversions(cls)]

    @classmethod
    def check_keys(cls, values: Mapping[str, Any]) -> None:
        fields = _fields(cls)[0]
        for key in values:
            if key not in fields:
                raise InputError(f"unknown key {shown(key)}. {suggestion(key, cls.known_keys())}")

    @classmethod
    def in_own_units(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        conversions = _conversions(cls)
        values = {key: value for key, value in data.items() if key not in conversions}
        given_as: dict[str, str] = {}
        for key, value in data.items():
            if key in conversions and value is not None:
                own = conversions[key].key
                if values.get(own) is not None:
                    raise InputError(f"{given_as.get(own, own)} and {key} give the same quantity. Keep one.")
                values[own], given_as[own] = converted(key, value, conversions[key]), key
        return values

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        """A table's own step between the conversion of units and the check of each field."""
        return values

    @model_validator(mode="before")
    @classmethod
    def _at_the_door(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping):
            return data
        values = cls.prepared(cls.in_own_units(data), folder_of(info))
        if cls.model_config["extra"] == "forbid":
            cls.check_keys(values)
        numeric = _fields(cls)[1]
        for key, value in values.items():
            if isinstance(value, bool) and key in numeric:
                raise InputError(f"{key} is {str(value).lower()}, but must be a number.")
        return values


def at_most_one(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other. Keep one.")


@functools.cache
def _conversions(section: type[Section]) -> dict[str, Conversion]:
    fields = section.model_fields
    return {name: way for key in fields for name, way in other_units(key).items() if name not in fields}


@functools.cache
def _fields(section: type[Section]) -> tuple[set[str], set[str]]:
    """All the keys, and those of numbers, for which pydantic would take true as 1."""

    def is_number(kind: Any) -> bool:
        return kind is float or kind is int or any(map(is_number, get_args(kind)))

    fields = section.model_fields
    keys = {*fields, *(field.alias for field in fields.values() if field.alias)}
    return keys, {key for key, field in fields.items() if is_number(field.annotation)}


def folder_of(info: ValidationInfo) -> Path:
    return (info.context or {}).get("folder", Path())


def resolve_path(path: Path, info: ValidationInfo) -> Path:
    """Relative to the scenario file, whose folder the loader passes as context, or to the working folder."""
    return path_in(folder_of(info), path)


def path_in(folder: Path, path: Path | str) -> Path:
    """An absolute path with no "..". Windows' backslashes are understood everywhere."""
    try:
        full = (folder / Path(path).expanduser()).absolute()
        if "\\" in str(path) and not full.exists():
            full = (folder / str(path).replace("\\", "/")).absolute()
        # Only the system knows where ".." leads from a linked folder; the last name is kept, link or not.
        return full.parent.resolve() / full.name if ".." in full.parts else full
    except (RuntimeError, OSError, ValueError):
        raise InputError(f"{shown(str(path))} is not a usable file name.") from None


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


ScenarioPath = Annotated[Path, AfterValidator(resolve_path)]
AnyCase = BeforeValidator(_lower_case)
