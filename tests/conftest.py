import os
import subprocess
import sys
from typing import NamedTuple

import pytest

from support import OUTSIDE_DATA_ABSENT, SHARED

os.environ["RIDGECAST_OFFLINE"] = "1"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `ridgecast` in this process."""
    from ridgecast.cli.app import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="Fail a skip, unless the outside data is absent.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--forbid-skips"):
        excused = not SHARED.is_dir() and OUTSIDE_DATA_ABSENT in str(report.longrepr)
        if not excused:
            report.outcome, report.longrepr = "failed", f"This test may not be skipped here: {report.longrepr}"
    return report


@pytest.fixture
def start(tmp_path):
    """Runs `python -m` with these arguments, and with a folder first on its path. All end with the test."""
    started = []

    def python(*arguments, path=None):
        env = os.environ | ({"PYTHONPATH": str(path)} if path else {})
        with (tmp_path / f"process-{len(started)}.log").open("w") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            started.append(subprocess.Popen(command, stdout=log, stderr=log, env=env))
        return started[-1]

    yield python
    for process in started:
        process.kill()
        process.wait()
