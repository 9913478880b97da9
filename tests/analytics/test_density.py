import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import lognorm, norm

from core import PAIRS
from core.analytics.densities import curves
from core.analytics.densities.density import D1, density_of
from core.analytics.densities.findings import density_findings, peak_findings
from tests.analytics.distribution_support import black_call


def mixture_stdevs(parts):
    """The smile of a mixture of lognormals (weight, forward, stdev) whose mean is 1, by SciPy alone."""

    def miss(stdev, d1):
        strike = math.exp(stdev * (stdev / 2 - d1))
        return sum(w * black_call(f, strike, s) for w, f, s in parts) - black_call(1.0, strike, stdev)

    near = np.abs(D1) <= 3.5
    stdevs = np.full(len(D1), np.nan)
    stdevs[near] = [brentq(miss, 0.015, 0.15, (d1,), xtol=1e-14) for d1 in D1[near]]
    return stdevs


def test_a_two_peaked_mixture_is_recovered_from_its_smile_and_its_peaks_are_named():
    parts = [(0.4, 0.94, 0.035), (0.6, 1.04, 0.03)]
    density = density_of(mixture_stdevs(parts), 1.0)
    laws = [(w, lognorm(s, scale=f * math.exp(-s * s / 2))) for w, f, s in parts]
    assert density.values == pytest.approx(sum(w * law.pdf(density.rates) for w, law in laws), abs=2e-3)
    assert density.chance_below(0.97) == pytest.approx(sum(w * law.cdf(0.97) for w, law in laws), abs=2e-5)
    assert [finding.word for finding in peak_findings(density)] == ["several-peaks"]


def test_skew_and_kurtosis_are_those_of_the_log_return():
    stdevs = 0.05 * (1 + 0.2 * (norm.cdf(D1) - 0.5) + 0.6 * (norm.cdf(D1) - 0.5) ** 2)
    density = density_of(stdevs, 1.0)
    # Moments by another road: a million evenly spaced quantiles.
    logs = np.log(density.quantiles((np.arange(1_000_000) + 0.5) / 1_000_000))
    scores = (logs - logs.mean()) / logs.std()
    statistics = density.statistics(0.25)
    assert statistics.log_return_vol == pytest.approx(2 * logs.std(), rel=1e-4)
    assert (statistics.skew, statistics.kurtosis) == pytest.approx((np.mean(scores**3), np.mean(scores**4)), abs=2e-3)


anchor_sets = st.builds(
    lambda atm, reversal, strangle: curves.Points(
        norm.ppf([0.75, 0.5, 0.25]), atm * (1 + strangle + reversal * np.array([-0.5, 0, 0.5]) - [0, strangle, 0])
    ),
    st.floats(0.002, 0.2),
    st.floats(-0.2, 0.2),
    st.floats(0.015, 0.07),
)


@given(anchor_sets, st.sampled_from(["malz", "shimko", "generalised"]))
def test_ordinary_quotes_give_a_sound_density_without_a_spike(anchors, method):
    make = {
        "malz": curves.malz,
        "shimko": lambda a: curves.shimko(a)[0],
        "generalised": lambda a: curves.generalised(a, 2),
    }
    density = density_of(make[method](anchors), 1.3)
    assert density_findings(density, 1.3, PAIRS["EURUSD"]) == ()
    assert np.abs(np.diff(density.values)).max() < 0.05 * density.values.max()
    assert (np.diff(density.statistics(1.0).percentiles) > 0).all()


@given(st.floats(0.002, 0.2), st.floats(-0.1, 0.1), st.floats(0.0, 0.08))
def test_levelled_wings_keep_the_centre_and_end_flat(atm, tilt, bend):
    stdevs = atm * np.exp(tilt * D1 + bend * D1**2)
    levelled, join = curves.level_wings(stdevs, 0.7, 2.4)
    assert 0.68 < join <= 2.4
    assert levelled[np.abs(D1) <= join] == pytest.approx(stdevs[np.abs(D1) <= join], rel=1e-12)
    assert levelled[0] == pytest.approx(levelled[10], rel=1e-3)
    bends = np.diff(np.log(levelled), 2) * 64**2
    assert np.abs(np.diff(bends)).max() < 0.15


def test_the_spline_is_smoothed_further_only_where_the_density_would_be_negative():
    d1, weights = np.linspace(2, -2, 41), np.ones(41)
    smooth = 0.03 * (1 + 0.05 * d1**2)
    assert curves.least_smoothed_spline(curves.Points(d1, smooth), weights)[1] == curves.SMOOTHINGS[0]
    rough = curves.Points(d1, smooth * (1 + 0.2 * np.cos(3 * d1)))
    assert density_of(curves.smoothing_spline(rough, weights, curves.SMOOTHINGS[0]), 1.0).values.min() < 0
    stdevs, smoothing = curves.least_smoothed_spline(rough, weights)
    assert smoothing > curves.SMOOTHINGS[0] and density_of(stdevs, 1.0).values.min() >= 0


def test_a_smile_with_no_vol_at_the_money_has_no_density():
    assert density_of(np.where(np.abs(D1) < 0.1, np.nan, 0.05), 1.0) is None


def test_a_smile_that_folds_back_is_cut_there_and_flagged_for_mass_and_mean():
    frown = curves.Points(norm.ppf([0.75, 0.5, 0.25]), np.array([0.046, 0.05, 0.046]))
    density = density_of(curves.generalised(frown, 100.0), 1.0)
    assert (np.diff(density.rates) > 0).all()
    assert {"mass", "mean"} <= {finding.word for finding in density_findings(density, 1.0, PAIRS["EURUSD"])}
    assert math.isnan(density.chance_below(density.rates[-1] * 1.01))
