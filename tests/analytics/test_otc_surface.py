import json
import math
from datetime import timedelta

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.analytics.comparison.otc_fit import DeltaTerms, fit_quotes
from core.analytics.comparison.otc_surface import explain_otc_flags, otc_surface
from core.market.calendars import working_days
from core.market.pairs import PAIRS
from core.surface.flags import Flag
from tests.analytics.otc_support import run_of, simulated
from tests.support import shared

SMILE = {"ATM": 8.0, "RR25": -1.0, "BF25": 0.25, "RR10": -1.9, "BF10": 0.85}


def surface_of(pair, grid, conventions="cme", strangle="smile"):
    surfaces = simulated(pair)
    return otc_surface(surfaces.pick(), run_of(surfaces, grid, conventions, strangle))


def quantlib_strike(smile, delta, vol):
    kind = ql.DeltaVolQuote.PaSpot if smile.terms.premium_adjusted else ql.DeltaVolQuote.Spot
    discount, option = smile.terms.delta_discount, ql.Option.Call if delta > 0 else ql.Option.Put
    calculator = ql.BlackDeltaCalculator(option, kind, smile.forward, discount, discount, vol * smile.terms.years**0.5)
    return calculator.strikeFromDelta(delta)


def test_three_quotes_give_clarks_sabr():
    case = next(c for c in json.loads(shared("cases/conventions.json").read_text()) if c["id"] == "clark_eurusd_1y")
    given_, terms = case["inputs"], DeltaTerms(1.0, case["inputs"]["df_for"], False)
    fit = fit_quotes(
        {"ATM": given_["atm"], "RR25": given_["rr25"], "BF25": given_["market_strangle25"]}, "broker", terms
    )
    forward = given_["spot"] * given_["df_for"] / given_["df_dom"]
    found = {"alpha": fit.sabr.alpha, "rho": fit.sabr.rho, "nu": fit.sabr.nu}
    for name, bucket, delta in (("k_25p", "25P", -0.25), ("k_atm", "ATM", 0.0), ("k_25c", "25C", 0.25)):
        found[name] = forward * math.exp(terms.log_strike(delta, fit.vols[bucket]))
    for name, value in found.items():
        assert value == pytest.approx(case["expected"][name], abs=case["abs_tol"][name]), name


@given(
    pair=st.sampled_from(list(PAIRS)),
    tenor=st.sampled_from(["1D", "1W", "1M", "6M", "1Y"]),
    conventions=st.sampled_from(["cme", "interbank"]),
    strangle=st.sampled_from(["smile", "broker"]),
    atm=st.floats(3, 25),
    skew=st.floats(-0.25, 0.25),
    bend=st.floats(0.01, 0.06),
    wing=st.floats(2.8, 3.8),
)
def test_the_smile_gives_back_every_quote(pair, tenor, conventions, strangle, atm, skew, bend, wing):
    quotes = {"ATM": atm, "RR25": skew * atm, "BF25": bend * atm, "RR10": 1.85 * skew * atm, "BF10": wing * bend * atm}
    smile = surface_of(pair, {tenor: quotes}, conventions, strangle).smile(tenor)
    for size in (25, 10):
        readings = smile.at_deltas([-size / 100, 0.0, size / 100])
        put, middle, call = 100 * readings.vols[0]
        assert (middle, call - put) == pytest.approx((atm, quotes[f"RR{size}"]), abs=1e-7)
        assert readings.strikes[0, 0] == pytest.approx(quantlib_strike(smile, -size / 100, put / 100), rel=1e-7)
        assert not (readings.flags & Flag.OUTSIDE_QUOTES.value).any()
        if strangle == "smile":
            assert (put + call) / 2 - middle == pytest.approx(quotes[f"BF{size}"], abs=1e-7)
            continue
        single, root = (atm + quotes[f"BF{size}"]) / 100, smile.terms.years**0.5
        flat = on_smile = 0.0
        for kind in (ql.Option.Put, ql.Option.Call):
            strike = quantlib_strike(smile, kind * size / 100, single)
            flat += ql.blackFormula(kind, strike, smile.forward, single * root)
            on_smile += ql.blackFormula(kind, strike, smile.forward, smile.at_strikes(strike).vols.item() * root)
        assert on_smile == pytest.approx(flat, rel=1e-7)


