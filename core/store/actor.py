"""Who is asking: for the log of changes, and to refuse those who may only read."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

READ_ONLY = "This password can only read. Changes need the desk's full password."


@dataclass(frozen=True)
class Actor:
    name: str
    read_only: bool = False
    errand: str = ""  # marks the changes of one request in the log, apart from all else that this person does meanwhile


_actor: ContextVar[Actor] = ContextVar("actor")


def current_actor() -> Actor:
    """The server names one for each request. Elsewhere it is the account that runs this process."""
    if actor := _actor.get(None):
        return actor
    try:
        return Actor(getpass.getuser())
    except (KeyError, OSError):  # a container's account may have no name
        return Actor("unnamed account")


@contextmanager
def acting_as(actor: Actor) -> Iterator[None]:
    token = _actor.set(actor)
    try:
        yield
    finally:
        _actor.reset(token)
