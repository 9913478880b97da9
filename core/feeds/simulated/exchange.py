"""Snapshots of the simulated market, for any time."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np

from core.arrays import Floats
from core.feeds.simulated.listing import futures_of, on_ticks, strikes_of, true_premiums
from core.feeds.simulated.world import State, generator, state_at
from core.market.calendars import CME, is_business_day, previous_business_day, roll_back
from core.market.clock import CHICAGO, DAY_ROLL, LIVE_FROM, chicago_time, in_live_hours, last_settlement_date
from core.market.contracts import listed_series
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import PAIRS, Pair
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Chain, Future, Moment, Price, Snapshot

SOURCE = "simulated market"
TICK_SECONDS = 3
_MISSING_SHARE = 0.01  # of bids, and of asks
_STALE_SHARE = 0.001  # quotes still at the day before's price
_FAULTS_LAST_MINUTES = 10
_BUSIEST = timedelta(days=30)  # before a series' expiry
_INTEREST_WIDTH = 0.03  # of the log strike


def last_tick(instant: datetime) -> datetime:
    """The latest time, not after `instant`, at which prices moved. They stand still outside live hours."""
    if not in_live_hours(instant):
        local = instant.astimezone(CHICAGO)
        day = local.date() if local.time() >= LIVE_FROM else local.date() - timedelta(days=1)
        instant = chicago_time(roll_back(day, CME), DAY_ROLL) - timedelta(seconds=1)
    return datetime.fromtimestamp(instant.timestamp() // TICK_SECONDS * TICK_SECONDS, UTC)


@dataclass(frozen=True)
class SimulatedMarket:
    """The same seed and time always give the same snapshot."""

    seed: int = 1

    def snapshot(self, instant: datetime, pair: str | None = None) -> Snapshot:
        """Bids and asks at the last tick, with the latest settlements, for all pairs or for one."""
        time = last_tick(instant)
        moment = Moment.live(time, last_settlement_date(time))
        chains = {name: self._live(PAIRS[name], moment) for name in ([pair] if pair else PAIRS)}
        return Snapshot(moment, chains, SOURCE, True)

    def settlement(self, day: date, pair: str | None = None) -> Snapshot:
        """The settlements of one CME trade date, for all pairs or for one."""
        if not is_business_day(day, CME):
            raise ValueError(f"{day} is not a CME trade date.")
        names = [pair] if pair else list(PAIRS)
        chains = {name: _settled(self, PAIRS[name], day, day) for name in names}
        return Snapshot(Moment.settlement(day), chains, SOURCE, True)

    def truth(self, pair: Pair, moment: Moment) -> State:
        """What the premiums were made from."""
        return state_at(self.seed, pair, moment.time, moment.trade_date)

    def _live(self, pair: Pair, moment: Moment) -> Chain:
        chain = _settled(self, pair, moment.settle_date, moment.trade_date)
        state = self.truth(pair, moment)
        premiums, distance = true_premiums(chain, state, listed_series(pair, moment.trade_date))
        slot = int(moment.time.timestamp()) // (60 * _FAULTS_LAST_MINUTES)
        no_bid, no_ask, stale = generator(self.seed, pair, 9, slot).random((3, len(chain)))
        dte = np.array([(series.expiry - moment.trade_date).days for series in chain.series])[chain.series_index]
        premiums = np.where((stale < _STALE_SHARE) & (dte > 14) & ~chain.cabinet, chain.settle, premiums)
        # With rounding, about three ticks wide at the money and two in the wings, as in CME's guide.
        half_ticks = (0.4 + 0.6 * np.exp(-0.5 * distance**2)) * (1.0 + 1.5 * dte / DAYS_PER_YEAR)
        half = half_ticks * pair.option_tick + 0.01 * premiums * ((distance < 0.0) == chain.is_call)
        bid, ask = on_ticks(pair, premiums - half, np.floor), on_ticks(pair, premiums + half, np.ceil)
        futures = tuple(
            Future(one.contract, _two_way(pair, state.listed_forward(one.contract.delivery), one.price.settle))
            for one in chain.futures
        )
        assert chain.spot is not None
        return replace(
            chain,
            bid=np.where((no_bid < _MISSING_SHARE) | (bid <= 0.0), np.nan, bid),
            ask=np.where(no_ask < _MISSING_SHARE, np.nan, ask),
            futures=futures,
            spot=Price(state.spot * (1.0 - 2e-5), state.spot * (1.0 + 2e-5), chain.spot.settle),
        )


def _two_way(pair: Pair, price: float, settle: float) -> Price:
    ticks = price // pair.future_tick
    return Price(round(ticks * pair.future_tick, 10), round((ticks + 1) * pair.future_tick, 10), settle)


@lru_cache(maxsize=4 * len(PAIRS))
def _settled(market: SimulatedMarket, pair: Pair, settle_date: date, trade_date: date) -> Chain:
    """All contracts of either date, with the settlements of the first."""
    moment = Moment.settlement(settle_date)
    state = market.truth(pair, moment)
    settled = listed_series(pair, settle_date)
    series = list(dict.fromkeys(settled + listed_series(pair, trade_date)))
    # Strikes are listed the evening before, and so stay the same through a trade date.
    eve = market.truth(pair, Moment.settlement(previous_business_day(trade_date, CME)))
    builder = SnapshotBuilder()
    for one in series:
        strikes = strikes_of(eve, one)
        builder.add_options(moment, pair, one, np.repeat(strikes, 2), np.tile([False, True], len(strikes)))
    for contract in futures_of(pair, series):
        ticks = round(state.listed_forward(contract.delivery) / pair.future_tick)
        builder.add_future(moment, pair, contract, Price(settle=ticks * pair.future_tick))
    builder.add_spot(moment, pair, Price(settle=state.spot))
    chain = builder.snapshots()[0].chains[pair.name]
    premiums, distance = true_premiums(chain, state, settled)
    settle = np.maximum(on_ticks(pair, premiums, np.rint), pair.smallest_increment)
    cabinet = premiums < 0.1 * pair.smallest_increment
    volume, open_interest = np.where(np.isnan(distance), np.nan, _lots(market, chain, settle_date))
    return replace(chain, settle=settle, cabinet=cabinet, volume=volume, open_interest=open_interest)


@lru_cache(maxsize=4096)
def _centre(market: SimulatedMarket, pair: Pair, expiry: date) -> float:
    """Interest stays where the market was, so it centres on a level that does not move from day to day."""
    return market.truth(pair, Moment.settlement(expiry - _BUSIEST)).spot


def _lots(market: SimulatedMarket, chain: Chain, day: date) -> tuple[Floats, Floats]:
    """Volume and open interest. Each contract's interest has a path of its own, and moves by at most its volume."""
    pair, expiries = chain.pair, np.array([one.expiry.toordinal() for one in chain.series])[chain.series_index]
    centres = [_centre(market, pair, one.expiry) for one in chain.series]
    distance = np.log(chain.strike / np.array(centres)[chain.series_index]) / _INTEREST_WIDTH
    phase = (np.rint(chain.strike / pair.option_tick) * 0.7548 + expiries * 0.5698 + chain.is_call * 0.37) ** 2
    size = 900.0 * np.exp(np.sin(phase) - 0.5 * distance**2)

    def interest(on: date) -> Floats:
        left = expiries - on.toordinal()
        return np.rint(size * np.exp(-left / 150.0) * (1.0 + 0.1 * np.sin(3.0 * phase + 0.4 * left)))

    today, before = interest(day), interest(previous_business_day(day, CME))
    return np.abs(today - before) + np.rint(0.06 * today * (1.0 + np.sin(phase * day.day))), today
