"""Choosing, adding and deleting OTC runs, for the Compare and Price pages."""

from dataclasses import replace
from datetime import date

from markupsafe import Markup

from components.controls import delete_button, field, menu, paste_box, query_form, setter, upload_form
from components.grid import table_html
from components.markup import h, join
from components.panels import columns, footnotes, notice, panel
from core.desk import Desk
from core.errors import InputError
from core.feeds.simulated.dealer import otc_run
from core.market.clock import CHICAGO
from core.market.pairs import PAIRS
from core.quotes.otc_run import STRANGLES, MissingFactError, OtcFacts, OtcRun
from core.reports.comparison import run_label, runs_table
from core.surface.settings import choose
from pages.context import Context
from server.uploads import PASTED, Action, Outcome, Upload, need_documents

_EXAMPLE = "tenor,ATM,RR25,BF25\n1M,6.50/6.80,-0.35,0.22\n3M,6.90/7.15,-0.40,0.29"
_HINT = (
    "ATM, RR and BF, or vols by delta; mid, bid and ask, mid and spread, or mid and standard deviation; one day or a "
    "history; Bloomberg exports as they are. Fill in below what the file does not say."
)
_ASK = {"day": "Enter the date above, and add it again.", "pair": "Choose the pair above, and add it again."}


def chosen_run(context: Context) -> OtcRun | None:
    """The simulated market has its own run; else the one asked for, or the stored one that fits best."""
    pair, day = context.surface.pair.name, context.surface.trade_date
    if context.snapshot.simulated:
        return otc_run(context.desk.simulation, context.snapshot.moment, [pair])
    if asked := context.query.text("otc"):
        return context.desk.store.otc_runs.load(asked)
    runs = context.desk.store.otc_runs.runs()
    return max(runs, key=lambda run: (sum(map(len, run.on(day, pair).values())), pair in run.pairs), default=None)


def go_to_run(desk: Desk, run: OtcRun, pair: str = "") -> Markup | None:
    """A button to the latest snapshot that the run can be compared with, in this pair if it has it."""
    names = sorted(run.pairs, key=lambda name: name != pair)
    for name, entry in ((name, entry) for name in names for entry in desk.entries() if name in entry.pairs):
        for side, day in (("", entry.moment.trade_date), ("settle", entry.moment.settle_date)):
            if run.on(day, name) and not run.simulated:
                place = {"otc": run.id, "pair": name, "snapshot": entry.id, "side": side, "show": "", "cell": ""}
                return setter(f"Compare {name} on {day:%d %b %Y}", place, "button")
    return None


def run_menu(context: Context, run: OtcRun) -> Markup:
    if run.simulated:
        return h("span.hint", "Against the simulated OTC run")
    choices = {one.id: run_label(one) for one in context.desk.store.otc_runs.runs()}
    return query_form(menu("OTC run", "otc", choices, run.id))


def runs_panels(context: Context) -> Markup:
    facts = h(
        "div.fields",
        field("Date", "day", "", kind="date"),
        menu("Pair", "pair", {"": "From the file"} | {name: name for name in PAIRS}, ""),
        menu(
            "Conventions",
            "conventions",
            {"": "From the file", "interbank": "Interbank", "bloomberg": "Bloomberg", "cme": "CME"},
            "",
        ),
        menu(
            "Butterfly",
            "strangle",
            {"": "From the file"} | {s: f"{s.title()} strangle" for s in STRANGLES},
            "",
        ),
    )
    form = upload_form("add-otc", "Drop a file of OTC vols", paste_box("Or paste", _EXAMPLE), facts, submit="Add")
    runs = context.desk.store.otc_runs.runs()
    table = runs_table(runs)

    def link(line: int) -> Markup:
        return setter(run_label(runs[line]), {"otc": runs[line].id, "show": ""}, "link")

    def remover(line: int) -> Markup:
        return delete_button("delete-otc", f"Delete {run_label(runs[line])}?", id=runs[line].id)

    listing = table_html(table, first_cell=link, last_cell=remover) if runs else h("p.hint", "None yet.")
    warning = context.snapshot.simulated and notice(
        "Your runs are compared with real CME prices only: add some under Data."
    )
    return columns(
        panel("Add OTC vols", h("p.hint", _HINT), form), h("div.stack", panel(table.title, listing, warning))
    )


def _add(desk: Desk, upload: Upload) -> Outcome:
    from core.readers.otc.reader import read_otc

    given = {name: upload.fields.get(name) or None for name in ("day", "pair", "conventions", "strangle")}
    try:
        day = date.fromisoformat(given["day"]) if given["day"] else None
    except ValueError:
        raise InputError(f"{given['day']!r} is not a date. Write it as YYYY-MM-DD.") from None
    strangle = choose("strangle", given["strangle"], STRANGLES) if given["strangle"] else None
    try:
        run = read_otc(need_documents(upload)[0], OtcFacts(day, given["pair"], given["conventions"], strangle))
    except MissingFactError as error:
        return Outcome(notice(f"{error} {_ASK[error.fact]}", kind="warning"), done=False)
    if upload.documents[0].name == PASTED:
        run = replace(run, name=f"pasted {desk.clock().astimezone(CHICAGO):%d %b %H:%M}")
    desk.store.otc_runs.add(run)
    onward = go_to_run(desk, run) or " To compare it, add CME's prices of the same day under Data."
    stored = notice(f"Stored {run_label(run)}: {len(run.quotes):,} quotes.", onward)
    return Outcome(join(stored, footnotes(run.notes)), {"otc": run.id, "show": "runs"})


def _delete(desk: Desk, upload: Upload) -> Outcome:
    desk.store.otc_runs.delete(upload.fields.get("id", ""))
    return Outcome(parameters={"otc": ""})


ACTIONS: dict[str, Action] = {"add-otc": _add, "delete-otc": _delete}
