"""The future of each series: the quoted price, or the one that put-call parity implies."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from core.arrays import Floats
from core.models.vanilla import parity
from core.quotes.snapshot import Price
from core.surface.flags import Flag
from core.surface.forwards.book import Book

_AGREEMENT_TICKS = 2.0  # beyond the spreads: two rounded premiums and a rounded future
_GROSS_MISMATCHES = 5.0  # this many tolerances away, the quoted future is taken to be wrong
FEWEST_TO_OVERRULE = 5
_STRIKE_ERROR_TICKS = 0.4  # of call less put, each rounded
_STRIKE_ERROR_SPREADS = 0.15  # of their two spreads together
_LATE_ERRORS = 3.0
_SAME_TICKS = 0.02  # so close, parity confirms the quote and adds only its own rounding
_WIDE_FUTURE_TICKS = 1.0  # of half the spread; a liquid future has a quarter or a half


@dataclass(frozen=True, slots=True)
class Underlying:
    """The future of one series, in CME's terms. NaN where there is none."""

    symbol: str
    quoted: float
    implied: float  # by this series' own parity
    price: float  # the one used
    flags: int

    @property
    def shown(self) -> float:
        """The quoted price, unless it was found wanting: parity refines a sound live one by a fraction of a tick."""
        return self.price if self.flags & Flag.IMPLIED_FUTURE else self.quoted


def reference_price(price: Price, live: bool) -> float:
    """The mid of a two-sided, uncrossed market when live, else the settlement; NaN where there is none."""
    value = (0.5 * (price.bid + price.ask) if 0.0 < price.bid <= price.ask else math.nan) if live else price.settle
    return value if 0.0 < value < math.inf else math.nan


@dataclass(frozen=True, slots=True)
class _Consensus:
    """What the series of one future say of its price."""

    price: float
    strikes: float
    error: float
    tolerance: float  # for any one series
    each: list[float]


def _consensus(members: list[int], implied: list[float], lines: list[list[float]], tick: float) -> _Consensus | None:
    counts = {i: lines[i][parity.COUNT] for i in members}
    voters = [i for i in members if counts[i] >= 3] or [i for i in members if counts[i] >= 1]
    if not voters:
        return None
    centre, spread = median(implied[i] for i in voters), median(lines[i][parity.SPREAD] for i in voters)
    tolerance = _AGREEMENT_TICKS * tick + 0.5 * spread
    agreeing = [i for i in voters if abs(implied[i] - centre) <= tolerance]
    strikes = sum(counts[i] for i in agreeing)
    price = centre + sum((implied[i] - centre) * counts[i] for i in agreeing) / (strikes or 1.0)
    error = math.hypot(_STRIKE_ERROR_TICKS * tick, _STRIKE_ERROR_SPREADS * spread) / math.sqrt(strikes or math.nan)
    return _Consensus(price, strikes, error, tolerance, [implied[i] for i in voters])


def _shared_price(book: Book, symbol: str, quote: Price, found: _Consensus | None) -> tuple[float, int, str]:
    """The price to use, its flags, and a note where the future is at fault.

    Live options are priced off the future of their own moment, which parity gives back. So it is preferred wherever
    it is the surer of the two, and a future that is wide, or ticked after the options, then moves nothing.
    """
    pair, quoted = book.chain.pair, reference_price(quote, book.live)
    form = f".{pair.listed_decimals}f"
    if math.isnan(quoted):
        if found is None:
            return quoted, 0, ""
        return found.price, Flag.IMPLIED_FUTURE, f"{symbol} has no price; put-call parity implies {found.price:{form}}."
    half_spread = 0.5 * (quote.ask - quote.bid) if book.live else 0.0
    wide = half_spread > _WIDE_FUTURE_TICKS * pair.option_tick * (1.0 + 1e-6)
    is_wide = f"{symbol} is quoted wide, at {quote.bid:{form}}/{quote.ask:{form}}"
    if found:
        instead = f"put-call parity implies {found.price:{form}}, which is used."
        many, outside = found.strikes >= FEWEST_TO_OVERRULE, abs(found.price - quoted) - half_spread
        if many and min(abs(one - quoted) for one in found.each) - half_spread > _GROSS_MISMATCHES * found.tolerance:
            note = f"{symbol} is quoted at {quoted:{form}}, but {instead}"
            return found.price, Flag.IMPLIED_FUTURE | Flag.PARITY_MISMATCH, note
        if book.live and many and outside > _LATE_ERRORS * found.error:
            late = f"{symbol} at {quoted:{form}} is out of step with its options, as if quoted at another moment"
            return found.price, Flag.IMPLIED_FUTURE, f"{late}; {instead}"
        if book.live and found.error < half_spread and (many or outside < found.error):
            if wide:
                return found.price, Flag.IMPLIED_FUTURE, f"{is_wide}; {instead}"
            return quoted if abs(found.price - quoted) < _SAME_TICKS * pair.option_tick else found.price, 0, ""
    return (quoted, Flag.WIDE_FUTURE, f"{is_wide}, and put-call parity cannot place it.") if wide else (quoted, 0, "")


def find_underlyings(book: Book, lines: Floats, discounts: Floats) -> tuple[list[Underlying], list[str]]:
    """By series, with a note for each future at fault."""
    chain, rows = book.chain, lines.tolist()
    decimals, tick = chain.pair.listed_decimals, chain.pair.option_tick
    prices = {future.contract.symbol: future.price for future in chain.futures}
    implied = (lines[:, parity.MEAN_STRIKE] + lines[:, parity.MEAN_GAP] / discounts).tolist()
    sharing: dict[str, list[int]] = defaultdict(list)
    for index, series in enumerate(chain.series):
        sharing[series.underlying].append(index)

    result: dict[int, Underlying] = {}
    notes: list[str] = []
    for symbol, members in sharing.items():
        quote = prices.get(symbol, Price())
        quoted = reference_price(quote, book.live)
        price, flags, note = _shared_price(book, symbol, quote, _consensus(members, implied, rows, tick))
        notes += [note] if note else []
        for i in members:
            gap, tolerance = abs(implied[i] - price), _AGREEMENT_TICKS * tick + 0.5 * rows[i][parity.SPREAD]
            own_price, own_flags, count = price, flags, rows[i][parity.COUNT]
            if gap > tolerance and count >= 3:
                overruled = gap > _GROSS_MISMATCHES * tolerance and count >= FEWEST_TO_OVERRULE
                own_price = implied[i] if overruled else price
                own_flags |= Flag.PARITY_MISMATCH | (Flag.IMPLIED_FUTURE if overruled else 0)
                notes.append(
                    f"{chain.series[i].name}: put-call parity implies {implied[i]:.{decimals}f} against "
                    f"{price:.{decimals}f} for {symbol}; {own_price:.{decimals}f} is used."
                )
            result[i] = Underlying(symbol, quoted, implied[i], own_price, int(own_flags))
    return [result[index] for index in range(len(chain.series))], notes
