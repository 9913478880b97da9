"""A spot that the user gives, set against the stored futures of its day."""

import math
from contextlib import suppress
from datetime import date

from core.desk.desk import Desk
from core.errors import InputError
from core.market.curves import LogLinearCurve
from core.market.inputs import SPOT, ForwardQuote, MarketInputs
from core.market.tenors import spot_date
from core.quotes.snapshot import Chain
from core.surface.forwards.futures import unknown_carry
from core.surface.forwards.input_checks import LEVEL_MISMATCH


def spot_doubts(desk: Desk, inputs: MarketInputs) -> list[str]:
    """One sentence for each spot that is far from the futures in the last snapshot of its day that has any."""
    spots = {(quote.day, quote.pair): quote for quote in inputs.forwards if quote.tenor == SPOT}
    doubts = {}
    entries = {entry.id: entry for entry in (*desk.entries(), *desk.store.snapshots.entries())}
    for entry in sorted(entries.values(), key=lambda entry: entry.moment, reverse=True):
        days = {entry.moment.trade_date, entry.moment.settle_date}
        if due := [quote for quote in spots.values() if quote.day in days]:
            with suppress(InputError):  # a damaged snapshot is reported on the Data page
                chains = desk.fetch(entry.id).chains
                for quote in (quote for quote in due if quote.pair in chains):
                    settled = quote.day == entry.moment.settle_date
                    if futures := _futures(chains[quote.pair], quote.day, settled):
                        doubts[spots.pop((quote.day, quote.pair))] = _doubt(quote, chains[quote.pair], futures)
    return [doubts[quote] for quote in sorted(doubts) if doubts[quote]]


def _futures(chain: Chain, day: date, settled: bool) -> dict[int, float]:
    """Prices by days to delivery: the settlement if it is of this day, else the mid."""
    low, high = chain.pair.plausible_price
    prices = {}
    for future in chain.futures:
        price = future.price.settle if settled else math.nan
        price = 0.5 * (future.price.bid + future.price.ask) if math.isnan(price) else price
        if low < price < high and day < future.contract.last_trade:
            prices[(future.contract.delivery - day).days] = price
    return prices


def _doubt(quote: ForwardQuote, chain: Chain, futures: dict[int, float]) -> str:
    pair = chain.pair
    # The first and the last future give the carry: two near ones would magnify a tick.
    line = LogLinearCurve.through({days: futures[days] for days in (min(futures), max(futures))})
    spot_day = (spot_date(pair, quote.day) - quote.day).days
    implied = pair.flip(line.at(spot_day))
    gap = abs(quote.mid / implied - 1.0)
    if gap <= LEVEL_MISMATCH + unknown_carry(line, spot_day):
        return ""
    given, listed = (f"{rate:.{pair.rate_decimals}f}" for rate in (quote.mid, implied))
    return f"{pair.name} spot of {given} on {quote.day:%d %b %Y} is {gap:.1%} from the futures, which imply {listed}."
