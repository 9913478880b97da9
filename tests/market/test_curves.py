from datetime import date

import pytest

from core.market.curves import LogLinearCurve, deposit_curve
from core.market.inputs import ForwardQuote, MarketInputs, RateQuote

DAY = date(2026, 6, 10)


def test_a_curve_is_geometric_between_knots_and_runs_on_past_both_ends():
    curve = LogLinearCurve.through({30: 4.0, 10: 1.0, 40: 4.0})
    assert [curve.at(days) for days in (0, 10, 20, 30, 35, 99)] == pytest.approx([0.5, 1, 2, 4, 4, 4])


@pytest.mark.parametrize(("currency", "basis"), [("USD", 360), ("EUR", 360), ("GBP", 365), ("JPY", 365)])
def test_deposits_accrue_simply_on_their_own_day_count(currency, basis):
    curve = deposit_curve(currency, DAY, {"3M": 4.0, "1Y": -0.5})
    assert curve.at(92) == pytest.approx(1 / (1 + 0.04 * 92 / basis))
    assert curve.at(365) == pytest.approx(1 / (1 - 0.005 * 365 / basis))


def test_a_newer_rate_replaces_the_one_of_its_day_and_tenor_only():
    other_day = date(2026, 6, 11)
    old = MarketInputs(rates=tuple(RateQuote(day, "USD", t, 4.0) for day in (DAY, other_day) for t in ("1M", "1Y")))
    merged = old.merged(MarketInputs(rates=(RateQuote(DAY, "USD", "3M", 5.0), RateQuote(DAY, "USD", "1Y", 4.5))))
    assert merged.rates_on(DAY, "USD") == {"1M": 4.0, "3M": 5.0, "1Y": 4.5}
    assert merged.rates_on(other_day, "USD") == {"1M": 4.0, "1Y": 4.0}


def test_the_id_of_inputs_follows_their_content_and_not_their_order():
    spot, points = ForwardQuote(DAY, "EURUSD", "SPOT", 1.15), ForwardQuote(DAY, "EURUSD", "1M", 14.0)
    assert MarketInputs((spot, points)).id == MarketInputs((points, spot)).id != MarketInputs((spot,)).id
