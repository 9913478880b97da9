from datetime import date, timedelta

import orjson
import pytest

from components.nodes import serialised
from core import InputError
from core.desk.days import neighbouring_days, pinned_key
from core.desk.query import Query
from pages import PAGES
from server.prefix import checked_prefix
from server.screens import Screens
from tests.constructed import constructed_june
from tests.running import Clock, desk_on


def sent_after(screens, painted, route, **query):
    """The names of the parts that are sent to a browser that has these, and what it has then."""
    patch, _ = screens.layout(PAGES[route], Query(query), painted)
    store, *parts = orjson.loads(serialised(patch))["operations"]
    painted = store["params"]["value"]["props"]["data"]
    return {list(painted["versions"])[part["location"][0] - 1] for part in parts}, painted


def test_only_the_parts_that_changed_are_sent_again(tmp_path):
    clock = Clock()
    screens = Screens(desk_on(tmp_path, clock=clock))
    _, painted = sent_after(screens, {"versions": {}}, "/full")
    assert sent_after(screens, painted, "/full")[0] == set()
    assert sent_after(screens, painted, "/full", cell="1M:ATM", tenor="1M")[0] == {"dock"}
    assert sent_after(screens, painted, "/full", side="ask")[0] == {"side", "status", "view"}
    clock.now += timedelta(seconds=3)
    assert sent_after(screens, painted, "/full")[0] == {"status", "view", "sides"}


def test_days_step_over_gaps_and_stop_at_the_ends(tmp_path):
    desk = desk_on(tmp_path, constructed_june(10), constructed_june(18), constructed_june(30))
    around = [neighbouring_days(desk, desk.select(f"2026-06-{day}").snapshot, "EURUSD") for day in (10, 18, 30)]
    assert around == [(None, "2026-06-18"), ("2026-06-10", "2026-06-30"), ("2026-06-18", None)]
    assert pinned_key(desk, desk.select().snapshot, "EURUSD") == "2026-06-30"


def test_simulated_days_lead_back_to_the_ticking_market(tmp_path):
    desk = desk_on(tmp_path)
    assert neighbouring_days(desk, desk.select().snapshot, "EURUSD") == ("simulated-2026-06-09", None)
    yesterday = desk.select(f"simulated-{date(2026, 6, 9)}").snapshot
    assert neighbouring_days(desk, yesterday, "EURUSD") == ("simulated-2026-06-08", "simulated")
    assert pinned_key(desk, yesterday, "EURUSD") == "simulated-2026-06-09"


def test_a_prefix_is_tidied_or_refused():
    assert [checked_prefix(text) for text in ("", "/", "vols", "/fx/vols/")] == ["", "", "/vols", "/fx/vols"]
    for text in ("/a b", "/a//b", "/../x", '/"x', "https://desk/vols"):
        with pytest.raises(InputError, match="not a path prefix"):
            checked_prefix(text)
