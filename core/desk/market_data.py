"""What `volconverter.load` gives: days of listed prices, and the pages' questions about them as methods."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Unpack

from core.analytics.board.board import Board
from core.analytics.chain.ladder import Ladder, ladder, pair_of_series
from core.analytics.comparison.compare import Comparison, compare
from core.analytics.history.expression import parse_expression
from core.analytics.pricing.price import Pricing, price
from core.desk.answers import find_pairs, history_of, ticket_of
from core.desk.board import whole_board
from core.desk.context import Context, open_context
from core.desk.desk import LATEST, Desk, simulated_days, simulated_key
from core.desk.earlier import snapshot_before
from core.desk.jobs import finished
from core.desk.query import Query
from core.desk.stored import current_entries, snapshots_of
from core.errors import InputError, NotFoundError
from core.market.events import Event
from core.market.pairs import PAIRS, find_pair
from core.market.tenors import lookup_date
from core.quotes.otc_run import MissingFactError, OtcFacts, OtcRun
from core.quotes.snapshot import Snapshot
from core.quotes.spot_history import SpotHistory
from core.readers.beside import joined_events, read_run
from core.readers.paths import PathName
from core.reports.expression import expression_report
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface

if TYPE_CHECKING:
    import pandas as pd

Day: TypeAlias = str | dt.date | None
_SIMULATED_DAYS = 130  # before the last, as many as the History page shows


class Choices(TypedDict, total=False):
    """The toolbar's choices, as the commands' flags spell them. None is the default."""

    side: str | None
    conventions: str | None
    smile: str | None
    exercise: str | None
    basis: str | None


@dataclass(frozen=True)
class Beside:
    """What was given as files beside the listed prices. It comes before what the store holds."""

    events: Sequence[Event] = ()
    otc: OtcRun | None = None
    spot: Sequence[SpotHistory] = ()


class MarketData:
    """Listed prices by day. Make one with `load` or `load_simulated`.

    Each method takes a `date`, by default the pair's last, and any of `side`, `conventions`, `smile`, `exercise` and
    `basis`. A pair, date or side that the data lacks is an error: another never stands in.
    """

    def __init__(
        self,
        desk: Desk,
        name: str,
        tell: Callable[[str], object],
        beside: Beside | None = None,
        simulated_until: dt.date | None = None,
    ) -> None:
        self.name = name
        self.warnings: list[str] = []  # all that was left out or assumed so far, each once
        self.beside = beside or Beside()
        self._desk = desk
        self._tell = tell
        self._simulated_until = simulated_until

    def __repr__(self) -> str:
        dates, count = self.dates, len(self.warnings)
        span = f"{len(dates):,} days, {dates[0]} to {dates[-1]}" if len(dates) > 1 else "".join(map(str, dates))
        warned = f"; {count:,} in .warnings" if count else ""
        return f"<MarketData of {self.name}: {span or 'no prices'}; {', '.join(self.pairs)}{warned}>"

    @property
    def pairs(self) -> list[str]:
        """The pairs that have options on any day."""
        present = {pair for entry in current_entries(self._desk) for pair in entry.pairs}
        return [pair for pair in PAIRS if self._simulated_until or pair in present]

    @property
    def dates(self) -> list[dt.date]:
        """The trade dates, oldest first."""
        return self._dates_of(None)

    @property
    def snapshots(self) -> list[Snapshot]:
        """The listed prices themselves, oldest first."""
        if self._simulated_until:
            return [self._desk.fetch(simulated_key(day)) for day in self.dates]
        return snapshots_of(self._desk)

    @property
    def events(self) -> list[Event]:
        """The calendar: the Federal Reserve's dates and your own."""
        return joined_events(self._desk.store.events.load(), self.beside.events)

    def surface(self, pair: str, date: Day = None, **choices: Unpack[Choices]) -> Surface:
        """The pair's vols by tenor and delta, on one side: by default Mid, else Settle."""
        return self._open(pair, date, choices).surface

    def surfaces(self, pair: str, date: Day = None, **choices: Unpack[Choices]) -> Surfaces:
        """Every side that the prices give."""
        return self._open(pair, date, choices).surfaces

    def history(self, of: str, date: Day = None, **choices: Unpack[Choices]) -> "pd.Series":
        """A cell by trade date up to `date`, in percent: `EURUSD 3M ATM`. Or one cell less another, or over it."""
        frame = self.history_frame(of, date, **choices)
        return frame["value"].rename(frame.attrs["name"])

    def history_frame(self, of: str, date: Day = None, **choices: Unpack[Choices]) -> "pd.DataFrame":
        """As `history`, with each day's `band` and `flags` beside its `value`."""
        expression = parse_expression(of)
        contexts = [self._open(pair, date, choices) for pair in expression.pairs]
        report = expression_report(finished(lambda: history_of(contexts[0], expression)))
        self.warn(*(f"{report.title}: {note}" for note in report.notes))
        frame = report.to_frame()
        frame.attrs["name"] = " ".join([*report.warnings, report.title])
        return frame

    def board(self, pairs: str | Sequence[str] = (), date: Day = None, **choices: Unpack[Choices]) -> Board:
        """Every pair's ATM, RR and BF on one day, against the days before."""
        names = find_pairs([pairs] if isinstance(pairs, str) else pairs) or self.pairs
        last = max((day for name in names for day in self._dates_of(name)), default=None)
        context = self._open_any(names, last if date is None else date, choices)
        return finished(lambda: whole_board(context, names, self.beside.otc, self.beside.spot))

    def chain(self, pair: str, series: str = "", date: Day = None, **choices: Unpack[Choices]) -> Ladder:
        """One expiry's calls and puts by strike: `chain("JPUU6")`, or `chain("USDJPY", "3M")` for the nearest."""
        if not series and (named := pair_of_series(str(pair))):
            pair, series = named.name, pair
        context = self._open(pair, date, choices)
        return ladder(context.surface, _typed(series), snapshot_before(context))

    def price(
        self,
        pair: str | None = None,
        tenor: Day = None,
        delta: str | float | None = None,
        *,
        strike: str | float | None = None,
        notional: str | float = "10m",
        structure: str | None = None,
        vol: str | float | None = None,
        sell: bool = False,
        spot: str | float | None = None,
        legs: str | Sequence[str] = (),
        date: Day = None,
        **choices: Unpack[Choices],
    ) -> Pricing:
        """An OTC ticket and its listed trades. The terms are those of `volconverter price`, so `vol` is in percent."""
        if isinstance(delta, float) and 0.0 < abs(delta) < 1.0:  # a signed fraction, as `Surface.at_delta` takes it
            delta = f"{100.0 * abs(delta):g}{'P' if delta < 0.0 else '' if structure else 'C'}"
        terms = {"structure": structure, "tenor": tenor, "delta": delta, "strike": strike, "vol": vol}
        terms |= {"notional": notional, "spot": spot, "direction": "sell" if sell else None}
        ticket = ticket_of(
            {name: _typed(value) for name, value in terms.items()}, [legs] if isinstance(legs, str) else legs
        )
        if not (pair := pair or ticket.pair):
            raise InputError("Name the pair, like price('USDJPY', '1M', '25P'). Only listed legs name their own.")
        context = self._open(pair, date, choices)
        return price(context.surfaces, ticket, context.surface.side, self.events)

    def compare(
        self, pair: str, otc: PathName | OtcRun | None = None, date: Day = None, **choices: Unpack[Choices]
    ) -> Comparison:
        """CME against OTC quotes: those of `otc`, else those given to `load`, else the stored ones."""
        context = self._open(pair, date, choices)
        if otc is not None and not isinstance(otc, OtcRun):
            days = [context.surface.trade_date] if date else self.dates
            try:
                otc = read_run(otc, OtcFacts(), days, [context.surface.pair.name], tell=self.warn)
            except MissingFactError as error:
                raise InputError(f"{error} Here, date= does the same.") from None
        if (run := otc or self.beside.otc or context.otc_run()) is None:
            raise NotFoundError(f"There are no OTC quotes in {self.name}. Name a file of them with otc=.")
        self.warn(*run.notes)
        return compare(context.surfaces, run, context.surface.side)

    def warn(self, *warnings: str) -> None:
        """Tell each warning once, and keep it in `warnings`."""
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(warning)
                self._tell(warning)

    def _dates_of(self, pair: str | None) -> list[dt.date]:
        if last := self._simulated_until:
            return [*reversed(simulated_days(last, _SIMULATED_DAYS)), last]
        entries = current_entries(self._desk)
        return sorted({entry.moment.trade_date for entry in entries if pair is None or pair in entry.pairs})

    def _open(self, pair: str, date: Day, choices: Choices) -> Context:
        """As a page opens its URL, so that the numbers are the page's."""
        if unknown := [name for name in choices if name not in Choices.__annotations__]:
            raise TypeError(f"Unknown argument {unknown[0]!r}. The choices are {', '.join(Choices.__annotations__)}.")
        name, day = find_pair(str(pair)).name, None if date is None else parse_day(date)
        self._check(name, day)
        key = simulated_key(day or self._simulated_until) if self._simulated_until else f"{day or LATEST}"
        asked = {"pair": name, "snapshot": key, **choices}
        context = open_context(self._desk, Query.of({key: _typed(value) for key, value in asked.items()}), exact=True)
        self.warn(*context.selection.warnings)
        surface, expected = context.surface, day or self.dates[-1]
        if surface.trade_date != expected:
            self.warn(f"{surface.pair.name}'s {surface.side.title()} is of {surface.trade_date}, not of {expected}.")
        return context

    def _open_any(self, pairs: Sequence[str], date: Day, choices: Choices) -> Context:
        """On the first pair that can be converted, so that one unusable pair does not hide the others."""
        self._check(None, None if date is None else parse_day(date))
        for pair in pairs:
            with suppress(NotFoundError):
                return self._open(pair, date, choices)
        return self._open(pairs[0], date, choices)  # which says why not

    def _check(self, pair: str | None, day: dt.date | None) -> None:
        prices = f"{pair} prices" if pair else "prices"
        if not (dates := self._dates_of(pair)):
            raise NotFoundError(f"There are no {prices} in {self.name}. It has {', '.join(self.pairs) or 'none'}.")
        is_postdated = any(entry.moment.trade_date == day and entry.is_postdated for entry in self._desk.entries())
        if day and day not in dates and not is_postdated:  # such a day is passed over, unless it is asked for
            nearest = [*[one for one in dates if one < day][-1:], *[one for one in dates if one > day][:1]]
            mend = f"The nearest {'days are' if len(nearest) > 1 else 'day is'} {' and '.join(map(str, nearest))}."
            raise NotFoundError(f"There are no {prices} on {day} in {self.name}. {mend}")


def parse_day(date: object) -> dt.date:
    """From text, a date, a datetime, or pandas' and NumPy's own."""
    text = str(date).strip()
    if day := lookup_date(text) or (text[10:11] in ("T", " ") and lookup_date(text[:10])):
        return day
    raise InputError(f"{text!r} is not a date. Write it as YYYY-MM-DD.")


def _typed(value: object) -> str:
    """A value as it would be typed after a flag."""
    if isinstance(value, dt.date):
        return parse_day(value).isoformat()
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
