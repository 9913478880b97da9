from datetime import date

import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.market.conventions import CONVENTIONS
from core.market.pairs import PAIRS, find_pair
from core.market.tenors import TENORS, cme_expiry, delivery_date, interbank_expiry, lookup_date, parse_tenor, spot_date

FED = ql.UnitedStates(ql.UnitedStates.FederalReserve)
HOMES = {"EURUSD": ql.TARGET(), "USDJPY": ql.Japan(), "GBPUSD": ql.UnitedKingdom(), "USDCHF": ql.Switzerland()}
weekdays = st.dates(date(2019, 1, 1), date(2026, 12, 1)).filter(lambda day: day.weekday() < 5)
day = date.fromisoformat


@pytest.mark.parametrize(
    ("pair", "trade", "spot"),
    [
        pytest.param("EURUSD", "2017-07-03", "2017-07-05", id="a US holiday on T+1 counts"),
        pytest.param("EURUSD", "2018-07-02", "2018-07-05", id="a US holiday on T+2 does not"),
        pytest.param("USDJPY", "2020-08-07", "2020-08-12", id="a Tokyo holiday on T+1 does not count"),
        pytest.param("USDJPY", "2019-04-25", "2019-05-07", id="the long Golden Week"),
        pytest.param("USDCAD", "2026-06-10", "2026-06-11", id="CAD is T+1"),
        pytest.param("USDCAD", "2017-07-03", "2017-07-05", id="CAD's T+1 must be good in New York"),
        pytest.param("USDCAD", "2026-06-30", "2026-07-02", id="and in Toronto"),
    ],
)
def test_spot_date(pair, trade, spot):
    assert spot_date(PAIRS[pair], day(trade)) == day(spot)


@given(weekdays, st.sampled_from(TENORS))
def test_cme_tenors_are_quantlibs_following_rule_on_the_fed_calendar(trade, tenor):
    expected = FED.adjust(ql.Date.from_date(trade) + ql.Period(tenor), ql.Following)
    assert cme_expiry(trade, parse_tenor(tenor)) == expected.to_date()


@given(weekdays, st.sampled_from(sorted(HOMES)), st.sampled_from(TENORS[4:]))
def test_month_deliveries_are_quantlibs_modified_following_with_month_ends(trade, name, tenor):
    spot = ql.Date.from_date(spot_date(PAIRS[name], trade))
    expected = ql.JointCalendar(HOMES[name], FED).advance(spot, ql.Period(tenor), ql.ModifiedFollowing, True)
    assert delivery_date(PAIRS[name], trade, parse_tenor(tenor)) == expected.to_date()


@pytest.mark.parametrize(
    ("pair", "trade", "tenor", "expiry"),
    [
        pytest.param("EURUSD", "2026-06-12", "1D", "2026-06-15", id="overnight skips the weekend"),
        pytest.param("EURUSD", "2026-06-18", "1D", "2026-06-19", id="a US holiday can be an expiry"),
        pytest.param("EURUSD", "2025-12-25", "1W", "2026-01-02", id="New Year's Day cannot"),
        pytest.param("EURUSD", "2026-06-10", "1M", "2026-07-09", id="months go by delivery"),
        pytest.param("EURUSD", "2026-02-25", "1M", "2026-03-27", id="month end to month end"),
        pytest.param("USDCAD", "2026-06-10", "1M", "2026-07-10", id="CAD goes back one day"),
        pytest.param("EURUSD", "2026-05-20", "1M", "2026-06-18", id="the latest of two that fit"),
    ],
)
def test_interbank_expiry(pair, trade, tenor, expiry):
    assert interbank_expiry(PAIRS[pair], day(trade), parse_tenor(tenor)) == day(expiry)


@given(weekdays, st.sampled_from(sorted(PAIRS)), st.sampled_from(sorted(CONVENTIONS)))
def test_tenors_expire_in_order_after_the_trade_date(trade, name, conventions):
    expiries = [trade] + [CONVENTIONS[conventions].expiry(PAIRS[name], trade, parse_tenor(t)) for t in TENORS]
    assert expiries == sorted(set(expiries))


def test_interbank_delta_is_spot_through_one_year_and_adjusted_where_usd_is_the_base():
    interbank, trade = CONVENTIONS["interbank"], day("2026-06-10")
    labels = [interbank.delta_rule(PAIRS["USDJPY"], trade, day(end)).label for end in ("2027-06-10", "2027-06-11")]
    assert labels == ["premium-adjusted spot delta", "premium-adjusted forward delta"]
    assert interbank.delta_rule(PAIRS["EURUSD"], trade, day("2026-09-10")).label == "spot delta"
    assert CONVENTIONS["cme"].delta_rule(PAIRS["USDJPY"], trade, day("2028-06-09")).label == "spot delta"


@pytest.mark.parametrize(("text", "tenor"), [("on", "1D"), ("SW", "1W"), (" 3 months", "3M"), ("2yrs", "2Y")])
def test_tenor_spellings(text, tenor):
    assert str(parse_tenor(text)) == tenor


@pytest.mark.parametrize("text", ["", "0M", "M1", "1.5Y", "999Y"])
def test_nonsense_is_no_tenor(text):
    with pytest.raises(InputError, match="not a tenor"):
        parse_tenor(text)


def test_a_pair_is_known_by_its_cme_names_too():
    assert {find_pair(text).name for text in ("usd/jpy", "JPYUSD", "JPY", "6J", "JPU")} == {"USDJPY"}
    with pytest.raises(InputError, match="EURUSD, USDJPY"):
        find_pair("EURJPY")


def test_a_typed_date_is_read_only_where_it_can_mean_one_day():
    assert {lookup_date(text) for text in ("2026-09-15", "15Sep26", "15 sep 2026", "15-SEP-26")} == {date(2026, 9, 15)}
    assert [lookup_date(text) for text in ("03/04/26", "31Sep26", "1M")] == [None] * 3


def test_a_date_without_a_year_is_the_next_such_day():
    found = [lookup_date(text, date(2026, 6, 30)) for text in ("15 Jan", "15sep", "1 July", "30 Jun", "15 Jan 26")]
    assert found == [date(2027, 1, 15), date(2026, 9, 15), date(2026, 7, 1), date(2027, 6, 30), date(2026, 1, 15)]
    assert lookup_date("15 Jan") is lookup_date("Jan 27", date(2026, 6, 30)) is None
