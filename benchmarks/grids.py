"""From a snapshot to every grid of the major pairs and four sides, beside the same steps through QuantLib."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import numpy as np
import QuantLib as ql

from benchmarks.sabr_fit import quantlib_fit
from benchmarks.timing import Result, best_seconds, duration
from core.arrays import Floats
from core.feeds.simulated import SimulatedMarket
from core.market.tenors import TENORS
from core.models.smile.sabr import SabrParameters
from core.quotes.snapshot import Chain, Snapshot
from core.surface.build import build_surfaces
from core.surface.grid.buckets import BUCKET_DELTAS
from core.surface.grid.grid import Grid

TARGET = 20.0
INSTANT = datetime(2026, 6, 10, 15, tzinfo=UTC)
# QuantLib weights vol errors by vega where we square it, and has no rule for thin expiries. So the grids are
# compared on cells without a flag, in vol points.
MEDIAN_GAP, RARE_GAP = 0.01, 0.10

FED = ql.UnitedStates(ql.UnitedStates.FederalReserve)
HOME = {
    "EUR": ql.TARGET(),
    "JPY": ql.Japan(),
    "GBP": ql.UnitedKingdom(),
    "AUD": ql.Australia(),
    "CAD": ql.Canada(),
    "CHF": ql.Switzerland(),
}
Rows = dict[str, list[float]]


@dataclass(frozen=True)
class Pillar:
    name: str
    dte: int
    wdte: int
    forward: float
    sabr: SabrParameters

    def vol(self, strike: float) -> float:
        sabr = self.sabr
        return float(ql.sabrVolatility(strike, self.forward, self.dte / 365, sabr.alpha, 1.0, sabr.nu, sabr.rho))

    def vol_at(self, forward_delta: float) -> float:
        """Strike from vol and vol from strike, until they agree."""
        kind = ql.Option.Put if forward_delta < 0 else ql.Option.Call
        vol, root_years = self.sabr.alpha, math.sqrt(self.dte / 365)
        for _ in range(100):
            deltas = ql.BlackDeltaCalculator(kind, ql.DeltaVolQuote.Fwd, self.forward, 1.0, 1.0, vol * root_years)
            last, vol = vol, self.vol(deltas.strikeFromDelta(forward_delta or 0.5))
            if abs(vol - last) < 1e-8:
                break
        return vol


class Market:
    """Steps 3 to 5 of the method: futures, a USD rate from put-call parity, and forwards."""

    def __init__(self, chain: Chain, trade_date: date, live: bool) -> None:
        self.chain, self.today = chain, ql.Date.from_date(trade_date)
        self.dte = [(series.expiry - trade_date).days for series in chain.series]
        self.mid = np.where(chain.bid <= chain.ask, 0.5 * (chain.bid + chain.ask), np.nan) if live else chain.settle
        self.floor = 2 * chain.pair.smallest_increment * (1 - 1e-9)
        self.both = ql.JointCalendar(HOME[chain.pair.currency], FED)
        self.futures, knots = {}, {}
        for future in chain.futures:
            price, days = future.price, (future.contract.delivery - trade_date).days
            self.futures[future.contract.symbol] = level = 0.5 * (price.bid + price.ask) if live else price.settle
            if days > 2 and level > 0:
                knots[days] = math.log(level)
        if chain.spot:
            spot = 0.5 * (chain.spot.bid + chain.spot.ask) if live else chain.spot.settle
            if spot > 0:
                knots[self._value_day(self.today)] = math.log(spot)
        self.log_forwards = ql.LinearInterpolation(sorted(knots), [knots[day] for day in sorted(knots)])
        self.rate = self._parity_rate()
        self.spot = self.forward(self.today)

    def _value_day(self, expiry: ql.Date) -> int:
        return int(self.both.advance(expiry, self.chain.pair.spot_lag_days, ql.Days) - self.today)

    def _parity_rate(self) -> float:
        chain, years, interest = self.chain, [], []
        for index, dte in enumerate(self.dte):
            rows = (chain.series_index == index) & (self.mid >= self.floor)
            calls, puts = rows & chain.is_call, rows & ~chain.is_call
            strikes, i, j = np.intersect1d(chain.strike[calls], chain.strike[puts], return_indices=True)
            if dte > 60 and len(strikes) >= 4:
                years.append(dte / 365)
                interest.append(-math.log(-np.polyfit(strikes, self.mid[calls][i] - self.mid[puts][j], 1)[0]))
        return float(np.dot(years, interest) / np.dot(years, years))

    def forward(self, expiry: ql.Date) -> float:
        return math.exp(self.log_forwards(self._value_day(expiry), True))

    def discount(self, dte: int) -> float:
        return math.exp(-self.rate * dte / 365)

    def wdte(self, dte: int) -> int:
        return int(FED.businessDaysBetween(self.today, self.today + dte, False, True))

    def base_discount(self, dte: int) -> float:
        return self.discount(dte) * (1.0 if self.chain.pair.inverted else self.forward(self.today + dte) / self.spot)


def _fit(market: Market, index: int, premiums: Floats) -> Pillar | None:
    """Steps 2 and 6 to 8, for one expiry."""
    chain, dte = market.chain, market.dte[index]
    future = market.futures.get(chain.series[index].underlying, math.nan)
    if dte <= 0 or math.isnan(future):
        return None
    rows = (chain.series_index == index) & (chain.is_call == (chain.strike >= future))
    rows &= (market.mid >= market.floor) & (premiums >= market.floor)
    forward, years = market.forward(market.today + dte), dte / 365
    strikes, values = chain.strike[rows] - (future - forward), premiums[rows] / market.discount(dte)
    if chain.pair.inverted:
        strikes, values, forward = 1 / strikes[::-1], (values / (strikes * forward))[::-1], 1 / forward
    quotes = []
    for strike, value in zip(strikes.tolist(), values.tolist(), strict=True):
        kind = ql.Option.Call if strike >= forward else ql.Option.Put
        stdev = ql.blackFormulaImpliedStdDev(kind, strike, forward, value, 1.0, 0.0, ql.nullDouble(), 1e-10)
        quotes.append((strike, stdev / math.sqrt(years)))
    pillar = None
    for _ in range(2):  # fit, drop gross outliers, and fit again if there were any
        if len(quotes) < 4:
            break
        sabr = quantlib_fit([strike for strike, _ in quotes], [vol for _, vol in quotes], forward, years)
        pillar = Pillar(chain.series[index].name, dte, market.wdte(dte), forward, sabr)
        kept = [(strike, vol) for strike, vol in quotes if abs(pillar.vol(strike) - vol) < 0.1 * vol]
        if len(kept) == len(quotes):
            break
        quotes = kept
    return pillar


def _row(market: Market, legs: list[tuple[Pillar, float]], dte: int) -> list[float]:
    """Steps 10 and 11: the buckets, then RR and BF at 25Δ and 10Δ."""
    discount = market.base_discount(dte)
    vols = [
        math.sqrt(sum(weight * leg.vol_at(delta / discount) ** 2 * leg.dte for leg, weight in legs) / dte)
        for delta in BUCKET_DELTAS
    ]
    wings = [(vols[4], vols[12]), (vols[1], vols[15])]
    return vols + [call - put for put, call in wings] + [0.5 * (call + put) - vols[8] for put, call in wings]


def _grid(market: Market, premiums: Floats) -> Rows:
    pillars = [pillar for index in range(len(market.dte)) if (pillar := _fit(market, index, premiums))]
    rows = {pillar.name: _row(market, [(pillar, 1.0)], pillar.dte) for pillar in pillars}
    for tenor in TENORS:
        dte = FED.adjust(market.today + ql.Period(tenor)) - market.today
        wdte, after = market.wdte(dte), bisect_left(pillars, dte, key=lambda pillar: pillar.dte)
        if 0 < after < len(pillars):
            first, second = pillars[after - 1 : after + 1]
            share = (wdte - first.wdte) / (second.wdte - first.wdte)
            rows[tenor] = _row(market, [(first, 1.0 - share), (second, share)], dte)
        elif dte <= pillars[-1].dte + 31:
            nearest = pillars[min(after, len(pillars) - 1)]
            rows[tenor] = _row(market, [(nearest, wdte / nearest.wdte)], dte)
    return rows


def through_quantlib(snapshot: Snapshot) -> dict[tuple[str, str], Rows]:
    """Less than our conversion does: no reasons, flags, strikes or arbitrage checks."""
    grids = {}
    for name, chain in snapshot.chains.items():
        live = Market(chain, snapshot.moment.trade_date, live=True)
        for side, premiums in (("bid", chain.bid), ("mid", live.mid), ("ask", chain.ask)):
            grids[name, side] = _grid(live, premiums)
        grids[name, "settle"] = _grid(Market(chain, snapshot.moment.settle_date, live=False), chain.settle)
    return grids


def through_core(snapshot: Snapshot) -> dict[tuple[str, str], Grid]:
    return {(pair, surface.side): surface.grid for pair in snapshot.pairs for surface in build_surfaces(snapshot, pair)}


def measure() -> list[Result]:
    market = SimulatedMarket().snapshot(INSTANT)
    snapshot = replace(
        market, chains={name: chain for name, chain in market.chains.items() if chain.pair.currency in HOME}
    )
    ours, theirs = best_seconds([lambda: through_core(snapshot), lambda: through_quantlib(snapshot)])
    grids, gaps = through_core(snapshot), []
    for key, rows in through_quantlib(snapshot).items():
        grid = grids[key].select(list(rows))
        gaps.append(100 * np.abs(grid.vols - np.array(list(rows.values())))[grid.flags == 0])
    median_gap, rare_gap = np.percentile(np.concatenate(gaps), [50, 99])
    return [
        Result(
            f"Snapshot to {len(grids)} grids, {sum(map(len, snapshot.chains.values())):,} options",
            duration(ours),
            f"QuantLib from Python {duration(theirs)}",
            f"{theirs / ours:.1f}× faster (target {TARGET:g}×); the grids differ by {median_gap:.3f} vol at the median "
            f"and {rare_gap:.3f} at the 99th percentile",
            bool(theirs / ours >= TARGET and median_gap <= MEDIAN_GAP and rare_gap <= RARE_GAP),
        )
    ]
