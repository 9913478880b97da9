"""Surfaces through time, as tables and charts. Vols are in percent."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from core.analytics.history.forward_vol import ForwardVols
from core.analytics.history.points import HistoryPoint
from core.analytics.history.realised import WINDOWS, Cone, RealisedSeries
from core.analytics.history.series import CellSeries, GridChange, cell_series
from core.arrays import Floats, Ints
from core.market.clock import CHICAGO
from core.market.conventions import find_conventions
from core.market.pairs import find_pair
from core.market.tenors import TENORS
from core.reports.grids import grid_column, naming_inside_band, report_at, report_on
from core.reports.model import Band, Cell, Chart, Column, Report, Row, Table, Trace
from core.reports.smiles import VOL_UNIT, spaced
from core.surface.flags import Flag
from core.surface.grid.buckets import ATM, COLUMNS

_DATE_TICKS = 6
_RANKED = (ATM, "RR25", "BF25")


def day_axis(days: Sequence[date]) -> tuple[list[float], dict[float, str], list[str]]:
    """Places, ticks and labels for dates or times."""
    local = [day.astimezone(CHICAGO) if isinstance(day, datetime) else day for day in days]
    hours = [day.hour + day.minute / 60 if isinstance(day, datetime) else 0.0 for day in local]
    places = [day.toordinal() + hour / 24 for day, hour in zip(local, hours, strict=True)]
    span = places[-1] - places[0]
    pattern = "%b %Y" if span > 300 else "%d %b" if span > 2 else "%d %b %H:%M"
    ticks = spaced({place: f"{day:{pattern}}" for place, day in zip(places, local, strict=True)}, _DATE_TICKS)
    labels = [f"{day:%a %d %b %Y %H:%M}" if isinstance(day, datetime) else f"{day:%a %d %b %Y}" for day in local]
    return places, ticks, labels


def point_label(point: HistoryPoint) -> str:
    return f"{point.origin.time.astimezone(CHICAGO):%a %d %b %Y %H:%M} {point.side.title()}"


def series_table(series: CellSeries) -> Table:
    pair = find_pair(series.last.pair)
    columns = [Column("trade_date", "Date"), Column("chicago_time", "Chicago")]
    columns += [Column("vol", f"{series.tenor} {series.column}", 2), Column("spot", "Spot", pair.rate_decimals)]
    values = (series.trade_dates, series.times, series.values.tolist(), series.spots.tolist(), series.flags.tolist())
    rows = [
        Row((day, f"{time.astimezone(CHICAGO):%H:%M}", 100.0 * vol, spot), (0, 0, flags, 0))
        for day, time, vol, spot, flags in zip(*values, strict=True)
    ]
    if series.tenor == TENORS[0]:
        columns.append(Column("net_of_weekend", "Net of weekend", 2))
        nets = (100.0 * series.net_values).tolist()
        rows = [Row((*row.cells, net), (*row.flags, 0)) for row, net in zip(rows, nets, strict=True)]
    return Table(f"{series.tenor} {series.column} by snapshot", columns, rows[::-1], VOL_UNIT, index=["trade_date"])


def series_chart(series: CellSeries) -> Chart:
    x, ticks, labels = day_axis(series.times)
    traces = [
        Trace(
            f"{series.tenor} {series.column}",
            x,
            100.0 * series.net_values,
            "marked" if len(x) < 70 else "line",
            "main",
            labels,
        ),
        Trace("Mean", [x[0], x[-1]], [100.0 * series.mean] * 2, "dashed", "muted", ["Mean"] * 2),
    ]
    unit = f"{VOL_UNIT}, net of weekends" if series.tenor == TENORS[0] else VOL_UNIT
    return Chart(f"{series.tenor} {series.column}", unit, traces, x_ticks=ticks, x_is_time=True)


def rank_table(points: Sequence[HistoryPoint]) -> Table:
    columns = [Column("tenor", "Tenor")]
    for name in _RANKED:
        columns += [Column(name, "Now", 2, name), Column(f"{name}_percentile", "Pctl", 0, name, hint="Percentile")]
    rows = []
    for tenor in TENORS:
        ranked = [cell_series(points, tenor, name) for name in _RANKED]
        cells = [value for one in ranked for value in (100.0 * float(one.net_values[-1]), one.percentile)]
        rows.append(Row((tenor, *cells), (0, *(flags for one in ranked for flags in (int(one.flags[-1]), 0))), tenor))
    return Table("Against its own history", columns, rows, VOL_UNIT, remark="1D is net of weekends and holidays.")


def grid_change_table(change: GridChange) -> Table:
    marked = change.flags | change.inside_band * Flag.INSIDE_BAND.value
    title = f"From {point_label(change.before)} to {point_label(change.after)}"
    return naming_inside_band(_tenors_table(title, "vol points", change.after, change.vols, marked, signed=True))


def _tenors_table(title: str, unit: str, point: HistoryPoint, vols: Floats, flags: Ints, signed: bool) -> Table:
    rules = find_conventions(point.conventions)
    columns = [Column("name", "Tenor"), *(grid_column(name, rules, signed=signed) for name in COLUMNS)]
    lines = zip(TENORS, (100.0 * vols).tolist(), flags.tolist(), strict=True)
    rows = [Row((tenor, *numbers), (0, *bits)) for tenor, numbers, bits in lines]
    return Table(title, columns, rows, unit, index=["name"])


def change_chart(change: GridChange) -> Chart:
    places, atm = list(map(float, range(len(TENORS)))), COLUMNS.index(ATM)
    traces = [
        Trace(point_label(change.before), places, 100.0 * change.before.vols[:, atm], "dashed", "muted", TENORS),
        Trace(point_label(change.after), places, 100.0 * change.after.vols[:, atm], "marked", "main", TENORS),
    ]
    return Chart("ATM, before and after", VOL_UNIT, traces, x_ticks=dict(zip(places, TENORS, strict=True)))


def forward_table(forwards: ForwardVols) -> Table:
    columns = [
        Column("series", "To series"),
        Column("start", "From"),
        Column("end", "To"),
        Column("working_days", "Working days", 0),
        Column("atm_vol", "ATM", 2, "Vol, %"),
        Column("forward_vol", "Forward", 2, "Vol, %"),
        Column("day_move_percent", "%", 2, "One-day move", hint="One standard deviation, on an average working day"),
        Column("day_move_pips", "Pips", 0, "One-day move"),
        Column("event_move_percent", "%", 2, "Event day's move", hint="If all the excess variance falls on one day"),
        Column("event_move_pips", "Pips", 0, "Event day's move"),
    ]
    rows = []
    for span in forwards.spans:
        cells: list[Cell] = [span.end_name, span.start, span.end, span.working_days, 100.0 * span.end_vol]
        cells += [100.0 * span.forward_vol, 100.0 * span.day_move, span.day_move_pips, 100.0 * span.event_move]
        rows.append(Row([*cells, span.event_move_pips], (0,) * 5 + (span.flags,) + (0,) * 4))
    return Table("Forward vols between listed expiries", columns, rows, index=["series"])


def forward_charts(forwards: ForwardVols) -> list[Chart]:
    spans = forwards.spans
    labels, today = [f"{span.end:%a %d %b %Y}" for span in spans], spans[0].start
    steps = np.sqrt([(day - today).days for span in spans for day in (span.start, span.end)]).tolist()
    ends = steps[1::2]  # time runs as its square root, which gives the weeklies room
    ticks = spaced({end: f"{span.end:%d %b %y}" for end, span in zip(ends, spans, strict=True)}, _DATE_TICKS)
    twice = [f"To {span.end_name}" for span in spans for _ in range(2)]
    traces = [
        Trace("Forward", steps, np.repeat([100.0 * span.forward_vol for span in spans], 2), labels=twice),
        Trace("ATM to expiry", ends, [100.0 * span.end_vol for span in spans], "points", "second", labels),
    ]
    charts = [Chart("Forward vol", VOL_UNIT, traces, x_ticks=ticks)]
    if forwards.has_weeklies:
        short = [span for span in spans if span.short]
        ends, ticks, labels = day_axis([span.end for span in short])
        plain = [np.nan if span.event else 100.0 * span.day_move for span in short]
        bars = [Trace("Ordinary day", ends, plain, "bars", "muted", labels)]
        bars.append(Trace("Event day", ends, [100.0 * span.event_move for span in short], "bars", "second", labels))
        charts.append(Chart("One-day moves implied by the weeklies", "%", bars, x_ticks=ticks, x_is_time=True))
    return charts


def realised_table(series: RealisedSeries) -> Table:
    columns = [Column("trade_date", "Date"), Column("implied", "Implied", 2), Column("realised", "Realised", 2)]
    columns.append(Column("premium", "Implied less realised", 2, signed=True))
    vols = [series.implied, series.realised, series.premium]
    if len(series.parkinson):
        columns.append(Column("parkinson", "Parkinson", 2, hint="Realised, from each day's high and low", added=True))
        vols.append(series.parkinson)
    lines = zip(
        series.trade_dates, (100.0 * np.column_stack(vols)).tolist(), series.implied_flags.tolist(), strict=True
    )
    rows = [Row((day, *values), (0, flags) + (0,) * (len(values) - 1)) for day, values, flags in lines]
    return Table(f"{series.tenor} by day", columns, rows[::-1], VOL_UNIT, index=["trade_date"])


def realised_chart(series: RealisedSeries) -> Chart:
    x, ticks, labels = day_axis(series.trade_dates)
    traces = [
        Trace("Implied ATM", x, 100.0 * series.implied, "line" if len(x) > 1 else "marked", "main", labels),
        Trace("Realised", x, 100.0 * series.realised, "marked" if len(x) < 70 else "dashed", "second", labels),
    ]
    if len(series.parkinson):
        traces.append(Trace("Parkinson", x, 100.0 * series.parkinson, "dashed", "third", labels))
    return Chart(f"{series.tenor} implied and realised", VOL_UNIT, traces, x_ticks=ticks, x_is_time=True)


def cone_table(cone: Cone) -> Table:
    columns = [Column("window", "Window"), Column("implied", "Implied", 2), Column("latest", "Realised", 2)]
    names = {"minimum": "Min", "p25": "25%", "median": "Median", "p75": "75%", "maximum": "Max"}
    columns += [Column(name, label, 2, "Realised, over the history") for name, label in names.items()]
    vols = (100.0 * np.column_stack([cone.implied, cone.latest, cone.quantiles])).tolist()
    lines = zip(WINDOWS, vols, cone.implied_flags.tolist(), strict=True)
    rows = [Row((window, *values), (0, flags) + (0,) * 6) for window, values, flags in lines]
    return Table("Cone", columns, rows, VOL_UNIT, index=["window"])


def cone_chart(cone: Cone) -> Chart:
    x = list(map(float, range(len(WINDOWS))))
    lowest, lower, middle, upper, highest = 100.0 * cone.quantiles.T
    traces = [
        Trace("Implied", x, 100.0 * cone.implied, "marked", "main", WINDOWS),
        Trace("Realised", x, 100.0 * cone.latest, "points", "second", WINDOWS),
        Trace("Median", x, middle, "dashed", "muted", WINDOWS),
    ]
    bands = [Band("Range", x, lowest, highest), Band("Quartiles", x, lower, upper, "third")]
    return Chart("Vol cone", VOL_UNIT, traces, bands, x_ticks=dict(zip(x, WINDOWS, strict=True)))


def _through_time(last: HistoryPoint, name: str, table: Table, chart: Chart, notes: Sequence[str]) -> Report:
    """Each row has a date of its own, so the latest snapshot's date and time do not lead it."""
    report = report_at(last, name, [table])
    return replace(report, tables=[report.tables[0].without("date", "time")], charts=[chart], notes=notes)


def series_report(series: CellSeries) -> Report:
    name = f"{series.tenor} {series.column} History"
    return _through_time(series.last, name, series_table(series), series_chart(series), series.notes)


def realised_report(series: RealisedSeries) -> Report:
    name = f"{series.tenor} Realised"
    return _through_time(series.last, name, realised_table(series), realised_chart(series), series.notes)


def cone_report(cone: Cone) -> Report:
    return replace(report_at(cone.last, "Vol Cone", [cone_table(cone)]), charts=[cone_chart(cone)], notes=cone.notes)


def change_report(change: GridChange) -> Report:
    report = report_at(change.after, "Change", [grid_change_table(change)])
    return replace(report, charts=[change_chart(change)], notes=change.notes)


def forward_report(forwards: ForwardVols) -> Report:
    report = report_on(forwards.surface, "Forward Vols", [forward_table(forwards)])
    return replace(report, charts=forward_charts(forwards), notes=forwards.notes)


def point_report(point: HistoryPoint) -> Report:
    table = _tenors_table("OTC-equivalent vol", "%", point, point.vols, point.flags, signed=False)
    return report_at(point, "Summary", [table])
