"""Helpers for all tests."""

import csv
import json
import random
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"
JACKSBORO = ROOT / "dem_samples" / "jacksboro.tif"
OUTSIDE_DATA_ABSENT = "outside data is absent: ../shared"


def shared(relative):
    """A file of the outside data set beside the checkout. The test is skipped without it."""
    if not SHARED.is_dir():
        pytest.skip(OUTSIDE_DATA_ABSENT)
    return SHARED / relative


def heed_ctrl_c():
    """For a child process. Where the tests run as a background job, it would inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _value(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def read_cases(path):
    with path.open(encoding="utf-8") as lines:
        if path.suffix == ".jsonl":
            cases = [json.loads(line) for line in lines]
        else:
            cases = [{key: _value(text) for key, text in row.items()} for row in csv.DictReader(lines)]
    assert cases, f"{path} is empty"
    return cases


def reference_cases(name):
    """Every case of a reference file; without the outside data set, the excerpt in tests/data/reference."""
    return read_cases(SHARED / "reference" / name if SHARED.is_dir() else DATA / "reference" / name)


def damaged(data, count):
    """Seeded copies of a file that are cut short, lack a part, repeat one, or have stray bytes."""
    chance = random.Random(len(data))
    strays = [
        b",",
        b";",
        b"\t",
        b'"',
        b"\n",
        b"-",
        b"\0",
        b"\xff",
        b"9" * 30,
        b"1e999",
        b"nan",
        b"{",
        b"[",
        b"<",
        b" ",
        b"\xc2\xb2",
    ]
    for _ in range(count):
        start = chance.randrange(len(data))
        end = start + chance.choice([0, 1, 3, 20, len(data)])
        yield data[:start] + chance.choice([b"", chance.choice(strays), data[start:end] * 2]) + data[end:]
