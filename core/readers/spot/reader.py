"""From a file to a spot history. What only the order of prices can show is left to `core.quotes.spot_days`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, time
from functools import partial
from pathlib import PurePath

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError
from core.market.pairs import PAIRS
from core.quotes.spot_history import SpotHistory, SpotSeries
from core.readers.document import Document
from core.readers.paths import PathName
from core.readers.spot.daily import trade_dates
from core.readers.spot.layout import SPOT_HISTORY, check_spot
from core.readers.spot.zones import to_utc, zone_of
from core.readers.tables.cells import decimal_mark, is_missing, pair_names_in, parse_numbers, quoted
from core.readers.tables.columns import Column
from core.readers.tables.dates import is_clock, is_date, parse_stamp, zone_in
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import NO_LAYOUTS, Layouts, ignored_note
from core.readers.tables.reader import read_tables
from core.readers.tables.table import Table
from core.readers.unpack import only_document
from core.words import with_the_rest

_DAY = 86_400
_PLAIN_STAMP = re.compile(r"(?:19[7-9]|20\d)\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?")
_MIDNIGHT = re.compile(r"[ T]0?0:00(?::00)?$")
_VOL_RANGE = (0.0005, 2.0)
_MOST_BROKEN_BARS = 0.2  # beyond this share, the columns are not what they seem
_Rows = dict[str, np.ndarray]  # `time`, then prices by role and vols by tenor


def read_spot(document: Document | PathName, layouts: Layouts = NO_LAYOUTS, pair: str = "") -> SpotHistory:
    """`pair` is for a file that does not name its own."""
    document = only_document(document)
    # With a layout stated, even an empty one, a header of unknown names is judged by the cells under it.
    layouts = replace(layouts, stated=layouts.stated or (Layout(),))
    tables = [table for table in read_tables(document, SPOT_HISTORY, layouts, check_spot) if len(table)]
    parts: dict[str, list[tuple[int, _Rows]]] = defaultdict(list)
    for table in tables:
        dated, times, bar_seconds = _timed(table)
        for name, rows in _by_pair(dated, times, pair):
            parts[name].append((bar_seconds, rows))
    notes = [note for table in tables for note in table.warnings + [ignored_note(table.ignored)] * bool(table.ignored)]
    found = {name: _series(document.name, name, own, notes) for name, own in parts.items()}
    series = {name: one for name, one in found.items() if len(one.times) > 1}
    if not series:
        raise InputError(f"{document.name}: it has fewer than two dated prices. Export the history again.")
    return SpotHistory(PurePath(document.name).name, series, tuple(dict.fromkeys(notes)))


def _timed(table: Table) -> tuple[Table, Ints, int]:
    """The rows that have a date, their times, and the length of a bar."""
    role = "date" if table.has("date") else "time"
    column = table.columns[role]
    if role == "date" and table.has("time"):
        digits = max((len(cell) for cell in table.columns["time"].values if cell.isdigit()), default=0)
        column = Column.combined(partial(_stamp, digits), column, table.columns["time"])
    clocks, offsets = (values[column.codes] for values in _clocks(table, role, column.values))
    if (undated := np.isnan(clocks)).any():
        cell = column[int(undated.argmax())]
        if undated.mean() > 0.5:
            raise table.error(int(undated.argmax()), f"{quoted(cell)} is not a date. Write it like 2026-06-10.")
        table.warn(undated, f"{f'{quoted(cell)} is not a date' if cell else 'it has no date'}, so the row is left out.")
    kept = np.flatnonzero(~undated)
    table, clock, offsets = table.take(kept), clocks[kept].astype(np.int64), offsets[kept]
    ordered = np.unique(clock)
    bar_seconds = int(np.median(np.diff(ordered))) if len(ordered) > 1 else _DAY
    if bar_seconds > 0.8 * _DAY:
        days, notes = trade_dates(clock, offsets, any(name.endswith("open") for name in table.columns))
        table.warnings.extend(notes)
        return table, days, 0
    if not np.isnan(offsets).any():
        return table, clock - offsets.astype(np.int64), bar_seconds
    stated = table.given.get("zone") or str(
        zone_in(" ".join(table.names.get(one, "") for one in ("date", "time"))) or ""
    )
    try:
        zone, notes = zone_of(ordered, bar_seconds, stated)
    except InputError as error:
        raise InputError(f"{table.sheet.file}: {error}") from None
    table.warnings.extend(notes)
    return table, to_utc(clock, zone), bar_seconds


def _stamp(digits: int, day: str, at: str) -> str:
    """A time may be digits alone, and lose its leading zeros: the longest shows whether 930 is 09:30 or 00:09:30."""
    day = _MIDNIGHT.sub("", day)
    if ":" in day or is_missing(at):
        return day
    if at.isdigit() and digits <= 6:
        at = at.zfill(digits + digits % 2).ljust(6, "0")
        return f"{day} {at[:2]}:{at[2:4]}:{at[4:]}"
    return at if not is_clock(at) and is_date(at) else f"{day} {at}"


def _clocks(table: Table, role: str, cells: list[str]) -> tuple[Floats, Floats]:
    """Seconds since 1970 as the clock reads, and ahead of UTC. NaN where a cell does not say."""
    clocks, offsets = np.full((2, len(cells)), np.nan)
    plain = np.fromiter(map(_PLAIN_STAMP.fullmatch, cells), bool, len(cells))
    try:  # years of bars are too many to parse one by one
        clocks[plain] = np.array(cells)[plain].astype("datetime64[s]").astype(np.int64)
    except ValueError:
        plain[:] = False
    others = np.flatnonzero(~plain).tolist()
    day_first = not any(cells[index] for index in others) or table.day_first(role)
    for index in others:
        if stamp := parse_stamp(cells[index], day_first):
            moment = stamp if isinstance(stamp, datetime) else datetime.combine(stamp, time())
            clocks[index], offset = moment.replace(tzinfo=UTC).timestamp(), moment.utcoffset()
            offsets[index] = np.nan if offset is None else offset.total_seconds()
    return clocks, offsets


def _by_pair(table: Table, times: Ints, fallback: str) -> Iterator[tuple[str, _Rows]]:
    roles = [role for role in table.columns if role not in ("date", "time", "pair")]
    mark = decimal_mark(cell for role in roles for cell in table.columns[role].values[:200])
    owners: dict[str, _Rows] = defaultdict(lambda: {"time": times})
    for role in roles:
        words = role.split()
        name = words[-2] if words[-1] == "vol" else words[-1]
        owners[words[0] if words[0] != name else ""][name] = _numbers(table, role, mark)
    if len(owners) == 2 and "" in owners:  # `EURUSD` beside a plain `high` or `1M vol`
        plain = owners.pop("")
        owners = {owner: plain | rows for owner, rows in owners.items()}
    for owner, rows in owners.items():
        if "close" not in rows and not {"bid", "ask"} <= rows.keys():
            continue
        if owner:
            yield owner if len(owner) == 6 else _base(table, list(owners)) + owner, rows
            continue
        names = _pair_column(table, fallback)
        for cell in set(names.values):
            chosen = names.where(cell.__eq__)
            if len(found := pair_names_in(cell)) == 1:
                yield found[0], {role: values[chosen] for role, values in rows.items()}
            else:
                table.warn(chosen, f"{quoted(cell)} is not a pair like EURUSD, so the row is left out.")


def _numbers(table: Table, role: str, mark: str) -> Floats:
    column, is_vol = table.columns[role], role.endswith("vol")
    numbers, unread = parse_numbers(
        [cell.removesuffix("%") for cell in column.values] if is_vol else column.values, mark
    )
    if (bad := (unread | (numbers <= 0.0))[column.codes]).any():
        cell = quoted(column[int(bad.argmax())])
        table.warn(bad, f"{cell} under {quoted(table.names[role])} is not a positive number, so it is left out.")
    numbers = np.where(numbers > 0.0, numbers, np.nan)[column.codes]
    if is_vol and np.isfinite(numbers).any():
        if np.nanmedian(numbers) >= 0.5 or any("%" in cell for cell in column.values):
            numbers /= 100.0
        else:
            table.warnings.append(f"The vols under {quoted(table.names[role])} are taken as fractions, not percent.")
        if (wild := (numbers < _VOL_RANGE[0]) | (numbers > _VOL_RANGE[1])).any():
            table.warn(wild, f"{quoted(column[int(wild.argmax())])} is no vol, so it is left out.")
            numbers[wild] = np.nan
    return numbers


def _base(table: Table, currencies: list[str]) -> str:
    """Of a table with a column for each currency."""
    if "base" in table.given:
        return table.given["base"].upper()
    named = re.search(r"ecb|eurofx", table.sheet.file, re.IGNORECASE)
    if "EUR" in currencies or not (named or ("USD" in currencies and len(currencies) > 1)):
        raise InputError(
            f"{table.sheet.file}: its columns are currencies, but per what? State it with --given base=USD, or name "
            f'each column\'s pair, as with --column "{currencies[0]}=USDJPY".'
        )
    table.warnings.append("Each currency is taken in units per euro, as the ECB gives it.")
    return "EUR"


def _pair_column(table: Table, fallback: str) -> Column:
    table = table.with_fact("pair", lambda text: names[0] if len(names := pair_names_in(text)) == 1 else None)
    if table.has("pair"):
        return table.columns["pair"]
    if not fallback:
        raise InputError(f"{table.sheet.file}: nothing names the pair. State it with {table.proposal.mend('pair')}.")
    table.warnings.append(f"Nothing in the file names its pair, so it is taken as {fallback}.")
    return Column.constant(fallback, len(table))


def _series(file: str, pair: str, parts: list[tuple[int, _Rows]], notes: list[str]) -> SpotSeries:
    lengths = {seconds for seconds, rows in parts if len(rows["time"]) > 1} or {0}
    if len(lengths) > 1:
        raise InputError(f"{file}: its tables of {pair} have bars of different lengths. Give one of them.")
    rows: _Rows = defaultdict(lambda: np.full(len(rows["time"]), np.nan))
    for role in {role for _, own in parts for role in own}:
        rows[role] = np.concatenate([own.get(role, np.full(len(own["time"]), np.nan)) for _, own in parts])
    closes = np.where(np.isnan(rows["close"]), 0.5 * (rows["bid"] + rows["ask"]), rows["close"])
    kept = _once_each(pair, rows["time"], closes, notes)
    closes, highs, lows = closes[kept], rows["high"][kept], rows["low"][kept]
    if (broken := (highs < closes * (1 - 1e-4)) | (lows > closes * (1 + 1e-4)) | (highs < lows)).any():
        if broken.mean() > _MOST_BROKEN_BARS:
            raise InputError(
                f"{file}: {broken.mean():.0%} of its {pair} closes lie outside their high and low. Say what each "
                'column holds, as with --column "#5=close".'
            )
        notes.append(f"{pair} highs and lows that do not hold their close, left out: {broken.sum():,}.")
        highs[broken] = lows[broken] = np.nan
    implied = {tenor: vols[kept] for tenor, vols in sorted(rows.items()) if tenor[0].isdigit()}
    _check_level(file, pair, closes)
    return SpotSeries(rows["time"][kept], closes, highs, lows, lengths.pop(), implied)


def _once_each(pair: str, times: Ints, closes: Floats, notes: list[str]) -> Ints:
    """The rows with a price, oldest first. Of a time with two prices, neither can be trusted."""
    rows = np.flatnonzero(np.isfinite(closes))
    rows = rows[times[rows].argsort(kind="stable")]
    again = np.append(False, np.diff(times[rows]) == 0)[: len(rows)]
    clashes = np.unique(times[rows][again & (closes[rows] != np.roll(closes[rows], 1))])
    same = np.setdiff1d(times[rows][again], clashes)
    for found, what in ((same, "with the same price, counted once"), (clashes, "with different prices, left out")):
        if len(found):
            first = str(found[0].astype("datetime64[s]")).removesuffix("T00:00:00")
            notes.append(f"Repeats in {pair} {what}: {with_the_rest([first], len(found))}.")
    return rows[~again & ~np.isin(times[rows], clashes)]


def _check_level(file: str, pair: str, closes: Floats) -> None:
    """Upside down, a history gives the right ATM and the wrong sign of RR."""
    if pair in PAIRS and len(closes):
        (low, high), level = PAIRS[pair].plausible_price, float(np.median(closes))
        if not low < PAIRS[pair].flip(level) < high:
            reverse = pair[3:] + pair[:3] if low < PAIRS[pair].flip(1.0 / level) < high else "PAIR"
            raise InputError(f"{file}: {level:g} is no {pair} rate. State the file's pair with --given pair={reverse}.")
