"""Vanna-volga, local vol, Heston and stochastic-local vol on the products."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_models import heston_process
from core import (
    Deal,
    FlatMarket,
    InputError,
    black_price,
    build_surfaces,
    fit_model,
    implied_vol,
    price_exotic,
    read_paths,
)
from core.analytics.exotics.model_fit import FITTED_MODELS
from core.models.exotic.claim import Claim
from core.models.exotic.diffusion import Diffusion, time_steps
from core.models.exotic.grid import solve
from core.surface.flags import Flag
from core.valuation.exotic.fits import transform_fit
from core.valuation.exotic.values import MODELS, asian_values, claim_values, models_for
from core.valuation.horizon import Horizon
from tests.exotics.support import barrier_option, june_surface, npv, random_markets, value, vanilla
from tests.support import MAJORS, chain_2020
from tests.test_public_api import example

JUNE_DAYS = (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 15, 16, 17, 18, 22, 23, 24, 25, 26, 29, 30)


def random_deal(spot, stdev, days, random, product):
    lower, upper = spot * np.exp(stdev * random.uniform([-2.0, 0.1], [-0.1, 2.0]))
    option = {"kind": str(random.choice(["call", "put"])), "strike": spot * math.exp(stdev * random.uniform(-1, 1))}
    single = {"barrier": float(random.choice([lower, upper]))}
    terms = {
        "knock-out": option | single,
        "knock-in": option | single,
        "double-knock-out": option | {"lower": lower, "upper": upper},
        "double-knock-in": option | {"lower": lower, "upper": upper},
        "one-touch": single,
        "no-touch": single,
        "double-touch": {"lower": lower, "upper": upper},
        "compound": option
        | {"compound_kind": "call", "compound_strike": 0.3 * spot * stdev, "decision": days // 3 + 1},
    }
    return Deal(product, **terms.get(product, option))


PATH_PRODUCTS = (
    "knock-out",
    "knock-in",
    "double-knock-out",
    "double-knock-in",
    "one-touch",
    "no-touch",
    "double-touch",
)


@pytest.mark.parametrize("product", [*PATH_PRODUCTS, "digital", "american", "compound"])
def test_a_flat_surface_gives_the_flat_value_under_every_model(product):
    for market, days, stdev, random in random_markets(len(product), 4):
        deal = random_deal(market.spot, stdev, days + 2, random, product)
        flat, unit = value(market, deal, days + 2), 1.0 if deal.pays_cash else market.spot * stdev
        for model in models_for(product):
            within = {"vanna-volga": 1e-8, "local": 1e-4}.get(model, 1e-3)
            assert value(market, deal, days + 2, model) == pytest.approx(flat, abs=within * unit), model


@pytest.mark.parametrize("model", MODELS)
def test_in_and_out_make_the_vanilla_and_a_far_barrier_leaves_it(model):
    random = np.random.default_rng(2)
    for pair, when in (("EURUSD", "1M"), ("USDJPY", "6M"), ("AUDUSD", "1Y")):
        surface = june_surface(pair)
        market = Horizon.of(surface, when)
        out = random_deal(market.spot, market.stdev, market.days, random, "knock-out")
        vols = {
            "flat": market.atm,
            "heston": transform_fit(market.smiles, "heston")
            .at(market.years, market.forward)
            .vols(out.strike, market.years),
        }
        vol = vols.get(model, surface.at_strike(when, out.strike).vol)
        expected = black_price(vol, market.forward, out.strike, market.years, out.is_call, market.discount)
        within = market.spot * market.stdev * (1e-10 if model in ("flat", "vanna-volga") else 5e-4)
        assert value(surface, out, when, model) + value(
            surface, replace(out, product="knock-in"), when, model
        ) == pytest.approx(expected, abs=within)
        for far in (market.spot * 50, market.spot / 50):
            assert value(surface, replace(out, barrier=far), when, model) == pytest.approx(expected, abs=within)
            assert value(surface, replace(out, barrier=far, product="knock-in"), when, model) == pytest.approx(
                0.0, abs=1e-12
            )


def turned(deal):
    """The same deal on the inverse pair, and how many of it make one."""
    terms = {name: 1 / getattr(deal, name) for name in ("strike", "barrier") if getattr(deal, name)}
    terms |= {"lower": 1 / deal.upper, "upper": 1 / deal.lower} if deal.lower else {}
    terms |= {"kind": "put" if deal.is_call else "call"} if deal.kind else {}
    return (
        (replace(deal, payout_currency="XYZ", **terms), 1.0)
        if deal.pays_cash
        else (replace(deal, **terms), deal.strike)
    )


@pytest.mark.parametrize("product", [*PATH_PRODUCTS, "digital", "american"])
def test_a_deal_is_worth_the_same_from_the_other_currency(product):
    for market, days, stdev, random in random_markets(10 + len(product), 6):
        other = FlatMarket("XYZABC", 1 / market.spot, market.vol, market.base_rate, market.quote_rate)
        deal = random_deal(market.spot, stdev, days, random, product)
        (same, count), unit = turned(deal), 1.0 if deal.pays_cash else market.spot * stdev
        within = 1e-5 if product == "american" else 1e-10
        assert value(other, same, days) * count * market.spot == pytest.approx(
            value(market, deal, days), abs=within * unit
        )


@pytest.mark.parametrize("model", ["vanna-volga", "local"])
def test_a_deal_is_worth_the_same_from_the_other_currency_on_a_smile(model, monkeypatch):
    """Vanna-volga weighs the smile's cost by a survival that is a little different in the other currency."""
    from core.valuation import smiles as markets

    market, random = Horizon.of(june_surface("GBPUSD"), "6M"), np.random.default_rng(3)
    deals = [random_deal(market.spot, market.stdev, market.days, random, product) for product in PATH_PRODUCTS]
    found = [
        (value(market.surface, deal, market.days, model), value(market.surface, deal, market.days)) for deal in deals
    ]
    knots, quotes = market.smiles.knots(market.days), market.smiles.quotes(market.days)
    rows = {days: markets.row_of(market.surface, days) for days in knots}

    def row(_, days):
        growth, discount, vols = rows[days]
        return markets.Row(-growth, discount + growth, lambda logs: vols(-logs))

    monkeypatch.setattr(markets, "row_of", row)
    monkeypatch.setattr("core.valuation.horizon.row_of", row)
    monkeypatch.setattr(
        markets, "_quotes", lambda *_: markets.Quotes(-quotes.log_strikes[::-1], quotes.vols[::-1], quotes.flags)
    )
    monkeypatch.setattr(markets.Smiles, "knots", lambda *_: knots)
    other = FlatMarket("XYZABC", 1 / market.spot, 0.123)
    for deal, (on_smile, _) in zip(deals, found, strict=True):
        (same, count), unit = turned(deal), 1.0 if deal.pays_cash else market.spot * market.stdev
        within = 2e-4 * unit if model == "local" else 0.1 * market.stdev * unit
        assert value(other, same, market.days, model) * count * market.spot == pytest.approx(on_smile, abs=within)
    assert max(abs(on_smile - flat) for on_smile, flat in found) > 0.01


