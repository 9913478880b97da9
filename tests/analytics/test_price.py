import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.analytics.pricing.price import price
from core.errors import InputError
from core.market.pairs import PAIRS
from core.surface.flags import Flag
from core.trades.grammar import parse_notional
from core.trades.money import Notional
from core.trades.parse_ticket import parse_ticket
from tests.analytics.otc_support import simulated

DELTAS = {
    "call": "30",
    "put": "10",
    "straddle": "",
    "strangle": "25",
    "risk-reversal": "10P,25C",
    "butterfly": "25",
    "call-spread": "25,ATM",
    "put-spread": "40,15",
}


def priced(pair="EURUSD", conventions="cme", side=None, **words):
    return price(simulated(pair, conventions), parse_ticket(**{"when": "3M", "notional": "100m"} | words), side)


@pytest.mark.parametrize(
    ("text", "amount", "currency"),
    [
        ("100m", 1e8, None),
        ("1.5bn", 1.5e9, None),
        ("250k", 2.5e5, None),
        ("JPY 10bn", 1e10, "JPY"),
        ("10m usd", 1e7, "USD"),
        ("10,000,000", 1e7, None),
        ("50 mio", 5e7, None),
        ("1e8", 1e8, None),
        ("5000000 CHF", 5e6, "CHF"),
    ],
)
def test_notionals(text, amount, currency):
    assert parse_notional(text) == Notional(amount, currency)


@pytest.mark.parametrize("text", ["", "1,5m", "0,500m", "-5m", "0", "ten", "EUR 5m USD", "1.000.000", "nan", "9e99"])
def test_doubtful_notionals_are_refused(text):
    with pytest.raises(InputError, match="100m"):
        parse_notional(text)


@pytest.mark.parametrize(
    ("kind", "delta", "expected"),
    [
        (None, "25P", ("put", (-0.25,))),
        ("", "10c", ("call", (0.1,))),
        (None, "atm", ("straddle", (0.0,))),
        ("put", "25", ("put", (-0.25,))),
        ("RR", "10", ("risk-reversal", (-0.1, 0.1))),
        ("Risk reversal", "25P", ("risk-reversal", (-0.25, 0.25))),
        ("fly", None, ("butterfly", (-0.25, 0.25))),
        ("vertical", "ATM/25P", ("put-spread", (0.0, -0.25))),
    ],
)
def test_kinds_and_deltas(kind, delta, expected):
    ticket = parse_ticket(kind, "1M", delta, notional="1m")
    assert (ticket.kind, ticket.deltas) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ({"delta": "25"}, "does not say which option"),
        ({"strike": "1.15"}, "Say what to price"),
        ({"kind": "call", "delta": "25P"}, "like 25C"),
        ({"kind": "call", "delta": "0.25"}, "from 1 to 99"),
        ({"kind": "call", "delta": "25", "strike": "1.1"}, "not both"),
        ({"kind": "call", "strike": "1,15"}, "one strike"),
        ({"kind": "call", "strike": "115"}, "in OTC terms"),
        ({"kind": "call", "strike": "0", "vol": "7"}, "in OTC terms"),
        ({"kind": "strangle", "delta": "70"}, "out of order"),
        ({"kind": "vertical", "strike": "1.1,1.2"}, "call-spread or put-spread"),
        ({"kind": "condor"}, "Unknown structure"),
        ({"kind": "call", "vol": "0.072"}, "in percent"),
        ({"kind": "call", "vol": "7.3/7.1"}, "bid is above its ask"),
        ({"kind": "rr", "vol": "7.2"}, "the call's vol minus the put's"),
        ({"kind": "call", "when": "3Y"}, "past the last usable listed expiry"),
        ({"kind": "call", "when": "2020-01-01"}, "after the trade date"),
        ({"kind": "call", "when": ""}, "Give an expiry"),
        ({"kind": "call", "notional": "5m JPY"}, "in EUR or USD"),
        ({"kind": "call", "direction": "hold"}, "neither buy nor sell"),
        ({"pair": "USDJPY", "conventions": "interbank", "delta": "95C", "when": "1Y"}, "No strike has"),
    ],
)
def test_bad_tickets_name_their_cause(words, message):
    with pytest.raises(InputError, match=message):
        priced(**words)


@pytest.mark.parametrize("conventions", ["cme", "interbank"])
@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
def test_vols_and_strikes_are_the_grids(pair, conventions):
    grid = simulated(pair, conventions)["mid"].grid
    put = priced(pair, conventions, delta="25P")
    assert (put.vol, *put.strikes, put.legs[0].delta) == pytest.approx(
        (grid.vol("3M", "25P"), grid.strike("3M", "25P"), -0.25)
    )
    expected = {"straddle": ["ATM"], "rr": ["RR25"], "fly": ["BF25"], "strangle": ["ATM", "BF25"]}
    for kind, columns in expected.items():
        vol = sum(grid.vol("3M", column) for column in columns)
        assert priced(pair, conventions, kind=kind).vol == pytest.approx(vol, abs=1e-9)
    assert priced(pair, conventions, kind="fly").risk.vega_usd == pytest.approx(0.0, abs=1e-6)


