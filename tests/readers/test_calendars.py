"""Repeats, zones and revisions of calendars. Every time below is New York's."""

import io
import json
import random
from datetime import date, time, timedelta

import numpy as np
import pytest

from core import Document, InputError, read_events
from core.market.events import FED_DECISIONS, CalendarEntry, Event, Occurrence
from core.readers.events import ics
from core.readers.events.reader import read_entries
from core.readers.kinds import stated_layouts
from core.readers.tables.proposal import NO_LAYOUTS
from core.store.event_revisions import revise
from tests.running import desk_on
from tests.server.test_layout_actions import drafts, edited
from tests.server.test_routes import client
from tests.support import shared

NEW_YORK = "TZID=America/New_York"
WEEKLY = f"UID:w|SUMMARY:Claims|DTSTART;{NEW_YORK}:20260108T083000|RRULE:FREQ=WEEKLY;COUNT=4"


def case(number):
    (path,) = shared("cases/more-files").glob(f"{number}-*")
    return Document(path.name, path.read_bytes())


def calendar(*entries, head=""):
    lines = ["BEGIN:VCALENDAR", head, *(f"BEGIN:VEVENT|{entry}|END:VEVENT" for entry in entries), "END:VCALENDAR"]
    return Document("mine.ics", "|".join(filter(None, lines)).replace("|", "\r\n").encode())


def times(events):
    return [f"{event.day:%m-%d}" + (f" {event.clock:%H:%M}" if event.clock else "") for event in events]


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("11", ["01-05 11:00", "01-12 11:00", "01-19 11:00", "01-26 11:00"]),
        ("12", ["01-05", "01-12"]),
    ],
)
def test_a_day_may_stand_for_a_time_and_a_time_for_a_day(number, expected):
    assert times(read_events(case(number))) == expected


def test_a_files_own_zone_does_not_outlast_it():
    assert times(read_events(case("13a")) + read_events(case("13b"))) == ["07-23 02:00", "07-23 15:00"]


def test_exceptions_to_a_series():
    def series(name, *more):
        main = WEEKLY.replace("Claims", name).replace("UID:w", f"UID:{name}")
        return [f"{main}|{more[0]}" if more[0] else main, *(f"UID:{name}|{change}" for change in more[1:])]

    from_third = f"RECURRENCE-ID;RANGE=THISANDFUTURE;{NEW_YORK}:20260122T083000"
    events = read_events(
        calendar(
            *series("Gap", "EXDATE;VALUE=DATE:20260115"),
            *series("Extra", "RDATE;VALUE=PERIOD:20260203T150000Z/PT1H,20260204T150000Z/20260204T160000Z"),
            *series("Later", "", f"{from_third}|DTSTART;{NEW_YORK}:20260123T110000"),
            *series("Ended", "", f"{from_third}|STATUS:CANCELLED"),
            *series("Moved", "", f"RECURRENCE-ID;VALUE=DATE:20260115|DTSTART;{NEW_YORK}:20260114T090000"),
            "UID:e|SUMMARY:Evening|DTSTART;TZID=America/Denver:20260108T200000|RRULE:FREQ=DAILY;UNTIL=20260110"
            "|EXDATE;VALUE=DATE:20260109",
            "UID:d|SUMMARY:Day|DTSTART;VALUE=DATE:20260105|RRULE:FREQ=WEEKLY;UNTIL=20260112T000000Z",
            "UID:d|RECURRENCE-ID;TZID=Tokyo Standard Time:20260105T000000|DTSTART;VALUE=DATE:20260106",
        )
    )
    usual = ["01-08 08:30", "01-15 08:30", "01-22 08:30", "01-29 08:30"]
    assert {name: times(one for one in events if one.name == name) for name in {one.name for one in events}} == {
        "Gap": [usual[0], *usual[2:]],
        "Extra": [*usual, "02-03 10:00", "02-04 10:00"],
        "Later": [*usual[:2], "01-23 11:00", "01-30 11:00"],
        "Ended": usual[:2],
        "Moved": [usual[0], "01-14 09:00", *usual[2:]],
        "Evening": ["01-08 22:00", "01-10 22:00"],
        "Day": ["01-06", "01-12"],
    }


def test_a_weekday_series_of_2005_reaches_two_years_ahead():
    fix = calendar("SUMMARY:Fix|DTSTART;TZID=Europe/London:20050103T160000|RRULE:FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR")
    (entry,) = ics.ics_entries(fix.content.decode(), "", date(2026, 6, 1), "", print)
    assert len(entry.events) == np.busday_count("2005-01-03", "2028-06-02")
    assert max(event.day for event in entry.events) == date(2028, 6, 1)


@pytest.mark.parametrize(
    "document",
    [
        calendar("UID:1|DTSTART:20260722T120000Z", "UID:2|SUMMARY:ECB|DTSTART:20260723T121500Z"),
        Document("mine.csv", b"date,time,name\n2026-07-22,08:00,\n2026-07-23,08:15,ECB\n"),
    ],
)
def test_an_untitled_entry_is_left_out_and_named(document):
    notes = []
    assert times(read_events(document, tell=notes.append)) == ["07-23 08:15"]
    assert any("no title, from 2026-07-22" in note or "line 2: the event has no name" in note for note in notes)


def test_a_time_without_a_zone_is_in_the_calendars_or_the_users():
    document = calendar("SUMMARY:ECB|DTSTART:20260723T141500", head="X-WR-TIMEZONE:Europe/Berlin")
    assert times(read_events(document)) == ["07-23 08:15"]
    assert times(read_events(document, stated_layouts([], [], ["zone=UTC"]))) == ["07-23 10:15"]


