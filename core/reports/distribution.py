"""An implied distribution, as tables and charts."""

from dataclasses import replace

import numpy as np

from core.analytics.densities.density import PERCENTS, Statistics
from core.analytics.densities.distribution import Distribution, Fan
from core.analytics.densities.smiles import METHODS
from core.reports.grids import report_on
from core.reports.model import Band, Chart, Column, Figure, Report, Row, Table, Tone, Trace
from core.reports.smiles import VOL_UNIT

_SHOWN_PERCENTS = (1, 5, 25, 50, 75, 95, 99)
_CAVEAT = "These are prices of risk, not forecasts."
_FAN_BANDS: tuple[tuple[int, int, Tone], ...] = ((5, 95, "main"), (25, 75, "third"))


def statistics_table(distribution: Distribution, level: float | None = None) -> Table:
    digits = distribution.pair.rate_decimals

    def column(one: Statistics) -> dict[str, Figure]:
        figures = {"Mean": Figure(one.mean, digits), "Deviation": Figure(one.deviation, digits)}
        figures |= {"Skew of log return": Figure(one.skew, 2), "Kurtosis of log return": Figure(one.kurtosis, 2)}
        percentiles = dict(zip(PERCENTS, one.percentiles, strict=True))
        return figures | {f"Percentile {at}": Figure(percentiles[at], digits) for at in _SHOWN_PERCENTS}

    implied, lognormal = column(distribution.statistics), column(distribution.lognormal.statistics)
    rows = [Row((label, figure, lognormal[label])) for label, figure in implied.items()]
    rows.append(Row(("Total mass", Figure(distribution.mass, 4), Figure(1.0, 4))))
    if level is not None:
        one = distribution.chance(level)
        chances = {"above": (one.above, one.lognormal_above), "below": (one.below, one.lognormal_below)}
        rows[:0] = [Row((f"Ends {way} {level:g}, %", *(100.0 * c for c in both))) for way, both in chances.items()]
    columns = [Column("statistic", "Statistic"), Column("implied", "Implied", 1), Column("lognormal", "Lognormal", 1)]
    smile = distribution.smile
    return Table(
        f"{smile.expiry:%a %d %b %Y}",
        columns,
        rows,
        f"forward {smile.forward:.{digits}f}",
        name="statistics",
        index=["statistic"],
    )


def density_table(distribution: Distribution) -> Table:
    # The grid is uneven and fine, so it needs its digits to be integrated.
    columns = [Column("rate", "Rate", 6, file_decimals=10), Column("density", "Density", 6, file_decimals=12)]
    rows = [Row(cells) for cells in zip(distribution.rates.tolist(), distribution.density.tolist(), strict=True)]
    return Table("Density", columns, rows, f"per unit of {distribution.pair.name}", printed=False, name="density")


def _drawn(distribution: Distribution) -> np.ndarray:
    low, high = distribution.chart_range
    return np.flatnonzero((distribution.rates >= low) & (distribution.rates <= high))[::2]


def density_chart(distribution: Distribution, level: float | None = None) -> Chart:
    shown = _drawn(distribution)
    rates, density = distribution.rates[shown], distribution.density[shown]
    traces = [
        Trace(METHODS[distribution.method], rates, density),
        Trace("Lognormal", rates, distribution.lognormal_density[shown], "dashed", "muted"),
    ]
    if (density < 0.0).any():
        traces.append(Trace("Negative", rates[density < 0.0], density[density < 0.0], "crosses", "alert"))
    verticals, bands = {distribution.smile.forward: "forward"}, []
    if level is not None and rates[0] < level < rates[-1]:
        beyond = rates >= level if level >= distribution.smile.forward else rates <= level
        verticals, bands = {level: f"{level:g}"}, [Band("", rates[beyond], 0.0 * rates[beyond], density[beyond])]
    title, unit = f"{distribution.smile.name} risk-neutral density", f"per unit of {distribution.pair.name}"
    return Chart(title, unit, traces, bands, verticals=verticals, y_decimals=3)


def smile_chart(distribution: Distribution) -> Chart:
    shown, quotes = _drawn(distribution), distribution.quotes
    rates = distribution.rates[shown]
    near = (quotes.rates >= rates[0]) & (quotes.rates <= rates[-1])
    traces = [
        Trace(METHODS[distribution.method], rates, 100.0 * distribution.vols[shown]),
        Trace(
            "Quotes", quotes.rates[near], 100.0 * quotes.vols[near], "points", "second", quotes.symbols[near].tolist()
        ),
    ]
    return Chart("The smile behind it", VOL_UNIT, traces)


def fan_table(fan: Fan) -> Table:
    pair = fan.surface.pair
    columns = [Column("tenor", "Tenor"), Column("expiry", "Expiry")]
    columns += [Column(f"p{percent}", str(percent), pair.rate_decimals, "Percentile") for percent in PERCENTS]
    rows = [
        Row((smile.name, smile.expiry, *rates, ", ".join(finding.word for finding in findings)))
        for smile, rates, findings in zip(fan.smiles, fan.percentiles.tolist(), fan.findings, strict=True)
    ]
    return Table("Fan", [*columns, Column("findings", "Findings")], rows, pair.name, name="fan", index=["tenor"])


def fan_chart(fan: Fan) -> Chart:
    days = [0.0, *(float(smile.dte) for smile in fan.smiles)]

    def line(percent: int) -> list[float]:
        return [fan.spot, *fan.percentiles[:, PERCENTS.index(percent)].tolist()]

    def labels(percent: int) -> list[str]:
        return ["Spot", *(f"{smile.name}, percentile {percent}" for smile in fan.smiles)]

    traces = [Trace("Median", days, line(50), "marked", "main", labels(50))]
    traces += [Trace(name, days, line(at), "dashed", "muted", labels(at)) for at, name in ((1, "1 and 99"), (99, ""))]
    if unsound := [at for at, sound in enumerate(fan.sound, 1) if not sound and np.isfinite(line(50)[at])]:
        traces.append(
            Trace("Flagged", [days[at] for at in unsound], [line(50)[at] for at in unsound], "crosses", "alert")
        )
    bands = [Band(f"{low} to {high}", days, line(low), line(high), tone) for low, high, tone in _FAN_BANDS]
    ticks = {float(smile.dte): smile.name for smile in fan.smiles if smile.name[-1] in "MY"}
    return Chart("Fan", "percentiles", traces, bands, x_ticks=ticks, y_decimals=fan.surface.pair.rate_decimals)


def distribution_report(distribution: Distribution, level: float | None = None, fan: Fan | None = None) -> Report:
    """With a `level`, the chance of ending beyond it. A `fan` stands second among the tables and the charts."""
    surface, name = distribution.surface, f"{distribution.smile.name} Distribution"
    tables = [statistics_table(distribution, level), *([fan_table(fan)] if fan else []), density_table(distribution)]
    charts = [density_chart(distribution, level), *([fan_chart(fan)] if fan else []), smile_chart(distribution)]
    report = report_on(surface, name, tables) if surface else Report(f"{distribution.pair.name} {name}", tables)
    notes = [*report.notes, distribution.description, *(finding.message for finding in distribution.findings), _CAVEAT]
    return replace(report, charts=charts, notes=notes, main="density")


def fan_report(fan: Fan) -> Report:
    report = report_on(fan.surface, "Fan", [fan_table(fan)])
    return replace(report, charts=[fan_chart(fan)], notes=[*report.notes, _CAVEAT])
