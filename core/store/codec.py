"""A snapshot as bytes: a zip of a JSON header and NumPy arrays, with no pickles. See docs/store.md."""

import io
import json
import math
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from core.market.clock import SETTLEMENT, chicago_time, trade_date_at, utc_now
from core.market.contracts import FutureContract, Series
from core.market.pairs import PAIRS
from core.quotes.snapshot import NUMBER_COLUMNS, Chain, Future, Moment, Price, Snapshot
from core.store.disk import FORMAT, check_format, decoding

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

    @classmethod
    def of(cls, snapshot: Snapshot, parts: tuple[str, ...] = (), stored_at: datetime | None = None) -> "Entry":
        chains = snapshot.chains.values()
        settled = any(np.isfinite(chain.settle).any() for chain in chains)
        contents = (snapshot.pairs, sum(map(len, chains)), snapshot.has_live_quotes, settled)
        return cls(snapshot.id, snapshot.moment, snapshot.source, *contents, parts, stored_at)

    @property
    def is_postdated(self) -> bool:
        """Whether it was dated in the future when it came. Time does not mend that: its date is wrong."""
        arrived, moment = self.stored_at or utc_now(), self.moment
        if moment.time == chicago_time(moment.trade_date, SETTLEMENT):  # all that a file with only a date can say
            return moment.trade_date > trade_date_at(arrived)
        return moment.time > arrived + _CLOCKS_DIFFER


def encode(snapshot: Snapshot, entry: Entry) -> bytes:
    header = {"format": FORMAT, **vars(entry), "moment": vars(entry.moment), "simulated": snapshot.simulated}
    contents = {"notes": snapshot.notes, "chains": {name: _describe(chain) for name, chain in snapshot.chains.items()}}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("header.json", json.dumps(header, default=lambda value: value.isoformat()))
        archive.writestr("contents.json", json.dumps(contents, default=date.isoformat))
        for name, chain in snapshot.chains.items():
            archive.writestr(f"{name}-symbols.json", json.dumps(chain.symbol.tolist()))
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.array([getattr(chain, column) for column in _COLUMNS], "<f8"), allow_pickle=False)
    return out.getvalue()


def read_entry(path: Path) -> Entry:
    with zipfile.ZipFile(path) as archive:
        return _entry(json.loads(archive.read("header.json")))


def decode(content: bytes) -> Snapshot:
    """Raises UnreadableError unless the prices hash to the id that they were stored under."""
    with decoding(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        header = json.loads(archive.read("header.json"))
        entry, contents = _entry(header), json.loads(archive.read("contents.json"))
        chains = {name: _chain(archive, name, facts) for name, facts in contents["chains"].items()}
        snapshot = Snapshot(entry.moment, chains, entry.source, header["simulated"], tuple(contents["notes"]))
        if snapshot.id != entry.id:
            raise ValueError("its prices do not match its id")
        return snapshot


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


def _chain(archive: zipfile.ZipFile, name: str, facts: dict[str, Any]) -> Chain:
    def price(numbers: list[float | None]) -> Price:
        return Price(*(math.nan if value is None else value for value in numbers))

    day = date.fromisoformat
    rows = np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
    return Chain(
        PAIRS[name],
        tuple(Series(code, day(expiry), future, american) for code, expiry, future, american in facts["series"]),
        symbol=np.array(json.loads(archive.read(f"{name}-symbols.json")), dtype=np.str_),
        futures=tuple(
            Future(FutureContract(symbol, day(last_trade), day(delivery)), price(numbers))
            for symbol, last_trade, delivery, numbers in facts["futures"]
        ),
        spot=facts["spot"] and price(facts["spot"]),
        **{column: row.astype(kind) for (column, kind), row in zip(_COLUMNS.items(), rows, strict=True)},
    )
