"""What all commands share: results on standard output; progress, warnings and errors on standard error."""

import contextlib
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

from ridgecast.progress import COMPILING, Progress

_QUIET_START_S = 0.7  # short work needs no progress bar, nor the import of one
_LOG_INTERVAL_S = 5.0


def plain(text: object) -> str:
    """Users' text with its control characters made visible, so that it cannot steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else repr(c)[1:-1] for c in str(text))


def say(text: object = "") -> None:
    print(plain(text))


def note(text: object) -> None:
    print(plain(text), file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        note(f"Warning: {message}")


def say_table(rows: Iterable[Iterable[object]], align: str) -> None:
    """Print columns, each aligned by its letter in `align`: l for left or r for right."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        columns = zip(row, widths, align, strict=True)
        say("  " + "  ".join(c.rjust(w) if a == "r" else c.ljust(w) for c, w, a in columns).rstrip())


class _Reporter:
    """A progress bar on a terminal, and an occasional line in a log."""

    def __init__(self) -> None:
        self._next_report_s = time.monotonic() + _QUIET_START_S
        self._bar: Any = None
        self._compiling_told = False

    def compiling(self, kernel: str) -> None:
        if not self._compiling_told:
            self._compiling_told = True
            note(COMPILING)

    def report(self, task: str, done: float, total: float) -> None:
        if time.monotonic() < self._next_report_s:
            return
        if not sys.stderr.isatty():
            self._next_report_s = time.monotonic() + _LOG_INTERVAL_S
            note(f"{task}: {100 * done / total:.0f} %" if total else task)
            return
        if self._bar is None:
            from rich import console, progress

            columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
            self._bar = progress.Progress(
                *columns, progress.TaskProgressColumn(), console=console.Console(stderr=True), transient=True
            )
            self._bar.add_task("")
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=plain(task), completed=done, total=total or None)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()


@contextlib.contextmanager
def showing_progress() -> Iterator[Progress]:
    from ridgepath.compiled.kernels import compile_listeners

    reporter = _Reporter()
    compile_listeners.append(reporter.compiling)
    try:
        yield reporter.report
    finally:
        compile_listeners.remove(reporter.compiling)
        reporter.close()
