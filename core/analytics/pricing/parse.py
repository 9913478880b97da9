"""A ticket from what the user types."""

import re

from core.analytics.pricing.presets import KINDS, PRESETS, Kind
from core.analytics.pricing.ticket import Named, Notional, Ticket, TypedVol
from core.errors import InputError
from core.surface.grid.buckets import lookup_delta

_ALIASES = {"c": "call", "p": "put", "rr": "risk-reversal", "bf": "butterfly", "fly": "butterfly"}
_VERTICALS = ("vertical", "spread", "vertical-spread")
_MULTIPLES = {"": 1.0, "K": 1e3, "M": 1e6, "MM": 1e6, "MN": 1e6, "MIO": 1e6, "MLN": 1e6, "MILLION": 1e6}
_MULTIPLES |= {"B": 1e9, "BN": 1e9, "BLN": 1e9, "BILLION": 1e9, "YARD": 1e9, "YARDS": 1e9, "TN": 1e12}
NUMBER = r"(?:\d+\.?\d*|\.\d+)"
# A comma must have three digits after it, so that 1,5m is refused and not read as 15m.
_NOTIONAL = re.compile(
    rf"(?:([A-Z]{{3}})\s*)?([1-9]\d{{0,2}}(?:[,' _]\d{{3}})+(?:\.\d+)?|{NUMBER}(?:E\+?\d{{1,2}})?)"
    rf"\s*({'|'.join(sorted(_MULTIPLES, key=len, reverse=True))})\s*([A-Z]{{3}})?"
)
_SIGNS = str.maketrans({"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"})
_VOL = re.compile(rf"([+-]?{NUMBER})\s*%?(?:\s*/\s*([+-]?{NUMBER})\s*%?)?")
_BARE_DELTA = re.compile(r"(\d{1,2}(?:\.\d+)?)\s*(?:D|Δ|DELTA)?")
_NAMED: dict[str, Named] = {"ATMF": "ATMF", "FWD": "ATMF", "ATMS": "ATMS", "SOLVE": "solve"}
_SMALLEST_DELTA = 0.01  # below it, 0.25 was typed for 25


def parse_ticket(
    kind: str | None = None,
    when: str | None = None,
    delta: str | None = None,
    strike: str | None = None,
    notional: str | None = None,
    vol: str | None = None,
    direction: str | None = None,
    spot: str | None = None,
) -> Ticket:
    """Blank is the same as None. With no kind, `25P` is a put, `25C` a call and `ATM` a straddle.

    With neither delta nor strike, the preset's usual deltas are taken.
    """
    kind, when, delta, strike, notional, vol, direction = (
        (text or "").strip() for text in (kind, when, delta, strike, notional, vol, direction)
    )
    if not when:
        raise InputError("Give an expiry: a tenor like 1M, or a date like 2026-09-04.")
    if delta and strike:
        raise InputError("Give either deltas or strikes, not both.")
    sold = parse_sold(direction or "buy")
    words = [word.strip().upper() for word in re.split(r"[,;/]", delta) if word.strip()]
    known = _kind(kind, words)
    return Ticket(
        kind=known,
        when=when,
        notional=parse_notional(notional),
        deltas=() if strike else _deltas(known, words),
        strikes=_strikes(strike),
        vol=parse_vol(vol) if vol else None,
        sold=sold,
        spot=parse_spot(spot),
    )


def parse_sold(text: str) -> bool:
    if text.lower() not in ("buy", "bought", "long", "sell", "sold", "short"):
        raise InputError(f"{text!r} is neither buy nor sell.")
    return text.lower() in ("sell", "sold", "short")


def parse_spot(text: str | None) -> float | None:
    word = (text or "").strip()
    if word and not re.fullmatch(NUMBER, word):
        raise InputError(f"{word!r} is not a spot rate. Write it in OTC terms, like 1.1650, or leave it out.")
    return float(word) if word else None


