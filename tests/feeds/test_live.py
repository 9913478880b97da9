"""The live feed: Databento's own client against the mock gateway."""

import logging
import socket
import threading
import time
from datetime import timedelta

import databento_dbn as dbn
import numpy as np
import pytest

from core import PAIRS, InputError, build_surfaces
from core.feeds.live import feed as live
from core.feeds.live.feed import DatabentoFeed, feed_from_environment
from core.feeds.live.noise import UnlistedWeeklies
from core.feeds.live.stream import Stream
from core.readers.databento.dbn_book import Book
from core.readers.databento.dbn_records import to_ns
from tests.feeds.mock_gateway import HOST, KEY, MockGateway, content, wait_for_market, wait_for_status
from tests.readers import dbn_support as db
from tests.readers.dbn_support import NOW, YESTERDAY
from tests.support import wait_until

CALL = "EUUN6 C1160"
HOUR = timedelta(hours=1)


def test_all_currencies_arrive_and_follow_the_market():
    market = db.model_snapshot(pairs=PAIRS)
    with MockGateway(market) as gateway, gateway.feed() as feed:
        snapshot = wait_for_market(feed, market)
        assert (snapshot.moment.trade_date, snapshot.moment.settle_date) == (NOW.date(), YESTERDAY)
        assert (snapshot.source, snapshot.simulated) == ("Databento live", False)
        moved = db.model_snapshot(NOW + HOUR, vol=0.1, pairs=PAIRS)
        gateway.serve(moved)
        snapshot = wait_for_market(feed, moved)
        assert gateway.sessions == 1
    assert snapshot.moment.time >= NOW + HOUR
    surfaces = build_surfaces(snapshot, "USDJPY")
    assert surfaces["mid"].at_delta("JPUQ6", 0.25).vol == pytest.approx(0.1, abs=1e-5)
    assert surfaces["settle"].at_delta("JPUQ6", 0.25).vol == pytest.approx(0.09, abs=1e-5)
    assert feed.status().state == "stale"


def test_every_root_is_asked_for_with_a_replay(gateway):
    with gateway.feed() as feed:
        wait_until(feed.latest)
    assert [fields["schema"] for fields in gateway.subscriptions] == ["definition", "statistics", "bbo-1m", "bbo-1s"]
    assert [fields["start"] for fields in gateway.subscriptions[:3]] == ["0"] * 3
    for fields in gateway.subscriptions:
        parents = set(fields["symbols"].split(","))
        assert (fields["stype_in"], len(parents)) == ("parent", 5 * 27 + 3 * 7)
        assert {"6E.FUT", "6S.FUT", "JPU.OPT", "TG5.OPT", "1SF.OPT"} <= parents
        assert "6E.OPT" not in parents


def test_nothing_is_published_until_the_replay_is_complete(gateway, market, monkeypatch):
    streams, take = [], Stream.take
    monkeypatch.setattr(Stream, "take", lambda stream, received: (take(stream, received), streams.append(stream)))
    gateway.replay_held = True
    with gateway.feed() as feed:
        wait_until(lambda: streams and len(streams[-1]._held.quotes))
        polls = len(streams)
        wait_until(lambda: len(streams) > polls + 10)
        assert (feed.latest(), feed.status().state) == (None, "connecting")
        gateway.replay_held = False
        assert content(wait_until(feed.latest)) == content(market)


