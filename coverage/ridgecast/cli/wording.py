"""The lines that the results of all commands share."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ridgecast.cli.terminal import note, say
from ridgecast.wording import list_in_words

EXIT_INCOMPLETE = 1


def say_written(folder: Path, files: Iterable[Path]) -> None:
    """Without the QGIS styles, which nobody opens."""
    say(f"Wrote {folder}: {', '.join(file.name for file in files if file.suffix != '.qml')}")


def say_verdict(verdict: tuple[list[str], str]) -> None:
    answers, limit = verdict
    for line in filter(None, [*answers, limit]):
        say(line)


def note_lists(lists: Iterable[Mapping[str, Any]]) -> None:
    """What was understood of each table that was read."""
    for understood in lists:
        note(list_in_words(understood))
