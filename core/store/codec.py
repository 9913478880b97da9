"""A snapshot as bytes: a zip of a JSON header and NumPy arrays, with no pickles. See docs/store.md."""

import io
import json
import math
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from core.legible import legible
from core.market.clock import SETTLEMENT, chicago_time, trade_date_at, utc_now
from core.market.contracts import FutureContract, Series
from core.market.pairs import PAIRS
from core.quotes.deliveries import Deliveries, Delivery, deliveries_of
from core.quotes.snapshot import NUMBER_COLUMNS, Chain, Future, Moment, Price, Snapshot
from core.store.disk import FORMAT, check_format, decoding

_Key = TypeVar("_Key")
_CLOCKS_DIFFER = timedelta(minutes=15)
_COLUMNS = {"series_index": np.int64, "is_call": bool, "cabinet": bool} | dict.fromkeys(
    ("strike", *NUMBER_COLUMNS), float
)


@dataclass(frozen=True)
class Entry:
    """What a list of snapshots needs to know, without their prices."""

    id: str
    moment: Moment
    source: str
    pairs: tuple[str, ...]  # none: it holds futures alone, and waits for its options
    options: int
    has_live_quotes: bool
    has_settlements: bool
    parts: tuple[str, ...] = ()  # ids of the snapshots that were joined into it
    stored_at: datetime | None = None  # None: it was only read from a file
    origin: str = ""  # the files of the import that made it
    # Its place among the versions of its moment, from 1 for the oldest. Only a listing of the store fills these in.
    version: int = 1
    versions: int = 1

    @classmethod
    def of(cls, snapshot: Snapshot, parts: tuple[str, ...] = (), stored_at: datetime | None = None) -> "Entry":
        chains = snapshot.chains.values()
        settled = any(np.isfinite(chain.settle).any() for chain in chains)
        contents = (snapshot.pairs, sum(map(len, chains)), snapshot.has_live_quotes, settled)
        return cls(snapshot.id, snapshot.moment, snapshot.source, *contents, parts, stored_at)

    @property
    def is_replaced(self) -> bool:
        return self.version < self.versions

    @property
    def is_postdated(self) -> bool:
        """Whether it was dated in the future when it came. Time does not mend that: its date is wrong."""
        arrived, moment = self.stored_at or utc_now(), self.moment
        if moment.time == chicago_time(moment.trade_date, SETTLEMENT):  # all that a file with only a date can say
            return moment.trade_date > trade_date_at(arrived)
        return moment.time > arrived + _CLOCKS_DIFFER


def visible(files: Mapping[_Key, Entry]) -> dict[_Key, Entry]:
    """Earlier releases, if killed in a join, left the part beside the whole. Such a part is hidden."""
    absorbed_at = {part: one.stored_at for one in files.values() for part in one.parts}

    def is_absorbed(entry: Entry) -> bool:
        when = absorbed_at.get(entry.id)
        return bool(when and entry.stored_at and when > entry.stored_at)

    return {key: entry for key, entry in files.items() if not is_absorbed(entry)}


def encode(snapshot: Snapshot, entry: Entry, deliveries: Deliveries | None = None) -> bytes:
    header = {"format": FORMAT, **vars(entry), "moment": vars(entry.moment), "simulated": snapshot.simulated}
    del header["version"], header["versions"]
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def put(name: str, chain: Chain) -> dict[str, Any]:
            archive.writestr(f"{name}-symbols.json", json.dumps(chain.symbol.tolist()))
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.array([getattr(chain, column) for column in _COLUMNS], "<f8"), allow_pickle=False)
            return _describe(chain)

        def account(pair: str, place: int, one: Delivery) -> dict[str, Any]:
            is_all = one.chain.digest == snapshot.chains[pair].digest
            facts = {"origin": one.origin, "is_one_file": one.is_one_file, "source": one.snapshot.source}
            return facts | {"notes": one.snapshot.notes, "chain": None if is_all else put(f"{pair}.{place}", one.chain)}

        archive.writestr("header.json", json.dumps(header, default=lambda value: value.isoformat()))
        contents = {"notes": snapshot.notes, "chains": {pair: put(pair, one) for pair, one in snapshot.chains.items()}}
        archive.writestr("contents.json", json.dumps(contents, default=date.isoformat))
        if deliveries:
            accounts = {pair: [account(pair, *one) for one in enumerate(deliveries[pair])] for pair in snapshot.chains}
            archive.writestr("deliveries.json", json.dumps(accounts, default=date.isoformat))
    return out.getvalue()


