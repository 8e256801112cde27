"""Choosing one pattern from a file that holds many."""

from collections.abc import Sequence
from typing import NamedTuple

from ridgecast.scenario.antenna import AntennaFile
from ridgecast.scenario.messages import listing, shown
from ridgepath.errors import InputError


class Entry(NamedTuple):
    name: str
    frequency_mhz: float | None


def chosen(entries: Sequence[Entry], options: AntennaFile, wanted_mhz: float | None) -> tuple[int, tuple[str, ...]]:
    """The index of the one that `pattern` names, or else of the first at the nearest frequency; and any doubt."""
    names = [entry.name for entry in entries]
    if not entries:
        raise InputError(f"{options.file} holds no pattern.")
    fitting = list(range(len(entries)))
    if options.pattern is not None:
        asked = options.pattern.casefold()
        fitting = [i for i in fitting if names[i].casefold() == asked] or [
            i for i in fitting if asked in names[i].casefold()
        ]
        if not fitting:
            raise InputError(f"{options.file} has no pattern {shown(options.pattern)}. It holds {listing(names, 20)}.")
    if wanted_mhz and all(entries[i].frequency_mhz for i in fitting):
        off_mhz = {i: abs((entries[i].frequency_mhz or 0.0) - wanted_mhz) for i in fitting}
        fitting = [i for i in fitting if off_mhz[i] == min(off_mhz.values())]
    doubt = (
        f"{options.file} holds several patterns that could be meant: {listing([names[i] for i in fitting])}. "
        'The first is used. Choose with pattern = "..." beside file.'
    )
    return fitting[0], (doubt,) * (len(fitting) > 1)
