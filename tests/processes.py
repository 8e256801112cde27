"""Real processes for tests: commands, and Dask clusters on the loopback address."""

import json
import time

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_until(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.005)


def cluster_at(start, folder, workers, scheduler_path=None, worker_path=None):
    """The scheduler's address, and the workers' processes."""
    contact = folder / "scheduler.json"
    start("distributed.cli.dask_scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact, path=scheduler_path)
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    options = address, *LOOPBACK, "--no-nanny", "--nthreads", 1, "--local-directory", folder
    return address, [
        start("distributed.cli.dask_worker", *options, "--name", n, path=worker_path) for n in range(workers)
    ]
