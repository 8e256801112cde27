"""An output folder: the files of a run arrive together, and only Ridgecast's own files are ever replaced.

A hidden manifest lists each run's files with their fingerprints. A run that writes any file of an earlier run
supersedes all of that run, so no stale layer stays behind, while unrelated runs can share a folder.
"""

import contextlib
import json
import os
import shutil
import time
import zlib
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ridgecast.writers.atomic import atomic_path, cannot_write
from ridgepath.errors import InputError

MANIFEST = ".ridgecast-files.json"
_MANIFEST_FORMAT = 1
_STAGE_PREFIX = ".ridgecast-stage-"
_ABANDONED_AFTER_S = 24 * 3600
_ALWAYS_READ_BYTES = 1 << 22
_SQLITE_HEADER_BYTES = 100
_CHUNK_BYTES = 1 << 18

Run = dict[str, str]  # file name -> fingerprint


class OutputFolder:
    """Hands out the staged paths of one run. `written` holds their final paths."""

    def __init__(self, folder: Path, stage: Path) -> None:
        self.folder = folder
        self.written: list[Path] = []
        self._stage = stage

    def path(self, name: str) -> Path:
        """Where to write the file that will become `folder / name`."""
        if not _is_plain_name(name):
            raise ValueError(f"{name!r} is not a plain file name")
        if self.folder / name not in self.written:
            self.written.append(self.folder / name)
        return self._stage / name


def check_output_folder(folder: str | Path, names: Iterable[str] = ()) -> None:
    """Raise now, before any long work, if a run could not write these files. Changes nothing."""
    folder = Path(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"Cannot write into {folder}: {nearest} is not a folder. Choose another folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write into {folder}: {nearest} is read-only. Choose another folder.")
    runs = _read_manifest(folder)
    foreign = [name for name in names if os.path.lexists(folder / name) and not _is_ours(folder / name, runs)]
    if foreign:
        raise InputError(
            f"{folder} holds {', '.join(foreign)}, which Ridgecast did not write or which changed since, "
            "and will not overwrite. Move that away, or choose another output folder."
        )


def superseded_files(folder: Path, names: Collection[str]) -> list[Path]:
    """What a run that writes these files would replace or remove."""
    runs = _read_manifest(folder)
    earlier = {name for run in runs if not run.keys().isdisjoint(names) for name in run}
    return [folder / name for name in sorted(earlier) if _is_ours(folder / name, runs)]


@contextlib.contextmanager
def output_folder(folder: str | Path) -> Iterator[OutputFolder]:
    """Stage a run's files, and move them into `folder` when the block ends without an error."""
    folder = Path(folder)
    check_output_folder(folder)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    stage = folder / f"{_STAGE_PREFIX}{os.urandom(6).hex()}"
    try:
        (stage / "new").mkdir(parents=True)
        output = OutputFolder(folder, stage / "new")
        yield output
        _move_in(folder, stage, [path.name for path in output.written])
        _remove_abandoned_stages(folder)
    except OSError as error:
        raise cannot_write(folder, error) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for path in created:
            with contextlib.suppress(OSError):
                path.rmdir()  # succeeds only if the run failed and left it empty


def _move_in(folder: Path, stage: Path, names: list[str]) -> None:
    check_output_folder(folder, names)
    runs = _read_manifest(folder)
    run = {name: _fingerprint(stage / "new" / name) for name in names}
    kept = [earlier for earlier in runs if earlier.keys().isdisjoint(run)]
    (stage / "old").mkdir()
    moves = [(path, stage / "old" / path.name) for path in superseded_files(folder, names)]
    moves += [(stage / "new" / name, folder / name) for name in names]
    # Both runs are listed during the moves: even after a kill, the next run knows every file as ours.
    _write_manifest(folder, [*runs, run])
    started = []
    try:
        for move in moves:
            started.append(move)
            move[0].replace(move[1])
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                target.replace(source)
        _write_manifest(folder, runs)
        raise
    _write_manifest(folder, [*kept, run])


def _remove_abandoned_stages(folder: Path) -> None:
    """Only a killed process leaves one. A recent one may belong to a run that is still working."""
    for stage in folder.glob(f"{_STAGE_PREFIX}*"):
        with contextlib.suppress(OSError):
            if time.time() - stage.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(stage)


def _is_plain_name(name: str) -> bool:
    return name not in ("", ".", "..") and Path(name).name == name


def _fingerprint(path: Path, whole: bool = False) -> str:
    """Size and checksum, which survive copying; and for a large file the time stamp, which spares reading it again.

    A GIS changes a GeoPackage's header by merely opening it, so that is left out. Older manifests have it `whole`.
    """
    stat, checksum = path.stat(), 0
    with path.open("rb") as file:
        file.seek(_SQLITE_HEADER_BYTES * (path.suffix == ".gpkg" and not whole))
        while chunk := file.read(_CHUNK_BYTES):
            checksum = zlib.crc32(chunk, checksum)
    return f"{stat.st_size}:{checksum:08x}" + f":{stat.st_mtime_ns}" * (stat.st_size > _ALWAYS_READ_BYTES)


def _is_ours(path: Path, runs: list[Run]) -> bool:
    known = [run[path.name].split(":") for run in runs if path.name in run]
    if not known or not path.is_file() or path.is_symlink():
        return False
    stat = path.stat()
    if [str(stat.st_size), str(stat.st_mtime_ns)] in (mark[::2] for mark in known):
        return True
    if path.suffix == ".gpkg" and _fingerprint(path, whole=True).split(":")[:2] in (mark[:2] for mark in known):
        return True
    return _fingerprint(path).split(":")[:2] in (mark[:2] for mark in known)


def _read_manifest(folder: Path) -> list[Run]:
    """Without a readable manifest nothing counts as ours, which is the safe side."""
    try:
        runs = json.loads((folder / MANIFEST).read_bytes())["runs"]
        return [{name: str(mark) for name, mark in run.items() if _is_plain_name(name)} for run in runs]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return []


def _write_manifest(folder: Path, runs: list[Run]) -> None:
    if not runs:
        (folder / MANIFEST).unlink(missing_ok=True)
        return
    with atomic_path(folder / MANIFEST) as path:
        path.write_text(json.dumps({"format": _MANIFEST_FORMAT, "runs": runs}, indent=1), encoding="utf-8")
