"""Tables as AG Grids. A cell under a bucket column can be drilled into. `assets/grid.js` has their functions."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import groupby
from typing import Any, TypeAlias
from urllib.parse import urlencode

from dash import html
from dash_ag_grid import AgGrid

from components.controls import onward
from components.nodes import Child, attributes, flat
from components.panels import legend_line, panel
from components.shading import Styles
from components.uploads import posting
from core.reports.model import MISSING, Column, Table, mark_of, marks_in
from core.surface.flags import Flag, explain_flags
from core.surface.grid.buckets import BUCKETS

_ROW_PIXELS, _HEADING_PIXELS, _GROUP_PIXELS = 25, 23, 19
_PADDING_PIXELS, _VOL_PIXELS = 11, 52
_WIDEST_TEXT = 44  # letters; more are cut, and shown whole on hover
_LONG_FROM = 15  # rows; such a grid scrolls under its heading
_FEW_COLUMNS = 5
_LAPTOP_PIXELS, _DENSE = 1320, 0.9  # a grid of vols that is wider is set smaller, here and in grid.css
_BLANK = int(Flag.OUT_OF_RANGE | Flag.NO_FIT | Flag.NO_STRIKE)
_OPTIONS = {
    "theme": {"function": "theme(agGrid)"},
    "rowHeight": _ROW_PIXELS,
    "headerHeight": _HEADING_PIXELS,
    "groupHeaderHeight": _GROUP_PIXELS,
    "scrollbarWidth": 8,
    "rowBuffer": 4,
    "animateRows": False,
    "suppressColumnMoveAnimation": True,
    "suppressMovableColumns": True,
    "suppressScrollOnNewData": True,
    "suppressColumnVirtualisation": True,
    "suppressNoRowsOverlay": True,
    "enableBrowserTooltips": True,
    "rowClassRules": {"muted": "params.data.look == 'muted'", "chosen": "isChosen(params)"},
    "tabToNextCell": {"function": "false"},  # a grid is one stop of the Tab key
    "tabToNextHeader": {"function": "false"},
}
_COLUMN = {
    "cellDataType": False,
    "resizable": False,
    "valueGetter": {"function": "fingerprint(params)"},
    "valueFormatter": {"function": "text(params)"},
    "cellClass": {"function": "cellClass(params)"},
    "cellClassRules": {"open": "isOpen(params)"},
    "tooltipValueGetter": {"function": "tooltip(params)"},
}
_SORTED = {"comparator": {"function": "compare"}, "filterValueGetter": {"function": "text(params)"}}
_UNSORTED = {"headerComponent": "Heading"}  # AG Grid's own is 15 elements, nearly all for sorting
_EVENTS = {"cellClicked": ["press(params)"], "cellKeyDown": ["press(params)"]}
_explained = lru_cache(maxsize=512)(lambda explain, flags: explain(flags))


@dataclass(frozen=True)
class Control:
    """What a cell does when it is pressed: the attributes of its link or button."""

    properties: Mapping[str, str]
    label: str = ""  # for a cell after the table's own


def opens(route: str, **own: str) -> Control:
    return Control(onward(route, **own))


def sets(**changes: str) -> Control:
    return Control({"data-set": urlencode(changes)})


def posts(label: str, action: str, question: str = "", **values: str) -> Control:
    return Control(posting(action, values, question), label)


Controls: TypeAlias = Mapping[tuple[int, int], Control]  # by row and column; column -1 is a cell after the last


def row_data(
    table: Table,
    styles: Styles | None = None,
    *,
    controls: Controls | None = None,
    chosen: str = "",
    hovers: Styles | None = None,
    explain: Callable[[int], str] = explain_flags,
) -> list[dict[str, Any]]:
    """A cell is its text, its classes, which of its row's tips it shows, and what else it has."""
    styles, controls, hovers = styles or {}, controls or {}, hovers or {}
    shown, rows = [(place, str(place), table.columns[place].text) for place in table.shown], []
    for line, row in enumerate(table.rows):
        tips: dict[str, int] = {}
        look = "chosen" if chosen and row.key == chosen else "muted" if row.muted else ""
        data: dict[str, Any] = {"line": str(line), "key": row.key, "side": row.side, "look": look}
        for place, name, text in shown:  # this loop is most of a page's time
            value, at = row.cells[place], (line, place)
            cell: list[Any] = [text(value), styles.get(at, "")]
            tip = hovers.get(at, "")
            if flags := row.flags and row.flags[place]:
                cell[1] += f" marked {mark.name}" if (mark := mark_of(flags)) else ""
                tip = f"{tip} {_explained(explain, flags)}".strip()
            if row.note and not place:
                cell[1], tip = f"{cell[1]} noted", row.note
            more: dict[str, Any] = {"control": controls[at].properties} if at in controls else {}
            if isinstance(value, date):
                more["order"] = value.isoformat()
            if tip or more:
                cell += [tips.setdefault(tip, len(tips)), more] if more else [tips.setdefault(tip, len(tips))]
            data[name] = cell
        if last := controls.get((line, -1)):
            data["last"] = [last.label, "", None, {"control": last.properties}]
        rows.append(data | {"tips": list(tips)})
    return rows


