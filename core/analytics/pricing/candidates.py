"""Listed alternatives to an OTC position: what each costs against it, and what each leaves unmatched."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from core.analytics.events.moves import EventMove
from core.analytics.pricing.contracts import Contract, nearest_fit, netted, whole_lots
from core.analytics.pricing.gaps import Gaps, find_gaps
from core.analytics.pricing.listed import Position, cancelling, stale_symbols
from core.market.events import cut_of
from core.surface.smiles.fit import ExpiryFit

BLEND = "Vega-matched blend"
_BLEND_BOTHER = 0.2  # twice the contracts to trade count as a gap of this share of a limit
_MOST_RESIZING = 5.0  # far out of the money, a sliver of vega would ask for any number of lots


@dataclass(frozen=True)
class Candidate:
    """Vols are fractions, in the sense of the structure's own vol."""

    name: str
    contracts: tuple[Contract, ...]
    close: bool
    cost_usd: float  # at the quoted prices, before fees; negative where received
    vol: float  # of those prices
    # The next three are NaN where the market is live and a price is not.
    over_surface_vol: float  # `vol`, less the surface's at the contracts' own strikes and expiries
    # How much worse than the OTC deal, each being measured from the surface at its own strikes and expiries:
    dearer_usd: float
    dearer_vol: float
    vega_usd: float  # per vol point
    vega_gap_usd: float  # listed minus OTC
    future: str
    hedge_lots: int  # futures that make the contracts delta-neutral; positive to buy
    matching_lots: int  # futures that give them the OTC position's delta instead
    expiry_gaps_days: tuple[int, ...]  # listed minus OTC: each that occurs, but zero
    gaps: Gaps
    misses: tuple[str, ...]  # events that a leg holds and a contract of it does not
    adds: tuple[str, ...]  # and the other way round

    @property
    def thinnest(self) -> Contract:
        """The contract with the least open interest for its lots."""
        return min(self.contracts, key=lambda one: (math.isnan(one.open_interest), one.open_interest / abs(one.lots)))


@dataclass(frozen=True)
class Benchmark:
    """The OTC deal that candidates are set against: at the typed quotes, else on the surface."""

    held: float  # −1 where the structure is sold
    shares: Sequence[float]  # of each leg in the structure's vol, as in `structure`
    leans: Sequence[float]
    vegas: Sequence[float]
    over_usd: float  # paid above the surface's value
    over_vols: float  # the same as a sum of each leg's vega times its vol above the surface's
    events: Sequence[EventMove]

    def in_vol(self, vegas_times_vols: float, vegas: Sequence[float]) -> float:
        """The move of the structure's vol that is worth as much."""
        per_vol = sum(abs(lean * vega) for lean, vega in zip(self.leans, vegas, strict=True))
        return vegas_times_vols / (per_vol or math.nan)


def find_candidates(position: Position, otc: Benchmark) -> tuple[Candidate, ...]:
    """Best first. Each way of matching is applied to every leg, since a part of a structure is another trade."""
    ways: dict[str, Callable[[int], list[Contract | None]]] = {
        "Earlier expiry": lambda leg: [position.contract(leg, _either_side(position, leg)[0])],
        "Later expiry": lambda leg: [position.contract(leg, _either_side(position, leg)[1])],
        "Nearest expiries": lambda leg: [
            position.contract(leg, nearest_fit(position.surface, position.options[leg].smile))
        ],
        BLEND: lambda leg: _blend(position, leg),
        "Strike below": lambda leg: [position.contract(leg, _nearer(position, leg), -1)],
        "Strike above": lambda leg: [position.contract(leg, _nearer(position, leg), 1)],
    }
    found: dict[tuple[tuple[str, int], ...], Candidate] = {}
    for name, way in ways.items():
        by_leg = [[one for one in way(leg) if one and one.lots] for leg in range(len(position.options))]
        contracts = netted(one for own in by_leg for one in own)
        key = tuple((one.symbol, one.lots) for one in contracts)
        if contracts and all(by_leg) and not cancelling(by_leg) and key not in found:
            found[key] = _candidate(name, position, by_leg, otc)
    return tuple(sorted(found.values(), key=_rank))


def _rank(candidate: Candidate) -> tuple[bool, bool, float]:
    """Close ones that can be dealt come first. Where none is close, the best is the one that keeps the risk."""
    gaps = candidate.gaps
    bother = _BLEND_BOTHER * (candidate.name == BLEND)
    rest = (gaps.expiry_days.far, gaps.notional_share.far, bother) if candidate.close else ()
    # The strike counts double, or a wrong one would win whenever it happened to make up the vega.
    distance = math.hypot(gaps.vega_share.far, 2.0 * gaps.strike_pips.far, *rest)
    return not candidate.close, math.isnan(candidate.over_surface_vol), distance


