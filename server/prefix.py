"""The path under which everything is served."""

import re

from core.errors import InputError


def checked_prefix(text: str) -> str:
    """Empty, or like `/vols`."""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/\w[\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"{text!r} is not a path prefix. Write it like /vols, in letters, digits, - and _.")
    return prefix
