"""A simulated OTC run: the true smile, shaded a little, as a broker would show it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from core.feeds.simulated.exchange import SimulatedMarket
from core.feeds.simulated.world import USD_RATE, wander
from core.market.conventions import CONVENTIONS, DAYS_PER_YEAR
from core.market.pairs import PAIRS, Pair
from core.market.tenors import TENORS, parse_tenor
from core.models.smile import blend
from core.quotes.otc_run import OtcQuote, OtcRun
from core.quotes.snapshot import Moment

_DELTAS = np.array([-0.10, -0.25, 0.0, 0.25, 0.10])
_RULES = CONVENTIONS["interbank"]


def otc_run(market: SimulatedMarket, moment: Moment, pairs: Sequence[str] = tuple(PAIRS)) -> OtcRun:
    """ATM, RR and BF at that moment, and at its settlement if that was on an earlier day."""
    by_day = {one.trade_date: one for one in (Moment.settlement(moment.settle_date), moment)}
    quotes = [quote for one in by_day.values() for name in pairs for quote in _quotes(market, PAIRS[name], one)]
    return OtcRun("Simulated OTC run", tuple(sorted(quotes)), _RULES.name, "smile", simulated=True)


def _quotes(market: SimulatedMarket, pair: Pair, moment: Moment) -> Iterator[OtcQuote]:
    state, day = market.truth(pair, moment), moment.trade_date
    expiries = [_RULES.expiry(pair, day, parse_tenor(tenor)) for tenor in TENORS]
    days = [(expiry - day).days for expiry in expiries]
    years = np.array(days) / DAYS_PER_YEAR
    smiles = np.zeros((len(days), 3, blend.LEG_COLUMNS))
    smiles[:, 0] = [(*state.sabr(dte), -math.inf, math.inf, 1.0) for dte in days]
    base_discounts = np.exp(-(USD_RATE if pair.inverted else state.foreign_rate) * years)
    discounts = np.where([_RULES.delta_rule(pair, day, expiry).spot for expiry in expiries], base_discounts, 1.0)
    smile_vols = blend.read_deltas(smiles, discounts, _DELTAS, pair.premium_adjusted)[0] / np.sqrt(years)[:, None]
    # The shading is a fast path folded into a band, so that the two markets part and meet again.
    level, slope, skew = (math.sin(25.0 * wander(market.seed, pair, channel, moment.time)) for channel in (4, 5, 6))
    for tenor, dte, (put10, put25, atm, call25, call10) in zip(TENORS, days, smile_vols.tolist(), strict=True):
        half = 0.0009 + 0.006 / dte**0.7
        mids = {
            "ATM": (atm + half * (1.1 * level + 0.45 * slope * math.log(dte / 30)), 1.0),
            "RR25": (call25 - put25 + 0.5 * half * skew, 0.8),
            "RR10": (call10 - put10 + half * skew, 1.4),
            "BF25": (0.5 * (call25 + put25) - atm, 0.5),
            "BF10": (0.5 * (call10 + put10) - atm, 0.9),
        }
        for column, (mid, width) in mids.items():
            values = (round(mid + side * half * width, 5) for side in (0, -1, 1))
            yield OtcQuote(day, pair.name, tenor, column, *values)
