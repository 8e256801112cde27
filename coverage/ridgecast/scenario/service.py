"""What service needs beyond a strong enough signal: a margin for fading, and protection from interference."""

import math
from typing import Annotated, Literal

from pydantic import Field, field_validator

from ridgecast.scenario.equipment import Frequency
from ridgecast.scenario.section import AnyCase, Section
from ridgepath.errors import InputError

Ratio = Annotated[float, Field(ge=-200, le=200)]


class Fading(Section):
    distribution: Annotated[Literal["log-normal", "rayleigh", "rice", "rayleigh-log-normal"], AnyCase] = Field(
        default="log-normal", description="How the signal varies from place to place within a pixel."
    )
    sigma_db: float = Field(default=8, gt=0, le=40, description="Standard deviation of log-normal fading.")
    rice_k_db: float = Field(default=6, ge=-40, le=40, description="Steady over scattered power, for Rice.")
    correlation: float = Field(
        default=0.5, ge=0, le=0.99, description="Between the log-normal fading of signals from different masts."
    )
    location_percent: float | None = Field(
        default=None, ge=1, lt=100, description="When set, coverage needs the fade margin for this share."
    )


class Interference(Section):
    protection_db: Ratio = Field(default=9, description="The co-channel SINR or C/I that service needs.")
    protection_ratios: tuple[tuple[float, Ratio], ...] | None = Field(
        default=None, min_length=1, description="Pairs of [offset_mhz, ratio_db]. Left out, spectral overlap."
    )
    skip_weak_signals: bool = Field(
        default=True, description="In a large network. False computes every site's signal at every pixel."
    )
    channels_mhz: tuple[Frequency, ...] | None = Field(
        default=None, min_length=1, description="The centre frequencies that `ridgecast channels` may assign."
    )

    guard_interval_us: float | None = Field(
        default=None, gt=0, le=1e5, description="Of single-frequency networks. Left out, no echo comes too late."
    )
    symbol_us: float | None = Field(
        default=None, gt=0, le=1e6, description="The useful OFDM symbol. Left out, a late echo interferes whole."
    )

    @property
    def is_stated(self) -> bool:
        """Whether the ratios come from the user or a preset."""
        return self.protection_ratios is not None or "protection_db" in self.model_fields_set

    @property
    def co_channel_db(self) -> float:
        if self.protection_ratios is None:
            return self.protection_db
        from ridgepath.radio.spectrum import protection_ratio_db

        ratio_db = protection_ratio_db(0.0, self.protection_ratios)
        if not math.isfinite(ratio_db):
            raise InputError("interference: protection_ratios gives no ratio for an offset of 0. Add that row.")
        return ratio_db

    @field_validator("protection_ratios")
    @classmethod
    def _by_offset(cls, pairs: tuple[tuple[float, float], ...] | None) -> object:
        if pairs and len(dict(pairs)) < len(pairs):
            raise InputError("protection_ratios gives an offset twice.")
        return pairs and tuple(sorted(pairs))

    @field_validator("channels_mhz")
    @classmethod
    def _distinct(cls, channels: tuple[float, ...] | None) -> object:
        if channels and len(set(channels)) < len(channels):
            raise InputError("channels_mhz gives a channel twice.")
        return channels
