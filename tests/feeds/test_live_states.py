"""What the live feed says of its prices when the market is closed, or some of them stand still."""

from datetime import UTC, date, datetime, timedelta

import databento_dbn as dbn
import numpy as np
import pytest

from core.quotes.snapshot import Moment
from core.readers.databento.dbn_records import to_ns
from tests.feeds.mock_gateway import MockGateway, content, wait_for_market, wait_for_status
from tests.readers import dbn_support as db
from tests.readers.dbn_support import NOW, YESTERDAY
from tests.support import wait_until

CALL = "EUUN6 C1160"
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
FRIDAY, FRIDAY_CLOSE = date(2026, 6, 12), datetime(2026, 6, 12, 20, 59, tzinfo=UTC)


def tick(gateway, market, span, chosen):
    """Time passes, and only the contracts whose symbols are chosen are quoted again."""
    quotes = [(symbol, price) for symbol, price in db.prices(market).items() if chosen(symbol)]
    at = gateway.now() + span
    gateway.send(*(db.quote(symbol, price.bid, price.ask, at, "bbo-1s") for symbol, price in quotes))
    gateway.pass_time(span)


def is_future(symbol):
    return " " not in symbol


@pytest.mark.parametrize(
    ("last_quotes", "now"),
    [
        pytest.param(datetime(2026, 6, 10, 20, 59, tzinfo=UTC), datetime(2026, 6, 10, 21, 30, tzinfo=UTC), id="break"),
        pytest.param(FRIDAY_CLOSE, FRIDAY_CLOSE + 15 * HOUR, id="Saturday morning"),
    ],
)
def test_a_closed_market_shows_the_settlements_that_the_replay_reaches(last_quotes, now):
    day = last_quotes.date()
    with MockGateway(db.model_snapshot(last_quotes, settle_date=day), now=now) as gateway, gateway.feed() as feed:
        wait_for_status(feed, "closed", f"settlements of {day}")
        assert (feed.latest().moment, feed.latest().has_live_quotes) == (Moment.settlement(day), False)


def test_started_on_a_sunday_it_says_closed_until_globex_opens():
    friday = db.model_snapshot(FRIDAY_CLOSE, settle_date=FRIDAY)
    with MockGateway(friday, now=FRIDAY_CLOSE + 40 * HOUR) as gateway, gateway.feed() as feed:
        wait_for_status(feed, "closed", "The market is closed until Sunday 17:00 in Chicago")
        assert feed.latest() is None
        gateway.serve(db.model_snapshot(FRIDAY_CLOSE + 50 * HOUR, settle_date=FRIDAY))
        wait_for_status(feed, "live")
        assert (feed.latest().moment.trade_date, gateway.sessions) == (date(2026, 6, 15), 1)


def test_a_feed_that_ran_on_friday_keeps_its_settlements_over_a_reconnection_on_sunday():
    friday = db.model_snapshot(FRIDAY_CLOSE - HOUR, settle_date=FRIDAY)
    with MockGateway(friday) as gateway, gateway.feed() as feed:
        wait_for_market(feed, friday)
        gateway.pass_time(40 * HOUR)
        gateway.drop()
        wait_until(lambda: gateway.sessions == 2)
        wait_for_status(feed, "closed", f"settlements of {FRIDAY}")
        np.testing.assert_equal(feed.latest().chains["EURUSD"].settle, friday.chains["EURUSD"].settle)


def test_a_holiday_is_live_while_options_are_quoted_and_then_closed():
    juneteenth = db.model_snapshot(datetime(2026, 6, 19, 15, tzinfo=UTC), settle_date=date(2026, 6, 18))
    with MockGateway(juneteenth) as gateway, gateway.feed() as feed:
        wait_for_status(feed, "live")
        gateway.pass_time(3 * HOUR)
        wait_for_status(feed, "closed", "holiday")
        assert feed.latest().moment == Moment.settlement(date(2026, 6, 18))


@pytest.mark.parametrize(
    ("ticking", "words"),
    [
        pytest.param(lambda symbol: False, "No option quote has changed since 15:00 UTC", id="heartbeats"),
        pytest.param(is_future, "No option quote has changed since 15:00 UTC", id="futures"),
        pytest.param(lambda symbol: not is_future(symbol), "No futures quote has changed since 15:00", id="options"),
    ],
)
def test_it_is_stale_unless_both_options_and_futures_tick(gateway, market, ticking, words):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        tick(gateway, market, 2 * HOUR, ticking)
        wait_for_status(feed, "stale", words)
        assert (content(feed.latest()), feed.latest().moment.time < NOW + HOUR) == (content(market), True)
        gateway.serve(market)
        wait_for_status(feed, "live")


def test_quoted_spreads_do_not_keep_it_live(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        spread, later = "UD:1U: VT 123", NOW + 2 * HOUR
        gateway.send(db.definition(spread, "T", date(2026, 7, 2), NOW, root="EUU"), db.quote(spread, 0.1, 0.2, later))
        tick(gateway, market, 2 * HOUR, is_future)
        wait_for_status(feed, "stale", "No option quote")


def test_old_quotes_from_a_replay_are_never_shown_as_new(market):
    with MockGateway(market, now=NOW + 2 * HOUR) as gateway, gateway.feed() as feed:
        wait_for_status(feed, "stale", "since 15:00 UTC")
        assert feed.latest().moment == Moment.settlement(YESTERDAY)


def test_a_currency_whose_options_stand_still_loses_its_quotes_until_they_move(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        tick(gateway, market, HOUR, lambda symbol: is_future(symbol) or symbol == CALL)
        wait_for_status(feed, "live", "USDJPY")
        chains = feed.latest().chains
        assert np.isnan(chains["USDJPY"].ask).all()
        assert chains["EURUSD"].digest == market.chains["EURUSD"].digest
        tick(gateway, market, MINUTE, lambda symbol: symbol.startswith("JPUN6 C0640"))
        wait_for_market(feed, market)


def test_after_skipped_records_the_session_goes_on_and_quotes_not_renewed_lapse(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        gateway.pass_time(MINUTE)
        code = dbn.ErrorCode.SKIPPED_RECORDS_AFTER_SLOW_READING
        gateway.send(dbn.ErrorMsg(to_ns(gateway.now()), "Skipped", code=code))
        wait_for_status(feed, "live", "skipped")
        assert content(feed.latest()) == content(market)
        tick(gateway, market, 2 * MINUTE, lambda symbol: symbol != CALL)
        wait_until(lambda: np.isnan(db.prices(feed.latest())[CALL].ask))
        assert sum(np.isnan(price.ask) for price in db.prices(feed.latest()).values()) == 1
        gateway.send(dbn.ErrorMsg(to_ns(gateway.now()), "Skipped again", code=code))
        wait_for_status(feed, "live", "skipped")
        assert np.isnan(db.prices(feed.latest())[CALL].ask)
        assert gateway.sessions == 1