@lru_cache(maxsize=8192)
def _pixels(text: str) -> float:
    """In the widest font that a system may choose."""
    return sum(
        4.4 if sign in " .,:-/()iljft" else 11.0 if sign in "+%mwMW" else 9.2 if sign.isupper() else 8.2
        for sign in text[:_WIDEST_TEXT]
    )


def _width(column: Column, texts: Sequence[str], sortable: bool) -> int:
    """In steps, so that a tick seldom changes it."""
    cells = max(map(_pixels, set(texts)), default=0.0)
    cells += 5 * (column.decimals is None)  # words may be bold
    return 4 * math.ceil((max(cells, _pixels(column.label) + 6 * sortable) + _PADDING_PIXELS) / 4)


def _columns(
    table: Table, rows: Sequence[Mapping[str, Any]], controls: Controls, drills: bool, sortable: bool
) -> list[dict[str, Any]]:
    leaves: list[dict[str, Any]] = []
    widths = {
        place: _width(table.columns[place], [row[str(place)][0] for row in rows], sortable) for place in table.shown
    }
    if even := [place for place in widths if table.columns[place].bucket in BUCKETS]:  # alike, and so for most pairs
        widths |= dict.fromkeys(even, max(_VOL_PIXELS, *(widths[place] for place in even)))
    for name, members in groupby(table.shown[1:], lambda place: table.columns[place].group):
        places = list(members)  # a group's heading must fit too
        widths[places[0]] += max(math.ceil(_pixels(name)) - sum(widths[place] for place in places), 0)
    pressed, group = {place for _, place in controls}, None
    for place in table.shown:
        column, words = table.columns[place], table.columns[place].decimals is None
        width = widths[place]
        looks = {"text": words, "edge": group not in (None, column.group), "atm": column.bucket == "ATM"}
        look, group = " ".join(word for word, applies in looks.items() if applies), column.group
        name = column.name if column.bucket else " ".join(filter(None, (column.group, column.label)))
        leaf: dict[str, Any] = {"field": str(place), "headerName": column.label, "headerClass": look}
        leaf["context"] = {"name": name, "look": look, "bucket": column.bucket if drills else ""}
        # The row's heading stays put when the rest scrolls.
        leaf |= {"minWidth": width, "flex": width} if leaves else {"width": round(1.1 * width) + 10, "pinned": "left"}
        leaf |= {"headerTooltip": column.hint} if column.hint else {}
        leaf |= {"cellRenderer": "Control"} if place in pressed else {}
        leaf |= {"filter": "agTextColumnFilter"} if sortable and words else {}
        leaves.append(leaf)
    if len(table.groups()) > 1:
        leaves[0]["suppressSpanHeaderHeight"] = True
        spans = groupby(zip(table.shown[1:], leaves[1:], strict=True), lambda one: table.columns[one[0]].group)
        leaves[1:] = [
            {"headerName": name, "groupId": f"group{at}", "children": [leaf for _, leaf in span]}
            for at, (name, span) in enumerate(spans)
        ]
    if -1 in pressed:
        last = {"field": "last", "headerName": "Action", "width": 80, "pinned": "right", "cellRenderer": "Control"}
        leaves.append(last | {"sortable": False, "context": {"look": ""}})
    return leaves


