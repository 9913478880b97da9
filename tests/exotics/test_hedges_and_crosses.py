import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats.qmc import MultivariateNormalQMC

from core import Deal, FlatMarket, InputError, black_price, cross_vol, crosses, implied_correlation, price_exotic
from core.analytics.exotics.hedges import KnockOut, textbook_hedges
from core.analytics.exotics.triangle import realised_correlation
from core.trades.money import Notional
from core.valuation.horizon import Horizon
from tests.exotics.support import june_surface, value


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("barrier", [1.08, 1.23])
def test_the_textbook_hedges_tend_to_the_knock_out(kind, barrier):
    market = FlatMarket("EURUSD", 1.15, 0.1, 0.04, 0.01)
    knock_out, exact = (
        KnockOut(kind == "call", 1.16, barrier, barrier > 1.15, 1.0, 0.1, 0.04, 0.01),
        value(market, Deal("knock-out", kind, 1.16, barrier), 365),
    )
    for hedge in (
        knock_out.by_dates,
        lambda count: knock_out.by_strikes(8 * count, barrier * (2.0 if barrier > 1.15 else 0.5)),
    ):
        assert 2 * knock_out.worth(hedge(200), 1.15) - knock_out.worth(hedge(100), 1.15) == pytest.approx(
            exact, abs=1e-5
        )


def test_symmetry_is_exact_with_equal_rates_and_is_not_offered_for_a_reverse():
    market = Horizon.of(FlatMarket("EURUSD", 1.15, 0.1, 0.03, 0.03), 180)
    symmetry = textbook_hedges(deal := Deal("knock-out", "call", 1.16, 1.10), market)[0]
    assert (symmetry.cost, symmetry.worst_miss) == pytest.approx(
        (value(market.smiles.source, deal, 180), 0.0), abs=1e-12
    )
    assert "Put-call symmetry" not in [
        one.name for one in textbook_hedges(Deal("knock-out", "call", 1.16, 1.25), market)
    ]


@pytest.mark.parametrize(
    ("pair", "series", "deal"),
    [
        ("EURUSD", "EUUZ6", Deal("knock-out", "call", 1.17, 1.12)),
        ("EURUSD", "EUUZ6", Deal("knock-in", "put", 1.14, 1.10)),
        ("USDJPY", "JPUZ6", Deal("knock-out", "put", 157.0, 165.0)),
        ("USDJPY", "JPUZ6", Deal("one-touch", barrier=152.0)),
        ("USDJPY", "JPUZ6", Deal("double-no-touch", lower=148.0, upper=169.0, payout_currency="USD")),
    ],
)
def test_the_listed_hedge_costs_what_the_models_say_and_takes_most_of_its_risk(pair, series, deal):
    surface = june_surface(pair)
    size = 2e8 if deal.pays_cash and not deal.payout_currency else 2e6 if deal.pays_cash else 1e8
    found = price_exotic(surface, deal, series, Notional(size))
    hedge, usd = found.hedge, 1 / surface.market.spot if pair == "USDJPY" else 1.0
    assert {one.symbol for one in hedge.contracts} <= set(surface.chain.symbol.tolist())
    assert all(isinstance(one.lots, int) and one.lots for one in hedge.contracts)
    assert hedge.typical_miss < 0.3 * hedge.unhedged
    values = [usd * size * found.in_quote * one.value for one in found.values.values() if one.model != "flat"]
    cost, miss = hedge.cost_usd + usd * hedge.deposit, usd * hedge.typical_miss
    assert min(values) - miss < cost < max(values) + miss


def test_a_regular_knock_out_is_hedged_by_its_vanilla_less_the_opposite_option():
    hedge = price_exotic(june_surface("USDJPY"), Deal("knock-out", "put", 157.0, 165.0), "JPUZ6", beside=()).hedge
    yen_calls = sum(one.lots for one in hedge.contracts if one.is_call)
    assert yen_calls == pytest.approx(10e6 * 157 / 12.5e6, rel=0.05)
    assert sum(one.lots for one in hedge.contracts if not one.is_call) < -0.5 * yen_calls


