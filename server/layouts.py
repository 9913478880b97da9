"""Shows the layout of any table that an upload held, and tries or confirms the user's changes to it.

The browser sends the files again with each change, so the server keeps no draft, and any worker can answer.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from components.layouts import editor, trial_view
from components.panels import notice
from core.desk import Desk
from core.errors import InputError
from core.readers.kinds import checked
from core.readers.reading import Document
from core.readers.tables.cells import nearest_names
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import Layouts, Proposal
from core.readers.unpack import unpack
from core.store.actor import current_actor
from core.store.layouts import stating
from server.uploads import Action, Outcome, Upload

_EDITORS = 6
# What a form may say of its file, by the name of its field. The editor starts from it.
_CONSTANTS = {"day": "date", "pair": "pair", "zone": "zone", "conventions": "conventions", "strangle": "strangle"}


class _Draft(NamedTuple):
    layout: Layout
    document: Document
    others: list[Document]  # of the same upload
    stored: list[str]  # the changes that the upload made
    changed: bool  # from the layout by which it made them


def with_layouts(actions: dict[str, Action]) -> dict[str, Action]:
    """An action has only to read its tables by `store.layouts.under()`."""
    reviewed: dict[str, Action] = {name: partial(_reviewed, action) for name, action in actions.items()}
    return reviewed | {"forget-layout": _forget}


def _forget(desk: Desk, upload: Upload) -> Outcome:
    desk.store.layouts.delete(upload.fields.get("id", ""))
    return Outcome()


def _reviewed(action: Action, desk: Desk, upload: Upload) -> Outcome:
    if not upload.documents:
        return action(desk, upload)
    if "layout" not in upload.fields:
        facts = tuple((name, upload.fields[field]) for field, name in _CONSTANTS.items() if upload.fields.get(field))
        return _run(action, desk, upload, [(upload.documents, (Layout(given=facts),) * bool(facts))])
    from core.reports.layouts import try_layout

    draft = _draft(upload)
    layout, document = draft.layout, draft.document
    # The roles are for the tables with this header, and the constants for this file alone.
    given = (Layout(given=layout.given),) * bool(layout.given)
    remembered = (replace(layout, given=()), *desk.store.layouts.under().remembered)
    trial = try_layout(layout.kind, document, Layouts(given, remembered))
    if "confirm" not in upload.fields:
        return Outcome(trial_view(trial, layout, document.name), done=False)
    standing = set(draft.stored) - desk.store.changes.undone()
    for change in sorted(standing, reverse=True) if draft.changed else ():  # a misread must not stay under its mend
        desk.undo(change)
    desk.store.layouts.add(layout, nearest_names(document.name)[0])
    batches = [([document], given), (draft.others, ())] if given else [([document, *draft.others], ())]
    outcome = _run(action, desk, upload, batches, draft)
    told = notice("The layout is remembered for every file with this header.")
    return replace(outcome, shown=[told, outcome.shown], done=True)


def _draft(upload: Upload) -> _Draft:
    from core.reports.layouts import TRIED_KINDS

    documents = _unpacked(upload.documents)
    try:
        sent = json.loads(upload.fields["layout"])
        layout, stored = Layout.from_record(sent["layout"]), list(map(str, sent.get("stored", ())))
        document = next(one for one in documents if one.name == sent["file"] and layout.kind in TRIED_KINDS)
    except (ValueError, KeyError, TypeError, StopIteration):
        raise InputError("The layout does not fit the files that came with it. Upload them again.") from None
    others = [one for one in documents if one is not document]
    return _Draft(checked(layout), document, others, stored, bool(sent.get("changed")))


def _unpacked(documents: Sequence[Document]) -> list[Document]:
    return [one for document in documents for one in unpack(document) if isinstance(one, Document)]


def _run(
    action: Action,
    desk: Desk,
    upload: Upload,
    batches: Sequence[tuple[list[Document], tuple[Layout, ...]]],
    confirmed: _Draft | None = None,
) -> Outcome:
    """The action on each batch of files, and under its outcome an editor for each header but the confirmed one."""
    from core.reports.layouts import TRIED_KINDS

    earlier, outcomes = {change.id for change in desk.store.changes.entries()}, []
    seen: dict[tuple[str, ...], Proposal] = {}
    for documents, stated in (batch for batch in batches if batch[0]):
        try:
            with stating(Layouts(stated, seen=seen)):
                outcomes.append(action(desk, replace(upload, documents=documents)))
        except InputError as error:
            outcomes.append(Outcome(notice(str(error), kind="error"), done=False))
    changes = (change for change in desk.store.changes.entries() if change.id not in earlier)
    stored = [change.id for change in changes if change.who == current_actor().name]
    stored += confirmed.stored if confirmed and not confirmed.changed else []
    done = confirmed.layout.header if confirmed else None
    proposals = [one for one in seen.values() if one.kind.name in TRIED_KINDS and one.layout.header != done]
    if len(proposals) > 1:
        by_name = {one.name: one for one in _unpacked(upload.documents)}
        proposals.sort(key=lambda one: _is_read(one, by_name[one.head.file], desk.store.layouts.under()))
    editors = [
        editor(one, stored, not (place or (one.remembered and stored)))
        for place, one in enumerate(proposals[:_EDITORS])
    ]
    return replace(outcomes[0], shown=[[outcome.shown for outcome in outcomes], editors])


def _is_read(proposal: Proposal, document: Document, layouts: Layouts) -> bool:
    from core.reports.layouts import try_layout

    with suppress(InputError):
        return bool(try_layout(proposal.kind.name, document, layouts))
    return False
