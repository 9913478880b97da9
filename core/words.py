"""Counts, lists and long names, as a sentence has them."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def with_the_rest(named: Sequence[str], total: int) -> str:
    """The names, and a count of the others: `FOMC, ECB and 12 more`."""
    rest = total - len(named)
    return f"{', '.join(named)} and {rest:,} more" if rest > 0 else ", ".join(named)


def shortened(text: str, most_letters: int) -> str:
    return text if len(text) <= most_letters else f"{text[: most_letters - 1]}…"
