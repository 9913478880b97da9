"""CME's codes and listing rules. They are the fallback: where a source states a date or an underlying, it wins."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from core.market.calendars import CME, is_business_day, previous_business_day, roll_back, roll_forward
from core.market.pairs import PAIRS, Pair
from core.market.symbols import CODE, MONTH_LETTERS, globex_code, parse_symbol
from core.market.tenors import add_months

WEDNESDAY, FRIDAY = 2, 4
# Options that expired before this day stopped at 14:00 Chicago, five hours after the OTC cut.
NEW_YORK_CUT_SINCE = date(2019, 6, 10)
LAST_AMERICAN_DAY = date(2017, 6, 9)  # since then, a future's code on an option's row names its underlying


@dataclass(frozen=True)
class Series:
    """The options of one root and expiry."""

    name: str  # JPUV0
    expiry: date
    underlying: str  # the future that it delivers into: 6JZ0
    american: bool = False


@dataclass(frozen=True)
class FutureContract:
    symbol: str  # 6JZ0
    last_trade: date
    delivery: date


@dataclass(frozen=True)
class OptionRoot:
    """What an option's product code says."""

    code: str
    pair: Pair
    week: int = 0  # the n-th such weekday of the month; 0 for a monthly
    weekday: int = FRIDAY
    american: bool = False

    @property
    def names_future_too(self) -> bool:
        """Whether the same code is a future's, so that a symbol with no strike may well be the future."""
        return self.code == self.pair.future_root


def _roots_of(pair: Pair) -> list[OptionRoot]:
    roots = [OptionRoot(code, pair) for code in (pair.monthly_root, pair.old_globex_root) if code]
    for week in range(1, 6):
        roots += [OptionRoot(f"{code}{week}", pair, week, day) for day, code in enumerate(pair.weekday_prefixes)]
        roots.append(OptionRoot(f"{week}{pair.friday_suffix}", pair, week))
    if pair.monthly_root != pair.future_root:  # then the future's root was that of the American series
        roots += [OptionRoot(f"{pair.future_root}{week or ''}", pair, week, american=True) for week in range(6)]
    return roots


# Globex codes. The American roots (6E, 6E1 to 6E5) and the first European ones (XT, XJ) ended in 2017.
OPTION_ROOTS = {root.code: root for pair in PAIRS.values() for root in _roots_of(pair)}
FUTURE_ROOTS = {pair.future_root: pair for pair in PAIRS.values()}


def nth_weekday(year: int, month: int, weekday: int, n: int) -> date | None:
    first = date(year, month, 1)
    day = first + timedelta(days=(weekday - first.weekday()) % 7 + 7 * (n - 1))
    return day if day.month == month else None


def third_wednesday(year: int, month: int) -> date:
    return date(year, month, 15 + (WEDNESDAY - date(year, month, 15).weekday()) % 7)


def month_code(year: int, month: int) -> str:
    return f"{MONTH_LETTERS[month - 1]}{year % 10}"


def split_code(code: str, trade_date: date) -> tuple[str, int, int] | None:
    """`JPUV0`, or a vendor's spelling of it, as root, year and month: the first year that fits, from last year on."""
    symbol = parse_symbol(code)
    match = CODE.fullmatch(symbol.code)
    if match is None or symbol.suffix:
        return None
    first = trade_date.year - 1
    year = first + (int(match[3]) - first) % 10 ** len(match[3])
    return match[1], year, MONTH_LETTERS.index(match[2]) + 1


def series_in(text: str) -> list[str]:
    """The codes of the European series that a title or a file's name mentions, in Globex's spelling."""
    codes = (CODE.fullmatch(globex_code(word, of_option=True)) for word in re.findall("[A-Z0-9]+", text.upper()))
    roots = {code[0]: OPTION_ROOTS.get(code[1]) for code in codes if code}
    return [code for code, root in roots.items() if root and not (root.american or root.names_future_too)]


def scheduled_expiry(root: OptionRoot, year: int, month: int) -> date | None:
    """The expiry before holidays are considered; None where the month has no such week."""
    if root.week:
        return nth_weekday(year, month, root.weekday, root.week)
    return third_wednesday(year, month) - timedelta(days=12)


def monthly_expiry(year: int, month: int) -> date:
    return roll_back(third_wednesday(year, month) - timedelta(days=12), CME)


