"""Atoll's antenna table: a row for each antenna, whose Pattern cell holds both cuts. Vertical angles run downward."""

import numpy as np

from ridgecast.readers.antenna.library import Entry, chosen
from ridgecast.readers.antenna.lines import Line, to_float
from ridgecast.readers.antenna.samples import FilePattern, Samples
from ridgecast.readers.tables.columns import squashed
from ridgecast.readers.tables.reading import read_table
from ridgecast.readers.text import naming
from ridgecast.scenario.antenna import AntennaFile
from ridgepath.errors import InputError

_QUANTITIES = {"name": [], "gain_dbi": [], "pattern": [], "frequency": ["frequency mhz"]}


def is_atoll(lines: list[Line]) -> bool:
    return (
        "pattern" in (header := squashed(lines[0].text)) and "name" in header and "gain" in header and len(header) > 14
    )


def read_atoll(options: AntennaFile, wanted_mhz: float | None) -> FilePattern:
    table = read_table(options.file, _QUANTITIES, assumed_units={"gain_dbi": "dbi"})
    if "pattern" not in table.columns:
        raise InputError(f"{options.file} has no column headed Pattern, as Atoll's antenna table has.")
    entries = table.parse_rows(lambda row: Entry(table.text(row, "name") or "", table.number(row, "frequency")))
    number, doubts = chosen(entries, options, wanted_mhz)
    row = table.rows[number]
    with naming(table.where(row)):
        horizontal, vertical = _cuts(table.text(row, "pattern") or "")
        upward = vertical._replace(angles_deg=-vertical.angles_deg)
        return FilePattern(
            entries[number].name,
            "loss-db",
            horizontal,
            upward,
            table.number(row, "gain_dbi"),
            entries[number].frequency_mhz,
            doubts,
        )


def _cuts(text: str) -> tuple[Samples, Samples]:
    """2; then for each plane its number, 0, a count, and that many pairs of angle and loss."""
    try:
        numbers = np.array([to_float(word) for word in text.split()])
    except ValueError:
        numbers = np.zeros(0)
    cuts, start = dict[float, Samples](), 1
    while len(cuts) < 2 and start + 3 <= len(numbers) and np.isfinite(numbers).all():
        plane, _, count = numbers[start : start + 3].tolist()
        pairs, start = numbers[start + 3 : start + 3 + 2 * int(count)], start + 3 + 2 * int(count)
        if count < 2 or len(pairs) != 2 * count or np.abs(pairs[::2]).max() > 360:
            break
        cuts[plane] = Samples(pairs[::2], pairs[1::2])
    if cuts.keys() != {0, 1} or numbers[0] != 2 or start >= len(numbers):
        raise InputError(
            "the Pattern must read 2 0 0 360, the horizontal pairs, 1 0 360, the vertical pairs, and 0. "
            "Is it cut short?"
        )
    return cuts[0], cuts[1]
