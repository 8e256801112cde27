"""Jobs on a Dask cluster, for maps and studies alike. Workers read their own terrain."""

import collections
import contextlib
import functools
import itertools
import pickle
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol

from ridgecast.engine.store import code_version
from ridgecast.progress import Progress
from ridgecast.threads import limited_threads
from ridgepath.compiled.cache import source_digest
from ridgepath.errors import InputError
from ridgepath.models.base import Model

_CONNECT_TIMEOUT_S = 15
_PATIENCE_S = 2
_KEPT_WORKERS = 2
WORKERS_DIED = "Several workers died while they held this site. They may need more memory."
_INSTALL = "Install the same version of Ridgecast on the scheduler and on every worker."


class Worker(Protocol):
    def do(self, job: Any) -> Any: ...


class WorkersDiedError(InputError):
    """Several workers died in turn while they held one task."""


_workers: dict[str, Worker] = {}
_workers_lock = threading.Lock()


def code_of(model: Model, module: str) -> list[str]:
    """Changes with any code that a worker in that module runs."""
    return [*code_version(model), source_digest(module)]


def perform(header: bytes, jobs: bytes) -> bytes:
    """Runs on a worker. `run` is new each time, so that a worker never trusts what it read for an earlier one."""
    run, model, module, code, build = pickle.loads(header)
    if code != code_of(model, module):
        raise InputError(f"A worker has another version of Ridgecast or numba. {_INSTALL}")
    outcomes = []
    with limited_threads(1):
        for job in pickle.loads(jobs):
            with _workers_lock:
                worker = _workers[run] = _workers.get(run) or pickle.loads(build)()
                while len(_workers) > _KEPT_WORKERS:
                    del _workers[next(iter(_workers))]
            outcomes.append(worker.do(job))
    return pickle.dumps(outcomes)


def _carrier() -> Callable[..., bytes | str]:
    """A nested function travels whole, so it runs even where Ridgecast is missing, and can say so."""

    def carry(header: bytes, jobs: bytes) -> bytes | str:
        try:
            from ridgecast.cluster import perform
        except Exception as error:
            return repr(error)
        return perform(header, jobs) if header else b""

    return carry


class Cluster:
    """`build` makes a `Worker`, once in each process. It is a `functools.partial` of that class."""

    def __init__(self, client: Any, model: Model, build: functools.partial[Any]) -> None:
        self._client, self._run, self._tasks = client, uuid.uuid4().hex, itertools.count()
        module = build.func.__module__
        self._header = pickle.dumps((self._run, model, module, code_of(model, module), pickle.dumps(build)))
        self._check_installations()

    @property
    def threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def outcomes(
        self, batches: Iterable[Sequence[Any]], ahead: int, progress: Progress, if_killed: Any = None
    ) -> Iterator[Any]:
        """In the jobs' order, with at most `ahead` batches under way. Dask runs again whatever a lost worker held.

        A job that kills one worker after another gives `if_killed`, or raises if that is None.
        """
        submitted = ((self._submit(batch), len(batch)) for batch in batches)
        running = collections.deque(itertools.islice(submitted, ahead))
        while running:
            future, count = running.popleft()
            try:
                outcomes = self._result(future, progress)
            except WorkersDiedError:
                if if_killed is None:
                    raise
                outcomes = [if_killed] * count
            running.extend(itertools.islice(submitted, 1))
            yield from outcomes

    def _submit(self, jobs: Sequence[Any]) -> Any:
        task = functools.partial(_carrier(), self._header, pickle.dumps(list(jobs)))
        return self._client.submit(task, key=f"ridgecast-{self._run}-{next(self._tasks)}")

    def _check_installations(self) -> None:
        try:
            answers = {"The Dask scheduler": self._client.run_on_scheduler(_carrier(), b"", b"")}
            of_workers = self._client.run(_carrier(), self._header, pickle.dumps([]), on_error="return")
        except Exception as error:
            raise InputError(f"The Dask cluster cannot run Ridgecast ({error!r}). {_INSTALL}") from None
        for name, answer in (answers | {f"The Dask worker {at}": each for at, each in of_workers.items()}).items():
            if isinstance(answer, InputError):
                raise answer
            if not isinstance(answer, bytes | OSError):  # a worker that is just leaving does not answer
                raise InputError(f"{name} cannot import Ridgecast ({answer}). {_INSTALL}")

    def _result(self, future: Any, progress: Progress) -> list[Any]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker, wait

        try:
            while not future.done():
                with contextlib.suppress(TimeoutError), self._client.as_current():
                    wait(future, timeout=_PATIENCE_S)
                if not future.done() and not self._client.nthreads():
                    progress("Waiting for a worker to join the cluster", 0, 0)
            answer = future.result()
        except KilledWorker:
            raise WorkersDiedError(WORKERS_DIED) from None
        except (CancelledError, OSError) as error:
            raise InputError(
                f"The Dask scheduler was lost ({error}). What is stored is kept, so the same command will resume."
            ) from None
        if isinstance(answer, str):
            raise InputError(f"A Dask worker cannot import Ridgecast ({answer}). {_INSTALL}")
        return pickle.loads(answer)


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A Dask client."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask, which is not installed. In your clone of Ridgecast, run: pip install ".[cluster]"'
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("The scheduler's address is empty. It looks like tcp://HOST:8786.")
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    try:
        yield client
    finally:
        client.close()
