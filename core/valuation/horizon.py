"""The market as the models of exotics read it: from now to one expiry."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.market.conventions import DAYS_PER_YEAR
from core.surface.grid.surface import Surface
from core.trades.exotic_terms import ExoticTerms
from core.valuation.market import Market, days_to
from core.valuation.smiles import Smiles, Source, row_of

DEFAULT_MIXING = 0.5
_FURTHEST_LEVEL = 1e6  # times spot; a level beyond it is no rate in anybody's terms, and overflows the models


@dataclass(frozen=True)
class Horizon:
    """A view of a `Market`, with the models' own settings. Values are in the quote currency."""

    market: Market
    days: int  # from the market's trade date
    mixing: float = DEFAULT_MIXING  # the share of Heston's vol of variance that stochastic-local vol keeps
    on_future: bool = False  # the forward to expiry stands in for spot, and has no carry

    def __post_init__(self) -> None:
        if not 0.0 <= self.mixing <= 1.0:
            raise InputError(f"A mixing weight of {self.mixing:g} is outside 0 to 1. Give one like 0.5.")

    @classmethod
    def of(
        cls, source: Source, when: str | date | int, mixing: float = DEFAULT_MIXING, on_future: bool = False
    ) -> "Horizon":
        horizon = cls(Market.of(source), days_to(source, when), mixing, on_future)
        horizon.smiles.quotes(horizon.days)  # refuses an expiry past the surface
        return horizon

    def check(self, deal: ExoticTerms) -> None:
        """Refuses terms that cannot belong to this pair and this expiry."""
        if deal.payout_currency not in (None, self.base, self.quote):
            raise InputError(f"A payout in {deal.payout_currency} is in neither currency of {self.pair}.")
        if deal.decision and deal.decision >= self.days:
            raise InputError(f"The decision, in {deal.decision} days, must come before the expiry, in {self.days}.")
        if not math.isnan(deal.level):
            self.market.check_strike(deal.level, self.expiry)
        for level in deal.levels:
            if not self.spot / _FURTHEST_LEVEL < level < self.spot * _FURTHEST_LEVEL:
                near = f"{self.spot:.{self.decimals}f}"
                raise InputError(f"{level:g} is not a {self.pair} rate. Give levels in OTC terms, near {near}.")
        if (deal.compound_strike or 0.0) > self.spot * _FURTHEST_LEVEL:
            raise InputError(f"{deal.compound_strike:g} is not the price of an option. Give it in percent, like 1.2%.")

    @cached_property
    def smiles(self) -> Smiles:
        """As days pass, the way to this expiry shortens evenly, at the same vols."""
        market = self.market
        return Smiles(market.source, market.vol_move, 1.0 - market.days_on / self.days, market.away_from)

    @property
    def expiry(self) -> date:
        return self.market.trade_date + timedelta(self.days)

    @property
    def surface(self) -> Surface | None:
        return source if isinstance(source := self.market.source, Surface) else None

    @property
    def pair(self) -> str:
        return self.market.pair

    @property
    def base(self) -> str:
        return self.pair[:3]

    @property
    def quote(self) -> str:
        return self.pair[3:]

    @property
    def spot(self) -> float:
        market = self.market
        return market.spot * math.exp(row_of(market.source, self.days).log_growth) if self.on_future else market.spot

    @property
    def decimals(self) -> int:
        return self.market.decimals

    @property
    def years(self) -> float:
        return self.smiles.years(self.days)

    @property
    def atm(self) -> float:
        return self.smiles.pillars(self.days).atm

    @property
    def stdev(self) -> float:
        return self.atm * math.sqrt(self.years)

    @property
    def rates(self) -> tuple[float, float]:
        """The continuous rates to expiry, of the quote currency and of the base."""
        row, years = row_of(self.market.source, self.days), self.days / DAYS_PER_YEAR
        quote = -row.log_discount / years + self.market.quote_shift
        return quote, quote if self.on_future else -(row.log_discount + row.log_growth) / years + self.market.base_shift

    @property
    def forward(self) -> float:
        quote, base = self.rates
        return self.spot * math.exp((quote - base) * self.years)

    @property
    def discount(self) -> float:
        return math.exp(-self.rates[0] * self.years)

    @property
    def flat_terms(self) -> tuple[float, float, float, float]:
        """Years, the ATM vol and the two rates, as the closed forms take them."""
        return (self.years, self.atm, *self.rates)

    def curves(self, times: Floats, flat: bool = False) -> tuple[Floats, Floats]:
        """ln(F/S) and the logarithm of the discount factor at these years."""
        knots = [self.days] if flat else self.smiles.knots(self.days)
        logs = self.smiles.time_scale * np.array([(0.0, 0.0), *(row_of(self.market.source, day)[:2] for day in knots)])
        growths, discounts = (np.interp(times, [0.0, *map(self.smiles.years, knots)], column) for column in logs.T)
        growths += (self.market.quote_shift - self.market.base_shift) * times
        return growths * (not self.on_future), discounts - self.market.quote_shift * times
