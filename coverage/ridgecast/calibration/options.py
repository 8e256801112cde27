"""What a calibration is told besides its readings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario, with_preset_tables
from ridgecast.scenario.section import AnyCase, Section
from ridgecast.scenario.site import SiteDefaults
from ridgecast.scenario.system import System
from ridgecast.scenario.terrain import TerrainSettings


def _as_names(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


class CalibrationOptions(Section):
    """The flags of `ridgecast calibrate`, and the keywords of `ridgecast.calibrate`."""

    site: str | None = None
    compare: Annotated[tuple[Annotated[str, AnyCase], ...] | None, BeforeValidator(_as_names)] = None
    noise_floor_dbm: float | None = None
    noise_floor_dbuvm: float | None = None
    max_loss_db: float | None = None
    hold_out: Annotated[Literal["block", "path"], AnyCase] = "block"
    block_km: float | None = Field(default=None, ge=0.05)
    local: bool = True
    uplink: bool | None = None


class _Tables(Section):
    """Those of a scenario that matter when the drive test places its own transmitters."""

    terrain: TerrainSettings
    propagation: Propagation = Field(default_factory=Propagation)
    receiver: Receiver = Field(default_factory=Receiver)
    site_defaults: SiteDefaults = Field(default_factory=SiteDefaults)
    system: System = Field(default_factory=System)


class Setting(NamedTuple):
    """Where and with what the levels were measured. `rx_height_m` is None unless somebody stated it."""

    terrain: TerrainSettings
    propagation: Propagation
    receiver: Receiver
    site_defaults: SiteDefaults
    rx_height_m: float | None
    system: System
    warnings: tuple[str, ...] = ()


def setting_of(given: Scenario | Mapping[str, Any]) -> Setting:
    if isinstance(given, Scenario):
        tables = given.terrain, given.propagation, given.receiver, given.site_defaults
        return Setting(*tables, given.receiver.height_m, given.system, given.warnings)
    system = with_preset_tables(given).get("system") if isinstance(given, Mapping) else None
    own = _Tables.checked({**given, "system": system} if system else given, Path())
    height_m = own.receiver.given().get("height_m")
    return Setting(own.terrain, own.propagation, own.receiver, own.site_defaults, height_m, own.system)
