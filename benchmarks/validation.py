"""Compare Ridgecast with reference values and with measurements: python benchmarks/validation.py [--write]"""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import ridgecast
from campaigns import BEKAA, CAMPAIGNS, COLORADO, ENTRANTS, bias_and_rmse_db, measured_paths
from drive_test_figure import draw_drive_tests
from fit_default import drive_test_table
from reference_values import CHECKS, largest_difference

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "validation.md"
FIGURE = ROOT / "docs" / "images" / "drive-tests.png"
_ROUNDING = 1e-6  # smaller differences are those of the arithmetic, and vary between processors


def _table(header: Sequence[str], align: str, rows: Iterable[Sequence[str]]) -> str:
    rule = ["---:" if letter == "r" else "---" for letter in align]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def _errors(bias_db: float, rmse_db: float) -> str:
    return f"{round(bias_db, 1) + 0.0:+.1f} / {rmse_db:.1f}"


def reference_table(data: Path) -> str:
    rows = []
    for check, cases, largest in (largest_difference(check, data / "reference") for check in CHECKS):
        size = f"under {_ROUNDING:f}" if largest < _ROUNDING else f"{largest:.2g}"
        rows.append((check.subject, check.source, f"{cases:,}", f"{size} {check.unit}"))
    return _table(("Model or mechanism", "Reference", "Cases", "Largest difference"), "llrr", rows)


def campaign_table(data: Path) -> str:
    measured = [(campaign, measured_paths(campaign, data)) for campaign in CAMPAIGNS]
    header = ["Model", *(f"{campaign.title} ({len(paths):,})" for campaign, paths in measured)]
    rows = [
        [entrant.title, *(_errors(*bias_and_rmse_db(entrant, *campaign)) for campaign in measured)]
        for entrant in ENTRANTS
    ]
    return _table(header, "l" + "r" * len(measured), rows)


def calibration_table(data: Path) -> str:
    header = ["Model, calibrated"]
    rows: dict[str, dict[str, str]] = {}
    for campaign, block_km in ((COLORADO, None), (BEKAA, None), (BEKAA, 1.0)):
        tables = {"terrain": campaign.terrain_table(data), "site_defaults": {"polarization": campaign.polarization}}
        summary = ridgecast.calibrate(
            data / "measurements" / campaign.file, tables, block_km=block_km, local=False
        ).summary
        header.append(f"{campaign.title} ({summary['positions']} positions, {summary['held_out']})")
        for name, errors in summary["models"].items():
            rows.setdefault(name, {})[header[-1]] = _errors(**errors["cross_validated"])
    cells = [[f"`{name}`", *(row.get(title, "out of range") for title in header[1:])] for name, row in rows.items()]
    return _table(header, "l" + "r" * len(header[1:]), cells)


TABLES = {
    "reference": reference_table,
    "drive-tests": drive_test_table,
    "campaigns": campaign_table,
    "calibration": calibration_table,
}


def with_table(page: str, name: str, table: str) -> str:
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    page, count = re.subn(f"{start}.*?{end}", lambda _: f"{start}\n\n{table}\n\n{end}", page, flags=re.DOTALL)
    if count != 1:
        raise SystemExit(f"{PAGE} must hold the markers {start} and {end} once.")
    return page


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared", help="the outside data")
    parser.add_argument("--write", action="store_true", help="put the tables and the figure into docs/")
    arguments = parser.parse_args()
    for name in ("reference", "measurements", "terrain"):
        if not (arguments.data / name).is_dir():
            parser.error(f"{arguments.data} has no folder {name}. docs/validation.md describes the data.")
    page = PAGE.read_text(encoding="utf-8")
    for name, make_table in TABLES.items():
        table = make_table(arguments.data.resolve())
        print(table, end="\n\n", flush=True)
        page = with_table(page, name, table)
    if arguments.write:
        PAGE.write_text(page, encoding="utf-8", newline="\n")
        draw_drive_tests(arguments.data.resolve(), FIGURE)


if __name__ == "__main__":
    main()
