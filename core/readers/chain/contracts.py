"""Which contract a row of a chain stands for. What the row states wins; CME's rules fill in the rest."""

import re
from dataclasses import replace
from datetime import date, datetime, time
from functools import lru_cache
from typing import NamedTuple

from core.market import contracts
from core.market.clock import CHICAGO
from core.market.contracts import FUTURE_ROOTS, LAST_AMERICAN_DAY, OPTION_ROOTS, FutureContract, OptionRoot, Series
from core.market.pairs import PAIRS, Pair, lookup_pair
from core.market.symbols import globex_code
from core.market.tenors import add_months
from core.readers.tables.cells import parse_number, quoted
from core.readers.tables.dates import month_in, parse_stamp

KINDS = {
    word: kind
    for kind, words in {
        "C": "C CALL CALLS",
        "P": "P PUT PUTS",
        "F": "F FUT FUTURE FUTURES",
        "S": "S SPOT CASH",
        "O": "O OPT OPTION OPTIONS OOF FOP",
    }.items()
    for word in words.split()
}


class RowError(Exception):
    """Why a row is left out: the kind of fault, by which rows are counted together, and the message.

    A message that ends with a role in braces is to end with the flag that would give that role.
    """


class Facts(NamedTuple):
    """A row's cells that bear on its contract."""

    code: str  # the symbol up to its strike
    symbol_side: str
    root: str
    pair: str
    type: str
    right: str
    expiry: str
    month: str
    underlying: str
    exercise: str
    has_strike: str  # empty if not

    @property
    def is_struck(self) -> bool:
        return bool(self.has_strike or self.symbol_side)


class Contract(NamedTuple):
    pair: Pair
    listed: Series | FutureContract | None  # None for spot
    is_call: bool = False
    otc_spelling: bool = False  # a spot called USDJPY, not JPYUSD
    remark: str = ""  # where the row and the rules differ


def expiry_date(cell: str, day_first: bool) -> date | None:
    stamp = parse_stamp(cell, day_first)
    if not isinstance(stamp, datetime):
        return stamp
    return (stamp.astimezone(CHICAGO) if stamp.tzinfo and stamp.time() != time() else stamp).date()


def representative_day(trade_date: date) -> date:
    """A day on which every row means what it means on `trade_date`, so that a year's rows are identified once."""
    if trade_date.year == LAST_AMERICAN_DAY.year and trade_date <= LAST_AMERICAN_DAY:
        return LAST_AMERICAN_DAY
    return date(trade_date.year, 12, 31)


def identify(facts: Facts, trade_date: date, day_first: bool) -> Contract:
    """Raises RowError."""
    parts = contracts.split_code(facts.code, trade_date)
    if parts and parts[0] not in OPTION_ROOTS:
        parts = None
    product = parts[0] if parts else facts.code or globex_code(facts.root.upper(), of_option=bool(facts.has_strike))
    root = OPTION_ROOTS.get(product)
    pair = root.pair if root else _pair(product, facts, trade_date)
    if not root and not parts:
        root = OPTION_ROOTS.get(globex_code(facts.root.upper(), of_option=bool(facts.has_strike)))
    expiry = expiry_date(facts.expiry, day_first) if facts.expiry else None
    month = parts[1:] if parts else _month(facts.month, day_first) or (None if expiry else month_in(facts.expiry))
    if facts.expiry and not expiry and not month_in(facts.expiry):
        raise RowError("expiry", f"the expiry {quoted(facts.expiry)} is not a date. Write it like 2026-07-02")
    kind = _kind(facts, root, bool(month or expiry))
    if kind == "S":
        spelling = re.sub("[^A-Z]", "", (facts.code or facts.pair).upper())
        return Contract(pair, None, otc_spelling=pair.inverted and spelling == pair.name)
    if kind == "F":
        if root and not root.names_future_too:
            raise RowError("type", f"{product} is an option's code, but the type is a future. Correct one of them")
        return Contract(pair, _future(pair, month, expiry))
    if root and _is_the_underlyings(root, parts[1:] if parts else None, expiry, trade_date):
        facts = facts._replace(underlying=facts.underlying or (facts.code if parts else ""))
        root, month = None, None if parts else month
    series, remark = _series(pair, root, month, expiry)
    if (underlying := _underlying(facts.underlying, pair, trade_date)) and underlying != series.underlying:
        remark += f" {series.name} delivers into {series.underlying} by CME's rules; the stated {underlying} is used."
        series = replace(series, underlying=underlying)
    if facts.exercise[:1].upper() in ("A", "E"):
        series = replace(series, american=facts.exercise[0].upper() == "A")
    return Contract(pair, series, kind == "C", remark=remark.strip())


def _is_the_underlyings(root: OptionRoot, month: tuple[int, int] | None, expiry: date | None, trade_date: date) -> bool:
    """Whether the code on an option's row, with the month that it spells, is that of its future."""
    if root.american:
        return trade_date > LAST_AMERICAN_DAY
    if not (root.names_future_too and expiry):
        return False
    return month is None or expiry != contracts.monthly_expiry(*month)


