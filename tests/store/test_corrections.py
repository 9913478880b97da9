"""Mending a wrong import, by the right file or by Undo."""

import os
import random
from dataclasses import replace
from functools import cache

import pytest

from core import InputError, Store, read_paths
from core.feeds.importing import import_documents
from core.market.pairs import PAIRS
from core.quotes.snapshot import Snapshot
from core.readers.reading import Document
from core.reports.snapshots import entry_label, import_summary
from core.store.codec import read_entry
from tests.readers.chain_samples import STRIKES, chain, changed, document, only, premium, text
from tests.running import run_cli
from tests.support import june_2026

DAY = "2026-06-10"
RIGHT = changed(chain(DAY), bid=None, ask=None)  # a future, then 14 options of each of two series


def dearer(rows, ticks=1):
    return changed(rows, settle=lambda cell: f"{float(cell) + ticks * 1e-4:.4f}")


def series(name, expiry, days):
    return [
        RIGHT[1] | {"symbol": name, "type": kind, "expiry": expiry, "strike": str(strike)} | {"settle": str(price)}
        for strike in STRIKES
        for kind in "CP"
        if (price := premium(strike, days, kind))
    ]


WEEKLY, LATER = series("3EUN6", "2026-07-17", 37), series("EUUU6", "2026-09-04", 86)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


def put(store, **files):
    return import_documents(store, [document(rows, f"{name}.csv") for name, rows in files.items()]).added


def latest(store):
    return store.snapshots.load(store.snapshots.entries()[0].id)


def euro_rows(day, names):
    """Those of a real day as one file, dated 11 June."""
    lines = [(june_2026(day) / f"{name}.csv").read_text().splitlines(keepends=True) for name in names]
    rows = lines[0][:1] + [f"2026-06-11{line[10:]}" for some in lines for line in some[1:]]
    return Document(f"{day}.csv", "".join(rows).encode())


@cache
def eleventh():
    return read_paths([june_2026(11)]).usable()[0]


@pytest.mark.parametrize(
    ("day", "wrong", "right"),
    [(25, ["EUU"], ["EUU"]), (25, ["6E", "EUU"], ["6E", "EUU"]), (30, ["6E", "EUU"], ["EUU"]), (10, ["EUU"], ["EUU"])],
)
def test_the_right_file_after_one_of_another_day_gives_the_original_day(store, day, wrong, right):
    store.snapshots.add(eleventh())
    import_documents(store, [euro_rows(day, wrong)])
    added = import_documents(store, [euro_rows(11, right)]).added
    assert (latest(store).id, added[0].entry.options) == (eleventh().id, 9908)
    assert ["a return to an earlier version" in move for move in added[0].moves] == ([] if day == 10 else [True])
    assert f"EURUSD options from {day}.csv, so it replaces them whole" in import_summary(added)


@pytest.mark.parametrize("other", ["GBPUSD", "USDCHF"])
def test_so_does_the_right_file_after_another_currency_with_few_of_its_strikes(store, other):
    euro, chain = eleventh().chains["EURUSD"], eleventh().chains[other]
    series = tuple(
        replace(one, name=f"EUU{one.name[3:]}", underlying=f"6E{one.underlying[2:]}") for one in chain.series
    )
    wrong = replace(eleventh(), chains={"EURUSD": replace(chain, pair=euro.pair, series=series, futures=())})
    assert store.snapshots.add_all([eleventh(), wrong])[1].moves
    import_documents(store, [euro_rows(11, ["EUU"])])
    assert latest(store).id == eleventh().id


def test_a_wrong_file_that_came_first_leaves_no_series_and_no_note_behind(store):
    put(store, wrong=[*dearer(RIGHT + WEEKLY, 3), RIGHT[1] | {"strike": "x"}])
    assert latest(store).notes
    put(store, right=RIGHT)
    assert (latest(store).id, latest(store).notes) == (only(RIGHT).id, only(RIGHT).notes)


@pytest.mark.parametrize("together", [False, True], ids=["imported apart", "imported together"])
def test_the_weeklies_of_another_file_stay_when_the_monthlies_are_replaced(store, together):
    files = {"monthlies": dearer(RIGHT[1:] + LATER), "weeklies": WEEKLY, "futures": RIGHT[:1]}
    for some in [files] if together else [{name: rows} for name, rows in files.items()]:
        put(store, **some)
    put(store, final=RIGHT[1:])
    assert latest(store).id == only(RIGHT + WEEKLY).id


