import math
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import PAIRS, Flag, InputError, build_surfaces
from core.analytics.history.forward_vol import forward_vol, forward_vols
from core.feeds.simulated import SimulatedMarket
from core.feeds.simulated.world import day_weight
from core.market.calendars import working_days
from tests.analytics.distribution_support import TODAY, derosa_case, made_surface, real_surface, surfaces_2020
from tests.support import MAJORS

DAY_MOVE = 0.005


def surface_with(extra_days, **terms):
    """Each working day moves by DAY_MOVE, and some dates hold more or less than one day's variance."""

    def vol_of(days, x):
        expiry = TODAY + timedelta(days)
        held = working_days(TODAY, expiry) + sum(extra for day, extra in extra_days.items() if day <= expiry)
        return DAY_MOVE * math.sqrt(held * 365 / days) + 0 * x

    return made_surface(vol_of, **terms)


def test_derosas_forward_vol():
    case = derosa_case("forward_vol")
    vol = forward_vol(*(case["inputs"][name] for name in ("t1", "vol1", "t2", "vol2")))
    assert 100 * vol == pytest.approx(case["expected"]["vol"], abs=case["tolerance"]["vol"])


@given(st.floats(0.003, 1), st.floats(0.003, 1), st.floats(0.02, 0.4), st.floats(0.02, 0.4))
def test_the_forward_vol_is_the_one_that_was_added(near, more, first, second):
    far_vol = math.sqrt((first**2 * near + second**2 * more) / (near + more))
    assert forward_vol(near, first, near + more, far_vol) == pytest.approx(second)


def test_expiries_out_of_order_are_refused():
    with pytest.raises(InputError, match="nearer first"):
        forward_vol(0.5, 0.1, 0.25, 0.1)


def test_an_event_day_stands_out_with_its_move_and_mondays_do_not():
    result = forward_vols(surface_with({date(2026, 9, 24): 3.0}))
    (event,) = result.events
    assert (event.start, event.end) == (date(2026, 9, 23), date(2026, 9, 24))
    assert result.ordinary_day_move == pytest.approx(DAY_MOVE, rel=1e-4) and result.notes == ()
    assert (event.event_move, event.day_move, event.ordinary_days) == pytest.approx((0.01, 0.01, 4), rel=1e-4)
    assert event.event_move_pips == pytest.approx(115, rel=1e-4)
    assert event.day_breakeven == pytest.approx(0.007979, rel=1e-4)
    assert event.forward_vol == pytest.approx(0.01 * math.sqrt(365), rel=1e-4)


def test_with_fridays_alone_an_event_is_placed_in_its_week():
    result = forward_vols(surface_with({date(2026, 9, 24): 3.0}, pair="USDCHF"))
    (event,) = result.events
    assert (event.start, event.end) == (date(2026, 9, 18), date(2026, 9, 25))
    assert event.event_move == pytest.approx(0.01, rel=1e-4) and "a week apart" in result.notes[0]


def test_negative_forward_variance_is_flagged_and_has_no_vol():
    result = forward_vols(surface_with({date(2026, 9, 24): -1.5}))
    (span,) = (span for span in result.spans if span.flags & Flag.CALENDAR_ARBITRAGE)
    assert span.end == date(2026, 9, 24) and span.variance == pytest.approx(-0.5 * DAY_MOVE**2, rel=1e-3)
    assert math.isnan(span.forward_vol) and math.isnan(span.day_move)
    assert "calendar arbitrage" in result.notes[0] and result.events == ()


@pytest.mark.parametrize("pair", MAJORS)
@pytest.mark.parametrize("day", [2, 7, 20])
def test_real_settlements_have_no_weeklies_and_their_spans_add_up(pair, day):
    surface = real_surface(day, pair)
    result, last = forward_vols(surface), surface.pillars[-1]
    assert not result.has_weeklies and result.events == () and "no weeklies" in result.notes[-1]
    total = surface.grid.vol(last.series.name, "ATM") ** 2 * last.dte / 365
    assert sum(span.variance for span in result.spans) == pytest.approx(total)


def test_the_2020_election_shows_in_the_forward_vol_of_its_month():
    result = forward_vols(surfaces_2020()["mid"])
    dearest = max(result.spans, key=lambda span: span.forward_vol)
    assert result.has_weeklies and dearest.start < date(2020, 11, 3) < dearest.end


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
@pytest.mark.parametrize("hour", [7, 18])
def test_the_simulated_markets_events_are_found(pair, hour):
    surface = build_surfaces(SimulatedMarket().snapshot(datetime(2026, 9, 14, hour, tzinfo=UTC)), pair)["mid"]
    result = forward_vols(surface)
    planted = [span.end for span in result.spans if span.short and day_weight(PAIRS[pair], span.end) > 2]
    assert planted and [span.end for span in result.events] == planted
