"""From fitted expiries to tenors, buckets, sides and flags."""

import math
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.surface.build import build_surfaces
from core.surface.flags import ARBITRAGE, Flag
from core.surface.grid.buckets import BUCKET_DELTAS, BUCKETS
from core.surface.settings import Settings
from tests.surface.markets import TODAY, USD_RATE, chain_of_2020, changed, european, made_up, skewed

FED = ql.UnitedStates(ql.UnitedStates.FederalReserve)
rules = pytest.mark.parametrize("conventions", ["cme", "interbank"])
pairs = pytest.mark.parametrize("name", ["EURUSD", "USDJPY"])


def settle(snapshot, name="EURUSD", conventions="cme"):
    return build_surfaces(snapshot, name, Settings(conventions, "ratio"))["settle"]


def working_days(expiry, today=TODAY):
    return FED.businessDaysBetween(ql.Date.from_date(today), ql.Date.from_date(expiry), False, True)


def variance(surface, when):
    point = surface.at_delta(when, 0.0)
    return point.vol**2 * point.smile.dte


def quantlib_deltas(smile, is_call, vol, conventions, inverted):
    forward_delta = conventions == "interbank" and smile.dte > 365
    kind = ("Pa" if conventions == "interbank" and inverted else "") + ("Fwd" if forward_delta else "Spot")
    option, stdev = ql.Option.Call if is_call else ql.Option.Put, vol * math.sqrt(smile.years)
    discounts = (smile.quote_discount, smile.base_discount)
    return ql.BlackDeltaCalculator(option, getattr(ql.DeltaVolQuote, kind), smile.spot, *discounts, stdev)


@rules
@pairs
def test_each_cells_strike_has_its_delta_in_quantlib_and_its_vol_on_the_smile(name, conventions):
    surface = settle(made_up(name, skewed), name, conventions)
    for row, vols, strikes in zip(surface.grid.rows, surface.grid.buckets.vols, surface.grid.strikes, strict=True):
        np.testing.assert_allclose(surface.at_strikes(row.name, strikes).vols[0], vols, atol=1e-10)
        for delta, vol, strike in zip(BUCKET_DELTAS, vols, strikes, strict=True):
            oracle = quantlib_deltas(row, delta >= 0, vol, conventions, surface.pair.inverted)
            if delta:
                assert oracle.deltaFromStrike(strike) == pytest.approx(delta, abs=1e-9)
            else:
                assert oracle.atmStrike(ql.DeltaVolQuote.AtmDeltaNeutral) == pytest.approx(strike, rel=1e-11)


@pairs
@pytest.mark.parametrize("size", [25, 10])
def test_the_market_strangle_costs_the_same_at_its_one_vol_as_on_the_smile(name, size):
    surface = settle(made_up(name, skewed), name, "interbank")
    for row in surface.grid.rows:
        vol = surface.grid.vol(row.name, "ATM") + surface.grid.vol(row.name, f"BF{size}")
        at_one_vol = on_smile = 0.0
        for delta in (size / 100, -size / 100):
            strike = quantlib_deltas(row, delta > 0, vol, "interbank", surface.pair.inverted).strikeFromDelta(delta)
            terms = (row.forward, strike, row.years, delta > 0, 1.0)
            at_one_vol += european(vol, *terms)
            on_smile += european(surface.at_strike(row.name, strike).vol, *terms)
        assert at_one_vol == pytest.approx(on_smile, rel=1e-7)


def test_cmes_risk_reversal_is_call_minus_put_and_its_fly_the_smile_strangle():
    grid = settle(made_up(smile=skewed)).grid
    put, atm, call = (grid.vol("2M", bucket) for bucket in ("10P", "ATM", "10C"))
    assert (grid.vol("2M", "RR10"), grid.vol("2M", "BF10")) == pytest.approx((call - put, (call + put) / 2 - atm))


