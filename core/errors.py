"""The errors that a user is meant to read."""

from typing import Any


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the mend, and is shown as it stands."""


class NotFoundError(InputError):
    """A well-formed request for something that the data does not hold."""


class UnfinishedError(Exception):
    """The work goes on in the background; ask again. `so_far` is whatever of the answer can be shown meanwhile."""

    def __init__(self, done: int, total: int, so_far: Any = None, counted: str = "steps are done") -> None:
        super().__init__(f"{done} of {total} {counted} so far. Try again in a moment.")
        self.done, self.total, self.so_far, self.counted = done, total, so_far, counted

    def showing(self, so_far: Any) -> "UnfinishedError":
        """The same progress, for a caller that has made its own kind of answer from the part that is done."""
        return UnfinishedError(self.done, self.total, so_far, self.counted)
