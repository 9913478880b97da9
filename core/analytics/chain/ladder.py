"""One expiry's calls and puts by strike, as the exchange lists them, with what each strike is in OTC terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from string import digits

from core.analytics.history.series import is_just_before
from core.errors import NotFoundError
from core.market.contracts import OPTION_ROOTS
from core.market.pairs import Pair
from core.quotes.snapshot import Chain, Snapshot
from core.result import Result
from core.surface.flags import FAULTS, Reason
from core.surface.grid.quotes import Quote, quotes_of
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

_USUAL_DAYS = 30


@dataclass(frozen=True, slots=True)
class Contract:
    """Prices are in USD per unit and sizes in lots; NaN where the source gives none."""

    symbol: str
    bid: float
    ask: float
    settle: float
    volume: float
    open_interest: float
    open_interest_change: float
    reason: Reason  # what the fit made of it


@dataclass(frozen=True, slots=True)
class Rung:
    """One strike. `call` and `put` are CME's; vols and the delta are fractions, in OTC terms."""

    strike: float
    otc_strike: float
    vol: float  # of its quote in the fit; NaN where both were dropped
    fitted_vol: float
    delta: float  # of the out-of-the-money option, at `vol` or else the fitted vol
    call: Contract | None
    put: Contract | None
    dropped: tuple[Quote, ...]  # any that is faulty, and the one that would have given a missing vol


@dataclass(frozen=True)
class Ladder(Result, report="chain.chain_report"):
    surface: Surface
    fit: ExpiryFit
    smile: Smile
    rungs: tuple[Rung, ...]  # by rising strike
    since: date | None  # the day that open interest's change is counted from

    @property
    def centre(self) -> int:
        """The rung nearest the forward."""
        return self.nearest(self.smile.forward)

    def nearest(self, strike: float, listed: bool = False) -> int:
        """To an OTC strike, or to a listed one."""
        strikes = [rung.strike if listed else rung.otc_strike for rung in self.rungs]
        return min(range(len(strikes)), key=lambda at: _distance(strikes[at], strike))


def _distance(one: float, other: float) -> float:
    return math.inf if math.isnan(one - other) else abs(one - other)


def series_for(surface: Surface, when: str = "") -> ExpiryFit:
    """The series of that name; for a tenor or a date, the nearer behind it; by default, the monthly a month out."""
    if not when:
        monthlies = [fit for fit in surface.pillars if fit.series.name.startswith(surface.pair.monthly_root)]
        return min(monthlies or surface.pillars, key=lambda fit: abs(fit.dte - _USUAL_DAYS))
    names = [fit.series.name for fit in surface.fits]
    if pair_of_series(when) and when.strip().upper() not in names:
        raise NotFoundError(
            f"{when!r} is not a usable {surface.pair.name} series here. Choose one of {', '.join(names)}."
        )
    smile = surface.smile(when)
    if smile.listed:
        return next(fit for fit in surface.fits if fit.series.name == smile.name)
    if not smile.legs:
        raise NotFoundError(f"No listed {surface.pair.name} expiry reaches {when}. Choose a nearer one.")
    return min((fit for fit, _ in smile.legs), key=lambda fit: abs(fit.dte - smile.dte))


def pair_of_series(name: str) -> Pair | None:
    """None where it is no series' name."""
    root = OPTION_ROOTS.get(name.strip().upper().rstrip(digits)[:-1])
    return root.pair if root else None


def day_before(snapshots: Sequence[Snapshot], latest: Snapshot, pair: str) -> Snapshot | None:
    """Of snapshots given oldest first. Open interest is counted at a settlement, so it goes by that date."""
    day = latest.moment.settle_date
    earlier = [one for one in snapshots if pair in one.pairs and is_just_before(one.moment.settle_date, day)]
    return earlier[-1] if earlier else None


def ladder(surface: Surface, when: str = "", before: Snapshot | None = None) -> Ladder:
    """`when` is as `series_for` takes it. Open interest's change is counted from `before`."""
    fit, chain = series_for(surface, when), surface.chain
    smile, old = surface.listed_smile(fit), before.chains.get(surface.pair.name) if before else None
    earlier = _open_interest(old, fit) if old else {}

    def contract(quote: Quote) -> Contract:
        settle, volume, interest = (float(one[quote.row]) for one in (chain.settle, chain.volume, chain.open_interest))
        change = interest - earlier.get(_key(quote.strike, quote.is_call), math.nan)
        return Contract(quote.symbol, quote.bid, quote.ask, settle, volume, interest, change, quote.reason)

    rungs = []
    for strike, group in groupby(quotes_of(surface, fit), key=lambda quote: quote.strike):
        quotes = list(group)
        first, used = quotes[0], next((quote for quote in quotes if quote.used), None)
        vol, delta = (used.vol, used.otc_delta) if used else (math.nan, math.nan)
        if used is None and first.fitted_vol > 0.0:
            delta = smile.delta(first.otc_strike, first.fitted_vol, first.otc_strike >= smile.forward)
        kinds = {quote.is_call: contract(quote) for quote in quotes}
        outer = next((quote for quote in quotes if quote.is_call == (strike >= fit.underlying.price)), first)
        dropped = tuple(quote for quote in quotes if quote.reason in FAULTS or (quote is outer and used is None))
        vols = (vol, first.fitted_vol, delta)
        rungs.append(Rung(strike, first.otc_strike, *vols, kinds.get(True), kinds.get(False), dropped))
    return Ladder(surface, fit, smile, tuple(rungs), before.moment.settle_date if before and earlier else None)


def _key(strike: float, is_call: bool) -> tuple[float, bool]:
    return round(strike, 10), is_call  # two kinds of file scale a strike to different last bits


def _open_interest(chain: Chain, fit: ExpiryFit) -> dict[tuple[float, bool], float]:
    names = [series.name for series in chain.series]
    rows = chain.series_index == (names.index(fit.series.name) if fit.series.name in names else -1)
    keys = map(_key, chain.strike[rows].tolist(), chain.is_call[rows].tolist())
    return dict(zip(keys, chain.open_interest[rows].tolist(), strict=True))
