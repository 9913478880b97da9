"""OTC quotes and market inputs, added and corrected as a user does it, on real settlements."""

import io
from datetime import date

import pytest

from app import create_app
from components.nodes import serialised
from core import read_paths
from core.desk import desk as desk_module
from core.desk import past
from core.desk.board import desk_board
from core.desk.context import open_context
from core.desk.jobs import finished
from core.desk.query import Query
from core.surface import build as surface_build
from pages import find_page
from tests.constructed import constructed_june
from tests.running import csv_rows, desk_on
from tests.support import MAJORS, wait_until

DAYS = (9, 10, 11)
HEADER = "date,pair,tenor,ATM,RR25,BF25\n"


@pytest.fixture(scope="module")
def snapshots():
    return read_paths([constructed_june(day) for day in DAYS]).usable()


@pytest.fixture
def desk(tmp_path, snapshots):
    desk = desk_on(tmp_path)
    desk.store.snapshots.add_all(snapshots, "June")
    return desk


@pytest.fixture
def client(desk):
    return create_app(desk).server.test_client()


def add_otc(client, text, name="desk.csv"):
    reply = client.post("/actions/add-otc", data={"files": [(io.BytesIO((HEADER + text).encode()), name)]}).json
    assert reply["done"] and not reply["parameters"]["otc"], reply["html"]
    return reply["html"]


def add_inputs(client, *rows):
    return client.post("/actions/add-inputs", data={"pasted": "\n".join(["date,pair,tenor,mid", *rows])}).json["html"]


def context_of(desk, query=""):
    return open_context(desk, Query.parse(f"pair=EURUSD&{query}"))


def board_of(desk, query=""):
    return finished(lambda: desk_board(context_of(desk, query)))


def history_notes(desk):
    return finished(lambda: find_page("/compare").layout(context_of(desk, "show=history"))).report.notes


def test_compare_board_and_price_all_take_a_correction(desk, client):
    add_otc(client, "2026-06-11,EURUSD,1M,5.60,-0.4,0.2\n2026-06-11,EURUSD,3M,6.4,-0.4,0.2")
    (typo,) = desk.store.otc_runs.runs()
    fair = "/export/csv?page=/price&show=fair&pair=EURUSD"
    before = client.get(fair).text
    words = add_otc(client, "2026-06-11,EURUSD,1M,6.50,-0.4,0.2")
    assert "It replaces 3 earlier quotes. It is joined to 3 other quotes" in words

    def compared(query=""):
        rows = csv_rows(client.get(f"/export/csv?page=/compare&pair=EURUSD&{query}").text.split("\n\n")[1])
        return [float(row["otc_mid"]) for row in rows if row["bucket"] == "ATM"]

    assert (compared(), compared(f"otc={typo.id}")) == ([6.5, 6.4], [5.6, 6.4])
    (euro,) = (day for day in board_of(desk).days if day.surface.pair.name == "EURUSD")
    assert euro.comparison.cell("1M", "ATM").otc_mid == 0.065
    assert any("later runs have replaced 3" in note for note in board_of(desk, f"otc={typo.id}").notes)
    joined = client.get(fair).text
    add_otc(client, "2026-06-11,EURUSD,1M,6.50,-0.4,0.2\n2026-06-11,EURUSD,3M,6.4,-0.4,0.2")
    assert before != joined == client.get(fair).text


def test_daily_pastes_add_up_and_each_is_compared_once(desk, client, monkeypatch):
    compared, compare = [], past.compare
    monkeypatch.setattr(past, "compare", lambda *given: compared.append(compare(*given)) or compared[-1])
    for count, day in enumerate(DAYS, 1):
        add_otc(client, f"2026-06-{day:02d},EURUSD,1M,6.{day},-0.4,0.2")
        assert history_notes(desk)[0].startswith(f"{count} day")
    add_otc(client, "2026-06-10,EURUSD,1M,6.25,-0.4,0.2")
    assert history_notes(desk)[0] == "3 days, from 09 Jun 2026 to 11 Jun 2026."
    assert [(one.day.day, one.cell("1M", "ATM").otc_mid) for one in compared[3:]] == [(10, 0.0625)]


def test_the_simulated_market_never_takes_stored_quotes(desk, client):
    add_otc(client, "2026-06-10,EURUSD,1M,16.5,-0.4,0.2")
    context = context_of(desk, f"snapshot=simulated&otc={desk.store.otc_runs.runs()[0].id}")
    assert context.otc_run().simulated and b"desk.csv" not in serialised(find_page("/compare").layout(context).body)


def test_spot_and_points_are_corrected_and_undone_apart(desk, client):
    def curve():
        return desk.inputs().forwards_on(date(2026, 6, 11), "EURUSD")

    add_inputs(client, "2026-06-11,EURUSD,SPOT,1.1515", "2026-06-11,EURUSD,1M,14", "2026-06-11,EURUSD,3M,42")
    assert "keep their other tenors: 1M, 3M" in add_inputs(client, "2026-06-11,EURUSD,SPOT,1.1550")
    add_inputs(client, "2026-06-11,EURUSD,1M,15")
    assert curve() == {"SPOT": 1.155, "1M": 15, "3M": 42}
    desk.undo(desk.store.changes.entries()[1].id)
    assert curve() == {"SPOT": 1.1515, "1M": 15, "3M": 42}


@pytest.mark.parametrize(
    ("row", "is_far"),
    [
        ("2026-06-11,EURUSD,SPOT,1.5150", True),
        ("2026-06-11,EURUSD,SPOT,1.1850", True),
        ("2026-06-11,EURUSD,SPOT,1.1550", False),
        ("2026-06-11,USDJPY,SPOT,106.2", True),
        ("2026-06-11,USDJPY,SPOT,160.2", False),
        ("2026-05-11,EURUSD,SPOT,1.5150", False),  # no future of that day is stored
    ],
)
def test_a_spot_far_from_the_futures_is_stored_with_a_warning(desk, client, row, is_far):
    assert ("from the futures, which imply" in add_inputs(client, row)) == is_far
    assert len(desk.inputs().forwards) == 1


def test_a_spot_quote_converts_only_its_own_day_and_pair_again(desk, client, monkeypatch):
    add_inputs(client, "2026-01-05,USDCHF,SPOT,0.79")
    cache = desk.store.folder / "cache"
    cache.mkdir()
    (of_an_earlier_release := cache / "0123456789abcdef.json").write_text("{}")
    board_of(desk)
    wait_until(lambda: not of_an_earlier_release.exists() and len(list(cache.glob("*.json"))) == len(MAJORS))
    files, converted, build = set(cache.glob("*.json")), [], surface_build.build_surfaces

    def noting(snapshot, pair, *more):
        converted.append((snapshot.moment.trade_date.day, pair))
        return build(snapshot, pair, *more)

    for module in (surface_build, desk_module):
        monkeypatch.setattr(module, "build_surfaces", noting)
    add_inputs(client, "2026-01-06,EURUSD,SPOT,1.17")
    board_of(desk)
    assert converted == []
    add_inputs(client, "2026-06-09,EURUSD,SPOT,1.1555")
    (euro,) = (day for day in board_of(desk).days if day.surface.pair.name == "EURUSD")
    assert set(converted) == {(9, "EURUSD")} and euro.history[0].spot == pytest.approx(1.1555)
    assert set(cache.glob("*.json")) == files
