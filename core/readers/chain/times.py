"""When a chain's prices were taken."""

from datetime import UTC, date, datetime, time

import numpy as np

from core.arrays import Ints
from core.market.calendars import CME, is_business_day
from core.market.clock import CHICAGO, trade_date_at
from core.readers.tables.cells import is_missing, name_key, parse_number, quoted
from core.readers.tables.dates import Stamp, find_zone, parse_stamp, zone_in
from core.readers.tables.table import Table

_ADD_ZONE = "State the zone, as with --given zone=UTC, or write times like 2026-06-10T11:00:00-05:00."


def trade_date_of(stamp: Stamp) -> date:
    return trade_date_at(stamp) if isinstance(stamp, datetime) else stamp


def read_times(table: Table, day_first: bool) -> tuple[list[Stamp], Ints]:
    """Trade dates and UTC instants, and each row's place among them: −1 where it has none."""
    column, name = table.columns["time"], table.names["time"]
    stamps = [parse_stamp(cell, day_first) for cell in column.values]
    instants = [stamp for stamp in stamps if isinstance(stamp, datetime)]
    if instants:
        stamps = _zoned(table, stamps, all(map(_midnight_of, instants)))
    places = {stamp: place for place, stamp in enumerate(dict.fromkeys(filter(None, stamps)))}
    # Some files give the time on their first row only.
    place_of_blank = 0 if len(places) == 1 else -1
    found = [
        places[stamp] if stamp else place_of_blank if is_missing(cell) else -1
        for stamp, cell in zip(stamps, column.values, strict=True)
    ]
    rows = np.array(found)[column.codes]
    if -1 in found:
        cell = quoted(column[int(rows.argmin())])
        table.warn(rows < 0, f"{cell} under {quoted(name)} is not a date like 2026-06-10. The row is left out.")
    closed = [stamp for stamp in places if not isinstance(stamp, datetime) and not is_business_day(stamp, CME)]
    if closed:
        what = f"a {closed[0]:%A}" if closed[0].weekday() > 4 else "a CME holiday"
        on_those_days = np.isin(rows, [places[day] for day in closed])
        table.warn(on_those_days, f"{closed[0]} is {what}. Check it: days to expiry are counted from it.")
    return list(places), rows


def _midnight_of(stamp: datetime) -> date | None:
    """The date, where the time is the empty one that spreadsheets and pandas give a date."""
    readings = (stamp, stamp.astimezone(CHICAGO)) if stamp.tzinfo else (stamp,)
    return next((one.date() for one in readings if one.time() == time()), None)


def _has_quotes(table: Table) -> bool:
    return any((parse_number(cell) or 0.0) > 0.0 for side in ("bid", "ask") for cell in table.column(side).values)


def _zoned(table: Table, stamps: list[Stamp | None], all_at_midnight: bool) -> list[Stamp | None]:
    column, name = table.columns["time"], table.names["time"]
    if all_at_midnight and not _has_quotes(table):
        return [_midnight_of(stamp) if isinstance(stamp, datetime) else stamp for stamp in stamps]
    zone = UTC if name_key(name) in ("tsrecv", "tsevent") else zone_in(name)
    zone = zone or (find_zone(table.given["zone"]) if "zone" in table.given else None)
    result, warned = [], False
    for code, stamp in enumerate(stamps):
        if isinstance(stamp, datetime):
            if stamp.tzinfo is None:
                stamp = stamp.replace(tzinfo=zone or CHICAGO)
                cell = quoted(column.values[code])
                # Only the trade date depends on the zone, and from 16:00 on it depends on it everywhere.
                if zone is None and trade_date_at(stamp) != stamp.date():
                    row = int((column.codes == code).argmax())
                    raise table.error(row, f"{cell} has no time zone, and its trade date depends on it. {_ADD_ZONE}")
                if zone is None and not warned:
                    table.warnings.append(f"Times such as {cell} have no zone and are read as Chicago's. {_ADD_ZONE}")
                    warned = True
            stamp = stamp.astimezone(UTC)
        result.append(stamp)
    return result
