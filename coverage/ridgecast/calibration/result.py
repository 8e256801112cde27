"""What a calibration found."""

import dataclasses
from pathlib import Path
from typing import Any

from ridgecast.calibration.censored import Errors
from ridgecast.calibration.judging import ModelFit
from ridgecast.calibration.samples import Samples
from ridgecast.scenario.calibration import Calibration


@dataclasses.dataclass(frozen=True, eq=False)
class CalibrationResult:
    """`fits[0]` is the model that was calibrated; the others are there for comparison."""

    drive_test: Path
    samples: Samples
    fits: tuple[ModelFit, ...]
    warnings: tuple[str, ...]
    credits: tuple[str, ...]
    understood: dict[str, Any]

    def __repr__(self) -> str:
        return f"<CalibrationResult: {self.calibration!r}>"

    @property
    def calibration(self) -> Calibration:
        return self.fits[0].calibration

    @property
    def summary(self) -> dict[str, Any]:
        """Plain data: the `fit` table of the calibration file."""
        samples, evidence = self.samples, self.fits[0].evidence
        return {
            "drive_test": self.drive_test.name,
            "readings": int(samples.repeats.sum()),
            "readings_at_floor": samples.readings_at_floor,
            "positions": samples.positions,
            "positions_by_class": {
                name: round(evidence.weight[evidence.land_class == name].sum())
                for name, _ in self.calibration.class_loss_db
            },
            "outliers": int(self.fits[0].is_outlier.sum()),
            "held_out": samples.held_out,
            "models": {
                fit.calibration.model: {
                    "uncalibrated": _in_hundredths(fit.uncalibrated),
                    "global_fit": _in_hundredths(fit.held_out.global_fit),
                    "cross_validated": _in_hundredths(fit.cross_validated),
                }
                for fit in self.fits
            },
            "local": _local_figures(self.fits[0]),
            "lists": [self.understood],
            "warnings": list(self.warnings),
            "credits": list(self.credits),
        }

    def save(self, folder: str | Path) -> list[Path]:
        """Write the calibration file, the figure and a table of the paths."""
        from ridgecast.writers.calibration import save_calibration

        return save_calibration(self, folder)


def _local_figures(fit: ModelFit) -> dict[str, Any] | None:
    if (covariance := fit.covariance) is None:
        return None
    shares = covariance.short_share, covariance.long_share, covariance.nugget_share
    figures: dict[str, Any] = {
        "sites": [each.site for each in fit.calibration.local],
        "ranges_km": [round(each / 1000, 2) for each in (covariance.short_range_m, covariance.long_range_m)],
        "shares_percent": [round(100 * share) for share in shares],
    }
    for name, side_m, judged in fit.blocks:
        figures[name] = _in_hundredths(judged.whole) | {
            "block_km": side_m / 1000,
            "global_rmse_db": round(judged.global_fit.rmse_db, 2),
            "within_90_percent": round(judged.within_band_percent, 1),
        }
    return figures


def _in_hundredths(errors: Errors) -> dict[str, float]:
    return {key: round(value, 2) for key, value in errors._asdict().items()}
