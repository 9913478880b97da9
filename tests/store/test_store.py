import json
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from core import InputError, MarketInputs, NotFoundError, OtcRun, SimulatedMarket, Store, build_surfaces, read_paths
from core.market.inputs import ForwardQuote, RateQuote
from core.quotes.builder import SnapshotBuilder
from core.quotes.otc_run import OtcQuote
from tests.constructed import constructed_june
from tests.running import WEDNESDAY_MORNING, volconverter
from tests.support import ROOT

DAY = date(2020, 8, 13)
RUN = OtcRun("desk", (OtcQuote(DAY, "USDJPY", "1M", "ATM", 0.06),), "interbank", "broker", ("A note.",))


@cache
def made(minutes=0, pairs=("EURUSD",)):
    """Model prices, passed off as real ones so that the store takes them."""
    builder, instant = SnapshotBuilder(), WEDNESDAY_MORNING + timedelta(minutes=minutes)
    for name in pairs:
        builder.add_snapshot(replace(SimulatedMarket().snapshot(instant, name), notes=("A note.",)))
    return builder.snapshots()[0]


def raised(name, ticks=1):
    """The same contracts, with other settlements."""
    snapshot = made(pairs=(name,))
    chain = snapshot.chains[name]
    return replace(
        snapshot, chains={name: replace(chain, settle=(chain.settle + ticks * chain.pair.option_tick).round(9))}
    )


def files(folder):
    return sorted(folder.glob("snapshots/*.snapshot"))


def test_a_snapshot_comes_back_whole(tmp_path):
    snapshot = made(pairs=("EURUSD", "USDJPY"))
    Store(tmp_path).snapshots.add(snapshot)
    back = Store(tmp_path).snapshots.load(snapshot.id)
    assert (back.id, back.moment, back.source, back.notes) == (
        snapshot.id,
        snapshot.moment,
        snapshot.source,
        ("A note.",),
    )
    ours, theirs = (build_surfaces(one, "USDJPY")["ask"].grid.vols for one in (back, snapshot))
    assert np.array_equal(ours, theirs, equal_nan=True)


def test_looking_creates_nothing(tmp_path):
    store = Store(tmp_path / "new")
    assert (store.snapshots.entries(), store.otc_runs.runs(), store.problems()) == ([], [], [])
    assert not store.folder.exists()


def test_importing_twice_stores_once(tmp_path):
    store = Store(tmp_path).snapshots
    assert [store.add(made()).outcome for _ in range(2)] == ["added", "already stored"]
    assert len(files(tmp_path)) == 1


def test_the_files_of_a_day_join_in_any_order(tmp_path):
    store, day = Store(tmp_path).snapshots, constructed_june(10)
    added = [store.add(read_paths([path]).snapshots[0]) for path in sorted(day.iterdir())]
    whole = read_paths([day]).usable()[0]
    assert [entry.id for entry in store.entries()] == [whole.id]
    assert store.load(added[7].entry.id).id == whole.id
    assert store.add(read_paths([day / "JPU.csv"]).snapshots[0]).outcome == "already stored"
    assert len(files(tmp_path)) == 1


def test_the_latest_holds_each_pairs_final_prices_and_the_earlier_versions_stay(tmp_path):
    store = Store(tmp_path).snapshots
    imports = (made(), raised("EURUSD"), made(pairs=("USDJPY",)), raised("USDJPY"), raised("EURUSD"))
    assert [store.add(one).outcome for one in imports] == ["added", "revised", "joined", "revised", "already stored"]
    latest = store.load(store.entries()[0].id)
    for name in ("EURUSD", "USDJPY"):
        assert latest.chains[name].digest == raised(name).chains[name].digest
    assert (len(store.entries()), store.entries()[-1].id) == (3, made().id)


@pytest.mark.parametrize("others", [(), ("USDJPY",)], ids=["alone", "with another pair between"])
def test_the_right_file_imported_again_wins_over_a_wrong_one(tmp_path, others):
    store = Store(tmp_path).snapshots
    store.add_all([made(), raised("EURUSD"), *(made(pairs=(name,)) for name in others)])
    assert [store.add(made()).outcome for _ in range(2)] == ["revised", "already stored"]
    latest = store.load(store.entries()[0].id)
    assert (latest.chains["EURUSD"].digest, latest.pairs) == (made().chains["EURUSD"].digest, ("EURUSD", *others))


