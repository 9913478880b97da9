"""Bid and Ask, the currencies of notionals and payouts, and true deltas under CME's screen."""

import json
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest

from app import create_app
from core import Deal, FlatMarket, Settings, build_surfaces, crosses, fit_model, price_exotic
from core.analytics.exotics.parse import parse_deal
from core.desk.context import open_context
from core.desk.exotics import RISK, priced
from core.desk.jobs import finished
from core.desk.query import Query
from core.feeds.simulated import SimulatedMarket
from core.reports.exotics import greeks_table
from core.trades.money import Notional
from core.valuation.exotic.sides import opposite_surface
from core.valuation.exotic.values import models_for
from core.valuation.horizon import Horizon
from tests.exotics.support import june_snapshot, june_surface, value
from tests.exotics.test_bounds import far_deal
from tests.running import csv_rows, desk_on, run_cli
from tests.support import june_2026

SIDES, NOW = ("bid", "mid", "ask"), datetime(2026, 6, 10, 14, tzinfo=UTC)


@cache
def live(pair):
    return build_surfaces(SimulatedMarket().snapshot(NOW), pair)


def on_side(side, deal, known=True, **choices):
    surfaces = live("EURUSD")
    opposite = opposite_surface(surfaces, surfaces[side]) if known else None
    return price_exotic(surfaces[side], deal, "3M", opposite=opposite, **choices)


def test_a_double_no_touch_is_bid_at_the_ask_vols_and_a_one_touch_at_the_bid_vols():
    surfaces, spot = live("EURUSD"), live("EURUSD")["mid"].market.spot
    short, long = Deal("double-no-touch", lower=0.96 * spot, upper=1.04 * spot), Deal("one-touch", barrier=1.03 * spot)
    for deal, behind in ((short, SIDES[::-1]), (long, SIDES)):
        expected = [value(surfaces[side], deal, "3M", "vanna-volga") for side in behind]
        assert expected[0] < expected[1] < expected[2]
        assert [on_side(side, deal, beside=()).value for side in SIDES] == expected
        alone = [on_side(side, deal, known=False, beside=()).value for side in SIDES]
        assert alone == pytest.approx(expected, abs=0.15 * (expected[2] - expected[0]))
    assert on_side("bid", short, beside=()).notes[-1] == "This Bid is at the Ask vols, where the deal is worth least."


@pytest.mark.parametrize(
    "product", ["knock-out", "double-knock-in", "digital", "no-touch", "compound", "contingent-premium"]
)
def test_no_model_is_bid_over_its_mid_or_its_ask(product):
    random, market = np.random.default_rng(len(product)), Horizon.of(live("EURUSD")["mid"], "3M")
    for known in (True, False, True):
        deal = far_deal(product, market, random)
        bid, mid, ask = (on_side(side, deal, known, beside=models_for(product)[:2]) for side in SIDES)
        assert bid.model == mid.model == ask.model
        for model in mid.values:
            assert bid.values[model].value <= mid.values[model].value <= ask.values[model].value, (deal, model)


def test_a_delta_names_one_strike_on_every_side():
    deals = {parse_deal(Horizon.of(live("EURUSD")[side], "1Y"), "no-touch", {"barrier": "10C"}) for side in SIDES}
    assert len(deals) == 1


def test_the_pages_bid_is_the_librarys(tmp_path):
    desk, terms = desk_on(tmp_path, clock=lambda: NOW), {"lower": "-4%", "upper": "+4%"}
    context = open_context(desk, Query({"side": "bid"}))
    steps = finished(lambda: priced(context, "double-no-touch", terms, "3M", "1m", "vanna-volga", "0.5"))
    found = steps.results[RISK][0]
    assert found.value == value(context.surfaces["ask"], found.deal, "3M", "vanna-volga")


