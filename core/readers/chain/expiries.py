"""Which of a chain's columns of dates holds the options' expiry, by CME's rules. The future's date often stands by."""

import re
from datetime import date

from core.market.contracts import monthly_expiry, series_named_by, third_wednesday
from core.market.symbols import parse_symbol
from core.readers.chain.order import WEEKLIES_AHEAD
from core.readers.tables.cells import is_missing, quoted
from core.readers.tables.dates import is_date, parse_day
from core.readers.tables.layout import IGNORE
from core.readers.tables.proposal import Proposal

_MAY_BE_EXPIRY = re.compile(r"exp(?!ort)|mat(?:ur|d)|ltd|cut", re.IGNORECASE)
_SAYS_EXPIRY = re.compile(r"(?!.*(?:fut|und)).*exp", re.IGNORECASE)
_FITS = 0.9  # of the rows


def choose_expiry(proposal: Proposal) -> None:
    head, named = proposal.head, proposal.columns("expiry")
    if not named or proposal.is_stated(named[0]):
        return
    others = [index for index in proposal.unclaimed() if _MAY_BE_EXPIRY.search(head.header[index])]
    rivals = [index for index in named + others if head.share(index, is_date) > 0.5]
    strikes = _cells(proposal, "strike")
    symbols = list(map(parse_symbol, _cells(proposal, "symbol")))
    options = [row for row, strike in enumerate(strikes) if not is_missing(strike) or symbols[row].suffix]
    cells = {index: [head.cells[index][row] for row in options] for index in rivals}
    of_futures = {index for index in rivals if all(map(_ends_a_future, set(cells[index])))}
    is_contested = any(cells[index] != cells[rivals[0]] for index in rivals)
    if not options or not (is_contested or (of_futures and not _SAYS_EXPIRY.match(head.header[rivals[0]]))):
        return
    days = _cells(proposal, "time", "date")
    context = [
        (symbols[row].code, days[row] if is_date(days[row]) else proposal.given.get("date", "")) for row in options
    ]

    def fits(index: int) -> bool:
        hits = [_is_listed(cell, *known) for cell, known in zip(cells[index], context, strict=True) if cell]
        return sum(hits) >= _FITS * len(hits) > 0

    left = list(filter(fits, rivals))
    if not is_contested:
        if not left:
            proposal.doubt = (
                f"{quoted(head.header[rivals[0]])} holds the last days of futures, and CME lists no such options. Name "
                f"the options with --given series=EUUU6 {proposal.flag(rivals[0], IGNORE)}, or insist with "
                f"{proposal.flag(rivals[0], 'expiry')}."
            )
        return
    left = [index for index in left if index not in of_futures] or left
    left = [index for index in left or rivals if _SAYS_EXPIRY.match(head.header[index])] or left or rivals
    if any(cells[index] != cells[left[0]] for index in left):
        names = " and ".join(quoted(head.header[index]) for index in left)
        flags = " or ".join(proposal.flag(index, "expiry") for index in left)
        proposal.doubt = f"{names} may each be the options' expiry, and CME's rules do not decide. Choose with {flags}."
        return
    proposal.ignore(named)
    proposal.roles[left[0]] = "expiry"
    unread = " or ".join(quoted(head.header[index]) for index in rivals if cells[index] != cells[left[0]])
    why = "as CME's rules bear out" if fits(left[0]) else "to judge by its name"
    proposal.notes.append(f"The options expire by {quoted(head.header[left[0]])} and not by {unread}, {why}.")


def _cells(proposal: Proposal, *roles: str) -> list[str]:
    found = proposal.columns(*roles)
    return list(proposal.head.cells[found[0]]) if found else [""] * len(proposal.head.cells[0])


def _readings(cell: str) -> set[date]:
    return {day for day_first in (True, False) if (day := parse_day(cell, day_first))}


def _ends_a_future(cell: str) -> bool:
    """Whether it is the last trading day or the delivery of a quarterly future."""
    return any(
        not day.month % 3 and -1 <= (third_wednesday(day.year, day.month) - day).days <= 2 for day in _readings(cell)
    )


def _is_listed(cell: str, code: str, trade_date: str) -> bool:
    todays = _readings(trade_date)
    for day in _readings(cell):
        if series := series_named_by(code, day):
            if series.expiry == day:
                return True
            continue
        is_near = any(one <= day <= one + WEEKLIES_AHEAD for one in todays) if todays else not _ends_a_future(cell)
        if is_near or day == monthly_expiry(day.year, day.month):
            return True
    return False