def test_whatever_the_order_of_imports_each_pair_has_the_prices_that_came_last(tmp_path):
    store, last = Store(tmp_path).snapshots, {}
    versions = [raised(name, ticks) for name in ("USDCHF", "AUDUSD") for ticks in (0, 1)]
    for index in np.random.default_rng(7).integers(4, size=14):
        store.add(versions[index])
        last |= {name: chain.digest for name, chain in versions[index].chains.items()}
        assert {name: chain.digest for name, chain in store.load(store.entries()[0].id).chains.items()} == last


def test_a_later_open_interest_wins_even_if_it_is_lower(tmp_path):
    store, chain = Store(tmp_path).snapshots, made().chains["EURUSD"]
    for count in (900.0, 700.0):
        added = store.add(replace(made(), chains={"EURUSD": replace(chain, open_interest=np.full(len(chain), count))}))
    assert set(store.load(added.entry.id).chains["EURUSD"].open_interest) == {700.0}


def test_a_correction_of_one_price_keeps_the_rest_of_the_day(tmp_path):
    store, chain, builder = Store(tmp_path).snapshots, made().chains["EURUSD"], SnapshotBuilder()
    series, row = chain.series[chain.series_index[900]], 900
    builder.add_options(made().moment, chain.pair, series, chain.strike[row], chain.is_call[row], settle=0.5)
    store.add(made())
    corrected = store.load(store.add(builder.snapshots()[0]).entry.id).chains["EURUSD"]
    assert np.flatnonzero(np.abs(corrected.settle - chain.settle) > 0).tolist() == [row]
    assert np.array_equal(corrected.bid, chain.bid, equal_nan=True)
    assert corrected.futures == chain.futures


def test_simulated_data_is_refused(tmp_path):
    with pytest.raises(InputError, match="Simulated"):
        Store(tmp_path).snapshots.add(SimulatedMarket().snapshot(WEDNESDAY_MORNING))
    with pytest.raises(InputError, match="Simulated"):
        Store(tmp_path).otc_runs.add(replace(RUN, simulated=True))


def _rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(content) if name == member else content)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:2000]),
        lambda path: path.write_bytes(path.read_bytes()[:9000] + b"xx" + path.read_bytes()[9002:]),
        lambda path: _rewrite(path, "contents.json", lambda text: text.replace(b"2026-07-02", b"2026-07-03")),
    ],
    ids=["empty", "cut short", "flipped bytes", "edited"],
)
def test_a_damaged_entry_is_reported_the_rest_opens_and_an_import_mends_it(tmp_path, damage):
    for minutes in (1, 2):
        Store(tmp_path).snapshots.add(made(minutes))
    damage(next(path for path in files(tmp_path) if made(1).id in path.name))
    store = Store(tmp_path)
    with pytest.raises(InputError):
        store.snapshots.load(made(1).id)
    assert [entry.id for entry in store.snapshots.entries()] == [made(2).id]
    assert "is damaged" in str(store.problems()[0])
    store.snapshots.add(made(1))
    assert store.snapshots.load(made(1).id).id == made(1).id
    assert store.problems() == []


def test_a_later_format_is_reported_as_such(tmp_path):
    Store(tmp_path).snapshots.add(made())
    _rewrite(files(tmp_path)[0], "header.json", lambda text: json.dumps(json.loads(text) | {"format": 99}))
    assert "newer release" in str(Store(tmp_path).problems()[0])


