"""DeRosa's worked examples. The book prices USDJPY upside down, and most of these are priced as it is quoted."""

import json
import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from core import Deal, FlatMarket, basket_vol, black_price, implied_correlation, price_exotic, quanto_price
from core.analytics.exotics.hedges import KnockOut
from core.models.exotic.american import binomial_tree, breakeven_vol
from core.valuation.exotic.values import lognormal_asian
from core.valuation.horizon import Horizon
from tests.exotics.support import value
from tests.support import shared


def usdjpy(given):
    return FlatMarket("USDJPY", given["spot"], given["vol"], given["r_jpy"], given["r_usd"])


def eurusd_knock_out(given):
    return KnockOut(
        True, given["strike"], given["barrier"], True, given["T"], given["vol"], given["r_usd"], given["r_eur"]
    )


def american_binomial(given, _):
    spot, strike, years, steps = 1 / given["spot"], 1 / given["strike"], given["days"] / 365, given["steps"]
    rates = (given["vol"], given["r_usd"], given["r_jpy"])
    tree = binomial_tree(True, spot, strike, years, *rates, steps)
    up = binomial_tree(True, spot * tree.up, strike, years / 2, *rates, 1) if steps == 2 else tree
    return {
        "u": tree.up,
        "d": tree.down,
        "Su": spot * tree.up,
        "Sd": spot * tree.down,
        "Cu": up.value if steps == 2 else spot * tree.up - strike,
        "Cuu": spot * tree.up**2 - strike,
        "exercise_u": spot * tree.up - strike,
        "B": up.quote_held,
        "D": up.base_held,
        "loan_end": -tree.quote_held * math.exp(given["r_usd"] * years),
        "yen_up": tree.base_held * math.exp(given["r_jpy"] * years) * spot * tree.up,
        "price": tree.value,
        "usd_per_jpy": tree.value,
        "usd": tree.value * given["strike"] * given["face_usd"],
    }


def american(given, _):
    each = {
        kind: value(usdjpy(given), Deal("american", kind, given["strike"]), given["days"]) for kind in ("put", "call")
    }
    return {f"usd_{kind}": yen * given["face_usd"] / given["spot"] for kind, yen in each.items()}


def early_exercise_rule(given, _):
    vol = breakeven_vol(True, given["overnight_spot"], given["strike"], 1 / 365, given["r_jpy"], given["r_usd"])
    return {"overnight_breakeven_vol": 100 * vol}


def barrier(given, _):
    if given["pair"] == "EURUSD":
        market, face = (
            FlatMarket("EURUSD", given["spot"], given["vol"], given["r_usd"], given["r_eur"]),
            given["face_eur"],
        )
        out, kicked_in = (
            value(market, Deal(product, "call", given["strike"], given["barrier"]), 365)
            for product in ("knock-out", "knock-in")
        )
        return {"value": face * out, "vanilla": face * (out + kicked_in)}
    deal = Deal("knock-out", "put", given["strike"], given["barrier"])
    yen, face = value(usdjpy(given), deal, given["days"]), given["face_usd"]
    at_barrier = deal.claims(given["spot"], "USD")[0][1].amount(given["barrier"])
    usd = yen * face / given["spot"]
    return {
        "jpy_per_usd": yen,
        "value": usd,
        "usd": usd,
        "usd_per_jpy": usd / (face * given["strike"]),
        "max_payoff": at_barrier * face / given["barrier"],
    }


def double_barrier(given, _):
    lower, upper = given["barriers"]
    deals = [Deal("double-knock-out", kind, given["strike"], lower=lower, upper=upper) for kind in ("call", "put")]
    return {"value": sum(value(usdjpy(given), deal, given["days"]) for deal in deals) / given["spot"]}


def one_touch(given, _):
    deal = Deal("one-touch", barrier=given["barrier"], pay="hit", payout_currency="USD")
    return {"value": price_exotic(usdjpy(given), deal, given["days"]).value}


def contingent_premium(given, _):
    deal = Deal("contingent-premium", "call", given["strike"], triggers=tuple(given["triggers"]), payout_currency="USD")
    each = 100 * price_exotic(usdjpy(given), deal, given["days"]).value
    vanilla = value(usdjpy(given), deal, given["days"])  # with no payment
    return {"vanilla": 100 * vanilla / given["spot"], "each": each, "worst": 2 * each}


