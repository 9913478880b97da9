"""From listed premiums to OTC vols: futures, forwards, discounting, the basis and inversion."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from core.errors import InputError
from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.market.pairs import PAIRS
from core.market.tenors import add_tenor, delivery_date, parse_tenor, spot_date
from core.models.vanilla.american import american_price
from core.quotes.snapshot import Moment, Price
from core.surface.build import build_surfaces
from core.surface.flags import Flag, Reason
from core.surface.settings import Settings
from tests.surface.markets import (
    FOREIGN_RATE,
    SPOTS,
    TODAY,
    USD_RATE,
    changed,
    largest_move,
    made_up,
    scaled,
    skewed,
    true_forward,
    with_future,
)

pairs = pytest.mark.parametrize("name", sorted(SPOTS))
CURVE = ("1W", "1M", "3M", "6M", "1Y", "2Y")


def settle(snapshot, name="EURUSD", **settings):
    return build_surfaces(snapshot, name, Settings(**settings))["settle"]


def forward_points(name, spot=True):
    pair = PAIRS[name]
    otc_spot = pair.flip(SPOTS[name])
    outrights = {t: pair.flip(true_forward(name, delivery_date(pair, TODAY, parse_tenor(t)))) for t in CURVE}
    quotes = [ForwardQuote(TODAY, name, tenor, (rate - otc_spot) / pair.pip) for tenor, rate in outrights.items()]
    return MarketInputs((*quotes, *[ForwardQuote(TODAY, name, "SPOT", otc_spot)] * spot))


def deposits(name, tenors):
    quotes = []
    for currency, rate in (("USD", USD_RATE), (PAIRS[name].currency, FOREIGN_RATE)):
        for tenor in tenors:
            days = (add_tenor(TODAY, parse_tenor(tenor)) - TODAY).days
            simple = math.expm1(rate * days / 365) * (360 if currency in ("USD", "EUR") else 365) / days
            quotes.append(RateQuote(TODAY, currency, tenor, 100 * simple))
    return MarketInputs(rates=tuple(quotes))


@pairs
@pytest.mark.parametrize(
    ("inputs", "source", "spot_is_implied"),
    [
        (lambda name: MarketInputs(), "futures", True),
        (lambda name: MarketInputs(forward_points(name).forwards[-1:]), "futures", False),
        (forward_points, "your forward points", False),
        (lambda name: forward_points(name, spot=False), "your forward points", True),
        (lambda name: deposits(name, CURVE), "your rates", True),
        (lambda name: deposits(name, ["3M"]), "your rates", True),
    ],
    ids=["futures", "spot", "spot and points", "points", "rate curves", "flat rates"],
)
def test_every_source_of_forwards_gives_the_true_forwards_and_vols(name, inputs, source, spot_is_implied):
    surface, pair = settle(made_up(name), name, basis="ratio", inputs=inputs(name)), PAIRS[name]
    assert (surface.market.forward_source, surface.market.spot_is_implied) == (source, spot_is_implied)
    assert surface.notes == ()
    for row in surface.grid.rows:
        assert row.spot == pytest.approx(pair.flip(SPOTS[name]), rel=2e-5)
        assert row.forward == pytest.approx(pair.flip(true_forward(name, spot_date(pair, row.expiry))), rel=2e-5)
        base_rate = USD_RATE if pair.inverted else FOREIGN_RATE
        assert row.base_discount == pytest.approx(math.exp(-base_rate * row.years), abs=4e-4)  # two days' carry
    np.testing.assert_allclose(surface.quote_vols[surface.reasons == 0], 0.10, atol=1e-6)


@pairs
def test_the_additive_basis_shifts_the_strike_and_keeps_the_premium(name):
    surface, pair = settle(made_up(name, skewed), name), PAIRS[name]
    chain = surface.chain
    for row in np.flatnonzero(surface.reasons == 0)[::5]:
        expiry = chain.series[chain.series_index[row]].expiry
        forward, years = true_forward(name, spot_date(pair, expiry)), (expiry - TODAY).days / 365
        strike = chain.strike[row] - (surface.terms.future[row] - forward)
        kind, discount = ql.Option.Call if chain.is_call[row] else ql.Option.Put, math.exp(-USD_RATE * years)
        stdev = ql.blackFormulaImpliedStdDev(kind, strike, forward, chain.settle[row], discount, 0.0, 0.05, 1e-12)
        assert surface.quote_vols[row] == pytest.approx(stdev / math.sqrt(years), abs=1e-6)
        assert surface.terms.otc_strike[row] == pytest.approx(pair.flip(strike), rel=1e-9)
        assert surface.terms.otc_is_call[row] == (chain.is_call[row] != pair.inverted)


def test_dear_yen_calls_are_dear_dollar_puts():
    euro, yen = (settle(made_up(name, skewed), name, basis="ratio") for name in ("EURUSD", "USDJPY"))
    assert euro.grid.vol("3M", "RR25") > 0.01
    assert yen.grid.vol("3M", "RR25") < -0.01
    smile = yen.smile("JPUZ6")
    for log_strike in (-0.1, 0.0, 0.1):
        vol = yen.at_strike("JPUZ6", smile.forward * math.exp(-log_strike)).vol
        assert vol == pytest.approx(skewed(log_strike, smile.years), abs=2e-4)


def test_parity_gives_the_usd_rate():
    market = settle(made_up()).market
    assert market.discount_source == "put-call parity"
    for days in (7, 90, 400):
        assert market.usd_discount(TODAY + timedelta(days)) == pytest.approx(math.exp(-USD_RATE * days / 365), abs=1e-6)


def test_without_rates_or_parity_premiums_are_undiscounted_and_flagged():
    snapshot = made_up()
    deep = np.flatnonzero(settle(snapshot).reasons == Reason.IN_THE_MONEY)
    surface = settle(scaled(snapshot, "EURUSD", dict.fromkeys(deep, math.nan)))
    assert surface.market.usd_discount(date(2027, 6, 10)) == 1.0
    assert (surface.grid.flags & Flag.UNDISCOUNTED).all()
    assert "not discounted" in surface.notes[0]


def test_a_rate_typed_as_a_fraction_is_questioned_and_costs_no_quote():
    surface = settle(made_up(), inputs=MarketInputs(rates=(RateQuote(TODAY, "USD", "3M", 0.04),)))
    assert "The USD rate given is 0.04%, but put-call parity implies 4.00%. Check it." in surface.notes
    assert not (surface.reasons == Reason.OUTLIER).any()


def test_yesterdays_forwards_are_not_used_today():
    surface = settle(made_up(), inputs=MarketInputs((ForwardQuote(date(2026, 6, 9), "EURUSD", "SPOT", 1.3),)))
    assert surface.market.spot == pytest.approx(1.15)
    assert "hold nothing for EURUSD on 2026-06-10" in surface.notes[0]


def test_a_given_spot_far_from_the_futures_is_flagged():
    surface = settle(made_up(), inputs=MarketInputs((ForwardQuote(TODAY, "EURUSD", "SPOT", 1.18),)))
    assert (surface.grid.flags & Flag.FORWARD_MISMATCH).all()


@pytest.mark.parametrize("curve", [{"SPOT": 0.0}, {"SPOT": 0.00625}, {"SPOT": 160.0, "1M": -40_000.0}])
def test_an_impossible_spot_or_forward_is_refused(curve):
    inputs = MarketInputs(tuple(ForwardQuote(TODAY, "USDJPY", *quote) for quote in curve.items()))
    with pytest.raises(InputError, match="Give spot as the OTC rate"):
        settle(made_up("USDJPY"), "USDJPY", inputs=inputs)


@pytest.mark.parametrize("factor", [1.02, 10])
def test_a_wrong_spot_in_the_chain_is_named_and_left_out(factor):
    clean = made_up(spot=True)
    surface = settle(changed(clean, "EURUSD", spot=Price(settle=1.15 * factor)))
    assert surface.notes[0].startswith("Spot at")
    assert largest_move(settle(clean), surface) < 1e-6


def test_a_future_in_its_last_two_days_stays_out_of_the_forward_curve():
    today = date(2026, 9, 14)
    snapshot = made_up(expiries=(date(2026, 9, 4), "V6", "H7"), today=date(2026, 9, 1))
    snapshot = replace(snapshot, moment=Moment.settlement(today))
    stale = with_future(snapshot, "EURUSD", "6EU6", 1.002)
    assert settle(stale).market.spot == settle(snapshot).market.spot


@pytest.mark.parametrize("name", ["EURUSD", "USDJPY"])
@pytest.mark.parametrize("rates_given", [True, False])
def test_american_premiums_give_the_surface_of_their_european_twins(name, rates_given):
    inputs = deposits(name, CURVE) if rates_given else MarketInputs()
    american = settle(made_up(name, skewed, price=american_price), name, inputs=inputs)
    assert american.exercise == "american"
    assert american.notes == ()
    assert largest_move(settle(made_up(name, skewed), name, inputs=inputs), american) < (1e-6 if rates_given else 0.01)
