"""Places at which a long calculation can be stopped by whoever runs it."""

from collections.abc import Callable
from contextvars import ContextVar

# The queue of jobs sets this in its workers. Elsewhere a calculation always runs to its end.
AT_CHECKPOINT: ContextVar[Callable[[], None]] = ContextVar("at_checkpoint", default=lambda: None)


class Interrupted(BaseException):
    """The calculation is given up for now. This is no `Exception`, so that no handler takes it for a failure."""


def checkpoint() -> None:
    """Call this in each round of a loop that can run for seconds. It may raise Interrupted."""
    AT_CHECKPOINT.get()()
