"""DBN files, from their bytes to a surface or a refusal."""

import subprocess
import sys
import tracemalloc
from datetime import UTC, date, datetime, timedelta

import databento
import databento_dbn
import numpy as np
import pytest
import zstandard

from core import PAIRS, build_surfaces
from core.quotes.snapshot import Moment
from core.readers.databento import dbn, dbn_file
from core.readers.databento.dbn_layouts import LAYOUTS
from core.readers.databento.dbn_records import Records, to_instant
from core.readers.reading import Document, Reading, ReadOptions
from tests.readers import dbn_support as db
from tests.readers.dbn_support import NOW, YESTERDAY
from tests.support import ROOT, shared

MINUTE = timedelta(minutes=1)
MIDNIGHT = NOW.replace(hour=0)
EVENING = datetime(2026, 6, 9, 23, tzinfo=UTC)
CALL, PUT, FUTURE = "EUUN6 C1160", "EUUN6 P1160", "6EU6"


@pytest.fixture(scope="module")
def market():
    return db.model_snapshot()


@pytest.fixture(scope="module")
def defined(market):
    return db.dbn_file(db.definitions(market, MIDNIGHT), "definition", start=MIDNIGHT)


def read(*documents, minutes=30):
    reading = Reading(ReadOptions(minutes * MINUTE))
    dbn.read(documents, reading)
    return reading.builder.snapshots(), reading.reports


def bars(records, start=NOW, minutes=60, schema="bbo-1m", **more):
    return db.dbn_file(records, schema, start=start, end=start + minutes * MINUTE, **more)


def bids(snapshots, symbol):
    """By minutes after NOW; None where the contract is absent."""
    found = {(s.moment.time - NOW) / MINUTE: db.prices(s).get(symbol) for s in snapshots}
    return {minute: price and price.bid for minute, price in found.items()}


def error_of(*documents):
    snapshots, reports = read(*documents)
    assert not snapshots
    return reports[-1].error


@pytest.mark.parametrize("zstd", [False, True])
@pytest.mark.parametrize("schema", ["bbo-1m", "bbo-1s", "mbp-1"])
def test_separate_files_give_back_the_market(market, defined, schema, zstd):
    quoted = bars(db.quotes(market, schema=schema), schema=schema, zstd=zstd)
    settled = db.dbn_file(db.settlements(market, EVENING), "statistics", zstd=zstd)
    (settlement, live), reports = read(quoted, settled, defined)
    assert live.id == market.id
    assert (settlement.moment, settlement.has_live_quotes) == (Moment.settlement(YESTERDAY), False)
    options = sum(map(len, market.chains.values()))
    assert [(r.format, r.options, r.futures, r.warnings, r.error) for r in reports] == [
        (dbn.FORMAT, options, 2, [], "")
    ] * 3


def test_one_mixed_file_gives_the_vols_of_every_pair():
    market = db.model_snapshot(pairs=PAIRS)
    records = db.definitions(market, EVENING) + db.settlements(market, EVENING) + db.quotes(market)
    (settlement, live), _ = read(db.dbn_file(records, zstd=True))
    for pair in PAIRS:
        for snapshot, side, vol in ((live, "mid", 0.08), (live, "settle", 0.09), (settlement, "settle", 0.09)):
            surface = build_surfaces(snapshot, pair)[side]
            series = PAIRS[pair].monthly_root + "Q6"
            vols = [surface.at_delta(series, delta).vol for delta in (-0.25, 0.0, 0.25)]
            assert vols == pytest.approx([vol] * 3, abs=1e-5), (pair, side)
    assert build_surfaces(live, "USDJPY")["mid"].smile("1M").forward == pytest.approx(1 / 0.0064)


def test_records_that_end_in_a_send_time(market, defined):
    padded = [bytes([raw[0] + 2]) + raw[1:] + bytes(8) for raw in map(bytes, db.quotes(market))]
    assert read(defined, bars(padded, ts_out=True))[0][0].id == read(defined, bars(db.quotes(market)))[0][0].id


def test_version_1_statistics_have_a_narrower_quantity(defined):
    def old(kind, price, lots):
        new = db.statistic(CALL, YESTERDAY, EVENING, kind=kind)
        fields = (1, new.instrument_id, new.ts_event, new.ts_recv, new.ts_ref, price, lots, new.stat_type)
        return databento_dbn.StatMsgV1(*fields, stat_flags=db.FINAL)

    records = [old(3, 12_000_000, 2**31 - 1), old(9, databento_dbn.UNDEF_PRICE, 250), old(6, 0, 2**31 - 1)]
    chain = read(defined, db.dbn_file(records, "statistics", version=1))[0][0].chains["EURUSD"]
    np.testing.assert_equal([chain.settle, chain.open_interest, chain.volume], [[0.012], [250], [np.nan]])


