"""Faults in the data are named, and do not move the rest of the surface."""

import math
import random

import numpy as np
import pytest

from core.errors import NotFoundError
from core.market.inputs import MarketInputs, RateQuote
from core.quotes.builder import SnapshotBuilder
from core.surface.build import build_surfaces
from core.surface.flags import Flag, Reason
from core.surface.settings import Settings
from tests.support import MAJORS
from tests.surface.markets import (
    PRICES,
    chain_of_2020,
    changed,
    constructed_day,
    largest_move,
    made_up,
    real_day,
    row_of,
    scaled,
    with_future,
)

ALLOWED_MOVE = 0.03
MARKETS = [("2020", "USDJPY")] + [(day, pair) for day in ("2026-06-10", "2026-06-24") for pair in MAJORS]
markets = pytest.mark.parametrize(("day", "pair"), MARKETS)


def load(day):
    return chain_of_2020() if day == "2020" else real_day(day)


def dear_rows(surface, ticks=10):
    """Fitted quotes that are worth enough for a multiple of them to be more than rounding."""
    full = [fit.index for fit in surface.fits if not fit.thin]
    dear = surface.premiums >= ticks * surface.pair.option_tick
    return np.flatnonzero((surface.reasons == 0) & dear & np.isin(surface.chain.series_index, full)).tolist()


def named(surface, row):
    return any(surface.chain.symbol[row] in note for note in surface.notes)


def assert_unmoved(clean, spoiled, but=()):
    for surface in clean:
        assert largest_move(surface, spoiled[surface.side], but) <= ALLOWED_MOVE, surface.side


@markets
def test_wrong_quotes_anywhere_are_named_and_count_as_if_never_quoted(day, pair):
    """Losing a quote can itself move a wing that leans on it, so the wrong ones are set against their absence."""
    snapshot, draw = load(day), random.Random(day + pair)
    clean = build_surfaces(snapshot, pair)
    rate = RateQuote(snapshot.moment.trade_date, "USD", "1Y", 0.25 if day == "2020" else 4.0)
    fixed_rate = Settings(inputs=MarketInputs(rates=(rate,)))  # parity's own depends a little on which strikes it has
    for _ in range(10):
        factors = {row: draw.choice([0.2, 0.5, 1.5, 3, 10]) for row in draw.sample(dear_rows(clean.pick()), 4)}
        wrong, absent = (scaled(snapshot, pair, f) for f in (factors, dict.fromkeys(factors, math.nan)))
        spoiled = build_surfaces(wrong, pair)
        assert all(named(surface, row) for surface in spoiled for row in factors), factors
        assert_unmoved(clean, spoiled, {snapshot.chains[pair].symbol[row].split()[0] for row in factors})
        for surfaces in zip(*(build_surfaces(s, pair, fixed_rate) for s in (absent, wrong)), strict=True):
            assert largest_move(*surfaces) <= 1e-9, factors


