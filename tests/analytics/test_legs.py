"""Free legs, the presets made of them, the solved strike and the spot reference."""

import math
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.analytics.pricing.price import price
from core.errors import InputError
from core.market.events import Event
from core.market.pairs import PAIRS
from core.trades.parse_legs import leg_words, parse_legs, split_leg
from core.trades.parse_ticket import parse_ticket
from core.trades.presets import KINDS
from tests.analytics.otc_support import WEDNESDAY, flat_surfaces, simulated
from tests.analytics.test_greeks import quantlib_option

PAIR_NAMES, CONVENTIONS = st.sampled_from(list(PAIRS)), st.sampled_from(["cme", "interbank"])
WHENS = st.sampled_from(["1W", "1M", "7W", "3M", "9M"])


def legs(*texts, pair="USDJPY", conventions="cme", **words):
    return price(simulated(pair, conventions), parse_legs(texts, **words))


def preset(kind, pair="USDJPY", conventions="cme", **words):
    when = "1M,3M" if kind.endswith("calendar") else "3M"
    return price(simulated(pair, conventions), parse_ticket(kind, **{"when": when, "notional": "100m"} | words))


@cache
def flat_euro():
    return flat_surfaces("EURUSD", 1.2, 0.03, 0.01, 0.1)


def by_quantlib(leg, spot, vol=None, days_on=0):
    """On the leg's own forward, with USD at 3%."""
    days = (leg.expiry - WEDNESDAY).days
    base_rate = 0.03 - math.log(leg.forward / spot) * 365 / days
    return quantlib_option(leg.is_call, leg.strike, days - days_on, spot, 0.03, base_rate, vol or leg.vol)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("buy put 1M 25d 50m", ("buy", "put", "1M", "25d", "50m", "")),
        ("Sell  CALL 15 Jan solve JPY 10bn @ 7.1/7.3", ("Sell", "CALL", "15 Jan", "solve", "JPY 10bn", "7.1/7.3")),
        ("buy put 15 Jan 27 160 50m", ("buy", "put", "15 Jan 27", "160", "50m", "")),
        ("buy put 15 Jan 27 25d", ("buy", "put", "15 Jan 27", "25d", "", "")),
        ("buy put 15 Jan 90 50m", ("buy", "put", "15 Jan", "90", "50m", "")),
        ("buy put 15 Jan 90 JPY 5bn", ("buy", "put", "15 Jan", "90", "JPY 5bn", "")),
        ("buy put 15 Jan 25 delta 50m", ("buy", "put", "15 Jan", "25 delta", "50m", "")),
        ("buy put 15 January 2027 ATMF 50 mio vol 8", ("buy", "put", "15 January 2027", "ATMF", "50 mio", "8")),
        ("buy call 3 months 1.19@7", ("buy", "call", "3 months", "1.19", "", "7")),
    ],
)
def test_a_leg_is_split_into_its_fields(text, words):
    assert split_leg(text) == words


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["buy put 1M"], "Leg 1: .* is not a leg"),
        (["buy put 1M 25d 1m", "hold put 1M 25d 1m"], "Leg 2: 'hold' is neither buy nor sell"),
        (["buy straddle 1M ATM 1m"], "neither call nor put"),
        (["buy put 1M 25C 1m"], "is a call's delta"),
        (["buy put 1M 0.25d 1m"], "from 1d to 99d"),
        (["buy put 1M 25 1m"], "25 is not a USDJPY strike"),
        (["buy put 1M 25d"], "notional is missing"),
        (["buy put 1M 25d 1m @0.07"], "in percent"),
        (["buy put 1M 25d EUR 1m"], "in USD or JPY"),
        (["buy put 3Y 25d 1m"], "past the last usable"),
        (["buy put 1M 25d 1m"] * 13, "1 to 12 legs"),
        (["buy put 1M solve 1m"], "Add a leg"),
        (["buy put 1M solve 1m", "sell call 1M solve 1m"], "Only one strike"),
        (["buy put 1M 25d 1m", "buy call 1M solve 1m"], "Turn it round"),
        (["buy put 1Y ATM 1bn", "sell call 1W solve 1m"], "No strike between"),
    ],
)
def test_bad_legs_name_their_cause(texts, message):
    with pytest.raises(InputError, match=message):
        legs(*texts)


@pytest.mark.parametrize(
    ("kind", "words", "message"),
    [
        ("calendar", {"when": "1M"}, "two expiries"),
        ("calendar", {"when": "1W,7D"}, "Both expiries"),
        ("calendar", {"delta": "solve"}, "share their strike"),
        ("call", {"when": "1M,3M"}, "one expiry"),
        ("seagull", {}, "call-seagull or put-seagull"),
        ("call-seagull", {"delta": "25P,10P,25C"}, "a put's delta and two calls'"),
        ("rr", {"delta": "25P,solve", "vol": "-1"}, "each leg its own vol"),
        ("fly", {"delta": "25P,solve"}, "sized by vega"),
        ("call", {"spot": "1.17"}, "more than 10% from the market's"),
        ("call", {"spot": "0"}, "more than 10% from the market's"),
        ("call", {"spot": "158,2"}, "not a spot rate"),
    ],
)
def test_bad_presets_name_their_cause(kind, words, message):
    with pytest.raises(InputError, match=message):
        preset(kind, **words)


