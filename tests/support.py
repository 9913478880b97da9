"""What tests need from outside the project, and how they skip without it."""

import os
import shutil
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def missing(reason):
    """Skip for lack of something that CI always has."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must not skip: {reason}")
    pytest.skip(reason)


def shared(relative):
    """A path under ../shared, whose files are read in place."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        missing(f"../shared/{relative} is not there")
    return path


def program(*names):
    """The first of these programs on PATH."""
    for name in names:
        if path := shutil.which(name):
            return path
    return missing(f"{names[0]} is not installed")


def wait_until(condition, seconds=120):
    """The condition's first true value. The deadline only stops a hang; it is no test of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def chain_2020():
    return shared("cases/usdjpy-2020-08-13/chain.csv")


def june_2026(day=None):
    """The real settlements of one day of the month, or of all."""
    return shared("data/settlements-2026-06" + (f"/2026-06-{day:02d}" if day else ""))
