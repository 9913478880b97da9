"""How CME's settlement report and Daily Bulletin name months, currencies and option products."""

import re
from datetime import date

from core.market.contracts import NEW_YORK_CUT_SINCE, OPTION_ROOTS, OptionRoot
from core.market.pairs import PAIRS, Pair

_MONTH_NAMES = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
MONTHS = {name: number for number, name in enumerate(_MONTH_NAMES, 1)} | {"JLY": 7}
MONTH = rf"(?:{'|'.join(MONTHS)})\d\d"  # a pattern: DEC26

CURRENCY_NAMES = {
    "EURUSD": r"EURO ?FX|EUR/USD",
    "USDJPY": r"JAP(?:AN|ANESE)? YEN|J-YEN|JPY/USD",
    "GBPUSD": r"BRIT(?:ISH)? (?:PND|POUND)|GBP/USD",
    "AUDUSD": r"AUST(?:RALIAN?)? (?:DLR|DOLLAR)|AUSSIE|AUD/USD",
    "USDCAD": r"CAN(?:ADA|ADIAN)? (?:DLR|DOLLAR)|CAD/USD",
    "USDCHF": r"SWISS FRA?NC|CHF/USD",
}
_OTHER_PRODUCT = re.compile(
    r"CROSS|\bX/?RATE|\bTEST|MICRO|MINI|\bVOL|VARIANCE|ZEAL|\bNZD?\b|PESO|\bMEX|BRAZIL|RAND\b|RUBLE|RENMINBI"
    r"|[A-Z]/(?!U[. ]?S| )"  # a rate against anything but USD
)

# Clearing and report codes of the futures.
FUTURE_CODES = {
    code: PAIRS[name]
    for name, codes in {
        "EURUSD": ("6E", "EC"),
        "USDJPY": ("6J", "JY", "J1"),
        "GBPUSD": ("6B", "BP", "NB"),
        "AUDUSD": ("6A", "AD"),
        "USDCAD": ("6C", "CD", "C1"),
        "USDCHF": ("6S", "SF", "E1"),
    }.items()
    for code in codes
}

# Monthly and weekly codes of the American series, then of the first European ones.
LEGACY_CODES = {
    "EURUSD": ("ZC", "{}X", "YT", "{}T"),
    "USDJPY": ("OJ", "{}J", "YJ", "{}Y"),
    "GBPUSD": ("OB", "{}B", "YB", "{}P"),
    "AUDUSD": ("ZA", "{}A", "XA", "AD{}"),
    "USDCAD": ("OV", "{}C", "YD", "{}D"),
    "USDCHF": ("OF", "{}S", "YS", "{}W"),
}
LAST_AMERICAN_DAY = date(2017, 6, 9)
_LEGACY_ROOTS = {
    code.format(week): OptionRoot(code.format(week), PAIRS[name], week, american=position < 2)
    for name, codes in LEGACY_CODES.items()
    for position, code in enumerate(codes)
    for week in (range(1, 6) if "{}" in code else (0,))
}


def parse_month(label: str) -> tuple[int, int]:
    """`DEC26` as year and month."""
    return 2000 + int(label[3:]), MONTHS[label[:3]]


def option_root(code: str, trade_date: date) -> OptionRoot | None:
    """CME gives dead codes to new products, so an old code counts only while its series could be listed."""
    root = OPTION_ROOTS.get(code) or _LEGACY_ROOTS.get(code)
    if root is None or (root.american and trade_date > LAST_AMERICAN_DAY):
        return None
    return None if code in _LEGACY_ROOTS and trade_date >= NEW_YORK_CUT_SINCE else root


def weeklies_beside(root: OptionRoot) -> list[OptionRoot]:
    """The weeklies of that root's weekday and style."""
    legacy = LEGACY_CODES[root.pair.name]
    if root.code in _LEGACY_ROOTS:
        return [_LEGACY_ROOTS[legacy[1 if root.american else 3].format(week)] for week in range(1, 6)]
    kind = (root.pair, root.weekday, root.american)
    return [one for one in OPTION_ROOTS.values() if one.week and (one.pair, one.weekday, one.american) == kind]


def is_other_product(description: str) -> bool:
    """Whether upper-case text names a cross rate, another currency, a small contract or a test."""
    return _OTHER_PRODUCT.search(description) is not None


def named_pair(description: str) -> Pair | None:
    """The one pair of ours that upper-case text names."""
    names = [name for name, pattern in CURRENCY_NAMES.items() if re.search(pattern, description)]
    return PAIRS[names[0]] if len(names) == 1 else None
