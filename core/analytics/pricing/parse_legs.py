"""Free legs as text, both ways: `buy put 1M 25d 50m`, with `@7.1/7.3` after it for a vol."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from core.analytics.pricing.parse import NUMBER, parse_delta, parse_notional, parse_sold, parse_spot, parse_vol
from core.analytics.pricing.ticket import MOST_LEGS, Delta, Order, Place, Ticket
from core.errors import InputError

_EXAMPLE = "Write direction, kind, expiry, strike and notional, like 'buy put 1M 25d 50m'"
# An expiry may be several words. Two digits after the month are a year if under 50, and else a yen strike.
_LEG = re.compile(
    r"(?P<direction>\S+) (?P<kind>\S+)"
    r" (?P<when>\d{1,2} [a-z]{3,9}(?: \d{4}| [1-4]\d(?! (?:d|Δ|delta)\b))?|\S+)"
    r" (?P<place>[\d.]+ (?:d|Δ|delta)\b|[^ @]+)(?: (?P<notional>[^@]+?))??(?: ?(?:@|\bvol\b) ?(?P<vol>.+))?",
    re.IGNORECASE,
)
_KINDS = {"call": True, "calls": True, "c": True, "put": False, "puts": False, "p": False}
_MULTIPLES = (("bn", 1e9), ("m", 1e6), ("k", 1e3), ("", 1.0))


class LegWords(NamedTuple):
    """One leg as typed, field by field."""

    direction: str
    kind: str
    when: str
    place: str
    notional: str
    vol: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (*self[:-1], self.vol and f"@{self.vol}")))


def split_leg(text: str) -> LegWords:
    match = _LEG.fullmatch(" ".join(text.split()))
    if match is None:
        raise InputError(f"{text!r} is not a leg. {_EXAMPLE}.")
    return LegWords(*(word or "" for word in match.groups()))


def parse_legs(legs: Sequence[str | LegWords], notional: str | None = None, spot: str | None = None) -> Ticket:
    """A ticket of free legs. `notional` serves those that name none."""
    if isinstance(legs, str) or not 0 < len(legs) <= MOST_LEGS:
        raise InputError(f"Give a list of 1 to {MOST_LEGS} legs. {_EXAMPLE}.")
    orders = []
    for number, leg in enumerate(legs, 1):
        try:
            orders.append(_order(split_leg(leg) if isinstance(leg, str) else leg, notional or ""))
        except InputError as error:
            raise InputError(f"Leg {number}: {error}") from None
    # Prices are quoted for a structure as bought, so one that only sells is turned round.
    sold = all(order.sold for order in orders)
    turned = tuple(replace(order, sold=order.sold != sold) for order in orders)
    return Ticket("legs", orders[0].when, orders[0].notional, sold=sold, legs=turned, spot=parse_spot(spot))


def leg_words(order: Order) -> LegWords:
    """What `parse_legs` reads back, to eight digits."""
    place, notional, vol = order.place, order.notional, order.vol
    if isinstance(place, Delta):
        # A bare 50d is ATM.
        side = "d" if abs(place.value) != 0.5 else "C" if order.is_call else "P"
        place_word = f"{100.0 * abs(place.value):.8g}{side}" if place.value else "ATM"
    else:
        place_word = place if isinstance(place, str) else f"{place:.8g}"
    suffix, multiple = next((one for one in _MULTIPLES if notional.amount >= one[1]), _MULTIPLES[-1])
    amount = f"{notional.currency or ''} {notional.amount / multiple:.8g}{suffix}".strip()
    vols = () if vol is None else (vol.mid,) if math.isnan(vol.bid) else (vol.bid, vol.ask)
    when = str(order.when).replace(" ", "")
    words = ("sell" if order.sold else "buy", "call" if order.is_call else "put", when, place_word, amount)
    return LegWords(*words, "/".join(f"{100.0 * one:.8g}" for one in vols))


def _order(words: LegWords, notional: str) -> Order:
    words = LegWords(*(word.strip() for word in words))
    sold = parse_sold(words.direction)
    if words.kind.lower() not in _KINDS:
        raise InputError(f"{words.kind!r} is neither call nor put. {_EXAMPLE}.")
    if not (words.when and words.place):
        raise InputError(f"The {'strike' if words.when else 'expiry'} is missing. {_EXAMPLE}.")
    is_call, vol = _KINDS[words.kind.lower()], parse_vol(words.vol) if words.vol else None
    if vol:
        vol.check_outright("leg")
    return Order(
        sold, is_call, words.when, _place(words.place, is_call), parse_notional(words.notional or notional), vol
    )


def _place(word: str, is_call: bool) -> Place:
    """A bare number is a strike."""
    if re.fullmatch(NUMBER, word):
        return float(word)
    try:
        delta = parse_delta(word, 1 if is_call else -1)
    except InputError:
        raise InputError(f"{word!r} is not a strike, a delta from 1d to 99d, ATM, ATMF, ATMS or solve.") from None
    if isinstance(delta, str):
        return delta
    if delta and (delta > 0.0) != is_call:
        raise InputError(f"{word} is a {'put' if is_call else 'call'}'s delta. Write it like 25d, or change the kind.")
    return Delta(delta)
