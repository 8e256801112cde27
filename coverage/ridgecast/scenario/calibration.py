"""A correction to a model's loss, fitted to measurements."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ridgecast.scenario.local_correction import LocalCorrection
from ridgecast.scenario.messages import shown
from ridgepath.compiled.maths import Real
from ridgepath.geometry.fan import Receivers
from ridgepath.geometry.geodesy import Point
from ridgepath.geometry.terrain import Cover, Terrain
from ridgepath.models.base import FanLoss, Model, PathLoss, Terminals

FORMAT = 2
"""Format 1 has no setting `empirical`, and corrects the unfitted `deygout`."""
# A neighbouring channel, or a slightly longer path, is no reason for a warning.
_RANGE_SLACK = 1.1

Range = tuple[float, float]


class Toward(NamedTuple):
    """Where receivers lie from a mast, and their heights above the ground."""

    mast: Point
    azimuth_rad: Real
    distance_m: Real
    rx_height_m: Real


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Adds offset + slope log10(distance / 1 km) + (weight - 1) diffraction + the receiver's class loss.

    The ranges are those of the measurements. Beyond them, distance and diffraction keep their end values,
    since a line fitted to 30 dB of shadow says nothing of 100 dB. A class that is not listed adds nothing.
    `sigma_db` is the standard deviation of the error that remains, away from any `local` correction.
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
    sigma_db: float | None = None
    local: tuple[LocalCorrection, ...] = ()

    def of_mast(self, position: Point, frequency_mhz: float) -> Self:
        """With no local correction but that mast's own."""
        own = (each for each in self.local if each.belongs_to(position, frequency_mhz))
        nearest = sorted(own, key=lambda each: abs(each.frequency_mhz - frequency_mhz))
        return dataclasses.replace(self, local=tuple(nearest[:1])) if self.local else self

    def local_db(self, toward: Toward) -> Real:
        """What to add besides `correction_db`, for a calibration `of_mast`."""
        return sum(each.at(each.correction, *toward[:3]) * each.share_at(toward.rx_height_m) for each in self.local)

    def uncertainty_db(self, toward: Toward) -> Real:
        """The standard deviation of the error, for a calibration `of_mast`."""
        less_db = sum(each.at(each.certainty, *toward[:3]) * each.share_at(toward.rx_height_m) for each in self.local)
        return np.full(np.shape(toward.distance_m), self.sigma_db or np.nan, np.float32) - less_db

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

    def warnings(self, model: Model, terminals: Terminals, distance_m: float, terrain: Terrain) -> list[str]:
        """Where a path of this length, or a map of this radius, differs from what was measured."""
        found, frequency_mhz = [], terminals.frequency_mhz
        for each in self.local:
            if (share := each.share_at(terminals.rx_height_m)) < 1:
                found.append(
                    f"The local correction was measured at {_span(each.rx_height_range_m)} m above the ground, so "
                    f"only {100 * share:.0f} % of it is used at {terminals.rx_height_m:g} m."
                )
            if not _is_within(terminals.tx_height_m, each.height_range_m):
                found.append(
                    f"The local correction of {shown(each.site)} was measured with its antenna "
                    f"at {_span(each.height_range_m)} m."
                )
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
    return None if terrain.cover is None else str(land_classes_at(terrain, *point))


def land_classes_at(terrain: Terrain, lat: Real, lon: Real) -> NDArray[np.str_]:
    assert terrain.cover
    places = zip(terrain.grid.pixel_of(lat, lon), terrain.grid.shape, strict=True)
    row, column = (np.clip(np.add(place, 0.5), 0, size - 1).astype(np.intp) for place, size in places)
    return np.array([surface.name for surface in terrain.cover.surfaces])[terrain.cover.kind[row, column]]


def _is_within(value: float, fitted: Range) -> bool:
    return fitted[0] / _RANGE_SLACK <= value <= fitted[1] * _RANGE_SLACK


def _span(fitted: Range) -> str:
    return " to ".join(dict.fromkeys(f"{round(end, 2):g}" for end in fitted))
