import json
from dataclasses import replace
from datetime import date, timedelta

import pytest

from core import InputError, MarketInputs, NotFoundError, Store
from core.market.clock import utc_now
from core.market.events import FED_DECISIONS
from core.market.inputs import ForwardQuote
from core.store import changes
from core.store.actor import Actor, acting_as
from tests.store.test_store import DAY, RUN, files, made, raised


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


def spot(rate, day=DAY):
    return MarketInputs((ForwardQuote(day, "USDJPY", "SPOT", rate),))


def log(store):
    return [change.what for change in store.changes.entries()]


def undo(store, place=0):
    """In another process's view of the store."""
    return Store(store.folder).changes.undo(store.changes.entries()[place].id)


def held(store):
    return (
        store.snapshots.entries(),
        [run.id for run in store.otc_runs.runs()],
        store.inputs.load(),
        store.events.load(),
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda store: store.snapshots.delete(made().id), "Deleted the snapshot of Wed 10 Jun 2026 10:00"),
        (lambda store: store.snapshots.add(raised("EURUSD")), "(1 revised)"),
        (lambda store: store.snapshots.add(made(pairs=("USDJPY",))), "(1 joined)"),
        (
            lambda store: store.snapshots.add_all([made(1), made(1, ("USDJPY",)), made(2)], "a.zip"),
            "Imported a.zip for Wed 10 Jun 2026 10:01 to Wed 10 Jun 2026 10:02 (2 added, 1 joined)",
        ),
        (lambda store: store.otc_runs.delete(RUN.id), "Deleted the OTC run desk"),
        (lambda store: store.otc_runs.add(replace(RUN, strangle="smile")), "Added the OTC run desk"),
        (lambda store: store.inputs.add(spot(108.0)), "Replaced the USDJPY market inputs of 2020-08-13"),
        (lambda store: store.inputs.delete(DAY, "USDJPY"), "Deleted the USDJPY market inputs of 2020-08-13"),
        (lambda store: store.events.change(remove=[FED_DECISIONS[-1].id]), "Calendar: removed"),
    ],
    ids=range(9),
)
def test_each_change_is_logged_and_can_be_undone_and_redone(store, change, words):
    store.snapshots.add(made())
    store.otc_runs.add(RUN)
    store.inputs.add(spot(106.9))
    before = held(store)
    with acting_as(Actor("jpy-desk at 127.0.0.1")):
        change(store)
    after, entry = held(store), store.changes.entries()[0]
    assert after != before
    assert (words in entry.what, entry.who, len(log(store))) == (True, "jpy-desk at 127.0.0.1", 4)
    assert (undo(store).what, held(store)) == (f"Undid: {entry.what}", before)
    with pytest.raises(InputError, match="undone already"):
        undo(store, 1)
    assert (undo(store).what, held(store)) == (f"Redid: {entry.what}", after)
    assert entry.id not in store.changes.undone()


def test_what_changes_nothing_is_not_logged_and_nor_is_the_feed(store):
    for _ in range(2):
        store.snapshots.add(made())
        store.otc_runs.add(RUN)
        store.inputs.add(spot(106.9))
    store.snapshots.record(made(1))
    with pytest.raises(NotFoundError):
        store.snapshots.delete("0123")
    assert (len(log(store)), len(store.snapshots.entries())) == (3, 2)


def test_a_curve_is_put_back_without_touching_those_that_came_since(store):
    for inputs in (spot(106.9), spot(1.069), spot(107.5, date(2020, 8, 14))):
        store.inputs.add(inputs)
    undo(store, 1)
    assert [quote.mid for quote in store.inputs.load().forwards] == [106.9, 107.5]


def test_a_change_that_another_builds_on_waits_for_that_one(store):
    for snapshot in (made(pairs=("EURUSD", "USDJPY")), raised("EURUSD"), raised("EURUSD", 2)):
        store.snapshots.add(snapshot)
    with pytest.raises(InputError, match="Undo it first: Imported"):
        undo(store, 1)
    undo(store)
    undo(store, 2)
    assert [entry.id for entry in store.snapshots.entries()] == [made(pairs=("EURUSD", "USDJPY")).id]


def test_an_undo_never_overwrites_what_was_changed_past_the_log(store):
    store.inputs.add(spot(106.9))
    path = store.folder / "inputs" / "market.json"
    path.write_text(path.read_text().replace("106.9", "107.1"))
    with pytest.raises(InputError, match="changed or removed since"):
        undo(store)
    assert "107.1" in path.read_text()


def test_a_new_kind_needs_only_a_shelf(store):
    shelf = store.changes.shelf("notes", "*.json", lambda path: json.loads(path.read_bytes()))
    revisions = {store.revision()}
    for text in ('"a"', '"bb"'):
        shelf.put("one.json", text.encode(), f"Saved {text}")
        revisions.add(store.revision())
    shelf.delete(lambda note: note == "bb", "Deleted it")
    undo(store)
    undo(store, 2)
    assert (list(shelf.items().values()), len(revisions)) == (["a"], 3)
    (shelf.folder / "two.json").write_text("{")
    assert [problem.name for problem in store.problems()] == ["notes/two.json"]


def test_a_damaged_file_can_be_deleted_and_a_sound_one_not_in_that_way(store):
    store.snapshots.add_all([made(), made(1)])
    sound, damaged = files(store.folder)
    damaged.write_bytes(b"PK")
    with pytest.raises(NotFoundError):
        store.discard(f"snapshots/{sound.name}")
    store.discard(store.problems()[0].name)
    assert (store.problems(), files(store.folder)) == ([], [sound])
    undo(store)
    assert damaged.read_bytes() == b"PK"


def test_one_who_may_only_read_changes_nothing(store):
    with acting_as(Actor("guest", read_only=True)), pytest.raises(InputError, match="can only read"):
        store.inputs.add(spot(106.9))
    assert list(store.folder.iterdir()) == []


def test_nothing_is_added_or_deleted_if_the_log_cannot_be_written(store):
    (store.folder / "changes").touch()
    store.snapshots.record(made())
    for change in (lambda: store.snapshots.delete(made().id), lambda: store.snapshots.add(made(1))):
        with pytest.raises(InputError, match="cannot store here"):
            change()
    assert [entry.id for entry in store.snapshots.entries()] == [made().id]


def test_old_changes_leave_the_log_with_what_they_kept(store, monkeypatch):
    store.otc_runs.add(RUN)
    store.otc_runs.delete(RUN.id)
    monkeypatch.setattr(changes, "utc_now", lambda: utc_now() + changes.KEPT_FOR + timedelta(seconds=1))
    store.inputs.add(spot(106.9))
    assert (len(log(store)), list(store.folder.glob("changes/*.kept"))) == (1, [])


def test_a_file_of_a_later_release_is_neither_overwritten_nor_deleted(store):
    path = store.folder / "inputs" / "market.json"
    path.parent.mkdir()
    path.write_text('{"format": 99}')
    for change in (lambda: store.inputs.add(spot(106.9)), lambda: store.discard("inputs/market.json")):
        with pytest.raises(InputError):
            change()
    assert path.read_text() == '{"format": 99}'
