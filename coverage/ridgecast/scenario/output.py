"""What a run writes."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from ridgecast.layers import LAYERS
from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.section import AnyCase, Section
from ridgepath.errors import InputError


def _known_layer(name: str) -> str:
    if name not in LAYERS:
        raise InputError(f"unknown layer {shown(name)}. {suggestion(name, LAYERS)}")
    return name


LayerName = Annotated[str, AnyCase, AfterValidator(_known_layer)]
Format = Annotated[Literal["geotiff", "png", "kmz", "geojson", "gpkg", "html"], AnyCase]


class Output(Section):
    layers: tuple[LayerName, ...] | None = Field(
        default=None, description="Names of layers. Left out, those that suit the scenario."
    )
    formats: tuple[Format, ...] = Field(default=("geotiff", "png"), description="Kinds of file to write.")
    links: bool | None = Field(
        default=None, description='The links between sites. Left out, for the technology "lora".'
    )
    contours: bool | None = Field(default=None, description="Each station's service contour. Left out, for broadcast.")
    haat: bool | None = Field(default=None, description="Heights above average terrain. Left out, for broadcast.")

    @classmethod
    def only(cls, *layers: str) -> "Output":
        """These layers, and none of the sites' own figures."""
        return cls(layers=layers, links=False, contours=False, haat=False)

    @field_validator("layers", "formats", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("layers", "formats")
    @classmethod
    def _each_once(cls, names: tuple[str, ...] | None) -> object:
        return names and tuple(dict.fromkeys(names))
