"""The choice of a propagation model, and its settings."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from ridgecast.scenario.messages import one_error, sentences, shown, suggestion
from ridgecast.scenario.section import AnyCase, ScenarioPath, Section
from ridgepath.errors import InputError
from ridgepath.models.registry import MODELS, model_class

if TYPE_CHECKING:
    from ridgepath.models.base import Model

_PERCENTAGES = {"time_percent", "location_percent", "situation_percent"}


class Propagation(Section):
    """Every key that is not a field here is a setting of the model."""

    model_config = ConfigDict(extra="allow")

    model: Annotated[str, AnyCase] = Field(default="deygout", description=f"One of {', '.join(MODELS)}.")
    sampling: Annotated[Literal["radial", "exact"], AnyCase] = Field(
        default="radial", description="Profiles shared along radials, or one for each pixel, which is slower."
    )
    profile_step_m: float | None = Field(
        default=None, ge=0.1, le=10_000, description="Spacing along a profile. Left out, it follows the DEM."
    )
    calibration: ScenarioPath | None = Field(default=None, description="A file from `ridgecast calibrate`.")
    interference: dict[str, Any] = Field(
        default={}, description="A table of the model's settings that differ for interfering signals."
    )

    @property
    def settings(self) -> dict[str, Any]:
        """The model's settings that were given."""
        return {key: _typed(self.model, key, value) for key, value in (self.model_extra or {}).items()}

    def build_model(self, interfering: bool = False, *, median_location: bool = False) -> "Model":
        """A percentage that makes the wanted signal cautious would make an interferer hopeful, so it stays out."""
        settings = dict(self.model_extra or {})
        for key in settings.keys() & _PERCENTAGES:
            if key == "time_percent" and interfering:
                settings[key] = min(_typed(self.model, key, settings[key]), 50.0)
            elif interfering or (median_location and key == "location_percent"):
                settings[key] = 50.0
        return build_model(self.model, settings | (self.interference if interfering else {}))

    @model_validator(mode="after")
    def _model_can_be_built(self) -> Self:
        _check_names(self.model, self.model_extra or {}, also_known=self.known_keys())
        self.build_model()
        try:
            self.build_model(interfering=True)
        except InputError as error:
            raise InputError(f"interference: {error}") from None
        return self


def build_model(name: str, settings: Mapping[str, Any]) -> "Model":
    """The model of that name. Values may be text, as they are in flags."""
    _check_names(name, settings, also_known=[])
    return model_class(name)(**{key: _typed(name, key, value) for key, value in settings.items()})


@functools.cache
def setting_types(name: str) -> dict[str, Any]:
    model = model_class(name)
    hints = get_type_hints(model)
    return {field.name: hints[field.name] for field in dataclasses.fields(model) if field.init}


def _check_names(name: str, settings: Mapping[str, Any], also_known: list[str]) -> None:
    if name not in MODELS:
        raise InputError(f"model {shown(name)} is unknown. {suggestion(name, MODELS)}")
    known = setting_types(name)
    for key in settings:
        if key not in known:
            owners = [other for other in MODELS if key in setting_types(other)]
            if owners:
                raise InputError(
                    f"{key} is a setting of {' and '.join(owners)}, but the model is {name}, "
                    f"which takes {', '.join(known) or 'no settings'}."
                )
            raise InputError(f"unknown key {shown(key)}. {suggestion(key, [*known, *also_known])}")


def _typed(name: str, key: str, value: Any) -> Any:
    try:
        typed = TypeAdapter(setting_types(name)[key]).validate_python(value)
    except ValidationError as error:
        raise one_error(sentences(error, within=(key,))) from None
    if isinstance(value, bool) and not isinstance(typed, bool):
        raise InputError(f"{key} is {str(value).lower()}, but must be a number.")
    return typed