@markets
def test_one_fault_of_each_kind_moves_no_cell(day, pair):
    snapshot = load(day)
    clean, chain = build_surfaces(snapshot, pair), snapshot.chains[pair]
    surface = clean.pick()
    in_series = [chain.series_index == fit.index for fit in surface.fits if 50 < fit.dte < 200]
    fitted = [np.flatnonzero(rows & (surface.reasons == 0)) for rows in in_series]
    high, low, zero = fitted[0][len(fitted[0]) // 2], fitted[1][len(fitted[1]) // 3], fitted[2][len(fitted[2]) // 2]
    deep = np.flatnonzero(in_series[0] & (surface.reasons == Reason.IN_THE_MONEY))[0]
    strikes = chain.strike.copy()
    strikes[zero] = 0.0
    spoiled = changed(scaled(snapshot, pair, {high: 10, low: 0.2, deep: 0.5}), pair, strike=strikes)
    surfaces = build_surfaces(spoiled, pair)
    assert_unmoved(clean, surfaces)
    for surface in surfaces:
        expected = [Reason.OUTLIER, Reason.OUTLIER, Reason.BELOW_INTRINSIC, Reason.BAD_STRIKE]
        assert surface.reasons[[high, low, deep, zero]].tolist() == expected
        assert all(named(surface, row) for row in (high, low, deep, zero))


@pytest.mark.parametrize(
    ("symbol", "columns", "factor", "reason"),
    [
        pytest.param("JPUV0 C0940", ["ask"], 10, Reason.OUTLIER, id="a mistyped ask is not excused by its spread"),
        pytest.param("JPUV0 P0930", ["bid"], 0.1, Reason.OUTLIER, id="nor is a mistyped bid"),
        pytest.param("JPUV0 C0940", ["bid"], 1.5, Reason.CROSSED, id="crossed"),
        pytest.param("JPUV0 C0940", ["bid"], -1, Reason.BELOW_INTRINSIC, id="a negative bid"),
        pytest.param("JPUV0 C0940", PRICES, 1000, Reason.ABOVE_BOUND, id="dearer than the future"),
        pytest.param("JPUV0 C0930", PRICES, 1.5, Reason.OFF_PARITY, id="in the money and too dear"),
        pytest.param("JPUV0 C0930", ["ask"], 1000, Reason.ABOVE_BOUND, id="an absurd ask among the parity strikes"),
        pytest.param("JPUV0 C0970", PRICES, 0.01, Reason.OUTLIER, id="sunk below the floor"),
    ],
)
def test_a_live_fault_is_named_on_every_side(symbol, columns, factor, reason):
    snapshot = chain_of_2020()
    row = row_of(snapshot, "USDJPY", symbol)
    clean, spoiled = (
        build_surfaces(s, "USDJPY") for s in (snapshot, scaled(snapshot, "USDJPY", {row: factor}, columns))
    )
    for side in ("bid", "mid", "ask"):
        assert spoiled[side].reasons[row] == reason
        assert named(spoiled[side], row)
        assert largest_move(clean[side], spoiled[side]) <= ALLOWED_MOVE


@pytest.mark.parametrize("symbol", ["2JYQ0 P0935", "2JYQ0 C0937", "MJ3Q0 C0940"])
@pytest.mark.parametrize("factor", [0.4, 3, 10])
def test_a_few_strikes_cannot_judge_each_other_but_their_twins_can(symbol, factor):
    snapshot = chain_of_2020()
    row = row_of(snapshot, "USDJPY", symbol)
    spoiled, absent = (build_surfaces(scaled(snapshot, "USDJPY", {row: f}), "USDJPY") for f in (factor, math.nan))
    assert spoiled["mid"].reasons[row] == Reason.OUTLIER
    assert largest_move(absent["mid"], spoiled["mid"]) <= ALLOWED_MOVE


@pytest.mark.parametrize("factor", [0.5, 1.5, 10])
@pytest.mark.parametrize("first", [3, 10, 18])
def test_three_wrong_neighbours_without_twins_do_not_vouch_for_each_other(first, factor):
    snapshot = made_up()
    clean = build_surfaces(snapshot, "EURUSD")["settle"]
    series = clean.chain.series_index == clean.fits[-1].index
    rows = np.flatnonzero(series & (clean.reasons == 0))[first : first + 3]
    twins = np.flatnonzero(series & (clean.reasons != 0))
    factors = dict.fromkeys(twins, math.nan) | dict.fromkeys(rows, factor)
    spoiled = build_surfaces(scaled(snapshot, "EURUSD", factors), "EURUSD")["settle"]
    assert np.flatnonzero(spoiled.reasons == Reason.OUTLIER).tolist() == rows.tolist()
    assert largest_move(clean, spoiled) <= ALLOWED_MOVE


@pytest.mark.parametrize("factor", [0.5, 1.5, 10])
@pytest.mark.parametrize("end", [slice(3), slice(-3, None)])
def test_three_wrong_quotes_at_a_smiles_end_without_twins_do_not_move_it(end, factor):
    snapshot = made_up()
    clean = build_surfaces(snapshot, "EURUSD")["settle"]
    series = clean.chain.series_index == clean.fits[-1].index
    rows, twins = np.flatnonzero(series & (clean.reasons == 0))[end], np.flatnonzero(series & (clean.reasons != 0))
    factors = dict.fromkeys(twins, math.nan) | dict.fromkeys(rows, factor)
    assert largest_move(clean, build_surfaces(scaled(snapshot, "EURUSD", factors), "EURUSD")["settle"]) <= ALLOWED_MOVE


@markets
@pytest.mark.parametrize("factor", [math.nan, 1.01, 0.1], ids=["missing", "stale", "mistyped"])
def test_parity_replaces_any_one_future(day, pair, factor):
    snapshot = load(day)
    clean = build_surfaces(snapshot, pair)
    for symbol in {fit.underlying.symbol for fit in clean.pick().fits}:
        spoiled = build_surfaces(with_future(snapshot, pair, symbol, factor), pair)
        assert_unmoved(clean, spoiled)
        for surface in spoiled:
            assert any(note.startswith(symbol) for note in surface.notes)
            assert all(fit.flags & Flag.IMPLIED_FUTURE for fit in surface.fits if fit.underlying.symbol == symbol)


@markets
def test_options_alone_give_the_same_surface(day, pair):
    snapshot = load(day)
    assert_unmoved(build_surfaces(snapshot, pair), build_surfaces(changed(snapshot, pair, futures=(), spot=None), pair))


def test_a_wrong_serial_future_is_left_out_of_the_forward_curve():
    snapshot = real_day("2026-06-10")
    spoiled = build_surfaces(with_future(snapshot, "EURUSD", "6EQ6", 1.02), "EURUSD")
    assert_unmoved(build_surfaces(snapshot, "EURUSD"), spoiled)
    assert "6EQ6" in spoiled.pick().notes[0]


@markets
def test_an_expiry_left_with_one_strike_is_thin_and_keeps_its_level(day, pair):
    snapshot = load(day)
    clean, chain = build_surfaces(snapshot, pair), snapshot.chains[pair]
    for fit in clean.pick().fits[1::4]:
        name, rows = fit.series.name, np.flatnonzero(chain.series_index == fit.index)
        kept = chain.strike[rows[np.abs(chain.strike[rows] - fit.underlying.price).argmin()]]
        spoiled = build_surfaces(
            scaled(snapshot, pair, dict.fromkeys(rows[chain.strike[rows] != kept], math.nan)), pair
        )
        borrowers = {other.series.name for surface in clean for other in surface.fits if other.thin}
        assert_unmoved(clean, spoiled, {name} | borrowers)
        surface = spoiled.pick()
        assert f"{name} is thin (1 usable), so its shape is borrowed." in surface.notes
        assert surface.grid.cell_flags(name, "25P") & ~Flag.FAR_OFF_LINE == Flag.THIN | Flag.OUTSIDE_QUOTES
        assert surface.grid.vol(name, "ATM") == pytest.approx(clean.pick().grid.vol(name, "ATM"), abs=0.0015)


def test_an_expiry_of_noise_is_reported_and_the_tenors_pass_over_it():
    snapshot = made_up()
    chain, draw = snapshot.chains["EURUSD"], random.Random(1)
    factors = {row: draw.uniform(0.2, 3) for row in np.flatnonzero(chain.series_index == 2)}
    surface = build_surfaces(scaled(snapshot, "EURUSD", factors), "EURUSD")["settle"]
    assert any(note.startswith("EUUU6 is not used") for note in surface.notes)
    assert np.isnan(surface.grid.vol("EUUU6", "ATM"))
    assert surface.grid.row_flags("EUUU6") & Flag.NO_FIT
    assert surface.grid.vol("3M", "ATM") == pytest.approx(0.10, abs=0.002)


@pytest.mark.parametrize(
    ("factor", "message"),
    [(math.nan, "no bids and asks; the data has no settlements"), (0, "no quote is usable"), (1e4, "nothing usable")],
)
def test_nothing_usable_is_a_clear_error(factor, message):
    snapshot = made_up()
    spoiled = scaled(snapshot, "EURUSD", dict.fromkeys(range(len(snapshot.chains["EURUSD"])), factor))
    with pytest.raises(NotFoundError, match=message):
        build_surfaces(spoiled, "EURUSD").pick()


def test_what_a_snapshot_lacks_is_a_clear_error():
    with pytest.raises(NotFoundError, match=r"no GBPUSD options\. It has EURUSD"):
        build_surfaces(made_up(), "GBPUSD")
    with pytest.raises(NotFoundError, match="no Bid surface: the data has no bids and asks"):
        build_surfaces(constructed_day("2026-06-10"), "EURUSD")["bid"]
    with pytest.raises(NotFoundError, match="no American series"):
        build_surfaces(made_up(), "EURUSD", Settings(exercise="american")).pick()


def test_row_order_does_not_matter():
    snapshot, builder = chain_of_2020(), SnapshotBuilder()
    chain, moment = snapshot.chains["USDJPY"], snapshot.moment
    for row in np.random.default_rng(1).permutation(len(chain)):
        columns = {name: getattr(chain, name)[row] for name in ("strike", "is_call", "symbol", *PRICES)}
        builder.add_options(moment, chain.pair, chain.series[chain.series_index[row]], **columns)
    for future in reversed(chain.futures):
        builder.add_future(moment, chain.pair, future.contract, future.price)
    builder.add_spot(moment, chain.pair, chain.spot)
    shuffled = builder.snapshots()[0]
    assert shuffled.id == snapshot.id
    for first, second in zip(build_surfaces(snapshot, "USDJPY"), build_surfaces(shuffled, "USDJPY"), strict=True):
        np.testing.assert_array_equal(first.grid.vols, second.grid.vols)
