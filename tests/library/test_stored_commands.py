"""The commands and the API on the store, against what the pages export from it."""

import json
import shutil
from datetime import date

import pytest
from typer.main import get_command

import cli
from app import create_app
from core.market.inputs import ForwardQuote, MarketInputs
from core.store.snapshots import SnapshotStore
from core.store.store import Store
from server import api
from tests.running import csv_rows, desk_on, run_cli
from tests.support import wait_until


@pytest.fixture(scope="module")
def client(store):
    return create_app(desk_on(store)).server.test_client()


def exported(client, query):
    """The tables of a page's CSV file."""
    reply = client.get(f"/export/csv?page={query}")
    assert reply.status_code == 200, reply.text
    return [csv_rows(table) for table in reply.text.split("\n\n")]


def printed(command, *more):
    ran = run_cli(*command.split(), *more, "--format", "csv")
    assert ran.code == 0, ran.err
    return [csv_rows(table) for table in ran.out.split("\n\n")]


def in_both(rows, others):
    return [{name: row[name] for name in row if name in others[0]} for row in rows]


@pytest.mark.parametrize(
    ("command", "page"),
    [
        ("convert --pair USDJPY --date 2026-06-10", "/&pair=USDJPY"),
        ("convert --pair EURUSD --date 2026-06-08 --side ask", "/&pair=EURUSD&snapshot=2026-06-08&side=ask"),
        ("board", "/board"),
        ("board --date 2026-06-09 --side settle", "/board&snapshot=2026-06-09&side=settle"),
        ("chain --series JPUU6", "/chain&pair=USDJPY&series=JPUU6"),
        ("price --pair USDJPY --delta 25P", "/price&pair=USDJPY&delta=25P"),
        ("density --pair USDJPY --tenor 3M", "/distribution&pair=USDJPY&tenor=3M"),
        ("compare --pair USDJPY --date 2026-06-10", "/compare&pair=USDJPY"),
        ("forecast --pair USDJPY", "/forecast&pair=USDJPY"),
    ],
)
def test_a_command_prints_the_numbers_of_its_page(client, store, command, page):
    tables = exported(client, page)
    for own in printed(command, "--data-dir", store):
        candidates = [table for table in tables if len(own[0].keys() - table[0].keys()) <= 1]
        assert own and any(in_both(own, table) == in_both(table, own) for table in candidates), own[:2]


@pytest.mark.parametrize(
    "command",
    ["convert --date 2026-06-10", "exotic --product digital --kind call --strike +2% --model flat", "density"],
)
def test_the_stored_forwards_and_rates_count_as_if_they_were_given(store, files, tmp_path, command):
    inputs, forwards, rates = Store(store).inputs.load(), tmp_path / "forwards.csv", tmp_path / "rates.csv"
    lines = [f"{quote.day},{quote.pair},{quote.tenor},{quote.mid}" for quote in inputs.forwards]
    forwards.write_text("\n".join(["date,pair,tenor,mid", *lines]))
    rates.write_text("date,currency,tenor,rate\n2026-06-10,USD,3M,6.0\n")
    command += " --pair USDJPY"
    stored = printed(command, "--data-dir", store)
    assert stored == printed(command, files, "--forwards", forwards, "--rates", rates) != printed(command, files)


def test_a_given_rate_comes_before_the_stored_one(store, tmp_path):
    (tmp_path / "rates.csv").write_text("date,currency,tenor,rate\n2026-06-10,USD,3M,1.0\n")
    command = f"convert --pair USDJPY --date 2026-06-10 --data-dir {store}"
    assert printed(command, "--rates", tmp_path / "rates.csv") != printed(command)
    assert Store(store).inputs.load().rates[0].percent == 6.0


@pytest.mark.parametrize("command", ["events --pair USDJPY", "price --pair USDJPY --delta 25P"])
def test_the_stored_events_are_known_and_files_come_alone(store, files, monkeypatch, command):
    monkeypatch.setenv("VOLCONVERTER_DATA_DIR", str(store))
    assert "Stored meeting" in run_cli(*command.split(), "--stored").out
    from_files = run_cli(*command.split(), files)
    assert from_files.code == 0 and "Stored meeting" not in from_files.out


