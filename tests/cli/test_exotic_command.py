import json

import pytest

from core.trades.exotic_terms import PRODUCTS
from tests.constructed import constructed_june
from tests.reports.test_formats import pdf_text
from tests.running import run_cli
from tests.support import chain_2020, june_2026, shared

BOOK = "--pair USDJPY --spot 90 --vol 14 --quote-rate 2 --base-rate 5 --days 90"
TERMS = {
    "kind": "put",
    "strike": "ATMF",
    "barrier": "-4%",
    "lower": "-4%",
    "upper": "10C",
    "fixings": "3",
    "compound_kind": "call",
    "compound_strike": "1%",
    "decision": "1M",
    "triggers": "+1%,+2%",
}


def exotic(words, *paths):
    return run_cli("exotic", *paths, *words.split())


def record(words, *paths):
    ran = exotic(f"{words} --format json", *paths)
    assert ran.code == 0, ran.err
    return json.loads(ran.out)


def test_a_flat_market_gives_the_books_values_in_the_contracts_units():
    out = record(f"{BOOK} --product knock-out --kind put --strike 89.3367 --barrier 95 --notional 1m")
    assert out["value"] == out["flat_value"] == pytest.approx(2.329943, abs=5e-7)
    assert (out["cash"], out["cash_currency"]) == (pytest.approx(2_329_943, abs=0.5), "JPY")
    touch = f"{BOOK} --product one-touch --barrier 87 --pay hit"
    assert record(f"{touch} --payout-currency usd")["value"] == pytest.approx(0.645, abs=5e-4)
    assert record(f"{touch} --notional USD1m")["cash"] == pytest.approx(645_000, abs=500)
    assert record(touch)["value"] == pytest.approx(0.645 * 90 / 87, abs=6e-4)


def test_a_pair_stated_upside_down_is_taken_as_stated():
    flat = f"--pair JPY/USD --spot {1 / 90} --vol 14 --quote-rate 5 --base-rate 2 --days 90"
    assert record(f"{flat} --product one-touch --barrier {1 / 87}")["value"] == pytest.approx(0.645, abs=5e-4)


@pytest.mark.parametrize("product", PRODUCTS)
def test_every_product_prices_on_real_settlements(product):
    terms = " ".join(f"--{name.replace('_', '-')}={TERMS[name]}" for name in PRODUCTS[product] if name in TERMS)
    ran = exotic(f"--pair USDJPY --tenor 2M --product {product} {terms} --model flat", june_2026(10))
    assert ran.code == 0 and "nan" not in ran.out
    assert all(name in ran.out for name in ("Flat vol", "Local vol", "Heston", "Stochastic-local", "Spread", "Delta"))


def test_a_barrier_has_the_models_their_spread_and_a_listed_hedge():
    found = record("--pair EURUSD --product knock-out --kind call --strike 1.16 --barrier 1.12", june_2026(10))
    values = [one["value"] for model, one in found["models"].items() if model != "flat"]
    assert (found["model"], found["value"]) == ("vanna-volga", values[0])
    assert found["spread"] == max(values) - min(values) > 0.0 and 0.0 < found["band"] < 0.1 * found["value"]
    assert {"symbol": "EUUU6 C1160", "lots": pytest.approx(80, abs=4)}.items() <= next(
        one for one in found["hedge"]["contracts"] if one["lots"] > 50
    ).items()


