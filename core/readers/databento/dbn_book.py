"""The state of the market, for files and the feed alike: definitions, quotes and statistics in, snapshots out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta

import numpy as np

from core.arrays import Floats, Ints
from core.market.calendars import ONE_DAY, previous_business_day
from core.market.clock import DAY_ROLL, chicago_time, trade_date_at
from core.market.pairs import PAIRS, Pair
from core.quotes.snapshot import PRICES, Chain, Future, Moment, Price, Snapshot
from core.readers.databento.dbn_contracts import Contracts, Definition, Layout
from core.readers.databento.dbn_records import (
    NEVER_NS,
    OPEN_INTEREST,
    QUOTE,
    SECOND_NS,
    SETTLEMENT,
    VOLUME,
    Records,
    Table,
    last_of_each,
    to_date,
    to_instant,
    to_ns,
)

GLOBEX_OPEN = time(17)
# Settlements trickle in. A new day replaces the last once every currency has this share of the last day's options,
# or at the latest this long after its first option.
_COMPLETE_SHARE = 0.9
_COMPLETE_AFTER_NS = 600 * SECOND_NS
# Longer than any run of holidays, so that a late final settlement still finds its day and its contract.
_KEPT = timedelta(days=7)

_NO_QUOTE = np.array((-1, -1, np.nan, np.nan, NEVER_NS), QUOTE)
_FIGURES = {SETTLEMENT: "settle", VOLUME: "volume", OPEN_INTEREST: "open_interest"}
_NO_FIGURE = np.array((np.nan, 0), [("value", "f8"), ("rank", "i1")])


@dataclass(frozen=True)
class Session:
    """The Globex hours of one trade date."""

    trade_date: date
    start_ns: int  # the previous close: a later quote, even before the open, belongs to this session
    open_ns: int
    close_ns: int

    @classmethod
    def at(cls, time_ns: int) -> "Session":
        day = trade_date_at(to_instant(time_ns))
        times = (previous_business_day(day), DAY_ROLL), (day - ONE_DAY, GLOBEX_OPEN), (day, DAY_ROLL)
        return cls(day, *(to_ns(chicago_time(*when)) for when in times))


@dataclass
class _Day:
    """One trade date's settlements, volumes and open interest, by slot."""

    figures: dict[int, Table] = field(default_factory=dict)  # by `stat_type`
    first_option_ns: int = NEVER_NS


