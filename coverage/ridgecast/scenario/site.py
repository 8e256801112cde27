"""Transmitter sites, and the defaults that they share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ridgecast.scenario.antenna import AntennaSpec
from ridgecast.scenario.equipment import (
    Altitude,
    Equipment,
    Frequency,
    Gain,
    Height,
    Loss,
    Polarization,
    Power,
    Radius,
    Sensitivity,
    Tilt,
)
from ridgecast.scenario.messages import one_error, shown, suggestion
from ridgecast.scenario.position import Latitude, Longitude, from_grid
from ridgecast.scenario.section import AnyCase
from ridgepath.errors import InputError


def _label(value: Any) -> Any:
    return str(value).strip() if type(value) in (int, str) else value


Label = Annotated[str, BeforeValidator(_label)]
Azimuth = Annotated[float, Field(ge=-360, le=360), AfterValidator(lambda value: value % 360)]
_Ground = Annotated[float, Field(ge=-500, le=9000)]
_CRS = 'The projected system of `easting` and `northing`, like "EPSG:32616".'


class _SiteValues(Equipment):
    """The keys that a site and the defaults share."""

    preset_table = "site"
    rivals = (("eirp_dbm", "power_dbm"), ("height_m", "altitude_m"))
    input_keys: ClassVar[Mapping[str, str]] = {"preset": "A preset that fills the keys not given."}

    height_m: Height | None = Field(default=None, description="Of the antenna's centre, above the ground.")
    altitude_m: Altitude | None = Field(
        default=None, description="Of the antenna above sea level, instead of `height_m`."
    )
    ground_m: _Ground | None = Field(default=None, description="The ground above sea level, in place of the DEM's.")
    frequency_mhz: Frequency | None = None
    bandwidth_mhz: Frequency = Field(default=0.2, description="Occupied bandwidth, for noise and overlap.")
    polarization: Polarization = Field(default="V", description="Plain slant is +45 degrees; circular, right-handed.")
    eirp_dbm: Power | None = Field(default=None, description="Radiated power at the peak of the beam.")
    power_dbm: Power | None = Field(default=None, description="Transmitter output, instead of `eirp_dbm`.")
    gain_dbi: Gain | None = Field(default=None, description="Peak gain. Left out, the antenna's own.")
    feeder_loss_db: Loss = Field(default=0, description="Between the transmitter and the antenna.")
    vswr: float = Field(default=1, ge=1, le=100, description="Standing-wave ratio, for the mismatch loss.")
    antenna: AntennaSpec | None = Field(default=None, description="A pattern. Left out, equal all round.")
    azimuth_deg: Azimuth | None = Field(default=None, description="Boresight, clockwise from true north.")
    downtilt_deg: Tilt = Field(default=0, description="Mechanical tilt, positive down.")
    electrical_tilt_deg: Tilt = Field(default=0, description="Added to any tilt that the pattern holds.")
    radius_km: Radius | None = Field(default=None, description="Service radius, in place of the area's.")
    sensitivity_dbm: Sensitivity | None = Field(
        default=None, description="Of the site's own receiver, for the uplink and radar."
    )
    activity_percent: float = Field(
        default=100, ge=0, le=100, description="Load or duty cycle: how much of the time it interferes."
    )
    role: Annotated[Literal["server", "interferer", "receiver"], AnyCase] = Field(
        default="server", description="An interferer serves nobody. A voting receiver only listens."
    )
    network: Label | None = Field(default=None, description="Sites of one single-frequency network share it.")
    delay_us: float = Field(default=0, ge=-1e5, le=1e5, description="Its launch delay in that network.")
    new: bool = Field(default=False, description="True reports what the site takes from the others.")
    enabled: bool = Field(default=True, description="False leaves the site out of the run.")
    cost: float = Field(default=1, ge=0, description="In any unit, for site studies.")

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        return cls.layered(values, {})

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.height_m is not None and self.altitude_m is not None:
            raise InputError("height_m and altitude_m contradict each other. Keep one.")
        if self.eirp_dbm is not None and self.power_dbm is not None:
            raise InputError(
                "a radiated power (eirp_* or erp_*) and a transmitter power (power_*) contradict each other. Keep one."
            )
        return self


class SiteDefaults(_SiteValues):
    """Values for every site that does not give its own."""

    crs: Label | None = Field(default=None, description=_CRS)

    def overridden(self, values: Mapping[str, Any], folder: Path | None = None) -> "SiteDefaults":
        return SiteDefaults.checked(self.layered(values, self.given()), folder)


class Site(_SiteValues):
    """One transmitter. Of each pair in `rivals`, exactly one is set."""

    input_keys: ClassVar[Mapping[str, str]] = {
        "easting": "With `northing` and `crs`, instead of `lat` and `lon`. In the units of the `crs`.",
        "northing": "See `easting`.",
        "crs": _CRS,
        **_SiteValues.input_keys,
    }

    name: Label = Field(default="", description='Unique. Left out, "site 1", "site 2" and so on.')
    cell_id: Label | None = Field(default=None, description="Its cell, gateway or node, as drive tests name it.")
    lat: Latitude = Field(description="WGS84 degrees, positive north, or text like `36 35 24 N`.")
    lon: Longitude = Field(description="WGS84 degrees, positive east, or text like `84 15 00 W`.")
    frequency_mhz: Frequency = Field(description="Centre frequency.")

    @property
    def mast_m(self) -> float:
        """`height_m`, which a site that was given by its altitude has once it stands on its ground."""
        if self.height_m is None:
            raise InputError(f"site {shown(self.name)} is given by altitude_m, but here it needs height_m.")
        return self.height_m

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        values = cls.layered(values, {})
        easting, northing, crs = (values.pop(key, None) for key in ("easting", "northing", "crs"))
        if easting is not None or northing is not None:
            if "lat" in values or "lon" in values:
                raise InputError("give lat and lon, or easting and northing, but not both.")
            values["lat"], values["lon"] = from_grid(easting, northing, crs)
        return values

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.height_m is None and self.altitude_m is None:
            raise InputError("height_m is missing. Give it, or altitude_m.")
        if self.role == "receiver" and self.sensitivity_dbm is None:
            raise InputError("a voting receiver needs its sensitivity_dbm.")
        if self.role != "receiver" and self.eirp_dbm is None and self.power_dbm is None:
            raise InputError("the power is missing. Give eirp_dbm, erp_w, power_w or the like.")
        return self


Defaults = SiteDefaults | Mapping[str, Any] | None


def as_defaults(defaults: Defaults, folder: Path | None = None) -> SiteDefaults:
    try:
        return SiteDefaults.checked({} if defaults is None else defaults, folder)
    except InputError as error:
        raise InputError(f"site_defaults: {error}") from None


def make_site(row: Mapping[str, Any] | Site, defaults: Defaults = None, folder: Path | None = None) -> Site:
    """The site for a row of keys in any units. Its file names are relative to `folder`."""
    return site_over(row, as_defaults(defaults, folder).given(), folder)


def make_sites(rows: Iterable[tuple[str, Any]], defaults: SiteDefaults, folder: Path | None) -> list[Site]:
    """Each row comes with the words that locate it. All faults are told at once."""
    lower = defaults.given()
    sites, problems = [], []
    for where, row in rows:
        try:
            sites.append(site_over(row, lower, folder))
        except InputError as error:
            name = row.get("name") if isinstance(row, Mapping) else None
            problems.append(f"{where} ({shown(name)}): {error}" if name else f"{where}: {error}")
    if problems:
        raise one_error(problems)
    return sites


def site_over(row: Any, lower: dict[str, Any], folder: Path | None) -> Site:
    """`lower` is what the defaults give."""
    if isinstance(row, Site):
        if lower.keys() - {"crs"} <= row.model_fields_set:
            return row
        row = row.given()
    if not isinstance(row, Mapping):
        raise InputError(f"a site is a table of keys, not {shown(row)}.")
    return Site.checked(Site.layered(row, lower), folder)


def named_by(patterns: Iterable[str], sites: Sequence[Site], key: str) -> set[str]:
    """The names that fit. * stands for any text, and `key` is what to call the patterns in a message."""
    names, found = [site.name for site in sites], set()
    for pattern in patterns:
        expression = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
        matched = [pattern] if pattern in names else list(filter(expression.fullmatch, names))
        if not matched:
            raise InputError(f"{key}: there is no site {shown(pattern)}. {suggestion(pattern, names[:500])}")
        found.update(matched)
    return found
