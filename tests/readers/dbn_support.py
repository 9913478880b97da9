"""A market priced by the model, and any snapshot as Databento's records and files."""

import math
import zlib
from datetime import UTC, date, datetime, time

import databento_dbn as dbn
import numpy as np
import zstandard

from core import PAIRS, black_price
from core.market.contracts import listed_series, parse_future
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment, Price
from core.readers.databento.dbn_records import DATASET, to_ns
from core.readers.reading import Document

NOW = datetime(2026, 6, 10, 15, tzinfo=UTC)  # a Wednesday, 10:00 in Chicago
YESTERDAY = date(2026, 6, 9)
FUTURES = {"EURUSD": 1.16, "USDJPY": 0.0064, "GBPUSD": 1.34, "AUDUSD": 0.7, "USDCAD": 0.72, "USDCHF": 1.25}
FUTURES |= {"USDMXN": 0.057, "NZDUSD": 0.6}
USD_RATE = 0.04
FINAL, ACTUAL, ROUNDED, INTRADAY = 1, 2, 4, 8


def model_snapshot(at=NOW, vol=0.08, settle_vol=0.09, settle_date=YESTERDAY, pairs=("EURUSD", "USDJPY"), listed_on=()):
    """Flat smiles and flat futures: the weeklies of the third week, three monthlies, and all listed on those days."""
    builder, moment = SnapshotBuilder(), Moment.live(at, settle_date)
    for pair in map(PAIRS.get, pairs):
        future, half_spread = FUTURES[pair.name], pair.option_tick / 2
        listed = listed_series(pair, NOW.date())
        monthlies = [series for series in listed if series.name.startswith(pair.monthly_root)][:3]
        weeklies = [series for series in listed if 15 <= series.expiry.day <= 19 and series.expiry.month == 6]
        strikes = np.repeat(future + 50 * pair.option_tick * np.arange(-8, 9), 2)
        is_call = np.resize([False, True], len(strikes))
        for series in {*weeklies, *monthlies, *(one for day in listed_on for one in listed_series(pair, day))}:
            mid = _premiums(vol, future, strikes, is_call, series.expiry - moment.trade_date)
            settle = _premiums(settle_vol, future, strikes, is_call, series.expiry - settle_date)
            bid = np.where(mid > half_spread, mid - half_spread, np.nan).round(9)
            ask = (mid + half_spread).round(9)
            builder.add_options(moment, pair, series, strikes, is_call, bid=bid, ask=ask, settle=settle)
            price = Price(future - pair.future_tick, future + pair.future_tick, future)
            builder.add_future(moment, pair, parse_future(series.underlying, NOW.date())[1], price)
    return builder.snapshots()[0]


def _premiums(vol, future, strikes, is_call, life):
    years = life.days / 365
    return black_price(vol, future, strikes, years, is_call, math.exp(-USD_RATE * years)).round(9)


def id_of(symbol):
    return zlib.crc32(symbol.encode())


def _units(price):
    return dbn.UNDEF_PRICE if math.isnan(price) else round(price * 1e9)


def definition(symbol, kind, expiry, at, *, strike=math.nan, underlying="", root=None, id=None, action="A"):
    return dbn.InstrumentDefMsg(
        publisher_id=1,
        instrument_id=id or id_of(symbol),
        ts_event=to_ns(at),
        ts_recv=to_ns(at),
        min_price_increment=dbn.UNDEF_PRICE,
        display_factor=100,  # must not be applied
        raw_symbol=symbol,
        asset=root or root_of(symbol),
        security_type="FUT" if kind == "F" else "OOF",
        instrument_class=dbn.InstrumentClass(kind),
        security_update_action=dbn.SecurityUpdateAction(action),
        expiration=to_ns(datetime.combine(expiry, time(14), UTC)) if expiry else dbn.UNDEF_TIMESTAMP,
        strike_price=_units(strike),
        underlying=underlying,
    )


def quote(symbol, bid, ask, at, schema="bbo-1m", *, id=None, flags=dbn.F_LAST):
    fields = {
        "publisher_id": 1,
        "instrument_id": id or id_of(symbol),
        "ts_recv": to_ns(at),
        "price": 7 * 10**9,  # the last trade, not the quote
        "size": 1,
        "side": dbn.Side.NONE,
        "flags": flags,
        "levels": dbn.BidAskPair(_units(bid), _units(ask), 10, 10),
    }
    if schema == "mbp-1":
        return dbn.MBP1Msg(ts_event=to_ns(at), action=dbn.Action.MODIFY, depth=0, **fields)
    return dbn.BBOMsg(dbn.RType.from_schema(dbn.Schema(schema)), ts_event=dbn.UNDEF_TIMESTAMP, **fields)


def statistic(symbol, day, at, *, price=math.nan, lots=None, kind=3, flags=FINAL | ACTUAL, deleted=False, id=None):
    return dbn.StatMsg(
        publisher_id=1,
        instrument_id=id or id_of(symbol),
        ts_event=to_ns(at),
        ts_recv=to_ns(at),
        ts_ref=to_ns(datetime.combine(day, time(), UTC)),
        price=_units(price),
        quantity=dbn.UNDEF_STAT_QUANTITY if lots is None else lots,
        stat_type=dbn.StatType(kind),
        update_action=dbn.StatUpdateAction(2 if deleted else 1),
        stat_flags=flags,
    )


def root_of(symbol):
    return symbol.split()[0][:-2]


def definitions(snapshot, at):
    records = []
    for chain in snapshot.chains.values():
        records += [definition(f.contract.symbol, "F", f.contract.last_trade, at) for f in chain.futures]
        for symbol, index, is_call, strike in zip(
            chain.symbol.tolist(), chain.series_index, chain.is_call, chain.strike.tolist(), strict=True
        ):
            series, kind = chain.series[index], "C" if is_call else "P"
            records.append(definition(symbol, kind, series.expiry, at, strike=strike, underlying=series.underlying))
    return records


def prices(snapshot):
    """By symbol, futures included."""
    found = {}
    for chain in snapshot.chains.values():
        found |= {future.contract.symbol: future.price for future in chain.futures}
        rows = zip(chain.bid.tolist(), chain.ask.tolist(), chain.settle.tolist(), strict=True)
        found |= {symbol: Price(*row) for symbol, row in zip(chain.symbol.tolist(), rows, strict=True)}
    return found


def quotes(snapshot, at=None, schema="bbo-1m"):
    at = at or snapshot.moment.time
    return [quote(symbol, price.bid, price.ask, at, schema) for symbol, price in prices(snapshot).items()]


def settlements(snapshot, at, flags=FINAL | ACTUAL):
    day = snapshot.moment.settle_date
    settled = {symbol: price.settle for symbol, price in prices(snapshot).items() if not math.isnan(price.settle)}
    return [statistic(symbol, day, at, price=price, flags=flags) for symbol, price in settled.items()]


def header(schema=None, start=NOW, end=None, symbols=(), dataset=DATASET, **more):
    return dbn.Metadata(
        dataset=dataset,
        start=to_ns(start),
        end=end and to_ns(end),
        stype_in=dbn.SType.PARENT,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=schema and dbn.Schema(schema),
        symbols=list(symbols),
        **more,
    ).encode()


def dbn_file(records, schema=None, *, zstd=False, name=None, **metadata):
    content = header(schema, **metadata) + b"".join(map(bytes, records))
    return Document(name or f"{schema or 'mixed'}.dbn", zstandard.compress(content) if zstd else content)
