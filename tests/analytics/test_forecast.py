"""Heston-Nandi's fits and scores against independent ones, its bands, and that no model looks ahead."""

import json
import math
from dataclasses import replace
from datetime import date
from functools import cache, partial

import numpy as np
import pytest
import statsmodels.api as sm

from core import InputError, Settings
from core.analytics.forecast.forecast import Forecaster, forecast
from core.analytics.forecast.garch import NAMES, fit_garch
from core.analytics.forecast.model import annual
from core.analytics.forecast.models import FORECAST_MODELS
from core.analytics.forecast.record import FROZEN, IMPLIED, PREVIOUS, TRAILING, diebold_mariano
from core.feeds.simulated.spot import simulated_history
from core.market.inputs import MarketInputs, RateQuote
from core.models.forecast.likelihoods import garch_filter, garch_variances
from core.models.forecast.quotes import QuoteTerms, model_quotes
from core.models.forecast.transforms import garch_log_transform, risk_neutral
from core.quotes.spot_history import SpotHistory, SpotSeries
from tests.analytics.forecast_support import GARCH, daily, garch_returns, real, weekdays
from tests.support import shared
from tests.test_public_api import example

PAIRS = ("EURUSD", "USDJPY")


def case(kind, pair, **inputs):
    cases = json.loads(shared("cases/forecast.json").read_text("utf-8"))
    (found,) = (
        one for one in cases if one["kind"] == kind and one["inputs"].items() >= {"pair": pair, **inputs}.items()
    )
    return found


def assert_case(found, values):
    assert values == {
        name: pytest.approx(value, abs=found["tolerance"][name]) for name, value in found["expected"].items()
    }


@cache
def on_real(pair, model="hn"):
    return Forecaster(real(f"{pair}-daily-with-atm.csv"), pair, model)


def scores(pair, model="hn"):
    return {one.rival: one for one in on_real(pair, model).run("scorecard").scores}


@pytest.mark.parametrize("sample", ["all", "first 60%"])
@pytest.mark.parametrize("pair", PAIRS)
def test_a_fit_reaches_the_independent_likelihood(pair, sample):
    expected = case("fit", pair, sample=sample)
    since, until = (date.fromisoformat(expected["inputs"][name]) for name in ("first_close", "last_close"))
    making = Forecaster(real(f"{pair}-daily-with-atm.csv"), pair, since=since, until=until)
    returns, row = making.sample.returns, making.run("1M")
    assert len(returns) == expected["inputs"]["returns"]
    assert row.estimate.log_likelihood >= expected["at_least"]["log_likelihood"]
    assert 100 * row.forecast == pytest.approx(expected["expected"]["forecast_at_last_close"], abs=0.001)
    _, omega, beta, alpha, gamma = theta = np.array([expected["parameters"][name] for name in NAMES])
    persistence = beta + alpha * gamma**2
    values = {
        "log_likelihood": garch_filter(theta, returns, np.empty(len(returns) + 1), np.empty(5)),
        "persistence": row.estimate.parameters["beta"] + row.estimate.values[3] * row.estimate.values[4] ** 2,
        "long_run_vol": 100 * math.sqrt(252 * garch_variances(theta, returns)[0]),
        "forecast_at_last_close": 100 * annual(making.model.variances(theta, making.sample, "1M"), "1M")[-1],
    }
    assert garch_variances(theta, returns)[0] == pytest.approx((omega + alpha) / (1 - persistence))
    assert_case(expected, values)


@pytest.mark.parametrize("pair", PAIRS)
def test_the_scorecard_against_realised_vol_says_that_implied_wins(pair):
    expected, implied, trailing = case("rmse_against_realised", pair), scores(pair)[IMPLIED], scores(pair)[TRAILING]
    errors = 100 * np.array([implied.model_error, implied.rival_error, trailing.rival_error])
    assert_case(expected, dict(zip(("heston_nandi", "implied", "trailing"), errors, strict=True)))
    assert [pair, str(implied.first), str(implied.last), implied.days] == list(expected["inputs"].values())
    assert implied.verdict == "loses"


