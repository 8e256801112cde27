"""Measured against predicted loss, before and after a calibration, and the error that remains."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ridgecast.figures.style import BLUE, INK, MUTED, ORANGE, save_png, styled_figure
from ridgecast.figures.text import one_line

if TYPE_CHECKING:
    from ridgecast.calibration.censored import Errors, Floats
    from ridgecast.calibration.judging import ModelFit
    from ridgecast.calibration.result import CalibrationResult

_BAND_DB = 10.0


def plot_calibration(result: "CalibrationResult", target: Path) -> None:
    fit, samples = result.fits[0], result.samples
    evidence = fit.evidence
    losses_db = np.concatenate([evidence.measured_db, evidence.predicted_db, fit.held_out.loss_db])
    limits_db = 5 * np.floor(losses_db.min() / 5 - 0.5), 5 * np.ceil(losses_db.max() / 5 + 0.5)
    with styled_figure(12.0, 4.9) as figure:
        title = f"{fit.calibration.model} against {one_line(result.drive_test.name, 70)}"
        figure.text(0.055, 0.945, title, fontsize=12, fontweight="bold")
        caption = f"{samples.repeats.sum():,} readings at {samples.positions:,} positions. "
        caption += f"Each calibrated prediction is from a fit without its own ground, in {samples.held_out}."
        figure.text(0.055, 0.9, caption, color=MUTED)
        before, after, remaining = (figure.add_axes((x, 0.15, 0.265, 0.649)) for x in (0.055, 0.385, 0.72))
        for axes, name, predicted_db, errors in (
            (before, "As it is", evidence.predicted_db, fit.uncalibrated),
            (after, "Calibrated", fit.held_out.loss_db, fit.cross_validated),
        ):
            _draw_against(axes, fit, predicted_db, limits_db)
            axes.set_title(f"{name}: {_in_words(errors)}", fontsize=9.5)
        _draw_by_distance(remaining, fit)
        figure.legend(*after.get_legend_handles_labels(), loc="lower center", ncols=5, markerscale=1.4)
        save_png(figure, target)


def _in_words(errors: "Errors") -> str:
    bias = f"{round(errors.bias_db, 1) + 0.0:+.1f}".replace("-", "−")
    return f"bias {bias} dB, RMSE {errors.rmse_db:.1f} dB"


def _scatter(axes: Axes, fit: "ModelFit", points: tuple["Floats", "Floats"], bound_marker: Any) -> None:
    (x, y), is_bound = points, fit.evidence.is_bound
    size = float(np.clip(4000 / len(x), 3, 16))
    style: dict[str, Any] = {"alpha": 0.65, "linewidths": 0, "zorder": 3}
    axes.scatter(x[~is_bound], y[~is_bound], size, BLUE, label="Measured", **style)
    if is_bound.any():
        label = "At the noise floor: the real point lies further in the arrow's direction"
        axes.scatter(x[is_bound], y[is_bound], 1.5 * size, ORANGE, marker=bound_marker, label=label, **style)
    if fit.is_outlier.any():
        axes.scatter(
            x[fit.is_outlier], y[fit.is_outlier], 24, INK, marker="x", linewidths=0.8, label="Outlier", zorder=4
        )
    axes.grid()


def _draw_against(axes: Axes, fit: "ModelFit", predicted_db: "Floats", limits_db: tuple[float, float]) -> None:
    _scatter(axes, fit, (predicted_db, fit.evidence.measured_db), "^")
    line_db = np.array(limits_db)
    axes.plot(line_db, line_db, color=INK, linewidth=0.8, label="No error")
    band = {"color": MUTED, "alpha": 0.1, "linewidth": 0, "label": f"Within {_BAND_DB:g} dB"}
    axes.fill_between(line_db, line_db - _BAND_DB, line_db + _BAND_DB, **band)  # type: ignore[arg-type]
    axes.set(xlim=limits_db, ylim=limits_db, xlabel="Predicted loss (dB)", ylabel="Measured loss (dB)")


def _draw_by_distance(axes: Axes, fit: "ModelFit") -> None:
    distance_km, error_db = fit.evidence.distance_m / 1000, fit.held_out.loss_db - fit.evidence.measured_db
    _scatter(axes, fit, (distance_km, error_db), "v")
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.axhspan(-_BAND_DB, _BAND_DB, color=MUTED, alpha=0.1, linewidth=0)
    if distance_km.max() > 5 * distance_km.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    reach_db = 1.1 * max(np.abs(error_db).max(), _BAND_DB)
    axes.set(ylim=(-reach_db, reach_db), xlabel="Distance (km)", ylabel="Predicted − measured loss (dB)")
    axes.set_title("Calibrated: the error that remains", fontsize=9.5)