def test_the_surfaces_flags_and_the_simulated_label_carry_through(tmp_path):
    ran = exotic("--pair GBPUSD --product no-touch --barrier +3% --tenor 1W --format csv", constructed_june(10))
    assert "extrapolated" in ran.out and "Extrapolated" in ran.err
    assert record("--pair EURUSD --product no-touch --barrier +3%")["simulated"] is True
    exotic(f"--pair EURUSD --product american --kind put --strike ATM -o {tmp_path / 'a.pdf'}")
    assert all(words in pdf_text((tmp_path / "a.pdf").read_bytes()) for words in ("SIMULATED", "Exercise boundary"))


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("knock-out --kind put --strike 89.3367 --barrier 90", 0.0),
        ("knock-in --kind put --strike 89.3367 --barrier 88 --direction up", 0.027389 * 90),
        ("one-touch --barrier 92 --direction down", 1.0),
        ("double-touch --lower 91 --upper 99", 0.99508),
        ("double-no-touch --lower 80 --upper 89", 0.0),
    ],
)
@pytest.mark.parametrize("model", ["flat", "vanna-volga", "local"])
def test_a_crossed_barrier_gives_the_knocked_value_and_says_so(terms, expected, model):
    ran = exotic(f"{BOOK} --product {terms} --model {model} --format json")
    found = json.loads(ran.out)
    assert found["value"] == pytest.approx(expected, abs=1e-4) and found["knocked"] and found["touch_chance"] == 1.0
    assert "already crossed" in ran.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--product double-no-touch --lower 1.2 --upper 1.1", "lower barrier, 1.2, must be below the upper, 1.1"),
        ("--product no-touch --barrier 1.2 --tenor 5Y", "past the EURUSD surface"),
        ("--product no-touch", "needs its barrier"),
        ("--product no-touch --barrier 1,2", "'1,2' is not a barrier"),
        ("--product no-touch --barrier=-1.2", "barrier must be a positive number"),
        ("--product no-touch --barrier 1.2 --strike 1.1", "takes no strike"),
        ("--product no-touch --barrier 1.2 --payout-currency JPY", "neither currency of EURUSD"),
        ("--product no-touch --barrier 1.2 --payout-currency USD --notional EUR1m", "payout currency is USD"),
        ("--product no-touch --barrier 1.2 --model slv --mixing 50", "mixing weight of 50 is outside 0 to 1"),
        ("--product no-touch --barrier 1.2 --model sabr", "Unknown model"),
        ("--product no-touch --barrier 1.2 --vol 7", "A flat market takes"),
        ("--product no-touch --barrier 1.2 --days 0", "cannot be 0 days away"),
        ("--product rainbow", "contingent-premium, cross, basket"),
        ("--product digital --kind call --strike 160", "160 is not a EURUSD strike"),
        ("--product american --kind put --strike 1.1 --model vanna-volga", "does not price the american"),
        ("--product asian --kind put --strike 1.1 --fixings 0", "fixings must be a positive number"),
        ("--product asian --kind put --strike 1.1 --fixings 3 --past-fixings 2", "give both"),
        ("--product contingent-premium --kind put --strike 1.1 --triggers 3", "out of reach"),
        ("--product compound --kind put --strike 1.1 --compound-kind put --compound-strike 1% --decision 6M", "before"),
        ("--product basket --kind put --correlation 0.5", "needs two pairs"),
        ("--product basket --kind put --pair USDJPY --correlation 1.2", "correlation of 1.2 is outside ±1"),
        ("--product cross --pair USDJPY --cross-vol 20", "implies a correlation outside ±1"),
        ("--product cross --pair USDJPY --correlation realised", "needs 11 days"),
        ("--product cross --pair USDJPY", "Give one of a correlation"),
    ],
)
def test_impossible_input_is_named(words, message):
    ran = exotic(f"--pair EURUSD {words}", constructed_june(10))
    assert (ran.code, ran.out) == (2, "") and message in ran.err


def test_a_basket_takes_its_correlation_from_the_days_given():
    days = [constructed_june(day) for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 15, 16)]
    found = record("--pair EURUSD,USDCHF --product basket --kind call --correlation realised", *days)
    (cross,) = found["crosses"]
    assert (cross["cross"], cross["origin"]) == ("EURCHF", "realised over 11 returns") and cross["correlation"] < -0.5
    assert 0.0 < found["value"] < found["plain_value"]


def test_model_gives_the_contracts_record():
    found = json.loads(run_cli("model", june_2026(10), "--pair", "EURUSD", "--model", "heston", "--format", "json").out)
    misses = [point["model_vol"] - point["market_vol"] for point in found["points"]]
    assert list(found["parameters"]) == ["v0", "kappa", "theta", "sigma", "rho"]
    assert (
        found["rmse"] == pytest.approx((sum(miss**2 for miss in misses) / 60) ** 0.5) == pytest.approx(0.158, abs=0.005)
    )
    assert {"days", "forward", "strike"} < found["points"][0].keys() and 5.0 < found["points"][2]["market_vol"] < 7.0


@pytest.mark.parametrize("model", ["heston", "merton", "bates", "local", "slv", "vanna-volga"])
def test_model_prints_parameters_and_residuals_for_older_files(model):
    ran = run_cli("model", chain_2020(), shared("data/stlcur-2015-10-29.txt"), "--model", model)
    assert ran.code == 0 and "nan" not in ran.out
    assert ran.out.count("Residuals") + ran.err.count("Left out") == 7  # the majors and the peso
