"""Each product on the one market, against QuantLib and against identities."""

import math
from dataclasses import astuple, replace
from datetime import timedelta

import numpy as np
import pytest
import QuantLib as ql

from core import (
    Deal,
    ExoticOption,
    FlatMarket,
    Forward,
    InputError,
    ListedOption,
    Market,
    Money,
    Trade,
    Vanilla,
    find_contract,
    price_exotic,
    trade_greeks,
    trade_value,
)
from core.market.pairs import PAIRS
from core.market.tenors import spot_date
from core.valuation.listed import future_price
from core.valuation.options import MarkedOption
from tests.analytics.otc_support import WEDNESDAY, flat_surfaces, simulated
from tests.analytics.test_greeks import quantlib_option
from tests.exotics.support import barrier_option, npv, process

FLAT = FlatMarket("USDJPY", 150.0, 0.1, 0.01, 0.04)
MOVES = {"spot": -0.03, "atm": 0.02, "quote_rate": 0.005, "base_rate": -0.01, "days": 20}
MOVED = FlatMarket("USDJPY", 145.5, 0.12, 0.015, 0.03)


def held(product, market, quantity=1.0, price=math.nan):
    return Trade(product, quantity, market.trade_date, price)


def in_days(market, days):
    return market.trade_date + timedelta(days)


def figures(greeks):
    return np.array(astuple(greeks)[:-1])


def live(pair, conventions="cme"):
    return Market.of(simulated(pair, conventions)["mid"])


def listed(market, place, is_call, stdevs=0.5):
    """The contract of a series that is nearest to so many standard deviations above its future."""
    surface = market.surface
    fit, chain = surface.pillars[place], surface.chain
    strikes = chain.strike[chain.series_index == fit.index]
    wanted = fit.underlying.price * math.exp(stdevs * math.sqrt(fit.atm_variance))
    return ListedOption(market.pair, fit.series, is_call, float(strikes[np.abs(strikes - wanted).argmin()]))


@pytest.mark.parametrize("is_call", [True, False])
def test_a_vanilla_on_a_market_moved_every_way_is_quantlibs_on_the_moved_inputs(is_call):
    market = Market.of(FLAT)
    trade = held(Vanilla("USDJPY", is_call, 147.0, in_days(market, 110)), market, -5e6)
    moved, oracle = market.moved(**MOVES), quantlib_option(is_call, 147.0, 90, 145.5, 0.015, 0.03, 0.12)
    assert trade_value(trade, moved) == Money(pytest.approx(-5e6 * oracle.NPV()), "JPY")
    greeks = trade_greeks(trade, moved)
    found = (greeks.delta, greeks.gamma, greeks.vega, greeks.theta, greeks.rho_quote, greeks.rho_base)
    per_percent = (oracle.gamma() * 1.455, oracle.vega() / 100, oracle.theta() / 365, oracle.rho() / 100)
    assert found == pytest.approx(-5e6 * np.array([oracle.delta(), *per_percent, oracle.dividendRho() / 100]))
    assert (greeks.units["vega"], greeks.units["delta"]) == ("JPY per vol point", "USD")


def test_an_exotic_on_a_moved_market_is_quantlibs_on_the_moved_inputs():
    market, deal = Market.of(FLAT), Deal("knock-out", "call", 147.0, 160.0, "up")
    trade, moved = held(ExoticOption("USDJPY", deal, in_days(market, 110)), market, 2e6), market.moved(**MOVES)

    def oracle(**changes):
        return 2e6 * npv(barrier_option(deal, 145.5, 90), ql.AnalyticBarrierEngine(process(replace(MOVED, **changes))))

    assert trade_value(trade, moved).amount == pytest.approx(oracle())
    greeks = trade_greeks(trade, moved)
    assert greeks.delta == pytest.approx((oracle(spot=145.51) - oracle(spot=145.49)) / 0.02, rel=1e-3)
    assert greeks.vega == pytest.approx((oracle(vol=0.1201) - oracle(vol=0.1199)) / 0.02, rel=1e-3)
    assert greeks.rho_base == pytest.approx((oracle(base_rate=0.0301) - oracle(base_rate=0.0299)) / 0.02, rel=1e-2)


