"""A store that release 7286adc wrote, from constructed prices at a vol of 7%. Its files must never be changed."""

import itertools
import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

from core import Store, build_surfaces
from core.feeds.importing import import_documents
from core.market.events import FED_DECISIONS
from core.store import changes
from tests.readers.chain_samples import STRIKES, document, only, premium
from tests.running import desk_on, run_cli
from tests.store.test_corrections import LATER, RIGHT, dearer, of_pair
from tests.store.test_file_names import page_text

DAY = date(2026, 6, 10)


@pytest.fixture
def store(tmp_path, monkeypatch):
    """The log's clock goes on from its last line, which would else be forgotten after 90 days."""
    store = Store(Path(shutil.copytree(Path(__file__).parent / "format-1-7286adc", tmp_path / "copy")))
    last, seconds = store.changes.entries()[0].time, itertools.count(1)
    monkeypatch.setattr(changes, "utc_now", lambda: last + timedelta(seconds=next(seconds)))
    return store


def change(store, words):
    return next(one for one in store.changes.entries() if words in one.what)


def test_it_opens_whole(store):
    final, early, calls = store.snapshots.entries()
    assert (store.problems(), store.changes.problems(), len(store.changes.entries())) == ([], [], 14)
    assert (final.id, early.id, calls.options) == (only(RIGHT[:1] + dearer(RIGHT[1:])).id, only(RIGHT).id, 7)
    assert (final.is_replaced, early.is_replaced) == (False, True)
    surface = build_surfaces(store.snapshots.load(early.id), "EURUSD")["settle"]
    assert 100 * surface.grid.vol("EUUQ6", "ATM") == pytest.approx(7.0, abs=0.05)
    assert store.otc_runs.runs()[0].on(DAY, "EURUSD")["1M"]["ATM"].low == pytest.approx(0.069)
    assert store.inputs.load().forwards_on(DAY, "EURUSD") == {"SPOT": 1.1555, "1M": 14.5}
    assert [event.name for event in store.events.load() if event not in FED_DECISIONS] == ["ECB"]
    assert [one.source for one in store.layouts.all()] == ["calls.csv"]
    (history,) = store.spot.histories()
    assert (history.name, len(history.of("EURUSD").closes)) == ("EURUSD clôture.csv", 43)


def test_the_name_that_broke_its_pages_is_shown(store):
    desk = desk_on(store.folder)
    assert all("EURUSD clôture.csv" in page_text(desk, show=show) for show in ("spot", "changes"))
    assert "EURUSD clôture.csv" in run_cli("spot", "--data-dir", store.folder).out


def test_its_layout_no_longer_imposes_a_pair_or_a_type(store):
    (path,) = store.folder.glob("layouts/*.json")
    assert json.loads(path.read_bytes())["given"] == {"pair": "EURUSD", "type": "call", "premium_unit": "usd"}
    assert store.layouts.all()[0].layout.given == (("premium_unit", "usd"),)
    puts = "".join(f"2026-06-09,2026-07-02,{strike},{premium(strike, 23, 'P')}\n" for strike in STRIKES)
    imported = import_documents(store, [document("Datum,Verfall,Basis,Kurs\n" + puts, "next.csv")])
    assert (imported.added, "--given" in imported.reports[0].error) == ([], True)


def test_every_line_of_its_log_can_be_undone_and_then_redone(store):
    def held():
        runs, histories = store.otc_runs.runs(), store.spot.histories()
        ids = [one.id for one in (*store.snapshots.entries(), *runs, *histories, *store.layouts.all())]
        return ids, store.inputs.load().forwards, store.events.load()

    whole = held()
    undos = [store.changes.undo(one.id) for one in store.changes.entries()]
    assert held() == ([], (), FED_DECISIONS)
    for undo in reversed(undos):
        store.changes.undo(undo.id)
    assert held() == whole


def test_its_lines_can_be_undone_once_later_imports_have_been_in_any_order(store):
    for pair in ("GBPUSD", "AUDUSD"):
        store.snapshots.add(of_pair(pair, 0))
    later, earlier = store.changes.entries()[:2]
    for one in (earlier, later, change(store, "Imported final.csv")):
        store.changes.undo(one.id)
    assert store.snapshots.entries()[0].id == only(RIGHT).id


def test_a_wrong_file_over_its_snapshot_is_mended_by_the_right_one(store):
    for rows in (dearer(RIGHT[1:] + LATER, 4), RIGHT[1:]):
        import_documents(store, [document(rows)])
    assert store.snapshots.entries()[0].id == only(RIGHT).id
