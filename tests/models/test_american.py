import itertools
import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.models.vanilla.american import american_implied_vol, american_price
from core.models.vanilla.black import black_price


def quantlib_price(vol, future, strike, days, is_call, rate):
    today, day_count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackProcess(
        ql.QuoteHandle(ql.SimpleQuote(future)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, day_count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, day_count)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + days))
    option.setPricingEngine(ql.BaroneAdesiWhaleyApproximationEngine(process))
    return option.NPV()


@pytest.mark.parametrize("rate", [0.002, 0.02, 0.05, 0.08])
def test_prices_are_quantlibs_barone_adesi_whaley(rate):
    """QuantLib stops its search for the critical price at 1e-6 of the strike, which sets the tolerance."""
    for days, vol, moneyness, is_call in itertools.product((1, 30, 365, 730), (0.04, 0.1, 0.3), range(-3, 4), (0, 1)):
        years = days / 365
        strike = 1.1 * math.exp(moneyness * vol * math.sqrt(years))
        price = american_price(vol, 1.1, strike, years, is_call, math.exp(-rate * years))
        assert price == pytest.approx(quantlib_price(vol, 1.1, strike, days, is_call, rate), abs=1e-6 * strike)


@given(st.floats(0.03, 0.4), st.floats(1 / 365, 2), st.floats(-0.5, 2.3), st.booleans(), st.floats(1e-4, 0.08))
def test_the_vol_comes_back_and_early_exercise_is_worth_something(vol, years, outwards, is_call, rate):
    strike = 0.0083 * math.exp((outwards if is_call else -outwards) * vol * math.sqrt(years))
    terms = (0.0083, strike, years, is_call, math.exp(-rate * years))
    price = american_price(vol, *terms)
    assert price > black_price(vol, *terms)
    assert american_implied_vol(price, *terms) == pytest.approx(vol, abs=1e-10)


@pytest.mark.parametrize("discount", [1.0, 1.01])
def test_without_interest_an_american_is_a_european(discount):
    terms = (1.1, 1.05, 1.0, True, discount)
    assert american_price(0.1, *terms) == pytest.approx(black_price(0.1, *terms), rel=1e-14)


def test_past_the_exercise_boundary_the_price_is_intrinsic_and_gives_no_vol():
    terms = (1.1, 0.8, 1.0, True, 0.92)
    assert american_price(0.08, *terms) == pytest.approx(0.3, rel=1e-14)
    assert np.isnan(american_implied_vol([0.3, 0.29], *terms)).all()