def test_a_barrier_keeps_its_side_when_spot_is_moved_past_it():
    exotic = price_exotic(FLAT, Deal("one-touch", barrier=155.0, payout_currency="USD"), 90)
    market = Market.of(FLAT)
    assert trade_value(exotic.trade, market) == Money(pytest.approx(exotic.premium.amount), "USD")
    assert figures(trade_greeks(exotic.trade, market)) == pytest.approx(figures(1e7 * exotic.greeks["flat"]))
    assert trade_value(exotic.trade, market.moved(spot=0.05)) == Money(pytest.approx(1e7), "USD")
    with pytest.raises(InputError, match="needs its direction"):
        ExoticOption("USDJPY", exotic.deal, exotic.trade.product.expiry)


def test_an_exotic_with_a_barrier_out_of_reach_follows_the_vanilla_through_every_move_of_a_surface():
    market = live("EURUSD")
    expiry, strike = market.expiry("3M"), market.at_delta("3M", 0.25)[0]
    vanilla = held(Vanilla("EURUSD", True, strike, expiry), market)
    exotic = held(ExoticOption("EURUSD", Deal("knock-out", "call", strike, 0.6, "down"), expiry), market)
    values = set()
    for name, by in (MOVES | {"rr": 0.01, "bf": 0.003}).items():
        moved = market.moved(**{name: by})
        values.add(expected := trade_value(vanilla, moved).amount)
        assert trade_value(exotic, moved).amount == pytest.approx(expected, rel=1e-6), name
    assert len(values) == 7


def test_an_american_on_the_future_that_is_never_exercised_has_the_vanillas_risk():
    market = Market.of(replace(FLAT, quote_rate=0.0))
    expiry, deal = in_days(market, 180), Deal("american", "call", 148.0, underlying="future")
    american, vanilla = (
        trade_greeks(held(product, market), market.moved(spot=0.01, days=30))
        for product in (ExoticOption("USDJPY", deal, expiry), Vanilla("USDJPY", True, 148.0, expiry))
    )
    for name in ("value", "delta", "vega", "theta", "rho_base"):
        assert getattr(american, name) == pytest.approx(getattr(vanilla, name), rel=5e-3), name


def test_a_contingent_premium_is_free_when_dealt_and_keeps_its_payment_as_the_market_moves():
    exotic = price_exotic(FLAT, Deal("contingent-premium", "put", 148.0, triggers=(145.0,)), 90)
    market, trade = Market.of(FLAT), exotic.trade
    assert trade_value(trade, market).amount == pytest.approx(0.0, abs=1e-3)
    parts = (Vanilla("USDJPY", False, 148.0, trade.product.expiry), Deal("one-touch", barrier=145.0, direction="down"))
    put, touch = (
        trade_value(held(product, market, 1e7), market.moved(spot=0.02)).amount
        for product in (parts[0], replace(trade.product, terms=parts[1]))
    )
    for priced in (trade, replace(trade, price=math.nan)):
        assert trade_value(priced, market.moved(spot=0.02)).amount == pytest.approx(put - exotic.value * touch)


def test_a_compounds_decision_counts_from_its_trade_date():
    terms = {"compound_kind": "call", "compound_strike": 2.0}
    market, expected = Market.of(FLAT), price_exotic(FLAT, Deal("compound", "call", 150.0, **terms, decision=20), 90)
    option = ExoticOption("USDJPY", replace(expected.deal, decision=30), in_days(market, 90))
    assert trade_value(Trade(option, 1.0, in_days(market, -10)), market).amount == pytest.approx(expected.value)


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
def test_atm_rr_and_bf_each_move_their_own_quote_alone(pair):
    market = live(pair, "interbank")
    strikes = [market.at_delta("2M", delta)[0] for delta in (-0.25, 0.0, 0.25)]

    def quotes(market):
        put, atm, call = market.vols("2M", strikes)[0]
        return np.array([atm, call - put, (call + put) / 2 - atm])

    for at, name in enumerate(("atm", "rr", "bf")):
        assert quotes(market.moved(**{name: 0.001})) - quotes(market) == pytest.approx(0.001 * np.eye(3)[at], abs=1e-12)
    far = [0.5 * market.spot, 2.0 * market.spot]
    assert np.abs(market.moved(bf=0.001).vols("2M", far)[0] - market.vols("2M", far)[0]).max() < 0.006
    assert market.moved(spot=0.02).vols("2M", 1.02 * np.array(strikes))[0] == pytest.approx(
        market.vols("2M", strikes)[0]
    )


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY", "USDCAD"])
@pytest.mark.parametrize("moves", [{}, MOVES])
def test_a_call_less_a_put_is_a_forward(pair, moves):
    market = live(pair)
    expiry, strike, moved = market.expiry("3M"), 1.01 * market.spot, market.moved(**moves)
    call, put = (trade_greeks(held(Vanilla(pair, kind, strike, expiry), market, 1e6), moved) for kind in (True, False))
    forward = trade_greeks(held(Forward(pair, strike, spot_date(PAIRS[pair], expiry)), market, 1e6), moved)
    assert figures(forward) == pytest.approx(figures(call + -1.0 * put), rel=1e-4, abs=1e-4)


