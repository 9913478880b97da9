"""The OTC conventions of any two currencies. They follow from the currencies' rows."""

import math
from dataclasses import dataclass
from datetime import time
from functools import cache, cached_property

from core.market.currencies import currency_of, seniority


@dataclass(frozen=True)
class OtcPair:
    """Rates are in `quote` currency for one unit of `base`."""

    name: str  # EURGBP
    pip: float = 1e-4
    spot_lag_days: int = 2

    @property
    def base(self) -> str:
        return self.name[:3]

    @property
    def quote(self) -> str:
        return self.name[3:]

    @property
    def rate_decimals(self) -> int:
        """The decimals that show a rate to a pip."""
        return round(-math.log10(self.pip))

    @cached_property
    def premium_currency(self) -> str:
        return "USD" if "USD" in (self.base, self.quote) else min(self.base, self.quote, key=seniority)

    @cached_property
    def premium_adjusted(self) -> bool:
        """Whether brokers take the premium off the delta, as they do where it is paid in the base currency."""
        return self.premium_currency == self.base

    @cached_property
    def forward_delta(self) -> bool:
        """Whether brokers quote by forward delta at every tenor."""
        return any(currency_of(code).forward_delta for code in (self.base, self.quote))

    @cached_property
    def cut(self) -> time:
        """When its options expire, in New York."""
        return max(currency_of(code).cut for code in (self.base, self.quote))

    @cached_property
    def centres(self) -> tuple[str, ...]:
        """The calendars of its currencies other than USD. A value date must also be good in New York."""
        return tuple(code for code in (self.base, self.quote) if code != "USD")


@cache
def otc_pair(name: str) -> OtcPair:
    """The pair of six letters, such as EURGBP, the way up that it is written."""
    others = [currency_of(code) for code in (name[:3], name[3:]) if code != "USD"]
    spot_lag_days = others[0].spot_lag_days_against_usd if len(others) == 1 else 2
    return OtcPair(name, currency_of(name[3:]).pip, spot_lag_days)


def market_name(first: str, second: str) -> str:
    """The pair of two currencies, the way up that the market writes it."""
    return "".join(sorted((first, second), key=seniority))