@pytest.mark.parametrize("pair", PAIRS)
def test_the_scorecard_against_quoted_atm(pair):
    expected, plain, sample = case("rmse_against_quoted_atm", pair), scores(pair), on_real(pair).sample
    theta = fit_garch(sample.returns[:3456]).values
    laws = [partial(garch_log_transform, risk_neutral(theta), h, 21) for h in garch_variances(theta, sample.returns)]
    priced = np.array([model_quotes(law, QuoteTerms(21 / 252))[0] for law in laws[3466:]])
    errors = {
        "asv": plain[PREVIOUS].model_error,
        "asv_priced": math.sqrt(np.mean((priced - sample.quotes["1M"][3466:, 0]) ** 2)),
        "asv_c": scores(pair, "asv-c")[PREVIOUS].model_error,
        "previous_quote": plain[PREVIOUS].rival_error,
        "frozen_quote": plain[FROZEN].rival_error,
    }
    assert_case(expected, {name: 100 * error for name, error in errors.items()})
    assert (str(plain[PREVIOUS].first), plain[PREVIOUS].days) == (
        expected["inputs"]["first"],
        expected["inputs"]["days"],
    )
    calibrated = FORECAST_MODELS["asv-c"].fit(sample.until(3465), "1M").parameters
    found = [calibrated[name] for name in ("mean_variance", "alpha_ATM", "zeta_ATM")]
    assert found == pytest.approx(list(expected["parameters"].values()), rel=1e-3, abs=1e-10)


def test_diebold_mariano_is_a_mean_over_its_newey_west_error():
    first, second = np.random.default_rng(1).standard_normal((2, 500)).cumsum(axis=1)
    fit = sm.OLS(first**2 - second**2, np.ones(500)).fit(cov_type="HAC", cov_kwds={"maxlags": 42})
    assert diebold_mariano(first, second, 42) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))


def test_bands_hold_the_true_parameters_and_quotes_about_as_often_as_they_say():
    inside, model = [], FORECAST_MODELS["hn"]
    for seed in range(40):
        making = Forecaster(daily(garch_returns(seed, 4400)), "EURUSD")
        row = making.run("3M")
        truth = np.append(GARCH, model.quotes(GARCH, making.sample, "3M")[:3])
        misses = np.append(row.estimate.values, row.quotes[:3]) - truth
        inside.append(np.abs(misses) / np.append(1.96 * row.estimate.errors + 1e-30, row.bands[:3]))
    assert (np.mean(np.array(inside) <= 1.0, axis=0) >= 0.85).all()
    assert 1.96 * np.mean(inside) == pytest.approx(math.sqrt(2 / math.pi), rel=0.15)  # nor are they too wide


def test_standard_errors_of_the_thesiss_euro_are_near_the_scatter_of_independent_refits():
    theta = np.array([0.0993, 3.1848e-18, 0.9740, 9.4560e-7, 58.2033])
    fits = [fit_garch(garch_returns(seed, 4400, theta)) for seed in range(20)]

    def long_run_vol(at):
        return 100 * np.sqrt(252 * (at[1] + at[3]) / (1 - at[2] - at[3] * at[4] ** 2))

    errors = np.median([[*one.errors[[0, 2, 3, 4]], one.band(long_run_vol) / 1.96] for one in fits], axis=0)
    # The scatter is of 20 fits, and given to a figure or two.
    assert errors / [2.0, 0.006, 2e-7, 21.0, 0.18] == pytest.approx(np.ones(5), abs=0.45)


def cut(history, day):
    (pair, one), end = *history.series.items(), np.datetime64(day, "s").astype(np.int64) + 79_200
    kept = one.times < end
    arrays = (values[kept] for values in (one.times, one.closes, one.highs, one.lows))
    series = SpotSeries(*arrays, one.bar_seconds, {tenor: vols[kept] for tenor, vols in one.implied.items()})
    return replace(history, series={pair: series})


@pytest.mark.parametrize("model", [name for name in FORECAST_MODELS if name != "peg"])
def test_no_forecast_changes_when_later_data_is_added(model):
    longer, day = simulated_history(1, "EURUSD", date(2023, 6, 1)), date(2022, 12, 15)
    then, until, later = (
        Forecaster(history, "EURUSD", model, until=end, tenor="3M")
        for history, end in ((cut(longer, day), None), (longer, day), (longer, None))
    )
    assert np.isfinite(then.run("3M").quotes).all()
    for name in ("forecast", "quotes", "bands"):
        np.testing.assert_array_equal(getattr(then.run("3M"), name), getattr(until.run("3M"), name))
    past, whole = then.run("track"), later.run("track")
    shared_days = len(set(past.days) & set(whole.days))
    assert shared_days > 250
    assert past.days[-1] == day
    np.testing.assert_allclose(past.forecast[-shared_days:], whole.forecast[:shared_days], rtol=1e-9)


