"""The one market that every trade is valued on, and the same market with anything moved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.market.conventions import DAYS_PER_YEAR
from core.market.otc_pairs import otc_pair
from core.market.tenors import lookup_tenor, nominal_years
from core.models.vanilla.delta import strike_from_delta
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.trades.grammar import Delta, FromSpot, Level, lookup_count
from core.trades.money import Money
from core.valuation.smiles import FlatMarket, Source, VolMove

_LONGEST_DAYS = 10_950
_MOST_DAY_DIGITS = 7  # eight digits are a date, such as 20260915
_FURTHEST_STRIKE = 3.0  # times the forward, on a surface
_SURFACES_KEPT = 8


class Carry(NamedTuple):
    """The market from its own moment to one expiry."""

    years: float
    spot: float
    forward: float
    base_discount: float
    quote_discount: float
    growth: float  # the forward over spot
    forward_move: float  # the forward, over what it was before the market was moved


@lru_cache(_SURFACES_KEPT)
def _by_true_delta(surface: Surface) -> Surface:
    """The same object each time, since the models' fits are kept by surface."""
    return surface.by_true_delta


def days_to(source: Source, when: str | date | int, what: str = "expiry") -> int:
    """The days to an expiry that is written as a number of days, a tenor, a date or a listed series."""
    when = _as_days(when)
    if isinstance(when, int):
        if not 0 < when <= _LONGEST_DAYS:
            raise InputError(f"The {what} cannot be {when} days away. Give from 1 to {_LONGEST_DAYS:,}.")
        return when
    if isinstance(source, Surface):
        return source.smile(when).dte
    if not (isinstance(when, str) and lookup_tenor(when)):
        raise InputError(f"A flat market has no calendar. Give the {what} in days, like 92, or as a tenor.")
    return days_to(source, round(DAYS_PER_YEAR * nominal_years(when)), what)


def _as_days(when: str | date | int) -> str | date | int:
    days = lookup_count(when) if isinstance(when, str) and len(when.strip()) <= _MOST_DAY_DIGITS else None
    return when if days is None else days


