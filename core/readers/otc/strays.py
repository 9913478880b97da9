"""OTC quotes that are numbers, but cannot be what their column says, to judge by the quotes around them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import median
from typing import NamedTuple

from core.market.tenors import nominal_years
from core.quotes.otc_run import OtcQuote
from core.readers.otc.units import is_structure

_WEEK, _MONTH = 7 / 365, 28 / 365  # years
_NEIGHBOURS = 3  # on either side
_USUAL_VOL = 0.1  # decides between two that disagree
_FACTOR, _SHORT_FACTOR = 3.0, 5.0  # from the neighbours' median; an event lifts the short tenors alone
_WINGS = (0.4, 2.5)  # of ATM
_LARGEST_FLY, _LARGEST_FLY_ALONE = 0.5, 0.04  # of ATM; without one


class Stray(NamedTuple):
    quote: OtcQuote
    kind: str  # as a clause
    kept: bool = False


def widest_range(tenor: str) -> float:
    """As a share of the vol. Bloomberg bids an overnight wing at zero, and quotes a 1M wing 30% wide."""
    years = nominal_years(tenor)
    return 2.2 if years < _WEEK else 1.2 if years < _MONTH else 0.5


def find_strays(quotes: list[OtcQuote]) -> list[Stray]:
    """The quotes are sorted."""
    strays = {stray.quote: stray for stray in _out_of_line(one for one in quotes if not is_structure(one.column))}
    gone = {quote for quote, stray in strays.items() if not stray.kept}
    atms = {(one.day, one.pair, one.tenor): one.mid for one in quotes if one.column == "ATM" and one not in gone}
    for quote in quotes:
        if kind := _against_atm(quote, atms.get((quote.day, quote.pair, quote.tenor))):
            strays[quote] = Stray(quote, kind)
    return list(strays.values())


def _out_of_line(vols: Iterable[OtcQuote]) -> Iterator[Stray]:
    curves: dict[tuple, list[OtcQuote]] = defaultdict(list)
    histories: dict[tuple, list[OtcQuote]] = defaultdict(list)
    years: dict[str, float] = {}
    for quote in vols:
        years[quote.tenor] = years.get(quote.tenor) or nominal_years(quote.tenor)
        curves[quote.day, quote.pair, quote.column].append(quote)
        if years[quote.tenor] >= _MONTH:
            histories[quote.pair, quote.tenor, quote.column].append(quote)
    kind = "is far from the vols of the other tenors"
    for curve in curves.values():
        curve.sort(key=lambda quote: years[quote.tenor])
        for quote in _far_from_neighbours(curve, _SHORT_FACTOR):
            if years[quote.tenor] < _MONTH:
                yield Stray(quote, kind, kept=years[quote.tenor] < _WEEK)
        months = [quote for quote in curve if years[quote.tenor] >= _MONTH]
        yield from (Stray(quote, kind) for quote in _far_from_neighbours(months, _FACTOR))
    for history in histories.values():
        for quote in _far_from_neighbours(history, _FACTOR):
            # A shock lifts the whole curve, as on the day that the franc's floor went.
            has_company = len(curves[quote.day, quote.pair, quote.column]) > 1
            if not has_company:
                yield Stray(quote, "is far from the vols of the days around it", kept=True)


def _far_from_neighbours(quotes: list[OtcQuote], factor: float) -> Iterator[OtcQuote]:
    mids = [quote.mid for quote in quotes]
    if not mids or max(mids) <= factor * min(mids):
        return
    for index, quote in enumerate(quotes):
        around = mids[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1]
        level = median(around if len(around) % 2 else [*around, _USUAL_VOL])
        if not level / factor <= quote.mid <= level * factor:
            yield quote


def _against_atm(quote: OtcQuote, atm: float | None) -> str:
    if quote.column.startswith("BF"):
        is_large = abs(quote.mid) > (_LARGEST_FLY * atm if atm else _LARGEST_FLY_ALONE)
        return "is too large for a butterfly (a strangle's own vol needs ATM taken off)" * is_large
    if atm is None:
        return ""
    if quote.column.startswith("RR"):
        return "is larger than its ATM vol" * (abs(quote.mid) > atm)
    return "" if _WINGS[0] < quote.mid / atm < _WINGS[1] else "is far from its ATM vol"
