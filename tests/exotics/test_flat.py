"""Every product at a flat vol, against QuantLib on seeded markets."""

import math

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from core import Deal, FlatMarket, barrier_price, black_price, price_exotic
from core.analytics.exotics.checks import mean_life_days, other_methods
from core.valuation.exotic.values import asian_values
from core.valuation.horizon import Horizon
from tests.exotics.support import KINDS, TODAY, barrier_option, npv, process, random_markets, value, vanilla


def level(market, stdev, random, low=-2.5, high=2.5):
    return market.spot * math.exp(stdev * random.uniform(low, high))


def kind_of(random):
    return str(random.choice(["call", "put"]))


def test_single_barriers():
    for market, days, stdev, random in random_markets(1, 300):
        product, kind = str(random.choice(["knock-out", "knock-in"])), kind_of(random)
        deal = Deal(product, kind, level(market, stdev, random), level(market, stdev, random))
        expected = npv(barrier_option(deal, market.spot, days), ql.AnalyticBarrierEngine(process(market)))
        assert value(market, deal, days) == pytest.approx(expected, abs=1e-11 * market.spot)
        terms = (days / 365, market.vol, market.quote_rate, market.base_rate, kind == "call", product == "knock-in")
        batch = barrier_price(market.spot, [deal.strike] * 2, deal.barrier, *terms)
        assert batch == pytest.approx([expected] * 2, abs=1e-11 * market.spot)


def test_double_barriers_and_no_touches():
    for market, days, stdev, random in random_markets(2, 200):
        lower, upper = level(market, stdev, random, -3, -0.05), level(market, stdev, random, 0.05, 3)
        kind, strike, exercise = kind_of(random), random.uniform(lower, upper), ql.EuropeanExercise(TODAY + days)
        for product, style in (
            ("double-knock-out", ql.DoubleBarrier.KnockOut),
            ("double-knock-in", ql.DoubleBarrier.KnockIn),
        ):
            option = ql.DoubleBarrierOption(style, lower, upper, 0.0, *vanilla(kind, strike, days))
            expected = npv(option, ql.AnalyticDoubleBarrierEngine(process(market), 40))
            found = value(market, Deal(product, kind, strike, lower=lower, upper=upper), days)
            assert found == pytest.approx(expected, abs=1e-10 * market.spot)
        cash = ql.CashOrNothingPayoff(ql.Option.Call, 0.0, 1.0)
        option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, lower, upper, 0.0, cash, exercise)
        expected = npv(option, ql.AnalyticDoubleBarrierBinaryEngine(process(market)))
        assert value(market, Deal("double-no-touch", lower=lower, upper=upper), days) == pytest.approx(
            expected, abs=1e-9
        )
        touch = value(market, Deal("double-touch", lower=lower, upper=upper), days)
        assert touch == pytest.approx(math.exp(-market.quote_rate * days / 365) - expected, abs=1e-9)


def test_a_strike_outside_two_barriers_is_a_vanilla_inside_plus_no_touches():
    market, barriers = FlatMarket("EURUSD", 1.15, 0.08, 0.04, 0.02), {"lower": 1.10, "upper": 1.22}
    at_barrier, outside = (value(market, Deal("double-knock-out", "call", k, **barriers), 180) for k in (1.10, 1.02))
    assert outside == pytest.approx(at_barrier + 0.08 * value(market, Deal("double-no-touch", **barriers), 180))
    assert value(market, Deal("double-knock-out", "call", 1.25, **barriers), 180) == 0.0


