"""The history of a cell, or of the difference or ratio of two, as a report. Vols are in percent."""

from core.analytics.history.expression import ExpressionHistory
from core.reports.model import Column, Report, Row, Table
from core.reports.smiles import VOL_UNIT
from core.surface.flags import flag_words


def expression_report(history: ExpressionHistory) -> Report:
    name, is_ratio = str(history.expression), history.expression.is_ratio
    scale, decimals, unit = (1.0, 4, "ratio") if is_ratio else (100.0, 2, VOL_UNIT)
    columns = (
        Column("date", "Date"),
        Column("value", "Value", decimals),
        Column("band", "Band ±", decimals),
        Column("flags", ""),
    )
    rows = [
        Row((day, scale * value, scale * band, flag_words(flags)), (0, flags, 0, 0))
        for day, (value, band, flags) in history.days.items()
    ]
    status = f"{' and '.join(side.title() for side in history.sides)} · {history.conventions} conventions"
    return Report(
        name, [Table(name, columns, rows, unit, index=["date"])], (), history.notes, status, history.simulated
    )
