import itertools
import math

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_models import curve, quote
from core import Deal, black_price, price_exotic
from core.models.exotic.closed_form import flat_values
from core.valuation.horizon import Horizon
from tests.exotics.support import barrier_option, june_surface, npv, value, vanilla
from tests.support import MAJORS


def test_vanna_volga_gives_its_pillars_exactly_and_its_approximations_nearly():
    for pair in MAJORS:
        pillars = Horizon.of(june_surface(pair), "3M").smiles.pillars(92)
        between = np.linspace(*pillars.log_strikes[[0, 2]], 9)
        for form in ("exact", "first", "second"):
            assert pillars.smile(pillars.log_strikes, form) == pytest.approx(pillars.vols, abs=1e-12)
        first, second = (
            np.abs(pillars.smile(between, form) - pillars.smile(between)).max() for form in ("first", "second")
        )
        assert second < 0.2 * first < 0.2 * 0.0001  # a hundredth of a vol point


def with_one_sided_greeks(deal, market):
    (_, claim), pillars = deal.claims(market.spot, market.base)[0], market.smiles.pillars(market.days)
    spots = market.spot * np.array([0.9999, 1.0, 1.0001])
    values = np.array(
        [flat_values(claim, spots, market.years, pillars.atm + n * 1e-4, *market.rates) for n in range(3)]
    )
    vegas = np.diff(values, axis=0) / 1e-4
    greeks = [vegas[0, 1], (vegas[0, 2] - vegas[0, 0]) / 2e-4, (vegas[1, 1] - vegas[0, 1]) / 1e-4]
    survival = value(market.surface, Deal("no-touch", barrier=deal.barrier), market.days) / market.discount
    return values[0, 1] + survival * pillars.charges @ greeks


def test_vanna_volga_matches_quantlibs_engines():
    """Struck at a pillar, where the surface's vanilla is vanna-volga's own.

    QuantLib's Greeks are one-sided, and coarser still with two barriers. Taken its way, the values are the same.
    """
    for pair, when in (("EURUSD", "3M"), ("GBPUSD", "1Y"), ("USDJPY", "1M")):
        market = Horizon.of(surface := june_surface(pair), when)
        pillars, (quote_rate, base_rate), years = market.smiles.pillars(market.days), market.rates, market.years
        put, atm, call = map(quote, pillars.vols)
        quotes = [ql.DeltaVolQuote(atm, ql.DeltaVolQuote.Spot, years, ql.DeltaVolQuote.AtmDeltaNeutral)]
        quotes += [
            ql.DeltaVolQuote(delta, vol, years, ql.DeltaVolQuote.Spot) for delta, vol in ((-0.25, put), (0.25, call))
        ]
        terms = (*map(ql.DeltaVolQuoteHandle, quotes), quote(market.spot), curve(quote_rate), curve(base_rate))
        lower, upper = (market.spot * np.exp(market.stdev * np.array([-1.6, 1.5]))).tolist()
        strike, unit = market.forward * math.exp(pillars.log_strikes[1]), market.spot * market.stdev
        for kind, level in itertools.product(("call", "put"), (lower, upper)):
            for product in ("knock-in", "knock-out"):
                deal = Deal(product, kind, strike, level)
                expected = npv(barrier_option(deal, market.spot, market.days), ql.VannaVolgaBarrierEngine(*terms))
                assert value(surface, deal, when, "vanna-volga") == pytest.approx(expected, abs=5e-4 * unit)
            assert with_one_sided_greeks(deal, market) == pytest.approx(expected, abs=1e-8 * unit)
            option = ql.DoubleBarrierOption(
                ql.DoubleBarrier.KnockOut, lower, upper, 0.0, *vanilla(kind, strike, market.days)
            )
            found = value(
                surface, Deal("double-knock-out", kind, strike, lower=lower, upper=upper), when, "vanna-volga"
            )
            assert found == pytest.approx(npv(option, ql.VannaVolgaIKDoubleBarrierEngine(*terms)), abs=2.5e-3 * unit)


def test_a_digital_on_the_smile_is_the_limit_of_a_call_spread():
    surface = june_surface("USDJPY")
    market, strikes = Horizon.of(surface, "3M"), np.array([154.99, 155.01])
    calls = black_price(
        surface.at_strikes("3M", strikes).vols[0], market.forward, strikes, market.years, True, market.discount
    )
    found = price_exotic(surface, Deal("digital", "call", 155.0), "3M")
    assert found.value == pytest.approx((calls[0] - calls[1]) / 0.02, abs=1e-6)
    assert (
        found.values["local"].value == pytest.approx(found.value, abs=2e-4)
        and abs(found.value - found.flat_value) > 0.01
    )
    in_usd = price_exotic(surface, Deal("digital", "put", 155.0, payout_currency="USD"), "3M", beside=())
    put = calls.mean() - market.discount * (market.forward - 155.0)
    assert in_usd.value * market.spot == pytest.approx(155.0 * (market.discount - found.value) - put, abs=1e-4)
