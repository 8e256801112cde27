"""The instruction sets that kernels are compiled for.

Code is made for one of these few, never for the very processor at hand. So a user runs only code that the project's
checks have compiled too.
"""

import functools
import os
import platform
import re
from typing import NamedTuple

from ridgepath.errors import InputError


class Target(NamedTuple):
    """`cpu` is LLVM's name for it. `needs` are the features that it has over the next safer one."""

    name: str
    architecture: str
    cpu: str
    lanes: int
    needs: str = ""


_X86, _ARM = "x86_64", "aarch64"
TARGETS = {
    target.name: target
    for target in (
        Target("avx512", _X86, "x86-64-v4", 16, "avx512f avx512bw avx512cd avx512dq avx512vl"),
        Target("avx2", _X86, "x86-64-v3", 8, "avx avx2 bmi bmi2 f16c fma lzcnt movbe"),
        Target("sse4.2", _X86, "x86-64-v2", 8, "sse3 ssse3 sse4.1 sse4.2 popcnt"),
        Target("sse2", _X86, "x86-64", 8),
        Target("neon", _ARM, "generic", 8),
    )
}
"""Of each architecture, the fastest first."""

# What people who force a processor on numba mean by its name. Any other is taken for SSE4.2.
_NUMBA_CPU_NAMES = {
    "avx512": r"x86-64-v4|skylake-avx512|skx|(cascade|cooper|cannon|ice|tiger|rocket)lake.*|.*rapids.*|znver[4-9]",
    "avx2": r"x86-64-v3|core-avx2|haswell|broadwell|.*lake.*|znver[1-3]",
    "sse2": r"generic|x86-64|nocona|core2|penryn|k8.*|amdfam10",
    "sse4.2": r".*",
}


def host_architecture() -> str:
    machine = platform.machine().lower()
    return {"amd64": _X86, "arm64": _ARM}.get(machine, machine)


@functools.cache
def host_targets() -> tuple[Target, ...]:
    """Those that this processor can run, the fastest first."""
    architecture = host_architecture()
    family = [target for target in TARGETS.values() if target.architecture == architecture]
    if len(family) < 2:
        return tuple(family) or (Target("generic", architecture, "", 8),)
    import llvmlite.binding as llvm

    features, runnable = llvm.get_host_cpu_features(), list[Target]()
    for target in reversed(family):
        if not all(features.get(feature) for feature in target.needs.split()):
            break
        runnable.insert(0, target)
    return tuple(runnable)


@functools.cache
def targets_to_try() -> tuple[Target, ...]:
    """The one to use, then the safer ones to fall back on. RIDGECAST_TARGET or NUMBA_CPU_NAME may set a lower start."""
    runnable = host_targets()
    names = [target.name for target in runnable]
    if wanted := os.environ.get("RIDGECAST_TARGET", "").strip().lower():
        if wanted not in names:
            raise InputError(f"RIDGECAST_TARGET is {wanted!r}, but this processor runs only: {', '.join(names)}.")
    elif cpu := os.environ.get("NUMBA_CPU_NAME"):
        wanted = next(name for name, pattern in _NUMBA_CPU_NAMES.items() if re.fullmatch(pattern, cpu))
    return runnable[names.index(wanted) if wanted in names else 0 :]


COMPILER_LANES_VARIABLE = "RIDGECAST_COMPILER_LANES"
"""Tells a compiler's process the lanes of its target, before it imports any formula."""


def lane_count() -> int:
    return int(os.environ.get(COMPILER_LANES_VARIABLE) or targets_to_try()[0].lanes)