class Book:
    def __init__(self, source: str) -> None:
        self.contracts = Contracts()
        self._source = source
        self._quotes = np.full(0, _NO_QUOTE)  # by slot
        self._days: dict[date, _Day] = {}
        self._tidied_on = date.min

    def take(self, records: Records) -> None:
        """Apply records that are in order of time."""
        prices = Records(quotes=records.quotes, statistics=records.statistics)
        for time_ns, instrument_id, *fields in records.definitions.tolist():
            definition = Definition(*fields)
            if self.contracts.takes_over(instrument_id, definition):
                earlier, prices = prices.split(time_ns - 1)
                self._take_prices(earlier)
            slot = self.contracts.define(time_ns, instrument_id, definition)
            if slot is not None and slot < len(self._quotes):
                self._quotes[slot] = _NO_QUOTE
        self._take_prices(prices)

    def restart(self) -> None:
        """Forget what a replay brings back. Settlements stay, since they may be older than the replay."""
        self.contracts.forget_ids()
        self._quotes[:] = _NO_QUOTE

    def tidy(self, today: date) -> None:
        """Give up the room of expired contracts and old settlements."""
        if today > self._tidied_on:
            self._tidied_on = today
            latest = max((day for day, held in self._days.items() if held.first_option_ns < NEVER_NS), default=None)
            self._days = {day: held for day, held in self._days.items() if day >= today - _KEPT or day == latest}
            slots = self.contracts.drop_expired(today - _KEPT)
            self._quotes[slots] = _NO_QUOTE
            for held in self._days.values():
                for figures in held.figures.values():
                    figures[slots] = _NO_FIGURE

    def last_quoted_ns(self) -> tuple[dict[str, int], int]:
        """When an option's quote last changed, by pair, and when any future's did; -1 for never."""
        times, layouts = self._quotes["time"], self.contracts.layouts()
        options = {name: int(times[layout.slots].max(initial=-1)) for name, layout in layouts.items()}
        return options, int(times[[slot for one in layouts.values() for _, slot in one.futures]].max(initial=-1))

    def quoted(self, time_ns: int, since_ns: int = 0, without: Sequence[str] = ()) -> Snapshot | None:
        """This session's quotes with the latest settlements; None if Globex is shut or no option is quoted.

        Quotes older than `since_ns` are left out, as are the option quotes of the pairs named in `without`.
        """
        session, quotes = Session.at(time_ns), self._quotes
        if time_ns < session.open_ns:
            return None
        current = (quotes["time"] > max(session.start_ns, since_ns)) & (quotes["valid_until"] >= time_ns)
        for name in without:
            current[self.contracts.layouts()[name].slots] = False
        settle_date = self.settle_date(time_ns)
        columns = self._settled_columns(settle_date)
        columns |= {side: np.where(current, quotes[side], np.nan) for side in ("bid", "ask")}
        snapshot = self._snapshot(Moment.live(to_instant(time_ns), settle_date), columns)
        chains = snapshot.chains.values()
        return snapshot if any(np.isfinite(np.fmax(chain.bid, chain.ask)).any() for chain in chains) else None

    def settled(self, day: date) -> Snapshot | None:
        """One day's settlements; None if there are none."""
        snapshot = self._snapshot(Moment.settlement(day), self._settled_columns(day))
        return snapshot if snapshot.chains else None

    def settle_date(self, time_ns: int) -> date | None:
        """The latest day whose option settlements have come in."""
        today = trade_date_at(to_instant(time_ns))
        days = sorted(day for day, held in self._days.items() if held.first_option_ns < NEVER_NS and day <= today)
        if len(days) > 1 and time_ns < self._days[days[-1]].first_option_ns + _COMPLETE_AFTER_NS:
            old, new = (np.isfinite(self._settled_columns(day)["settle"]) for day in days[-2:])
            for layout in self.contracts.layouts().values():
                slots = layout.slots[_unexpired(layout, days[-1] + ONE_DAY)]
                if new[slots].sum() < _COMPLETE_SHARE * old[slots].sum():
                    return days[-2]
        return days[-1] if days else None

    def _take_prices(self, records: Records) -> None:
        self._make_room()
        if len(records.quotes):
            quotes = records.quotes[last_of_each(records.quotes["id"])]
            slots = self.contracts.slots_of(quotes["id"])
            quotes, slots = quotes[slots >= 0], slots[slots >= 0]
            newer = quotes["time"] >= self._quotes["time"][slots]
            self._quotes[slots[newer]] = quotes[newer]
        if len(records.statistics):
            slots = self.contracts.slots_of(records.statistics["id"])
            statistics, slots = records.statistics[slots >= 0], slots[slots >= 0]
            for day in np.unique(statistics["day"]).tolist():
                rows = statistics["day"] == day
                self._take_statistics(to_date(day), statistics[rows], slots[rows])

    def _take_statistics(self, day: date, statistics: Table, slots: Ints) -> None:
        held = self._days.setdefault(day, _Day())
        for kind in _FIGURES:
            rows = statistics["kind"] == kind
            _revise(
                held.figures.setdefault(kind, np.full(len(self._quotes), _NO_FIGURE)), statistics[rows], slots[rows]
            )
        if held.first_option_ns == NEVER_NS:
            options = np.concatenate([layout.slots for layout in self.contracts.layouts().values()])
            rows = (statistics["kind"] == SETTLEMENT) & ~statistics["deleted"] & np.isin(slots, options)
            held.first_option_ns = int(statistics["time"][rows].min(initial=NEVER_NS))

    def _make_room(self) -> None:
        if extra := self.contracts.slot_count - len(self._quotes):
            self._quotes = np.append(self._quotes, np.full(extra, _NO_QUOTE))
            for held in self._days.values():
                held.figures = {kind: np.append(old, np.full(extra, _NO_FIGURE)) for kind, old in held.figures.items()}

    def _settled_columns(self, day: date | None) -> dict[str, Floats]:
        columns = dict.fromkeys(("bid", "ask", *_FIGURES.values()), np.full(len(self._quotes), np.nan))
        if day in self._days:
            columns |= {_FIGURES[kind]: figures["value"] for kind, figures in self._days[day].figures.items()}
        return columns

    def _snapshot(self, moment: Moment, columns: dict[str, Floats]) -> Snapshot:
        notes = list(self.contracts.left_out.values())
        chains = {}
        for name, layout in self.contracts.layouts().items():
            chain = _chain(PAIRS[name], layout, moment.trade_date, columns, notes)
            if len(chain) or chain.futures:
                chains[name] = chain
        return Snapshot(moment, chains, self._source, notes=tuple(sorted(notes)))


def _revise(figures: Table, statistics: Table, slots: Ints) -> None:
    """Each slot takes its latest record of the highest rank. A deletion voids all that came before it."""
    order, deleted = np.arange(len(slots)), statistics["deleted"]
    last_deletion = np.full(len(figures), -1)
    np.maximum.at(last_deletion, slots[deleted], order[deleted])
    figures[slots[deleted]] = _NO_FIGURE
    rows = order[(order > last_deletion[slots]) & (statistics["rank"] >= figures["rank"][slots])]
    rows = rows[np.argsort(statistics["rank"][rows], kind="stable")]
    rows = rows[last_of_each(slots[rows])]
    for name in ("value", "rank"):
        figures[name][slots[rows]] = statistics[name][rows]


def _unexpired(layout: Layout, day: date) -> Table:
    return np.array([series.expiry >= day for series in layout.series], bool)[layout.series_index]


def _chain(pair: Pair, layout: Layout, day: date, columns: dict[str, Floats], notes: list[str]) -> Chain:
    """The contracts that have a price and have not expired."""
    priced = np.isfinite(np.fmax(np.fmax(columns["bid"], columns["ask"]), columns["settle"]))
    rows = np.flatnonzero(priced[layout.slots] & _unexpired(layout, day))
    used, series_index = np.unique(layout.series_index[rows], return_inverse=True)
    low, high = pair.plausible_price
    futures = []
    for contract, slot in layout.futures:
        if priced[slot] and contract.last_trade >= day:
            prices = [float(columns[side][slot]) for side in PRICES]
            if any(price < low or price > high for price in prices):
                notes.append(f"{contract.symbol}: a price outside {low:g} to {high:g} USD is left out.")
            futures.append(Future(contract, Price(*(price if low <= price <= high else np.nan for price in prices))))
    return Chain(
        pair,
        tuple(layout.series[index] for index in used),
        series_index,
        layout.symbol[rows],
        layout.is_call[rows],
        layout.strike[rows],
        cabinet=np.zeros(len(rows), bool),
        futures=tuple(futures),
        spot=None,
        **{name: column[layout.slots[rows]] for name, column in columns.items()},
    )
