import json
import math
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.analytics.pricing.price import price
from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.quotes.snapshot import Moment, Snapshot
from core.surface.build import build_surfaces
from core.surface.settings import Settings
from core.trades.grammar import TypedVol
from core.trades.money import Notional
from core.trades.ticket import Ticket
from core.valuation.market import Carry
from core.valuation.vanilla import vanilla_greeks
from tests.analytics.otc_support import WEDNESDAY, flat_surfaces
from tests.support import shared

TODAY = ql.Date(7, 4, 2021)


def greeks(is_call, strike, vol, years, spot, forward, base_discount):
    carry = Carry(years, spot, forward, base_discount, base_discount * spot / forward, forward / spot, 1.0)
    return vanilla_greeks("ABCXYZ", [(1.0, is_call, strike, vol, carry)])


def quantlib_option(is_call, strike, days, spot, quote_rate, base_rate, vol):
    ql.Settings.instance().evaluationDate = TODAY
    base, quote = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, ql.Actual365Fixed())) for r in (base_rate, quote_rate)
    )
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, ql.Actual365Fixed()))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))
    process = ql.GarmanKohlagenProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), base, quote, vols)
    option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return option


@given(
    is_call=st.booleans(),
    spot=st.sampled_from([0.65, 1.17, 155.0]),
    stdevs=st.floats(-2.5, 2.5),
    days=st.integers(1, 730),
    quote_rate=st.floats(-0.01, 0.08),
    base_rate=st.floats(-0.01, 0.08),
    vol=st.floats(0.03, 0.4),
)
def test_greeks_match_quantlib(is_call, spot, stdevs, days, quote_rate, base_rate, vol):
    years = days / 365
    forward, stdev = spot * math.exp((quote_rate - base_rate) * years), vol * years**0.5
    strike, discounts = (
        forward * math.exp(stdevs * stdev),
        (math.exp(-quote_rate * years), math.exp(-base_rate * years)),
    )
    ours = greeks(is_call, strike, vol, years, spot, forward, discounts[1])
    one, up, down = (
        quantlib_option(is_call, strike, days, spot, quote_rate, base_rate, vol + h) for h in (0, 1e-6, -1e-6)
    )
    expected = (one.NPV(), one.delta(), one.gamma(), one.vega(), one.theta(), one.rho(), one.dividendRho())
    found = (ours.value, ours.delta, 100 * ours.gamma / spot, 100 * ours.vega, 365 * ours.theta)
    found += (100 * ours.rho_quote, 100 * ours.rho_base)
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-10)
    bumped = ((up.delta() - down.delta()) / 2e-6, (up.vega() - down.vega()) / 2e-6)
    assert (100 * ours.vanna, 1e4 * ours.volga) == pytest.approx(bumped, rel=1e-6, abs=1e-6)
    kinds = {"forward_delta": "Fwd", "premium_adjusted_delta": "PaSpot", "forward_delta_adjusted": "PaFwd"}
    for name, kind in kinds.items():
        calculator = ql.BlackDeltaCalculator(
            1 if is_call else -1, getattr(ql.DeltaVolQuote, kind), spot, *discounts, stdev
        )
        assert getattr(ours, name) == pytest.approx(calculator.deltaFromStrike(strike), abs=1e-10)


def test_a_positions_greeks_are_in_the_units_stated():
    ticket = Ticket("put", WEDNESDAY + timedelta(90), Notional(1e7), strikes=(88.0,), vol=TypedVol(0.14), sold=True)
    risk = price(yen_market(90, 0.05, 0.02), ticket).risk
    one, up, down = (quantlib_option(False, 88.0, 90, 90.0, 0.02, 0.05, 0.14 + h) for h in (0, 1e-5, -1e-5))
    expected = {
        "spot_delta": one.delta(),
        "gamma": one.gamma() * 0.9,
        "vega_usd": one.vega() / 100 / 90,
        "theta_usd": one.thetaPerDay() / 90,
        "decay_usd": (quantlib_option(False, 88.0, 89, 90.0, 0.02, 0.05, 0.14).NPV() - one.NPV()) / 90,
        "rho_quote_usd": one.rho() / 100 / 90,
        "rho_base_usd": one.dividendRho() / 100 / 90,
        "vanna": (up.delta() - down.delta()) / 2e-5 / 100,
        "volga_usd": (up.vega() - down.vega()) / 2e-5 / 1e4 / 90,
    }
    lines = {line.key: line for line in risk.lines}
    assert {key: lines[key].value for key in expected} == pytest.approx(
        {k: -1e7 * v for k, v in expected.items()}, rel=1e-6
    )
    assert (lines["spot_delta"].unit, lines["spot_delta"].percent_of_notional) == (
        "USD",
        pytest.approx(-100 * one.delta()),
    )