@pytest.mark.parametrize("version", LAYOUTS)
def test_our_record_layouts_are_the_clients(version):
    """The client's tables are private, so only this test reads them."""
    definition = ["InstrumentDefMsgV1", "InstrumentDefMsgV2", "InstrumentDefMsg"][version - 1]
    kinds = {19: definition, 24: "StatMsg" if version == 3 else "StatMsgV1", 1: "MBP1Msg", 195: "BBOMsg", 196: "BBOMsg"}
    for rtype, ours in LAYOUTS[version].items():
        theirs = np.dtype(getattr(databento_dbn, kinds[rtype])._dtypes)
        assert (ours.itemsize, dict(ours.fields)) == (
            theirs.itemsize,
            {name: theirs.fields[name] for name in ours.names},
        )


def test_snapshots_fall_on_the_interval_and_carry_quiet_quotes_without_looking_ahead(defined):
    records = [db.quote(PUT, 0.02, 0.03, NOW)]
    records += [db.quote(CALL, minute / 1000, 0.1, NOW + minute * MINUTE) for minute in (1, 19, 20, 21, 47)]
    snapshots, _ = read(defined, bars(records), minutes=20)
    assert bids(snapshots, CALL) == {0: None, 20: 0.02, 40: 0.021, 47: 0.047}
    assert set(bids(snapshots, PUT).values()) == {0.02}


def test_the_pieces_in_which_a_file_is_read_do_not_matter(market, defined, monkeypatch):
    rng = np.random.default_rng(1)
    symbols, seconds = list(db.prices(market))[1:20], np.sort(rng.uniform(0, 3600, 2000))
    ticks = [(str(rng.choice(symbols)), int(rng.integers(1, 99)) / 1000, NOW + timedelta(seconds=s)) for s in seconds]
    quoted = bars([db.quote(symbol, bid, 0.1, at, "mbp-1") for symbol, bid, at in ticks], schema="mbp-1")
    monkeypatch.setattr(dbn_file, "_PIECE_BYTES", 5001)
    snapshots, _ = read(defined, quoted, minutes=7)
    assert len(snapshots) >= 9
    for snapshot in snapshots:
        expected = {symbol: bid for symbol, bid, at in ticks if at <= snapshot.moment.time}
        assert {symbol: price.bid for symbol, price in db.prices(snapshot).items()} == expected


def test_an_undefined_price_or_a_doubtful_book_is_missing(defined):
    records = [db.quote(symbol, 0.01, 0.02, NOW) for symbol in (CALL, PUT)]
    records += [db.quote(CALL, np.nan, 0.02, NOW + MINUTE), db.quote(PUT, 0.01, 0.02, NOW + MINUTE, flags=4)]
    chain = read(defined, bars(records))[0][-1].chains["EURUSD"]
    np.testing.assert_equal([chain.symbol, chain.bid, chain.ask], [[CALL], [np.nan], [0.02]])


def test_a_quote_does_not_outlive_its_trading_day(defined):
    records = [db.quote(CALL, 0.01, 0.02, NOW), db.quote(PUT, 0.01, 0.02, NOW + 24 * 60 * MINUTE)]
    snapshots, _ = read(defined, bars(records, minutes=48 * 60))
    assert bids(snapshots, CALL) == {0: 0.01, 24 * 60: None}


@pytest.mark.parametrize("ending", [{"end": NOW + 10 * MINUTE}, {}, {"end": NOW + 60 * MINUTE, "limit": 2}])
def test_options_end_with_their_file_and_meet_the_future_of_that_moment(defined, ending):
    options = db.dbn_file([db.quote(CALL, 0.01, 0.02, NOW + m * MINUTE) for m in (0, 10)], "bbo-1m", **ending)
    futures = bars([db.quote(FUTURE, 1 + m / 100, 2.0, NOW + m * MINUTE) for m in range(60)])
    assert bids(read(defined, options, futures)[0], FUTURE) == {0: 1.0, 10: 1.1}


