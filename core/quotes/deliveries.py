"""What each import gave of one pair at one moment, and when a later import replaces an earlier one whole."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from math import isnan

import numpy as np

from core.market.contracts import OPTION_ROOTS, Series
from core.market.pairs import PAIRS
from core.quotes.overlay import overlay
from core.quotes.snapshot import NUMBER_COLUMNS, PRICES, Chain, Future, Moment, Price, Snapshot

_Numbers = dict[tuple[object, ...], float]  # by contract, and last by column
_ROW_COLUMNS = ("symbol", "is_call", "strike", "cabinet", *NUMBER_COLUMNS)


@dataclass(frozen=True, eq=False)
class Delivery:
    snapshot: Snapshot  # of one pair
    origin: str = ""  # the files, as the user knows them
    is_one_file: bool = False

    @property
    def chain(self) -> Chain:
        return next(iter(self.snapshot.chains.values()))

    @cached_property
    def rights(self) -> set[bool]:
        """The values of `is_call` among its options."""
        return set(self.chain.is_call.tolist())

    def files(self) -> list["Delivery"]:
        """Readers do not say which of several files gave what, so each product is taken to have had its own."""
        if self.is_one_file:
            return [self]
        chain = self.chain
        products = dict.fromkeys(map(_product, chain.series))
        parts = [self.part([one for one in chain.series if _product(one) == product]) for product in products]
        return parts + ([self.part((), chain.futures, chain.spot)] if chain.futures or chain.spot else [])

    def part(self, series: Collection[Series], futures: Iterable[Future] = (), spot: Price | None = None) -> "Delivery":
        chain = self.chain
        places = np.array([place for place, one in enumerate(chain.series) if one in series], dtype=np.int64)
        rows = np.isin(chain.series_index, places)
        chain = replace(
            chain,
            series=tuple(chain.series[place] for place in places),
            series_index=np.searchsorted(places, chain.series_index[rows]),
            futures=tuple(futures),
            spot=spot,
            **{name: getattr(chain, name)[rows] for name in _ROW_COLUMNS},
        )
        return Delivery(replace(self.snapshot, chains={chain.pair.name: chain}), self.origin, True)

    @cached_property
    def numbers(self) -> _Numbers:
        chain, found = self.chain, _Numbers()
        names = [chain.series[index].name for index in chain.series_index.tolist()]
        contracts = list(zip(names, chain.strike.tolist(), chain.is_call.tolist(), strict=True))
        for column in NUMBER_COLUMNS:
            found |= {
                (*key, column): value for key, value in zip(contracts, getattr(chain, column).tolist(), strict=True)
            }
        prices = {one.contract.symbol: one.price for one in chain.futures} | {"spot": chain.spot or Price()}
        found |= {(name, side): getattr(price, side) for name, price in prices.items() for side in PRICES}
        return {key: value for key, value in found.items() if not isnan(value)}


Deliveries = Mapping[str, Sequence[Delivery]]  # by pair, oldest first


@dataclass(frozen=True)
class Replacement:
    pair: str
    held: str  # "options" or "futures"
    origin: str  # of the earlier delivery
    leaves_futures: bool  # it had futures too, and they stay, since the later one has none
    lost_series: tuple[str, ...] = ()  # those that it had, and nothing else has


def deliveries_of(snapshot: Snapshot, origin: str = "", is_one_file: bool = False) -> dict[str, list[Delivery]]:
    return {
        name: [Delivery(replace(snapshot, chains={name: chain}), origin, is_one_file)]
        for name, chain in snapshot.chains.items()
    }


def deliver(earlier: Deliveries, new: Deliveries) -> tuple[dict[str, list[Delivery]], list[Replacement]]:
    """All that still counts once `new` has come, and what it replaced whole."""
    standing, replacements = {name: list(some) for name, some in earlier.items()}, []
    for name, delivery in ((name, delivery) for name, some in new.items() for delivery in some):
        files = [file for one in standing.get(name, ()) for file in one.files()]
        replaced = [old for at, old in enumerate(files) if _revises_most(_rivals(delivery, old, files[at + 1 :]), old)]
        kept = [old for old in files if old not in replaced and not _repeats(delivery, old)]
        brings_futures = bool(delivery.chain.futures)
        needed = {series.underlying for one in (*kept, delivery) for series in one.chain.series}
        needed -= {future.contract.symbol for one in (*kept, delivery) for future in one.chain.futures}
        left = {old: old for old in kept}
        present = {series.name for one in (*kept, delivery) for series in one.chain.series}
        for old in replaced:  # options are never left without their futures
            futures = [one for one in old.chain.futures if not brings_futures or one.contract.symbol in needed]
            if futures:
                left[old] = old.part((), futures, None if brings_futures else old.chain.spot)
            held = "options" if len(old.chain) else "futures"
            lost = tuple(series.name for series in old.chain.series if series.name not in present)
            replacements.append(Replacement(name, held, old.origin, bool(futures) and not brings_futures, lost))
        standing[name] = [*(left[old] for old in files if old in left), delivery]
    return standing, list(dict.fromkeys(replacements))


def assemble(moment: Moment, deliveries: Deliveries) -> Snapshot:
    """Where two deliveries give one number, the later decides."""
    wholes = [
        reduce(
            lambda old, new: overlay(old, new)[0], (replace(one.snapshot, moment=moment) for one in deliveries[name])
        )
        for name in PAIRS
        if deliveries.get(name)
    ]
    chains = {name: chain for whole in wholes for name, chain in whole.chains.items()}
    source = " + ".join(sorted({source for whole in wholes for source in whole.source.split(" + ")}))
    return Snapshot(moment, chains, source, notes=tuple(sorted({note for whole in wholes for note in whole.notes})))


def _product(series: Series) -> tuple[bool, bool]:
    """Whether it is American, and whether it is a monthly."""
    root = OPTION_ROOTS.get(series.name[:-2])
    return series.american, bool(root and not root.week)


def _rivals(new: Delivery, old: Delivery, since: Sequence[Delivery]) -> _Numbers:
    """The numbers that are set against those of `old`.

    Calls alone are a part of a file of calls and puts, however many they are. With puts that came since, they are a
    whole. The same holds for puts.
    """
    if len(new.rights) != 1 or len(old.rights) != 2:
        return new.numbers
    halves = [one for one in since if one.rights == old.rights - new.rights]
    return {key: value for one in (*halves, new) for key, value in one.numbers.items()} if halves else {}


def _revises_most(new: _Numbers, old: Delivery) -> bool:
    """Whether they are other prices for over half of those that `old` gave.

    A file of the wrong day or currency has other strikes, and so may share less than half. It counts too if it has
    nearly as many prices in the same series, shares a quarter of them, and disagrees on most of those.
    """
    theirs, mine = ({key for key in numbers if key[-1] in PRICES} for numbers in (old.numbers, new))
    shared = theirs & mine
    revised = sum(old.numbers[key] != new[key] for key in shared)
    names = {key[0] for key in theirs}
    is_rival = sum(key[0] in names for key in mine) > 0.75 * len(theirs) and len(shared) > 0.25 * len(theirs)
    return revised > 0.5 * (len(shared) if is_rival else len(theirs))


def _repeats(new: Delivery, old: Delivery) -> bool:
    """Whether nothing of `old` would show under it."""
    return (
        old.numbers.keys() <= new.numbers.keys()
        and set(old.chain.symbol.tolist()) <= set(new.chain.symbol.tolist())
        and {one.contract.symbol for one in old.chain.futures} <= {one.contract.symbol for one in new.chain.futures}
    )
