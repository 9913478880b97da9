"""Legs that are typed as listed contracts."""

import csv
import json
import math

import numpy as np
import pytest

from core import PAIRS, InputError, Market, Settings, build_surfaces, parse_legs, price, read_paths, trade_value
from core.trades.parse_legs import leg_words
from tests.analytics.otc_support import simulated
from tests.exotics.support import june_snapshot
from tests.running import run_cli
from tests.support import june_2026, shared

REVERSAL = ["buy 125 JPUQ6 C0640", "sell 130 JPUQ6 P0615", "sell 61 6JU6"]
LOT = 12_500_000


def priced(*legs, conventions="cme", spot=None):
    return price(simulated("USDJPY", conventions), parse_legs(legs, spot=spot))


def quoted(symbol):
    chain = simulated("USDJPY")["mid"].chain
    row = chain.symbol.tolist().index(symbol)
    return chain.bid[row], chain.ask[row]


def test_listed_legs_cost_their_own_mids_and_are_dealt_across_their_own_spreads():
    found, (call_bid, call_ask), (put_bid, put_ask) = priced(*REVERSAL), quoted("JPUQ6 C0640"), quoted("JPUQ6 P0615")
    assert found.premium_usd == pytest.approx(LOT * (125 * (call_bid + call_ask) - 130 * (put_bid + put_ask)) / 2)
    assert found.dealt_usd == pytest.approx(LOT * (125 * call_ask - 130 * put_bid))
    assert [(leg.is_call, leg.base_notional > 0) for leg in found.options] == [(False, True), (True, False)]
    assert [(trade.product.symbol, trade.quantity) for trade in found.trades] == [
        *(("JPUQ6 C0640", 125), ("JPUQ6 P0615", -130), ("6JU6", -61))
    ]
    assert found.trades[0].price == pytest.approx((call_bid + call_ask) / 2) and not found.candidates
    assert [str(leg_words(leg)) for leg in found.orders] == REVERSAL
    assert priced(", ".join(REVERSAL)).trades == found.trades
    assert priced("sell 10 JPUQ6 C0640").dealt_usd == pytest.approx(-10 * LOT * call_bid)


@pytest.mark.parametrize("conventions, within", [("interbank", 1e-5), ("cme", 0.01)])
def test_a_listed_leg_against_the_same_otc_leg_leaves_no_risk(conventions, within):
    alone = priced("buy 128 JPUQ6 C0640", conventions=conventions)
    (leg,) = alone.legs
    otc = f"sell put {leg.expiry} {leg.strike!r} {leg.base_notional!r} @{100 * leg.vol!r}"
    both = priced("buy 128 JPUQ6 C0640", otc, conventions=conventions)
    assert both.premium_usd == pytest.approx(0.0, abs=1e-5)
    for name in ("spot_delta", "gamma", "vega_usd", "vanna", "volga_usd"):
        assert abs(getattr(both.risk, name)) < within * abs(getattr(alone.risk, name)), name
    assert [(one.symbol, round(one.lots / 128)) for one in both.listed.contracts] == [("JPUQ6 C0640", -1)]


def test_the_futures_that_price_suggests_leave_its_contracts_no_delta():
    best = priced("buy put 2M 25d 100m").candidates[0]
    legs = [f"{one.lots:+d} {one.symbol}" for one in best.contracts]
    hedged, one_lot = priced(*legs, f"{best.hedge_lots:+d} {best.future}"), priced(f"sell 1 {best.future}")
    assert abs(best.hedge_lots) > 200 and abs(hedged.risk.spot_delta_adjusted) < 2 * one_lot.risk.spot_delta


def test_a_solved_leg_pays_for_a_listed_one():
    found = priced("sell 61 6JU6", "sell call 3M solve 20m", "buy 128 JPUQ6 C0640")
    assert found.premium_usd == pytest.approx(0.0, abs=0.01) and found.legs[2].premium_usd > 10_000


def test_a_future_alone_is_a_straight_line_with_no_premium():
    found = priced("sell 61 6JU6")
    future = found.legs[0].contract.price
    assert (found.premium_usd, found.risk.vega_usd) == (0.0, 0.0) and math.isnan(found.vol)
    assert found.risk.spot_delta == pytest.approx(61 * LOT * future) == found.base_notional
    assert found.curve.today_usd == pytest.approx(61 * LOT * future * (1.0 - found.spot / found.curve.spots), abs=1e-6)
    assert list(found.to_report().named) == ["legs", "risk", "contracts"]


def test_a_spot_reference_moves_listed_legs_by_their_delta():
    before = priced("buy 128 JPUQ6 C0640")
    after = priced("buy 128 JPUQ6 C0640", spot=f"{1.001 * before.spot!r}")
    gain = after.premium_usd - before.premium_usd
    assert gain == pytest.approx(0.001 * before.risk.spot_delta_adjusted, rel=0.25) and gain < 0
    assert after.legs[0].contract.price == before.legs[0].contract.price