@lru_cache(maxsize=4096)
def future_contract(pair: Pair, year: int, month: int) -> FutureContract:
    wednesday = last_trade = third_wednesday(year, month)
    for _ in range(pair.spot_lag_days):
        last_trade = previous_business_day(last_trade, "USD", CME)
    delivery = roll_forward(wednesday, pair.currency, "USD")
    return FutureContract(pair.future_root + month_code(year, month), last_trade, delivery)


@lru_cache(maxsize=16_384)
def underlying_future(pair: Pair, option_expiry: date) -> FutureContract:
    """The first quarterly future whose own monthly option expires on or after this option."""
    month = add_months(option_expiry.replace(day=1), -option_expiry.month % 3)
    if monthly_expiry(month.year, month.month) < option_expiry:
        month = add_months(month, 3)
    return future_contract(pair, month.year, month.month)


def series_of(root: OptionRoot, year: int, month: int) -> Series | None:
    """The series as the rules have it; None where the month has no such week.

    An expiry on an exchange holiday moves to the business day before. That is CME's rule for Fridays, and our
    assumption for the other weekdays: see `expiry_is_assumed`.
    """
    scheduled = scheduled_expiry(root, year, month)
    if scheduled is None:
        return None
    expiry = roll_back(scheduled, CME)
    underlying = underlying_future(root.pair, expiry).symbol
    return Series(root.code + month_code(year, month), expiry, underlying, root.american)


def expiry_is_assumed(root: OptionRoot, year: int, month: int) -> bool:
    """Whether a Monday to Thursday weekly falls on a holiday, for which CME publishes no rule."""
    scheduled = scheduled_expiry(root, year, month)
    return scheduled is not None and root.weekday != FRIDAY and not is_business_day(scheduled, CME)


@lru_cache(maxsize=16_384)
def parse_series(code: str, trade_date: date) -> tuple[Pair, Series] | None:
    """The series that a code such as `JPUV0` or `MO3Q6` names; None if it is no FX option of ours."""
    parts = split_code(code, trade_date)
    if parts is None or parts[0] not in OPTION_ROOTS:
        return None
    root = OPTION_ROOTS[parts[0]]
    series = series_of(root, parts[1], parts[2])
    return None if series is None else (root.pair, series)


@lru_cache(maxsize=16_384)
def parse_future(code: str, trade_date: date) -> tuple[Pair, FutureContract] | None:
    """The future that a code such as `6JZ0` names; None if it is not one of ours."""
    parts = split_code(code, trade_date)
    if parts is None or parts[0] not in FUTURE_ROOTS:
        return None
    pair = FUTURE_ROOTS[parts[0]]
    return pair, future_contract(pair, parts[1], parts[2])


def series_named_by(code: str, trade_date: date) -> Series | None:
    """The European series that a code names beyond doubt. `6MU6` names none, since it is also a future."""
    option = parse_series(code, trade_date)
    return option[1] if option and not option[1].american and not parse_future(code, trade_date) else None


def option_symbol(pair: Pair, series_name: str, is_call: bool, strike: float) -> str:
    """`JPUV0 C0935`. CME cuts the strike's digits short, so 0.009325 is 0932."""
    digits = int(strike / pair.symbol_strike_unit + 1e-6)
    return f"{series_name} {'C' if is_call else 'P'}{digits:04d}"


@lru_cache(maxsize=4096)
def listed_series(pair: Pair, trade_date: date) -> tuple[Series, ...]:
    """The European series with time left on a trade date: twelve monthlies, and four weeks of each weekday."""
    months = [add_months(trade_date.replace(day=1), ahead) for ahead in range(14)]
    monthlies = [series_of(OPTION_ROOTS[pair.monthly_root], month.year, month.month) for month in months]
    listed = [series for series in monthlies if series and series.expiry > trade_date][:12]
    by_slot = {(root.weekday, root.week): root for root in _roots_of(pair) if root.week and not root.american}
    taken = {series.expiry for series in listed} | {trade_date}
    # Latest first, so that a Friday moved by a holiday takes Thursday's place.
    for ahead in range(28, 0, -1):
        day = trade_date + timedelta(days=ahead)
        root = by_slot.get((day.weekday(), (day.day + 6) // 7))
        if root is None or expiry_is_assumed(root, day.year, day.month):
            continue
        series = series_of(root, day.year, day.month)
        if series and series.expiry > trade_date and series.expiry not in taken:
            listed.append(series)
            taken.add(series.expiry)
    return tuple(sorted(listed, key=lambda series: series.expiry))