def test_a_spot_trade_is_all_delta_and_an_expired_option_is_its_payoff():
    market = live("EURUSD")
    spot = held(Forward("EURUSD", 1.1, spot_date(PAIRS["EURUSD"], market.trade_date)), market, 1e6)
    greeks = trade_greeks(spot, market)
    assert (greeks.value, greeks.delta, greeks.theta) == pytest.approx((1e6 * (market.spot - 1.1), 1e6, 0.0))
    call = held(Vanilla("EURUSD", True, 1.1, in_days(market, 30)), market, 1e6)
    assert trade_value(call, market.at_spot(1.25).moved(days=30)).amount == pytest.approx(150_000)


@pytest.mark.parametrize("pair, spot", [("EURUSD", 1.2), ("USDJPY", 110.0)])
@pytest.mark.parametrize("american", [False, True])
@pytest.mark.parametrize("passed", [0, 10])
def test_a_listed_option_is_quantlibs_option_on_its_future(pair, spot, american, passed):
    """Days pass on a flat market, where a future and a forward of another date roll down at the same rate."""
    market, size = Market.of(flat_surfaces(pair, spot, 0.05, 0.01, 0.1).pick()), PAIRS[pair].contract_size
    option = listed(market, -4, False)
    option = replace(option, series=replace(option.series, american=american))
    trade, days = held(option, market, 100), (option.expiry - WEDNESDAY).days
    future = find_contract(market, option.series.underlying)
    if passed:
        rates = (0.01, 0.05) if pair == "USDJPY" else (0.05, 0.01)
        market = replace(Market.of(FlatMarket(pair, spot, 0.1, *rates)), trade_date=WEDNESDAY)
    moved = market.moved(spot=0.02, atm=0.01, days=passed)
    on_future = process(FlatMarket(pair, future_price(future.contract, moved), 0.11, 0.05, 0.05))
    payoff, today = ql.PlainVanillaPayoff(ql.Option.Put, option.strike), on_future.riskFreeRate().referenceDate()
    ql.Settings.instance().evaluationDate = today
    expiry = today + days - passed
    exercise = ql.AmericanExercise(today, expiry) if american else ql.EuropeanExercise(expiry)
    engine = ql.BaroneAdesiWhaleyApproximationEngine if american else ql.AnalyticEuropeanEngine
    oracle = ql.VanillaOption(payoff, exercise)
    expected = 100 * size * npv(oracle, engine(on_future))
    assert trade_value(trade, moved) == Money(pytest.approx(expected, rel=2e-5), "USD")
    if not american:
        hedge, greeks = held(future, market, -100 * oracle.delta()), trade_greeks(trade, moved)
        # Futures hedge the value in USD, which is the premium-adjusted delta where USD is the base.
        delta = "premium_adjusted_delta" if pair == "USDJPY" else "delta"
        assert getattr(trade_greeks(hedge, moved), delta) == pytest.approx(-getattr(greeks, delta), rel=1e-4)
        vega = moved.convert(Money(greeks.vega, pair[3:]), "USD").amount
        assert vega == pytest.approx(size * oracle.vega(), rel=1e-4)


