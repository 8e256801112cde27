"""What `ridgecast optimise` may change, and what it aims for."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ridgecast.scenario.equipment import Height, Tilt
from ridgecast.scenario.section import AnyCase, Section
from ridgecast.scenario.site import Label
from ridgepath.errors import InputError


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Names = Annotated[tuple[Label, ...], BeforeValidator(_as_list)]
Variable = Annotated[Literal["tilt", "azimuth", "power", "height", "channel", "on"], AnyCase]
_Step = Annotated[float, Field(ge=0, le=100)]


class Limits(Section):
    """A site may always stay as it is."""

    vary: Annotated[tuple[Variable, ...], BeforeValidator(_as_list)] = Field(
        default=("tilt", "azimuth", "power"),
        description="What may change. `on` switches sites off, or disabled ones on.",
    )
    tilt: Annotated[Literal["mechanical", "electrical", "either"], AnyCase] | None = Field(
        default=None, description="The kind to vary. Left out, it depends on [the antenna](optimise.md#limits)."
    )
    min_tilt_deg: Tilt = Field(default=0, description="Mechanical and electrical together, in steps of 1°.")
    max_tilt_deg: Tilt = Field(default=10, description="The most.")
    max_turn_deg: float = Field(default=30, ge=0, le=180, description="Either way, in steps of 5°.")
    max_power_rise_db: _Step = Field(default=0, description="In steps of 1 dB.")
    max_power_cut_db: _Step = Field(default=10, description="The same, downward.")
    heights_m: Annotated[tuple[Height, ...], AfterValidator(lambda values: tuple(sorted(set(values))))] = Field(
        default=(), description="The heights to try. Left out, 5 and 10 m above and below its own."
    )


class SiteLimits(Limits):
    """What is left out stays as under [optimise]."""

    names: Names = Field(min_length=1, description="The sites. `*` stands for any text.")


class OptimiseSettings(Limits):
    objective: Annotated[Literal["demand", "area", "throughput"], AnyCase] = Field(
        default="demand", description="Served demand, which is the area without `[demand]`; or its mean throughput."
    )
    fixed: Names = Field(default=(), description="Sites that stay as they are. `*` stands for any text.")
    sites: tuple[SiteLimits, ...] = Field(default=(), description="Limits for some sites. A later table wins.")
    max_changes: int | None = Field(default=None, ge=1, description="The most sites to change.")
    min_separation_deg: float = Field(default=0, ge=0, le=180, description="Between the sectors of one mast and band.")
    protect: Names = Field(default=(), description="Other people's sites: they stay, and so does their service.")
    max_protected_loss_percent: float = Field(
        default=0.5, ge=0, le=100, description="Of the area or demand that those serve now."
    )
    time_limit_s: float | None = Field(default=None, gt=0, description="Ends the search with the best plan so far.")
    seed: int = Field(default=0, ge=0, description="The same seed gives the same plan.")

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.min_tilt_deg > self.max_tilt_deg:
            raise InputError(
                f"min_tilt_deg is {self.min_tilt_deg:g}, which is above max_tilt_deg, {self.max_tilt_deg:g}."
            )
        return self
