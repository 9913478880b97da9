"""How CME and the vendors spell a contract. What the codes then mean is in `contracts`."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from core.market.pairs import PAIRS

MONTH_LETTERS = "FGHJKMNQUVXZ"
CODE = re.compile(rf"([A-Z0-9]{{2,3}})([{MONTH_LETTERS}])(\d\d?)")  # root, month and year

# QuikStrike puts a Friday's week last: EU4 is 4EU. Barchart has one root for a future and its monthly options.
_QUIKSTRIKE = {f"{pair.friday_suffix}{n}": f"{n}{pair.friday_suffix}" for pair in PAIRS.values() for n in range(1, 6)}
_BARCHART = {pair.barchart_root: pair for pair in PAIRS.values() if pair.barchart_root}
_RESPELT = {*_QUIKSTRIKE, *_BARCHART}
_GLOBEX_OPTION = re.compile(rf"({CODE.pattern}) ([CP]\d+)")

_CODE, _RIGHT, _STRIKE = rf"(?P<code>{CODE.pattern})", r"(?P<right>[CP])(?:ALL|UT)?", r"(?P<strike>\d*\.?\d+)"
_OPTIONS = [
    re.compile(pattern)
    for pattern in (
        rf"{_CODE}[ _]*{_RIGHT}[ _]*{_STRIKE}",  # EUUU6 C1110, and tastytrade's streamed EUUU26C1.11
        rf"{_CODE}[ |]{_STRIKE} ?{_RIGHT}",  # Barchart: E6U6|1110C
        rf"(?P<future>6[A-Z]{{2}}\d) ?{_CODE} ?(?P<expiry>\d{{6}}){_RIGHT}{_STRIKE}",  # tastytrade
        # Interactive Brokers' statements and screens: EUR 04SEP26 1.11 C, or EUR FOP (EUU) SEP04'26 1.11 CALL
        r"(?P<code>\w{2,3})(?: FOP)?(?: \((?P<root>\w+)\))? (?P<expiry>\d\d[A-Z]{3}\d\d|[A-Z]{3} ?\d\d ?'\d\d) "
        rf"{_STRIKE} {_RIGHT}(?: \((?P<last_root>\w+)\))?",
    )
]


class Symbol(NamedTuple):
    """What a symbol says, in Globex's spelling. Anything but an option's symbol is all `code`."""

    code: str  # JPUV0; it can be a mere root or currency where the symbol gives the expiry
    suffix: str = ""  # C0935: call or put, then the strike in whatever unit it was written
    expiry: date | None = None
    underlying: str = ""


@lru_cache(maxsize=65_536)
def parse_symbol(symbol: str) -> Symbol:
    """A symbol as CME, QuikStrike, tastytrade, Interactive Brokers or Barchart write it."""
    if (plain := _GLOBEX_OPTION.fullmatch(symbol)) and plain[2] not in _RESPELT:  # nearly every symbol of most files
        return Symbol(plain[1], plain[5])
    text = re.sub(r":XCME$| ?@(?:CME|GLOBEX)$", "", " ".join(symbol.upper().split()).lstrip("./"))
    for pattern in _OPTIONS:
        if match := pattern.fullmatch(text):
            part = match.groupdict("")
            expiry = _expiry(part["expiry"]) if "expiry" in part else None
            if expiry or "expiry" not in part:
                code = globex_code(part.get("root") or part.get("last_root") or part["code"], of_option=True)
                return Symbol(code, part["right"] + part["strike"], expiry, part.get("future", ""))
    return Symbol(globex_code(text))


def globex_code(code: str, of_option: bool = False) -> str:
    """A root, with or without month and year. Barchart's E6U26 is 6EU26, or EUUU26 if known to name an option."""
    root = match[1] if (match := CODE.fullmatch(code)) else code
    if pair := _BARCHART.get(root):
        return (pair.monthly_root if of_option else pair.future_root) + code.removeprefix(root)
    return _QUIKSTRIKE.get(root, root) + code.removeprefix(root)


def _expiry(text: str) -> date | None:
    for layout in ("%y%m%d", "%d%b%y", "%b%d'%y"):
        with suppress(ValueError):
            return datetime.strptime(text.replace(" ", ""), layout).date()
    return None