def test_between_expiries_variance_at_one_forward_delta_is_linear_in_working_days():
    surface = settle(made_up(smile=lambda k, years: skewed(k, years) + 0.02 * years))
    dates = (date(2026, 9, 4), date(2026, 10, 13), date(2026, 12, 4))
    smiles, (start, middle, end) = [surface.smile(day) for day in dates], map(working_days, dates)
    for forward_delta in (-0.1, 0.0, 0.25):
        early, between, late = (
            surface.at_delta(s.expiry, forward_delta * s.base_discount).vol ** 2 * s.dte for s in smiles
        )
        assert between == pytest.approx(early + (late - early) * (middle - start) / (end - start), rel=1e-10)


def test_a_tenor_on_a_listed_expiry_equals_it():
    grid = build_surfaces(chain_of_2020(), "USDJPY")["mid"].grid
    np.testing.assert_array_equal(grid.select(["1M"]).vols, grid.select(["MJ2U0"]).vols)


def test_outside_the_expiries_variance_per_working_day_holds_for_31_days_and_then_rows_are_blank():
    surface, listed = settle(made_up(expiries=["U6"], spot=True)), date(2026, 9, 4)
    for day in (date(2026, 6, 11), listed + timedelta(31)):
        assert variance(surface, day) == pytest.approx(0.01 * 86 * working_days(day) / working_days(listed), rel=1e-5)
        assert surface.at_delta(day, 0.25).flags & Flag.EXTRAPOLATED
    beyond = surface.at_delta(listed + timedelta(32), 0.25)
    assert math.isnan(beyond.vol)
    assert beyond.flags == Flag.OUT_OF_RANGE
    assert math.isnan(surface.at_strike("1Y", 1.15).vol)
    assert np.isnan(surface.grid.select(["6M"]).vols).all()


def test_an_overnight_expiry_on_a_us_holiday_gets_a_sensible_vol():
    surface = settle(made_up(today=date(2026, 6, 18)), conventions="interbank")
    assert (surface.smile("1D").expiry, surface.smile("1D").wdte) == (date(2026, 6, 19), 0)
    # Half a day, of the nine and a half in the 14 calendar days to the first expiry.
    assert surface.grid.vol("1D", "ATM") == pytest.approx(0.10 * math.sqrt(14 * 0.5 / 9.5), abs=1e-5)


def test_variance_never_falls_from_one_date_to_the_next_around_a_listed_expiry_on_a_fed_holiday():
    today, columbus_day = date(2026, 10, 9), date(2026, 10, 12)
    expiries = [columbus_day, date(2026, 10, 16), date(2026, 11, 10), date(2026, 11, 11), date(2026, 11, 27)]
    surface = settle(made_up(expiries=expiries, today=today, spot=True))
    variances = [variance(surface, today + timedelta(days)) for days in range(1, 80)]
    assert variances[0] > 0
    assert all(later >= earlier * (1 - 1e-12) for earlier, later in pairwise(variances))
    assert surface.at_delta(columbus_day, 0.0).vol == pytest.approx(0.10, abs=1e-5)


def test_a_cell_is_flagged_exactly_where_its_strike_lies_beyond_the_quotes_used():
    surface = build_surfaces(chain_of_2020(), "USDJPY")["mid"]
    seen = set()
    for fit in surface.fits:
        used = surface.terms.otc_strike[(surface.chain.series_index == fit.index) & (surface.reasons == 0)]
        for bucket in BUCKETS:
            outside = not used.min() <= surface.grid.strike(fit.series.name, bucket) <= used.max()
            assert bool(surface.grid.cell_flags(fit.series.name, bucket) & Flag.OUTSIDE_QUOTES) == outside
            seen.add(outside)
    assert seen == {True, False}


def test_falling_total_variance_flags_the_later_expiry_and_the_tenor_between():
    def flagged(**options):
        grid = settle(made_up(smile=lambda k, years: 0.06 if 0.2 < years < 0.3 else 0.10, **options)).grid
        return [row.name for row in grid.rows if grid.row_flags(row.name) & ARBITRAGE]

    assert flagged(expiries=("N6", "Q6", "U6")) == ["2M", "EUUU6"]
    assert flagged() == ["EUUU6"]  # with sound series after it too, tenors pass over it


