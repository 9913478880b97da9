"""What the columns of a chain file may be called, and calls and puts that stand side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from core.errors import InputError
from core.readers.tables.cells import is_missing, name_key, quoted
from core.readers.tables.columns import Column
from core.readers.tables.dates import zone_in
from core.readers.tables.headers import Table

# Where a file has two names of one role, the earlier is read.
_NAMES = {
    "time": "time timestamp datetime quotetime quotedatetime snapshottime asoftime tsrecv ts tsevent",
    "date": "tradedate session sessiondate date businessdate bizdt quotedate asofdate asof dates day",
    "settle_date": "settledate settlementdate",
    "symbol": "symbol rawsymbol optionsymbol contractsymbol globexsymbol localsymbol ticker contract instrument series "
    "security sym code",
    "root": "root productcode product asset",
    "pair": "pair currencypair ccypair currency ccy",
    "type": "type instrumenttype instrumentclass securitytype sectype contracttype kind class",
    "right": "right putcall callput optiontype opttype cp pc cpflag putorcall callorput side",
    "expiry": "expiry expirydate expiration expirationdate expdate exp expires lasttradedate lasttradingday maturity "
    "maturitydate",
    "month": "contractmonth month expirymonth",
    "strike": "strike strikeprice strikepx strikes exerciseprice strk k",
    "underlying": "underlying underlyingsymbol underlyingfuture underlyingcontract underlier undl future",
    "exercise": "exercise exercisestyle style",
    "bid": "bid bidprice bidpx bestbid pxbid bidpx00",
    "ask": "ask askprice askpx bestask pxask askpx00 offer offerprice bestoffer",
    "settle": "settle settlement settleprice settlementprice settlepx pxsettle sett settl stl",
    "prior_settle": "priorsettle prevsettle previoussettle priorsettlement previoussettlement prevsettlement",
    "price": "mid midprice mark price premium close closeprice last lastprice pxlast",
    "volume": "volume totalvolume estvolume estvol pxvolume",
    "open_interest": "openinterest oi openint",
    "tenor": "tenor",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_PRICES = ("bid", "ask", "settle", "prior_settle", "price")
_OF_ONE_SIDE = (*_PRICES, "volume", "open_interest")
_SIDES = ("calls", "call", "c", "puts", "put", "p")
_SIDE_WORD = re.compile(r"\b(call|put)s?\b", re.IGNORECASE)


@lru_cache(maxsize=4096)
def role_of(cell: str) -> tuple[str, int] | None:
    """A column's role and the rank of its name. The role of a call's or a put's own column is like `C:bid`."""
    key = name_key(cell)
    if found := _ROLES.get(key):
        side = _SIDE_WORD.search(cell) if found[0] in _OF_ONE_SIDE else None  # Bid (call)
        return (f"{side[1][0].upper()}:{found[0]}", found[1]) if side else found
    for word in _SIDES:
        found = _ROLES.get(key.removeprefix(word)) or _ROLES.get(key.removesuffix(word))
        if found and found[0] in (*_OF_ONE_SIDE, "symbol"):
            return f"{word[0].upper()}:{found[0]}", found[1]
    if key.startswith(("time", "datetime")) and zone_in(cell):
        return "time", 0
    if key in _SIDES and len(key) > 1:
        return f"{key[0].upper()}:price", len(_ROLES)
    return None


def is_header(row: Sequence[str]) -> bool:
    roles = {found[0].rpartition(":")[2] for found in map(role_of, row) if found}
    names_contracts = "symbol" in roles or len(roles & {"strike", "expiry", "month", "type", "right", "root"}) >= 2
    by_strike = "strike" in roles and (roles & {"pair", "time", "date"} or roles >= {"bid", "ask"})
    return bool(roles.intersection(_PRICES) and (names_contracts or by_strike) and "tenor" not in roles)


def read_header(row: Sequence[str], above: Sequence[str]) -> dict[str, int]:
    if not is_header(row):
        return {}
    candidates: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, cell in enumerate(row):
        if found := role_of(cell):
            candidates[found[0]].append((found[1], index))
    sides = "".join(dict.fromkeys(word[0].upper() for cell in above for word in _SIDE_WORD.findall(cell)))
    roles = {}
    for role, ranked in candidates.items():
        first, *others = [index for rank, index in ranked if rank == min(ranked)[0]]
        if not others:
            roles[role] = first
        elif len(others) == 1 and len(sides) == 2:
            roles |= {f"{sides[0]}:{role}": first, f"{sides[1]}:{role}": others[0]}
        else:
            raise InputError(
                f"more than one column is called {quoted(row[first])}. "
                "If calls and puts stand side by side, name them like `call bid` and `put bid`; else remove one."
            )
    return roles


def one_row_a_contract(table: Table) -> Table:
    """A table of calls and puts side by side becomes the calls, then the puts, then any rows without a strike."""
    if not any(":" in role for role in table.columns):
        return table
    roles = {role.rpartition(":")[2] for role in table.columns}
    shared = {role: column for role, column in table.columns.items() if ":" not in role}
    parts = []
    for side in ("C", "P", ""):
        own = {role[2:]: column for role, column in table.columns.items() if role.startswith(f"{side}:")}
        columns = {role: column for role, column in shared.items() if not side or role not in _OF_ONE_SIDE} | own
        part = replace(table, columns=columns)
        present = np.zeros(len(table), bool)
        for role in (*_OF_ONE_SIDE, "symbol") if "symbol" in own else _OF_ONE_SIDE:
            present |= ~part.column(role).where(is_missing)
        is_option = ~part.column("strike").where(is_missing)
        right = Column(["", side], is_option.astype(np.int64))
        rows = (present if side else present & ~is_option).nonzero()[0]
        parts.append(replace(table, columns=columns | {"right": right}).take(rows))
    columns = {role: Column.stacked([part.column(role) for part in parts]) for role in roles | {"right"}}
    names = {"right": "call or put"} | {role.rpartition(":")[2]: name for role, name in table.names.items()}
    names |= {role: role for role in _OF_ONE_SIDE if role in names}
    stacked = replace(table, columns=columns, names=names, lines=np.concatenate([part.lines for part in parts]))
    return stacked.take(stacked.lines.argsort(kind="stable"))


def with_settlements(table: Table) -> Table:
    """With the column that stands for settlements under that role."""
    columns = table.columns
    if "settle" in columns:
        return table
    if "prior_settle" in columns:
        role = "prior_settle"
    elif "price" in columns and not ("bid" in columns and "ask" in columns):
        role = "price"
        table.warnings.append(
            f"There is no settle, bid and ask; {quoted(table.names[role])} is read as the settlement."
        )
    else:
        return table
    names = table.names | {"settle": table.names[role]}
    return replace(table, columns=columns | {"settle": columns[role]}, names=names)
