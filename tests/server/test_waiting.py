"""What pages and exports do while their work is in the background."""

import threading

import pytest

from app import create_app
from components.nodes import serialised
from core.desk import past
from core.desk.jobs import Jobs
from core.desk.query import Query
from core.errors import InputError
from pages import PAGES
from server import exports
from server.screens import Screens
from tests.running import csv_rows, desk_on
from tests.support import wait_until

DAYS = 3


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """Its past is converted only once `desk.gate` is set."""
    desk, convert = desk_on(tmp_path), past.past_point
    desk.jobs, desk.gate, desk.app = Jobs(lambda: 0.0), threading.Event(), create_app(desk)
    monkeypatch.setattr(past, "_SIMULATED_HISTORY_DAYS", DAYS)
    monkeypatch.setattr(past, "past_point", lambda *arguments: desk.gate.wait() and convert(*arguments))
    yield desk
    desk.gate.set()
    desk.stop()


def shown(screens, route):
    screen = screens.layout(PAGES[route], Query({}))[0]
    return screen[0]["props"]["data"]["busy"], serialised(screen).decode()


def settled(screens, route):
    return wait_until(lambda: not (screen := shown(screens, route))[0] and screen[1])


def test_a_view_that_waits_shows_its_progress_and_is_not_kept(desk):
    screens = Screens(desk)
    busy, text = shown(screens, "/history")
    assert busy and f"0 of {DAYS} snapshots are converted" in text
    assert not shown(screens, "/")[0]
    desk.gate.set()
    assert "snapshots are converted" not in settled(screens, "/history")


def test_the_board_shows_today_while_its_past_is_converted(desk):
    busy, text = shown(Screens(desk), "/board")
    assert busy and "What stands out" in text and "The past days are being converted" in text


def test_an_export_waits_for_its_view_and_else_says_how_far_it_is(desk, monkeypatch):
    client = desk.app.server.test_client()
    with monkeypatch.context() as patch:
        patch.setattr(exports, "_PATIENCE_SECONDS", 0.0)
        for route in ("/history", "/board"):
            reply = client.get(f"/export/csv?page={route}")
            assert reply.status_code == 503 and f"0 of {DAYS} snapshots" in reply.json["message"]
    desk.gate.set()
    rows = csv_rows(client.get("/export/csv?page=/history").text)
    assert [row["trade_date"] for row in rows[: DAYS + 1]] == ["2026-06-10", "2026-06-09", "2026-06-08", "2026-06-05"]


def test_a_fault_ends_the_wait_and_is_not_run_again_at_each_refresh(desk, monkeypatch):
    calls, screens = [], Screens(desk)
    monkeypatch.setattr(past, "past_point", lambda *arguments: calls.append(1) or 1 / 0)
    assert all("Something went wrong" in settled(screens, "/history") for _ in range(3))
    assert len(calls) == 1


def test_a_desk_that_stops_takes_no_more_work(desk):
    desk.stop()
    with pytest.raises(InputError, match="is stopping"):
        past._backfill(desk, "job", {"1": ""}, int)
