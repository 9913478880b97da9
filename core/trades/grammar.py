"""The words of every ticket, on any page and in any command: numbers, amounts, vols and levels."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from core.errors import InputError
from core.trades.money import Money, Notional

Named = Literal["ATMF", "ATMS", "solve"]  # the forward, spot, and the strike that makes the whole cost zero
_NAMED: dict[str, Named] = {"ATMF": "ATMF", "FWD": "ATMF", "ATMS": "ATMS", "SOLVE": "solve"}
_MULTIPLES = {"": 1.0, "K": 1e3, "M": 1e6, "MM": 1e6, "MN": 1e6, "MIO": 1e6, "MLN": 1e6, "MILLION": 1e6}
_MULTIPLES |= {"B": 1e9, "BN": 1e9, "BLN": 1e9, "BILLION": 1e9, "YARD": 1e9, "YARDS": 1e9, "TN": 1e12}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?"
# A comma must have three digits after it, so that 1,5m is refused and not read as 15m.
_NOTIONAL = re.compile(
    rf"(?:([A-Z]{{3}})\s*)?([1-9]\d{{0,2}}(?:[,' _]\d{{3}})+(?:\.\d+)?|{_NUMBER})"
    rf"\s*({'|'.join(sorted(_MULTIPLES, key=len, reverse=True))})\s*([A-Z]{{3}})?"
)
_SIGNS = str.maketrans({"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "−": "-"})
_VOL = re.compile(rf"([+-]?{_NUMBER})\s*%?(?:\s*/\s*([+-]?{_NUMBER})\s*%?)?")
_FROM_SPOT = re.compile(rf"([+-]\s*{_NUMBER})\s*%")
_DELTA = re.compile(r"(\d{1,2}(?:\.\d+)?)\s*(?:D|Δ|DELTA)?\s*(P|C)(?:UT|ALL)?")
_SIDELESS_DELTA = re.compile(r"(\d{1,2}(?:\.\d+)?)\s*(D|Δ|DELTA)?")
# A space separates two levels, unless it stands inside one, as in `25 delta put` or `+ 3 %`.
_SEPARATOR = re.compile(r"\s*[,;/]\s*|(?<![+−-])\s+(?!\s|%|(?:D|Δ|DELTA)?(?:[PC]|PUT|CALL)?(?:[\s,;/]|$))", re.I)
_KINDS = {"call": True, "calls": True, "c": True, "put": False, "puts": False, "p": False}
_SMALLEST_DELTA = 0.01  # below it, 0.25 was typed for 25
_VOL_RANGE = (0.005, 3.0)  # below it, a fraction was typed for a percentage
_LEAST_NOTIONAL = 10_000.0  # below it, the millions were probably left off


@dataclass(frozen=True)
class Delta:
    value: float  # negative for a put, zero for ATM


@dataclass(frozen=True)
class FromSpot:
    percent: float  # negative below spot


Level: TypeAlias = float | Delta | FromSpot | Named  # a strike or a barrier; a bare number is an OTC rate


@dataclass(frozen=True)
class TypedVol:
    """An OTC quote as fractions: an option's vol, or a structure's in the sense of `Ticket.vol_meaning`."""

    mid: float
    bid: float = math.nan
    ask: float = math.nan

    def __post_init__(self) -> None:
        if not math.isfinite(self.mid) or self.bid > self.mid or self.ask < self.mid:
            raise InputError("The vol's bid is above its ask. Write the lower first, like 7.1/7.3 or -0.6/-0.4.")

    def check_outright(self, name: str) -> None:
        for vol in (self.bid, self.mid, self.ask):
            if vol < _VOL_RANGE[0] or vol > _VOL_RANGE[1]:
                raise InputError(f"{vol * 100:g} is not a vol for a {name}. Give it in percent, like 7.2.")


def _plain(text: str) -> str:
    return text.strip().upper().translate(_SIGNS)


def split_words(text: str | None) -> list[str]:
    """The items of a list, which commas, semicolons, slashes or spaces separate."""
    return [word for word in _SEPARATOR.split((text or "").strip()) if word]


def hyphenated(name: str) -> str:
    """`Risk reversal` and `knock_out`, as the names of products are spelt."""
    return re.sub(r"[\s_]+", "-", name.strip().lower())


def lookup_number(text: str) -> float | None:
    number = float(word) if re.fullmatch(rf"[+-]?{_NUMBER}", word := _plain(text)) else math.inf
    return number if math.isfinite(number) else None


def parse_number(text: str, what: str) -> float:
    if (number := lookup_number(text)) is None:
        raise InputError(f"{text!r} is not a number, as the {what} must be.")
    return number


def parse_numbers(text: str | None, what: str) -> list[float]:
    return [parse_number(word, what) for word in split_words(text)]


def lookup_count(text: str) -> int | None:
    """`12` or `1,250`."""
    return int(text.replace(",", "")) if re.fullmatch(r"\s*(\d{1,9}|\d{1,3}(,\d{3}){1,2})\s*", text) else None


def parse_sold(text: str) -> bool:
    if text.lower() not in ("buy", "bought", "long", "sell", "sold", "short"):
        raise InputError(f"{text!r} is neither buy nor sell.")
    return text.lower() in ("sell", "sold", "short")


def parse_is_call(text: str) -> bool:
    if (word := text.strip().lower()) not in _KINDS:
        raise InputError(f"{text!r} is neither call nor put.")
    return _KINDS[word]


def parse_spot(text: str | None) -> float | None:
    word = (text or "").strip()
    if word and (lookup_number(word) is None or word[0] in "+-−"):
        raise InputError(f"{word!r} is not a spot rate. Write it in OTC terms, like 1.1650, or leave it out.")
    return lookup_number(word)


def parse_notional(text: str) -> Notional:
    """`100m`, `1.5bn`, `250k`, `10,000,000`, `JPY 10bn` or `10m USD`."""
    match = _NOTIONAL.fullmatch(_plain(text))
    if match is None or (match[1] and match[4]):
        cause = f"{text!r} is not a notional" if text.strip() else "The notional is missing"
        raise InputError(f"{cause}. Write it like 100m, 1.5bn, 10,000,000 or JPY 10bn.")
    return Notional(float(re.sub(r"[,' _]", "", match[2])) * _MULTIPLES[match[3]], match[1] or match[4])


def parse_vol(text: str) -> TypedVol:
    """`7.2` or `7.1/7.3`, in percent."""
    match = _VOL.fullmatch(_plain(text))
    if match is None:
        raise InputError(f"{text!r} is not a vol. Write it in percent, like 7.2 or 7.1/7.3.")
    if match[2] is None:
        return TypedVol(float(match[1]) / 100.0)
    bid, ask = float(match[1]) / 100.0, float(match[2]) / 100.0
    return TypedVol(0.5 * (bid + ask), bid, ask)


def lookup_delta(text: str) -> float | None:
    """`25P` is −0.25, `12.5 delta call` is 0.125, and `ATM` is 0; None for anything else."""
    word = text.strip().upper()
    if word in ("ATM", "50Δ", "50D", "DNS"):
        return 0.0
    match = _DELTA.fullmatch(word)
    if match is None or not float(match[1]):
        return None
    return float(match[1]) / (100.0 if match[2] == "C" else -100.0)


def parse_level(text: str, what: str = "strike", is_call: bool | None = None) -> Level:
    """A rate, `+3%` from spot, a delta like `25C`, `ATM`, `ATMF`, `ATMS` or `solve`.

    `25d` is the delta of a call or of a put as `is_call` says. Where `what` is a delta, so is a bare `25`.
    """
    word = _plain(text)
    if word in _NAMED:
        return _NAMED[word]
    if from_spot := _FROM_SPOT.fullmatch(word):
        return FromSpot(float(from_spot[1].replace(" ", "")))
    if what != "delta" and (rate := lookup_number(word)) is not None:
        return rate
    delta, sideless = lookup_delta(word), _SIDELESS_DELTA.fullmatch(word)
    if delta is None and sideless and float(sideless[1]):
        if is_call is None:
            raise InputError(f"Say on which side the {what} {text} is: {sideless[1]}P or {sideless[1]}C.")
        delta = float(sideless[1]) / (100.0 if is_call else -100.0)
    if delta is None or 0.0 < abs(delta) < _SMALLEST_DELTA:
        if what == "delta":
            raise InputError(f"{word!r} is not a delta from 1 to 99. Write it like 25P, 10C, ATM or ATMF.")
        raise InputError(
            f"{text!r} is not a {what}. Write an OTC rate, a distance from spot like +3%, "
            "a delta from 1d to 99d or like 25C, ATM, ATMF or ATMS."
        )
    return Delta(delta)


def level_word(level: Level) -> str:
    """What `parse_level` reads back, to eight digits, beside the option's kind."""
    if isinstance(level, Delta):
        side = {0.5: "C", -0.5: "P"}.get(level.value, "d")  # a bare 50d is ATM
        return f"{100.0 * abs(level.value):.8g}{side}" if level.value else "ATM"
    if isinstance(level, FromSpot):
        return f"{level.percent:+.8g}%"
    return level if isinstance(level, str) else f"{level:.8g}"


def size_slips(size: Money, what: str = "notional") -> list[str]:
    """A warning for an amount that can be priced, but was probably typed without its millions."""
    if size.amount >= _LEAST_NOTIONAL:
        return []
    amount = f"{size.amount:,g}"
    return [f"The {what} is only {size.currency} {amount}. For {amount} million, write {size.amount:g}m."]


def expiry_slips(expiry: date) -> list[str]:
    """A warning for a date that can be priced, but on which no OTC option expires."""
    if expiry.weekday() <= 4 and (expiry.month, expiry.day) != (1, 1):
        return []
    return [f"{expiry:%A %d %B %Y} is not a day on which OTC options expire. Check the date."]
