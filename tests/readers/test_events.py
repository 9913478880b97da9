from datetime import date, time

import pytest

from core import Document, InputError
from core.market.events import FED_DECISIONS
from core.readers.events.entries import typed_event
from core.readers.events.ics import ics_entries
from core.readers.events.reader import read_events
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import Layouts
from core.reports.events import calendar_table
from core.reports.model import Report
from core.reports.writers.records import to_csv

ECB = (date(2026, 7, 23), time(8, 15), "ECB", "EUR")


def facts(events):
    return [(event.day, event.clock, event.name, event.currency) for event in events]


def read(text, *layouts, notes=None):
    return facts(
        read_events(Document("mine", text.encode()), Layouts(layouts), ([] if notes is None else notes).append)
    )


def ics(*events):
    entries = (f"BEGIN:VEVENT\r\nUID:u\r\n{event}\r\nEND:VEVENT\r\n" for event in events)
    return f"BEGIN:VCALENDAR\r\nVERSION:2.0\r\n{''.join(entries)}END:VCALENDAR\r\n"


@pytest.mark.parametrize(
    "text",
    [
        "date,time,name,currency\n2026-07-23,08:15,ECB,EUR",
        "date,event\n2026-07-23 14:15 CET,ECB",
        "My calendar\n\nDate;Time (UTC);Event;Country\n23.07.2026;12:15;ECB;Euro area",
        "Date,Time (GMT+2),Event\n2026-07-23,14:15,ECB",
        "Subject,Start Date,Start Time,Description\nECB,7/23/2026,8:15:00 AM,Rates",
        "Title,Country,Date,Time (ET),Impact\nECB,EUR,07-23-2026,8:15am,High\nRiksbank,SEK,07-24-2026,10:00pm,High",
        "date,time,zone,name\n2026-07-23,21:15,Asia/Tokyo,ECB",
        "2026-07-23,08:15,ECB,EUR",
        "date,time BST,name\n2026-07-23,13:15,ECB",
        "date,TimeCET,name\n2026-07-23,14h15,ECB",
        "date,time_jst,name\n2026-07-23,2115,ECB",
        "date,London time,name\n2026-07-23,1:15 p.m.,ECB",
        "DATE,TIME (Europe/Athens),EVENT\n2026-07-23,15:15,ECB",
        "START DATE,START TIME,EVENT\n2026-07-23,08:15,ECB",
        "All times London\ndate,time,name\n2026-07-23,13:15,ECB",
        "London desk\ndate,time,name\n2026-07-23,08:15,ECB",
        ics("SUMMARY:ECB\r\nDTSTART:20260723T121500Z", "SUMMARY:Off\r\nDTSTART:20260724T121500Z\r\nSTATUS:CANCELLED"),
        "\ufeff" + ics("SUMMARY:E\r\n CB\r\nDTSTART;TZID=Europe/Berlin:20260723T141500").replace("\r\n", "\n"),
        ics("SUMMARY:ECB\r\nDTSTART:20260723T121500Z").replace("\r\n", " \r"),
        "date,time,name,ccy\n2026-07-23,08:15,\x1b[32mECB\x1b[0m,EUR",
        ics("SUMMARY:ECB\r\nDTSTART;TZID=W. Europe Standard Time:20260723T141500"),
    ],
)
def test_calendars_as_people_keep_them_give_new_yorks_time(text):
    assert read(text) == [ECB]


def test_a_morning_in_tokyo_is_the_evening_before_in_new_york():
    assert read("date,time,name\n2026-07-31,12:00 JST,BoJ") == [(date(2026, 7, 30), time(23), "BoJ", "JPY")]
    assert read("date,time,name\n2026-07-31,00:00,Talk\n2026-07-31,2pm,Tea")[1][1] == time(14)
    assert read("date,time,name\n2026-07-31,00:00,Talk")[0][1] == time(0)


def test_outlooks_all_day_event_has_no_time():
    text = "Subject,Start Date,Start Time,All day event\nFOMC,7/29/2026,12:00:00 AM,True\nECB,7/23/2026,8:15 AM,False"
    assert read(text, Layout(given=(("zone", "ET"),))) == [ECB, (date(2026, 7, 29), None, "FOMC", "USD")]


@pytest.mark.parametrize("header", ["Time (PT)", "time MST", "Local time"])
def test_a_zone_that_is_not_known_is_asked_for(header):
    text = f"date,{header},name\n2026-07-23,05:15,ECB"
    with pytest.raises(InputError, match=r"which time zone .* --given zone="):
        read(text)
    assert read(text, Layout(given=(("zone", "America/Los_Angeles"),))) == [ECB]