def test_digitals_and_touches_in_either_currency():
    for market, days, stdev, random in random_markets(3, 150):
        at, kind, currency = level(market, stdev, random), kind_of(random), str(random.choice(["ABC", "XYZ"]))

        def payoff(kind, at=at, currency=currency):
            cash = ql.CashOrNothingPayoff(KINDS[kind], at, 1.0)
            return ql.AssetOrNothingPayoff(KINDS[kind], at) if currency == "ABC" else cash

        option = ql.VanillaOption(payoff(kind), ql.EuropeanExercise(TODAY + days))
        expected = npv(option, ql.AnalyticEuropeanEngine(process(market)))
        assert value(market, Deal("digital", kind, at, payout_currency=currency), days) == pytest.approx(
            expected, abs=1e-9
        )
        for pay in ("hit", "expiry") if currency == "XYZ" else ():
            exercise = ql.AmericanExercise(TODAY, TODAY + days, pay == "expiry")
            option = ql.VanillaOption(payoff("call" if at > market.spot else "put"), exercise)
            expected = npv(option, ql.AnalyticDigitalAmericanEngine(process(market)))
            if not math.isnan(expected):  # it has no value under some negative rates
                assert value(market, Deal("one-touch", barrier=at, pay=pay), days) == pytest.approx(expected, abs=1e-9)
        if currency == "ABC":  # at the hit, a unit of base is worth the barrier
            in_base = value(market, Deal("one-touch", barrier=at, payout_currency="ABC"), days)
            assert in_base == pytest.approx(at * value(market, Deal("one-touch", barrier=at), days), rel=1e-8)


@pytest.mark.parametrize("rates", [(-0.0075, -0.007), (0.05, 0.01)], ids=["both negative", "ordinary"])
@pytest.mark.parametrize("barrier", [1.0801, 1.03, 1.15])
def test_a_touch_and_its_mean_time_follow_the_first_passage_density(rates, barrier):
    market, distance = FlatMarket("EURCHF", 1.08, 0.05, *rates), math.log(barrier / 1.08)
    drift = rates[0] - rates[1] - 0.5 * 0.05**2

    def mean(of):
        def by_log_time(log):
            t = math.exp(log)
            return (
                of(t)
                * abs(distance)
                / (0.05 * math.sqrt(2 * math.pi * t))
                * math.exp(-((distance - drift * t) ** 2) / (2 * 0.05**2 * t))
            )

        return quad(by_log_time, -30.0, 0.0, limit=200)[0]

    found = price_exotic(market, Deal("one-touch", barrier=barrier), 365)
    assert found.value == pytest.approx(mean(lambda t: math.exp(-rates[0] * t)), abs=1e-8)
    assert found.values["flat"].touch_chance == pytest.approx(mean(lambda t: 1.0), abs=1e-8)
    assert mean_life_days(found.deal, found.market) == pytest.approx(365 * (1 - mean(lambda t: 1 - t)), abs=1e-4)
    with_far_twin = Deal(
        "double-touch", pay="hit", lower=min(barrier, 0.5 + (barrier < 1.08)), upper=barrier if distance > 0 else 2.0
    )
    assert value(market, with_far_twin, 365) == pytest.approx(found.value, abs=1e-8)


def test_a_tiny_vol_against_a_large_carry_does_not_overflow():
    market = FlatMarket("USDHKD", 7.8, 0.001, 0.09, 0.01)
    forward = 7.8 * math.exp(0.08)
    chances = [value(market, Deal("one-touch", barrier=forward * by, pay="expiry"), 365) for by in (0.99, 1.0, 1.01)]
    assert np.array(chances) / math.exp(-0.09) == pytest.approx([1.0, 0.5, 0.0], abs=0.003)


def test_americans_on_spot_and_on_futures():
    for market, days, stdev, random in random_markets(4, 40):
        kind, strike = kind_of(random), level(market, stdev, random, -1.5, 1.5)
        deal = Deal("american", kind, strike, underlying=str(random.choice(["spot", "future"])))
        same = market
        if deal.underlying == "future":
            forward = market.spot * math.exp((market.quote_rate - market.base_rate) * days / 365)
            same = FlatMarket(market.pair, forward, market.vol, market.quote_rate, market.quote_rate)
        if max(same.quote_rate, same.base_rate) < 0.0:
            continue
        option = ql.VanillaOption(vanilla(kind, strike, days)[0], ql.AmericanExercise(TODAY, TODAY + days))
        expected = npv(option, ql.QdFpAmericanEngine(process(same), ql.QdFpAmericanEngine.highPrecisionScheme()))
        unit = market.spot * stdev
        assert value(market, deal, days) == pytest.approx(expected, abs=1e-5 * unit)
        others = other_methods(deal, Horizon.of(market, days, on_future=deal.underlying == "future"))
        assert others["Tree"] == pytest.approx(expected, abs=5e-4 * unit)
        if min(same.quote_rate, same.base_rate) > 0.0:
            approximation = npv(option, ql.BaroneAdesiWhaleyApproximationEngine(process(same)))
            assert others["Barone-Adesi-Whaley"] == pytest.approx(approximation, abs=3e-6 * market.spot)


