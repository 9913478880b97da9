"""From the numbers of each OTC quote to the quote, less those that cannot be what they say."""

import math
from collections import defaultdict
from datetime import date

from core.quotes.otc_run import OtcQuote
from core.readers.otc.account import Account
from core.readers.otc.strays import find_strays, widest_range
from core.readers.otc.units import is_structure
from core.readers.tables.sheets import Sheet

Key = tuple[date, str, str, str]  # day, pair, tenor, column
Numbers = dict[str, tuple[float, Sheet, int]]  # by statistic: the fraction, and where it stands

_VOL_RANGE = (0.005, 1.5)
_LARGEST_STRUCTURE = 0.3
_DEVIATIONS = 2.0


def sound_quotes(found: dict[Key, Numbers], account: Account) -> list[OtcQuote]:
    return _plausible(_without_placeholders(found, account), account)


def _fault(key: Key, numbers: Numbers, kind: str, outcome: str, account: Account) -> None:
    _, sheet, line = next(iter(numbers.values()))
    account.fault(kind + outcome, sheet.place(line), f"{' '.join(key[1:])} {kind}; {outcome}.")


def _without_placeholders(found: dict[Key, Numbers], account: Account) -> dict[Key, Numbers]:
    """A risk reversal may be zero, but not beside a vol of zero, nor in a tenor of nothing but zeros."""
    tenors: dict[tuple, list[Key]] = defaultdict(list)
    for key in found:
        tenors[key[:3]].append(key)
    for keys in tenors.values():
        zeros = [key for key in keys if not any(number[0] for number in found[key].values())]
        if len(zeros) == len(keys) > 1 or not all(is_structure(key[3]) for key in zeros):
            for key in zeros:
                _fault(key, found.pop(key), "is a zero that stands for no quote", "it is left out", account)
    return found


def _plausible(found: dict[Key, Numbers], account: Account) -> list[OtcQuote]:
    quotes = sorted(quote for key, numbers in found.items() if (quote := _quote(key, numbers, account)))
    gone = set()
    for quote, kind, kept in find_strays(quotes):
        key = quote.day, quote.pair, quote.tenor, quote.column
        _fault(key, found[key], kind, "check it" if kept else "it is left out", account)
        if not kept:
            gone.add(quote)
    return [quote for quote in quotes if quote not in gone]


def _quote(key: Key, numbers: Numbers, account: Account) -> OtcQuote | None:
    mid, low, high, spread, deviation = (
        numbers[name][0] if name in numbers else math.nan for name in ("mid", "bid", "ask", "spread", "sd")
    )

    def fault(kind: str, outcome: str) -> None:
        _fault(key, numbers, kind, f"{outcome} is left out", account)

    if low > high:
        fault("has its bid above its ask", "the quote" if math.isnan(mid) else "its range")
        if math.isnan(mid):
            return None
        low = high = math.nan
    if math.isnan(mid):
        mid = round(0.5 * (low + high), 12)
    if math.isnan(mid):
        fault("has neither a mid nor both bid and ask", "it")
        return None
    if not (abs(mid) < _LARGEST_STRUCTURE if is_structure(key[3]) else _VOL_RANGE[0] < mid < _VOL_RANGE[1]):
        fault("is no plausible vol in the unit of the others", "it")
        return None
    if math.isnan(low + high):
        half = _DEVIATIONS * deviation if math.isnan(spread) else 0.5 * spread
        low, high = round(mid - half, 12), round(mid + half, 12)
    if "sd" not in numbers and not is_structure(key[3]) and high - low > widest_range(key[2]) * mid:
        fault("has a range too wide for its tenor", "the range" if "mid" in numbers else "the quote")
        if "mid" not in numbers:
            return None
        low = high = math.nan
    if low > mid or mid > high:
        fault("has its mid outside its range", "the range")
        low = high = math.nan
    return OtcQuote(*key, mid, *((math.nan, math.nan) if math.isnan(low) else (low, high)))