@pytest.mark.parametrize("step", ["os.fsync", "pathlib.Path.replace", "pathlib.Path.unlink"])
def test_a_kill_at_any_step_of_a_join_loses_nothing(tmp_path, step):
    store = Store(tmp_path).snapshots
    store.add(made())
    script = (
        "import os, pathlib, sys\nfrom core import Store\nfrom tests.store.test_store import made\n"
        f"new = made(pairs=('USDJPY',))\n{step} = lambda *_, **__: os._exit(9)\n"
        "Store(pathlib.Path(sys.argv[1])).snapshots.add(new)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT).returncode == 9
    assert len(store.entries()) == 1
    assert store.load(made().id).chains["EURUSD"].digest == made().chains["EURUSD"].digest
    store.add(made(pairs=("USDJPY",)))
    assert [entry.pairs for entry in store.entries()] == [("EURUSD", "USDJPY")]
    store.delete(store.entries()[0].id)
    assert [path.name for path in (tmp_path / "snapshots").iterdir() if path.name != ".lock"] == []


def test_processes_that_import_parts_of_one_day_at_once_make_one_snapshot(tmp_path):
    day = constructed_june(10)
    parts = [sorted(day.iterdir())[start::3] for start in range(3)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": ROOT}
    processes = [subprocess.Popen(volconverter("import", *part, "--data-dir", tmp_path), **quiet) for part in parts]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert [entry.id for entry in Store(tmp_path).snapshots.entries()] == [read_paths([day]).usable()[0].id]


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot store here"):
        Store(tmp_path / "file").snapshots.add(made())


def test_otc_runs_follow_the_same_rules(tmp_path):
    store = Store(tmp_path)
    for run in (RUN, RUN, replace(RUN, strangle="smile")):
        store.otc_runs.add(run)
    assert len(store.otc_runs.runs()) == 2
    assert store.otc_runs.load(RUN.id).notes == ("A note.",)
    path = tmp_path / "otc" / f"{RUN.id}.json"
    path.write_text(path.read_text().replace("0.06", "0.07"))
    store = Store(tmp_path)
    assert [run.strangle for run in store.otc_runs.runs()] == ["smile"]
    assert "do not match" in str(store.problems()[0])
    store.otc_runs.delete(store.otc_runs.runs()[0].id)
    with pytest.raises(NotFoundError):
        store.otc_runs.load(replace(RUN, strangle="smile").id)


def test_a_quote_joins_the_curve_of_its_day_and_a_damaged_file_is_set_aside(tmp_path):
    store = Store(tmp_path).inputs
    store.add(MarketInputs((ForwardQuote(DAY, "USDJPY", "1M", -4.0),), (RateQuote(DAY, "USD", "3M", 0.25),)))
    store.add(MarketInputs((ForwardQuote(DAY, "USDJPY", "SPOT", 106.9),)))
    assert (store.load().forwards_on(DAY, "USDJPY"), store.load().rates_on(DAY, "USD")) == (
        {"SPOT": 106.9, "1M": -4.0},
        {"3M": 0.25},
    )
    store.delete(DAY, "USD")
    assert store.load().rates == ()
    (tmp_path / "inputs" / "market.json").write_text("{ half")
    store.add(MarketInputs(rates=(RateQuote(DAY, "USD", "3M", 0.5),)))
    assert [path.read_text() for path in tmp_path.glob("inputs/unreadable-*")] == ["{ half"]


def test_a_store_of_format_1_opens_whole(tmp_path):
    """Its premiums were constructed to give two rows of Figure 3 of CME's guide."""
    store = Store(Path(shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "copy")))
    (entry,), (run,) = store.snapshots.entries(), store.otc_runs.runs()
    surface = build_surfaces(store.snapshots.load(entry.id), "USDJPY")["mid"]
    assert store.problems() == []
    assert (entry.moment.trade_date, entry.pairs) == (DAY, ("USDJPY",))
    assert 100 * surface.grid.vol("JPUV0", "ATM") == pytest.approx(6.44, abs=0.015)
    assert 100 * surface.grid.vol("JPUX0", "25P") == pytest.approx(8.83, abs=0.015)
    assert run.on(DAY, "USDJPY")["2M"]["ATM"].low == pytest.approx(0.063)
    assert store.inputs.load().forwards_on(DAY, "USDJPY") == {"SPOT": 106.92, "3M": -12.0}
    assert store.inputs.load().rates_on(DAY, "USD") == {"3M": 0.25}