@pytest.mark.parametrize("rates", [(0.1, 0.02), (0.02, 0.1), (0.0, 0.0)])
def test_an_american_whose_carry_outruns_its_vol_or_is_nil(rates):
    market, deal = FlatMarket("USDEGP", 1.0, 0.01, *rates), Deal("american", "put", 1.0)
    option = ql.VanillaOption(vanilla("put", 1.0, 1)[0], ql.AmericanExercise(TODAY, TODAY + 1825))
    expected = npv(option, ql.QdFpAmericanEngine(process(market), ql.QdFpAmericanEngine.highPrecisionScheme()))
    found = value(market, deal, 1825)
    assert found == pytest.approx(expected, rel=1e-3)
    assert found >= other_methods(deal, Horizon.of(market, 1825))["European"]


def test_the_exercise_boundary_is_where_time_value_ends():
    days, rates = price_exotic(
        FlatMarket("USDJPY", 90.0, 0.14, 0.02, 0.05), Deal("american", "call", 89.0), 90
    ).boundaries["flat"]

    def time_value(spot):
        option = ql.VanillaOption(vanilla("call", 89.0, 90)[0], ql.AmericanExercise(TODAY, TODAY + 90))
        return npv(option, ql.QdFpAmericanEngine(process(FlatMarket("USDJPY", spot, 0.14, 0.02, 0.05)))) - (spot - 89.0)

    assert time_value(rates[0] * 1.002) < 1e-9 and time_value(rates[0] * 0.998) > 1e-5
    assert days[0] == 0.0 and rates[-1] == pytest.approx(89.0, abs=0.2)
    never = price_exotic(FlatMarket("USDJPY", 90.0, 0.14, 0.02, 0.0), Deal("american", "call", 89.0), 90)
    assert np.isnan(never.boundaries["flat"][1]).all() and not never.is_exercised
    assert price_exotic(
        FlatMarket("USDJPY", 1.003 * rates[0], 0.14, 0.02, 0.05), Deal("american", "call", 89.0), 90
    ).is_exercised


