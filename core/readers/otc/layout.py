"""The roles of the columns of OTC vols. That of a column of numbers is a label, like `1M RR25 bid`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from core.market.conventions import CONVENTIONS
from core.quotes.otc_run import STRANGLES
from core.readers.otc.headers import HALF_A_BUCKET, Row, is_quote, under
from core.readers.otc.labels import IGNORED, Label, parse_favours, parse_label
from core.readers.tables.cells import name_key, quoted
from core.readers.tables.dates import is_date
from core.readers.tables.kind import Guess, Kind
from core.readers.tables.layout import IGNORE
from core.readers.tables.proposal import Head, Layouts, Proposal, propose
from core.readers.tables.table import DATE_CONSTANTS

LABELS = ("tenor", "bucket")  # together they say what a row quotes
_NAMES = {
    "date": "date dates day tradedate asof asofdate quotedate valuationdate timestamp datetime",
    "pair": "pair ccypair currencypair currency ccy underlying",
    "tenor": "tenor tenors term period pillar",
    "expiry": "expiry exp expiration expirydate expirationdate expdate optionexpiry cutdate maturity maturitydate",
    "bucket": "bucket delta strike type quote quotetype instrument structure product ticker security symbol name field "
    "measure side column point putcall callput",
    "favours": "favours favors favour favor favouring favoring rrfavours rrfavors",
    "conventions": "conventions convention strangletype flytype",
}
_NO_QUOTES = ("dte", "wdte", "days", "flags", "difference", "case", "source")
_OTHER_DATES = re.compile("deliv|settle|value|spot|prem")
_NOT_ATM = re.compile(r"(?<![a-z])(?:rr|bf|skew|risk|fl[yi]|butterfl|strangle|delta|points|forward|fwd|swap|put|call)")
_BUCKETS = ("ATM", "RR25", "BF25", "RR10", "BF10", "25P", "25C", "10P", "10C")


def _spelt(name: str) -> Guess | None:
    label = parse_label(name)
    return Guess(label.text) if label and label.statistic != IGNORED else None


def _has_tenor(cell: str) -> bool:
    return bool((label := parse_label(cell)) and label.tenor)


OTC = Kind(
    "otc",
    "OTC vols",
    _NAMES,
    needs={},
    constants={
        **DATE_CONSTANTS,
        "pair": "EURUSD",
        "tenor": "1M",
        "bucket": "ATM",
        "vol_unit": "percent|fraction",
        "favours": "calls|puts",
        "conventions": "|".join(CONVENTIONS),
        "strangle": "|".join(STRANGLES),
    },
    looks={"date": is_date, "tenor": _has_tenor},
    spelt=_spelt,
    rivals="all",
    more_roles=[
        *_BUCKETS,
        *("mid", "bid", "ask", "spread", "sd"),
        *(f"{bucket} {statistic}" for bucket in _BUCKETS for statistic in ("bid", "ask", "spread")),
    ],
)


def value_labels(proposal: Proposal) -> dict[int, Label]:
    """By column of numbers."""
    roles = ((index, role) for index, role in enumerate(proposal.roles) if role not in _NAMES and role != IGNORE)
    return {index: parse_label(role) or Label() for index, role in roles}


def propose_otc(head: Head, uppers: Sequence[Row], layouts: Layouts) -> Proposal:
    """`uppers` are the header rows above `head.header`, nearest first."""
    names = list(head.header)
    roles = [_role(name, head, index) for index, name in enumerate(names)]
    labels: dict[int, Label | None] = {at: parse_label(names[at]) or Label() for at, one in enumerate(roles) if not one}
    for row in uppers:
        if upper := {index: cell for index, cell in enumerate(row) if cell and not OTC.listed(name_key(cell))}:
            under(upper, labels, names)
    for index, label in labels.items():
        roles[index] = label.text if label and any(label) and label.statistic != IGNORED else IGNORE
    guesses = [Guess(role, int(not OTC.listed(name_key(name)))) for role, name in zip(roles, names, strict=True)]
    return propose(OTC, replace(head, header=names), layouts, _check, guesses)


def _role(name: str, head: Head, index: int) -> str:
    """Empty for a column of vols."""
    key, label, guess = name_key(name), parse_label(name), OTC.listed(name_key(name))
    are_numbers = head.share(index, is_quote) > 0.5
    if key in ("strike", "quote") and are_numbers:
        return IGNORE if key == "strike" else "mid"
    if head.share(index, is_date) > 0.5 and not (label and are_numbers):
        if guess:
            return "expiry" if guess.role in ("expiry", "tenor") else "date" if guess.role == "date" else IGNORE
        return IGNORE if _OTHER_DATES.search(key) else "expiry" if "exp" in key else "date"
    if guess or key in _NO_QUOTES:
        return guess.role if guess else IGNORE
    if head.share(index, lambda cell: len(cell) > 4 and parse_favours(cell)) > 0.5:
        return "favours"
    if not are_numbers and head.share(index, lambda cell: any((parse_label(cell) or Label())[:3])) >= 0.5:
        return "tenor" if head.share(index, _has_tenor) else "bucket"
    return "" if label or HALF_A_BUCKET.fullmatch(name) else IGNORE


def _check(proposal: Proposal) -> None:
    head = proposal.head
    for index in proposal.columns("expiry"):
        if head.share(index, is_date) <= 0.5:
            proposal.roles[index] = "tenor" if head.share(index, _has_tenor) else IGNORE
    # Bloomberg gives each series its own dates, all under one name.
    dates = proposal.columns("date")
    if dates:
        best = proposal.ranks[dates[0]]
        proposal.ignore(dates[1:] if best > 0 else [index for index in dates if proposal.ranks[index] > best])
    expiries = sorted(proposal.columns("expiry"), key=lambda at: (proposal.ranks[at] >= 0, _is_maturity(head, at)))
    proposal.ignore(expiries[1:] + proposal.columns("pair")[1:])
    if len(labels := proposal.columns(*LABELS)) > 1:  # a description may stand beside what can be read
        guessed = (index for index in labels if not proposal.is_stated(index) and head.filled(index))
        proposal.ignore([index for index in guessed if not head.share(index, _is_part_of_a_label)])
    _complete_values(proposal)


def _is_maturity(head: Head, index: int) -> bool:
    return "exp" not in name_key(head.header[index])


def _is_part_of_a_label(cell: str) -> bool:
    return bool(is_quote(cell) or parse_label(cell) or parse_label(f"25D {cell}") or parse_label(f"{cell} RR"))


def _complete_values(proposal: Proposal) -> None:
    head, values = proposal.head, value_labels(proposal)
    # A first column without a name numbers the rows.
    unknown = [
        index for index in proposal.unclaimed() if head.share(index, is_quote) > 0.5 and (index or head.header[0])
    ]
    unknown = [at for at in unknown if name_key(head.header[at]) not in _NO_QUOTES and not parse_label(head.header[at])]
    tenors = {label.tenor for label in values.values() if label.tenor}
    has_labels = bool(proposal.columns(*LABELS, "expiry"))
    may_be_atm = len(tenors) > 1 and not has_labels and not _NOT_ATM.search(f"{head.title} {head.tab}".lower())
    for index, label in values.items():
        if proposal.is_stated(index):
            continue
        if not label.column and label.tenor and may_be_atm:
            label = label._replace(is_vol=True)
        if unknown and label.is_vol and not label.column:  # beside a strike, a plain `vol` need not be at the money
            label = label._replace(is_vol=False, statistic=label.statistic or "mid")
        if label.column and not label.tenor and not has_labels and len(tenors) == 1 and "tenor" not in proposal.given:
            label = label._replace(tenor=min(tenors))
            proposal.notes.append(f"{quoted(head.header[index])} is taken as {label.tenor}, like the other columns.")
        proposal.roles[index] = label.text
