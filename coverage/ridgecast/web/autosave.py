"""Unsaved work, kept on disk so that it outlives the server."""

import contextlib
import hashlib
import json
import logging
import shutil
import threading
import time
from pathlib import Path

from ridgecast.scenario.presets import user_presets_path
from ridgecast.web.state import State, state_from
from ridgecast.writers.atomic import atomic_path
from ridgepath.errors import InputError

_FORMAT = 1
_KEPT_S = 7 * 24 * 3600
_PAUSE_S = 0.3  # a drag changes the draft many times a second


def folder_for(opened: Path) -> Path:
    """Of the work on this scenario file, or on the demo in this folder."""
    digest = hashlib.sha256(str(opened.resolve()).encode(errors="replace")).hexdigest()[:16]
    return user_presets_path().with_name("workspaces") / digest


class Autosave:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "unsaved.json"
        self._lock = threading.Lock()
        self._wanted: State | None = None
        self._timer: threading.Timer | None = None

    def restored(self) -> State | None:
        """A file that cannot be read is set aside, not lost."""
        if not self._path.is_file():
            self._forget_old_uploads()
            return None
        try:
            return state_from(json.loads(self._path.read_bytes())["scenario"])
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            with contextlib.suppress(OSError):
                self._path.replace(aside := self._path.with_suffix(".unread.json"))
                logging.getLogger(__name__).warning("Unsaved work could not be read (%s). It is in %s.", error, aside)
            return None

    def _forget_old_uploads(self) -> None:
        """Those that were saved have copies beside their scenario. Recent ones may be another server's."""
        for folder in (
            self._path.parent.glob("uploads/*") if not self._path.with_suffix(".unread.json").exists() else ()
        ):
            with contextlib.suppress(OSError):
                if time.time() - folder.stat().st_mtime > _KEPT_S:
                    shutil.rmtree(folder)

    def keep(self, state: State | None) -> None:
        """Soon. None says that all is saved."""
        with self._lock:
            self._wanted = state
            if self._timer is None:
                self._timer = threading.Timer(_PAUSE_S, self.flush)
                self._timer.daemon = True
                self._timer.start()

    def flush(self) -> None:
        with self._lock:
            if self._timer is None:
                return
            self._timer = None
            try:
                if self._wanted is None:
                    self._path.unlink(missing_ok=True)
                    return
                with atomic_path(self._path) as temporary:
                    temporary.write_text(json.dumps({"format": _FORMAT, "scenario": self._wanted.data()}), "utf-8")
            except (OSError, InputError) as error:
                logging.getLogger(__name__).warning("Unsaved work cannot be kept for a restart: %s", error)
