"""The conversion, from a snapshot to the surfaces of one pair."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from core.arrays import Floats, Ints
from core.errors import NotFoundError
from core.market.clock import SETTLEMENT, chicago_time
from core.market.pairs import Pair, find_pair
from core.quotes.snapshot import Chain, Snapshot
from core.surface.flags import Reason
from core.surface.forwards.market import Market, build_market
from core.surface.forwards.units import WrongUnitsError
from core.surface.grid.surface import Origin, Surface
from core.surface.settings import SIDES, Exercise, Settings, Side, choose
from core.surface.smiles.convert import Terms, otc_terms, unit_prices_and_vols
from core.surface.smiles.fit import fit_expiries
from core.surface.smiles.neighbours import judge_fits
from core.surface.smiles.refine import refine_fits
from core.surface.smiles.screen import Book, name_off_parity, open_book

_LIVE_SIDES: tuple[Side, ...] = ("mid", "bid", "ask")
_NOT_ASKED = "it was not asked for"


@dataclass(frozen=True)
class Surfaces:
    """The sides of one pair that could be made, and the reason for each that could not."""

    pair: Pair
    by_side: Mapping[Side, Surface]
    missing: Mapping[Side, str]

    def __getitem__(self, side: str) -> Surface:
        known = choose("side", side, SIDES)
        if known not in self.by_side:
            raise NotFoundError(f"{self.pair.name} has no {known.title()} surface: {self.missing[known]}.")
        return self.by_side[known]

    def __contains__(self, side: str) -> bool:
        return side in self.by_side

    def __iter__(self) -> Iterator[Surface]:
        return (self.by_side[side] for side in SIDES if side in self.by_side)

    def pick(self, side: str | None = None) -> Surface:
        """That side; by default Mid, else Settle."""
        if side is None and not self.by_side:
            reasons = "; ".join(dict.fromkeys(why for why in self.missing.values() if why != _NOT_ASKED))
            raise NotFoundError(f"{self.pair.name} has nothing usable: {reasons or 'no side was asked for'}.")
        return self[side or ("mid" if "mid" in self else "settle")]


def build_surfaces(
    snapshot: Snapshot, pair: str, settings: Settings | None = None, sides: Sequence[Side] = SIDES
) -> Surfaces:
    """A pure function of its arguments. Mid is also made where Bid or Ask is asked for."""
    settings = settings or Settings()
    known = find_pair(pair)
    if known.name not in snapshot.pairs:
        raise NotFoundError(f"This snapshot has no {known.name} options. It has {', '.join(snapshot.pairs) or 'none'}.")
    chain, moment = snapshot.chains[known.name], snapshot.moment
    made: dict[Side, Surface] = {}
    missing: dict[Side, str] = dict.fromkeys(SIDES, _NOT_ASKED)
    if live_sides := [side for side in _LIVE_SIDES if side in sides]:
        origin = Origin(snapshot.id, moment.time, snapshot.source, snapshot.simulated)
        _convert(chain, moment.trade_date, origin, settings, list(dict.fromkeys(["mid", *live_sides])), made, missing)
    if "settle" in sides:
        settled = min(moment.time, chicago_time(moment.settle_date, SETTLEMENT))
        origin = Origin(snapshot.id, settled, snapshot.source, snapshot.simulated)
        _convert(chain, moment.settle_date, origin, settings, ["settle"], made, missing)
    if live_sides and "mid" not in made and "settle" in made and ((chain.bid > 0.0) | (chain.ask > 0.0)).any():
        made["settle"] = replace(made["settle"], no_live_side=missing["mid"])
    return Surfaces(known, made, {side: why for side, why in missing.items() if side not in made})


def _convert(
    chain: Chain,
    trade_date: date,
    origin: Origin,
    settings: Settings,
    sides: list[Side],
    made: dict[Side, Surface],
    missing: dict[Side, str],
) -> None:
    """Make Settle, or Mid and then the sides that lean on it."""
    live = sides[0] == "mid"
    if not any(np.isfinite(prices).any() for prices in ((chain.bid, chain.ask) if live else (chain.settle,))):
        missing.update(dict.fromkeys(sides, f"the data has no {'bids and asks' if live else 'settlements'}"))
        return
    book = open_book(chain, live, settings.exercise == "american", trade_date)
    if settings.exercise is None and book.reasons.all() and any(series.american for series in chain.series):
        book = open_book(chain, live, True, trade_date)
    try:
        market = None if book.reasons.all() else build_market(book, settings.inputs)
    except WrongUnitsError as error:
        missing.update(dict.fromkeys(sides, str(error)))
        return
    if market is None:
        no_future = "no future has a price, and put-call parity implies none"
        missing.update(dict.fromkeys(sides, _why_unusable(book, book.reasons) if book.reasons.all() else no_future))
        return
    terms = otc_terms(book, market, settings.effective_basis)
    mid = None
    for side in sides:
        premiums = {"bid": chain.bid, "ask": chain.ask}.get(side, book.mid)
        surface = _side(book, market, terms, premiums, origin, settings, side, mid)
        if surface.pillars:
            made[side] = surface
            mid = mid or surface
        else:
            missing.update(dict.fromkeys([side] if mid else sides, _why_unusable(book, surface.reasons)))
            if mid is None:
                return


def _side(
    book: Book,
    market: Market,
    terms: Terms,
    premiums: Floats,
    origin: Origin,
    settings: Settings,
    side: Side,
    mid: Surface | None,
) -> Surface:
    unit_prices, vols = unit_prices_and_vols(book, terms, premiums)
    reasons = (mid.reasons if mid else terms.reasons).copy()
    reasons[(reasons == 0) & (premiums < book.floor)] = Reason.UNDER_TWO_TICKS.value
    reasons[(reasons == 0) & np.isnan(vols)] = Reason.ABOVE_BOUND.value
    guide = mid.fits if mid else ()
    fits = judge_fits(fit_expiries(book, market, terms, unit_prices, vols, reasons, guide), guide)
    if settings.smile == "refined":
        fits = refine_fits(fits, book, terms, vols, reasons)
    if mid is None:
        name_off_parity(book, terms.parity_gap, reasons)
    exercise: Exercise = "american" if book.american else "european"
    rules, basis = settings.rules, settings.effective_basis
    quotes = (book.chain, terms, premiums, vols, reasons)
    return Surface(origin, side, rules, basis, exercise, market, fits, *quotes, mid, smile_model=settings.smile)


def _why_unusable(book: Book, reasons: Ints) -> str:
    if (reasons == Reason.OTHER_EXERCISE.value).all():
        return f"the data has no {'American' if book.american else 'European'} series"
    counts = Counter(reasons.tolist()).most_common(4)
    tally = ", ".join(f"{count} {Reason(code).label}" for code, count in counts)
    hint = ", so bid and ask may be swapped" if counts[0][0] == Reason.CROSSED else ""
    return f"no quote is usable ({tally}){hint}"
