"""One day's bulletin sections, read together: calls, puts and futures come in separate files."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from core.arrays import Ints
from core.market.contracts import FutureContract, Series, expiry_is_assumed, future_contract
from core.market.pairs import Pair
from core.quotes.snapshot import Moment, Price
from core.readers.cme import scales
from core.readers.cme.bulletin_listings import (
    Listing,
    is_plain,
    listing_of,
    most_at_a_strike,
    only_series,
    without_repeats,
)
from core.readers.cme.bulletin_rows import future_from_deltas, future_from_twins, spans_the_money, with_sides
from core.readers.cme.bulletin_tables import Block, Tables
from core.readers.cme.bulletin_weeks import NOWHERE, Weeks, by_parity, by_smiles
from core.readers.cme.products import parse_month
from core.readers.cme.scales import UNMARKED, NoFutureError, Rows, Underlying, UnreadableError
from core.readers.reading import FileReport, Reading

_NO_EXPIRY = "its heading does not say which expiry each row has"


class Day:
    def __init__(self, trade_date: date, files: list[tuple[FileReport, Tables]], reading: Reading) -> None:
        self.today, self.files, self.reading = trade_date, files, reading
        self.moment = Moment.settlement(trade_date)
        self.futures: dict[str, float] = {}  # as quoted, in USD per unit, by symbol
        self.estimates: dict[str, float] = {}  # of those not quoted; they only serve to find units and sides
        self.accepted: dict[Series, list[tuple[Listing, Rows]]] = defaultdict(list)

    def read(self) -> None:
        self.add_futures()
        listings = []
        for account, tables in self.files:
            for block in tables.blocks:
                with self.or_left_out(account, block):
                    listings.append(listing_of(account, block, self.today))
        known = without_repeats([one for one in listings if one])
        plain = [one for one in known if is_plain(one, known)]
        self.estimate_futures(plain)
        for one in plain:
            with self.or_left_out(one.account, one.block, one.pair):
                self.take_plain(one)
        families = defaultdict(list)
        for one in known:
            if one.product and one not in plain:
                families[tuple(one.series)].append(one)
        # The fullest first: their vols help to tell the weeks of the rest.
        for family in sorted(families.values(), key=lambda family: -sum(len(one.rows) for one in family)):
            self.take_mixed(family)
        for one in known:
            if one.product is None:
                with self.or_left_out(one.account, one.block):
                    self.take_unknown(one)
        for series, parts in self.accepted.items():
            self.add_series(series, parts)

    def warn(self, account: FileReport, message: str) -> None:
        self.reading.warn(account, self.moment, message)

    @contextlib.contextmanager
    def or_left_out(self, account: FileReport, block: Block, pair: Pair | None = None) -> Iterator[None]:
        try:
            yield
        except UnreadableError as reason:
            # Every table of a currency's futures lists the same months, so a second one would add nothing.
            helps = isinstance(reason, NoFutureError) and pair and pair.future_root not in {s[:2] for s in self.futures}
            advice = " Import it with the same day's futures, sections 7 and 8." if helps else ""
            self.warn(account, f"{block.label} is left out: {reason}.{advice}")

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

    def estimate_futures(self, plain: list[Listing]) -> None:
        errors: dict[str, float] = defaultdict(lambda: math.inf)
        for listing in plain:
            if (symbol := only_series(listing).underlying) not in self.futures:
                future, error = future_from_deltas(listing.rows)
                if error < errors[symbol]:
                    self.estimates[symbol], errors[symbol] = future, error

    def underlying(self, pair: Pair, series: Series) -> Underlying:
        future = self.futures.get(series.underlying) or self.estimates.get(series.underlying, math.nan)
        return Underlying.of(pair, series, self.today, future)

    def take_plain(self, listing: Listing) -> None:
        series = only_series(listing)
        against = self.underlying(listing.pair, series)
        rows = scales.with_premiums_times(listing.rows, scales.premium_scale(listing.rows, against))
        if listing.block.side == UNMARKED:
            rows = with_sides(rows, against, series.underlying in self.futures or spans_the_money(rows))
            if len(doubtful := np.unique(rows["strike"][rows["side"] == UNMARKED])):
                strikes = ", ".join(f"{strike:g}" for strike in doubtful)
                self.warn(listing.account, f"{listing.block.label}: left out, as call or put is in doubt: {strikes}.")
        if not listing.exact and listing.series[series].week:
            self.warn(listing.account, f"{listing.block.label} is read as {series.name}, the one week that it can be.")
        self.accepted[series].append((listing, rows[rows["side"] != UNMARKED]))

    def weeks(self, pair: Pair, series: list[Series]) -> Weeks:
        known = {
            one: (np.concatenate([rows for _, rows in parts]), self.underlying(pair, one))
            for one, parts in self.accepted.items()
            if parts[0][0].pair is pair
        }
        return Weeks(self.today, {one: self.underlying(pair, one) for one in series}, known)

    def take_mixed(self, family: list[Listing]) -> None:
        """The blocks of one month under a heading that covers several weeks: its calls, and its puts."""
        pair, series = family[0].pair, list(family[0].series)
        symbols = {one.underlying for one in series}
        sure = symbols <= self.futures.keys()
        if not sure and len(symbols) == 1:
            with contextlib.suppress(UnreadableError):
                rows = np.concatenate([one.rows for one in family])
                if sure := (future := future_from_twins(rows, self.underlying(pair, series[0]))) > 0.0:
                    self.estimates[series[0].underlying] = future
        weeks, scaled = self.weeks(pair, series), {}
        for one in family:
            with self.or_left_out(one.account, one.block, pair):
                if most_at_a_strike(one, family) > len(series) + one.just_expired:
                    raise UnreadableError("it has more rows at one strike than its heading has expiries")
                if not sure:
                    raise NoFutureError(f"{_NO_EXPIRY}, and no futures price helps to tell")
                scale = scales.premium_scale(one.rows, *weeks.futures.values())
                scaled[one] = scales.with_premiums_times(one.rows, scale)
        if not scaled:
            return
        rows, places, chosen = by_smiles(np.concatenate(list(scaled.values())), weeks)
        cuts = np.cumsum([len(part) for part in scaled.values()])
        for one, own_rows, own_places in zip(scaled, np.split(rows, cuts), np.split(places, cuts), strict=False):
            with self.or_left_out(one.account, one.block):
                how = "The weeks are chosen as the likeliest, and may be wrong." if chosen else ""
                self.accept_shares(one, own_rows, own_places, series, _NO_EXPIRY, how)

    def take_unknown(self, listing: Listing) -> None:
        """It may hold the other side of any weekly of its month."""
        series = [
            one
            for one, ((owner, _), *_) in self.accepted.items()
            if (owner.pair, owner.block.month) == (listing.pair, listing.block.month)
            and owner.series[one].week
            and one.underlying in self.futures
        ]
        if not series:
            raise UnreadableError("its code is unknown, and no other block has the other side of its rows")
        weeks = self.weeks(listing.pair, series)
        rows = scales.with_premiums_times(listing.rows, scales.premium_scale(listing.rows, *weeks.futures.values()))
        self.accept_shares(listing, rows, by_parity(rows, weeks), series, "its code is unknown", "")

    def accept_shares(
        self, listing: Listing, rows: Rows, places: Ints, series: list[Series], problem: str, how: str
    ) -> None:
        shares = {series[place]: rows[places == place] for place in np.unique(places[places != NOWHERE])}
        if not shares:
            raise UnreadableError(f"{problem}, and its prices do not tell")
        for one, share in shares.items():
            self.accepted[one].append((listing, share))
        names = ", ".join(f"{one.name} ({one.expiry.day} {one.expiry:%b})" for one in shares)
        rest = "; the others are left out" if NOWHERE in places else ""
        counts = f"{(places != NOWHERE).sum()} of {len(rows)} rows"
        self.warn(
            listing.account, f"{listing.block.label}: {problem}. Prices place {counts} in {names}{rest}. {how}".strip()
        )

    def add_series(self, series: Series, parts: list[tuple[Listing, Rows]]) -> None:
        first = parts[0][0]
        try:
            scales.check_parity(np.concatenate([rows for _, rows in parts]), self.underlying(first.pair, series))
        except UnreadableError as reason:
            self.warn(first.account, f"{series.name} is left out: {reason}.")
            return
        if expiry_is_assumed(first.series[series], *parse_month(first.block.month)):
            self.warn(first.account, f"{series.name} falls on a holiday; it is taken to expire on {series.expiry}.")
        for listing, rows in parts:
            scales.add_rows(self.reading.builder, self.moment, first.pair, series, rows)
            listing.account.options += len(rows)