def static_replication(given, case):
    if "forward" in given:
        knock_out = KnockOut(True, given["call_strike"], given["forward"], False, 1.0, 0.1, 0.0, 0.0)
        return {"put_strike": knock_out.by_symmetry()[1].strike}
    if given["pair"] == "USDJPY":
        terms = (given["days"] / 365, given["vol"], given["r_jpy"], given["r_usd"])
        knock_out = KnockOut(False, given["strike"], given["barrier"], True, *terms)
        bought, sold = knock_out.by_symmetry()

        def usd(*options):
            return knock_out.worth(options, given["spot"]) * given["face_usd"] / given["spot"]

        return {
            "put_strike": sold.strike,
            "units": -sold.amount,
            "call": usd(bought),
            "put": usd(sold._replace(amount=1.0)),
            "put_leg": -usd(sold),
            "synthetic": usd(bought, sold),
        }
    knock_out, face = eurusd_knock_out(given), given["face_eur"]
    if "A" in case["expected"]:
        primary, *added = knock_out.by_dates(3)
        sizes = {name: face * option.amount for name, option in zip("ABC", added, strict=True)}
        return sizes | {"primary_at_barrier": face * knock_out.worth([primary], given["barrier"], 2 / 3)}
    hedge = knock_out.by_dates if "DEK" in case["exhibit"] else lambda count: knock_out.by_strikes(count, 1.60)
    return {name: face * knock_out.worth(hedge(int(name[2:])), given["spot"]) for name in case["expected"]}


def asian(given, case):
    """The continuous average is the limit of ever more fixings, whose error falls as their number."""
    market = Horizon.of(FlatMarket("JPYUSD", 1 / 90, given["vol"], given["r_usd"], given["r_jpy"]), given["days"])
    spots = np.array([1 / float(name.removeprefix("spot=")) for name in case["expected"]])
    deal = Deal("asian", "put", 1 / given["strike"], fixings=1000)
    limit = 2 * lognormal_asian(replace(deal, fixings=2000), market, spots) - lognormal_asian(deal, market, spots)
    return dict(zip(case["expected"], limit * given["strike"] * given["face_usd"], strict=True))


def basket(given, _):
    vols, values, matrix, found = list(given["leg_vols"].values()), given["forward_values_usd"], np.eye(3), {}
    for (i, j), (name, cross) in zip(combinations(range(3), 2), given["cross_vols"].items(), strict=True):
        matrix[i, j] = matrix[j, i] = implied_correlation(vols[i], vols[j], cross)
        found[f"{name[:3]}_{name[3:]}".lower()] = 100 * matrix[i, j]
    vol, total = basket_vol(values, vols, matrix), sum(values)
    found |= {f"w_{name}": 100 * one / total for name, one in zip(("eur", "gbp", "jpy"), values, strict=True)}
    if "strike_index" in given:
        strike = total * given["strike_index"] / given["forward_index"]
        call, put = black_price(vol, total, strike, 1.0, [True, False], math.exp(-given["r_usd"]))
        found |= {"call": call, "put": put, "call_pct": 100 * call / total}
    return found | {"basket_vol": 100 * vol}


def quanto(given, _):
    years = given["days"] / 365
    forward = given["index"] * math.exp((given["r_jpy"] - given["dividend"]) * years)
    terms = (forward, given["strike"], years, given["vol_index"], given["vol_fx"], given["corr"])
    discount = math.exp(-given["r_usd"] * years)
    return {kind: quanto_price(kind == "call", *terms, discount) / given["fixed_fx"] for kind in ("call", "put")}


def correlation(given, _):
    """EURUSD is the product of the two, so the sign turns."""
    return {"corr": -100 * implied_correlation(given["vol_eurgbp"], given["vol_gbpusd"], given["vol_eurusd"])}


@pytest.fixture(scope="module")
def cases():
    return json.loads(shared("cases/derosa-exotics.json").read_text())


def test_every_case(cases):
    misses = []
    for case in cases:
        found = globals()[case["kind"].removeprefix("implied_")](case["inputs"], case)
        misses += [
            (case["exhibit"], name, found[name], expected)
            for name, expected in case["expected"].items()
            if not abs(found[name] - expected) <= case["tolerance"][name]
        ]
    assert len(cases) > 20 and not misses
