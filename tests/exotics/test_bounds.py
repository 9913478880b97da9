"""Every product and model stays inside the bounds that vanillas give."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from core import Deal, FlatMarket, black_price, price_exotic
from core.reports.exotics import exotic_facts, values_table
from core.trades.exotic_terms import PRODUCTS
from core.trades.money import Notional
from core.valuation.exotic import model_value as model_values
from core.valuation.exotic.bounds import deal_bounds
from core.valuation.horizon import Horizon
from tests.exotics.support import june_surface, random_markets, value


def far_deal(product, market, random):
    """With each level up to six standard deviations from spot."""

    def level(low, high):
        return market.spot * math.exp(market.stdev * random.uniform(low, high))

    def pick(*choices):
        return choices[random.integers(len(choices))]

    terms = {
        "kind": pick("call", "put"),
        "strike": level(-6, 6),
        "barrier": level(-6, 6),
        "lower": level(-6, -0.05),
        "upper": level(0.05, 6),
        "pay": pick("hit", "expiry"),
        "payout_currency": pick(market.base, market.quote),
        "underlying": pick("spot", "spot", "future"),
        "average": pick("arithmetic", "geometric"),
        "fixings": pick(1, 2, 4),
        "compound_kind": pick("call", "put"),
        "compound_strike": market.spot * market.stdev * random.uniform(0.01, 2.0),
        "decision": max(market.days // 3, 1),
        "triggers": (level(-4, 4), level(-6, 6)),
    }
    if product == "asian":
        terms["strike"] = pick(terms["strike"], terms["strike"], "average")
        terms |= pick({}, {"past_fixings": 3, "past_average": level(-1, 1)})
    return Deal(product, **{name: terms[name] for name in PRODUCTS[product] if name in terms})


def on_surface(market, is_call, strike):
    """A vanilla and a digital that pays the quote currency, from the surface's public vols."""
    strikes = strike * np.array([1 - 1e-6, 1.0, 1 + 1e-6])
    vols = market.surface.at_strikes(market.surface.trade_date + timedelta(market.days), strikes).vols
    below, on, above = black_price(vols[0], market.forward, strikes, market.years, is_call, market.discount)
    return on, abs(below - above) / (2e-6 * strike)


def textbook_bounds(deal, market):
    """The plainest ones, in the quote currency, worked out apart from the code under test."""
    lower, upper = deal.barriers(market.spot)
    in_base = deal.payout_currency == market.base

    def digital(is_call, strike):
        option, cash = on_surface(market, is_call, strike)
        return strike * cash + (option if is_call else -option) if in_base else cash

    if deal.product == "digital":
        return (digital(deal.is_call, deal.strike),) * 2
    if deal.pays_cash:
        beyond = sum(digital(level > market.spot, level) for level in (lower, upper) if 0.0 < level < math.inf)
        payout = market.discount * (market.forward if in_base else 1.0)
        if deal.pays_at_hit:  # a negative rate makes an early payment the lesser
            return beyond * math.exp(min(*market.rates, 0.0) * market.years), math.inf
        return (0.0, payout - beyond) if deal.product.endswith("no-touch") else (beyond, payout)
    if deal.product in ("asian", "contingent-premium") or deal.underlying == "future":
        return 0.0, math.inf
    option = on_surface(market, deal.is_call, deal.strike)[0]
    if deal.product == "american":
        return max(option, (market.spot - deal.strike) * (1 if deal.is_call else -1)), math.inf
    if deal.product == "compound":
        return 0.0, option if deal.compound_kind == "call" else deal.compound_strike * max(market.discount, 1.0)
    far = upper if deal.is_call else lower
    lost = 0.0  # what the option pays when it ends past the barrier on its paying side
    if 0.0 < far < math.inf:
        edge = max(far, deal.strike) if deal.is_call else min(far, deal.strike)
        tail, cash = on_surface(market, deal.is_call, edge)
        lost = tail + abs(edge - deal.strike) * cash
    return (0.0, option - lost) if deal.product.endswith("out") else (lost, option)


@pytest.mark.parametrize("product", PRODUCTS)
def test_out_to_six_deviations_every_model_is_inside_the_bounds_and_a_failed_one_is_never_the_headline(product):
    random, priced = np.random.default_rng(list(PRODUCTS).index(product)), 0
    for pair, when in [("EURUSD", "3M"), ("USDJPY", "1Y")] * (1 if product == "asian" else 3):
        market = Horizon.of(surface := june_surface(pair, 30), when)
        deal = far_deal(product, market, random)
        found = price_exotic(surface, deal, market.days)
        least, most = textbook_bounds(deal, market)
        for model in list(found.values.values())[1:]:
            assert least - 1e-8 * market.spot <= model.value * found.in_quote <= most + 1e-8 * market.spot, deal
            assert found.bounds.least <= model.value <= found.bounds.most
            unit = 1.0 if deal.pays_cash else market.spot * market.stdev / found.in_quote
            assert model.held or abs(model.value - model.own_value) <= 6e-4 * unit + 3 * model.error
            assert bool(model.held) <= bool(model.flags)
            priced += 1
        assert not found.values[found.model].fails, deal
    assert priced >= 6


