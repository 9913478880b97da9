"""What is wrong with the store, and the log of its changes."""

from components.grid import grid, posts
from components.nodes import Child
from components.panels import hint, notice, panel
from components.uploads import post_button
from core.desk import Desk
from core.reports.snapshots import changes_table
from core.store.changes import KEPT_FOR
from core.store.disk import Problem

_PROBLEMS_SHOWN = 10


def trouble_notices(desk: Desk) -> Child:
    problems = desk.store.problems()
    more = len(problems) - _PROBLEMS_SHOWN
    return [
        [notice(trouble, kind="error") for trouble in desk.troubles()],
        [_left_out(problem) for problem in problems[:_PROBLEMS_SHOWN]],
        notice(f"{more:,} more cannot be read.", kind="error") if more > 0 else None,
    ]


def changes_panel(desk: Desk) -> Child:
    log = desk.store.changes
    changes, undone, controls = log.entries(), log.undone(), {}
    for line, change in enumerate(changes):
        if change.id not in undone:
            controls[line, -1] = posts("Undo", "undo", f"Undo this for everyone? {change.what}", id=change.id)
    table = changes_table(changes, undone)
    listing = grid(table, controls=controls, sortable=True, name="changes") if changes else hint("None yet.")
    unread = [notice(f"Left out: {problem}", kind="error") for problem in log.problems()[:_PROBLEMS_SHOWN]]
    return panel(table.title, unread, listing, unit=f"of the last {KEPT_FOR.days} days")


def _left_out(problem: Problem) -> Child:
    delete = problem.damaged and post_button(
        "Delete", "delete-damaged", {"name": problem.name}, f"Delete {problem.name}?"
    )
    return notice(f"Left out: {problem}", delete, kind="error")