def test_the_board_has_the_stored_quotes_and_spot_history_and_a_file_takes_their_place(store, tmp_path):
    def measures(*more):
        rows = printed("board --pair USDJPY --data-dir", store, *more)[0]
        return {(row["tenor"], row["measure"]): float(row["value"]) for row in rows}

    def less_otc(vol):
        (tmp_path / "run.csv").write_text(f"date,pair,tenor,ATM\n2026-06-10,USDJPY,1M,{vol}\n")
        return measures("--otc", tmp_path / "run.csv")["1M", "CME_LESS_OTC"]

    stored = measures()
    assert ("1M", "IMPLIED_LESS_MODEL") in stored and abs(stored["1M", "CME_LESS_OTC"]) < 1.0
    assert less_otc(5.0) - less_otc(7.0) == pytest.approx(2.0, abs=1e-4)


def test_compare_joins_the_stored_runs_of_every_day(store):
    rows = printed("compare --data-dir", store)[0]
    days = ("2026-06-08", "2026-06-09", "2026-06-10")  # each of the two runs quotes its own day and the one before
    assert {(row["date"], row["pair"]) for row in rows} == {(day, p) for day in days for p in ("EURUSD", "USDJPY")}


def test_every_command_that_prints_has_both_flags():
    flags = {name: {f for one in c.params for f in one.opts} for name, c in get_command(cli.commands).commands.items()}
    assert {name for name, own in flags.items() if not {"--stored", "--data-dir"} <= own} == {"serve", "import"}


def test_only_the_snapshot_that_is_needed_is_read(store, monkeypatch):
    read, load = set(), SnapshotStore.load
    monkeypatch.setattr(SnapshotStore, "load", lambda self, key: read.add(key) or load(self, key))
    printed("price --delta 25P --data-dir", store)
    assert read == {Store(store).snapshots.entries()[0].id}


def test_a_damaged_day_is_named_and_the_others_are_printed(store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "store")
    damaged = sorted(copy.glob("snapshots/*.snapshot"))[1]
    content = damaged.read_bytes()
    damaged.write_bytes(content[: len(content) // 2] + bytes(64) + content[len(content) // 2 + 64 :])
    ran = run_cli("convert", "--data-dir", copy, "--format", "csv")
    assert {row["date"] for row in ran.rows} == {"2026-06-05", "2026-06-09", "2026-06-10"}
    assert "Left out" in ran.err and damaged.name in ran.err


def test_forecast_still_reads_a_store_of_spot_history_alone(store, tmp_path):
    Store(tmp_path).spot.add(Store(store).spot.histories()[0])
    assert len(printed("forecast --data-dir", tmp_path)[0]) > 5


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("convert", "Give a PATH to convert, or read the store with --stored"),
        ("convert {files} --stored", "in place of PATH"),
        ("convert {store}", "holds a store. Read that with --data-dir"),
        ("board --stored --data-dir {store}", "Give one of them"),
        ("board --data-dir {empty}", "holds no option prices"),
        ("price --delta 25P --data-dir {empty}/typo", "typo does not exist"),
        ("density --data-dir {store} --date 2026-06-06", "nothing on 2026-06-06"),
        ("density --data-dir {store} --pair GBPUSD", "no GBPUSD options"),
        ("compare --data-dir {store} --date 2026-06-05", "The stored OTC quotes: nothing matches"),
        ("compare --data-dir {store} --otc-date 2026-06-05", "--otc FILE"),
    ],
)
def test_mistakes_exit_2_and_the_simulation_never_stands_in(store, files, tmp_path, command, words):
    ran = run_cli(*command.format(store=store, files=files, empty=tmp_path).split())
    assert (ran.code, ran.out) == (2, "") and words in ran.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("route", "command"),
    [
        ("board", "board"),
        ("board?pair=USDJPY&snapshot=2026-06-09", "board --pair USDJPY --date 2026-06-09"),
        ("chain?series=JPUU6", "chain --series JPUU6"),
        ("chain?pair=EURUSD&side=settle", "chain --pair EURUSD --side settle"),
        (
            "price?pair=USDJPY&delta=25P&direction=sell&notional=5m",
            "price --pair USDJPY --delta 25P --sell --notional 5m",
        ),
    ],
)
def test_the_api_gives_what_the_command_prints(client, store, route, command):
    url, words = f"/api/v1/{route}{'&' if '?' in route else '?'}", [*command.split(), "--data-dir", store, "--format"]
    assert client.get(f"{url}format=csv").text == run_cli(*words, "csv").out
    assert client.get(url).json == json.loads(run_cli(*words, "json").out)


