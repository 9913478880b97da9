"""Which day a capture's settlements belong to. Read as of the wrong day, they get the wrong time to expiry."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np

from core.arrays import Ints
from core.market.calendars import CME, previous_business_day
from core.market.clock import CHICAGO, last_settlement_date, trade_date_at
from core.market.contracts import Series
from core.quotes.snapshot import PRICES, Moment
from core.readers.chain.rows import Rows
from core.readers.tables.cells import name_key

Part = tuple[Rows, Ints]
_SHARE_INSIDE = 0.9  # of settlements between bid and ask, which yesterday's never reach
_OVERRIDE = "A `settle_date` column overrides this."


def tell(parts: list[Part], message: str) -> None:
    """Once a table, however many captures it holds."""
    for warnings in {id(rows): rows.table.warnings for rows, _ in parts}.values():
        if message not in warnings:
            warnings.append(message)


def contracts_in(parts: list[Part]) -> Iterator[tuple[tuple, float]]:
    """Each row's contract and settlement."""
    for rows, members in parts:
        strikes = np.where(rows.is_option[members], rows.numbers["strike"][members], 0.0)
        columns = (rows.contract[members], strikes, rows.numbers["settle"][members])
        for place, strike, settle in zip(*(column.tolist() for column in columns), strict=True):
            contract = rows.contracts[place]
            yield (contract.pair.name, contract.listed, contract.is_call, strike), settle


def moment_of_day(day: date, rows: Rows, place: int) -> Moment:
    moment = Moment.settlement(day)
    if not _says_prior(rows) and rows.settle_dates.get(place, day) == day:
        return moment
    settled = rows.settle_dates.get(place) or previous_business_day(day, CME)
    _check_settle_date(rows, settled, day)
    return Moment(moment.time, day, settled)


def moments_of_captures(captures: list[tuple[datetime, list[Part]]]) -> list[Moment]:
    """The captures are in the order of their times."""
    moving = _days_of_moving_prices(captures)
    return [_moment(instant, parts, moving) for instant, parts in captures]


def _says_prior(rows: Rows) -> bool:
    return "prior_settle" in rows.table.names


def _check_settle_date(rows: Rows, day: date, trade_date: date) -> None:
    if day > trade_date:
        tell([(rows, rows.stamp)], "A settlement date lies after its trade date. Check that column.")


def _moment(instant: datetime, parts: list[Part], moving: set[date]) -> Moment:
    trade_date, last = trade_date_at(instant), last_settlement_date(instant)
    for rows, members in parts:
        if stated := rows.settle_dates.get(int(rows.stamp[members[0]])):
            _check_settle_date(rows, stated, trade_date)
            return Moment.live(instant, stated)
        if _says_prior(rows):
            return Moment.live(instant, previous_business_day(trade_date, CME))
    bid, ask, settle = (np.concatenate([rows.numbers[side][members] for rows, members in parts]) for side in PRICES)
    if last == trade_date or not (settle > 0.0).any():
        return Moment.live(instant)
    quoted = (bid > 0.0) & (ask >= bid) & (settle > 0.0)
    if quoted.any():
        if ((bid <= settle) & (settle <= ask))[quoted].mean() >= _SHARE_INSIDE:
            return Moment.live(instant)  # marks made with the quotes
    elif _is_on_its_trade_date(instant):
        if all(_are_marks(rows) for rows, members in parts if rows.is_option[members].any()):
            return Moment.live(instant)
        if trade_date in moving:
            tell(parts, f"The settlements change during the morning, so they are read as that day's marks. {_OVERRIDE}")
            return Moment.live(instant)
        if _has_expired(parts, trade_date):
            tell(
                parts,
                f"The time is before 14:00 Chicago, but the options that expire on {trade_date} have no time value, "
                f"so the settlements are taken as that day's. {_OVERRIDE}",
            )
            return Moment.live(instant)
    tell(parts, f"Settlements are taken as the last that CME had published at the time of their rows. {_OVERRIDE}")
    return Moment.live(instant, last) if (bid > 0.0).any() or (ask > 0.0).any() else Moment.settlement(last)


def _is_on_its_trade_date(instant: datetime) -> bool:
    return instant.astimezone(CHICAGO).date() == trade_date_at(instant)


def _are_marks(rows: Rows) -> bool:
    """Whether a mid or a last price stands in for the settlement."""
    return "price" in rows.table.names and "close" not in name_key(rows.table.names["price"])


def _days_of_moving_prices(captures: list[tuple[datetime, list[Part]]]) -> set[date]:
    """Published settlements stay the same all morning."""
    mornings: dict[date, list[list[Part]]] = {}
    for instant, parts in captures:
        day = trade_date_at(instant)
        is_morning = _is_on_its_trade_date(instant) and last_settlement_date(instant) < day
        if is_morning and not any((rows.numbers["bid"][members] > 0.0).any() for rows, members in parts):
            mornings.setdefault(day, []).append(parts)
    moving = set()
    for day, found in mornings.items():
        if len(found) > 1:
            first, final = dict(contracts_in(found[0])), contracts_in(found[-1])
            changes = [first[key] != price for key, price in final if price > 0.0 and first.get(key, 0.0) > 0.0]
            if 2 * sum(changes) > len(changes):
                moving.add(day)
    return moving


def _has_expired(parts: list[Part], day: date) -> bool:
    """Whether the options that expire on `day` stand at zero, or at what exercise pays on both sides of the money."""
    prices = {
        key: price
        for key, price in contracts_in(parts)
        if isinstance(key[1], Series) and key[1].expiry == day and price >= 0.0
    }
    if len(prices) > 1 and not any(prices.values()):
        return True
    twins = [
        (call > 0.0, put > 0.0)
        for (pair, series, is_call, strike), call in prices.items()
        if is_call and (put := prices.get((pair, series, False, strike))) is not None
    ]
    return set(twins) - {(False, False)} == {(True, False), (False, True)}
