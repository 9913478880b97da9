"""A preset ticket from what the user types."""

from core.errors import InputError
from core.trades import grammar
from core.trades.grammar import Delta, Level, Named, lookup_delta
from core.trades.presets import KINDS, PRESETS, Kind
from core.trades.ticket import Ticket

_ALIASES = {"c": "call", "p": "put", "rr": "risk-reversal", "bf": "butterfly", "fly": "butterfly"}
_VERTICALS = ("vertical", "spread", "vertical-spread")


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
    sold = grammar.parse_sold(direction or "buy")
    words = grammar.split_words((delta or strike).upper())
    if strike and not words:
        raise InputError(f"{strike!r} is not a strike. Write OTC rates, like 1.1650, or 155,160 for two.")
    known = _kind(kind, [] if strike and lookup_delta(strike) is None else words)
    deltas, strikes = _places(known, words, "strike" if strike else "delta")
    return Ticket(
        kind=known,
        when=when,
        notional=grammar.parse_notional(notional),
        deltas=deltas,
        strikes=strikes,
        vol=grammar.parse_vol(vol) if vol else None,
        sold=sold,
        spot=grammar.parse_spot(spot),
    )


def _kind(text: str, words: list[str]) -> Kind:
    name = grammar.hyphenated(text)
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


def _places(kind: Kind, words: list[str], field: str) -> tuple[tuple[float | Named, ...], tuple[Level, ...]]:
    """The deltas, or else the strikes. Either field takes any level, and only decides what a bare number is."""
    preset = PRESETS[kind]
    levels = [
        grammar.parse_level(word, field, preset.sign_at(min(at, preset.places - 1)) >= 0)
        for at, word in enumerate(words or preset.deltas.split(","))
    ]
    deltas = [one.value if isinstance(one, Delta) else one for one in levels if isinstance(one, Delta | str)]
    if len(deltas) < len(levels) or (field == "strike" and all(isinstance(one, str) for one in levels)):
        return (), tuple(levels)
    two_winged = preset.sign_at(0) < 0 < preset.sign_at(preset.places - 1)
    if two_winged and len(deltas) == 1 and isinstance(wing := deltas[0], float) and wing:
        deltas += [0.0] * (preset.places - 2) + [-wing]
    return tuple(deltas), ()
