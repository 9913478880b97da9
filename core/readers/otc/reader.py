"""OTC vols, uploaded or pasted as users have them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from typing import TypeVar

from core.errors import InputError
from core.market.conventions import CONVENTIONS, find_conventions
from core.market.pairs import PAIRS, find_pair
from core.quotes.otc_run import STRANGLES, MissingFactError, OtcFacts, OtcRun, Strangle
from core.readers import limits
from core.readers.document import Document
from core.readers.otc.account import Account
from core.readers.otc.cells import Cell, read_cells
from core.readers.otc.checks import Key, Numbers, sound_quotes
from core.readers.otc.expiries import nearest_reading, unusual_expiries
from core.readers.otc.headers import is_quote
from core.readers.otc.layout import LABELS, OTC, propose_otc, value_labels
from core.readers.otc.sides import has_signs, in_base_currency
from core.readers.otc.summary_view import as_plain_table
from core.readers.otc.units import in_fractions
from core.readers.paths import PathName
from core.readers.straddles import STRADDLES_ONLY, holds_straddles
from core.readers.tables.cells import name_key, names_around, nearest_names, pair_names_in, quoted, reversed_pair
from core.readers.tables.date_order import ORDERS, UnclearOrderError, is_day_first, only_order
from core.readers.tables.dates import date_in, parse_day
from core.readers.tables.proposal import NO_LAYOUTS, Layouts
from core.readers.tables.reader import likeliest_proposal
from core.readers.tables.sheets import Sheet, first_rows, read_sheets
from core.readers.unpack import only_document

Fact = TypeVar("Fact", date, str)
_Source = tuple[str, tuple[str, ...]]  # a sheet's name, and the titles above a table

_NO_FACTS = OtcFacts()
_EXAMPLE = "Lay it out like `Tenor, ATM, 25D RR, 25D BF`, with a row for each tenor."
_SMILE_STRANGLES = {"bloomberg": "Bloomberg's", "cme-screen": "CME's"}  # by conventions: whose they are
_SAYS = {
    "cme": r"conventions?\W+cme\b(?!\W?screen)|\bcme conventions?",
    "cme-screen": r"conventions?\W+cme\W?screen\b|\bcme\W?screen conventions?|\bfx options vol converter\b",
    "bloomberg": r"conventions?\W+bloomberg\b|\bbloomberg conventions?",
    "interbank": r"\binterbank\b",
    "smile": r"\bsmile\W+(?:strangle|fl[yi]|butterfl|bf)|(?:strangle|fly|bf\d*|conventions)\W+smile\b",
    "broker": r"\b(?:broker|market)\W+(?:strangle|fl[yi]|butterfl|bf)|(?:strangle|fly|bf\d*|conventions)\W+broker\b",
}


def read_otc(document: Document | PathName, facts: OtcFacts = _NO_FACTS, layouts: Layouts = NO_LAYOUTS) -> OtcRun:
    """Raises MissingFactError where neither the file nor `facts` nor a layout gives the date or the pair."""
    if facts.strangle not in (None, *STRANGLES):
        raise InputError(f"Unknown strangle {facts.strangle!r}. Use {' or '.join(STRANGLES)}.")
    document = only_document(document)
    limits.check_size(document.name, len(document.content), limits.MAX_TYPED_BYTES)
    if holds_straddles(first_rows(document)):
        raise InputError(f"{document.name}: {STRADDLES_ONLY}")
    account = Account()
    plain = [as_plain_table(sheet, account) for sheet in read_sheets(document)]
    sheets = [(sheet, list(_named(sheet, layouts, account))) for sheet in plain]
    if not any(cells for _, cells in sheets):
        raise _no_vols(document, plain, layouts, account)
    stated_day, facts = facts.day, _with_constants(facts, account.given)
    found, expiries = _gather(document, sheets, facts, account)
    if stated_day and found and all(day != stated_day for day, *_ in found):
        account.note(f"The date {stated_day} that you state is not used: the file's own dates win.")
    if not (quotes := sound_quotes(found, account)):
        raise _no_vols(document, [], layouts, account)
    conventions, strangle = _conventions(facts, account.has_tickers, account)
    named = ((one, index) for one in account.proposals for index in one.columns("expiry"))
    is_sure = all(one.is_stated(index) or "exp" in name_key(one.head.header[index]) for one, index in named)
    stated = unusual_expiries(expiries, conventions, not is_sure, account)
    name, notes = nearest_names(document.name)[0], tuple(account.lines())
    return OtcRun(name, tuple(quotes), conventions, strangle, notes, stated_expiries=stated)


def _with_constants(facts: OtcFacts, given: dict[str, str]) -> OtcFacts:
    return replace(
        facts,
        day=facts.day or parse_day(given.get("date", ""), True),
        pair=facts.pair or given.get("pair"),
        conventions=facts.conventions or given.get("conventions"),
        strangle=facts.strangle or next((name for name in STRANGLES if name == given.get("strangle")), None),
    )


def _no_vols(document: Document, sheets: list[Sheet], layouts: Layouts, account: Account) -> InputError:
    proposal = account.proposals[0] if account.proposals else None
    if not proposal and (nearest := likeliest_proposal(sheets, OTC, NO_LAYOUTS)):
        proposal = layouts.show(propose_otc(nearest.head, (), layouts))
    mend = _EXAMPLE
    if proposal and not value_labels(proposal):
        numbers = [index for index in proposal.unclaimed() if proposal.head.share(index, is_quote) > 0.5]
        flags = [proposal.flag(index, role) for index, role in zip(numbers, ("ATM", "RR25", "BF25"), strict=False)]
        if flags and not proposal.columns(*LABELS, "expiry") and "tenor" not in proposal.given:
            flags.append("--given tenor=1M")
        mend = f"Say what its columns hold, for example with {' '.join(flags)}." if flags else mend
    return InputError(f"{document.name}: {' '.join(['no OTC vols were found.', *account.lines()[:3], mend])}")


def _named(sheet: Sheet, layouts: Layouts, account: Account) -> Iterator[Cell]:
    """The numbers of our pairs whose tenor and column are known."""
    for cell in read_cells(sheet, layouts, account):
        label = cell.label
        if label.column in ("RR", "BF"):
            account.note(f"{label.column} without a delta is assumed to be 25Δ.")
            label = label._replace(column=label.column + "25")
        elif not label.column and label.is_vol:
            account.note("Vols without a delta are assumed to be ATM.")
            label = label._replace(column="ATM")
        if label.pair and not _is_ours(sheet, cell.line, label.pair, account):
            continue
        if (label.tenor or cell.expiry) and label.column:
            yield cell if label is cell.label else cell._replace(label=label)
        else:
            lacks = "its tenor" if label.column else "whether it is ATM, a delta, RR or BF"
            mend = cell.block.proposal.mend("tenor") if label.column else "--given bucket=ATM"
            message = f"{cell.value:g} is left out, because nothing says {lacks}. State it, as with {mend}."
            account.fault(lacks, sheet.place(cell.line), message)


def _is_ours(sheet: Sheet, line: int, name: str, account: Account) -> bool:
    if pair := reversed_pair(name):
        message = f"{name} is the wrong way up, so calls and puts are in doubt. Give the vols as {pair.name}'s."
        raise InputError(f"{sheet.file}: {sheet.place(line)}: {message}")
    if name not in PAIRS:
        account.note(f"{name} is left out: it is not a pair that can be converted.")
    return name in PAIRS


def _gather(
    document: Document, sheets: list[tuple[Sheet, list[Cell]]], facts: OtcFacts, account: Account
) -> tuple[dict[Key, Numbers], dict[tuple[date, str, str], date]]:
    """The numbers of each quote, and the expiries stated by day, pair and tenor."""
    undated = {(sheet.tab, cell.block.titles) for sheet, cells in sheets for cell in cells if not cell.day}
    unpaired = {(sheet.tab, cell.block.titles) for sheet, cells in sheets for cell in cells if not cell.label.pair}
    stated_pair = find_pair(facts.pair).name if facts.pair else None
    pairs = _around(document, unpaired, stated_pair, _one_pair, "pair", account)
    days = _around(document, undated, facts.day, date_in, "date", account)
    found: dict[Key, Numbers] = defaultdict(dict)
    expiries: dict[tuple[date, str, str], date] = {}
    for sheet, cells in sheets:
        unit = 1.0 if in_fractions(sheet, cells, account) else 100.0
        day_first, signed = _day_first(sheet, cells, facts.day, account), has_signs(cells)
        for cell in cells:
            line, label, source = cell.line, cell.label, (sheet.tab, cell.block.titles)
            day, pair = parse_day(cell.day, day_first) if cell.day else days[source], label.pair or pairs[source]
            if day is None:
                account.fault("day", sheet.place(line), f"{quoted(cell.day)} is not a date; its vol is left out.")
                continue
            if pair not in PAIRS and not _is_ours(sheet, line, pair, account):
                continue
            expiry = nearest_reading(cell.expiry, day, label.tenor) if cell.expiry else None
            if cell.expiry and not expiry:
                outcome = "it is not used" if label.tenor else "its vol is left out"
                account.fault("expiry", sheet.place(line), f"{quoted(cell.expiry)} is no clear expiry; {outcome}.")
            tenor = label.tenor or (f"{(expiry - day).days}D" if expiry else "")
            if not tenor or not (turned := in_base_currency(sheet, cell, pair, signed, account)):
                continue
            column, statistic, sign = turned
            value = round(sign * cell.value / (100.0 if label.in_percent else unit), 12) + 0.0
            first = found[day, pair, tenor, column].setdefault(statistic, (value, sheet, line))
            if first[0] != value:
                raise InputError(
                    f"{sheet.file}: {sheet.place(line)}: {pair} {tenor} {column} has a second {statistic} "
                    f"on {day}, after that of {first[1].place(first[2])}. Keep one, or add a date or pair column."
                )
            if expiry and expiries.setdefault((day, pair, tenor), expiry) != expiry:
                raise InputError(
                    f"{sheet.file}: {sheet.place(line)}: {pair} {tenor} has a second expiry on {day}. Keep one."
                )
    return found, expiries


def _day_first(sheet: Sheet, cells: list[Cell], stated: date | None, account: Account) -> bool:
    """Where the dates leave the order open, the date that the user states may be one of them."""

    def by_stated_date(doubtful: str) -> bool | None:
        order = only_order([one for one in ORDERS if stated in {parse_day(cell, one) for cell in lines}])
        if order is not None:
            account.note(
                f"{quoted(doubtful)} is read as {parse_day(doubtful, order)}, to agree with the date {stated}."
            )
        return order

    lines: dict[str, int] = {}
    for cell in cells:
        lines.setdefault(cell.day, cell.line)
    try:
        return is_day_first(lines, account.given, hint=by_stated_date if stated else None)
    except UnclearOrderError as error:
        message = f"{sheet.file}: {sheet.place(lines[error.cell])}: {error}"
        if stated or error.is_mixed:
            raise InputError(message) from None
        raise MissingFactError(f"{message} Or state its date.", "day") from None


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
        mend = account.proposals[0].mend(what)
        message = f"{document.name}: it does not say its {what}. State it with {mend}."
        raise MissingFactError(message, "day" if what == "date" else "pair")
    for fact, place in guesses.values():
        weekend = (
            f" It is a {fact:%A}, when CME has no prices." if isinstance(fact, date) and fact.weekday() > 4 else ""
        )
        account.note(f"The {what} {fact} is taken from {place}.{weekend}")
    return (dict.fromkeys(sources, stated) if stated else {}) | {key: fact for key, (fact, _) in guesses.items()}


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
        owner = _SMILE_STRANGLES.get(conventions[0])
        strangles = ["smile" if owner else "broker"]
        kind = f"smile strangles, as {owner} are" if owner else "broker (market) strangles"
        account.note(f"Butterflies are assumed to be {kind}.")
    return conventions[0], strangles[0]
