"""What tests need from outside the project, and how they skip without it."""

import os
import shutil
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
