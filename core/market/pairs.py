"""The six pairs, as rows of one table."""

from dataclasses import dataclass
from functools import cached_property

from core.errors import InputError


@dataclass(frozen=True)
class Pair:
    """An OTC pair and its CME contracts. Listed prices, strikes and ticks are in USD per unit of `currency`."""

    name: str
    currency: str  # the one that is not USD
    future_root: str
    monthly_root: str
    weekday_prefixes: tuple[str, ...]  # Monday to Thursday, each followed by the week: MO1
    friday_suffix: str  # follows the week: 1EU
    contract_size: int  # units of `currency`
    option_tick: float
    smallest_increment: float  # the half tick, where cheap options have one
    future_tick: float
    symbol_strike_unit: float  # what 1 in a symbol's strike digits is worth
    plausible_price: tuple[float, float]  # wider than the future has ever traded, narrower than a factor of ten
    pip: float = 1e-4  # of the OTC rate
    spot_lag_days: int = 2

    def __hash__(self) -> int:
        """Pairs key the date caches, and hashing every field would cost more than the look-up saves."""
        return hash(self.name)

    @property
    def base(self) -> str:
        return self.name[:3]

    @property
    def quote(self) -> str:
        return self.name[3:]

    @cached_property
    def inverted(self) -> bool:
        """Whether OTC quotes the reciprocal of CME's price. The same pairs have premium-adjusted deltas."""
        return self.name.startswith("USD")

    @property
    def rate_decimals(self) -> int:
        """Decimals that show the OTC rate to a pip."""
        return 2 if self.pip == 1e-2 else 4

    @property
    def listed_decimals(self) -> int:
        """Decimals that show a listed price to its smallest increment."""
        return 7 if self.option_tick < 1e-5 else 5

    def flip(self, rate: float) -> float:
        """A rate in CME's terms as an OTC rate, or the other way round."""
        return 1.0 / rate if self.inverted else rate


# fmt: off
PAIRS: dict[str, Pair] = {pair.name: pair for pair in (
    Pair("EURUSD", "EUR", "6E", "EUU", ("MO", "TU", "WE", "SU"), "EU", 125_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.5, 2.5)),
    Pair("USDJPY", "JPY", "6J", "JPU", ("MJ", "TJ", "WJ", "SJ"), "JY", 12_500_000, 1e-6, 5e-7, 5e-7, 1e-5,
         (0.0025, 0.02), pip=1e-2),
    Pair("GBPUSD", "GBP", "6B", "GBU", ("MB", "TG", "WG", "SB"), "BP", 62_500, 1e-4, 1e-4, 1e-4, 1e-4, (0.6, 3.0)),
    Pair("AUDUSD", "AUD", "6A", "ADU", ("MA", "TA", "WA", "SA"), "AD", 100_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.3, 1.6)),
    Pair("USDCAD", "CAD", "6C", "CAU", ("MD", "TL", "WD", "SD"), "CD", 100_000, 1e-4, 5e-5, 5e-5, 1e-4, (0.35, 1.6),
         spot_lag_days=1),
    Pair("USDCHF", "CHF", "6S", "CHU", (), "SF", 125_000, 1e-4, 5e-5, 5e-5, 1e-3, (0.4, 2.5)),
)}
# fmt: on

_SPELLINGS = {
    spelling: pair
    for pair in PAIRS.values()
    for spelling in (pair.name, pair.quote + pair.base, pair.currency, pair.future_root, pair.monthly_root)
}


def lookup_pair(text: str) -> Pair | None:
    """The pair meant by `USDJPY`, `usd/jpy`, `JPYUSD`, `JPY`, `6J` or `JPU`; None for anything else."""
    return _SPELLINGS.get("".join(letter for letter in text.upper() if letter.isalnum()))


def find_pair(text: str) -> Pair:
    """As `lookup_pair`, but an unknown pair is an error."""
    pair = lookup_pair(text)
    if pair is None:
        raise InputError(f"Unknown pair {text!r}. Use one of {', '.join(PAIRS)}.")
    return pair
