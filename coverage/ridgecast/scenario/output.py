"""What a run writes."""

import itertools
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from ridgecast.layers import LAYERS
from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.section import AnyCase, ScenarioPath, Section
from ridgecast.scenario.terrain import known_crs
from ridgepath.errors import InputError


def _known_layer(name: str) -> str:
    if name not in LAYERS:
        raise InputError(f"unknown layer {shown(name)}. {suggestion(name, LAYERS)}")
    return name


LayerName = Annotated[str, AnyCase, AfterValidator(_known_layer)]
Format = Annotated[Literal["geotiff", "png", "kmz", "geojson", "gpkg", "html"], AnyCase]


def _colour_code(colour: str) -> str:
    if re.fullmatch("#[0-9a-f]{6}", colour):
        return colour
    from PIL import ImageColor

    try:
        return "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(colour)[:3])
    except ValueError:
        raise InputError(f'{shown(colour)} is no colour. Write one like "#22b286" or "orange".') from None


class Legend(Section):
    levels: tuple[float, ...] | None = Field(
        default=None, min_length=1, max_length=20, description="The bands' edges, in the layer's unit."
    )
    colours: tuple[Annotated[str, AnyCase, AfterValidator(_colour_code)], ...] | None = Field(
        default=None, min_length=1, description="From low to high: one for each band, or stops to blend."
    )

    @field_validator("levels")
    @classmethod
    def _rising(cls, levels: tuple[float, ...] | None) -> object:
        if levels and any(low >= high for low, high in itertools.pairwise(levels)):
            if any(low <= high for low, high in itertools.pairwise(levels)):
                raise InputError("levels must rise or fall throughout.")
            return levels[::-1]
        return levels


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

    towns: bool = Field(default=True, description="Name towns and villages on figures.")
    overlays: tuple[ScenarioPath, ...] = Field(default=(), description="Files of roads, boundaries or points to draw.")
    legend: dict[LayerName, Legend] = Field(
        default={}, description="By layer, its own [`levels` and `colours`](outputs.md#legends)."
    )
    crs: str | None = Field(
        default=None, description='Of GeoTIFF and GeoPackage files, like "EPSG:2180" or "utm". Left out, the map\'s.'
    )

    @field_validator("legend")
    @classmethod
    def _of_scales(cls, legends: dict[str, Legend]) -> object:
        for name in legends:
            if LAYERS[name].kind != "scale":
                raise InputError(f"{name} has classes, not levels.")
        return legends

    @field_validator("crs", mode="before")
    @classmethod
    def _a_map_system(cls, value: Any) -> Any:
        return "utm" if str(value).lower() == "utm" else known_crs(value, flat=True)

    @classmethod
    def only(cls, *layers: str) -> "Output":
        """These layers, and none of the sites' own figures."""
        return cls(layers=layers, links=False, contours=False, haat=False)

    @field_validator("layers", "formats", "overlays", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | Path) else value

    @field_validator("layers", "formats")
    @classmethod
    def _each_once(cls, names: tuple[str, ...] | None) -> object:
        return names and tuple(dict.fromkeys(names))
