import math

import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from core.models.vanilla.delta import delta_at_strike, strike_from_delta

KINDS = {
    (True, False): ql.DeltaVolQuote.Spot,
    (True, True): ql.DeltaVolQuote.PaSpot,
    (False, False): ql.DeltaVolQuote.Fwd,
    (False, True): ql.DeltaVolQuote.PaFwd,
}


@given(st.floats(0.01, 0.45), st.booleans(), st.floats(0.002, 0.3), st.sampled_from(sorted(KINDS)))
def test_the_strike_has_that_delta_in_quantlib_under_all_four_rules(size, is_call, stdev, rule):
    (spot, adjusted), delta = rule, size if is_call else -size
    oracle = ql.BlackDeltaCalculator(ql.Option.Call if is_call else ql.Option.Put, KINDS[rule], 150, 0.99, 0.95, stdev)
    forward, discount = 150 * 0.95 / 0.99, 0.95 if spot else 1.0
    strike = strike_from_delta(delta, forward, stdev, 1.0, discount, adjusted)
    assert oracle.deltaFromStrike(strike) == pytest.approx(delta, abs=1e-11)
    assert delta_at_strike(strike, forward, stdev, 1.0, is_call, discount, adjusted) == pytest.approx(delta, abs=1e-11)


@pytest.mark.parametrize("adjusted", [False, True])
def test_a_delta_of_zero_is_the_delta_neutral_straddle(adjusted):
    strike = strike_from_delta(0.0, 150.0, 0.2, 2.0, 0.9, adjusted)
    assert strike == pytest.approx(150 * math.exp(-0.04 if adjusted else 0.04), rel=1e-14)


def test_an_adjusted_call_delta_takes_the_higher_of_two_strikes_and_has_none_above_its_peak():
    peak = minimize_scalar(lambda k: -delta_at_strike(k, 1.0, 0.5, 2.0, True, 1.0, True), bounds=(0.1, 2.0))
    strike = strike_from_delta(-peak.fun - 0.001, 1.0, 0.5, 2.0, premium_adjusted=True)
    assert strike > peak.x
    assert delta_at_strike(strike, 1.0, 0.5, 2.0, True, 1.0, True) == pytest.approx(-peak.fun - 0.001)
    with pytest.raises(ValueError, match="No strike"):
        strike_from_delta(-peak.fun + 0.001, 1.0, 0.5, 2.0, premium_adjusted=True)


def test_a_spot_delta_cannot_exceed_the_discount_factor():
    with pytest.raises(ValueError, match="No strike"):
        strike_from_delta(0.97, 1.1, 0.1, 1.0, 0.95)
