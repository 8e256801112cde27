"""Measured against predicted loss on the drive tests, each site by constants that were fitted without it."""

from pathlib import Path

import numpy as np

from drive_tests import HADSUND, OFCOM, errors_of, readings_of
from fit_default import left_out_db
from ridgecast.figures.style import INK, MUTED, save_png, styled_figure

_RANGE_DB = (80, 180)


def draw_drive_tests(data: Path, path: Path) -> None:
    with styled_figure(9.0, 6.4) as figure:
        grid = figure.subplots(2, 3, sharex=True, sharey=True)
        figure.subplots_adjust(left=0.08, right=0.98, bottom=0.12, top=0.95, wspace=0.08, hspace=0.16)
        for axes, test in zip(grid.flat, (*OFCOM, HADSUND), strict=True):
            readings, predicted_db = readings_of(test, data, False), left_out_db(test, data, False)
            errors, heard = errors_of(predicted_db, readings), ~readings.censored
            measured_db = readings.loss_db + (0.0 if test.absolute else errors.offsets_db)
            axes.hexbin(
                predicted_db[heard],
                measured_db[heard],
                gridsize=45,
                extent=_RANGE_DB * 2,
                cmap="Blues",
                bins="log",
                mincnt=1,
                vmin=0.4,
            )
            axes.plot(_RANGE_DB, _RANGE_DB, color=INK, linewidth=0.6)
            axes.set(xlim=_RANGE_DB, ylim=_RANGE_DB, xticks=np.arange(90, 171, 20), yticks=np.arange(90, 171, 20))
            axes.set_title(f"{test.title}: scatter {errors.scatter_db:.1f} dB", fontsize=9)
            notes = [f"{readings.censored.mean():.0%} below the noise"] * bool(readings.censored.any())
            axes.text(83, 177, "\n".join(notes + ["offsets removed"] * (not test.absolute)), va="top", color=MUTED)
        figure.supxlabel("Predicted loss on bare terrain (dB). Darker cells hold more readings.", y=0.03, fontsize=9)
        figure.supylabel("Measured loss (dB)", fontsize=9)
        with path.open("wb") as file:
            save_png(figure, file)
