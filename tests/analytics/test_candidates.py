"""The listed alternatives, and the verdict on the best."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.analytics.pricing.contracts import nearest_contract, nearest_fit, netted
from core.analytics.pricing.price import price
from core.market.pairs import PAIRS
from core.readers.files import read_paths
from core.reports.listed import verdict
from core.surface.build import build_surfaces
from core.trades.parse_legs import parse_legs
from tests.analytics.otc_support import WEDNESDAY, flat_surfaces, simulated, simulated_snapshot
from tests.constructed import constructed_june
from tests.support import MAJORS, june_2026


@cache
def june_30():
    return read_paths([june_2026(30)]).usable()[0]


@cache
def flat(pair, basis="additive"):
    return flat_surfaces(pair, {"EURUSD": 1.2, "USDJPY": 110.0}[pair], 0.03, 0.01, 0.1, basis=basis)


def priced(surfaces, *texts):
    return price(surfaces, parse_legs(texts))


def named(pricing):
    return {one.name: one for one in pricing.candidates}


def test_two_weeks_between_a_two_day_and_a_five_week_expiry_has_nothing_close():
    pricing = priced(build_surfaces(june_30(), "USDJPY"), "buy put 2W 25d 100m")
    found, vega = named(pricing), pricing.risk.vega_usd
    assert verdict(pricing).startswith("Nothing listed is close: the best, a blend of JPUN6 and JPUQ6, expires 12 days")
    assert set(found) == {"Vega-matched blend", "Earlier expiry", "Later expiry", "Strike below", "Strike above"}
    assert pricing.candidates[0].vega_usd == pytest.approx(vega, rel=1e-3)
    assert found["Earlier expiry"].contracts == pricing.listed.contracts
    assert found["Earlier expiry"].vega_usd == pytest.approx(0.27 * vega, rel=0.03)
    assert (found["Earlier expiry"].adds, found["Later expiry"].adds) == ((), ("FOMC 29 Jul",))
    strikes = [found[name].contracts[0].otc_strike for name in ("Strike below", "Later expiry", "Strike above")]
    assert strikes == sorted(set(strikes))


@pytest.mark.parametrize("pair", MAJORS)
def test_on_real_settlements_three_months_is_close_and_near_the_surface(pair):
    chain = june_30().chains[pair]
    best = priced(build_surfaces(june_30(), pair), "buy put 3M 25d 50m").candidates[0]
    assert best.close and abs(best.dearer_vol) < 0.003
    rows = [chain.symbol.tolist().index(one.symbol) for one in best.contracts]
    lots = [one.lots for one in best.contracts]
    assert best.cost_usd == pytest.approx(PAIRS[pair].contract_size * chain.settle[rows] @ lots)
    assert [one.open_interest for one in best.contracts] == pytest.approx(chain.open_interest[rows], nan_ok=True)


@given(
    st.sampled_from(["EURUSD", "USDJPY"]),
    st.integers(35, 200),
    st.integers(15, 50),
    st.sampled_from(["buy", "sell"]),
    st.sampled_from(["call", "put"]),
)
def test_a_blend_has_the_legs_vega_by_quantlib(pair, days, delta, direction, kind):
    pricing, size = priced(flat(pair), f"{direction} {kind} {days}D {delta}d 500m"), PAIRS[pair].contract_size
    best = min(pricing.candidates, key=lambda one: abs(one.vega_gap_usd))
    vega = 0.0
    for one in best.contracts:
        years = (one.expiry - WEDNESDAY).days / 365
        payoff = ql.PlainVanillaPayoff(1 if one.is_call else -1, one.strike)
        black = ql.BlackCalculator(payoff, one.future_price, 0.1 * years**0.5, math.exp(-0.03 * years))
        vega += one.lots * size * black.vega(years) / 100
    # Under the additive basis a vol on the future is the forward's only to their ratio, here up to 1.005.
    assert vega == pytest.approx(best.vega_usd, rel=0.006)
    if blend := named(pricing).get("Vega-matched blend"):
        near, far = blend.contracts
        assert abs(blend.vega_usd - pricing.risk.vega_usd) <= 0.5 * (far.lot.vega_usd - near.lot.vega_usd)
        assert near.lots + far.lots == pricing.listed.contracts[0].lots and near.lots * far.lots > 0
        assert near.expiry < pricing.expiry < far.expiry
    elif pricing.listed.expiry_gap_days:
        assert abs(best.vega_gap_usd) <= 0.5 * best.contracts[0].lot.vega_usd


@pytest.mark.parametrize(
    ("direction", "vol", "gap", "words"),
    [
        ("buy", "10.1/10.5", -0.005, "is 0.50 vol (USD {:,.0f}) cheaper than your quote: buy 800"),
        ("buy", "9.8", 0.002, "is 0.20 vol (USD {:,.0f}) dearer than your quote"),
        ("sell", "10.1/10.5", 0.001, "pays 0.10 vol (USD {:,.0f}) less than your quote: sell 800"),
        ("sell", "9.7/9.9", -0.003, "pays 0.30 vol (USD {:,.0f}) more than your quote"),
    ],
)
def test_on_a_listed_strike_and_expiry_the_verdict_is_the_plain_difference(direction, vol, gap, words):
    def on(basis):
        strike = priced(flat("EURUSD", basis), "buy call 2021-07-09 30d 1m").listed.contracts[0].otc_strike
        return priced(flat("EURUSD", basis), f"{direction} call 2021-07-09 {strike!r} 100m @{vol}")

    # The additive basis keeps a contract's premium, and the ratio basis its vol.
    cash, vols = on("additive"), on("ratio")
    best, otc_usd = cash.candidates[0], cash.dealt_usd if "/" in vol else cash.premium_usd
    assert (best.name, best.close) == ("Same expiry", True)
    assert best.dearer_usd == pytest.approx(best.cost_usd - otc_usd, abs=1)
    assert vols.candidates[0].dearer_vol == pytest.approx(gap, abs=1e-6)
    assert words.format(abs(vols.candidates[0].dearer_usd)) in verdict(vols)


def test_the_term_structure_is_not_mistaken_for_cheapness():
    """Typing the surface's own vol must change no verdict, whichever expiry stands in."""
    own = priced(simulated("USDJPY"), "buy put 7W 155 50m")
    typed = priced(simulated("USDJPY"), f"buy put 7W 155 50m @{100 * own.vol:.10f}")
    assert [one.dearer_usd for one in typed.candidates] == pytest.approx([one.dearer_usd for one in own.candidates])
    assert all(one.dearer_vol > 0 for one in own.candidates)  # each crosses a spread
    assert min(one.vol for one in own.candidates) < own.vol


