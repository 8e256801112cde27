"""What a site study is asked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from ridgecast.scenario.demand import Demand
from ridgecast.scenario.equipment import Frequency, Gain, Height, Loss, Power, Radius, Sensitivity, Tilt
from ridgecast.scenario.section import ScenarioPath, Section, at_most_one
from ridgecast.scenario.site import Azimuth, Label
from ridgecast.scenario.units import converted, other_units
from ridgepath.errors import InputError

_Each = AfterValidator(lambda values: tuple(dict.fromkeys(values)))
Spacing = Annotated[float, Field(ge=0.01, le=1000)]


class Sweep(Section):
    """Lists of values. Every candidate is tried with every combination, in place of its own values."""

    height_m: Annotated[tuple[Height, ...], _Each] = Field(default=(), description="Mast heights.")
    frequency_mhz: Annotated[tuple[Frequency, ...], _Each] = Field(default=(), description="Frequencies.")
    eirp_dbm: Annotated[tuple[Power, ...], _Each] = Field(default=(), description="Radiated powers.")
    power_dbm: Annotated[tuple[Power, ...], _Each] = Field(default=(), description="Transmitter outputs.")
    azimuth_deg: Annotated[tuple[Azimuth, ...], _Each] = Field(default=(), description="Boresights.")
    downtilt_deg: Annotated[tuple[Tilt, ...], _Each] = Field(default=(), description="Mechanical tilts.")

    @classmethod
    def in_own_units(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        conversions = {name: way for key in cls.model_fields for name, way in other_units(key).items()}
        lists: dict[str, Any] = {}
        for key, given in data.items():
            values, way = given if isinstance(given, list | tuple) else [given], conversions.get(key)
            own = way.key if way else key
            if any(isinstance(value, bool) for value in values):
                raise InputError(f"{key} holds true or false, but must hold numbers.")
            if own in lists:
                raise InputError(f"two keys give {own}. Keep one.")
            lists[own] = [converted(key, value, way) for value in values] if way else values
        return lists

    @model_validator(mode="after")
    def _one_power(self) -> Self:
        if self.eirp_dbm and self.power_dbm:
            raise InputError("a radiated power and a transmitter power contradict each other. Keep one.")
        return self


class Backhaul(Section):
    """The radio at both ends of every link between sites, with its antennas aimed at each other."""

    frequency_mhz: Frequency = Field(description="Of the links.")
    power_dbm: Power = Field(description="Transmitter output.")
    sensitivity_dbm: Sensitivity = Field(description="The least power that the link needs.")
    gain_dbi: Gain = Field(default=0, description="Of each antenna.")
    feeder_loss_db: Loss = Field(default=0, description="At each end.")
    height_m: Height | None = Field(default=None, description="Of the antennas. Left out, each site's own.")
    max_distance_km: Radius = Field(default=50, description="Sites farther apart are not tried.")


class Connected(Section):
    """What joins the chosen sites: the links of `[study.backhaul]`, or else of their own radios."""

    gateway: Label | None = Field(
        default=None, description="The site or candidate that all must reach. Left out, they must reach each other."
    )
    min_margin_db: float = Field(default=0, ge=-100, le=200, description="That a link needs, both ways.")
    max_hops: int | None = Field(default=None, ge=1, description="The most links on the way.")


class StudySettings(Section):
    candidates: ScenarioPath | None = Field(default=None, description="A site list.")
    list_options: dict[str, Any] = Field(
        default={}, description="`columns`, `sheet`, `encoding` and `decimal` for that list."
    )
    peak_spacing_km: Spacing | None = Field(
        default=None, description="Adds the terrain's summits as candidates, at least this far apart."
    )
    grid_spacing_km: Spacing | None = Field(default=None, description="Adds a square grid of candidates.")
    allowed: ScenarioPath | None = Field(default=None, description="Polygons that candidates must lie in.")
    forbidden: ScenarioPath | None = Field(default=None, description="Polygons that they must not lie in.")
    choose: int | None = Field(
        default=None, ge=1, description="The most sites to choose. With no budget or target either, 1."
    )
    budget: float | None = Field(default=None, gt=0, description="The most that they may cost together.")
    target_percent: float | None = Field(
        default=None, gt=0, le=100, description="Instead, the cheapest set that covers this share of demand."
    )
    cost_per_m: float = Field(default=0, ge=0, description="Added to a site's `cost` for each metre of mast.")
    double_coverage: bool = Field(default=False, description="Demand counts only where two sites cover it.")
    time_limit_s: float = Field(
        default=10, ge=0, le=1e6, description="For improving on the greedy choice and proving a bound."
    )
    map: bool = Field(default=True, description="Map the chosen network, and score it with interference.")
    sweep: Sweep = Field(default_factory=Sweep, description="Values to try at every candidate.")
    demand: Demand = Field(default_factory=Demand, description="What to cover, in place of `[demand]`.")
    backhaul: Backhaul | None = Field(default=None, description="Asks for the links between the sites.")
    connected: Connected | None = Field(default=None, description="Requires a connected network. `true` will do.")
    with_interference: bool = Field(default=True, description="False chooses by signal alone.")

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        asked = values.get("connected")
        return values | {"connected": {} if asked else None} if isinstance(asked, bool) else values

    @model_validator(mode="after")
    def _is_a_question(self) -> Self:
        if not (self.candidates or self.peak_spacing_km or self.grid_spacing_km):
            raise InputError("there are no candidates. Give candidates, peak_spacing_km or grid_spacing_km.")
        at_most_one(self, "choose", "target_percent")
        at_most_one(self, "budget", "target_percent")
        return self
