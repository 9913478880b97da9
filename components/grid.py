"""Tables as HTML. Cells under a bucket column form a grid that can be walked by keyboard and drilled into."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import TypeAlias

import numpy as np
from markupsafe import Markup

from components.markup import Child, h, join
from components.panels import panel
from core.reports.model import MISSING, Table, mark_of, marks_in
from core.reports.smiles import cell_name
from core.surface.flags import Flag, explain_flags
from core.surface.grid.buckets import BUCKETS

_SHADES = 8
_FEW_COLUMNS = 5
_BLANK = Flag.OUT_OF_RANGE | Flag.NO_FIT | Flag.NO_STRIKE
Styles: TypeAlias = Mapping[tuple[int, int], str]  # CSS classes by row and column


def _numbers(table: Table, buckets_only: bool) -> dict[tuple[int, int], float]:
    places = [i for i, one in enumerate(table.columns) if (one.bucket in BUCKETS if buckets_only else one.bucket)]
    cells = (((line, place), row.cells[place]) for line, row in enumerate(table.rows) for place in places)
    return {key: value for key, value in cells if isinstance(value, float) and math.isfinite(value)}


def heat(table: Table, low_is_bright: bool = False) -> Styles:
    """Shade the buckets by rank, so that one wild corner does not wash out the rest."""
    numbers = _numbers(table, buckets_only=True)
    values = np.round(list(numbers.values()), 2) * (-1.0 if low_is_bright else 1.0)
    shades = np.searchsorted(np.sort(values), values) * _SHADES // max(len(values), 1)
    hue = "tight" if low_is_bright else "heat"
    return {key: f"{hue}{shade}" for key, shade in zip(numbers, shades.tolist(), strict=True)}


def signed_heat(table: Table) -> Styles:
    """What is inside its band stays unshaded."""
    numbers = _numbers(table, buckets_only=False)
    numbers = {at: v for at, v in numbers.items() if not table.rows[at[0]].flags[at[1]] & Flag.INSIDE_BAND}
    scale = max(float(np.percentile(np.abs([0.0, *numbers.values()]), 85)), 0.1)
    return {key: f"{'up' if v > 0 else 'down'}{min(int(5 * abs(v) / scale), 4)}" for key, v in numbers.items()}


@lru_cache(maxsize=512)
def _flag_attributes(flags: int, explain: Callable[[int], str], hover: str) -> str:
    mark, title = mark_of(flags), escape(f"{hover} {explain(flags)}".strip())
    return (f' data-mark="{mark.symbol}" data-meaning="{mark.meaning}"' if mark else "") + f' title="{title}"'


def table_html(
    table: Table,
    styles: Styles | None = None,
    *,
    drills: bool = True,
    first_cell: Callable[[int], Markup] | None = None,
    last_cell: Callable[[int], Child] | None = None,
    chosen: str = "",
    hovers: Styles | None = None,
    explain: Callable[[int], str] = explain_flags,
) -> Markup:
    """`first_cell` replaces the text that heads each row, and `last_cell` adds a cell of controls."""
    shown, styles = table.shown, styles or {}
    looks = {}
    for before, place in zip([None, *shown], shown, strict=False):
        column = table.columns[place]
        edge = before is not None and table.columns[before].group != column.group
        words = {"text": column.decimals is None, "edge": edge, "atm": column.bucket == "ATM"}
        looks[place] = " ".join(word for word, applies in words.items() if applies)

    lines = []
    for line, row in enumerate(table.rows):
        title = first_cell(line) if first_cell else escape(table.columns[shown[0]].text(row.cells[shown[0]]))
        cells = [f'<th scope="row" class="{looks[shown[0]]}">{title}</th>']
        for place in shown[1:]:  # by hand: this loop is most of a page's time
            column, cell = table.columns[place], row.cells[place]
            text = column.text(cell)
            flags, hover = row.flags[place] if row.flags else 0, hovers.get((line, place), "") if hovers else ""
            extra = _flag_attributes(flags, explain, hover) if flags or hover else ""
            if drills and column.bucket and row.key and text != MISSING:
                extra += f' data-cell="{escape(cell_name(row.key, column.bucket, row.side))}"'
            content = escape(text) if isinstance(cell, str) else text
            cells.append(f'<td class="{looks[place]} {styles.get((line, place), "")}"{extra}>{content}</td>')
        cells += [h("td.controls", last_cell(line))] if last_cell else []
        look = "chosen" if chosen and row.key == chosen else "muted" if row.muted else ""
        lines.append(f'<tr class="{look}">{"".join(cells)}</tr>')

    by_bucket = any(column.bucket for column in table.columns)
    is_grid = drills and by_bucket
    head = _head(table, looks, bool(last_cell))
    mixed = is_grid and any(row.muted for row in table.rows)
    style = (
        "controlled" if last_cell else "mixed" if mixed else "few" if by_bucket and len(shown) <= _FEW_COLUMNS else ""
    )
    body = h(
        f"table.{style}", head, h("tbody", Markup("".join(lines))), role=is_grid and "grid", aria_label=table.title
    )
    return (
        h("div.scroll.of-grid", body)
        if is_grid
        else h("div.scroll", body, tabindex="0", role="group", aria_label=table.title)
    )


def _head(table: Table, looks: Mapping[int, str], with_controls: bool) -> Markup:
    labels = []
    for place, look in looks.items():
        column = table.columns[place]
        name = column.name if column.bucket else " ".join(filter(None, (column.group, column.label)))
        labels.append(h(f"th.{look}", column.label, scope="col", title=column.hint or None, data_name=name))
    groups = [
        h("th.edge", name, colspan=span, scope="colgroup")
        if name.strip()
        else h("td.edge" if at else "td", colspan=span)
        for at, (name, span) in enumerate(table.groups())
    ]
    spare = h("td") if with_controls else None
    return h("thead", len(groups) > 1 and h("tr.groups", groups, spare), h("tr", labels, spare))


def legend(tables: Sequence[Table], *remarks: Child) -> Markup:
    """The marks in use, then any remarks."""
    keys = [h("span", h("b", mark.symbol), " ", mark.meaning) for mark in marks_in(tables)]
    if any(flags & _BLANK for table in tables for row in table.rows for flags in row.flags):
        keys.append(h("span", f"{MISSING} no value; hover for why"))
    return h("p.legend", keys, [h("span", remark) for remark in remarks if remark])


def table_panel(
    table: Table,
    styles: Styles | None = None,
    *remarks: Child,
    tools: Child = None,
    drills: bool = True,
    style: str = "",
) -> Markup:
    content = join(table_html(table, styles, drills=drills), legend([table], *remarks))
    return panel(table.title, content, unit=table.unit, tools=tools, style=style)
