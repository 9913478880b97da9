"""A layout: the role of each column of a table, and constants for what the table does not say."""

import json
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from core.errors import InputError

IGNORE = "ignore"
# The constants that say how a table is written. Any other says what one file is of, such as its date, pair or type,
# and the next file with the same header may well be of something else.
LASTING = (
    *("date_order", "zone", "forward_sign", "favours", "conventions", "strangle"),
    *("premium_unit", "forward_unit", "rate_unit", "vol_unit"),
)
Pairs = tuple[tuple[str, str], ...]


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    """A column's name without case and spacing. Brackets count, since `Bid (call)` may stand beside `Bid (put)`."""
    return re.sub(r"""[\s_.'"-]""", "", name.casefold())


@dataclass(frozen=True)
class Layout:
    """A column is named by its header, by `Last#2` for the second of that name, or by `#3` for the third of all."""

    columns: Pairs = ()  # each column's name and role
    given: Pairs = ()  # constants by name: the date, the pair, a unit, a sign
    kind: str = ""  # of the files that it is for; empty for any

    def __bool__(self) -> bool:
        return bool(self.columns or self.given)

    @classmethod
    def from_flags(cls, columns: Iterable[str] = (), given: Iterable[str] = ()) -> "Layout":
        return cls(
            tuple(_halves(text, "--column", "SettlPx=settle") for text in columns),
            tuple((name.lower(), value) for name, value in (_halves(g, "--given", "date=2026-07-24") for g in given)),
        )

    @classmethod
    def from_record(cls, record: Any) -> "Layout":
        """Raises ValueError unless it is what `record` gives."""
        if not isinstance(record, dict) or not record.keys() & {"columns", "given"}:
            raise ValueError("it has neither `columns` nor `given`")
        parts = [record.get(name, {}) for name in ("columns", "given")]
        if not all(isinstance(part, dict) and all(isinstance(cell, str) for cell in part.values()) for part in parts):
            raise ValueError("`columns` and `given` must each map names to texts")
        return cls(tuple(parts[0].items()), tuple(parts[1].items()), str(record.get("kind", "")))

    def record(self) -> dict[str, Any]:
        return {"kind": self.kind, "columns": dict(self.columns), "given": dict(self.given)}

    def to_json(self) -> str:
        return json.dumps(self.record(), indent=2, ensure_ascii=False) + "\n"

    def lasting(self) -> "Layout":
        """Without the constants that hold for one file only."""
        return replace(self, given=tuple(one for one in self.given if one[0] in LASTING))

    @cached_property
    def header(self) -> tuple[str, ...]:
        """What a layout of all a table's columns is remembered by. Their order does not matter."""
        return tuple(sorted(self._roles))

    def role_of(self, *names: str) -> str | None:
        """The role under the first of a column's names that has one."""
        return next(filter(None, (self._roles.get(header_key(name)) for name in names)), None)

    @cached_property
    def _roles(self) -> dict[str, str]:
        return {header_key(name): role for name, role in self.columns}


def column_flag(name: str, role: str) -> str:
    text = f"{name}={role}"
    return "--column " + (shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"')


def column_names(header: Sequence[str]) -> list[str]:
    """A name of its own for each column."""
    keys = list(map(header_key, header))
    if len(set(keys)) == len(keys) and all(keys):
        return list(header)
    return [
        f"#{index + 1}" if not key else f"{name}#{keys[: index + 1].count(key)}" if keys.count(key) > 1 else name
        for index, (name, key) in enumerate(zip(header, keys, strict=True))
    ]


def _halves(text: str, flag: str, example: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not value:
        raise InputError(f'{flag} {text!r} needs a name, "=" and a value, as in {flag} "{example}".')
    return name, value