@dataclass(frozen=True, repr=False)
class Market:
    """Make one with `Market.of`, and move it with `moved`. Its deltas are true ones, even under CME's screen.

    The smile follows the forward, so that as spot moves each delta keeps its vol. As days pass, each expiry keeps its
    vols and its rates.
    """

    source: Source
    spot: float
    trade_date: date  # of the source, whatever days have since passed
    bid: Surface | None = None
    ask: Surface | None = None
    vol_move: VolMove = field(default_factory=VolMove)
    quote_shift: float = 0.0
    base_shift: float = 0.0
    days_on: float = 0.0
    away_from: Source | None = None  # as `Smiles` has it
    _smiles: dict[str | date, Smile] = field(default_factory=dict, init=False, compare=False)
    _carries: dict[date, Carry] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, source: Source, bid: Surface | None = None, ask: Surface | None = None) -> "Market":
        """On a surface, with the Bid and the Ask beside it if they are given; or on a `FlatMarket`, dated today."""
        if isinstance(source, FlatMarket):
            return cls(source, float(source.spot), date.today())
        surface = _by_true_delta(source) if source.conventions.screen_columns else source
        return cls(surface, surface.market.spot, surface.trade_date, bid, ask)

    def moved(
        self,
        *,
        spot: float = 0.0,
        atm: float = 0.0,
        rr: float = 0.0,
        bf: float = 0.0,
        quote_rate: float = 0.0,
        base_rate: float = 0.0,
        days: float = 0.0,
    ) -> "Market":
        """Moved further. 0.01 is 1% of spot, a point of vol, or a percentage point of a continuous rate.

        `rr` and `bf` are the 25Δ risk reversal and smile fly, as `VolMove` has them. `days` are calendar days.
        """
        if not (math.isfinite(spot + atm + rr + bf + quote_rate + base_rate + days) and spot > -1.0 and days >= 0.0):
            raise InputError("A move must be finite, leave spot above zero, and not go back in time. 0.01 is 1%.")
        return replace(
            self,
            spot=self.spot * (1.0 + spot),
            vol_move=VolMove(self.vol_move.atm + atm, self.vol_move.rr + rr, self.vol_move.bf + bf),
            quote_shift=self.quote_shift + quote_rate,
            base_shift=self.base_shift + base_rate,
            days_on=self.days_on + days,
        )

    def at_spot(self, rate: float) -> "Market":
        if not 0.0 < rate < math.inf:
            raise InputError(f"A spot of {rate:g} is impossible. Give a positive rate.")
        return replace(self, spot=rate)

    @property
    def unmoved(self) -> "Market":
        return Market(self.source, self.source_spot, self.trade_date, self.bid, self.ask, away_from=self.away_from)

    def __repr__(self) -> str:
        moves = {"quote_rate": self.quote_shift, "base_rate": self.base_shift, "days": self.days_on}
        words = "".join(f", {name} {by:+g}" for name, by in (self.vol_move._asdict() | moves).items() if by)
        return f"<Market: {self.pair} on {self.trade_date} at {self.spot:.{self.decimals}f}{words}>"

    @property
    def surface(self) -> Surface:
        if isinstance(self.source, FlatMarket):
            raise InputError("A flat market has no calendar and no listed prices. Use the market of a surface.")
        return self.source

    @property
    def pair(self) -> str:
        return self.source.pair if isinstance(self.source, FlatMarket) else self.source.pair.name

    @property
    def source_spot(self) -> float:
        return self.source.spot if isinstance(self.source, FlatMarket) else self.source.market.spot

    @property
    def decimals(self) -> int:
        """The decimals that show a rate to a pip."""
        if isinstance(self.source, Surface):
            return self.source.pair.rate_decimals
        return otc_pair(self.pair).rate_decimals if self.spot > 0.1 else 3 - math.floor(math.log10(self.spot))

    def convert(self, money: Money, currency: str) -> Money:
        """From either of the pair's currencies to either, at this market's spot."""
        in_quote = {self.pair[:3]: self.spot, self.pair[3:]: 1.0}
        if unknown := [code for code in (money.currency, currency) if code not in in_quote]:
            raise InputError(f"{unknown[0]} is neither currency of {self.pair}.")
        return Money(money.amount * (in_quote[money.currency] / in_quote[currency]), currency)

    def carry(self, expiry: date) -> Carry:
        """Raises InputError once the expiry has passed."""
        if expiry not in self._carries:
            self._carries[expiry] = self._carry(expiry)
        return self._carries[expiry]

    def _carry(self, expiry: date) -> Carry:
        days, source = (expiry - self.trade_date).days, self.source
        if days < self.days_on:
            now = self.trade_date + timedelta(math.ceil(self.days_on))
            raise InputError(f"The trade ended on {expiry}, so it has no value on {now}.")
        if isinstance(source, FlatMarket):
            forward = source.spot * math.exp((source.quote_rate - source.base_rate) * days / DAYS_PER_YEAR)
            base_discount = math.exp(-source.base_rate * days / DAYS_PER_YEAR)
        else:
            forward, usd_discount = source.market.forward(expiry), source.market.usd_discount(expiry)
            base_discount = usd_discount * (1.0 if source.pair.inverted else forward / source.market.spot)
        left, spot_move = 1.0 - self.days_on / days if days else 1.0, self.spot / self.source_spot
        years, forward = left * (days / DAYS_PER_YEAR), forward * spot_move
        growth = (forward / self.spot) ** left * math.exp((self.quote_shift - self.base_shift) * years)
        drift, quote_discount = growth / (forward / self.spot), base_discount * self.spot / forward
        return Carry(
            years=years,
            spot=self.spot,
            forward=forward * drift,
            base_discount=base_discount**left * math.exp(-self.base_shift * years),
            quote_discount=quote_discount**left * math.exp(-self.quote_shift * years),
            growth=growth,
            forward_move=spot_move * drift,
        )

    def expiry(self, when: str | date | int) -> date:
        """The date of a number of days, a tenor or a listed series."""
        if isinstance(when, date):
            return when
        return self.smile(when).expiry if isinstance(self.source, Surface) else self._in_days(when)

    def _in_days(self, when: str | int) -> date:
        return self.trade_date + timedelta(days_to(self.source, when))

    def smile(self, when: str | date | int) -> Smile:
        """The surface's smile at this spot, for its dates, its delta rule and its band. `vols` has the other moves."""
        when = self._in_days(days) if isinstance(days := _as_days(when), int) else days
        if when not in self._smiles:
            smile = self.surface.smile(when)
            self._smiles[when] = replace(smile, spot=self.spot, forward=smile.forward * (self.spot / smile.spot))
        return self._smiles[when]

    def vols(self, when: str | date, strikes: Sequence[float] | Floats, side: str = "mid") -> tuple[Floats, int]:
        """One side's vols at OTC strikes, NaN where there is no such side; and all their flags."""
        expiry, source = self.expiry(when), {"bid": self.bid, "ask": self.ask}.get(side, self.source)
        carry, flags = self.carry(expiry), 0
        if isinstance(source, Surface):
            readings = source.at_strikes(self.smile(when).name, np.asarray(strikes) / carry.forward_move)
            vols, flags = readings.vols[0], int(np.bitwise_or.reduce(readings.flags[0]))
        else:
            vols = np.full(len(strikes), source.vol if source else math.nan)
        if not any(self.vol_move):
            return vols, flags
        days, logs = (expiry - self.trade_date).days, np.log(np.asarray(strikes) / carry.forward)
        return vols + self.vol_move.shifts(self.source, days, logs), flags

    def at_delta(self, when: str | date, delta: float) -> tuple[float, float]:
        """The strike and the vol of a delta. Bid and Ask take Mid's, so that every side prices the same option."""
        carry = self.carry(self.expiry(when))
        if isinstance(source := self.source, FlatMarket):
            return strike_from_delta(delta, carry.forward, source.vol, carry.years), source.vol
        readings = (source.mid or source).at_deltas(self.smile(when).name, [delta])
        return readings.strikes.item() * carry.forward_move, readings.vols.item()

    def rate_at(self, level: Level, when: str | date) -> float:
        """The OTC rate that a typed level comes to for this expiry; NaN where no strike has that delta."""
        match level:
            case FromSpot(percent):
                return round(self.spot * (1.0 + percent / 100.0), self.decimals)
            case Delta(delta):
                return self.at_delta(when, delta)[0]
            case "solve":
                raise InputError("Only a leg on Price can be solved for. Give this level as a rate.")
            case str():
                return self.spot if level == "ATMS" else self.carry(self.expiry(when)).forward
        return level

    def check_strike(self, strike: float, expiry: date) -> None:
        """Refuses another pair's rate, or one in CME's terms."""
        forward = self.carry(expiry).forward
        if isinstance(self.source, Surface) and not forward / _FURTHEST_STRIKE < strike < forward * _FURTHEST_STRIKE:
            near = f"{forward:.{self.decimals}f}"
            raise InputError(f"{strike:g} is not a {self.pair} strike. Give it in OTC terms, near {near}.")
