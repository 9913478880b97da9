"""Faults that spoil a whole chain or side: its date, its units, its bids and asks, its front future."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from core.errors import NotFoundError
from core.market.inputs import MarketInputs, RateQuote
from core.quotes.snapshot import Moment, Price
from core.surface.build import build_surfaces
from core.surface.flags import Flag, Reason
from core.surface.settings import Settings
from tests.surface.markets import PRICES, TODAY, changed, largest_move, made_up, real_day, scaled, with_future

PAIR = "EURUSD"
WEEKLY = date(2026, 6, 12)


def dated(snapshot, day):
    return replace(snapshot, moment=Moment.settlement(day))


def all_scaled(snapshot, factor, columns=PRICES):
    return scaled(snapshot, PAIR, dict.fromkeys(range(len(snapshot.chains[PAIR])), factor), columns)


def without_twins(snapshot):
    deep = np.flatnonzero(build_surfaces(snapshot, PAIR)["settle"].reasons == Reason.IN_THE_MONEY)
    return scaled(snapshot, PAIR, dict.fromkeys(deep, math.nan))


@pytest.mark.parametrize("day", [date(2026, 6, 16), date(2026, 8, 5)])
@pytest.mark.parametrize("twins", [True, False])
def test_time_value_well_after_expiry_puts_every_row_in_doubt(day, twins):
    snapshot = made_up(expiries=(WEEKLY, "N6", "U6", "Z6"))
    surfaces = list(build_surfaces(dated(snapshot if twins else without_twins(snapshot), day), PAIR))
    assert len(surfaces) == 4
    for surface in surfaces:
        assert (surface.grid.flags & Flag.DOUBTFUL_DATE).all()
        assert surface.notes[0].startswith(f"CHECK THE TRADE DATE, {day}: there is still time value in S0612")


@pytest.mark.parametrize("day", [WEEKLY, date(2026, 6, 15)], ids=["expiry day", "next business day"])
def test_a_series_just_expired_casts_no_doubt(day):
    surface = build_surfaces(dated(made_up(expiries=(WEEKLY, "U6", "Z6")), day), PAIR)["settle"]
    assert surface.notes == ()
    assert not (surface.grid.flags & Flag.DOUBTFUL_DATE).any()


def test_old_final_settlements_cast_no_doubt_wherever_the_future_has_gone():
    snapshot = made_up(expiries=(WEEKLY, "U6", "Z6"))
    chain = snapshot.chains[PAIR]
    intrinsic = np.maximum(np.where(chain.is_call, 1, -1) * (1.16 - chain.strike), 0.0)
    final = changed(snapshot, PAIR, settle=np.where(chain.series_index == 0, intrinsic, chain.settle))
    assert build_surfaces(dated(final, date(2026, 7, 1)), PAIR)["settle"].notes == ()


@pytest.mark.parametrize("factor", [0.1, 1 / 1.15, 0.97, 1.03, 1.5])
@pytest.mark.parametrize("rates", [(), (RateQuote(TODAY, "USD", "3M", 4.0),)], ids=["no rates", "rates"])
def test_premiums_in_other_units_than_the_strikes_are_refused(factor, rates):
    surfaces = build_surfaces(all_scaled(made_up(), factor), PAIR, Settings(inputs=MarketInputs(rates=rates)))
    with pytest.raises(NotFoundError, match=r"nothing usable: .* premiums and strikes are in different units"):
        surfaces.pick()


def test_swapped_calls_and_puts_are_refused_as_such():
    snapshot = made_up()
    swapped = {name: getattr(snapshot.chains[PAIR], name).reshape(-1, 2)[:, ::-1].ravel() for name in PRICES}
    with pytest.raises(NotFoundError, match="calls and puts seem to be swapped"):
        build_surfaces(changed(snapshot, PAIR, **swapped), PAIR).pick()


def test_only_the_side_in_other_units_is_refused():
    surface = build_surfaces(all_scaled(made_up(), 0.87, ["bid", "ask"]), PAIR).pick()
    assert surface.side == "settle"
    assert "different units" in surface.notes[0]


def test_one_series_in_other_units_is_left_out_alone():
    snapshot = made_up()
    rows = np.flatnonzero(snapshot.chains[PAIR].series_index == 2)
    clean, spoiled = (build_surfaces(s, PAIR) for s in (snapshot, scaled(snapshot, PAIR, dict.fromkeys(rows, 0.87))))
    for side in ("bid", "mid", "ask", "settle"):
        (note,) = spoiled[side].notes
        assert note.startswith("EUUU6 is not used: put-call parity gives a discount factor of 0.862")
        assert np.isnan(spoiled[side].grid.vol("EUUU6", "ATM"))
        assert largest_move(clean[side], spoiled[side], {"EUUU6"}) < 0.001
    assert (spoiled["settle"].reasons[rows] == Reason.WRONG_UNITS).all()


@pytest.mark.parametrize("sides", [("mid", "settle"), ("bid", "mid", "ask", "settle")])
def test_settle_says_why_it_stands_in_for_swapped_bids_and_asks(sides):
    snapshot = made_up()
    chain = snapshot.chains[PAIR]
    surface = build_surfaces(changed(snapshot, PAIR, bid=chain.ask, ask=chain.bid), PAIR, sides=sides).pick()
    (note,) = surface.notes
    assert note.startswith("The bids and asks give no surface")
    assert note.endswith("bid and ask may be swapped.")


@pytest.mark.parametrize("blank", [math.nan, 0.0])
def test_settle_has_nothing_to_explain_without_live_quotes(blank):
    assert build_surfaces(all_scaled(made_up(), blank, ["bid", "ask"]), PAIR).pick().notes == ()


def test_sides_not_asked_for_stay_out_of_the_error():
    with pytest.raises(NotFoundError, match=r"^EURUSD has nothing usable: the data has no American series\.$"):
        build_surfaces(made_up(), PAIR, Settings(exercise="american"), ["mid", "settle"]).pick()


@pytest.mark.parametrize("factor", [0.99, 1.005, 1.01])
def test_a_wrong_front_future_whose_options_have_expired_is_named_and_left_out(factor):
    snapshot = real_day("2026-06-12")
    surface = build_surfaces(with_future(snapshot, "USDCHF", "6SM6", factor), "USDCHF").pick()
    assert surface.notes[0].startswith("6SM6 at")
    assert largest_move(build_surfaces(snapshot, "USDCHF").pick(), surface) < 0.005


def test_a_wrong_spot_far_from_the_front_future_is_named_and_left_out():
    clean = made_up(spot=True)
    surface = build_surfaces(changed(clean, PAIR, spot=Price(settle=1.15 * 1.008)), PAIR)["settle"]
    assert surface.notes[0].startswith("Spot at")
    assert largest_move(build_surfaces(clean, PAIR)["settle"], surface) < 1e-6


@pytest.mark.parametrize("symbol", ["6EU6", "6EZ6", "6EH7", "6EM7", "6EU7"])
def test_without_parity_the_futures_judge_each_other(symbol):
    snapshot = without_twins(made_up())
    market = build_surfaces(with_future(snapshot, PAIR, symbol, 1.01), PAIR)["settle"].market
    assert [note[:4] for note in market.notes if "far from the other futures" in note] == [symbol]
    assert market.spot == pytest.approx(1.15)