@cache
def yen_market(spot, usd_rate, yen_rate):
    return flat_surfaces("USDJPY", spot, usd_rate, yen_rate, 0.14)


def derosa(*kinds):
    return [case for case in json.loads(shared("cases/derosa-vanillas.json").read_text()) if case["kind"] in kinds]


def check(case, found):
    for name, expected in case["expected"].items():
        assert found[name] == pytest.approx(expected, abs=case["tolerance"][name]), (case["exhibit"], name)


def priced(inputs, kind, *strikes, sold=False, vol=None):
    vol = TypedVol(inputs["vol"] if vol is None else vol)
    ticket = Ticket(kind, WEDNESDAY + timedelta(inputs["days"]), Notional(inputs["face_usd"]), (), strikes, vol, sold)
    return price(yen_market(inputs["spot"], inputs["r_usd"], inputs["r_jpy"]), ticket)


def in_the_books_terms(inputs, option, strike):
    """The book holds the option as one on yen, and scales its delta and gamma by the USD face."""
    pricing = priced(inputs, "put" if option.startswith("USD put") else "call", strike)
    spot, face, risk, quote = inputs["spot"], inputs["face_usd"], pricing.risk, pricing.quotes.mid
    delta, raw_gamma = risk.spot_delta_adjusted * spot / strike, risk.gamma * 100 * spot**2 / (strike * face)
    return {
        "value": pricing.premium_usd,
        "usd_per_jpy": quote.percent_quote / 100 / spot,
        "jpy_per_usd": quote.pips / 100,
        "pct_usd_face": quote.percent_base,
        "delta": delta,
        "delta_x100": abs(delta) / face * 100,
        "raw_gamma": raw_gamma,
        "gamma": raw_gamma * face * (1 / spot - 1 / (spot + 1)),
        "vega": risk.vega_usd,
        "theta": risk.theta_usd,
        "N_d1": abs(risk.forward_delta_adjusted) / face * pricing.forward / strike,
        "N_d2": abs(risk.forward_delta) / face,
    }


def test_derosas_single_options():
    cases = [case for case in derosa("gk_price", "greeks") if "legs" not in case["inputs"]]
    base = in_the_books_terms(cases[0]["inputs"], "USD put", 89.3367)
    for case in cases:
        inputs = case["inputs"]
        found = in_the_books_terms(inputs, inputs["option"], inputs["strike"])
        found |= {"usd": found["value"], "hedge_abs": abs(found["delta"]), "delta_usd": found["delta"]}
        found |= {
            "change_from_base": found["value"] - base["value"],
            "theta_usd": found["theta"],
            "gamma_usd": found["gamma"],
        }
        found |= {name: ql.InverseCumulativeNormal()(found[f"N_{name}"]) for name in ("d1", "d2")}
        if new_spot := inputs.get("new_spot"):
            value = priced(inputs | {"spot": new_spot}, "put", inputs["strike"]).premium_usd
            found |= {
                "value": value,
                "loss": base["value"] - value,
                "spot_pnl": inputs["face_usd"] * (1 - 90 / new_spot),
            }
        if case["exhibit"] == "Ch4 raw Greeks":
            yen = inputs["face_usd"] * inputs["strike"]
            found |= {"delta": found["delta_x100"] / 100, "gamma": found["raw_gamma"]}
            found |= {"theta": found["theta"] * 365 / yen, "vega": found["vega"] * 100 / yen}
            # Here the book scales its rounded gamma; its other exhibits give the same option 62,714.
            found["gamma_usd"] = round(found["raw_gamma"], 2) * inputs["face_usd"] * (1 / 90 - 1 / 91)
        check(case, found)
    assert len(cases) == 18