@pytest.mark.parametrize("pair, spot", [("EURUSD", 1.2), ("USDJPY", 110.0)])
def test_a_future_gains_its_move_in_dollars_and_converges_to_spot(pair, spot):
    market, size = Market.of(flat_surfaces(pair, spot, 0.05, 0.01, 0.1).pick()), PAIRS[pair].contract_size
    future = find_contract(market, f"{PAIRS[pair].future_root}U1")
    price, days = future_price(future.contract, market), (future.contract.last_trade - WEDNESDAY).days
    trade, flip = held(future, market, -61, 0.99 * price), PAIRS[pair].flip
    assert trade_value(trade, market) == Money(pytest.approx(-61 * size * 0.01 * price), "USD")
    assert trade_value(trade, market.moved(spot=0.02)).amount == pytest.approx(-61 * size * price * (flip(1.02) - 0.99))
    assert trade_value(trade, market.moved(days=days)).amount == pytest.approx(-61 * size * (flip(spot) - 0.99 * price))
    assert trade_value(held(future, market, -61), market).amount == pytest.approx(0.0, abs=1e-6)
    greeks = trade_greeks(held(future, market, 1), market)
    assert greeks.delta == pytest.approx(-size * price if pair == "USDJPY" else size * price / spot)
    assert (greeks.gamma, greeks.vega) == (0.0, 0.0)


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY", "USDCAD"])
@pytest.mark.parametrize("conventions", ["interbank", "cme"])
def test_the_same_position_in_listed_and_otc_terms_has_the_same_value_and_risk(pair, conventions):
    """The ratio basis is exact. The additive one moves the OTC strike with spot, by the future's basis."""
    market, size = live(pair, conventions), PAIRS[pair].contract_size
    for place, is_call in ((3, True), (-6, False), (-3, True)):
        trade = held(listed(market, place, is_call), market, -128)
        marked = MarkedOption.of(trade, market)
        assert marked.is_call == (is_call if pair == "EURUSD" else not is_call)
        assert marked.amount == pytest.approx(-128 * size * (1 if pair == "EURUSD" else trade.product.strike), rel=0.01)
        otc = held(Vanilla(pair, marked.is_call, marked.strike, trade.product.expiry), market, marked.amount)
        in_usd = market.convert(trade_value(otc, market), "USD")
        assert trade_value(trade, market) == Money(pytest.approx(in_usd.amount), "USD")
        basis = market.surface.pillars[place].underlying.price / PAIRS[pair].flip(marked.carry.forward) - 1.0
        within = 1e-4 + (3.0 * abs(basis) if conventions == "cme" else 0.0)
        ours, theirs = trade_greeks(trade, market), trade_greeks(otc, market)
        for name in ("delta", "premium_adjusted_delta", "forward_delta", "gamma", "vega", "vanna", "volga"):
            assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=within), name
        # Theta is what is left of two larger terms, and the basis scales each of them.
        carry = theirs.delta * market.spot * math.log(marked.carry.growth) / (365 * marked.carry.years)
        assert ours.theta == pytest.approx(theirs.theta, abs=within * (abs(theirs.theta) + abs(carry)))


def test_money_and_greeks_do_not_add_across_currencies():
    market = Market.of(FLAT)
    assert market.convert(Money(300.0, "JPY"), "USD") + Money(1.0, "USD") * 2 == Money(pytest.approx(4.0), "USD")
    assert str(Money(-1234.6, "EUR")) == "EUR -1,235"
    greeks = trade_greeks(held(Forward("USDJPY", 150.0, in_days(market, 30)), market), market)
    for wrong in (
        lambda: Money(1.0, "USD") - Money(1.0, "JPY"),
        lambda: market.convert(Money(1.0, "EUR"), "USD"),
        lambda: greeks + replace(greeks, pair="EURUSD"),
    ):
        with pytest.raises(InputError):
            wrong()


@pytest.mark.parametrize(
    "product, moves, words",
    [
        (lambda day: Vanilla("EURUSD", True, 1.1, day), {}, "is on EURUSD"),
        (lambda day: Vanilla("USDJPY", True, 0.0064, day), {}, "not a USDJPY strike"),
        (lambda day: Vanilla("USDJPY", True, 155.0, day), {"days": 91}, "ended on"),
        (lambda day: Vanilla("USDJPY", True, 155.0, day), {"atm": -0.5}, "cannot be priced"),
        (lambda day: Vanilla("USDJPY", True, 155.0, day + timedelta(2000)), {}, "has no vol"),
        (lambda day: Forward("USDJPY", 155.0, day - timedelta(100)), {}, "ended on"),
        (lambda day: Forward("USDJPY", 0.0064, day), {}, "not a USDJPY"),
        (lambda day: ExoticOption("USDJPY", Deal("digital", "call", 155.0), day), {"atm": -0.5}, "cannot be priced"),
        (lambda day: ExoticOption("USDJPY", Deal("asian", "call", 155.0, fixings=3), day), {"days": 30}, "Fixings"),
        (
            lambda day: ExoticOption("USDJPY", Deal("contingent-premium", "put", 150.0, triggers=(135.0,)), day),
            {"spot": -0.2},
            "trigger may have",
        ),
    ],
)
def test_a_trade_that_cannot_be_valued_is_refused_and_never_counted_as_zero(product, moves, words):
    market = live("USDJPY")
    with pytest.raises(InputError, match=words):
        trade_value(held(product(in_days(market, 90)), market), market.moved(**moves))