def test_vols_by_delta_are_passed_through_although_no_sabr_fits_them():
    vols = {"10P": 9.6, "15P": 9.0, "25P": 8.55, "35P": 8.2, "ATM": 8.0, "35C": 7.95, "25C": 8.05, "10C": 8.3}
    smile = surface_of("EURUSD", {"3M": vols}).smile("3M")
    readings = smile.at_deltas([-0.1, -0.15, -0.25, -0.35, 0.0, 0.35, 0.25, 0.1])
    assert 100 * readings.vols[0] == pytest.approx(list(vols.values()), abs=1e-8)
    assert smile.at_strikes(readings.strikes[0]).vols == pytest.approx(readings.vols, abs=1e-11)


def test_between_tenors_variance_is_linear_in_working_days():
    otc = surface_of("EURUSD", {"1M": SMILE, "3M": SMILE | {"ATM": 9.0}})
    near, far, today = otc.tenors["1M"], otc.tenors["3M"], otc.cme.trade_date
    day = near.expiry + timedelta(days=18)
    share = working_days(near.expiry, day) / working_days(near.expiry, far.expiry)
    variance = (1 - share) * 0.08**2 * near.dte + share * 0.09**2 * far.dte
    smile = otc.smile(day)
    readings = smile.at_deltas([0.0, -0.2])
    assert readings.vols[0, 0] == pytest.approx(math.sqrt(variance / (day - today).days), abs=1e-11)
    assert smile.at_strikes(readings.strikes[0]).vols == pytest.approx(readings.vols, abs=1e-10)
    assert not readings.flags.any()


def test_nothing_is_extrapolated_in_silence():
    otc = surface_of("EURUSD", {"1M": SMILE, "3M": SMILE})
    assert otc.smile("1W").at_deltas([0.0]).flags.item() == Flag.EXTRAPOLATED
    assert otc.smile("14W").at_deltas([0.0]).flags.item() == Flag.EXTRAPOLATED
    assert otc.smile("2M").at_deltas([0.05]).flags.item() == Flag.OUTSIDE_QUOTES
    beyond = otc.smile("6M").at_deltas([0.0])
    assert np.isnan(beyond.vols.item()) and "OTC run's last tenor" in explain_otc_flags(beyond.flags.item())


def test_two_tenors_of_one_date_each_keep_their_quotes():
    otc = surface_of("EURUSD", {"7D": SMILE, "1W": SMILE | {"ATM": 8.1}})
    assert [otc.smile(tenor).at_deltas([0.0]).vols.item() for tenor in ("7D", "1W")] == pytest.approx([0.08, 0.081])


@pytest.mark.parametrize(
    ("quotes", "cause"),
    [
        ({"ATM": 8.0}, "needs ATM with a put and a call"),
        ({"ATM": 8.0, "RR25": -1.0}, "needs ATM with a put and a call"),
        ({"ATM": 8.0, "RR25": -20.0, "BF25": 0.2}, "25C vol comes to -1.80"),
    ],
)
def test_a_tenor_that_makes_no_smile_is_named(quotes, cause):
    otc = surface_of("EURUSD", {"1M": quotes, "3M": SMILE})
    assert list(otc.tenors) == ["3M"]
    assert "1M" in otc.notes[0] and cause in otc.notes[0]


def test_a_mistyped_butterfly_is_flagged_as_arbitrage():
    otc = surface_of("EURUSD", {"1M": SMILE | {"BF25": 2.5}, "3M": SMILE})
    assert [otc.smile(tenor).flags for tenor in ("1M", "3M")] == [Flag.BUTTERFLY_ARBITRAGE, 0]
    assert "1M imply a negative density" in otc.notes[0]
