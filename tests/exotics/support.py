"""Markets for the exotics' tests, and the same markets as QuantLib has them."""

from functools import cache

import numpy as np
import QuantLib as ql

from benchmarks.quantlib_models import TODAY, curve, quote
from core.readers.files import read_paths
from core.surface.build import build_surfaces
from core.valuation.exotic.values import deal_values
from core.valuation.horizon import Horizon
from core.valuation.smiles import FlatMarket
from tests.support import june_2026

KINDS = {"call": ql.Option.Call, "put": ql.Option.Put}


@cache
def june_snapshot(day):
    return read_paths([june_2026(day)]).usable()[-1]


@cache
def june_surface(pair, day=10):
    return build_surfaces(june_snapshot(day), pair).pick()


def value(source, deal, when, model="flat", mixing=0.5):
    """In the quote currency, for a unit of base or of payout."""
    market = Horizon.of(source, when, mixing, deal.underlying == "future")
    return deal_values(deal, market, model, np.array([market.spot])).item()


def random_markets(seed, count):
    """Each with its days, its stdev, and the generator for the rest of the deal."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        spot, vol = random.choice([0.65, 1.15, 150.0]), random.uniform(0.03, 0.3)
        market = FlatMarket("ABCXYZ", float(spot), vol, *random.uniform(-0.01, 0.08, 2).tolist())
        days = int(np.exp(random.uniform(0.0, np.log(730.0))))
        yield market, days, vol * (days / 365) ** 0.5, random


def process(market):
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), market.vol, ql.Actual365Fixed()))
    return ql.BlackScholesMertonProcess(quote(market.spot), curve(market.base_rate), curve(market.quote_rate), vol)


def npv(option, engine):
    option.setPricingEngine(engine)
    return option.NPV()


def vanilla(kind, strike, days):
    """The payoff and the exercise."""
    return ql.PlainVanillaPayoff(KINDS[kind], float(strike)), ql.EuropeanExercise(TODAY + days)


def barrier_option(deal, spot, days):
    name = ("Up" if deal.barrier > spot else "Down") + ("In" if deal.product == "knock-in" else "Out")
    return ql.BarrierOption(getattr(ql.Barrier, name), deal.barrier, 0.0, *vanilla(deal.kind, deal.strike, days))