@pytest.mark.parametrize(("model", "within"), [("local", 0.03), ("slv", 0.05)])
@pytest.mark.parametrize(("pair", "day"), [("EURUSD", 10), ("USDJPY", 30)])
def test_vanillas_come_back_from_the_grid_that_prices_barriers(pair, day, model, within):
    for when in ("1M", "4M", "1Y"):
        market = Horizon.of(june_surface(pair, day), when)
        quotes = market.smiles.quotes(market.days)
        strikes = market.forward * np.exp(quotes.log_strikes)
        calls = claim_values(
            [Claim.vanilla(True, strike) for strike in strikes], market, model, np.array([market.spot])
        )
        vols = implied_vol(calls.ravel(), market.forward, strikes, market.years, True, market.discount)
        assert 100 * vols == pytest.approx(100 * quotes.vols, abs=within)


def test_no_mixing_is_local_vol_and_more_of_it_moves_towards_heston():
    surface, deal = june_surface("USDJPY"), Deal("double-no-touch", lower=154.0, upper=166.0)
    none, half, whole = (value(surface, deal, "3M", "slv", mixing) for mixing in (0.0, 0.5, 1.0))
    assert none == pytest.approx(value(surface, deal, "3M", "local"), abs=3e-4)
    assert none + 0.02 < half < whole - 0.02


def test_heston_on_the_grid_matches_quantlibs():
    market = Horizon.of(june_surface("GBPUSD"), "6M")
    heston, times = transform_fit(market.smiles, "heston"), time_steps([market.years], 80)
    model = ql.HestonModel(heston_process(heston, 1.3, 0.05, 0.01))

    def ours(claim):
        return (
            solve(claim, Diffusion.heston(times, heston), 1.3, 0.04 * times, -0.05 * times).at(np.array([1.3])).item()
        )

    # QuantLib's barrier errs as its time step, so two of its grids give the limit.
    for deal in (Deal("knock-out", "call", 1.31, 1.42), Deal("knock-out", "call", 1.31, 1.27)):
        coarse, fine = (
            npv(barrier_option(deal, 1.3, market.days), ql.FdHestonBarrierEngine(model, steps, 300, 40))
            for steps in (100, 200)
        )
        assert ours(deal.claims(1.3, "GBP")[0][1]) == pytest.approx(2 * fine - coarse, abs=3e-5)
    deal = Deal("american", "put", 1.32)
    option = ql.VanillaOption(
        vanilla("put", 1.32, 1)[0],
        ql.AmericanExercise(ql.Settings.instance().evaluationDate, vanilla("put", 1, market.days)[1].lastDate()),
    )
    coarse, fine = (npv(option, ql.FdHestonVanillaEngine(model, steps, 200, 50)) for steps in (50, 100))
    assert ours(deal.claims(1.3, "GBP")[0][1]) == pytest.approx(2 * fine - coarse, abs=3e-5)


