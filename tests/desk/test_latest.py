"""Latest never shows a wrong or an empty market without saying so."""

import errno
import os
import shutil
from datetime import UTC, date, datetime, timedelta

import pytest

from core import InputError, NotFoundError
from core.desk.health import health
from core.feeds.recording import RecordingFeed
from core.market.clock import utc_now
from core.quotes.snapshot import Moment
from core.reports.snapshots import import_summary
from core.store import snapshots
from core.store.codec import Entry
from tests.desk.test_desk import StillFeed
from tests.readers.chain_samples import chain, only
from tests.running import desk_on
from tests.store.test_store import files, made, raised

MONDAY_NOON = datetime(2026, 6, 8, 17, tzinfo=UTC)


@pytest.fixture
def desk(tmp_path):
    return desk_on(tmp_path)


def day(number):
    return only(chain(f"2026-06-{number:02d}"))


def add_on_monday(desk, monkeypatch, *new):
    with monkeypatch.context() as patch:
        patch.setattr(snapshots, "utc_now", lambda: MONDAY_NOON)
        return desk.store.snapshots.add_all(new)


@pytest.mark.parametrize(
    ("moment", "is_postdated"),
    [
        (Moment.settlement(date(2026, 6, 8)), False),
        (Moment.settlement(date(2026, 6, 9)), True),
        (Moment.live(MONDAY_NOON + timedelta(minutes=2)), False),
        (Moment.live(MONDAY_NOON + timedelta(hours=1)), True),
    ],
    ids=["today's date", "tomorrow's", "a fast clock", "a wrong time zone"],
)
def test_what_counts_as_dated_in_the_future(moment, is_postdated):
    assert Entry("id", moment, "", (), 0, False, False, (), MONDAY_NOON).is_postdated == is_postdated


def test_a_snapshot_dated_in_the_future_never_takes_latest_but_can_be_opened(desk, monkeypatch):
    added = add_on_monday(desk, monkeypatch, day(5), day(10))
    assert "Wed 10 Jun 2026 is in the future" in import_summary(added)
    selection = desk.select()
    assert (selection.snapshot.id, "Wed 10 Jun 2026 is passed over" in selection.warnings[0]) == (day(5).id, True)
    assert desk.select(day(10).id).snapshot.id == day(10).id


def test_the_real_prices_of_that_day_take_latest_and_nothing_of_the_false_ones(desk, monkeypatch):
    add_on_monday(desk, monkeypatch, day(10))
    assert "These prices were dated in the future" in desk.select().warnings[0]
    real = only(chain("2026-06-10")[:15])
    desk.store.snapshots.add(real)
    assert (desk.select().snapshot.id, desk.select().warnings) == (real.id, ())


def flip(path):
    """Its header stays sound."""
    path.write_bytes(path.read_bytes()[:9000] + b"xx" + path.read_bytes()[9002:])


@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(b""), flip], ids=["empty", "flipped bytes"])
@pytest.mark.parametrize("newer", [lambda: made(1), lambda: raised("EURUSD")], ids=["later", "revision"])
def test_when_the_newest_is_damaged_latest_says_why_until_it_is_deleted(desk, damage, newer):
    newest = desk.store.snapshots.add_all([made(), newer()])[1].entry.id
    (path,) = (path for path in files(desk.store.folder) if newest in path.name)
    damage(path)
    assert health(desk)["status"] == "degraded"
    selection = desk.select()
    assert selection.snapshot.id == made().id
    assert f"may not be the latest. snapshots/{path.name}: it is damaged" in selection.warnings[0]
    with pytest.raises(NotFoundError, match="it is damaged"):
        desk.select(newest)
    desk.store.discard(desk.store.problems()[0].name)
    assert (desk.select().warnings, health(desk)["status"]) == ((), "ok")


def test_an_older_damaged_file_casts_no_doubt_on_latest(desk):
    desk.store.snapshots.add_all([made(), made(1)])
    files(desk.store.folder)[0].write_bytes(b"")
    assert (desk.select().warnings, health(desk)["unreadable_files"]) == ((), 1)


@pytest.mark.parametrize(
    "loss", [lambda folder: files(folder)[0].write_bytes(b""), shutil.rmtree], ids=["damaged", "unmounted"]
)
def test_a_store_that_is_lost_never_passes_for_an_empty_one(desk, loss):
    desk.store.snapshots.add(made())
    desk.entries()
    loss(desk.store.folder)
    with pytest.raises(NotFoundError, match="The stored prices cannot be shown"):
        desk.select()
    assert (health(desk)["status"], health(desk)["feed"]) == ("degraded", "none")


def test_a_date_means_that_days_last_snapshot_with_the_pair(desk):
    desk.store.snapshots.add_all([made(), made(1), made(2, ("USDJPY",)), day(11)])
    assert desk.select("2026-06-10").snapshot.id == made(2, ("USDJPY",)).id
    assert desk.select("2026-06-10", "EURUSD").snapshot.id == made(1).id
    with pytest.raises(InputError, match="no snapshot of 2026-06-09"):
        desk.select("2026-06-09")


def test_a_feed_that_cannot_be_stored_is_trouble_and_is_soon_tried_again(desk, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    recording = RecordingFeed(StillFeed(made()), desk.store.snapshots, timedelta(days=1))
    monkeypatch.setattr("core.feeds.recording._RETRY_SECONDS", 0.0)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        recording._record()
    assert (health(desk)["storing"], "No space left" in desk.select().warnings[0]) == ("failing", True)
    recording._record()
    assert (health(desk)["status"], desk.entries()[0].stored_at <= utc_now()) == ("ok", True)
