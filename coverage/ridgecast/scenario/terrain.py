"""The [terrain] table: heights, and what stands on them."""

import contextlib
import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ridgecast.scenario.section import ScenarioPath, Section, resolve_path

DEM_DOWNLOADS = ("copernicus-30", "copernicus-90")
AUTOMATIC_COVER = "auto"
"""WorldCover, if it can be had."""
LAND_COVER_DOWNLOADS = ("worldcover", AUTOMATIC_COVER)
CLASS_SCHEMES = ("worldcover", "nlcd", "corine", "globeland30")


def _as_texts(value: Any) -> Any:
    entries = value if isinstance(value, list | tuple) else [value]
    return tuple(os.fspath(entry) if isinstance(entry, os.PathLike) else entry for entry in entries)


def _name_or_path(text: str, names: tuple[str, ...], info: ValidationInfo) -> str:
    if not text.strip():
        raise ValueError("is empty; name a file")
    return text.lower() if text.lower() in names else str(resolve_path(Path(text), info))


def _sources(*names: str) -> AfterValidator:
    def resolve(entries: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        return tuple(_name_or_path(entry, names, info) for entry in entries)

    return AfterValidator(resolve)


class LandCoverClass(Section):
    """What one code of a land-cover raster means."""

    name: str | None = Field(None, description="What to call the class.")
    kind: Literal["open", "woodland", "built", "sea", "fresh-water"] = Field(
        "open", description="What covers the ground."
    )
    height_m: float | None = Field(
        None,
        ge=0,
        le=1000,
        description="Height of the trees or buildings. Default: woodland_height_m, 10 m if built, else 0.",
    )
    permittivity: float | None = Field(None, ge=1, description="Relative permittivity of the ground.")
    conductivity_s_m: float | None = Field(None, gt=0, description="Conductivity of the ground.")


class TerrainSettings(Section):
    """Where the ground and its cover come from."""

    dem: Annotated[tuple[str, ...], BeforeValidator(_as_texts), _sources(*DEM_DOWNLOADS)] = Field(
        min_length=1,
        description='Heights: a file, folder or glob, "copernicus-30" or "copernicus-90" to download them, '
        "or a list of these, in which the first that has a height wins.",
    )
    missing: Literal["error", "sea"] = Field(
        "error", description='Where the DEM has no height: stop with an "error", or take it as "sea" at 0 m.'
    )
    crs: str | None = Field(None, description='The CRS of rasters that state none, such as "EPSG:27700".')
    height_unit: Literal["m", "ft", "us-ft", "dm", "cm"] | None = Field(
        None, description="The unit of heights in files that state none. Default: metres."
    )
    rgb_encoding: Literal["terrarium", "terrain-rgb"] | None = Field(
        None, description="How the colours of map tiles hold heights."
    )
    nodata: float | None = Field(
        None, description="A stored value that means no height, besides the one each file declares."
    )
    max_void_width_m: float = Field(
        2500.0, ge=0, le=5000, description="Voids up to this width are filled; wider ones are missing terrain."
    )
    cell_size_m: float | None = Field(
        None,
        gt=0,
        le=10_000,
        description="Thin a finer DEM to about this cell size, such as lidar for a wide area. "
        "Default: the DEM's own pixels.",
    )
    sea_floor: Literal["auto", "flatten", "keep"] = Field(
        "auto",
        description='Heights of 0 m and less: "auto" finds the sea, levels it and keeps low land, '
        '"flatten" takes them all as sea, "keep" takes them all as land.',
    )
    surface_model: bool | None = Field(
        None,
        description="Whether the DEM's heights are those of trees and roofs, with the ground below the cover. "
        "Default: true for Copernicus, false for other files.",
    )
    woodland: ScenarioPath | None = Field(
        None,
        description="Woodland as polygons (GeoJSON, GeoPackage, Shapefile, KML), each with an optional "
        "height_m, or as a raster that is above 0 in woodland.",
    )
    woodland_height_m: float = Field(15.0, gt=0, le=150, description="Height of woodland that states none.")
    buildings: ScenarioPath | None = Field(
        None,
        description="Footprints as polygons, each with an optional height_m, or a raster of heights in which 1 "
        "stands for an unknown one.",
    )
    building_height_m: float = Field(10.0, gt=0, le=1000, description="Height of buildings that state none.")
    canopy_height: ScenarioPath | None = Field(
        None, description="A raster, or a folder of rasters, of tree heights above the ground."
    )
    land_cover: Annotated[tuple[str, ...], BeforeValidator(_as_texts), _sources(*LAND_COVER_DOWNLOADS)] = Field(
        (),
        description='Class rasters (file, folder, glob or list), "worldcover" to download, "auto" to try to, '
        'or "none". Default: "auto" if the DEM is downloaded.',
    )
    land_cover_classes: str | dict[int, LandCoverClass] | None = Field(
        None,
        description='What the codes mean: "worldcover", "nlcd", "corine", "globeland30", a CSV file, or a table '
        "by code. Default: recognised from the file's name, tags or codes.",
    )
    download_url: str | None = Field(
        None,
        pattern=r"^https?://\S+$",
        description="Base address of a mirror to download from, in place of the publishers' own.",
    )
    offline: bool = Field(False, description="Never download; use only the cache. RIDGECAST_OFFLINE=1 does the same.")

    @property
    def has_land_cover(self) -> bool:
        return bool(self.land_cover or self.woodland or self.canopy_height or self.buildings)

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        cover = values.get("land_cover")
        if cover is None:
            downloaded = any(str(entry).lower() in DEM_DOWNLOADS for entry in _as_texts(values.get("dem")))
            return (
                values | {"land_cover": AUTOMATIC_COVER}
                if downloaded and not values.get("land_cover_classes")
                else values
            )
        switched_off = cover is False or [str(entry).lower() for entry in _as_texts(cover)] == ["none"]
        return values | {"land_cover": ()} if switched_off else values

    @field_validator("crs", mode="before")
    @classmethod
    def _known_crs(cls, value: Any) -> Any:
        return known_crs(value)

    @field_validator("land_cover_classes", mode="before")
    @classmethod
    def _scheme_file_or_table(cls, value: Any, info: ValidationInfo) -> Any:
        # Chosen here, because a union would report a fault in the table once for each alternative.
        if value is None:
            return None
        if isinstance(value, str | os.PathLike):
            return _name_or_path(os.fspath(value), CLASS_SCHEMES, info)
        return TypeAdapter(dict[int, LandCoverClass]).validate_python(value)

    @model_validator(mode="after")
    def _classes_need_a_raster(self) -> "TerrainSettings":
        if self.land_cover_classes is not None and not self.land_cover:
            raise ValueError("land_cover_classes is given without land_cover, the raster that it describes")
        return self


def is_offline(settings: TerrainSettings | None) -> bool:
    return bool(settings and settings.offline) or os.environ.get("RIDGECAST_OFFLINE", "").lower() not in (
        "",
        "0",
        "false",
    )


def known_crs(value: Any, flat: bool = False) -> str | None:
    """With `flat`, it must be one that a map can be drawn in."""
    if value is None:
        return None
    import pyproj

    text = f"EPSG:{value}" if str(value).isdigit() else str(value)
    with contextlib.suppress(pyproj.exceptions.CRSError):
        crs = pyproj.CRS(text)
        if not flat or crs.is_projected or crs.is_geographic:
            return text
    raise ValueError(f'{value!r} is no known CRS; write one such as "EPSG:27700"')
