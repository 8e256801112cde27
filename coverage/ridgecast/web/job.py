"""One run of a tool, on a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Literal

from ridgecast.network.run import run
from ridgecast.scenario.scenario import Scenario
from ridgecast.threads import limited_threads
from ridgecast.web.picture import Picture, picture_of
from ridgecast.web.tools import TOOLS, Order, Outcome
from ridgepath.errors import InputError

_REPORT_INTERVAL_S = 0.25
_SEARCHING = "Optimising"


class _CancelledError(Exception):
    pass


class Job:
    """`on_change` is called from its thread. `picture` is the map of the outcome's proposal.

    `as_shown` gives a scenario the layer that is on the screen.
    """

    def __init__(
        self,
        tool: str,
        order: Order,
        as_shown: Callable[[Scenario], Scenario],
        on_change: Callable[[], None],
        threads: int | None,
    ) -> None:
        self.tool, self.order = tool, order
        self.stage: Literal["working", "done", "failed"] = "working"
        self.message = "Starting…"
        self.share: float | None = None
        self.outcome: Outcome | None = None
        self.picture: Picture | None = None
        self._as_shown, self._on_change, self._threads = as_shown, on_change, threads
        self._is_cancelled = self._is_hurried = False
        self._next_report_s = 0.0
        self.thread = threading.Thread(target=self._work, name=tool, daemon=True)
        self.thread.start()

    def cancel(self) -> None:
        self._is_cancelled = True

    @property
    def can_hurry(self) -> bool:
        return self.stage == "working" and self.message == _SEARCHING

    def hurry(self) -> None:
        """End the optimiser's search, and keep its best plan."""
        self._is_hurried = True

    def _progress(self, task: str, done: float, total: float) -> None:
        if self._is_cancelled:
            raise _CancelledError
        if self._is_hurried and task == _SEARCHING:
            self._is_hurried = False
            raise KeyboardInterrupt
        if time.monotonic() > self._next_report_s:
            self._next_report_s = time.monotonic() + _REPORT_INTERVAL_S
            self.message, self.share = task, done / total if total else None
            self._on_change()

    def _work(self) -> None:
        try:
            with limited_threads(self._threads):
                outcome = TOOLS[self.tool].run(self.order, self._progress)
                if outcome.proposal:
                    result = run(self._as_shown(Scenario.checked(outcome.proposal.tables())), progress=self._progress)
                    self.picture = picture_of(result, next(iter(result.layers)))
            self.outcome, self.stage = outcome, "done"
        except _CancelledError:
            return
        except (InputError, OSError) as error:
            self.message, self.stage = str(error), "failed"
        except Exception as error:  # the edits must outlive a fault of ours
            logging.getLogger(__name__).exception("The job failed")
            self.message, self.stage = f"Ridgecast failed with {error!r}. The terminal has the details.", "failed"
        self._on_change()
