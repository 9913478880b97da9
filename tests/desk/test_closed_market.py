"""A desk on the live feed at the weekend, when the replay no longer reaches Friday's settlements."""

from datetime import UTC, date, datetime, timedelta

import pytest

from core.desk import Desk
from core.errors import NotFoundError
from core.feeds.recording import RecordingFeed
from core.quotes.snapshot import Moment
from core.store.store import Store
from tests.feeds.mock_gateway import MockGateway, wait_for_status
from tests.readers.dbn_support import model_snapshot
from tests.support import wait_until

FRIDAY, CLOSE = date(2026, 6, 12), datetime(2026, 6, 12, 20, 59, tzinfo=UTC)
SATURDAY, SUNDAY = CLOSE + timedelta(hours=12), CLOSE + timedelta(hours=40)


def test_sunday_shows_the_settlements_that_saturday_stored(tmp_path):
    store, friday = Store(tmp_path), model_snapshot(CLOSE, settle_date=FRIDAY)
    with MockGateway(friday, now=SATURDAY) as gateway:
        recording = RecordingFeed(gateway.client(), store.snapshots, timedelta(seconds=0.05))
        recording.start()
        try:
            wait_until(store.snapshots.entries)
        finally:
            recording.stop()
    with MockGateway(friday, now=SUNDAY) as gateway, gateway.feed() as feed:
        wait_for_status(feed, "closed")
        selection = Desk(store, feed=feed, clock=gateway.now).select()
    assert (selection.snapshot.moment, selection.feed.state) == (Moment.settlement(FRIDAY), "closed")
    assert not selection.stale


def test_sunday_without_fridays_settlements_says_so(tmp_path):
    store = Store(tmp_path)
    with MockGateway(model_snapshot(CLOSE, settle_date=FRIDAY), now=SUNDAY) as gateway, gateway.feed() as feed:
        wait_for_status(feed, "closed")
        desk = Desk(store, feed=feed, clock=gateway.now)
        with pytest.raises(NotFoundError, match="The market is closed"):
            desk.select()
        store.snapshots.add(model_snapshot())
        assert desk.select().stale
        assert f"settlements of {FRIDAY} are not at hand" in desk.select().feed.detail
