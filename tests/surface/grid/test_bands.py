"""Bands, against the real expiries that are hidden from them."""

import math
from collections import defaultdict

import numpy as np
import pytest

from core.surface.build import build_surfaces
from core.surface.grid.buckets import COLUMNS
from tests.support import MAJORS
from tests.surface.markets import chain_of_2020, june_surfaces, real_days, report_of_2015, without_series

MAIN = ("ATM", "RR25", "BF25")
SHORT_TENORS = ("1W", "2W", "3W", "1M")


def is_weekly(fit):
    expiry = fit.series.expiry  # a monthly ends on the second Friday before the third Wednesday
    return not (expiry.weekday() == 4 and 3 <= expiry.day <= 9)


def weekly_cases():
    for snapshot in (report_of_2015(), chain_of_2020()):
        for pair in snapshot.pairs:
            full = build_surfaces(snapshot, pair).pick()
            hidden = [fit for fit in full.fits if is_weekly(fit)]
            names = [fit.series.name for fit in hidden]
            yield full, build_surfaces(without_series(snapshot, pair, *names), pair).pick(), hidden


def monthly_cases(front):
    snapshots = [day for day in real_days() for _ in MAJORS]
    for snapshot, full in zip(snapshots, june_surfaces(), strict=True):
        pair, near = full.pair.name, [fit for fit in full.fits if fit.dte <= 372]
        for hidden in [near[:1]] if front else [near[1:-1:2], near[2:-1:2], near[-1:]]:
            names = [fit.series.name for fit in hidden]
            yield full, build_surfaces(without_series(snapshot, pair, *names), pair).pick(), hidden


def shares_inside(cases):
    inside = defaultdict(list)
    for full, cut, hidden in cases:
        truth, guess = (one.grid_of([fit.series.expiry for fit in hidden]) for one in (full, cut))
        for at, column in enumerate(COLUMNS):
            inside[column] += (np.abs(truth.vols - guess.vols) <= guess.bands)[:, at].tolist()
    return {column: np.mean(found) for column, found in inside.items()}


@pytest.mark.parametrize(
    "cases", [weekly_cases, lambda: monthly_cases(True), lambda: monthly_cases(False)], ids=["weekly", "front", "later"]
)
def test_bands_hold_the_hidden_expiries(cases):
    shares = shares_inside(cases())
    assert min(shares[column] for column in MAIN) >= 0.85
    assert min(shares.values()) >= 0.80


def test_without_weeklies_short_tenors_are_held_by_bands_of_a_useful_width():
    cases = list(weekly_cases())
    for column, widest in zip(MAIN, (0.60, 0.35, 0.12), strict=True):
        cells = [(full.grid, cut.grid, tenor) for full, cut, _ in cases for tenor in SHORT_TENORS]
        bands = np.array([cut.band(tenor, column) for _, cut, tenor in cells])
        misses = np.array([cut.vol(tenor, column) - full.vol(tenor, column) for full, cut, tenor in cells])
        assert 100 * np.median(bands) <= widest
        assert np.mean(np.abs(misses) <= bands) >= 0.85
        assert 100 * np.median([one.grid.band(t, column) for one in june_surfaces() for t in SHORT_TENORS]) <= widest


def test_weeklies_make_the_band_narrow():
    assert 100 * build_surfaces(chain_of_2020(), "USDJPY").pick().grid.band("3W", "ATM") <= 0.15


def test_the_band_between_two_expiries_by_hand():
    """2M lies 1 working day after JPUV0 and 18 before JPUX0, whose ATM vols are in CME's guide."""
    span_variance = (0.0781**2 * 85 - 0.0644**2 * 57) / 365
    years = 61 / 365
    unknown = span_variance / 19 * math.sqrt(1 * 18 / 19) / (2 * 0.0642 * years)
    tick = 1e-6 / (0.00936 * 0.3989 * math.sqrt(years))
    surface = build_surfaces(chain_of_2020(), "USDJPY").pick()
    assert surface.grid.band("2M", "ATM") == pytest.approx(math.hypot(0.8 * unknown, 0.3 * tick), rel=0.01)
    assert surface.grid.band("JPUV0", "ATM") == pytest.approx(0.3 * tick * math.sqrt(61 / 57), rel=0.01)


def test_a_look_up_has_its_cells_band_and_a_blank_has_none():
    surface = build_surfaces(chain_of_2020(), "USDJPY").pick()
    for bucket, delta in (("10P", -0.10), ("ATM", 0.0), ("25C", 0.25)):
        assert surface.at_delta("3M", delta).band == pytest.approx(surface.grid.band("3M", bucket), rel=0.01)
    assert (np.isnan(surface.grid.bands) == np.isnan(surface.grid.vols)).all()
    assert math.isnan(surface.at_delta("1Y", 0.0).band)
