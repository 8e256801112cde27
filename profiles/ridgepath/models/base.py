"""What every propagation model takes, gives and promises."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.constants import EARTH_RADIUS_M, SPEED_OF_LIGHT_M_S, STANDARD_K_FACTOR
from ridgepath.errors import InputError
from ridgepath.geometry.fan import Fan
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.profile import Profile
from ridgepath.geometry.terrain import Terrain
from ridgepath.mechanisms.clutter import height_gain_warnings


class Terminals(NamedTuple):
    """The radio side of a path. All floats; heights are above ground. In a fan each receiver has its own height."""

    frequency_mhz: float
    tx_height_m: float
    rx_height_m: float
    vertical: bool

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / (self.frequency_mhz * 1e6)


@dataclass(frozen=True)
class Edge:
    """An obstacle that diffracts. `nu` and `loss_db` are those of the sub-path that it was judged on."""

    role: str
    index: int
    distance_m: float
    elevation_m: float
    nu: float
    loss_db: float


@dataclass(frozen=True, kw_only=True)
class PathLoss:
    """Basic transmission loss, mechanism by mechanism. The parts add up to `total_db`; a gain is negative.

    `troposcatter_db` is what scatter takes off the diffraction loss. `variability_db` holds ducting and the
    shift to the wanted time and location percentages, `empirical_db` what was fitted to measurements:
    Hata's whole excess, or the default model's correction. `methods` names what acted, and `details` holds the
    model's intermediate values.
    """

    free_space_db: float
    diffraction_db: float = 0.0
    reflection_db: float = 0.0
    troposcatter_db: float = 0.0
    ground_wave_db: float = 0.0
    empirical_db: float = 0.0
    variability_db: float = 0.0
    gas_db: float = 0.0
    vegetation_db: float = 0.0
    clutter_db: float = 0.0
    edges: tuple[Edge, ...] = ()
    methods: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def mechanisms_db(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name.endswith("_db")}

    @property
    def total_db(self) -> float:
        return sum(self.mechanisms_db.values())


class FanLoss(NamedTuple):
    """One value for each receiver of a fan: the total, and the `diffraction_db` within it.

    `ground_ray` has a row for each field of `GroundRay`, or none if the model has no such ray.
    """

    total_db: NDArray[np.float32]
    diffraction_db: NDArray[np.float32]
    ground_ray: Rows[np.float32] = np.zeros((0, 0), np.float32)

    @classmethod
    def empty(cls, fan: Fan) -> "FanLoss":
        size = len(fan.receivers.distance_m)
        return cls(np.zeros(size, np.float32), np.zeros(size, np.float32))


class Validity(NamedTuple):
    """Lowest and highest values that a model was validated for. Beyond them it still answers, with a warning."""

    frequency_mhz: tuple[float, float]
    distance_km: tuple[float, float] = (0.0, np.inf)
    tx_height_m: tuple[float, float] = (0.0, np.inf)
    rx_height_m: tuple[float, float] = (0.0, np.inf)


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A model is a frozen dataclass whose fields are its settings, and also its scenario keys."""

    name: ClassVar[str]
    validity: ClassVar[Validity]
    servable_mhz: ClassVar[tuple[float, float]]
    """Outside these frequencies the model's physics does not apply at all, and it refuses."""
    terminal_clutter: ClassVar[Literal["none", "all"]] = "none"
    """With "all", the clutter at the ends is left to ITU-R P.2108, because the model does not treat it itself."""
    sees_cover: ClassVar[bool] = False
    """Trees and buildings along the path obstruct it."""
    has_gases: ClassVar[bool] = False
    has_ground_ray: ClassVar[bool] = False
    follows_ground: ClassVar[bool] = False
    """The wave travels along the ground, so it leaves and reaches antennas level, whatever their horizons."""

    @abstractmethod
    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        """The loss on one path. Input has been checked, and range warnings are added by the caller."""

    @abstractmethod
    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        """The same loss for every receiver of a fan. Called from several threads at once."""

    @property
    def kernels(self) -> tuple[Any, ...]:
        """Those that `sweep` calls, the largest first, so that they can be compiled while terrain is read."""
        return ()

    @property
    def earth_radius_m(self) -> float:
        """The effective radius on which this model's rays are straight."""
        return EARTH_RADIUS_M * getattr(self, "k_factor", STANDARD_K_FACTOR)

    def check_frequency(self, frequency_mhz: float) -> None:
        low, high = self.servable_mhz
        if not low <= frequency_mhz <= high:
            raise InputError(
                f"frequency_mhz is {frequency_mhz:g}, but the {self.name} model serves {low:g} to {high:g} MHz."
            )

    def woodland_warnings(self, frequency_mhz: float) -> list[str]:
        """What to say of a result that woodland around an antenna has changed."""
        return self.building_warnings(frequency_mhz)

    def building_warnings(self, frequency_mhz: float) -> list[str]:
        return height_gain_warnings(frequency_mhz) if self.terminal_clutter == "all" else []

    def terrain_warnings(self, terrain: Terrain, site: Point) -> list[str]:
        """What to say of a map of this terrain around this site."""
        return []

    def radio_warnings(self, terminals: Terminals, terrain: Terrain, disc: tuple[Point, float]) -> list[str]:
        """What to say of a map of this centre and radius with these antennas."""
        return []

    def range_warnings(self, terminals: Terminals, distance_m: float) -> list[str]:
        values = {**terminals._asdict(), "distance_km": distance_m / 1000}
        return [
            f"{key} = {values[key]:g} is outside the range that {self.name} is validated for ({low:g} to {high:g})."
            for key, (low, high) in self.validity._asdict().items()
            if not low <= values[key] <= high
        ]


def require_within(name: str, value: float, low: float, high: float) -> None:
    """The check that models make of their settings."""
    if not (isinstance(value, int | float | np.number) and low <= value <= high):
        raise InputError(f"{name} is {value!r}, but must be a number from {low:g} to {high:g}.")


def is_vertical(polarization: str) -> bool:
    if str(polarization).upper() not in ("V", "H"):
        raise InputError(f'polarization is {polarization!r}, but must be "V" or "H".')
    return polarization.upper() == "V"