def grid(
    table: Table,
    styles: Styles | None = None,
    *,
    drills: bool = True,
    sortable: bool = False,
    name: str = "",
    controls: Controls | None = None,
    row_pixels: int = _ROW_PIXELS,
    centred: bool = False,
    **cells: Any,
) -> html.Div:
    """`cells` go to `row_data`. A `name` is its id; a sortable grid needs one, to keep its order to itself.

    A `centred` grid scrolls to put its chosen row in the middle.
    """
    rows = row_data(table, styles, controls=controls, **cells)
    columns = _columns(table, rows, controls or {}, drills, sortable)
    leaves = [leaf for column in columns for leaf in column.get("children", [column])]
    height = row_pixels * len(rows) + _HEADING_PIXELS + _GROUP_PIXELS * (len(table.groups()) > 1) + 2
    by_bucket = any(column.bucket for column in table.columns)
    widths = [(leaf, "minWidth" if "minWidth" in leaf else "width") for leaf in leaves]
    dense = by_bucket and sum(leaf[key] for leaf, key in widths) > _LAPTOP_PIXELS
    for leaf, key in widths if dense else ():
        leaf[key] = round(_DENSE * leaf[key])
    width = sum(leaf[key] for leaf, key in widths)
    looks = {
        "dense": dense,
        "long": len(rows) >= _LONG_FROM,
        "drills": drills and by_bucket,
        "mixed": by_bucket and any(row.muted for row in table.rows),
        "few": by_bucket and len(leaves) <= _FEW_COLUMNS,
    }
    body = AgGrid(
        rowData=rows,
        columnDefs=columns,
        defaultColDef=_COLUMN | {"sortable": sortable} | (_SORTED if sortable else _UNSORTED),
        getRowId="params.data.line",
        dashGridOptions=_OPTIONS
        | {"suppressHeaderFocus": not sortable, "rowHeight": row_pixels, "context": {"centred": centred}},
        eventListeners=_EVENTS,
        # A scroll bar gets room where the grid is wider than its place.
        style={"height": f"calc({height}px + clamp(0px, 8 * ({width}px - 100cqw), 8px))"},
        **({"id": name} if name else {}),
    )
    return html.Div(
        body,
        className=" ".join(["grid", *(word for word, applies in looks.items() if applies)]),
        role="group",
        disable_n_clicks=True,
        **attributes(aria_label=table.title),
    )


def legend(tables: Sequence[Table], *remarks: Child) -> html.P:
    """The marks in use, then any remarks."""
    keys = [html.Span(mark.meaning, className=f"mark {mark.name}") for mark in marks_in(tables)]
    blank = any(flags & _BLANK for flags in {flags for table in tables for row in table.rows for flags in row.flags})
    said = dict.fromkeys(flat(remarks, [table.remark for table in tables]))
    return legend_line(keys, blank and f"{MISSING} no value; hover for why", said)


def table_panel(
    table: Table, styles: Styles | None = None, *remarks: Child, tools: Child = None, style: str = "", **options: Any
) -> html.Section:
    """`options` go to `grid`."""
    content = grid(table, styles, **options), legend([table], *remarks)
    return panel(table.title, content, unit=table.unit, tools=tools, style=style)
