"""Lists of what is stored, and accounts of what was read."""

from collections import Counter
from collections.abc import Collection, Sequence

from core.market.clock import CHICAGO
from core.market.inputs import SPOT, MarketInputs
from core.market.pairs import PAIRS
from core.readers.reading import FileReport
from core.reports.model import Column, Row, Table
from core.store.codec import Entry
from core.store.edit import Change
from core.store.snapshots import Added

_OUTCOMES = {
    "added": "added",
    "already stored": "already stored",
    "joined": "joined with what was stored for the same time",
    "revised": "revised, and the earlier version kept",
}


def _when(entry: Entry) -> str:
    return f"{entry.moment.time.astimezone(CHICAGO):%a %d %b %Y %H:%M}"


def entry_label(entry: Entry) -> str:
    return f"{_when(entry)} · {entry.source}"


def entries_table(entries: Sequence[Entry]) -> Table:
    columns = (
        Column("time", "Chicago time"),
        Column("source", "Source"),
        Column("pairs", "Pairs"),
        Column("prices", "Prices"),
        Column("options", "Options", 0),
        Column("id", "Id"),
    )
    rows = []
    for entry in entries:
        kinds = ["bid and ask"] * entry.has_live_quotes + ["settlement"] * entry.has_settlements
        pairs = "all six" if len(entry.pairs) == len(PAIRS) else " ".join(entry.pairs) or "none: futures alone"
        source = entry.source + ", dated in the future" * entry.is_postdated
        rows.append(Row((_when(entry), source, pairs, ", ".join(kinds), entry.options, entry.id), key=entry.id))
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


def import_summary(added: Sequence[Added]) -> str:
    counts = Counter(one.outcome for one in added)
    parts = [f"{count} snapshot{'s' * (count > 1)} {_OUTCOMES[outcome]}" for outcome, count in counts.items()]
    waiting = sum(not one.entry.pairs for one in added)
    remarks = [f"{waiting} of them hold futures alone, and wait for options."] if waiting else []
    if early := [one.entry.moment.trade_date for one in added if one.entry.is_postdated]:
        remarks.append(f"{max(early):%a %d %b %Y} is in the future, so Latest passes it over. Check the file's date.")
    return " ".join(["; ".join(parts) + ".", *remarks])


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
        spot, tenors = curve.pop(SPOT, None), f"{len(curve)} tenor{'s' * (len(curve) > 1)}"
        held = [f"spot {spot:g}"] if spot else []
        held += [f"{'points' if name in PAIRS else 'rates'} at {tenors}"] if curve else []
        rows.append(Row((day, name, ", ".join(held))))
    return Table("Market inputs", (Column("date", "Date"), Column("name", "Of"), Column("holds", "Holds")), rows)