@pytest.mark.parametrize("spot", [None, "1.17"])
def test_legs_of_two_expiries_match_quantlib(spot):
    texts = ["buy put 30D 1.18 50m @9", "sell call 90D 1.25 USD 100m @11.5"]
    pricing = price(flat_euro(), parse_legs(texts, spot=spot))
    rate, amounts = float(spot or 1.2), (50e6, -100e6 / 1.25)
    options = [by_quantlib(leg, rate, vol) for leg, vol in zip(pricing.legs, (0.09, 0.115), strict=True)]
    expected = [np.dot(amounts, [getattr(one, name)() for one in options]) for name in ("NPV", "delta", "vega")]
    assert [pricing.premium_usd, pricing.risk.spot_delta, 100 * pricing.risk.vega_usd] == pytest.approx(expected, 1e-4)
    assert pricing.legs[1].forward == pytest.approx(rate * math.exp(0.02 * 90 / 365), rel=1e-5)
    assert [leg.expiry for leg in pricing.legs] == [WEDNESDAY + timedelta(days) for days in (30, 90)]
    at_first_expiry = 50e6 * max(1.18 - rate, 0) + amounts[1] * by_quantlib(pricing.legs[1], rate, days_on=30).NPV()
    assert np.interp(rate, pricing.curve.spots, pricing.curve.expiry_usd) == pytest.approx(at_first_expiry, rel=1e-4)


@given(PAIR_NAMES, CONVENTIONS, st.sampled_from(KINDS), st.sampled_from(["buy", "sell"]), st.booleans())
def test_a_preset_is_the_free_legs_that_it_writes(pair, conventions, kind, direction, typed):
    vol = "9.1/9.3" if kind in ("call", "put", "straddle", "strangle") else "-0.1/0.4"
    whole = preset(kind, pair, conventions, direction=direction, vol=vol if typed else None)
    free = legs(*(str(leg_words(order)) for order in whole.orders), pair=pair, conventions=conventions)
    for name in ("premium_usd", "dealt_usd"):
        assert getattr(free, name) == pytest.approx(getattr(whole, name), abs=10)
    assert free.strikes == pytest.approx(whole.strikes)
    assert sum(leg.held_delta * abs(leg.base_notional) for leg in whole.legs) == pytest.approx(
        whole.risk.spot_delta_adjusted if "adjusted" in whole.delta_label else whole.risk.spot_delta, abs=1e-3
    )


def test_a_calendar_sells_the_near_expiry_and_quotes_the_grids_difference():
    grid, calendar = simulated("USDJPY")["mid"].grid, preset("calendar", when="3M, 1M", delta="25P")
    near, far = calendar.legs
    assert (near.base_notional, far.base_notional, near.is_call, near.expiry < far.expiry) == (-1e8, 1e8, False, True)
    assert calendar.vol == pytest.approx(grid.vol("3M", "25P") - grid.vol("1M", "25P"))
    assert preset("calendar").vol == pytest.approx(grid.vol("3M", "ATM") - grid.vol("1M", "ATM"))


def test_a_seagull_is_a_spread_less_the_other_wing():
    for side, other in (("call", "put"), ("put", "call")):
        parts = preset(f"{side}-spread").premium_usd - preset(other, delta="25").premium_usd
        assert preset(f"{side}-seagull").premium_usd == pytest.approx(parts)
    assert preset("seagull", delta="25C,10P,40C").ticket.kind == "call-seagull"


@given(PAIR_NAMES, CONVENTIONS, WHENS, WHENS, st.integers(10, 45), st.floats(0.5, 3), st.booleans(), st.booleans())
def test_the_solved_strike_costs_nothing_when_typed_back(pair, conventions, when, other, delta, ratio, sold, in_quote):
    first, second = ("sell", "buy") if sold else ("buy", "sell")
    size = 50 * ratio * (simulated(pair)["mid"].market.spot if in_quote else 1)
    fixed, notional = f"{first} put {when} {delta}d 50m", f"{PAIRS[pair].quote * in_quote} {size:.3f}m"
    solved = legs(fixed, f"{second} call {other} solve {notional}", pair=pair, conventions=conventions)
    alone = [
        legs(text, pair=pair, conventions=conventions).premium_usd
        for text in (fixed, f"{second} call {other} {solved.legs[1].strike!r} {notional}")
    ]
    assert [solved.premium_usd, sum(alone)] == pytest.approx([0, 0], abs=0.01)


