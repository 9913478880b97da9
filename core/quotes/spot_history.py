"""Spot rates through time, as the user has them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import combinations

import numpy as np

from core.arrays import Floats, Ints, freeze_arrays
from core.errors import InputError, NotFoundError
from core.legible import legible
from core.market.otc_pairs import market_name
from core.market.pairs import lookup_pair
from core.result import Result


@dataclass(frozen=True, eq=False)
class SpotSeries:
    """One pair's prices, oldest first, with each time once."""

    times: Ints  # seconds since 1970: the start of each bar in UTC, or the midnight of each date
    closes: Floats
    highs: Floats  # NaN where there is none
    lows: Floats
    bar_seconds: int = 0  # zero for daily closes
    implied: Mapping[str, Floats] = field(default_factory=dict)  # quoted ATM vols by tenor; fractions, or NaN

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def inverted(self) -> "SpotSeries":
        return replace(self, closes=1.0 / self.closes, highs=1.0 / self.lows, lows=1.0 / self.highs)

    def over(self, other: "SpotSeries") -> "SpotSeries":
        """The ratio, at the times that both have. Its highs and lows are unknown."""
        times, own, others = np.intersect1d(self.times, other.times, assume_unique=True, return_indices=True)
        unknown = np.full(len(times), np.nan)
        return SpotSeries(times, self.closes[own] / other.closes[others], unknown, unknown, self.bar_seconds)


@dataclass(frozen=True, eq=False)
class SpotHistory(Result, report="sources.spot_report"):
    """What one file holds. It gives its pairs either way up, and any cross of two that share a currency."""

    name: str
    series: Mapping[str, SpotSeries]  # by pair
    notes: tuple[str, ...] = ()  # what was assumed or left out
    simulated: bool = False

    def __post_init__(self) -> None:
        """Earlier releases stored a file's name even where it was not UTF-8."""
        object.__setattr__(self, "name", legible(self.name))
        object.__setattr__(self, "notes", tuple(map(legible, self.notes)))

    @cached_property
    def id(self) -> str:
        """A hash of the content. Its recipe is part of the stored format."""
        digest = hashlib.sha256()
        for pair, one in sorted(self.series.items()):
            digest.update(f"{pair} {one.bar_seconds} {sorted(one.implied)}".encode())
            for values in (one.times, one.closes, one.highs, one.lows, *map(one.implied.get, sorted(one.implied))):
                digest.update(np.nan_to_num(np.asarray(values, "<f8")).tobytes())
        return digest.hexdigest()[:16]

    @cached_property
    def pairs(self) -> tuple[str, ...]:
        """All that it gives, each the way up that the market writes it; first those that need no crossing."""
        own = [{pair[:3], pair[3:]} for pair in self.series]
        crosses = [one ^ other for one, other in combinations(own, 2) if len(one & other) == 1]
        return tuple(dict.fromkeys(market_name(*currencies) for currencies in own + crosses))

    def gives(self, pair: str) -> bool:
        return market_name(pair[:3], pair[3:]) in self.pairs

    def of(self, pair: str) -> SpotSeries:
        base, quote = pair[:3], pair[3:]
        if direct := self._leg(base, quote):
            return direct
        for shared in dict.fromkeys(currency for name in self.series for currency in (name[:3], name[3:])):
            above, below = self._leg(shared, quote), self._leg(shared, base)
            if above and below and above.bar_seconds == below.bar_seconds:
                return above.over(below)
        held = ", ".join(self.series)
        raise NotFoundError(f"{self.name} does not give {pair}. It has {held}{', and their crosses' * (',' in held)}.")

    def _leg(self, base: str, quote: str) -> SpotSeries | None:
        reverse = self.series.get(quote + base)
        return self.series.get(base + quote) or (reverse and reverse.inverted())


def spot_pair(text: str) -> str:
    """The pair meant by `usd/mxn`. A listed pair is always the market's way up."""
    if listed := lookup_pair(text):
        return listed.name
    name = "".join(filter(str.isalnum, text.upper()))
    if not (len(name) == 6 and name.isascii() and name.isalpha() and name[:3] != name[3:]):
        raise InputError(f"{text!r} is not a currency pair. Write it like EURSEK.")
    return name


def best_history(
    histories: Sequence[SpotHistory], pair: str, until: date | None = None, least_days: int = 250, bars: bool = False
) -> SpotHistory | None:
    """Of those that give the pair, the one that suits: bars if wanted, then long enough, up to date, and longest."""
    end = np.datetime64(until or date.max, "s").astype(np.int64) + 86_399

    def merit(history: SpotHistory) -> tuple[bool, bool, int, bool, int]:
        series = history.of(pair)
        times = series.times[series.times <= end]
        first, last = (times[[0, -1]] // 86_400).tolist() if len(times) else (0, 0)
        long_enough = (last - first) * 5 / 7 >= least_days
        return bool(series.bar_seconds) or not bars, long_enough, last, bool(series.implied), last - first

    return max((one for one in histories if one.gives(pair)), key=merit, default=None)
