"""The pairs that can be converted: each is an OTC pair together with the product that CME lists on it."""

from dataclasses import dataclass
from functools import cached_property

from core.errors import InputError
from core.market.listed_products import LISTED_PRODUCTS, ListedProduct
from core.market.otc_pairs import OtcPair, otc_pair
from core.market.tenors import lookup_tenor


@dataclass(frozen=True)
class Pair(OtcPair, ListedProduct):
    """Dates, deltas and pips are the OTC pair's. Codes, sizes and ticks are the listed product's."""

    @classmethod
    def listing(cls, product: ListedProduct) -> "Pair":
        otc = otc_pair(product.name)
        return cls(**vars(product), pip=otc.pip, spot_lag_days=otc.spot_lag_days)

    def __hash__(self) -> int:
        """Pairs key the date caches, and hashing every field would cost more than the look-up saves."""
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<Pair {self.name}, listed as {self.future_root}>"

    @cached_property
    def inverted(self) -> bool:
        """Whether OTC quotes the reciprocal of CME's price."""
        return self.quote == self.currency

    @property
    def listed_decimals(self) -> int:
        """Decimals that show a listed price to its smallest increment."""
        return 7 if self.option_tick < 1e-5 else 5

    def flip(self, rate: float) -> float:
        """A rate in CME's terms as an OTC rate, or the other way round."""
        return 1.0 / rate if self.inverted else rate


PAIRS: dict[str, Pair] = {product.name: Pair.listing(product) for product in LISTED_PRODUCTS}
PAIR_CURRENCIES = ("USD", *(pair.currency for pair in PAIRS.values()))

_SPELLINGS = {
    spelling: pair
    for pair in PAIRS.values()
    for spelling in (pair.name, pair.quote + pair.base, pair.currency, pair.future_root, pair.monthly_root)
    if lookup_tenor(spelling) is None  # the peso's root is 6M, which in a file of quotes means six months
}


def lookup_pair(text: str) -> Pair | None:
    """The pair meant by `USDJPY`, `usd/jpy`, `JPYUSD`, `JPY`, `6J` or `JPU`; None for anything else."""
    return _SPELLINGS.get("".join(letter for letter in text.upper() if letter.isalnum()))


def find_pair(text: str) -> Pair:
    """As `lookup_pair`, but the text is known to mean a pair, so `6M` is the peso and an unknown one is an error."""
    pair = lookup_pair(text) or next((one for one in PAIRS.values() if one.future_root == text.strip().upper()), None)
    if pair is None:
        raise InputError(f"Unknown pair {text!r}. Use one of {', '.join(PAIRS)}.")
    return pair
