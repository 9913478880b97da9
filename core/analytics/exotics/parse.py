"""A deal from what the user types."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.analytics.exotics.crosses import Crosses, CrossOption
from core.analytics.exotics.market import Market, days_to, smile_of
from core.analytics.exotics.products import AVERAGE, CHOICES, Deal
from core.errors import InputError
from core.models.vanilla.delta import strike_from_delta
from core.surface.grid.buckets import lookup_delta
from core.surface.settings import choose

REALISED = ("realised", "realized")  # in place of a correlation
_LEVELS = ("strike", "barrier", "lower", "upper", "past_average")
_COUNTS = ("fixings", "past_fixings")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?"


def parse_deal(market: Market, product: str, terms: Mapping[str, str | None], currency: str | None = None) -> Deal:
    """`terms` are by the names of `Deal`'s fields, and blank is None. `currency` is any that the notional names."""
    found: dict[str, Any] = {}
    for name, text in terms.items():
        if not (text := (text or "").strip()):
            continue
        words = name.replace("_", " ")
        if name in CHOICES or (name, text.lower()) == ("strike", AVERAGE):
            found[name] = text.lower()
        elif name in _LEVELS:
            found[name] = parse_level(market, text, words)
        elif name in _COUNTS:
            if not text.isdecimal():
                raise InputError(f"{text!r} is not a number of {words}. Write a whole number, like 12.")
            found[name] = int(text) or (0 if name == "fixings" else None)
        elif name == "triggers":
            found[name] = tuple(parse_level(market, word, "trigger") for word in _words(text))
        elif name == "compound_strike":
            found[name] = parse_number(text.removesuffix("%"), words) * (market.spot / 100.0 if "%" in text else 1.0)
        elif name == "decision":
            found[name] = days_to(market.smiles.source, text, words)
        else:
            found[name] = {"BASE": market.base, "QUOTE": market.quote}.get(text.upper(), text.upper())
    deal = Deal(product_name(product), **found)
    return replace(deal, payout_currency=deal.payout_currency or currency) if deal.pays_cash else deal


def parse_cross_option(
    crosses: Crosses, product: str, kind: str | None, strike: str | None, weights: str | None = None
) -> CrossOption:
    """With no strike it is at the forward."""
    if not kind:
        raise InputError(f"The {product} needs its kind: call or put.")
    is_call = choose("kind", kind, CHOICES["kind"]) == "call"
    if product == "basket":
        level = parse_number((strike or "100").strip().removesuffix("%"), "basket's strike")
        return crosses.basket(is_call, level, parse_numbers(weights, "weight"))
    level = parse_level(crosses.markets[0], strike or "ATMF", "strike")
    return crosses.quanto(is_call, level, digital=product == "quanto-digital")


def parse_numbers(text: str | None, what: str) -> list[float]:
    return [parse_number(word, what) for word in _words(text or "")]


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[,;/\s]+", text) if word]


def product_name(text: str) -> str:
    return re.sub(r"[\s_]+", "-", text.strip().lower())


def parse_number(text: str, what: str) -> float:
    if not re.fullmatch(rf"[+-]?{_NUMBER}", word := text.strip().upper().replace("−", "-")):
        raise InputError(f"{text!r} is not a number, as the {what} must be.")
    return float(word)


def parse_level(market: Market, text: str, what: str) -> float:
    """A rate; a distance from spot like +3%, or a delta like 25C, each to the nearest pip; ATM or ATMF."""
    word = text.strip().upper().replace("−", "-")
    if re.fullmatch(rf"[+-]?{_NUMBER}", word):
        return float(word)
    if re.fullmatch(rf"[+-]{_NUMBER}\s*%", word):
        level = market.spot * (1.0 + float(word[:-1]) / 100.0)
    elif word == "ATMF":
        level = market.forward
    elif (delta := lookup_delta(word)) is None:
        near = f"{market.spot:.{market.decimals}f}"
        raise InputError(f"{text!r} is not a {what}. Write a rate like {near}, or +3% from spot, 25C, ATM or ATMF.")
    elif surface := market.surface:
        # Bid and Ask take Mid's strike, so that every side prices the same deal.
        level = (surface.mid or surface).at_delta(smile_of(surface, market.days).expiry, delta).strike
    else:
        level = strike_from_delta(delta, market.forward, market.atm, market.years)
    if math.isnan(level):
        raise InputError(f"No strike on this smile has the delta {text}. Give the {what} as a rate.")
    return round(level, market.decimals)
