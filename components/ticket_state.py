"""A ticket as the URL holds it: a preset's fields, or free legs.

`legs=1,3` names the free legs, and `leg1=buy put 1M 25d 50m` gives one. A field that the user edits is laid over
its leg, as `leg1.place=solve`, so that two quick edits never undo each other. A leg that is typed whole goes to the
next number, which `legs` may name before it has any text.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from core.desk.context import Context
from core.desk.query import Query
from core.errors import InputError
from core.market.tenors import lookup_tenor
from core.surface.grid.buckets import COLUMNS
from core.trades.parse_legs import LISTED, LegWords, parse_legs, split_legs
from core.trades.parse_ticket import parse_ticket
from core.trades.presets import KINDS, PRESETS
from core.trades.ticket import Ticket

DIRECTIONS = ("buy", "sell")
_LEG_PARAMETER = re.compile(r"legs|leg\d+(\.\w+)?")
KINDS_OF_COLUMNS = {"RR": "risk-reversal", "BF": "butterfly"}


class PresetWords(NamedTuple):
    """Named as in the URL, in the order of `parse_ticket`."""

    kind: str
    expiry: str
    delta: str
    strike: str
    notional: str
    vol: str
    direction: str

    def ticket(self, spot: str = "") -> Ticket:
        return parse_ticket(*self, spot)


def read_preset(context: Context) -> tuple[PresetWords, dict[str, str]]:
    """The fields to show, and what the next change must also set so that they stay. The open cell is the default."""
    query, (row, column) = context.query, context.cell
    kind = query.choice("kind", KINDS)
    expiry = query.text("expiry", row if column in COLUMNS else query.text("tenor", "1M"))
    given = (query.text("delta"), query.text("strike"), query.text("notional", "10m"), query.text("vol"))
    asked = PresetWords(kind, expiry, *given, query.choice("direction", DIRECTIONS))
    # Where the kind clashes with a field, the one just changed wins; `was` is the kind that the form showed.
    if column in COLUMNS and not query.only("kind", "delta", "strike").values:
        structure = KINDS_OF_COLUMNS.get(column[:2], "")
        attempts = [asked._replace(kind=structure, delta=column[2:] if structure else column)]
    elif query.text("was", kind) != kind:
        new = asked._replace(expiry=_expiries(expiry, PRESETS[kind].expiries))
        attempts = [new, new._replace(delta=new.delta.upper().rstrip("CP")), new._replace(delta="", strike="")]
    else:
        attempts = [asked, asked._replace(kind="")] if kind in ("call", "put") else []
    shown = next(_sound(attempts), asked)
    differences = {name: text for name, text in shown._asdict().items() if text != getattr(asked, name)}
    return shown, differences | {"was": shown.kind, "kind": shown.kind}


def _sound(attempts: Sequence[PresetWords]) -> Iterator[PresetWords]:
    for words in attempts:
        with suppress(InputError):
            yield words._replace(kind=words._replace(notional="1", vol="").ticket().kind)


def _expiries(text: str, wanted: int) -> str:
    """One or two. A calendar's second is at first three times as far."""
    first, _, second = text.partition(",")
    tenor = lookup_tenor(first)
    later = f"{3 * tenor.count}{tenor.unit}" if tenor and tenor.months <= 3 else "1Y"
    return first if wanted == 1 else text if second else "6M,1Y" if first == later else f"{first},{later}"


@dataclass(frozen=True)
class LegRows:
    """Rows by their numbers in the URL, and what any edit of them must also set."""

    rows: dict[str, LegWords]
    also: dict[str, str]
    unread: tuple[str, str] | None = None  # the number and the text of a typed leg that is no leg
    from_preset: bool = False

    @classmethod
    def of(cls, query: Query) -> "LegRows":
        rows, also, unread = {}, dict[str, str](), None
        numbers = re.findall(r"\d{1,4}", query.text("legs"))
        spare = map(str, count(max(map(int, numbers), default=0) + 1))
        for number in numbers:
            name = f"leg{number}"
            try:
                base, *more = map(_in_lower_case, split_legs(query.text(name)))
            except InputError:
                unread = (number, query.text(name)) if query.text(name) else unread
                continue
            edits = {field: text for field in LegWords._fields if (text := query.text(f"{name}.{field}"))}
            rows[number] = base._replace(**edits)
            also |= _parameters(number, base._replace(vol=rows[number].vol)) if base.vol or more else {}
            for leg in more:  # legs that were typed together get numbers of their own at the next edit
                rows[own := next(spare)] = leg
                also |= _parameters(own, leg)
        if set(rows) - set(numbers):
            also["legs"] = ",".join(rows)
        return cls(rows, also, unread)

    @classmethod
    def offered(cls, query: Query, legs: Sequence[LegWords]) -> "LegRows":
        """A preset's, which become the ticket once one is edited."""
        rows = {str(number): leg for number, leg in enumerate(legs, 1)}
        also = without_legs(query) | {"legs": ",".join(rows)}
        for number, leg in rows.items():
            also |= _parameters(number, leg)
        return cls(rows, also, from_preset=True)

    @property
    def is_free(self) -> bool:
        return bool(self.rows or self.unread) and not self.from_preset

    @property
    def next_number(self) -> str:
        return str(max(map(int, [*self.rows, *(self.unread or ())[:1]]), default=0) + 1)

    def typing(self) -> tuple[str, str, dict[str, str]]:
        """The parameter that takes a typed leg, its text, and what it must also set. It replaces a preset."""
        number, text = self.unread or (self.next_number, "")
        # Edits of an earlier ticket may still be in the URL, and would otherwise apply to the rows of the same numbers.
        kept, also = ([], dict.fromkeys(self.also, "")) if self.from_preset else (list(self.rows), self.also)
        return f"leg{number}", text, also | {"legs": ",".join([*kept, number])}

    def ticket(self, spot: str) -> Ticket:
        return parse_legs([*self.rows.values(), *(self.unread or ())[1:]], spot=spot)

    def adding(self) -> dict[str, str]:
        """The other side of the last leg, as in a risk reversal."""
        number, last = self.next_number, list(self.rows.values())[-1]
        direction, kind = "buy" if last.direction == "sell" else "sell", "put" if last.kind == "call" else "call"
        new = f"{direction} {kind} 1M 25d 10m"
        own = {f"leg{number}": new, f"leg{number}.when": last.when, f"leg{number}.notional": last.notional}
        own = {f"leg{number}": str(last._replace(direction=direction))} if last.kind == LISTED else own
        return self.also | own | {"legs": ",".join([*self.rows, number])}

    def removing(self, number: str) -> dict[str, str]:
        gone = dict.fromkeys([f"leg{number}", *(f"leg{number}.{field}" for field in LegWords._fields)], "")
        return self.also | gone | {"legs": ",".join(one for one in self.rows if one != number)}


def _in_lower_case(leg: LegWords) -> LegWords:
    """As the switches name a direction and a kind."""
    return leg._replace(direction=leg.direction.lower(), kind=leg.kind.lower())


def without_legs(query: Query) -> dict[str, str]:
    return {name: "" for name in query.values if _LEG_PARAMETER.fullmatch(name)}


def _parameters(number: str, leg: LegWords) -> dict[str, str]:
    """The vol stands apart, since an emptied field leaves the URL and could not clear it from the leg."""
    return {f"leg{number}": str(leg._replace(vol=""))} | ({f"leg{number}.vol": leg.vol} if leg.vol else {})
