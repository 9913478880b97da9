import csv
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.market.calendars import CME, is_business_day
from core.market.contracts import (
    OPTION_ROOTS,
    expiry_is_assumed,
    listed_series,
    option_symbol,
    parse_future,
    parse_series,
)
from core.market.pairs import PAIRS, find_pair
from tests.support import shared

day = date.fromisoformat


@pytest.mark.parametrize(
    ("code", "trade", "pair", "expiry", "underlying"),
    [
        ("JPUV0", "2020-08-13", "USDJPY", "2020-10-09", "6JZ0"),
        ("2JYQ0", "2020-08-13", "USDJPY", "2020-08-14", "6JU0"),
        pytest.param("MJ5Q0", "2020-08-13", "USDJPY", "2020-08-31", "6JU0", id="a fifth Monday"),
        pytest.param("WJ3Q0", "2020-08-13", "USDJPY", "2020-08-19", "6JU0", id="third Wednesday, in the fourth week"),
        pytest.param("JPUF1", "2020-08-13", "USDJPY", "2021-01-08", "6JH1", id="next year"),
        pytest.param("EUUH0", "2029-12-03", "EURUSD", "2030-03-08", "6EH0", id="next decade"),
        pytest.param("EUUN6", "2026-06-10", "EURUSD", "2026-07-02", "6EU6", id="a holiday Friday moves back"),
        pytest.param("JPUZ6", "2026-11-25", "USDJPY", "2026-12-04", "6JZ6", id="a quarterly has its own future"),
        pytest.param("WJ2Z6", "2026-11-25", "USDJPY", "2026-12-09", "6JH7", id="weeklies roll before the future"),
        pytest.param("TG1N6", "2026-06-10", "GBPUSD", "2026-07-07", "6BU6", id="GBP's Tuesday code"),
        pytest.param("TL1N6", "2026-06-10", "USDCAD", "2026-07-07", "6CU6", id="CAD's Tuesday code"),
        pytest.param("MO1U6", "2026-08-20", "EURUSD", "2026-09-04", "6EU6", id="Labor Day moves back"),
    ],
)
def test_series_code(code, trade, pair, expiry, underlying):
    found, series = parse_series(code, day(trade))
    assert (found.name, series.expiry, series.underlying, series.american) == (pair, day(expiry), underlying, False)


def test_only_a_monday_to_thursday_holiday_makes_an_expiry_an_assumption():
    assert expiry_is_assumed(OPTION_ROOTS["MO1"], 2026, 9)
    assert not expiry_is_assumed(OPTION_ROOTS["MO2"], 2026, 9)
    assert not expiry_is_assumed(OPTION_ROOTS["EUU"], 2026, 7)


def test_the_futures_own_root_names_the_old_american_series():
    assert [parse_series(code, day("2015-10-29"))[1].american for code in ("6EZ5", "6J2X5", "XTZ5")] == [1, 1, 0]


@pytest.mark.parametrize("code", ["5EUM6", "ESZ6", "EUUA6", "EUU", ""])
def test_what_is_no_series_of_ours(code):
    assert parse_series(code, day("2026-06-10")) is None


@pytest.mark.parametrize(
    ("code", "last_trade", "delivery"),
    [
        ("6EU4", "2024-09-16", "2024-09-18"),
        pytest.param("6CU4", "2024-09-17", "2024-09-18", id="CAD stops a day later"),
        pytest.param("6JH4", "2024-03-18", "2024-03-21", id="a Tokyo holiday delays delivery"),
        pytest.param("6EM4", "2024-06-17", "2024-06-20", id="so does Juneteenth"),
        pytest.param("6EF4", "2024-01-12", "2024-01-17", id="a Monday holiday stops trading on Friday"),
    ],
)
def test_future_dates(code, last_trade, delivery):
    contract = parse_future(code, day("2024-01-02"))[1]
    assert (contract.last_trade, contract.delivery) == (day(last_trade), day(delivery))


@pytest.mark.parametrize(
    ("pair", "strike", "digits"),
    [("EURUSD", 1.1275, "1127"), ("USDJPY", 0.006325, "0632"), ("GBPUSD", 1.315, "13150"), ("USDCAD", 0.7925, "7925")],
)
def test_symbols_cut_the_strike_short(pair, strike, digits):
    assert option_symbol(PAIRS[pair], "X", True, strike) == f"X C{digits}"


def test_rules_give_every_real_options_expiry_and_symbol():
    checked = 0
    for path in shared("data/settlements-2026-06/2026-06-10").glob("??U.csv"):
        for row in csv.DictReader(path.read_text().splitlines()):
            code, pair = row["symbol"].split()[0], find_pair(row["root"])
            assert parse_series(code, day(row["session"]))[1].expiry == day(row["expiry"])
            assert option_symbol(pair, code, row["right"] == "C", float(row["strike"])) == row["symbol"]
            checked += 1
    assert checked > 5000


@given(st.dates(date(2020, 1, 1), date(2029, 12, 31)), st.sampled_from(list(PAIRS.values())))
def test_listed_series_expire_on_distinct_trading_days_and_parse_back(trade, pair):
    listed = listed_series(pair, trade)
    assert len({series.expiry for series in listed}) == len(listed) > 12
    for series in listed:
        assert series.expiry > trade
        assert is_business_day(series.expiry, CME)
        assert parse_series(series.name, trade) == (pair, series)
