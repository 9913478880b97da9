"""The transforms of the spot models, against recomputed values from Sun's thesis and against simulation."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.models.forecast.likelihoods import detect_jumps, garch_filter
from core.models.forecast.quotes import QuoteTerms, model_quotes
from core.models.forecast.transforms import (
    cir_log_transform,
    garch_log_transform,
    pegged_log_transform,
    rates_log_transform,
    risk_neutral,
    summed_rate_log_transform,
    summed_variance,
)
from core.models.transform.pricer import invert

EURUSD = risk_neutral(np.array([0.0993, 3.1848e-18, 0.9740, 9.4560e-7, 58.2033]))
EURUSD_VARIANCE = 4.14798e-5
GARCH, JUMPS = np.array([1e-6, 0.9, 2e-6, 100.0]), np.array([0.02, 0.5, 0.2, -0.003, 0.01])
FACTORS = np.array([[1e-4, 1e-6, 0.98, 2e-5, 5e-5, 1.0], [5e-5, 1e-6, 0.98, -1e-5, 2e-4, 0.0]])
GBPUSD = risk_neutral(np.array([1.07, 6.11e-5, 0.82, 2.39e-5, 38.75]))
DOMESTIC = np.array([-2.40e-6, 1.0, 9.95, 0.0, 0.89, 3.89e-9, 500.0, 0.001, 4e-8])
FOREIGN = np.array([-8.93e-6, 1.0, -9.98, 0.0, 0.85, 4.01e-9, 499.93, 0.002, 4e-8])
RATES = {
    "DKK": (16.034, 1.599e-4, 0.004, 8.648e-7),
    "SAR": (0.080, 0.135, 0.338, 0.021),
    "QAR": (14.833, 5.754e-4, 0.494, 0.027),
    "NGN": (2.704, 0.068, 0.256, 0.107),
    "USD": (10.186, 0.001, 0.499, 0.021),
    "EUR": (13.434, 1.981e-4, 0.005, 1.079e-6),
}
PEGS = {
    "EURDKK": (0.018, 4.344e-4, 0.004, 1.490e-8, 0.895, -4.965e-4, 6.813e-4),
    "USDSAR": (0.058, 9.532e-4, 0.011, 9.443e-8, 1.983, 0.003, 8.756e-4),
    "USDQAR": (0.045, 0.001, 0.009, 1.490e-8, 1.504, 0.003, 9.622e-4),
    "USDNGN": (0.836, 0.003, 0.022, 0.002, 9.912, -0.006, 7.369e-4),
    "USDNGN NDF": (0.836, 0.003, 0.022, 0.002, 1.852, 0.083, 0.005),
}
PATHS = 100_000


def peg(name):
    return np.array([*PEGS[name], *RATES[name[3:6]], *RATES[name[:3]]])


def assert_prices_agree(log_transform, log_spots, discounts, strikes):
    payoffs = discounts * np.maximum(np.exp(log_spots) - np.array(strikes)[:, None], 0.0)
    errors = payoffs.std(axis=1) / math.sqrt(len(log_spots))
    assert (np.abs(invert(log_transform).prices(strikes, True) - payoffs.mean(axis=1)) < 3.0 * errors).all()


def simulate_garch(random, garch, h, steps, jumps=None, intensity=0.0, factors=()):
    """The risk-neutral equations, step by step."""
    omega, beta, alpha, gamma = garch
    logs, log_discounts, levels = np.zeros(PATHS), np.zeros(PATHS), [one[0] for one in factors]
    for _ in range(steps):
        z = random.standard_normal(PATHS)
        shock = (z - gamma * np.sqrt(h)) ** 2
        logs += np.sqrt(h) * z - 0.5 * h
        h = omega + beta * h + alpha * shock
        if jumps is not None:
            counts = random.poisson(intensity, PATHS)
            logs += counts * jumps[3] + np.sqrt(counts) * jumps[4] * random.standard_normal(PATHS)
            logs -= intensity * math.expm1(jumps[3] + 0.5 * jumps[4] ** 2)
            intensity = jumps[0] + jumps[1] * intensity + jumps[2] * counts
        for index, (_, level, memory, loading, sigma, domestic) in enumerate(factors):
            logs += levels[index] if domestic else -levels[index]
            log_discounts -= levels[index] * domestic
            levels[index] = level + memory * levels[index] + loading * shock + sigma * random.standard_normal(PATHS)
    return logs, np.exp(log_discounts)


def simulate_summed_rate(random, block, steps):
    level, memory, premium, omega, beta, alpha, gamma, rate, h = block
    total = np.zeros(PATHS)
    for _ in range(steps):
        u = random.standard_normal(PATHS)
        total += rate
        rate = level + memory * rate + premium * h + np.sqrt(h) * u
        h = omega + beta * h + alpha * (u - gamma * np.sqrt(h)) ** 2
    return total


def simulate_cir_integral(random, process, years, steps=40):
    (kappa, mean, sigma, start), step = process, years / steps
    c, y, total = 4 * kappa / (sigma**2 * -math.expm1(-kappa * step)), np.full(PATHS // 4, start), 0.0
    for _ in range(steps):
        last, y = y, random.noncentral_chisquare(4 * kappa * mean / sigma**2, c * y * math.exp(-kappa * step)) / c
        total += 0.5 * (last + y) * step
    return total


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        (21, [10.167, -0.220, 0.024, -0.415, 0.088]),
        (126, [10.176, -0.303, 0.016, -0.574, 0.064]),
        (252, [10.188, -0.264, 0.011, -0.501, 0.042]),
        (504, [10.199, -0.207, 0.006, -0.393, 0.024]),
    ],
)
def test_heston_nandi_quotes(steps, expected):
    quotes = model_quotes(partial(garch_log_transform, EURUSD, EURUSD_VARIANCE, steps), QuoteTerms(steps / 252))
    assert 100 * quotes == pytest.approx(expected, abs=0.001)


def test_heston_nandi_calls_and_simulation():
    law, strikes = partial(garch_log_transform, EURUSD, EURUSD_VARIANCE, 63), [0.95, 1.0, 1.05]
    assert invert(law).prices(strikes, True) == pytest.approx([0.054381, 0.020291, 0.004472], abs=1e-6)
    logs, discounts = simulate_garch(np.random.default_rng(1), EURUSD, EURUSD_VARIANCE, 63)
    assert_prices_agree(law, logs, discounts, strikes)
    assert summed_variance(EURUSD, EURUSD_VARIANCE, 63) == pytest.approx(logs.var(), rel=0.015)


def test_mfj_calls_and_simulation():
    law = partial(garch_log_transform, GARCH, 4e-5, 21, jumps=JUMPS, intensity=0.07, factors=FACTORS)
    strikes = [0.97, 1.0, 1.03]
    assert invert(law).prices(strikes, True) == pytest.approx([0.040159, 0.017155, 0.004468], abs=1e-6)
    assert_prices_agree(law, *simulate_garch(np.random.default_rng(2), GARCH, 4e-5, 21, JUMPS, 0.07, FACTORS), strikes)


@pytest.mark.parametrize(("steps", "constant", "random_rates"), [(24, 8.385, 8.478), (60, 8.413, 8.962)])
def test_random_rates_add_to_astsvs_atm(steps, constant, random_rates):
    spot, terms = partial(garch_log_transform, GBPUSD, 5.898e-4, steps), QuoteTerms(steps / 12)
    both = model_quotes(lambda phi: spot(phi) + rates_log_transform(DOMESTIC, FOREIGN, steps, phi), terms)
    assert [100 * model_quotes(spot, terms)[0], 100 * both[0]] == pytest.approx([constant, random_rates], abs=0.001)


def test_astsv_agrees_with_simulation_and_its_foreign_leg_is_a_characteristic_function():
    random = np.random.default_rng(3)
    domestic, foreign = (simulate_summed_rate(random, block, 60) for block in (DOMESTIC, FOREIGN))
    modulus = abs(np.exp(summed_rate_log_transform(FOREIGN, 60, np.array([-10j]))[0]))
    assert modulus == pytest.approx(0.8990, abs=1e-4)
    assert modulus == pytest.approx(abs(np.exp(-10j * foreign).mean()), abs=0.002)

    def law(phi):
        return garch_log_transform(GBPUSD, 5.898e-4, 60, phi) + rates_log_transform(DOMESTIC, FOREIGN, 60, phi)

    logs = simulate_garch(random, GBPUSD, 5.898e-4, 60)[0] + domestic - foreign
    assert_prices_agree(law, logs, np.exp(-domestic), [0.8, 0.95, 1.2])


@pytest.mark.parametrize("process", [RATES["SAR"], RATES["USD"], PEGS["EURDKK"][:4], (1.0, 0.03, 0.0, 0.02)])
@pytest.mark.parametrize("weight", [1.0, 0.5 - 30j, 400.0 + 5j])
def test_the_square_root_transform_solves_its_equation(process, weight):
    kappa, mean, sigma, start = process

    def slopes(_, y):
        return [kappa * mean * y[1], -weight - kappa * y[1] + 0.5 * sigma**2 * y[1] ** 2]

    a, b = solve_ivp(slopes, (0, 2), [0j, 0j], rtol=1e-10, atol=1e-13).y[:, -1]
    assert cir_log_transform(np.array(process), 2.0, weight) == pytest.approx(a + b * start, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "years", "atm", "rr25"),
    [
        ("EURDKK", 0.5, 0.152, -0.011),
        ("EURDKK", 1.0, 0.201, -0.006),
        ("USDSAR", 0.5, 1.500, 0.427),
        ("USDSAR", 1.0, 2.660, 1.278),
        ("USDQAR", 0.5, 0.616, 0.025),
        ("USDQAR", 1.0, 0.663, 0.017),
        ("USDNGN", 0.5, 5.247, -0.014),
        ("USDNGN", 1.0, 5.524, 0.018),
        ("USDNGN NDF", 0.5, 12.411, 2.299),
        ("USDNGN NDF", 1.0, 12.569, 1.581),
    ],
)
def test_pegged_quotes_from_the_thesiss_parameters(name, years, atm, rr25):
    base_discount = math.exp(cir_log_transform(np.array(RATES[name[:3]]), years, 1.0).real)
    quotes = model_quotes(partial(pegged_log_transform, peg(name), years), QuoteTerms(years, True, True, base_discount))
    assert 100 * quotes[:2] == pytest.approx([atm, rr25], abs=0.001)


def test_the_thesiss_dollar_curve_falls_to_a_third_of_a_percent():
    assert -100 * cir_log_transform(np.array(RATES["USD"]), 1.0, 1.0).real == pytest.approx(0.30, abs=0.005)


def test_the_pegged_transform_agrees_with_simulation():
    random, theta = np.random.default_rng(4), peg("USDNGN NDF")
    variance, domestic, foreign = (simulate_cir_integral(random, theta[at : at + 4], 1.0) for at in (0, 7, 11))
    counts, (z, w) = random.poisson(theta[4], len(variance)), random.standard_normal((2, len(variance)))
    logs = (
        domestic - foreign - variance / 2 + np.sqrt(variance) * z + counts * theta[5] + np.sqrt(counts) * theta[6] * w
    )
    assert_prices_agree(partial(pegged_log_transform, theta, 1.0), logs, np.exp(-domestic), [1.1, 1.25, 1.45])


@pytest.mark.parametrize("seed", range(12))
def test_any_garch_transform_is_bounded_and_keeps_the_forward(seed):
    random = np.random.default_rng(seed)
    garch = random.uniform([0, 0.5, 0, -150], [2e-6, 0.85, 5e-6, 150])
    jumps = random.uniform([0, 0, 0, -0.02, 0], [0.05, 0.5, 0.4, 0.02, 0.02])
    law = partial(garch_log_transform, garch, 4e-5, int(random.integers(1, 500)), jumps=jumps, intensity=0.1)
    assert np.abs(law(np.array([0j, 1 + 0j]))).max() < 1e-12
    assert (law(1j * np.geomspace(0.1, 1e4, 60)).real <= 0.0).all()


def test_a_lognormal_model_has_a_flat_smile_under_every_convention():
    for terms in (QuoteTerms(2.0), QuoteTerms(2.0, True, False, 0.9)):
        assert model_quotes(lambda phi: 0.04 * (phi * phi - phi), terms) == pytest.approx([0.2, 0, 0, 0, 0], abs=1e-9)


def test_the_likelihoods_gradient_is_its_slope():
    theta, returns = np.array([1.0, 1e-6, 0.9, 2e-6, 120.0]), 0.006 * np.random.default_rng(5).standard_normal(400)
    gradient = np.empty(5)

    def likelihood(at):
        return garch_filter(at, returns, np.empty(401), gradient)

    slopes = [
        (likelihood(theta + step) - likelihood(theta - step)) / (2 * step.sum()) for step in np.diag(1e-6 * theta)
    ]
    likelihood(theta)
    assert gradient == pytest.approx(slopes, rel=1e-5)


def test_the_detector_finds_planted_jumps_and_few_others():
    moves = 0.005 / math.sqrt(288) * np.random.default_rng(6).standard_normal((2000, 288))
    moves[::20, 100] -= 0.02
    jumps = detect_jumps(np.append(0.0, moves.cumsum()), 288 * np.arange(2001), 1, 3.09)[1:]
    assert jumps[::20] == pytest.approx(np.full(100, -0.02), rel=0.08)
    assert np.count_nonzero(jumps) - 100 <= 8  # one in a thousand is expected
