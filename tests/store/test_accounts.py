"""Permissions, as an ordinary account meets them."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from core import Store
from tests.store.test_store import made
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions")
# All is imported first, since the other account may not be allowed to read this installation.
_START = """
import os, pathlib, sys
from core.desk.health import health
from core.store import shelf
from tests.running import desk_on
from tests.store.test_store import made, raised
folder, desk = pathlib.Path(sys.argv[1]), desk_on(pathlib.Path(sys.argv[1]) / "first")
desk.store.snapshots.add_all([made(), raised("EURUSD")]), desk.select(), __import__("fcntl")
if os.geteuid() == 0:
    os.setgroups([]), os.setgid(65534), os.setuid(65534)
shelf._COARSEST_CLOCK_SECONDS = -1
desk = desk_on(folder / "store")
"""


@pytest.fixture
def folder():
    """Not under pytest's own, which is closed to other accounts."""
    path = Path(tempfile.mkdtemp())
    (path / "store").mkdir()
    for one in (path, path / "store"):
        one.chmod(0o777)
    yield path
    shutil.rmtree(path)


def run(folder, script):
    done = subprocess.run([sys.executable, "-c", _START + script, folder], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_what_cannot_be_read_is_reported_and_is_back_after_chmod(folder):
    script = """
desk = desk_on(folder / "own")
desk.store.snapshots.add(made())
snapshots = folder / "own" / "snapshots"
for path in (snapshots, *snapshots.glob("*.snapshot"), snapshots.parent):
    for closed in (0, 0o444 if path.is_dir() else 0o200):
        path.chmod(closed)
        desk = desk_on(folder / "own")
        try:
            raise SystemExit(f"{path} is closed, and yet {desk.select().snapshot.source} is shown")
        except ValueError as error:
            assert "Permission denied" in str(error), error
        assert health(desk)["status"] == "degraded" and not desk.store.problems()[0].damaged
        path.chmod(0o777)
        assert (desk.select().snapshot.id, health(desk)["status"]) == (made().id, "ok")
"""
    run(folder, script)


def test_a_second_account_imports_deletes_and_undoes_whatever_the_first_ones_umask_and_lock(folder):
    umask = os.umask(0o077)
    try:
        Store(folder / "store").snapshots.add(made())
    finally:
        os.umask(umask)
    (folder / "store" / "snapshots" / ".lock").chmod(0o444)
    script = """
assert desk.store.snapshots.add(raised("EURUSD")).outcome == "revised"
desk.forget(made().id)
desk.store.changes.undo(desk.store.changes.entries()[0].id)
"""
    run(folder, script)
    assert len(Store(folder / "store").snapshots.entries()) == 2
