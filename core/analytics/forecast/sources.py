"""Which spot history a model is fitted to. The page and the command both choose here."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from core.analytics.forecast.model import Model
from core.market.inputs import SPOT, MarketInputs
from core.quotes.spot_history import SpotHistory, SpotSeries, best_history


def histories_for(model: Model, pair: str, held: Sequence[SpotHistory], inputs: MarketInputs) -> list[SpotHistory]:
    """Those that give the pair, or any pair if none is named. For the peg model, the forwards' spots are one more."""
    offered = [*held, spot_of_forwards(inputs)] if model.name == "peg" else held
    return [history for history in offered if (history.gives(pair) if pair else history.pairs)]


def best_for(model: Model, pair: str, histories: Sequence[SpotHistory], until: date | None) -> SpotHistory | None:
    return best_history(histories, pair, until, model.fewest_returns, model.needs_bars)


def spot_of_forwards(inputs: MarketInputs) -> SpotHistory:
    """The SPOT rows of a forwards file, as a history."""
    series = {}
    for pair in sorted({one.pair for one in inputs.forwards}):
        if rows := sorted(one for one in inputs.forwards if (one.pair, one.tenor) == (pair, SPOT) and one.mid > 0.0):
            times = np.array([one.day for one in rows], "datetime64[s]").astype(np.int64)
            unknown = np.full(len(rows), np.nan)
            series[pair] = SpotSeries(times, np.array([one.mid for one in rows]), unknown, unknown)
    return SpotHistory("The forwards file", series)
