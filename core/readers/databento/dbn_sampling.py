"""From the records of many DBN files to snapshots at an interval, and one for each day's settlements."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from core.arrays import Ints
from core.quotes.snapshot import Snapshot
from core.readers.databento.dbn_book import Book, Session
from core.readers.databento.dbn_contracts import is_fx_option
from core.readers.databento.dbn_records import DAY_NS, SECOND_NS, Records, Table, last_of_each, round_up, to_date

_HOUR_NS = 3600 * SECOND_NS
_FIRST_SUNDAY_NS = 3 * DAY_NS  # 1970-01-04


def thinned(quotes: Table, interval_ns: int, file_ends_ns: Ints) -> Table:
    """Each instrument's last quote before every time at which `sampled` may take a snapshot.

    Those are the multiples of the interval, the end of a file, and the second before a close, which is on the hour.
    """
    if not len(quotes):
        return quotes
    if (np.diff(quotes["time"]) < 0).any():
        quotes = quotes[np.argsort(quotes["time"], kind="stable")]
    before = quotes["time"] - 1
    period = before // interval_ns + (before + SECOND_NS) // _HOUR_NS + np.searchsorted(file_ends_ns, before, "right")
    return quotes[last_of_each((period - period[0]) << 32 | quotes["id"])]


def sampled(records: Records, interval_ns: int, source: str) -> Iterator[Snapshot]:
    option_ids = np.unique(records.definitions["id"][is_fx_option(records.definitions)])
    stops: list[tuple[int, date | None]] = [(at, None) for at in _times(records.quotes, option_ids, interval_ns)]
    # A day is complete with its last record: final settlements and open interest come hours or days later.
    last_records = records.statistics[last_of_each(records.statistics["day"])]
    stops += [(int(record["time"]), to_date(int(record["day"]))) for record in last_records]
    book, rest = Book(source), records
    for time_ns, day in sorted(stops, key=lambda stop: stop[0]):
        due, rest = rest.split(time_ns)
        book.take(due)
        if snapshot := book.settled(day) if day else book.quoted(time_ns):
            yield snapshot
        book.tidy(to_date(time_ns // DAY_NS))


def _times(quotes: Table, option_ids: Ints, interval_ns: int) -> Sequence[int]:
    """In each session, the multiples of the interval among its quotes, and the end of its quotes."""
    times: list[int] = []
    while len(quotes):
        # A bar is stamped with its end, so the one stamped at the close is still the old session's.
        session = Session.at(int(quotes["time"][0]) - 1)
        cut = bisect_right(quotes["time"], session.close_ns)
        within, quotes = quotes[:cut], quotes[cut:]
        covered_until = int(within["valid_until"][np.isin(within["id"], option_ids)].max(initial=0))
        last = min(round_up(int(within["time"][-1]), SECOND_NS), covered_until, session.close_ns - SECOND_NS)
        first = max(int(within["time"][0]), session.open_ns)
        if last >= session.open_ns:
            times += [*range(round_up(first, interval_ns), last, interval_ns), last]
    return times


def backdated(definitions: Table) -> Table:
    """A definition that is the first for both its id and its symbol holds from the start of its week.

    A session opens on the UTC day before its trade date, which that date's definitions alone would not cover.
    """
    first_of_id, first_of_symbol = (np.unique(definitions[key], return_index=True)[1] for key in ("id", "symbol"))
    rows = np.intersect1d(first_of_id, first_of_symbol)
    definitions = definitions.copy()
    definitions["time"][rows] -= (definitions["time"][rows] - _FIRST_SUNDAY_NS) % (7 * DAY_NS)
    return definitions[np.argsort(definitions["time"], kind="stable")]
