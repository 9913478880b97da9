"""The grid of differences, marked with the four alignment cases."""

from dash import html

from components.grid import table_panel
from components.nodes import Child
from components.shading import signed_heat
from core.analytics.comparison.cases import CASE_LABELS, THROUGH_LABELS
from core.analytics.comparison.compare import Comparison, ComparisonRow
from core.reports.model import Table

_LEADING_COLUMNS = 2
_THROUGH_WORDS = {"sell-cme": "CME bid above OTC offer", "buy-cme": "CME offer below OTC bid"}


def _hover(row: ComparisonRow) -> str:
    words = (
        f"CME {100 * row.cme_mid:.2f}, OTC {100 * row.otc_mid:.2f}",
        CASE_LABELS[row.case],
        THROUGH_LABELS[row.through],
    )
    return ". ".join(filter(None, words)) + "."


def alignment_panel(comparison: Comparison, table: Table, tools: Child) -> html.Section:
    styles, hovers = dict(signed_heat(table)), {}
    for line, tenor in enumerate(comparison.tenors):
        for place, name in enumerate(comparison.columns, _LEADING_COLUMNS):
            if row := comparison.cell(tenor, name):
                styles[line, place] = f"{styles.get((line, place), '')} {row.case} {row.through}"
                hovers[line, place] = _hover(row)
    keys = [
        html.Span(f"{CASE_LABELS[case]}: {count}", className=case)
        for case, count in comparison.case_counts.items()
        if any(comparison.case_counts.values())
    ]
    present = {row.through for row in comparison.rows}
    keys += [html.Span(words, className=way) for way, words in _THROUGH_WORDS.items() if way in present]
    return table_panel(table, styles, *keys, tools=tools, hovers=hovers)
