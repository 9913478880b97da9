"""How CME's settlement report and Daily Bulletin name months, currencies and option products."""

import re
from datetime import date

from core.market.contracts import LAST_AMERICAN_DAY, NEW_YORK_CUT_SINCE, OPTION_ROOTS, OptionRoot
from core.market.pairs import PAIRS, Pair

_MONTH_NAMES = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
MONTHS = {name: number for number, name in enumerate(_MONTH_NAMES, 1)} | {"JLY": 7}
MONTH = rf"(?:{'|'.join(MONTHS)})\d\d"  # a pattern: DEC26

ANY_NAME = "|".join(pair.printed_name for pair in PAIRS.values())  # a pattern
_OTHER_KIND = re.compile(
    r"CROSS|\bX/?RATE|\bTEST|MICRO|MINI|\bVOL|VARIANCE"
    r"|[A-Z]/(?!U[. ]?S| )"  # a rate against anything but USD
)
_OTHER_CURRENCY = re.compile(r"PESO|BRAZIL|RAND\b|RUBLE|RENMINBI")

# Globex, clearing and report codes of the futures.
FUTURE_CODES = {code: pair for pair in PAIRS.values() for code in (pair.future_root, *pair.clearing_codes)}
_BULLETIN_ROOTS = {
    pair.bulletin_monthly_code: OPTION_ROOTS[pair.monthly_root] for pair in PAIRS.values() if pair.bulletin_monthly_code
}
_LEGACY_ROOTS = {
    code.format(week): OptionRoot(code.format(week), pair, week, american=position < 2)
    for pair in PAIRS.values()
    for position, code in enumerate(pair.old_codes)
    if code
    for week in (range(1, 6) if "{}" in code else (0,))
}


def parse_month(label: str) -> tuple[int, int]:
    """`DEC26` as year and month."""
    return 2000 + int(label[3:]), MONTHS[label[:3]]


def option_root(code: str, trade_date: date) -> OptionRoot | None:
    """CME gives dead codes to new products, so an old code counts only while its series could be listed."""
    root = OPTION_ROOTS.get(code) or _BULLETIN_ROOTS.get(code) or _LEGACY_ROOTS.get(code)
    if root is None or (root.american and trade_date > LAST_AMERICAN_DAY):
        return None
    return None if code in _LEGACY_ROOTS and trade_date >= NEW_YORK_CUT_SINCE else root


def weeklies_beside(root: OptionRoot) -> list[OptionRoot]:
    """The weeklies of that root's weekday and style."""
    if root.code in _LEGACY_ROOTS:
        code = root.pair.old_codes.american_weekly if root.american else root.pair.old_codes.european_weekly
        return [_LEGACY_ROOTS[code.format(week)] for week in range(1, 6)] if code else []
    kind = (root.pair, root.weekday, root.american)
    return [one for one in OPTION_ROOTS.values() if one.week and (one.pair, one.weekday, one.american) == kind]


def is_other_product(description: str) -> bool:
    """Whether upper-case text names a cross rate, another currency, a small contract or a test."""
    return _OTHER_KIND.search(description) is not None or _names_other_currency(description)


def _names_other_currency(description: str) -> bool:
    return _OTHER_CURRENCY.search(re.sub(ANY_NAME, " ", description)) is not None


def _pairs_named(description: str) -> list[Pair]:
    return [pair for pair in PAIRS.values() if re.search(pair.printed_name, description)]


def named_pair(description: str) -> Pair | None:
    """The one pair of ours that upper-case text names."""
    pairs = _pairs_named(description)
    return pairs[0] if len(pairs) == 1 else None


def section_pair(title: str) -> Pair | None:
    """The pair to try for a heading that names none: the main one of a section that holds only currencies of ours."""
    return None if _names_other_currency(title) else next(iter(_pairs_named(title)), None)
