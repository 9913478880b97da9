"""Shows the layout of any table that an upload held, and tries or confirms the user's changes to it.

The browser sends the files again with each change, so the server keeps no draft, and any worker can answer.
"""

import json
import uuid
from collections.abc import Mapping, Sequence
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
from core.readers.tables.layout import LASTING, Layout
from core.readers.tables.proposal import Layouts, Proposal
from core.readers.unpack import unpack
from core.store.actor import Actor, acting_as, current_actor
from core.store.layouts import stating
from server.uploads import Action, Outcome, Upload

_EDITORS = 6
# What a form may say of its file, by the name of its field. The editor starts from it.
_CONSTANTS = {"day": "date", "pair": "pair", "zone": "zone", "conventions": "conventions", "strangle": "strangle"}


class _Draft(NamedTuple):
    layout: Layout
    document: Document
    documents: list[Document]  # all of the upload
    said: dict[str, Layout]  # the constants that the user has given for the others, by name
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
        return _run(action, desk, upload, {one.name: Layout(given=facts) for one in upload.documents if facts})
    from core.reports.layouts import try_layout

    draft = _draft(upload)
    layout, document = draft.layout, draft.document
    # The roles are for the tables with this header, and the constants for this file alone.
    said = draft.said | {document.name: Layout(given=layout.given)}
    remembered = (replace(layout, given=()), *desk.store.layouts.under().remembered)
    trial = try_layout(layout.kind, document, Layouts(_stated(said, document.name), remembered))
    if "confirm" not in upload.fields:
        return Outcome(trial_view(trial, layout, document.name), done=False)
    standing = set(draft.stored) - desk.store.changes.undone()
    for change in sorted(standing, reverse=True) if draft.changed else ():  # a misread must not stay under its mend
        desk.undo(change)
    desk.store.layouts.add(layout, nearest_names(document.name)[0])
    outcome = _run(action, desk, replace(upload, documents=draft.documents), said, draft)
    return replace(outcome, shown=[notice(_remembered_words(layout)), outcome.shown], done=True)


def _remembered_words(layout: Layout) -> str:
    own = [name.replace("_", " ") for name, _ in layout.given if name not in LASTING]
    only = f" For this file only: {', '.join(own)}." if own else ""
    return f"The layout is remembered for every file with this header.{only}"


def _draft(upload: Upload) -> _Draft:
    from core.reports.layouts import TRIED_KINDS

    documents = _unpacked(upload.documents)
    try:
        sent = json.loads(upload.fields["layout"])
        layout, stored = Layout.from_record(sent["layout"]), list(map(str, sent.get("stored", ())))
        document = next(one for one in documents if one.name == sent["file"] and layout.kind in TRIED_KINDS)
        said = {name: Layout.from_record(one) for name, one in sent.get("said", {}).items() if name != document.name}
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration):
        raise InputError("The layout does not fit the files that came with it. Upload them again.") from None
    said = {name: checked(one) for name, one in said.items() if any(name == other.name for other in documents)}
    return _Draft(checked(layout), document, documents, said, stored, bool(sent.get("changed")))


def _unpacked(documents: Sequence[Document]) -> list[Document]:
    return [one for document in documents for one in unpack(document) if isinstance(one, Document)]


def _stated(said: Mapping[str, Layout], name: str) -> tuple[Layout, ...]:
    return (said[name],) if said.get(name) else ()


def _run(
    action: Action, desk: Desk, upload: Upload, said: Mapping[str, Layout], confirmed: _Draft | None = None
) -> Outcome:
    """The action on the files, apart where their constants differ, and under its outcome the editors that are due."""
    from core.reports.layouts import TRIED_KINDS

    batches: dict[tuple[Layout, ...], list[Document]] = {}
    for document in upload.documents:
        batches.setdefault(_stated(said, document.name), []).append(document)
    actor, outcomes = replace(current_actor(), errand=uuid.uuid4().hex), []
    proposals: list[Proposal] = []
    held_back: set[str] = set()  # the files of the batches that were not stored
    for stated, documents in batches.items():
        seen: dict[tuple[str, ...], Proposal] = {}
        try:
            with acting_as(actor), stating(Layouts(stated, seen=seen)):
                outcomes.append(action(desk, replace(upload, documents=documents)))
        except InputError as error:
            loses_others = len(documents) > 1 and not _changes_of(desk, actor)
            others = f" None of the {len(documents):,} files was stored." if loses_others else ""
            outcomes.append(Outcome(notice(f"{error}{others}", kind="error"), done=False))
        proposals += [one for one in seen.values() if one.kind.name in TRIED_KINDS]
        held_back.update(() if outcomes[-1].done else (document.name for document in documents))
    stored = _changes_of(desk, actor)
    stored += confirmed.stored if confirmed and not confirmed.changed else []
    unread = set()
    if confirmed or len(proposals) > 1:
        by_name, under = {one.name: one for one in _unpacked(upload.documents)}, desk.store.layouts.under
        files = ((one.head.file, one) for one in proposals)
        unread = {name for name, one in files if not _is_read(one, by_name[name], under(Layouts(_stated(said, name))))}
    if confirmed:  # its header is settled, but another file with that header may lack a constant of its own
        due = unread | held_back
        proposals = [one for one in proposals if one.layout.header != confirmed.layout.header or one.head.file in due]
    proposals.sort(key=lambda one: one.head.file not in unread)
    editors = [
        editor(one, stored, said, not place and (one.head.file in unread or not (one.remembered and stored)))
        for place, one in enumerate(proposals[:_EDITORS])
    ]
    parameters = {name: value for outcome in outcomes for name, value in outcome.parameters.items()}
    return Outcome([[outcome.shown for outcome in outcomes], editors], parameters, not held_back)


def _changes_of(desk: Desk, actor: Actor) -> list[str]:
    return [change.id for change in desk.store.changes.entries() if change.errand == actor.errand]


def _is_read(proposal: Proposal, document: Document, layouts: Layouts) -> bool:
    from core.reports.layouts import try_layout

    with suppress(InputError):
        return bool(try_layout(proposal.kind.name, document, layouts))
    return False
