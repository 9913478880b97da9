import errno
import os
import shutil
import sys

import pytest

from core import InputError, Store, build_surfaces, read_paths
from core.feeds import importing
from core.feeds.watch import Watcher
from core.readers.tables.layout import Layout
from tests.readers import dbn_support as db
from tests.readers.chain_samples import HEADER, chain, changed, load, only, text
from tests.readers.test_dbn import MIDNIGHT, bars
from tests.readers.test_versions import EARLY, FINAL, preliminary_euro
from tests.support import chain_2020, june_2026


@pytest.fixture
def watcher(tmp_path):
    (tmp_path / "in").mkdir()
    return Watcher(tmp_path / "in", Store(tmp_path / "store"))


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
        Watcher(tmp_path / "missing", Store(tmp_path))


class Folder:
    """A watched folder, its store, and a clock."""

    def __init__(self, watcher):
        self.watcher, self.path, self.now = watcher, watcher.folder, 0
        self.store = Store(self.path.parent / "store")

    def put(self, name, content):
        (self.path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        self.wait()

    def wait(self):
        for _ in range(2):
            self.now += 20
            self.watcher.look(self.now)

    def restart(self):
        self.watcher = Watcher(self.path, Store(self.store.folder))
        self.wait()

    def latest(self):
        return self.store.snapshots.load(self.store.snapshots.entries()[0].id)


@pytest.fixture
def folder(watcher):
    return Folder(watcher)


@pytest.mark.parametrize("store_is_kept", [True, False])
def test_final_settlements_under_another_name_win_and_a_restart_changes_nothing(folder, store_is_kept):
    folder.put("6E.csv", (june_2026(30) / "6E.csv").read_text())
    folder.put("EUU.csv", preliminary_euro())
    folder.put("EUU-2.csv", (june_2026(30) / "EUU.csv").read_text())
    before = folder.latest()
    if not store_is_kept:
        shutil.rmtree(folder.store.folder)
    folder.restart()
    assert folder.latest().id == before.id
    assert 100 * build_surfaces(before, "EURUSD")["settle"].summary.vol("3M", "ATM") == pytest.approx(5.4552, abs=0.01)
    assert sorted(report.options > 0 for report in folder.watcher.reports.values()) == [False, True, True]


@pytest.mark.parametrize("upset", ["nothing", "new times", "no record"])
def test_a_restart_does_not_overrule_a_correction(folder, upset):
    """A store from before there was a record of watched files has none."""
    folder.put("chain.csv", text(EARLY))
    folder.store.snapshots.add(only(FINAL))
    if upset == "new times":
        os.utime(folder.path / "chain.csv", (4e9, 4e9))
    if upset == "no record":
        shutil.rmtree(folder.store.folder / "watched")
    folder.restart()
    assert folder.latest().id == only(FINAL).id


def test_an_older_file_that_had_to_wait_does_not_overrule_the_newer_that_passed_it(folder):
    (folder.path / "early.csv").write_text(text(EARLY).rstrip())
    os.utime(folder.path / "early.csv", (1e9, 1e9))
    folder.put("late.csv", text(FINAL))
    assert len(folder.watcher.reports) == 1
    folder.wait()
    assert (len(folder.watcher.reports), folder.latest().id) == (2, only(FINAL).id)


def test_a_deleted_snapshot_stays_deleted_and_what_came_meanwhile_is_imported(folder):
    folder.put("a.csv", text(FINAL))
    folder.store.snapshots.delete(folder.latest().id)
    (folder.path / "b.csv").write_text(text(chain("2026-06-09")))
    folder.restart()
    assert [entry.moment.trade_date.day for entry in folder.store.snapshots.entries()] == [9]


def test_a_file_that_is_saved_again_wins_again_and_a_second_worker_repeats_nothing(folder):
    slower = Watcher(folder.path, Store(folder.store.folder))
    slower.look(0)
    folder.put("right.csv", text(FINAL))
    folder.put("wrong.csv", text(EARLY))
    folder.put("right.csv", text(FINAL))
    assert folder.latest().id == only(FINAL).id
    folder.store.snapshots.add(only(EARLY))
    assert stored_after(slower, 1, 100)[0] == only(EARLY).id
    assert folder.store.changes.entries()[1].who == "the watched folder"


@pytest.mark.parametrize("day", ["2026-06-09", "2026-06-10"])
def test_futures_that_are_read_again_beside_a_later_file_do_not_overrule_their_correction(folder, day):
    futures = chain("2026-06-09")[:1]
    folder.put("futures.csv", text(futures))
    folder.store.snapshots.add(load(changed(futures, settle=lambda _: "1.1601")).snapshots[0])
    folder.put("options.csv", text(chain(day)[1:]))
    entry = next(entry for entry in folder.store.snapshots.entries() if entry.moment.trade_date.day == 9)
    assert folder.store.snapshots.load(entry.id).chains["EURUSD"].futures[0].price.settle == 1.1601


def test_definitions_from_before_a_restart_serve_the_quotes_after_it(folder):
    market = db.model_snapshot()
    folder.put("definitions.dbn", db.dbn_file(db.definitions(market, MIDNIGHT), "definition", start=MIDNIGHT).content)
    folder.restart()
    folder.put("quotes.dbn", bars(db.quotes(market)).content)
    assert folder.latest().has_live_quotes


def test_after_a_full_disk_it_says_so_and_tries_again_by_itself(folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        folder.put("chain.csv", text(FINAL))
    assert "No space left" in folder.watcher.trouble
    folder.wait()
    assert (folder.latest().id, folder.watcher.trouble) == (only(FINAL).id, "")


def test_a_folder_that_goes_away_is_trouble_until_it_is_back(folder):
    folder.put("chain.csv", text(FINAL))
    away = folder.path.rename(folder.path.with_name("away"))
    folder.wait()
    assert "has gone" in folder.watcher.trouble
    away.rename(folder.path)
    folder.wait()
    assert (folder.watcher.trouble, folder.watcher.imports) == ("", 1)


def test_a_large_batch_is_imported_by_another_process(folder, monkeypatch):
    monkeypatch.setattr(importing, "_LIGHT_BYTES", 0)
    monkeypatch.setattr("core.feeds.ledger.read_paths", None)
    folder.put("chain.csv", text(FINAL))
    assert (folder.latest().id, folder.store.changes.entries()[0].who) == (only(FINAL).id, "the watched folder")


def test_a_refused_file_is_read_once_its_layout_is_confirmed(folder):
    folder.put("odd.csv", text(FINAL).replace("bid,ask,settle", "x1,x2,x3"))
    (report,) = folder.watcher.reports.values()
    assert report.error
    header = [*HEADER[:6], "x1", "x2", "x3", HEADER[-1]]
    folder.store.layouts.add(Layout(tuple(zip(header, HEADER, strict=True)), kind="chain"), "odd.csv")
    folder.wait()
    assert folder.latest().id == only(FINAL).id
