"""Price and Exotics read the same words in the same way."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import Deal, FlatMarket, InputError, crosses, parse_legs, parse_ticket, price, price_exotic
from core.analytics.exotics.parse import parse_deal
from core.trades.grammar import Delta, FromSpot, level_word, parse_level, parse_notional, split_words
from core.valuation.horizon import Horizon
from tests.analytics.otc_support import simulated
from tests.running import run_cli

FLAT = ("exotic", "--pair", "EURUSD", "--spot", "1.15", "--vol", "8", "--quote-rate", "4", "--base-rate", "2")


def horizon(when="3M"):
    return Horizon.of(simulated("USDJPY")["mid"], when)


@pytest.mark.parametrize(
    "word", ["158.5", "1.585e2", "+3%", "−1.5 %", "25C", "25d", "10 delta", "25Δ", "ATM", "atmf", "fwd", "ATMS"]
)
def test_a_level_is_the_same_rate_in_a_preset_a_leg_and_an_exotic(word):
    exotic = parse_deal(horizon(), "digital", {"kind": "c", "strike": word}).strike
    tickets = (parse_ticket("call", "3M", strike=word, notional="1m"), parse_legs([f"buy call 3M {word} 1m"]))
    assert [price(simulated("USDJPY"), one).strikes[0] for one in tickets] == pytest.approx([exotic] * 2, abs=0.005)


def test_levels_mean_what_they_say():
    surface = simulated("USDJPY")["mid"]
    terms = {"kind": "put", "strike": "ATMS", "lower": "10d", "upper": "+3%"}
    deal, spot = parse_deal(horizon(), "double-knock-out", terms), surface.market.spot
    expected = (spot, surface.at_delta("3M", -0.1).strike, 1.03 * spot)
    assert (deal.strike, deal.lower, deal.upper) == tuple(round(rate, 2) for rate in expected)
    touch = parse_deal(horizon(), "one-touch", {"barrier": "25d", "direction": "up"})
    assert touch.barrier == round(surface.at_delta("3M", 0.25).strike, 2)
    with pytest.raises(InputError, match="25P or 25C"):
        parse_deal(horizon(), "one-touch", {"barrier": "25d"})
    with pytest.raises(InputError, match="Only a leg on Price"):
        parse_deal(horizon(), "digital", {"kind": "call", "strike": "solve"})


@pytest.mark.parametrize("field", ["delta", "strike"])
def test_a_preset_takes_any_mix_of_levels_in_either_field_and_in_any_order(field):
    surfaces = simulated("USDJPY")
    ticket = parse_ticket("risk-reversal", "3M", notional="1m", **{field: "+2%, 25P"})
    expected = (surfaces["mid"].at_delta("3M", -0.25).strike, round(1.02 * surfaces["mid"].market.spot, 2))
    assert price(surfaces, ticket).strikes == pytest.approx(expected)
    assert parse_ticket(None, "3M", notional="1m", **{field: "25P"}).kind == "put"


def test_a_list_is_split_between_levels_and_never_inside_one():
    assert split_words("25 delta put, 10 d  ATM;+ 3 % -1% 155 160/25 C") == [
        *("25 delta put", "10 d", "ATM", "+ 3 %", "-1%", "155", "160", "25 C")
    ]


@given(
    st.one_of(st.integers(1, 99).map(lambda n: Delta(n / 100)), st.integers(-900, 900).map(lambda n: FromSpot(n / 8)))
)
def test_a_level_is_read_back_from_its_word(level):
    assert parse_level(level_word(level), is_call=True) == level


def test_days_are_an_expiry_on_price_as_on_exotics():
    ticket = parse_ticket("call", "92", notional="1m")
    assert price(simulated("USDJPY"), ticket).dte == horizon("92").days == 92
    assert horizon("20260915").expiry.isoformat() == "2026-09-15"


def test_a_saturday_and_a_notional_of_ten_get_the_same_warnings_everywhere():
    surfaces, ten = simulated("USDJPY"), parse_notional("10")
    warnings = price(surfaces, parse_ticket("call", "2026-09-05", notional="10")).warnings
    assert warnings == (
        "The notional is only USD 10. For 10 million, write 10m.",
        "Saturday 05 September 2026 is not a day on which OTC options expire. Check the date.",
    )
    deal = Deal("knock-out", "call", 155.0, 170.0)
    assert price_exotic(surfaces["mid"], deal, "2026-09-05", ten, "flat", ()).notes[:2] == warnings
    assert not set(price_exotic(surfaces["mid"], deal, "2026-09-04", model="flat", beside=()).notes) & set(warnings)
    found = crosses([surfaces["mid"], simulated("EURUSD")["mid"]], "2026-09-05", [0.5])
    assert tuple(found.to_report(options=[found.basket(True)], notional=ten).notes[:2]) == warnings
    touch = price_exotic(FlatMarket("USDJPY", 150.0, 0.1), Deal("one-touch", barrier=155.0), 90, ten)
    assert touch.notes == ("The payout is only JPY 10. For 10 million, write 10m.",)


@pytest.mark.parametrize("payout", ["EUR 1m", "1m eur", "€1m"])
def test_a_payout_names_its_own_currency(payout):
    touch = ("--product", "one-touch", "--barrier", "+3%", "--format", "json")
    named = json.loads(run_cli(*FLAT, *touch, "--notional", payout).out)
    assert named == json.loads(run_cli(*FLAT, *touch, "--notional", "1m", "--payout-currency", "EUR").out)
    assert named["cash_currency"] == "EUR"


@pytest.mark.parametrize("wild", ["1e300", "1e-300", "1e999", "+1e300%", "-100%", "-1", "0", "nan", "inf", "9" * 5000])
def test_a_wild_number_in_any_term_is_refused_in_words(wild):
    option = {"kind": "call", "strike": "ATMF"}
    deals = {
        "knock-out": option | {"barrier": "+3%"},
        "double-no-touch": {"lower": "-3%", "upper": "+3%"},
        "asian": option | {"fixings": "2", "past_fixings": "1", "past_average": "155"},
        "contingent-premium": option | {"triggers": "+1%"},
        "compound": option | {"compound_kind": "call", "compound_strike": "1%", "decision": "2W"},
    }
    for source in (simulated("USDJPY")["mid"], FlatMarket("USDJPY", 155.0, 0.1)):
        for product, terms in deals.items():
            for name in terms:
                if (name, wild) == ("compound_strike", "1e-300"):  # next to nothing is a price like any other
                    continue
                with pytest.raises(InputError):
                    deal = parse_deal(Horizon.of(source, "3M"), product, terms | {name: wild})
                    assert math.isnan(price_exotic(source, deal, "3M", model="flat", beside=()).value), name
    with pytest.raises(InputError):
        price(simulated("USDJPY"), parse_legs([f"buy call 3M {wild} 1m"]))