def test_the_days_settlements_are_taken_in(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        settled = db.model_snapshot(NOW + 4.5 * HOUR, settle_vol=0.07, settle_date=NOW.date())
        gateway.serve(settled)
        assert wait_for_market(feed, settled).moment.settle_date == NOW.date()


def test_an_undefined_price_takes_the_quote_away(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        gateway.send(db.quote(CALL, np.nan, 0.5, gateway.now(), "bbo-1s"))
        wait_until(lambda: db.prices(feed.latest())[CALL].ask == 0.5)
        snapshot = feed.latest()
    assert np.isnan(db.prices(snapshot)[CALL].bid)
    assert build_surfaces(snapshot, "EURUSD")["mid"].at_delta("EUUN6", 0.0).vol == pytest.approx(0.08, abs=1e-5)


def test_a_dropped_connection_is_stale_until_a_whole_replay_brings_what_was_missed(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        gateway.refusing = gateway.replay_held = True
        gateway.drop()
        wait_for_status(feed, "stale")
        kept = feed.latest()
        assert content(kept) == content(market)
        moved = db.model_snapshot(NOW + HOUR, vol=0.1)
        gateway.serve(moved)
        wait_until(lambda: gateway.connections >= 3)
        gateway.refusing = False
        wait_for_status(feed, "stale", "Replaying")
        assert feed.latest() is kept
        gateway.replay_held = False
        wait_until(lambda: feed.latest() is not kept)
        assert content(feed.latest()) == content(moved)
        wait_for_status(feed, "live")
        assert gateway.sessions == 2


def test_a_quote_that_the_replay_does_not_repeat_is_forgotten(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        gateway.serve(db.model_snapshot(pairs=["EURUSD"]))
        gateway.drop()
        wait_until(lambda: np.isnan(feed.latest().chains["USDJPY"].ask).all())
        np.testing.assert_equal(feed.latest().chains["USDJPY"].settle, market.chains["USDJPY"].settle)


def test_waits_double_up_to_a_cap_while_nothing_listens(caplog):
    def waits():
        return [text.split()[-2] for text in caplog.messages if "Trying again" in text]

    with socket.socket() as closed:
        closed.bind((HOST, 0))
        feed = DatabentoFeed(
            KEY, gateway=HOST, port=closed.getsockname()[1], retry_seconds=0.01, max_retry_seconds=0.04
        )
        feed.start()
        try:
            wait_until(lambda: len(waits()) >= 4)
            wait_for_status(feed, "connecting", "cannot be reached")
        finally:
            feed.stop()
    assert waits()[:4] == ["0.01", "0.02", "0.04", "0.04"]


def test_a_silent_gateway_is_given_up(gateway, market, caplog):
    with gateway.feed(silence_seconds=0.5) as feed:
        wait_for_market(feed, market)
        gateway.silent = gateway.refusing = True
        wait_for_status(feed, "stale")
        wait_until(lambda: "0.5 s late" in caplog.text)


def test_a_warning_to_a_slow_reader_does_not_make_old_prices_look_new():
    stream = Stream(Book("test"), replays=0)
    stream.take([db.quote(CALL, 0.01, 0.02, NOW)])
    stream.take([dbn.SystemMsg(to_ns(NOW + HOUR), "Slow", dbn.SystemCode.SLOW_READER_WARNING)])
    assert stream.time_ns == to_ns(NOW)


def test_a_fault_of_our_own_is_stale_and_then_mended(gateway, market, monkeypatch, caplog):
    def broken(*arguments, **options):
        raise RuntimeError(KEY)

    with gateway.feed() as feed:
        wait_for_market(feed, market)
        with monkeypatch.context() as patch:
            patch.setattr(Book, "quoted", broken)
            wait_for_status(feed, "stale")
            wait_until(lambda: "The feed broke ([key])" in caplog.text)
        wait_for_market(feed, market)
    assert KEY not in caplog.text


def test_a_bad_key_fails_for_good(gateway):
    with gateway.feed("db-NotTheKeyThatTheMockWants000") as feed:
        wait_for_status(feed, "failed", "Check DATABENTO_API_KEY")
        wait_until(lambda: all(thread.name != "databento-feed" for thread in threading.enumerate()))
    assert (feed.status().state, feed.latest(), gateway.connections) == ("failed", None, 1)


def test_a_key_withdrawn_later_fails_and_keeps_the_last_snapshot(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        gateway.send(dbn.ErrorMsg(to_ns(NOW), "Deactivated", code=dbn.ErrorCode.API_KEY_DEACTIVATED))
        wait_for_status(feed, "failed", "Deactivated")
        assert content(feed.latest()) == content(market)


@pytest.mark.parametrize(
    "words",
    [
        "User has reached their open connection limit",
        "Internal server error",
        "Authentication failed: service temporarily unavailable",
        "Words that nobody has seen before",
    ],
)
def test_a_refusal_that_does_not_blame_the_key_is_tried_again(gateway, market, words):
    gateway.login_error = words
    with gateway.feed() as feed:
        wait_for_status(feed, "connecting", words)
        gateway.login_error = None
        wait_for_market(feed, market)


def test_a_missing_licence_fails_for_good(gateway):
    gateway.login_error = "A live data license is required to access GLBX.MDP3."
    with gateway.feed() as feed:
        wait_for_status(feed, "failed", "license is required")


def test_the_key_is_in_no_log_status_or_repr_even_if_the_gateway_repeats_it(gateway, caplog):
    caplog.set_level(logging.DEBUG)
    gateway.login_error = f"No such key: {KEY}"
    with gateway.feed() as feed:
        wait_for_status(feed, "failed", "No such key")
    assert "sending CRAM challenge response" in caplog.text
    assert KEY[-5:] not in caplog.text + repr(feed) + repr(feed.status())


def test_an_unlisted_weekly_is_no_error(gateway, market, caplog):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        assert (gateway.sessions, feed.status().detail) == (1, "")
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR] == []


@pytest.mark.parametrize(
    ("code", "text"),
    [
        (dbn.ErrorCode.SYMBOL_RESOLUTION_FAILED, "Failed to resolve symbols: WE5.OPT, EUU.OPT"),
        (dbn.ErrorCode.SYMBOL_RESOLUTION_FAILED, "Failed to resolve symbol: some"),
        (dbn.ErrorCode.INTERNAL_ERROR, "No data for WE5.OPT"),
    ],
)
def test_other_errors_of_the_gateway_stay_in_the_log(code, text, caplog):
    with UnlistedWeeklies():
        logging.getLogger("databento.live.protocol").error("gateway error code=%s err='%s'", code, text)
    assert text in caplog.text


def test_a_weekly_listed_later_arrives_even_after_a_drop_during_the_replay(gateway, market):
    gateway.replay_held = True
    with gateway.feed() as feed:
        wait_for_status(feed, "connecting", "Replaying")
        wait_until(lambda: gateway.sessions)
        asked = gateway.subscriptions[0]["symbols"]
        time.sleep(0.2)  # for the errors on unlisted weeklies to arrive
        gateway.drop()
        wait_until(lambda: gateway.sessions == 2)
        gateway.replay_held = False
        wait_for_market(feed, market)
        assert gateway.subscriptions[0]["symbols"] == asked
        with_more_weeklies = db.model_snapshot(listed_on=[NOW.date()])
        gateway.serve(with_more_weeklies)
        wait_for_market(feed, with_more_weeklies)


def test_one_session_goes_on_into_the_next_trading_day(gateway, market):
    with gateway.feed() as feed:
        wait_for_market(feed, market)
        tomorrow = db.model_snapshot(NOW + 8 * HOUR, settle_date=NOW.date(), listed_on=[NOW.date()])
        gateway.serve(tomorrow)
        wait_for_market(feed, tomorrow)
        assert gateway.sessions == 1


def test_stop_does_not_wait_for_a_gateway_that_never_answers(monkeypatch):
    monkeypatch.setattr("databento.live.session.AUTH_TIMEOUT_SECONDS", 3600)
    with socket.create_server((HOST, 0)) as mute:
        mute.settimeout(60)
        feed = DatabentoFeed(KEY, gateway=HOST, port=mute.getsockname()[1])
        feed.start()
        with mute.accept()[0] as connection:
            stopper = threading.Thread(target=feed.stop, daemon=True)
            stopper.start()
            wait_until(lambda: not stopper.is_alive())
            connection.settimeout(60)
            assert connection.recv(1) == b""


def test_the_environment_gives_the_key_and_the_gateway(gateway, market, monkeypatch):
    for name, value in gateway.environment.items():
        monkeypatch.setenv(name, value)
    feed = feed_from_environment()
    assert (feed._gateway, feed._port) == (HOST, gateway.port)  # before it may dial anything
    feed.start()
    try:
        wait_for_market(feed, market)
    finally:
        feed.stop()


@pytest.mark.parametrize(
    ("key", "address", "words"),
    [(" ", f"{HOST}:1", "Set DATABENTO_API_KEY"), (KEY, HOST, "host:port"), (KEY, f"{HOST}:70000", "host:port")],
)
def test_a_bad_environment_is_explained(monkeypatch, key, address, words):
    monkeypatch.setenv("DATABENTO_API_KEY", key)
    monkeypatch.setenv("VOLCONVERTER_GATEWAY", address)
    with pytest.raises(InputError, match=words):
        feed_from_environment()


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(live, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[databento\]"'):
        DatabentoFeed(KEY, gateway=HOST, port=1)
