"""Compiling kernels in processes of their own.

There the compiler can abort without harm, several can run at once, and the memory that it takes is given back.
Where no such process can be started, as in some emulators and embedded interpreters, it runs in this one.
"""

import collections
import contextlib
import json
import os
import signal
import sys
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ridgepath.compiled import cache
from ridgepath.compiled.targets import COMPILER_LANES_VARIABLE, Target

if TYPE_CHECKING:
    from ridgepath.compiled.kernels import Kernel

_MOST_PROCESSES = 4
_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from ridgepath.compiled.compiler.worker import serve; serve()"
_KILLED = {-getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGKILL", "SIGHUP") if hasattr(signal, name)}


class CompilerAbort(OSError):
    """LLVM ended its process."""


class Build:
    """One kernel for one target. Once `ended`, its `outcome` is the object code or an error."""

    def __init__(self, kernel: "Kernel", target: Target) -> None:
        self.kernel, self.target = kernel, target
        self.share_done = 0.0
        self.outcome: bytes | BaseException = b""
        self.ended = threading.Event()
        self._to_run_here = threading.Semaphore(0)

    def end(self, outcome: bytes | BaseException) -> None:
        if isinstance(outcome, bytes) and self.kernel.digest:
            cache.write_entry(self.kernel.entry_name(self.target, "o"), outcome)
        self.outcome = outcome
        self.ended.set()

    def leave_to_waiter(self) -> None:
        self._to_run_here.release()

    def wait(self, timeout_s: float) -> None:
        if self._to_run_here.acquire(blocking=False):
            self._run_here()
        self.ended.wait(timeout_s)

    def _run_here(self) -> None:
        """An abort now ends this process, so a note is left beforehand for the next to find."""
        from ridgepath.compiled.compiler.backend import compile_kernel

        note = self.kernel.entry_name(self.target, "aborted")
        if self.kernel.digest:
            cache.write_entry(note, b"an earlier run ended while compiling")
        try:
            outcome: bytes | BaseException = compile_kernel(self.kernel.function, self.target)
        except BaseException as error:
            outcome = error
        cache.remove_entry(note)
        self.end(outcome)


def _interpreter() -> str:
    """A program that embeds Python, such as QGIS, may give its own name as the executable."""
    places = Path(sys.executable or ""), Path(sys.exec_prefix, "bin", "python3"), Path(sys.exec_prefix, "python.exe")
    for place in places:
        if place.name.lower().startswith("python") and place.is_file():
            return str(place)
    raise FileNotFoundError("There is no Python interpreter to start.")


class CompilerProcess:
    """Builds one kernel after another, for targets of so many lanes. It ends when its input is closed."""

    def __init__(self, lanes: int) -> None:
        import subprocess

        self.lanes = lanes
        with contextlib.ExitStack() as stack:
            self._errors = stack.enter_context(tempfile.TemporaryFile())
            self._process: Any = stack.enter_context(
                subprocess.Popen(
                    [_interpreter(), "-c", _WORKER, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._errors,
                    env={**os.environ, COMPILER_LANES_VARIABLE: str(lanes), "OPENBLAS_NUM_THREADS": "1"},
                )
            )
            if not any(line.strip() == b"ready" for line in self._process.stdout or ()):
                raise ChildProcessError("The compiler's process did not start.")
            self._resources = stack.pop_all()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # it may have ended already
            self._resources.close()

    def compile(self, build: Build) -> bytes:
        request = [build.kernel.name, build.kernel.digest, build.target]
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        self._process.stdin.flush()
        for line in self._process.stdout:
            kind, value = json.loads(line)
            if kind == "progress":
                build.share_done = value
            elif kind == "code":
                return bytes.fromhex(value)
            elif kind == "changed":
                raise ImportError("Ridgecast's files have changed since this program started. Start it again.")
            else:
                raise RuntimeError(f"{build.kernel.name} does not compile:\n{value}")
        status = self._process.wait()
        if status in _KILLED:
            raise ChildProcessError(f"The compiler was stopped by signal {-status}. Is there too little memory?")
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        raise CompilerAbort(last_words[0][-200:] if last_words else f"exit status {status}")


class _Queue:
    """Builds wait here for a process. Each process has a thread, and both end when nothing is left."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: collections.deque[Build] = collections.deque()
        self._threads = 0

    def add(self, build: Build, processes: int) -> None:
        with self._lock:
            self._waiting.append(build)
            if self._threads < processes:
                self._threads += 1
                threading.Thread(target=self._serve, name="compiler", daemon=True).start()

    def _next(self) -> Build | None:
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            self._threads -= 1
            return None

    def _serve(self) -> None:
        process = None
        while build := self._next():
            if process and process.lanes != build.target.lanes:
                process.close()
                process = None
            try:
                process = process or CompilerProcess(build.target.lanes)
            except (OSError, RuntimeError):  # the latter once Python is shutting down
                build.leave_to_waiter()
                continue
            try:
                build.end(process.compile(build))
            except Exception as error:
                process.close()
                process = None
                build.end(error)
        if process:
            process.close()


_queue = _Queue()


def start_build(kernel: "Kernel", target: Target, processes: int | None) -> Build:
    build = Build(kernel, target)
    if kernel.digest:
        _queue.add(build, min(processes or 1, _MOST_PROCESSES))
    else:  # no other process could import it
        build.leave_to_waiter()
    return build
