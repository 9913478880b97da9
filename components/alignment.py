"""The grid of differences, marked with the four alignment cases."""

from markupsafe import Markup

from components.grid import legend, signed_heat, table_html
from components.markup import Child, h
from components.panels import panel
from core.analytics.comparison.cases import CASE_LABELS, THROUGH_LABELS
from core.analytics.comparison.compare import Comparison, ComparisonRow
from core.reports.comparison import CASE_WORDS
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


def alignment_panel(comparison: Comparison, table: Table, tools: Child) -> Markup:
    styles, hovers = dict(signed_heat(table)), {}
    for line, tenor in enumerate(comparison.tenors):
        for place, name in enumerate(comparison.columns, _LEADING_COLUMNS):
            if row := comparison.cell(tenor, name):
                styles[line, place] = f"{styles.get((line, place), '')} {row.case} {row.through}"
                hovers[line, place] = _hover(row)
    keys = [
        h(f"span.{case}", f"{CASE_WORDS[case]} {count}", title=CASE_LABELS[case])
        for case, count in comparison.case_counts.items()
        if any(comparison.case_counts.values())
    ]
    present = {row.through for row in comparison.rows}
    keys += [h(f"span.{way}", words) for way, words in _THROUGH_WORDS.items() if way in present]
    grid = table_html(table, styles, hovers=hovers)
    return panel(table.title, grid, legend([table], *keys, "Positive: CME is dearer."), unit=table.unit, tools=tools)