@pytest.mark.parametrize("product", [product for product in PRODUCTS if product != "contingent-premium"])
def test_the_bounds_never_exclude_a_value_that_is_known_to_be_right(product):
    """At a flat vol the closed forms, checked elsewhere against QuantLib, are free of arbitrage."""
    for source, days, stdev, random in random_markets(len(product), 5 if product in ("asian", "american") else 20):
        deal = far_deal(product, Horizon.of(source, days + 3), random)
        market = Horizon.of(source, days + 3, on_future=deal.underlying == "future")
        least, most = deal_bounds(deal, market, market.spot)
        unit = market.spot * stdev if not deal.pays_cash else market.spot if deal.payout_currency == "ABC" else 1.0
        within = unit * {"asian": 3e-3, "american": 1e-4}.get(product, 1e-6)
        assert least - within <= value(source, deal, days + 3) <= most + within, (source, days, deal)


def test_a_one_touchs_cap_is_the_cheapest_call_that_covers_it():
    """With no carry, that is the least C(K) / (B - K): Brown, Hobson and Rogers, 2001."""
    strikes = np.linspace(0.9, 1.0999, 20_000)
    expected = (black_price(0.1, 1.0, strikes, 1.0, True) / (1.1 - strikes)).min()
    found = price_exotic(FlatMarket("EURUSD", 1.0, 0.1), Deal("one-touch", barrier=1.1), 365)
    assert found.bounds.most == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("pair", "barrier"), [("EURUSD", 1.0), ("USDJPY", 140.0)])
def test_a_far_one_touch_is_worth_about_twice_the_digital_and_vanna_volga_is_marked(pair, barrier):
    surface, million = june_surface(pair, 30), Notional(1e6)
    digital = price_exotic(surface, Deal("digital", "put", barrier), "3M", million, beside=()).value
    touch = price_exotic(surface, Deal("one-touch", barrier=barrier), "3M", million, "vanna-volga")
    held = touch.values["vanna-volga"]
    assert held.own_value < digital <= held.value == touch.bounds.least and held.held == "floor"
    assert touch.model == "local" and touch.value == pytest.approx(2 * digital, rel=0.15)
    assert held.touch_chance >= digital and list(touch.greeks) == ["flat", "local"]
    assert touch.spread == np.ptp(
        [touch.values[name].value for name in ("local", "heston", "slv") if not touch.values[name].held]
    )
    assert "held at their floor" in " ".join(touch.notes) and exotic_facts(touch)[0][0] == "Local vol"
    assert [row.cells[-1] for row in values_table(touch).rows[:3]] == ["", "floor", ""]
    # The hedge is weighed by a chance of a touch that the vanillas allow, and not by the flat vol's.
    assert touch.hedge.unhedged > 0.8 * million.amount * math.sqrt(digital)
    curve = touch.curves["local"]
    assert curve.values.min() > 0.0 and curve.values[0] == pytest.approx(1.0, abs=0.01)


def test_vanna_volga_gives_way_before_it_reaches_a_bound_and_keeps_the_headline_nearer_in():
    far, near = (price_exotic(june_surface("EURUSD", 30), Deal("one-touch", barrier=at), "3M") for at in (1.045, 1.11))
    blind = far.values["vanna-volga"]
    assert blind.fails and not blind.held and blind.value < 0.6 * far.value and far.model == "local"
    assert near.model == "vanna-volga" and not any(model.flags for model in near.values.values())


def test_where_every_model_fails_the_headline_is_a_bound_with_no_greeks(monkeypatch):
    monkeypatch.setattr(model_values, "deal_values", lambda *_: np.array([-1.0]))
    found = price_exotic(replace(june_surface("EURUSD")), Deal("one-touch", barrier=1.1), "3M")
    report = found.to_report(with_charts=False)
    record = report.record(report)
    assert exotic_facts(found)[0][0] == "At least" and "No smile model" in found.notes[-1]
    assert (record["held"], record["value"]) == ("floor", record["bounds"]["least"])
    assert all(map(math.isnan, (record["greeks"]["delta"], record["band"], record["spread"])))


def test_a_flat_headline_that_the_smile_rules_out_says_so():
    found = price_exotic(june_surface("EURUSD", 30), Deal("one-touch", barrier=1.0), "3M", model="flat", beside=())
    assert found.value < found.bounds.least and "ignores the smile" in found.notes[-1]
