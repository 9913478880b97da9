"""Choosing, adding and deleting OTC runs, for the Compare and Price pages."""

from dash import html

from components.controls import link, menu, query_form
from components.grid import grid, posts, sets
from components.nodes import Child
from components.panels import columns, footnotes, hint, notice, panel, stack
from components.uploads import menu_entry, paste_box, text_entry, upload_form
from core.desk import Desk
from core.desk.context import Context
from core.desk.query import Query
from core.market.conventions import CONVENTIONS
from core.market.pairs import PAIRS
from core.quotes.otc_history import Terms
from core.quotes.otc_run import STRANGLES, OtcRun
from core.reports.comparison import run_label, run_labels, runs_table
from core.reports.otc_additions import doubts_about, effects_of
from core.words import counted

_ADD = "add-otc"
_EXAMPLE = "tenor,ATM,RR25,BF25\n1M,6.50/6.80,-0.35,0.22\n3M,6.90/7.15,-0.40,0.29"
_HINT = (
    "ATM, RR and BF, or vols by delta; mid, bid and ask, mid and spread, or mid and standard deviation; one day or a "
    "history; Bloomberg exports as they are. Fill in below what the file does not say."
)
_JOINED = "Runs add up to one history, where the latest quote for a date, pair, tenor and column wins."
_UNSAID = {"": "From the file"}
_CONVENTIONS = {name: rules.title for name, rules in CONVENTIONS.items()}


def go_to_run(desk: Desk, run: OtcRun, pair: str = "", asked: str = "") -> Child:
    """A button to the latest snapshot that the run can be compared with, in this pair if it has it."""
    names = sorted(run.pairs, key=lambda name: name != pair)
    for name, entry in ((name, entry) for name in names for entry in desk.entries() if name in entry.pairs):
        for side, day in (("", entry.moment.trade_date), ("settle", entry.moment.settle_date)):
            if run.on(day, name) and not run.simulated:
                place = Query.of({"otc": asked, "pair": name, "snapshot": entry.id, "side": side})
                return link(f"Compare {name} on {day:%d %b %Y}", f"/compare?{place.encoded()}", "button")
    return None


def run_menu(context: Context, run: OtcRun) -> Child:
    if run.simulated:
        return hint("Against the simulated OTC run")
    history, asked = context.desk.store.otc_runs.history(), context.query.text("otc")
    choices = {"": "All your quotes"}
    if len(history.terms) > 1 or asked == history.terms[0].key:
        choices[""] += "" if asked else f": those in {Terms.of(run)}"
        choices |= {terms.key: f"All in {terms}" for terms in history.terms}
    choices |= {run_id: f"Only {label}" for run_id, label in run_labels(history).items()}
    return query_form(menu("OTC quotes", "otc", choices, asked))


def stored_run_notices(desk: Desk, run: OtcRun) -> Child:
    """What has become of a run that has just been stored, and of the quotes that were there."""
    history = desk.store.otc_runs.history()
    words = [f"Stored {run_label(run)}: {counted(len(run.quotes), 'quote')}.", *effects_of(history, run)]
    doubts = doubts_about(history, run)
    asked = history.terms_of(run).key if len(history.terms) > 1 else ""
    onward = go_to_run(desk, run, asked=asked) or " To compare it, add CME's prices of the same day under Data."
    warning = notice(" ".join(doubts), kind="warning") if doubts else None
    return [notice(" ".join(words), onward), warning, footnotes(run.notes)]


def runs_panels(context: Context) -> html.Div:
    unsaid = [
        text_entry(_ADD, "Date", "day", "YYYY-MM-DD", 12),
        menu_entry(_ADD, "Pair", "pair", _UNSAID | {name: name for name in PAIRS}),
        menu_entry(_ADD, "Conventions", "conventions", _UNSAID | _CONVENTIONS),
        menu_entry(_ADD, "Butterfly", "strangle", _UNSAID | {one: f"{one.title()} strangle" for one in STRANGLES}),
    ]
    entries = paste_box(_ADD, "Or paste", _EXAMPLE), html.Div(unsaid, className="fields")
    form = upload_form(_ADD, "Drop files of OTC vols", entries, submit="Add", many=True)
    table, controls = runs_table(context.desk.store.otc_runs.history()), {}
    for line, row in enumerate(table.rows):
        controls[line, 0] = sets(otc=row.key, show="")
        controls[line, -1] = posts("Delete", "delete-otc", f"Delete {row.cells[0]}, added {row.cells[1]}?", id=row.key)
    listing = [hint(_JOINED), grid(table, controls=controls)] if table.rows else hint("None yet.")
    warning = context.snapshot.simulated and notice(
        "Your runs are compared with real CME prices only: add some under Data."
    )
    return columns(
        stack(panel(table.title, listing, warning)), panel("Add OTC vols", hint(_HINT), form), style="wide-left"
    )