def test_an_afternoon_hour_marked_am_is_refused():
    with pytest.raises(InputError, match="'13:00 AM' is not a time of day"):
        read("date,time,name\n2026-07-29,13:00 AM,FOMC")


def test_columns_that_are_not_read_are_named():
    notes = []
    read("date,Uhrzeit,name\n2026-07-23,14:15,ECB", notes=notes)
    assert "mine: Columns that are not read: 'Uhrzeit'." in notes


def test_what_is_assumed_or_left_out_is_told():
    notes = []
    found = read(
        "date,time,name,ccy\n2026-11-03,All Day,Vote,\n2026-07-02,8:30,Jobs,US\n2026-07-08,,Riksbank,SEK", notes=notes
    )
    assert found == [(date(2026, 7, 2), time(8, 30), "Jobs", "USD"), (date(2026, 11, 3), None, "Vote", "")]
    assert [next(words for words in ("no zone", "SEK", "no time") if words in note) for note in notes] == [
        "no zone",
        "SEK",
        "no time",
    ]


def test_a_stated_layout_is_followed():
    layout = Layout((("Wann", "date"), ("Was", "name")), (("zone", "CET"), ("date_order", "day-first")))
    assert read("Wann,Was\n02/07/2026 14:30,Jobs", layout) == [(date(2026, 7, 2), time(8, 30), "Jobs", "")]


def test_the_calendars_own_export_reads_back():
    text = to_csv([Report("", [calendar_table(FED_DECISIONS)])])
    assert read_events(Document("events.csv", text.encode())) == list(FED_DECISIONS)


def test_a_repeating_event_keeps_its_local_time_its_gaps_and_its_moves():
    zone = "TZID=America/New_York"
    text = ics(
        f"SUMMARY:Jobs\r\nCATEGORIES:USD\r\nDTSTART;{zone}:20260807T083000\r\nRRULE:FREQ=MONTHLY;BYDAY=1FR;COUNT=4\r\n"
        f"EXDATE;{zone}:20260904T083000",
        f"SUMMARY:Jobs\r\nCATEGORIES:USD\r\nRECURRENCE-ID;{zone}:20261002T083000\r\nDTSTART;{zone}:20261009T083000",
    )
    assert read(text) == [(date(2026, *day), time(8, 30), "Jobs", "USD") for day in ((8, 7), (10, 9), (11, 6))]
    endless = ics("SUMMARY:Year end\r\nDTSTART;VALUE=DATE:20261231\r\nRRULE:FREQ=YEARLY")
    (entry,) = ics_entries(endless, "", date(2026, 6, 30), "", print)
    assert [event.day.year for event in entry.events] == [2026, 2027]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,name\n02/07/2026,Jobs", "line 2: it is not clear whether the day or the month"),
        ("date,name\n2026-07-02,Jobs\nsoon,Vote", "line 3: 'soon' is not a date"),
        ("date,time,name\n2026-07-02,25:00,Jobs", "'25:00' is not a time"),
        ("date,time,name\n2026-07-02,830,Jobs", "'830' is not a time"),
        ("date,name,currency\n2026-07-02,Jobs,USS", "'USS' is not a currency"),
        ("date,name,currency\n2026-07-02,,USD", "no name"),
        ("date,name\n2026-07-02,Jobs, and wages", "do not match the header"),
        ("date,name,currency\n2026-07-08,Riksbank,SEK", "no event for"),
        ("date,pair,tenor,mid\n2026-07-02,EURUSD,1M,12", "names no event"),
        (ics("SUMMARY:ECB"), "'ECB' has no start"),
        (ics("SUMMARY:ECB\r\nDTSTART:July"), "cannot be read"),
        (ics("SUMMARY:ECB\r\nDTSTART;TZID=Nowhere:20260723T141500"), "unknown time zone"),
        (ics("SUMMARY:ECB\r\nDTSTART:20260723T121500Z")[:-20], "Export it again"),
    ],
)
def test_a_doubt_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_typed_event_is_checked_as_a_files_is():
    assert facts([typed_event("23 Jul 2026", "13:15 London", " ECB ", "eur")]) == [ECB]
    with pytest.raises(InputError, match="day or its month"):
        typed_event("02/07/2026", "", "Jobs", "")