def test_a_rule_that_never_ends_is_refused_by_name(monkeypatch):
    with pytest.raises(InputError, match="'ECB talk' repeats without ever moving on"):
        read_events(case("14"))
    monkeypatch.setattr(ics, "SECONDS_A_SERIES", 1.0)
    with pytest.raises(InputError, match="'Tick' repeats too often"):
        read_events(calendar(WEEKLY, "UID:t|SUMMARY:Tick|DTSTART:20050101T000000Z|RRULE:FREQ=SECONDLY"))


def test_an_export_asks_for_its_zone():
    with pytest.raises(InputError, match=r"which time zone are its times in\? .* --given zone=UTC"):
        read_events(case("05"))
    assert times(read_events(case("05"), stated_layouts([], [], ["zone=UTC"]))) == ["06-05 08:30", "06-17 05:00"]


class Page:
    def __init__(self, folder):
        self.desk = desk_on(folder)
        self.app = client(self.desk)

    def add(self, *documents, **fields):
        files = [(io.BytesIO(document.content), document.name) for document in documents]
        return self.app.post("/actions/add-events", data={"files": files, **fields}).json["html"]

    def own(self):
        return times(event for event in self.desk.store.events.load() if event not in FED_DECISIONS)


@pytest.fixture
def page(tmp_path):
    return Page(tmp_path)


def test_the_page_asks_for_the_zone_and_takes_it(page):
    assert "Enter it under Zone" in page.add(case("05"))
    assert "is no time zone" in page.add(case("05"), calendar_zone="Lundon")
    assert page.own() == []
    page.add(case("05"), calendar_zone=" utc ")
    assert page.own() == ["06-05 08:30", "06-17 05:00"]


def test_the_zone_can_be_confirmed_with_the_layout_and_is_then_remembered(page):
    def post(**fields):
        return page.app.post("/actions/add-events", data={"pasted": case("05").content.decode(), **fields}).json

    (draft,) = drafts(post())
    assert post(layout=edited(draft, {"zone": "UTC"}), confirm="yes")["done"]
    assert page.own() == ["06-05 08:30", "06-17 05:00"]
    assert "gives zone as UTC" in post()["html"]


def test_a_newer_calendar_moves_and_cancels_and_can_be_undone(page):
    page.add(case("15a"))
    assert "moved or cancelled: US payrolls on 07 Aug 2026, ECB talk on 12 Aug 2026." in page.add(case("15b"))
    assert page.own() == ["08-10 08:30"]
    assert "a later revision is stored: US payrolls, ECB talk." in page.add(case("15a"))
    assert page.own() == ["08-10 08:30"]
    page.desk.store.changes.undo(page.desk.store.changes.entries()[0].id)
    assert page.own() == ["08-07 08:30", "08-12 05:00"]
    page.add(case("15b"), case("15a"))
    assert page.own() == ["08-10 08:30"]


def test_a_change_to_one_occurrence_leaves_the_rest_of_its_series(page):
    second = f"UID:w|SUMMARY:Claims|RECURRENCE-ID;{NEW_YORK}:20260115T083000"
    page.add(calendar(WEEKLY))
    for sequence, day in ((1, 14), (2, 16)):
        page.add(calendar(f"{second}|SEQUENCE:{sequence}|DTSTART;{NEW_YORK}:202601{day}T083000"))
    assert page.own() == ["01-08 08:30", "01-16 08:30", "01-22 08:30", "01-29 08:30"]
    page.add(calendar(WEEKLY.replace("COUNT=4", "COUNT=2")))
    assert page.own() == ["01-08 08:30", "01-15 08:30"]
    page.add(calendar("UID:w|SEQUENCE:3", head="METHOD:CANCEL"))
    assert page.own() == []


def test_events_that_were_stored_without_uids_open_and_are_revised_as_far_as_can_be(page, tmp_path):
    added = [["2026-08-07", "US payrolls", "", "08:30:00", "a"], ["2026-08-12", "ECB talk", "EUR", "05:00:00", "a"]]
    (tmp_path / "events").mkdir(exist_ok=True)
    (tmp_path / "events/calendar.json").write_text(json.dumps({"format": 1, "added": added, "removed": []}))
    assert page.own() == ["08-07 08:30", "08-12 05:00"]
    assert "also has US payrolls on 07 Aug 2026. Delete any that has moved." in page.add(case("15b"))
    assert page.own() == ["08-07 08:30", "08-10 08:30"]


def test_a_uid_alone_does_not_join_two_calendars_nor_part_a_meeting_from_its_copy():
    events, origins = {}, []
    again = ("UID:x|SEQUENCE:1|STATUS:CANCELLED", "UID:y")
    talks = calendar(*(f"{start}|SUMMARY:Talk|DTSTART:20260901T120000Z" for start in again))
    for document in (case("13a"), case("15a"), talks):
        revise(events, origins, read_entries(document, NO_LAYOUTS, print))
    assert sorted(times(events.values())) == ["07-23 02:00", "08-07 08:30", "08-12 05:00", "09-01 08:00"]


@pytest.mark.parametrize("seed", range(20))
def test_revisions_in_any_order_leave_the_latest(seed):
    chance, entries, expected = random.Random(seed), [], set()
    for name in "ABC":
        for sequence in range(chance.randint(1, 4)):
            event = Event(date(2026, 1, 1) + timedelta(chance.randrange(5)), name, "", time(chance.randrange(24)))
            occurrence = Occurrence(event, event.day.isoformat(), cancelled=chance.random() < 0.3)
            entries.append(CalendarEntry((occurrence,), name, name, sequence))
        expected |= set(entries[-1].events)
    chance.shuffle(entries)
    events, origins = {}, []
    for entry in entries:
        revise(events, origins, [entry])
    assert set(events.values()) == expected
