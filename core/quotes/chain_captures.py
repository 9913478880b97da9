"""Gathers the rows of all the tables into snapshots."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np

from core.arrays import Ints, Texts
from core.market.calendars import CME, previous_business_day
from core.market.clock import CHICAGO, SETTLEMENT, last_settlement_date, trade_date_at
from core.market.contracts import FutureContract, Series, option_symbol
from core.quotes.builder import SnapshotBuilder
from core.quotes.cell_dates import Stamp
from core.quotes.chain_rows import PRICES, Rows
from core.quotes.columns import distinct, grouped
from core.quotes.snapshot import NUMBER_COLUMNS, Moment, Price

# A script that asks for one contract after another stamps each row a little later than the last.
CAPTURE_GAP = timedelta(seconds=30)
CAPTURE_SPAN = timedelta(minutes=5)
_SHARE_INSIDE = 0.9  # of settlements between bid and ask, which yesterday's never reach

_Part = tuple[Rows, Ints]


def find_moments(tables: Sequence[Rows]) -> dict[Stamp, Moment]:
    """The moment of each trade date and instant in the tables."""
    moments: dict[Stamp, Moment] = {}
    parts: dict[datetime, list[_Part]] = defaultdict(list)
    for rows in tables:
        kept = rows.kept.nonzero()[0]
        for place, members in grouped(rows.stamp[kept], kept):
            if isinstance(stamp := rows.stamps[place], datetime):
                parts[stamp].append((rows, members))
                continue
            moments[stamp] = Moment.settlement(stamp)
            if _says_prior(rows) or rows.settle_dates.get(place, stamp) != stamp:
                day = rows.settle_dates.get(place) or previous_business_day(stamp, CME)
                _check_settle_date(rows, day, stamp)
                moments[stamp] = Moment(moments[stamp].time, stamp, day)
    for capture in _captures(parts):
        members_of_all = [part for instant in capture for part in parts[instant]]
        moments |= dict.fromkeys(capture, _moment(capture[0], members_of_all))
        if len(capture) > 1:
            _tell(members_of_all, "Rows stamped within seconds of each other form one snapshot, at the first time.")
    return moments


def _tell(parts: list[_Part], message: str) -> None:
    """Once a table, however many captures it holds."""
    for warnings in {id(rows): rows.table.warnings for rows, _ in parts}.values():
        if message not in warnings:
            warnings.append(message)


def _captures(parts: dict[datetime, list[_Part]]) -> list[list[datetime]]:
    """Instants close together are one capture, until a contract comes round again."""
    captures: list[list[datetime]] = []
    seen: set[tuple] | None = None
    for instant in sorted(parts):
        if captures and _follows(captures[-1], instant):
            seen = seen or _contracts_in(parts[captures[-1][0]])
            if seen.isdisjoint(new := _contracts_in(parts[instant])):
                seen |= new
                captures[-1].append(instant)
                continue
        captures.append([instant])
        seen = None
    return captures


def _follows(capture: list[datetime], instant: datetime) -> bool:
    is_close = instant - capture[-1] <= CAPTURE_GAP and instant - capture[0] <= CAPTURE_SPAN
    return is_close and trade_date_at(instant) == trade_date_at(capture[0])


def _contracts_in(parts: list[_Part]) -> set[tuple]:
    found = set()
    for rows, members in parts:
        strikes = np.where(rows.is_option[members], rows.numbers["strike"][members], 0.0)
        for place, strike in zip(rows.contract[members].tolist(), strikes.tolist(), strict=True):
            contract = rows.contracts[place]
            found.add((contract.pair.name, contract.listed, contract.is_call, strike))
    return found


def _says_prior(rows: Rows) -> bool:
    names = rows.table.names
    return "prior_settle" in names and names["prior_settle"] == names.get("settle")


def _check_settle_date(rows: Rows, day: date, trade_date: date) -> None:
    if day > trade_date:
        _tell([(rows, rows.stamp)], "A settlement date lies after its trade date. Check that column.")


def _moment(instant: datetime, parts: list[_Part]) -> Moment:
    """Settlements read as of the wrong day would get the wrong time to expiry."""
    trade_date = trade_date_at(instant)
    for rows, members in parts:
        if stated := rows.settle_dates.get(int(rows.stamp[members[0]])):
            _check_settle_date(rows, stated, trade_date)
            return Moment.live(instant, stated)
        if _says_prior(rows):
            return Moment.live(instant, previous_business_day(trade_date, CME))
    bid, ask, settle = (np.concatenate([rows.numbers[side][members] for rows, members in parts]) for side in PRICES)
    local, last = instant.astimezone(CHICAGO), last_settlement_date(instant)
    if not (settle > 0.0).any() or (local.date() == trade_date and local.time() >= SETTLEMENT):
        return Moment.live(instant)
    quoted = (bid > 0.0) & (ask >= bid) & (settle > 0.0)
    if not quoted.any():
        if local.date() == trade_date:
            return Moment.live(instant)
    elif ((bid <= settle) & (settle <= ask))[quoted].mean() >= _SHARE_INSIDE:
        return Moment.live(instant)  # marks made with the quotes
    _tell(parts, "Settlements are taken as the last that CME had published. A `settle_date` column overrides this.")
    return Moment.live(instant, last) if (bid > 0.0).any() or (ask > 0.0).any() else Moment.settlement(last)


def add_rows(builder: SnapshotBuilder, rows: Rows, moments: dict[Stamp, Moment]) -> list[Moment]:
    """Returns the moments that the rows went to."""
    kept = rows.kept.nonzero()[0]
    places: dict[Moment, int] = {}
    moment_of = [places.setdefault(moments[one], len(places)) if one in moments else -1 for one in rows.stamps]
    own = list(places)
    count = len(rows.contracts)
    key = np.array(moment_of)[rows.stamp[kept]] * count + rows.alike[rows.contract[kept]]
    columns = {"symbol": _symbols(rows), "is_call": rows.is_call, "cabinet": rows.cabinet, **rows.numbers}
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
