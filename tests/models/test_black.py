import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from core.models.numerics import inverse_cdf
from core.models.vanilla.black import black_price, implied_vol


def quantlib_price(vol, forward, strike, years, is_call, discount=1.0):
    kind = ql.Option.Call if is_call else ql.Option.Put
    return ql.blackFormula(kind, strike, forward, vol * math.sqrt(years), discount)


def strike_at(call_delta, forward, vol, years):
    stdev = vol * math.sqrt(years)
    return forward * math.exp(stdev * (0.5 * stdev - ndtri(call_delta)))


@pytest.mark.parametrize("forward", [0.0063, 1.15, 158.0])
def test_vols_are_good_to_1e_12_from_one_day_to_two_years_and_out_to_one_delta(forward):
    cases = [
        (vol, strike_at(delta, forward, vol, days / 365), days / 365)
        for days in (1, 2, 7, 30, 91, 365, 730)
        for vol in (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
        for delta in np.linspace(0.01, 0.99, 99)
    ]
    premiums = [quantlib_price(vol, forward, strike, years, strike >= forward, 0.97) for vol, strike, years in cases]
    vols, strikes, years = np.array(cases).T
    assert np.abs(implied_vol(premiums, forward, strikes, years, strikes >= forward, 0.97) - vols).max() <= 1e-12


@given(st.floats(0.02, 1.0), st.floats(1 / 365, 2.0), st.floats(0.01, 0.99), st.booleans())
def test_in_or_out_of_the_money_the_price_is_quantlibs_and_inverts(vol, years, delta, is_call):
    terms = (1.15, strike_at(delta, 1.15, vol, years), years, is_call, 0.95)
    premium = quantlib_price(vol, *terms)
    assert black_price(vol, *terms) == pytest.approx(premium, abs=4e-15)
    assert implied_vol(premium, *terms) == pytest.approx(vol, abs=1e-12)


def test_the_one_day_call_on_which_newton_diverges():
    assert implied_vol(0.00005, 1.10, 1.125, 1 / 365, True) == pytest.approx(0.1924, abs=5e-5)


@pytest.mark.parametrize("offset", [0.0, 1e-15, -1e-15, 1e-9, -1e-6])
def test_at_and_just_beside_the_forward(offset):
    terms = (1.1, 1.1 + offset, 0.25, True)
    assert implied_vol(quantlib_price(0.08, *terms), *terms) == pytest.approx(0.08, abs=1e-13)


@pytest.mark.parametrize(("vol", "strike"), [(0.1, 2.0), (0.1, 20.0), (3.0, 1.5), (8.0, 1.0), (5.0, 1000.0)])
def test_far_beyond_any_fx_quote_the_search_still_ends_at_the_root(vol, strike):
    d1 = 0.5 * vol - math.log(strike) / vol
    assert implied_vol(ndtr(d1) - strike * ndtr(d1 - vol), 1.0, strike, 1.0, True) == pytest.approx(vol, rel=1e-9)


@pytest.mark.parametrize(
    ("premium", "strike", "years"),
    [(0.0, 1.2, 1), (-0.01, 1.2, 1), (0.09, 1.0, 1), (1.1, 1.2, 1), (0.01, 0, 1), (0.01, 1.2, 0), (math.nan, 1.2, 1)],
)
def test_where_no_vol_gives_the_premium_the_answer_is_nan(premium, strike, years):
    assert np.isnan(implied_vol(premium, 1.1, strike, years, True))


def test_arguments_broadcast_and_the_callers_arrays_are_left_as_they_were():
    strikes, vols = np.array([1.0, 1.1, 1.2]), np.array([[0.1], [0.2]])
    vols.flags.writeable = False  # as pandas hands them out
    premiums = black_price(vols, 1.1, strikes, 1, True)
    np.testing.assert_allclose(implied_vol(premiums, 1.1, strikes, 1, True), np.broadcast_to(vols, (2, 3)))
    assert strikes.flags.writeable
    assert premiums.flags.writeable


@given(st.floats(1e-12, 1 - 1e-12))
def test_the_inverse_normal_is_scipys(probability):
    assert inverse_cdf(probability) == pytest.approx(ndtri(probability), abs=1e-13)
