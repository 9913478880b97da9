"""The line that says what is on screen, and the warnings under it."""

from dash import html

from components.controls import setter
from components.nodes import Child, attributes, flat
from components.page import Page
from components.panels import notice
from core.desk import Desk
from core.desk.context import Context
from core.market.clock import in_live_hours
from core.reports.grids import status_of
from core.reports.model import SIMULATED
from core.words import counted


def status(desk: Desk, page: Page | None, context: Context | None) -> html.Div:
    """The browser fills in the age, and keeps it current."""
    line = flat(_badges(desk, context))
    if context:
        surface, sides = page.described(context) if page else (context.surface, "")
        remarks = _notes(context)
        count = len(remarks)
        since = attributes(data_since=str(int(surface.origin.time.timestamp())))
        line.append(html.P(status_of(surface, sides), id="status-words", className="words", **since))
        summary = html.Summary(counted(count, "data note"))
        notes = html.Ul([html.Li(note) for note in remarks])
        line += [html.Details([summary, notes], className="popover notes")] if count else []
    return html.Div([*line, *(_notices(context) if context else [])], className="status")


def _notices(context: Context) -> list[html.P]:
    selection, warnings = context.selection, _warnings(context)
    onward = selection.successor and setter("Show the current version", {"snapshot": selection.successor})
    return [notice(words, words in selection.warnings and onward, kind="warning") for words in warnings]


def _notes(context: Context) -> list[str]:
    """The conversion's, then what a reader assumed about this pair's series."""
    names = [series.name for series in context.surface.chain.series]
    return [*context.surface.notes, *(note for note in context.snapshot.notes if any(name in note for name in names))]


def _badges(desk: Desk, context: Context | None) -> list[Child]:
    feed = context.selection.feed if context else desk.feed_status()
    badges = {SIMULATED: "simulated"} if context and context.snapshot.simulated else {}
    if feed and feed.state == "closed":
        badges["MARKET CLOSED"] = ""
    elif feed and feed.state != "live":
        badges[feed.state.upper()] = "stale"
    elif feed and in_live_hours(desk.clock()):
        badges["TICKING" if badges else "LIVE"] = "live"
    elif feed:
        badges["OUTSIDE LIVE HOURS"] = ""
    return [html.B(word, className=f"badge {look}") for word, look in badges.items()]


def _warnings(context: Context) -> list[str]:
    warnings, selection = list(context.substitutions), context.selection
    warnings += selection.warnings
    if selection.feed and selection.stale:
        warnings.append(f"These prices are not being kept up. {selection.feed.detail}")
    elif selection.feed and selection.feed.detail and not context.snapshot.simulated:
        warnings.append(selection.feed.detail)
    return warnings