def test_solved_strikes_meet_parity_and_quantlib():
    # A call less a put of one strike is a forward, which is free only at the forward.
    synthetic = legs("buy call 3M ATMF 10m", "sell put 3M solve 10m")
    assert synthetic.strikes[0] == synthetic.forward == pytest.approx(synthetic.legs[1].strike, rel=1e-10)
    collar = price(flat_euro(), parse_ticket("rr", "90D", strike="1.15,solve", notional="10m", direction="sell"))
    put, call = (by_quantlib(leg, 1.2, 0.1).NPV() for leg in collar.legs)
    assert put == pytest.approx(call, rel=1e-4)


def test_the_strike_that_pays_for_the_spreads_is_named():
    note = legs("buy put 3M 25d 50m", "sell call 3M solve 50m").notes[0]
    crossing = legs("buy put 3M 25d 50m", f"sell call 3M {note.split('; ')[1].split()[0]} 50m")
    assert abs(crossing.dealt_usd) < 600 < -crossing.premium_usd  # half a pip of strike is worth about 400


@given(st.sampled_from(["EURUSD", "USDJPY"]), WHENS, st.floats(-0.04, 0.04), st.booleans())
def test_a_deal_is_the_same_from_the_other_currency(pair, when, away, is_call):
    """A call on base at K is a put on K of quote at 1/K."""
    strike = round(simulated(pair)["mid"].market.spot * (1 + away), 3)
    head, quote = f"buy {'call' if is_call else 'put'} {when} {strike}", PAIRS[pair].quote
    in_base, in_quote = (legs(f"{head} {size}", pair=pair) for size in ("10m", f"{quote} {10 * strike:.2f}m"))
    assert in_quote.premium_usd == pytest.approx(in_base.premium_usd)
    assert [one.lots for one in in_quote.candidates[0].contracts] == [o.lots for o in in_base.candidates[0].contracts]
    smile, leg = simulated(pair)["mid"].smile(when), in_base.legs[0]
    rates = [-math.log(discount) / smile.years for discount in (smile.base_discount, smile.quote_discount)]
    mirror = quantlib_option(not is_call, 1 / strike, smile.dte, 1 / smile.spot, *rates, leg.vol)
    assert in_base.quotes.mid.cash_base == pytest.approx(1e7 * strike * mirror.NPV(), rel=1e-7)


@given(PAIR_NAMES, CONVENTIONS, st.sampled_from(KINDS), st.floats(0.95, 1.05))
def test_at_a_reference_each_delta_keeps_its_vol_and_its_percent(pair, conventions, kind, move):
    own = preset(kind, pair, conventions)
    moved = preset(kind, pair, conventions, spot=repr(own.spot * move))
    assert [moved.forward, *moved.strikes] == pytest.approx([move * rate for rate in (own.forward, *own.strikes)])
    for side in ("bid", "mid", "ask"):
        ours, theirs = getattr(moved.quotes, side), getattr(own.quotes, side)
        assert (ours.vol, ours.percent_base) == pytest.approx((theirs.vol, theirs.percent_base), abs=1e-8)


def test_listed_prices_do_not_follow_a_reference():
    own, moved = (legs("buy put 7W 155 50m", spot=spot) for spot in (None, "155"))
    assert moved.premium_usd > 1.5 * own.premium_usd
    assert [(one.cost_usd, one.vega_gap_usd, one.dearer_usd) for one in moved.candidates] == [
        pytest.approx((one.cost_usd, one.vega_gap_usd, one.dearer_usd)) for one in own.candidates
    ]


def test_atmf_is_the_forward_and_a_date_needs_no_year():
    straddle = preset("", when="15 Jan", delta="atmf")
    assert (straddle.ticket.kind, straddle.expiry) == ("straddle", date(2027, 1, 15))
    assert straddle.strikes == (straddle.forward,) and straddle.legs[0].premium_usd == pytest.approx(
        straddle.legs[1].premium_usd
    )
    spread = preset("put-spread", strike="ATMF,150")
    assert spread.strikes == (150, spread.forward)


def test_a_notional_without_its_millions_is_priced_and_questioned():
    assert preset("put", notional="50").warnings == ("The notional is only USD 50. For 50 million, write 50m.",)
    assert preset("put", notional="50k").warnings == ()


def test_a_butterfly_in_the_quote_currency_has_no_vega():
    assert preset("fly", notional="JPY 10bn").risk.vega_usd == pytest.approx(0, abs=1e-6)


def test_events_are_those_before_the_last_cut_in_the_pairs_currencies():
    days = {"BoJ": (16, "JPY"), "ECB": (11, "EUR"), "On the day": (24, "USD")}
    calendar = [Event(date(2026, 6, day), name, currency) for name, (day, currency) in days.items()]
    ticket = parse_legs(["buy put 2D ATM", "buy put 24 Jun ATM"], "10m")
    assert [one.label for one in price(simulated("USDJPY"), ticket, None, calendar).events] == ["BoJ 16 Jun"]