def test_the_api_prices_every_leg_that_is_repeated(client):
    reply = client.get("/api/v1/price?pair=EURUSD&leg=buy put 3M 25d 50m&leg=sell call 3M solve 50m")
    assert len(reply.json["legs"]) == 2 and reply.json["premium_usd"] == pytest.approx(0.0, abs=1.0)
    assert client.get("/api/v1/price?leg=buy 10 JPUU6 C0640").json["pair"] == "USDJPY"
    assert reply.headers["X-Snapshot-Id"] == client.get("/api/v1/snapshots").json[0]["id"]


def test_the_apis_history_is_that_of_the_page(client):
    page = exported(client, "/history&pair=USDJPY&tenor=3M&column=RR25&snapshot=2026-06-09")[0]
    reply = client.get("/api/v1/history?of=USDJPY 3M RR25&snapshot=2026-06-09&format=csv")
    assert reply.text.startswith("date,value,band,flags\n") and len(page) == 3
    assert {row["date"]: row["value"] for row in csv_rows(reply.text)} == {r["trade_date"]: r["vol"] for r in page}


@pytest.mark.slow
def test_work_that_outlasts_the_apis_patience_gets_a_503_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(api, "_PATIENCE_SECONDS", 0.0)
    client, url = create_app(desk_on(tmp_path)).server.test_client(), "/api/v1/history?of=EURUSD 1M ATM"
    first = client.get(url)
    assert first.status_code == 503 and "Try again" in first.json["message"]
    rows = wait_until(lambda: (reply := client.get(url)).status_code == 200 and reply.json)
    assert len(rows) > 100 and all("SIMULATED" in row["flags"] for row in rows)


@pytest.mark.parametrize(
    ("route", "status", "words"),
    [
        ("history", 400, "like of=EURUSD 3M ATM"),
        ("history?of=EURUSD 3M", 400, "a pair, a tenor and a column"),
        ("history?of=EURUSD 3M ATM&pair=USDJPY", 400, "Unknown parameter 'pair'"),
        ("history?of=EURUSD 3M ATM - GBPUSD 3M ATM", 404, "no GBPUSD options"),
        ("chain?series=JPUU9", 404, "'JPUU9' is not"),
        ("board?pair=EURUSD,XXXYYY", 400, "Unknown pair"),
        ("board?snapshot=2026-06-06", 404, "no snapshot of 2026-06-06"),
        ("price?delta=25P&notional=lots", 400, "'lots' is not a notional"),
        ("price?leg=buy put 1M 25d&tenor=3M", 400, "Free legs take no tenor"),
        ("price?delta=25P&format=pdf", 400, "Unknown format"),
    ],
)
def test_the_api_names_a_mistake(client, route, status, words):
    reply = client.get(f"/api/v1/{route}")
    assert reply.status_code == status and words in reply.json["message"]


def test_of_live_files_the_board_counts_from_the_day_befores_mid_and_of_the_store_from_its_settlement(files, store):
    def atm(day, side):
        rows = printed(f"convert --pair USDJPY --date {day} --side {side}", files)[0]
        return next(float(row["ATM"]) for row in rows if row["name"] == "3M")

    def change(*source):
        rows = printed("board --pair USDJPY --date 2026-06-09", *source)[0]
        return next(float(row["change"]) for row in rows if (row["tenor"], row["measure"]) == ("3M", "ATM"))

    today, before, settled = atm("2026-06-09", "mid"), atm("2026-06-08", "mid"), atm("2026-06-09", "settle")
    assert abs(before - settled) > 0.001
    assert change(files) == pytest.approx(today - before, abs=2e-4)
    assert change("--data-dir", store) == pytest.approx(today - settled, abs=2e-4)


def test_the_spots_of_stored_forwards_are_a_history_for_the_peg_model_alone_as_on_the_page(tmp_path):
    Store(tmp_path).inputs.add(MarketInputs((ForwardQuote(date(2026, 6, 10), "USDJPY", "SPOT", 160.0),)))
    asked = ("forecast", "--pair", "USDJPY", "--data-dir", tmp_path)
    assert "The store has no USDJPY spot history" in run_cli(*asked).err
    assert "The forwards file" in run_cli(*asked, "--model", "peg").err


def test_the_chain_of_a_named_pair_is_of_its_own_last_day(files):
    paths = files / "2026-06-08-EURUSD.csv", files / "2026-06-10-USDJPY.csv"
    assert {row["date"] for row in printed("chain --pair EURUSD --series 1M", *paths)[0]} == {"2026-06-08"}
    assert {row["pair"] for row in printed("chain --series 1M", *paths)[0]} == {"USDJPY"}
    assert "no EURUSD options" in run_cli("chain", *paths, "--pair", "EURUSD", "--date", "2026-06-10").err