def test_a_risk_reversals_ask_buys_the_call_and_sells_the_put():
    whole, call, put = priced(kind="rr").quotes, priced(delta="25C").quotes, priced(delta="25P").quotes
    for name in ("vol", "cash_usd", "pips"):
        assert getattr(whole.ask, name) == pytest.approx(getattr(call.ask, name) - getattr(put.bid, name))
        assert getattr(whole.bid, name) == pytest.approx(getattr(call.bid, name) - getattr(put.ask, name))


@given(
    pair=st.sampled_from(list(PAIRS)),
    conventions=st.sampled_from(["cme", "interbank"]),
    kind=st.sampled_from(list(DELTAS)),
    when=st.sampled_from(["1D", "1W", "5W", "3M", "1Y", "2026-08-19"]),
)
def test_any_structure_has_ordered_sides_and_selling_mirrors_buying(pair, conventions, kind, when):
    bought, sold = (
        priced(pair, conventions, kind=kind, delta=DELTAS[kind], when=when, direction=d) for d in ("buy", "sell")
    )
    bid, mid, ask = bought.quotes.bid, bought.quotes.mid, bought.quotes.ask
    assert bid.cash_usd <= mid.cash_usd <= ask.cash_usd and bid.vol <= mid.vol <= ask.vol
    assert sold.quotes == bought.quotes
    assert (bought.dealt_usd, sold.dealt_usd, sold.premium_usd) == (ask.cash_usd, -bid.cash_usd, -mid.cash_usd)
    assert [line.value for line in sold.risk.lines] == pytest.approx([-line.value for line in bought.risk.lines])
    assert [one.lots for one in sold.listed.contracts] == [-one.lots for one in bought.listed.contracts]
    at_spot = np.interp(bought.spot, bought.curve.spots, bought.curve.today_usd)
    assert [at_spot, sum(leg.premium_usd for leg in bought.legs)] == pytest.approx([bought.premium_usd] * 2)


@pytest.mark.parametrize("conventions", ["cme", "interbank"])
@pytest.mark.parametrize("kind", DELTAS)
def test_a_typed_quote_is_the_vol_shown(kind, conventions):
    bid, ask = (9.1, 9.3) if kind in ("call", "put", "straddle", "strangle") else (-0.1, 0.4)
    quotes = priced("USDJPY", conventions, kind=kind, delta=DELTAS[kind], vol=f"{bid}/{ask}").quotes
    assert [100 * one.vol for one in (quotes.bid, quotes.mid, quotes.ask)] == pytest.approx([bid, (bid + ask) / 2, ask])


@pytest.mark.parametrize("kind", ["put", "risk-reversal", "butterfly", "put-spread"])
def test_typing_the_surfaces_own_vol_changes_nothing(kind):
    own = priced("USDJPY", kind=kind, delta=DELTAS[kind])
    typed = priced("USDJPY", kind=kind, delta=DELTAS[kind], vol=f"{100 * own.vol:.12f}")
    assert (*typed.strikes, typed.premium_usd) == pytest.approx((*own.strikes, own.premium_usd))
    assert math.isnan(typed.quotes.bid.vol) and typed.surface_quotes.ask.pips == pytest.approx(own.quotes.ask.pips)


def test_a_typed_vol_prices_beyond_the_surface_and_says_so():
    pricing = priced(delta="25C", when="2Y", vol="8")
    assert pricing.vol == 0.08 and pricing.flags & Flag.OUT_OF_RANGE and "no vol here" in pricing.notes[0]
    assert "far from the surface" in priced(delta="25C", vol="72").notes[0]


def test_a_yen_notional_turns_into_dollars_at_the_strike():
    in_yen, in_dollars = (priced("USDJPY", kind="put", strike="150", notional=text) for text in ("JPY 15bn", "100m"))
    assert (in_yen.base_notional, in_yen.quotes) == (1e8, in_dollars.quotes)


def test_the_side_picks_the_headline_and_settle_stands_alone():
    ask, settle = priced(delta="25P", side="ask"), priced(delta="25P", side="settle")
    assert (ask.vol, ask.premium_usd) == (ask.quotes.ask.vol, ask.quotes.ask.cash_usd)
    assert math.isnan(settle.quotes.bid.cash_usd) and math.isnan(settle.dealt_usd)
    assert settle.trade_date < ask.trade_date and settle.listed.contracts[0].price_source == "settle"