def _pair(product: str, facts: Facts, trade_date: date) -> Pair:
    if product:
        if pair := lookup_pair(product.removesuffix("SPOT")) or (product == "SPOT" and lookup_pair(facts.pair)):
            return pair
        raise RowError("symbol", f"{quoted(product)} is no CME option, future or spot that can be converted")
    if pair := lookup_pair(facts.pair) or lookup_pair(facts.underlying):
        return pair
    if future := contracts.parse_future(facts.underlying, trade_date):
        return future[0]
    if pair := FUTURE_ROOTS.get((facts.pair or facts.underlying).upper()):
        return pair
    if facts.pair:
        raise RowError("symbol", f"{quoted(facts.pair)} is not one of {', '.join(PAIRS)}")
    raise RowError("pair", "nothing names the currency. State it with {pair}")


def _month(cell: str, day_first: bool) -> tuple[int, int] | None:
    if not cell:
        return None
    if day := expiry_date(cell, day_first):  # a spreadsheet makes a date of JUL26
        return day.year, day.month
    return month_in(cell)


def _kind(facts: Facts, root: OptionRoot | None, has_date: bool) -> str:
    stated = {facts.symbol_side}
    for cell in filter(None, (facts.type, facts.right)):
        if cell.upper() in KINDS:
            stated.add(KINDS[cell.upper()])
        elif not facts.symbol_side:
            raise RowError("type", f"the type {quoted(cell)} is not known. Write C, P, F or S")
    stated.discard("")
    if stated & {"C", "P"}:
        stated.discard("O")
    if len(stated) > 1:
        raise RowError("type", f"the symbol and the type disagree ({' and '.join(sorted(stated))}). Correct one")
    if stated and stated != {"O"}:
        return stated.pop()
    if stated or facts.has_strike or (root and not root.names_future_too):
        raise RowError("side", "nothing says whether this is a call or a put. State it with {right}")
    return "F" if root or has_date else "S"


def _future(pair: Pair, month: tuple[int, int] | None, last_trade: date | None) -> FutureContract:
    if last_trade and not month:
        month = last_trade.year, last_trade.month
    if not month:
        raise RowError("month", f"nothing says which future this is. Give a symbol like {pair.future_root}U6")
    contract = contracts.future_contract(pair, *month)
    return replace(contract, last_trade=last_trade) if last_trade and last_trade != contract.last_trade else contract


@lru_cache(maxsize=16_384)
def _series(
    pair: Pair, root: OptionRoot | None, month: tuple[int, int] | None, expiry: date | None
) -> tuple[Series, str]:
    if expiry and not (root and month):
        listed = _expiring_on(pair, expiry, root)
        if listed or root is None:
            underlying = contracts.underlying_future(pair, expiry).symbol
            unlisted = Series(f"{pair.currency}{expiry:%y%m%d}", expiry, underlying)
            return (listed, "") if listed else (unlisted, f"CME's rules list no {pair.name} option for {expiry}.")
        month = expiry.year, expiry.month
    if month is None:
        raise RowError("month", "nothing says when this option expires. State it with {expiry}")
    root = root or OPTION_ROOTS[pair.monthly_root]
    name, by_rule = root.code + contracts.month_code(*month), contracts.series_of(root, *month)
    if expiry is None:
        if by_rule is None:
            raise RowError("week", f"{name} names a week that its month does not have. Give its `expiry`")
        assumed = contracts.expiry_is_assumed(root, *month)
        return by_rule, f"{name} falls on a holiday; its expiry is assumed to be {by_rule.expiry}." if assumed else ""
    if by_rule is None:
        return Series(name, expiry, contracts.underlying_future(pair, expiry).symbol, root.american), ""
    if by_rule.expiry == expiry:
        return by_rule, ""
    remark = f"{name} expires on {by_rule.expiry} by CME's rules; the stated {expiry} is used."
    return replace(by_rule, expiry=expiry), remark


def _expiring_on(pair: Pair, expiry: date, root: OptionRoot | None) -> Series | None:
    """The monthly comes first, then Fridays: a Friday moved by a holiday takes Thursday's place."""
    roots = [root] if root else [one for one in OPTION_ROOTS.values() if one.pair is pair and not one.american]
    for one in sorted(roots, key=lambda one: (one.week > 0, -one.weekday)):
        for month in (expiry, add_months(expiry, 1)):
            series = contracts.series_of(one, month.year, month.month)
            moved = root is None and contracts.expiry_is_assumed(one, month.year, month.month)
            if series and series.expiry == expiry and not moved:
                return series
    return None


def _underlying(cell: str, pair: Pair, trade_date: date) -> str:
    """Empty where the cell names no one future: many files put the currency there, or the future's price."""
    if not cell:
        return ""
    future = contracts.parse_future(cell.lstrip("/"), trade_date)
    if future and future[0] is pair:
        return future[1].symbol
    if lookup_pair(cell) is pair or cell.upper() == pair.future_root or parse_number(cell) is not None:
        return ""
    example = f"{pair.future_root}U6"
    raise RowError("underlying", f"the underlying {quoted(cell)} is no {pair.name} future. Write it like {example}")