@pytest.mark.parametrize(
    "part",
    [dearer(RIGHT[1:13]), [*RIGHT[1:22], *dearer(RIGHT[22:24])]],
    ids=["a revised part", "a large part with few revisions"],
)
def test_a_part_of_a_chain_is_joined_and_says_so(store, part):
    put(store, whole=RIGHT)
    added = put(store, part=part)
    assert latest(store).id == only(RIGHT[:1] + part + RIGHT[len(part) + 1 :]).id
    assert "only a part of what was stored, so it is joined" in import_summary(added)


def of_type(rows, kind):
    return [row for row in rows if row["type"] == kind]


@pytest.mark.parametrize("order", ["CP", "PC"])
def test_a_wrong_file_is_mended_by_the_right_calls_and_puts_in_two_imports(store, order):
    put(store, wrong=RIGHT[:1] + dearer(RIGHT[1:] + LATER[:6], 3))
    put(store, first=of_type(RIGHT, order[0]))
    added = put(store, second=of_type(RIGHT, order[1]))
    assert latest(store).id == only(RIGHT).id
    assert "from wrong.csv, so it replaces them whole. It lacks EUUU6, so" in import_summary(added)


def test_revised_calls_leave_the_puts_although_they_are_most_of_the_file(store):
    calls, puts = of_type(RIGHT, "C"), of_type(RIGHT, "P")[:5]
    put(store, whole=RIGHT[:1] + calls + puts)
    added = put(store, calls=dearer(calls))
    assert latest(store).id == only(RIGHT[:1] + dearer(calls) + puts).id
    assert "only a part of what was stored, so it is joined" in import_summary(added)


def test_a_wrong_part_goes_whole_and_what_it_had_covered_comes_back(store):
    put(store, whole=RIGHT)
    put(store, wrong=dearer(RIGHT[1:9], 5) + LATER[:2])
    put(store, mended=dearer(RIGHT[1:7]))
    assert latest(store).id == only(RIGHT[:1] + dearer(RIGHT[1:7]) + RIGHT[7:]).id


def test_options_that_replace_a_file_keep_its_futures_and_any_correction_of_those(store):
    put(store, early=RIGHT[:1] + dearer(RIGHT[1:]))
    put(store, future=dearer(RIGHT[:1]))
    assert "futures that came with them stay" in import_summary(put(store, final=RIGHT[1:]))
    assert latest(store).id == only(dearer(RIGHT[:1]) + RIGHT[1:]).id


def test_new_settlements_alone_leave_the_bids_and_asks(store):
    put(store, whole=chain(DAY))
    put(store, settlements=dearer(RIGHT))
    assert latest(store).id == only(dearer(chain(DAY))).id


def test_files_that_are_read_together_follow_the_same_rule(tmp_path):
    for seconds, (name, rows) in enumerate({"wrong": dearer(RIGHT + LATER), "right": RIGHT}.items()):
        (tmp_path / name).write_text(text(rows))
        os.utime(tmp_path / name, (seconds, seconds))
    assert read_paths([tmp_path]).usable()[0].id == only(RIGHT).id


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (changed(RIGHT[:1], settle=lambda _: "1.19"), "the future 6EU6 goes from 1.16 to 1.19 (+2.6%)"),
        (changed(RIGHT[:1], settle=lambda _: "1.18"), None),
        # At the money, 22 days ahead, one vol is 1.16 × √(22 / 365 / 2π) / 100, or 11.4 ticks.
        (dearer(RIGHT[1:15], 14), "the ATM vol of EUUN6 goes from"),
        (dearer(RIGHT[1:15], 9), None),
    ],
    ids=["future 2.6%", "future 1.7%", "1.2 vols", "0.8 vols"],
)
def test_the_command_warns_of_a_large_move_and_stores_it(store, tmp_path, rows, words):
    put(store, whole=RIGHT)
    (tmp_path / "new.csv").write_text(text(rows))
    ran = run_cli("import", tmp_path / "new.csv", "--data-dir", store.folder)
    assert (ran.code, len(store.snapshots.entries())) == (0, 2)
    assert words in ran.err if words else "Warning" not in ran.err


