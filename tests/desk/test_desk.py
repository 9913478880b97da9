import gc
from datetime import date, timedelta

import pytest

from core import InputError, MarketInputs, NotFoundError, Snapshot, Surfaces, read_paths
from core.analytics.history.points import HistoryPoint
from core.desk.context import open_context
from core.desk.query import Query
from core.feeds.feed import FeedStatus
from core.market.inputs import RateQuote
from pages import PAGES
from server.screens import Screens
from tests.constructed import constructed_june
from tests.running import Clock, desk_on
from tests.store.test_store import made
from tests.support import chain_2020


class StillFeed:
    def __init__(self, snapshot, state="live"):
        self.latest, self.status = lambda: snapshot, lambda: FeedStatus(state, "The reason.")


def shown(desk, query=""):
    return open_context(desk, Query.parse(query))


def store(desk, path):
    for snapshot in read_paths([path]).usable():
        desk.store.snapshots.add(snapshot)


def test_the_simulation_gives_way_to_real_data_and_stays_on_request(tmp_path):
    desk = desk_on(tmp_path)
    assert shown(desk).snapshot.simulated
    store(desk, chain_2020())
    assert not shown(desk).snapshot.simulated
    assert shown(desk, "snapshot=simulated").snapshot.simulated
    assert shown(desk, "snapshot=simulated-2026-06-01").surface.trade_date == date(2026, 6, 1)


@pytest.mark.parametrize("key", ["simulated-2026-06-06", "simulated-2030-01-02", "simulated-june", "0123456789abcdef"])
def test_a_snapshot_that_does_not_exist_is_refused(tmp_path, key):
    with pytest.raises(InputError):
        shown(desk_on(tmp_path), f"snapshot={key}")


def test_files_named_at_the_start_come_before_a_newer_store_until_more_is_imported(tmp_path):
    store(desk_on(tmp_path), constructed_june(9))
    desk = desk_on(tmp_path, chain_2020())
    assert shown(desk).surface.trade_date == date(2020, 8, 13)
    store(desk, constructed_june(10))
    assert shown(desk).surface.trade_date == date(2026, 6, 10)


def test_a_link_follows_its_snapshot_when_the_futures_join_it(tmp_path):
    desk = desk_on(tmp_path)
    store(desk, constructed_june(10) / "EUU.csv")
    link = f"snapshot={shown(desk).snapshot.id}"
    assert shown(desk, link).surface.chain.futures == ()
    desk.store.snapshots.add(read_paths([constructed_june(10) / "6E.csv"]).snapshots[0])
    assert shown(desk, link).surface.chain.futures


def test_a_stand_in_for_a_missing_pair_or_side_is_announced(tmp_path):
    context = shown(desk_on(tmp_path, constructed_june(10) / "JPU.csv"), "pair=EURUSD&side=bid")
    assert (context.surface.pair.name, context.surface.side) == ("USDJPY", "settle")
    assert [("EURUSD" in words, "Bid" in words) for words in context.substitutions] == [(True, False), (False, True)]


def test_a_change_counts_from_the_latest_settlement_or_for_settle_the_one_before(tmp_path):
    def since(desk, query):
        context = shown(desk, query)
        return desk.last_settlement(context.surfaces, context.surface, context.settings).trade_date

    assert since(desk_on(tmp_path), "side=mid") == date(2026, 6, 9)
    assert since(desk_on(tmp_path), "side=settle") == date(2026, 6, 8)
    assert since(desk_on(tmp_path, constructed_june(5), constructed_june(8), constructed_june(10)), "") == date(
        2026, 6, 8
    )
    with pytest.raises(NotFoundError, match="No EURUSD settlement in the month before"):
        since(desk_on(tmp_path, constructed_june(10)), "")


def test_stored_rates_reach_real_snapshots_and_never_simulated_ones(tmp_path):
    desk = desk_on(tmp_path, constructed_june(10))
    assert shown(desk).surface.market.discount_source == "put-call parity"
    desk.store.inputs.add(MarketInputs(rates=(RateQuote(date(2026, 6, 10), "USD", "3M", 3.7),)))
    assert shown(desk).surface.market.discount_source == "your USD rates"
    assert shown(desk, "snapshot=simulated").surface.market.discount_source == "put-call parity"


def test_a_feed_that_falls_silent_is_stale(tmp_path):
    clock = Clock()
    desk = desk_on(tmp_path, feed=StillFeed(made()), clock=clock)
    assert not desk.select().stale
    clock.now += timedelta(minutes=2)
    assert desk.select().stale


def test_a_feed_without_prices_never_shows_the_simulation(tmp_path):
    desk = desk_on(tmp_path, feed=StillFeed(None, "failed"))
    with pytest.raises(NotFoundError, match=r"has failed\. The reason\."):
        desk.select()
    store(desk, chain_2020())
    assert desk.select().stale


def test_what_is_held_stays_flat_as_the_market_ticks(tmp_path):
    def held():
        gc.collect()
        return sum(isinstance(one, Snapshot | Surfaces | HistoryPoint) for one in gc.get_objects())

    clock = Clock()
    screens, counts = Screens(desk_on(tmp_path, clock=clock)), []
    for _ in range(2):
        for _ in range(60):
            clock.now += timedelta(seconds=3)
            assert screens.layout(PAGES["/"], Query({"pair": "USDCHF"}))[1].startswith("USDCHF Summary")
            screens.layout(PAGES["/bid-ask"], Query({"pair": "USDCHF"}))
        counts.append(held())
    assert counts[1] <= counts[0]
    assert screens.desk.surface_cache.computed == 120
