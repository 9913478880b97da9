"""A change is whole or absent, whichever of its writes is the last."""

import os
import shutil
import subprocess
import sys

import pytest

from core import Store
from tests.store.interrupter import day, spot, three_days
from tests.support import ROOT

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the interrupter forks")
CASES = [("import", "SIGKILL"), ("import", "SIGINT"), ("import", "ENOSPC"), ("undo", "SIGKILL"), ("inputs", "SIGKILL")]


def interrupt(*fours):
    command = [sys.executable, "-m", "tests.store.interrupter", *(str(word) for four in fours for word in four)]
    subprocess.run(command, cwd=ROOT, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


def logged(folder):
    return {path.name for path in folder.glob("changes/*.json")}


@pytest.fixture(scope="module")
def tries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interrupted")
    store = Store(folder / "import")
    store.snapshots.add_all([day(8), day(9, rows=slice(15))])
    store.inputs.add(spot(1.155))
    shutil.copytree(store.folder, folder / "inputs")
    added = Store(shutil.copytree(store.folder, folder / "undo")).snapshots.add_all(three_days())
    assert [one.outcome for one in added] == ["revised", "joined", "added"]
    interrupt(*((folder / change, folder / f"{change}-{fault}", change, fault) for change, fault in CASES))
    unlogged = [one for one in folder.glob("undo-SIGKILL/cut-*") if logged(one) == logged(folder / "undo")]
    shutil.copytree(max(unlogged), folder / "all but logged")
    return folder


def held(folder):
    store = Store(folder)
    assert (store.problems(), store.changes.problems(), store.changes.failure) == ([], [], "")
    ids = [store.snapshots.load(entry.id).id for entry in store.snapshots.entries()]
    return ids, store.inputs.load(), [change.what for change in store.changes.entries()]


@pytest.mark.parametrize(("change", "fault"), CASES)
def test_a_change_is_whole_or_absent_and_a_whole_one_can_be_undone(tries, change, fault):
    before, after = held(tries / change), held(tries / f"{change}-{fault}" / "whole")
    cut = sorted((tries / f"{change}-{fault}").glob("cut-*"))
    if fault != "SIGKILL":  # a process that lives clears up for itself
        assert all(held(folder) == after for folder in cut if (folder / "snapshots" / ".staged.journal").exists())
    states = [held(folder) for folder in cut]
    assert (before != after, states[0], states[-1]) == (True, before, after)
    assert [folder.name for folder, state in zip(cut, states, strict=True) if state not in (before, after)] == []
    store = Store(cut[states.index(after)])
    store.changes.undo(store.changes.entries()[0].id)
    assert held(store.folder)[:2] == before[:2]


def test_a_kill_while_a_change_is_being_taken_back_loses_nothing(tries, tmp_path):
    interrupt((tries / "all but logged", tmp_path, "open", "SIGKILL"))
    cut = list(tmp_path.glob("cut-*"))
    assert (len(cut) > 5, [held(folder) for folder in cut]) == (True, [held(tries / "undo")] * len(cut))


def test_a_server_that_is_already_running_takes_it_back_before_it_writes(tries, tmp_path):
    running, ids = Store(tmp_path), held(tries / "undo")[0]
    shutil.copytree(tries / "all but logged", tmp_path, dirs_exist_ok=True)
    assert [entry.id for entry in running.snapshots.entries()] != ids
    running.snapshots.add(day(11))
    assert [entry.id for entry in running.snapshots.entries()] == [day(11).id, *ids]
    assert list(tmp_path.glob("snapshots/.staged*")) == []
