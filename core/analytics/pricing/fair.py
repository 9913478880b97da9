"""What each listed contract is worth at an OTC run's vols."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from core.analytics.comparison.otc_surface import otc_surface
from core.analytics.sides import Sides
from core.arrays import Floats, Ints
from core.errors import InputError, NotFoundError
from core.market.contracts import NEW_YORK_CUT_SINCE
from core.quotes.otc_run import OtcRun
from core.result import Result
from core.surface.build import Surfaces
from core.surface.flags import FAULTS, Flag, Reason
from core.surface.grid.surface import Surface
from core.surface.settings import Side
from core.valuation.listed import ListedTerms

Verdict = Literal["rich", "cheap", ""]
# With any of these the fair premium is the model's guess and not the run's word, so no verdict is given.
_UNSURE = (
    Flag.EXTRAPOLATED
    | Flag.OUTSIDE_QUOTES
    | Flag.BUTTERFLY_ARBITRAGE
    | Flag.PARITY_MISMATCH
    | Flag.FORWARD_MISMATCH
    | Flag.DOUBTFUL_DATE
)
_SETTLEMENT_TICKS = 1.0  # a settlement and its future are both rounded
_ROUNDING_TICKS = 1e-6


@dataclass(frozen=True, slots=True)
class FairContract:
    """Prices and the strike are in USD per unit; vols are fractions in OTC terms. NaN where missing."""

    symbol: str
    series: str
    expiry: date
    is_call: bool  # in CME's terms
    in_the_money: bool
    strike: float
    otc_strike: float
    otc_vol: float
    fair: float
    bid: float  # NaN on Settle
    ask: float
    settle: float  # NaN on the live sides, where it is another day's
    market_vol: float  # of the mid or the settlement
    gap_ticks: float  # the mid or the settlement, less fair
    edge_usd: float  # for one lot, by selling a rich bid or buying a cheap ask; zero without a verdict
    verdict: Verdict
    flags: int  # read them with `explain_otc_flags`
    fault: str  # why the screen dropped its quote, where it did


@dataclass(frozen=True)
class FairSheet(Result, report="fair.fair_report"):
    day: date
    pair: str
    side: Side  # mid or settle
    series: tuple[str, ...]  # all that have time left, by expiry
    contracts: tuple[FairContract, ...]  # by series, then strike, with the put first
    notes: tuple[str, ...]
    surface: Surface = field(compare=False)

    @property
    def verdict_counts(self) -> Counter[Verdict]:
        return Counter(contract.verdict for contract in self.contracts)


def fair_premiums(surfaces: Surfaces, run: OtcRun, side: str | None = None, series: str | None = None) -> FairSheet:
    """For every contract with time left, or for one series, at the run's mids."""
    surface = Sides.of(surfaces, side).mid
    chain, terms, otc = surface.chain, surface.terms, otc_surface(surface, run)
    if not otc.tenors:
        raise InputError(" ".join([*otc.notes, "Fair premiums need a run with a whole smile for at least one tenor."]))
    running = {index: one for index, one in enumerate(chain.series) if one.expiry > surface.trade_date}
    names = tuple(dict.fromkeys(one.name for one in running.values()))
    wanted = [index for index, one in running.items() if series is None or one.name.upper() == series.strip().upper()]
    if not wanted:
        raise NotFoundError(f"{series!r} is not a {surface.pair.name} series here. Choose one of {', '.join(names)}.")

    rows = np.flatnonzero(np.isin(chain.series_index, wanted) & (surface.reasons != Reason.BAD_STRIKE.value))
    vols, flags = np.full(len(rows), np.nan), np.zeros(len(rows), np.int64)
    for index in wanted:
        own = (chain.series_index[rows] == index) & np.isfinite(terms.otc_strike[rows])
        strikes, positions = np.unique(terms.otc_strike[rows[own]], return_inverse=True)
        readings = otc.smile(running[index].expiry).at_strikes(strikes)
        vols[own] = readings.vols[0, positions]
        flags[own] = readings.flags[0, positions] | surface.market.flags | surface.market.underlyings[index].flags

    contracts = _contracts(surface, rows, vols, flags)
    notes = [*otc.notes, "No contract is marked rich or cheap beyond the run's own tenors and deltas."]
    if unpriced := [running[i].name for i in wanted if np.isnan(surface.market.underlyings[i].price)]:
        notes.append(f"No fair premium for {', '.join(unpriced)}: the future has no price.")
    if any(running[index].expiry < NEW_YORK_CUT_SINCE for index in wanted):
        notes.append("Expiries before 10 June 2019 ran five hours past the OTC cut, so short ones look rich.")
    return FairSheet(surface.trade_date, surface.pair.name, surface.side, names, contracts, tuple(notes), surface)


def _contracts(surface: Surface, rows: Ints, vols: Floats, flags: Ints) -> tuple[FairContract, ...]:
    chain, terms, pair = surface.chain, surface.terms, surface.pair
    listed = ListedTerms.of_rows(surface, rows)
    fair, blank = listed.premiums(vols), np.full(len(rows), np.nan)
    if surface.side == "settle":
        bid, ask, settle = blank, blank, chain.settle[rows]
        middle = to_sell = to_buy = np.where(settle > 0.0, settle, np.nan)
        margin = _SETTLEMENT_TICKS * pair.option_tick
    else:
        bid, ask = (np.where(prices[rows] > 0.0, prices[rows], np.nan) for prices in (chain.bid, chain.ask))
        settle, middle, to_sell, to_buy = blank, 0.5 * (bid + ask), bid, ask
        margin = _ROUNDING_TICKS * pair.option_tick
    faulty = np.isin(surface.reasons[rows], FAULTS)
    sure = ~faulty & (flags & _UNSURE == 0)
    rich, cheap = sure & (to_sell > fair + margin), sure & (to_buy < fair - margin)
    series = [chain.series[index] for index in chain.series_index[rows].tolist()]
    is_call, strike, future = chain.is_call[rows], chain.strike[rows], terms.future[rows]
    columns = (
        is_call,
        np.where(is_call, future > strike, future < strike),
        strike,
        terms.otc_strike[rows],
        vols,
        fair,
        bid,
        ask,
        settle,
        listed.otc_vols(middle),
        (middle - fair) / pair.option_tick,
        np.select([rich, cheap], [to_sell - fair, fair - to_buy], 0.0) * pair.contract_size,
        np.select([rich, cheap], ["rich", "cheap"], ""),
        flags,
    )
    faults = [Reason(code).label if code else "" for code in (surface.reasons[rows] * faulty).tolist()]
    heads = (chain.symbol[rows].tolist(), [one.name for one in series], [one.expiry for one in series])
    return tuple(map(FairContract, *heads, *(column.tolist() for column in columns), faults))
