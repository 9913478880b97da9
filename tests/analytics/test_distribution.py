import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.stats import lognorm, norm

from core import TENORS, Flag, InputError, NotFoundError
from core.analytics.densities.density import PERCENTS
from core.analytics.densities.distribution import METHODS, distribution, fan
from tests.analytics.distribution_support import (
    black_call,
    constructed_surface,
    made_surface,
    real_surface,
    surfaces_2020,
)
from tests.support import MAJORS

every_method = pytest.mark.parametrize("method", METHODS)


def words(result):
    return {finding.word for finding in result.findings}


def skewed(days, x):
    return 0.08 * (1 - 0.08 * x + 0.04 * x * x)


def share_unflagged(surfaces, method):
    results = [distribution(one, row.name, method) for one in surfaces for row in one.grid.rows if row.legs]
    for result in results:
        rates, density = result.rates, result.density
        assert (abs(np.trapezoid(density, rates) - 1) > 0.002) == ("mass" in words(result))
        assert (abs(np.trapezoid(rates * density, rates) / result.smile.forward - 1) > 5e-4) == (
            "mean" in words(result)
        )
        assert (density.min() < 0) == ("negative-density" in words(result))
        assert result.sound == words(result).isdisjoint({"mass", "mean", "negative-density"})
    return np.mean([result.sound for result in results])


@every_method
def test_mass_and_mean_hold_on_every_side_of_the_2020_chain(method):
    assert share_unflagged([*surfaces_2020("cme"), *surfaces_2020("interbank")], method) == 1


@every_method
def test_mass_and_mean_hold_on_real_days_and_flags_are_rare(method):
    surfaces = [real_surface(day, pair) for day in (0, 3, 12, 20) for pair in MAJORS]
    assert share_unflagged(surfaces, method) >= 0.99


@every_method
@pytest.mark.parametrize(("pair", "future", "forward"), [("EURUSD", 1.15, 1.15), ("USDJPY", 0.008, 125.0)])
def test_a_flat_smile_gives_the_lognormal(method, pair, future, forward):
    result = distribution(made_surface(lambda days, x: 0.12 + 0 * x, pair, future), date(2027, 3, 5), method)
    stdev = 0.12 * math.sqrt(172 / 365)
    oracle = lognorm(stdev, scale=forward * math.exp(-(stdev**2) / 2))
    expected = oracle.pdf(result.rates)
    for density in (result.density, result.lognormal_density):
        assert density == pytest.approx(expected, abs=1e-4 * expected.max())
    for statistics in (result.statistics, result.lognormal.statistics):
        assert statistics.mean == pytest.approx(forward, rel=1e-5)
        assert statistics.deviation == pytest.approx(oracle.std(), rel=1e-4)
        assert statistics.log_return_vol == pytest.approx(0.12, rel=1e-4)
        assert (statistics.skew, statistics.kurtosis) == pytest.approx((0, 3), abs=1e-3)
        assert statistics.percentiles == pytest.approx(oracle.ppf(np.array(PERCENTS) / 100), rel=2e-5)
    chance = result.chance(forward * 1.1)
    assert (chance.above, chance.lognormal_above) == pytest.approx([oracle.sf(forward * 1.1)] * 2, abs=2e-5)
    assert chance.below + chance.above == pytest.approx(1)


@every_method
@pytest.mark.parametrize("when", ["1W", "2M", "JPUZ0"])
def test_the_density_reprices_its_own_smile_and_sums_to_its_chances(method, when):
    result = distribution(surfaces_2020()["mid"], when, method)
    rates, forward, stdevs = result.rates, result.smile.forward, result.vols * math.sqrt(result.smile.years)
    at_the_money = black_call(forward, forward, np.interp(forward, rates, stdevs))
    for index in range(100, len(rates) - 100, 20):
        price = np.trapezoid(np.maximum(rates - rates[index], 0) * result.density, rates)
        assert price == pytest.approx(black_call(forward, rates[index], stdevs[index]), abs=5e-4 * at_the_money)
    summed = cumulative_trapezoid(result.density, rates, initial=0)
    assert np.interp(result.statistics.percentiles, rates, summed) == pytest.approx(np.array(PERCENTS) / 100, abs=1e-4)


@pytest.mark.parametrize("conventions", ["cme", "interbank"])
@pytest.mark.parametrize("when", ["1M", "1Y", "JPUZ6", date(2026, 10, 21)])
def test_the_sabr_density_reprices_the_surfaces_buckets(conventions, when):
    surface = constructed_surface(7, "USDJPY", conventions)
    result, grid = distribution(surface, when), surface.grid_of([when])
    for strike, vol in zip(grid.strikes[0], grid.vols[0], strict=False):
        price = np.trapezoid(np.maximum(result.rates - strike, 0) * result.density, result.rates)
        assert price == pytest.approx(black_call(result.smile.forward, strike, vol * result.smile.years**0.5), rel=1e-3)


