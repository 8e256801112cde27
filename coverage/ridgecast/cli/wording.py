"""The lines that the results of all commands share."""

from collections.abc import Iterable
from pathlib import Path

from ridgecast.cli.terminal import say

EXIT_INCOMPLETE = 1


def say_written(folder: Path, files: Iterable[Path]) -> None:
    """Without the QGIS styles, which nobody opens."""
    say(f"Wrote {folder}: {', '.join(file.name for file in files if file.suffix != '.qml')}")


def say_verdict(verdict: tuple[list[str], str]) -> None:
    answers, limit = verdict
    for line in filter(None, [*answers, limit]):
        say(line)