def asian_option(deal, days):
    dates = [TODAY + days * (i + 1) // deal.fixings for i in range(deal.fixings)]
    past, mean, geometric = deal.past_fixings or 0, deal.past_average or 1.0, deal.average == "geometric"
    style, so_far = (ql.Average.Geometric, mean**past) if geometric else (ql.Average.Arithmetic, mean * past)
    strike = 1.0 if deal.strike == "average" else deal.strike
    return ql.DiscreteAveragingAsianOption(style, so_far, past, dates, *vanilla(deal.kind, strike, days))


@pytest.mark.parametrize("past", [{}, {"past_fixings": 5, "past_average": 1.12}], ids=["fresh", "part-way"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_average_rates(kind, past):
    market = FlatMarket("EURUSD", 1.15, 0.15, 0.05, 0.01)
    deal = Deal("asian", kind, 1.16, average="geometric", fixings=12, **past)
    expected = npv(asian_option(deal, 360), ql.AnalyticDiscreteGeometricAveragePriceAsianEngine(process(market)))
    assert value(market, deal, 360) == pytest.approx(expected, rel=1e-10)
    deal = Deal("asian", kind, 1.16, fixings=12, **past)
    found, option = price_exotic(market, deal, 360), asian_option(deal, 360)
    assert 0.0 < (error := found.values["flat"].error) < 3e-4 * found.value
    assert found.value == pytest.approx(npv(option, ql.ChoiAsianEngine(process(market), 10.0, 1 << 12)), abs=3 * error)
    levy = npv(option, ql.TurnbullWakemanAsianEngine(process(market)))
    assert other_methods(deal, found.market)["Levy"] == pytest.approx(levy, rel=1e-9)


@pytest.mark.parametrize("average", ["arithmetic", "geometric"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_average_strikes_against_a_plain_simulation(kind, average):
    market = Horizon.of(FlatMarket("EURUSD", 1.15, 0.15, 0.05, 0.01), 365)
    steps = np.random.default_rng(7).normal((0.04 - 0.15**2 / 2) / 6, 0.15 / 6**0.5, (400_000, 6))
    fixings = np.column_stack([np.full((len(steps), 2), 1.1), 1.15 * np.exp(steps.cumsum(axis=1))])
    means = fixings.mean(axis=1) if average == "arithmetic" else np.exp(np.log(fixings).mean(axis=1))
    paid = math.exp(-0.05) * np.maximum((fixings[:, -1] - means) * (1 if kind == "call" else -1), 0.0)
    deal = Deal("asian", kind, "average", average=average, fixings=6, past_fixings=2, past_average=1.1)
    found = asian_values(deal, market, "flat", np.array([1.15]))[0].item()
    assert found == pytest.approx(paid.mean(), abs=3 * paid.std() / len(paid) ** 0.5)
    assert other_methods(deal, market).get("Levy", found) == pytest.approx(found, rel=0.02)  # two moments miss the skew


def test_an_average_that_past_fixings_have_decided_is_a_forward():
    market, past = FlatMarket("EURUSD", 1.15, 0.1, 0.03, 0.03), {"fixings": 1, "past_fixings": 11, "past_average": 1.3}
    call, put = (price_exotic(market, Deal("asian", kind, 1.1, **past), 30) for kind in ("call", "put"))
    expected = math.exp(-0.03 * 30 / 365) * ((11 * 1.3 + 1.15) / 12 - 1.1)
    assert (call.value, other_methods(call.deal, call.market)["Levy"]) == pytest.approx([expected] * 2, rel=1e-5)
    assert put.value == 0.0


def test_compounds_and_their_parity():
    for market, days, stdev, random in random_markets(5, 40):
        days, kind, strike = days + 1, kind_of(random), level(market, stdev, random, -1, 1)
        decision, price = int(random.integers(1, days)), market.spot * stdev * random.uniform(0.05, 0.6)
        found = {}
        for outer in ("call", "put"):
            deal = Deal("compound", kind, strike, compound_kind=outer, compound_strike=price, decision=decision)
            option = ql.CompoundOption(*vanilla(outer, price, decision), *vanilla(kind, strike, days))
            found[outer] = value(market, deal, days)
            # QuantLib's bivariate normal is good to six places.
            assert found[outer] == pytest.approx(
                npv(option, ql.AnalyticCompoundOptionEngine(process(market))), abs=3e-6 * market.spot
            )
        terms = Horizon.of(market, days)
        under = black_price(market.vol, terms.forward, strike, terms.years, kind == "call", terms.discount)
        paid = price * math.exp(-market.quote_rate * decision / 365)
        assert found["call"] - found["put"] == pytest.approx(under - paid, abs=1e-11 * market.spot)


def test_greeks_of_a_barrier_out_of_reach_are_the_vanillas():
    market = FlatMarket("EURUSD", 1.15, 0.09, 0.04, 0.02)
    found = price_exotic(market, Deal("knock-out", "put", 1.12, 5.0), 180).greeks["flat"]
    option = ql.VanillaOption(*vanilla("put", 1.12, 180))
    npv(option, ql.AnalyticEuropeanEngine(process(market)))
    expected = [option.delta(), option.gamma() * 0.0115, option.vega() / 100, option.thetaPerDay()]
    assert [found.delta, found.gamma, found.vega, found.theta] == pytest.approx(expected, rel=1e-3)
    assert [found.rho_quote, found.rho_base] == pytest.approx(
        [option.rho() / 100, option.dividendRho() / 100], rel=1e-3
    )