@pytest.mark.parametrize("correlation", [-0.95, 0.0, 0.95])
def test_crosses_are_never_bid_over_their_ask(correlation):
    def results(side):
        found = crosses([live("USDCAD")[side], live("AUDUSD")[side]], "3M", [correlation])
        strikes = found.markets[0].forward * np.array([0.97, 1.03])
        options = [found.quanto(True, strike, digital) for strike in strikes for digital in (False, True)]
        return np.array([found.triangles[0].vol, found.basket(False).value, *(option.value for option in options)])

    bid, mid, ask = map(results, SIDES)
    assert (bid < mid).all() and (mid < ask).all()


def test_a_notional_in_yen_is_converted_for_a_basket_and_kept_for_a_quanto_that_pays_yen(tmp_path):
    spot, client = (
        june_surface("USDJPY", 30).market.spot,
        create_app(desk_on(tmp_path, june_2026(30))).server.test_client(),
    )
    url = "/export/csv?page=/exotics&show=crosses&other=USDJPY&given=correlation&notional="
    basket, quanto, _ = csv_rows(client.get(url + "JPY 10bn").text.split("\n\n")[1])
    assert (basket["currency"], quanto["currency"]) == ("USD", "JPY")
    assert float(basket["cash"]) == pytest.approx(1e10 / spot * float(basket["percent"]) / 100, rel=1e-5)
    assert float(quanto["cash"]) == pytest.approx(1e10 * float(quanto["percent"]) / 100, rel=1e-5)

    words = "--pair EURUSD,USDJPY --product basket --kind call --correlation 0.5 --format json --notional"
    found = json.loads(run_cli("exotic", june_2026(30), *words.split(), "JPY 10bn").out)
    assert found["cash"] == pytest.approx(float(basket["cash"]), abs=0.01)
    refused = run_cli("exotic", june_2026(30), *words.split(), "GBP 10m")
    assert refused.code == 2 and "Give it in EUR or JPY or USD" in refused.err


def test_the_delta_of_a_base_currency_payout_is_given_with_and_without_the_payout():
    def touch(spot, barrier=145.0, currency="USD"):
        deal = Deal("one-touch", barrier=barrier, direction="down", payout_currency=currency)
        return price_exotic(FlatMarket("USDJPY", spot, 0.1, 0.005, 0.04), deal, 90, Notional(1e6))

    def deltas(found):
        return {
            row.cells[2]: row.cells[1].value for row in greeks_table(found).rows if row.cells[0].startswith("Delta")
        }

    # USD held against yen gains its size over spot, in USD, for each yen that spot rises.
    hedge = 1e6 * 150.0 * (touch(150.01).value - touch(149.99).value) / 0.02
    expected = {"USD, no payout": hedge, "USD, with payout": hedge + 1e6 * touch(150.0).value}
    assert deltas(touch(150.0)) == pytest.approx(expected, rel=1e-4)
    assert deltas(touch(144.0)) == pytest.approx({"USD, no payout": 0, "USD, with payout": 1e6}, abs=1e-3)
    assert list(deltas(touch(150.0, currency="JPY"))) == ["USD"]


def test_cmes_screen_changes_no_exotic_fit_or_cross():
    def numbers(conventions):
        euro, yen = (
            build_surfaces(june_snapshot(30), pair, Settings(conventions)).pick() for pair in ("EURUSD", "USDJPY")
        )
        deal = parse_deal(Horizon.of(euro, "1Y"), "knock-out", {"kind": "put", "strike": "25P", "barrier": "10P"})
        found, cross = price_exotic(euro, deal, "1Y", beside=("heston",)), crosses([euro, yen], "1Y", [0.3])
        values = [model.value for model in found.values.values()]
        return euro.grid.vol("1Y", "10P"), (
            deal,
            values,
            found.band,
            fit_model(euro, "heston").parameters,
            cross.basket(True),
        )

    (true_wing, true), (screen_wing, screen) = numbers("cme"), numbers("cme-screen")
    assert true == screen and abs(true_wing - screen_wing) > 0.001
