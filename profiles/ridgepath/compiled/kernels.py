"""Kernels as Python calls them: found in the cache, or else compiled, on a safer target if need be."""

import functools
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from ridgepath.compiled import cache
from ridgepath.compiled.arguments import packer
from ridgepath.compiled.builds import Build, CompilerAbort, start_build
from ridgepath.compiled.machine_code import load_entry_point
from ridgepath.compiled.targets import Target, targets_to_try

_PROGRESS_INTERVAL_S = 0.1

compile_listeners: list[Callable[[str], None]] = []
"""Called with a kernel's name when compiling it begins, so that a front end can explain the wait."""


class SaferTargetWarning(RuntimeWarning):
    """The compiler aborted on this processor's own instruction set, so slower code is in use."""


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function = function
        self.name = f"{function.__module__}.{function.__name__}"
        # Taken now, so that it describes the source that was imported. A test's own kernels are not kept.
        in_project = function.__module__.startswith(("ridgepath", "ridgecast"))
        self.digest = cache.source_digest(function.__module__) if in_project else None
        self._lock = threading.Lock()
        self._entry: Callable[[bytes], int] | None = None
        self._build: Build | None = None
        self._aborted: dict[Target, str] = {}

    def __call__(self, *arguments: Any) -> int:
        if self._entry is None:
            finish_compiling([self])
        assert self._entry is not None
        return self._entry(self._pack(arguments))

    @functools.cached_property
    def _pack(self) -> Callable[..., bytes]:
        return packer(self.function)

    def entry_name(self, target: Target, ending: str) -> str:
        return f"{self.name}.{self.digest}.{target.name}.{ending}"

    def advance(self, processes: int | None = None) -> Build | None:
        """Take every step that needs no waiting. Gives the build to wait for, or None once the kernel can run."""
        with self._lock:
            if self._build is not None and self._build.ended.is_set():
                self._take(self._build)
            if self._entry is None and self._build is None:
                target = self._first_safe_target()
                if self.digest and (code := cache.read_entry(self.entry_name(target, "o"))):
                    self._load(code, target)
                else:
                    for listener in compile_listeners:
                        listener(self.function.__name__)
                    self._build = start_build(self, target, processes)
            return self._build

    def _take(self, build: Build) -> None:
        self._build = None
        if isinstance(build.outcome, CompilerAbort):
            self._aborted[build.target] = str(build.outcome)
            if build.target != targets_to_try()[-1]:  # with none safer, the next run may as well try again
                cache.write_entry(self.entry_name(build.target, "aborted"), str(build.outcome).encode())
        elif isinstance(build.outcome, BaseException):
            raise build.outcome
        else:
            self._load(build.outcome, build.target)

    def _first_safe_target(self) -> Target:
        for target in targets_to_try():
            if self.digest and (reason := cache.read_entry(self.entry_name(target, "aborted"))):
                self._aborted[target] = reason.decode()
            if target not in self._aborted:
                return target
        reasons = "; ".join(f"{target.name}: {reason}" for target, reason in self._aborted.items())
        self._aborted.clear()
        raise CompilerAbort(f"The compiler aborted on every target ({reasons}). This is a fault in Ridgecast.")

    def _load(self, code: bytes, target: Target) -> None:
        self._entry = load_entry_point(code, target)
        if self._aborted:
            failed, reason = next(iter(self._aborted.items()))
            warnings.warn(
                f"The compiler aborted on {failed.name} ({reason}), so slower code for {target.name} is in use. "
                f"To try again, delete {cache.kernel_folder()}.",
                SaferTargetWarning,
                stacklevel=1,
            )


def start_compiling(kernels: Iterable[Any], processes: int | None = None) -> None:
    """Compile, in the background, those of these kernels that the cache lacks. Put the largest first."""
    for kernel in kernels:
        kernel.advance(processes)


def finish_compiling(kernels: Iterable[Any], progress: Callable[[float], None] | None = None) -> None:
    """Wait until these kernels can run. `progress` hears how far the slowest has come, from 0 to 1, and may raise."""
    kernels = list(kernels)
    while builds := [build for kernel in kernels if (build := kernel.advance())]:
        if progress:
            progress(builds[0].share_done)
        builds[0].wait(_PROGRESS_INTERVAL_S)
