"""What Windows and macOS do differently, imitated."""

import errno
import os
import sys
import types
from pathlib import Path

import pytest

from core import InputError, Store
from core.feeds import ledger
from core.store import disk, shelf
from tests.store.interrupter import day


def pretend(monkeypatch, platform):
    monkeypatch.setattr(disk, "sys", types.SimpleNamespace(platform=platform))
    monkeypatch.setattr(disk, "time", types.SimpleNamespace(sleep=lambda seconds: None))


@pytest.mark.parametrize(("refusals", "is_joined"), [(3, True), (1000, False)])
def test_windows_is_asked_again_for_a_file_that_a_reader_has_open(tmp_path, monkeypatch, refusals, is_joined):
    store, part, replace, left = Store(tmp_path), day(9, rows=slice(15)), Path.replace, iter(range(refusals))
    store.snapshots.add(part)

    def refusing(source, target):
        if source.name.startswith("2026") and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        return replace(source, target)

    pretend(monkeypatch, "win32")
    monkeypatch.setattr(Path, "replace", refusing)
    if is_joined:
        store.snapshots.add(day(9))
    else:
        with pytest.raises(InputError, match="cannot access the file"):
            store.snapshots.add(day(9))
    assert [entry.id for entry in store.snapshots.entries()] == [day(9).id if is_joined else part.id]


def test_a_folder_that_has_just_changed_is_read_again_though_it_was_created_long_ago(tmp_path, monkeypatch):
    """Its time of change may not move again within one tick of a coarse clock, and `st_ctime` never does."""
    stamp = shelf._Stamp.of(tmp_path)._replace(changed_ns=0)
    monkeypatch.setattr(shelf._Stamp, "of", lambda path: stamp)
    monkeypatch.setattr(shelf, "time", types.SimpleNamespace(time=lambda: stamp.modified_ns / 1e9 + 1))
    notes = shelf.Shelf(tmp_path, "*.txt", Path.read_text)
    assert notes.items() == {}
    (tmp_path / "a.txt").write_text("a")
    assert list(notes.items().values()) == ["a"]


def test_a_file_that_is_saved_over_came_when_it_was_saved():
    status = types.SimpleNamespace(st_ctime=1000.0, st_mtime=5000.0)
    assert ledger._came_at(types.SimpleNamespace(stat=lambda: status)) == 5000.0


@pytest.mark.skipif(sys.platform == "win32", reason="it has no fcntl")
@pytest.mark.parametrize("is_offered", [True, False])
def test_macos_is_told_to_empty_the_drives_cache(tmp_path, monkeypatch, is_offered):
    import fcntl

    calls = []

    def control(descriptor, command):
        calls.append(command)
        if not is_offered:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    pretend(monkeypatch, "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
    disk.write_atomically(tmp_path / "a", b"a")
    assert calls == ([51, 51] if is_offered else [51, "fsync", 51, "fsync"])


def test_the_log_may_be_on_another_disk(tmp_path, monkeypatch):
    store, replace = Store(tmp_path), Path.replace
    store.snapshots.add(day(9))

    def within_one_folder(source, target):
        if source.parent != target.parent:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", within_one_folder)
    store.snapshots.delete(day(9).id)
    store.changes.undo(store.changes.entries()[0].id)
    assert store.snapshots.load(day(9).id).id == day(9).id
