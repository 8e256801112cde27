"""Imports numba safely, before any other module of this package does."""

import importlib.util
import sys
from pathlib import Path


def _is_coverage_py() -> bool:
    try:
        spec = importlib.util.find_spec("coverage")
    except ValueError:
        return False
    return spec is not None and spec.origin is not None and Path(spec.origin).with_name("control.py").exists()


def _import_numba() -> None:
    """Numba takes anything importable as `coverage` for coverage.py, even a folder of maps, and dies."""
    if "numba" in sys.modules or _is_coverage_py():
        importlib.import_module("numba")
        return
    users_module = sys.modules.get("coverage")
    sys.modules["coverage"] = None  # type: ignore[assignment]  # makes the import raise ImportError
    try:
        importlib.import_module("numba")
        importlib.import_module("numba.misc.coverage_support")
    finally:
        del sys.modules["coverage"]
        if users_module is not None:
            sys.modules["coverage"] = users_module


_import_numba()
