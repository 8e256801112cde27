"""A correction to a model's loss, fitted to measurements."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgepath.compiled.maths import Real
from ridgepath.geometry.fan import Receivers
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.terrain import Cover, Terrain
from ridgepath.models.base import FanLoss, Model, PathLoss

FORMAT = 2
"""Format 1 has no setting `empirical`, and corrects the unfitted `deygout`."""
# A neighbouring channel, or a slightly longer path, is no reason for a warning.
_RANGE_SLACK = 1.1

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Adds offset + slope log10(distance / 1 km) + (weight - 1) diffraction + the receiver's class loss.

    The ranges are those of the measurements. Beyond them, distance and diffraction keep their end values,
    since a line fitted to 30 dB of shadow says nothing of 100 dB. A class that is not listed adds nothing.
    """

    model: str
    settings: tuple[tuple[str, Any], ...] = ()
    offset_db: float = 0.0
    slope_db_per_decade: float = 0.0
    diffraction_weight: float = 1.0
    class_loss_db: tuple[tuple[str, float], ...] = ()
    frequency_range_mhz: Range
    distance_range_km: Range
    diffraction_range_db: Range

    @property
    def empirical(self) -> bool | None:
        """Whether it corrects `deygout` with its fitted terms. None for another model."""
        return bool(dict(self.settings).get("empirical", False)) if self.model == "deygout" else None

    def correction_db(self, distance_m: Real, diffraction_db: Real, class_loss_db: Real) -> Real:
        decades = np.log10(np.clip(distance_m / 1000, *self.distance_range_km))
        shadow_db = (self.diffraction_weight - 1) * np.clip(diffraction_db, *self.diffraction_range_db)
        return self.offset_db + self.slope_db_per_decade * decades + shadow_db + class_loss_db

    def loss_in_db(self, land_class: str | None) -> float:
        return next((loss_db for name, loss_db in self.class_loss_db if name == land_class), 0.0)

    def path_correction_db(self, loss: PathLoss, distance_m: float, land_class: str | None) -> float:
        """What to add to one path's total. `land_class` is `land_class_at` the receiver."""
        return float(self.correction_db(distance_m, loss.diffraction_db, self.loss_in_db(land_class)))

    def fan_correction_db(self, loss: FanLoss, receivers: Receivers, cover: Cover | None) -> Real:
        """What to add to the total of each receiver of a fan."""
        class_loss_db: Real = 0.0
        if self.class_loss_db and cover:
            by_kind_db = np.array([self.loss_in_db(surface.name) for surface in cover.surfaces])
            class_loss_db = by_kind_db.take(receivers.kind, mode="clip")  # the padding holds any value
        return self.correction_db(receivers.distance_m, loss.diffraction_db, class_loss_db)

    def warnings(self, model: Model, frequency_mhz: float, distance_m: float, terrain: Terrain) -> list[str]:
        """Where a path of this length, or a map of this radius, differs from what was measured."""
        found = []
        if not _is_within(frequency_mhz, self.frequency_range_mhz):
            found.append(
                f"The calibration was fitted at {_span(self.frequency_range_mhz)} MHz, "
                f"but is used at {frequency_mhz:g} MHz."
            )
        if not _is_within(distance_m / 1000, self.distance_range_km):
            found.append(
                f"The calibration was fitted on paths of {_span(self.distance_range_km)} km. "
                "Outside that range, the correction at its nearer end is used."
            )
        used = dict(settings_of(model))
        found += [
            f"The calibration was fitted with {key} = {value}, but is used with {used[key]}."
            for key, value in self.settings
            if used.get(key, value) != value
        ]
        mapped = {surface.name for surface in terrain.cover.surfaces} if terrain.cover else set()
        if absent := [name for name, _ in self.class_loss_db if name not in mapped]:
            found.append(f"The calibration has losses for classes that this land cover lacks: {', '.join(absent)}.")
        return found


def corrected_model(model: Model, calibration: Calibration | None) -> Model:
    """The model that a calibration belongs on: with the fitted terms or without them, as it was made."""
    empirical = calibration.empirical if calibration else None
    return model if empirical is None else dataclasses.replace(model, empirical=empirical)  # type: ignore[call-arg]


def settings_of(model: Model) -> tuple[tuple[str, Any], ...]:
    """All of them, defaults too, so that a later change of a default is noticed."""
    return tuple((field.name, getattr(model, field.name)) for field in dataclasses.fields(model) if field.init)


def land_class_at(terrain: Terrain, point: Point) -> str | None:
    """The name of the land cover in the point's cell; None without land cover."""
    if terrain.cover is None:
        return None
    cell = np.clip(np.add(terrain.grid.pixel_of(*point), 0.5), 0, np.subtract(terrain.grid.shape, 1))
    return terrain.cover.surfaces[terrain.cover.kind[int(cell[0]), int(cell[1])]].name


def _is_within(value: float, fitted: Range) -> bool:
    return fitted[0] / _RANGE_SLACK <= value <= fitted[1] * _RANGE_SLACK


def _span(fitted: Range) -> str:
    return " to ".join(dict.fromkeys(f"{round(end, 2):g}" for end in fitted))
