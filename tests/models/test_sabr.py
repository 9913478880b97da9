import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from core.models.smile.sabr import SabrParameters, sabr_vol, shape
from core.models.smile.sabr_fit import fit_sabr
from core.models.vanilla.black import black_price

FORWARD = 1.15
maturities = st.floats(1 / 365, 2.0)


def premiums_of(strikes, years, alpha, rho, nu):
    vols = [ql.sabrVolatility(strike, FORWARD, years, alpha, 1.0, nu, rho) for strike in strikes]
    return black_price(vols, FORWARD, strikes, years, strikes >= FORWARD)


def strikes_for(alpha, years, count):
    return FORWARD * np.exp(np.linspace(-2, 2, count) * alpha * math.sqrt(years))


@given(st.floats(0.7, 1.7), st.floats(-0.9, 0.9), st.floats(0.01, 2.0), st.sampled_from([0.0, 0.5, 1.0]))
def test_vols_are_quantlibs(strike, rho, nu, beta):
    expected = ql.sabrVolatility(strike, FORWARD, 0.5, 0.08, beta, nu, rho)
    assert sabr_vol(FORWARD, strike, 0.5, SabrParameters(0.08, rho, nu), beta) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("log_strike", [0.0, 1e-16, -1e-13, 1e-10, -1e-8])
def test_at_the_money_and_just_beside_it_the_vol_follows_hagans_tangent(log_strike):
    alpha, rho, nu = 0.07, -0.35, 1.4
    tangent = (alpha + 0.5 * rho * nu * log_strike) * (1 + rho * nu * alpha / 4 + (2 - 3 * rho**2) * nu**2 / 24)
    assert sabr_vol(1.0, math.exp(log_strike), 1.0, SabrParameters(alpha, rho, nu)) == pytest.approx(tangent, abs=1e-14)


@pytest.mark.parametrize("z", [1e-3, -1e-3])
def test_there_is_no_step_where_the_series_takes_over(z):
    assert shape(z * (1 - 1e-12), 0.6)[0] == pytest.approx(shape(z, 0.6)[0], abs=1e-12)


@given(st.floats(-8, 8), st.floats(-0.95, 0.95))
def test_derivatives_match_differences(z, rho):
    step = 1e-5
    by_z = (shape(z + step, rho)[0] - shape(z - step, rho)[0]) / (2 * step)
    by_rho = (shape(z, rho + step)[0] - shape(z, rho - step)[0]) / (2 * step)
    assert shape(z, rho)[1:] == pytest.approx((by_z, by_rho), abs=1e-6)


def test_a_negative_vol_is_refused():
    with pytest.raises(ValueError, match="no positive vol"):
        sabr_vol(1.0, 1.0, 1.0, SabrParameters(0.1, -0.95, 6.0))


@given(maturities, st.floats(0.03, 0.3), st.floats(-0.8, 0.8), st.floats(0.15, 1.3))
def test_the_fit_recovers_the_parameters_behind_exact_premiums(years, alpha, rho, scaled_nu):
    nu, strikes = scaled_nu / math.sqrt(years), strikes_for(alpha, years, 15)
    fit = fit_sabr(strikes, 0.96 * premiums_of(strikes, years, alpha, rho, nu), FORWARD, years, 0.96)
    assert (fit.alpha, fit.rho, fit.nu) == pytest.approx((alpha, rho, nu), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_on_noisy_premiums_scipy_finds_no_better_optimum(seed):
    random = np.random.default_rng(seed)
    years, rho = random.uniform(0.05, 1.5), random.uniform(-0.6, 0.6)
    truth, strikes = (0.08, rho, 0.7 / math.sqrt(years)), strikes_for(0.08, years, 40)
    premiums = premiums_of(strikes, years, *truth) * random.normal(1.0, 0.02, 40)

    def errors(parameters):
        return 1e4 * (premiums_of(strikes, years, *parameters) - premiums)

    fit = fit_sabr(strikes, premiums, FORWARD, years)
    best = least_squares(errors, truth, bounds=([0.01, -0.99, 0.01], [1, 0.99, 20]), ftol=1e-14)
    assert (errors((fit.alpha, fit.rho, fit.nu)) ** 2).sum() <= 2 * best.cost * (1 + 1e-8)


@pytest.mark.parametrize("curvature", [0.0, -0.5])
def test_a_flat_or_frowning_smile_fits_as_flat(curvature):
    strikes = strikes_for(0.1, 0.5, 21)
    premiums = black_price(0.1 + curvature * np.log(strikes / FORWARD) ** 2, FORWARD, strikes, 0.5, strikes >= FORWARD)
    fit = fit_sabr(strikes, premiums, FORWARD, 0.5)
    assert sabr_vol(FORWARD, FORWARD, 0.5, fit) == pytest.approx(0.1, abs=0.002 if curvature else 1e-6)
    assert fit.nu < 0.05


def test_too_few_or_impossible_premiums_are_refused():
    with pytest.raises(ValueError, match="three or more"):
        fit_sabr([1.1, 1.2], [0.01, 0.01], FORWARD, 0.5)
    with pytest.raises(ValueError, match="no-arbitrage"):
        fit_sabr([1.1, 1.15, 1.2], [0.01, -0.02, 0.01], FORWARD, 0.5)