@pytest.mark.parametrize(
    "text",
    [
        "BUY 128 jpuq6 c0640",
        "+128 JPUQ26 C640",
        "long 128 lots of JPUQ6 C0.0064",
        "buy 128 x JPUQ6C6400",
        "buy 128 J6Q26|640C",
    ],
)
def test_a_contract_is_found_in_any_spelling(text):
    assert [(trade.product.symbol, trade.quantity) for trade in priced(text).trades] == [("JPUQ6 C0640", 128)]


@pytest.mark.parametrize(
    "legs, words",
    [
        (["buy 1.5 6JU6"], "whole number"),
        (["buy 0 6JU6"], "above zero"),
        (["sell -5 6JU6"], "above zero"),
        (["buy 5 JPUQ6"], "is a series"),
        (["buy 5 ESU6"], "not a listed contract"),
        (["buy 5 JPUQ6 C0641"], "not in the prices of 2026-06-10. Choose one of .*JPUQ6 C0640"),
        (["buy 5 JPUK6 C0640"], "not a USDJPY series that trades after"),
        (["buy 5 6JH6"], "not a USDJPY future .* 6JU6"),
        (["buy 5 6EU6"], "is a EURUSD contract"),
        (["buy 5 6EU6", "buy 5 6JU6"], "one pair"),
        (["buy 5 JPUQ6 C0640 @29"], "Leave out @29"),
    ],
)
def test_a_bad_listed_leg_names_its_cause(legs, words):
    with pytest.raises(InputError, match=words):
        priced(*legs)


def test_junes_reversal_is_priced_at_its_settlements_and_the_contracts_choose_the_pair():
    legs = [word for leg in REVERSAL for word in ("--leg", leg)]
    record = json.loads(run_cli("price", june_2026(16), *legs, "--format", "json").out)
    chain = june_snapshot(16).chains["USDJPY"]
    settles = dict(zip(chain.symbol.tolist(), chain.settle.tolist(), strict=True))
    assert record["pair"] == "USDJPY" and [leg["text"] for leg in record["legs"]] == REVERSAL
    assert record["premium_usd"] == pytest.approx(LOT * (125 * settles["JPUQ6 C0640"] - 130 * settles["JPUQ6 P0615"]))
    assert abs(record["risk"]["spot_delta"]) < LOT * record["legs"][2]["contract"]["price"]
    last = run_cli("price", june_2026(16), *legs, "--format", "csv").out.split("\n\n")[-1]
    assert [row["lots"] for row in csv.DictReader(last.splitlines())] == ["125", "-130", "-61"]


def test_trades_of_one_day_are_valued_on_a_later_days_market():
    trades = price(build_surfaces(june_snapshot(16), "USDJPY"), parse_legs(REVERSAL)).trades
    surfaces = build_surfaces(june_snapshot(30), "USDJPY")
    market, today = Market.of(surfaces.pick()), price(surfaces, parse_legs(REVERSAL)).trades
    # Marked at their own settlements, the three legs have made USD 9,250.
    gains = [then.notional.amount * (now.price - then.price) for then, now in zip(trades, today, strict=True)]
    assert sum(gains) == pytest.approx(9250) and trade_value(trades[2], market).amount == pytest.approx(gains[2])
    on_surface = [trade_value(trade, market).amount / trade.notional.amount for trade in trades[:2]]
    assert np.array(on_surface) == pytest.approx([trade.price for trade in today[:2]], abs=1e-6)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_contracts_under_codes_of_2015_are_priced_at_their_settlements(exercise):
    snapshot = read_paths([shared("data/stlcur-2015-10-29.txt")]).usable()[-1]
    surfaces = build_surfaces(snapshot, "EURUSD", Settings(exercise=exercise))
    for contract in price(surfaces, parse_legs(["buy put 1W 25d 50m", "buy call 3M 25d 50m"])).listed.contracts:
        found = price(surfaces, parse_legs([f"buy {contract.lots} {contract.symbol}"]))
        assert contract.american == (exercise == "american")
        assert found.premium_usd == pytest.approx(contract.cost_usd, rel=1e-6)


@pytest.mark.parametrize("pair", PAIRS)
def test_the_contracts_that_price_suggests_can_be_typed_back_on_every_pair(pair):
    """The peso's and the kiwi's monthly options have the code of their future."""
    otc = price(simulated(pair), parse_legs(["buy put 3M 25d 50m"]))
    best = otc.candidates[0]
    legs = [f"{one.lots:+d} {one.symbol}" for one in best.contracts] + [f"{best.matching_lots or 1:+d} {best.future}"]
    found = price(simulated(pair), ticket := parse_legs(legs))
    assert ticket.pair == pair and found.dealt_usd == pytest.approx(best.cost_usd)
    assert found.risk.vega_usd == pytest.approx(best.vega_usd, rel=0.01)
    assert found.risk.spot_delta == pytest.approx(otc.risk.spot_delta, rel=0.03)