@pytest.mark.parametrize("method", ["malz", "shimko", "generalised"])
@pytest.mark.parametrize("conventions", ["cme", "interbank"])
def test_the_quadratics_pass_through_the_grids_anchors_under_either_conventions(method, conventions):
    surface = constructed_surface(7, "USDJPY", conventions)
    result = distribution(surface, "1Y", method)
    for bucket in ("25P", "ATM", "25C"):
        vol = np.interp(surface.grid.strike("1Y", bucket), result.rates, result.vols)
        assert vol == pytest.approx(surface.grid.vol("1Y", bucket), abs=1e-6)


def test_malz_is_his_published_formula_at_zero_rates():
    surface = made_surface(skewed)
    result = distribution(surface, "3M", "malz")
    atm, reversal, strangle = (surface.grid.vol("3M", column) for column in ("ATM", "RR25", "BF25"))
    stdevs = result.vols * math.sqrt(result.smile.years)
    delta = norm.cdf(np.log(1.15 / result.rates) / stdevs + stdevs / 2)
    assert result.vols == pytest.approx(atm - 2 * reversal * (delta - 0.5) + 16 * strangle * (delta - 0.5) ** 2)


def test_shimko_is_quadratic_in_strike_past_the_anchors():
    result = distribution(made_surface(skewed), "3M", "shimko")
    quadratic = np.polyfit(result.anchor_rates, result.anchor_vols, 2)
    near = np.abs(result.curve.d1) < 1.0
    assert result.vols[near] == pytest.approx(np.polyval(quadratic, result.rates[near]), abs=1e-9)


@pytest.mark.parametrize("conventions", ["cme", "interbank"])
def test_the_generalised_delta_with_g_of_one_is_malz(conventions):
    surface = surfaces_2020(conventions)["mid"]
    one, malz = distribution(surface, "3M", "generalised", g=1), distribution(surface, "3M", "malz")
    assert one.g == 1
    assert one.rates == pytest.approx(malz.rates, rel=1e-12)
    assert one.density == pytest.approx(malz.density, rel=1e-9)


def test_the_fitted_g_follows_the_listed_wings_better_than_malz():
    surface = real_surface(7, "EURUSD")
    fitted, malz = (distribution(surface, "3M", method) for method in ("generalised", "malz"))
    assert fitted.g > 2 and f"G = {fitted.g:g} fitted" in fitted.description
    assert fitted.quotes.rmse_vol < 0.5 * malz.quotes.rmse_vol


def test_the_fitted_g_misses_the_wings_least():
    surface = made_surface(lambda days, x: 0.08 * (1.25 - 0.25 * np.exp(-0.25 * x * x)))
    fitted = distribution(surface, "EUUZ6", "generalised")
    quotes = fitted.quotes
    wings = (quotes.rates < fitted.anchor_rates[0]) | (quotes.rates > fitted.anchor_rates[2])

    def miss(g):
        result = distribution(surface, "EUUZ6", "generalised", g)
        return np.linalg.norm((np.interp(quotes.rates, result.rates, result.vols) / quotes.vols - 1)[wings])

    assert miss(fitted.g) < min(miss(fitted.g * 0.8), miss(fitted.g * 1.25))


def test_an_inverted_pairs_density_reprices_the_listed_premiums():
    """A call on a yen struck at K pays max(1 − K·rate, 0) yen, and the density is under the yen's measure."""
    surface = surfaces_2020()["settle"]
    result, chain = distribution(surface, "JPUX0"), surface.chain
    forward, rows = 1 / result.smile.forward, np.isin(chain.symbol, result.quotes.symbols)
    rows &= chain.is_call & (chain.settle > 1e-5)
    assert rows.sum() > 5
    for row in np.flatnonzero(rows):
        strike = chain.strike[row] - (surface.terms.future[row] - forward)
        yen = np.trapezoid(np.maximum(1 - strike * result.rates, 0) * result.density, result.rates)
        assert yen * forward * surface.terms.usd_discount[row] == pytest.approx(chain.settle[row], rel=1e-3)
    assert result.statistics.skew < 0  # the yen calls are the dearer wing


@pytest.mark.parametrize(
    ("sizes", "named"),
    [
        ({"volume": 5.0, "open_interest": 9.0}, "by volume"),
        ({"volume": 0.0, "open_interest": 9.0}, "by open interest"),
        ({}, "by equal weights"),
    ],
)
def test_the_spline_says_what_weighs_its_quotes(sizes, named):
    assert named in distribution(made_surface(skewed, **sizes), "2M", "spline").description


