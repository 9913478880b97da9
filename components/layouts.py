"""A table's first rows under their roles, to change and confirm. `assets/layouts.js` posts it with the last upload."""

import json
import uuid
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING
from urllib.parse import quote

from dash import dcc, html

from components.grid import grid, posts
from components.nodes import Child, attributes, flat
from components.panels import footnotes, hint, notice, panel
from core.readers.tables.cells import nearest_names
from core.readers.tables.layout import IGNORE, LASTING, Layout
from core.readers.tables.proposal import SHOWN_ROWS, Proposal
from core.store.layouts import Remembered

if TYPE_CHECKING:
    from core.reports.layouts import Trial

_COLUMNS_SHOWN = 60  # the others keep their proposed roles
_ROWS = min(SHOWN_ROWS, 4)
_HOW = "Choose what each column holds, and fill in what the file does not say. Grey columns are ignored."


def editor(proposal: Proposal, stored: Sequence[str], said: Mapping[str, Layout], is_open: bool) -> html.Details:
    """`stored` are the changes that the upload made, which a corrected layout takes back.

    `said` has the constants that the user has given so far for each of its files.
    """
    head, name = proposal.head, uuid.uuid4().hex
    source = nearest_names(head.file)[0] + (f", sheet {head.tab!r}" if head.tab else "")
    origin = "its remembered layout" if proposal.remembered else "the proposed layout"
    shown = range(min(len(head.names), _COLUMNS_SHOWN))
    rest = len(head.names) - len(shown)
    confirm = html.Button("Confirm", className="primary", disable_n_clicks=True, **attributes(data_confirms=True))
    body = [
        html.Summary(f"{source}: {proposal.kind.title}, by {origin}"),
        hint(_HOW + f" {rest:,} further columns keep their proposed roles." * bool(rest)),
        html.Div([_column(proposal, index) for index in shown], className="sample", tabIndex=0),
        html.Div([*(_constant(proposal, one) for one in proposal.kind.constants), confirm], className="fields"),
        html.Div(flat(_saving(proposal.layout, head.file)), id=name, className="trial"),
    ]
    facts: dict[str, object] = {"layout": proposal.layout.record(), "file": head.file, "stored": list(stored)}
    facts["said"] = {file: layout.record() for file, layout in said.items()}
    # A new key, or the browser would keep what was chosen for the last file.
    return html.Details(body, open=is_open, key=name, className="layout", **attributes(data_layout=json.dumps(facts)))


def _column(proposal: Proposal, index: int) -> html.Label:
    kind, name, role = proposal.kind, proposal.head.names[index], proposal.roles[index]
    offered = dict.fromkeys([IGNORE, role, *kind.names, *kind.more_roles])
    cells = "\n".join(cell[:40] or " " for cell in proposal.head.cells[index][:_ROWS])
    menu = _menu({one: one for one in offered}, role, data_column=name, aria_label=f"Role of {name}")
    return html.Label([menu, html.B(name), html.Span(cells)], disable_n_clicks=True)


def _constant(proposal: Proposal, name: str) -> html.Label:
    value, example = proposal.given.get(name, ""), proposal.kind.constants[name]
    control: Child
    if choices := proposal.kind.choices(name):
        control = _menu({"": "–"} | {one: one for one in choices}, value)
    else:
        control = dcc.Input(value, placeholder=example, style={"--letters": max(len(example), 4)})
    title = None if name in LASTING else "For this file only."
    words = html.Span(name.replace("_", " ").capitalize())
    marks = attributes(data_given=name)
    return html.Label([words, control], className="field", title=title, disable_n_clicks=True, **marks)


def _menu(choices: dict[str, str], chosen: str, **marks: str) -> html.Select:
    """The browser's own, since a wide table has dozens."""
    options = [
        html.Option(text, value=one, selected=one == chosen, disable_n_clicks=True) for one, text in choices.items()
    ]
    return html.Select(options, disable_n_clicks=True, **attributes(**marks))


def _saving(layout: Layout, file: str) -> html.A:
    name = nearest_names(file)[0].rsplit(".", 1)[0] + ".layout.json"
    content = "data:application/json;charset=utf-8," + quote(layout.to_json())
    return html.A("Save the layout as a file", href=content, download=name, title="For --layout on the command line.")


def trial_view(trial: "Trial", layout: Layout, file: str) -> Child:
    table = trial.table
    summary = notice(f"{table.title}, as this layout reads it. Confirm to store it. {table.remark}".strip())
    return [summary, grid(table, drills=False), footnotes(trial.notes), _saving(layout, file)]


def layouts_panel(remembered: Sequence[Remembered]) -> Child:
    if not remembered:
        return None
    from core.reports.layouts import layouts_table

    table = layouts_table(remembered)
    controls = {
        (line, -1): posts("Forget", "forget-layout", f"Forget the layout of {one.source}?", id=one.id)
        for line, one in enumerate(remembered)
    }
    return panel(table.title, grid(table, controls=controls), unit=str(len(remembered)))
