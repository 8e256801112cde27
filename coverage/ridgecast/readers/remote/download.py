"""Fetching files into the cache: whole, checked, or not at all."""

import contextlib
import re
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ridgecast.progress import Progress
from ridgecast.scenario.terrain import TerrainSettings, is_offline
from ridgecast.version import VERSION
from ridgepath.errors import InputError, MissingTerrainError

TIMEOUT_S = 30.0
RETRY_WAITS_S = (1.0, 3.0, 9.0)
MAX_DOWNLOAD_BYTES = 2**30
_ABSENT = (403, 404)  # S3 answers 403 for an absent key where listing is forbidden
_PASSING = (408, 429)
_PARTIAL = 206

Outcome = TypeVar("Outcome")


class Bucket(NamedTuple):
    """`name` is also its folder in the cache and on a mirror."""

    name: str
    url: str


class RemoteFile(NamedTuple):
    url: str
    path: Path


class NotCached(Exception):
    """A file is needed while offline."""

    index_url: str | None = None

    def __init__(self, file: RemoteFile) -> None:
        self.file = file


class _Failure(Exception):
    """Worth another try."""


def offline_error(files: list[RemoteFile], index_url: str | None) -> MissingTerrainError:
    lines = "".join(f"\n  {file.url}\n    as {file.path}" for file in files)
    return MissingTerrainError(
        "Downloads are off (`offline` under [terrain], or RIDGECAST_OFFLINE), and the cache lacks these "
        f"tiles. Run once with downloads on, or save each yourself:{lines}\n"
        f"Open sea has no tile. For that, save {index_url or 'the index of the tiles'} into the same folder."
    )


class Downloader:
    def __init__(self, settings: TerrainSettings, progress: Progress) -> None:
        self._settings, self.progress = settings, progress

    def locate(self, bucket: Bucket, key: str) -> RemoteFile:
        from ridgepath.compiled.cache import cache_root

        mirror = self._settings.download_url
        base = f"{mirror.rstrip('/')}/{bucket.name}" if mirror else bucket.url
        return RemoteFile(f"{base}/{key}", cache_root() / "downloads" / bucket.name / key.rpartition("/")[2])

    def fetch(self, file: RemoteFile, check: Callable[[Path], object]) -> bool:
        """False if the server says that it has no such file. `check` raises InputError for a bad one."""
        if file.path.is_file():
            return True
        with self.connected(file) as client:
            file.path.parent.mkdir(parents=True, exist_ok=True)
            return _retried(file, lambda: self._receive(file, check, client))

    @contextlib.contextmanager
    def connected(self, file: RemoteFile) -> Iterator[Any]:
        """A client for this file, unless downloads are off."""
        if is_offline(self._settings):
            raise NotCached(file)
        import httpx

        try:
            client = httpx.Client(
                headers={"User-Agent": f"ridgecast/{VERSION}"}, timeout=TIMEOUT_S, follow_redirects=True
            )
        except (ImportError, ValueError) as error:
            raise failed(file, f"the proxy that the environment names cannot be used: {error}") from None
        with client:
            yield client

    def fetch_range(self, file: RemoteFile, start: int, end: int, client: Any) -> tuple[bytes, int] | None:
        """These bytes, and the file's size. None if the server lacks the file, or would only give it whole."""

        def attempt() -> tuple[bytes, int] | None:
            with _reply(file, client, {"Range": f"bytes={start}-{end - 1}", "Accept-Encoding": "identity"}) as reply:
                span = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", reply.headers.get("Content-Range", ""))
                if (
                    reply.status_code != _PARTIAL
                    or not span
                    or (int(span[1]), int(span[2]) + 1) != (start, min(end, int(span[3])))
                ):
                    return None
                if len(data := reply.read()) != int(span[2]) + 1 - start:
                    raise _Failure("what arrived is incomplete")
                return data, int(span[3])

        return _retried(file, attempt)

    def _receive(self, file: RemoteFile, check: Callable[[Path], object], client: Any) -> bool:
        partial = file.path.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with _reply(file, client, {}) as reply, partial.open("wb") as out:
                if reply.status_code in _ABSENT:
                    return False
                length = reply.headers.get("Content-Length", "")
                size = int(length) if length.isdigit() else 0
                for chunk in reply.iter_bytes():
                    if max(size, out.tell()) > MAX_DOWNLOAD_BYTES:
                        raise failed(file, f"it is larger than the limit of {MAX_DOWNLOAD_BYTES >> 20} MB")
                    out.write(chunk)
                    self.progress(f"Downloading {file.path.name}", reply.num_bytes_downloaded, size)
            try:
                check(partial)
            except InputError:
                raise _Failure("what arrived is not the expected kind of file, or is incomplete") from None
            partial.replace(file.path)
            return True
        finally:
            partial.unlink(missing_ok=True)


def _retried(file: RemoteFile, attempt: Callable[[], Outcome]) -> Outcome:
    fault = ""
    for wait_s in (0.0, *RETRY_WAITS_S):
        time.sleep(wait_s)
        try:
            return attempt()
        except _Failure as failure:
            fault = str(failure)
    raise failed(file, f"{fault}; tried {1 + len(RETRY_WAITS_S)} times")


@contextlib.contextmanager
def _reply(file: RemoteFile, client: Any, headers: dict[str, str]) -> Iterator[Any]:
    """One that holds what was asked for, or says that the file is absent."""
    import httpx

    try:
        with client.stream("GET", file.url, headers=headers) as reply:
            status = reply.status_code
            if status >= 500 or status in _PASSING:
                raise _Failure(f"HTTP {status}")
            if status not in (200, *_ABSENT) and not (headers and status == _PARTIAL):
                raise failed(file, f"HTTP {status}")
            yield reply
    except httpx.InvalidURL as error:
        raise failed(file, str(error)) from None
    except httpx.TimeoutException:
        raise _Failure(f"no answer within {TIMEOUT_S:g} s") from None
    except httpx.HTTPError as error:
        raise _Failure(str(error) or type(error).__name__) from None


def failed(file: RemoteFile, reason: str) -> MissingTerrainError:
    return MissingTerrainError(
        f"Could not download {file.url} ({reason}). Try again later, or save it yourself as {file.path}."
    )