def test_the_spline_leans_towards_the_traded_quote():
    bump = np.arange(31) == 18

    def vol_at_bump(volume):
        surface = made_surface(lambda days, x: 0.08 + (0.0005 * bump if np.ndim(x) else 0), volume=volume)
        result = distribution(surface, "EUUZ6", "spline")
        return np.interp(result.quotes.rates[result.quotes.vols.argmax()], result.rates, result.vols)

    assert vol_at_bump(1.0 + 5000 * bump) > vol_at_bump(np.ones(31)) + 1e-4


def test_a_tenors_spline_blends_variance_at_constant_delta_by_working_days():
    surface = surfaces_2020()["mid"]
    near, tenor, far = (distribution(surface, when, "spline") for when in ("JPUV0", "2M", "JPUX0"))
    share = (tenor.smile.wdte - near.smile.wdte) / (far.smile.wdte - near.smile.wdte)
    a, b, c = (one.curve.stdevs[np.abs(one.curve.d1) < 3] ** 2 for one in (near, tenor, far))
    assert b == pytest.approx((1 - share) * a + share * c)
    assert set(tenor.quotes.series) == {"JPUV0", "JPUX0"}
    assert tenor.quotes.vols == pytest.approx(surface.smile("2M").vols(tenor.quotes.rates), abs=1e-6)


def test_a_listed_expirys_quotes_are_drawn_where_they_are():
    quotes = distribution(constructed_surface(7, "USDJPY"), "JPUU6").quotes
    assert quotes.rates == pytest.approx(quotes.own_strikes)
    assert quotes.vols == pytest.approx(quotes.own_vols)
    assert quotes.quoted_range == pytest.approx((quotes.own_strikes.min(), quotes.own_strikes.max()))


def test_the_mass_beyond_the_quotes_is_the_lognormals_on_a_flat_smile():
    result = distribution(made_surface(lambda days, x: 0.1 + 0 * x), "EUUZ6")
    stdev = 0.1 * math.sqrt(result.smile.years)
    oracle, strikes = lognorm(stdev, scale=1.15 * math.exp(-(stdev**2) / 2)), result.quotes.own_strikes
    assert result.mass_beyond_quotes == pytest.approx(oracle.cdf(strikes.min()) + oracle.sf(strikes.max()), abs=1e-5)
    assert result.chart_range == pytest.approx(oracle.ppf([0.002, 0.998]), rel=1e-4)


def test_a_thin_expiry_carries_the_surfaces_flag_and_gets_no_spline():
    result = distribution(surfaces_2020()["mid"], "1D", "spline")
    assert result.flags & Flag.THIN
    assert {"thin", "no-spline"} <= words(result)


def test_a_negative_density_is_flagged_and_left_negative():
    surface = made_surface(skewed)
    wild = tuple(replace(fit, leg=(fit.leg[0], 0.0, 2.5, *fit.leg[3:])) for fit in surface.fits)
    result = distribution(replace(surface, fits=wild), "EUUZ6", "malz")
    assert result.density.min() < 0 and not result.sound
    assert "negative-density" in words(result)


@every_method
def test_the_fan_is_each_tenors_percentiles_and_blank_past_the_last_expiry(method):
    surface = surfaces_2020()["mid"]
    result = fan(surface, method)
    assert tuple(smile.name for smile in result.smiles) == TENORS
    for row, tenor in enumerate(TENORS[:7]):
        assert tuple(result.percentiles[row]) == distribution(surface, tenor, method).statistics.percentiles
    assert np.isnan(result.percentiles[-1]).all()
    assert "31 days past" in result.findings[-1][0].message
    assert (np.diff(result.percentiles[:7, -1] - result.percentiles[:7, 0]) > 0).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("3M", "cubic"), InputError, "Use one of sabr, spline"),
        (("3M", "malz", 2.0), InputError, "G belongs to the generalised"),
        (("3M", "generalised", 0.0), InputError, "G cannot be 0"),
        (("3M", "generalised", math.nan), InputError, "G cannot be nan"),
        (("soon",), InputError, "not a tenor"),
        (("1Y",), NotFoundError, "1Y has no smile"),
    ],
)
def test_bad_input_is_explained(arguments, error, message):
    with pytest.raises(error, match=message):
        distribution(surfaces_2020()["mid"], *arguments)


@pytest.mark.parametrize("level", [0.0094, -1.0, math.nan])
def test_a_level_in_the_wrong_terms_is_refused(level):
    with pytest.raises(InputError, match="OTC terms, near 106"):
        distribution(surfaces_2020()["mid"], "3M").chance(level)