@pytest.mark.parametrize("model", ["local", "heston", "slv"])
def test_an_asian_of_one_fixing_is_the_grids_vanilla(model):
    market = Horizon.of(june_surface("GBPUSD"), "6M")
    spots = np.array([market.spot])
    found, error = asian_values(Deal("asian", "put", 1.30, fixings=1), market, model, spots)
    assert error < 0.015 * found
    assert found == pytest.approx(
        claim_values([Claim.vanilla(False, 1.30)], market, model, spots)[0], abs=3 * error.item()
    )


def test_a_simulated_theta_is_not_lost_in_noise():
    """A day's decay is the first day's variance, which local vol takes from the first listed expiry."""
    deal = Deal("asian", "call", 159.95, fixings=12)
    found = price_exotic(june_surface("USDJPY", 9), deal, "1M", model="local", beside=())
    first = Horizon.of(found.market.surface, found.market.surface.pillars[0].dte)
    expected = found.greeks["flat"].theta * (first.atm / found.market.atm) ** 2
    assert found.greeks["local"].theta == pytest.approx(expected, rel=0.05)


def test_every_model_fits_a_seeded_sample_of_june():
    random = np.random.default_rng(4)
    for pair in (*MAJORS, *MAJORS):
        surface = june_surface(pair, int(random.choice(JUNE_DAYS)))
        fits = {model: fit_model(surface, model) for model in FITTED_MODELS}
        assert not any(fit.notes for fit in fits.values())
        assert fits["vanna-volga"].rmse < 1e-12
        assert np.abs(fits["local"].misses).max() < 0.0003 and np.abs(fits["slv"].misses).max() < 0.0005
        assert fits["bates"].rmse < min(fits["heston"].rmse, fits["merton"].rmse) and fits["heston"].rmse < 0.004


def test_an_arbitrage_is_reported_beside_every_value_that_it_touches(monkeypatch):
    from core.valuation import smiles as markets

    surface, row = replace(june_surface("EURUSD")), markets.row_of
    sunk = surface.pillars[2].dte

    def spoiled(source, days):
        found = row(source, days)
        return found._replace(vols=lambda logs: 0.7 * found.vols(logs)) if days == sunk else found

    monkeypatch.setattr(markets, "row_of", spoiled)
    deal, day = Deal("one-touch", barrier=1.2), f"{surface.trade_date + timedelta(sunk):%d %b %Y}"
    found = price_exotic(surface, deal, "6M")
    assert found.flags & Flag.CALENDAR_ARBITRAGE and any(
        "calendar arbitrage" in note and day in note for note in found.notes
    )
    assert all(0.0 < one.value < 1.0 for one in found.values.values())
    assert any(day in note for note in fit_model(surface, "local").notes)
    assert not price_exotic(surface, deal, "1M").flags & Flag.CALENDAR_ARBITRAGE


def test_a_model_that_cannot_be_fitted_says_why_and_the_rest_go_on():
    whole = june_surface("EURUSD")
    short, deal = replace(whole, fits=whole.fits[: whole.fits.index(whole.pillars[1])]), Deal("one-touch", barrier=1.18)
    found = price_exotic(short, deal, "3W")
    assert [one.model for one in found.values.values() if one.failure] == ["heston", "slv"]
    assert found.spread > 0.0 and any("Heston needs smiles to 2M" in note for note in found.notes)
    with pytest.raises(InputError, match="Heston needs"):
        price_exotic(short, deal, "3W", model="heston")


def test_a_model_that_misses_the_expirys_smile_is_marked_and_left_out_of_the_spread():
    found = price_exotic(june_surface("USDCHF", 12), Deal("no-touch", barrier=0.80), 3)
    heston, others = found.values["heston"], [found.values[name].value for name in ("vanna-volga", "local", "slv")]
    assert heston.flags == Flag.POOR_FIT and "Heston fits poorly" in heston.notes[0]
    assert found.spread == max(others) - min(others)


def test_the_manuals_example_runs():
    names = {"surface": build_surfaces(read_paths([chain_2020()]).usable()[-1], "USDJPY").pick()}
    exec(example("exotics.md"), names)
    assert 0.0 < names["touch"].value < 1.0
