"""What the Daily Bulletin's headings say about the rows under them. All text is upper case."""

import re
from dataclasses import dataclass, replace
from datetime import date

from core.market.contracts import FRIDAY, LAST_AMERICAN_DAY, NEW_YORK_CUT_SINCE, OPTION_ROOTS, WEDNESDAY, OptionRoot
from core.market.pairs import PAIRS, Pair
from core.readers.cme.products import (
    ANY_NAME,
    FUTURE_CODES,
    is_other_product,
    named_pair,
    option_root,
    weeklies_beside,
)
from core.readers.cme.scales import CALL, PUT, UNMARKED

_CODE = "|".join(FUTURE_CODES)
_FUTURE = re.compile(rf"(?:(?:{_CODE}) )?(?:{ANY_NAME})(?: & CME\$INDEX)? F(?:UT|UTURES?)?(?: - (?:{_CODE}))?")
_FUTURE_BY_CODE = re.compile(rf"({_CODE}) FUT(?:URES?)?")
_CURRENCIES = "|".join(pair.currency for pair in PAIRS.values())
_CURRENCY_TEXT = re.compile(rf"CURRENC|AUSTRALIA|{ANY_NAME}|\b(?:FX|AUST|SWISS|{_CURRENCIES})\b")
_SIDE_WORDS = {"C": CALL, "CALL": CALL, "CALLS": CALL, "P": PUT, "PUT": PUT, "PUTS": PUT}
_EUROPEAN_WORDS = {"EU", "EUR", "EURO", "EUROPEAN"}
_PLAIN_WORDS = {"OPT", "OPTION", "OPTIONS", "MONTHLY", "MTHLY", *_SIDE_WORDS, *_EUROPEAN_WORDS}
_WEEKLY_WORDS = {"WKLY", "WEEKLY"}
_DAYS = ("MON MONDAY", "TUE TUES TUESDAY", "WED WEDNESDAY", "THU THUR THURS THURSDAY", "FRI FRIDAY")
_WEEKDAYS = {word: weekday for weekday, words in enumerate(_DAYS) for word in words.split()}
_WEDNESDAYS = {pair.bulletin_wednesday_code: pair for pair in PAIRS.values()}


@dataclass(frozen=True)
class OptionProduct:
    root: OptionRoot
    exact: bool  # `GBU OPT - GBU` holds the monthly alone, but `GBU OPT` may hold its weeklies too

    @property
    def roots(self) -> list[OptionRoot]:
        """All that the heading can cover, the monthly first."""
        if self.exact:
            return [self.root]
        return weeklies_beside(self.root) if self.root.week else [self.root, *weeklies_beside(self.root)]


def _words(text: str) -> list[str]:
    return re.findall(r"[A-Z0-9]+", text)


def side_named(text: str) -> int | None:
    """UNMARKED where the text names both sides, and None where it names neither."""
    sides = {_SIDE_WORDS[word] for word in _words(text) if word in _SIDE_WORDS}
    return None if not sides else sides.pop() if len(sides) == 1 else UNMARKED


def future_pair(heading: str) -> Pair | None:
    """The pair whose standard future a heading names. Minis, micros and cross rates are not it."""
    if by_code := _FUTURE_BY_CODE.fullmatch(heading):
        return FUTURE_CODES[by_code[1]]
    return named_pair(heading) if _FUTURE.fullmatch(heading) else None


def option_product(heading: str, trade_date: date) -> OptionProduct | None:
    """None unless the heading gives a weekly's code, or names a monthly or one weekday's weeklies and nothing else."""
    if is_other_product(heading):
        return None
    family, _, suffix = heading.partition(" - ")
    if exact := next(filter(None, (option_root(word, trade_date) for word in _words(suffix))), None):
        return OptionProduct(exact, True)
    if set(_words(suffix)) - _PLAIN_WORDS:
        return None
    words = _words(re.sub(ANY_NAME, " ", family))
    roots = [root for word in words if (root := option_root(word, trade_date))]
    if weeklies := [root for root in roots if root.week]:
        return OptionProduct(weeklies[0], True) if len(set(weeklies)) == 1 else None
    rest = set(words) - _PLAIN_WORDS - {word for word in words if option_root(word, trade_date)}
    if len(rest) == 1 and (pair := _WEDNESDAYS.get(min(rest))):
        return _weeklies(OPTION_ROOTS[pair.monthly_root], WEDNESDAY)
    root = roots[0] if roots else _monthly_by_name(named_pair(heading), words, trade_date)
    weekdays = {_WEEKDAYS[word] for word in rest if word in _WEEKDAYS}
    if root is None or rest - _WEEKLY_WORDS - _WEEKDAYS.keys() or len(weekdays) > 1:
        return None
    return _weeklies(root, min(weekdays, default=FRIDAY)) if rest else OptionProduct(root, False)


def _weeklies(monthly: OptionRoot, weekday: int) -> OptionProduct | None:
    roots = [root for root in weeklies_beside(replace(monthly, weekday=weekday)) if root.weekday == weekday]
    return OptionProduct(roots[0], False) if roots else None


def _monthly_by_name(pair: Pair | None, words: list[str], trade_date: date) -> OptionRoot | None:
    """A bare name means the main series of its day, and `(EU)` the first European one while that lasted."""
    if pair is None:
        return None
    american, _, european, _ = pair.old_codes
    if _EUROPEAN_WORDS.intersection(words):
        code = european if trade_date < NEW_YORK_CUT_SINCE else pair.monthly_root
    else:
        code = american if trade_date <= LAST_AMERICAN_DAY else pair.monthly_root
    return option_root(code or pair.monthly_root, trade_date)


def is_currency_text(text: str) -> bool:
    return _CURRENCY_TEXT.search(text) is not None
