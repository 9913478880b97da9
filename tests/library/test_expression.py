import math
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.analytics.history.expression import Expression, GridCell, expression_history, parse_expression
from core.analytics.history.points import HistoryPoint
from core.errors import InputError
from core.market.pairs import PAIRS
from core.market.tenors import TENORS
from core.reports.expression import expression_report
from core.surface.flags import Flag
from core.surface.grid.buckets import COLUMNS
from core.surface.grid.surface import Origin

CELLS = st.builds(GridCell, st.sampled_from(list(PAIRS)), st.sampled_from(TENORS), st.sampled_from(COLUMNS))
SHAPE = (len(TENORS), len(COLUMNS))


def point(pair, day, vol, band=0.001, flags=0, hour=19):
    origin = Origin("", datetime(2026, 6, day, hour, tzinfo=UTC), "test", False)
    vols, marks, bands = (np.full(SHAPE, value) for value in (vol, int(flags), band))
    return HistoryPoint(origin, pair, date(2026, 6, day), "mid", "cme", 1.0, False, vols, marks, (), bands)


def history(text, *points):
    return expression_history(parse_expression(text), lambda pair: [one for one in points if one.pair == pair])


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("  eurusd 3m atm ", "EURUSD 3M ATM"),
        ("EUR/USD 12M 25 delta put", "EURUSD 1Y 25P"),
        ("eur/usd 3m atm/gbp/usd 3m atm", "EURUSD 3M ATM / GBPUSD 3M ATM"),
        ("EURUSD 3M ATM-GBP-USD 1M rr25", "EURUSD 3M ATM - GBPUSD 1M RR25"),
        ("EUR 3M ATM/GBP 3M ATM", "EURUSD 3M ATM / GBPUSD 3M ATM"),
        ("USDJPY 1Y ATM − 1M ATM", "USDJPY 1Y ATM - USDJPY 1M ATM"),
        ("USDJPY O/N ATM / 1W ATM", "USDJPY 1D ATM / USDJPY 1W ATM"),
    ],
)
def test_spellings(typed, meant):
    assert str(parse_expression(typed)) == meant


@given(CELLS, CELLS, st.sampled_from("-/"), st.sampled_from(["", " "]))
def test_any_two_cells_are_read_back_with_or_without_spaces(first, second, operator, space):
    typed = f"{first}{space}{operator}{space}{second}"
    assert parse_expression(typed.lower()) == Expression((first, second), operator)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("", "needs a pair, a tenor and a column"),
        ("3M ATM", "needs a pair, a tenor and a column"),
        ("EURUSD 3M ATM -", "needs a pair, a tenor and a column"),
        ("EURUSD 3M ATM / 2", "needs a pair, a tenor and a column"),
        ("EURUSD 3M ATM + GBPUSD 3M ATM", "is more than a cell"),
        ("EURUSD 1Y ATM - 3M ATM - 1M ATM", "is more than a cell"),
        ("EURXYZ 3M ATM", "Unknown pair 'EURXYZ'"),
        ("EURUSD 7M ATM", "Unknown history tenor '7M'"),
        ("EURUSD 3M ATM GBPUSD 3M ATM", "Unknown column"),
    ],
)
def test_mistakes_are_named(typed, words):
    with pytest.raises(InputError, match=words):
        parse_expression(typed)


def test_a_difference_and_a_ratio_carry_both_bands_and_both_flags():
    points = point("EURUSD", 1, 0.06, 0.001, Flag.THIN), point("GBPUSD", 1, 0.08, 0.002, Flag.EXTRAPOLATED)
    (difference,) = history("EURUSD 3M ATM - GBPUSD 3M ATM", *points).days.values()
    (ratio,) = history("EURUSD 3M ATM / GBPUSD 3M ATM", *points).days.values()
    assert difference == pytest.approx((-0.02, 0.003, Flag.THIN | Flag.EXTRAPOLATED))
    assert ratio == pytest.approx((0.75, 0.75 * (1 / 60 + 2 / 80), Flag.THIN | Flag.EXTRAPOLATED))


def test_a_difference_is_reported_in_percent_and_a_ratio_as_it_is():
    points = point("EURUSD", 1, 0.06), point("GBPUSD", 1, 0.08)
    reports = [expression_report(history(f"EURUSD 3M ATM {sign} GBPUSD 3M ATM", *points)) for sign in "-/"]
    assert [report.tables[0].rows[0].cells[1] for report in reports] == pytest.approx([-2.0, 0.75])


def test_a_day_that_one_pair_lacks_is_blank_and_no_other_day_stands_in():
    points = [point("EURUSD", day, 0.06) for day in (1, 2, 3)] + [point("GBPUSD", day, 0.08) for day in (1, 3, 4)]
    found = history("EURUSD 3M ATM - GBPUSD 3M ATM", *points)
    assert {day.day: math.isnan(one.value) for day, one in found.days.items()} == {1: False, 2: True, 3: False, 4: True}
    assert "no value on 2 of the 4 days" in found.notes[0]


def test_a_day_gives_its_last_value_and_a_ratio_over_zero_is_blank():
    points = [point("EURUSD", 1, vol, hour=hour) for hour, vol in ((14, 0.05), (16, 0.06), (18, math.nan))]
    assert [one.value for one in history("EURUSD 3M ATM", *points).days.values()] == [0.06]
    zero = replace(point("GBPUSD", 1, 0.0), side="settle")
    found = history("EURUSD 3M ATM / GBPUSD 3M RR25", *points, zero)
    assert math.isnan(found.days[date(2026, 6, 1)].value)
    assert "mixes Mid and Settle" in found.notes[0]
