"""What tests need from outside the project, and how they skip without it."""

import os
import shutil
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
MAJORS = ("EURUSD", "USDJPY", "GBPUSD", "AUDUSD", "USDCAD", "USDCHF")  # the pairs of June's files, real or constructed
quick = False  # under --quick, a test skips when it asks for a real file or another program


def missing(reason):
    """Skip for lack of something that CI must have: a browser, Redis, and any file of ../shared if that is there."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must not skip: {reason}")
    pytest.skip(reason)


def shared(relative):
    """A path under ../shared, whose files are read in place, or else the project's copy of one of its cases."""
    if (SHARED / relative).exists() and not quick:
        return SHARED / relative
    if relative.startswith("cases/") and (ROOT / "tests" / relative).exists():
        return ROOT / "tests" / relative
    if quick:
        pytest.skip("a quick run reads no real market data")
    if not SHARED.exists():
        pytest.skip("it checks real market data, which is kept in ../shared and is no part of the project")
    return missing(f"../shared/{relative} is not there")


def program(*names):
    """The first of these programs on PATH."""
    if quick:
        pytest.skip(f"a quick run does not start {names[0]}")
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
    """Constructed premiums that give the vols in CME's guide."""
    return shared("cases/usdjpy-2020-08-13/chain.csv")


def june_2026(day=None):
    """The real settlements of one day of the month, or of all."""
    return shared("data/settlements-2026-06" + (f"/2026-06-{day:02d}" if day else ""))
