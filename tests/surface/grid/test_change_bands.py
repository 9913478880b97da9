"""The bands of changes, against real expiries that are hidden from them and against real OTC figures."""

import csv
import math
from datetime import timedelta
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from core.analytics.history.points import HistoryPoint, summarise
from core.analytics.history.series import grid_change
from core.market.calendars import working_days
from core.market.tenors import TENORS
from core.surface.build import build_surfaces
from core.surface.grid.bands import RowErrors, column_errors
from core.surface.grid.buckets import COLUMNS
from core.surface.grid.change_bands import change_bands
from tests.support import MAJORS, shared
from tests.surface.markets import june_surfaces, real_days, without_series

MAIN = [COLUMNS.index(name) for name in ("ATM", "RR25", "BF25")]
ATM = MAIN[0]


def june_of(pair):
    return [surface for surface in june_surfaces() if surface.pair.name == pair]


@cache
def hidden_runs(kind):
    """For each hidden monthly, day by day: its date, the error of the grid made without it, and that grid."""
    runs = {}
    for pair in MAJORS:
        names = [fit.series.name for fit in june_of(pair)[10].fits if fit.dte <= 372]
        for group in [names[:1]] if kind == "front" else [names[1:-1:2], names[2:-1:2], names[-1:]]:
            for snapshot, full in zip(real_days(), june_of(pair), strict=True):
                cut = build_surfaces(without_series(snapshot, pair, *group), pair).pick()
                for series in (fit.series for fit in full.fits if fit.series.name in group):
                    truth, guess = (surface.grid_of([series.expiry]) for surface in (full, cut))
                    runs.setdefault(series.name, []).append((full.trade_date, (guess.vols - truth.vols)[0], guess))
    return list(runs.values())


def band_between(first_day, first, second_day, second):
    rows = ([RowErrors.of(grid.rows[0])] for grid in (first, second))
    return change_bands(*rows, working_days(first_day, second_day))[0]


def held_and_width(kind, lag):
    """By column: the share of changes inside their band, and the median of that band over the level's."""
    inside, widths = [], []
    for run in hidden_runs(kind):
        for (first_day, first_error, first), (day, error, grid) in zip(run, run[lag:], strict=False):
            band = band_between(first_day, first, day, grid)
            inside.append(np.abs(error - first_error) <= band)
            widths.append(band / grid.bands[0])
    return np.mean(inside, axis=0), np.median(widths, axis=0)


@pytest.mark.parametrize("kind", ["front", "later"])
def test_overnight_bands_hold_the_hidden_expiries_changes_at_a_fraction_of_the_levels_band(kind):
    held, widths = held_and_width(kind, 1)
    assert held[MAIN].min() >= 0.85
    assert held.min() >= 0.75
    assert widths[ATM] <= 0.6


@pytest.mark.parametrize("kind", ["front", "later"])
@pytest.mark.parametrize("lag", [5, 10])
def test_bands_over_a_week_or_two_are_wider_and_still_hold(kind, lag):
    held, widths = held_and_width(kind, lag)
    assert held[MAIN].min() >= 0.85
    assert widths[ATM] > held_and_width(kind, 1)[1][ATM]


@pytest.mark.parametrize(
    ("file", "pairs", "column", "least"),
    [("cvol", MAJORS, "ATM", 0.75), ("bloomberg", ("EURUSD", "USDJPY"), "RR25", 0.80)],
)
def test_changes_at_a_moving_date_against_real_figures(file, pairs, column, least):
    """Those figures are struck at other hours and have errors of their own, which our band does not cover."""
    path = "data/cme-published/cvol-2026-06.csv" if file == "cvol" else "data/otc/risk-reversals-2026.csv"
    rows = list(csv.DictReader(shared(path).read_text(encoding="utf-8-sig").splitlines()))
    if file == "cvol":
        real = {(row["date"], row["pair"]): row["atm"] for row in rows}
    else:
        real = {(row["Dates"], name[:6]): row[name] for row in rows for name in list(row)[1:]}
    place, inside = COLUMNS.index(column), []
    for pair in pairs:
        days = []
        for surface in june_of(pair):
            day = surface.trade_date
            grid = surface.grid_of([day + timedelta(30) if file == "cvol" else "1M"])
            days.append((day, grid, grid.vols[0, place] - float(real.get((str(day), pair), "nan")) / 100))
        for (first_day, first, first_miss), (day, grid, miss) in pairwise(days):
            if not math.isnan(miss - first_miss):
                inside.append(abs(miss - first_miss) <= band_between(first_day, first, day, grid)[place])
    assert len(inside) >= 40
    assert np.mean(inside) >= least


def test_errors_are_independent_once_a_tenor_has_rolled_to_other_expiries():
    before, rolled = RowErrors(0.003, 0.0, None, 2, 21, 22), RowErrors(0.004, 0.0, None, 21, 22, 41)
    assert change_bands([before], [rolled], 1)[0, ATM] == pytest.approx(0.8 * 0.005)


def test_the_overlap_of_two_dates_in_one_span_is_a_brownian_bridges_correlation():
    before, after = RowErrors(0.003, 0.0, None, 10, 15, 30), RowErrors(0.003, 0.0, None, 9, 19, 29)
    correlation = 0.93 * math.sqrt(0.25 * (1 - 0.5) / (0.5 * (1 - 0.25)))
    assert change_bands([before], [after], 1)[0, ATM] == pytest.approx(0.8 * 0.003 * math.sqrt(2 - 2 * correlation))


def test_a_band_is_the_same_backwards_and_lies_between_the_gap_and_the_sum_of_its_levels():
    random = np.random.default_rng(19)
    for _ in range(200):
        rows = [RowErrors(*random.uniform(0, 0.01, 2), None, *sorted(random.integers(0, 60, 3))) for _ in range(2)]
        apart = int(random.integers(0, 30))
        bands = change_bands(rows[:1], rows[1:], apart)[0]
        first, second = np.linalg.norm(column_errors(rows), axis=2)
        assert bands == pytest.approx(change_bands(rows[1:], rows[:1], -apart)[0])
        assert (np.abs(first - second) <= bands + 1e-15).all()
        assert (bands <= np.hypot(first, second) + 1e-15).all()


def test_the_yens_move_in_skew_on_16_june_is_outside_its_band_and_survives_being_stored():
    days = {surface.trade_date.day: summarise(surface) for surface in june_of("USDJPY")}
    change, cell = grid_change(days[15], days[16]), (TENORS.index("1M"), COLUMNS.index("RR25"))
    assert 100 * change.vols[cell] == pytest.approx(0.19, abs=0.005)
    assert not change.inside_band[cell]
    stored = grid_change(*(HistoryPoint.from_record(days[day].to_record()) for day in (15, 16)))
    np.testing.assert_array_equal(stored.bands, change.bands)
