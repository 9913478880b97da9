"""Crowded calendars, and names in other scripts."""

from datetime import date, time, timedelta

import pypdfium2
import pytest

from components.events import events_panels
from components.nodes import serialised
from core import build_surfaces, event_moves, read_paths
from core.analytics.events.moves import foremost
from core.desk.query import Query
from core.market.events import FED_DECISIONS, Event, cut_of
from core.reports.events import full_tenor_report, full_tenor_table
from core.reports.model import Column, Report, Row, Table
from core.reports.writers.pdf import to_pdf
from tests.constructed import constructed_june
from tests.running import desk_on

WEEKDAYS = [day for count in range(400) if (day := date(2026, 7, 1) + timedelta(count)).weekday() < 5]
DAILY = [Event(day, f"Fixing {hour}", "USD", time(hour)) for day in WEEKDAYS for hour in (8, 9, 11, 15)]
ECB = Event(date(2026, 7, 23), "ECB", "EUR", time(8, 15))


@pytest.fixture(scope="module")
def surface():
    return build_surfaces(read_paths([constructed_june(30)]).usable()[0], "EURUSD").pick()


def text_of(pdf):
    with pypdfium2.PdfDocument(pdf) as document:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


def test_daily_events_give_way_to_rare_ones_and_are_counted(surface):
    moves = event_moves(surface, [*DAILY, ECB, *FED_DECISIONS])
    rows = {row.key: row.cells[-1] for row in full_tenor_table(surface, moves).rows}
    # From the cut of 2 July to that of 7 August there are 26 weekdays.
    assert rows["EUUQ6"] == "ECB 23 Jul, FOMC 29 Jul and 104 more"
    assert [move.label for move in foremost(moves, 3)] == ["ECB 23 Jul", "FOMC 29 Jul", "FOMC 16 Sep"]
    assert rows["EUUQ6"] in text_of(to_pdf([full_tenor_report(surface, moves)]))


def test_each_of_thousands_of_events_has_the_first_expiry_after_it_and_the_fed_is_still_named(surface):
    crowd = [Event(WEEKDAYS[number % 200], f"Talk {number}", "", time(number % 24)) for number in range(3000)]
    moves = event_moves(surface, [*crowd, *FED_DECISIONS])
    cuts = [(cut_of(fit.series.expiry, pair=surface.pair), fit.series) for fit in surface.fits]
    assert all(move.series == next(series for cut, series in cuts if move.event.instant < cut) for move in moves)
    assert len({id(move.neighbours) for move in moves}) <= len(cuts)  # a copy for each would be quadratic
    rows = {row.key: row.cells[-1] for row in full_tenor_table(surface, moves).rows}
    assert "FOMC 29 Jul" in rows["EUUQ6"] and max(map(len, rows.values())) < 100


def test_the_data_page_lists_part_of_a_long_calendar_and_finds_the_rest(tmp_path):
    desk = desk_on(tmp_path)
    desk.store.events.change(add=[*DAILY, Event(date(2027, 7, 1), "Referendum")])
    listed, found = (serialised(events_panels(desk, Query.parse(query))) for query in ("", "find=referend"))
    assert b"300 of 1,170 events" in listed and b"Referendum" not in listed
    assert b"1 of 1,170 events" in found and b"Referendum" in found


def test_other_scripts_are_printed_in_tables_and_charts_with_fonts_that_travel(surface):
    name = "日銀 Łódź ЦБ <b>"
    pdf = to_pdf([full_tenor_report(surface, event_moves(surface, [Event(date(2026, 7, 20), name)]))])
    assert text_of(pdf).count(f"{name} 20 Jul") == 3  # a tenor, a series and the chart
    assert pdf.count(b"/FontFile2") == 2


def test_no_text_is_too_long_or_too_strange_for_a_pdf():
    rows = [Row(("long " * 9000,)), Row(("한국은행 美联储 🏦",))]
    text = text_of(to_pdf([Report("Świat", [Table("Ολα", [Column("name", "名前")], rows)], notes=["Şubat"])]))
    assert all(words in text for words in ("Świat", "名前", "long…", "한국은행", "美联储", "\ufffd", "Şubat"))