def test_derosas_strategies():
    cases = [case for case in derosa("greeks", "strategy") if "legs" in case["inputs"] or "qty" in case["inputs"]]
    for case in cases:
        inputs = case["inputs"]
        legs = inputs.get("legs") or [
            {"qty": qty, "strike": strike, "option": inputs["option"]}
            for qty, strike in zip(inputs["qty"], inputs["strike"], strict=True)
        ]
        each = [(leg["qty"], in_the_books_terms(inputs, leg["option"], leg["strike"])) for leg in legs]
        found = {name: sum(qty * one[name] for qty, one in each) for name in case["expected"]}
        check(case, found)
        kinds = {
            "4.9 risk reversal": "risk-reversal",
            "4.9 vertical spread": "put-spread",
            "4.10 butterfly": "butterfly",
        }
        if kind := kinds.get(case["exhibit"]):
            whole = priced(inputs, kind, *(leg["strike"] for leg in legs), sold=kind == "risk-reversal", vol=0.0)
            check(
                case, found | {"value": whole.premium_usd, "vega": whole.risk.vega_usd, "theta": whole.risk.theta_usd}
            )
    assert len(cases) == 21


def test_derosas_payoffs_at_expiry():
    (case,) = [case for case in derosa("strategy") if case["exhibit"] == "Ch4 maximum payoffs"]
    inputs, market = case["inputs"], derosa("gk_price")[0]["inputs"]
    spread = priced(market, "put-spread", inputs["spread_expiry_spot"], inputs["long_strike"], vol=0.0).curve
    fly = priced(market, "butterfly", 85.3367, inputs["fly_expiry_spot"], inputs["long_strike"], vol=0.0).curve
    at_the_short_strike = np.interp(inputs["spread_expiry_spot"], spread.spots, spread.expiry_usd)
    check(case, {"spread": at_the_short_strike, "fly": fly.expiry_usd.max()})


def test_derosas_options_on_futures():
    for case in derosa("black76"):
        inputs, years = case["inputs"], case["inputs"]["days"] / 365
        future, discount = inputs["future"], math.exp(-inputs["r"] * years)
        one = greeks(inputs["option"] == "call", inputs["strike"], inputs["vol"], years, future, future, discount)
        found = {"price": one.value, "delta": one.delta, "gamma": 100 * one.gamma / future}
        check(case, found | {"theta": one.theta, "vega": one.vega})


def outright(spot, days, rates=(), points=None):
    """The EURUSD forward that a price is made on, from the user's spot with simple rates or with points."""
    surface = flat_surfaces("EURUSD", 1.4, 0.06, 0.04, 0.1).pick()
    forwards = [ForwardQuote(WEDNESDAY, "EURUSD", "SPOT", spot)]
    forwards += [ForwardQuote(WEDNESDAY, "EURUSD", f"{days}D", points * 1e4)] if points else []
    quotes = tuple(
        RateQuote(WEDNESDAY, name, f"{days}D", 100 * rate) for name, rate in zip(("USD", "EUR"), rates, strict=False)
    )
    snapshot = Snapshot(Moment.settlement(WEDNESDAY), {"EURUSD": surface.chain}, "test")
    surfaces = build_surfaces(snapshot, "EURUSD", Settings(inputs=MarketInputs(tuple(forwards), quotes)))
    return price(surfaces, Ticket("call", WEDNESDAY + timedelta(days), Notional(1e6), (0.0,))).forward


def continuous_outright(inputs):
    years = inputs["days"] / 360
    return outright(inputs["spot"], inputs["days"], [math.expm1(inputs[r] * years) / years for r in ("r_usd", "r_eur")])


def test_derosas_forwards():
    two_way, parity, yen, *continuous = derosa("forward")
    inputs = two_way["inputs"]
    check(
        two_way,
        {side: outright(inputs[f"spot_{side}"], 90, points=inputs[f"points_{side}"]) for side in ("bid", "ask")},
    )
    forward = outright(1.4, 90, (0.06, 0.04))
    check(parity, {"forward": forward, "eur_end": 1_421_000 / forward, "usd_end": 1_010_000 * forward})
    check(yen, {"forward": priced(yen["inputs"] | {"vol": 0.14, "face_usd": 1e6}, "call", 90.0).forward})
    for case in continuous:
        before = case["inputs"]
        after = before | before.get("shocked", {"spot": before.get("new_spot", before["spot"])})
        struck, now, years = continuous_outright(before), continuous_outright(after), after["days"] / 360
        market = (struck, 0.1, years, after["spot"], now, math.exp(-after["r_eur"] * years))
        change = before["eur"] * (greeks(True, *market).value - greeks(False, *market).value)
        check(
            case, {"F0": struck, "F1": now, "outright": now, "usd_notional": before["eur"] * struck, "change": change}
        )
