import sys

import pytest

from core import InputError, Store, read_paths
from core.feeds.watch import Watcher
from tests.support import chain_2020


@pytest.fixture
def watcher(tmp_path):
    (tmp_path / "in").mkdir()
    return Watcher(tmp_path / "in", Store(tmp_path / "store").snapshots)


def stored_after(watcher, *seconds):
    for now in seconds:
        watcher.look(now)
    return [entry.id for entry in Store(watcher.folder.parent / "store").snapshots.entries()]


def whole():
    return [read_paths([chain_2020()]).usable()[0].id]


def test_a_file_is_imported_once_it_has_been_quiet(watcher):
    (watcher.folder / "chain.csv").write_bytes(chain_2020().read_bytes())
    assert stored_after(watcher, 0, 1) == []
    assert stored_after(watcher, 3, 4, 5) == whole()
    assert watcher.imports == 1


def test_a_file_cut_inside_a_line_waits_for_the_rest(watcher):
    path, content = watcher.folder / "chain.csv", chain_2020().read_bytes()
    path.write_bytes(content[: content.index(b"\n", 20_000) - 4])
    assert stored_after(watcher, 0, 30) == []
    path.write_bytes(content)
    assert stored_after(watcher, 31, 34) == whole()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_file_that_is_still_open_waits(watcher):
    with (watcher.folder / "chain.csv").open("wb", buffering=0) as file:
        file.write(chain_2020().read_bytes())
        assert stored_after(watcher, 0, 100) == []
    assert stored_after(watcher, 101) == whole()


def test_a_writer_that_pauses_at_a_line_end_still_leaves_one_whole_snapshot(watcher):
    path, content = watcher.folder / "chain.csv", chain_2020().read_bytes()
    path.write_bytes(content[: content.index(b"\n", 20_000) + 1])
    stored_after(watcher, 0, 3)
    path.write_bytes(content)
    assert stored_after(watcher, 4, 7) == whole()


def test_unfinished_downloads_are_ignored_and_a_stranger_is_reported(watcher):
    (watcher.folder / "chain.csv.crdownload").write_bytes(chain_2020().read_bytes())
    (watcher.folder / "notes.txt").write_text("lunch at one\n")
    assert stored_after(watcher, 0, 100) == []
    (report,) = watcher.reports.values()
    assert "notes.txt" in report.error


def test_the_folder_must_exist(tmp_path):
    with pytest.raises(InputError, match="--watch needs a folder"):
        Watcher(tmp_path / "missing", Store(tmp_path).snapshots)
