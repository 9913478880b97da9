"""A deal from what the user types."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.analytics.exotics.crosses import Crosses, CrossOption
from core.errors import InputError
from core.trades.exotic_terms import AVERAGE, CHOICES, ExoticTerms
from core.trades.grammar import (
    hyphenated,
    lookup_count,
    parse_is_call,
    parse_level,
    parse_number,
    parse_numbers,
    split_words,
)
from core.valuation.horizon import Horizon
from core.valuation.market import days_to

REALISED = ("realised", "realized")  # in place of a correlation
_LEVELS = ("strike", "barrier", "lower", "upper", "past_average")
_COUNTS = ("fixings", "past_fixings")


def parse_deal(
    horizon: Horizon, product: str, terms: Mapping[str, str | None], currency: str | None = None
) -> ExoticTerms:
    """`terms` are by the fields of `ExoticTerms`, and blank is None. `currency` is any that the notional names."""
    found: dict[str, Any] = {}
    for name, text in terms.items():
        if not (text := (text or "").strip()):
            continue
        words = name.replace("_", " ")
        if name in ("kind", "compound_kind"):
            found[name] = "call" if parse_is_call(text) else "put"
        elif name in CHOICES or (name, text.lower()) == ("strike", AVERAGE):
            found[name] = text.lower()
        elif name in _LEVELS:
            found[name] = parse_rate(horizon, text, words, _is_call_delta(name, terms))
        elif name in _COUNTS:
            if (count := lookup_count(text)) is None:
                raise InputError(f"{text!r} is not a number of {words}. Write a whole number, like 12.")
            found[name] = count or (0 if name == "fixings" else None)
        elif name == "triggers":
            found[name] = tuple(
                parse_rate(horizon, word, "trigger", _is_call_delta(name, terms)) for word in split_words(text)
            )
        elif name == "compound_strike":
            found[name] = parse_number(text.removesuffix("%"), words) * (horizon.spot / 100.0 if "%" in text else 1.0)
        elif name == "decision":
            found[name] = days_to(horizon.market.source, text, words)
        else:
            found[name] = {"BASE": horizon.base, "QUOTE": horizon.quote}.get(text.upper(), text.upper())
    deal = ExoticTerms(hyphenated(product), **found)
    return replace(deal, payout_currency=deal.payout_currency or currency) if deal.pays_cash else deal


def parse_cross_option(
    crosses: Crosses, product: str, kind: str | None, strike: str | None, weights: str | None = None
) -> CrossOption:
    """With no strike it is at the forward."""
    if not kind:
        raise InputError(f"The {product} needs its kind: call or put.")
    is_call = parse_is_call(kind)
    if product == "basket":
        level = parse_number((strike or "100").strip().removesuffix("%"), "basket's strike")
        return crosses.basket(is_call, level, parse_numbers(weights, "weight"))
    level = parse_rate(crosses.markets[0], strike or "ATMF", "strike", is_call)
    return crosses.quanto(is_call, level, digital=product == "quanto-digital")


def parse_rate(horizon: Horizon, text: str, what: str, is_call: bool | None) -> float:
    """A typed level as an OTC rate. One that is not typed as a rate is rounded to a pip, as it would be dealt."""
    if isinstance(level := parse_level(text, what, is_call), float):
        return level
    if math.isnan(rate := horizon.market.rate_at(level, horizon.expiry)):
        raise InputError(f"No strike on this smile has the delta {text}. Give the {what} as a rate.")
    return round(rate, horizon.decimals)


def _is_call_delta(name: str, terms: Mapping[str, str | None]) -> bool | None:
    """Whether `25d` in this term is a call's delta: by the barrier's side where that is known, else by the kind."""
    side = (terms.get("direction") or "").strip().lower() if name == "barrier" else name
    if side in ("up", "upper", "down", "lower"):
        return side in ("up", "upper")
    kind = (terms.get("kind") or "").strip()
    return parse_is_call(kind) if kind else None
