"""Strike grids, ticks and premiums of the simulated exchange."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.feeds.simulated.world import USD_RATE, State
from core.market.contracts import FutureContract, Series, underlying_future
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import Pair
from core.models.vanilla.black import black_price
from core.quotes.snapshot import Chain

_STRIKE_STEP_TICKS = 50
_FINE_STRIKES = 8  # at half the step, on each side of the money, in series up to the front monthly
_FINE_DAYS = 35
_COARSE_STRIKES = (10, 36)  # on each side, at least and at most


def futures_of(pair: Pair, series: Sequence[Series]) -> list[FutureContract]:
    return sorted({underlying_future(pair, one.expiry) for one in series}, key=lambda future: future.delivery)


def strikes_of(state: State, series: Series) -> Floats:
    """CME's two-step grid round the future."""
    step, dte = _STRIKE_STEP_TICKS * state.pair.option_tick, (series.expiry - state.trade_date).days
    future = state.listed_forward(underlying_future(state.pair, series.expiry).delivery)
    reach = int(np.clip(3.0 * future * math.sqrt(state.variances[dte]) / step, *_COARSE_STRIKES))
    halves = 2 * np.arange(-reach, reach + 1)
    if dte <= _FINE_DAYS:
        halves = np.union1d(halves, np.arange(-_FINE_STRIKES, _FINE_STRIKES + 1))
    return (2 * round(future / step) + halves).astype(float) * (0.5 * step)


def on_ticks(pair: Pair, premiums: Floats, rounding: np.ufunc) -> Floats:
    """Half ticks exist only under five full ticks."""
    tick = np.where(premiums < 5.0 * pair.option_tick, pair.smallest_increment, pair.option_tick)
    return np.round(rounding(premiums / tick) * tick, 10)


def true_premiums(chain: Chain, state: State, listed: Sequence[Series]) -> tuple[Floats, Floats]:
    """Each row's premium, and its distance from the money in standard deviations; NaN outside `listed`."""
    future, years, vols = np.full((3, len(chain)), np.nan)
    edges = np.searchsorted(chain.series_index, np.arange(len(chain.series) + 1)).tolist()
    for series, start, end in zip(chain.series, edges, edges[1:], strict=False):
        if series in listed:
            dte = (series.expiry - state.trade_date).days
            price = state.listed_forward(underlying_future(chain.pair, series.expiry).delivery)
            moneyness = chain.strike[start:end:2] / price
            future[start:end], years[start:end] = price, dte / DAYS_PER_YEAR
            vols[start:end] = np.repeat(state.vols(dte, 1.0 / moneyness if chain.pair.inverted else moneyness), 2)
    premiums = black_price(vols, future, chain.strike, years, chain.is_call, np.exp(-USD_RATE * years))
    return premiums, np.log(chain.strike / future) / (vols * np.sqrt(years))
