import math
from dataclasses import replace
from datetime import date, time

import pytest

from core import NotFoundError, Store, build_surfaces
from core.analytics.events.moves import event_moves
from core.market.events import FED_DECISIONS, Event
from core.reports.events import full_tenor_report, full_tenor_table
from tests.analytics.test_forward_vol import DAY_MOVE, surface_with
from tests.surface.markets import real_day, report_of_2015

WEDNESDAY, THURSDAY = date(2026, 9, 23), date(2026, 9, 24)


def june(day, pair="EURUSD"):
    return build_surfaces(real_day(f"2026-06-{day}"), pair).pick()


def test_the_federal_reserves_dates_are_eight_wednesdays_a_year_each_with_its_source():
    assert [event.day.year for event in FED_DECISIONS] == [2025] * 8 + [2026] * 8 + [2027] * 8 + [2028]
    assert {event.day.weekday() for event in FED_DECISIONS} == {2}
    assert all(
        ("tentative" in one.source) == (one.day.year > 2026) and "Federal" in one.source for one in FED_DECISIONS
    )


@pytest.mark.parametrize(
    ("clock", "expiry"), [(time(9, 59), WEDNESDAY), (time(10), THURSDAY), (time(14), THURSDAY), (None, THURSDAY)]
)
def test_the_ten_oclock_cut_decides_which_expiry_holds_an_event(clock, expiry):
    (found,) = event_moves(surface_with({}), [Event(WEDNESDAY, "Talk", "", clock)])
    assert found.series.expiry == expiry
    assert found.move == pytest.approx(DAY_MOVE, rel=1e-3)


def test_before_2019_a_listed_option_outlived_the_morning():
    surface = build_surfaces(report_of_2015(), "EURUSD").pick()
    (found,) = event_moves(surface, [Event(date(2015, 11, 6), "Talk", "", time(14))])
    assert found.series.expiry == date(2015, 11, 6)


def test_the_move_is_the_one_that_was_priced_in_and_two_events_share_it():
    calendar = [Event(WEDNESDAY, "Rates", "USD", time(14)), Event(THURSDAY, "ECB", "EUR", time(8, 15))]
    first, second = event_moves(surface_with({THURSDAY: 3.0}), [*calendar, Event(THURSDAY, "BoJ", "JPY", time(0))])
    assert first.move == second.move == pytest.approx(2 * DAY_MOVE, rel=1e-3)
    assert first.words.endswith("implied move ±1.00%, or 115 pips, together with ECB.")


def test_monthlies_alone_give_an_average_day_and_never_an_events_move():
    found = event_moves(june(30))
    assert [(one.label, one.series.name) for one in found[:2]] == [("FOMC 29 Jul", "EUUQ6"), ("FOMC 16 Sep", "EUUV6")]
    assert all(math.isnan(one.move) and one.move_words == "" and "%" not in one.words + one.brief for one in found)


def test_an_event_is_gone_once_it_has_happened_and_an_otc_expiry_holds_only_earlier_ones():
    assert [event_moves(june(day))[0].event.day for day in (16, 17)] == [date(2026, 6, 17), date(2026, 7, 29)]
    assert [len(event_moves(june(30), until=date(2026, 7, day))) for day in (29, 30)] == [0, 1]


def test_full_tenor_marks_the_first_tenor_and_series_and_gives_weekdays_and_open_interest():
    surface = june(30)
    table = full_tenor_table(surface, event_moves(surface))
    rows = {row.key: dict(zip([column.name for column in table.columns], row.cells, strict=True)) for row in table.rows}
    assert [rows[name]["events"] for name in ("3W", "1M", "EUUQ6")] == ["", "FOMC 29 Jul", "FOMC 29 Jul"]
    assert (rows["EUUN6"]["weekday"], rows["EUUQ6"]["weekday"]) == ("Thu", "Fri")
    assert sum(row["open_interest"] or 0 for row in rows.values()) == 432_815
    (chart,) = full_tenor_report(surface, event_moves(surface)).charts
    assert chart.verticals == {math.sqrt(38): "FOMC 29 Jul"}


def test_the_store_keeps_additions_edits_and_removals(tmp_path):
    store, ecb = Store(tmp_path).events, Event(date(2026, 7, 23), "ECB", "EUR", time(8, 15), "typed")
    assert store.load() == FED_DECISIONS and not (tmp_path / "events").exists()
    store.change(add=[ecb], remove=[FED_DECISIONS[0].id])
    store.change(add=[replace(ecb, clock=time(8, 45)), replace(FED_DECISIONS[1], clock=None)])
    calendar = Store(tmp_path).events.load()
    assert set(calendar) == {*FED_DECISIONS[2:], replace(ecb, clock=time(8, 45)), replace(FED_DECISIONS[1], clock=None)}
    with pytest.raises(NotFoundError, match="not in the calendar"):
        store.change(add=[replace(ecb, name="Other")], remove=["gone"])
    store.change(add=[FED_DECISIONS[0]])
    assert store.load()[0] == FED_DECISIONS[0] and len(store.load()) == len(calendar) + 1


def test_a_damaged_calendar_is_reported_and_the_shipped_dates_remain(tmp_path):
    (tmp_path / "events").mkdir()
    (tmp_path / "events/calendar.json").write_text("{")
    store = Store(tmp_path)
    assert store.events.load() == FED_DECISIONS and "damaged" in store.problems()[0].reason
