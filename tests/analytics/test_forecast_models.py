"""Each model but Heston-Nandi, on histories and quotes made from known parameters."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats

from core import InputError, Settings
from core.analytics.forecast.forecast import Forecaster, forecast
from core.analytics.forecast.models import FORECAST_MODELS
from core.analytics.forecast.models.peg import friction_likelihood
from core.market.inputs import MarketInputs, RateQuote
from tests.analytics.forecast_support import GARCH, bars, daily, garch_returns, pegged_inputs, pegged_spot, weekdays

BARS = 240
JUMPS = np.array([0.03, 0.5, 0.2, -0.04, 0.01])  # larger than any day's diffusion, since a jump takes the day's sign


def assert_recovered(estimate, truth, first=0):
    """Three standard errors, since each test holds several parameters."""
    part = slice(first, first + len(truth))
    assert (np.abs(estimate.values[part] - truth) <= 3.0 * estimate.errors[part]).all()
    assert (estimate.errors[part][1:] < np.abs(truth[1:])).all()


@cache
def jumpy(days=2500):
    random, (premium, omega, beta, alpha, gamma) = np.random.default_rng(1), GARCH
    moves, h, intensity = random.standard_normal((days, BARS)) / math.sqrt(BARS), 4e-5, 0.1
    for day in moves:
        z, jumped = day.sum(), random.random() < intensity
        day[:] = day * math.sqrt(h) + (premium * h - math.expm1(JUMPS[3]) * intensity) / BARS
        day[100] += jumped * random.normal(*JUMPS[3:])
        h = omega + beta * h + alpha * (z - gamma * math.sqrt(h)) ** 2
        intensity = JUMPS[0] + JUMPS[1] * intensity + JUMPS[2] * jumped
    return bars(moves)


def test_arv_recovers_its_equation_from_observed_variances():
    random, (premium, omega, beta, alpha, gamma) = np.random.default_rng(2), GARCH
    moves, h = random.standard_normal((2000, BARS)), 4e-5
    for day in moves:
        z = random.standard_normal()
        day -= day.mean()
        mean = (premium * h + math.sqrt(h) * z) / BARS
        day[:] = mean + day * math.sqrt((h - BARS * mean**2) / (day @ day))
        h = (omega + beta * h + alpha * (z - gamma * math.sqrt(h)) ** 2) * (1 + 0.05 * random.standard_normal())
    assert_recovered(Forecaster(bars(moves), "EURUSD", "arv").run("1M").estimate, GARCH)


def test_mfj_recovers_its_variance_and_its_jumps():
    estimate = Forecaster(jumpy(), "EURUSD", "mfj").run("1M").estimate
    assert_recovered(estimate, np.append(GARCH, JUMPS[:3]))
    # A jump leaks into the bipower variation beside it, so sizes come out a little small.
    assert estimate.values[8:] == pytest.approx(JUMPS[3:], rel=0.2)


def test_mfj_f_is_mfj_at_one_month_and_finds_the_same_vol_in_longer_steps():
    plain, stepped = (Forecaster(jumpy(), "EURUSD", model) for model in ("mfj", "mfj-f"))
    np.testing.assert_array_equal(stepped.run("1M").quotes, plain.run("1M").quotes)
    assert stepped.run("6M").forecast == pytest.approx(plain.run("6M").forecast, abs=stepped.run("6M").forecast_band)
    assert stepped.run("6M").estimate.log_likelihood < plain.run("6M").estimate.log_likelihood / 6


@pytest.mark.parametrize("name", ["hn", "arv", "astsv", "mfj", "mfj-f"])
def test_the_expected_variance_is_twice_the_log_contracts(name):
    making = Forecaster(jumpy(), "EURUSD", name)
    model, sample, theta = making.model, making.sample, making.run("6M").estimate.values
    expected = -2.0 * model.log_transform(theta, sample, "6M")(np.array([1e-4j]))[0].imag / 1e-4
    skew = abs(JUMPS[3]) / 2 * name.startswith("mfj")  # a jump J adds 2(e^J − 1 − J) to it, not J²
    assert model.implied_variances(theta, sample, "6M")[-1] == pytest.approx(expected, rel=1e-6 + skew)


def shocks(seed, months):
    return np.random.default_rng(seed).standard_normal(months - 1)


def monthly_rates(days, seed, stdev):
    rates = [0.003]
    for shock in shocks(seed, len(days)):
        rates.append(0.00015 + 0.95 * rates[-1] + stdev * shock)
    return [100 * math.expm1(12 * rate) for rate in rates]


def test_astsv_recovers_each_rate_and_their_risk_adds_vol_at_long_tenors():
    history, days = daily(garch_returns(3, 8400)), weekdays(8401)[::21].tolist()
    rates = [
        RateQuote(day, currency, "1M", percent)
        for seed, currency in enumerate(("USD", "EUR"))
        for day, percent in zip(days, monthly_rates(days, seed, 3e-4), strict=True)
    ]
    without = Forecaster(history, "EURUSD", "astsv")
    making = Forecaster(history, "EURUSD", "astsv", settings=Settings(inputs=MarketInputs((), tuple(rates))))
    estimate = making.run("5Y").estimate
    errors = dict(zip(estimate.names, estimate.errors, strict=True))
    added = 0.0
    for seed, currency in enumerate(("USD", "EUR")):
        memory, variance = estimate.parameters[f"mu1_{currency}"], 9e-8 * shocks(seed, len(days)).var()
        assert memory == pytest.approx(0.95, abs=3 * errors[f"mu1_{currency}"])
        assert estimate.parameters[f"omega_{currency}"] == pytest.approx(variance, rel=0.02)
        added += variance * np.sum(np.cumsum(memory ** np.arange(59)) ** 2)
    quiet = estimate.values * [not name.startswith(("omega_U", "omega_E", "variance")) for name in estimate.names]
    variances = [making.model.variances(theta, making.sample, "5Y")[-1] for theta in (estimate.values, quiet)]
    assert variances[0] - variances[1] == pytest.approx(added, rel=0.02)
    assert "USD's rate is held constant" in " ".join(without.run("5Y").estimate.notes)


def quoted_by(making, theta, tenors, days):
    """The sample, with the quotes that these parameters give on its last days."""
    sample, quotes = making.sample, {}
    for tenor in tenors:
        quotes[tenor] = np.full((len(sample.days), 5), np.nan)
        for close in range(len(sample.days) - days, len(sample.days)):
            quotes[tenor][close] = making.model.quotes(theta, sample.until(close), tenor)
    return replace(sample, quotes=quotes)


@pytest.mark.parametrize(
    ("name", "tenors", "days", "own"),
    [
        ("asv-c", ["1M"], 10, [4e-5, *[3e-6, 60.0, 1.2] * 5]),
        ("astsv-c", ["3M", "6M", "1Y", "2Y"], 1, [5e-5, 0.7, 1.5e-4, -15.0, 1.3]),
        ("mfj-c", ["3M"], 1, [0.97, 6e-5, 1e-4, 0.9, 0.0, 1e-4]),
    ],
)
def test_a_calibrated_model_returns_the_quotes_that_it_made_itself(name, tenors, days, own):
    making = Forecaster(jumpy(), "EURUSD", name)
    base = FORECAST_MODELS[{"asv-c": "hn"}.get(name, name[:-2])].fit(making.sample, tenors[0]).values
    sample = quoted_by(making, np.append(base, own), tenors, days)
    theta = making.model.fit(sample, tenors[0]).values
    for tenor in tenors:
        assert 100 * making.model.quotes(theta, sample, tenor) == pytest.approx(
            100 * sample.quotes[tenor][-1], abs=0.05
        )
    uncalibrated = FORECAST_MODELS[{"asv-c": "hn"}.get(name, name[:-2])].quotes(base, sample, tenors[0])
    assert 100 * np.abs(uncalibrated - sample.quotes[tenors[0]][-1]).max() > 0.3


def on_peg(bias, size=0.2, days=1, **changes):
    history, dates = pegged_spot(max(days, 60))
    inputs = pegged_inputs(dates[-days:], bias, **changes)
    return forecast(history, "USDSAR", "peg", settings=Settings(inputs=inputs), break_size=size)


@pytest.mark.parametrize("outright", [False, True])
def test_the_chance_of_a_break_is_the_one_put_into_the_forwards(outright):
    found = on_peg(lambda years: math.log1p(0.25 * -math.expm1(-0.04 * years)), 0.25, outright=outright)
    for row, years in zip(found.breaks[1:], (1 / 12, 0.25, 0.5, 1, 2, 3, 5), strict=True):
        assert row.chance_beyond_parity == pytest.approx(-math.expm1(-0.04 * years), rel=1e-6)
        assert row.chance == pytest.approx(((1 + row.bias) * math.exp(0.01 * years) - 1) / 0.25, rel=1e-6)
    assert found.at("1Y").quotes[1] > 0.0


def test_a_break_against_the_forwards_has_no_chance_and_an_impossible_one_is_refused():
    assert all(math.isnan(row.chance) for row in on_peg(lambda years: 0.003 * years, -0.1).breaks)
    with pytest.raises(InputError, match="A break of -100% is not possible"):
        on_peg(lambda years: 0.003 * years, -1.0)


def test_the_peg_recovers_its_friction_and_the_jumps_drift_and_lifts_a_negative_curve():
    found = on_peg(lambda years: -0.004 * years * (years > 0.1), days=240, friction=0.002, rates=(-0.5, 1.0))
    parameters, errors = found.estimate.parameters, dict(zip(found.estimate.names, found.estimate.errors, strict=True))
    assert parameters["start_friction"] == pytest.approx(0.002**2, abs=2 * errors["start_friction"])
    assert parameters["rate_jumps"] * parameters["mean_jumps"] == pytest.approx(-0.004, rel=0.05)
    assert parameters["start_SAR"] == pytest.approx(0.01, abs=1e-4)
    assert "The USD curve is lifted by 0.60%" in " ".join(found.notes)


def test_the_friction_likelihood_is_the_integral_over_a_noncentral_chi_square():
    kappa, mean, sigma, start, week, bias = 0.836, 0.003, 0.2, 0.002, 7 / 365, 0.011
    c = 2 * kappa / (sigma**2 * -math.expm1(-kappa * week / 2))
    law = stats.ncx2(4 * kappa * mean / sigma**2, 2 * c * start * math.exp(-kappa * week / 2), scale=0.5 / c)
    density = integrate.quad(lambda v: law.pdf(v) * stats.norm.pdf(bias, -v * week / 2, math.sqrt(v * week)), 0, 0.02)[
        0
    ]
    assert friction_likelihood(np.array([bias]), kappa, mean, sigma, start) == pytest.approx(
        math.log(density), abs=1e-4
    )


def test_later_curves_change_nothing_of_the_pegs_forecast():
    history, dates = pegged_spot()
    early, late = pegged_inputs(dates[20:21], lambda t: 0.003 * t), pegged_inputs(dates[21:23], lambda t: 0.03 * t)
    rows = [
        Forecaster(history, "USDSAR", "peg", until=dates[20], settings=Settings(inputs=inputs)).run("1Y")
        for inputs in (early, early.merged(late))
    ]
    np.testing.assert_array_equal(rows[0].quotes, rows[1].quotes)
