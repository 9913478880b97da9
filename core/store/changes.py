"""Every change to the store is logged, with who made it, and can be undone. See docs/store.md."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

from core.errors import InputError, NotFoundError
from core.market.clock import utc_now
from core.store.actor import READ_ONLY, current_actor
from core.store.disk import Problem, StoreError, writing_in
from core.store.edit import Change, Edit, Step, digest_of, groups_in, read_change, with_groups
from core.store.journal import Journal
from core.store.shelf import Shelf

KEPT_FOR = timedelta(days=90)
CHANGED_SINCE = "That cannot be undone: its files have been changed or removed since."
_ID_TIME = "%Y-%m-%dT%H%M%S.%fZ"
_Item = TypeVar("_Item")


class ChangeLog:
    def __init__(self, store_folder: Path) -> None:
        self.store_folder = store_folder
        self.failure = ""  # why this process's last change could not be stored
        self._records = Shelf(store_folder / "changes", "[!.]*.json", read_change)
        self._shelves: dict[str, LoggedShelf[Any]] = {}

    def shelf(self, name: str, pattern: str, decode: Callable[[Path], _Item]) -> "LoggedShelf[_Item]":
        """The folder of one kind of thing. That is all it takes to be logged, undone, and reported when damaged."""
        return self._shelves.setdefault(name, LoggedShelf(self, name, pattern, decode))

    def shelves(self) -> "list[LoggedShelf[Any]]":
        return list(self._shelves.values())

    def entries(self) -> list[Change]:
        """Newest first."""
        return sorted(self._records.items().values(), key=lambda change: change.id, reverse=True)

    def problems(self) -> list[Problem]:
        return [problem for problem in self._records.problems() if problem.path.exists()]

    def undone(self) -> set[str]:
        """The ids of the changes that no longer stand. An undo can itself be undone."""
        ids: set[str] = set()
        for change in self.entries():
            if change.undoes and change.id not in ids:
                ids.add(change.undoes)
        return ids

    def undo(self, change_id: str) -> Change:
        """Put back what a change replaced or deleted, and take out what it added. Returns the undo's own record."""
        change = next((one for one in self.entries() if one.id == change_id), None)
        if change is None:
            raise NotFoundError(f"The log has no such change. It keeps them for {KEPT_FOR.days} days.")
        with self.changing(change.folder, _opposite(change.what)) as edit:
            self._check_is_last(change)
            edit.change.undoes, edit.change.topics = change.id, change.topics
            shelf = self._shelves.get(change.folder)
            (shelf.undo if shelf else self.restore_files)(change, edit)
        return edit.change

    def restore_files(self, change: Change, edit: Edit) -> None:
        """Undo a change file by file, provided that each is as the change left it."""
        first, last = ({step.name: step for step in steps} for steps in (change.steps[::-1], change.steps))
        folder = self.store_folder / change.folder
        if not all(_is_as_left(step, folder / step.name) for step in last.values()):
            raise InputError(CHANGED_SINCE)
        for step in first.values():
            if step.key_cells:
                content = with_groups((folder / step.name).read_bytes(), step.key_cells, step.before)
                edit.write_rows(step.name, content, step.key_cells)
            elif step.kept:
                edit.write(step.name, self.kept(step))
            else:
                edit.remove(step.name)

    def kept(self, step: Step) -> bytes:
        """What a step replaced."""
        try:
            return (self._records.folder / step.kept).read_bytes()
        except FileNotFoundError:
            raise InputError("That cannot be undone: what it replaced is no longer kept.") from None

    def recover(self) -> None:
        """Take back any change that was cut short by the death of its process."""
        for folder in (shelf.folder for shelf in self.shelves()):
            if (journal := Journal(folder, self._records.folder)).is_open():
                try:
                    with writing_in(folder):
                        journal.close()
                except InputError as error:
                    self.failure = f"It was cut short, and part of it may show. {error}"

    @contextmanager
    def changing(self, name: str, what: str = "") -> Iterator[Edit]:
        """Hold one folder of the store. All that is done through the edit is one change: it is whole, or absent."""
        actor, folder = current_actor(), self.store_folder / name
        if actor.read_only:
            raise InputError(READ_ONLY)
        with self.noting_failure(), writing_in(folder):
            journal, now = Journal(folder, self._records.folder), utc_now()
            journal.close()
            change_id = f"{now:{_ID_TIME}}-{uuid.uuid4().hex[:6]}"
            edit = Edit(
                Change(change_id, now, actor.name, name, what, errand=actor.errand), folder, self._records.folder
            )
            try:
                yield edit
                edit.commit()
            except BaseException:
                journal.close()
                raise
            with suppress(OSError):  # the change is whole, and the next writer will clear up after it
                journal.close()
            self._forget_before(now - KEPT_FOR)

    @contextmanager
    def noting_failure(self) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            self.failure = str(error)
            raise
        self.failure = ""

    def _forget_before(self, time: datetime) -> None:
        oldest = f"{time:{_ID_TIME}}"
        with suppress(OSError):
            for path in self._records.folder.iterdir():
                if "0" < path.name < oldest:
                    path.unlink()

    def _check_is_last(self, change: Change) -> None:
        undone = self.undone()
        if change.id in undone:
            raise InputError("That change has been undone already.")
        standing = [one for one in self.entries() if one.id > change.id and one.id not in undone]
        for later in standing:
            # An undo of something later still has only put things back.
            if later.overlaps(change) and later.undoes < change.id:
                raise InputError(f"A later change builds on this one. Undo it first: {later.what}.")


class LoggedShelf(Shelf[_Item]):
    """`what` tells people what was done, as in "Deleted the OTC run desk"."""

    def __init__(self, log: ChangeLog, name: str, pattern: str, decode: Callable[[Path], _Item]) -> None:
        super().__init__(log.store_folder / name, pattern, decode)
        self._log = log
        self.undo: Callable[[Change, Edit], None] = log.restore_files  # a kind may know a finer way

    def put(self, name: str, content: bytes, what: str) -> None:
        """Add or replace one file."""
        path = self.folder / name
        with self.changing(what) as edit:
            if not (path.exists() and path.read_bytes() == content):
                edit.write(name, content)

    def delete(self, is_meant: Callable[[_Item], bool], what: str) -> None:
        with self.changing(what) as edit:
            for path in (path for path, item in self.items().items() if is_meant(item)):
                edit.remove(path.name)

    @contextmanager
    def changing(self, what: str = "") -> Iterator[Edit]:
        """For several files at once, or where what is written depends on what is there."""
        with self._log.changing(self.folder.name, what) as edit:
            yield edit

    @contextmanager
    def rewriting(self, what: str = "") -> Iterator[Edit]:
        """For a kind that is kept in one file. If that cannot be read, it is never overwritten."""
        with self.changing(what) as edit:
            for problem in (one for one in self.problems() if one.path != self.folder):
                if not problem.damaged:
                    raise InputError(str(problem))
                problem.path.rename(problem.path.with_name(f"unreadable-{uuid.uuid4().hex[:8]}.json"))
            yield edit


def _opposite(what: str) -> str:
    verb, _, rest = what.partition(": ")
    return f"Redid: {rest}" if verb == "Undid" else f"Undid: {rest if verb == 'Redid' else what}"


def _is_as_left(step: Step, path: Path) -> bool:
    content = path.read_bytes() if path.exists() else None
    if not step.key_cells:
        return step.digest == ("" if content is None else digest_of(content))
    try:
        groups = groups_in(content or b"", step.key_cells)
    except (ValueError, AttributeError):
        return False
    return all(groups.get(key, []) == rows for key, rows in step.after.items())