def test_a_pair_upside_down_has_the_same_atm_and_the_opposite_skew():
    history = daily(garch_returns(1, 3000), "EURSEK")
    rows = [Forecaster(history, pair).run("3M") for pair in ("EURSEK", "SEKEUR")]
    assert rows[0].forecast == pytest.approx(rows[1].forecast, rel=1e-4)
    assert rows[0].quotes[1] == pytest.approx(-rows[1].quotes[1], rel=0.05)
    assert rows[0].quotes[1] < -0.003  # a positive γ: vol rises as spot falls


def test_carry_from_the_users_rates_is_taken_out_of_the_returns():
    days = weekdays(30).tolist()
    rates = [RateQuote(days[10], "USD", "1M", 5.0), RateQuote(days[10], "USD", "1Y", 9.0)]
    inputs = MarketInputs((), (*rates, RateQuote(days[0], "EUR", "3M", 1.0)))
    sample = Forecaster(daily(np.zeros(29)), "EURUSD", settings=Settings(inputs=inputs)).sample
    assert sample.excess == pytest.approx([0.0] * 10 + [-math.log(1.05 / 1.01) / 252] * 19)


@pytest.mark.parametrize(
    ("returns", "model", "words"),
    [
        (garch_returns(1, 100), "hn", "Too short a history for Heston-Nandi: 100 daily returns of the 250 needed"),
        (garch_returns(1, 600), "astsv", "600 daily returns of the 1,260 needed"),
        (garch_returns(1, 600), "mfj", "needs intraday bars"),
        (garch_returns(1, 600), "asv-c", "needs option quotes on 10"),
        (garch_returns(1, 600), "peg", "Add a forwards file"),
        (garch_returns(1, 600), "garch", "Unknown model 'garch'"),
        (np.zeros(600), "hn", "never moves"),
    ],
)
def test_what_a_model_lacks_is_named(returns, model, words):
    with pytest.raises(InputError, match=words):
        forecast(daily(returns), "EURUSD", model)


def test_a_short_history_has_a_forecast_but_no_long_tenor_and_no_scorecard():
    found = forecast(daily(garch_returns(1, 300)), "EURUSD")
    assert (found.tenors[-1].name, found.scorecard.scores) == ("1Y", ())
    assert sum(note.startswith(("Left out. 2Y", "No scorecard")) for note in found.notes) == 2


def test_a_variance_that_never_reverts_is_flagged():
    returns = np.random.default_rng(1).standard_normal(1500) * np.geomspace(0.03, 0.0005, 1500)
    found = forecast(daily(returns), "EURUSD")
    assert found.at("1Y").estimate.at_bounds
    assert any("at its bounds" in note for note in found.notes)
    assert not replace(found.at("1Y"), persistence=1.0).stationary


def test_the_ecbs_krone_is_said_to_look_pegged_and_its_krona_is_not():
    notes = {pair: " ".join(forecast(real("eurofxref-hist.zip"), pair).notes) for pair in ("EURDKK", "EURSEK")}
    assert ["looks pegged" in words for words in notes.values()] == [True, False]


def test_a_forecast_from_another_regime_is_doubted():
    returns = np.append(garch_returns(1, 3000), 0.1 * garch_returns(2, 260))
    assert "start it later" in " ".join(forecast(daily(returns), "EURUSD").notes)
    assert "start it later" not in " ".join(forecast(daily(returns[:3000]), "EURUSD").notes)


def test_real_and_simulated_data_never_mix():
    from core import SimulatedMarket, build_surfaces, summarise

    point = summarise(build_surfaces(SimulatedMarket().settlement(date(2026, 6, 10)), "EURUSD").pick())
    with pytest.raises(InputError, match="cannot mix"):
        forecast(SpotHistory("real", daily(garch_returns(1, 300)).series), "EURUSD", points=[point])


def test_the_manuals_example_runs(monkeypatch):
    monkeypatch.chdir(shared("data/spot"))
    names = {}
    exec(example("forecast.md"), names)
    assert (names["found"].pair, names["found"].at("3M").quotes[1] > 0.0) == ("EURSEK", True)
