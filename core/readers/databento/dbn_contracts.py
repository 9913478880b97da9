"""Which contract a Databento instrument id stands for. Ids change hands, so prices are kept by contract, in slots."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints, Texts
from core.market.contracts import (
    FUTURE_ROOTS,
    OPTION_ROOTS,
    FutureContract,
    Series,
    parse_future,
    parse_series,
    underlying_future,
)
from core.market.pairs import PAIRS, Pair
from core.readers.databento.dbn_records import DAY_NS, Table, to_date

_OPTION_KINDS = (b"C", b"P")


class Definition(NamedTuple):
    """A row of `dbn_records.DEFINITION`, less its time and id."""

    symbol: bytes
    product: bytes
    kind: bytes
    strike: int
    expiration: int
    underlying: bytes
    deleted: bool


@dataclass(frozen=True)
class Layout:
    """One currency's contracts, in the order of a `Chain`."""

    series: tuple[Series, ...]
    slots: Ints
    series_index: Ints
    symbol: Texts
    is_call: Bools
    strike: Floats
    futures: tuple[tuple[FutureContract, int], ...]  # each with its slot


@dataclass
class _Contract:
    definition: Definition
    id: int
    pair: Pair
    name: str  # of the series or the future

    @property
    def terms_key(self) -> tuple[str, bool]:
        """The peso's future and its options share a name, so the key also says whether this is a future."""
        return self.name, self.definition.kind == b"F"


def is_fx_option(definitions: Table) -> Bools:
    roots = [root.encode() for root in OPTION_ROOTS]
    return np.isin(definitions["kind"], _OPTION_KINDS) & np.isin(definitions["product"], roots)


def is_fx_future(definitions: Table) -> Bools:
    return (definitions["kind"] == b"F") & np.isin(definitions["product"], [root.encode() for root in FUTURE_ROOTS])


def text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("ascii", "replace").strip()


