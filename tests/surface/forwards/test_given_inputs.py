"""Wrong, short or misdated forwards and rates are named, and flag the rows that they move."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.market.pairs import PAIRS
from core.market.tenors import delivery_date, parse_tenor, spot_date
from core.readers.files import read_paths
from core.readers.market_inputs import read_market_inputs
from core.readers.reading import Document
from core.surface.flags import Flag
from tests.support import shared
from tests.surface.forwards.test_conversion import CURVE, deposits, forward_points, pairs, settle
from tests.surface.markets import SPOTS, TODAY, largest_move, made_up, true_forward


def points(name, tenors=("SPOT", *CURVE), factors=None):
    quotes = [quote for quote in forward_points(name).forwards if quote.tenor in tenors]
    return MarketInputs(tuple(replace(quote, mid=quote.mid * (factors or {}).get(quote.tenor, 1)) for quote in quotes))


def flagged(surface):
    return {row.name for row in surface.grid.rows if surface.grid.row_flags(row.name) & Flag.FORWARD_MISMATCH}


@pairs
@pytest.mark.parametrize("spot", [True, False])
def test_one_point_of_the_wrong_sign_flags_the_rows_that_it_moves(name, spot):
    snapshot = made_up(name, spot=spot)
    clean, surface = settle(snapshot, name), settle(snapshot, name, inputs=points(name, factors={"1Y": -1}))
    root = PAIRS[name].monthly_root
    assert flagged(surface) == {"6M", "9M", "1Y", root + "H7", root + "M7", root + "U7"}
    assert any(f"from {root}H7 to {root}U7" in note for note in surface.notes)
    assert largest_move(clean, surface, but=flagged(surface)) < 0.001


def test_a_wrong_point_between_two_expiries_flags_its_own_tenor():
    surface = settle(made_up(expiries=("N6", "M7")), inputs=points("EURUSD", factors={"6M": -1}))
    assert flagged(surface) == {"6M", "9M"}
    assert "3.0% from the futures" in surface.notes[0]


@pairs
def test_short_points_with_their_signs_forgotten_are_flagged(name):
    inputs = points(name, ("SPOT", "1M", "3M"), {"1M": -1, "3M": -1})
    assert flagged(settle(made_up(name), name, inputs=inputs)) >= {"1M", "3M", "1Y"}


@pytest.mark.parametrize(("usd", "eur"), [(1.0, 4.0), (4.0, -0.5)], ids=["swapped", "one wrong"])
def test_wrong_rates_are_flagged_where_they_matter(usd, eur):
    rates = (RateQuote(TODAY, "USD", "3M", usd), RateQuote(TODAY, "EUR", "3M", eur))
    surface = settle(made_up(spot=True), inputs=MarketInputs(rates=rates))
    assert flagged(surface) >= {"3M", "6M", "1Y", "EUUM7"}
    assert any("from the futures" in note for note in surface.notes)


def test_one_wrong_usd_rate_inside_the_curve_is_flagged():
    usd = [quote for quote in deposits("EURUSD", CURVE).rates if quote.currency == "USD"]
    rates = tuple(replace(quote, percent=0.4) if quote.tenor == "6M" else quote for quote in usd)
    surface = settle(made_up(), inputs=MarketInputs(rates=rates))
    assert {name for name in flagged(surface) if name.startswith("EUU")} == {"EUUZ6", "EUUH7"}
    assert any(note.endswith("put-call parity implies 4.00%. Check it.") for note in surface.notes)


@pairs
@pytest.mark.parametrize("tenors", [("SPOT",), ("SPOT", *CURVE)])
@pytest.mark.parametrize("factor", [0.993, 1.007])
def test_forwards_of_another_hour_raise_no_alarm(name, tenors, factor):
    surface = settle(made_up(name), name, inputs=points(name, tenors, {"SPOT": factor}))
    assert (surface.notes, flagged(surface)) == ((), set())


def test_one_future_has_no_carry_to_hold_against_sound_points():
    surface = settle(made_up(expiries=("Z6",)), inputs=points("EURUSD"))
    assert (surface.notes, flagged(surface)) == ((), set())


@pytest.mark.parametrize("source", ["stlcur-2015-10-29.txt", "bulletin-2018-06-27"])
def test_real_forward_points_raise_no_alarm(source):
    path = shared("data/otc/forward-points.csv")
    inputs = read_market_inputs(Document(path.name, path.read_bytes()))
    snapshot = read_paths([shared(f"data/{source}")]).usable()[0]
    for name in ("EURUSD", "USDJPY"):
        surface = settle(snapshot, name, inputs=inputs)
        assert surface.market.forward_source == "your forward points"
        assert (surface.notes, flagged(surface)) == (settle(snapshot, name).notes, set())


@pairs
@pytest.mark.parametrize("tenors", [("SPOT", "1W"), ("1W",)])
def test_points_that_stop_short_go_on_with_the_futures_carry(name, tenors):
    surface, pair = settle(made_up(name), name, inputs=points(name, tenors, {"1W": 1.3})), PAIRS[name]
    week = delivery_date(pair, TODAY, parse_tenor("1W"))
    true_week = pair.flip(true_forward(name, week))
    given_week = true_week + 0.3 * (true_week - pair.flip(SPOTS[name]))
    level = given_week / true_week if "SPOT" in tenors else 1.0  # without spot, the futures set it
    year = surface.smile("1Y")
    assert year.forward == pytest.approx(level * pair.flip(true_forward(name, spot_date(pair, year.expiry))), rel=1e-9)
    assert surface.market.forward_source == "your forward points to 1W, then the futures' carry"
    assert surface.notes == ("The forward points given end at 1W; later forwards follow the futures' carry.",)


def test_another_days_forwards_are_named_although_the_chain_has_a_spot():
    inputs = MarketInputs((ForwardQuote(date(2026, 6, 9), "EURUSD", "SPOT", 1.3),))
    surface = settle(made_up(spot=True), inputs=inputs)
    assert surface.notes == ("The forwards given hold nothing for EURUSD on 2026-06-10; the futures are used.",)
    np.testing.assert_array_equal(surface.grid.vols, settle(made_up(spot=True)).grid.vols)


def test_another_days_foreign_rate_is_named():
    rates = (RateQuote(TODAY, "USD", "3M", 4.0), RateQuote(date(2026, 6, 9), "EUR", "3M", 1.0))
    assert "no EUR rate on 2026-06-10" in settle(made_up(), inputs=MarketInputs(rates=rates)).notes[0]