def test_a_wing_so_steep_that_calls_rise_with_the_strike_is_flagged():
    def steep(log_strike, years):
        return ql.sabrVolatility(math.exp(log_strike), 1.0, years, 0.1, 1.0, 2.0 / math.sqrt(years), -0.3)

    surface = settle(made_up(smile=steep, expiries=["M7"], spot=True))
    row = surface.grid.select(["EUUM7"])
    smile, strikes = row.rows[0], row.strikes[0, :-1]  # no strike has a delta as low as 5
    calls = [
        european(vol, smile.forward, k, smile.years, True, 1.0) for vol, k in zip(row.vols[0], strikes, strict=False)
    ]
    assert np.diff(calls).max() > 0
    assert surface.grid.row_flags("EUUM7") & Flag.BUTTERFLY_ARBITRAGE


@rules
def test_a_sound_market_has_no_arbitrage_flag(conventions):
    assert not (settle(made_up("USDJPY", skewed), "USDJPY", conventions).grid.flags & ARBITRAGE).any()


@given(st.integers(0, 10_000), st.sampled_from(["cme", "interbank"]))
def test_bid_is_never_above_mid_nor_mid_above_ask_however_ragged_the_spreads(seed, conventions):
    snapshot = chain_of_2020()
    mid = snapshot.chains["USDJPY"].settle
    below, above = np.random.default_rng(seed).uniform(0, 1.5e-6, (2, len(mid)))
    surfaces = build_surfaces(
        changed(snapshot, "USDJPY", bid=mid - below, ask=mid + above), "USDJPY", Settings(conventions)
    )
    for read in (
        lambda surface: surface.grid.buckets,
        lambda surface: surface.at_deltas("5W", [-0.01, -0.12, 0.33, 0.01]),
        lambda surface: surface.at_strikes("MJ3Q0", np.linspace(104, 110, 13)),
    ):
        bid, middle, ask = (read(surfaces[side]) for side in ("bid", "mid", "ask"))
        for low, high, side in ((bid, middle, bid), (middle, ask, ask)):
            assert (np.isnan(low.vols) == np.isnan(high.vols)).all()
            assert not (low.vols > high.vols).any()
            assert ((low.vols == high.vols) == (side.flags & Flag.CROSSED_MID > 0)).all()


@pytest.mark.parametrize("side", ["bid", "mid", "ask"])
def test_each_side_reprices_its_own_premiums_to_within_half_the_distance_to_the_next(side):
    surface = build_surfaces(made_up(smile=skewed), "EURUSD")[side]
    smile, terms = surface.smile("EUUZ6"), surface.terms
    discount = math.exp(-USD_RATE * smile.years)
    misses = []
    for row in np.flatnonzero((surface.chain.series_index == 3) & (surface.reasons == 0)):
        strike, vol = terms.otc_strike[row], surface.at_strike("EUUZ6", terms.otc_strike[row]).vol
        premium = european(vol, smile.forward, strike, smile.years, terms.otc_is_call[row], discount)
        misses.append(premium - getattr(surface.chain, "settle" if side == "mid" else side)[row])
    assert np.abs(misses).mean() < 0.5e-4


def test_a_delta_that_no_strike_has_is_blank_and_flagged():
    point = settle(made_up("USDJPY"), "USDJPY", "interbank").at_delta("1Y", 0.9)
    assert math.isnan(point.vol)
    assert point.flags & Flag.NO_STRIKE


@pytest.mark.parametrize(
    ("when", "strike", "message"),
    [("2026-06-10", 160, "after the trade date"), ("soon", 160, "not a tenor"), ("1M", 0.00625, "OTC terms, near 159")],
)
def test_a_bad_look_up_says_what_to_type(when, strike, message):
    with pytest.raises(InputError, match=message):
        settle(made_up("USDJPY"), "USDJPY").at_strike(when, strike)


def test_an_expiry_without_a_year_is_the_next_such_day():
    assert settle(made_up("USDJPY"), "USDJPY").smile("15 Jan").expiry == date(2027, 1, 15)
