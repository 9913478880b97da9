"""CME against OTC, as tables and charts. Vols are in percent."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.analytics.comparison.cases import CASES
from core.analytics.comparison.cointegration import cointegration
from core.analytics.comparison.compare import Comparison
from core.analytics.comparison.history import CellHistory, Tally, cell_histories, summarise
from core.analytics.comparison.overlay import Overlay, overlay
from core.analytics.comparison.quotes import column_order
from core.analytics.sides import read_under
from core.errors import NotFoundError
from core.market.clock import CHICAGO
from core.market.conventions import find_conventions
from core.market.pairs import find_pair
from core.market.tenors import parse_tenor
from core.quotes.otc_history import OtcHistory, Terms
from core.quotes.otc_run import OtcRun
from core.reports.grids import grid_column, naming_inside_band, report_on
from core.reports.history import day_axis
from core.reports.model import BAND, Band, Chart, Column, Report, Row, Style, Table, Tone, Trace, Values
from core.reports.smiles import DELTA_TICKS, VOL_UNIT, cell_name, delta_axis
from core.surface.flags import Flag, flag_words
from core.surface.grid.buckets import BUCKETS, COLUMNS, parse_delta
from core.words import counted

CASE_WORDS = {"both": "Both", "otc-inside": "OTC inside", "cme-inside": "CME inside", "neither": "Neither"}
_REASONS_SHOWN = 3
_IN_FILES_ONLY = ("mean_absolute", "premium_median", "premium_deviation", "discount_median", "discount_deviation")


def run_label(run: OtcRun) -> str:
    first, last = run.quotes[0].day, run.quotes[-1].day
    pairs = ", ".join(run.pairs) if len(run.pairs) < 3 else f"{len(run.pairs)} pairs"
    return f"{run.name} ({pairs}, {first:%d %b %Y}" + (f" to {last:%d %b %Y})" if last != first else ")")


def run_labels(history: OtcHistory) -> dict[str, str]:
    """By id, the latest first. No two are the same."""
    added = _added_words(history)
    return {run.id: f"{run_label(run)}, added {added[run.id]}" for run in reversed(history.runs)}


def _added_words(history: OtcHistory) -> dict[str, str]:
    """By id. Runs of the same label and minute are numbered."""
    times = {run: f"{run.added_at.astimezone(CHICAGO):%d %b %H:%M} CT" if run.added_at else "" for run in history.runs}
    totals, seen, words = Counter((run_label(run), time) for run, time in times.items()), Counter[object](), {}
    for run, time in times.items():
        seen[key := (run_label(run), time)] += 1
        words[run.id] = f"{time}, no. {seen[key]}" if totals[key] > 1 else time
    return words


def runs_table(history: OtcHistory) -> Table:
    """The latest first. Each row's key is its run's id."""
    columns = [Column("run", "Run"), Column("added", "Added"), Column("terms", "Terms"), Column("quotes", "Quotes", 0)]
    columns.append(Column("in_use", "In use", 0, hint="Its quotes that no later run has replaced"))
    added, in_use, rows = _added_words(history), history.standing_counts, []
    for run in reversed(history.runs):
        cells = (run_label(run), added[run.id], str(Terms.of(run)), len(run.quotes), in_use[run.id])
        rows.append(Row(cells, key=run.id, muted=not in_use[run.id]))
    return Table("Stored OTC runs", columns, rows)


def _columns(names: Sequence[str], conventions: str, signed: bool) -> list[Column]:
    """A run may quote a delta that the grids lack, and that cannot be drilled into."""
    columns = [grid_column(name, find_conventions(conventions), signed=signed) for name in names]
    return [column if column.name in COLUMNS else replace(column, bucket="") for column in columns]


def difference_table(comparison: Comparison) -> Table:
    rows = []
    for tenor in comparison.tenors:
        cells = [comparison.cell(tenor, name) for name in comparison.columns]
        values = [100.0 * cell.difference if cell else None for cell in cells]
        expiry = next(cell.expiry for cell in cells if cell)
        flags = [cell.flags | cell.inside_band * Flag.INSIDE_BAND if cell else 0 for cell in cells]
        rows.append(Row((tenor, expiry, *values), (0, 0, *flags), tenor))
    columns = _columns(comparison.columns, comparison.conventions, signed=True)
    unit = f"vol points, both under {comparison.conventions} conventions"
    leading = (Column("tenor", "Tenor"), Column("expiry", "Expiry"))
    table = Table("CME minus OTC", [*leading, *columns], rows, unit, remark=_sign_words(comparison))
    return replace(naming_inside_band(table), name="differences", index=["tenor"])


def _sign_words(comparison: Comparison) -> str:
    """A risk reversal is neither cheap nor dear: it leans one way or the other."""
    base, reversals = find_pair(comparison.pair).base, [name.startswith("RR") for name in comparison.columns]
    words = [f"Puts and calls on {base}."] + ["A positive vol or BF: CME is dearer."] * (not all(reversals))
    words += [f"A positive RR: CME has {base} calls dearer against puts than OTC has."] * any(reversals)
    return " ".join(words)


def rows_table(comparisons: Sequence[Comparison], tenor: str = "", through: bool = False, bands: bool = True) -> Table:
    """The layout of `compare`. With a tenor, only its rows, and what they share is not shown."""
    columns = [Column(name, "" if tenor else name.title()) for name in ("date", "pair", "tenor")]
    columns.append(Column("bucket", "Bucket"))
    sides = dict.fromkeys(one.side.title() for one in comparisons)
    labels = {"bid": "Bid" * ("Mid" in sides), "mid": "/".join(sides), "ask": "Ask" * ("Mid" in sides)}
    columns += [Column(f"cme_{side}", label, 2, "CME") for side, label in labels.items()]
    columns += [Column(f"otc_{side}", side.title(), 2, "OTC") for side in ("low", "mid", "high")]
    columns += [Column("difference", "Diff", 2, signed=True), Column("case", "Case" * ("Mid" in sides))]
    columns += [Column("through", "Through" * ("Mid" in sides))] * through
    columns += [BAND, Column("inside_band", "", added=True)] * bands
    rows = []
    for one in comparisons:
        for row in (row for row in one.rows if tenor in ("", row.tenor)):
            vols = (row.cme_bid, row.cme_mid, row.cme_ask, row.otc_low, row.otc_mid, row.otc_high, row.difference)
            cells = (one.day, one.pair, row.tenor, row.bucket, *(100.0 * vol for vol in vols), row.case)
            more = [row.through] * through + [100.0 * row.band, "yes" if row.inside_band else "no"] * bands
            flags = (*(0,) * 5, row.flags, *(0,) * 4, row.inside_band * Flag.INSIDE_BAND, *(0,) * (1 + len(more)))
            rows.append(Row([*cells, *more], flags))
    return Table(f"{tenor} quotes" if tenor else "CME against OTC", columns, rows, VOL_UNIT, name="quotes")


def overlay_chart(overlay: Overlay) -> Chart:
    def cells(buckets: Sequence[str]) -> list[str]:
        nearest = np.abs(np.subtract.outer(delta_axis([parse_delta(one) for one in buckets]), list(DELTA_TICKS)))
        return [cell_name(overlay.tenor, BUCKETS[place]) for place in nearest.argmin(axis=1).tolist()]

    def trace(name: str, buckets: Sequence[str], at: Values, vols: Values, style: Style, tone: Tone) -> Trace:
        labels = [f"{name[:3]} {bucket}" for bucket in buckets]
        return Trace(name, at, 100.0 * np.asarray(vols), style, tone, labels, cells(buckets))

    at, marks = overlay.positions, overlay.marks
    quoted = ([mark.bucket for mark in marks], [mark.position for mark in marks], [mark.mid for mark in marks])
    traces = [
        trace("CME", overlay.buckets, at, overlay.cme_mid, "line", "main"),
        trace("OTC", overlay.buckets, at, overlay.otc_mid, "dashed", "second"),
        trace("OTC quotes", *quoted, "points", "second"),
    ]
    # One upright stroke for each quote's range.
    strokes = [(mark.position, 100.0 * vol) for mark in marks for vol in (mark.low, mark.high, float("nan"))]
    stroke_cells = [cell for cell in traces[-1].cells for _ in range(3)]
    traces.append(Trace("", [x for x, _ in strokes], [y for _, y in strokes], "line", "second", cells=stroke_cells))
    band = Band("CME bid to ask", at, 100.0 * overlay.cme_bid, 100.0 * overlay.cme_ask)
    return Chart(f"{overlay.tenor} smiles", VOL_UNIT, traces, [band], x_ticks=DELTA_TICKS)


def _tally_table(title: str, label: str, tallies: Sequence[Tally], with_cases: bool) -> Table:
    columns = [Column("group", label), Column("cells", "Cells", 0)]
    columns += [Column(case, CASE_WORDS[case] if with_cases else "", 0, "Alignment, %") for case in CASES]
    columns += [
        Column("premium", "Premium", 0, "CME over OTC, %", hint="CME above OTC"),
        Column("discount", "Discount", 0, "CME over OTC, %"),
        Column("median", "Median", 2, "Difference", signed=True),
        Column("deviation", "SD", 2, "Difference", hint="Standard deviation"),
        *(Column(name, "", 2) for name in _IN_FILES_ONLY),
    ]
    rows = []
    for one in tallies:
        shares = (*(one.case_shares[case] for case in CASES), one.premium_share, one.discount_share)
        differences = (one.median, one.deviation, *(getattr(one, name) for name in _IN_FILES_ONLY))
        rows.append(Row((one.label, one.cells, *(100.0 * value for value in (*shares, *differences)))))
    return Table(title, columns, rows, "differences in vol points")


def _cointegration_table(cells: Sequence[CellHistory], conventions: str) -> tuple[Table, list[str]]:
    """The p-values, and why any is missing."""
    tests = {(cell.tenor, cell.bucket): cointegration(cell) for cell in cells}
    names = sorted({cell.bucket for cell in cells}, key=column_order)
    rows = [
        Row((tenor, *(tests[tenor, name].p_value if (tenor, name) in tests else None for name in names)))
        for tenor in dict.fromkeys(cell.tenor for cell in cells)
    ]
    untested = sorted((test for test in tests.values() if test.cointegrated is None), key=lambda test: -test.days)
    reasons = list(dict.fromkeys(test.verdict for test in untested))[:_REASONS_SHOWN]
    meaning = "Engle-Granger p-value of the premiums; under 0.05, the two markets are tied"
    columns = [Column("tenor", "Tenor"), *_columns(names, conventions, signed=False)]
    return Table("Cointegration", columns, rows, reasons[0] if 0 < len(untested) == len(tests) else meaning), reasons


def history_tables(comparisons: Sequence[Comparison], keep: str = "interpolated") -> tuple[list[Table], list[str]]:
    """By tenor, by delta, by days to the future, and the cointegration tests; then the notes on them."""
    summary = summarise(comparisons, keep)
    with_cases, days = summary.overall.cells_with_case > 0, summary.days
    tests, reasons = _cointegration_table(cell_histories(comparisons, keep), comparisons[0].conventions)
    tables = [
        _tally_table("By tenor", "Tenor", (*summary.by_tenor, summary.overall), with_cases),
        _tally_table("By delta", "Delta", summary.by_bucket, with_cases),
        _tally_table("By days from expiry to the future", "Days", summary.by_days_to_future, with_cases),
    ]
    span = f"{counted(len(days), 'day')}, from {days[0]:%d %b %Y} to {days[-1]:%d %b %Y}."
    notes = [span, comparisons[-1].notes[0], *summary.notes, *(f"Cointegration: {reason}" for reason in reasons)]
    return [*tables, tests], notes


def comparison_report(comparisons: Sequence[Comparison], with_statistics: bool, bands: bool = False) -> Report:
    """What `compare` gives for one pair."""
    last = comparisons[-1]
    tables, notes = history_tables(comparisons) if with_statistics and len(comparisons) > 1 else ([], [])
    notes = list(dict.fromkeys([note for one in comparisons for note in one.notes] + notes))
    # The layout of `compare` has no column for flags.
    flagged: dict[str, int] = {}
    for row in (row for one in comparisons for row in one.rows if row.flags):
        flagged[row.tenor] = flagged.get(row.tenor, 0) | row.flags
    notes += [f"CME's {tenor} is flagged in places: {flag_words(bits)}." for tenor, bits in flagged.items()]
    status = f"{last.side.title()} · {last.conventions} conventions"
    return Report(
        f"{last.pair} Compare", [rows_table(comparisons, bands=bands), *tables], (), notes, status, last.simulated
    )


def day_report(comparison: Comparison, tenor: str = "") -> Report:
    """One day's differences and quotes, with both smiles of one tenor: by default 1M, or else the first."""
    if comparison.markets is None:
        return comparison_report([comparison], with_statistics=False, bands=True)
    (surfaces, run), usual = comparison.markets, "1M" if "1M" in comparison.tenors else comparison.tenors[0]
    if (name := str(parse_tenor(tenor or usual))) not in comparison.tenors:
        raise NotFoundError(f"This comparison has no {name}. Choose one of {', '.join(comparison.tenors)}.")
    smiles = overlay(surfaces, run, name, comparison.side)
    surface = read_under(surfaces, run.conventions, run.strangle)[comparison.side]
    report = report_on(surface, "Compare", [difference_table(comparison), rows_table([comparison], through=True)])
    tables = [report.tables[0], replace(report.tables[1], context={})]  # each quote has its own date and pair
    notes = list(dict.fromkeys(comparison.notes + smiles.notes + run.notes))
    return replace(report, tables=tables, charts=[overlay_chart(smiles)], notes=notes, main="quotes")


def cell_chart(cell: CellHistory) -> Chart:
    x, ticks, labels = day_axis(cell.days)
    traces = [
        Trace("CME", x, [100.0 * row.cme_mid for row in cell.rows], "marked", "main", labels),
        Trace("OTC", x, [100.0 * row.otc_mid for row in cell.rows], "dashed", "second", labels),
    ]
    return Chart(f"{cell.tenor} {cell.bucket}", VOL_UNIT, traces, x_ticks=ticks, x_is_time=True)
