"""The kind of radio system, which decides the figures that a planner is asked for."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ridgecast.scenario.section import AnyCase, Section
from ridgepath.errors import InputError


def _by_sinr(rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(dict(rows)) < len(rows):
        raise InputError("an SINR is given twice.")
    rates = [rate for _, rate in sorted(rows)]
    if rates != sorted(rates):
        raise InputError("the rate falls as the SINR rises. Each row is [sinr_db, rate], in that order.")
    return tuple(sorted(rows))


Rates = Annotated[
    tuple[tuple[Annotated[float, Field(ge=-100, le=100)], Annotated[float, Field(ge=0)]], ...],
    Field(min_length=1),
    AfterValidator(_by_sinr),
]


class System(Section):
    technology: Annotated[Literal["lte", "nr", "lora", "lorawan", "broadcast", "two-way"], AnyCase] | None = Field(
        default=None, description="Chooses the usual layers and tables."
    )
    subcarrier_spacing_khz: Literal[15, 30, 60, 120] = Field(default=15, description="Of NR.")
    downlink_percent: float = Field(default=100, gt=0, le=100, description="The downlink's share of time, with TDD.")
    efficiency_bps_hz: Rates | None = Field(
        default=None, description="Pairs of [sinr_db, bit/s per Hz]. Left out, those of 3GPP TR 36.942."
    )
    throughput_mbps: Rates | None = Field(default=None, description="Instead, pairs of [sinr_db, Mbit/s].")
    spreading_factor: int = Field(
        default=12, ge=7, le=12, description="LoRa's slowest in use, which the sensitivities are stated for."
    )

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if self.efficiency_bps_hz and self.throughput_mbps:
            raise InputError("efficiency_bps_hz and throughput_mbps exclude each other. Keep one.")
        return self

    @property
    def is_cellular(self) -> bool:
        return self.technology in ("lte", "nr")

    @property
    def is_lora(self) -> bool:
        return self.technology in ("lora", "lorawan")
