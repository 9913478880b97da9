"""A kind of table, as data: its roles, what their columns are usually called, and what it cannot do without."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from core.readers.tables.cells import name_key
from core.readers.tables.layout import IGNORE


class Guess(NamedTuple):
    role: str
    rank: int = 0  # of two columns with one role, the lower is the likelier


def base_role(role: str) -> str:
    """A role may carry a constant of its own column: `call bid`, `1M mid`."""
    return role.rpartition(" ")[2]


@dataclass(frozen=True, eq=False)
class Kind:
    name: str  # as a layout names it
    title: str  # "listed prices"
    names: Mapping[str, str]  # by role: its other names as `name_key` writes them, the likeliest first
    needs: Mapping[str, str]  # each must be met by columns, and has its name in a refusal: {"mid|bid+ask": "prices"}
    constants: Mapping[str, str] = field(default_factory=dict)  # by name: an example, or choices like "pips|outright"
    looks: Mapping[str, Callable[[str], object]] = field(default_factory=dict)  # by role: whether a cell fits it
    spelt: Callable[[str], Guess | None] = lambda name: None  # for names that no list can hold; it is asked first
    headless: Callable[[Sequence[str]], Sequence[str]] = lambda row: ()  # the roles of a first row that is no header
    rivals: Literal["likeliest", "ask", "all"] = "likeliest"  # which is read of columns with one role
    foreign: Collection[str] = ()  # names that show a header to be of another kind
    more_roles: Sequence[str] = ()  # of those that `spelt` understands, the ones to offer in a menu

    def guess(self, name: str) -> Guess | None:
        return self.spelt(name) or self.listed(name_key(name))

    def listed(self, key: str) -> Guess | None:
        return self._guesses.get(key)

    def role(self, text: str) -> str | None:
        """The role that a user means; None if it is none of this kind's."""
        if text.lower() == IGNORE or text in self.names:
            return text.lower()
        return guess.role if (guess := self.guess(text)) else None

    def unmet(self, roles: Collection[str]) -> list[str]:
        found = set(map(base_role, roles))
        return [need for need in self.needs if not any(found >= set(way.split("+")) for way in need.split("|"))]

    def choices(self, constant: str) -> list[str]:
        """Empty where any text may be given."""
        return self.constants[constant].split("|") if "|" in self.constants[constant] else []

    @cached_property
    def _guesses(self) -> dict[str, Guess]:
        own = {name_key(role): Guess(role) for role in self.names}
        listed = ((role, names.split()) for role, names in self.names.items())
        return own | {name: Guess(role, rank) for role, names in listed for rank, name in enumerate(names, 1)}
