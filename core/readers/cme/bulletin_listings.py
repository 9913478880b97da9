"""The series that each block of a bulletin can hold, going by its heading and by the other blocks of its day."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from core.market.calendars import CME, previous_business_day
from core.market.contracts import OptionRoot, Series, series_of
from core.market.pairs import Pair
from core.readers.cme import scales
from core.readers.cme.bulletin_headings import OptionProduct, option_product
from core.readers.cme.bulletin_tables import Block
from core.readers.cme.products import is_other_product, parse_month
from core.readers.cme.scales import UNMARKED, Rows, UnreadableError
from core.readers.reading import FileReport

_WEEKLIES_LISTED = timedelta(days=36)  # four weeks, and the one that a monthly takes


@dataclass(eq=False)
class Listing:
    account: FileReport
    block: Block
    pair: Pair
    product: OptionProduct | None  # None where the heading gives no code that we know
    series: dict[Series, OptionRoot]  # that it can hold and that have time left, by expiry
    just_expired: bool  # it can also hold the last rows of a series that has none
    rows: Rows  # strikes in USD per unit, premiums as printed

    @property
    def exact(self) -> bool:
        return bool(self.product and self.product.exact)


def listing_of(account: FileReport, block: Block, today: date) -> Listing | None:
    """None for another product, or one that has expired. Raises UnreadableError."""
    if is_other_product(block.heading):
        return None
    product = option_product(block.heading, today)
    pair = product.root.pair if product else block.section_pair
    if pair is None:
        raise UnreadableError("its heading names no product that can be converted")
    by_expiry: dict[date, tuple[Series, OptionRoot]] = {}
    for root in product.roots if product else ():
        if series := series_of(root, *parse_month(block.month)):
            by_expiry.setdefault(series.expiry, (series, root))  # the monthly's Friday has no weekly
    if product and not by_expiry:
        raise UnreadableError("that month has no such week")
    live = {
        series: root
        for expiry, (series, root) in sorted(by_expiry.items())
        if expiry > today and (len(by_expiry) == 1 or not root.week or expiry <= today + _WEEKLIES_LISTED)
    }
    if product and max(by_expiry) <= today:
        return None
    if product and not live:
        raise UnreadableError("no weekly is listed so far ahead")
    just_expired = today in by_expiry or previous_business_day(today, CME) in by_expiry
    rows = scales.with_true_strikes(pair, np.array(block.rows, scales.ROW))
    return Listing(account, block, pair, product, live, just_expired, rows)


def without_repeats(listings: list[Listing]) -> list[Listing]:
    """Drop the rows that a block prints twice, or that stand again under their own code or under a like heading."""

    def keys(one: Listing) -> list[tuple[object, ...]]:
        # Not the premium, which a repeat may print in another unit.
        numbers = np.nan_to_num(one.rows[["strike", "side", "delta", "volume", "open_interest"]].tolist(), nan=-1.0)
        return [(one.pair.name, one.block.month, *row) for row in numbers.tolist()]

    coded = {key for one in listings if one.exact for key in keys(one)}
    seen: dict[tuple[Series, ...], set[tuple[object, ...]]] = defaultdict(set)
    for one in listings:
        unique = dict(zip(map(repr, one.rows.tolist()), range(len(one.rows)), strict=True))
        own, earlier = keys(one), seen[tuple(one.series)]
        repeated = [not one.exact and (key in coded or key in earlier) for key in own]
        earlier.update(own)
        one.rows = one.rows[[index for index in unique.values() if not repeated[index]]]
    return [one for one in listings if len(one.rows)]


def most_at_a_strike(listing: Listing, listings: list[Listing]) -> int:
    """How many series it takes to give the rows of one side under this heading. An exact one may be printed twice."""
    alike = [one for one in listings if (one.series, one.block.side) == (listing.series, listing.block.side)]
    strikes = np.concatenate([one.rows["strike"] for one in ([listing] if listing.exact else alike)])
    most = int(np.unique(strikes, return_counts=True)[1].max())
    return (most + 1) // 2 if listing.block.side == UNMARKED else most


def is_plain(listing: Listing, listings: list[Listing]) -> bool:
    """Whether all the rows are of `only_series`."""
    if listing.product is None or most_at_a_strike(listing, listings) > 1:
        return False
    if listing.exact:
        return True
    if all(root.week for root in listing.series.values()):
        return len(listing.series) == 1 and not listing.just_expired
    weeklies = [one for one in listings if one.exact and one.product and one.product.root in listing.product.roots[1:]]
    if listing.block.side == UNMARKED or any(one.block.side == listing.block.side for one in weeklies):
        return True
    # Weeklies that the other side has, and that this side does not list apart, are in here with the monthly.
    others = [one for one in listings if one.series.keys() & listing.series.keys()]
    return not any(one in weeklies or most_at_a_strike(one, listings) > 1 for one in others)


def only_series(listing: Listing) -> Series:
    """Of a plain listing: the monthly, or else the one weekly."""
    return min(listing.series, key=lambda series: listing.series[series].week)