@pytest.mark.parametrize(("asked_next", "carried"), [(["EUU.OPT", "JPU.OPT"], 0.00005), (["EUU.OPT"], None)])
def test_a_quote_goes_on_into_the_next_file_only_if_that_covers_it(defined, asked_next, carried):
    yen = "JPUN6 C0640"
    first = bars([db.quote(CALL, 0.01, 0.02, NOW), db.quote(yen, 5e-5, 6e-5, NOW)], symbols=["EUU.OPT", "JPU.OPT"])
    second = bars([db.quote(CALL, 0.011, 0.02, NOW + 100 * MINUTE)], NOW + 60 * MINUTE, symbols=asked_next)
    snapshots, _ = read(second, defined, first)
    assert (bids(snapshots, CALL)[90], bids(snapshots, yen)[90]) == (0.01, carried)


@pytest.mark.parametrize(
    ("revisions", "expected"),
    [
        ([(0.01, db.ACTUAL), (0.02, db.ACTUAL)], 0.02),
        ([(0.01, db.FINAL), (0.02, db.ACTUAL)], 0.01),
        ([(0.01, db.FINAL), (0.02, db.FINAL | db.ROUNDED)], 0.01),
        ([(0.01, db.ACTUAL), (0.02, db.FINAL | db.INTRADAY)], 0.01),
        ([(0.01, db.ACTUAL), (np.nan, db.FINAL)], 0.01),
        ([(0.01, db.FINAL), "deleted", (0.02, db.ACTUAL)], 0.02),
        ([(0.01, db.FINAL), "deleted"], None),
    ],
)
def test_which_settlement_stands(defined, revisions, expected):
    records = [db.statistic(PUT, YESTERDAY, EVENING, price=0.03)]
    for minute, revision in enumerate(revisions):
        fields = {"deleted": True} if revision == "deleted" else {"price": revision[0], "flags": revision[1]}
        records.append(db.statistic(CALL, YESTERDAY, EVENING + minute * MINUTE, **fields))
    price = db.prices(read(defined, db.dbn_file(records, "statistics"))[0][0]).get(CALL)
    assert (price and price.settle) == expected


def test_a_final_settlement_on_the_weekend_is_fridays(defined):
    friday, sunday = date(2026, 6, 12), datetime(2026, 6, 14, 18, tzinfo=UTC)
    (snapshot,), _ = read(defined, db.dbn_file([db.statistic(CALL, friday, sunday, price=0.01)], "statistics"))
    assert snapshot.moment == Moment.settlement(friday)


def test_a_days_settlements_replace_the_last_only_when_they_are_in(market, defined):
    close = NOW + 4 * 60 * MINUTE
    today = db.model_snapshot(close, settle_vol=0.1, settle_date=NOW.date())
    records = db.settlements(market, EVENING) + db.settlements(today, close + MINUTE)[:50]
    records += db.settlements(today, close + 3 * MINUTE)[50:]
    quoted = bars(db.quotes(market, close + 2 * MINUTE) + db.quotes(market, close + 4 * MINUTE), close)
    snapshots, _ = read(defined, db.dbn_file(records, "statistics"), quoted, minutes=2)
    live = [(s.moment.settle_date, db.prices(s)[CALL].settle) for s in snapshots if s.has_live_quotes]
    assert live == [(YESTERDAY, db.prices(market)[CALL].settle), (NOW.date(), db.prices(today)[CALL].settle)]


def option(symbol, at=MIDNIGHT, expiry=date(2026, 7, 2), **more):
    return db.definition(symbol, symbol.split()[1][0], expiry, at, **{"strike": 1.16} | more)


def test_a_stated_expiry_and_underlying_beat_the_rules_and_may_be_revised():
    records = [option(CALL, underlying="6EZ6"), option(PUT, expiry=None), db.quote(CALL, 0.01, 0.02, NOW)]
    records += [option(CALL, NOW + MINUTE, date(2026, 7, 1), underlying="6EZ6", action="M")]
    records += [db.quote(PUT, 0.01, 0.02, NOW + 2 * MINUTE)]
    before, after = (snapshot.chains["EURUSD"] for snapshot in read(db.dbn_file(records))[0])
    assert [series.expiry for series in before.series] == [date(2026, 7, 2)]
    assert ([(s.expiry, s.underlying) for s in after.series], len(after)) == ([(date(2026, 7, 1), "6EZ6")], 2)


@pytest.mark.parametrize("first_owner", [option(PUT, id=7), db.definition("UD:1", "T", None, NOW, root="EUU", id=7)])
def test_a_price_does_not_pass_to_the_next_owner_of_its_id(first_owner):
    other = "EUUN6 C1170"
    records = [first_owner, option(other, strike=1.17), db.quote("", 0.5, 0.6, NOW + MINUTE, id=7)]
    records += [option(CALL, NOW + 2 * MINUTE, id=7), db.quote(other, 0.01, 0.02, NOW + 3 * MINUTE)]
    assert list(db.prices(read(db.dbn_file(records))[0][-1])) == [other]


