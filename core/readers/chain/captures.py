"""Gathers the rows of all the tables into snapshots."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from core.arrays import Texts
from core.market.calendars import CME, is_business_day
from core.market.clock import CHICAGO, trade_date_at
from core.market.contracts import FutureContract, Series, option_symbol
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import NUMBER_COLUMNS, PRICES, Moment, Price
from core.readers.chain.rows import Rows
from core.readers.chain.settlements import Part, contracts_in, moment_of_day, moments_of_captures, tell
from core.readers.tables.columns import distinct, grouped
from core.readers.tables.dates import Stamp

# A script that asks for one contract after another stamps each row a little later than the last.
CAPTURE_GAP = timedelta(seconds=30)
CAPTURE_SPAN = timedelta(minutes=5)


def find_moments(tables: Sequence[Rows]) -> dict[Stamp, Moment]:
    """The moment of each trade date and instant in the tables."""
    moments: dict[Stamp, Moment] = {}
    parts: dict[datetime, list[Part]] = defaultdict(list)
    starts: dict[datetime, datetime] = {}
    for rows in tables:
        kept = rows.kept.nonzero()[0]
        for place, members in grouped(rows.stamp[kept], kept):
            if isinstance(stamp := rows.stamps[place], datetime):
                parts[stamp].append((rows, members))
                starts[stamp] = min(starts.get(stamp, stamp), rows.starts.get(place, stamp))
            else:
                moments[stamp] = moment_of_day(stamp, rows, place)
    captures = _captures(parts, starts)
    spans = [(min(map(starts.__getitem__, capture)), capture[-1]) for capture in captures]
    gathered = [[part for instant in capture for part in parts[instant]] for capture in captures]
    # The oldest of many last updates says nothing about when they were taken.
    times = [first if last - first <= CAPTURE_SPAN else last for first, last in spans]
    _tell_spans(spans, times, gathered)
    found = moments_of_captures(list(zip(times, gathered, strict=True)))
    for capture, moment, own in zip(captures, found, gathered, strict=True):
        moments |= dict.fromkeys(capture, moment)
        if not is_business_day(moment.trade_date, CME):
            tell(own, f"{moment.trade_date} is a CME holiday. Check it: days to expiry are counted from it.")
    return moments


def _tell_spans(spans: list[tuple[datetime, datetime]], times: list[datetime], gathered: list[list[Part]]) -> None:
    """One warning a table, which names its longest span."""
    by_table: dict[int, tuple[Part, list[int]]] = {}
    for number, ((first, last), parts) in enumerate(zip(spans, gathered, strict=True)):
        for part in {id(part[0]): part for part in parts}.values() if first < last else ():
            by_table.setdefault(id(part[0]), (part, []))[1].append(number)
    for part, numbers in by_table.values():
        longest = max(numbers, key=lambda number: spans[number][1] - spans[number][0])
        first, last, taken = (one.astimezone(CHICAGO) for one in (*spans[longest], times[longest]))
        end = f"{last:%H:%M:%S}" if last.date() == first.date() else f"{last:%Y-%m-%d %H:%M:%S}"
        message = (
            f"Rows stamped from {first:%Y-%m-%d %H:%M:%S} to {end} Chicago form one snapshot, at {taken:%H:%M:%S}."
        )
        if last - first > CAPTURE_SPAN:
            message += " No contract repeats among them, but the market may have moved meanwhile."
        if len(numbers) > 1:
            message += f" Other rows likewise form {len(numbers) - 1:,} more."
        tell([part], message)


def _captures(parts: dict[datetime, list[Part]], starts: dict[datetime, datetime]) -> list[list[datetime]]:
    """Instants close together are one capture, until a contract comes round again."""
    captures: list[list[datetime]] = []
    seen: set[tuple] | None = None
    for instant in sorted(parts):
        if captures and _follows(captures[-1], instant, starts):
            seen = seen or set(dict(contracts_in(parts[captures[-1][0]])))
            if seen.isdisjoint(new := set(dict(contracts_in(parts[instant])))):
                seen |= new
                captures[-1].append(instant)
                continue
        captures.append([instant])
        seen = None
    return captures


def _follows(capture: list[datetime], instant: datetime, starts: dict[datetime, datetime]) -> bool:
    start = starts[instant]
    is_close = start - capture[-1] <= CAPTURE_GAP
    is_brief = start - capture[0] <= CAPTURE_SPAN or starts[capture[-1]] < capture[-1]
    return is_close and is_brief and trade_date_at(instant) == trade_date_at(capture[0])


def add_rows(builder: SnapshotBuilder, rows: Rows, moments: dict[Stamp, Moment]) -> list[Moment]:
    """Returns the moments that the rows went to."""
    kept = rows.kept.nonzero()[0]
    places: dict[Moment, int] = {}
    moment_of = [places.setdefault(moments[one], len(places)) if one in moments else -1 for one in rows.stamps]
    own = list(places)
    count = len(rows.contracts)
    key = np.array(moment_of)[rows.stamp[kept]] * count + rows.alike[rows.contract[kept]]
    columns = {
        "symbol": _symbols(rows),
        "is_call": rows.is_call,
        "cabinet": rows.cabinet,
    }
    columns |= {name: rows.numbers[name] for name in ("strike", *NUMBER_COLUMNS)}
    columns = {
        name: column for name, column in columns.items() if name not in NUMBER_COLUMNS or not np.isnan(column).all()
    }
    used = set()
    is_option = rows.is_option[kept]
    for value, members in grouped(key[is_option], kept[is_option]):
        place, (pair, series, *_) = value // count, rows.contracts[value % count]
        assert isinstance(series, Series)
        builder.add_options(own[place], pair, series, **{name: column[members] for name, column in columns.items()})
        used.add(place)
    prices = (rows.numbers[side][kept[~is_option]].tolist() for side in PRICES)
    for value, price in zip(key[~is_option].tolist(), map(Price, *prices), strict=True):
        place, contract = value // count, rows.contracts[value % count]
        if isinstance(contract.listed, FutureContract):
            builder.add_future(own[place], contract.pair, contract.listed, price)
        else:
            builder.add_spot(own[place], contract.pair, price)
        used.add(place)
    return [own[place] for place in sorted(used)]


def _symbols(rows: Rows) -> Texts:
    """As CME writes them, however the file does, so that equal prices give equal snapshots."""
    options = (rows.kept & rows.is_option).nonzero()[0]
    if not len(options):
        return np.empty(0, np.str_)
    names = np.array([f"{one.listed.name} " if isinstance(one.listed, Series) else "" for one in rows.contracts])
    suffixes = np.array(["" if "." in suffix else suffix for suffix in rows.suffix.values])[rows.suffix.codes]
    if len(unnamed := options[suffixes[options] == ""]):
        strikes = rows.numbers["strike"]
        firsts, groups = distinct(rows.contract[unnamed], np.unique(strikes[unnamed], return_inverse=True)[1])
        contracts = [(rows.contracts[rows.contract[row]], float(strikes[row])) for row in unnamed[firsts].tolist()]
        made = np.array([option_symbol(one.pair, "", one.is_call, strike).strip() for one, strike in contracts])
        suffixes = suffixes.astype(np.result_type(suffixes, made))
        suffixes[unnamed] = made[groups]
    return np.strings.add(names[rows.contract], suffixes)
