"""Bloomberg's conventions, and the variance of US holidays."""

import math
from datetime import date

import pytest
import QuantLib as ql

from core.surface.build import build_surfaces
from core.surface.settings import Settings
from tests.surface.markets import constructed_day, made_up


def under(conventions, pair="USDJPY"):
    return build_surfaces(constructed_day("2026-06-30"), pair, Settings(conventions)).pick()


@pytest.mark.parametrize(
    ("conventions", "tenor", "kind"),
    [("bloomberg", "9M", "PaSpot"), ("bloomberg", "1Y", "PaFwd"), ("interbank", "1Y", "PaSpot")],
)
def test_bloombergs_delta_is_forward_from_one_year_on(conventions, tenor, kind):
    point = under(conventions).at_delta(tenor, -0.25)
    smile, delta_type = point.smile, getattr(ql.DeltaVolQuote, kind)
    market = (smile.spot, smile.quote_discount, smile.base_discount, point.vol * math.sqrt(smile.years))
    expected = ql.BlackDeltaCalculator(ql.Option.Put, delta_type, *market).strikeFromDelta(-0.25)
    assert point.strike == pytest.approx(expected, rel=1e-8)


def test_bloomberg_differs_from_interbank_only_in_that_and_its_butterfly():
    ours, broker = under("bloomberg").summary, under("interbank").summary
    assert (ours.buckets.vols[:-1] == broker.buckets.vols[:-1]).all()
    wings = 0.5 * (ours.vol("1M", "25P") + ours.vol("1M", "25C"))
    assert ours.vol("1M", "BF25") == pytest.approx(wings - ours.vol("1M", "ATM"))
    assert ours.vol("1M", "BF25") != pytest.approx(broker.vol("1M", "BF25"), abs=1e-5)


@pytest.mark.parametrize(
    ("conventions", "pair", "holiday", "days"),
    [
        ("cme", "EURUSD", date(2026, 11, 26), 0.0),
        ("interbank", "EURUSD", date(2026, 11, 26), 0.5),
        ("bloomberg", "USDJPY", date(2026, 11, 26), 0.5),
        ("interbank", "EURUSD", date(2026, 12, 25), 0.0),
        ("interbank", "EURUSD", date(2026, 9, 7), 0.5),
        ("interbank", "USDCAD", date(2026, 9, 7), 0.0),  # Labour Day in Toronto too
    ],
)
def test_a_holiday_only_in_the_us_carries_half_a_days_variance(conventions, pair, holiday, days):
    surface = build_surfaces(made_up(pair), pair, Settings(conventions))["mid"]
    working = [day for shift in range(-4, 5) if (day := date.fromordinal(holiday.toordinal() + shift)).weekday() < 5]
    at = working.index(holiday)

    def variance(day):
        return surface.at_delta(day, 0.0).vol ** 2 * (day - surface.trade_date).days

    before, after, next_day = (variance(working[place]) for place in (at - 1, at + 1, at + 2))
    assert (after - before) / (next_day - after) == pytest.approx(1.0 + days, abs=1e-4)
