"""A file whose name is not UTF-8 is like any other."""

import os
import sys

import pytest

from components.nodes import serialised
from core import Store
from core.desk.query import Query
from core.feeds.watch import Watcher
from core.legible import legible
from pages import PAGES
from server.screens import Screens
from tests.readers.chain_samples import chain, changed, text
from tests.running import desk_on, run_cli

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
NAME = b"cl\xf4ture.csv".decode(errors="surrogateescape")


def page_text(desk, route="/data", **query):
    return serialised(Screens(desk).layout(PAGES[route], Query(query), {"versions": {}})[0]).decode()


@pytest.mark.parametrize(
    ("name", "shown"), [(NAME, "clôture.csv"), ("日銀 Łódź", "日銀 Łódź"), ("\udc80\udc81\ud800", "€\ufffd\ufffd")]
)
def test_stray_bytes_are_read_as_western_letters(name, shown):
    assert legible(name) == shown


@linux_only
def test_the_command_imports_it_and_names_it(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / NAME).write_text(text([row | {"Other": "1"} for row in chain()]))
    (folder / f"notes {NAME}").write_text("lunch at one\n")
    (folder / "early.csv").write_text(text(changed(chain(), open_interest=lambda _: "1")))
    os.utime(folder / "early.csv", (1e9, 1e9))
    ran = run_cli("import", folder / NAME, folder, "--data-dir", tmp_path / "store")
    store = Store(tmp_path / "store")
    assert (ran.code, "Imported clôture.csv" in store.changes.entries()[0].what) == (0, True)
    assert "clôture.csv is used" in store.snapshots.load(store.snapshots.entries()[0].id).notes[-1]


@linux_only
def test_the_data_page_names_it_from_a_watched_folder_and_after_a_restart(tmp_path):
    (folder := tmp_path / f"in {NAME}").mkdir()
    (folder / NAME).write_text(text(chain()))
    (folder / f"notes {NAME}").write_text("lunch at one\n")
    for _ in range(2):
        watcher = Watcher(folder, Store(tmp_path / "store"))
        watcher.look(0), watcher.look(100)
        desk = desk_on(tmp_path / "store", watcher=watcher)
        assert "notes clôture.csv" in page_text(desk)
        assert "Imported clôture.csv and 1 more" in page_text(desk, show="changes")