def _either_side(position: Position, leg: int) -> tuple[ExpiryFit, ExpiryFit]:
    """The same one twice, where the leg falls on an expiry or beyond them all."""
    smile, pillars = position.options[leg].smile, position.surface.pillars
    if smile.listed and smile.legs:
        return smile.legs[0][0], smile.legs[0][0]
    before, after = [fit for fit in pillars if fit.dte <= smile.dte], [fit for fit in pillars if fit.dte >= smile.dte]
    return (before or after[:1])[-1], (after or before[-1:])[0]


def _nearer(position: Position, leg: int) -> ExpiryFit:
    """By the ratio of their days, as vega goes: 38 days are nearer to 14 than 2 are."""
    dte = position.options[leg].smile.dte
    return min(reversed(_either_side(position, leg)), key=lambda fit: abs(math.log(fit.dte / dte)))


def _blend(position: Position, leg: int) -> list[Contract | None]:
    """The leg's lots, shared between the expiries so as to have its vega. Failing that, one is resized."""
    vega, (before, after) = position.vegas_usd[leg], _either_side(position, leg)
    near, far = position.contract(leg, before), position.contract(leg, after)
    if before.dte == position.options[leg].smile.dte:
        return [near]
    if near and far and near.lots and near.lot.vega_usd < vega / near.lots < far.lot.vega_usd:
        far_lots = (vega - near.vega_usd) / (far.lot.vega_usd - near.lot.vega_usd)
        return [near.resized(near.lots - whole_lots(far_lots)), far.resized(far_lots)]
    one = position.contract(leg, _nearer(position, leg))
    fits = one and 0.0 < abs(vega) < _MOST_RESIZING * abs(one.vega_usd)
    return [one.resized(vega / one.lot.vega_usd)] if one and fits else []


def _dates(position: Position, by_leg: Sequence[Sequence[Contract]]) -> list[tuple[date, date]]:
    """For each contract, its leg's expiry and its own."""
    return [
        (option.smile.expiry, one.expiry) for option, own in zip(position.options, by_leg, strict=True) for one in own
    ]


def _true_name(name: str, dates: Sequence[tuple[date, date]], legs: int) -> str:
    """A way of matching is named for what it found."""
    if name == BLEND:
        return name if len(dates) > legs else "Sized for vega"
    if name.startswith("Strike"):
        return name
    later = {listed > own for own, listed in dates if listed != own}
    if len(later) > 1:
        return "Nearest expiries"
    return "Later expiry" if any(later) else "Earlier expiry" if later else "Same expiry"


def _candidate(name: str, position: Position, by_leg: Sequence[Sequence[Contract]], otc: Benchmark) -> Candidate:
    contracts, gaps = netted(one for own in by_leg for one in own), find_gaps(position, by_leg)
    cost, vega = sum(one.cost_usd for one in contracts), sum(one.vega_usd for one in contracts)
    over_usd = math.nan if stale_symbols(position.surface, contracts) else cost - sum(o.value_usd for o in contracts)
    vegas = [sum(one.vega_usd for one in own) or math.nan for own in by_leg]
    vols = [sum(one.vega_usd * one.vol for one in own) / total for own, total in zip(by_leg, vegas, strict=True)]
    # By each price's own vol where it has one, so that one contract's figure is the plain difference of two vols.
    by_vols = sum(one.vega_usd * (one.vol - one.surface_vol) for one in contracts)
    over_vol = otc.in_vol(0.01 * over_usd if math.isnan(by_vols + over_usd) else by_vols, vegas)
    first = min(contracts, key=lambda one: one.expiry)
    delta_lots, otc_lots = position.futures(contracts, first.lot.future)
    dates = _dates(position, by_leg)
    pair = position.surface.pair
    cuts = [(cut_of(own, pair=pair), cut_of(listed, listed=True, pair=pair)) for own, listed in dates]
    return Candidate(
        name=_true_name(name, dates, len(by_leg)),
        contracts=contracts,
        close=gaps.close,
        cost_usd=cost,
        vol=sum(share * vol for share, vol in zip(otc.shares, vols, strict=True)),
        over_surface_vol=otc.held * over_vol,
        dearer_usd=over_usd - otc.over_usd,
        dearer_vol=over_vol - otc.in_vol(otc.over_vols, otc.vegas),
        vega_usd=vega,
        vega_gap_usd=vega - sum(position.vegas_usd),
        future=first.future,
        hedge_lots=whole_lots(-delta_lots),
        matching_lots=whole_lots(otc_lots - delta_lots),
        expiry_gaps_days=tuple(sorted({(listed - own).days for own, listed in dates} - {0})),
        gaps=gaps,
        misses=tuple(one.label for one in otc.events if any(cme <= one.event.instant < own for own, cme in cuts)),
        adds=tuple(one.label for one in otc.events if any(own <= one.event.instant < cme for own, cme in cuts)),
    )
