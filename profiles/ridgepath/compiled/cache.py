"""Machine code on disk, in a cache that cannot go stale and does not need a writable installation.

A kernel's file is named after the source of its module, of every project module that this imports, however
indirectly, and of the compiler. Each installation has a folder of its own, so that two versions can share a cache.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import llvmlite
import platformdirs

_PROJECT_IMPORT = re.compile(rb"^from (ridge(?:path|cast)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_INSTALLATION = Path(__file__).parent
_OWNER_FILE = "installation.txt"
_CHECKSUM_BYTES = 32


def cache_root() -> Path:
    """The folder for everything that Ridgecast can rebuild or fetch again."""
    return Path(os.environ.get("RIDGECAST_CACHE_DIR") or platformdirs.user_cache_dir("ridgecast"))


@functools.cache
def _source_and_imports(module: str) -> tuple[bytes, tuple[str, ...]]:
    package, *parts = module.split(".")
    stem = os.path.join(os.path.dirname(sys.modules[package].__file__ or ""), *parts)  # noqa: PTH118, PTH120
    for name in (f"{stem}.py", f"{stem}/__init__.py"):
        with contextlib.suppress(OSError), open(name, "rb") as file:  # noqa: PTH123 (pathlib would treble the time)
            source, imports = file.read(), []
            for origin, names in _PROJECT_IMPORT.findall(source):
                imports.append(origin.decode())
                # An imported name may itself be a module; those that are not have no file.
                imports += [f"{origin.decode()}.{name}" for name in re.findall(r"\w+", names.decode())]
            return hashlib.sha256(source).digest(), tuple(imports)
    return b"", ()


@functools.cache
def _compiler_digest() -> bytes:
    """Numba's version is read from its file, since importing numba takes longer than a small map."""
    spec = importlib.util.find_spec("numba")
    files = sorted(_INSTALLATION.rglob("*.py"))
    if spec is not None and spec.origin is not None:
        files += Path(spec.origin).parent.glob("_version.py")
    return hashlib.sha256(llvmlite.__version__.encode() + b"".join(file.read_bytes() for file in files)).digest()


@functools.cache
def source_digest(module: str) -> str:
    """A hash of a module's source, of all the project source that it imports at its top level, and of the compiler."""
    seen, pending = {module}, [module]
    while pending:
        fresh = set(_source_and_imports(pending.pop())[1]) - seen
        seen |= fresh
        pending += fresh
    digest = hashlib.sha256(_compiler_digest())
    for name in sorted(seen):
        digest.update(_source_and_imports(name)[0])
    return digest.hexdigest()[:20]


def kernel_folder() -> Path:
    return cache_root() / "kernels" / hashlib.sha256(os.fsencode(_INSTALLATION)).hexdigest()[:12]


def read_entry(name: str) -> bytes | None:
    """A damaged or unreadable file is only a miss."""
    try:
        stored = (kernel_folder() / name).read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == stored[:_CHECKSUM_BYTES] else None


def write_entry(name: str, content: bytes) -> None:
    """`name` is MODULE.KERNEL.DIGEST.ANYTHING. What older source left behind is removed."""
    folder = kernel_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _OWNER_FILE).write_bytes(os.fsencode(_INSTALLATION))
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".part", delete=False) as file:
            file.write(hashlib.sha256(content).digest() + content)
        Path(file.name).chmod(0o644)
        Path(file.name).replace(folder / name)
    except OSError as error:
        warnings.warn(
            f"Compiled code cannot be kept in {cache_root()} ({error.strerror}), so every run compiles "
            "again. Set RIDGECAST_CACHE_DIR to a writable folder.",
            stacklevel=1,
        )
    else:
        _remove_outdated(folder)


def remove_entry(name: str) -> None:
    with contextlib.suppress(OSError):
        (kernel_folder() / name).unlink()


def _is_outdated(entry: Path) -> bool:
    """By the source on disk, and only for packages that this process has imported."""
    named = re.match(r"((\w+)[\w.]*)\.\w+\.([0-9a-f]{20})\.", entry.name)
    return named is not None and named[2] in sys.modules and named[3] != source_digest(named[1])


def _remove_outdated(own_folder: Path) -> None:
    outdated = [*filter(_is_outdated, own_folder.iterdir()), *own_folder.parent.glob("*.nb[ci]")]  # numba's own format
    for entry in outdated:
        with contextlib.suppress(OSError):
            entry.unlink()
    for owner in own_folder.parent.glob(f"*/{_OWNER_FILE}"):
        with contextlib.suppress(OSError):
            if not Path(os.fsdecode(owner.read_bytes())).is_dir():
                shutil.rmtree(owner.parent)
