"""OTC vols, as the user has them. Vols are fractions."""

import hashlib
import math
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Literal, NamedTuple

from core.errors import InputError
from core.market.conventions import find_conventions
from core.market.pairs import PAIRS
from core.market.tenors import parse_tenor
from core.result import Result

Strangle = Literal["smile", "broker"]
STRANGLES: tuple[Strangle, ...] = ("smile", "broker")


@dataclass(frozen=True, order=True)
class OtcQuote:
    day: date
    pair: str
    tenor: str  # as `Tenor` writes it: 1D, 2W, 3M, 1Y
    column: str  # ATM, a bucket (25P, 10C) or a structure (RR25, BF10); RR is call minus put in the base currency
    mid: float
    low: float = math.nan  # the bid, or mid − 2 standard deviations
    high: float = math.nan


class StatedExpiry(NamedTuple):
    day: date
    pair: str
    tenor: str
    expiry: date


@dataclass(frozen=True, eq=False)
class OtcRun(Result, report="sources.otc_report"):
    """One day of quotes or a history, sorted, with one quote for each day, pair, tenor and column."""

    name: str
    quotes: tuple[OtcQuote, ...]
    conventions: str  # of its deltas, ATM and tenor dates: a name in `CONVENTIONS`
    strangle: Strangle  # what its BF columns mean
    notes: tuple[str, ...] = ()  # what was assumed or left out
    simulated: bool = False
    stated_expiries: tuple[StatedExpiry, ...] = ()  # sorted; only those that its conventions do not give
    added_at: datetime | None = None  # to the store

    @cached_property
    def id(self) -> str:
        """A hash of the content. Its recipe is part of the stored format."""
        lines = [f"{self.conventions} {self.strangle} {self.simulated:d}"]
        lines += [f"{q.day} {q.pair} {q.tenor} {q.column} {q.mid:.12g} {q.low:.12g} {q.high:.12g}" for q in self.quotes]
        lines += [" ".join(map(str, stated)) for stated in self.stated_expiries]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]

    def days(self, pair: str) -> list[date]:
        return [day for day, name in self._by_day if name == pair]

    @property
    def pairs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for _, name in self._by_day))

    @property
    def days_and_pairs(self) -> list[tuple[date, str]]:
        return list(self._by_day)

    def on(self, day: date, pair: str) -> dict[str, dict[str, OtcQuote]]:
        """By tenor, then column."""
        return self._by_day.get((day, pair), {})

    def quotes_on(self, day: date, pair: str) -> list[OtcQuote]:
        return [quote for by_column in self.on(day, pair).values() for quote in by_column.values()]

    def mids(self, day: date, pair: str) -> dict[tuple[str, str], float]:
        """By tenor and column."""
        return {(quote.tenor, quote.column): quote.mid for quote in self.quotes_on(day, pair)}

    def only(self, day: date, pair: str) -> "OtcRun":
        """The quotes of one day and pair, whose id no other day can change."""
        stated = tuple(one for one in self.stated_expiries if one[:2] == (day, pair))
        return replace(self, quotes=tuple(self.quotes_on(day, pair)), stated_expiries=stated)

    def expiries(self, day: date, pair: str) -> dict[str, date]:
        """By tenor: the date that the run states, or else that of its conventions."""
        rules = find_conventions(self.conventions)
        return {
            tenor: self._stated.get((day, pair, tenor)) or rules.expiry(PAIRS[pair], day, parse_tenor(tenor))
            for tenor in self.on(day, pair)
        }

    @cached_property
    def _stated(self) -> dict[tuple[date, str, str], date]:
        return {(day, pair, tenor): expiry for day, pair, tenor, expiry in self.stated_expiries}

    @cached_property
    def _by_day(self) -> dict[tuple[date, str], dict[str, dict[str, OtcQuote]]]:
        grids: dict[tuple[date, str], dict[str, dict[str, OtcQuote]]] = {}
        for quote in self.quotes:
            grids.setdefault((quote.day, quote.pair), {}).setdefault(quote.tenor, {})[quote.column] = quote
        return grids


@dataclass(frozen=True)
class OtcFacts:
    """What the user says about a file. None: take it from the file, or assume it and say so."""

    day: date | None = None
    pair: str | None = None
    conventions: str | None = None
    strangle: Strangle | None = None


class MissingFactError(InputError):
    """The file does not say something that cannot be assumed."""

    def __init__(self, message: str, fact: Literal["day", "pair"]) -> None:
        super().__init__(message)
        self.fact = fact