def parse_delta(word: str, sign: int) -> float | Named:
    """`25P`, `ATM`, `ATMF` or `solve`; or a bare `25`, which takes the sign."""
    word = word.upper()
    if word in _NAMED:
        return _NAMED[word]
    delta, bare = lookup_delta(word), _BARE_DELTA.fullmatch(word)
    if delta is None and bare and float(bare[1]):
        delta = float(bare[1]) / (-100.0 if sign < 0 else 100.0)
    if delta is None or 0.0 < abs(delta) < _SMALLEST_DELTA:
        raise InputError(f"{word!r} is not a delta from 1 to 99. Write it like 25P, 10C, ATM or ATMF.")
    return delta


def parse_notional(text: str) -> Notional:
    """`100m`, `1.5bn`, `250k`, `10,000,000`, `JPY 10bn` or `10m USD`."""
    match = _NOTIONAL.fullmatch(text.strip().upper().translate(_SIGNS))
    if match is None or (match[1] and match[4]):
        cause = f"{text!r} is not a notional" if text.strip() else "The notional is missing"
        raise InputError(f"{cause}. Write it like 100m, 1.5bn, 10,000,000 or JPY 10bn.")
    return Notional(float(re.sub(r"[,' _]", "", match[2])) * _MULTIPLES[match[3]], match[1] or match[4])


def parse_vol(text: str) -> TypedVol:
    """`7.2` or `7.1/7.3`, in percent."""
    match = _VOL.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise InputError(f"{text!r} is not a vol. Write it in percent, like 7.2 or 7.1/7.3.")
    if match[2] is None:
        return TypedVol(float(match[1]) / 100.0)
    bid, ask = float(match[1]) / 100.0, float(match[2]) / 100.0
    return TypedVol(0.5 * (bid + ask), bid, ask)


def _kind(text: str, words: list[str]) -> Kind:
    name = re.sub(r"[\s_]+", "-", text.lower())
    deltas = [0.0 if word in ("ATMF", "ATMS", "FWD") else lookup_delta(word) for word in words]
    lean = sum(1 if delta > 0.0 else -1 for delta in deltas if delta)
    side = "call" if lean > 0 else "put" if lean else ""
    family = "spread" if name in _VERTICALS else name
    if family in ("spread", "seagull") and not side:
        raise InputError(f"Say whether the {family} is of calls or of puts: call-{family} or put-{family}.")
    if family in ("spread", "seagull", "calendar") and side:
        name = f"{side}-{family}"
    elif not name and len(words) == 1:
        if deltas[0] is None:
            raise InputError(f"{words[0]!r} does not say which option. Write it like 25P, 10C or ATM.")
        name = side or "straddle"
    for kind in KINDS:
        if _ALIASES.get(name, name) in (kind, kind.replace("-", "")):
            return kind
    if name:
        raise InputError(f"Unknown structure {text!r}. Use one of {', '.join(KINDS)}.")
    raise InputError(f"Say what to price: one of {', '.join(KINDS)}; or give one delta, like 25P.")


def _deltas(kind: Kind, words: list[str]) -> tuple[float | Named, ...]:
    preset = PRESETS[kind]
    words = words or preset.deltas.split(",")
    deltas = [parse_delta(word, preset.sign_at(min(at, preset.places - 1))) for at, word in enumerate(words)]
    two_winged = preset.sign_at(0) < 0 < preset.sign_at(preset.places - 1)
    if two_winged and len(deltas) == 1 and isinstance(wing := deltas[0], float) and wing:
        deltas += [0.0] * (preset.places - 2) + [-wing]
    return tuple(deltas)


def _strikes(text: str) -> tuple[float | Named, ...]:
    words = [word for word in re.split(r"[,;/\s]+", text.upper()) if word]
    if text and not (words and all(word in _NAMED or re.fullmatch(NUMBER, word) for word in words)):
        raise InputError(f"{text!r} is not a strike. Write OTC rates, like 1.1650, or 155,160 for two.")
    return tuple(_NAMED.get(word) or float(word) for word in words)
