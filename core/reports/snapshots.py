"""Lists of what is stored, and accounts of what was read."""

from collections import Counter
from collections.abc import Collection, Sequence

from core.market.clock import CHICAGO
from core.market.inputs import SPOT, MarketInputs
from core.market.pairs import PAIRS
from core.readers.reading import FileReport, ignored_remarks
from core.reports.model import Column, Row, Table
from core.store.codec import Entry
from core.store.edit import Change
from core.store.versions import Added
from core.words import counted, with_the_rest

_REMARKS_SHOWN = 6
_SERIES_SHOWN = 8
_OUTCOMES = {
    "added": "added",
    "already stored": "already stored",
    "joined": "joined with what was stored for the same time",
    "revised": "revised, and the earlier version kept",
}


def _when(entry: Entry) -> str:
    return f"{entry.moment.time.astimezone(CHICAGO):%a %d %b %Y %H:%M}"


def entry_label(entry: Entry) -> str:
    return " · ".join(filter(None, (_when(entry), _version(entry), entry.source)))


def _version(entry: Entry) -> str:
    """Nothing, where the moment has no other."""
    if entry.versions == 1:
        return ""
    return f"v{entry.version}, {'replaced' if entry.is_replaced else 'current'}"


def entries_table(entries: Sequence[Entry]) -> Table:
    columns = (
        Column("time", "Chicago time"),
        Column("source", "Source"),
        Column("pairs", "Currencies"),
        Column("prices", "Prices"),
        Column("options", "Options", 0),
        Column("id", "Id"),
    )
    rows = []
    for entry in entries:
        kinds = ["bid and ask"] * entry.has_live_quotes + ["settlement"] * entry.has_settlements
        pairs = " ".join(PAIRS[name].currency for name in entry.pairs) or "none: futures alone"
        source = entry.source + ", dated in the future" * entry.is_postdated
        if version := _version(entry):
            source = f"{version}: {entry.origin or source}"
        cells = (_when(entry), source, pairs, ", ".join(kinds), entry.options, entry.id)
        rows.append(Row(cells, key=entry.id, muted=entry.is_replaced))
    return Table("Snapshots", columns, rows)


def files_table(reports: Sequence[FileReport]) -> Table:
    """The files with something to say come first."""
    columns = (
        Column("file", "File"),
        Column("format", "Recognised as"),
        Column("options", "Options", 0),
        Column("futures", "Futures", 0),
    )
    ordered = sorted(reports, key=lambda report: (not report.error, not report.warnings))
    rows = [Row((r.name, "left out" if r.error else r.format, r.options, r.futures)) for r in ordered]
    return Table("Files", columns, rows)


def file_remarks(report: FileReport) -> list[str]:
    """Its error and warnings, each naming the file once."""
    remarks = filter(None, (report.error, *report.warnings))
    return [remark if report.name in remark else f"{report.name}: {remark}" for remark in remarks]


def reading_remarks(reports: Sequence[FileReport]) -> list[str]:
    """All that the readers have to say of these files."""
    own = [f"Left out: {remark}" if one.error else remark for one in reports for remark in file_remarks(one)]
    return own + ignored_remarks(reports)


def import_summary(added: Sequence[Added]) -> str:
    counts = Counter(one.outcome for one in added)
    parts = [f"{counted(count, 'snapshot')} {_OUTCOMES[outcome]}" for outcome, count in counts.items()]
    waiting = sum(not one.entry.pairs for one in added)
    remarks = [f"{waiting} of them hold futures alone, and wait for options."] if waiting else []
    if early := [one.entry.moment.trade_date for one in added if one.entry.is_postdated]:
        remarks.append(f"{max(early):%a %d %b %Y} is in the future, so Latest passes it over. Check the file's date.")
    return " ".join(["; ".join(parts) + ".", *revision_remarks(added), *remarks])


def revision_remarks(added: Sequence[Added]) -> list[str]:
    """Whether the revisions replaced earlier files whole, or were joined to them."""
    revised, remarks = [one for one in added if one.outcome == "revised"], []
    replacements = [replacement for one in revised for replacement in one.replacements]
    for origin in dict.fromkeys(one.origin for one in replacements):
        own = [one for one in replacements if one.origin == origin]
        pairs = ", ".join(dict.fromkeys(one.pair for one in own))
        held = " and ".join(dict.fromkeys(one.held for one in own))
        earlier = f"from {origin}" if origin else "that were stored"
        remark = f"It revises most of the {pairs} {held} {earlier}, so it replaces them whole."
        if lost := list(dict.fromkeys(name for one in own for name in one.lost_series)):
            remark += f" It lacks {with_the_rest(lost[:_SERIES_SHOWN], len(lost))}, so the new version does too."
        stay = " The futures that came with them stay, since it has none."
        remarks.append(remark + stay if any(one.leaves_futures for one in own) else remark)
    if joined := sum(not one.replacements for one in revised):
        where = f"In {joined:,} of them it" if joined < len(revised) else "It"
        remarks.append(f"{where} revises only a part of what was stored, so it is joined to the rest.")
    return at_most_a_few(remarks)


def move_warnings(added: Sequence[Added]) -> list[str]:
    """For an import that nobody could be asked about."""
    if not (moves := [move for one in added for move in one.moves]):
        return []
    mend = "If the file is of another day, pair or type, undo it under Changes on the Data page."
    return [" ".join(["It has moved stored prices a long way.", *at_most_a_few(moves), mend])]


def at_most_a_few(sentences: Sequence[str]) -> list[str]:
    more = len(sentences) - _REMARKS_SHOWN
    return [*sentences[:_REMARKS_SHOWN], *([f"And {more:,} more."] if more > 0 else [])]


def changes_table(changes: Sequence[Change], undone: Collection[str]) -> Table:
    columns = (Column("time", "Chicago time"), Column("what", "What"), Column("who", "Who"))
    rows = []
    for change in changes:
        when, stands = f"{change.time.astimezone(CHICAGO):%Y-%m-%d %H:%M:%S}", change.id not in undone
        rows.append(Row((when, change.what + " (undone)" * (not stands), change.who), key=change.id, muted=not stands))
    return Table("Changes", columns, rows)


def inputs_table(inputs: MarketInputs) -> Table:
    """One row a curve, latest first."""
    curves = {(q.day, q.pair): inputs.forwards_on(q.day, q.pair) for q in inputs.forwards}
    curves |= {(q.day, q.currency): inputs.rates_on(q.day, q.currency) for q in inputs.rates}
    rows = []
    for (day, name), curve in sorted(curves.items(), reverse=True):
        spot, tenors = curve.pop(SPOT, None), counted(len(curve), "tenor")
        held = [f"spot {spot:g}"] if spot else []
        held += [f"{'points' if name in PAIRS else 'rates'} at {tenors}"] if curve else []
        rows.append(Row((day, name, ", ".join(held))))
    return Table("Market inputs", (Column("date", "Date"), Column("name", "Of"), Column("holds", "Holds")), rows)