class Contracts:
    """The options and futures that can be converted. Spreads and other products get no slot."""

    def __init__(self) -> None:
        self.slot_count = 0
        self.left_out: dict[str, str] = {}  # why, by series or future
        self._contracts: dict[int, _Contract] = {}  # by slot
        self._slot_of_symbol: dict[bytes, int] = {}
        self._slot_of_id: dict[int, int] = {}
        # By id, so that a spread's price never passes to the id's next owner.
        self._other_symbols: dict[int, bytes] = {}
        self._free_slots: list[int] = []
        # By name, so that a revised expiry moves a whole series.
        self._terms: dict[tuple[str, bool], Series | FutureContract] = {}
        self._lookup: tuple[Ints, Ints] | None = None
        self._layouts: dict[str, Layout] | None = None

    def takes_over(self, instrument_id: int, definition: Definition) -> bool:
        """Whether this definition ends the present meaning of an id."""
        if self._other_symbols.get(instrument_id, definition.symbol) != definition.symbol:
            return True
        slot, own = self._slot_of_id.get(instrument_id), self._slot_of_symbol.get(definition.symbol)
        if slot is None:  # a replay may bring a contract's prices before the definition that gives it an id again
            return own is not None and self._slot_of_id.get(self._contracts[own].id) == own
        return slot != own or definition.deleted

    def define(self, time_ns: int, instrument_id: int, definition: Definition) -> int | None:
        """Take in a definition. Returns the slot of the contract that lost this id by it, if one did."""
        before = self._slot_of_id.get(instrument_id)
        if before is not None and self._contracts[before].definition == definition:
            return None
        found = None if definition.deleted else self._understand(definition, to_date(time_ns // DAY_NS))
        if found is None:
            self._other_symbols[instrument_id] = definition.symbol
        else:
            self._other_symbols.pop(instrument_id, None)
        if before is None and found is None:
            return None
        self._lookup = self._layouts = None
        self._slot_of_id.pop(instrument_id, None)
        if found is None:
            return before
        slot = self._slot_of_symbol.get(definition.symbol)
        if slot is None:
            slot = self._slot_of_symbol[definition.symbol] = self._new_slot()
        else:
            self._release_id(slot)
        self._contracts[slot] = _Contract(definition, instrument_id, *found)
        self._slot_of_id[instrument_id] = slot
        return None if before == slot else before

    def forget_ids(self) -> None:
        self._slot_of_id.clear()
        self._other_symbols.clear()
        self._lookup = None

    def drop_expired(self, before: date) -> list[int]:
        """Forget the contracts that ended before that day. Returns their slots, which will be used again."""
        ended = {key for key, terms in self._terms.items() if _last_day(terms) < before}
        slots = [slot for slot, contract in self._contracts.items() if contract.terms_key in ended]
        for slot in slots:
            self._release_id(slot)
            del self._slot_of_symbol[self._contracts.pop(slot).definition.symbol]
        for name, is_future in ended:
            del self._terms[name, is_future]
            self.left_out.pop(name, None)
            self._lookup = self._layouts = None
        self._free_slots += slots
        return slots

    def slots_of(self, instrument_ids: Ints) -> Ints:
        """-1 for an id that stands for none of our contracts."""
        if self._lookup is None:
            pairs = np.array([(-1, -1), *sorted(self._slot_of_id.items())], np.int64)
            self._lookup = pairs[:, 0].copy(), pairs[:, 1].copy()
        ids, slots = self._lookup
        at = np.searchsorted(ids, instrument_ids, side="right") - 1
        return np.where(ids[at] == instrument_ids, slots[at], -1)

    def layouts(self) -> dict[str, Layout]:
        """By pair name. Rebuilt only after a definition has changed something."""
        if self._layouts is None:
            slots = defaultdict(list)
            for slot, contract in self._contracts.items():
                slots[contract.pair.name].append(slot)
            self._layouts = {name: self._layout(slots[name]) for name in PAIRS if name in slots}
        return self._layouts

    def _new_slot(self) -> int:
        if self._free_slots:
            return self._free_slots.pop()
        self.slot_count += 1
        return self.slot_count - 1

    def _release_id(self, slot: int) -> None:
        if self._slot_of_id.get(self._contracts[slot].id) == slot:
            del self._slot_of_id[self._contracts[slot].id]

    def _understand(self, definition: Definition, today: date) -> tuple[Pair, str] | None:
        """The pair and name of a contract of ours, whose terms are noted on the way."""
        product, name = text(definition.product), text(definition.symbol).partition(" ")[0]
        stated = to_date(definition.expiration // DAY_NS) if definition.expiration > 0 else None
        if definition.kind == b"F" and product in FUTURE_ROOTS:
            if (future := parse_future(name, stated or today)) is None:
                self.left_out[name] = f"{name} is left out: its symbol names no delivery month."
                return None
            self._terms[name, True] = FutureContract(name, stated or future[1].last_trade, future[1].delivery)
            return future[0], name
        if definition.kind not in _OPTION_KINDS or (root := OPTION_ROOTS.get(product)) is None:
            return None
        by_rule = parse_series(name, today)
        if (expiry := stated or (by_rule[1].expiry if by_rule else None)) is None:
            self.left_out[name] = f"{name} is left out: its definition gives no expiry."
            return None
        underlying = text(definition.underlying) or underlying_future(root.pair, expiry).symbol
        self._terms[name, False] = Series(name, expiry, underlying, root.american)
        low, high = root.pair.plausible_price
        if not low <= definition.strike / 1e9 <= high:
            self.left_out[name] = (
                f"{name}: strikes that are missing or outside {low:g} to {high:g} USD per {root.pair.currency} "
                "are left out."
            )
            return None
        return root.pair, name

    def _layout(self, slots: list[int]) -> Layout:
        held = [(self._terms[self._contracts[slot].terms_key], slot) for slot in slots]
        futures = [(terms, slot) for terms, slot in held if isinstance(terms, FutureContract)]
        options = [(terms, slot) for terms, slot in held if isinstance(terms, Series)]
        series = sorted({one.name: one for one, _ in options}.values(), key=lambda s: (s.expiry, s.american, s.name))
        position = {one.name: index for index, one in enumerate(series)}
        definitions = [self._contracts[slot].definition for _, slot in options]
        series_index = np.array([position[one.name] for one, _ in options], np.int64)
        is_call = np.array([one.kind == b"C" for one in definitions], bool)
        strike = np.array([one.strike for one in definitions], np.int64) / 1e9
        order = np.lexsort((is_call, strike, series_index))
        return Layout(
            tuple(series),
            np.array([slot for _, slot in options], np.int64)[order],
            series_index[order],
            np.array([text(one.symbol) for one in definitions], np.str_)[order],
            is_call[order],
            strike[order],
            tuple(sorted(futures, key=lambda item: (item[0].delivery, item[0].last_trade))),
        )


def _last_day(terms: Series | FutureContract) -> date:
    return terms.expiry if isinstance(terms, Series) else terms.last_trade
