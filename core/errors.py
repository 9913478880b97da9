"""The errors that a user is meant to read."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the mend, and is shown as it stands."""


class NotFoundError(InputError):
    """A well-formed request for something that the data does not hold."""
