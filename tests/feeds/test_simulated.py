from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import PAIRS, Reason, Settings, SimulatedMarket, build_surfaces, compare
from core.feeds.simulated.dealer import otc_run
from core.market.contracts import listed_series
from core.quotes.snapshot import Moment

NOW = datetime(2026, 6, 10, 15, 0, tzinfo=UTC)
MARKET = SimulatedMarket()


def test_a_seed_and_a_time_give_one_snapshot():
    assert SimulatedMarket(7).snapshot(NOW).id == SimulatedMarket(7).snapshot(NOW + timedelta(seconds=2)).id
    assert SimulatedMarket(7).snapshot(NOW).id != SimulatedMarket(8).snapshot(NOW).id
    assert MARKET.snapshot(NOW).simulated


def test_prices_move_with_the_clock_and_the_settlement_does_not():
    first, later = (MARKET.snapshot(at).chains["EURUSD"] for at in (NOW, NOW + timedelta(minutes=5)))
    assert not np.array_equal(first.bid, later.bid, equal_nan=True)
    assert np.array_equal(first.settle, later.settle, equal_nan=True)


@pytest.mark.parametrize(
    ("instant", "trade_date", "settle_date"),
    [
        ("2026-06-10T18:59:59Z", "2026-06-10", "2026-06-09"),
        ("2026-06-10T19:00:00Z", "2026-06-10", "2026-06-10"),
        ("2026-06-13T15:00:00Z", "2026-06-12", "2026-06-12"),  # a Saturday
        ("2026-06-15T05:59:00Z", "2026-06-12", "2026-06-12"),  # before 01:00 on Monday
        ("2026-06-19T15:00:00Z", "2026-06-18", "2026-06-18"),  # Juneteenth
    ],
)
def test_it_settles_at_two_and_stands_still_outside_live_hours(instant, trade_date, settle_date):
    moment = MARKET.snapshot(datetime.fromisoformat(instant), "USDCHF").moment
    assert (str(moment.trade_date), str(moment.settle_date)) == (trade_date, settle_date)


@pytest.mark.parametrize("name", PAIRS)
def test_it_lists_the_real_calendar_on_real_strikes_and_ticks(name):
    pair, chain = PAIRS[name], MARKET.snapshot(NOW).chains[name]
    assert set(listed_series(pair, date(2026, 6, 10))) <= set(chain.series)
    prices = np.concatenate([chain.bid, chain.ask, chain.settle])
    prices = prices[np.isfinite(prices)]
    steps = np.where(prices > 5.01 * pair.option_tick, pair.option_tick, pair.smallest_increment)
    assert np.allclose(prices / steps, np.rint(prices / steps), atol=1e-6, rtol=0)
    quarters = chain.strike / (25 * pair.option_tick)
    assert np.allclose(quarters, np.rint(quarters), atol=1e-6, rtol=0)


def test_its_spreads_are_those_of_cmes_guide():
    surfaces = build_surfaces(MARKET.snapshot(NOW), "EURUSD")
    guide = {"1D": 1.24, "1W": 0.49, "2W": 0.37, "1M": 0.24, "3M": 0.16}
    for tenor, spread in guide.items():
        ours = 100 * (surfaces["ask"].grid.vol(tenor, "ATM") - surfaces["bid"].grid.vol(tenor, "ATM"))
        assert ours == pytest.approx(spread, rel=0.25)


def test_it_has_missing_and_stale_quotes():
    snapshot = MARKET.snapshot(NOW)
    reasons = np.concatenate([build_surfaces(snapshot, name)["mid"].reasons for name in PAIRS])
    assert (reasons == Reason.ONE_SIDED).any()
    assert np.isin(reasons, [Reason.OUTLIER, Reason.OFF_PARITY, Reason.BELOW_INTRINSIC]).any()


@settings(max_examples=25)
@given(st.integers(0, 99), st.integers(0, 2 * 365 * 24), st.sampled_from(list(PAIRS)))
def test_its_own_smiles_come_back_within_its_spreads_and_ticks(seed, hours, name):
    market, pair = SimulatedMarket(seed), PAIRS[name]
    snapshot = market.snapshot(datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=hours), name)
    surfaces = build_surfaces(snapshot, name, Settings(basis="ratio"))
    bid, mid, ask, settle = (surfaces[side] for side in ("bid", "mid", "ask", "settle"))
    assert not (bid.grid.buckets.vols > mid.grid.buckets.vols).any()
    assert not (mid.grid.buckets.vols > ask.grid.buckets.vols).any()
    for surface, moment in ((mid, snapshot.moment), (settle, Moment.settlement(snapshot.moment.settle_date))):
        truth = market.truth(pair, moment)
        for fit in surface.fits:
            assert fit.leg, fit.failure
            smile = surface.listed_smile(fit)
            strikes = surface.terms.otc_strike[(surface.chain.series_index == fit.index) & (surface.reasons == 0)]
            true_vols = truth.vols(fit.dte, strikes / smile.forward)
            stdevs = true_vols * np.sqrt(smile.years)
            vegas = (
                truth.spot
                * np.sqrt(smile.years / (2 * np.pi))
                * np.exp(-0.5 * (np.log(strikes / smile.forward) / stdevs) ** 2)
            )
            assert (np.abs(smile.vols(strikes) - true_vols) * vegas < pair.option_tick).all()


def test_its_otc_run_lies_near_its_listed_market_on_both_days():
    snapshot = MARKET.snapshot(NOW)
    run, surfaces = otc_run(MARKET, snapshot.moment), build_surfaces(snapshot, "USDJPY")
    assert run.simulated
    for side in ("mid", "settle"):
        rows = compare(surfaces, run, side).rows
        assert len(rows) == 90
        assert 0 < np.median([abs(row.difference) for row in rows]) < 0.002
