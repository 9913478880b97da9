"""Each case of conventions.json, at its own tolerances."""

import json
import math

import numpy as np
import pytest

from core.models.smile import blend
from core.models.smile.sabr import SabrParameters, sabr_vol
from core.models.vanilla.black import black_price
from core.models.vanilla.delta import strike_from_delta
from tests.support import shared


def load(name):
    return next(case for case in json.loads(shared("cases/conventions.json").read_text()) if case["id"] == name)


def check(case, found, skip=()):
    for key, expected in case["expected"].items():
        if key not in skip:
            assert found[key] == pytest.approx(expected, abs=case["abs_tol"][key]), key


def market_strangle(given, forward, quote_discount, base_discount, adjusted):
    vol = given["atm"] + given["market_strangle25"]
    call, put = (strike_from_delta(d, forward, vol, given["T"], base_discount, adjusted) for d in (0.25, -0.25))
    value = black_price(vol, forward, [call, put], given["T"], [True, False], quote_discount).sum()
    return {"k_ms_call": call, "k_ms_put": put, "ms_value": value}


@pytest.mark.parametrize("name", ["rw_eurusd_1m", "rw_usdjpy_1m"])
def test_reiswich_and_wystup(name):
    case = load(name)
    given = case["inputs"]
    years, adjusted = given["T"], given["delta"] == "spot_pa"
    quote_discount, base_discount = (math.exp(-given[rate] * years) for rate in ("rd_cc", "rf_cc"))
    forward = given["spot"] * base_discount / quote_discount
    found = market_strangle(given, forward, quote_discount, base_discount, adjusted) | {
        "k_atm": strike_from_delta(0.0, forward, given["atm"], years),
        "k_atm_premium_adjusted": strike_from_delta(0.0, forward, given["atm"], years, premium_adjusted=True),
        "k_25c": strike_from_delta(0.25, forward, given["vol_25c_recalled"], years, base_discount, adjusted),
        "k_25p": strike_from_delta(-0.25, forward, given["vol_25p_recalled"], years, base_discount, adjusted),
    }
    check(case, found)


def test_clarks_sabr_parameters_give_back_his_quotes_and_strikes():
    case = load("clark_eurusd_1y")
    given, published = case["inputs"], case["expected"]
    forward = given["spot"] * given["df_for"] / given["df_dom"]
    smiles = np.zeros((1, 3, blend.LEG_COLUMNS))
    smiles[0, 0] = (published["alpha"], published["rho"], published["nu"], -1.0, 1.0, 1.0)
    vols, log_strikes, _ = blend.read_deltas(smiles, np.array([given["df_for"]]), np.array([-0.25, 0.0, 0.25]), False)
    put, atm, call = vols[0]
    strangle = blend.market_strangle_stdevs(smiles, np.array([0.25 / given["df_for"]]), np.array([atm]), False)[0]
    quotes = (given["atm"], given["rr25"], given["market_strangle25"])
    assert (atm, call - put, strangle - atm) == pytest.approx(quotes, abs=2e-5)
    found = dict(zip(("k_25p", "k_atm", "k_25c"), forward * np.exp(log_strikes[0]), strict=True))
    found |= market_strangle(given, forward, given["df_dom"], given["df_for"], False)
    check(case, found, skip=("alpha", "rho", "nu"))


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_strikes_from_quantlibs_delta_table(number):
    case = load(f"strike_from_delta_{number}")
    given = case["inputs"]
    terms = (given["delta"], given["spot"] * given["df_for"] / given["df_dom"], given["vol_sqrt_T"], 1.0)
    found = {
        kind: strike_from_delta(*terms, given["df_for"] if "spot" in kind else 1.0, kind.endswith("pa"))
        for kind in case["expected"]
    }
    check(case, found)


@pytest.mark.parametrize("name", ["haug_black76", "haug_garman_kohlhagen"])
def test_haugs_prices(name):
    case = load(name)
    given = case["inputs"]
    rate, years = given.get("r_cc") or given["rd_cc"], given["T"]
    forward = given.get("F") or given["spot"] * math.exp((rate - given["rf_cc"]) * years)
    check(case, {"call": black_price(given["vol"], forward, given["K"], years, True, math.exp(-rate * years))})


@pytest.mark.parametrize("name", ["hagan_sabr_beta_1", "hagan_sabr_beta_0.5"])
def test_hagans_vols(name):
    case = load(name)
    given = case["inputs"]
    parameters = SabrParameters(given["alpha"], given["rho"], given["nu"])
    check(case, {k: sabr_vol(given["F"], float(k), given["T"], parameters, given["beta"]) for k in case["expected"]})