def read_entry(file: Path | IO[bytes]) -> Entry:
    with zipfile.ZipFile(file) as archive:
        return _entry(json.loads(archive.read("header.json")))


def decode(content: bytes) -> Snapshot:
    """Raises UnreadableError unless the prices hash to the id that they were stored under."""
    with decoding(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        header = json.loads(archive.read("header.json"))
        entry, contents = _entry(header), json.loads(archive.read("contents.json"))
        chains = {pair: _chain(archive, pair, pair, facts) for pair, facts in contents["chains"].items()}
        notes = tuple(map(legible, contents["notes"]))
        snapshot = Snapshot(entry.moment, chains, entry.source, header["simulated"], notes)
        if snapshot.id != entry.id:
            raise ValueError("its prices do not match its id")
        return snapshot


def decode_deliveries(content: bytes) -> tuple[Snapshot, Deliveries]:
    """The snapshot, and what each import gave of it. Earlier releases did not record that."""
    snapshot = decode(content)
    with decoding(), zipfile.ZipFile(io.BytesIO(content)) as archive:

        def delivery(pair: str, place: int, facts: dict[str, Any]) -> Delivery:
            chain = (
                _chain(archive, pair, f"{pair}.{place}", facts["chain"]) if facts["chain"] else snapshot.chains[pair]
            )
            own = replace(snapshot, chains={pair: chain}, source=facts["source"], notes=tuple(facts["notes"]))
            return Delivery(own, facts["origin"], facts["is_one_file"])

        if "deliveries.json" not in archive.namelist():
            return snapshot, deliveries_of(snapshot)
        accounts = json.loads(archive.read("deliveries.json"))
        return snapshot, {pair: [delivery(pair, *one) for one in enumerate(accounts[pair])] for pair in snapshot.chains}


def _entry(header: dict[str, Any]) -> Entry:
    check_format(header)
    when, stored_at = header["moment"], header["stored_at"]
    days = (date.fromisoformat(when["trade_date"]), date.fromisoformat(when["settle_date"]))
    return Entry(
        header["id"],
        Moment(datetime.fromisoformat(when["time"]), *days),
        header["source"],
        tuple(header["pairs"]),
        header["options"],
        header["has_live_quotes"],
        header["has_settlements"],
        tuple(header["parts"]),
        stored_at and datetime.fromisoformat(stored_at),
        header.get("origin", ""),
    )


def _describe(chain: Chain) -> dict[str, Any]:
    def numbers(price: Price) -> list[float | None]:
        return [None if math.isnan(value) else float(value) for value in (price.bid, price.ask, price.settle)]

    return {
        "series": [(one.name, one.expiry, one.underlying, bool(one.american)) for one in chain.series],
        "futures": [
            (one.contract.symbol, one.contract.last_trade, one.contract.delivery, numbers(one.price))
            for one in chain.futures
        ],
        "spot": chain.spot and numbers(chain.spot),
    }


def _chain(archive: zipfile.ZipFile, pair: str, name: str, facts: dict[str, Any]) -> Chain:
    def price(numbers: list[float | None]) -> Price:
        return Price(*(math.nan if value is None else value for value in numbers))

    day = date.fromisoformat
    rows = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
    return Chain(
        PAIRS[pair],
        tuple(Series(code, day(expiry), future, american) for code, expiry, future, american in facts["series"]),
        symbol=np.array(json.loads(archive.read(f"{name}-symbols.json")), dtype=np.str_),
        futures=tuple(
            Future(FutureContract(symbol, day(last_trade), day(delivery)), price(numbers))
            for symbol, last_trade, delivery, numbers in facts["futures"]
        ),
        spot=facts["spot"] and price(facts["spot"]),
        **{column: row.astype(kind) for (column, kind), row in zip(_COLUMNS.items(), rows, strict=True)},
    )
