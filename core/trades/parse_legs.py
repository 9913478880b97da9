"""Free legs as text, both ways: `buy put 1M 25d 50m @7.1/7.3`, `buy 128 JPUQ6 C0640` or `sell 61 6JU6`."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from core.errors import InputError
from core.market.contracts import FUTURE_ROOTS, OPTION_ROOTS
from core.market.pairs import PAIRS
from core.market.symbols import CODE, parse_symbol
from core.trades import grammar
from core.trades.money import Notional
from core.trades.ticket import MOST_LEGS, ListedLeg, OtcLeg, Ticket

LISTED = "listed"  # the kind of a listed leg's words
_EXAMPLE = (
    "Write direction, kind, expiry, strike and notional, like 'buy put 1M 25d 50m', "
    "or lots of a contract, like 'sell 61 6JU6'"
)
_LISTED_LEG = re.compile(
    r"(?:([a-z]+) |([+−-]) ?)([+−-]?[\d.,]+)(?: ?x| lots?(?: of)?)? ([^@]+?)(?: ?@ ?(.+))?", re.IGNORECASE
)
# An expiry may be several words. Two digits after the month are a year if under 50, and else a yen strike.
_LEG = re.compile(
    r"(?P<direction>\S+) (?P<kind>\S+)"
    r" (?P<when>\d{1,2} [a-z]{3,9}(?: \d{4}| [1-4]\d(?! (?:d|Δ|delta)\b))?|\S+)"
    r" (?P<place>[\d.]+ (?:d|Δ|delta)\b|\S+ %|[^ @]+)(?: (?P<notional>[^@]+?))??(?: ?(?:@|\bvol\b) ?(?P<vol>.+))?",
    re.IGNORECASE,
)
_BETWEEN_LEGS = re.compile(r"\s*[,;]\s*(?=(?:buy|sell)\b)", re.IGNORECASE)
_MULTIPLES = (("bn", 1e9), ("m", 1e6), ("k", 1e3), ("", 1.0))


class LegWords(NamedTuple):
    """One leg as typed, field by field. A listed leg has its contract as `when`, and its lots as `notional`."""

    direction: str
    kind: str
    when: str
    place: str
    notional: str
    vol: str = ""

    def __str__(self) -> str:
        words = (self.direction, self.notional, self.when) if self.kind == LISTED else self[:-1]
        return " ".join(filter(None, (*words, self.vol and f"@{self.vol}")))


def split_leg(text: str) -> LegWords:
    if listed := _LISTED_LEG.fullmatch(line := " ".join(text.split())):
        direction, sign, lots, contract, price = listed.groups("")
        return LegWords(direction or ("buy" if sign == "+" else "sell"), LISTED, contract, "", lots, price)
    match = _LEG.fullmatch(line)
    if match is None:
        raise InputError(f"{text!r} is not a leg. {_EXAMPLE}.")
    return LegWords(*match.groups(""))


def split_legs(text: str) -> list[LegWords]:
    """One leg, or several with commas between them, as a verdict names its contracts."""
    return [split_leg(one) for one in _BETWEEN_LEGS.split(text)]


def parse_legs(legs: Sequence[str | LegWords], notional: str | None = None, spot: str | None = None) -> Ticket:
    """A ticket of free legs. `notional` serves those that name none."""
    if isinstance(legs, str) or not 0 < len(legs) <= MOST_LEGS:
        raise InputError(f"Give a list of 1 to {MOST_LEGS} legs. {_EXAMPLE}.")
    parsed = []
    each: list[str | LegWords] = []
    for given in legs:
        each += _BETWEEN_LEGS.split(given) if isinstance(given, str) else [given]
    for number, words in enumerate(each, 1):
        try:
            parsed.append(_leg(split_leg(words) if isinstance(words, str) else words, notional or ""))
        except InputError as error:
            raise InputError(f"Leg {number}: {error}") from None
    # A future only hedges, so the options say what the ticket is, wherever it has any.
    leading = [leg for leg in parsed if isinstance(leg, OtcLeg) or not leg.is_future] or parsed
    if isinstance(first := leading[0], OtcLeg):
        when, size = first.when, first.notional
    else:
        pair, when = PAIRS.get(first.pair or ""), first.symbol.split()[0]
        size = Notional(first.lots * pair.contract_size, pair.currency) if pair else Notional(first.lots)
    # Prices are quoted for a structure as bought, so one that only sells is turned round.
    sold = all(leg.sold for leg in leading)
    turned = tuple(replace(leg, sold=leg.sold != sold) for leg in parsed)
    return Ticket("legs", when, size, sold=sold, legs=turned, spot=grammar.parse_spot(spot))


def leg_words(leg: OtcLeg | ListedLeg) -> LegWords:
    """What `parse_legs` reads back, to eight digits."""
    direction = "sell" if leg.sold else "buy"
    if isinstance(leg, ListedLeg):
        return LegWords(direction, LISTED, leg.symbol, "", str(leg.lots))
    notional, vol = leg.notional, leg.vol
    suffix, multiple = next((one for one in _MULTIPLES if notional.amount >= one[1]), _MULTIPLES[-1])
    amount = f"{notional.currency or ''} {notional.amount / multiple:.8g}{suffix}".strip()
    vols = () if vol is None else (vol.mid,) if math.isnan(vol.bid) else (vol.bid, vol.ask)
    words = (direction, "call" if leg.is_call else "put", str(leg.when).replace(" ", ""), grammar.level_word(leg.place))
    return LegWords(*words, amount, "/".join(f"{100.0 * one:.8g}" for one in vols))


def _leg(words: LegWords, notional: str) -> OtcLeg | ListedLeg:
    words = LegWords(*(word.strip() for word in words))
    sold = grammar.parse_sold(words.direction)
    if words.kind == LISTED:
        return _listed_leg(words, sold)
    try:
        is_call = grammar.parse_is_call(words.kind)
    except InputError as error:
        raise InputError(f"{error} {_EXAMPLE}.") from None
    if not (words.when and words.place):
        raise InputError(f"The {'strike' if words.when else 'expiry'} is missing. {_EXAMPLE}.")
    vol = grammar.parse_vol(words.vol) if words.vol else None
    if vol:
        vol.check_outright("leg")
    place = grammar.parse_level(words.place, "strike", is_call)
    if isinstance(place, grammar.Delta) and place.value and (place.value > 0.0) != is_call:
        other = "put" if is_call else "call"
        raise InputError(f"{words.place} is a {other}'s delta. Write it like 25d, or change the kind.")
    return OtcLeg(sold, is_call, words.when, place, grammar.parse_notional(words.notional or notional), vol)


def _listed_leg(words: LegWords, sold: bool) -> ListedLeg:
    if not (lots := grammar.lookup_count(words.notional)):
        raise InputError(f"{words.notional!r} is not a number of lots. Write a whole number above zero, like 128.")
    symbol = parse_symbol(words.when)
    root = code[1] if (code := CODE.fullmatch(symbol.code)) else ""
    pair = (OPTION_ROOTS[root].pair if root in OPTION_ROOTS else None) if symbol.suffix else FUTURE_ROOTS.get(root)
    if pair is None and not (root and symbol.suffix):
        if root in OPTION_ROOTS:
            raise InputError(f"{symbol.code} is a series. Add call or put and the strike, like {symbol.code} C0640.")
        raise InputError(
            f"{words.when!r} is not a listed contract. Write an option like JPUQ6 C0640, or a future like 6JU6."
        )
    if words.vol:
        raise InputError(f"A listed leg is priced at CME's own prices. Leave out @{words.vol}.")
    return ListedLeg(sold, f"{symbol.code} {symbol.suffix}".strip(), lots, pair.name if pair else None)
