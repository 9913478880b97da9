"""A file, as a reader is given it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Document:
    """One file, already unpacked."""

    name: str  # as the user knows it, for messages: "day.zip/EUU.csv"
    content: bytes