def test_a_short_record_after_a_run_of_long_ones_is_read():
    assert bids(read(db.dbn_file([option(CALL), db.quote(CALL, 0.01, 0.02, NOW)]))[0], CALL) == {0: 0.01}


def test_a_deleted_contract_loses_its_quote():
    records = [option(CALL), option(PUT), db.quote(CALL, 0.01, 0.02, NOW), option(CALL, NOW + MINUTE, action="D")]
    records += [db.quote(PUT, 0.01, 0.02, NOW + 2 * MINUTE)]
    assert bids(read(db.dbn_file(records))[0], CALL) == {0: 0.01, 2: None}


def test_an_expired_contract_leaves_nothing_to_those_listed_later():
    later, new = NOW + timedelta(days=40), "EUUU6 C1160"
    records = [option(CALL), db.statistic(CALL, YESTERDAY, EVENING, price=0.5)]
    records += [option("EUUU6 P1160", expiry=date(2026, 9, 4)), db.quote("EUUU6 P1160", 0.01, 0.02, later)]
    records += [option(new, later + MINUTE, date(2026, 9, 4), id=db.id_of(CALL))]
    records += [db.quote(CALL, 0.03, 0.04, later + 2 * MINUTE)]
    price = db.prices(read(db.dbn_file(records))[0][-1])[new]
    np.testing.assert_equal([price.bid, price.settle], [0.03, np.nan])


def test_what_is_left_out_is_named():
    records = [option(CALL), option("JPUN6 C0640", strike=0.64), option("BRN6 C0180", strike=0.18)]
    records += [db.definition(FUTURE, "F", date(2026, 9, 14), MIDNIGHT)]
    records += [db.quote(symbol, 0.01, 0.02, NOW) for symbol in (CALL, "JPUN6 C0640", "BRN6 C0180", "unknown")]
    records += [db.quote(FUTURE, 11600.0, 11601.0, NOW)]
    (snapshot,), (report,) = read(db.dbn_file(records))
    assert snapshot.pairs == ("EURUSD",)
    assert np.isnan(db.prices(snapshot)[FUTURE].bid)
    for words in ("for lack of a definition", "are left out: BR", "JPUN6: strikes", "6EU6: a price outside"):
        assert any(words in warning for warning in report.warnings), words


def real_samples():
    return [Document(path.name, path.read_bytes()) for path in sorted(shared("data/databento-es").iterdir())]


def test_the_real_samples_decode():
    records = Records.joined(piece for document in real_samples() for piece in dbn_file.read_pieces(document))
    theirs = [record for document in real_samples() for record in databento.DBNStore.from_bytes(document.content)]
    definitions = [r for r in theirs if isinstance(r, databento_dbn.InstrumentDefMsg)]
    quotes = [r for r in theirs if isinstance(r, databento_dbn.BBOMsg)]
    assert len(definitions) == 4
    assert sorted(records.definitions[["id", "symbol", "strike", "expiration", "underlying"]].tolist()) == sorted(
        (r.instrument_id, r.raw_symbol.encode(), r.strike_price, r.expiration, r.underlying.encode())
        for r in definitions
    )
    assert sorted(records.quotes[["time", "id", "bid", "ask"]].tolist()) == sorted(
        (r.ts_recv, r.instrument_id, r.levels[0].pretty_bid_px, r.levels[0].pretty_ask_px) for r in quotes
    )
    assert to_instant(int(records.quotes["time"][0])).date() == date(2024, 5, 9)


def test_the_real_samples_are_refused_as_not_fx_together_and_alone():
    samples = real_samples()
    assert all(map(dbn.recognises, samples))
    snapshots, reports = read(*samples)
    assert not snapshots
    for error in [report.error for report in reports] + [error_of(sample) for sample in samples]:
        assert "ESM4" in error
        assert "not FX" in error


