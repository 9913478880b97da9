"""One day's bulletin sections, read together: calls, puts and futures come in separate files."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.market.contracts import (
    FRIDAY,
    FutureContract,
    OptionRoot,
    Series,
    expiry_is_assumed,
    future_contract,
    series_of,
)
from core.market.pairs import Pair
from core.quotes.snapshot import Moment, Price
from core.readers.cme import scales
from core.readers.cme.bulletin_headings import option_product
from core.readers.cme.bulletin_rows import (
    future_from_deltas,
    most_rows_at_a_strike,
    share_out,
    spans_the_money,
    with_sides,
)
from core.readers.cme.bulletin_tables import Block, Tables
from core.readers.cme.products import is_other_product, parse_month
from core.readers.cme.scales import UNMARKED, Rows, Underlying, UnreadableError
from core.readers.reading import FileReport, Reading


@dataclass(eq=False)
class _Listing:
    """A block, with what is known of it so far."""

    account: FileReport
    block: Block
    pair: Pair
    root: OptionRoot | None  # None where the heading gives no code that we know
    series: Series | None
    exact: bool
    rows: Rows  # strikes in USD per unit, premiums as printed


class Day:
    def __init__(self, trade_date: date, files: list[tuple[FileReport, Tables]], reading: Reading) -> None:
        self.today, self.files, self.reading = trade_date, files, reading
        self.moment = Moment.settlement(trade_date)
        self.futures: dict[str, float] = {}  # as quoted, in USD per unit, by symbol
        self.estimates: dict[str, float] = {}  # of those not quoted; they only serve to find units and sides
        self.accepted: dict[Series, list[tuple[_Listing, Rows]]] = defaultdict(list)

    def read(self) -> None:
        self.add_futures()
        listings = [one for account, tables in self.files for b in tables.blocks if (one := self.identify(account, b))]
        listings = _without_repeats(listings)
        mixed = [one for one in listings if self.may_be_mixed(one, listings)]
        plain = [one for one in listings if one not in mixed]
        self.estimate_futures(plain)
        mixed.sort(key=lambda one: one.root is None)  # an unknown heading gets the series that no other covers
        for take, group in ((self.take_plain, plain), (self.take_mixed, mixed)):
            for listing in group:
                try:
                    take(listing)
                except UnreadableError as reason:
                    self.warn(listing.account, f"{listing.block.label} is left out: {reason}.")
        for series, parts in self.accepted.items():
            self.add_series(series, parts)

    def warn(self, account: FileReport, message: str) -> None:
        self.reading.warn(account, self.moment, message)

    def add_futures(self) -> None:
        found: dict[tuple[Pair, FutureContract], list[float]] = defaultdict(list)
        for account, tables in self.files:
            for pair, year, month, printed in tables.futures:
                price = float(printed) * scales.price_scale(pair, float(printed))
                if not math.isnan(price):
                    found[pair, future_contract(pair, year, month)].append(round(price, 12))
                    account.futures += 1
        for (pair, contract), prices in found.items():
            if max(prices) - min(prices) < 0.75 * pair.option_tick:  # some sections have no room for a half tick
                prices = [max(prices, key=lambda price: len(f"{price:.12f}".rstrip("0")))]
                self.futures.setdefault(contract.symbol, prices[0])
            for price in prices:
                self.reading.builder.add_future(self.moment, pair, contract, Price(settle=price))

    def identify(self, account: FileReport, block: Block) -> _Listing | None:
        if is_other_product(block.heading):
            return None
        product = option_product(block.heading, self.today)
        pair = product.root.pair if product else block.section_pair
        series = series_of(product.root, *parse_month(block.month)) if product else None
        if product and product.exact and series and series.expiry <= self.today:
            return None
        try:
            if pair is None:
                raise UnreadableError("its heading names no product of the six currencies")
            if product and series is None:
                raise UnreadableError("that month has no such week")
            rows = scales.with_true_strikes(pair, np.array(block.rows, scales.ROW))
        except UnreadableError as reason:
            self.warn(account, f"{block.label} is left out: {reason}.")
            return None
        root, exact = (product.root, product.exact) if product else (None, False)
        return _Listing(account, block, pair, root, series, exact, rows)

    def may_be_mixed(self, listing: _Listing, listings: list[_Listing]) -> bool:
        """Whether the rows may be of other series than the one that the heading names."""
        block, series = listing.block, listing.series
        if series is None or most_rows_at_a_strike(listing.rows) > (2 if block.side == UNMARKED else 1):
            return True
        if listing.exact:
            return False
        if series.expiry < self.today:  # what is left of the month is its weeklies
            return True
        weeklies = [one for one in listings if one.pair == listing.pair and one.root and one.root.week]
        if block.side == UNMARKED or any(one.block.side == block.side for one in weeklies):
            return False
        # The other side lists weeklies and this one does not, so they are in here with the monthly.
        return any(one.block.month == block.month and _same_family(listing, one) for one in weeklies)

    def estimate_futures(self, listings: list[_Listing]) -> None:
        errors: dict[str, float] = defaultdict(lambda: math.inf)
        for listing in listings:
            if listing.series and (symbol := listing.series.underlying) not in self.futures:
                future, error = future_from_deltas(listing.rows)
                if error < errors[symbol]:
                    self.estimates[symbol], errors[symbol] = future, error

    def underlying(self, pair: Pair, series: Series) -> Underlying:
        future = self.futures.get(series.underlying) or self.estimates.get(series.underlying, math.nan)
        return Underlying.of(pair, series, self.today, future)

    def take_plain(self, listing: _Listing) -> None:
        if listing.series is None or listing.series.expiry <= self.today:
            return
        against = self.underlying(listing.pair, listing.series)
        rows = scales.with_premiums_times(listing.rows, scales.premium_scale(listing.rows, against))
        if listing.block.side == UNMARKED:
            rows = with_sides(rows, against, listing.series.underlying in self.futures or spans_the_money(rows))
            if len(doubtful := np.unique(rows["strike"][rows["side"] == UNMARKED])):
                strikes = ", ".join(f"{strike:g}" for strike in doubtful)
                self.warn(listing.account, f"{listing.block.label}: left out, as call or put is in doubt: {strikes}.")
        self.accepted[listing.series].append((listing, rows[rows["side"] != UNMARKED]))

    def take_mixed(self, listing: _Listing) -> None:
        block, twins = listing.block, {}
        for series, parts in self.accepted.items():
            owner = parts[0][0]
            if (owner.pair, owner.block.month) == (listing.pair, block.month) and _same_family(listing, owner):
                rows = np.concatenate([rows[rows["side"] == -block.side] for _, rows in parts])
                covered = listing.root is None and any(one.block.side == block.side for one, _ in parts)
                if len(rows) and not covered and series.underlying in self.futures:
                    twins[series] = (rows, self.underlying(listing.pair, series))
        shares = share_out(listing.rows, twins)
        problem = "its heading does not say which expiry each row has" if listing.root else "its code is unknown"
        if not shares:
            raise UnreadableError(f"{problem}, and put-call parity ties its rows to no other block")
        for series, rows in shares.items():
            self.accepted[series].append((listing, rows))
        placed = sum(map(len, shares.values()))
        self.warn(
            listing.account,
            f"{block.label}: {problem}. Put-call parity places {placed} of {len(listing.rows)} rows in "
            f"{', '.join(sorted(series.name for series in shares))}; any others are left out.",
        )

    def add_series(self, series: Series, parts: list[tuple[_Listing, Rows]]) -> None:
        first = parts[0][0]
        try:
            scales.check_parity(np.concatenate([rows for _, rows in parts]), self.underlying(first.pair, series))
        except UnreadableError as reason:
            self.warn(first.account, f"{series.name} is left out: {reason}.")
            return
        if first.root and expiry_is_assumed(first.root, *parse_month(first.block.month)):
            self.warn(first.account, f"{series.name} falls on a holiday; it is taken to expire on {series.expiry}.")
        for listing, rows in parts:
            scales.add_rows(self.reading.builder, self.moment, first.pair, series, rows)
            listing.account.options += len(rows)


def _same_family(mixed: _Listing, other: _Listing) -> bool:
    """A monthly's heading may cover the Friday weeklies of its style. An unknown heading may cover any weekly."""
    if other.root is None or mixed.root is None:
        return other.root is not None and other.root.week > 0
    if mixed.exact or not other.root.week:
        return other.root == mixed.root
    return other.root.weekday == FRIDAY and other.root.american == mixed.root.american


def _without_repeats(listings: list[_Listing]) -> list[_Listing]:
    """Drop the rows that a block prints twice, or that stand again under a heading with their own code."""

    def keys(one: _Listing) -> list[tuple[object, ...]]:
        # Not the premium, which a repeat may print in another unit.
        numbers = np.nan_to_num(one.rows[["strike", "side", "delta", "volume", "open_interest"]].tolist(), nan=-1.0)
        return [(one.pair.name, one.block.month, *row) for row in numbers.tolist()]

    coded = {key for one in listings if one.exact for key in keys(one)}
    for one in listings:
        unique = dict(zip(map(repr, one.rows.tolist()), range(len(one.rows)), strict=True))
        repeated = [not one.exact and key in coded for key in keys(one)]
        one.rows = one.rows[[index for index in unique.values() if not repeated[index]]]
    return [one for one in listings if len(one.rows)]
