"""SABR plus a smooth residual."""

import csv
from datetime import UTC, datetime

import numpy as np
import pytest

from core import SimulatedMarket, distribution
from core.surface.build import build_surfaces
from core.surface.flags import Flag, Reason
from core.surface.settings import Settings
from tests.support import shared
from tests.surface.markets import european, june_surfaces, made_up, real_day, skewed

REFINED = Settings(smile="refined")


def misses_in_ticks(surface, to_dte=372):
    """Of the used quotes, each priced again by QuantLib at the smile's vol."""
    chain, terms, misses = surface.chain, surface.terms, []
    for fit in (fit for fit in surface.fits if fit.dte <= to_dte):
        rows = np.flatnonzero((chain.series_index == fit.index) & (surface.reasons == Reason.USED))
        vols = surface.listed_smile(fit).vols(terms.otc_strike[rows])
        for row, vol in zip(rows, vols, strict=True):
            unit = european(vol, 1.0, terms.moneyness[row], terms.years[row], terms.otc_is_call[row], 1.0)
            misses.append((unit / terms.unit_per_usd[row] - surface.premiums[row]) / surface.pair.option_tick)
    return misses


@pytest.mark.parametrize("to_dte", [372, 1000])
def test_real_quotes_are_within_a_tick(to_dte):
    sabr, refined = (
        np.abs([miss for surface in june_surfaces(smile) for miss in misses_in_ticks(surface, to_dte)])
        for smile in ("sabr", "refined")
    )
    assert np.mean(refined <= 1.0) >= 0.99
    assert np.mean(sabr <= 1.0) < 0.95


def test_no_butterfly_arbitrage_is_added():
    for sabr, refined in zip(june_surfaces(), june_surfaces("refined"), strict=True):
        assert not (refined.grid.flags & ~sabr.grid.flags & Flag.BUTTERFLY_ARBITRAGE).any()
        for smile in (row for row in refined.grid.rows if row.listed and row.dte <= 372):
            strikes = smile.forward * (1.0 + np.linspace(-3.0, 3.0, 97) * smile.legs[0][0].leg[0])
            pairs = zip(strikes, smile.vols(strikes), strict=True)
            calls = [european(vol, smile.forward, strike, smile.years, True, 1.0) for strike, vol in pairs]
            assert np.diff(calls, 2).min() > -1e-12


@pytest.mark.parametrize(("pair", "limit"), [("EURUSD", 0.05), ("USDJPY", 0.11)])
def test_risk_reversals_track_bloombergs(pair, limit):
    lines = shared("data/otc/risk-reversals-2026.csv").read_text(encoding="utf-8-sig").splitlines()
    otc = {row["Dates"]: v for row in csv.DictReader(lines) for k, v in row.items() if k.startswith(f"{pair}25R1M")}
    surfaces = [one for one in june_surfaces("refined") if one.pair.name == pair]
    misses = [100 * one.grid.vol("1M", "RR25") - float(otc[str(one.trade_date)]) for one in surfaces]
    assert len(misses) == 21
    assert np.abs(misses).mean() <= limit


def test_a_true_sabr_smile_is_left_as_it_is():
    snapshot = made_up(smile=skewed)
    sabr, refined = (build_surfaces(snapshot, "EURUSD", Settings("interbank", smile=s)) for s in ("sabr", "refined"))
    np.testing.assert_allclose(refined["mid"].grid.vols, sabr["mid"].grid.vols, atol=1e-7)


def test_a_smile_whose_quotes_hold_an_arbitrage_stays_sabr_and_says_so():
    def humped(log_strike, years):
        return 0.10 + 0.012 * np.exp(-((log_strike / (0.03 * years**0.5)) ** 2))

    snapshot = made_up(smile=humped, expiries=("M7",))
    sabr, refined = (build_surfaces(snapshot, "EURUSD", settings)["settle"] for settings in (None, REFINED))
    np.testing.assert_array_equal(refined.grid.vols, sabr.grid.vols)
    assert any(note.startswith("Left as SABR") and "EUUM7" in note for note in refined.notes)


def test_both_smiles_rest_on_the_same_series():
    sabr, refined = (build_surfaces(real_day("2026-06-18"), "USDJPY", one).pick() for one in (None, REFINED))
    assert [fit.series for fit in refined.pillars] == [fit.series for fit in sabr.pillars]


def test_live_sides_keep_their_order_and_give_a_sound_density():
    snapshot = SimulatedMarket().snapshot(datetime(2026, 6, 10, 15, tzinfo=UTC), "USDJPY")
    surfaces = build_surfaces(snapshot, "USDJPY", Settings("interbank", smile="refined"))
    bid, mid, ask = (surfaces[side].grid.buckets.vols for side in ("bid", "mid", "ask"))
    assert ((bid <= mid) & (mid <= ask)).all()
    assert distribution(surfaces["mid"], "3M").sound
