"""The URL, which holds all of a screen's state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import parse_qsl, urlencode

from core.errors import InputError
from core.surface.settings import choose

OF_THE_SURFACE = ("pair", "side", "conventions", "snapshot", "exercise", "basis", "smile")
SHARED = (*OF_THE_SURFACE, "tenor", "cell", "otc")  # these follow the user from page to page
_LONGEST = 200
_Word = TypeVar("_Word", bound=str)


@dataclass(frozen=True)
class Query:
    values: Mapping[str, str]

    @classmethod
    def parse(cls, text: str) -> "Query":
        return cls.of(dict(parse_qsl(text.removeprefix("?"))))

    @classmethod
    def of(cls, given: Mapping[str, str | Sequence[str]]) -> "Query":
        """Of a repeated parameter, the last counts."""
        last = ((name, value if isinstance(value, str) else value[-1]) for name, value in given.items())
        pairs = ((name, value.strip()[:_LONGEST]) for name, value in last)
        return cls({name: value for name, value in pairs if value})

    def text(self, name: str, default: str = "") -> str:
        return self.values.get(name, default)

    def choice(self, name: str, choices: tuple[_Word, ...], default: _Word | None = None) -> _Word:
        """By default the first."""
        return self.optional(name, choices) or default or choices[0]

    def optional(self, name: str, choices: tuple[_Word, ...]) -> _Word | None:
        return choose(name, self.values[name], choices) if name in self.values else None

    def number(self, name: str) -> float | None:
        if name not in self.values:
            return None
        try:
            return float(self.values[name])
        except ValueError:
            raise InputError(f"{self.values[name]!r} is not a number. Write the {name} like 1.25.") from None

    def changed(self, **changes: str) -> "Query":
        return Query({**self.values, **changes})

    def without(self, *names: str) -> "Query":
        return Query({name: value for name, value in self.values.items() if name not in names})

    def only(self, *names: str) -> "Query":
        return Query({name: value for name, value in self.values.items() if name in names})

    def encoded(self) -> str:
        return urlencode(sorted(self.values.items()))
