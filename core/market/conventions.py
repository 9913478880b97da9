"""The sets of conventions under which a surface is made and read."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Literal

from core.errors import InputError
from core.market.calendars import us_only_holidays, working_days
from core.market.otc_pairs import OtcPair
from core.market.tenors import Tenor, cme_expiry, interbank_expiry

Basis = Literal["additive", "ratio"]
BASES: tuple[Basis, ...] = ("additive", "ratio")
DAYS_PER_YEAR = 365.0
_ONE_YEAR = Tenor(1, "Y")


@dataclass(frozen=True)
class DeltaRule:
    """How a delta is measured."""

    spot: bool  # else forward
    premium_adjusted: bool
    # CME's page places every column by a call's delta, discounted at the quote currency's rate: 25P is the 75Δ call.
    # The other fields still say how the true delta of an option is measured.
    screen_columns: bool = False

    @property
    def label(self) -> str:
        """The rule that places a grid's columns, in words."""
        return "call deltas as on CME's screen" if self.screen_columns else self.true_label

    @property
    def true_label(self) -> str:
        return ("premium-adjusted " if self.premium_adjusted else "") + ("spot delta" if self.spot else "forward delta")


def screen_call_delta(delta: float) -> float:
    """The call delta at which CME's page places the column headed by this delta, which is zero for ATM."""
    if delta == 0.0:
        return 0.5
    return delta if delta > 0.0 else 1.0 + delta


_delta_rule = cache(DeltaRule)  # every row of every grid asks for one


@dataclass(frozen=True)
class Conventions:
    """ATM is the delta-neutral straddle under `delta_rule`, which is d1 = 0 where the delta is unadjusted."""

    name: str
    basis: Basis
    adjusts_premium: bool  # for the pairs whose premium is paid in the base currency
    forward_delta_beyond_1y: bool
    dates_via_delivery: bool
    market_strangle: bool  # else the smile strangle
    atm_label: str
    forward_delta_at_1y: bool = False
    us_holiday_days: float = 0.0  # the variance of a day that is a holiday only in the US, in working days
    screen_columns: bool = False  # as `DeltaRule` has it
    follows_forward_delta_pairs: bool = False  # a pair that brokers quote by forward delta is read so at every tenor

    @property
    def title(self) -> str:
        return self.name.replace("-", " ").capitalize().replace("Cme", "CME")

    @property
    def by_true_delta(self) -> "Conventions":
        """The same conventions, with each column at its true delta."""
        return _CME if self.screen_columns else self

    def caveats(self, pair: OtcPair) -> list[str]:
        """What a reader must be told wherever these conventions are applied to this pair."""
        if self.screen_columns and pair.base == "USD":
            return [f"CME's rule is inferred from EURUSD; evidence for {pair.name} is weak."]
        return []

    def expiry(self, pair: OtcPair, trade_date: date, tenor: Tenor) -> date:
        return interbank_expiry(pair, trade_date, tenor) if self.dates_via_delivery else cme_expiry(trade_date, tenor)

    def delta_rule(self, pair: OtcPair, trade_date: date, expiry: date) -> DeltaRule:
        one_year = self.expiry(pair, trade_date, _ONE_YEAR) if self.forward_delta_beyond_1y else date.max
        return self.delta_rule_by_length(pair, (expiry - one_year).days)

    def delta_rule_by_length(self, pair: OtcPair, days_past_1y: float) -> DeltaRule:
        """The rule for an option that expires so many days after the 1Y tenor, or before it if negative."""
        is_long = days_past_1y >= 0 if self.forward_delta_at_1y else days_past_1y > 0
        forward = (self.forward_delta_beyond_1y and is_long) or (
            self.follows_forward_delta_pairs and pair.forward_delta
        )
        return _delta_rule(not forward, self.adjusts_premium and pair.premium_adjusted, self.screen_columns)

    def variance_days(self, pair: OtcPair, trade_date: date, expiry: date) -> float:
        """The time in which variance accrues."""
        holidays = self.us_holiday_days and us_only_holidays(pair.centres, trade_date, expiry)
        return working_days(trade_date, expiry) + self.us_holiday_days * holidays


_CME = Conventions("cme", "additive", False, False, False, False, "50Δ")
_INTERBANK = Conventions("interbank", "ratio", True, True, True, True, "ATM", us_holiday_days=0.5)
CONVENTIONS = {
    "cme": _CME,
    "cme-screen": replace(_CME, name="cme-screen", screen_columns=True),
    "interbank": replace(_INTERBANK, follows_forward_delta_pairs=True),
    "bloomberg": replace(_INTERBANK, name="bloomberg", market_strangle=False, forward_delta_at_1y=True),
}


def find_conventions(name: str) -> Conventions:
    try:
        return CONVENTIONS[name.strip().lower()]
    except KeyError:
        raise InputError(f"Unknown conventions {name!r}. Use one of {', '.join(CONVENTIONS)}.") from None
