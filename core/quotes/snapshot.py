"""The listed market at one moment. All prices and strikes are in USD per unit; a missing price is NaN."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats, Ints, Texts, freeze_arrays
from core.market.clock import SETTLEMENT, chicago_time, trade_date_at
from core.market.contracts import FutureContract, Series
from core.market.pairs import Pair
from core.result import Result

PRICES = ("bid", "ask", "settle")
NUMBER_COLUMNS = (*PRICES, "volume", "open_interest")


@dataclass(frozen=True, order=True)
class Moment:
    """When prices were taken. During a day, the settlements at hand are still the day before's."""

    time: datetime  # UTC
    trade_date: date  # of the bids and asks
    settle_date: date  # of the settlements

    @classmethod
    def settlement(cls, trade_date: date) -> "Moment":
        return cls(chicago_time(trade_date, SETTLEMENT), trade_date, trade_date)

    @classmethod
    def live(cls, time: datetime, settle_date: date | None = None) -> "Moment":
        trade_date = trade_date_at(time)
        return cls(time.astimezone(UTC), trade_date, settle_date or trade_date)


@dataclass(frozen=True)
class Price:
    bid: float = math.nan
    ask: float = math.nan
    settle: float = math.nan


@dataclass(frozen=True)
class Future:
    contract: FutureContract
    price: Price


@dataclass(frozen=True, eq=False)
class Chain:
    """One currency's contracts. Option rows are sorted by series, then strike, with the put before the call.

    Two rows stand for one contract only where the source gave it conflicting prices.
    """

    pair: Pair
    series: tuple[Series, ...]  # by expiry
    series_index: Ints
    symbol: Texts
    is_call: Bools
    strike: Floats
    bid: Floats
    ask: Floats
    settle: Floats
    cabinet: Bools  # settled at the cabinet price
    volume: Floats
    open_interest: Floats
    futures: tuple[Future, ...] = ()  # by delivery
    spot: Price | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __len__(self) -> int:
        return len(self.strike)

    @cached_property
    def digest(self) -> bytes:
        """A hash of the content. Its recipe is part of the stored format, since ids are made from it."""
        facts = [self.pair.name, *(f"{s.name} {s.expiry} {s.underlying} {s.american:d}" for s in self.series)]
        facts += [f"{f.contract.symbol} {f.contract.last_trade} {f.contract.delivery}" for f in self.futures]
        digest = hashlib.sha256("\n".join(facts + self.symbol.tolist()).encode())
        prices = [future.price for future in self.futures] + ([self.spot] if self.spot else [])
        columns = [getattr(self, name) for name in ("series_index", "is_call", "strike", "cabinet", *NUMBER_COLUMNS)]
        for column in (*columns, [(price.bid, price.ask, price.settle) for price in prices]):
            numbers = np.asarray(column, dtype="<f8")
            # NaN has many bit patterns, and zero has two.
            digest.update(np.where(np.isnan(numbers), -np.inf, numbers + 0.0).tobytes())
        return digest.digest()


@dataclass(frozen=True, eq=False)
class Snapshot(Result, report="sources.snapshot_report"):
    """Immutable. Two snapshots with the same prices at the same moment have the same id, whatever their source."""

    moment: Moment
    chains: Mapping[str, Chain]  # by pair name
    source: str  # for display: "chain file", "Daily Bulletin"
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what the reader left out or assumed

    @cached_property
    def id(self) -> str:
        moment = self.moment
        when = f"{moment.time.astimezone(UTC).isoformat()} {moment.trade_date} {moment.settle_date} {self.simulated:d}"
        digest = hashlib.sha256(when.encode())
        for name in sorted(self.chains):
            digest.update(self.chains[name].digest)
        return digest.hexdigest()[:16]

    @property
    def pairs(self) -> tuple[str, ...]:
        """The pairs that have options."""
        return tuple(name for name, chain in self.chains.items() if len(chain))

    @cached_property
    def has_live_quotes(self) -> bool:
        return any((np.isfinite(chain.bid) & np.isfinite(chain.ask)).any() for chain in self.chains.values())
