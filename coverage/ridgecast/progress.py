"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much is done, and how much there is. Raising from it cancels the work."""

COMPILING = "Compiling what this job needs for this processor. Each part is compiled only once."


def no_progress(task: str, done: float, total: float) -> None:
    """The default: report to nobody."""
