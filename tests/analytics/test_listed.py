import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from core.analytics.pricing.price import price
from core.readers.files import read_paths
from core.surface.build import build_surfaces
from core.trades.parse_ticket import parse_ticket
from tests.analytics.otc_support import flat_surfaces, simulated, simulated_snapshot
from tests.support import shared


def priced(surfaces, **words):
    return price(surfaces, parse_ticket(**{"when": "2M", "notional": "100m"} | words))


def test_a_bought_usdjpy_put_becomes_bought_yen_calls_of_the_same_yen_notional():
    snapshot = read_paths([shared("cases/usdjpy-2020-08-13/chain.csv")]).usable()[0]
    pricing = priced(build_surfaces(snapshot, "USDJPY"), delta="25P")
    listed, chain = pricing.listed, snapshot.chains["USDJPY"]
    (contract,), yen = listed.contracts, 1e8 * pricing.strikes[0]
    assert contract.symbol.startswith("JPUV0 C") and contract.lots > 0
    assert abs(contract.lots * 12_500_000 - yen) <= 12_500_000 / 2
    assert 1 / contract.strike == pytest.approx(pricing.strikes[0], abs=0.45)  # half a strike step, and the basis
    assert listed.cost_usd == pytest.approx(contract.notional * chain.ask[chain.symbol == contract.symbol].item())
    assert (listed.expiry, listed.expiry_gap_days, listed.future) == (date(2020, 10, 9), -4, "6JZ0")
    assert -0.3 * contract.lots < listed.hedge_lots < -0.2 * contract.lots


@pytest.mark.parametrize("basis", ["additive", "ratio"])
@pytest.mark.parametrize(("pair", "spot", "size"), [("EURUSD", 1.2, 125_000), ("USDJPY", 110.0, 12_500_000)])
def test_on_a_listed_expiry_and_strike_nothing_is_left_over(pair, spot, size, basis):
    surfaces = flat_surfaces(pair, spot, 0.03, 0.01, 0.1, basis=basis)
    near = priced(surfaces, delta="35C", when="2021-07-09").listed.contracts[0]
    pricing = priced(surfaces, kind="call", strike=repr(near.otc_strike), when="2021-07-09", notional="1bn")
    listed, years = pricing.listed, 93 / 365
    (contract,) = listed.contracts
    assert (listed.expiry_gap_days, contract.strike_gap_pips, listed.notes) == (0, 0.0, ())
    # Under the ratio basis a contract is future / forward options, here 1.004 of them.
    slack = 1e-4 if basis == "additive" else 5e-3
    assert listed.cost_usd == pytest.approx(pricing.premium_usd, rel=slack)
    assert abs(listed.vega_gap_usd) < slack * pricing.risk.vega_usd
    assert abs(listed.matching_lots) <= 5e-3 * abs(listed.hedge_lots)
    payoff = ql.PlainVanillaPayoff(1 if contract.is_call else -1, contract.strike)
    black = ql.BlackCalculator(payoff, listed.future_price, 0.1 * years**0.5, math.exp(-0.03 * years))
    assert listed.delta_lots == pytest.approx(contract.lots * black.deltaForward(), rel=1e-4)
    assert listed.value_usd == pytest.approx(contract.lots * size * black.value(), rel=1e-4)
    assert contract.vol == pytest.approx(pricing.vol, abs=1e-5)


def test_bought_legs_pay_the_ask_and_sold_legs_get_the_bid():
    surfaces = simulated("EURUSD")
    chain, listed = surfaces["mid"].chain, priced(surfaces, kind="rr").listed
    put, call = listed.contracts
    assert (put.lots, put.is_call, put.price) == (-800, False, chain.bid[chain.symbol == put.symbol].item())
    assert (call.lots, call.is_call, call.price) == (800, True, chain.ask[chain.symbol == call.symbol].item())
    assert listed.cost_usd == pytest.approx(1e8 * (call.price - put.price)) and listed.cost_usd > listed.value_usd


def test_a_contract_with_no_live_price_falls_back_on_its_settlement_and_says_so():
    snapshot = simulated_snapshot()
    chain, (contract,) = snapshot.chains["EURUSD"], priced(simulated("EURUSD"), delta="25C").listed.contracts
    row = chain.symbol == contract.symbol
    changed = replace(snapshot, chains={"EURUSD": replace(chain, ask=np.where(row, np.nan, chain.ask))})
    listed = priced(build_surfaces(changed, "EURUSD"), delta="25C").listed
    assert (listed.contracts[0].price_source, listed.contracts[0].price) == ("settle", chain.settle[row].item())
    assert f"No live price to deal on for {contract.symbol}" in listed.notes[-1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ({"kind": "call", "strike": "1.2", "notional": "50k"}, "under half a contract"),
        ({"kind": "call-spread", "strike": "1.2001,1.2002"}, "Two legs fall on"),
    ],
)
def test_what_the_contracts_cannot_make_has_no_cost(words, cause):
    listed = priced(flat_surfaces("EURUSD", 1.2, 0.03, 0.01, 0.1), **words).listed
    assert listed.contracts == () and math.isnan(listed.cost_usd) and cause in listed.notes[-1]


def test_a_strike_beyond_the_listed_ones_is_said_to_be_far():
    listed = priced(flat_surfaces("EURUSD", 1.2, 0.03, 0.01, 0.1), kind="call", strike="1.45").listed
    assert "far off" in listed.notes[-1]