@given(st.sampled_from(list(PAIRS)), st.sampled_from(["3D", "5W", "3M", "10M"]), st.sampled_from(["2W", "7M"]))
def test_every_candidate_holds_every_leg_and_selling_mirrors_it(pair, when, other):
    bought, sold = (
        priced(simulated(pair), f"{one} put {when} 30d 50m", f"{two} call {other} 20d 80m")
        for one, two in (("buy", "sell"), ("sell", "buy"))
    )
    assert [one.close for one in bought.candidates] == sorted((one.close for one in bought.candidates), reverse=True)
    for one in bought.candidates:
        assert {(contract.is_call == PAIRS[pair].inverted, contract.lots > 0) for contract in one.contracts} == {
            (True, True),
            (False, False),
        }
    assert bought.listed.contracts in [one.contracts for one in bought.candidates]
    trades = [
        {tuple((c.symbol, sign * c.lots) for c in one.contracts) for one in p.candidates}
        for p, sign in ((bought, 1), (sold, -1))
    ]
    assert trades[0] == trades[1]


def test_before_the_first_expiry_one_series_is_sized_for_vega():
    pricing = priced(build_surfaces(read_paths([constructed_june(10)]).usable()[0], "EURUSD"), "buy call 1W ATM 100m")
    best = pricing.candidates[0]
    assert (best.name, best.close) == ("Sized for vega", False)
    assert best.contracts[0].lots == pytest.approx(800 * math.sqrt(7 / 22), rel=0.02)
    assert "of the notional" in verdict(pricing)


def test_yesterdays_settlement_earns_no_verdict_in_a_live_market():
    snapshot, text = simulated_snapshot(), "buy call EUUU6 25d 50m"
    chain, (contract,) = snapshot.chains["EURUSD"], priced(simulated("EURUSD"), text).listed.contracts
    unquoted = replace(chain, ask=np.where(chain.symbol == contract.symbol, np.nan, chain.ask))
    pricing = priced(build_surfaces(replace(snapshot, chains={"EURUSD": unquoted}), "EURUSD"), text)
    assert math.isnan(named(pricing)["Same expiry"].dearer_usd) and contract.symbol not in verdict(pricing)


def test_what_no_contract_can_make_is_the_verdict():
    assert verdict(priced(simulated("USDJPY"), "buy put 1M 155 50")) == (
        "Nothing listed can stand in: the 155.00 put is under half a contract of JPY 12,500,000."
    )


def test_contracts_of_one_symbol_net_at_the_price_of_the_side_left():
    surface = simulated("USDJPY")["mid"]
    fit = nearest_fit(surface, surface.smile("3M"))
    bought, sold = (nearest_contract(surface, fit, False, 150.0, amount) for amount in (10e6, -25e6))
    (left,) = netted([bought, sold])
    assert (bought.lots, sold.lots, left.lots, left.price_source, left.is_call) == (120, -300, -180, "bid", True)
    assert netted([bought, bought.resized(-120)]) == ()


def test_a_spread_inside_one_strike_has_no_candidate_though_a_blend_would_leave_lots():
    pricing = priced(flat("EURUSD"), "buy call 75D 1.2501 1bn", "sell call 75D 1.2503 1bn")
    assert pricing.candidates == () and "two legs fall on" in verdict(pricing)