@pytest.mark.parametrize("zstd", [False, True])
def test_a_file_cut_short_is_reported_and_the_others_are_read(market, defined, zstd):
    content = bars(db.quotes(market), zstd=zstd).content
    settled = db.dbn_file(db.settlements(market, EVENING), "statistics")
    for size in (5, 50, len(content) // 2 + 1, len(content) - 1):
        cut = Document("cut.dbn", content[:size])
        assert dbn.recognises(cut)
        snapshots, reports = read(defined, settled, cut)
        assert reports[-1].error == "cut.dbn: the file is truncated or damaged. Download it again."
        assert [snapshot.has_live_quotes for snapshot in snapshots] == [False]


def test_each_refusal_names_its_cause(market, defined):
    quoted = bars(db.quotes(market), symbols=["EUU.OPT"])
    assert "definitions hold no prices" in error_of(defined)
    assert "its prices have no definitions" in error_of(quoted)
    assert "only futures are quoted" in error_of(defined, bars([db.quote(FUTURE, 1.1, 1.2, NOW)]))
    assert "holds no definitions, quotes or settlements" in error_of(bars([]))
    assert "only spreads" in error_of(db.dbn_file([db.definition("UD:1", "T", None, NOW, root="EUU")]))
    assert "the schema trades" in error_of(db.dbn_file([], "trades"))
    assert "the dataset XNAS.ITCH" in error_of(db.dbn_file([], dataset="XNAS.ITCH"))
    assert "version 8" in error_of(Document("new", b"DBN\x08" + quoted.content[4:]))
    assert "not a DBN file" in error_of(Document("chain.zst", zstandard.compress(b"time,symbol,type")))
    assert "header is damaged" in error_of(Document("huge", zstandard.compress(b"DBN\x03" + bytes([0, 0, 0, 64]))))
    assert "damaged" in error_of(defined, Document("zeros", quoted.content + bytes(80)))
    assert "damaged" in error_of(defined, Document("joined", quoted.content * 2))
    assert "at least a second" in read(defined, minutes=0)[1][0].error


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(("megabytes", "width", "count"), [(4095, 71, 1), (60, 2, 30_000_000), (60, 71, 880_000)])
def test_a_huge_header_is_refused_unread(megabytes, width, count, packed):
    start = bytearray(db.header("bbo-1m")[:116])
    start[4:8], start[53:55] = (megabytes * 2**20).to_bytes(4, "little"), width.to_bytes(2, "little")
    start[112:] = count.to_bytes(4, "little")
    content = bytes(start).ljust(60 * 2**20 + 8, b"\0")
    document = Document("huge", zstandard.compress(content) if packed else content)
    assert "header is damaged" in error_of(document)
    assert peak_bytes_of(lambda: error_of(document)) < 2**20


def test_a_header_with_many_mappings_is_passed_over_in_pieces():
    header = db.header("bbo-1m", symbols=["EUU.OPT"])
    long = header[:4] + (60 * 2**20).to_bytes(4, "little") + header[8:].ljust(60 * 2**20, b"\0")
    document = Document("long", zstandard.compress(long))
    assert dbn_file.read_header(document).symbols == ("EUU.OPT",)
    assert peak_bytes_of(lambda: dbn_file.read_header(document)) < 10 * 2**20


def peak_bytes_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_limits(market, defined, monkeypatch):
    quoted = bars(db.quotes(market) * 20, zstd=True)
    monkeypatch.setattr(dbn, "MAX_SAMPLED_ROWS", 100)
    assert "longer --interval" in error_of(defined, quoted)
    monkeypatch.setattr(dbn_file, "MAX_UNPACKED_BYTES", 400_000)
    assert "unpacks to more than" in error_of(quoted)


def test_ticks_are_never_all_in_memory(market, defined, monkeypatch):
    monkeypatch.setattr(dbn_file, "_PIECE_BYTES", 2**20)
    ticks = b"".join(map(bytes, db.quotes(market, schema="mbp-1"))) * 1000
    quoted = bars([ticks], schema="mbp-1", zstd=True)
    read(defined)  # imports are not counted
    snapshots = []
    peak_bytes = peak_bytes_of(lambda: snapshots.extend(read(defined, quoted)[0]))
    assert len(snapshots) == 1
    assert peak_bytes < len(ticks) / 4


def test_without_the_extra_the_error_says_how_to_install_it(market, monkeypatch):
    quoted = bars(db.quotes(market), zstd=True)
    monkeypatch.setitem(sys.modules, "databento_dbn", None)
    assert dbn.recognises(quoted)
    assert 'pip install ".[databento]"' in error_of(quoted)


@pytest.mark.parametrize("content", [b"", b"DBN", b"DBN,strike,bid", b"%PDF-1.4"])
def test_other_files_are_not_recognised(content):
    assert not dbn.recognises(Document("file.dbn", content))


def test_recognising_imports_nothing_heavy():
    code = (
        "import sys; from core.readers import reading; from core.readers.databento import dbn;"
        "assert dbn.recognises(reading.Document('', bytes.fromhex('28b52ffd')));"
        "print(sorted({'databento', 'databento_dbn', 'numba', 'pandas', 'pyarrow'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
