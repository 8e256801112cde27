"""From a kernel's Python text to object code, with numba and LLVM."""

from ridgepath.compiled.compiler import guard  # noqa: F401