def test_a_deal_too_small_for_a_lot_has_no_contracts():
    assert not price_exotic(
        june_surface("EURUSD"), Deal("knock-out", "call", 1.17, 1.12), "3M", Notional(100.0), beside=()
    ).hedge.contracts


def simulated_usd_prices(found, count=1 << 16):
    """Of the two currencies at expiry, under USD's measure, as shares of their forwards."""
    (first, second), rho = found.markets, found.triangles[0].usd_correlation
    shocks = MultivariateNormalQMC([0, 0], [[1, rho], [rho, 1]], seed=1).random(count).T
    return [np.exp(one.stdev * shock - 0.5 * one.stdev**2) for one, shock in zip((first, second), shocks, strict=True)]


@pytest.mark.parametrize(
    "pairs", [("EURUSD", "USDJPY"), ("USDJPY", "AUDUSD"), ("USDCAD", "USDCHF"), ("GBPUSD", "EURUSD")]
)
def test_crosses_baskets_and_quantos_against_a_simulation(pairs):
    found = crosses([june_surface(pair) for pair in pairs], "1Y", correlations=[0.6])
    (under, payer), (first, second) = found.markets, simulated_usd_prices(found)
    quoted = [
        price ** (-1 if pair.startswith("USD") else 1) for pair, price in zip(pairs, (first, second), strict=True)
    ]
    assert np.corrcoef(np.log(quoted))[0, 1] == pytest.approx(0.6, abs=0.003)
    assert found.triangles[0].vol * math.sqrt(under.years) == pytest.approx(np.log(first / second).std(), rel=0.003)

    usd_discount = june_surface(pairs[0]).market.usd_discount(date(2027, 6, 10))
    basket = usd_discount * np.maximum((2 * first + second) / 3 - 1.0, 0.0).mean()
    assert found.basket(True, 100.0, [2, 1]).value == pytest.approx(basket, rel=0.005)

    # Paid in the second currency, so each outcome weighs what that is then worth.
    forward_ratio = (payer.forward / payer.spot) ** (-1 if payer.base == "USD" else 1)
    weights = june_surface(pairs[1]).market.usd_discount(date(2027, 6, 10)) * forward_ratio * second
    rates, strike = under.forward * quoted[0], 1.02 * under.forward
    assert found.quanto(True, strike).value == pytest.approx(
        (weights * np.maximum(rates / strike - 1, 0)).mean(), rel=0.005
    )
    assert found.quanto(False, strike, digital=True).value == pytest.approx(
        (weights * (rates < strike)).mean(), abs=0.0015
    )


def test_a_cross_vol_and_its_correlation_are_inverses():
    surfaces = [june_surface("EURUSD"), june_surface("USDJPY")]
    triangle = crosses(surfaces, "3M", cross_vols=[0.075]).triangles[0]
    assert (triangle.name, triangle.vol) == ("EURJPY", pytest.approx(0.075)) and triangle.correlation < 0.0
    assert implied_correlation(0.06, 0.08, cross_vol(0.06, 0.08, 0.3)) == pytest.approx(0.3)
    one = Horizon.of(surfaces[0], "3M")
    same = crosses(surfaces, "3M", correlations=[-1.0]).basket(False, 98.0, [1e9, 1.0])
    assert same.value == pytest.approx(black_price(one.atm, 1.0, 0.98, one.years, False, one.discount))


def test_realised_correlation_uses_the_days_that_both_have():
    days = [date(2026, 1, 1) + timedelta(day) for day in range(4000)]
    paths = np.exp(
        0.005 * np.random.default_rng(2).multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], len(days)).cumsum(axis=0)
    )
    first, second = (dict(zip(days, path, strict=True)) for path in paths.T)
    assert realised_correlation(first, dict(list(second.items())[::2]), 1500) == (pytest.approx(-0.5, abs=0.05), 1500)
    with pytest.raises(InputError, match="needs 11 days"):
        realised_correlation(first, dict(list(second.items())[:5]), 20)


def test_correlations_that_cannot_hold_together_are_refused():
    found = crosses(
        [june_surface(pair) for pair in ("EURUSD", "GBPUSD", "AUDUSD")], "3M", correlations=[0.9, 0.9, -0.9]
    )
    with pytest.raises(InputError, match="cannot all hold"):
        found.basket(True)