def test_versions_have_labels_of_their_own_and_the_current_one_is_first(store):
    for ticks in (0, 1, 2):
        put(store, chain=dearer(RIGHT, ticks))
    entries = store.snapshots.entries()
    assert [entry.id for entry in entries] == [only(dearer(RIGHT, ticks)).id for ticks in (2, 1, 0)]
    assert [entry_label(entry).split(" · ")[1] for entry in entries] == ["v3, current", "v2, replaced", "v1, replaced"]


@cache
def of_pair(pair, ticks):
    """Only the store sees these, so the euro's prices will do for any pair."""
    euro = only(dearer(RIGHT, ticks))
    return Snapshot(euro.moment, {pair: replace(euro.chains["EURUSD"], pair=PAIRS[pair])}, euro.source)


def digests(store):
    return {pair: one.digest for pair, one in latest(store).chains.items()} if store.snapshots.entries() else {}


def test_one_currency_is_undone_and_redone_without_the_others_that_came_since(store):
    for pair, ticks in (("EURUSD", 0), ("EURUSD", 1), ("GBPUSD", 0)):
        store.snapshots.add(of_pair(pair, ticks))
    after, (_, revision, first) = digests(store), store.changes.entries()
    undone = store.changes.undo(revision.id)
    assert digests(store) == after | {"EURUSD": of_pair("EURUSD", 0).chains["EURUSD"].digest}
    emptied = store.changes.undo(first.id)
    assert [entry.id for entry in store.snapshots.entries()] == [of_pair("GBPUSD", 0).id]
    with pytest.raises(InputError, match="Undo it first"):
        store.changes.undo(undone.id)
    store.changes.undo(emptied.id)
    store.changes.undo(undone.id)
    assert (digests(store), len(store.snapshots.entries())) == (after, 2)


def test_a_replaced_version_does_not_come_back_when_the_first_import_is_undone(store):
    store.snapshots.add(of_pair("EURUSD", 0))
    store.snapshots.add_all([of_pair("EURUSD", 1), of_pair("EURUSD", 0)])
    store.changes.undo(store.changes.entries()[1].id)
    assert store.snapshots.entries() == []


@pytest.mark.parametrize("seed", range(4))
def test_each_pair_has_its_own_history_of_imports_undos_and_redos(store, seed, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    monkeypatch.setattr("core.store.versions.large_moves", lambda old, new: [])
    chance, pairs = random.Random(seed), ("EURUSD", "GBPUSD", "AUDUSD")
    done, undone = {pair: [] for pair in pairs}, {pair: [] for pair in pairs}  # each a change's id, and the ticks
    for _ in range(30):
        pair, action = chance.choice(pairs), chance.choice(["import", "import", "undo", "undo", "redo"])
        source, target = (done[pair], undone[pair]) if action == "undo" else (undone[pair], done[pair])
        if action == "import":
            ticks = chance.randrange(3)
            if store.snapshots.add(of_pair(pair, ticks)).outcome != "already stored":
                done[pair].append((store.changes.entries()[0].id, ticks))
                undone[pair].clear()
        elif source:
            change_id, ticks = source.pop()
            target.append((store.changes.undo(change_id).id, ticks))
        wanted = {name: of_pair(name, own[-1][1]).chains[name].digest for name, own in done.items() if own}
        assert digests(store) == wanted
        assert {name for entry in store.snapshots.entries() for name in entry.pairs} == set(wanted)


def test_adding_a_snapshot_opens_none_of_another_time(store, monkeypatch):
    days = [only(changed(RIGHT, time=lambda _, day=day: f"2026-06-{day:02d}")) for day in (1, 2, 3, 4, 5, 8)]
    store.snapshots.add_all(days[:4])
    touched, status = [], os.stat
    monkeypatch.setattr("core.store.versions.read_entry", lambda path: touched.append(str(path)) or read_entry(path))
    monkeypatch.setattr(os, "stat", lambda path, **more: touched.append(str(path)) or status(path, **more))
    Store(store.folder).snapshots.add_all(days[4:])
    assert any(days[5].id in name for name in touched)
    assert [name for name in touched if any(day.id in name for day in days[:4])] == []
