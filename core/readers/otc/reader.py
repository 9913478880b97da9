"""OTC vols, uploaded or pasted as users have them."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from typing import TypeVar

from core.errors import InputError
from core.market.conventions import CONVENTIONS, find_conventions
from core.market.pairs import PAIRS, find_pair
from core.quotes.otc_run import STRANGLES, MissingFactError, OtcFacts, OtcQuote, OtcRun, Strangle
from core.readers import limits
from core.readers.otc.cells import Account, Cell, read_cells
from core.readers.otc.labels import Label
from core.readers.otc.strays import find_strays, widest_range
from core.readers.otc.units import in_fractions, is_structure
from core.readers.reading import Document
from core.readers.tables.cells import names_around, nearest_names, pair_names_in, quoted, reversed_pair
from core.readers.tables.dates import date_in, day_first_in, parse_day, read_either_way
from core.readers.tables.sheets import Sheet, read_sheets
from core.readers.tables.table import unclear_date
from core.readers.unpack import only_document

Fact = TypeVar("Fact", date, str)
_Key = tuple[date, str, str, str]  # day, pair, tenor, column
_Numbers = dict[str, tuple[float, Sheet, int]]  # by statistic: the fraction, and where it stands
_Source = tuple[str, tuple[str, ...]]  # a sheet's name, and the titles above a table

_VOL_RANGE = (0.005, 1.5)
_LARGEST_STRUCTURE = 0.3
_DEVIATIONS = 2.0
_NO_FACTS = OtcFacts()
_EXAMPLE = "Lay it out like `Tenor, ATM, 25D RR, 25D BF`, with a row for each tenor."
_SAYS = {
    "cme": r"conventions?\W+cme\b|\bcme conventions?",
    "bloomberg": r"conventions?\W+bloomberg\b|\bbloomberg conventions?",
    "interbank": r"\binterbank\b",
    "smile": r"\bsmile\W+(?:strangle|fl[yi]|butterfl|bf)|(?:strangle|fly|bf\d*|conventions)\W+smile\b",
    "broker": r"\b(?:broker|market)\W+(?:strangle|fl[yi]|butterfl|bf)|(?:strangle|fly|bf\d*|conventions)\W+broker\b",
}


def read_otc(document: Document, facts: OtcFacts = _NO_FACTS) -> OtcRun:
    """Raises MissingFactError where neither the file nor `facts` gives the date or the pair."""
    if facts.strangle not in (None, *STRANGLES):
        raise InputError(f"Unknown strangle {facts.strangle!r}. Use {' or '.join(STRANGLES)}.")
    document = only_document(document)
    limits.check_size(document.name, len(document.content), limits.MAX_TYPED_BYTES)
    account = Account()
    sheets = [(sheet, list(_named(sheet, account))) for sheet in read_sheets(document)]
    if not any(cells for _, cells in sheets):
        raise _no_vols(document, account)
    found = _gather(document, sheets, facts, account)
    quotes = _plausible(_without_placeholders(found, account), account)
    if not quotes:
        raise _no_vols(document, account)
    conventions, strangle = _conventions(
        facts, any(cell.label.is_ticker for _, cells in sheets for cell in cells), account
    )
    return OtcRun(nearest_names(document.name)[0], tuple(quotes), conventions, strangle, tuple(account.lines()))


def _no_vols(document: Document, account: Account) -> InputError:
    return InputError(f"{document.name}: {' '.join(['no OTC vols were found.', *account.lines()[:3], _EXAMPLE])}")


def _named(sheet: Sheet, account: Account) -> Iterator[Cell]:
    """The numbers of our pairs whose tenor and column are known."""
    for cell in read_cells(sheet, account):
        label = cell.label
        if label.column in ("RR", "BF"):
            account.note(f"{label.column} without a delta is assumed to be 25Δ.")
            label = label._replace(column=label.column + "25")
        elif not label.column and label.is_vol:
            account.note("Vols without a delta are assumed to be ATM.")
            label = label._replace(column="ATM")
        if label.pair and not _is_ours(sheet, cell.line, label.pair, account):
            continue
        if label.tenor and label.column:
            yield cell if label is cell.label else cell._replace(label=label)
        else:
            lacks = "its tenor" if label.column else "whether it is ATM, a delta, RR or BF"
            account.fault(lacks, sheet.place(cell.line), f"{cell.value:g} is left out, because nothing says {lacks}.")


def _is_ours(sheet: Sheet, line: int, name: str, account: Account) -> bool:
    if pair := reversed_pair(name):
        message = f"{name} is the wrong way up, so calls and puts are in doubt. Give the vols as {pair.name}'s."
        raise InputError(f"{sheet.file}: {sheet.place(line)}: {message}")
    if name not in PAIRS:
        account.note(f"{name} is left out: it is not one of the six pairs.")
    return name in PAIRS


def _gather(
    document: Document, sheets: list[tuple[Sheet, list[Cell]]], facts: OtcFacts, account: Account
) -> dict[_Key, _Numbers]:
    undated = {(sheet.tab, cell.titles) for sheet, cells in sheets for cell in cells if not cell.day}
    unpaired = {(sheet.tab, cell.titles) for sheet, cells in sheets for cell in cells if not cell.label.pair}
    stated_pair = find_pair(facts.pair).name if facts.pair else None
    pairs = _around(document, unpaired, stated_pair, _one_pair, "pair", account)
    days = _around(document, undated, facts.day, date_in, "date", account)
    found: dict[_Key, _Numbers] = defaultdict(dict)
    for sheet, cells in sheets:
        unit = 1.0 if in_fractions(sheet, cells, account) else 100.0
        day_first = _day_first(sheet, cells, facts.day, account)
        for line, written, label, value, titles in cells:
            day = parse_day(written, day_first) if written else days[sheet.tab, titles]
            pair = label.pair or pairs[sheet.tab, titles]
            if day is None:
                account.fault("day", sheet.place(line), f"{quoted(written)} is not a date; its vol is left out.")
            elif pair in PAIRS or _is_ours(sheet, line, pair, account):
                column, statistic, sign = _in_base_currency(sheet, line, label, pair)
                value = round(sign * value / (100.0 if label.in_percent else unit), 12) + 0.0
                first = found[day, pair, label.tenor, column].setdefault(statistic, (value, sheet, line))
                if first[0] != value:
                    raise InputError(
                        f"{sheet.file}: {sheet.place(line)}: {pair} {label.tenor} {column} has a second {statistic} "
                        f"on {day}, after that of {first[1].place(first[2])}. Keep one, or add a date or pair column."
                    )
    return found


def _day_first(sheet: Sheet, cells: list[Cell], stated: date | None, account: Account) -> bool:
    """Where the dates leave the order open, the date that the user states may be one of them."""
    written = {cell.day: None for cell in cells}
    day_first, doubtful = day_first_in(written)
    if day_first is not None:
        return day_first
    readings = {order: {cell: parse_day(cell, order) for cell in written} for order in (True, False)}
    is_mixed = not read_either_way(written)
    fits = [order for order, days in readings.items() if stated and stated in days.values()]
    if len(fits) == 1 and not is_mixed:
        account.note(f"{quoted(doubtful)} is read as {readings[fits[0]][doubtful]}, to agree with the date {stated}.")
        return fits[0]
    line = next(cell.line for cell in cells if cell.day == doubtful)
    message = f"{sheet.file}: {sheet.place(line)}: {unclear_date(doubtful)}"
    raise InputError(message) if stated or is_mixed else MissingFactError(f"{message} Or state its date.", "day")


def _one_pair(text: str) -> str | None:
    return names[0] if len(names := pair_names_in(text)) == 1 else None


def _around(
    document: Document,
    sources: set[_Source],
    stated: Fact | None,
    find: Callable[[str], Fact | None],
    what: str,
    account: Account,
) -> dict[_Source, Fact]:
    """The date or pair of each table that has no column for it."""
    guesses: dict[_Source, tuple[Fact, str]] = {}
    for tab, titles in sorted(sources):
        places = [(title, "the title") for title in titles] + names_around(document.name, tab)
        if guess := next(((fact, place) for text, place in places if (fact := find(text))), None):
            guesses[tab, titles] = guess
    # Titles that tell several tables apart are no guess.
    if stated and len({fact for fact, _ in guesses.values()}) < 2:
        for fact, place in guesses.values():
            if fact != stated:
                account.note(f"The {what} is {stated}, as you state, although {place} says {fact}.")
        return dict.fromkeys(sources, stated)
    if not stated and len(guesses) < len(sources):
        example = "2026-06-10" if what == "date" else "EURUSD"
        message = f"{document.name}: it does not say its {what}. State it, like {example}, or add a `{what}` column."
        raise MissingFactError(message, "day" if what == "date" else "pair")
    for fact, place in guesses.values():
        weekend = (
            f" It is a {fact:%A}, when CME has no prices." if isinstance(fact, date) and fact.weekday() > 4 else ""
        )
        account.note(f"The {what} {fact} is taken from {place}.{weekend}")
    return (dict.fromkeys(sources, stated) if stated else {}) | {key: fact for key, (fact, _) in guesses.items()}


def _in_base_currency(sheet: Sheet, line: int, label: Label, pair: str) -> tuple[str, str, float]:
    """Column, statistic and sign. A yen call is a dollar put."""
    column, statistic = label.column, label.statistic
    if label.currency and label.currency not in (pair[:3], pair[3:]):
        message = f"the header names {label.currency}, which is no part of {pair}. Check the pair."
        raise InputError(f"{sheet.file}: {sheet.place(line)}: {message}")
    if label.currency != pair[3:] or column == "ATM" or column.startswith("BF"):
        return column, statistic, 1.0
    if column.startswith("RR"):
        is_level = statistic in ("mid", "bid", "ask")
        return column, {"bid": "ask", "ask": "bid"}.get(statistic, statistic), -1.0 if is_level else 1.0
    return column[:-1] + ("P" if column.endswith("C") else "C"), statistic, 1.0


def _fault(key: _Key, numbers: _Numbers, kind: str, outcome: str, account: Account) -> None:
    _, sheet, line = next(iter(numbers.values()))
    account.fault(kind + outcome, sheet.place(line), f"{' '.join(key[1:])} {kind}; {outcome}.")


def _without_placeholders(found: dict[_Key, _Numbers], account: Account) -> dict[_Key, _Numbers]:
    """A risk reversal may be zero, but not beside a vol of zero, nor in a tenor of nothing but zeros."""
    tenors: dict[tuple, list[_Key]] = defaultdict(list)
    for key in found:
        tenors[key[:3]].append(key)
    for keys in tenors.values():
        zeros = [key for key in keys if not any(number[0] for number in found[key].values())]
        if len(zeros) == len(keys) > 1 or not all(is_structure(key[3]) for key in zeros):
            for key in zeros:
                _fault(key, found.pop(key), "is a zero that stands for no quote", "it is left out", account)
    return found


def _plausible(found: dict[_Key, _Numbers], account: Account) -> list[OtcQuote]:
    quotes = sorted(quote for key, numbers in found.items() if (quote := _quote(key, numbers, account)))
    gone = set()
    for quote, kind, kept in find_strays(quotes):
        key = quote.day, quote.pair, quote.tenor, quote.column
        _fault(key, found[key], kind, "check it" if kept else "it is left out", account)
        if not kept:
            gone.add(quote)
    return [quote for quote in quotes if quote not in gone]


def _quote(key: _Key, numbers: _Numbers, account: Account) -> OtcQuote | None:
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


def _conventions(facts: OtcFacts, has_tickers: bool, account: Account) -> tuple[str, Strangle]:
    text = "\n".join(dict.fromkeys(account.statements)).lower().replace("_", " ")
    said = {name for name, pattern in _SAYS.items() if re.search(pattern, text)}
    conventions = [find_conventions(facts.conventions).name] if facts.conventions else [*said & {*CONVENTIONS}]
    strangles = [facts.strangle] if facts.strangle else [name for name in STRANGLES if name in said]
    if len(conventions) != 1:
        conventions = ["bloomberg" if has_tickers else "interbank"]
        cause = ", since the file has Bloomberg's tickers" if has_tickers else ""
        account.note(f"{conventions[0].title()} conventions are assumed for deltas, ATM and tenor dates{cause}.")
    if len(strangles) != 1:
        strangles = ["smile" if conventions == ["bloomberg"] else "broker"]
        kind = "smile strangles, as Bloomberg's are" if strangles == ["smile"] else "broker (market) strangles"
        account.note(f"Butterflies are assumed to be {kind}.")
    return conventions[0], strangles[0]
