"""What the two ends of a link have in common."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from ridgecast.scenario.presets import find_preset
from ridgecast.scenario.section import Section
from ridgepath.constants import HIGHEST_ANTENNA_M

_POLARIZATIONS = {"v": "V", "vertical": "V", "h": "H", "horizontal": "H"}


def short_polarization(value: Any) -> Any:
    word = value.strip().lower() if isinstance(value, str) else None
    return value if word is None else _POLARIZATIONS.get(word, word)


Polarization = Annotated[
    Literal["V", "H", "slant", "slant-left", "circular", "circular-left"], BeforeValidator(short_polarization)
]
Height = Annotated[float, Field(ge=0, le=HIGHEST_ANTENNA_M)]
Altitude = Annotated[float, Field(ge=-500, le=HIGHEST_ANTENNA_M)]
Frequency = Annotated[float, Field(gt=0, le=1e6)]
Power = Annotated[float, Field(ge=-100, le=150)]
Sensitivity = Annotated[float, Field(ge=-200, le=0)]
Gain = Annotated[float, Field(ge=-60, le=90)]
Loss = Annotated[float, Field(ge=0, le=200)]
Tilt = Annotated[float, Field(ge=-90, le=90)]
Radius = Annotated[float, Field(gt=0, le=5000)]


class Equipment(Section):
    """A table whose values may come in layers: its own, over a preset's, over defaults."""

    preset_table: ClassVar[str]
    rivals: ClassVar[tuple[tuple[str, str], ...]]
    """Pairs of keys that exclude each other, so that either replaces both of a lower layer."""

    @classmethod
    def layered(cls, own: Mapping[str, Any], lower: Mapping[str, Any]) -> dict[str, Any]:
        """`own` in any units and with its preset, over `lower` in the project's. None is "not given"."""
        values = cls.in_own_units({key: value for key, value in own.items() if value is not None})
        if "preset" in values:
            preset = cls.in_own_units(getattr(find_preset(values.pop("preset")), cls.preset_table))
            if "antenna" in values:
                preset.pop("gain_dbi", None)  # it was the gain of another antenna
            if values.keys() & {"sensitivity_dbm", "min_field_dbuvm"}:
                preset.pop("min_snr_db", None)  # it was that of another grade of service
            lower = cls._over(preset, lower)
        return cls._over(values, lower)

    @classmethod
    def _over(cls, upper: dict[str, Any], lower: Mapping[str, Any]) -> dict[str, Any]:
        replaced = {key for pair in cls.rivals if pair[0] in upper or pair[1] in upper for key in pair}
        return {key: value for key, value in lower.items() if key not in replaced} | upper

    def given(self) -> dict[str, Any]:
        """The values that were stated, as opposed to left at their defaults."""
        return {key: value for key, value in self if key in self.model_fields_set and value is not None}
